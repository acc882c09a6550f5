/* The inside of a cqsdo_table, and what its three formats have in common. */
#ifndef CQSDO_IO_TABLE_H
#define CQSDO_IO_TABLE_H

#include "base/pool.h"
#include "io/stream/source.h"

#include <cqsdo/io.h>

struct cqsdo_table {
    int64_t order;
    void *adopted;  /* the values, if they were not taken from the pool; or NULL */
    pool memory;    /* holds all that follows */
    double *values; /* by rows */
    const char *path;
    const char *corner;         /* the cell where the two kinds of label meet, or NULL */
    const char **column_labels; /* each NULL if the file had none */
    const char **row_labels;
    cqsdo_message warning;
};

/* Makes a matrix of zeros, and returns its values. Fails, returning NULL, unless it is square and
 * within the limits. */
double *table_shape(source *in, int64_t rows, int64_t columns, cqsdo_table *table);

/* Makes a matrix of order n whose entries are all missing, with one array of labels for the
 * caller to fill in for both sides. Returns the values, or NULL after a failure. */
double *table_shape_labelled(source *in, int64_t n, cqsdo_table *table);

/* The same, but the table takes over a store of at least n² values, and leaves them as they are. */
double *table_adopt_labelled(source *in, int64_t n, const store *values, cqsdo_table *table);

/* Adds a clause to the table's warning. */
void table_warn(cqsdo_table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A copy that lasts as long as the table, or NULL, which the pool remembers. */
char *table_keep_text(cqsdo_table *table, span text);

/* Fails if the rows have the columns' labels, but in another order. Labels that simply differ are
 * fine: R alters those of columns, and pandas numbers rows. It is in match.c. */
bool table_check_label_order(source *in, const cqsdo_table *table);

#endif
