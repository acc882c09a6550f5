/* The Newton matrix, stored in full and factored by Cholesky's method. */
#include "base/fail.h"
#include "newton/schur/assembly.h"
#include "newton/schur/newton_matrix.h"

typedef struct dense_matrix {
    newton_matrix base;
    assembly sum;  /* its M holds the sum, and then the factor */
    bool is_whole; /* the sum needs no assembly_end */
} dense_matrix;

static void clear(newton_matrix *M)
{
    dense_matrix *self = (dense_matrix *)M;
    assembly_begin(&self->sum);
    self->is_whole = false;
}

static void add(newton_matrix *M, const group *g, array L, array R)
{
    assembly_add(&((dense_matrix *)M)->sum, g, L, R);
}

static void set_gram(newton_matrix *M, array F, int64_t rows)
{
    dense_matrix *self = (dense_matrix *)M;
    const int64_t m = self->sum.m;
    backend_multiply(self->sum.space->device, (product){m, m, rows, 1, 1, TRANSPOSED(F), PLAIN(F),
                                                        0, self->sum.M, true, IN_DOUBLE});
    self->is_whole = true;
}

static bool factor(newton_matrix *M, array shift, double regularisation, array diagonal)
{
    const dense_matrix *self = (dense_matrix *)M;
    const assembly *sum = &self->sum;
    backend *device = sum->space->device;
    const int64_t m = sum->m;
    if (!self->is_whole) {
        assembly_end(sum);
    }
    BACKEND_LAUNCH(device, diagonal, 1, shift.address ? m : 0, 0, .X = sum->M, .v = shift,
                   .order = m, .keep = 1, .a = 1);
    BACKEND_LAUNCH(device, diagonal, 1, m, 0, .X = sum->M, .v = diagonal, .order = m,
                   .extract = true);
    BACKEND_LAUNCH(device, diagonal, 1, regularisation > 0 ? m : 0, 0, .X = sum->M, .order = m,
                   .keep = 1 + regularisation);
    return backend_cholesky(device, (batch){sum->M, m, 1});
}

static void solve(const newton_matrix *M, array v)
{
    const assembly *sum = &((const dense_matrix *)M)->sum;
    backend_solve(sum->space->device, (triangular_solve){sum->m, 1, 1, sum->M, false, v});
    backend_solve(sum->space->device, (triangular_solve){sum->m, 1, 1, sum->M, true, v});
}

newton_matrix *newton_matrix_analyse(space *s, sparse_rows A)
{
    const double m = (double)A.count;
    const double bytes = sizeof(double) * m * m;
    const bool indexable = A.count <= NEWTON_MATRIX_LARGEST_DENSE;
    double available = 0;
    /* It may take half of what is free, which leaves room for the workspace that follows. */
    if (!indexable || !backend_has_room(s->device, 2 * bytes, &available)) {
        fail_describe(s->note,
                      "the Schur matrix of %lld constraints (%.3g GB) %s, so only its diagonal "
                      "preconditions the Newton solve",
                      (long long)A.count, bytes / 1e9,
                      indexable ? "does not fit in memory" : "is beyond LAPACK's limit");
        return NULL;
    }
    dense_matrix *self = SPACE_TAKE(s, 1, dense_matrix);
    double *term_costs = SPACE_TAKE(s, s->layout.group_count, double);
    if (!space_ok(s)) {
        return NULL;
    }
    assembly_create(&self->sum, s, A);
    backend_reserve(s->device, WORKSPACE_CHOLESKY, A.count, 1);
    for (int64_t k = 0; space_ok(s) && k < s->layout.group_count; k++) {
        term_costs[k] = self->sum.plans[k].cost;
    }
    self->base = (newton_matrix){.clear = clear,
                                 .add = add,
                                 .set_gram = set_gram,
                                 .factor = factor,
                                 .solve = solve,
                                 .term_costs = term_costs,
                                 .sum_cost = self->sum.cost,
                                 .factor_cost = m * m * (m / 2 + 3 * COST_OF_PASS)};
    return &self->base;
}
