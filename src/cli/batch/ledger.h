/* The record of a batch, kept by rank 0: it hands out the inputs, prints a line for each result,
 * and counts them. */
#ifndef CQSDO_CLI_BATCH_LEDGER_H
#define CQSDO_CLI_BATCH_LEDGER_H

#include <stdbool.h>

enum {
    LEDGER_NONE = -1
};

/* A zeroed ledger with `count` and `quiet` set is ready. It serves one thread at a time. */
typedef struct ledger {
    int count;
    bool quiet;
    int handed_out;
    int reported;
    int skipped;
    int failed;
    int interrupted;
    int worst_exit_code;
} ledger;

/* Enters the line of a finished input, unless it is empty. Returns the next input if one is wanted
 * and there is one, and otherwise LEDGER_NONE. */
int ledger_exchange(ledger *book, const char *line, bool wants_more);

/* Shows the totals, and returns the exit code of the batch. */
int ledger_close(const ledger *book, char *message);

#endif
