#include "newton/factored.h"

#include <float.h>

/* In a smaller block, factoring a constraint gains too little time and accuracy to pay for the
 * extra operations. */
static const int64_t smallest_order = 16;

/* Where the vector of a factored row is kept. The group is NULL for any other row. */
typedef struct dyad_place {
    const group *group;
    int64_t block;
    int64_t column;
} dyad_place;

/* Writes the f of A_i = ±f fᵀ, from the first column, into zeros. Returns its non-zeros. */
static int64_t read_vector(const layout *shape, sparse_rows rows, int64_t i, double *f)
{
    const int64_t first = rows.start[i];
    const place corner = layout_place(shape, rows.index[first]);
    const int64_t top = rows.index[first] - corner.row;
    const double root = copysign(sqrt(fabs(rows.value[first])), rows.value[first]);
    int64_t k = first;
    for (; k < rows.start[i + 1] && rows.index[k] < top + corner.group->order; k++) {
        f[rows.index[k] - top] = rows.value[k] / root;
    }
    return k - first;
}

static double sign_of(sparse_rows rows, int64_t i)
{
    return copysign(1, rows.value[rows.start[i]]);
}

/* Whether row i is one block of rank one that fills a quarter of its triangle. */
static bool is_dense_dyad(const layout *shape, sparse_rows rows, int64_t i, double *f)
{
    const int64_t count = row_length(&rows, i);
    const place corner = count > 0 ? layout_place(shape, rows.index[rows.start[i]]) : (place){0};
    const int64_t n = count > 0 ? corner.group->order : 0;
    if (n < smallest_order || 8 * count < n * n || corner.row != corner.column) {
        return false;
    }
    for (int64_t j = 0; j < n; j++) {
        f[j] = 0;
    }
    const int64_t length = read_vector(shape, rows, i, f);
    const int64_t origin = layout_position((place){corner.group, corner.block, 0, 0});
    bool fits = count == length * (length + 1) / 2;
    for (int64_t k = rows.start[i]; fits && k < rows.start[i + 1]; k++) {
        const int64_t at = rows.index[k] - origin;
        const double expected = at < n * n ? sign_of(rows, i) * f[at % n] * f[at / n] : 0;
        fits = fabs(rows.value[k] - expected) <= 8 * DBL_EPSILON * fabs(expected);
    }
    return fits;
}

static dyad_place *find_dyads(factored *f, sparse_rows rows, pool *temporary)
{
    space *s = f->sparse.space;
    dyad_place *found = SPACE_TAKE_FROM(s, temporary, rows.count, dyad_place);
    double *vector = SPACE_TAKE_FROM(s, temporary, s->layout.rows, double);
    int64_t *taken = SPACE_TAKE_FROM(s, temporary, s->layout.rows, int64_t);
    for (int64_t i = 0; space_ok(s) && i < rows.count; i++) {
        if (is_dense_dyad(&s->layout, rows, i, vector)) {
            const place at = layout_place(&s->layout, rows.index[rows.start[i]]);
            factored_group *own = &f->groups[at.group - s->layout.groups];
            found[i] = (dyad_place){at.group, at.block, taken[at.group->first_row + at.block]++};
            own->width = found[i].column < own->width ? own->width : found[i].column + 1;
            f->count++;
        }
    }
    return found;
}

static void create_group(factored_group *own, space *s, const group *g, sparse_rows rows,
                         const dyad_place *found)
{
    const int64_t n = g->order;
    const int64_t columns = g->count * own->width;
    double *vectors = SPACE_TAKE(s, n * columns, double);
    sparse_rows weights = sparse_map_take_rows(s, columns, columns);
    sparse_rows sums = sparse_map_take_rows(s, rows.count, n * columns);
    if (!space_ok(s)) {
        return;
    }
    for (int64_t column = 0; column < columns; column++) {
        weights.start[++weights.count] = column + 1;
    }
    for (int64_t i = 0; i < rows.count; i++) {
        row_begin(&sums, sums.count++);
        if (found[i].group == g) {
            const int64_t column = found[i].block * own->width + found[i].column;
            read_vector(&s->layout, rows, i, vectors + column * n);
            weights.index[column] = i;
            weights.value[column] = sign_of(rows, i);
            for (int64_t j = 0; j < n; j++) {
                row_append(&sums, i, column * n + j, sign_of(rows, i));
            }
        }
    }
    own->vectors = backend_constant(s->device, vectors, n * columns);
    sparse_map_create(&own->weights, s, weights, NULL);
    sparse_map_create(&own->sums, s, sums, NULL);
}

static void create_sparse(factored *f, sparse_rows rows, const dyad_place *found)
{
    space *s = f->sparse.space;
    int64_t nonzeros = 0;
    for (int64_t i = 0; i < rows.count; i++) {
        nonzeros += found[i].group ? 0 : row_length(&rows, i);
    }
    sparse_rows rest = sparse_map_take_rows(s, rows.count, nonzeros);
    for (int64_t i = 0; space_ok(s) && i < rows.count; i++) {
        row_begin(&rest, rest.count++);
        if (!found[i].group) {
            row_append_row(&rest, i, &rows, i, 0);
        }
    }
    if (space_ok(s)) {
        constraints_create(&f->sparse, s, rest);
    }
}

void factored_create(factored *f, const constraints *A, sparse_rows rows)
{
    space *s = A->space;
    pool temporary = {0};
    *f = (factored){.sparse = *A, .groups = SPACE_TAKE(s, s->layout.group_count, factored_group)};
    const dyad_place *found = find_dyads(f, rows, &temporary);
    if (f->count > 0) {
        int64_t longest = 0;
        create_sparse(f, rows, found);
        FOR_GROUPS (g, s) {
            factored_group *own = &f->groups[g - s->layout.groups];
            const int64_t length = group_rows(g) * own->width;
            if (length > 0) {
                create_group(own, s, g, rows, found);
                f->cost += (double)group_entries(g) * 2 * (double)(2 * own->width + COST_OF_PASS);
                longest = length > longest ? length : longest;
            }
        }
        f->work[0] = backend_array(s->device, longest);
        f->work[1] = backend_array(s->device, longest);
        f->weights = backend_array(s->device, longest / smallest_order);
    }
    f->cost += f->sparse.pattern.cost;
    pool_release(&temporary);
}

/* out = X·(the group's vectors) */
static void multiply_vectors(const factored *f, const group *g, array out, array X)
{
    const space *s = f->sparse.space;
    const factored_group *own = &f->groups[g - s->layout.groups];
    backend_multiply(s->device, (product){g->order, own->width, g->order, g->count, 1,
                                          PLAIN(blocks_of(X, g)), PLAIN(own->vectors), .C = out});
}

void factored_add_sandwich(const factored *f, array out, double a, array L, array v, array R)
{
    const space *s = f->sparse.space;
    FOR_GROUPS (g, s) {
        const factored_group *own = &f->groups[g - s->layout.groups];
        const int64_t n = g->order;
        if (own->width == 0) {
            continue;
        }
        sparse_map_apply(&own->weights, f->weights, 1, v, false);
        multiply_vectors(f, g, f->work[0], L);
        BACKEND_LAUNCH(s->device, rescale, g->count * own->width, n, 0, .out = f->work[1],
                       .X = f->work[0], .right = f->weights, .rows = n, .columns = own->width,
                       .sources = g->count, .stride = n * own->width, .vector_stride = own->width);
        multiply_vectors(f, g, f->work[0], R);
        backend_multiply(s->device, (product){n, n, own->width, g->count, a, PLAIN(f->work[1]),
                                              TRANSPOSED(f->work[0]), 1, .C = blocks_of(out, g)});
    }
}

/* fᵀFᵀG f = Σ (F f)∘(G f) */
void factored_sample(const factored *f, array out, array F, array G)
{
    const space *s = f->sparse.space;
    constraints_sample(&f->sparse, out, F, G, false, IN_DOUBLE);
    FOR_GROUPS (g, s) {
        const factored_group *own = &f->groups[g - s->layout.groups];
        multiply_vectors(f, g, f->work[0], F);
        multiply_vectors(f, g, f->work[1], G);
        vector_entrywise(s->device, group_rows(g) * own->width, f->work[0], 1, f->work[0],
                         f->work[1], NO_ARRAY);
        sparse_map_apply(&own->sums, out, 1, f->work[0], true);
    }
}
