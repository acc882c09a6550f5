/* The semismooth Newton method on the dual (Qi and Sun, 2006), for Q = U·U with U ≻ 0.
 *
 * It minimises θ(y) = ½‖w⁺‖² − bᵀy, in the terms of projection.h. The gradient is A(X) − b, and
 * each value of θ costs one eigendecomposition. Without a Slater point θ has no minimiser; the
 * method then stalls, and path-following takes over. */
#include "method/method.h"
#include "newton/projection.h"
#include "newton/schur/schur.h"

#include <float.h>

typedef struct dual_newton {
    iterate *it;
    projection projection;
    schur schur;
    double damping; /* M + damping·I is what is inverted */
    double theta;
    double slope;                 /* of −θ along dy */
    bool single;                  /* θ and r_p came from a single-precision eigendecomposition */
    arithmetic product_precision; /* of the products with M */
    int64_t steps;
    double checked_error; /* when progress was last checked */
    array dy;
    array y;      /* where θ was last evaluated; the iterate's y is this plus a shift */
    array kept_y; /* the same for the best point */
    bool kept_single;

    /* If Aᵀd = U for some d, moving y by t·d adds t to every eigenvalue w_i and keeps the
     * eigenvectors. So θ can be minimised along d with no further eigendecomposition. */
    bool has_shift;
    array shift;       /* d */
    double shift_gain; /* bᵀd */
} dual_newton;

/* The relative error that a single-precision eigendecomposition leaves in the dual equation. In
 * double precision that equation holds to rounding. */
static const double single_error = 1e-6;

/* From a relative residual above this, at least two more steps are needed. The next point is then
 * not the answer, and may be evaluated in single precision. */
static const double last_single_error = 0.01;

/* The relative residual that a Newton solve may leave is its forcing term. Making it proportional
 * to the error keeps the convergence quadratic, and capping it keeps early steps useful. It is
 * never smaller than what takes the error to a share of tol in this step. */
static const double forcing_per_error = 0.1;
static const double loosest_forcing = 0.05;
static const double share_of_tol = 0.05;

/* M is only semidefinite. Adding this multiple of the error to its diagonal makes it definite, and
 * vanishes fast enough not to slow the convergence. */
static const double damping_per_error = 1e-6;

/* Products with M are in single precision while a solve takes at most this many steps. More steps
 * show an ill-conditioned M, whose small eigenvalues single precision would lose. */
static const int64_t most_single_steps = 30;

/* The customary constant of Armijo's rule, which accepts nearly any decrease. */
static const double armijo_share = 1e-4;

/* θ sums the squares of n eigenvalues, so its error is taken as this many roundings. */
static const double roundings_in_theta = 1e3;

static double relative_residual(const iterate *it)
{
    return it->measures.primal_norm / (1 + it->norm_b);
}

static const char *obstacle(const model *data)
{
    const model_q *Q = &data->Q;
    bool definite = !data->linear && kronecker_is_exact(data);
    for (int64_t k = 0; definite && k < data->layout.group_count; k++) {
        const group *g = &data->layout.groups[k];
        for (int64_t b = 0; b < g->count; b++) {
            bool covered = Q->identity && Q->identity[g->first_row + b * g->order] > 0;
            for (int64_t c = 0; c < Q->congruence_count; c++) {
                covered |= Q->congruences[c].U[g->first_entry + b * g->order * g->order] != 0;
            }
            definite = definite && covered;
        }
    }
    return definite ? NULL
                    : "it needs equality constraints, and Q(X) = U X U with U positive definite";
}

static void *create(iterate *it, const options *chosen)
{
    (void)chosen;
    space *s = it->space;
    dual_newton *self = SPACE_TAKE(s, 1, dual_newton);
    if (self) {
        self->it = it;
        projection_create(&self->projection, it);
        schur_create(&self->schur, &it->A, it->model->A, false);
        self->dy = constraints_vector(&it->A);
        self->y = constraints_vector(&it->A);
        self->kept_y = constraints_vector(&it->A);
        self->shift = constraints_vector(&it->A);
    }
    return self;
}

static void apply(void *context, array out, array v)
{
    const dual_newton *self = context;
    projection_apply(&self->projection, out, v, self->product_precision);
    vector_add(self->it->space->device, self->it->A.m, out, self->damping, v);
}

static void diagonal(void *context, array out)
{
    dual_newton *self = context;
    projection_diagonal(&self->projection, out, self->product_precision);
}

/* The t that minimises θ(y + t·d), which solves Σ (w_i + t)⁺ = bᵀd. The left side is convex and
 * piecewise linear in t, so Newton's method approaches the root from above, and has found it once
 * the number of positive terms stops falling. */
static double best_shift(const dual_newton *self)
{
    const space *s = self->it->space;
    const double *w = self->projection.host_w;
    double t = INFINITY;
    int64_t previous = s->layout.rows + 1;
    for (;;) {
        int64_t count = 0;
        double sum = 0;
        FOR_GROUPS (g, s) {
            FOR_ROWS (i, g) {
                const bool counts = w[i] + t > g->cone->floor;
                count += counts;
                sum += counts ? w[i] : 0;
            }
        }
        if (count == 0 || count >= previous) {
            return isfinite(t) ? t : 0;
        }
        t = (self->shift_gain - sum) / (double)count;
        previous = count;
    }
}

/* Computes θ, r_p and the measures for self->y, and gives the iterate that y, shifted. */
static bool evaluate(dual_newton *self, bool single)
{
    iterate *it = self->it;
    space *s = it->space;
    const int64_t m = it->A.m;
    watch_enter(s->clock, PHASE_SCALING);
    self->single = single;
    if (!projection_decompose(&self->projection, self->y, single ? IN_SINGLE : IN_DOUBLE)) {
        return false;
    }
    watch_enter(s->clock, PHASE_OTHER);
    const double t = self->has_shift ? best_shift(self) : 0;
    double squares = 0;
    FOR_GROUPS (g, s) {
        FOR_ROWS (i, g) {
            self->projection.host_w[i] += t;
            const double kept = cone_primal_part(g->cone, self->projection.host_w[i]);
            squares += kept * kept;
        }
    }
    vector_combine(s->device, m, it->y, 1, self->y, t, self->has_shift ? self->shift : NO_ARRAY);
    projection_constrain(&self->projection, it->primal_residual);
    vector_combine(s->device, m, it->primal_residual, 1, it->b, -1, it->primal_residual);
    double sums[2];
    backend_dots(s->device, 2, (dot[]){{it->b, it->y, m}, {it->y, it->primal_residual, m}}, sums);
    self->theta = squares / 2 - sums[0];

    /* X•Z = 0 and R_d = 0, so the objectives differ by yᵀr_p alone. */
    const double dual_objective = it->model->offset - self->theta;
    it->measures = (measures){.objective = dual_objective - sums[1],
                              .dual_objective = dual_objective,
                              .primal_certificate_residual = INFINITY,
                              .dual_certificate_residual = INFINITY};
    iterate_derive_errors(it);
    if (single) {
        it->measures.dual_error = single_error;
    }
    return isfinite(self->theta);
}

/* v solves A(U⁻¹(Aᵀv)U⁻¹) = schur.residual, which is overwritten. */
static void solve_no_cone(dual_newton *self, array v, double relative_tolerance)
{
    iterate *it = self->it;
    const double norm = vector_norm(it->space->device, it->A.m, self->schur.residual);
    schur_solve(&self->schur, v, self->schur.residual, relative_tolerance * norm, false);
}

/* Looks for a d with Aᵀd = U, where U is diagonal, by least squares. There is one if the
 * constraints fix the diagonal of X, as in a nearest correlation matrix. */
static void find_shift(dual_newton *self)
{
    iterate *it = self->it;
    space *s = it->space;
    const projection *p = &self->projection;
    self->has_shift = false;
    if (!p->kronecker.diagonal || it->A.m == 0) {
        return;
    }
    const array U = space_borrow(s);
    space_zero(s, U);
    backend_upload(s->device, p->weights, p->kronecker.diagonal, s->layout.rows);
    space_add_diagonal(s, U, 1, p->weights, 0);
    projection_constrain_no_cone(p, self->schur.residual, U, IN_DOUBLE);
    solve_no_cone(self, self->shift, DBL_EPSILON * 10);
    constraints_add_adjoint(&it->A, U, -1, self->shift);
    double sums[3];
    backend_dots(s->device, 3,
                 (dot[]){{it->b, self->shift, it->A.m},
                         {U, U, s->layout.entries},
                         {p->weights, p->weights, s->layout.rows}},
                 sums);
    self->shift_gain = sums[0];
    self->has_shift = sqrt(sums[1]) <= 10 * DBL_EPSILON * sqrt(sums[2]) && self->shift_gain > 0;
    space_release(s, U);
}

/* Whether the given start has a wide gap X•Z. The y of a similar problem's solution is a good
 * start, but that of an interior point meant for path-following is worse than a cold one. */
static bool is_interior(const iterate *it)
{
    const double closed_gap = 1e-3;
    return !(space_dot(it->space, it->X, it->Z) <=
             closed_gap * (1 + fabs(space_dot(it->space, it->C, it->X))));
}

static bool start(void *state, run *r)
{
    dual_newton *self = state;
    iterate *it = r->it;
    if (!self->projection.definite) {
        method_note(r, "U is not positive definite");
        return false;
    }
    watch_enter(it->space->clock, PHASE_KRYLOV);
    schur_begin(&self->schur, (schur_operator){&self->projection, projection_apply_no_cone,
                                               projection_diagonal_no_cone, .apply_cost = 1});
    find_shift(self);
    const bool cold = r->start == START_COLD || (r->start == START_GIVEN && is_interior(it));
    if (cold) {
        /* The y that would be optimal without the constraint X ⪰ 0. It is solved for two digits
         * beyond tol, since it is the answer where that X turns out to be PSD. */
        projection_constrain_no_cone(&self->projection, self->schur.residual, it->C, IN_DOUBLE);
        vector_add(it->space->device, it->A.m, self->schur.residual, 1, it->b);
        solve_no_cone(self, it->y, r->options->tol / 100);
    }
    vector_scale(it->space->device, it->A.m, self->y, 1, it->y);
    self->schur.diagonal_steps = 0;
    const bool evaluated =
        evaluate(self, cold && it->A.m > 0 && space_gains_by_single_precision(it->space));
    self->steps = 0;
    self->checked_error = measures_worst(&it->measures);
    return evaluated;
}

/* Solves (M + εI) dy = r_p by conjugate gradients. */
static void find_direction(dual_newton *self, const run *r)
{
    iterate *it = self->it;
    space *s = it->space;
    const measures *now = &it->measures;
    const double error = relative_residual(it);
    const double forcing = fmax(fmin(loosest_forcing, forcing_per_error * error),
                                share_of_tol * r->tol / measures_worst(now));
    watch_enter(s->clock, PHASE_SCHUR);
    self->product_precision =
        self->schur.diagonal_steps <= most_single_steps ? IN_SINGLE : IN_DOUBLE;
    projection_prepare(&self->projection);
    self->damping = damping_per_error * fmin(error, 1);
    schur_begin(&self->schur, (schur_operator){self, apply, diagonal, .apply_cost = 1});
    watch_enter(s->clock, PHASE_KRYLOV);
    vector_scale(s->device, it->A.m, self->schur.residual, 1, it->primal_residual);
    schur_solve(&self->schur, self->dy, self->schur.residual,
                fmin(forcing, 2 * loosest_forcing) * now->primal_norm, false);
}

static double slope_along_dy(const dual_newton *self)
{
    const iterate *it = self->it;
    return vector_dot(it->space->device, it->A.m, self->dy, it->primal_residual);
}

/* Looks between 0 and the step just taken, which was too long, for one at which θ falls at no more
 * than half of its first rate, in either direction. Where an eigenvalue changes its sign, θ′ has a
 * kink and is far steeper beyond it. So the secant is drawn through two points on the far side. */
static bool search_by_slopes(dual_newton *self, run *r, double first_slope, double too_long)
{
    const int most_trials = 12;
    iterate *it = self->it;
    double too_short = 0;
    double far_slope = slope_along_dy(self);
    double alpha = too_long / 2;
    for (int trial = 0; trial < most_trials && !watch_expired(it->space->clock); trial++) {
        vector_combine(it->space->device, it->A.m, self->y, 1, self->schur.saved, alpha, self->dy);
        if (!evaluate(self, false)) {
            break;
        }
        const double slope = slope_along_dy(self);
        if (fabs(slope) <= first_slope / 2) {
            r->facts.dual_step = alpha;
            return true;
        }
        double secant = NAN;
        if (slope > 0) {
            too_short = alpha;
        } else {
            secant = alpha - slope * (too_long - alpha) / (far_slope - slope);
            too_long = alpha;
            far_slope = slope;
        }
        alpha = secant > too_short && secant < too_long ? secant : (too_short + too_long) / 2;
    }
    return false;
}

/* Backtracks along dy until θ falls by a share of what its slope promises (Armijo's rule). Close to
 * the solution, or beside a large variable, θ changes by less than its rounding error. Its fall is
 * then taken from the slopes at both ends, by the trapezoidal rule (Hager and Zhang, 2005). */
static bool search(dual_newton *self, run *r)
{
    iterate *it = self->it;
    backend *device = it->space->device;
    const int64_t m = it->A.m;
    const bool from_single = self->single;
    const bool single = from_single && relative_residual(it) > last_single_error;
    /* A search that fails in single precision is repeated in double, so it gives up early. */
    const int most_trials = from_single ? 3 : 12;
    const double theta = self->theta;
    /* The slope is only queued here, and reaches the host when the first trial waits. */
    backend_queue_dots(device, 1, &(dot){self->dy, it->primal_residual, m}, &self->slope);
    const double noise = roundings_in_theta * (from_single ? FLT_EPSILON : DBL_EPSILON) *
                         (fabs(theta) + it->norm_b * it->measures.norm_y);
    double alpha = 1;
    vector_scale(device, m, self->schur.saved, 1, it->y);
    for (int trial = 0; trial < most_trials && !watch_expired(it->space->clock); trial++) {
        vector_combine(device, m, self->y, 1, self->schur.saved, alpha, self->dy);
        double fall = evaluate(self, single) ? theta - self->theta : -INFINITY;
        const double slope = self->slope;
        const bool hidden = fabs(fall) <= noise;
        if (hidden) {
            fall = alpha * (slope + slope_along_dy(self)) / 2;
        }
        /* A slope in single precision may be all noise, so a trial in double precision is not held
         * to it. It is enough then that θ has not risen. */
        if (fall >= (from_single && !single ? -noise : armijo_share * alpha * slope)) {
            r->facts.dual_step = alpha;
            return true;
        }
        if (hidden && !from_single) {
            if (search_by_slopes(self, r, slope, alpha)) {
                return true;
            }
            alpha = 0;
            break;
        }
        /* The next trial minimises the parabola through θ(0), θ′(0) and θ(α), but is between a
         * twentieth and a half of this one. */
        alpha *= fmin(fmax(alpha * slope / (2 * (alpha * slope - fall)), 0.05), 0.5);
    }
    if (alpha < 1) {
        vector_scale(device, m, self->y, 1, self->schur.saved);
        if (evaluate(self, false) && from_single) {
            return true; /* the next step starts from values in double precision */
        }
        method_note(r, "the line search found no descent");
    }
    return false;
}

static bool step(void *state, run *r)
{
    /* On a problem that suits this method, so many steps reduce the error by far more than this
     * factor. If they do not, and the caller has not asked for it, path-following takes over. */
    const int64_t trial_steps = 12;
    const double least_gain = 100;
    dual_newton *self = state;
    if (++self->steps % trial_steps == 0) {
        const double error = measures_worst(&r->it->measures);
        if (error > fmax(self->checked_error / least_gain, r->options->tol) &&
            r->options->method == METHOD_AUTO) {
            method_note(r, "dual Newton is converging slowly");
            return false;
        }
        self->checked_error = error;
    }
    if (self->single && relative_residual(r->it) < single_error) {
        return evaluate(self, false); /* what is left of r_p is single precision's noise */
    }
    find_direction(self, r);
    return search(self, r);
}

static void expose(void *state, run *r)
{
    (void)r;
    projection_expose(&((dual_newton *)state)->projection);
}

static void keep(void *state)
{
    dual_newton *self = state;
    vector_scale(self->it->space->device, self->it->A.m, self->kept_y, 1, self->y);
    self->kept_single = self->single;
}

static void recall(void *state)
{
    dual_newton *self = state;
    vector_scale(self->it->space->device, self->it->A.m, self->y, 1, self->kept_y);
    evaluate(self, self->kept_single);
}

const method method_dual_newton = {.name = "dual-newton",
                                   .matrices = 12,
                                   .default_max_iter = 200,
                                   .patience = 6,
                                   .obstacle = obstacle,
                                   .create = create,
                                   .start = start,
                                   .step = step,
                                   .expose = expose,
                                   .keep = keep,
                                   .recall = recall};
