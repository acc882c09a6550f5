#include "method/splitting/projector.h"

#include "cone/spectrum.h"
#include "method/splitting/packed.h"

/* An entry of an eigenvector below this adds nothing in single precision, and its products would be
 * subnormal numbers, which are slow. */
static const double negligible_entry = 0x1p-36;

void projector_create(projector *p, space *s)
{
    const int64_t n = s->layout.rows;
    space_reserve(s, WORKSPACE_EIGEN);
    *p = (projector){.space = s};
    p->host_d = SPACE_TAKE(s, n, double);
    p->d = space_vector(s);
    p->reciprocal_d = space_vector(s);
    p->last.P = space_matrix(s);
    p->last.w = space_vector(s);
    p->last.host_w = SPACE_TAKE(s, n, double);
    p->parts = SPACE_TAKE(s, n, double);
    p->roots = space_vector(s);
    p->host_roots = SPACE_TAKE(s, n, double);
}

void projector_set_norm(const projector *p, const double *d)
{
    const space *s = p->space;
    double *reciprocal = p->parts;
    for (int64_t i = 0; i < s->layout.rows; i++) {
        p->host_d[i] = d[i];
        reciprocal[i] = 1 / d[i];
    }
    backend_upload(s->device, p->d, d, s->layout.rows);
    backend_upload(s->device, p->reciprocal_d, reciprocal, s->layout.rows);
}

/* Prepares to compose one part of the last V. A `sign` of 0 takes, in each group, the part with
 * fewer eigenvalues. */
static composition take_part(const projector *p, array out, double sign, array scale, double a)
{
    const double *w = p->last.host_w;
    FOR_GROUPS (g, p->space) {
        const bool primal = (sign != 0 ? sign : spectrum_smaller_sign(g, w)) > 0;
        FOR_ROWS (i, g) {
            p->parts[i] = primal ? cone_primal_part(g->cone, w[i]) : cone_dual_part(g->cone, w[i]);
        }
    }
    cones_upload_roots(p->space, p->roots, p->parts, p->host_roots);
    return (composition){out, p->last.P, scale, p->parts, p->roots, .alpha = a};
}

bool projector_apply(projector *p, array X, array V, arithmetic precision)
{
    space *s = p->space;
    space_rescale(s, p->last.P, p->d, V, p->d);
    if (!cones_decompose(s, p->last, true, precision)) {
        return false;
    }
    composition smaller = take_part(p, X, 0, p->reciprocal_d, 1);
    smaller.precision = precision;
    FOR_GROUPS (g, s) {
        /* Π(V) = V + Π*(−V) */
        const bool from_dual = spectrum_smaller_sign(g, p->last.host_w) < 0;
        vector_scale(s->device, from_dual ? group_entries(g) : 0, blocks_of(X, g), 1,
                     blocks_of(V, g));
        smaller.beta = from_dual ? 1 : 0;
        operations_of(g)->compose(s, g, &smaller);
    }
    space_mirror(s, X);
    return space_ok(s);
}

void projector_side(const projector *p, array out, double sign, array scale, double a)
{
    const composition part = take_part(p, out, sign, scale, a);
    cones_compose(p->space, &part);
}

void projector_scale_dual_part(projector *p, double factor)
{
    space *s = p->space;
    double *w = p->last.host_w;
    FOR_GROUPS (g, s) {
        FOR_ROWS (i, g) {
            w[i] = cone_primal_part(g->cone, w[i]) - factor * cone_dual_part(g->cone, w[i]);
        }
    }
    backend_upload(s->device, p->last.w, w, s->layout.rows);
}

cone_derivative projector_differentiate(const projector *p, double unit, array work)
{
    space *s = p->space;
    const float_array P = floats_in(work);
    BACKEND_LAUNCH(s->device, narrow, 1, s->layout.entries, 0, .out = P, .x = p->last.P, .a = 1,
                   .least = negligible_entry);
    return (cone_derivative){p->last, P, floats_at(P, s->layout.entries), unit};
}

void projector_apply_derivative(const projector *p, const cone_derivative *derivative,
                                float_array dX, float_array D)
{
    FOR_GROUPS (g, p->space) {
        operations_of(g)->differentiate(p->space, g, derivative, floats_at(dX, packed_start(g)),
                                        floats_at(D, packed_start(g)));
    }
}
