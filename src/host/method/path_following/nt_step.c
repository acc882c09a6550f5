/* Mehrotra's predictor-corrector in the NT direction, for large problems with Q ≠ 0.
 *
 * Its directions come from Krylov solves, so it takes as few and as rough ones as will do: a
 * predictor, which aims at μ = 0 and decides σ, and a corrector that goes on from it. */
#include "method/path_following/scaled.h"

/* The errors that a Krylov solve may leave in dX̃ + dZ̃ = R_c, relative to ‖Λ‖_F. The predictor only
 * chooses σ, and needs little. The corrector's error must be small beside its target σμ, so it is
 * proportional to σ, within the bounds below which a better direction saves no iteration and above
 * which steps get shorter. */
static const double PREDICTOR_ERROR = 0.02;
static const double CORRECTOR_ERROR_PER_SIGMA = 0.1;
static const double LEAST_CORRECTOR_ERROR = 5e-3;
static const double MOST_CORRECTOR_ERROR = 0.05;

/* In run.parameters: the share of a small start's residuals that is left; 0 after other starts. */
enum {
    RESIDUAL_LEFT
};

/* The step along dX̃ and dZ̃ = −Λ − dX̃, from Λ. */
static double predictor_step(const scaled *self, array dX)
{
    space *s = self->system->it->space;
    const array dZ = space_borrow(s);
    space_combine(s, dZ, -1, dX, 0, NO_ARRAY);
    space_add_diagonal(s, dZ, -1, self->system->lambda, 0);
    const double length = fmin(scaled_step_length(self, dX, 1), scaled_step_length(self, dZ, 1));
    space_release(s, dZ);
    return length;
}

/* (Λ + α dX̃)•(Λ + α dZ̃) for that dZ̃. */
static double predicted_gap(const nt *system, array dX, double alpha)
{
    space *s = system->it->space;
    const int64_t n = s->layout.rows;
    const array lambda = system->lambda;
    const array diagonal = space_borrow(s);
    double sums[3];
    space_diagonal(s, diagonal, dX);
    backend_dots(s->device, 3,
                 (dot[]){{lambda, lambda, n}, {lambda, diagonal, n}, {dX, dX, s->layout.entries}},
                 sums);
    space_release(s, diagonal);
    return (1 - alpha) * sums[0] - alpha * alpha * (sums[1] + sums[2]);
}

/* A short step, while the start's residuals are still large, shows that the solution is larger than
 * the start, or that there is none. Going back to a large start then costs less than the embedding,
 * with its several solves an iteration. */
static bool start_is_too_small(run *r)
{
    const double short_step = 0.3;
    const double gone = 1e-3;
    double *left = &r->parameters[RESIDUAL_LEFT];
    *left *= 1 - r->facts.primal_step;
    return *left > gone && r->facts.primal_step < short_step;
}

static bool step(void *state, run *r)
{
    scaled *self = state;
    iterate *it = r->it;
    space *s = it->space;
    nt *system = self->system;
    iterate_damp_primal_residual(it);
    iterate_damp_dual_residual(it);
    if (!scaled_prepare(self, r)) {
        return false;
    }
    const double norm_lambda = sqrt(it->measures.gap);
    const double primal_tolerance = iterate_primal_tolerance(it);
    const array dX = space_borrow(s);
    vector_scale(s->device, s->layout.rows, dX, -1, system->lambda);
    nt_solve_diagonal(
        system, dX,
        (nt_accuracy){PREDICTOR_ERROR * norm_lambda, STEPS_PREDICTOR_SLACK * primal_tolerance});
    nt_scaled_direction(system, dX);
    cones_confine(s, dX); /* without a barrier there is no gap, and no second-order term */
    const double alpha = predictor_step(self, dX);
    const steps predicted = {alpha, alpha};
    const double sigma = steps_centring(it, predicted, predicted_gap(system, dX, alpha));

    /* R_c gains Λ⁻¹(σμe − dX̃∘dZ̃), which is dX̃ + Λ⁻¹(σμe + dX̃∘dX̃). */
    const array square = space_borrow(s);
    scaled_target(self, square, sigma * iterate_mu(it), 1, dX, dX);
    space_add(s, dX, 1, square);
    space_release(s, square);
    const double error = fmax(CORRECTOR_ERROR_PER_SIGMA * sigma, LEAST_CORRECTOR_ERROR);
    const nt_accuracy accuracy = {fmin(error, MOST_CORRECTOR_ERROR) * norm_lambda,
                                  primal_tolerance};
    nt_solve_more(system, dX, accuracy);
    space_release(s, dX);
    nt_direction(system, accuracy);
    r->facts.sigma = sigma;
    if (!steps_advance(&self->stepper, r, predicted)) {
        return false;
    }
    scaled_review(self, r);
    if (start_is_too_small(r)) {
        start_cold(it, START_LARGE);
        iterate_measure(it);
        r->parameters[RESIDUAL_LEFT] = 0;
        r->facts.restarted = true;
        method_note(r, "the steps are short; starting again from a larger point");
    }
    return true;
}

static void *create(iterate *it, const options *chosen)
{
    scaled *self = SPACE_TAKE(it->space, 1, scaled);
    if (self) {
        scaled_create(self, it, chosen);
    }
    return self;
}

static bool start(void *state, run *r)
{
    scaled *self = state;
    const bool single =
        space_gains_by_single_precision(r->it->space) && r->options->newton != NT_DENSE;
    scaled_reset(self, single ? IN_SINGLE : IN_DOUBLE);
    if (r->start != START_RESUME) {
        r->parameters[RESIDUAL_LEFT] = r->start == START_COLD;
    }
    return start_infeasible(&self->stepper.start, r, START_SMALL);
}

static const char *obstacle(const model *data)
{
    return data->linear ? "it saves nothing where Q = 0" : NULL;
}

const method method_predictor_corrector_nt = {.name = "predictor-corrector",
                                              .matrices = 30,
                                              .default_max_iter = 200,
                                              .patience = 6,
                                              .obstacle = obstacle,
                                              .create = create,
                                              .start = start,
                                              .step = step};
