#include "cli/monitor.h"

#include "cli/failure.h"
#include "cli/signals.h"

#include <cqsdo/io.h>

#include <errno.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

/* By default every iteration is saved, for as long as saving has taken no more than this share of
 * the time plus the allowance, which lets a short solve save every iteration. */
static const double SAVING_SHARE = 0.1;
static const double SAVING_ALLOWANCE_SECONDS = 2;

/* ---- The log ---- */

static const struct {
    const char *field;
    const char *heading;
    int width;
    int decimals;
    bool scientific;
} COLUMNS[] = {
    {"iteration", "iter", 4, 0, false},      {"objective", "objective", 17, 9, true},
    {"primal_error", "primal", 9, 1, true},  {"dual_error", "dual", 9, 1, true},
    {"gap_error", "gap", 9, 1, true},        {"mu", "mu", 9, 1, true},
    {"primal_step", "step X", 8, 3, false},  {"dual_step", "step Z", 8, 3, false},
    {"krylov_steps", "krylov", 8, 0, false}, {"seconds", "seconds", 9, 2, false},
};

enum {
    COLUMN_COUNT = sizeof COLUMNS / sizeof COLUMNS[0]
};

static void log_heading(const char *method)
{
    fprintf(stderr, "%s\n", method);
    for (int k = 0; k < COLUMN_COUNT; k++) {
        fprintf(stderr, "%*s", COLUMNS[k].width, COLUMNS[k].heading);
    }
    fputc('\n', stderr);
}

static void log_record(monitor *watch, const cqsdo_report *record)
{
    const char *note = cqsdo_report_text(record, "note");
    if (note && *note != '\0') {
        fprintf(stderr, "note: %s\n", note);
    }
    const char *method = cqsdo_report_text(record, "method");
    if (method && strcmp(method, watch->method) != 0) {
        snprintf(watch->method, sizeof watch->method, "%s", method);
        log_heading(method);
    }
    for (int k = 0; k < COLUMN_COUNT; k++) {
        double number = cqsdo_report_number(record, COLUMNS[k].field);
        if (isnan(number)) {
            fprintf(stderr, "%*s", COLUMNS[k].width, "-");
        } else {
            fprintf(stderr, COLUMNS[k].scientific ? " %*.*e" : "%*.*f",
                    COLUMNS[k].width - COLUMNS[k].scientific, COLUMNS[k].decimals, number);
        }
    }
    fputc('\n', stderr);
}

/* ---- The trace ---- */

static void trace_text(FILE *trace, const char *text)
{
    if (!strpbrk(text, ",\"\r\n")) {
        fputs(text, trace);
        return;
    }
    fputc('"', trace);
    for (; *text != '\0'; text++) {
        if (*text == '"') {
            fputc('"', trace);
        }
        fputc(*text, trace);
    }
    fputc('"', trace);
}

static void trace_row(FILE *trace, const cqsdo_report *record, bool heading)
{
    for (int64_t index = 0; cqsdo_report_name(record, index); index++) {
        const char *name = cqsdo_report_name(record, index);
        const char *text = heading ? name : cqsdo_report_text(record, name);
        double number = cqsdo_report_number(record, name);
        fputs(index > 0 ? "," : "", trace);
        if (text) {
            trace_text(trace, text);
        } else if (!isnan(number)) {
            fprintf(trace, "%.17g", number);
        }
    }
    fputc('\n', trace);
}

/* The file is opened by the first record, so a problem that is refused leaves an old trace. */
static void trace_record(monitor *watch, const cqsdo_report *record)
{
    if (watch->record_count == 0) {
        const char *path = watch->given->text[OPTION_TRACE];
        watch->trace = options_is_stream(path) ? fdopen(dup(STDOUT_FILENO), "w") : fopen(path, "w");
        if (!watch->trace) {
            watch->trace_errno = errno;
            return;
        }
        trace_row(watch->trace, record, true);
    }
    trace_row(watch->trace, record, false);
    if (fflush(watch->trace) != 0) {
        watch->trace_errno = errno;
    }
}

/* ---- Checkpoints ---- */

bool monitor_checkpoint_is_due(const monitor *watch, const cqsdo_report *record)
{
    const double *number = watch->given->number;
    bool ending = signals_arrived() ||
                  cqsdo_report_number(record, "iteration") >= number[OPTION_MAX_ITER] ||
                  cqsdo_report_number(record, "seconds") >= number[OPTION_TIME_LIMIT];
    if (ending || watch->record_count == 0) {
        return ending;
    }
    double now = signals_seconds();
    if (watch->given->text[OPTION_CHECKPOINT_EVERY]) {
        return now - watch->last_saved >= number[OPTION_CHECKPOINT_EVERY];
    }
    return watch->seconds_saving <= SAVING_ALLOWANCE_SECONDS + SAVING_SHARE * (now - watch->began);
}

/* A full disk is no reason to give up the solve, and the last good checkpoint stays. */
void monitor_note_checkpoint(monitor *watch, double began, cqsdo_code code, const char *message)
{
    if (code != CQSDO_OK) {
        fprintf(stderr, "cqsdo: warning: no checkpoint was saved: %s\n", message);
    }
    watch->last_saved = signals_seconds();
    watch->seconds_saving += watch->last_saved - began;
}

static void save_checkpoint(monitor *watch)
{
    double before = signals_seconds();
    cqsdo_message message;
    cqsdo_solution *snapshot = NULL;
    cqsdo_code code = cqsdo_solver_snapshot(watch->solver, &snapshot, message);
    if (code == CQSDO_OK) {
        code = cqsdo_write_checkpoint(watch->given->text[OPTION_CHECKPOINT], watch->problem,
                                      snapshot, message);
    }
    cqsdo_solution_destroy(snapshot);
    monitor_note_checkpoint(watch, before, code, message);
}

/* A solve that is cut short may send its last record again, for the sake of the checkpoint. */
static bool is_repeat(const monitor *watch, const cqsdo_report *record)
{
    const char *note = cqsdo_report_text(record, "note");
    return watch->record_count > 0 && (!note || *note == '\0') &&
           cqsdo_report_number(record, "iteration") == watch->last_iteration;
}

void monitor_show(monitor *watch, const cqsdo_report *record)
{
    const char *const *text = watch->given->text;
    if (is_repeat(watch, record)) {
        return;
    }
    watch->last_iteration = cqsdo_report_number(record, "iteration");
    if (text[OPTION_TRACE] && watch->trace_errno == 0) {
        trace_record(watch, record);
    }
    if (!text[OPTION_QUIET]) {
        log_record(watch, record);
    }
    watch->record_count++;
}

/* Saves before it logs, so that a process which is killed has not logged more than it saved. */
static int receive(void *context, const cqsdo_report *record)
{
    monitor *watch = context;
    if (watch->given->text[OPTION_CHECKPOINT] && monitor_checkpoint_is_due(watch, record)) {
        save_checkpoint(watch);
    }
    monitor_show(watch, record);
    return 0;
}

void monitor_begin(monitor *watch, const arguments *given)
{
    double now = signals_seconds();
    *watch = (monitor){.given = given, .began = now, .last_saved = now};
}

void monitor_attach(monitor *watch, const arguments *given, const cqsdo_problem *problem,
                    cqsdo_solver *solver)
{
    monitor_begin(watch, given);
    watch->problem = problem;
    watch->solver = solver;
    if (given->text[OPTION_CHECKPOINT] || given->text[OPTION_TRACE] || !given->text[OPTION_QUIET]) {
        cqsdo_solver_set_monitor(solver, receive, watch);
    }
}

cqsdo_code monitor_finish(monitor *watch, cqsdo_code code, char *message)
{
    if (watch->trace && fclose(watch->trace) != 0 && watch->trace_errno == 0) {
        watch->trace_errno = errno;
    }
    if (code == CQSDO_OK && watch->trace_errno != 0) {
        return FAIL(message, CQSDO_ERROR_FILE, "%s: cannot write the trace: %s",
                    watch->given->text[OPTION_TRACE], strerror(watch->trace_errno));
    }
    return code;
}
