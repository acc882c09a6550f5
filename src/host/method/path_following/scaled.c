#include "method/path_following/scaled.h"

#include "newton/soft_rows.h"

#include <float.h>

void scaled_create(scaled *w, iterate *it, const options *chosen)
{
    steps_create(&w->stepper, it);
    iterate *view = chosen->newton == NT_DENSE ? NULL : soft_rows_view(it);
    w->soft_steps = view ? soft_rows_break_even(view) : INFINITY;
    if (view) {
        nt_create(&w->soft, view, (nt_path)chosen->newton, false);
    }
    nt_create(&w->usual, it, (nt_path)chosen->newton, false);
}

void scaled_reset(scaled *w, arithmetic precision)
{
    /* Where most weights are 0, an iteration takes at least this many Krylov steps. Soft rows that
     * cost less are used from the start. */
    const double fewest_steps = 30;
    if (isfinite(w->soft_steps)) {
        nt_reset(&w->soft);
    }
    nt_reset(&w->usual);
    w->usual.precision = precision;
    w->system = w->soft_steps < fewest_steps ? &w->soft : &w->usual;
}

bool scaled_prepare(const scaled *w, run *r)
{
    w->system->it->measures = r->it->measures; /* a view with soft rows has its own copy */
    if (!nt_scale(w->system) || !nt_prepare(w->system)) {
        method_note(r, "rounding has left the iterate on the boundary of the cone");
        return false;
    }
    return true;
}

/* A Lanczos workspace for the scaled space, which starts from Sᵀv = Λ^½ GᵀL⁻ᵀv in place of the
 * fixed vector v. The signs of the eigenvectors S of the scaling differ between back ends. This
 * start changes sign with them, so the step length comes out the same on every back end. */
static lanczos in_scaled_space(const lanczos *fixed, const nt *system)
{
    space *s = fixed->space;
    const int64_t n = s->layout.rows;
    const array v = fixed->vectors[0];
    lanczos turned = *fixed;
    turned.start = fixed->solved; /* free, since a pencil without L needs no solves */
    vector_scale(s->device, n, v, 1, fixed->start);
    space_solve_vector(s, system->it->X_factor, true, v);
    space_apply(s, turned.start, PLAIN(system->G_transposed), v);
    vector_entrywise(s->device, n, turned.start, 1, turned.start, system->lambda, NO_ARRAY);
    vector_entrywise(s->device, n, turned.start, 1, turned.start, system->roots, NO_ARRAY);
    return turned;
}

double scaled_step_length(const scaled *w, array D, double limit)
{
    const nt *system = w->system;
    space *s = system->it->space;
    const phase outer = watch_enter(s->clock, PHASE_STEP);
    const array relative = space_borrow(s);
    const lanczos *fixed = &w->stepper.lanczos;
    const lanczos turned = fixed->host_copy ? *fixed : in_scaled_space(fixed, system);
    space_rescale(s, relative, system->roots, D, system->roots);
    const double length =
        lanczos_step_length(&turned, (pencil){.D = relative}, limit, STEPS_TRIAL_ACCURACY);
    space_release(s, relative);
    watch_enter(s->clock, outer);
    return length;
}

void scaled_target(const scaled *w, array out, double shift, double a, array A, array B)
{
    space *s = w->system->it->space;
    const cone_target target = {out, w->system->lambda, shift, a, A, B, w->system->precision};
    FOR_GROUPS (g, s) {
        operations_of(g)->second_order(s, g, &target);
    }
}

/* Whether the usual Newton solve is failing, as it does under weights or units that span many
 * decades. The Krylov method runs out of steps; or the rounding in the dual equation overtakes the
 * gap; or the steps collapse once the verifier has asked for more than the tolerance. */
static bool outgrows_basis(const run *r)
{
    const int64_t failing_steps = 1000;
    const double collapsed_step = 0.1;
    const iterate *it = r->it;
    const measures *now = &it->measures;
    return !it->model->linear &&
           (it->space->clock->effort.krylov_most >= failing_steps ||
            now->gap < DBL_EPSILON * it->norm_C * now->norm_X ||
            (r->tol < r->options->tol && r->facts.primal_step < collapsed_step));
}

void scaled_review(scaled *w, const run *r)
{
    if ((double)r->it->space->clock->effort.krylov_steps > w->soft_steps) {
        w->system = &w->soft;
    }
    if (outgrows_basis(r)) {
        nt_prefer_entries(&w->usual);
        w->system = w->usual.prefer_entries ? &w->usual : w->system;
    }
}
