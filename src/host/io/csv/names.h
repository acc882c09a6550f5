/* The names of variables: which part of a label is the name, and a dictionary to look names up. */
#ifndef CQSDO_IO_CSV_NAMES_H
#define CQSDO_IO_CSV_NAMES_H

#include "base/pool.h"
#include "io/stream/span.h"

/* A journal labels a row "2. Age", and its column "2", "(2)", "Age" or "AGE". */
typedef enum name_part {
    NAME_WHOLE,
    NAME_NUMBER,
    NAME_AFTER_NUMBER, /* compared without regard to case */
    NAME_PARTS
} name_part;

/* That part of a label, or all of it if it does not start with a number. */
span names_part(const char *label, name_part part);
bool names_is_numbered(const char *label);
/* Whether some part of the two labels is the same. */
bool names_agree(const char *one, const char *other);
/* Whether a label is a usual one for a statistic, such as "Mean", "Std. Dev." or "N". */
bool names_is_statistic(const char *label);

/* Gives each distinct name an index: 0, 1, 2, … in the order in which they are added. */
typedef struct dictionary {
    int64_t count;
    span *names;
    int64_t *slots; /* a hash table of the indices plus one */
    uint64_t mask;
    bool ignores_case; /* of ASCII letters; set it before adding any name */
} dictionary;

/* Room for `capacity` names, whose texts must outlive it. False if the pool has failed. */
bool dictionary_create(pool *memory, int64_t capacity, dictionary *known);
/* The index of a name, which is added if it is new. */
int64_t dictionary_add(dictionary *known, span name);
/* The index, or −1. */
int64_t dictionary_find(const dictionary *known, span name);

#endif
