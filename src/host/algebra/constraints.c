#include "algebra/constraints.h"

#include "base/buckets.h"

/* What is needed of each non-zero to sort them all by position. */
typedef struct sort_keys {
    int64_t *constraint;
    int64_t *row;
    int64_t *column; /* counted through the whole layout */
} sort_keys;

static void create_forward(constraints *A, sparse_rows rows, sort_keys keys)
{
    space *s = A->space;
    sparse_rows weighted = rows;
    sparse_rows squared = rows;
    weighted.value = SPACE_TAKE(s, rows.start[rows.count], double);
    squared.value = SPACE_TAKE(s, rows.start[rows.count], double);
    for (int64_t i = 0; space_ok(s) && i < rows.count; i++) {
        for (int64_t k = rows.start[i]; k < rows.start[i + 1]; k++) {
            const place at = layout_place(&s->layout, rows.index[k]);
            weighted.value[k] = (at.row == at.column ? 1 : 2) * rows.value[k];
            squared.value[k] = weighted.value[k] * rows.value[k];
            keys.constraint[k] = i;
            keys.row[k] = at.row;
            keys.column[k] = at.group->first_row + at.block * at.group->order + at.column;
        }
    }
    sparse_map_create(&A->forward, s, weighted, NULL);
    A->squares = A->forward;
    A->squares.stages[0].rows.value =
        backend_constant(s->device, squared.value, A->forward.nonzeros);
}

static void create_adjoint(constraints *A, sparse_rows rows, sort_keys keys, pool *temporary)
{
    space *s = A->space;
    const int64_t nonzeros = rows.start[rows.count];
    int64_t *start = SPACE_TAKE_FROM(s, temporary, s->layout.rows + 1, int64_t);
    int64_t *by_row = SPACE_TAKE_FROM(s, temporary, nonzeros, int64_t);
    int64_t *sorted = SPACE_TAKE_FROM(s, temporary, nonzeros, int64_t);
    const int64_t most = nonzeros < s->layout.entries ? nonzeros : s->layout.entries;
    sparse_rows columns = {.start = SPACE_TAKE(s, most + 1, int64_t),
                           .index = SPACE_TAKE(s, nonzeros, int64_t),
                           .value = SPACE_TAKE(s, nonzeros, double)};
    A->positions = SPACE_TAKE(s, most, int64_t);
    if (!space_ok(s)) {
        return;
    }
    buckets_sort(nonzeros, NULL, keys.row, s->layout.rows, start, by_row);
    buckets_sort(nonzeros, by_row, keys.column, s->layout.rows, start, sorted);
    for (int64_t k = 0; k < nonzeros; k++) {
        const int64_t position = rows.index[sorted[k]];
        if (k == 0 || position != A->positions[columns.count - 1]) {
            A->positions[columns.count++] = position;
        }
        columns.index[k] = keys.constraint[sorted[k]];
        columns.value[k] = rows.value[sorted[k]];
        columns.start[columns.count] = k + 1;
    }
    A->columns = columns;
    sparse_map_create(&A->adjoint, s, columns, A->positions);
}

void constraints_create_maps(constraints *A, space *s, sparse_rows rows)
{
    *A = (constraints){.space = s, .m = rows.count};
    if (rows.count > 0) {
        const int64_t nonzeros = rows.start[rows.count];
        pool temporary = {0};
        const sort_keys keys = {SPACE_TAKE_FROM(s, &temporary, nonzeros, int64_t),
                                SPACE_TAKE_FROM(s, &temporary, nonzeros, int64_t),
                                SPACE_TAKE_FROM(s, &temporary, nonzeros, int64_t)};
        create_forward(A, rows, keys);
        create_adjoint(A, rows, keys, &temporary);
        pool_release(&temporary);
    }
    pattern_create(&A->pattern, s, NULL, A->positions, A->adjoint.count, false);
}

void constraints_create(constraints *A, space *s, sparse_rows rows)
{
    constraints_create_maps(A, s, rows);
    A->image = space_matrix(s);
    space_zero(s, A->image);
}

array constraints_vector(const constraints *A)
{
    return backend_array(A->space->device, A->m);
}

void constraints_apply(const constraints *A, array out, array X)
{
    sparse_map_apply(&A->forward, out, 1, X, false);
}

void constraints_apply_squares(const constraints *A, array out, array X)
{
    sparse_map_apply(&A->squares, out, 1, X, false);
}

array constraints_adjoint(const constraints *A, array v)
{
    sparse_map_apply(&A->adjoint, A->image, 1, v, false);
    return A->image;
}

void constraints_add_adjoint(const constraints *A, array X, double a, array v)
{
    sparse_map_apply(&A->adjoint, X, a, v, true);
}

void constraints_sample(const constraints *A, array out, array F, array G, bool symmetric,
                        arithmetic precision)
{
    const array sampled = space_borrow(A->space);
    pattern_sample(&A->pattern, sampled, F, G, symmetric, precision);
    constraints_apply(A, out, sampled);
    space_release(A->space, sampled);
}

void constraints_sandwich_diagonal(const constraints *A, array out, array left, array right)
{
    const array outer = space_borrow(A->space);
    FOR_GROUPS (g, A->space) {
        pattern_sample_group(&A->pattern, g, blocks_of(outer, g), 1, rows_of(left, g),
                             rows_of(right, g), 1, false, IN_DOUBLE);
    }
    constraints_apply_squares(A, out, outer);
    space_release(A->space, outer);
}
