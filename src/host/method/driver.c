/* A solve stops by the first of these rules that applies to an iterate.
 *
 *  1. Optimal. Once the back end's measures are within the tolerance, each iterate goes to the
 *     verifier. That also measures componentwise errors, and judges a fit by its distance,
 *     so it may refuse. The method then goes on, towards a lower tolerance of its own.
 *  2. Infeasible or unbounded. The verifier has accepted the iterate as a ray; see ray_search.h.
 *  3. Stalled. The iterates have grown past all meaning, or no error has fallen for several steps
 *     (progress.h), the method has failed to make a step, or the task's review has ended it.
 *  4. A limit on time or iterations has been reached, or the caller has interrupted.
 *
 * After the last two, the answer is the best point seen, with the status that it earns. */
#include "method/driver.h"

#include "dense/offload.h"
#include "method/iteration_log.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

typedef enum driver_state {
    STATE_START,
    STATE_OBSERVE, /* the iterate is new and measured */
    STATE_DECIDE,
    STATE_STEP,
    STATE_CONCLUDE, /* the best point is the answer */
    STATE_DONE
} driver_state;

/* The promised errors have "1 +" in their denominators, so on tiny data any point meets them. The
 * errors of the scaled model are therefore held to the tolerance too. When a method can go no
 * further, this many times the tolerance is enough for those. */
static const double MODEL_ERROR_MARGIN = 100;

/* Sizes of X and y in the model's units, in which the data are near 1. Beyond the first, a point is
 * called optimal only if the last step has grown it by less than the factor after it. Beyond the
 * last, the method gives up. */
static const double SUSPECT_SIZE = 1e12;
static const double SUSPECT_GROWTH = 1.05;
static const double LARGEST_SIZE = 1e24;

/* After a refusal, the method aims this many times lower than the verifier's error asks for. */
static const double AIM_MARGIN = 3;

/* An objective is a close fit if it is below this share of the offset. It then has no digits below
 * the second share of the offset. */
static const double CLOSE_FIT = 0.01;
static const double OFFSET_ROUNDING = 100 * DBL_EPSILON;

/* A problem looks ill-posed if its residuals move the objectives this many times more than their
 * own size. */
static const double ILL_POSED_DRIFT = 1e3;

/* A model error below this is rounding. */
static const double ROUNDING_ERROR = 1e3 * DBL_EPSILON;

static double size_of(const measures *m)
{
    return fmax(m->norm_X, m->norm_y);
}

/* A weakly infeasible problem has no solution, but has points with errors as small as one likes,
 * ever further out. Iterates that are huge and still growing may be such points. */
static bool escapes(const driver *d)
{
    const double size = size_of(&d->iterate.measures);
    return !d->method->as_given && size > SUSPECT_SIZE &&
           size > SUSPECT_GROWTH * size_of(&d->previous);
}

void driver_create(driver *d, const method *rule, transfer t, const options *chosen)
{
    space *s = t.space;
    d->method = rule;
    d->transfer = t;
    iterate_create(&d->iterate, s, presolve_model(t.map));
    d->best = transfer_point_of(&d->iterate);
    if (!rule->expose) {
        d->best = (device_point){space_matrix(s), constraints_vector(&d->iterate.A),
                                 space_matrix(s), NO_ARRAY};
    }
    d->state = space_ok(s) ? rule->create(&d->iterate, chosen) : NULL;
}

static device_point current_point(driver *d)
{
    if (d->method->expose) {
        d->method->expose(d->state, &d->run);
    }
    return transfer_point_of(&d->iterate);
}

static device_point best_point(driver *d)
{
    if (!d->method->expose) {
        return d->best;
    }
    if (!d->best_is_current) {
        d->method->recall(d->state);
    }
    return current_point(d);
}

static void begin_step(run *r)
{
    r->facts =
        (step_facts){.mu = NAN, .delta = NAN, .sigma = NAN, .primal_step = NAN, .dual_step = NAN};
    r->note[0] = '\0';
}

static void mention_setup(driver *d)
{
    if (d->transfer.space->note) {
        method_note(&d->run, "%s", d->transfer.space->note);
    }
}

static driver_state start(driver *d, driver_task task)
{
    run *r = &d->run;
    begin_step(r);
    method_note(r, "%s", task.note);
    mention_setup(d);
    iterate_load_data(r->it);
    if (task.start) {
        const resume_state *resume = &task.start->resume;
        const bool own = resume->present && strcmp(resume->method, d->method->name) == 0;
        transfer_in(d->transfer, task.start, transfer_point_of(r->it));
        r->start = own ? START_RESUME : START_GIVEN;
        r->iteration += own ? resume->iteration : 0;
        memcpy(r->parameters, own ? resume->parameters : (double[8]){0}, sizeof r->parameters);
    }
    const bool started = space_ok(r->it->space) && d->method->start(d->state, r);
    return started ? STATE_OBSERVE : STATE_CONCLUDE;
}

/* The limit that has been reached; CQSDO_UNSOLVED if none. */
static cqsdo_status limit_reached(const driver *d)
{
    watch *clock = d->transfer.space->clock;
    const double asked = d->run.options->max_iter;
    if (atomic_load(&clock->interrupted)) {
        return CQSDO_INTERRUPTED;
    }
    if (watch_expired(clock)) {
        return CQSDO_TIME_LIMIT;
    }
    const double usual = (double)d->task.iteration + d->method->default_max_iter;
    return (double)d->run.iteration >= (isnan(asked) ? usual : asked) ? CQSDO_ITERATION_LIMIT
                                                                      : CQSDO_UNSOLVED;
}

/* The verifier's objectives, where there are any, are free of the cancellation in a close fit. */
static void notify(driver *d, bool verified)
{
    d->monitor_knows_limit = limit_reached(d) != CQSDO_UNSOLVED;
    iteration_log_fill(&d->record, &d->run, d->method->name, d->transfer.problem->maximise);
    if (verified && d->transfer.problem->fit.kind != FIT_NONE) {
        report_set_number(&d->record, "objective", d->verdict.objective);
        report_set_number(&d->record, "dual_objective", d->verdict.dual_objective);
        report_set_number(&d->record, "gap_error", d->verdict.gap_error);
    }
    origin_restate(&d->transfer.problem->origin, &d->record);
    d->in_monitor = true;
    offload *own = offload_install(NULL); /* a monitor's calls must not use this solve's GPU */
    if (d->task.monitor && d->task.monitor(d->task.monitor_context, &d->record) != 0) {
        atomic_store(&d->transfer.space->clock->interrupted, true);
        d->monitor_knows_limit = true;
    }
    offload_install(own);
    d->in_monitor = false;
    if (d->task.monitor) {
        backend_reenter(d->transfer.space->device);
    }
}

/* Brings a point to the solution, and has the verifier judge it there. */
static void verify(driver *d, device_point point)
{
    space *s = d->transfer.space;
    cqsdo_message cause;
    d->verdict = (verdict){.error = INFINITY};
    transfer_out(d->transfer, point, CQSDO_UNSOLVED, d->solution);
    const cqsdo_code code = space_ok(s)
                                ? verify_solution(d->transfer.problem, d->solution,
                                                  d->run.options->tol, s->clock, &d->verdict, cause)
                                : CQSDO_OK;
    if (code != CQSDO_OK) {
        backend_fail(s->device, code, cause);
    }
}

/* A general problem may be a close fit whose offset cancels the rest of the objective. A gap that
 * is small beside the offset then leaves no digit of the distance right. */
static bool gap_hides_objective(const driver *d)
{
    const measures *now = &d->iterate.measures;
    const double tol = d->run.options->tol;
    const double offset = fabs(d->iterate.model->offset);
    const double size = fabs(now->objective) + fabs(now->dual_objective);
    return size < CLOSE_FIT * offset &&
           now->gap >
               fmax(VERIFY_COMPONENTWISE_FACTOR * tol * fmax(size, tol), OFFSET_ROUNDING * offset);
}

/* The gap of an optimal point may still be large beside a variable with a small cost, or beside a
 * close fit. No status depends on that, but steps that halve the gap are cheap and mend it. */
static bool worth_polishing(const driver *d)
{
    const bool coarse =
        d->verdict.variable_gap > VERIFY_COMPONENTWISE_FACTOR * d->run.options->tol ||
        (d->transfer.problem->fit.kind == FIT_NONE && gap_hides_objective(d));
    return coarse && !d->method->as_given && !d->method->expose &&
           d->iterate.measures.gap < d->previous.gap / 2 && limit_reached(d) == CQSDO_UNSOLVED;
}

/* Linear SDPs are compared by their DIMACS errors, whose residuals are relative to the largest
 * entry of b or C, and not to its norm. So they may be n times the promised errors. No status
 * depends on them either, but the method aims lower for as long as they are large and falling. */
static bool aims_for_dimacs(driver *d)
{
    const double falling = 0.8;
    const double wanted = 10 * d->run.options->tol;
    if (!d->iterate.model->linear || d->verdict.model.present || d->method->as_given) {
        return false;
    }
    const double before = d->dimacs_residual;
    d->dimacs_residual = verify_dimacs_residual(d->transfer.problem, &d->verdict);
    const double aim = measures_worst(&d->iterate.measures) * wanted / d->dimacs_residual;
    d->run.tol = fmin(d->run.tol, aim / AIM_MARGIN);
    return d->dimacs_residual > wanted && d->dimacs_residual < falling * before &&
           limit_reached(d) == CQSDO_UNSOLVED;
}

static bool looks_optimal(driver *d)
{
    return measures_worst(&d->iterate.measures) <= d->run.options->tol && !escapes(d) &&
           (!d->method->finished || d->method->finished(d->state, &d->run));
}

static double residual_error(const measures *m)
{
    return fmax(m->primal_error, m->dual_error);
}

/* Compares the iterate with the best point, where the verifier has seen neither. The measures are
 * not always the errors that a result reports, so a doubtful gain does not count. */
static bool measures_better(const driver *d)
{
    const measures *now = &d->iterate.measures;
    const measures *best = &d->best_measures;
    if (!d->iterate.model->lower || !isfinite(measures_worst(now) + measures_worst(best))) {
        /* Far from feasibility, slacks inflate the gap, and its fall may hide a larger residual. */
        return measures_worst(now) <= measures_worst(best) &&
               !(residual_error(now) > fmax(residual_error(best), 1));
    }
    /* With a box the primal error is only an upper bound. The gap is then made of the residuals,
     * and for a fit the verifier forms it in another way. */
    const double clear_gain = 2;
    const bool is_fit = d->transfer.problem->fit.kind != FIT_NONE;
    const double gap = is_fit ? 0 : now->gap_error;
    const double best_gap = is_fit ? 0 : best->gap_error;
    return (now->primal_error <= best->primal_error && now->dual_error <= best->dual_error &&
            gap <= best_gap) ||
           clear_gain * fmax(residual_error(now), gap) <= fmax(residual_error(best), best_gap);
}

/* `error` is the verifier's for the iterate, or NaN. A point that has come as far as the verifier
 * beats one that has not. Errors too large for any status say little, and the later point wins. */
static bool is_best(const driver *d, double error)
{
    if (!d->has_point) {
        return true;
    }
    if (isnan(d->best_error)) {
        return !isnan(error) || measures_better(d);
    }
    return error <= fmax(d->best_error, d->run.options->tol) ||
           (isfinite(error) && d->best_error > VERIFY_INACCURATE);
}

static void keep_as_best(driver *d, double error)
{
    iterate *it = &d->iterate;
    d->best_measures = it->measures;
    d->best_error = error;
    d->best_escapes = escapes(d);
    if (!d->method->expose) {
        space_copy(it->space, d->best.X, it->X);
        vector_scale(it->space->device, it->A.m, d->best.y, 1, it->y);
        space_copy(it->space, d->best.Z, it->Z);
    }
}

/* Measures an iterate as closely as it deserves, keeps it if it is the best, and logs it. */
static driver_state observe(driver *d)
{
    run *r = &d->run;
    const measures *now = &d->iterate.measures;
    const double tol = r->options->tol;
    double error = NAN;
    if (r->facts.restarted) {
        d->progress = progress_begin();
    }
    if (looks_optimal(d)) {
        /* A solve takes most memory here, and the first point to come this far is the best. */
        if (d->method->forget && isnan(d->best_error)) {
            d->method->forget(d->state);
        }
        verify(d, current_point(d));
        error = d->verdict.error;
        r->tol = fmin(r->tol, measures_worst(now) * tol / fmin(error, 1) / AIM_MARGIN);
        progress_observe_verified(&d->progress, now, error);
    } else {
        progress_observe(&d->progress, now, tol);
    }

    d->best_is_current = is_best(d, error);
    if (d->best_is_current) {
        keep_as_best(d, error);
    }
    d->solution_is_best = d->best_is_current && !isnan(error);
    d->has_point = true;
    notify(d, !isnan(error));
    r->note[0] = '\0';
    return STATE_DECIDE;
}

static bool find_certificate(driver *d)
{
    ray_search *rays = &d->rays;
    const ray_kind kind = ray_search_candidate(rays, &d->iterate);
    if (kind == RAY_NONE) {
        return false;
    }
    d->solution_is_best = false;
    if (d->method->expose_ray) {
        d->method->expose_ray(d->state, &d->run);
    }
    const device_point ray =
        d->method->expose_ray ? transfer_point_of(&d->iterate) : current_point(d);
    return ray_search_verify(rays, kind, d->transfer, ray, d->solution);
}

/* A monitor that could not know of the limit gets a last chance of a snapshot. */
static driver_state stop_at_limit(driver *d)
{
    if (!d->monitor_knows_limit && space_ok(d->transfer.space)) {
        notify(d, false);
    }
    return STATE_CONCLUDE;
}

static driver_state decide(driver *d)
{
    if (d->best_error <= d->run.options->tol) {
        return d->best_is_current && (worth_polishing(d) || aims_for_dimacs(d)) ? STATE_STEP
                                                                                : STATE_CONCLUDE;
    }
    if (find_certificate(d)) {
        return STATE_DONE;
    }
    if (!d->method->as_given && size_of(&d->iterate.measures) > LARGEST_SIZE) {
        method_note(&d->run, "the iterates grow without bound");
        return STATE_CONCLUDE;
    }
    if (d->method->patience > 0 && d->progress.idle >= d->method->patience) {
        method_note(&d->run, "no progress in %d iterations", d->progress.idle);
        return STATE_CONCLUDE;
    }
    if (limit_reached(d) != CQSDO_UNSOLVED) {
        return stop_at_limit(d);
    }
    const driver_advice advice =
        d->task.review ? d->task.review(d->task.review_context, d) : DRIVER_GO_ON;
    return advice == DRIVER_GO_ON      ? STATE_STEP
           : advice == DRIVER_CONCLUDE ? STATE_CONCLUDE
                                       : STATE_DONE;
}

static driver_state step(driver *d)
{
    run *r = &d->run;
    begin_step(r);
    d->previous = r->it->measures;
    if (d->method->keep && d->best_is_current) {
        d->method->keep(d->state);
    }
    d->best_is_current = false;
    if (d->method->step(d->state, r)) {
        r->iteration += !r->facts.uncounted;
        return STATE_OBSERVE;
    }
    return limit_reached(d) == CQSDO_UNSOLVED ? STATE_CONCLUDE : stop_at_limit(d);
}

/* Small residuals times huge iterates still move the objectives. That is the mark of an ill-posed
 * problem, which has points with small errors at many objective values. */
static bool diverges(const measures *m)
{
    const double size = 1 + fabs(m->objective) + fabs(m->dual_objective);
    const double residual = fmax(m->primal_error, m->dual_error);
    return m->drift > VERIFY_INACCURATE * size && m->drift > ILL_POSED_DRIFT * residual * size;
}

/* Adds to the note what is known of why there is no answer. */
static void diagnose(driver *d)
{
    if (!d->best_escapes && d->best_measures.model_error <= ROUNDING_ERROR) {
        method_note(&d->run, "the errors are rounding beside the size of the data, and tol asks "
                             "for less than that");
    } else if (diverges(&d->best_measures) || diverges(&d->iterate.measures)) {
        method_note(&d->run, "the iterates diverge: small residuals times large iterates still "
                             "move the objectives, so the problem looks ill-posed");
    }
    ray_search_explain(&d->rays, &d->run);
    mention_setup(d);
}

/* What the verdict on the best point earns, if the scaled model agrees. */
static cqsdo_status status_of_best(const driver *d)
{
    const cqsdo_status proved = verify_status(&d->verdict, d->run.options->tol);
    const double error = d->best_measures.model_error / MODEL_ERROR_MARGIN;
    if (proved == CQSDO_OPTIMAL && error <= d->run.options->tol && !d->best_escapes) {
        return CQSDO_OPTIMAL;
    }
    return proved != CQSDO_UNSOLVED && error <= VERIFY_INACCURATE ? CQSDO_INACCURATE
                                                                  : CQSDO_STALLED;
}

static driver_state conclude(driver *d)
{
    const double tol = d->run.options->tol;
    const cqsdo_status reached = d->best_error <= tol ? CQSDO_UNSOLVED : limit_reached(d);
    if (!d->has_point) {
        return STATE_DONE;
    }
    if (reached == CQSDO_UNSOLVED && !(d->best_error <= tol) &&
        ray_search_fall_back(&d->rays, d->solution)) {
        d->run.note[0] = '\0';
        return STATE_DONE;
    }
    if (!d->solution_is_best) {
        verify(d, best_point(d));
    }
    /* A check that was cut short, such as that of convexity, has proved nothing. */
    const cqsdo_status limit = watch_has_cut(d->transfer.space->clock) ? limit_reached(d) : reached;
    d->solution->status = limit == CQSDO_UNSOLVED ? status_of_best(d) : limit;
    if (d->solution->status == CQSDO_OPTIMAL) {
        d->run.note[0] = '\0';
    } else {
        diagnose(d);
    }
    cqsdo_message explanation;
    verify_explain(&d->verdict, tol, explanation);
    if (explanation[0] != '\0') {
        method_note(&d->run, "%s", explanation);
    }
    return STATE_DONE;
}

void driver_solve(driver *d, driver_task task, cqsdo_solution *solution)
{
    d->run = (run){.it = &d->iterate,
                   .options = task.options,
                   .tol = task.options->tol,
                   .iteration = task.iteration,
                   .summary = &solution->report};
    d->task = task;
    d->solution = solution;
    d->progress = progress_begin();
    d->has_point = false;
    d->best_error = NAN;
    d->dimacs_residual = INFINITY;
    d->solution_is_best = false;
    d->rays = ray_search_begin();
    d->previous = (measures){.gap = INFINITY, .norm_X = INFINITY};

    driver_state state = STATE_START;
    while (state != STATE_DONE && space_ok(d->transfer.space)) {
        switch (state) {
        case STATE_START:
            state = start(d, task);
            break;
        case STATE_OBSERVE:
            state = observe(d);
            break;
        case STATE_DECIDE:
            state = decide(d);
            break;
        case STATE_STEP:
            state = step(d);
            break;
        default:
            state = conclude(d);
        }
    }
    ray_search_end(&d->rays);
    d->ending = solution->status;
    if (d->method->conclude) {
        d->method->conclude(d->state, &d->run);
    }
}

/* Many failures of a GPU leave its memory readable. What is read may be half written, which does no
 * harm to a starting point as long as it is finite. */
bool driver_rescue(driver *d, cqsdo_solution *point)
{
    backend *device = d->transfer.space->device;
    if (!d->has_point) {
        return false;
    }
    const cqsdo_code failure = device->code;
    backend_enter(device, 0);
    transfer_out(d->transfer, d->method->expose ? current_point(d) : d->best, CQSDO_UNSOLVED,
                 point);
    const bool read = device->code == CQSDO_OK;
    device->code = failure;
    return read && solution_validate(point, d->transfer.problem, NULL) == CQSDO_OK;
}

void driver_snapshot(driver *d, cqsdo_solution *snapshot)
{
    transfer_out(d->transfer, current_point(d), CQSDO_UNSOLVED, snapshot);
    snapshot->resume = (resume_state){.present = true, .iteration = d->run.iteration};
    (void)snprintf(snapshot->resume.method, sizeof snapshot->resume.method, "%s", d->method->name);
    memcpy(snapshot->resume.parameters, d->run.parameters, sizeof d->run.parameters);
}
