/* A command's result: one JSON object, printed as it is or as lines for people.
 *
 * A summary is NULL if memory ran out while it was built. Every function accepts that and passes it
 * on, so one test at the end serves. */
#ifndef CQSDO_CLI_SUMMARY_H
#define CQSDO_CLI_SUMMARY_H

#include "cli/options.h"

#include <jansson.h>

enum {
    SUMMARY_EXIT_INTERRUPTED = 10
};

/* null for NaN and the infinities, which JSON lacks. */
json_t *summary_number(double number);
/* Where the text is not UTF-8, as a file's name may not be, its non-ASCII bytes become '?'. */
json_t *summary_text(const char *text);

/* Takes over the value. */
void summary_set(json_t **summary, const char *key, json_t *value);

json_t *summary_of_report(const cqsdo_report *report);
json_t *summary_of_outcome(cqsdo_status outcome, const cqsdo_report *report);
json_t *summary_of_check(const cqsdo_report *report);

int summary_status_exit_code(cqsdo_status status);
/* The exit code for the summary's "status"; 0 if it has none. */
int summary_exit_code(const json_t *summary);

/* Prints the summary on standard output, or on standard error if a file went there. Releases it,
 * and returns the command's exit code. */
int summary_finish(json_t *summary, const arguments *given, char *message);

#endif
