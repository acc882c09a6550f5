#include "presolve/dependence/rank.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/sparse.h"
#include "dense/dense.h"
#include "dense/host_algebra.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    /* More rows than this are left as they are. The search is cubic, and the methods avoid that
     * cost at such sizes by Krylov solves, which consistent dependent rows do not hinder. */
    MOST_ROWS = 5000,
    /* A column that more than one row in this many touches is cheaper by GEMM, */
    DENSE_SHARE = 8,
    /* which takes so many columns at a time. */
    PANEL = 128,
    /* Steps of iterative refinement. Each gains a factor of about SUSPECT / ε, or more. */
    REFINEMENTS = 4
};

/* The squared distance of a unit row from the span of the others that makes it a suspect: well
 * above the Gram matrix's rounding. */
static const double SUSPECT = 1e-10;

/* A confirmed combination leaves no more than this share of the size of its terms, */
static const double CONFIRMED = 32 * DBL_EPSILON;
/* beyond this share of them in each column, as data from a file with ten digits do. A column's
 * own terms are the measure, so that a variable in small units still tells two rows apart. */
static const double DIGITS = 1e-9;

typedef struct factorisation {
    const component *core;
    double *norms; /* by row; the rows are divided by them */
    double *L;     /* of the Gram matrix of the first `rank` pivots */
    int *pivots;   /* rows, in the order of elimination */
    int64_t rank;
    double *weights; /* by pivot */
    double *step;
    double *residual; /* by column */
    double *terms;    /* by column: the sum of the magnitudes that went into the residual */
} factorisation;

static void normalise(sparse_rows *rows, double *norms)
{
    for (int64_t i = 0; i < rows->count; i++) {
        norms[i] = dense_norm(rows->start[i + 1] - rows->start[i], rows->value + rows->start[i]);
        for (int64_t k = rows->start[i]; k < rows->start[i + 1]; k++) {
            rows->value[k] /= norms[i];
        }
    }
}

/* The lower triangle of G = Σ_j c_j c_jᵀ, of order n. `panel` holds n × PANEL zeros. */
static void sum_outer_products(const sparse_rows *columns, int64_t n, double *panel, double *G,
                               watch *clock)
{
    int64_t filled = 0;
    for (int64_t j = 0; j < columns->count; j++) {
        const int64_t end = columns->start[j + 1];
        const int64_t length = end - columns->start[j];
        const bool dense = length * DENSE_SHARE > n;
        if (watch_cuts_short(clock, dense ? (double)(n * n) / WATCH_BLAS_SPEED
                                          : (double)(length * length))) {
            return;
        }
        for (int64_t p = columns->start[j]; p < end; p++) {
            if (dense) {
                panel[filled * n + columns->index[p]] = columns->value[p];
                continue;
            }
            double *column = G + columns->index[p] * n;
            for (int64_t q = p; q < end; q++) {
                column[columns->index[q]] += columns->value[p] * columns->value[q];
            }
        }
        filled += dense;
        if (filled == PANEL || (filled > 0 && j + 1 == columns->count)) {
            host_multiply(false, true, n, n, filled, 1, panel, panel, 1, G);
            memset(panel, 0, (size_t)(filled * n) * sizeof *panel);
            filled = 0;
        }
    }
}

static cqsdo_code factorise(const component *core, pool *scratch, factorisation *f, char *message)
{
    const char *what = "the test of the constraints";
    const int64_t n = core->rows.count;
    sparse_rows columns;
    cqsdo_code code = machine_require((double)(n * n) * sizeof(double), what, message);
    if (code == CQSDO_OK) {
        code = rows_transpose(&core->rows, core->columns, what, scratch, &columns, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    double *panel = POOL_TAKE(scratch, n * PANEL, double);
    f->L = POOL_TAKE(scratch, n * n, double);
    f->pivots = POOL_TAKE(scratch, n, int);
    f->weights = POOL_TAKE(scratch, n, double);
    f->step = POOL_TAKE(scratch, n, double);
    f->residual = POOL_TAKE(scratch, core->columns, double);
    f->terms = POOL_TAKE(scratch, core->columns, double);
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    sum_outer_products(&columns, n, panel, f->L, core->clock);
    f->rank = host_pivoted_cholesky(n, f->L, SUSPECT, core->clock, f->pivots, panel);
    return CQSDO_OK;
}

/* v = (L Lᵀ)⁻¹ v, for the leading part of L. */
static void solve(const factorisation *f, double *v)
{
    const int64_t n = f->core->rows.count;
    for (int64_t j = 0; j < f->rank; j++) {
        const double *diagonal = f->L + j * (n + 1);
        v[j] /= *diagonal;
        dense_add(f->rank - j - 1, -v[j], diagonal + 1, v + j + 1);
    }
    for (int64_t j = f->rank - 1; j >= 0; j--) {
        const double *diagonal = f->L + j * (n + 1);
        v[j] = (v[j] - dense_dot(f->rank - j - 1, diagonal + 1, v + j + 1)) / *diagonal;
    }
}

static void add_row(const factorisation *f, int64_t i, double weight)
{
    const sparse_rows *rows = &f->core->rows;
    for (int64_t k = rows->start[i]; weight != 0 && k < rows->start[i + 1]; k++) {
        f->residual[rows->index[k]] += weight * rows->value[k];
        f->terms[rows->index[k]] += fabs(weight * rows->value[k]);
    }
}

/* Sets the residual of the combination, and tells whether it is rounding, once the share `slack`
 * of each column's terms is forgiven. */
static bool explains(const factorisation *f, int64_t suspect, double slack)
{
    const int64_t columns = f->core->columns;
    memset(f->residual, 0, (size_t)columns * sizeof(double));
    memset(f->terms, 0, (size_t)columns * sizeof(double));
    add_row(f, suspect, 1);
    double size = 1;
    for (int64_t p = 0; p < f->rank; p++) {
        add_row(f, f->pivots[p], -f->weights[p]);
        size += fabs(f->weights[p]);
    }
    double squares = 0;
    for (int64_t j = 0; j < columns; j++) {
        const double excess = fmax(fabs(f->residual[j]) - slack * f->terms[j], 0);
        squares += excess * excess;
    }
    return sqrt(squares) <= CONFIRMED * size;
}

/* The same for data that were rounded to DIGITS. Least squares spread that error over rows that
 * have no part in the combination, so their weights are dropped first. */
static bool explains_rounded_data(const factorisation *f, int64_t suspect)
{
    for (int64_t p = 0; p < f->rank; p++) {
        f->weights[p] = fabs(f->weights[p]) > DIGITS ? f->weights[p] : 0;
    }
    return explains(f, suspect, DIGITS);
}

/* Fits the weights by least squares. Those that are only noise become 0. */
static bool confirm(const factorisation *f, int64_t suspect)
{
    memset(f->weights, 0, (size_t)f->rank * sizeof(double));
    for (int round = 0; !explains(f, suspect, 0); round++) {
        if (round == REFINEMENTS) {
            return explains_rounded_data(f, suspect);
        }
        for (int64_t p = 0; p < f->rank; p++) {
            f->step[p] = row_dot(&f->core->rows, f->pivots[p], f->residual);
        }
        solve(f, f->step);
        for (int64_t p = 0; p < f->rank; p++) {
            const double weight = f->weights[p] + f->step[p];
            f->weights[p] = fabs(weight) > DBL_EPSILON ? weight : 0;
        }
    }
    return true;
}

static cqsdo_code record(const factorisation *f, int64_t suspect, pool *memory, dependency **list,
                         char *message)
{
    int64_t count = 0;
    for (int64_t p = 0; p < f->rank; p++) {
        count += f->weights[p] != 0;
    }
    dependency *found = POOL_TAKE(memory, 1, dependency);
    int64_t *others = POOL_TAKE(memory, count, int64_t);
    double *weights = POOL_TAKE(memory, count, double);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    *found = (dependency){*list, f->core->numbers[suspect], count, others, weights};
    *list = found;
    for (int64_t p = 0; p < f->rank; p++) {
        if (f->weights[p] != 0) {
            *others++ = f->core->numbers[f->pivots[p]];
            *weights++ = f->weights[p] * (f->norms[suspect] / f->norms[f->pivots[p]]);
        }
    }
    return CQSDO_OK;
}

/* Leaves in the component only the suspects that were not confirmed. */
static cqsdo_code search(component *core, double *norms, pool *memory, dependency **list,
                         char *message)
{
    const int64_t n = core->rows.count;
    pool scratch = {0};
    bool *decided = POOL_TAKE(&scratch, n, bool);
    factorisation f = {.core = core, .norms = norms};
    cqsdo_code code = decided ? factorise(core, &scratch, &f, message) : FAIL_MEMORY(message);
    const double confirming = 2 * (double)(f.rank * f.rank + core->rows.start[n]);
    for (int64_t p = 0; p < n && code == CQSDO_OK; p++) {
        if (watch_cuts_short(core->clock, p < f.rank ? 0 : confirming)) {
            break;
        }
        const int64_t row = f.pivots[p];
        decided[row] = p < f.rank || confirm(&f, row);
        if (p >= f.rank && decided[row]) {
            code = record(&f, row, memory, list, message);
        }
    }
    if (code == CQSDO_OK) {
        for (int64_t i = 0, kept = 0; i < n; i++) {
            core->numbers[kept] = core->numbers[i];
            norms[kept] = norms[i];
            kept += !decided[i];
        }
        rows_remove(&core->rows, decided);
    }
    pool_release(&scratch);
    return code;
}

cqsdo_code rank_reveal(component *core, pool *memory, dependency **list, char *message)
{
    if (core->rows.count > MOST_ROWS) {
        return CQSDO_OK;
    }
    pool scratch = {0};
    double *norms = POOL_TAKE(&scratch, core->rows.count, double);
    if (!norms) {
        return FAIL_MEMORY(message);
    }
    normalise(&core->rows, norms);
    cqsdo_code code = search(core, norms, memory, list, message);
    /* Rows that are only nearly dependent stay, but may repeat each other. */
    if (code == CQSDO_OK && core->rows.count > 1 && !watch_has_cut(core->clock)) {
        code = search(core, norms, memory, list, message);
    }
    pool_release(&scratch);
    return code;
}
