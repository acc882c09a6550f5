/* One solve: the attempts of the plan, until one has the answer. */
#include "base/fail.h"
#include "base/machine.h"
#include "dense/threads.h"
#include "solver/assist.h"
#include "solver/plan.h"
#include "solver/review.h"
#include "solver/solver.h"
#include "verify/verify.h"

#include <stdio.h>
#include <string.h>

/* Every solution has these fields, in this order. */
static cqsdo_code create_solution(const cqsdo_problem *problem, cqsdo_solution **solution,
                                  char *message)
{
    static const char *const numbers[] = {"objective",    "dual_objective", "iterations",
                                          "primal_error", "dual_error",     "gap_error",
                                          "seconds"};
    const cqsdo_code code = cqsdo_solution_create(problem, solution, message);
    for (size_t k = 0; code == CQSDO_OK && k < sizeof numbers / sizeof *numbers; k++) {
        report_set_number(&(*solution)->report, numbers[k], NAN);
    }
    if (code == CQSDO_OK) {
        (*solution)->error = INFINITY;
    }
    return code;
}

static void name_solver(cqsdo_solution *solution, const char *method_name, const char *backend_name,
                        const char *note)
{
    report_set_text(&solution->report, "method", method_name);
    report_set_text(&solution->report, "backend", backend_name);
    report_set_text(&solution->report, "message", note);
}

static cqsdo_code try_presolve_certificate(cqsdo_solver *solver, const method *rule,
                                           cqsdo_solution *solution, char *message)
{
    certificate found = {INFINITY, INFINITY};
    if (!presolve_is_contradictory(solver->setup.map)) {
        return CQSDO_OK;
    }
    cqsdo_code code = presolve_certify(solver->setup.map, solution, message);
    if (code == CQSDO_OK) {
        code = verify_certificate(solver->problem, solution, CQSDO_PRIMAL_INFEASIBLE,
                                  &solver->clock, &found, message);
    }
    if (code == CQSDO_OK && verify_proves(found, VERIFY_RAY_NEAR_ROUNDING)) {
        solution->status = CQSDO_PRIMAL_INFEASIBLE;
        verify_report_certificate(found.error, &solution->report);
        report_set_number(&solution->report, "iterations", 0);
        name_solver(solution, rule->name, "cpu",
                    solver->problem->origin.to_model.dual
                        ? "the objective improves along a direction that no constraint limits"
                        : "the linear constraints contradict each other");
    }
    return code;
}

static bool may_be_bettered(cqsdo_status status)
{
    return status == CQSDO_INACCURATE || status == CQSDO_STALLED || status == CQSDO_UNSOLVED;
}

static bool is_better(const cqsdo_solution *later, const cqsdo_solution *best)
{
    if (later->status <= CQSDO_DUAL_INFEASIBLE || best->status == CQSDO_UNSOLVED) {
        return true;
    }
    if (later->status == CQSDO_STALLED && best->status == CQSDO_INACCURATE) {
        return false;
    }
    return (later->status == CQSDO_INACCURATE && best->status == CQSDO_STALLED) ||
           later->error < best->error;
}

/* Keeps the better of the two in `best`, and destroys the other. */
static void keep_better(cqsdo_solution **best, cqsdo_solution *later)
{
    const cqsdo_status status = later->status;
    if (is_better(later, *best)) {
        cqsdo_solution_destroy(*best);
        *best = later;
        return;
    }
    if (status == CQSDO_INTERRUPTED || status == CQSDO_TIME_LIMIT) {
        (*best)->status = status;
    }
    cqsdo_solution_destroy(later);
}

/* Sets up a method, and runs it into a new solution. */
static cqsdo_code run_driver(cqsdo_solver *solver, const method *rule, driver_task task,
                             cqsdo_solution **solution, char *message)
{
    setup *kept = &solver->setup;
    cqsdo_code code =
        setup_method(kept, solver->problem, rule, &solver->options, &solver->clock, message);
    if (code == CQSDO_OK) {
        code = create_solution(solver->problem, solution, message);
    }
    if (code == CQSDO_OK) {
        task.note = task.note ? task.note : kept->backend_note;
        name_solver(*solution, rule->name, kept->device->name, "");
        assist_driver(&kept->driver, task, *solution);
        report_set_text(&(*solution)->report, "message", kept->driver.run.note);
    }
    return code;
}

/* If a GPU fails, the method runs again on the CPU: from the best point that the GPU can still
 * give, or else from the task's own start. */
static cqsdo_code run_method(cqsdo_solver *solver, const method *rule, driver_task task,
                             cqsdo_solution **best, char *message)
{
    driver *d = &solver->setup.driver;
    cqsdo_solution *solution = NULL;
    cqsdo_code code = run_driver(solver, rule, task, &solution, message);
    if (code == CQSDO_OK && setup_gives_up_gpu(&solver->setup)) {
        cqsdo_solution *point = solution;
        task.start = driver_rescue(d, point) ? point : task.start;
        task.iteration = d->run.iteration;
        task.note = NULL;
        code = run_driver(solver, rule, task, &solution, message);
        cqsdo_solution_destroy(point);
    }
    if (code == CQSDO_OK) {
        keep_better(best, solution);
        report_set_number(&(*best)->report, "iterations", (double)d->run.iteration);
    }
    return code;
}

/* One solve while it is under way. */
typedef struct course {
    plan plan;
    cqsdo_solution *best;
    cqsdo_status ending; /* of the last attempt, which the best solution need not show */
    int64_t iterations;
    cqsdo_message reason; /* why the last attempt ended */
} course;

static driver_task task_for(const cqsdo_solver *solver, const course *now, const attempt *next,
                            review *reviewer, cqsdo_message note)
{
    driver_task task = {.options = &solver->options,
                        .start = now->plan.start,
                        .iteration = now->iterations,
                        .monitor = solver->monitor,
                        .monitor_context = solver->monitor_context,
                        .review = next->review,
                        .review_context = reviewer};
    if (now->plan.last.attempt) {
        fail_describe(note, "%.900s; %s", now->reason, next->words);
        task.note = note;
        if (next->is_warm && next->is_warm(&now->plan)) {
            task.start = now->best;
        } else if (now->ending !=
                   CQSDO_UNSOLVED) { /* an abandoned attempt leaves the start unused */
            task.start = NULL;
        }
    }
    return task;
}

/* Runs a method on the present model, and notes how that has ended. */
static cqsdo_code run_attempt(cqsdo_solver *solver, course *now, const attempt *next,
                              const method *rule, char *message)
{
    setup *kept = &solver->setup;
    review reviewer = {.budget = now->plan.budget};
    cqsdo_message note;
    const driver_task task = task_for(solver, now, next, &reviewer, note);
    const cqsdo_code code = run_method(solver, rule, task, &now->best, message);
    const cqsdo_code left = setup_leave(kept, code == CQSDO_OK ? message : NULL);
    if (code != CQSDO_OK || left != CQSDO_OK) {
        return code != CQSDO_OK ? code : left;
    }
    const driver *d = &kept->driver;
    now->ending = d->ending;
    now->iterations = d->run.iteration;
    fail_describe(now->reason, "%s", d->run.note);
    now->plan.last =
        (outcome){.attempt = next,
                  .rule = rule,
                  .was_warm = task.start != NULL,
                  .on_face = presolve_is_on_face(kept->map),
                  .verified = d->solution_is_best,
                  .saw_ray = d->rays.seen,
                  .error = d->has_point ? measures_worst(&d->best_measures) : INFINITY};
    if (now->best->status == CQSDO_UNSOLVED && !d->solution_is_best) {
        cqsdo_solution_destroy(now->best); /* it holds a point that nobody has judged */
        now->best = NULL;
        return create_solution(solver->problem, &now->best, message);
    }
    return CQSDO_OK;
}

/* Makes the model that an attempt needs, and runs its method if that applies. */
static cqsdo_code try_next(cqsdo_solver *solver, course *now, const attempt *next, char *message)
{
    setup *kept = &solver->setup;
    const method *rule = NULL;
    cqsdo_code code =
        setup_model(kept, solver->problem, next->form, &solver->options, &solver->clock, message);
    if (code == CQSDO_OK) {
        code = plan_method(&now->plan, next, presolve_model(kept->map), &rule, message);
    }
    if (code == CQSDO_OK && rule && now->best->status == CQSDO_UNSOLVED) {
        code = try_presolve_certificate(solver, rule, now->best, message);
        now->ending = now->best->status;
    }
    return code == CQSDO_OK && rule && may_be_bettered(now->ending)
               ? run_attempt(solver, now, next, rule, message)
               : code;
}

/* Whether an earlier attempt has left a point that is worth more than the error of a later one. */
static bool has_result_to_lose(const course *now)
{
    const attempt *last = now->plan.last.attempt;
    return last && now->best &&
           (now->best->status == CQSDO_INACCURATE ||
            (now->best->status == CQSDO_STALLED && last->form == PRESOLVE_BOX));
}

static cqsdo_code follow_plan(cqsdo_solver *solver, course *now, char *message)
{
    const attempt *next = NULL;
    while (may_be_bettered(now->ending) && (next = plan_next(&now->plan))) {
        const cqsdo_code code = try_next(solver, now, next, message);
        if (code == CQSDO_ERROR_MEMORY && has_result_to_lose(now)) {
            cqsdo_message note;
            fail_describe(note, "%.900s, and there is no memory to go on with path-following",
                          now->reason);
            report_set_text(&now->best->report, "message", note);
            return CQSDO_OK;
        }
        if (code != CQSDO_OK) {
            return code;
        }
    }
    const attempt *last = now->plan.last.attempt;
    if (may_be_bettered(now->ending) && last && last->form == PRESOLVE_WHOLE_CONE) {
        cqsdo_message note;
        fail_describe(note,
                      "%s has no interior point, and the answer on its face could not be proved; "
                      "on the whole cone: %.900s",
                      origin_name_of_x(&solver->problem->origin), now->reason);
        report_set_text(&now->best->report, "message", note);
    }
    if (now->best->status == CQSDO_UNSOLVED) {
        now->best->status = CQSDO_STALLED;
    }
    return CQSDO_OK;
}

static cqsdo_code solve(cqsdo_solver *solver, cqsdo_solution **best, char *message)
{
    const cqsdo_problem *problem = solver->problem;
    const cqsdo_solution *start = solver->start ? solver->start : problem->start;
    const bool has_box = solver->setup.map && solver->setup.form == PRESOLVE_BOX;
    course now = {.plan = plan_begin(&solver->options, problem, start, has_box),
                  .ending = CQSDO_UNSOLVED};
    cqsdo_code code = verify_require_memory(problem, message);
    if (code == CQSDO_OK && start) {
        code = solution_validate(start, problem, message);
    }
    if (code == CQSDO_OK) {
        code = create_solution(problem, &now.best, message);
    }
    if (code == CQSDO_OK) {
        code = follow_plan(solver, &now, message);
    }
    *best = now.best;
    return code == CQSDO_OK ? verify_supply_matrix(problem, *best, &solver->clock, message) : code;
}

static void start_clock(cqsdo_solver *solver)
{
    watch_start(&solver->clock, solver->options.time_limit);
    for (int64_t k = 0; k < solver->problem->block_count; k++) {
        const block_shape shape = solver->problem->blocks[k];
        watch_add_grace(&solver->clock, block_is_vector(shape) ? 0 : shape.order);
    }
}

/* Puts a sentence before the report's message, unless that has it already. */
static void prepend_message(const char *sentence, cqsdo_report *report)
{
    const char *rest = cqsdo_report_text(report, "message");
    if (rest && !strstr(rest, sentence)) {
        cqsdo_message both;
        fail_describe(both, "%s%s%s", sentence, rest[0] != '\0' ? "; " : "", rest);
        report_set_text(report, "message", both);
    }
}

cqsdo_code cqsdo_solve(cqsdo_solver *solver, cqsdo_solution **solution, char *message)
{
    if (!solver || !solution) {
        return FAIL(message, CQSDO_ERROR_USAGE, "cqsdo_solve: an argument is NULL");
    }
    if (solver->solving) {
        return FAIL(message, CQSDO_ERROR_USAGE, "this solver is already solving");
    }
    cqsdo_solution *best = NULL;
    solver->solving = true;
    solver->setup.gpu_failure[0] = '\0';
    start_clock(solver);
    const thread_setting outside = threads_limit((int)solver->options.threads);
    const cqsdo_code code = solve(solver, &best, message);
    if (watch_has_cut(&solver->clock)) {
        setup_release(&solver->setup);
    }
    threads_restore(outside);
    atomic_store(&solver->clock.interrupted, false);
    solver->solving = false;
    if (code != CQSDO_OK) {
        cqsdo_solution_destroy(best);
        return code;
    }
    prepend_message(solver->setup.gpu_failure, &best->report);
    report_set_number(&best->report, "seconds", machine_seconds() - solver->clock.started);
    best->status = origin_status(&solver->problem->origin, best->status);
    if (solver->problem->warning[0] != '\0') {
        prepend_message(solver->problem->warning, &best->report);
        report_set_text(&best->report, "warning", solver->problem->warning);
    }
    *solution = best;
    return CQSDO_OK;
}
