/* Follows a solve from iteration to iteration: the live log, the trace and the checkpoints. */
#ifndef CQSDO_CLI_MONITOR_H
#define CQSDO_CLI_MONITOR_H

#include "cli/options.h"

#include <stdio.h>

typedef struct monitor {
    const arguments *given;
    const cqsdo_problem *problem;
    cqsdo_solver *solver;
    int64_t record_count;
    double last_iteration;
    char method[32]; /* of the last line of the log */
    FILE *trace;
    int trace_errno; /* of the first failure */
    double began;
    double last_saved;
    double seconds_saving;
} monitor;

void monitor_attach(monitor *watch, const arguments *given, const cqsdo_problem *problem,
                    cqsdo_solver *solver);

/* The steps of that monitor, for a solve that saves its checkpoints in another way. `began` is
 * when the saving did, by signals_seconds. */
void monitor_begin(monitor *watch, const arguments *given);
bool monitor_checkpoint_is_due(const monitor *watch, const cqsdo_report *record);
void monitor_note_checkpoint(monitor *watch, double began, cqsdo_code code, const char *message);
void monitor_show(monitor *watch, const cqsdo_report *record);

/* Closes the trace. Passes on the code of an earlier failure, or else fails if any of the trace was
 * lost. A zeroed monitor is fine. */
cqsdo_code monitor_finish(monitor *watch, cqsdo_code code, char *message);

#endif
