#include "io/json/native_matrix.h"

#include "io/stream/system.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const FORMS[] = {NATIVE_MATRIX_KEYS, NULL};

static bool reserve_values(source *in, int64_t count, native_matrix *result)
{
    result->count = count;
    result->values = source_reserve(in, &result->numbers, count * sizeof(double));
    return result->values;
}

static bool reserve_indices(source *in, int64_t count, native_matrix *result)
{
    result->count = count;
    result->rows = source_reserve(in, &result->indices, 2 * count * sizeof(int64_t));
    result->columns = result->rows ? result->rows + count : NULL;
    return result->rows;
}

/* Makes the first n values the entries of the diagonal. */
static void place_on_diagonal(source *in, int64_t n, native_matrix *result)
{
    const bool has_room = reserve_indices(in, n, result);
    for (int64_t k = 0; has_room && k < n; k++) {
        result->rows[k] = k;
        result->columns[k] = k;
    }
}

static void fail_off_diagonal(const node *at, int64_t row, int64_t column)
{
    (void)NODE_FAIL(at, "the block is diagonal, so it has no entry [%" PRId64 ", %" PRId64 "]", row,
                    column);
}

/* Turns the square matrix of a diagonal block into entries, in place. */
static void keep_diagonal(const node *at, int64_t n, native_matrix *result)
{
    double *values = result->values;
    for (int64_t k = 0; k < n * n && !at->in->code; k++) {
        if (k / n == k % n) {
            values[k / n] = values[k];
        } else if (values[k] != 0 && isfinite(values[k])) {
            fail_off_diagonal(at, k / n, k % n);
        }
    }
    place_on_diagonal(at->in, n, result);
}

static void read_diagonal(const node *at, int64_t n, bool has_gaps, native_matrix *result)
{
    if (node_array_of(at, n) && reserve_values(at->in, n, result)) {
        node_numbers(*at, n, has_gaps, result->values);
        place_on_diagonal(at->in, n, result);
    }
}

static void read_dense(const node *at, int64_t n, bool has_gaps, native_matrix *result)
{
    /* Memory is taken only once the text has been seen to hold that many values. */
    bool ok = node_array_of(at, n);
    for (int64_t i = 0; ok && i < n; i++) {
        const node row = node_element(at, i);
        ok = node_array_of(&row, n);
    }
    ok = ok && reserve_values(at->in, n * n, result);
    for (int64_t i = 0; ok && i < n; i++) {
        node_numbers(node_element(at, i), n, has_gaps, result->values + i * n);
    }
}

static void read_entries(const node *at, int64_t size, native_matrix *result)
{
    const int64_t count = node_length(at);
    const bool has_room =
        reserve_values(at->in, count, result) && reserve_indices(at->in, count, result);
    for (int64_t k = 0; has_room && k < node_length(at); k++) {
        const node entry = node_element(at, k);
        node_array_of(&entry, 3);
        result->rows[k] = node_integer(node_element(&entry, 0), 0, llabs(size) - 1);
        result->columns[k] = node_integer(node_element(&entry, 1), 0, llabs(size) - 1);
        result->values[k] = node_number(node_element(&entry, 2));
        if (size < 0 && result->rows[k] != result->columns[k]) {
            fail_off_diagonal(&entry, result->rows[k], result->columns[k]);
        }
    }
}

/* The path of a matrix file is relative to the JSON file or, if that is a symbolic link and nothing
 * is found there, to its target. If the JSON comes from a pipe, it is relative to the working
 * directory. */
static bool locate(const char *document, const char *name, system_path path)
{
    struct stat status;
    name = system_is_standard_stream(name) ? "./-" : name;
    system_path target;
    int descriptor = -1;
    if (stat(document, &status) != 0 || !S_ISREG(status.st_mode) ||
        !system_resolve(document, target, &descriptor) || descriptor >= 0) {
        return system_beside("", name, path);
    }
    return (system_beside(document, name, path) && access(path, F_OK) == 0) ||
           system_beside(target, name, path);
}

static bool read_file(const node *at, int64_t n, bool has_gaps, native_matrix *result)
{
    char *cause = at->in->cause;
    const char *name = json_string_value(at->value);
    if (!name || !name[0]) {
        return NODE_FAIL(at, "expected the name of a file");
    }
    system_path path;
    if (!node_check(at, locate(at->in->path, name, path)
                            ? cqsdo_read_table(path, &result->table, cause)
                            : system_fail(name, "read", errno, cause))) {
        return false;
    }
    const char *warning = cqsdo_table_warning(result->table);
    if (warning[0]) {
        return NODE_FAIL(at, "%s must hold a matrix beyond doubt, but %s", path, warning);
    }
    if (cqsdo_table_order(result->table) != n) {
        return NODE_FAIL(at, "%s has order %" PRId64 ", but %" PRId64 " is needed", path,
                         cqsdo_table_order(result->table), n);
    }
    result->count = n * n;
    result->values = cqsdo_table_values(result->table);
    for (int64_t k = 0; k < n * n && !has_gaps; k++) {
        if (!isfinite(result->values[k])) {
            return NODE_FAIL(at, "%s: cell (%" PRId64 ",%" PRId64 ") is missing or not finite",
                             path, k / n + 1, k % n + 1);
        }
    }
    return true;
}

node native_matrix_find(const node *object)
{
    node found = node_member(object, FORMS[0]);
    for (int k = 1; FORMS[k] && !found.value; k++) {
        found = node_member(object, FORMS[k]);
    }
    return found;
}

bool native_matrix_read(const node *object, int64_t size, bool has_gaps, native_matrix *result)
{
    cqsdo_table_destroy(result->table);
    *result = (native_matrix){.indices = result->indices, .numbers = result->numbers};
    int count = 0;
    for (int k = 0; FORMS[k]; k++) {
        count += node_member(object, FORMS[k]).value != NULL;
    }
    if (count != 1 || object->in->code) {
        return NODE_FAIL(
            object, "expected exactly one of \"dense\", \"diagonal\", \"entries\" and \"file\"");
    }
    const node at = native_matrix_find(object);
    const json_t *first = json_array_get(at.value, 0);
    const bool is_vector = size < 0 && first && !json_is_array(first);
    const int64_t n = llabs(size);
    if (strcmp(at.key, "entries") == 0) {
        read_entries(&at, size, result);
    } else if (strcmp(at.key, "file") == 0) {
        read_file(&at, n, has_gaps, result);
    } else if (strcmp(at.key, "diagonal") == 0 || is_vector) {
        read_diagonal(&at, n, has_gaps, result);
    } else {
        read_dense(&at, n, has_gaps, result);
    }
    if (!at.in->code && size < 0 && !result->rows) {
        keep_diagonal(&at, n, result);
    }
    return !at.in->code;
}
