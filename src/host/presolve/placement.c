#include "presolve/placement.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "presolve/partition.h"
#include "problem/solution.h"

#include <stdlib.h>

/* Makes the groups from by_order[k].count, and leaves by_order[k] at the start of its group. Free
 * variables are counted at k = 0. */
static void form_groups(group *by_order, int64_t largest, layout *shape)
{
    for (int64_t k = 0; k <= largest; k++) {
        const int64_t n = k > 0 ? k : 1;
        const int64_t count = by_order[k].count;
        const cone_kind *kind = k > 1 ? &cone_psd : k > 0 ? &cone_nonnegative : &cone_free;
        by_order[k] = (group){n, count, shape->entries, shape->rows, kind};
        if (count > 0) {
            shape->groups[shape->group_count++] = by_order[k];
            shape->entries += count * n * n;
            shape->rows += count * n;
            shape->degree += count * kind->degree(n);
        }
    }
}

/* Gives each piece the next block of its order, so that pieces keep the caller's sequence. */
static void assign_locations(const partition *pieces, int64_t rows, group *by_order,
                             row_location *locations)
{
    /* Once a leader has its block, its entry of `order` is reused to count the rows that have
     * joined it. */
    int64_t *joined = pieces->order;
    for (int64_t i = 0; i < rows; i++) {
        const int64_t leader = pieces->leader[i];
        if (leader != i) {
            const row_location first = locations[leader];
            const int64_t row = joined[leader]++;
            locations[i] =
                (row_location){first.order, first.block, row, first.serial + row, false, false};
        } else if (pieces->order[i] > 0) {
            const bool is_free = locations[i].is_free;
            group *next = &by_order[is_free ? 0 : pieces->order[i]];
            locations[i] =
                (row_location){next->order, next->first_entry, 0, next->first_row, is_free, false};
            next->first_entry += next->order * next->order;
            next->first_row += next->order;
            joined[i] = 1;
        }
    }
}

static void describe_blocks(const cqsdo_problem *problem, const partition *pieces,
                            row_location *locations, placement *places)
{
    int64_t offset = 0;
    places->in_place = true;
    for (int64_t block = 0; block < problem->block_count; block++) {
        const block_shape shape = problem->blocks[block];
        row_location *own = locations + pieces->first_row[block];
        const int64_t piece = block_piece_order(shape);
        bool whole = own[0].order == piece;
        for (int64_t i = piece; i < shape.order; i += piece) {
            whole = whole && own[i].order == piece && own[i].block == own[0].block + i * piece;
        }
        places->locations[block] = own;
        places->whole[block] = whole;
        places->in_place = places->in_place && whole && own[0].block == offset;
        offset += block_length(shape);
    }
    places->in_place = places->in_place && offset == places->layout.entries;
}

/* Marks the free variables, and drops the negative parts of pairs. */
static void mark_free(const cqsdo_problem *problem, const partition *pieces, pair_list split,
                      row_location *locations)
{
    for (int64_t block = 0; block < problem->block_count; block++) {
        for (int64_t i = pieces->first_row[block]; i < pieces->first_row[block + 1]; i++) {
            locations[i].is_free =
                problem->blocks[block].cone->scalar == &cone_free && pieces->order[i] > 0;
        }
    }
    for (const split_pair *pair = split.pairs; split.pairs && pair < split.pairs + split.count;
         pair++) {
        const int64_t minus = pieces->first_row[pair->minus.block] + pair->minus.row;
        locations[pieces->first_row[pair->plus.block] + pair->plus.row].is_free = true;
        locations[minus].is_joined = true;
        pieces->order[minus] = 0;
    }
}

static cqsdo_code place_pieces(const cqsdo_problem *problem, const partition *pieces,
                               int64_t slacks, pool *scratch, pool *memory, placement *places,
                               char *message)
{
    const int64_t rows = pieces->first_row[problem->block_count];
    group *by_order = POOL_TAKE(scratch, pieces->largest + 1, group);
    row_location *locations = POOL_TAKE(memory, rows, row_location);
    if (!by_order || !locations) {
        return FAIL_MEMORY(message);
    }
    mark_free(problem, pieces, places->split, locations);
    int64_t orders = 0;
    int64_t blocks = 0;
    for (int64_t i = 0; i < rows; i++) {
        const int64_t n = pieces->order[i];
        orders += n > 0 && by_order[locations[i].is_free ? 0 : n].count++ == 0;
        blocks += n > 0;
    }
    places->extra = by_order[0].count + by_order[1].count;
    places->padded = blocks + slacks == by_order[0].count;
    by_order[1].count += slacks + places->padded;

    places->layout.groups = POOL_TAKE(memory, orders + 1, group);
    places->locations = POOL_TAKE(memory, problem->block_count, row_location *);
    places->whole = POOL_TAKE(memory, problem->block_count, bool);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    form_groups(by_order, pieces->largest, &places->layout);
    assign_locations(pieces, rows, by_order, locations);
    describe_blocks(problem, pieces, locations, places);
    return CQSDO_OK;
}

cqsdo_code placement_create(const cqsdo_problem *problem, bool as_given, int64_t slacks,
                            pool *memory, placement *result, char *message)
{
    *result = (placement){0};
    pool scratch = {0};
    partition pieces;
    cqsdo_code code = partition_create(problem, as_given, &scratch, &pieces, message);
    if (code == CQSDO_OK && !as_given) {
        code = pairs_find(problem, memory, &result->split, message);
    }
    if (code == CQSDO_OK) {
        code = place_pieces(problem, &pieces, slacks, &scratch, memory, result, message);
    }
    pool_release(&scratch);
    return code;
}

bool placement_add(const placement *places, int64_t block, double factor, const matrix *M,
                   double *to)
{
    if (M->dense && places->whole[block]) {
        dense_add(M->order * M->order, factor, M->dense, to + places->locations[block]->block);
        return true;
    }
    for (walk w = {.over = M}; walk_next(&w);) {
        if (places->locations[block][w.row].is_joined) {
            continue;
        }
        if (!placement_holds(places, block, w.row, w.column)) {
            return false;
        }
        to[placement_position(places, block, w.row, w.column)] += factor * w.value;
        if (w.row != w.column) {
            to[placement_position(places, block, w.column, w.row)] += factor * w.value;
        }
    }
    return true;
}

static void copy_scaled(int64_t length, double factor, const double *from, double *to)
{
    if (from == to && factor == 1) {
        return;
    }
    dense_scale(length, factor, from, to);
}

/* The position in the model of value k of a block's dense form, or −1 if it has none. */
static int64_t locate(const placement *places, int64_t block, block_shape shape, int64_t k)
{
    const int64_t i = block_row(shape, k);
    const int64_t j = block_column(shape, k);
    return placement_holds(places, block, i, j) ? placement_position(places, block, i, j) : -1;
}

void placement_gather(const placement *places, const cqsdo_solution *shape, double factor,
                      const double *callers, double *models)
{
    for (int64_t block = 0; block < shape->block_count; block++) {
        const int64_t length = block_length(shape->blocks[block]);
        const double *from = callers + shape->offsets[block];
        if (places->whole[block]) {
            copy_scaled(length, factor, from, models + places->locations[block]->block);
            continue;
        }
        for (int64_t k = 0; k < length; k++) {
            const int64_t position = locate(places, block, shape->blocks[block], k);
            if (position >= 0) {
                models[position] = factor * from[k];
            }
        }
    }
}

void placement_scatter(const placement *places, const cqsdo_solution *shape, double factor,
                       const double *models, double *callers)
{
    for (int64_t block = 0; block < shape->block_count; block++) {
        const int64_t length = block_length(shape->blocks[block]);
        double *to = callers + shape->offsets[block];
        if (places->whole[block]) {
            copy_scaled(length, factor, models + places->locations[block]->block, to);
            continue;
        }
        for (int64_t k = 0; k < length; k++) {
            const int64_t position = locate(places, block, shape->blocks[block], k);
            to[k] = position >= 0 ? factor * models[position] : 0;
        }
    }
}
