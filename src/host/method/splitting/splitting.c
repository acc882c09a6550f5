/* The splitting method, an accelerated ADMM for a model with a box: it sets up the iteration of
 * iteration.h, starts it, and tells the driver how good its point is and when it should give way to
 * path-following. */
#include "dense/dense.h"
#include "method/method.h"
#include "method/splitting/iteration.h"
#include "method/splitting/ray.h"

enum {
    PARAMETER_SIGMA /* in run.parameters, in the caller's units */
};

typedef struct splitting {
    iterate *it;
    weights weights;
    sweep rows;
    iteration iteration;
    ray ray;
    array lower;
    array upper;
    array y; /* the iterate's may be overwritten by a ray */
    iteration_state kept;
} splitting;

/* About what single precision leaves of the errors. */
static const double single_precision_error = 1e-6;

/* The search for a ray stops at the residual from which the driver has it verified. */
static const double ray_residual = 1e-6;

/* The first σ is at least this share of ‖Z‖/‖X‖. */
static const double ratio_share = 0.3;

/* Beyond this size of X, Anderson's history is short. That saves a tenth of a solve's memory, and
 * costs products only on the hardest problems. */
static const int64_t many_entries = 10000000;
enum {
    SHORT_MEMORY = 5
};

static void *create(iterate *it, const options *chosen)
{
    (void)chosen;
    space *s = it->space;
    const model *data = it->model;
    splitting *self = SPACE_TAKE(s, 1, splitting);
    if (!self) {
        return NULL;
    }
    self->it = it;
    self->lower = backend_constant(s->device, data->lower, s->layout.entries);
    self->upper = backend_constant(s->device, data->upper, s->layout.entries);
    self->y = constraints_vector(&it->A);
    ray_create(&self->ray, it);
    weights_create(&self->weights, &it->Q);
    const weights *w = &self->weights;
    if (space_ok(s) && it->A.m > 0) {
        sweep_create(&self->rows, &it->A, it->b, self->y, w);
    }
    if (space_ok(s)) {
        iteration_create(&self->iteration, s,
                         (iteration_data){.C = it->C,
                                          .W = w->W,
                                          .weight = w->typical,
                                          .lower = self->lower,
                                          .upper = self->upper,
                                          .d = w->d,
                                          .rest = w->spread > 0 ? w : NULL,
                                          .rows = it->A.m > 0 ? &self->rows : NULL,
                                          .rescales = !(w->spread > 0) && it->A.m == 0,
                                          .memory = s->layout.entries > many_entries
                                                        ? SHORT_MEMORY
                                                        : ANDERSON_MOST,
                                          .X = it->X});
        self->kept = iteration_state_create(&self->iteration);
    }
    return self;
}

/* Fills in the iterate's measures from the iteration's sums. */
static void measure(splitting *self, run *r)
{
    iterate *it = self->it;
    backend *device = it->space->device;
    const iteration *at = &self->iteration;
    const double *sums = at->sums;
    const model_units *units = &it->model->units;
    const int64_t m = it->A.m;
    double y_products[2] = {0}; /* with b and with r_p */
    vector_scale(device, m, it->y, 1, self->y);
    constraints_apply(&it->A, it->primal_residual, it->X);
    vector_combine(device, m, it->primal_residual, 1, it->b, -1, it->primal_residual);
    backend_dots(device, m > 0 ? 2 : 0, (dot[]){{it->y, it->b, m}, {it->y, it->primal_residual, m}},
                 y_products);

    /* The iteration's objective has −Aᵀy in its C, and the rest in full where half is wanted. */
    const double objective =
        sums[SUM_OBJECTIVE] + y_products[0] - y_products[1] - at->X_rest / 2 + it->model->offset;
    const double gap = sums[SUM_DRIFT] + sums[SUM_SLACKNESS] - y_products[1];
    measures *now = &it->measures;
    *now = (measures){.objective = objective,
                      .dual_objective = objective - gap,
                      .dual_norm = sqrt(sums[SUM_DUAL]),
                      .norm_X = sqrt(sums[SUM_X]),
                      .drift = fmax(fabs(sums[SUM_DRIFT]), fabs(sums[SUM_SLACKNESS])),
                      .primal_certificate_residual = INFINITY,
                      .dual_certificate_residual = INFINITY};
    iterate_derive_errors(it);

    const double violation = sqrt(sums[SUM_VIOLATION]);
    now->primal_norm = hypot(now->primal_norm, violation);
    now->primal_error = hypot(now->primal_error, units->box * violation / (1 + units->norm_b));
    now->model_error = fmax(now->model_error, violation / (1 + now->norm_X));
    if (at->precision == IN_SINGLE) {
        now->model_error = fmax(now->model_error, single_precision_error);
    }
    r->parameters[PARAMETER_SIGMA] = r->facts.sigma = at->point.sigma * units->z / units->x;
}

/* The size of X that the constraints suggest: the largest finite bound or right-hand side. It is
 * infinite if they are all 0. */
static double suggested_size(const model *data)
{
    const int64_t entries = data->layout.entries;
    const double bound = fmax(dense_largest_finite(entries, data->lower),
                              dense_largest_finite(entries, data->upper));
    const double size = fmax(dense_largest(data->A.count, data->b), bound);
    return size > 0 ? size : INFINITY;
}

/* V = the minimiser of ½ X•(W∘X) + C•X over the box, but no larger than the constraints suggest: a
 * tiny weight would put it so far out that the iteration took long to come back. Returns a guess at
 * ‖Z‖/‖X‖, from the gradient there. */
static double start_cold(const splitting *self)
{
    space *s = self->it->space;
    const int64_t entries = s->layout.entries;
    const array V = self->iteration.point.V;
    const array gradient = space_borrow(s);
    double squares[2] = {0};
    BACKEND_LAUNCH(s->device, box_guess, 1, entries, 0, .V = V, .gradient = gradient,
                   .C = self->it->C, .W = self->weights.W, .lower = self->lower,
                   .upper = self->upper, .weight = self->weights.typical,
                   .size = suggested_size(self->it->model));
    backend_dots(s->device, 2, (dot[]){{V, V, entries}, {gradient, gradient, entries}}, squares);
    space_release(s, gradient);
    vector_zero(s->device, self->it->A.m, self->y);
    return sqrt(squares[1]) / fmax(fmax(sqrt(squares[0]), self->it->norm_b), 1);
}

/* The typical weight, unless the ratio of Z to X is larger. */
static double first_penalty(const splitting *self, double ratio)
{
    const weights *w = &self->weights;
    const double sigma = fmax(fmax(w->typical, w->spread / 2), ratio_share * ratio);
    return sigma > 0 && isfinite(sigma) ? sigma : 1;
}

static bool start(void *state, run *r)
{
    splitting *self = state;
    iterate *it = r->it;
    space *s = it->space;
    const model *data = it->model;
    backend_upload(s->device, self->lower, data->lower, s->layout.entries);
    backend_upload(s->device, self->upper, data->upper, s->layout.entries);
    const bool cold = r->start == START_COLD;
    const double stored = r->parameters[PARAMETER_SIGMA] * data->units.x / data->units.z;
    const double sigma =
        r->start == START_RESUME && stored > 0 && isfinite(stored)
            ? stored
            : first_penalty(self,
                            cold ? start_cold(self) : space_norm(s, it->Z) / space_norm(s, it->X));
    if (!cold) {
        iteration_load(&self->iteration, sigma, it->X, it->Z);
        vector_scale(s->device, it->A.m, self->y, 1, it->y);
    }
    self->ray.has_earlier = false;
    if (!iteration_start(&self->iteration, sigma, cold ? IN_SINGLE : IN_DOUBLE)) {
        method_note(r, "the splitting method could not start");
        return false;
    }
    measure(self, r);
    return true;
}

static void search_for_ray(splitting *self, double previous_residual)
{
    iterate *it = self->it;
    if (fabs(self->iteration.residual / previous_residual - 1) > ITERATION_RESTING_CHANGE) {
        return;
    }
    iteration_write_multipliers(&self->iteration, it->S);
    it->measures.primal_certificate_residual = ray_improve(&self->ray, ray_residual);
}

static bool step(void *state, run *r)
{
    splitting *self = state;
    iteration *at = &self->iteration;
    const double before = at->residual;
    const double enough = ITERATION_AIM * fmin(r->tol / measures_worst(&r->it->measures), 1);
    if (!iteration_step(at, enough)) {
        method_note(r, "the splitting method can go no further");
        return false;
    }
    measure(self, r);
    if (at->fell_back) {
        method_note(r, "the accelerated step was taken back");
    }
    search_for_ray(self, before);
    return true;
}

static void expose(void *state, run *r)
{
    splitting *self = state;
    iterate *it = r->it;
    iteration_write_multipliers(&self->iteration, it->S);
    iteration_expose(&self->iteration, it->Z);
    vector_scale(it->space->device, it->A.m, it->y, 1, self->y);
}

static void keep(void *state)
{
    splitting *self = state;
    iteration_save(&self->iteration, &self->kept);
}

static void recall(void *state)
{
    splitting *self = state;
    iteration_restore(&self->iteration, &self->kept);
}

static void forget(void *state)
{
    const splitting *self = state;
    backend_discard(self->it->space->device, self->kept.V, self->it->space->layout.entries);
}

static void expose_ray(void *state, run *r)
{
    (void)r;
    ray_expose(&((splitting *)state)->ray);
}

const method method_splitting = {.name = "splitting",
                                 .matrices = 21,
                                 .default_max_iter = 10000,
                                 .patience = 150,
                                 .create = create,
                                 .start = start,
                                 .step = step,
                                 .expose = expose,
                                 .keep = keep,
                                 .recall = recall,
                                 .forget = forget,
                                 .expose_ray = expose_ray};
