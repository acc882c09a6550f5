#include "verify/cone.h"

#include "dense/dense.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A matrix that is a product FFᵀ, as the methods' are, passes at the first try. Each further try
 * costs a factorisation, and adds this many times more. */
static const double SHARE_GROWTH = 100;

/* The block with the cone that the test's values must lie in: for Z, the dual one. */
static block_shape shape_of(cone_test test, block_shape primal)
{
    return test.values == test.shape->Z ? block_dual(primal) : primal;
}

/* Raises the share of the sizes that is added to the diagonal until the block is in its cone. */
static double block_error(block_shape shape, const double *block, double source, double *shifts,
                          double *work)
{
    const int64_t n = block_piece_order(shape);
    const double norm = dense_norm(block_length(shape), block);
    if (!isfinite(norm)) {
        return INFINITY;
    }
    const double most = dense_rounding(n, fmax(norm, source));
    const double rounding = dense_rounding(n, 2);
    double least_size = INFINITY;
    for (int64_t j = 0; j < shape.order; j++) {
        shifts[j] = fmax(shifts[j], DBL_MIN);
        least_size = fmin(least_size, shifts[j]);
    }

    double share = rounding;
    while (
        !shape.cone->contains(shape.order, block, &(diagonal_shift){shifts, share, most}, work)) {
        if (share * least_size >= most) {
            return INFINITY;
        }
        share = share * SHARE_GROWTH < 1 ? share * SHARE_GROWTH : INFINITY;
    }
    for (int64_t j = 0; j < shape.order; j++) {
        shifts[j] = fmin(share * shifts[j], most);
    }
    return share > rounding ? fmin(share, 1) : 0;
}

bool cone_holds(cone_test test)
{
    bool holds = true;
    for (int64_t k = 0; k < test.shape->block_count && holds; k++) {
        const block_shape shape = shape_of(test, test.shape->blocks[k]);
        const double *block = test.values + test.shape->offsets[k];
        const double norm = dense_norm(block_length(shape), block);
        const double shift = dense_rounding(block_piece_order(shape), fmax(norm, test.source));
        holds = isfinite(norm) && block_contains(shape, block, shift, test.work);
    }
    return holds;
}

/* Large entries of Z cancel in Vᵀ Z V and leave their rounding behind. So the size of a kept
 * variable is its own, less Z_jj, plus the new diagonal entry and a few roundings of its terms. */
static void size_on_face(const substitution *s, const double *Z, const double *reduced,
                         const double *sizes, double *result)
{
    const double share = 2 * DBL_EPSILON / dense_rounding(s->reduced.order, 2);
    memset(result, 0, (size_t)s->reduced.order * sizeof *result);
    for (int64_t i = 0; i < s->full.order; i++) {
        const double diagonal = fabs(Z[block_position(s->full, i, i)]);
        for (int64_t k = s->V.start[i]; k < s->V.start[i + 1]; k++) {
            result[s->V.index[k]] += share * diagonal * s->V.value[k] * s->V.value[k];
        }
        const int64_t j = s->kept[i];
        if (j >= 0) {
            result[j] += sizes[i] - diagonal + fabs(reduced[block_position(s->reduced, j, j)]);
        }
    }
}

/* The test's shifts start at this block. */
static double block_error_on_face(const face *f, int64_t block, cone_test test)
{
    const substitution *s = &f->blocks[block];
    const double *Z = test.values + test.shape->offsets[block];
    double *reduced = f->exposing->X;
    double *shifts = f->work;
    substitution_contract(s, Z, reduced, f->work);
    size_on_face(s, Z, reduced, test.shifts, shifts);
    /* Z + σI ⪰ 0 gives Vᵀ Z V + σ VᵀV ⪰ 0. */
    const double stretch = pow(dense_norm(s->V.start[s->V.count], s->V.value), 2);
    const double source = stretch * fmax(dense_norm(block_length(s->full), Z), test.source);
    const double error = block_error(block_dual(s->reduced), reduced, source, shifts, test.work);
    for (int64_t i = 0; i < s->full.order; i++) {
        test.shifts[i] = s->kept[i] < 0 ? 0 : shifts[s->kept[i]];
    }
    return error;
}

double cone_error(cone_test test, const face *f)
{
    double worst = !f || cone_holds(test) ? 0 : INFINITY;
    for (int64_t k = 0; k < test.shape->block_count && isfinite(worst); k++) {
        const block_shape shape = shape_of(test, test.shape->blocks[k]);
        const double *block = test.values + test.shape->offsets[k];
        const double error = f && f->blocks[k].kept
                                 ? block_error_on_face(f, k, test)
                                 : block_error(shape, block, test.source, test.shifts, test.work);
        worst = fmax(worst, error);
        test.shifts += shape.order;
    }
    return worst;
}
