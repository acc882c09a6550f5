#include "cli/distributed/distributed.h"

#include "cli/batch/cluster.h"
#include "cli/batch/fingerprint.h"
#include "cli/failure.h"
#include "cli/monitor.h"
#include "cli/signals.h"
#include "cli/task.h"

#include <cqsdo/distributed.h>

#include <signal.h>
#include <string.h>

/* The options that pass to the library under their own names. */
static const option SETTINGS[] = {OPTION_WEIGHTS,  OPTION_FIXED,      OPTION_LOWER,
                                  OPTION_UPPER,    OPTION_MIN_EIG,    OPTION_TOL,
                                  OPTION_MAX_ITER, OPTION_TIME_LIMIT, OPTION_THREADS};

static const option_set OTHERS_SUPPORTED =
    OPTIONS_ONE(OPTION_OUTPUT) | OPTIONS_ONE(OPTION_DISTRIBUTED) | OPTIONS_ONE(OPTION_MISSING) |
    OPTIONS_ONE(OPTION_COVARIANCE) | OPTIONS_RANGE(OPTION_CHECKPOINT, OPTION_TRACE) |
    OPTIONS_COMMON;

typedef struct rank_job {
    const arguments *given;
    int rank;
    cqsdo_distributed *fit;
    monitor watch; /* in use on rank 0 */
} rank_job;

static bool on_any_rank(bool fact)
{
    int any = fact;
    MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, MPI_COMM_WORLD);
    return any;
}

static cqsdo_code from_rank_0(cqsdo_code code)
{
    int number = code;
    MPI_Bcast(&number, 1, MPI_INT, 0, MPI_COMM_WORLD);
    return (cqsdo_code)number;
}

/* ---- What can be refused before the work ---- */

static bool is_supported(const arguments *given, option id)
{
    const char *text = given->text[id];
    if (id == OPTION_METHOD || id == OPTION_BACKEND) {
        return strcmp(text, "auto") == 0 ||
               strcmp(text, id == OPTION_METHOD ? "splitting" : "cpu") == 0;
    }
    bool supported = OTHERS_SUPPORTED & OPTIONS_ONE(id);
    for (size_t k = 0; k < sizeof SETTINGS / sizeof *SETTINGS; k++) {
        supported = supported || id == SETTINGS[k];
    }
    return supported;
}

static cqsdo_code check_options(const arguments *given, char *message)
{
    for (option id = 0; id < OPTION_COUNT; id++) {
        if (given->text[id] && !is_supported(given, id)) {
            return FAIL(message, CQSDO_ERROR_USAGE, "--distributed does not support --%s%s%s",
                        options_name(id), *given->text[id] ? " " : "", given->text[id]);
        }
    }
    const char *output = given->text[OPTION_OUTPUT];
    if (output && !input_has_suffix(output, (const char *const[]){".npy", NULL})) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%s: --distributed writes only .npy files", output);
    }
    if (options_is_stream(given->operands[0])) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "--distributed needs a .npy file, and cannot use -");
    }
    return task_check_outputs(given, true, message);
}

/* A launcher of another MPI starts ranks that each think they are alone. */
static cqsdo_code check_ranks(const arguments *given, char *message)
{
    int size = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    if (size < cluster_launched_ranks()) {
        return FAIL(message, CQSDO_ERROR_BACKEND, CLUSTER_WRONG_LAUNCHER, cluster_launched_ranks(),
                    size);
    }
    uint64_t own = FINGERPRINT_EMPTY;
    for (char **word = given->argv + 1; *word; word++) {
        own = fingerprint_text(own, *word);
    }
    uint64_t first = own;
    MPI_Bcast(&first, 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
    return on_any_rank(own != first)
               ? FAIL(message, CQSDO_ERROR_USAGE, "the ranks were given different arguments")
               : CQSDO_OK;
}

/* ---- The solve ---- */

static cqsdo_code configure(const rank_job *job, char *message)
{
    const arguments *given = job->given;
    cqsdo_code code = cqsdo_distributed_set_number(job->fit, "missing-free",
                                                   given->text[OPTION_MISSING] != NULL, message);
    if (code == CQSDO_OK) {
        code = cqsdo_distributed_set_number(job->fit, "covariance",
                                            given->text[OPTION_COVARIANCE] != NULL, message);
    }
    for (size_t k = 0; k < sizeof SETTINGS / sizeof *SETTINGS && code == CQSDO_OK; k++) {
        const option id = SETTINGS[k];
        if (options_names_matrix(given, id)) {
            code = cqsdo_distributed_read(job->fit, options_name(id), given->text[id], message);
        } else if (given->text[id]) {
            code = cqsdo_distributed_set_number(job->fit, options_name(id), given->number[id],
                                                message);
        }
    }
    if (code == CQSDO_OK && on_any_rank(job->rank == 0 && task_resumes(given))) {
        code = cqsdo_distributed_read(job->fit, "checkpoint", given->text[OPTION_RESUME], message);
    }
    return code;
}

/* Rank 0 decides when a checkpoint is due, but a signal may come to any rank. */
static int receive(void *context, const cqsdo_report *record)
{
    rank_job *job = context;
    const char *path = job->given->text[OPTION_CHECKPOINT];
    const bool ending = on_any_rank(signals_arrived());
    if (path &&
        (ending || on_any_rank(job->rank == 0 && monitor_checkpoint_is_due(&job->watch, record)))) {
        const double before = signals_seconds();
        cqsdo_message message;
        const cqsdo_code code = cqsdo_distributed_write(job->fit, "checkpoint", path, message);
        if (job->rank == 0) {
            monitor_note_checkpoint(&job->watch, before, code, message);
        }
    }
    if (job->rank == 0) {
        monitor_show(&job->watch, record);
    }
    return ending;
}

static void interrupt(void *fit)
{
    cqsdo_distributed_interrupt(fit);
}

/* Only rank 0 has a summary to print, and so the exit code. */
static int finish(rank_job *job, cqsdo_status status, const cqsdo_report *report, char *message)
{
    const char *output = job->given->text[OPTION_OUTPUT];
    const bool writes = output && status != CQSDO_PRIMAL_INFEASIBLE;
    cqsdo_code code =
        writes ? cqsdo_distributed_write(job->fit, "result", output, message) : CQSDO_OK;
    code = monitor_finish(&job->watch, code, message);
    if (job->rank != 0 || code != CQSDO_OK) {
        return code;
    }
    json_t *summary = summary_of_outcome(status, report);
    if (cqsdo_report_text(report, "warning")) {
        fprintf(stderr, "cqsdo: warning: %s: %s\n", job->given->operands[0],
                cqsdo_report_text(report, "warning"));
        json_object_del(summary, "warning");
    }
    if (writes) {
        summary_set(&summary, "output", summary_text(output));
    }
    return summary_finish(summary, job->given, message);
}

static int solve(rank_job *job, char *message)
{
    const arguments *given = job->given;
    cqsdo_code code = check_ranks(given, message);
    if (code == CQSDO_OK) {
        code = from_rank_0(job->rank == 0 ? check_options(given, message) : CQSDO_OK);
    }
    if (code == CQSDO_OK) {
        code = cqsdo_distributed_open(MPI_COMM_WORLD, given->operands[0], &job->fit, message);
    }
    if (code == CQSDO_OK) {
        code = configure(job, message);
    }
    cqsdo_status status = CQSDO_UNSOLVED;
    cqsdo_report *report = NULL;
    if (code == CQSDO_OK) {
        monitor_begin(&job->watch, given);
        cqsdo_distributed_set_monitor(job->fit, receive, job);
        const signals_listener listener = {interrupt, job->fit};
        const int slot = signals_listen(&listener);
        code = cqsdo_distributed_solve(job->fit, &status, &report, message);
        signals_release(slot);
    }
    const int exit_code = code == CQSDO_OK ? finish(job, status, report, message) : (int)code;
    cqsdo_report_destroy(report);
    cqsdo_distributed_destroy(job->fit);
    return exit_code;
}

/* A launcher ends all ranks as soon as one exits with an error. So rank 0 has said all that it has
 * to say before any other learns the exit code. */
int distributed_run(const arguments *given, char *message)
{
    rank_job job = {.given = given};
    signals_catch();
    MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &(int){0}); /* for ELPA's OpenMP builds */
    MPI_Comm_rank(MPI_COMM_WORLD, &job.rank);
    (void)signal(SIGXFSZ, SIG_IGN); /* so that a file which is too large fails like any other */
    int code = solve(&job, message);
    if (job.rank == 0 && code >= CQSDO_ERROR_USAGE) {
        fprintf(stderr, "cqsdo: %s\n", message);
    }
    message[0] = '\0';
    fflush(stdout);
    MPI_Bcast(&code, 1, MPI_INT, 0, MPI_COMM_WORLD);
    MPI_Finalize();
    return code;
}
