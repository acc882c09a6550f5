/* The library of files links a copy of this file too, so it calls no other part of the core. */
#include "problem/constraint.h"

/* The processor's own prefetching stops at each page, so a pass over rows asks for the next one. */
enum {
    ROWS_AHEAD = 4096 / sizeof(stored_constraint)
};

/* ---- Within a set of bounds ---- */

static bounds_cursor first_entry(const bound_set *set)
{
    return (bounds_cursor){bounds_first_row(set, 0), 0, set->first};
}

/* Moves the cursor forward to the entry of constraint i. */
static inline void advance(const bound_set *set, bounds_cursor *at, int64_t i)
{
    for (;; at->row++) {
        while (at->row >= bounds_end_row(set, at->column)) {
            at->row = bounds_first_row(set, ++at->column);
        }
        const int64_t position = block_position(set->shape, at->row, at->column);
        const int count =
            bounds_count_of(entry_value(set->lower, position), entry_value(set->upper, position));
        if (i < at->index + count) {
            return;
        }
        at->index += count;
    }
}

/* Constraint i as a row. The cursor is moved forward to its entry. */
static inline stored_constraint bound_at(const bound_set *set, bounds_cursor *at, int64_t i)
{
    advance(set, at, i);
    const int64_t position = block_position(set->shape, at->row, at->column);
    const double lower = entry_value(set->lower, position);
    const double upper = entry_value(set->upper, position);
    const bool is_lower = i == at->index && lower > -INFINITY;
    const cqsdo_sense side = is_lower ? CQSDO_AT_LEAST : CQSDO_AT_MOST;
    return constraint_pack(set->block, constraint_picking(at->row, at->column),
                           lower == upper ? CQSDO_EQUAL : side, is_lower ? lower : upper);
}

/* An entry at most one segment before that of constraint i. */
static bounds_cursor seek(const bound_set *set, int64_t i)
{
    int64_t low = 0;
    int64_t high = set->shape.order * set->segments;
    while (high - low > 1) {
        const int64_t middle = low + (high - low) / 2;
        *(set->starts[middle] <= i ? &low : &high) = middle;
    }
    bounds_cursor at = {low % set->segments * set->segment_length, low / set->segments,
                        set->starts[low]};
    if (at.row < bounds_first_row(set, at.column)) {
        at.row = bounds_first_row(set, at.column);
    }
    if (bounds_are_uniform(set)) {
        const int count = bounds_count_of(set->lower.all, set->upper.all);
        const int64_t entries = count == 1 ? i - at.index : (i - at.index) / 2;
        at.row += entries;
        at.index += entries * count;
    }
    return at;
}

void constraint_expand(const bound_set *set, stored_constraint *rows)
{
    bounds_cursor at = first_entry(set);
    for (int64_t k = 0; k < set->count; k++) {
        rows[k] = bound_at(set, &at, set->first + k);
    }
}

/* ---- By index ---- */

/* The first set of bounds that ends after constraint i, or their number if none does. */
static int64_t find_set(const cqsdo_problem *problem, int64_t i)
{
    int64_t low = 0;
    int64_t high = problem->bounds_count;
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        if (problem->bounds[middle].first + problem->bounds[middle].count <= i) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* The index at which set k begins; after the last set, the number of constraints. */
static int64_t start_of_set(const cqsdo_problem *problem, int64_t k)
{
    return k < problem->bounds_count ? problem->bounds[k].first : problem->constraint_count;
}

/* The row of a constraint i that lies between set k and the set before it. */
static int64_t row_before_set(const cqsdo_problem *problem, int64_t k, int64_t i)
{
    const int64_t rows =
        k < problem->bounds_count ? problem->bounds[k].rows_before : problem->row_count;
    return rows - (start_of_set(problem, k) - i);
}

int64_t constraint_find_row(const cqsdo_problem *problem, int64_t i)
{
    const int64_t k = find_set(problem, i);
    return i < start_of_set(problem, k) ? row_before_set(problem, k, i) : -1;
}

stored_constraint constraint_as_row(const cqsdo_problem *problem, int64_t i)
{
    const int64_t row = constraint_find_row(problem, i);
    if (row >= 0) {
        return problem->rows[row];
    }
    const bound_set *set = &problem->bounds[find_set(problem, i)];
    bounds_cursor at = seek(set, i);
    return bound_at(set, &at, i);
}

/* ---- Walks ---- */

static void enter_set(constraint_walk *each, int64_t k)
{
    each->set = k;
    if (k < each->problem->bounds_count) {
        const bound_set *set = &each->problem->bounds[k];
        each->at = each->next > set->first ? seek(set, each->next) : first_entry(set);
    }
}

constraint_walk constraints_between(const cqsdo_problem *problem, int64_t first, int64_t end)
{
    constraint_walk each = {.problem = problem, .next = first, .end = end};
    enter_set(&each, find_set(problem, first));
    return each;
}

constraint_walk constraints_active(const cqsdo_problem *problem, const int64_t *offsets,
                                   const double *X, const double *y)
{
    constraint_walk each = constraints_all(problem);
    each.skips = SKIP_INACTIVE;
    each.offsets = offsets;
    each.X = X;
    each.y = y;
    return each;
}

static inline bool is_inactive(const constraint_walk *each, int64_t i, const stored_constraint *row)
{
    /* NOT_SINGLE has the diagonal's bit too. */
    if (row->sense == CQSDO_EQUAL || row->entry & CONSTRAINT_DIAGONAL ||
        (each->y && each->y[i] != 0)) {
        return false;
    }
    double value = 0;
    if (each->X) {
        const matrix_entry at = constraint_unpack(row);
        const double *X = each->X + each->offsets[row->block];
        value = 2 * at.value * X[at.column * each->problem->blocks[row->block].order + at.row];
    }
    return row->sense == CQSDO_AT_MOST ? value <= row->b : value >= row->b;
}

/* Takes the next row before the coming set of bounds. False if all that were left are inactive. */
static bool next_row(constraint_walk *each)
{
    const int64_t end = start_of_set(each->problem, each->set);
    const stored_constraint *row =
        &each->problem->rows[row_before_set(each->problem, each->set, each->next)];
    int64_t i = each->next;
    if (each->skips == SKIP_INACTIVE) {
        for (; i < end && is_inactive(each, i, row); i++, row++) {
            __builtin_prefetch(i + ROWS_AHEAD < end ? row + ROWS_AHEAD : row);
        }
    }
    each->next = i < end ? i + 1 : end;
    if (i < end) {
        constraint_present(each->problem, i, row, &each->row);
    }
    return i < end;
}

/* The first constraint from the next one on whose multiplier is not 0, or `end` if that is sooner.
 */
static int64_t next_multiplier(constraint_walk *each, int64_t end)
{
    if (!each->y) {
        return end;
    }
    int64_t i = each->zeros_end > each->next ? each->zeros_end : each->next;
    while (i < end && each->y[i] == 0) {
        i++;
    }
    each->zeros_end = i;
    return i;
}

/* From an entry off the diagonal, the first one that the walk must visit, or the end of its column.
 * A verification spends most of its time here, so bounds that are numbers have their own loop. */
static bounds_cursor skip_entries(constraint_walk *each, const bound_set *set, bounds_cursor at)
{
    const int64_t n = set->shape.order;
    const int64_t column_end = bounds_column_start(set, at.column + 1);
    if (each->skips == SKIP_SETS || (!each->X && !each->y && set->admit_zero)) {
        return (bounds_cursor){n, at.column, column_end};
    }
    const int64_t end = next_multiplier(each, column_end);
    const double *X = each->X ? each->X + each->offsets[set->block] + at.column * n : NULL;
    if (X && bounds_are_uniform(set) && set->lower.all < set->upper.all) {
        const int count = bounds_count_of(set->lower.all, set->upper.all);
        const int64_t end_row = at.row + (count == 1 ? end - at.index : (end - at.index) / 2);
        int64_t i = at.row;
        while (i < end_row && set->lower.all <= X[i] && X[i] <= set->upper.all) {
            i++;
        }
        return (bounds_cursor){i, at.column, at.index + (i - at.row) * count};
    }
    for (; at.row < n; at.row++) {
        const double lower = entry_value(set->lower, at.column * n + at.row);
        const double upper = entry_value(set->upper, at.column * n + at.row);
        const double x = X ? X[at.row] : 0;
        const int count = bounds_count_of(lower, upper);
        if (!(lower <= x && x <= upper && lower < upper) || at.index + count > end) {
            break;
        }
        at.index += count;
    }
    return at;
}

/* Takes the next constraint of a set of bounds. False if it has passed over some instead. */
static bool next_bound(constraint_walk *each, const bound_set *set)
{
    advance(set, &each->at, each->next);
    const bool begins_entry = each->next == each->at.index;
    if (each->skips != SKIP_NONE && begins_entry && each->at.row != each->at.column) {
        each->at = skip_entries(each, set, each->at);
        each->next = each->at.index;
        if (each->next == bounds_column_start(set, each->at.column + 1)) {
            return false;
        }
    }
    const int64_t i = each->next++;
    const stored_constraint row = bound_at(set, &each->at, i);
    if (each->skips == SKIP_INACTIVE && is_inactive(each, i, &row)) {
        return false;
    }
    constraint_present(each->problem, i, &row, &each->row);
    return true;
}

bool constraint_next(constraint_walk *each)
{
    bool found = false;
    while (!found && each->next < each->end) {
        if (each->next < start_of_set(each->problem, each->set)) {
            found = next_row(each);
            continue;
        }
        const bound_set *set = &each->problem->bounds[each->set];
        if (each->next < set->first + set->count) {
            found = next_bound(each, set);
        } else {
            enter_set(each, each->set + 1);
        }
    }
    return found;
}
