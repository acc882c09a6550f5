#include "method/published/path.h"

static void measure_rows(path *p)
{
    const model *data = p->it->model;
    p->least_row_norm = INFINITY;
    for (int64_t i = 0; i < data->A.count; i++) {
        double squares = 0;
        for (int64_t k = data->A.start[i]; k < data->A.start[i + 1]; k++) {
            const place at = layout_place(&data->layout, data->A.index[k]);
            squares += (at.row == at.column ? 1 : 2) * data->A.value[k] * data->A.value[k];
        }
        p->row_norms[i] = sqrt(squares);
        p->least_row_norm = fmin(p->least_row_norm, p->row_norms[i]);
    }
}

void path_create(path *p, iterate *it, const options *chosen, bool hkm)
{
    space *s = it->space;
    p->it = it;
    p->n = s->layout.rows;
    iterate_add_path(it);
    p->row_norms = SPACE_TAKE(s, it->A.m, double);
    p->R_c = SPACE_TAKE(s, p->n, double);
    p->dX_scaled = space_matrix(s);
    p->dZ_scaled = space_matrix(s);
    p->rates = SPACE_TAKE(s, 2 * p->n, double);
    p->values = backend_array(s->device, 2 * p->n);
    nt_create(&p->system, it, (nt_path)chosen->newton, hkm);
    p->lambda = p->system.host_lambda;
    if (space_ok(s)) {
        measure_rows(p);
    }
}

double path_mu(const path *p)
{
    double gap = 0;
    for (int64_t i = 0; i < p->n; i++) {
        gap += p->lambda[i] * p->lambda[i];
    }
    return gap / (double)p->n;
}

/* The proofs take the direction to be exact. So it keeps A(X) = b to rounding, and its error moves
 * a proximity by about 1e-6, which is far inside the slack of every lemma. */
nt_accuracy path_accuracy(const path *p, double mu)
{
    return (nt_accuracy){.centring = 1e-6 * sqrt(mu),
                         .primal = 1e-14 * p->least_row_norm * p->it->measures.norm_X};
}

bool path_scale(path *p)
{
    watch_enter(p->it->space->clock, PHASE_SCALING);
    return iterate_factor(p->it) && nt_scale(&p->system);
}

/* dZ̃ comes from dZ itself, so that steps are judged along the line that is really taken. */
static void finish_direction(path *p, nt_accuracy accuracy)
{
    space *s = p->it->space;
    const array dX_diagonal = p->values;
    const array dZ_diagonal = array_at(p->values, p->n);
    double sums[3];
    nt_direction(&p->system, accuracy);
    nt_scaled_direction(&p->system, p->dX_scaled);
    space_congruence(s, p->dZ_scaled, PLAIN(p->system.G_transposed), p->it->dZ, IN_DOUBLE);
    space_diagonal(s, dX_diagonal, p->dX_scaled);
    space_diagonal(s, dZ_diagonal, p->dZ_scaled);
    backend_dots(s->device, 3,
                 (dot[]){{p->system.lambda, dX_diagonal, p->n},
                         {p->system.lambda, dZ_diagonal, p->n},
                         {p->dX_scaled, p->dZ_scaled, s->layout.entries}},
                 sums);
    p->gap_slope = sums[0] + sums[1];
    p->gap_curvature = sums[2];
}

void path_solve(path *p)
{
    const nt_accuracy accuracy = path_accuracy(p, path_mu(p));
    backend_upload(p->it->space->device, p->values, p->R_c, p->n);
    nt_solve_diagonal(&p->system, p->values, accuracy);
    finish_direction(p, accuracy);
}

void path_solve_matrix(path *p, array R_c)
{
    const nt_accuracy accuracy = path_accuracy(p, path_mu(p));
    nt_solve(&p->system, R_c, accuracy);
    finish_direction(p, accuracy);
}

void path_aim(path *p, double mu)
{
    for (int64_t i = 0; i < p->n; i++) {
        p->R_c[i] = mu / p->lambda[i] - p->lambda[i];
    }
    path_solve(p);
}

/* The eigenvalues of Λ^(−½) D Λ^(−½). */
static bool relative_spectrum(const path *p, array values, array D)
{
    space *s = p->it->space;
    const array relative = space_borrow(s);
    space_rescale(s, relative, p->system.roots, D, p->system.roots);
    const bool converged =
        cones_decompose(s, (decomposition){relative, values, NULL}, false, IN_DOUBLE);
    space_release(s, relative);
    return converged;
}

double path_boundary(path *p)
{
    space *s = p->it->space;
    watch_enter(s->clock, PHASE_STEP);
    if (!relative_spectrum(p, p->values, p->dX_scaled) ||
        !relative_spectrum(p, array_at(p->values, p->n), p->dZ_scaled)) {
        return 0;
    }
    backend_download(s->device, p->rates, p->values, 2 * p->n);
    double least = 0;
    for (int64_t i = 0; i < 2 * p->n; i++) {
        if (!isfinite(p->rates[i])) {
            return 0;
        }
        least = fmin(least, p->rates[i]);
    }
    return least < 0 ? -1 / least : INFINITY;
}

bool path_move(const path *p, run *r, double alpha)
{
    iterate *it = p->it;
    space *s = it->space;
    if (watch_expired(s->clock) || !(alpha > 0)) {
        return false;
    }
    watch_enter(s->clock, PHASE_STEP);
    space_combine(s, it->X_factor, 1, it->X, alpha, it->dX);
    space_combine(s, it->Z_factor, 1, it->Z, alpha, it->dZ);
    if (!space_cholesky(s, it->X_factor) || !space_cholesky(s, it->Z_factor)) {
        return false;
    }
    space_add(s, it->X, alpha, it->dX);
    vector_add(s->device, it->A.m, it->y, alpha, it->dy);
    space_add(s, it->Z, alpha, it->dZ);
    r->facts.primal_step = alpha;
    r->facts.dual_step = alpha;
    watch_enter(s->clock, PHASE_OTHER);
    iterate_measure(it);
    return true;
}
