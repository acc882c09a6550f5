#include "presolve/pairs.h"

#include "base/fail.h"
#include "base/hash.h"
#include "base/machine.h"
#include "problem/constraint.h"

#include <stdlib.h>

/* The coefficients of one scalar. Columns are compared by their hashes alone: a false match is as
 * rare as one in 2⁶⁴, and its answer would not pass the verifier. */
typedef struct column {
    scalar_place place;
    double first;  /* its first non-zero; 0 if it has none */
    uint64_t hash; /* of the numbers of its rows, and of its non-zeros divided by the first */
} column;

static bool holds_scalars(block_shape shape)
{
    return shape.cone->semidefinite && block_piece_order(shape) == 1;
}

static void add_row(const cqsdo_problem *problem, const part_list *row, int64_t number,
                    column *columns)
{
    for (int64_t k = 0; k < row->count; k++) {
        const part *piece = &row->parts[k];
        const bool scalars = holds_scalars(problem->blocks[piece->block]);
        for (walk w = {.over = &piece->matrix}; scalars && walk_next(&w);) {
            column *own = &columns[problem->row_offsets[piece->block] + w.row];
            own->place = (scalar_place){piece->block, w.row};
            own->first = own->first == 0 ? w.value : own->first;
            own->hash = hash_number(hash_word(own->hash, (uint64_t)number), w.value / own->first);
        }
    }
}

/* `columns` has a zeroed one for each row of X. Moves those that may be part of a pair to the
 * front, and returns their number. */
static int64_t list_columns(const cqsdo_problem *problem, const bool *pinned, column *columns)
{
    add_row(problem, &problem->C, CQSDO_COST, columns);
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        add_row(problem, &each.row.A, each.row.index, columns);
    }
    int64_t count = 0;
    for (int64_t i = 0; i < problem->row_offsets[problem->block_count]; i++) {
        if (columns[i].first != 0 && !pinned[i]) {
            columns[count++] = columns[i];
        }
    }
    return count;
}

/* By hash, then by the first non-zero, then by place, so that the order is the same everywhere. */
static int compare_columns(const void *first, const void *second)
{
    const column *a = first;
    const column *b = second;
    if (a->hash != b->hash) {
        return a->hash < b->hash ? -1 : 1;
    }
    if (a->first != b->first) {
        return a->first < b->first ? -1 : 1;
    }
    if (a->place.block != b->place.block) {
        return a->place.block < b->place.block ? -1 : 1;
    }
    return (a->place.row > b->place.row) - (a->place.row < b->place.row);
}

/* In each run of equal hashes, pairs the columns from its two ends while their signs differ.
 * Returns the number of pairs, and writes them unless `pairs` is NULL. */
static int64_t match(const column *columns, const column *end, split_pair *pairs)
{
    int64_t count = 0;
    for (const column *run = columns, *next = run; run < end; run = next) {
        while (next < end && next->hash == run->hash) {
            next++;
        }
        for (const column *low = run, *high = next - 1; low->first < 0 && high->first > 0;) {
            if (pairs) {
                pairs[count] = (split_pair){high->place, low->place, -low->first / high->first};
            }
            count++;
            low++;
            high--;
        }
    }
    return count;
}

cqsdo_code pairs_find(const cqsdo_problem *problem, const bool *pinned, pool *scratch, pool *memory,
                      pair_list *list, char *message)
{
    *list = (pair_list){0};
    int64_t rows = 0;
    for (int64_t k = 0; k < problem->block_count; k++) {
        rows =
            holds_scalars(problem->blocks[k]) ? problem->row_offsets[problem->block_count] : rows;
    }
    const cqsdo_code code =
        machine_require((double)rows * sizeof(column), "the list of scalars", message);
    if (code != CQSDO_OK || rows == 0) {
        return code;
    }
    column *columns = POOL_TAKE(scratch, rows, column);
    if (!columns) {
        return FAIL_MEMORY(message);
    }
    const int64_t count = list_columns(problem, pinned, columns);
    qsort(columns, (size_t)count, sizeof *columns, compare_columns);
    list->pairs = POOL_TAKE(memory, match(columns, columns + count, NULL), split_pair);
    if (!list->pairs) {
        return FAIL_MEMORY(message);
    }
    list->count = match(columns, columns + count, list->pairs);
    return CQSDO_OK;
}
