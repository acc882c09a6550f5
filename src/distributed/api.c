/* The functions of cqsdo/distributed.h. A wrong argument on one rank fails the call on all. */
#include <cqsdo/distributed.h>

#include "base/fail.h"
#include "base/report.h"
#include "dense/threads.h"
#include "distributed/algebra.h"
#include "distributed/intake.h"
#include "distributed/solve.h"

#include <stdlib.h>
#include <string.h>

static cqsdo_code check_mpi(MPI_Comm communicator, char *message)
{
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended && communicator != MPI_COMM_NULL
               ? CQSDO_OK
               : FAIL(message, CQSDO_ERROR_USAGE,
                      "MPI is not running, or the communicator is null");
}

/* Gives the grid the descriptor's shape or, without one, a shape for the file's matrix. */
static cqsdo_code shape_grid(grid *g, const int *descriptor, const char *path, char *message)
{
    if (descriptor) {
        return grid_adopt(g, descriptor, message);
    }
    int64_t n = 0;
    const cqsdo_code code = matrix_file_order(g, path, &n, message);
    return code == CQSDO_OK ? grid_arrange(g, n, message) : code;
}

static cqsdo_code make_fit(MPI_Comm communicator, const int *descriptor, const char *path,
                           cqsdo_distributed **fit, char *message)
{
    cqsdo_code code = check_mpi(communicator, message);
    if (code != CQSDO_OK) {
        return code;
    }
    grid g;
    grid_open(&g, communicator);
    cqsdo_distributed *made = malloc(sizeof *made);
    code = made ? threads_prepare(g.cause) : FAIL_MEMORY(g.cause);
    if (!fit || (!descriptor && !path)) {
        code = FAIL(g.cause, CQSDO_ERROR_USAGE, "an argument is NULL");
    }
    code = grid_agree(&g, code, message);
    if (code == CQSDO_OK) {
        code = shape_grid(&g, descriptor, path, message);
    }
    if (code != CQSDO_OK || !made || !fit) {
        grid_close(&g);
        free(made);
        return code;
    }
    *made =
        (cqsdo_distributed){.grid = g,
                            .leading = descriptor ? descriptor[DESCRIPTOR_LEADING] : g.local.rows,
                            .given = ncm_settings_default(&made->grid.local),
                            .options = options_default()};
    algebra_connect(&made->grid);
    code = descriptor ? CQSDO_OK : cqsdo_distributed_read(made, "target", path, message);
    if (code == CQSDO_OK) {
        *fit = made;
    } else {
        cqsdo_distributed_destroy(made);
    }
    return code;
}

cqsdo_code cqsdo_distributed_create(MPI_Comm communicator, const int *descriptor,
                                    cqsdo_distributed **fit, char *message)
{
    return make_fit(communicator, descriptor, NULL, fit, message);
}

cqsdo_code cqsdo_distributed_open(MPI_Comm communicator, const char *path, cqsdo_distributed **fit,
                                  char *message)
{
    return make_fit(communicator, NULL, path, fit, message);
}

void cqsdo_distributed_destroy(cqsdo_distributed *fit)
{
    if (fit) {
        ncm_settings_release(&fit->given);
        free(fit->resume.V);
        free(fit->result);
        grid_close(&fit->grid);
        free(fit);
    }
}

static uint64_t digest_call(const char *name, double number)
{
    uint64_t digest = matrix_file_digest_term(-1, number);
    for (int64_t k = 0; name[k]; k++) {
        digest += matrix_file_digest_term(k, name[k]);
    }
    return digest;
}

/* Ranks that went on with different names or numbers would wait for each other for ever.
 * `complete` says that the call's other pointers are not NULL. */
static cqsdo_code check_call(const cqsdo_distributed *fit, const char *name, double number,
                             bool complete, char *message)
{
    if (!fit) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the fit is NULL");
    }
    const bool same = grid_same(&fit->grid, complete && name ? digest_call(name, number) : 0);
    return same && complete && name ? CQSDO_OK
                                    : FAIL(message, CQSDO_ERROR_USAGE,
                                           "an argument is NULL, or differs between the ranks");
}

/* From inside the monitor, only a checkpoint may be written. */
static cqsdo_code check_change(const cqsdo_distributed *fit, const char *name, double number,
                               bool complete, char *message)
{
    return fit && fit->present.V ? FAIL(message, CQSDO_ERROR_USAGE, "this fit is being solved")
                                 : check_call(fit, name, number, complete, message);
}

static void copy_columns(const grid *g, double *to, int64_t to_leading, const double *from,
                         int64_t from_leading)
{
    for (int64_t column = 0; to && from && column < g->local.columns; column++) {
        memcpy(to + column * to_leading, from + column * from_leading,
               (size_t)g->local.rows * sizeof *to);
    }
}

static cqsdo_code find_matrix(const char *name, ncm_matrix *which, char *message)
{
    *which = ncm_settings_find(name);
    return *which != NCM_NO_MATRIX && *which != NCM_METRIC
               ? CQSDO_OK
               : FAIL(message, CQSDO_ERROR_USAGE,
                      "a distributed fit has no matrix \"%s\": choose target, weights, fixed, "
                      "lower or upper",
                      name);
}

static bool is_among(const char *name, const char *const *names)
{
    while (*names && strcmp(name, *names) != 0) {
        names++;
    }
    return *names != NULL;
}

cqsdo_code cqsdo_distributed_set_matrix(cqsdo_distributed *fit, const char *name,
                                        const double *values, char *message)
{
    ncm_matrix which = NCM_TARGET;
    double *copy = NULL;
    cqsdo_code code =
        check_change(fit, name, 0, fit && (values || !fit->grid.local.entries), message);
    if (code == CQSDO_OK) {
        code = find_matrix(name, &which, message);
    }
    if (code == CQSDO_OK) {
        code = grid_matrix(&fit->grid, "a copy of the matrix", &copy, message);
    }
    if (code == CQSDO_OK) {
        copy_columns(&fit->grid, copy, fit->grid.local.rows, values, fit->leading);
        code = intake_values(&fit->given, &fit->grid, which, copy, message);
    }
    return code;
}

cqsdo_code cqsdo_distributed_set_number(cqsdo_distributed *fit, const char *name, double value,
                                        char *message)
{
    static const char *const OPTIONS[] = {"tol", "max-iter", "time-limit", "threads", NULL};
    static const char *const SETTINGS[] = {"lower",        "upper",      "min-eig",
                                           "missing-free", "covariance", NULL};
    const cqsdo_code code = check_change(fit, name, value, true, message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (is_among(name, OPTIONS)) {
        return options_set_number(&fit->options, name, value, message);
    }
    return is_among(name, SETTINGS)
               ? ncm_settings_set_number(&fit->given, name, value, message)
               : FAIL(message, CQSDO_ERROR_USAGE,
                      "a distributed fit has no number \"%s\": choose lower, upper, min-eig, "
                      "missing-free, covariance, tol, max-iter, time-limit or threads",
                      name);
}

static cqsdo_code read_checkpoint(cqsdo_distributed *fit, const char *path, char *message)
{
    checkpoint state;
    const cqsdo_code code = matrix_file_read_checkpoint(&fit->grid, path, &state, message);
    free(code == CQSDO_OK ? fit->resume.V : state.V);
    if (code == CQSDO_OK) {
        fit->resume = state;
    }
    return code;
}

cqsdo_code cqsdo_distributed_read(cqsdo_distributed *fit, const char *name, const char *path,
                                  char *message)
{
    ncm_matrix which = NCM_TARGET;
    cqsdo_code code = check_change(fit, name, 0, path, message);
    if (code == CQSDO_OK && strcmp(name, "checkpoint") == 0) {
        return read_checkpoint(fit, path, message);
    }
    if (code == CQSDO_OK) {
        code = find_matrix(name, &which, message);
    }
    return code == CQSDO_OK ? intake_file(&fit->given, &fit->grid, which, path, message) : code;
}

void cqsdo_distributed_set_monitor(cqsdo_distributed *fit, cqsdo_monitor monitor, void *context)
{
    if (fit) {
        fit->monitor = monitor;
        fit->monitor_context = context;
    }
}

void cqsdo_distributed_interrupt(cqsdo_distributed *fit)
{
    if (fit) {
        atomic_store(&fit->clock.interrupted, true);
    }
}

cqsdo_code cqsdo_distributed_solve(cqsdo_distributed *fit, cqsdo_status *status,
                                   cqsdo_report **report, char *message)
{
    cqsdo_code code = check_change(fit, "solve", 0, status, message);
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_report *made = calloc(1, sizeof *made);
    code = grid_agree(&fit->grid, made ? CQSDO_OK : FAIL_MEMORY(fit->grid.cause), message);
    if (code == CQSDO_OK) {
        code = solve_distributed(fit, status, made, message);
    }
    if (code == CQSDO_OK && report) {
        *report = made;
    } else {
        free(made);
    }
    return code;
}

static cqsdo_code check_result(const cqsdo_distributed *fit, char *message)
{
    return fit->result && !fit->present.V
               ? CQSDO_OK
               : FAIL(message, CQSDO_ERROR_USAGE, "no solve has left a matrix");
}

cqsdo_code cqsdo_distributed_result(const cqsdo_distributed *fit, double *values, char *message)
{
    cqsdo_code code =
        check_call(fit, "result", 0, fit && (values || !fit->grid.local.entries), message);
    if (code == CQSDO_OK) {
        code = check_result(fit, message);
    }
    if (code == CQSDO_OK) {
        copy_columns(&fit->grid, values, fit->leading, fit->result, fit->grid.local.rows);
    }
    return code;
}

cqsdo_code cqsdo_distributed_write(cqsdo_distributed *fit, const char *name, const char *path,
                                   char *message)
{
    cqsdo_code code = check_call(fit, name, 0, path, message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (strcmp(name, "checkpoint") == 0 && fit->present.V) {
        return matrix_file_write_checkpoint(&fit->grid, path, fit->present, message);
    }
    if (strcmp(name, "result") != 0) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "cannot write \"%s\": choose result or, from inside the monitor, checkpoint",
                    name);
    }
    code = check_result(fit, message);
    return code == CQSDO_OK ? matrix_file_write(&fit->grid, path, fit->result, message) : code;
}
