/* The step that makes a form smaller: it substitutes for some variables, and drops some rows.
 * pivots.c and twins.c decide which. A variable that is substituted for appears in no other
 * definition. */
#ifndef CQSDO_BUILDERS_CONIC_REDUCTION_H
#define CQSDO_BUILDERS_CONIC_REDUCTION_H

#include "builders/conic/form.h"

/* In the tables below, a positive value is 1 + the index of a row. */
enum {
    KEPT = 0,
    DROPPED = -1, /* a variable that becomes 0, or a row whose multiplier does */
    PIVOT = -2    /* a row that defines a variable; stationarity gives its multiplier */
};

typedef struct reduction {
    /* The equations Dx = d that define variables: the form's own rows, or others. */
    sparse_rows D;
    const double *d;

    int32_t *definition; /* by variable: KEPT, DROPPED, or its row of D */

    /* By row: KEPT, DROPPED, PIVOT, or the row that it repeats. Both then have one entry, and all
     * the rows that say the same get equal shares of the multiplier. */
    int32_t *fate;
    int32_t *repeats; /* by row: how many others repeat it */

    bool worthwhile; /* set by whoever finds something to do */
    pool memory;
    pool scratch; /* for the search, until reduction_finish */

    /* Where variables and rows are in the new form; −1 for those that are not. */
    int32_t *new_variable;
    int32_t *new_row;
} reduction;

/* A reduction that keeps everything, with the form's rows as D. */
cqsdo_code reduction_create(const form *f, reduction *r, char *message);

static inline void reduction_repeat(reduction *r, int64_t row, int64_t original)
{
    r->fate[row] = (int32_t)(original + 1);
    r->repeats[original]++;
    r->worthwhile = true;
}

/* Pushes the reduced form, if `code` is CQSDO_OK and the reduction is worthwhile. In any case the
 * reduction is used up. */
cqsdo_code reduction_finish(cqsdo_code code, reduction *r, form **top, char *message);

#endif
