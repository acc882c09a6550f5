#include "distributed/solve.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/report.h"
#include "dense/threads.h"
#include "distributed/backend/grid_backend.h"
#include "distributed/model.h"
#include "verify/fit/polish.h"
#include "verify/fit/repair.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double DEFAULT_MAX_ITER = 1000;

/* The solve has stalled once so many iterations have not cut the residual to this share. */
static const int PATIENCE = 60;
static const double PROGRESS = 0.8;

typedef struct solve {
    struct cqsdo_distributed *handle;
    statement problem;
    fit_model model;
    uint64_t digest;
    int64_t iteration;

    verdict estimate;      /* from the iteration's sums, at no cost */
    double underestimate;  /* the last verified error over its estimate, and at least 1 */
    double least_residual; /* when it last made progress */
    int idle;              /* the iterations since then */

    verdict best; /* the estimate for the point in model.best */
    bool best_is_current;

    verdict verdict;
    double distance;
    double certificate_error;
} solve;

/* The errors are in the model's units. */
static void estimate_errors(solve *s)
{
    const fit_model *m = &s->model;
    const double *sums = m->iteration.sums;
    const double objective = sums[SUM_OBJECTIVE] + m->offset;
    const double gap = sums[SUM_DRIFT] + sums[SUM_SLACKNESS];
    verdict *v = &s->estimate;
    v->objective = m->weight * objective + s->problem.aim.constant;
    v->dual_objective = v->objective - m->weight * gap;
    v->primal_error = sqrt(sums[SUM_VIOLATION]) / (1 + sqrt((double)s->problem.grid->n));
    v->dual_error = sqrt(sums[SUM_DUAL]) / (1 + m->norm_C);
    v->gap_error = fabs(gap) / (1 + 2 * fabs(objective));
    v->error = verify_worst(v);
}

static void report_errors(cqsdo_report *report, const verdict *v)
{
    report_set_number(report, "objective", v->objective);
    report_set_number(report, "dual_objective", v->dual_objective);
    report_set_number(report, "primal_error", v->primal_error);
    report_set_number(report, "dual_error", v->dual_error);
    report_set_number(report, "gap_error", v->gap_error);
}

static double seconds_so_far(const solve *s)
{
    double seconds = machine_seconds() - s->handle->clock.started;
    distribution_largest(&s->handle->grid.local, &seconds, 1);
    return seconds;
}

/* Shows the monitors the present point. Returns the limit that is reached, or CQSDO_UNSOLVED. */
static cqsdo_status observe(solve *s)
{
    struct cqsdo_distributed *handle = s->handle;
    const iteration *it = &s->model.iteration;
    const double seconds = seconds_so_far(s);
    /* Read before the monitors run, so that they can save a checkpoint for the same signal. */
    bool interrupted = atomic_load(&handle->clock.interrupted);
    cqsdo_report record = {0};
    report_set_number(&record, "iteration", (double)s->iteration);
    report_errors(&record, &s->estimate);
    report_set_number(&record, "krylov_steps", (double)s->model.clock.effort.krylov_steps);
    report_set_number(&record, "seconds", seconds);
    report_set_text(&record, "method", "splitting");
    report_set_text(&record, "note", "");
    s->model.clock.effort = (effort){0};

    handle->present = (checkpoint){s->digest, s->iteration, it->point.sigma,
                                   fit_model_resumable_state(&s->model)};
    interrupted |= handle->monitor && handle->monitor(handle->monitor_context, &record) != 0;
    handle->present.V = NULL;
    if (distribution_any(&handle->grid.local, interrupted)) {
        return CQSDO_INTERRUPTED;
    }
    if ((double)s->iteration >= options_or(handle->options.max_iter, DEFAULT_MAX_ITER)) {
        return CQSDO_ITERATION_LIMIT;
    }
    return seconds >= handle->options.time_limit ? CQSDO_TIME_LIMIT : CQSDO_UNSOLVED;
}

/* Repairs the iterate into the caller's matrix. With no iterate, it tries the target. */
static cqsdo_code make_matrix(solve *s, const double *iterate, char *message)
{
    const repair_task task = {&s->problem.entries, iterate, s->handle->result,
                              grid_backend_spare(s->model.space.device), &s->handle->clock};
    return repair_solution(task, &s->distance, message);
}

/* Judges the present point. The caller's matrix is made if the point passes, or is the `last`. */
static cqsdo_code verify_iterate(solve *s, bool last, char *message)
{
    verdict *v = &s->verdict;
    const fit_point point = fit_model_point(&s->model, s->handle->result);
    cqsdo_code code = verdict_of_point(&s->problem, point, v, message);
    if (code == CQSDO_OK && (last || verify_fit_wants_matrix(v, s->handle->options.tol))) {
        code = make_matrix(s, fit_model_iterate(&s->model), message);
        verify_fit_matrix(&s->problem.aim, s->distance, v);
    }
    v->error = v->in_cone ? verify_worst(v) : INFINITY;
    if (isfinite(s->verdict.error) && s->estimate.error > 0) {
        s->underestimate = fmax(s->verdict.error / s->estimate.error, 1);
    }
    return code;
}

static bool is_infeasible(solve *s, double previous_residual)
{
    if (!s->problem.entries.constrained ||
        fabs(s->model.iteration.residual / previous_residual - 1) > ITERATION_RESTING_CHANGE) {
        return false;
    }
    s->certificate_error =
        verdict_of_certificate(&s->problem, fit_model_point(&s->model, s->handle->result));
    return s->certificate_error <= VERIFY_CERTIFICATE;
}

/* Returns CQSDO_UNSOLVED if the iteration can go on. */
static cqsdo_status step(solve *s)
{
    iteration *it = &s->model.iteration;
    const double before = it->residual;
    const double enough =
        ITERATION_AIM * fmin(s->handle->options.tol / (s->underestimate * s->estimate.error), 1);
    /* Past a limit, the step takes no inner steps, and only leads to the monitors' last call. */
    atomic_store(&s->model.clock.interrupted,
                 distribution_any(&s->handle->grid.local, watch_expired(&s->handle->clock)));
    if (s->idle >= PATIENCE) {
        return CQSDO_STALLED;
    }
    s->best_is_current = false;
    if (!iteration_step(it, enough)) {
        return CQSDO_STALLED;
    }
    s->iteration++;
    s->idle++;
    if (it->steps_in_norm == 0) { /* residuals in the old norm cannot be compared with this one */
        s->least_residual = INFINITY;
    }
    if (it->residual < PROGRESS * s->least_residual) {
        s->least_residual = it->residual;
        s->idle = 0;
    }
    return is_infeasible(s, before) ? CQSDO_PRIMAL_INFEASIBLE : CQSDO_UNSOLVED;
}

static cqsdo_code start(solve *s, char *message)
{
    checkpoint *resume = &s->handle->resume;
    const bool resuming = resume->V != NULL;
    if (resuming) {
        memcpy(fit_model_state(&s->model), resume->V,
               (size_t)s->handle->grid.local.entries * sizeof(double));
        s->iteration = resume->iteration;
        free(resume->V);
        resume->V = NULL;
    }
    if (!iteration_start(&s->model.iteration, resuming ? resume->sigma : 1,
                         resuming ? IN_DOUBLE : IN_SINGLE)) {
        return FAIL(message, CQSDO_ERROR_BACKEND, "the first eigendecomposition failed%s%s",
                    space_ok(&s->model.space) ? "" : ": ", s->model.space.device->message);
    }
    return CQSDO_OK;
}

/* A matrix whose repair a limit has cut short may miss its bounds, and is not called optimal. */
static cqsdo_status judged_status(const solve *s)
{
    return distribution_any(&s->handle->grid.local, watch_has_cut(&s->handle->clock))
               ? CQSDO_UNSOLVED
               : verify_status(&s->verdict, s->handle->options.tol);
}

/* After a limit or a stall, the answer is the best point, with the status that it earns. */
static cqsdo_code conclude(solve *s, cqsdo_status *status, char *message)
{
    if (!s->best_is_current) {
        iteration_restore(&s->model.iteration, &s->model.best);
    }
    const backend *device = s->model.space.device;
    if (device->code != CQSDO_OK) {
        return FAIL(message, device->code, "%s", device->message);
    }
    if (!isfinite(s->model.iteration.residual)) {
        return FAIL(message, CQSDO_ERROR_BACKEND, "the iteration has ceased to be finite");
    }
    const cqsdo_code code = verify_iterate(s, true, message);
    const cqsdo_status judged = judged_status(s);
    if (judged == CQSDO_OPTIMAL || (judged == CQSDO_INACCURATE && *status == CQSDO_STALLED)) {
        *status = judged;
    }
    return code;
}

/* The primal estimate is in correlations and the dual one in the units of the objective, so neither
 * can be traded for the other. A later point is passed over only if it is worse in both. */
static bool is_better(const verdict *now, const verdict *best)
{
    return now->primal_error <= best->primal_error || now->dual_error <= best->dual_error;
}

static cqsdo_code iterate(solve *s, cqsdo_status *status, char *message)
{
    const double tol = s->handle->options.tol;
    cqsdo_code code = start(s, message);
    while (code == CQSDO_OK && *status == CQSDO_UNSOLVED) {
        estimate_errors(s);
        *status = observe(s);
        const bool promising = s->model.iteration.precision == IN_DOUBLE &&
                               s->underestimate * s->estimate.error <= tol;
        if (promising || is_better(&s->estimate, &s->best)) {
            iteration_save(&s->model.iteration, &s->model.best);
            s->best = s->estimate;
            s->best_is_current = true;
        }
        if (*status == CQSDO_UNSOLVED && promising) {
            code = verify_iterate(s, false, message);
            if (code != CQSDO_OK || judged_status(s) == CQSDO_OPTIMAL) {
                *status = CQSDO_OPTIMAL;
                return code;
            }
        }
        *status = *status == CQSDO_UNSOLVED ? step(s) : *status;
    }
    if (code != CQSDO_OK || *status == CQSDO_PRIMAL_INFEASIBLE) {
        return code;
    }
    return conclude(s, status, message);
}

/* Settles the problems that need no iteration. A bound beyond √(Y_ii Y_jj) cannot be met. And a
 * target that is admissible is optimal, with Z = 0. */
static cqsdo_code try_shortcuts(solve *s, cqsdo_status *status, char *message)
{
    const statement *problem = &s->problem;
    bool excluded = false;
    FOR_ENTRIES (&problem->grid->local, at, i, j) {
        const fit_entry e = statement_entry(problem, at, i, j);
        excluded |= e.allowed.lower > e.largest * (1 + VERIFY_CERTIFICATE) ||
                    e.allowed.upper < -e.largest * (1 + VERIFY_CERTIFICATE);
    }
    if (distribution_any(&problem->grid->local, excluded)) {
        *status = CQSDO_PRIMAL_INFEASIBLE;
        return CQSDO_OK;
    }
    const cqsdo_code code = make_matrix(s, NULL, message);
    if (!isnan(s->distance)) {
        *status = CQSDO_OPTIMAL;
        s->verdict.distance_bound = s->distance;
        s->verdict.objective = s->verdict.dual_objective = problem->aim.constant;
    }
    return code;
}

static void write_report(const solve *s, cqsdo_status status, cqsdo_report *report)
{
    cqsdo_message explanation = "";
    report_errors(report, &s->verdict);
    report_set_number(report, "distance_bound", s->verdict.distance_bound);
    if (status == CQSDO_PRIMAL_INFEASIBLE) {
        verify_report_certificate(s->certificate_error, report);
    } else if (status != CQSDO_OPTIMAL) {
        verify_explain(&s->verdict, s->handle->options.tol, explanation);
    }
    const char *warning = s->problem.warning;
    if (warning[0]) {
        report_set_text(report, "warning", warning);
        const size_t length = strlen(explanation);
        (void)snprintf(explanation + length, sizeof explanation - length, "%s%.500s",
                       length > 0 ? "; " : "", warning);
    }
    report_set_number(report, "iterations", (double)s->iteration);
    report_set_number(report, "seconds", seconds_so_far(s));
    report_set_text(report, "method", "splitting");
    report_set_text(report, "backend", s->model.space.device->name);
    report_set_text(report, "eigensolver", grid_backend_eigensolver(s->model.space.device));
    report_set_number(report, "ranks", s->problem.grid->size);
    report_set_text(report, "message", explanation);
    report_set_number(report, "distance", s->distance);
}

static cqsdo_code set_up(solve *s, char *message)
{
    struct cqsdo_distributed *handle = s->handle;
    grid *g = &handle->grid;
    cqsdo_code code = statement_create(&s->problem, &handle->given, g, message);
    if (code != CQSDO_OK) {
        return code;
    }
    s->digest = statement_digest(&s->problem);
    if (handle->resume.V && handle->resume.problem != s->digest) {
        return FAIL(message, CQSDO_ERROR_INPUT, "the checkpoint is of another problem");
    }
    const double polishing = s->problem.entries.constrained ? POLISH_MATRICES : 0;
    code = grid_require(g, fit_model_matrices(&s->problem) + polishing + 1, "the solve", message);
    if (code == CQSDO_OK) {
        free(handle->result);
        code = grid_matrix(g, "the result", &handle->result, message);
    }
    return code == CQSDO_OK ? fit_model_create(&s->model, &s->problem, message) : code;
}

/* A launcher either binds each rank to its own cores, or lets all see the whole node. */
static int threads_of_rank(const struct cqsdo_distributed *handle)
{
    int neighbours = 1;
    MPI_Comm_size(handle->grid.node, &neighbours);
    const double share = floor((double)sysconf(_SC_NPROCESSORS_ONLN) / neighbours);
    return (int)(handle->options.threads > 0 ? handle->options.threads
                                             : fmax(1, fmin(threads_available(), share)));
}

cqsdo_code solve_distributed(struct cqsdo_distributed *handle, cqsdo_status *status,
                             cqsdo_report *report, char *message)
{
    solve s = {.handle = handle,
               .underestimate = 1,
               .least_residual = INFINITY,
               .best = {.primal_error = INFINITY, .dual_error = INFINITY},
               .distance = NAN};
    const thread_setting outside = threads_limit(threads_of_rank(handle));
    *status = CQSDO_UNSOLVED;
    watch_start(&handle->clock, handle->options.time_limit);
    watch_add_grace(&handle->clock, handle->grid.n);
    cqsdo_code code = set_up(&s, message);
    if (code == CQSDO_OK) {
        code = try_shortcuts(&s, status, message);
    }
    if (code == CQSDO_OK && *status == CQSDO_UNSOLVED) {
        code = iterate(&s, status, message);
    }
    if (code == CQSDO_OK) {
        write_report(&s, *status, report);
    }
    if (code != CQSDO_OK || *status == CQSDO_PRIMAL_INFEASIBLE) {
        free(handle->result);
        handle->result = NULL;
    }
    free(handle->resume.V);
    handle->resume.V = NULL;
    fit_model_destroy(&s.model);
    statement_release(&s.problem);
    atomic_store(&handle->clock.interrupted, false);
    threads_restore(outside);
    return code;
}
