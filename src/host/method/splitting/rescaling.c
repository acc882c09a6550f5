#include "method/splitting/rescaling.h"

#include "method/splitting/packed.h"

/* Nothing moves unless some d_i² is off by the first factor. It then moves by at most the second,
 * and stays within the third of where it started. */
static const double row_slack = 2;
static const double row_jump = 10;
static const double row_range = 1e4;

void rescaling_create(rescaling *r, const projector *p, const double *first_d)
{
    space *s = p->space;
    const int64_t n = s->layout.rows;
    *r = (rescaling){.projector = p, .first_d = first_d};
    r->factors = SPACE_TAKE(s, n, double);
    r->soft = SPACE_TAKE(s, n, double);
    r->stiff = SPACE_TAKE(s, n, double);
    r->ones = space_vector(s);
    r->vector = space_vector(s);
    space_reserve_scratch(s, 2);
    for (int64_t i = 0; space_ok(s) && i < n; i++) {
        r->factors[i] = 1;
    }
    backend_upload(s->device, r->ones, r->factors, n);
}

bool rescaling_choose(const rescaling *r, linear_step step, float_array R, float_array dX,
                      float_array work)
{
    space *s = r->projector->space;
    const int64_t n = s->layout.rows;
    const array squares = space_borrow(s);
    for (int soft = 0; soft < 2; soft++) {
        BACKEND_LAUNCH(s->device, split_residual, 1, packed_length(&s->layout), 0, .out = work,
                       .step = step, .R = R, .dX = dX, .soft = soft);
        packed_expand(s, squares, 1, work, NO_ARRAY, false);
        space_apply(s, r->vector, SYMMETRIC(squares), r->ones);
        backend_download(s->device, soft ? r->soft : r->stiff, r->vector, n);
    }
    space_release(s, squares);

    /* The mean is added to both parts, so that a row with a small residual stays as it is. */
    double mean = 0;
    for (int64_t i = 0; i < n; i++) {
        mean += (r->soft[i] + r->stiff[i]) / (double)n;
    }
    bool worthwhile = false;
    for (int64_t i = 0; i < n && mean > 0; i++) {
        const double ratio = r->projector->host_d[i] / r->first_d[i];
        const double moved = ratio * ratio;
        const double least = fmax(1 / row_jump, 1 / (row_range * moved));
        const double most = fmin(row_jump, row_range / moved);
        r->factors[i] = fmax(least, fmin((r->stiff[i] + mean) / (r->soft[i] + mean), most));
        worthwhile = worthwhile || fmax(r->factors[i], 1 / r->factors[i]) > row_slack;
    }
    return worthwhile;
}

void rescaling_apply(const rescaling *r, array V, array X)
{
    const projector *p = r->projector;
    space *s = p->space;
    double *reciprocals = r->soft;
    for (int64_t i = 0; i < s->layout.rows; i++) {
        p->host_d[i] *= sqrt(r->factors[i]);
        reciprocals[i] = 1 / r->factors[i];
    }
    projector_set_norm(p, p->host_d);

    /* X − V = Z/Σ, and Σ_ij grows by the factors of i and j. */
    backend_upload(s->device, r->vector, reciprocals, s->layout.rows);
    space_add(s, V, -1, X);
    space_rescale(s, V, r->vector, V, r->vector);
    space_add(s, V, 1, X);
}
