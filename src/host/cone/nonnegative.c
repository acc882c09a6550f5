/* The cone of non-negative vectors. On a back end, each entry is a PSD block of order 1. */
#include "cone/psd.h"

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

const cone cone_nonnegative = {
    .floor = 0,
    .degree = psd_degree,
    .operations = &operations,
};
