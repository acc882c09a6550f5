/* One solve: presolve, and then the methods of the plan until one has the answer. */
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

/* Each further attempt starts this many times as far out, until the data would drown in rounding.
 */
static const double start_scale_growth = 1e4;
static const double largest_start_scale = 1e12;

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

static void sign(cqsdo_solution *solution, const char *method_name, const char *backend_name,
                 const char *note)
{
    report_set_text(&solution->report, "method", method_name);
    report_set_text(&solution->report, "backend", backend_name);
    report_set_text(&solution->report, "message", note);
}

static cqsdo_code try_presolve_certificate(const cqsdo_solver *solver, const method *rule,
                                           cqsdo_solution *solution, char *message)
{
    double error = INFINITY;
    if (!presolve_certify(solver->setup.map, solver->problem, solution)) {
        return CQSDO_OK;
    }
    const cqsdo_code code =
        verify_certificate(solver->problem, solution, CQSDO_PRIMAL_INFEASIBLE, &error, message);
    if (code == CQSDO_OK && error <= VERIFY_CERTIFICATE) {
        solution->status = CQSDO_PRIMAL_INFEASIBLE;
        verify_report_certificate(error, &solution->report);
        report_set_number(&solution->report, "iterations", 0);
        sign(solution, rule->name, "cpu", "the linear constraints contradict each other");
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

static cqsdo_code attempt(cqsdo_solver *solver, const method *rule, driver_task *task,
                          cqsdo_solution **best, char *message);

/* Runs the method again, from the best point that the failed GPU can still give, or else from the
 * task's own start. It destroys `point`, which is the failed attempt's solution. */
/* NOLINTNEXTLINE(misc-no-recursion): the second attempt is on the CPU, and so is the last */
static cqsdo_code go_on_on_cpu(cqsdo_solver *solver, const method *rule, driver_task *task,
                               cqsdo_solution *point, cqsdo_solution **best, char *message)
{
    driver *failed = &solver->setup.driver;
    driver_task again = *task;
    again.start = driver_rescue(failed, point) ? point : task->start;
    again.iteration = failed->run.iteration;
    again.note = NULL;
    const cqsdo_code code = attempt(solver, rule, &again, best, message);
    task->iteration = again.iteration;
    cqsdo_solution_destroy(point);
    return code;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static cqsdo_code attempt(cqsdo_solver *solver, const method *rule, driver_task *task,
                          cqsdo_solution **best, char *message)
{
    setup *kept = &solver->setup;
    cqsdo_solution *solution = NULL;
    cqsdo_code code =
        setup_method(kept, solver->problem, rule, &solver->options, &solver->clock, message);
    if (code == CQSDO_OK) {
        code = create_solution(solver->problem, &solution, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    task->note = task->note ? task->note : kept->backend_note;
    sign(solution, rule->name, kept->device->name, "");
    assist_driver(&kept->driver, *task, solution);
    if (setup_gives_up_gpu(kept)) {
        return go_on_on_cpu(solver, rule, task, solution, best, message);
    }
    report_set_text(&solution->report, "message", kept->driver.run.note);
    task->iteration = kept->driver.run.iteration;
    keep_better(best, solution);
    report_set_number(&(*best)->report, "iterations", (double)task->iteration);
    return CQSDO_OK;
}

/* Changes the method and the task for another attempt, and returns the words for that; NULL if
 * nothing is left to try. */
static const char *change_course(plan steps, const driver *last, const method **rule,
                                 driver_task *task)
{
    const method *general = steps.methods[steps.count - 1];
    const bool was_warm = task->start != NULL;
    if (!may_be_bettered(last->ending) || general->as_given) {
        return NULL;
    }
    task->start = NULL;
    if (*rule != general) {
        *rule = general;
        return "with the predictor-corrector in the NT direction";
    }
    if (was_warm) {
        return "without the given start";
    }
    task->start_scale *= start_scale_growth;
    return driver_fell_short(last) && task->start_scale <= largest_start_scale
               ? "from a larger point"
               : NULL;
}

/* Whether to do without the NT direction. It seldom improves on an HKM solve that has come this
 * near, so it is tried only if its iterations are very cheap. */
static bool came_near(const setup *kept, const driver_task *task)
{
    const double near = 1e-6;
    const double few_flops = 3e7;
    const driver *last = &kept->driver;
    return last->method == &method_predictor_corrector_hkm && !task->start &&
           last->ending == CQSDO_INACCURATE && kept->request.flops > few_flops &&
           measures_worst(&last->best_measures) <= near;
}

/* The error at which rounding ends a solve varies tenfold with the start. So a solve that ended
 * more than a digit short is run again from another start, unless the residuals hold the two
 * objectives apart. That comes from the problem, and would happen again. */
static cqsdo_code try_another_path(cqsdo_solver *solver, driver_task task, cqsdo_solution **best,
                                   char *message)
{
    const double drift_over_gap = 2; /* beyond it, the residuals keep the objectives apart */
    const double one_digit = 10;
    const double other_scale = 2; /* any other start gives another path, and this one is as good */
    const driver *last = &solver->setup.driver;
    const measures *reached = &last->best_measures;
    const bool disagree = reached->drift > drift_over_gap * reached->gap &&
                          reached->gap_error > reached->primal_error;
    if ((*best)->error <= one_digit * solver->options.tol || disagree) {
        return CQSDO_OK;
    }
    task.start_scale = other_scale;
    task.note = "rounding has ended the solve early; starting again on another path";
    return attempt(solver, last->method, &task, best, message);
}

/* Tries the methods for the present form of the model. Only the last form gets further attempts. */
static cqsdo_code follow(cqsdo_solver *solver, plan steps, bool last_form, driver_task *task,
                         cqsdo_solution **best, char *message)
{
    const setup *kept = &solver->setup;
    const method *rule = steps.methods[0];
    cqsdo_message note;
    cqsdo_code code = attempt(solver, rule, task, best, message);
    while (last_form && code == CQSDO_OK && kept->device->code == CQSDO_OK) {
        if (came_near(kept, task)) {
            code = try_another_path(solver, *task, best, message);
            break;
        }
        const char *change = change_course(steps, &kept->driver, &rule, task);
        if (!change) {
            break;
        }
        (void)snprintf(note, sizeof note, "%.900s; starting again %s", kept->driver.run.note,
                       change);
        task->note = note;
        code = attempt(solver, rule, task, best, message);
    }
    task->note = NULL;
    const cqsdo_code left = setup_leave(&solver->setup, code == CQSDO_OK ? message : NULL);
    return code == CQSDO_OK ? left : code;
}

/* Makes the model in the k-th form of the route, and solves that. `ending` is how its last method
 * ended, which the best solution need not show. */
static cqsdo_code solve_form(cqsdo_solver *solver, const route *way, int k, driver_task *task,
                             cqsdo_solution **best, cqsdo_status *ending, char *message)
{
    const presolve_form form = way->forms[k];
    setup *kept = &solver->setup;
    plan steps = {0};
    cqsdo_code code =
        setup_model(kept, solver->problem, form, &solver->options, &solver->clock, message);
    if (code == CQSDO_OK) {
        code = plan_make(&solver->options, form, presolve_model(kept->map), task->start, &steps,
                         message);
    }
    if (code != CQSDO_OK || steps.count == 0) {
        return code;
    }
    if ((*best)->status == CQSDO_UNSOLVED) {
        code = try_presolve_certificate(solver, steps.methods[0], *best, message);
        *ending = (*best)->status;
    }
    if (code != CQSDO_OK || !may_be_bettered(*ending)) {
        return code;
    }
    review reviewer = {.budget = way->budget};
    task->review_context = &reviewer;
    task->review = form == PRESOLVE_RELAXED ? review_relaxation
                   : form == PRESOLVE_BOX   ? review_splitting
                                            : NULL;
    code = follow(solver, steps, k == way->count - 1, task, best, message);
    task->review_context = NULL;
    *ending = kept->driver.ending;
    return code;
}

/* Prepares the task for the form that comes after `last`. The solution of the relaxed problem, if
 * it has come that far, is a good start for splitting; path-following needs a start of its own. */
static cqsdo_code hand_over(cqsdo_solver *solver, presolve_form last, driver_task *task,
                            cqsdo_solution **best, cqsdo_message note, char *message)
{
    const driver *d = &solver->setup.driver;
    if (!d->method) {
        return CQSDO_OK;
    }
    (void)snprintf(note, sizeof(cqsdo_message), "%.900s; going on with %s", d->run.note,
                   last == PRESOLVE_RELAXED ? "splitting" : "path-following");
    task->note = note;
    if (last != PRESOLVE_RELAXED) {
        task->start = NULL;
        return CQSDO_OK;
    }
    if (d->solution_is_best) {
        task->start = *best;
        return CQSDO_OK;
    }
    cqsdo_solution_destroy(*best);
    *best = NULL;
    return create_solution(solver->problem, best, message);
}

/* An answer or a certificate on a face need not carry over to the whole cone, where the verifier
 * judges it. Path-following on the whole cone may then still come nearer. */
static cqsdo_code leave_face(cqsdo_solver *solver, driver_task task, cqsdo_solution **best,
                             char *message)
{
    const route whole = {.count = 1, .forms = {PRESOLVE_WHOLE_CONE}};
    cqsdo_status ending = CQSDO_UNSOLVED;
    task.start = NULL;
    task.start_scale = 1;
    task.note = "the solve on a face of the cone has proved nothing; starting again without it";
    const cqsdo_code code = solve_form(solver, &whole, 0, &task, best, &ending, message);
    if (code == CQSDO_OK && may_be_bettered(ending)) {
        cqsdo_message note;
        (void)snprintf(note, sizeof note,
                       "X has no interior point, and the answer on its face could not be proved; "
                       "on the whole cone: %.900s",
                       solver->setup.driver.run.note);
        report_set_text(&(*best)->report, "message", note);
    }
    return code == CQSDO_ERROR_USAGE ? CQSDO_OK : code; /* the method applied only on the face */
}

static cqsdo_code solve(cqsdo_solver *solver, cqsdo_solution **best, char *message)
{
    const cqsdo_problem *problem = solver->problem;
    driver_task task = {.options = &solver->options,
                        .start = solver->start ? solver->start : problem->start,
                        .start_scale = 1,
                        .monitor = solver->monitor,
                        .monitor_context = solver->monitor_context};
    cqsdo_code code = verify_require_memory(problem, message);
    if (code == CQSDO_OK && task.start) {
        code = solution_validate(task.start, problem, message);
    }
    if (code == CQSDO_OK) {
        code = create_solution(problem, best, message);
    }
    const route way = plan_route(&solver->options, problem, task.start,
                                 solver->setup.map && solver->setup.form == PRESOLVE_BOX);
    cqsdo_status ending = CQSDO_UNSOLVED;
    cqsdo_message note;
    for (int k = 0; code == CQSDO_OK && k < way.count && may_be_bettered(ending); k++) {
        code = k > 0 ? hand_over(solver, way.forms[k - 1], &task, best, note, message) : CQSDO_OK;
        if (code == CQSDO_OK) {
            code = solve_form(solver, &way, k, &task, best, &ending, message);
        }
        if (code == CQSDO_ERROR_MEMORY && k > 0 && way.forms[k - 1] == PRESOLVE_BOX &&
            (*best)->status != CQSDO_UNSOLVED) {
            report_set_text(&(*best)->report, "message",
                            "splitting has stalled, and there is no memory for path-following");
            code = CQSDO_OK;
        }
    }
    if (code == CQSDO_OK && may_be_bettered(ending) && solver->setup.map &&
        presolve_is_on_face(solver->setup.map)) {
        code = leave_face(solver, task, best, message);
    }
    if (code == CQSDO_OK && (*best)->status == CQSDO_UNSOLVED) {
        (*best)->status = CQSDO_STALLED;
    }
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

/* A builder's warning goes before whatever the solve has to say. */
static void add_warning(const char *warning, cqsdo_report *report)
{
    if (warning[0]) {
        const char *note = cqsdo_report_text(report, "message");
        cqsdo_message joined;
        fail_describe(joined, "%s%s%s", warning, note[0] ? "; " : "", note);
        report_set_text(report, "message", joined);
        report_set_text(report, "warning", warning);
    }
}

static void mention_gpu_failure(const char *failure, cqsdo_report *report)
{
    const char *rest = cqsdo_report_text(report, "message");
    if (failure[0] != '\0' && rest && !strstr(rest, failure)) {
        cqsdo_message both;
        fail_describe(both, "%s%s%s", failure, rest[0] != '\0' ? "; " : "", rest);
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
    mention_gpu_failure(solver->setup.gpu_failure, &best->report);
    report_set_number(&best->report, "seconds", machine_seconds() - solver->clock.started);
    origin_restate(&solver->problem->origin, &best->report);
    best->status = origin_status(&solver->problem->origin, best->status);
    add_warning(solver->problem->warning, &best->report);
    *solution = best;
    return CQSDO_OK;
}
