/* cqsdo batch: many problems or matrices, over the threads of a node and the ranks of a cluster. */
#include "cli/batch/cluster.h"
#include "cli/batch/fingerprint.h"
#include "cli/batch/job.h"
#include "cli/batch/ledger.h"
#include "cli/command.h"
#include "cli/failure.h"
#include "cli/signals.h"
#include "cli/task.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct shared_work {
    const job *jobs;
    cluster team;
    ledger book;          /* in use on rank 0 */
    pthread_mutex_t lock; /* over the ledger on rank 0, and over MPI on the others */
} shared_work;

typedef struct worker {
    shared_work *shared;
    arguments given; /* with its own threads and GPU */
    pthread_t thread;
} worker;

/* ---- The work ---- */

static int exchange(void *context, const char *line, bool wants_more)
{
    shared_work *shared = context;
    wants_more = wants_more && !signals_arrived();
    pthread_mutex_lock(&shared->lock);
    int next = shared->team.rank == 0 ? ledger_exchange(&shared->book, line, wants_more)
                                      : shared->team.ask(NULL, line, wants_more);
    pthread_mutex_unlock(&shared->lock);
    return next;
}

static void *work(void *context)
{
    worker *self = context;
    int next = exchange(self->shared, "", true);
    while (next != LEDGER_NONE) {
        char *line = job_process(&self->shared->jobs[next], &self->given);
        next = exchange(self->shared, line ? line : "", true);
        free(line);
    }
    return NULL;
}

/* Rank 0 answers the other ranks on this thread, while its workers solve as theirs do. */
static cqsdo_code run_workers(shared_work *shared, worker *workers, int count, char *message)
{
    int started = 0;
    while (started < count &&
           pthread_create(&workers[started].thread, NULL, work, &workers[started]) == 0) {
        started++;
    }
    const cluster *team = &shared->team;
    if (team->leave && team->rank == 0) {
        team->leave(team, exchange, shared);
    }
    for (int k = 0; k < started; k++) {
        pthread_join(workers[k].thread, NULL);
    }
    if (team->leave && team->rank != 0) {
        team->leave(team, NULL, NULL);
    }
    return started > 0 ? CQSDO_OK : FAIL(message, CQSDO_ERROR_MEMORY, "cannot start a thread");
}

/* ---- Sharing out the node ---- */

typedef struct hardware {
    double cores; /* that this process may use */
    int gpu_count;
} hardware;

/* A launcher either binds each rank to its own cores, or lets all see the whole node. */
static double cores_of_rank(const hardware *here, const cluster *team)
{
    double share = floor((double)sysconf(_SC_NPROCESSORS_ONLN) / team->local_size);
    return fmax(1, fmin(here->cores, share));
}

/* How many solves run at a time. Solves side by side use the cores better than the threads of one
 * solve do, so by default there is one for each core. With GPUs there is one for each GPU, and
 * under a launcher one for each rank. */
static int worker_count(const arguments *given, const hardware *here, const cluster *team)
{
    double jobs = given->number[OPTION_JOBS];
    if (given->text[OPTION_JOBS]) {
        return (int)fmin(jobs, given->operand_count);
    }
    if (team->size > 1 || (here->gpu_count > 0 && given->text[OPTION_DEVICE])) {
        return 1;
    }
    jobs = floor(cores_of_rank(here, team) / fmax(1, given->number[OPTION_THREADS]));
    jobs = here->gpu_count > 0 ? here->gpu_count : fmax(1, jobs);
    return (int)fmin(fmin(jobs, SIGNALS_MOST_SOLVERS), given->operand_count);
}

static void equip(worker *workers, int count, shared_work *shared, const arguments *given,
                  const hardware *here)
{
    const cluster *team = &shared->team;
    for (int k = 0; k < count; k++) {
        workers[k] = (worker){.shared = shared, .given = *given};
        arguments *own = &workers[k].given;
        /* A worker with all the cores gets 0, the library's default, which avoids busy cores. */
        const double threads = fmax(1, floor(cores_of_rank(here, team) / count));
        options_default(own, OPTION_THREADS, threads < here->cores ? threads : 0);
        if (here->gpu_count > 0) {
            options_default(own, OPTION_DEVICE, (team->local_rank * count + k) % here->gpu_count);
        }
    }
}

static cqsdo_code survey(const arguments *given, hardware *here, char *message)
{
    cqsdo_report *info = NULL;
    cqsdo_code code = cqsdo_info(&info, message);
    if (code == CQSDO_OK) {
        const char *backend = given->text[OPTION_BACKEND];
        bool cpu_only = backend && strcmp(backend, "cpu") == 0;
        here->cores = cqsdo_report_number(info, "threads");
        here->gpu_count = cpu_only ? 0 : (int)cqsdo_report_number(info, "gpu_count");
    }
    cqsdo_report_destroy(info);
    return code;
}

/* ---- The command ---- */

/* Makes the missing parents too. Several ranks may do so at once. */
static cqsdo_code make_folder(const char *folder, char *message)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/.", folder) >= PATH_MAX) {
        return FAIL(message, CQSDO_ERROR_FILE, "the path of the output folder is too long");
    }
    int failure = 0;
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, S_IRWXU | S_IRWXG | S_IRWXO) != 0 && errno != EEXIST && failure == 0) {
            failure = errno;
        }
        *slash = '/';
    }
    if (access(path, W_OK | X_OK) != 0) {
        return FAIL(message, CQSDO_ERROR_FILE, "%s: cannot write to this folder: %s", folder,
                    strerror(failure != 0 ? failure : errno));
    }
    return CQSDO_OK;
}

/* Checks the options and the output folder once, since a fault there would fail every input. */
static cqsdo_code prepare(const arguments *given, char *message)
{
    double jobs = given->number[OPTION_JOBS];
    if (jobs < 1 || jobs > SIGNALS_MOST_SOLVERS) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--jobs must be from 1 to %d",
                    SIGNALS_MOST_SOLVERS);
    }
    for (option id = 0; id < OPTION_COUNT; id++) {
        if (options_names_matrix(given, id) && access(given->text[id], R_OK) != 0) {
            return FAIL(message, CQSDO_ERROR_FILE, "%s: cannot read: %s", given->text[id],
                        strerror(errno));
        }
    }
    cqsdo_code code = task_check_options(given, message);
    return code == CQSDO_OK ? make_folder(given->text[OPTION_OUTPUT], message) : code;
}

static cqsdo_code join(const arguments *given, cluster *team, char *message)
{
    *team = (cluster){.size = 1, .local_size = 1};
    if (cluster_launched_ranks() <= 1 || given->text[OPTION_NO_MPI]) {
        return CQSDO_OK;
    }
    uint64_t hash = fingerprint_options(FINGERPRINT_EMPTY, given, OPTIONS_OF_RESULT);
    hash = fingerprint_text(hash, given->text[OPTION_OUTPUT]);
    for (int k = 0; k < given->operand_count; k++) {
        hash = fingerprint_text(hash, given->operands[k]);
    }
    return cluster_join(given->argv, hash, team, message);
}

static cqsdo_code process_all(shared_work *shared, const arguments *given, char *message)
{
    hardware here = {0};
    cqsdo_code code = survey(given, &here, message);
    if (code != CQSDO_OK) {
        return code;
    }
    int count = worker_count(given, &here, &shared->team);
    worker *workers = calloc(count, sizeof(worker));
    job *jobs = job_list(given);
    if (workers && jobs) {
        shared->jobs = jobs;
        equip(workers, count, shared, given, &here);
        code = run_workers(shared, workers, count, message);
    } else {
        code = FAIL_MEMORY(message);
    }
    free(jobs);
    free(workers);
    return code;
}

static int run(const arguments *given, char *message)
{
    shared_work shared = {
        .book = {.count = given->operand_count, .quiet = given->text[OPTION_QUIET] != NULL},
        .lock = PTHREAD_MUTEX_INITIALIZER};
    cqsdo_code code = prepare(given, message);
    if (code == CQSDO_OK) {
        code = join(given, &shared.team, message);
    }
    if (code == CQSDO_OK) {
        signals_catch();
        code = process_all(&shared, given, message);
    }
    return code == CQSDO_OK && shared.team.rank == 0 ? ledger_close(&shared.book, message)
                                                     : (int)code;
}

const command command_batch = {
    .name = "batch",
    .purpose = "solve many problems or matrices, in threads or over MPI",
    .synopsis = "PROBLEM... -o DIR [OPTIONS]",
    .about = "Solves each problem as solve would, and each matrix as ncm would, into the folder\n"
             "DIR. It prints one JSON line an input. A bad input does not stop the rest, and\n"
             "running again skips what is finished. Under mpirun or srun the ranks share the\n"
             "inputs. The exit code is the largest that any input has, or 10 if interrupted.",
    .example = "scenarios/*.csv -o repaired --min-eig 1e-6 > results.jsonl",
    .least_operands = 1,
    .most_operands = INT_MAX,
    .options = OPTIONS_ONE(OPTION_OUTPUT) | OPTIONS_RANGE(OPTION_JOBS, OPTION_NO_MPI) |
               OPTIONS_NCM | OPTIONS_SOLVER,
    .required = OPTIONS_ONE(OPTION_OUTPUT),
    .run = run,
};
