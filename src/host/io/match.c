/* Pairs the rows and columns of tables by their labels. */
#include "base/fail.h"
#include "io/csv/names.h"
#include "io/table.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* A permutation from one list of labels to another, or why there is none. */
typedef struct pairing {
    int64_t *place; /* for each given label, its index among the wanted ones; NULL without memory */
    const char *fault; /* NULL if they pair */
    const char *culprit;
} pairing;

/* The first index at which two lists of labels differ, or n. */
static int64_t first_difference(int64_t n, const char **left, const char **right)
{
    int64_t k = 0;
    while (k < n && strcmp(left[k], right[k]) == 0) {
        k++;
    }
    return k;
}

static pairing pair(pool *memory, int64_t n, const char **given, const char **wanted)
{
    int64_t *place = POOL_TAKE(memory, n, int64_t);
    bool *is_taken = POOL_TAKE(memory, n, bool);
    dictionary known;
    if (!dictionary_create(memory, n, &known)) {
        return (pairing){0};
    }
    for (int64_t k = 0; k < n; k++) {
        if (dictionary_add(&known, span_of(wanted[k])) != k) {
            return (pairing){place, "is repeated", wanted[k]};
        }
    }
    for (int64_t k = 0; k < n; k++) {
        place[k] = dictionary_find(&known, span_of(given[k]));
        if (place[k] >= 0 && is_taken[place[k]]) {
            return (pairing){place, "is repeated", given[k]};
        }
        if (place[k] >= 0) {
            is_taken[place[k]] = true;
        }
    }
    const bool *unpaired = memchr(is_taken, false, n);
    return unpaired ? (pairing){place, "is in only one of them", wanted[unpaired - is_taken]}
                    : (pairing){.place = place};
}

bool table_check_label_order(source *in, const cqsdo_table *table)
{
    const int64_t n = table->order;
    const char **rows = table->row_labels;
    const char **columns = table->column_labels;
    const int64_t k = rows && columns ? first_difference(n, rows, columns) : n;
    if (k == n) {
        return true;
    }
    const pairing pairs = pair(&in->memory, n, rows, columns);
    if (!pairs.place) {
        return SOURCE_FAIL_MEMORY(in);
    }
    return pairs.fault || SOURCE_FAIL(in, 0,
                                      "row %" PRId64 " is %s, but column %" PRId64
                                      " is %s; put the rows and the columns in the same order",
                                      k + 1, span_quote(span_of(rows[k])).text, k + 1,
                                      span_quote(span_of(columns[k])).text);
}

/* Swaps elements i and j of an array, if there is one. `spare` has room for an element. */
static void swap(void *array, size_t size, int64_t i, int64_t j, void *spare)
{
    char *bytes = array;
    if (bytes) {
        memcpy(spare, bytes + i * size, size);
        memcpy(bytes + i * size, bytes + j * size, size);
        memcpy(bytes + j * size, spare, size);
    }
}

/* Moves each variable k to place[k], and uses up `place`. */
static void reorder(cqsdo_table *table, int64_t *place, double *spare_row)
{
    const int64_t n = table->order;
    const char **columns = table->column_labels != table->row_labels ? table->column_labels : NULL;
    for (double *row = table->values; row < table->values + n * n; row += n) {
        memcpy(spare_row, row, n * sizeof *row);
        for (int64_t j = 0; j < n; j++) {
            row[place[j]] = spare_row[j];
        }
    }
    for (int64_t k = 0; k < n; k++) {
        for (int64_t other = place[k]; other != k; other = place[k]) {
            swap(table->values, n * sizeof(double), k, other, spare_row);
            swap(table->row_labels, sizeof(char *), k, other, spare_row);
            swap(columns, sizeof(char *), k, other, spare_row);
            swap(place, sizeof *place, k, other, spare_row);
        }
    }
}

/* Whether the labels only number the variables, as 0, 1, … and V1, V2, … do. */
static bool are_positions(int64_t n, const char **labels)
{
    const size_t stem = strcspn(labels[0], "01");
    const int64_t first = labels[0][stem] == '1';
    for (int64_t k = 0; k < n; k++) {
        char *end = NULL;
        if (strncmp(labels[k], labels[0], stem) != 0 ||
            strtoll(labels[k] + stem, &end, 10) != first + k || *end || end == labels[k] + stem) {
            return false;
        }
    }
    return true;
}

/* The labels that a table is matched by. Those of the rows come first, since R alters those of the
 * columns, unless the rows are merely numbered. */
static const char **naming_labels(const cqsdo_table *table)
{
    const bool by_rows = table->row_labels &&
                         !(table->column_labels && are_positions(table->order, table->row_labels));
    return by_rows ? table->row_labels : table->column_labels;
}

cqsdo_code cqsdo_table_match(cqsdo_table *table, const cqsdo_table *reference, char *message)
{
    if (!table || !reference) {
        return FAIL(message, CQSDO_ERROR_USAGE, "cqsdo_table_match: a table is NULL");
    }
    const int64_t n = table->order;
    if (n != reference->order) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "%.400s has order %" PRId64 ", but %.400s has order %" PRId64, table->path, n,
                    reference->path, reference->order);
    }
    const char **given = naming_labels(table);
    const char **wanted = naming_labels(reference);
    if (!given || !wanted || first_difference(n, given, wanted) == n) {
        return CQSDO_OK;
    }
    pool memory = {0};
    double *spare_row = POOL_TAKE(&memory, n, double);
    const pairing pairs = pair(&memory, n, given, wanted);
    cqsdo_code code = CQSDO_OK;
    if (!pairs.place) {
        code = FAIL_MEMORY(message);
    } else if (pairs.fault) {
        code = FAIL(message, CQSDO_ERROR_INPUT,
                    "the labels of %.400s do not match those of %.400s: %s %s", table->path,
                    reference->path, span_quote(span_of(pairs.culprit)).text, pairs.fault);
    } else {
        reorder(table, pairs.place, spare_row);
    }
    pool_release(&memory);
    return code;
}
