#include "presolve/placement.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "presolve/partition.h"
#include "problem/solution.h"

#include <string.h>

/* The group of this cone and order, which is appended if there is none yet. */
static group *group_for(layout *shape, const cone_kind *cone, int64_t order)
{
    group *g = shape->groups;
    while (g < shape->groups + shape->group_count && (g->cone != cone || g->order != order)) {
        g++;
    }
    if (g == shape->groups + shape->group_count) {
        *g = (group){.order = order, .cone = cone};
        shape->group_count++;
    }
    return g;
}

static int64_t sort_key(const group *g)
{
    return g->cone->degree(g->order) > 0 ? g->order : 0;
}

/* Sorts the counted groups as layout.h asks, by insertion, and gives them their places. */
static void arrange_groups(layout *shape)
{
    group *groups = shape->groups;
    for (int64_t k = 1; k < shape->group_count; k++) {
        const group moved = groups[k];
        int64_t at = k;
        for (; at > 0 && sort_key(&groups[at - 1]) > sort_key(&moved); at--) {
            groups[at] = groups[at - 1];
        }
        groups[at] = moved;
    }
    for (group *g = groups; g < groups + shape->group_count; g++) {
        g->first_entry = shape->entries;
        g->first_row = shape->rows;
        shape->entries += g->count * g->order * g->order;
        shape->rows += g->count * g->order;
        shape->degree += g->count * g->cone->degree(g->order);
    }
}

/* Gives each piece the next block of its group, so that pieces keep the caller's sequence. `unused`
 * is a copy of the layout, whose groups start at their next block. */
static void assign_locations(const partition *pieces, int64_t rows, const cone_kind **cones,
                             layout *unused, row_location *locations)
{
    /* Once a leader has its block, its entry of `order` is reused to count the rows that have
     * joined it. */
    int64_t *joined = pieces->order;
    for (int64_t i = 0; i < rows; i++) {
        const int64_t leader = pieces->leader[i];
        if (leader != i) {
            const row_location first = locations[leader];
            const int64_t row = joined[leader]++;
            locations[i] = (row_location){first.order, first.block, row, first.serial + row, false};
        } else if (pieces->order[i] > 0) {
            group *next = group_for(unused, cones[i], pieces->order[i]);
            locations[i] =
                (row_location){next->order, next->first_entry, 0, next->first_row, false};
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

/* Finds the cone of the piece that each row leads. A pair becomes one free variable. Returns a
 * bound on the number of groups. */
static int64_t find_cones(const cqsdo_problem *problem, const partition *pieces, pair_list split,
                          const cone_kind **cones, row_location *locations)
{
    int64_t most_groups = problem->block_count + 2; /* the blocks' scalars, the pairs, the slacks */
    for (int64_t block = 0; block < problem->block_count; block++) {
        const cone_kind *cone = problem->blocks[block].cone;
        for (int64_t i = pieces->first_row[block]; i < pieces->first_row[block + 1]; i++) {
            cones[i] = pieces->order[i] > 1 ? cone : cone->scalar;
            most_groups += pieces->order[i] > 1;
        }
    }
    for (const split_pair *pair = split.pairs; split.pairs && pair < split.pairs + split.count;
         pair++) {
        const int64_t minus = pieces->first_row[pair->minus.block] + pair->minus.row;
        cones[pieces->first_row[pair->plus.block] + pair->plus.row] = &cone_free;
        locations[minus].is_joined = true;
        pieces->order[minus] = 0;
    }
    return most_groups;
}

/* Makes the layout, with the slacks after the caller's non-negative scalars. */
static void form_groups(const partition *pieces, int64_t rows, const cone_kind **cones,
                        int64_t slacks, placement *places)
{
    layout *shape = &places->layout;
    places->padded = slacks == 0;
    for (int64_t i = 0; i < rows; i++) {
        const int64_t n = pieces->order[i];
        if (n > 0) {
            group_for(shape, cones[i], n)->count++;
            places->padded = places->padded && cones[i]->degree(n) == 0;
        }
    }
    const int64_t extras = slacks + places->padded;
    if (extras > 0) {
        group_for(shape, &cone_nonnegative, 1)->count += extras;
    }
    arrange_groups(shape);
    if (extras > 0) {
        const group *scalars = group_for(shape, &cone_nonnegative, 1);
        places->extra = scalars->first_entry + scalars->count - extras;
    }
}

static cqsdo_code place_pieces(const cqsdo_problem *problem, const partition *pieces,
                               int64_t slacks, pool *scratch, pool *memory, placement *places,
                               char *message)
{
    const int64_t rows = pieces->first_row[problem->block_count];
    const cone_kind **cones = POOL_TAKE(scratch, rows, const cone_kind *);
    row_location *locations = POOL_TAKE(memory, rows, row_location);
    if (!cones || !locations) {
        return FAIL_MEMORY(message);
    }
    const int64_t most_groups = find_cones(problem, pieces, places->split, cones, locations);
    places->layout.groups = POOL_TAKE(scratch, most_groups, group);
    if (!places->layout.groups) {
        return FAIL_MEMORY(message);
    }
    form_groups(pieces, rows, cones, slacks, places);

    layout unused = places->layout;
    places->layout.groups = POOL_TAKE(memory, unused.group_count, group);
    places->locations = POOL_TAKE(memory, problem->block_count, row_location *);
    places->whole = POOL_TAKE(memory, problem->block_count, bool);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    memcpy(places->layout.groups, unused.groups, (size_t)unused.group_count * sizeof(group));
    assign_locations(pieces, rows, cones, &unused, locations);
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
