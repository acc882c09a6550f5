#include "presolve/partition.h"

#include "base/fail.h"
#include "base/machine.h"
#include "presolve/coupling.h"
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
    const int64_t first = s->pieces->first_row[block];
    const int64_t piece = block_piece_order(s->problem->blocks[block]);
    for (int64_t i = first; i < s->pieces->first_row[block + 1]; i++) {
        s->used[i] = true;
        s->pieces->leader[i] = i - (i - first) % piece;
    }
}

static void add_pattern(search *s, int64_t block, const matrix *M)
{
    const int64_t first = s->pieces->first_row[block];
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

static void add_terms(search *s, const coupled_list *coupled)
{
    const cqsdo_problem *problem = s->problem;
    for (int64_t t = 0; t < problem->term_count; t++) {
        const term *given = &problem->terms[t];
        if (given->kind == TERM_EXPLICIT || !term_matters(given)) {
            continue;
        }
        if (!block_is_vector(problem->blocks[given->block]) || given->kind == TERM_IDENTITY ||
            given->kind == TERM_CALLBACK) {
            keep_block(s, given->block);
        } else {
            add_pattern(s, given->block, &given->matrix);
        }
    }
    for (int64_t k = 0; k < coupled->count; k++) {
        const coupled_entry at = coupled->entries[k];
        if (block_piece_order(problem->blocks[at.block]) > 1) {
            keep_block(s, at.block);
        }
        s->used[s->pieces->first_row[at.block] + at.row] = true;
    }
}

static void measure_pieces(search *s, int64_t block)
{
    partition *pieces = s->pieces;
    for (int64_t i = pieces->first_row[block]; i < pieces->first_row[block + 1]; i++) {
        pieces->leader[i] = sets_find(pieces->leader, i);
        pieces->order[i] = 0;
        pieces->order[pieces->leader[i]] += s->used[i];
    }
}

static bool worth_splitting(search *s, int64_t block)
{
    const double size = (double)s->problem->blocks[block].order;
    double work = -GROUP_WORK;
    for (int64_t i = s->pieces->first_row[block]; i < s->pieces->first_row[block + 1]; i++) {
        const int64_t n = s->pieces->order[i];
        if (n > 0) {
            work += (double)n * (double)(n * n) + (s->seen_in[n] == block + 1 ? 0 : GROUP_WORK);
            s->seen_in[n] = block + 1;
        }
    }
    return block_piece_order(s->problem->blocks[block]) == 1 || work < size * size * size;
}

static void find_pieces(search *s, bool as_given, const coupled_list *coupled)
{
    const cqsdo_problem *problem = s->problem;
    sets_separate(s->pieces->leader, s->pieces->first_row[problem->block_count]);
    for (int64_t block = 0; as_given && block < problem->block_count; block++) {
        keep_block(s, block);
    }
    add_terms(s, coupled);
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

cqsdo_code partition_create(const cqsdo_problem *problem, bool as_given, pool *memory,
                            partition *result, char *message)
{
    *result = (partition){.first_row = POOL_TAKE(memory, problem->block_count + 1, int64_t),
                          .largest = 1};
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    for (int64_t block = 0; block < problem->block_count; block++) {
        const block_shape shape = problem->blocks[block];
        result->first_row[block + 1] = result->first_row[block] + shape.order;
        if (block_piece_order(shape) > result->largest) {
            result->largest = block_piece_order(shape);
        }
    }
    const int64_t rows = result->first_row[problem->block_count];
    /* Two numbers and a flag for each row here, and six words in the placement. */
    const double bytes = (double)rows * (8 * sizeof(int64_t) + sizeof(bool));
    coupled_list coupled;
    cqsdo_code code = machine_require(bytes, "the list of the blocks' rows", message);
    if (code == CQSDO_OK) {
        code = coupling_list(problem, memory, &coupled, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    result->leader = POOL_TAKE(memory, rows, int64_t);
    result->order = POOL_TAKE(memory, rows, int64_t);
    search s = {.problem = problem, .pieces = result};
    s.used = POOL_TAKE(memory, rows, bool);
    s.settled = POOL_TAKE(memory, problem->block_count, bool);
    s.seen_in = POOL_TAKE(memory, result->largest + 1, int64_t);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    find_pieces(&s, as_given, &coupled);
    return CQSDO_OK;
}
