/* What a solve starts from: a problem file, or a matrix file and the options that shape its nearest
 * correlation problem. */
#ifndef CQSDO_CLI_INPUT_H
#define CQSDO_CLI_INPUT_H

#include "cli/options.h"

#include <cqsdo/builders.h>
#include <cqsdo/io.h>

typedef struct task_input {
    const char *path;
    double opened; /* by signals_seconds */
    const cqsdo_problem *problem;
    cqsdo_problem *owned;   /* of a problem file */
    cqsdo_ncm *ncm;         /* of a matrix file */
    cqsdo_table *table;     /* of a matrix file; the result overwrites its values */
    cqsdo_message warnings; /* of the readers, for the result's message */
} task_input;

/* Release the input even after a failure. */
typedef cqsdo_code input_reader(const char *path, const arguments *given, task_input *input,
                                char *message);
input_reader input_read_problem;
input_reader input_read_matrix;

void input_release(task_input *input);

/* Whether the path ends in one of a list that ends with NULL, in any case and before any ".gz". */
bool input_has_suffix(const char *path, const char *const *suffixes);

/* Prints a warning about a file at once, and keeps it for the result. An empty one is none. */
void input_warn(task_input *input, const char *path, const char *warning);

/* Puts the file's name before the message of invalid input, and returns the code. */
cqsdo_code input_blame(const char *path, cqsdo_code code, char *message);

#endif
