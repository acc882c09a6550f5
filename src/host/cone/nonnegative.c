/* The cone of non-negative vectors. On a back end, each entry is a PSD block of order 1. */
#include "cone/psd.h"
#include "dense/dense.h"

static int64_t piece_order(int64_t order)
{
    (void)order;
    return 1;
}

/* NOLINTBEGIN(readability-non-const-parameter): the table sets the signatures */
static bool contains(int64_t order, const double *A, const diagonal_shift *shift, double *work)
{
    (void)work;
    for (int64_t i = 0; i < order; i++) {
        if (!(A[i] + dense_shift_at(*shift, i) >= 0)) {
            return false;
        }
    }
    return true;
}

static cqsdo_code distance(int64_t order, const double *A, double *work, double *result,
                           char *message)
{
    (void)work, (void)message;
    const double least = dense_least(order, A);
    *result = least < 0 ? -least : 0;
    return CQSDO_OK;
}
/* NOLINTEND(readability-non-const-parameter) */

/* The projection of a scalar is piecewise linear, so its change is exact, and not of first order.
 */
static void differentiate(space *s, const group *g, const cone_derivative *d, float_array dX,
                          float_array D)
{
    BACKEND_LAUNCH(s->device, scalar_change, 1, g->count, 0, .out = dX, .D = D,
                   .w = rows_of(d->at.w, g), .unit = d->unit);
}

static const cone_operations operations = {
    .identity = psd_identity,
    .factor = psd_factor,
    .decompose = psd_decompose,
    .compose = psd_compose,
    .differentiate = differentiate,
    .complementarity = psd_complementarity,
    .scale = psd_scale,
    .second_order = psd_second_order,
    .weigh = psd_weigh,
    .relate = psd_relate,
    .apply_related = psd_apply_related,
};

const cone_kind cone_nonnegative = {
    .storage = STORED_AS_VECTOR,
    .dual = &cone_nonnegative,
    .floor = 0,
    .degree = psd_degree,
    .piece_order = piece_order,
    .scalar = &cone_nonnegative,
    .semidefinite = true,
    .contains = contains,
    .distance = distance,
    .operations = &operations,
};
