/* Finds the dependent rows among those that their pattern alone could not clear.
 *
 * A pivoted Cholesky factorisation of the Gram matrix names the suspects. It squares the
 * condition, so each combination is then refined and confirmed on the rows themselves. */
#ifndef CQSDO_PRESOLVE_DEPENDENCE_RANK_H
#define CQSDO_PRESOLVE_DEPENDENCE_RANK_H

#include "base/pool.h"
#include "base/watch.h"
#include "presolve/model.h"

/* The row is Σ weights[k] × row others[k]. None of the others is itself on the list. */
typedef struct dependency {
    struct dependency *next;
    int64_t row;
    int64_t count;
    int64_t *others;
    double *weights;
} dependency;

typedef struct component {
    sparse_rows rows; /* the indices of a row are in no order */
    int64_t columns;
    int64_t *numbers; /* by row: what the list calls it */
    watch *clock;
} component;

/* Adds to the list, from the pool. The component is used up. */
cqsdo_code rank_reveal(component *core, pool *memory, dependency **list, char *message);

#endif
