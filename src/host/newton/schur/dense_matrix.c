/* The Newton matrix, stored in full: assembled by the plan of each group (schur_plan.h), and
 * factored by Cholesky's method. */
#include "base/fail.h"
#include "newton/schur/newton_matrix.h"
#include "newton/schur/schur_plan.h"

typedef struct dense_matrix {
    newton_matrix base;
    space *space;
    int64_t m;
    array M; /* the sum, and then its factor */
    group_plan *plans;
    array workspace;
    bool both_triangles; /* the plans put some terms above the diagonal */
    bool needs_folding;  /* the present sum has such terms, to be added to the lower triangle */
} dense_matrix;

static void clear(newton_matrix *M)
{
    dense_matrix *self = (dense_matrix *)M;
    vector_zero(self->space->device, self->m * self->m, self->M);
    self->needs_folding = self->both_triangles;
}

/* A batch of products L A_j R, and the columns j of M that they belong to. */
typedef struct products {
    array T;
    int64_t count;
    const column_list *list;
    int64_t first_column;
    int64_t columns;
} products;

/* M_ij += A_i•(L A_j R) for the pieces A_i of a list. */
static void gather(const dense_matrix *self, const group *g, products made,
                   const piece_list *pieces, bool lower)
{
    backend *device = self->space->device;
    const int64_t turns = backend_turns(device, ACCESSES_A_GATHER + 1); /* and room to search */
    const int64_t length = pieces->longest < turns ? pieces->longest : turns;
    const int64_t at_once =
        backend_turns(device, pieces->searches + 8 + ACCESSES_A_GATHER * length);
    double work = (double)made.count * (double)pieces->entries / (double)g->count;
    FOR_WINDOWS (some, made.list->longest, at_once) {
        FOR_WINDOWS (entries, pieces->longest, turns) {
            BACKEND_LAUNCH(device, schur_gather, pieces->entries > 0 ? made.columns : 0, self->m,
                           work, .M = self->M, .T = made.T, .list = pieces->list,
                           .column = table_at(made.list->column, made.first_column),
                           .start = table_at(made.list->start, made.first_column),
                           .block = made.list->block, .m = self->m, .order = g->order,
                           .lower = lower, .products = some, .entries = entries);
            work = 1; /* the first launch has counted it all */
        }
    }
}

/* out = X·(the chunk's sparse vectors) */
static void multiply_dyads(const dense_matrix *self, const group *g, const heavy_chunk *chunk,
                           array out, array X, device_rows vectors, double length)
{
    const int64_t dyads = chunk->pieces * chunk->rank;
    const launch l = {.slices = dyads,
                      .lanes = g->order,
                      .work = length * (double)(dyads * g->order),
                      .columns = {.out = out,
                                  .X = X,
                                  .start = table_at(vectors.start, chunk->first_dyad),
                                  .index = vectors.index,
                                  .value = vectors.value,
                                  .rows = g->order,
                                  .a = 1}};
    backend_launch_columns(self->space->device, l, vectors.longest);
}

/* L A R = Σ (L u)(R v)ᵀ */
static void add_heavy(const dense_matrix *self, const group *g, const group_plan *plan, array L,
                      array R)
{
    const int64_t n = g->order;
    for (int64_t k = 0; k < plan->chunk_count; k++) {
        const heavy_chunk *chunk = &plan->chunks[k];
        const array LU = self->workspace;
        const array RV = array_at(LU, chunk->pieces * chunk->rank * n);
        const array T = array_at(RV, chunk->pieces * chunk->rank * n);
        multiply_dyads(self, g, chunk, LU, L, plan->U, plan->dyad_length);
        multiply_dyads(self, g, chunk, RV, R, plan->V, plan->dyad_length);
        backend_multiply(self->space->device,
                         (product){n, n, chunk->rank, chunk->pieces, 1, PLAIN(LU), TRANSPOSED(RV),
                                   0, T, false, IN_DOUBLE});
        const products made = {T, chunk->pieces, &plan->heavy_columns, chunk->first_column,
                               chunk->columns};
        gather(self, g, made, &plan->light, false);
        gather(self, g, made, &plan->heavy, true);
    }
}

/* Makes copies of X for a batched product. Some releases of cuBLAS read out of bounds if one
 * operand serves the whole batch. */
static void repeat(const dense_matrix *self, const group *g, array out, array X, int64_t copies)
{
    BACKEND_LAUNCH(self->space->device, rescale, copies, group_entries(g), 0, .out = out, .X = X,
                   .rows = group_entries(g), .columns = 1, .sources = 1);
}

static void add_dense(const dense_matrix *self, const group *g, const group_plan *plan, array L,
                      array R)
{
    backend *device = self->space->device;
    const int64_t n = g->order;
    const int64_t size = group_entries(g);
    const array lefts = self->workspace;
    const array rights = array_at(lefts, plan->dense_chunk * size);
    const array LA = array_at(rights, plan->dense_chunk * size);
    const array T = array_at(LA, plan->dense_chunk * size);
    const array inner_products = array_at(T, plan->dense_chunk * size);
    repeat(self, g, lefts, L, plan->dense_chunk);
    repeat(self, g, rights, R, plan->dense_chunk);
    for (int64_t first = 0; first < plan->dense_count; first += plan->dense_chunk) {
        const int64_t rest = plan->dense_count - first;
        const int64_t columns = rest < plan->dense_chunk ? rest : plan->dense_chunk;
        const int64_t blocks = columns * g->count;
        const array A = array_at(plan->dense, first * size);
        const table rows = table_at(plan->dense_columns.column, first);
        backend_multiply(device, (product){n, n, n, blocks, 1, PLAIN(lefts), PLAIN(A), .C = LA});
        backend_multiply(device, (product){n, n, n, blocks, 1, PLAIN(LA), PLAIN(rights), .C = T});
        backend_multiply(device, (product){rest, columns, size, 1, 1, TRANSPOSED(A), PLAIN(T),
                                           .C = inner_products});
        BACKEND_LAUNCH(device, schur_place, columns, rest, 0, .M = self->M, .S = inner_products,
                       .row = rows, .column = rows, .m = self->m, .rows = rest);
        const products made = {T, blocks, &plan->dense_columns, first, columns};
        gather(self, g, made, &plan->light, false);
        gather(self, g, made, &plan->heavy, false);
    }
}

static void add(newton_matrix *M, const group *g, array L, array R)
{
    const dense_matrix *self = (dense_matrix *)M;
    const group_plan *plan = &self->plans[g - self->space->layout.groups];
    const piece_list *light = &plan->light;
    const int64_t accesses =
        light->searches + 8 + ACCESSES_A_PAIR * light->longest * light->longest;
    FOR_WINDOWS (pieces, plan->most_own, backend_turns(self->space->device, accesses)) {
        BACKEND_LAUNCH(self->space->device, schur_pairs, light->entries > 0 ? self->m : 0, self->m,
                       pieces.first == 0 ? 5 * plan->pair_count : 1, .M = self->M, .L = L, .R = R,
                       .list = light->list, .start = plan->own_start, .own = plan->own,
                       .m = self->m, .order = g->order, .pieces = pieces);
    }
    add_heavy(self, g, plan, L, R);
    add_dense(self, g, plan, L, R);
}

static void set_gram(newton_matrix *M, array F, int64_t rows)
{
    dense_matrix *self = (dense_matrix *)M;
    backend_multiply(self->space->device, (product){self->m, self->m, rows, 1, 1, TRANSPOSED(F),
                                                    PLAIN(F), 0, self->M, true, IN_DOUBLE});
    self->needs_folding = false;
}

static bool factor(newton_matrix *M, array shift, double regularisation, array diagonal)
{
    const dense_matrix *self = (dense_matrix *)M;
    backend *device = self->space->device;
    const int64_t m = self->m;
    BACKEND_LAUNCH(device, symmetrise, self->needs_folding ? m : 0, m, 0, .X = self->M, .order = m,
                   .lower = 1, .upper = 1, .diagonal = 1);
    BACKEND_LAUNCH(device, diagonal, 1, shift.address ? m : 0, 0, .X = self->M, .v = shift,
                   .order = m, .keep = 1, .a = 1);
    BACKEND_LAUNCH(device, diagonal, 1, m, 0, .X = self->M, .v = diagonal, .order = m,
                   .extract = true);
    BACKEND_LAUNCH(device, diagonal, 1, regularisation > 0 ? m : 0, 0, .X = self->M, .order = m,
                   .keep = 1 + regularisation);
    return backend_cholesky(device, (batch){self->M, m, 1});
}

static void solve(const newton_matrix *M, array v)
{
    const dense_matrix *self = (const dense_matrix *)M;
    backend_solve(self->space->device, (triangular_solve){self->m, 1, 1, self->M, false, v});
    backend_solve(self->space->device, (triangular_solve){self->m, 1, 1, self->M, true, v});
}

static void plan_groups(dense_matrix *self, sparse_rows A)
{
    space *s = self->space;
    int64_t workspace = 0;
    self->plans = SPACE_TAKE(s, s->layout.group_count, group_plan);
    self->base.term_costs = SPACE_TAKE(s, s->layout.group_count, double);
    for (int64_t k = 0; space_ok(s) && k < s->layout.group_count; k++) {
        group_plan *plan = &self->plans[k];
        schur_plan_create(plan, s, &s->layout.groups[k], A);
        const int classes =
            (plan->light.entries > 0) + (plan->heavy.entries > 0) + (plan->dense_count > 0);
        self->both_triangles = self->both_triangles || classes > 1;
        self->base.term_costs[k] = plan->cost;
        self->base.sum_cost += plan->cost;
        workspace = plan->workspace > workspace ? plan->workspace : workspace;
    }
    self->workspace = backend_array(s->device, workspace);
}

newton_matrix *newton_matrix_analyse(space *s, sparse_rows A)
{
    const double m = (double)A.count;
    const double bytes = sizeof(double) * m * m;
    const bool indexable = A.count <= NEWTON_MATRIX_LARGEST_DENSE;
    double available = 0;
    /* It may take half of what is free, which leaves room for the workspace that follows. */
    if (!indexable || !backend_has_room(s->device, 2 * bytes, &available)) {
        char *note = SPACE_TAKE(s, CQSDO_MESSAGE_SIZE, char);
        s->note = note;
        fail_describe(note,
                      "the Schur matrix of %lld constraints (%.3g GB) %s, so only its diagonal "
                      "preconditions the Newton solve",
                      (long long)A.count, bytes / 1e9,
                      indexable ? "does not fit in memory" : "is beyond LAPACK's limit");
        return NULL;
    }
    dense_matrix *self = SPACE_TAKE(s, 1, dense_matrix);
    if (!self) {
        return NULL;
    }
    self->base = (newton_matrix){.clear = clear,
                                 .add = add,
                                 .set_gram = set_gram,
                                 .factor = factor,
                                 .solve = solve,
                                 .factor_cost = m * m * (m / 2 + 3 * COST_OF_PASS)};
    self->space = s;
    self->m = A.count;
    self->M = backend_array(s->device, A.count * A.count);
    plan_groups(self, A);
    backend_reserve(s->device, WORKSPACE_CHOLESKY, A.count, 1);
    return &self->base;
}
