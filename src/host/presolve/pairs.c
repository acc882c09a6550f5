#include "presolve/pairs.h"

#include "base/fail.h"
#include "base/hash.h"
#include "base/machine.h"
#include "presolve/coupling.h"
#include "problem/constraint.h"

#include <stdlib.h>

/* The coefficients of one scalar. Columns are compared by their hashes alone: a false match is as
 * rare as one in 2⁶⁴, and its answer would not pass the verifier. */
typedef struct column {
    scalar_place place;
    double first;  /* its first non-zero; 0 if it has none, or cannot be part of a pair */
    uint64_t hash; /* of the numbers of its rows, and of its non-zeros divided by the first */
} column;

typedef struct column_table {
    int64_t count;
    column *columns;
    column **of_block; /* NULL for a block that does not hold non-negative scalars */
} column_table;

static bool holds_scalars(block_shape shape)
{
    return shape.cone->semidefinite && block_piece_order(shape) == 1;
}

static void add_row(const column_table *table, const part_list *row, int64_t number)
{
    for (int64_t k = 0; k < row->count; k++) {
        column *columns = table->of_block[row->parts[k].block];
        for (walk w = {.over = &row->parts[k].matrix}; columns && walk_next(&w);) {
            column *own = &columns[w.row];
            own->first = own->first == 0 ? w.value : own->first;
            own->hash = hash_number(hash_word(own->hash, (uint64_t)number), w.value / own->first);
        }
    }
}

static void exclude(const column_table *table, int64_t block, int64_t row)
{
    if (table->of_block[block]) {
        table->of_block[block][row].first = 0;
    }
}

static void exclude_terms(const column_table *table, const cqsdo_problem *problem,
                          const coupled_list *coupled)
{
    for (const term *given = problem->terms; given < problem->terms + problem->term_count;
         given++) {
        if (given->kind == TERM_IDENTITY || given->kind == TERM_CALLBACK) {
            for (int64_t i = 0; i < problem->blocks[given->block].order; i++) {
                exclude(table, given->block, i);
            }
        } else if (given->kind != TERM_EXPLICIT && table->of_block[given->block]) {
            for (walk w = {.over = &given->matrix}; walk_next(&w);) {
                exclude(table, given->block, w.row);
            }
        }
    }
    for (int64_t k = 0; k < coupled->count; k++) {
        exclude(table, coupled->entries[k].block, coupled->entries[k].row);
    }
}

static void fill_table(const column_table *table, const cqsdo_problem *problem)
{
    column *next = table->columns;
    for (int64_t block = 0; block < problem->block_count; block++) {
        if (holds_scalars(problem->blocks[block])) {
            table->of_block[block] = next;
            for (int64_t i = 0; i < problem->blocks[block].order; i++) {
                (next++)->place = (scalar_place){block, i};
            }
        }
    }
    add_row(table, &problem->C, CQSDO_COST);
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        add_row(table, &each.row.A, each.row.index);
    }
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
static int64_t match(const column_table *table, split_pair *pairs)
{
    const column *const end = table->columns + table->count;
    int64_t count = 0;
    for (const column *run = table->columns, *next = run; run < end; run = next) {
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

cqsdo_code pairs_find(const cqsdo_problem *problem, pool *memory, pair_list *list, char *message)
{
    *list = (pair_list){0};
    column_table table = {0};
    for (int64_t k = 0; k < problem->block_count; k++) {
        table.count += holds_scalars(problem->blocks[k]) ? problem->blocks[k].order : 0;
    }
    cqsdo_code code =
        machine_require((double)table.count * sizeof(column), "the list of scalars", message);
    if (code != CQSDO_OK || table.count < 2) {
        return code;
    }
    pool scratch = {0};
    coupled_list coupled;
    table.columns = POOL_TAKE(&scratch, table.count, column);
    table.of_block = POOL_TAKE(&scratch, problem->block_count, column *);
    code =
        scratch.failed ? FAIL_MEMORY(message) : coupling_list(problem, &scratch, &coupled, message);
    if (code == CQSDO_OK) {
        fill_table(&table, problem);
        exclude_terms(&table, problem, &coupled);
        qsort(table.columns, (size_t)table.count, sizeof(column), compare_columns);
        list->pairs = POOL_TAKE(memory, match(&table, NULL), split_pair);
        list->count = list->pairs ? match(&table, list->pairs) : 0;
        code = list->pairs ? CQSDO_OK : FAIL_MEMORY(message);
    }
    pool_release(&scratch);
    return code;
}
