#include "distributed/backend/arrays.h"

#include "base/fail.h"

#include <stdlib.h>

enum {
    OFFSET_BITS = 48,
    FEW_VALUES = 64 /* more than any list of sums has */
};

static int64_t number_of(uintptr_t address)
{
    return (int64_t)(address >> OFFSET_BITS) - 1;
}

static int64_t offset_of(uintptr_t address)
{
    return (int64_t)(address & (((uintptr_t)1 << OFFSET_BITS) - 1));
}

bool arrays_create(arrays *a, const grid *g)
{
    *a = (arrays){.grid = g, .packed_start = calloc((size_t)g->local.columns + 1, sizeof(int64_t))};
    for (int64_t column = 0; a->packed_start && column < g->local.columns; column++) {
        const int64_t above = cyclic_count(g->down, cyclic_global(g->across, column));
        a->packed_start[column + 1] = a->packed_start[column] + g->local.rows - above;
    }
    return a->packed_start != NULL;
}

void arrays_destroy(arrays *a)
{
    for (int number = 0; number < ARRAYS_MOST; number++) {
        free(a->list[number].values);
    }
    free(a->packed_start);
}

bool arrays_keeps_whole(const arrays *a, int64_t length)
{
    return length <= a->grid->n + FEW_VALUES;
}

/* For a tiny n, a length may fit several kinds of array. The whole length has room for any. */
static int64_t local_length(const arrays *a, int64_t whole)
{
    const int64_t n = a->grid->n;
    if (arrays_keeps_whole(a, whole)) {
        return whole;
    }
    if (whole == (n * (n + 1) / 2 + 1) / 2) {
        return (a->packed_start[a->grid->local.columns] + 1) / 2;
    }
    return whole == n * n ? a->grid->local.entries : -1;
}

cqsdo_code arrays_allocate(arrays *a, size_t bytes, uintptr_t *address, char *message)
{
    const int64_t whole = (int64_t)(bytes / sizeof(double));
    const int64_t local = local_length(a, whole);
    uintptr_t number = 0;
    while (number < ARRAYS_MOST && a->list[number].values) {
        number++;
    }
    if (local < 0 || number == ARRAYS_MOST) {
        return FAIL(message, CQSDO_ERROR_BACKEND, "internal error: an array cannot be distributed");
    }
    a->list[number] = (allocation){calloc((size_t)local + 1, sizeof(double)), whole, local};
    *address = (number + 1) << OFFSET_BITS;
    return a->list[number].values
               ? CQSDO_OK
               : FAIL(message, CQSDO_ERROR_MEMORY, "rank %d is out of memory", a->grid->rank);
}

void arrays_release(arrays *a, uintptr_t address)
{
    free(a->list[number_of(address)].values);
    a->list[number_of(address)].values = NULL;
}

void *arrays_local(const arrays *a, uintptr_t address)
{
    return address ? (char *)a->list[number_of(address)].values + offset_of(address) : NULL;
}

int64_t arrays_length(const arrays *a, uintptr_t address, int64_t length)
{
    const allocation *held = &a->list[number_of(address)];
    return length == held->whole ? held->local : length;
}

column_range arrays_columns(const arrays *a, uintptr_t address, size_t size)
{
    const int64_t n = a->grid->n;
    const int64_t column = offset_of(address) / (int64_t)size / n;
    char *start = (char *)a->list[number_of(address)].values;
    return (column_range){start + column / n * a->grid->local.entries * (int64_t)size, column % n};
}
