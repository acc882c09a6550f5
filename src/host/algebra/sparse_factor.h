/* S = RRᵀ for a matrix so sparse that dividing by R beats multiplying by S⁻¹.
 *
 * R is the Cholesky factor in a minimum-degree order, with rows and columns put back in their
 * places. Only the divisions are sparse; the dense factorisation costs a sixth of one product. */
#ifndef CQSDO_ALGEBRA_SPARSE_FACTOR_H
#define CQSDO_ALGEBRA_SPARSE_FACTOR_H

#include "algebra/pattern.h"
#include "algebra/sparse_map.h"

typedef struct group_factor {
    substitute_kernel sweeps[2]; /* for R⁻¹ and for R⁻ᵀ */
    int64_t nonzeros;
} group_factor;

typedef struct sparse_factor {
    space *space;
    const pattern *sparsity;
    group_factor *groups; /* NULL unless it pays; nothing below may then be called */
    sparse_map reorder;
    array L;
} sparse_factor;

/* For matrices with this pattern, which must stay, and any diagonal. */
void sparse_factor_create(sparse_factor *f, const pattern *sparsity);

/* Reorders S, and returns what `factor` says of it. That is space_cholesky, or cones_factor for a
 * point of the cone. */
bool sparse_factor_update(const sparse_factor *f, array S, bool (*factor)(space *, array));

/* X = X R⁻¹, or X R⁻ᵀ */
void sparse_factor_divide(const sparse_factor *f, array X, bool transposed);

/* out = R⁻¹DR⁻ᵀv, for a D with the pattern; v is overwritten. */
void sparse_factor_apply_relative(const sparse_factor *f, array out, array D, array v);

/* X = X S⁻¹ */
static inline void sparse_factor_solve(const sparse_factor *f, array X)
{
    sparse_factor_divide(f, X, true);
    sparse_factor_divide(f, X, false);
}

#endif
