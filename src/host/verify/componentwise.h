/* Componentwise errors: each row and each variable is measured against its own size.
 *
 * In a norm over all rows, a large row hides the error of a small one. The errors here stay the
 * same when a row is multiplied by a number, or X is replaced by DXD for a diagonal D. Variable j
 * is row and column j of X, and an entry X_jk counts as having the size √(X_jj X_kk).
 *
 * A variable that tends to 0 has no size of its own, and a row of such variables would never look
 * satisfied. They are judged by their natural size: the least X_jj that would matter, either to a
 * row with b_i ≠ 0 or to the objective. */
#ifndef CQSDO_VERIFY_COMPONENTWISE_H
#define CQSDO_VERIFY_COMPONENTWISE_H

#include "base/pool.h"
#include "problem/problem.h"

/* The arrays have a value for each variable, through all blocks. */
typedef struct component_sizes {
    const cqsdo_problem *problem;
    const cqsdo_solution *point;
    double objective;   /* the size of the objective */
    int64_t *first;     /* by block: its first variable; and one past the last */
    double *roots;      /* √X_jj */
    double *anchors;    /* the least X_jj that matters to a row with b_i ≠ 0; infinite if none */
    double *natural;    /* the larger of X_jj and its natural size */
    double *dual_terms; /* |C_jj| + Σ|y_i A_i,jj| + Z_jj: the terms of its dual equation */
    bool *has_cost;     /* C_jj is not 0 */
    pool memory;
} component_sizes;

/* The sizes must be released even if this fails. */
cqsdo_code componentwise_create(const cqsdo_problem *problem, const cqsdo_solution *point,
                                double objective, component_sizes *scales, char *message);
void componentwise_release(component_sizes *scales);

/* The largest violation of a constraint, as a share of the size of its terms. */
double componentwise_primal_error(const component_sizes *scales);

/* The same for the entries of the dual residual R, which is overwritten. `work` has a value for
 * each variable. */
double componentwise_dual_error(const component_sizes *scales, double *R, double *work);

/* The gap X•Z per variable, over the least natural size × dual terms of a variable with a cost. */
double componentwise_gap(const component_sizes *scales, double gap);

/* Writes, for each variable, the size against which a negative eigenvalue of Z is measured. */
void componentwise_sizes_of_z(const component_sizes *scales, double *sizes);

#endif
