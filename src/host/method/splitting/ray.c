#include "method/splitting/ray.h"

#include "cone/operations.h"

#include <string.h>

void ray_create(ray *r, iterate *it)
{
    space *s = it->space;
    *r = (ray){.it = it};
    r->y = SPACE_TAKE(s, it->A.m, double);
    r->S = SPACE_TAKE(s, s->layout.entries, double);
    r->eigenvalues = space_vector(s);
}

/* What a multiplier adds to the gain: minus infinity if its side has no bound. */
static double gain_at(const model *data, int64_t k, double S)
{
    return S == 0 ? 0 : S * (S > 0 ? data->lower[k] : data->upper[k]);
}

static double gain_of(const ray *r)
{
    const model *data = r->it->model;
    double gain = 0;
    for (int64_t i = 0; i < data->A.count; i++) {
        gain += data->b[i] * r->y[i];
    }
    for (int64_t k = 0; k < data->layout.entries; k++) {
        gain += gain_at(data, k, r->S[k]);
    }
    return gain;
}

/* out = −Aᵀy − S, where `y` is room on the back end. */
static void form_Z(const ray *r, array out, array y)
{
    space *s = r->it->space;
    backend_upload(s->device, y, r->y, r->it->A.m);
    backend_upload(s->device, out, r->S, s->layout.entries);
    constraints_add_adjoint(&r->it->A, out, 1, y);
    space_combine(s, out, -1, out, 0, NO_ARRAY);
}

/* Lowers the diagonal of S in one block by `shift`, unless that needs a bound that is missing. */
static bool lower_diagonal(const ray *r, int64_t first, int64_t n, double shift)
{
    for (int64_t k = first; k < first + n * n; k += n + 1) {
        if (!isfinite(gain_at(r->it->model, k, r->S[k] - shift))) {
            return false;
        }
    }
    for (int64_t k = first; k < first + n * n; k += n + 1) {
        r->S[k] -= shift;
    }
    return true;
}

/* Moves −Aᵀy − S into the dual cone in the blocks that allow it, and returns how far outside it the
 * eigenvalues of the others are. `w` has room for the eigenvalues. */
static double make_definite(const ray *r, double *w)
{
    space *s = r->it->space;
    const array Z = space_borrow(s);
    form_Z(r, Z, r->it->weighted_residual);
    const decomposition spectrum = {Z, r->eigenvalues, w};
    double defect = cones_decompose(s, spectrum, false, IN_DOUBLE) ? 0 : INFINITY;
    space_release(s, Z);
    FOR_GROUPS (g, s) {
        const int64_t n = g->order;
        /* A relative margin above the eigenvalues' rounding; the cone {0} has no interior. */
        const double margin = g->cone->degree(n) > 0 ? 1e-10 : 0;
        for (int64_t b = 0; b < g->count && isfinite(defect); b++) {
            const double least = w[g->first_row + b * n];
            const double room = margin * fabs(w[g->first_row + b * n + n - 1]);
            /* By Moreau, z + Π(−z) is in the dual cone. */
            const double shift = cone_primal_part(g->cone, room - least);
            if (shift != 0 &&
                !lower_diagonal(r, g->first_entry + b * n * n, n, shift * (1 + margin))) {
                defect = fmax(defect, fabs(cone_primal_part(g->cone, -least)));
            }
        }
    }
    return defect;
}

/* Replaces the earlier multipliers by their change up to (y, S), and returns its error as a ray. */
static double error_of_change(const ray *r, const double *y, const double *S, double *w)
{
    const model *data = r->it->model;
    for (int64_t i = 0; i < data->A.count; i++) {
        r->y[i] = y[i] - r->y[i];
    }
    for (int64_t k = 0; k < data->layout.entries; k++) {
        const double change = S[k] - r->S[k];
        r->S[k] = isfinite(gain_at(data, k, change)) ? change : 0;
    }
    if (!(gain_of(r) > 0)) {
        return INFINITY;
    }
    const double defect = make_definite(r, w);
    const double gain = gain_of(r);
    return gain > 0 ? defect / gain : INFINITY;
}

double ray_improve(ray *r, double wanted)
{
    const iterate *it = r->it;
    space *s = it->space;
    pool temporary = {0};
    double *y = SPACE_TAKE_FROM(s, &temporary, it->A.m, double);
    double *S = SPACE_TAKE_FROM(s, &temporary, s->layout.entries, double);
    double *w = SPACE_TAKE_FROM(s, &temporary, s->layout.rows, double);
    double error = INFINITY;
    if (space_ok(s)) {
        backend_download(s->device, y, it->y, it->A.m);
        backend_download(s->device, S, it->S, s->layout.entries);
        error = r->has_earlier ? error_of_change(r, y, S, w) : INFINITY;
        r->has_earlier = !(error <= wanted);
    }
    if (space_ok(s) && r->has_earlier) {
        memcpy(r->y, y, (size_t)it->A.m * sizeof *y);
        memcpy(r->S, S, (size_t)s->layout.entries * sizeof *S);
    }
    pool_release(&temporary);
    return error <= wanted ? error : INFINITY;
}

void ray_expose(const ray *r)
{
    form_Z(r, r->it->Z, r->it->y);
    backend_upload(r->it->space->device, r->it->S, r->S, r->it->space->layout.entries);
}
