#include "presolve/partition.h"

#include "base/fail.h"
#include "presolve/sets.h"
#include "problem/constraint.h"

#include <stdlib.h>

/* Each further order in the layout costs a call of every operation, which takes about as long as
 * the arithmetic of a block of order 16. Work is counted as order³. */
static const double GROUP_WORK = 16.0 * 16 * 16;

typedef struct search {
    const cqsdo_problem *problem;
    partition *pieces;
    bool *used;       /* by row */
    bool *settled;    /* by block: it stays as it is, whatever else touches it */
    int64_t *seen_in; /* by order: 1 + the last block that had such a piece */
} search;

static void keep_block(search *s, int64_t block)
{
    if (s->settled[block]) {
        return;
    }
    s->settled[block] = true;
    const int64_t first = s->problem->row_offsets[block];
    const int64_t piece = block_piece_order(s->problem->blocks[block]);
    for (int64_t i = first; i < s->problem->row_offsets[block + 1]; i++) {
        s->used[i] = true;
        s->pieces->leader[i] = i - (i - first) % piece;
    }
}

static void add_pattern(search *s, int64_t block, const matrix *M)
{
    const int64_t first = s->problem->row_offsets[block];
    int64_t in_first_column = 0;
    for (walk w = {.over = M}; !s->settled[block] && walk_next(&w);) {
        s->used[first + w.row] = true;
        s->used[first + w.column] = true;
        sets_join(s->pieces->leader, first + w.row, first + w.column);
        in_first_column += w.column == 0;
        if (in_first_column == M->order) { /* all rows are joined: skip the rest of the data */
            keep_block(s, block);
        }
    }
}

static void add_patterns(search *s, const part_list *list)
{
    for (int64_t k = 0; k < list->count; k++) {
        add_pattern(s, list->parts[k].block, &list->parts[k].matrix);
    }
}

static void add_pinned(search *s, int64_t block, const bool *pinned)
{
    const block_shape shape = s->problem->blocks[block];
    int64_t count = 0;
    for (int64_t i = s->problem->row_offsets[block]; i < s->problem->row_offsets[block + 1]; i++) {
        s->used[i] = pinned[i];
        count += pinned[i];
    }
    if (count == shape.order || (count > 0 && block_piece_order(shape) > 1)) {
        keep_block(s, block);
    }
}

static void measure_pieces(search *s, int64_t block)
{
    partition *pieces = s->pieces;
    for (int64_t i = s->problem->row_offsets[block]; i < s->problem->row_offsets[block + 1]; i++) {
        pieces->leader[i] = sets_find(pieces->leader, i);
        pieces->order[i] = 0;
        pieces->order[pieces->leader[i]] += s->used[i];
    }
}

static bool worth_splitting(search *s, int64_t block)
{
    const double size = (double)s->problem->blocks[block].order;
    double work = -GROUP_WORK;
    for (int64_t i = s->problem->row_offsets[block]; i < s->problem->row_offsets[block + 1]; i++) {
        const int64_t n = s->pieces->order[i];
        if (n > 0) {
            work += (double)n * (double)(n * n) + (s->seen_in[n] == block + 1 ? 0 : GROUP_WORK);
            s->seen_in[n] = block + 1;
        }
    }
    return block_piece_order(s->problem->blocks[block]) == 1 || work < size * size * size;
}

static void find_pieces(search *s, const bool *pinned)
{
    const cqsdo_problem *problem = s->problem;
    sets_separate(s->pieces->leader, s->problem->row_offsets[problem->block_count]);
    for (int64_t block = 0; block < problem->block_count; block++) {
        add_pinned(s, block, pinned);
    }
    add_patterns(s, &problem->C);
    bool all_settled = true;
    for (int64_t block = 0; block < problem->block_count; block++) {
        all_settled = all_settled && s->settled[block];
    }
    for (constraint_walk each = constraints_all(problem); !all_settled && constraint_next(&each);) {
        if (!each.row.is_single || !s->settled[each.row.block]) {
            add_patterns(s, &each.row.A);
        }
    }
    for (int64_t block = 0; block < problem->block_count; block++) {
        measure_pieces(s, block);
        if (!worth_splitting(s, block)) {
            keep_block(s, block);
            measure_pieces(s, block);
        }
    }
}

cqsdo_code partition_create(const cqsdo_problem *problem, const bool *pinned, pool *memory,
                            partition *result, char *message)
{
    const int64_t rows = problem->row_offsets[problem->block_count];
    result->leader = POOL_TAKE(memory, rows, int64_t);
    result->order = POOL_TAKE(memory, rows, int64_t);
    search s = {.problem = problem, .pieces = result};
    s.used = POOL_TAKE(memory, rows, bool);
    s.settled = POOL_TAKE(memory, problem->block_count, bool);
    s.seen_in = POOL_TAKE(memory, rows + 1, int64_t);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    find_pieces(&s, pinned);
    return CQSDO_OK;
}
