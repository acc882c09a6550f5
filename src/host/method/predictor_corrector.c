/* Mehrotra's predictor-corrector from an infeasible start, in the NT or the HKM direction.
 *
 * Each iteration first solves for the predictor, which aims at μ = 0. How far the predictor can go
 * decides σ. The corrector then aims at σμ, and makes up for the predictor's second-order term. */
#include "algebra/lanczos.h"
#include "method/start.h"
#include "newton/hkm.h"
#include "newton/nt.h"
#include "newton/soft_rows.h"

#include <float.h>

typedef struct predictor_corrector {
    start_workspace start;
    lanczos lanczos;
    nt nt;
    hkm hkm;
    nt soft;           /* with soft rows, where the weights allow them */
    double soft_steps; /* the Krylov steps that cost as much as an iteration with soft rows */
    nt *active;
} predictor_corrector;

typedef struct steps {
    double primal;
    double dual;
} steps;

/* Relative accuracies of the step lengths. The predictor's lengths only choose σ. The corrector's
 * must be better than the 1% of the way to the boundary that the longest step leaves. */
static const double predictor_accuracy = 0.05;
static const double corrector_accuracy = 0.005;

/* A step goes this share of the way to the boundary, and up to `fraction_gain` more where the
 * predictor's step was long. After a short one the point is badly centred, and needs the room. */
static const double least_fraction = 0.9;
static const double fraction_gain = 0.09;

/* The errors that a Krylov solve may leave in dX̃ + dZ̃ = R_c, relative to ‖Λ‖_F. The predictor only
 * chooses σ, and needs little. The corrector's error must be small beside its target σμ, so it is
 * proportional to σ, within the bounds below which a better direction saves no iteration and above
 * which steps get shorter. */
static const double predictor_error = 0.02;
static const double corrector_error_per_sigma = 0.1;
static const double least_corrector_error = 5e-3;
static const double most_corrector_error = 0.05;

/* The predictor may miss A(dX) = r_p by this many times as much as the corrector. */
static const double predictor_slack = 10;

/* With Q ≠ 0, unequal steps would spoil the dual equation. */
static steps settle(const iterate *it, steps alpha)
{
    const double shorter = fmin(alpha.primal, alpha.dual);
    return it->model->linear ? alpha : (steps){shorter, shorter};
}

/* σ = (μ_aff/μ)^max(1, 2α²), where α is the predictor's shorter step. A long step earns the
 * higher power, and so a smaller target. */
static double centring(const iterate *it, double affine_gap, steps alpha)
{
    const double shorter = fmin(alpha.primal, alpha.dual);
    const double ratio = fmin(fmax(affine_gap / it->measures.gap, 0), 1);
    return pow(ratio, fmax(1, 2 * shorter * shorter));
}

static double mu_of(const iterate *it)
{
    return it->measures.gap / layout_degree(&it->space->layout);
}

static steps steps_to_boundary(const predictor_corrector *self, const iterate *it, double limit,
                               double accuracy)
{
    watch_enter(it->space->clock, PHASE_STEP);
    const double primal =
        lanczos_step_length(&self->lanczos, (pencil){it->X_factor, NULL, it->dX}, limit, accuracy);
    const double dual =
        lanczos_step_length(&self->lanczos, (pencil){it->Z_factor, it->sparse_Z, it->dZ},
                            it->model->linear ? limit : primal, accuracy);
    return settle(it, (steps){primal, dual});
}

/* Steps along the corrector, by at most 1, and measures the new point. */
static bool advance(const predictor_corrector *self, run *r, steps predicted)
{
    iterate *it = r->it;
    const steps longest = steps_to_boundary(self, it, 1 / least_fraction, corrector_accuracy);
    const double fraction = least_fraction + fraction_gain * fmin(predicted.primal, predicted.dual);
    steps alpha = {fmin(fraction * longest.primal, 1), fmin(fraction * longest.dual, 1)};
    if (watch_expired(it->space->clock)) {
        return false; /* the solve for the direction may have been cut short */
    }
    if (!iterate_advance(it, &alpha.primal, &alpha.dual, !it->model->linear)) {
        method_note(r, "no step along the Newton direction stays in the cone");
        return false;
    }
    r->facts.primal_step = alpha.primal;
    r->facts.dual_step = alpha.dual;
    watch_enter(it->space->clock, PHASE_OTHER);
    iterate_measure(it);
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

/* The steps along dX̃ and dZ̃ = −Λ − dX̃, from Λ. */
static steps scaled_steps(const predictor_corrector *self, const iterate *it, array dX_scaled)
{
    space *s = it->space;
    const array relative = space_borrow(s);
    watch_enter(s->clock, PHASE_STEP);
    const pencil line = {.D = relative};
    const lanczos turned = in_scaled_space(&self->lanczos, self->active);
    space_rescale(s, relative, self->active->roots, dX_scaled, self->active->roots);
    const double primal = lanczos_step_length(&turned, line, 1, predictor_accuracy);
    space_combine(s, relative, -1, relative, 0, NO_ARRAY);
    space_add_diagonal(s, relative, 0, NO_ARRAY, -1);
    const double dual = lanczos_step_length(&turned, line, 1, predictor_accuracy);
    space_release(s, relative);
    watch_enter(s->clock, PHASE_KRYLOV);
    return settle(it, (steps){primal, dual});
}

/* (Λ + α_p dX̃)•(Λ + α_d dZ̃) */
static double scaled_gap(const nt *system, array dX_scaled, steps alpha)
{
    space *s = system->it->space;
    const int64_t n = s->layout.rows;
    const array lambda = system->lambda;
    const array diagonal = space_borrow(s);
    double sums[3];
    space_diagonal(s, diagonal, dX_scaled);
    backend_dots(s->device, 3,
                 (dot[]){{lambda, lambda, n},
                         {lambda, diagonal, n},
                         {dX_scaled, dX_scaled, s->layout.entries}},
                 sums);
    space_release(s, diagonal);
    return (1 - alpha.dual) * sums[0] + (alpha.primal * (1 - alpha.dual) - alpha.dual) * sums[1] -
           alpha.primal * alpha.dual * sums[2];
}

/* What the corrector adds to R_c: (σμI − sym(dX̃ dZ̃)) ∘ [2/(λ_i + λ_j)], which for the predictor's
 * dZ̃ is dX̃ + (σμI + dX̃²) ∘ [2/(λ_i + λ_j)]. It replaces dX̃. */
static void corrector_increment(const nt *system, array dX_scaled, double sigma_mu)
{
    space *s = system->it->space;
    const array square = space_borrow(s);
    FOR_GROUPS (g, s) {
        operations_of(g)->second_order(s, g, square, dX_scaled, system->lambda, sigma_mu,
                                       system->precision);
    }
    space_add(s, dX_scaled, 1, square);
    space_release(s, square);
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

static bool step_nt(void *state, run *r)
{
    predictor_corrector *self = state;
    iterate *it = r->it;
    space *s = it->space;
    nt *system = self->active;
    /* Parts of the residuals are kept back, for problems without an interior point. A linear
     * problem comes here only after HKM has failed with that remedy, so it tries without. */
    if (!it->model->linear) {
        iterate_spare_primal_residual(it);
        iterate_spare_dual_residual(it);
    }
    system->it->measures = it->measures; /* a view with soft rows has its own copy */
    if (!nt_scale(system) || !nt_prepare(system)) {
        method_note(r, "rounding has left too little of XZ to scale by");
        return false;
    }
    const double norm_lambda = sqrt(it->measures.gap);
    const double primal_tolerance = iterate_primal_tolerance(it);
    const array work = space_borrow(s);
    vector_scale(s->device, s->layout.rows, work, -1, system->lambda);
    nt_solve_diagonal(
        system, work,
        (nt_accuracy){predictor_error * norm_lambda, predictor_slack * primal_tolerance});
    nt_scaled_direction(system, work);
    cones_confine(s, work); /* without a barrier there is no gap, and no second-order term */
    const steps predicted = scaled_steps(self, it, work);
    const double sigma = centring(it, scaled_gap(system, work, predicted), predicted);

    const double error = fmax(corrector_error_per_sigma * sigma, least_corrector_error);
    const nt_accuracy accuracy = {fmin(error, most_corrector_error) * norm_lambda,
                                  primal_tolerance};
    corrector_increment(system, work, sigma * mu_of(it));
    nt_solve_more(system, work, accuracy);
    space_release(s, work);
    nt_direction(system, accuracy);
    r->facts.sigma = sigma;
    if ((double)s->clock->effort.krylov_steps > self->soft_steps) {
        self->active = &self->soft;
    }
    if (!advance(self, r, predicted)) {
        return false;
    }
    if (outgrows_basis(r)) {
        nt_prefer_entries(&self->nt);
        self->active = self->nt.prefer_entries ? &self->nt : self->active;
    }
    return start_reconsider(r);
}

/* (X + α_p dX)•(Z + α_d dZ) */
static double gap_after(const iterate *it, steps alpha)
{
    const int64_t n = it->space->layout.entries;
    double sums[3];
    backend_dots(it->space->device, 3,
                 (dot[]){{it->dX, it->Z, n}, {it->X, it->dZ, n}, {it->dX, it->dZ, n}}, sums);
    return it->measures.gap + alpha.primal * sums[0] + alpha.dual * sums[1] +
           alpha.primal * alpha.dual * sums[2];
}

static bool step_hkm(void *state, run *r)
{
    predictor_corrector *self = state;
    iterate *it = r->it;
    iterate_spare_primal_residual(it);
    hkm_prepare(&self->hkm);
    hkm_predict(&self->hkm);
    const steps predicted = steps_to_boundary(self, it, 1, predictor_accuracy);
    r->facts.sigma = centring(it, gap_after(it, predicted), predicted);
    watch_enter(it->space->clock, PHASE_KRYLOV);
    hkm_correct(&self->hkm, r->facts.sigma * mu_of(it));
    return advance(self, r, predicted);
}

static predictor_corrector *create(iterate *it)
{
    predictor_corrector *self = SPACE_TAKE(it->space, 1, predictor_corrector);
    if (self) {
        iterate_add_path(it);
        start_create(&self->start, it->space);
        lanczos_create(&self->lanczos, it->space);
    }
    return self;
}

static void *create_nt(iterate *it, const options *chosen)
{
    predictor_corrector *self = create(it);
    if (!self) {
        return NULL;
    }
    iterate *view = chosen->newton == NT_DENSE ? NULL : soft_rows_view(it);
    self->soft_steps = view ? soft_rows_break_even(view) : INFINITY;
    if (view) {
        nt_create(&self->soft, view, (nt_path)chosen->newton, false);
    }
    nt_create(&self->nt, it, (nt_path)chosen->newton, false);
    return self;
}

static void *create_hkm(iterate *it, const options *chosen)
{
    (void)chosen;
    predictor_corrector *self = create(it);
    if (self) {
        hkm_create(&self->hkm, it);
    }
    return self;
}

static bool start_nt(void *state, run *r)
{
    predictor_corrector *self = state;
    /* Where most weights are 0, an iteration takes at least this many Krylov steps. Soft rows that
     * cost less are used from the start. */
    const double fewest_steps = 30;
    if (isfinite(self->soft_steps)) {
        nt_reset(&self->soft);
    }
    nt_reset(&self->nt);
    const bool single = space_gains_by_single_precision(r->it->space) && !r->it->model->linear &&
                        r->options->newton != NT_DENSE;
    self->nt.precision = single ? IN_SINGLE : IN_DOUBLE;
    self->active = self->soft_steps < fewest_steps ? &self->soft : &self->nt;
    return start_infeasible(&self->start, r);
}

static bool start_hkm(void *state, run *r)
{
    predictor_corrector *self = state;
    if (!start_infeasible(&self->start, r)) {
        return false;
    }
    hkm_reset(&self->hkm);
    return true;
}

static const char *hkm_obstacle(const model *data)
{
    return data->linear ? NULL : "its HKM direction needs Q = 0";
}

const method method_predictor_corrector_nt = {.name = "predictor-corrector",
                                              .matrices = 30,
                                              .default_max_iter = 200,
                                              .patience = 6,
                                              .create = create_nt,
                                              .start = start_nt,
                                              .step = step_nt};

const method method_predictor_corrector_hkm = {.name = "predictor-corrector",
                                               .matrices = 16,
                                               .default_max_iter = 200,
                                               .patience = 6,
                                               .obstacle = hkm_obstacle,
                                               .create = create_hkm,
                                               .start = start_hkm,
                                               .step = step_hkm};
