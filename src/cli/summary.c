#include "cli/summary.h"

#include "cli/failure.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Up to here a whole number is a count, and is printed without a fraction. */
static const double LARGEST_COUNT = 0x1p53;

/* Times vary from run to run, while a result may be good to ten digits. */
static const int TIME_DIGITS = 4;
static const int RESULT_DIGITS = 11;

/* A summary's key for each field of a report that it groups. */
static const char *const ERRORS[][2] = {
    {"primal", "primal_error"}, {"dual", "dual_error"}, {"gap", "gap_error"}};
static const char *const DIMACS[] = {"dimacs1", "dimacs2", "dimacs3",
                                     "dimacs4", "dimacs5", "dimacs6"};

/* CSDP's exit codes, where it has one. */
static const int EXIT_CODES[] = {
    [CQSDO_OPTIMAL] = 0,         [CQSDO_PRIMAL_INFEASIBLE] = 1,
    [CQSDO_DUAL_INFEASIBLE] = 2, [CQSDO_INACCURATE] = 3,
    [CQSDO_ITERATION_LIMIT] = 4, [CQSDO_TIME_LIMIT] = 4,
    [CQSDO_STALLED] = 7,         [CQSDO_INTERRUPTED] = SUMMARY_EXIT_INTERRUPTED,
    [CQSDO_UNSOLVED] = 7};

json_t *summary_number(double number)
{
    if (number == floor(number) && fabs(number) < LARGEST_COUNT) {
        return json_integer((json_int_t)number);
    }
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *summary_text(const char *text)
{
    json_t *value = json_string(text);
    char *ascii = value ? NULL : strdup(text);
    if (ascii) {
        for (char *byte = ascii; *byte != '\0'; byte++) {
            if (*byte & 0x80) {
                *byte = '?';
            }
        }
        value = json_string(ascii);
        free(ascii);
    }
    return value;
}

void summary_set(json_t **summary, const char *key, json_t *value)
{
    if (json_object_set_new(*summary, key, value) != 0) {
        json_decref(*summary);
        *summary = NULL;
    }
}

/* Copies the fields of a report. A key that the summary has already keeps its position, so the
 * fixed keys come first and the rest follow. */
static void add_fields(json_t **summary, const cqsdo_report *report)
{
    for (int64_t index = 0; cqsdo_report_name(report, index); index++) {
        const char *name = cqsdo_report_name(report, index);
        const char *text = cqsdo_report_text(report, name);
        summary_set(summary, name,
                    text ? summary_text(text) : summary_number(cqsdo_report_number(report, name)));
    }
}

static void group_errors(json_t **summary, const cqsdo_report *report)
{
    json_t *errors = json_object();
    for (size_t k = 0; k < sizeof ERRORS / sizeof ERRORS[0]; k++) {
        const char *field = ERRORS[k][1];
        summary_set(&errors, ERRORS[k][0], summary_number(cqsdo_report_number(report, field)));
        json_object_del(*summary, field);
    }
    summary_set(summary, "errors", errors);
}

static void group_dimacs(json_t **summary, const cqsdo_report *report)
{
    json_t *errors = json_array();
    for (size_t k = 0; k < sizeof DIMACS / sizeof DIMACS[0]; k++) {
        json_t *error = summary_number(cqsdo_report_number(report, DIMACS[k]));
        if (json_array_append_new(errors, error) != 0) {
            json_decref(errors);
            errors = NULL;
        }
        json_object_del(*summary, DIMACS[k]);
    }
    summary_set(summary, "dimacs", errors);
}

json_t *summary_of_report(const cqsdo_report *report)
{
    json_t *summary = json_object();
    add_fields(&summary, report);
    return summary;
}

json_t *summary_of_outcome(cqsdo_status outcome, const cqsdo_report *report)
{
    const char *status = cqsdo_status_name(outcome);
    json_t *summary =
        json_pack("{ss sn sn sn sn sn sn sn}", "status", status, "objective", "dual_objective",
                  "iterations", "errors", "seconds", "method", "backend");
    add_fields(&summary, report);
    group_errors(&summary, report);
    return summary;
}

json_t *summary_of_check(const cqsdo_report *report)
{
    json_t *summary =
        json_pack("{sn sn sn sn sn}", "status", "objective", "dual_objective", "errors", "dimacs");
    add_fields(&summary, report);
    group_errors(&summary, report);
    group_dimacs(&summary, report);
    return summary;
}

int summary_status_exit_code(cqsdo_status status)
{
    return EXIT_CODES[status];
}

int summary_exit_code(const json_t *summary)
{
    const char *name = json_string_value(json_object_get(summary, "status"));
    for (cqsdo_status status = CQSDO_OPTIMAL; name && status <= CQSDO_UNSOLVED; status++) {
        if (strcmp(name, cqsdo_status_name(status)) == 0) {
            return EXIT_CODES[status];
        }
    }
    return 0;
}

/* ---- For people ---- */

static void print_error(FILE *out, const json_t *error)
{
    fprintf(out, "%.1e", json_is_null(error) ? NAN : json_number_value(error));
}

static void print_value(FILE *out, const char *key, json_t *value)
{
    const char *separator = "";
    const char *name = NULL;
    size_t index = 0;
    json_t *member = NULL;
    if (json_is_string(value)) {
        fputs(json_string_value(value), out);
    } else if (json_is_number(value)) {
        int digits = strstr(key, "seconds") ? TIME_DIGITS : RESULT_DIGITS;
        fprintf(out, "%.*g", digits, json_number_value(value));
    }
    json_object_foreach(value, name, member)
    {
        fprintf(out, "%s%s ", separator, name);
        print_error(out, member);
        separator = ", ";
    }
    json_array_foreach(value, index, member)
    {
        fputs(index > 0 ? "  " : "", out);
        print_error(out, member);
    }
}

static bool is_blank(const json_t *value)
{
    return json_is_null(value) || (json_is_string(value) && json_string_length(value) == 0);
}

static void print_lines(FILE *out, json_t *summary)
{
    const char *key = NULL;
    json_t *value = NULL;
    size_t width = 0;
    json_object_foreach(summary, key, value)
    {
        if (!is_blank(value) && strlen(key) > width) {
            width = strlen(key);
        }
    }
    json_object_foreach(summary, key, value)
    {
        if (!is_blank(value)) {
            fprintf(out, "%-*s  ", (int)width, key);
            print_value(out, key, value);
            fputc('\n', out);
        }
    }
}

int summary_finish(json_t *summary, const arguments *given, char *message)
{
    if (!summary) {
        return FAIL_MEMORY(message);
    }
    FILE *out = options_writes_stream(given) ? stderr : stdout;
    if (given->text[OPTION_JSON]) {
        json_dumpf(summary, out, 0);
        fputc('\n', out);
    } else {
        print_lines(out, summary);
    }
    int code = summary_exit_code(summary);
    json_decref(summary);
    return code;
}
