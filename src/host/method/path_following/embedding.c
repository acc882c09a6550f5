/* The predictor-corrector on the homogeneous self-dual embedding, in the NT direction.
 *
 * The embedding (Ye, Todd and Mizuno, 1994; for Q ≠ 0, Andersen and Ye, 1999) adds τ, κ ≥ 0:
 *
 *     A(X) = τ b,    Aᵀy + Z = τ C + Q(X),    κ = bᵀy − C•X − X•Q(X)/τ.
 *
 * A step reduces all three residuals by the same factor as μ = (X•Z + τκ)/(n + 1). So the central
 * path exists whether or not the problem has interior points, and the start need not be as large as
 * the solution. In the limit, τ > 0 gives a solution and κ > 0 a certificate of infeasibility.
 *
 * The iterate is divided by τ after each step, so that τ = 1, and it is an ordinary point of the
 * problem. With θ = dτ, a direction of the embedding is then θ(X, y, Z) plus a direction of nt.h:
 *
 *     the one for the residuals times η + θ, and the right side R_c − 2θΛ,
 *
 * where η = 1 − σ. That is linear in θ. So one more solve, for the part that θ multiplies, lets the
 * equation of κ determine θ for every right side. */
#include "method/path_following/scaled.h"

/* The corrector is repeated, each time with the second-order term of a trial step along the last
 * one, which is TRIAL_GAIN longer than that could go. The repeats end once the step is nearly full,
 * or the μ that it leaves is above WORTHWHILE_CUT times the last one's. Each costs a solve, and
 * four of them save about a third of the iterations. */
static const int MOST_CORRECTORS = 5;
static const double TRIAL_GAIN = 0.3;
static const double FULL_STEP = 0.99;
static const double WORTHWHILE_CUT = 0.9;

/* The correctors, the predictor, the part that θ multiplies, and the final direction. */
static const int SOLVES_AN_ITERATION = 8;

/* No corrector is repeated once an iteration has taken so many Krylov steps. */
static const int64_t MOST_KRYLOV_STEPS = 100;

/* The error that a Krylov solve may leave in dX̃ + dZ̃ = R_c, relative to ‖Λ‖_F. */
static const double CENTRING_ERROR = 5e-3;

typedef struct embedding {
    scaled scaled;
    array primal_residual; /* whole; the iterate's hold the share that a solve is to remove */
    array dual_residual;
    array scaled_residual; /* GᵀR_dG */
    array tau_column;      /* what θ = 1 adds to dX̃ */
    array R_c[2];          /* of the best direction so far, and of the one on trial */
    array dX;              /* scaled, of the latest direction */

    /* For one iteration. */
    double kappa;
    double pivot; /* the coefficient of θ in the equation of κ */
    nt_accuracy accuracy;
    bool refine; /* every solve needs refinement, and not only the last */
} embedding;

/* The right sides are `share` of the residuals, dX̃ + dZ̃ = R_c, and dκ + κθ = r_kappa. */
typedef struct direction {
    double share;
    array R_c;
    double r_kappa;

    double theta;
    double d_kappa;
    double length; /* of the longest step up to 1 */
} direction;

static void set_share(const embedding *self, const iterate *it, double share)
{
    vector_scale(it->space->device, it->A.m, it->primal_residual, share, self->primal_residual);
    space_combine(it->space, it->dual_residual, share, self->dual_residual, 0, NO_ARRAY);
}

/* Writes the system's solution to `dX`, scaled, and returns R_d•dX − r_pᵀdy. That is all that a
 * direction adds to the equation of κ, once the other equations have been substituted. */
static double read_solution(const embedding *self, const iterate *it, array dX)
{
    double sums[2] = {0};
    nt_scaled_direction(self->scaled.system, dX);
    backend_dots(it->space->device, it->A.m > 0 ? 2 : 1,
                 (dot[]){{self->scaled_residual, dX, it->space->layout.entries},
                         {self->primal_residual, it->dy, it->A.m}},
                 sums);
    cones_confine(it->space, dX);
    return sums[0] - sums[1];
}

/* Solves for the part of a direction that θ multiplies. False if that solve misses A(dX) = r_p. */
static bool solve_tau_column(embedding *self, const iterate *it)
{
    nt *system = self->scaled.system;
    space *s = it->space;
    const array T = self->tau_column;
    set_share(self, it, 1);
    vector_scale(s->device, s->layout.rows, T, -2, system->lambda);
    nt_solve_diagonal(system, T, self->accuracy);
    const bool accurate = nt_direction(system, self->accuracy);
    self->refine = system->corrections > 0;

    /* The pivot equals κ + ‖T‖² + dX•Q(dX). Its first two terms keep it positive in rounding. */
    const double pivot = self->kappa + it->measures.gap - read_solution(self, it, T);
    space_add_diagonal(s, T, 1, system->lambda, 0);
    self->pivot = fmax(pivot, self->kappa + space_dot(s, T, T));
    return accurate;
}

/* The longest step, up to `limit`, that keeps τ and κ positive. */
static double scalar_step(const embedding *self, const direction *d, double limit)
{
    return 1 / fmax(1 / limit, fmax(-d->theta, -d->d_kappa / self->kappa));
}

/* Finds θ, dκ, dX̃ and the step length. `second_order` is the trace of the second-order term in the
 * right sides. */
static void solve(embedding *self, const iterate *it, direction *d, double second_order)
{
    nt *system = self->scaled.system;
    space *s = it->space;
    /* R_d enters dX̃ and dy only as −GᵀR_dG beside R_c, which spares the solve two products. */
    vector_scale(s->device, it->A.m, it->primal_residual, d->share, self->primal_residual);
    space_zero(s, it->dual_residual);
    space_combine(s, self->dX, 1, d->R_c, -d->share, self->scaled_residual);
    nt_solve(system, self->dX, self->accuracy);
    if (self->refine) {
        nt_direction(system, self->accuracy);
    }
    d->theta = (read_solution(self, it, self->dX) - second_order) / self->pivot;
    d->d_kappa = d->r_kappa - self->kappa * d->theta;
    space_add(s, self->dX, d->theta, self->tau_column);

    const array dZ = space_borrow(s);
    space_combine(s, dZ, 1, d->R_c, -1, self->dX);
    d->length = scalar_step(self, d, 1);
    d->length = scaled_step_length(&self->scaled, self->dX, d->length);
    d->length = d->length > 0 ? scaled_step_length(&self->scaled, dZ, d->length) : 0;
    space_release(s, dZ);
}

static direction predict(embedding *self, const iterate *it)
{
    direction d = {.share = 1, .R_c = self->R_c[0], .r_kappa = -self->kappa};
    space_zero(it->space, d.R_c);
    space_add_diagonal(it->space, d.R_c, -1, self->scaled.system->lambda, 0);
    solve(self, it, &d, 0);
    return d;
}

/* The direction toward σμ that makes up for the second-order term of a step of length `trial` along
 * `last`, the latest direction. */
static direction correct(embedding *self, const iterate *it, const direction *last, double sigma,
                         double trial)
{
    space *s = it->space;
    const double mu = (it->measures.gap + self->kappa) / (layout_degree(&s->layout) + 1);
    const double of_scalars = trial * last->theta * last->d_kappa;
    direction d = {.share = 1 - sigma,
                   .R_c = self->R_c[last->R_c.address == self->R_c[0].address],
                   .r_kappa = sigma * mu - self->kappa - of_scalars};
    const array dZ = space_borrow(s);
    space_combine(s, dZ, 1, last->R_c, -1, self->dX);
    const double of_cones = trial * space_dot(s, self->dX, dZ);
    scaled_target(&self->scaled, d.R_c, sigma * mu, -trial, self->dX, dZ);
    space_add_diagonal(s, d.R_c, -1, self->scaled.system->lambda, 0);
    space_release(s, dZ);
    solve(self, it, &d, of_cones + of_scalars);
    return d;
}

static direction best_corrector(embedding *self, const iterate *it, const direction *predictor,
                                double sigma)
{
    const effort *spent = &it->space->clock->effort;
    direction best = correct(self, it, predictor, sigma, 1);
    for (int k = 1;
         k < MOST_CORRECTORS && best.length < FULL_STEP && spent->krylov_steps < MOST_KRYLOV_STEPS;
         k++) {
        const direction next = correct(self, it, &best, sigma, fmin(best.length + TRIAL_GAIN, 1));
        const double cut = (1 - next.length * (1 - sigma)) / (1 - best.length * (1 - sigma));
        best = cut < 1 ? next : best;
        if (!(cut < WORTHWHILE_CUT)) {
            break;
        }
    }
    return best;
}

/* Leaves the direction in the iterate, without its part θ(X, y, Z). False as solve_tau_column. */
static bool complete(const embedding *self, const iterate *it, const direction *d)
{
    nt *system = self->scaled.system;
    set_share(self, it, d->share + d->theta);
    space_add_diagonal(it->space, d->R_c, -2 * d->theta, system->lambda, 0);
    nt_solve(system, d->R_c, self->accuracy);
    return nt_direction(system, self->accuracy);
}

/* A step α of the embedding, followed by the division by τ = 1 + αθ, is a step β = α/(1 + αθ) along
 * the iterate's direction. So 1/α = 1/β − θ. */
static bool advance(const embedding *self, run *r, const direction *d, double predicted)
{
    const double longest_beta = 1e3; /* it stands for no limit, as τ falls at most a hundredfold */
    const double fraction = steps_fraction(predicted);
    const double limit =
        1 / fmax(1 / scalar_step(self, d, 1 / fraction) + d->theta, 1 / longest_beta);
    const steps boundary =
        steps_to_boundary(&self->scaled.stepper, r->it, limit, STEPS_FINAL_ACCURACY, true);
    const double inverse = fmax((1 / boundary.primal - d->theta) / fraction, 1);
    const double beta = 1 / (inverse + d->theta);
    if (!steps_take(r, (steps){beta, beta}, true)) {
        return false;
    }
    const double alpha = 1 / (1 / r->facts.primal_step - d->theta);
    r->facts.primal_step = r->facts.dual_step = alpha;
    r->parameters[METHOD_KAPPA] = (self->kappa + alpha * d->d_kappa) / (1 + alpha * d->theta);
    return true;
}

static bool stabilise(nt *system, run *r)
{
    const bool changed = nt_stabilise(system);
    if (changed) {
        method_note(r, "the Newton matrix is singular to rounding; factoring by QR from here on");
    }
    return changed;
}

static bool step(void *state, run *r)
{
    embedding *self = state;
    const iterate *it = r->it;
    space *s = it->space;
    nt *system = self->scaled.system;
    if (!scaled_prepare(&self->scaled, r)) {
        return false;
    }
    self->kappa = r->parameters[METHOD_KAPPA];
    self->accuracy =
        (nt_accuracy){CENTRING_ERROR * sqrt(it->measures.gap), iterate_primal_tolerance(it)};
    vector_scale(s->device, it->A.m, self->primal_residual, 1, it->primal_residual);
    space_copy(s, self->dual_residual, it->dual_residual);
    space_congruence(s, self->scaled_residual, PLAIN(system->G_transposed), it->dual_residual,
                     IN_DOUBLE);

    /* If refinement cannot make a solve accurate, M is factored by QR, and the step is redone. */
    direction predictor;
    direction corrector;
    do {
        if (!solve_tau_column(self, it) && stabilise(system, r)) {
            solve_tau_column(self, it);
        }
        predictor = predict(self, it);
        r->facts.sigma = pow(1 - predictor.length, 3);
        corrector = best_corrector(self, it, &predictor, r->facts.sigma);
    } while (!complete(self, it, &corrector) && stabilise(system, r));
    if (!advance(self, r, &corrector, predictor.length)) {
        return false;
    }
    scaled_review(&self->scaled, r);
    return true;
}

static void *create(iterate *it, const options *chosen)
{
    space *s = it->space;
    embedding *self = SPACE_TAKE(s, 1, embedding);
    if (self) {
        scaled_create(&self->scaled, it, chosen);
        self->primal_residual = constraints_vector(&it->A);
        self->dual_residual = space_matrix(s);
        self->scaled_residual = space_matrix(s);
        self->tau_column = space_matrix(s);
        self->R_c[0] = space_matrix(s);
        self->R_c[1] = space_matrix(s);
        self->dX = space_matrix(s);
    }
    return self;
}

/* A new start has τκ = μ, so that it is as well centred as X and Z are. */
static bool start(void *state, run *r)
{
    embedding *self = state;
    double *kappa = &r->parameters[METHOD_KAPPA];
    scaled_reset(&self->scaled, IN_DOUBLE);
    schur_expect_solves(&self->scaled.usual.schur, SOLVES_AN_ITERATION);
    if (!start_infeasible(&self->scaled.stepper.start, r, START_SMALL)) {
        return false;
    }
    if (!(r->start == START_RESUME && *kappa > 0 && isfinite(*kappa))) {
        *kappa = iterate_mu(r->it);
    }
    return true;
}

const method method_predictor_corrector_embedded = {.name = "predictor-corrector",
                                                    .matrices = 36,
                                                    .default_max_iter = 200,
                                                    .patience = 6,
                                                    .create = create,
                                                    .start = start,
                                                    .step = step};
