#include "algebra/sparse_factor.h"

#include "algebra/elimination.h"

/* Two sweeps cost about this many flops of GEMM for each non-zero of R and row of X, with a margin
 * for the factorisation. Below the order, the passes over memory cost more than the GEMM. */
enum {
    COST_OF_SWEEPS = 24,
    SMALLEST_ORDER = 128
};

/* The symbolic factorisation of a group. */
typedef struct analysis {
    uint64_t *bits;
    int64_t *degree;
    int64_t *sequence; /* of each block */
    int64_t nonzeros;
} analysis;

static graph graph_of(const analysis *a, const group *g, int64_t b)
{
    return (graph){g->order, a->bits + b * g->order * graph_words(g->order), a->degree};
}

static void connect(const analysis *a, const group *g, const group_pattern *own)
{
    const int64_t n = g->order;
    const int64_t count = own->full ? group_entries(g) : own->count;
    for (int64_t k = 0; k < count; k++) {
        const int64_t at = own->full ? k : own->host_position[k];
        graph_join(graph_of(a, g, at / (n * n)), at / n % n, at % n);
    }
}

/* Subtracts the cost of the group's sweeps from the budget, and gives up once that is negative. */
static void analyse(analysis *a, space *s, const group *g, const group_pattern *own, double *budget,
                    pool *temporary)
{
    const int64_t n = g->order;
    const double each = (double)(COST_OF_SWEEPS * n);
    const int64_t most = (int64_t)(*budget / each);
    a->nonzeros = own->count / 2;
    if (a->nonzeros <= most) {
        *a = (analysis){SPACE_TAKE_FROM(s, temporary, group_rows(g) * graph_words(n), uint64_t),
                        SPACE_TAKE_FROM(s, temporary, n, int64_t),
                        SPACE_TAKE_FROM(s, temporary, group_rows(g), int64_t), 0};
        if (space_ok(s)) {
            connect(a, g, own);
        }
    }
    for (int64_t b = 0; space_ok(s) && b < g->count && a->nonzeros <= most; b++) {
        a->nonzeros += elimination_run(graph_of(a, g, b), most - a->nonzeros, a->sequence + b * n);
    }
    *budget -= each * (double)a->nonzeros;
}

/* R⁻ᵀ goes forwards through the pivots and reads a row of L at each; R⁻¹ backwards, and a column.
 */
static substitute_kernel make_sweep(space *s, const group *g, const analysis *a, bool forwards)
{
    const int64_t n = g->order;
    int64_t *start = SPACE_TAKE(s, group_rows(g) + 1, int64_t);
    int64_t *index = SPACE_TAKE(s, a->nonzeros, int64_t);
    int64_t *position = SPACE_TAKE(s, a->nonzeros, int64_t);
    int64_t k = 0;
    for (int64_t step = 0; space_ok(s) && step < group_rows(g); step++) {
        const int64_t first = step - step % n;
        const int64_t *sequence = a->sequence + first;
        const graph G = graph_of(a, g, step / n);
        const int64_t t = forwards ? step % n : n - 1 - step % n;
        for (int64_t u = t; u >= 0 && u < n; u += forwards ? -1 : 1) {
            const int64_t row = forwards ? t : u;
            const int64_t column = forwards ? u : t;
            if (u == t || graph_joins(G, sequence[column], sequence[row])) {
                index[k] = first + sequence[u];
                position[k++] = (first + column) * n + row;
            }
        }
        start[step + 1] = k;
    }
    return (substitute_kernel){.start = backend_indices(s->device, start, group_rows(g) + 1),
                               .index = backend_indices(s->device, index, k),
                               .position = backend_indices(s->device, position, k),
                               .order = n};
}

/* Each non-zero of L starts as the entry of S that belongs there. */
static void list_entries(const group *g, const analysis *a, sparse_rows *rows, int64_t *targets)
{
    const int64_t n = g->order;
    for (int64_t j = 0; j < group_rows(g); j++) {
        const int64_t first = j - j % n;
        const int64_t *sequence = a->sequence + first;
        const graph G = graph_of(a, g, j / n);
        for (int64_t i = j % n; i < n; i++) {
            if (i == j % n || graph_joins(G, sequence[j % n], sequence[i])) {
                const int64_t k = rows->count++;
                rows->index[k] = g->first_entry + (first + sequence[j % n]) * n + sequence[i];
                rows->value[k] = 1;
                rows->start[k + 1] = k + 1;
                targets[k] = g->first_entry + j * n + i;
            }
        }
    }
}

static void build(sparse_factor *f, const analysis *analyses, int64_t nonzeros)
{
    space *s = f->space;
    sparse_rows rows = sparse_map_take_rows(s, nonzeros, nonzeros);
    int64_t *targets = SPACE_TAKE(s, nonzeros, int64_t);
    f->groups = SPACE_TAKE(s, s->layout.group_count, group_factor);
    for (int64_t k = 0; space_ok(s) && k < s->layout.group_count; k++) {
        const group *g = &s->layout.groups[k];
        const analysis *a = &analyses[k];
        list_entries(g, a, &rows, targets);
        f->groups[k] =
            (group_factor){{make_sweep(s, g, a, false), make_sweep(s, g, a, true)}, a->nonzeros};
    }
    sparse_map_create(&f->reorder, s, rows, targets);
    f->L = space_matrix(s);
}

void sparse_factor_create(sparse_factor *f, const pattern *sparsity)
{
    space *s = sparsity->space;
    const layout *shape = &s->layout;
    *f = (sparse_factor){.space = s, .sparsity = sparsity};
    /* Not on a GPU: a sweep would be n dependent steps in one thread, and a GEMM is faster. */
    if (!s->device->host_memory || layout_largest_order(shape) < SMALLEST_ORDER) {
        return;
    }
    pool temporary = {0};
    analysis *analyses = SPACE_TAKE_FROM(s, &temporary, shape->group_count, analysis);
    double budget = space_product_cost(s);
    int64_t nonzeros = 0;
    for (int64_t k = 0; space_ok(s) && budget >= 0 && k < shape->group_count; k++) {
        analyse(&analyses[k], s, &shape->groups[k], &sparsity->groups[k], &budget, &temporary);
        nonzeros += analyses[k].nonzeros;
    }
    if (space_ok(s) && budget >= 0) {
        build(f, analyses, nonzeros);
    }
    pool_release(&temporary);
}

bool sparse_factor_update(const sparse_factor *f, array S, bool (*factor)(space *, array))
{
    space_zero(f->space, f->L);
    sparse_map_apply(&f->reorder, f->L, 1, S, false);
    return factor(f->space, f->L);
}

static void sweep(const sparse_factor *f, const group *g, array X, int64_t rows, bool transposed)
{
    const group_factor *own = &f->groups[g - f->space->layout.groups];
    launch l = {.name = KERNEL_substitute,
                .slices = g->count,
                .lanes = rows,
                .work = (double)(own->nonzeros * rows),
                .substitute = own->sweeps[transposed]};
    l.substitute.X = X;
    l.substitute.L = blocks_of(f->L, g);
    l.substitute.rows = rows;
    backend_launch(f->space->device, l);
}

void sparse_factor_divide(const sparse_factor *f, array X, bool transposed)
{
    FOR_GROUPS (g, f->space) {
        sweep(f, g, blocks_of(X, g), g->order, transposed);
    }
}

/* As rows: outᵀ = vᵀR⁻¹DR⁻ᵀ. */
void sparse_factor_apply_relative(const sparse_factor *f, array out, array D, array v)
{
    FOR_GROUPS (g, f->space) {
        sweep(f, g, rows_of(v, g), 1, false);
        pattern_multiply_group(f->sparsity, g, rows_of(out, g), 1, rows_of(v, g), 1,
                               blocks_of(D, g), PATTERN_SET, IN_DOUBLE);
        sweep(f, g, rows_of(out, g), 1, true);
    }
}
