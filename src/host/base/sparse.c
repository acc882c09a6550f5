#include "base/sparse.h"

#include "base/fail.h"
#include "base/machine.h"

#include <stdlib.h>

typedef struct row_entry {
    int64_t index;
    double value;
} row_entry;

cqsdo_code rows_create(int64_t count, int64_t entries, const char *what, pool *memory,
                       sparse_rows *rows, char *message)
{
    const cqsdo_code code = machine_require((double)entries * sizeof(row_entry), what, message);
    if (code != CQSDO_OK) {
        return code;
    }
    rows->start = POOL_TAKE(memory, count + 1, int64_t);
    rows->index = POOL_TAKE(memory, entries, int64_t);
    rows->value = POOL_TAKE(memory, entries, double);
    rows->count = memory->failed ? 0 : count;
    return memory->failed ? FAIL_MEMORY(message) : CQSDO_OK;
}

cqsdo_code rows_create_unordered(int64_t count, int64_t entries, const int64_t *of,
                                 const char *what, pool *memory, sparse_rows *rows, char *message)
{
    /* start[i + 1] begins where row i does, and appending moves it to where that row ends. */
    const cqsdo_code code = rows_create(count + 1, entries, what, memory, rows, message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (int64_t k = 0; k < entries; k++) {
        rows->start[of[k] + 2]++;
    }
    for (int64_t i = 1; i <= count; i++) {
        rows->start[i + 1] += rows->start[i];
    }
    rows->count = count;
    return CQSDO_OK;
}

cqsdo_code rows_transpose(const sparse_rows *M, int64_t columns, const char *what, pool *memory,
                          sparse_rows *transposed, char *message)
{
    const cqsdo_code code = rows_create_unordered(columns, rows_entries(M), M->index, what, memory,
                                                  transposed, message);
    for (int64_t i = 0; code == CQSDO_OK && i < M->count; i++) {
        for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
            row_append(transposed, M->index[k], i, M->value[k]);
        }
    }
    return code;
}

static int compare_indices(const void *first, const void *second)
{
    const row_entry *a = first;
    const row_entry *b = second;
    return (a->index > b->index) - (a->index < b->index);
}

static void sort_row(int64_t length, int64_t *index, double *value, row_entry *work)
{
    int64_t sorted = 1;
    while (sorted < length && index[sorted - 1] <= index[sorted]) {
        sorted++;
    }
    if (sorted >= length) {
        return;
    }
    for (int64_t k = 0; k < length; k++) {
        work[k] = (row_entry){index[k], value[k]};
    }
    qsort(work, (size_t)length, sizeof *work, compare_indices);
    for (int64_t k = 0; k < length; k++) {
        index[k] = work[k].index;
        value[k] = work[k].value;
    }
}

/* Moves the sorted entries from `first` to `end` down to `to`, and returns where they now end. */
static int64_t merge_row(sparse_rows *rows, int64_t first, int64_t end, int64_t to)
{
    for (int64_t k = first; k < end;) {
        const int64_t index = rows->index[k];
        double sum = 0;
        for (; k < end && rows->index[k] == index; k++) {
            sum += rows->value[k];
        }
        if (sum != 0) {
            rows->index[to] = index;
            rows->value[to++] = sum;
        }
    }
    return to;
}

cqsdo_code rows_tidy(sparse_rows *rows, char *message)
{
    int64_t longest = 1;
    for (int64_t i = 0; i < rows->count; i++) {
        const int64_t length = rows->start[i + 1] - rows->start[i];
        longest = length > longest ? length : longest;
    }
    row_entry *work = malloc((size_t)longest * sizeof *work);
    if (!work) {
        return FAIL_MEMORY(message);
    }
    int64_t first = 0;
    for (int64_t i = 0; i < rows->count; i++) {
        const int64_t end = rows->start[i + 1];
        sort_row(end - first, rows->index + first, rows->value + first, work);
        rows->start[i + 1] = merge_row(rows, first, end, rows->start[i]);
        first = end;
    }
    free(work);
    return CQSDO_OK;
}

void rows_remove(sparse_rows *rows, const bool *removed)
{
    int64_t kept = 0;
    int64_t first = 0;
    for (int64_t i = 0; i < rows->count; i++) {
        const int64_t end = rows->start[i + 1];
        if (!removed[i]) {
            rows->start[kept + 1] = merge_row(rows, first, end, rows->start[kept]);
            kept++;
        }
        first = end;
    }
    rows->count = kept;
}
