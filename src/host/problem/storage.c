#include "problem/storage.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/norm_sum.h"

#include <stdlib.h>
#include <string.h>

/* Inserting blocks out of order takes quadratic time. So a list longer than this gets a part for
 * every block, once the insertions would cost about as much as that. */
enum {
    LONG_LIST = 1024
};

void storage_release_parts(part_list *list)
{
    for (int64_t k = 0; k < list->count; k++) {
        matrix_release(&list->parts[k].matrix);
    }
    free(list->parts);
}

static void release_row(stored_constraint *row)
{
    if (row->entry == NOT_SINGLE && row->A) {
        storage_release_parts(row->A);
        free(row->A);
    }
}

static void release_bounds(cqsdo_problem *problem)
{
    while (problem->bounds_count > 0) {
        bounds_release(&problem->bounds[--problem->bounds_count]);
    }
}

void storage_release_constraints(cqsdo_problem *problem)
{
    for (int64_t k = 0; k < problem->row_count; k++) {
        release_row(&problem->rows[k]);
    }
    release_bounds(problem);
    free(problem->rows);
    free(problem->bounds);
}

void *storage_grow(void *elements, int64_t *capacity, int64_t needed, size_t size, char *message)
{
    if (needed <= *capacity) {
        return elements;
    }
    const int64_t wanted = needed > 2 * *capacity ? needed : 2 * *capacity;
    if (machine_require((double)wanted * (double)size, "the problem", message) != CQSDO_OK) {
        return NULL;
    }
    void *moved = realloc(elements, (size_t)wanted * size);
    if (!moved) {
        (void)FAIL_MEMORY(message);
        return NULL;
    }
    *capacity = wanted;
    machine_use_huge_pages(moved, (size_t)needed * size);
    return moved;
}

cqsdo_code storage_reserve(cqsdo_problem *problem, int64_t rows, char *message)
{
    stored_constraint *all =
        storage_grow(problem->rows, &problem->row_capacity, rows, sizeof *all, message);
    if (!all && rows > 0) {
        return CQSDO_ERROR_MEMORY;
    }
    problem->rows = all;
    return CQSDO_OK;
}

static cqsdo_code keep_bounds(cqsdo_problem *problem, bound_set set, char *message)
{
    bound_set *all = storage_grow(problem->bounds, &problem->bounds_capacity,
                                  problem->bounds_count + 1, sizeof *all, message);
    problem->bounds = all ? all : problem->bounds;
    set.first = problem->constraint_count;
    set.rows_before = problem->row_count;
    if (!all || bounds_number(&set, message) != CQSDO_OK) {
        bounds_release(&set);
        return CQSDO_ERROR_MEMORY;
    }
    all[problem->bounds_count++] = set;
    problem->constraint_count += set.count;
    return CQSDO_OK;
}

/* Bounds on a vector always become rows: they are all on the diagonal, so no loop skips them. */
cqsdo_code storage_add_bounds(cqsdo_problem *problem, bound_set set, char *message)
{
    if (!block_is_vector(set.shape) &&
        bounds_bytes(&set) < (double)set.count * sizeof(stored_constraint)) {
        return keep_bounds(problem, set, message);
    }
    const cqsdo_code code = storage_reserve(problem, problem->row_count + set.count, message);
    if (code == CQSDO_OK && set.count > 0) {
        constraint_expand(&set, problem->rows + problem->row_count);
        problem->row_count += set.count;
        problem->constraint_count += set.count;
    }
    bounds_release(&set);
    return code;
}

static void move_rows(const cqsdo_problem *problem, int64_t first, int64_t end,
                      stored_constraint *to)
{
    if (end > first && to != problem->rows + first) {
        memmove(to, problem->rows + first, (size_t)(end - first) * sizeof *to);
    }
}

/* It works backwards, so that in place no row is overwritten before it has moved. */
void storage_write_rows(const cqsdo_problem *problem, stored_constraint *rows)
{
    int64_t end = problem->row_count;
    for (int64_t k = problem->bounds_count - 1; k >= 0; k--) {
        const bound_set *set = &problem->bounds[k];
        move_rows(problem, set->rows_before, end, rows + set->first + set->count);
        constraint_expand(set, rows + set->first);
        end = set->rows_before;
    }
    move_rows(problem, 0, end, rows);
}

stored_constraint *storage_claim_row(cqsdo_problem *problem, int64_t index, char *message)
{
    const int64_t row = constraint_find_row(problem, index);
    if (row >= 0) {
        return &problem->rows[row];
    }
    if (storage_reserve(problem, problem->constraint_count, message) != CQSDO_OK) {
        return NULL;
    }
    storage_write_rows(problem, problem->rows);
    problem->row_count = problem->constraint_count;
    release_bounds(problem);
    return &problem->rows[index];
}

bool storage_are_alike(const cqsdo_problem *one, const cqsdo_problem *other)
{
    bool alike = one->row_count == other->row_count && one->bounds_count == other->bounds_count;
    for (int64_t k = 0; alike && k < one->row_count; k++) {
        const stored_constraint *a = &one->rows[k];
        const stored_constraint *b = &other->rows[k];
        alike = a->sense == b->sense && a->block == b->block && a->entry == b->entry &&
                a->value == b->value;
    }
    for (int64_t k = 0; alike && k < one->bounds_count; k++) {
        alike = bounds_are_alike(&one->bounds[k], &other->bounds[k]);
    }
    return alike;
}

double storage_norm_of_b(const cqsdo_problem *problem)
{
    norm_sum sum = {0};
    for (int64_t k = 0; k < problem->row_count; k++) {
        norm_add(&sum, problem->rows[k].b);
    }
    for (int64_t k = 0; k < problem->bounds_count; k++) {
        norm_add(&sum, problem->bounds[k].norm);
    }
    return norm_value(sum);
}

/* The position of the first part whose block is not before this one. */
static int64_t find_part(const part_list *list, int64_t block)
{
    int64_t low = 0;
    int64_t high = list->count;
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        if (list->parts[middle].block < block) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static bool is_part_at(const part_list *list, int64_t at, int64_t block)
{
    return list->parts && at < list->count && list->parts[at].block == block;
}

/* Gives each absent block a part with no entries, so that no later one has to be inserted. */
static void fill_list(const cqsdo_problem *problem, part_list *list)
{
    int64_t last = list->count - 1;
    for (int64_t block = problem->block_count - 1; block >= 0; block--) {
        const part empty = {block, {.order = problem->blocks[block].order}};
        const bool present = last >= 0 && list->parts[last].block == block;
        list->parts[block] = present ? list->parts[last--] : empty;
    }
    list->count = problem->block_count;
}

/* The part for a block, made if it is absent; NULL if there is no memory. */
static part *claim_part(const cqsdo_problem *problem, part_list *list, int64_t block, char *message)
{
    const int64_t at = find_part(list, block);
    if (is_part_at(list, at, block)) {
        return &list->parts[at];
    }
    const int64_t moved = list->count - at;
    const bool fill = moved > LONG_LIST && moved * moved / LONG_LIST > problem->block_count;
    part *parts =
        storage_grow(list->parts, &list->capacity, fill ? problem->block_count : list->count + 1,
                     sizeof *parts, message);
    if (!parts) {
        return NULL;
    }
    list->parts = parts;
    if (fill) {
        fill_list(problem, list);
        return &parts[block];
    }
    memmove(&parts[at + 1], &parts[at], (size_t)moved * sizeof *parts);
    parts[at] = (part){.block = block};
    list->count++;
    return &parts[at];
}

cqsdo_code storage_put_part(const cqsdo_problem *problem, part_list *list, part given,
                            char *message)
{
    part *slot = claim_part(problem, list, given.block, message);
    if (!slot) {
        matrix_release(&given.matrix);
        return CQSDO_ERROR_MEMORY;
    }
    matrix_release(&slot->matrix);
    *slot = given;
    return CQSDO_OK;
}

/* The first non-zero of a constraint's matrix, and how many there are: 0, 1, or 2 for several. */
typedef struct tally {
    int count;
    int64_t block;
    matrix_entry first;
} tally;

static void count_part(const part *one, tally *found)
{
    for (walk w = {.over = &one->matrix}; found->count < 2 && walk_next(&w);) {
        if (found->count++ == 0) {
            found->block = one->block;
            found->first = (matrix_entry){w.row, w.column, w.value};
        }
    }
}

/* Of A_i as it will be once it has the given part. */
static tally count_with(const constraint *old, const part *given)
{
    tally found = {0};
    count_part(given, &found);
    const part_list *A = &old->A;
    const int64_t at = find_part(A, given->block);
    const bool replaces = is_part_at(A, at, given->block) && !walk_is_empty(&A->parts[at].matrix);
    if (!replaces && A->count > 0 && !old->is_single) {
        found.count = 2; /* a list has several already, and loses none */
    }
    for (int64_t k = 0; k < A->count && found.count < 2; k++) {
        if (A->parts[k].block != given->block) {
            count_part(&A->parts[k], &found);
        }
    }
    return found;
}

/* Gives a constraint that is empty or on a single entry a list, with the given part in it too. */
static cqsdo_code start_list(const cqsdo_problem *problem, stored_constraint *row, part given,
                             char *message)
{
    stored_constraint made = storage_empty_row(row->sense, row->b);
    made.A = calloc(1, sizeof *made.A);
    if (!made.A) {
        matrix_release(&given.matrix);
        return FAIL_MEMORY(message);
    }
    cqsdo_code code = storage_put_part(problem, made.A, given, message);
    if (code == CQSDO_OK && row->entry != NOT_SINGLE && row->block != given.block) {
        const matrix_entry at = constraint_unpack(row);
        const triplets entry = {1, &at.row, &at.column, &at.value};
        part kept = {.block = row->block};
        code = matrix_from_entries(problem->blocks[kept.block], entry, &kept.matrix, message);
        code = code == CQSDO_OK ? storage_put_part(problem, made.A, kept, message) : code;
    }
    if (code == CQSDO_OK) {
        *row = made;
    } else {
        release_row(&made);
    }
    return code;
}

cqsdo_code storage_put_row_part(cqsdo_problem *problem, int64_t index, part given, char *message)
{
    stored_constraint *row = storage_claim_row(problem, index, message);
    if (!row) {
        matrix_release(&given.matrix);
        return CQSDO_ERROR_MEMORY;
    }
    const tally found = count_with(CONSTRAINT_AT(problem, index), &given);
    if (found.count > 1) {
        const bool has_list = row->entry == NOT_SINGLE && row->A;
        return has_list ? storage_put_part(problem, row->A, given, message)
                        : start_list(problem, row, given, message);
    }
    matrix_release(&given.matrix);
    release_row(row);
    *row = found.count == 0 ? storage_empty_row(row->sense, row->b)
                            : constraint_pack(found.block, found.first, row->sense, row->b);
    return CQSDO_OK;
}
