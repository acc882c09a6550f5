/* Finds the null space of a symmetric matrix M, if M is positive semidefinite to rounding.
 *
 * Gauss–Jordan elimination on diagonal pivots P leaves G = M_PP⁻¹ M_PR for the remaining indices R.
 * Then Mx = 0 if and only if x_P = −G x_R. Rounding is judged against each diagonal entry of M,
 * so that the rank does not depend on the units of the variables. */
#ifndef CQSDO_PROBLEM_FACE_NULL_SPACE_H
#define CQSDO_PROBLEM_FACE_NULL_SPACE_H

#include "base/pool.h"
#include "base/watch.h"

typedef struct null_space {
    int64_t order;
    double *M;        /* order × order; G_pr replaces the entry in row p and column r */
    double *diagonal; /* as it was */
    double *noise;    /* the size below which each diagonal entry counts as 0 */
    bool *is_pivot;
    int64_t nullity;
} null_space;

/* Takes room for a matrix of this order, which is 0 until the caller fills in M. */
null_space null_space_create(int64_t order, pool *memory);

/* False unless M is positive semidefinite to rounding. If M `may_have_cancelled`, as a product of
 * matrices may, its small entries are allowed the rounding of its large ones, up to half of their
 * own digits. It is also false if the clock cuts it short. */
bool null_space_find(null_space *N, bool may_have_cancelled, watch *clock);

/* Entry i of the null vector that is 1 at the index r, and 0 at all others that are no pivots. */
static inline double null_space_entry(const null_space *N, int64_t i, int64_t r)
{
    return N->is_pivot[i] ? -N->M[r * N->order + i] : i == r;
}

#endif
