/* Lines of numbers between blanks and punctuation, as in SDPA, CSDP and Matrix Market files. */
#ifndef CQSDO_IO_STREAM_FIELDS_H
#define CQSDO_IO_STREAM_FIELDS_H

#include "io/stream/source.h"

typedef struct fields {
    source *in;
    span rest; /* of the present line; a line end or a NUL follows it */
} fields;

/* Goes to the next line that is neither blank nor a comment; false at the end of the file. */
bool fields_next_line(fields *line);
/* Whether the line holds more than a comment. */
bool fields_remain(fields *line);
/* Whether a field follows that starts as a number does. */
bool fields_at_number(fields *line);
/* The next field; empty if there is none. */
span fields_word(fields *line);

/* These fail with a message about `what`, such as "the row". The result is then 0, or `least`. */
double fields_number(fields *line, const char *what);
int64_t fields_integer(fields *line, const char *what, int64_t least, int64_t most);
/* Fails if anything follows `what`. False after any failure, so it is the one test of a line. */
bool fields_end(fields *line, const char *what);

/* SOURCE_FAIL, at the present line. */
#define FIELDS_FAIL(at, ...) SOURCE_FAIL((at)->in, (at)->in->line, __VA_ARGS__)

#endif
