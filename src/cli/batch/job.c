#include "cli/batch/job.h"

#include "cli/batch/fingerprint.h"
#include "cli/failure.h"
#include "cli/task.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

/* The files of one input in the output folder. The record is written after the output, and says
 * that the input is finished. */
typedef struct job_destination {
    const char *folder;
    char origin[PATH_MAX]; /* the input's absolute path */
    char name[PATH_MAX];
    char record[PATH_MAX];
    char fingerprint[sizeof "0123456789abcdef"];
} job_destination;

/* ---- Names ---- */

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Some file systems ignore case. */
static int compare_names(const void *one, const void *other)
{
    const job *const *first = one;
    const job *const *second = other;
    return strcasecmp(base_name((*first)->path), base_name((*second)->path));
}

job *job_list(const arguments *given)
{
    size_t count = given->operand_count;
    job *jobs = calloc(count, sizeof(job));
    job **sorted = calloc(count, sizeof(job *));
    if (!jobs || !sorted) {
        free(jobs);
        free(sorted);
        return NULL;
    }
    for (size_t k = 0; k < count; k++) {
        jobs[k].path = given->operands[k];
        sorted[k] = &jobs[k];
    }
    qsort(sorted, count, sizeof(job *), compare_names);
    for (size_t k = 1; k < count; k++) {
        if (compare_names(&sorted[k - 1], &sorted[k]) == 0) {
            sorted[k - 1]->shares_name = true;
            sorted[k]->shares_name = true;
        }
    }
    free(sorted);
    return jobs;
}

/* A path that is too long comes out empty, and so fails when it is used. */
static void compose(const job_destination *at, const char *prefix, const char *suffix,
                    char path[PATH_MAX])
{
    if (snprintf(path, PATH_MAX, "%s/%s%s%s", at->folder, prefix, at->name, suffix) >= PATH_MAX) {
        path[0] = '\0';
    }
}

static void output_path(const job_destination *at, bool of_matrix, char path[PATH_MAX])
{
    compose(at, of_matrix ? "nearest-" : "", of_matrix ? "" : ".sol", path);
}

static void set_name(job_destination *at, const char *path, bool tagged)
{
    if (tagged) {
        uint32_t tag = (uint32_t)(fingerprint_text(FINGERPRINT_EMPTY, at->origin) >> 24);
        snprintf(at->name, sizeof at->name, "%08" PRIx32 "-%s", tag, base_name(path));
    } else {
        snprintf(at->name, sizeof at->name, "%s", base_name(path));
    }
    compose(at, "", ".result", at->record);
}

/* ---- Records ---- */

static bool holds(const json_t *record, const char *key, const char *text)
{
    json_t *value = summary_text(text);
    bool equal = json_equal(json_object_get(record, key), value);
    json_decref(value);
    return equal;
}

/* Whether an earlier run left this name to a different input, which is still there. */
static bool name_is_taken(const job_destination *at)
{
    json_t *record = json_load_file(at->record, 0, NULL);
    const char *origin = json_string_value(json_object_get(record, "origin"));
    bool taken = origin && !holds(record, "origin", at->origin) &&
                 !holds(record, "fingerprint", at->fingerprint) && access(origin, F_OK) == 0;
    json_decref(record);
    return taken;
}

/* Chooses the names of an input's files. They take its base name. If another input has that name
 * too, a tag made from the whole path goes before it, and later runs keep the tag. */
static cqsdo_code locate(const job *entry, const arguments *given, job_destination *at,
                         char *message)
{
    struct stat status;
    if (!realpath(entry->path, at->origin) || stat(at->origin, &status) != 0) {
        return FAIL(message, CQSDO_ERROR_FILE, "%s: cannot read: %s", entry->path, strerror(errno));
    }
    if (!S_ISREG(status.st_mode)) {
        return FAIL(message, CQSDO_ERROR_FILE, "%s: not a regular file", entry->path);
    }
    uint64_t hash = fingerprint_options(FINGERPRINT_EMPTY, given, OPTIONS_OF_RESULT);
    snprintf(at->fingerprint, sizeof at->fingerprint, "%016" PRIx64,
             fingerprint_input(hash, entry->path));
    at->folder = given->text[OPTION_OUTPUT];
    set_name(at, entry->path, true);
    if (!entry->shares_name && access(at->record, F_OK) != 0) {
        set_name(at, entry->path, false);
        set_name(at, entry->path, name_is_taken(at));
    }
    return CQSDO_OK;
}

/* The summary that an earlier run recorded, if it still stands; otherwise NULL. A record that was
 * cut short is not JSON, and so counts as none. */
static json_t *recall(const job_destination *at)
{
    json_t *record = json_load_file(at->record, 0, NULL);
    json_t *summary = json_object_get(record, "result");
    bool stands = summary && holds(record, "fingerprint", at->fingerprint);
    if (stands && json_object_get(summary, "output")) {
        char output[PATH_MAX];
        output_path(at, json_object_get(summary, "distance") != NULL, output);
        stands = access(output, F_OK) == 0 &&
                 json_object_set_new(summary, "output", summary_text(output)) == 0;
    }
    summary = stands ? json_incref(summary) : NULL;
    json_decref(record);
    return summary;
}

static cqsdo_code remember(const job_destination *at, json_t *summary, char *message)
{
    json_t *record = json_pack("{so ss sO}", "origin", summary_text(at->origin), "fingerprint",
                               at->fingerprint, "result", summary);
    if (!record) {
        return FAIL_MEMORY(message);
    }
    cqsdo_code code = CQSDO_OK;
    if (json_dump_file(record, at->record, JSON_INDENT(1)) != 0) {
        code = FAIL(message, CQSDO_ERROR_FILE, "%s: cannot write: %s", at->record, strerror(errno));
    }
    json_decref(record);
    return code;
}

/* ---- Solving ---- */

/* A row of numbers may begin a matrix or an SDPA problem, so a known suffix decides. Any other
 * file is a problem if it reads as one, and else a matrix. */
static cqsdo_code read_either(const char *path, const arguments *given, task_input *input,
                              char *message)
{
    static const char *const OF_MATRICES[] = {".csv", ".tsv", ".npy", ".mtx", NULL};
    static const char *const OF_PROBLEMS[] = {".json", ".dat-s", ".cbf", NULL};
    if (input_has_suffix(path, OF_MATRICES)) {
        return input_read_matrix(path, given, input, message);
    }
    cqsdo_code code = input_read_problem(path, given, input, message);
    if (code != CQSDO_ERROR_INPUT || input_has_suffix(path, OF_PROBLEMS)) {
        return code;
    }
    cqsdo_message as_matrix;
    code = input_read_matrix(path, given, input, as_matrix);
    if (code != CQSDO_OK && input->table) {
        memcpy(message, as_matrix, sizeof as_matrix);
    }
    return code;
}

static cqsdo_code solve(const job *entry, const arguments *given, const job_destination *at,
                        json_t **summary, char *message)
{
    task_input input = {0};
    char output[PATH_MAX];
    cqsdo_code code = read_either(entry->path, given, &input, message);
    if (code == CQSDO_OK) {
        output_path(at, input.ncm != NULL, output);
        code = cqsdo_check_writable(output, message);
    }
    if (code == CQSDO_OK) {
        /* If this run is killed, the old record must not vouch for the new output. */
        unlink(at->record);
        arguments own = *given;
        own.text[OPTION_OUTPUT] = output;
        own.text[OPTION_QUIET] = "";
        code = task_solve(&input, &own, summary, message);
    }
    input_release(&input);
    if (code == CQSDO_OK && !holds(*summary, "status", cqsdo_status_name(CQSDO_INTERRUPTED))) {
        code = remember(at, *summary, message);
    }
    return code;
}

char *job_process(const job *entry, const arguments *given)
{
    cqsdo_message message;
    job_destination at;
    cqsdo_code code = locate(entry, given, &at, message);
    json_t *summary = code == CQSDO_OK ? recall(&at) : NULL;
    bool skipped = summary != NULL;
    if (code == CQSDO_OK && !skipped) {
        code = solve(entry, given, &at, &summary, message);
    }
    if (code != CQSDO_OK) {
        json_decref(summary);
        summary = json_pack("{ss so}", "status", "error", "message", summary_text(message));
    }
    int exit_code = code == CQSDO_OK ? summary_exit_code(summary) : (int)code;
    json_t *line = json_pack("{so}", "problem", summary_text(entry->path));
    bool complete = json_object_update_new(line, summary) == 0;
    summary_set(&line, "exit_code", json_integer(exit_code));
    summary_set(&line, "skipped", json_boolean(skipped));
    char *text = complete ? json_dumps(line, 0) : NULL;
    json_decref(line);
    return text;
}
