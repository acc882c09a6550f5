#include "cli/input.h"

#include "cli/failure.h"
#include "cli/signals.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

cqsdo_code input_blame(const char *path, cqsdo_code code, char *message)
{
    if (code != CQSDO_ERROR_INPUT) {
        return code;
    }
    cqsdo_message cause;
    memcpy(cause, message, sizeof cause);
    return FAIL(message, code, "%s: %s", path, cause);
}

bool input_has_suffix(const char *path, const char *const *suffixes)
{
    size_t length = strlen(path);
    if (length > 3 && strcasecmp(path + length - 3, ".gz") == 0) {
        length -= 3;
    }
    for (; *suffixes; suffixes++) {
        size_t size = strlen(*suffixes);
        if (length >= size && strncasecmp(path + length - size, *suffixes, size) == 0) {
            return true;
        }
    }
    return false;
}

void input_warn(task_input *input, const char *path, const char *warning)
{
    if (*warning) {
        fprintf(stderr, "cqsdo: warning: %s: %s\n", path, warning);
        const size_t length = strlen(input->warnings);
        snprintf(input->warnings + length, sizeof input->warnings - length, "%s%s: %s",
                 length > 0 ? "; " : "", path, warning);
    }
}

cqsdo_code input_read_problem(const char *path, const arguments *given, task_input *input,
                              char *message)
{
    (void)given;
    *input = (task_input){.path = path, .opened = signals_seconds()};
    const cqsdo_code code = cqsdo_read_problem(path, &input->owned, message);
    input->problem = input->owned;
    return code;
}

/* The builder would refuse a missing entry too, but its message could name neither the cell of the
 * file nor the option that allows it. */
static cqsdo_code refuse_missing(const task_input *input, char *message)
{
    int64_t n = cqsdo_table_order(input->table);
    const double *values = cqsdo_table_values(input->table);
    bool lacks_diagonal = n > 1; /* which the builder then takes for ones */
    for (int64_t i = 0; i < n; i++) {
        lacks_diagonal = lacks_diagonal && isnan(values[i * n + i]);
    }
    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = i + lacks_diagonal; j < n; j++) {
            if (isnan(values[i * n + j])) {
                return FAIL(message, CQSDO_ERROR_INPUT,
                            "%s: cell (%" PRId64 ",%" PRId64 ") is missing; fill it in, or give "
                            "--missing free to let missing cells take any value",
                            input->path, i + 1, j + 1);
            }
        }
    }
    return CQSDO_OK;
}

static cqsdo_code set_matrix(task_input *input, const char *name, const char *path, char *message)
{
    cqsdo_table *table = NULL;
    cqsdo_code code = cqsdo_read_table(path, &table, message);
    if (code != CQSDO_OK) {
        return code;
    }
    input_warn(input, path, cqsdo_table_warning(table));
    code = cqsdo_table_match(table, input->table, message);
    if (code == CQSDO_OK) {
        code = cqsdo_ncm_set_matrix(input->ncm, name, cqsdo_table_values(table), message);
    }
    cqsdo_table_destroy(table);
    return input_blame(path, code, message);
}

static cqsdo_code set_option(task_input *input, const arguments *given, option id, char *message)
{
    if (options_names_matrix(given, id)) {
        return set_matrix(input, options_name(id), given->text[id], message);
    }
    const char *name = id == OPTION_MISSING ? "missing-free" : options_name(id);
    double number = isnan(given->number[id]) ? 1 : given->number[id]; /* a flag, or "free" */
    return cqsdo_ncm_set_number(input->ncm, name, number, message);
}

cqsdo_code input_read_matrix(const char *path, const arguments *given, task_input *input,
                             char *message)
{
    *input = (task_input){.path = path, .opened = signals_seconds()};
    cqsdo_code code =
        cqsdo_read_table_symmetrised(path, given->text[OPTION_SYMMETRISE], &input->table, message);
    if (code == CQSDO_OK) {
        input_warn(input, path, cqsdo_table_warning(input->table));
    }
    if (code == CQSDO_OK && !given->text[OPTION_MISSING]) {
        code = refuse_missing(input, message);
    }
    if (code == CQSDO_OK) {
        code = cqsdo_ncm_create(cqsdo_table_order(input->table), &input->ncm, message);
    }
    const char *backend = given->text[OPTION_BACKEND];
    if (code == CQSDO_OK && !(backend && strcmp(backend, "cpu") == 0)) {
        const double device = fmax(given->number[OPTION_DEVICE], 0); /* NaN if it is not given */
        code = cqsdo_ncm_set_number(input->ncm, "device", device, message);
    }
    for (option id = 0; id < OPTION_COUNT && code == CQSDO_OK; id++) {
        if (given->text[id] && (OPTIONS_NCM & OPTIONS_ONE(id)) && id != OPTION_SYMMETRISE) {
            code = set_option(input, given, id, message);
        }
    }
    if (code != CQSDO_OK) {
        return code;
    }
    code = cqsdo_ncm_set_matrix(input->ncm, "target", cqsdo_table_values(input->table), message);
    if (code == CQSDO_OK) {
        code = cqsdo_ncm_problem(input->ncm, &input->problem, message);
    }
    return input_blame(path, code, message);
}

void input_release(task_input *input)
{
    cqsdo_problem_destroy(input->owned);
    cqsdo_ncm_destroy(input->ncm);
    cqsdo_table_destroy(input->table);
    *input = (task_input){0};
}
