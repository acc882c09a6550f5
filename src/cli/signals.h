/* Turns Ctrl-C and SIGTERM into an interruption of every running solve. */
#ifndef CQSDO_CLI_SIGNALS_H
#define CQSDO_CLI_SIGNALS_H

#include <stdbool.h>

enum {
    SIGNALS_MOST_SOLVERS = 1024 /* at a time */
};

/* A clock that never goes back, and that a signal handler may read. */
double signals_seconds(void);

/* From now on the signals no longer end the process, unless Ctrl-C is pressed again. */
void signals_catch(void);
bool signals_arrived(void);

/* Catches the signals while the input is read, when there is no solve to interrupt. If reading
 * still goes on a second after a signal, the process exits as interrupted. It first writes a
 * summary in JSON to the descriptor `json`, unless that is negative. */
void signals_begin_reading(int json);
void signals_end_reading(void);

/* How to interrupt one solve, from a signal handler. */
typedef struct signals_listener {
    void (*interrupt)(void *context);
    void *context;
} signals_listener;

/* The handler calls the listener until the slot that this returns is released. */
int signals_listen(const signals_listener *listener);
void signals_release(int slot);

#endif
