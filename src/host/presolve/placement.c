#include "presolve/placement.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "presolve/partition.h"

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

/* Sorts the counted groups as layout.h asks, by insertion, and gives them their places. Their
 * counts start again from 0, for assign_locations. */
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
        g->count = 0;
    }
}

/* Gives each piece the next block of its group, so that pieces keep the caller's sequence. */
static void assign_locations(const partition *pieces, int64_t rows, const cone_kind **cones,
                             layout *shape, row_location *locations)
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
            const int64_t n = pieces->order[i];
            group *g = group_for(shape, cones[i], n);
            locations[i] = (row_location){n, g->first_entry + g->count * n * n, 0,
                                          g->first_row + g->count * n, false};
            g->count++;
            joined[i] = 1;
        }
    }
}

static void describe_blocks(const cqsdo_problem *problem, row_location *locations,
                            placement *places)
{
    places->in_place = places->layout.entries == problem->offsets[problem->block_count];
    for (int64_t block = 0; block < problem->block_count; block++) {
        const block_shape shape = problem->blocks[block];
        row_location *own = locations + problem->row_offsets[block];
        const int64_t piece = block_piece_order(shape);
        bool whole = own[0].order == piece;
        for (int64_t i = piece; i < shape.order; i += piece) {
            whole = whole && own[i].order == piece && own[i].block == own[0].block + i * piece;
        }
        places->locations[block] = own;
        places->whole[block] = whole;
        places->in_place = places->in_place && whole && own[0].block == problem->offsets[block];
    }
}

/* Finds the cone of the piece that each row leads. A pair becomes one free variable. Returns a
 * bound on the number of groups. */
static int64_t find_cones(const cqsdo_problem *problem, const partition *pieces, pair_list split,
                          const cone_kind **cones, row_location *locations)
{
    int64_t most_groups = problem->block_count + 2; /* the blocks' scalars, the pairs, the slacks */
    for (int64_t block = 0; block < problem->block_count; block++) {
        const cone_kind *cone = problem->blocks[block].cone;
        for (int64_t i = problem->row_offsets[block]; i < problem->row_offsets[block + 1]; i++) {
            cones[i] = pieces->order[i] > 1 ? cone : cone->scalar;
            most_groups += pieces->order[i] > 1;
        }
    }
    for (const split_pair *pair = split.pairs; split.pairs && pair < split.pairs + split.count;
         pair++) {
        const int64_t minus = problem->row_offsets[pair->minus.block] + pair->minus.row;
        cones[problem->row_offsets[pair->plus.block] + pair->plus.row] = &cone_free;
        locations[minus].is_joined = true;
        pieces->order[minus] = 0;
    }
    return most_groups;
}

/* Makes the layout, with the slacks after the caller's non-negative scalars. */
static void form_groups(const partition *pieces, int64_t rows, const cone_kind **cones,
                        int64_t slacks, row_location *locations, placement *places)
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
    assign_locations(pieces, rows, cones, shape, locations);
    if (extras > 0) {
        group *scalars = group_for(shape, &cone_nonnegative, 1);
        places->extra = scalars->first_entry + scalars->count;
        scalars->count += extras;
    }
}

cqsdo_code placement_create(const cqsdo_problem *problem, const bool *pinned, int64_t slacks,
                            pool *scratch, pool *memory, placement *result, char *message)
{
    *result = (placement){0};
    partition pieces;
    cqsdo_code code = partition_create(problem, pinned, scratch, &pieces, message);
    if (code == CQSDO_OK) {
        code = pairs_find(problem, pinned, scratch, memory, &result->split, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    const int64_t rows = problem->row_offsets[problem->block_count];
    const cone_kind **cones = POOL_TAKE(scratch, rows, const cone_kind *);
    row_location *locations = POOL_TAKE(memory, rows, row_location);
    if (!cones || !locations) {
        return FAIL_MEMORY(message);
    }
    const int64_t most_groups = find_cones(problem, &pieces, result->split, cones, locations);
    result->layout.groups = POOL_TAKE(memory, most_groups, group);
    result->locations = POOL_TAKE(memory, problem->block_count, row_location *);
    result->whole = POOL_TAKE(memory, problem->block_count, bool);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    form_groups(&pieces, rows, cones, slacks, locations, result);
    describe_blocks(problem, locations, result);
    return CQSDO_OK;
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
    if (from != to || factor != 1) {
        dense_scale(length, factor, from, to);
    }
}

/* The position in the model of value k of a block's dense form, or −1 if it has none. */
static int64_t locate(const placement *places, int64_t block, block_shape shape, int64_t k)
{
    const int64_t i = block_row(shape, k);
    const int64_t j = block_column(shape, k);
    return placement_holds(places, block, i, j) ? placement_position(places, block, i, j) : -1;
}

void placement_gather(const placement *places, const cqsdo_problem *problem, double factor,
                      const double *callers, double *models)
{
    for (int64_t block = 0; block < problem->block_count; block++) {
        const int64_t length = block_length(problem->blocks[block]);
        const double *from = callers + problem->offsets[block];
        if (places->whole[block]) {
            copy_scaled(length, factor, from, models + places->locations[block]->block);
            continue;
        }
        for (int64_t k = 0; k < length; k++) {
            const int64_t position = locate(places, block, problem->blocks[block], k);
            if (position >= 0) {
                models[position] = factor * from[k];
            }
        }
    }
}

void placement_scatter(const placement *places, const cqsdo_problem *problem, double factor,
                       const double *models, double *callers)
{
    for (int64_t block = 0; block < problem->block_count; block++) {
        const int64_t length = block_length(problem->blocks[block]);
        double *to = callers + problem->offsets[block];
        if (places->whole[block]) {
            copy_scaled(length, factor, models + places->locations[block]->block, to);
            continue;
        }
        for (int64_t k = 0; k < length; k++) {
            const int64_t position = locate(places, block, problem->blocks[block], k);
            to[k] = position >= 0 ? factor * models[position] : 0;
        }
    }
}
