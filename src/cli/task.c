#include "cli/task.h"

#include "cli/failure.h"
#include "cli/monitor.h"
#include "cli/signals.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const option OUTPUTS[] = {OPTION_OUTPUT, OPTION_SOLUTION, OPTION_CHECKPOINT, OPTION_TRACE};

/* ---- What can be refused before the work ---- */

cqsdo_code task_check_options(const arguments *given, char *message)
{
    const int64_t size = 1;
    cqsdo_problem *problem = NULL;
    cqsdo_solver *solver = NULL;
    cqsdo_code code = cqsdo_problem_create(1, &size, &problem, message);
    if (code == CQSDO_OK) {
        code = cqsdo_solver_create(problem, &solver, message);
    }
    if (code == CQSDO_OK) {
        code = options_configure(given, solver, message);
    }
    if (code == CQSDO_OK) {
        code = cqsdo_symmetrise(1, &(double){1}, given->text[OPTION_SYMMETRISE], message);
    }
    cqsdo_solver_destroy(solver);
    cqsdo_problem_destroy(problem);
    return code;
}

/* Whether writing to one path would destroy the other. Devices such as /dev/null may be shared. */
static bool same_file(const char *one, const char *other)
{
    struct stat first;
    struct stat second;
    if (stat(one, &first) != 0 || stat(other, &second) != 0) {
        return strcmp(one, other) == 0;
    }
    return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* Refuses an output that would destroy an input or another output, or that cannot be written. With
 * `in_place`, it may be the main input: `ncm` can replace a matrix by its repair. */
static cqsdo_code check_output(const arguments *given, size_t index, bool in_place, char *message)
{
    const char *name = options_name(OUTPUTS[index]);
    const char *path = given->text[OUTPUTS[index]];
    bool is_input = !in_place && same_file(path, given->operands[0]);
    for (option id = 0; id < OPTION_COUNT; id++) {
        const char *matrix = options_names_matrix(given, id) ? given->text[id] : NULL;
        is_input |= matrix && same_file(path, matrix);
    }
    if (is_input && !options_is_stream(path)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--%s would overwrite the input %s", name, path);
    }
    for (size_t earlier = 0; earlier < index; earlier++) {
        const char *other = given->text[OUTPUTS[earlier]];
        if (other && same_file(path, other)) {
            return FAIL(message, CQSDO_ERROR_USAGE, "--%s and --%s are the same file, %s",
                        options_name(OUTPUTS[earlier]), name, path);
        }
    }
    return cqsdo_check_writable(path, message);
}

cqsdo_code task_check_outputs(const arguments *given, bool of_matrix, char *message)
{
    static const char *const NOT_OF_MATRICES[] = {".json", NULL};
    static const char *const NOT_OF_SOLUTIONS[] = {".npy", ".mtx", NULL};
    const char *output = given->text[OPTION_OUTPUT];
    if (output && input_has_suffix(output, of_matrix ? NOT_OF_MATRICES : NOT_OF_SOLUTIONS)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%s: the result cannot take this format; use %s",
                    output, of_matrix ? ".csv, .npy or .mtx" : ".json or .sol");
    }
    cqsdo_code code = CQSDO_OK;
    for (size_t k = 0; k < sizeof OUTPUTS / sizeof OUTPUTS[0] && code == CQSDO_OK; k++) {
        if (given->text[OUTPUTS[k]]) {
            code = check_output(given, k, of_matrix && OUTPUTS[k] == OPTION_OUTPUT, message);
        }
    }
    return code;
}

/* ---- The solve ---- */

/* A job that may be requeued has one command line for every run, so it resumes from the file that
 * it saves to. In its first run that file is not there yet. */
bool task_resumes(const arguments *given)
{
    const char *resume = given->text[OPTION_RESUME];
    const char *checkpoint = given->text[OPTION_CHECKPOINT];
    return resume && !(checkpoint && strcmp(resume, checkpoint) == 0 && access(resume, F_OK) != 0 &&
                       errno == ENOENT);
}

static cqsdo_code set_start(const task_input *input, const arguments *given, cqsdo_solver *solver,
                            char *message)
{
    cqsdo_solution *start = NULL;
    cqsdo_code code = CQSDO_OK;
    if (task_resumes(given)) {
        code = cqsdo_read_checkpoint(given->text[OPTION_RESUME], input->problem, &start, message);
    } else if (given->text[OPTION_START]) {
        code = cqsdo_read_solution(given->text[OPTION_START], input->problem, &start, message);
    }
    if (start) {
        code = cqsdo_solver_set_start(solver, start, message);
    }
    cqsdo_solution_destroy(start);
    return code;
}

static void interrupt(void *solver)
{
    cqsdo_solver_interrupt(solver);
}

/* Destroys the solver, so that its workspace is free before the results are formed. */
static cqsdo_code solve(const task_input *input, const arguments *given, monitor *watch,
                        cqsdo_solution **solution, char *message)
{
    cqsdo_solver *solver = NULL;
    cqsdo_code code = cqsdo_solver_create(input->problem, &solver, message);
    if (code == CQSDO_OK) {
        code = options_configure(given, solver, message);
    }
    if (code == CQSDO_OK) {
        code = set_start(input, given, solver, message);
    }
    if (code == CQSDO_OK) {
        monitor_attach(watch, given, input->problem, solver);
        const signals_listener listener = {interrupt, solver};
        const int slot = signals_listen(&listener);
        if (signals_arrived()) {
            cqsdo_solver_interrupt(solver);
        }
        code = input_blame(input->path, cqsdo_solve(solver, solution, message), message);
        signals_release(slot);
    }
    cqsdo_solver_destroy(solver);
    return code;
}

/* ---- Its results ---- */

/* Puts the readers' warnings, which were printed earlier, before the summary's message. Then prints
 * the library's warning, which that message already holds. */
static void add_warnings(task_input *input, json_t **summary)
{
    const char *own = json_string_value(json_object_get(*summary, "message"));
    if (own && input->warnings[0]) {
        char joined[2 * CQSDO_MESSAGE_SIZE + 2];
        snprintf(joined, sizeof joined, "%s%s%s", input->warnings, *own ? "; " : "", own);
        summary_set(summary, "message", summary_text(joined));
    }
    const char *warning = json_string_value(json_object_get(*summary, "warning"));
    input_warn(input, input->path, warning ? warning : "");
    json_object_del(*summary, "warning");
}

static cqsdo_code write_matrix(task_input *input, const cqsdo_solution *solution, const char *path,
                               json_t **summary, char *message)
{
    json_object_del(*summary, "distance_bound"); /* to set it again after the distance */
    cqsdo_status status = cqsdo_solution_status(solution);
    if (status == CQSDO_PRIMAL_INFEASIBLE || status == CQSDO_DUAL_INFEASIBLE) {
        summary_set(summary, "distance", json_null());
        summary_set(summary, "distance_bound", json_null());
        return CQSDO_OK;
    }
    double distance = NAN;
    cqsdo_code code = cqsdo_ncm_result(input->ncm, solution, cqsdo_table_values(input->table),
                                       &distance, message);
    const double bound = cqsdo_report_number(cqsdo_solution_report(solution), "distance_bound");
    summary_set(summary, "distance", summary_number(distance));
    summary_set(summary, "distance_bound", summary_number(bound));
    if (code == CQSDO_OK && path) {
        code = cqsdo_write_table(path, input->table, message);
        summary_set(summary, "output", summary_text(path));
    }
    return code;
}

static cqsdo_code write_results(task_input *input, const arguments *given,
                                const cqsdo_solution *solution, json_t **summary, char *message)
{
    const char *output = given->text[OPTION_OUTPUT];
    const char *solution_path = input->ncm ? given->text[OPTION_SOLUTION] : output;
    cqsdo_code code = CQSDO_OK;
    if (input->ncm) {
        code = write_matrix(input, solution, output, summary, message);
    } else if (output) {
        summary_set(summary, "output", summary_text(output));
    }
    if (code == CQSDO_OK && solution_path) {
        code = cqsdo_write_solution(solution_path, input->problem, solution, message);
    }
    return code;
}

cqsdo_code task_solve(task_input *input, const arguments *given, json_t **summary, char *message)
{
    monitor watch = {0};
    cqsdo_solution *solution = NULL;
    *summary = NULL;
    /* The time limit has been running since the input was opened. */
    arguments rest = *given;
    double *limit = &rest.number[OPTION_TIME_LIMIT];
    if (given->text[OPTION_TIME_LIMIT]) {
        *limit = fmax(*limit - (signals_seconds() - input->opened), 0);
    }
    cqsdo_code code = solve(input, &rest, &watch, &solution, message);
    if (code == CQSDO_OK) {
        *summary =
            summary_of_outcome(cqsdo_solution_status(solution), cqsdo_solution_report(solution));
        add_warnings(input, summary);
        code = write_results(input, given, solution, summary, message);
    }
    cqsdo_solution_destroy(solution);
    code = monitor_finish(&watch, code, message);
    if (code == CQSDO_OK && !*summary) {
        code = FAIL_MEMORY(message);
    }
    if (code != CQSDO_OK) {
        json_decref(*summary);
        *summary = NULL;
    }
    return code;
}

int task_run(input_reader *read, const arguments *given, char *message)
{
    task_input input = {0};
    json_t *summary = NULL;
    const int summary_stream = options_writes_stream(given) ? STDERR_FILENO : STDOUT_FILENO;
    signals_begin_reading(given->text[OPTION_JSON] ? summary_stream : -1);
    cqsdo_code code = task_check_options(given, message);
    if (code == CQSDO_OK) {
        code = task_check_outputs(given, read == input_read_matrix, message);
    }
    if (code == CQSDO_OK) {
        code = read(given->operands[0], given, &input, message);
    }
    signals_end_reading();
    if (code == CQSDO_OK) {
        code = task_solve(&input, given, &summary, message);
    }
    input_release(&input);
    return code == CQSDO_OK ? summary_finish(summary, given, message) : (int)code;
}
