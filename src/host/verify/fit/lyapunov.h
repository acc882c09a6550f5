/* The operator E ↦ EY + YE, for symmetric matrices E and images that are confined to a pattern.
 *
 * Column j of YE is wanted only in the rows P where column j of E has entries, and there it is
 * Y[P, P] times those entries. So a product costs Σ |P|², far less than forming YE. */
#ifndef CQSDO_VERIFY_FIT_LYAPUNOV_H
#define CQSDO_VERIFY_FIT_LYAPUNOV_H

#include "base/pool.h"
#include "problem/matrix.h"

typedef struct lyapunov {
    const matrix *pattern; /* entries in any order; their values are not used */
    const double *Y;

    /* Column j has the entries entries[k], in the rows rows[k], for start[j] ≤ k < start[j + 1]. */
    int64_t *start;
    int32_t *rows;
    int32_t *entries;
    double *given;    /* E at each of them, */
    double *products; /* and YE */

    /* Where a few variables have many entries off the diagonal, as in a fixed block, a dense
     * product on those variables, the core, is faster. */
    int64_t core_order;  /* 0 if there is no core */
    int64_t *core_index; /* by variable: its place in the core, or −1 */
    double *core;        /* Y, E and YE on those variables */
    double cost;         /* of lyapunov_apply, in operations of a plain loop */
} lyapunov;

/* It keeps `work`, which holds n² values. False if memory runs out. */
bool lyapunov_create(lyapunov *op, const matrix *pattern, const double *Y, double *work,
                     pool *memory);

/* Both arrays have a value for each entry of the pattern. */
void lyapunov_apply(const lyapunov *op, const double *E, double *image);

/* EY + YE in full, which has n² values. */
void lyapunov_multiply(const lyapunov *op, const double *E, double *product);

#endif
