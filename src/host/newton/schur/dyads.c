#include "newton/schur/dyads.h"

#include <float.h>
#include <math.h>

static double full_value(schur_entry e)
{
    return e.row == e.column ? 2 * e.value : e.value;
}

/* If the block is a aᵀ/a₀, with a its first column, returns the length of that column; else 0. */
static int64_t rank_one_length(const dyad_workspace *w, const schur_entry *entries, int64_t count)
{
    int64_t length = 0;
    while (length < count && entries[length].column == entries[0].column) {
        w->column[entries[length].row] = full_value(entries[length]);
        length++;
    }
    bool fits = entries[0].row == entries[0].column && count == length * (length + 1) / 2;
    for (int64_t k = length; fits && k < count; k++) {
        const schur_entry e = entries[k];
        const double expected = w->column[e.row] * w->column[e.column] / full_value(entries[0]);
        fits = fabs(full_value(e) - expected) <= 4 * DBL_EPSILON * fabs(expected);
    }
    for (int64_t k = 0; k < length; k++) {
        w->column[entries[k].row] = 0;
    }
    return fits ? length : 0;
}

/* Otherwise every dyad is part of one row (an even number) or of one column (an odd one). An entry
 * joins whichever of the two has more non-zeros, so that an arrowhead matrix takes two dyads. */
static int64_t dyad_of(const dyad_workspace *w, int64_t row, int64_t column)
{
    return w->degree[column] > w->degree[row] ? 2 * column + 1 : 2 * row;
}

static int64_t assign(const dyad_workspace *w, const schur_entry *entries, int64_t count)
{
    int64_t rank = 0;
    for (int64_t k = 0; k < count; k++) {
        w->degree[entries[k].row]++;
        w->degree[entries[k].column] += entries[k].row != entries[k].column;
    }
    for (int64_t k = 0; k < count; k++) {
        const int64_t ends[2] = {entries[k].row, entries[k].column};
        for (int side = 0; side < (ends[0] == ends[1] ? 1 : 2); side++) {
            const int64_t dyad = dyad_of(w, ends[side], ends[1 - side]);
            if (w->size[dyad]++ == 0) {
                w->used[rank++] = dyad;
            }
        }
    }
    return rank;
}

static void clear(const dyad_workspace *w, const schur_entry *entries, int64_t count, int64_t rank)
{
    for (int64_t k = 0; k < count; k++) {
        w->degree[entries[k].row] = 0;
        w->degree[entries[k].column] = 0;
    }
    for (int64_t r = 0; r < rank; r++) {
        w->size[w->used[r]] = 0;
    }
}

int64_t dyads_count(const dyad_workspace *w, const schur_entry *entries, int64_t count)
{
    if (rank_one_length(w, entries, count) > 0) {
        return 1;
    }
    const int64_t rank = assign(w, entries, count);
    clear(w, entries, count, rank);
    return rank;
}

/* Appends a vector with room for so many non-zeros, and returns where they go. */
static int64_t open_vector(sparse_rows *vectors, int64_t length)
{
    const int64_t first = vectors->start[vectors->count++];
    vectors->start[vectors->count] = first + length;
    return first;
}

static void put(sparse_rows *vectors, int64_t at, int64_t index, double value)
{
    vectors->index[at] = index;
    vectors->value[at] = value;
}

static void append_rank_one(const schur_entry *entries, int64_t length, int64_t first_row,
                            sparse_rows *U, sparse_rows *V)
{
    const int64_t u = open_vector(U, length);
    const int64_t v = open_vector(V, length);
    for (int64_t k = 0; k < length; k++) {
        put(U, u + k, first_row + entries[k].row, full_value(entries[k]) / full_value(entries[0]));
        put(V, v + k, first_row + entries[k].row, full_value(entries[k]));
    }
}

static void append_lines(const dyad_workspace *w, const schur_entry *entries, int64_t count,
                         int64_t first_row, sparse_rows *U, sparse_rows *V)
{
    sparse_rows *const unit_side[2] = {U, V};
    sparse_rows *const full_side[2] = {V, U};
    const int64_t rank = assign(w, entries, count);
    for (int64_t r = 0; r < rank; r++) {
        const int64_t dyad = w->used[r];
        put(unit_side[dyad % 2], open_vector(unit_side[dyad % 2], 1), first_row + dyad / 2, 1);
        w->size[dyad] = open_vector(full_side[dyad % 2], w->size[dyad]); /* now a cursor */
    }
    for (int64_t k = 0; k < count; k++) {
        const int64_t ends[2] = {entries[k].row, entries[k].column};
        for (int side = 0; side < (ends[0] == ends[1] ? 1 : 2); side++) {
            const int64_t dyad = dyad_of(w, ends[side], ends[1 - side]);
            const int64_t other = ends[0] + ends[1] - dyad / 2;
            put(full_side[dyad % 2], w->size[dyad]++, first_row + other, full_value(entries[k]));
        }
    }
    clear(w, entries, count, rank);
}

void dyads_append(const dyad_workspace *w, const schur_entry *entries, int64_t count,
                  int64_t first_row, int64_t padded, sparse_rows *U, sparse_rows *V)
{
    const int64_t last = U->count + padded;
    const int64_t length = rank_one_length(w, entries, count);
    if (length > 0) {
        append_rank_one(entries, length, first_row, U, V);
    } else {
        append_lines(w, entries, count, first_row, U, V);
    }
    while (U->count < last) {
        open_vector(U, 0);
        open_vector(V, 0);
    }
}
