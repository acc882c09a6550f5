/* Turns Ctrl-C and SIGTERM into an interruption of every running solve. */
#ifndef CQSDO_CLI_SIGNALS_H
#define CQSDO_CLI_SIGNALS_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

enum {
    SIGNALS_MOST_SOLVERS = 1024 /* at a time */
};

/* A clock that never goes back, and that a signal handler may read. */
double signals_seconds(void);

/* From now on the signals no longer end the process, unless Ctrl-C is pressed again. */
void signals_catch(void);
bool signals_arrived(void);

/* The same while the input is read and built, which cannot be interrupted and has no iterate to
 * save. If that is still going on a moment after a signal, the process says so, also as a summary
 * in JSON on the descriptor `json` unless that is negative, and exits as interrupted. */
void signals_begin_reading(int json);
void signals_end_reading(void);

/* cqsdo_solve, interrupted by a signal that arrives meanwhile or has arrived already. */
cqsdo_code signals_solve(cqsdo_solver *solver, cqsdo_solution **solution, char *message);

/* For a solve of another kind: the handler calls this too, until the listener is set to NULL. */
typedef struct signals_listener {
    void (*interrupt)(void *context);
    void *context;
} signals_listener;

void signals_listen(const signals_listener *next);

#endif
