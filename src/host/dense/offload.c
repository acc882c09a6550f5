#include "dense/offload.h"

#include "base/pool.h"
#include "dense/lapack.h"
#include "dense/random.h"
#include "dense/threads.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    PROBES = 3,
    /* The host is done with a smaller matrix before it could be sent to the GPU. */
    SMALLEST_ORDER = 128,
    /* The host first factors the leading block of this order, where most indefinite ones fail. */
    CORNER = 32
};

/* The tests allow this many times n roundings. Forming a result and testing it each err by about
 * one such amount, and only in the worst case. */
static const double ROUNDINGS = 8;

static _Thread_local offload *installed;

offload *offload_install(offload *next)
{
    offload *before = installed;
    installed = next;
    return before;
}

/* The columns of V are random, and their entry i is at most 1/sizes[i]. */
static void draw_probes(int64_t n, const double *sizes, double *V)
{
    uint64_t seed = 1;
    for (int64_t k = 0; k < PROBES * n; k++) {
        V[k] = random_signed(&seed) / (sizes[k % n] > 0 ? sizes[k % n] : 1);
    }
}

/* Whether entry i of each column differs by at most tolerance · sizes[i]. */
static bool agree(int64_t n, const double *one, const double *other, const double *sizes,
                  double tolerance)
{
    bool same = true;
    for (int64_t k = 0; k < PROBES * n; k++) {
        same = same && fabs(one[k] - other[k]) <= tolerance * sizes[k % n];
    }
    return same;
}

static bool corner_is_definite(int64_t n, const double *A)
{
    double corner[CORNER * CORNER];
    const int order = CORNER;
    int info = 0;
    for (int64_t j = 0; j < CORNER; j++) {
        memcpy(corner + j * CORNER, A + j * n, CORNER * sizeof *A);
    }
    dpotrf_("L", &order, corner, &order, &info, 1);
    return info == 0;
}

/* A Cholesky factorisation errs in A_ij by a few roundings of √(A_ii A_jj). So LLᵀV is compared
 * with AV in those units, and a small variable is held to as many digits as a large one. */
static bool factor_and_test(int n, double *A, double *work, bool *definite)
{
    const int probes = PROBES;
    const int step = 1;
    const double one = 1;
    const double zero = 0;
    double *V = work + n;
    double *AV = V + (int64_t)PROBES * n;
    for (int64_t i = 0; i < n; i++) {
        work[i] = sqrt(A[i * (n + 1)]);
    }
    draw_probes(n, work, V);
    for (int64_t k = 0; k < PROBES; k++) {
        dsymv_("L", &n, &one, A, &n, V + k * n, &step, &zero, AV + k * n, &step, 1);
    }
    if (!installed->factor(installed, n, A, definite)) {
        return false;
    }
    if (*definite) {
        dtrmm_("L", "L", "T", "N", &n, &probes, &one, A, &n, V, &n, 1, 1, 1, 1);
        dtrmm_("L", "L", "N", "N", &n, &probes, &one, A, &n, V, &n, 1, 1, 1, 1);
        *definite = agree(n, AV, V, work, ROUNDINGS * n * DBL_EPSILON);
        if (!*definite) {
            installed->reject(installed, "the GPU gave a wrong Cholesky factor");
        }
    }
    return true;
}

bool offload_cholesky(int64_t n, double *A, bool *definite)
{
    if (!installed || n < SMALLEST_ORDER) {
        return false;
    }
    pool memory = {0};
    double *work = POOL_TAKE(&memory, (1 + 2 * PROBES) * n, double);
    const thread_setting outside = threads_enter_blas((double)(n * n));
    *definite = false;
    const bool done =
        !corner_is_definite(n, A) || (work && factor_and_test((int)n, A, work, definite));
    threads_leave_blas(outside);
    pool_release(&memory);
    return done;
}

/* The norms of the rows of op(M), which is rows × columns. False if their squares leave the range.
 */
static bool measure_rows(bool transposed, int64_t rows, int64_t columns, const double *M,
                         double *norms)
{
    const int64_t height = transposed ? columns : rows;
    bool in_range = true;
    for (int64_t j = 0; j < (transposed ? rows : columns); j++) {
        for (int64_t i = 0; i < height; i++) {
            const double square = M[j * height + i] * M[j * height + i];
            norms[transposed ? j : i] += square;
            in_range &= square >= DBL_MIN || M[j * height + i] == 0;
        }
    }
    for (int64_t i = 0; i < rows; i++) {
        norms[i] = sqrt(norms[i]);
        in_range &= isfinite(norms[i]);
    }
    return in_range;
}

/* out = op(M) V, where op(M) is rows × columns. */
static void apply(bool transposed, int rows, int columns, const double *M, const double *V,
                  double *out)
{
    const int probes = PROBES;
    dgemm_(transposed ? "T" : "N", "N", &rows, &probes, &columns, &(double){1}, M,
           transposed ? &columns : &rows, V, &columns, &(double){0}, out, &rows, 1, 1);
}

/* Entry (i, j) of a product errs by roundings of ‖row i of A‖ ‖column j of B‖, which gives the
 * units in which CV is compared with A(BV). */
static bool multiply_and_test(offload_product p, double *C, pool *memory)
{
    double *row_norms = POOL_TAKE(memory, p.rows, double);
    double *column_norms = POOL_TAKE(memory, p.columns, double);
    double *V = POOL_TAKE(memory, PROBES * p.columns, double);
    double *BV = POOL_TAKE(memory, PROBES * p.inner, double);
    double *ABV = POOL_TAKE(memory, PROBES * p.rows, double);
    double *CV = POOL_TAKE(memory, PROBES * p.rows, double);
    if (memory->failed || !measure_rows(p.transpose_a, p.rows, p.inner, p.A, row_norms) ||
        !measure_rows(!p.transpose_b, p.columns, p.inner, p.B, column_norms) ||
        !installed->multiply(installed, p, C)) {
        return false;
    }
    draw_probes(p.columns, column_norms, V);
    apply(p.transpose_b, (int)p.inner, (int)p.columns, p.B, V, BV);
    apply(p.transpose_a, (int)p.rows, (int)p.inner, p.A, BV, ABV);
    apply(false, (int)p.rows, (int)p.columns, C, V, CV);
    if (!agree(p.rows, ABV, CV, row_norms,
               ROUNDINGS * (double)(p.inner + p.columns) * DBL_EPSILON)) {
        installed->reject(installed, "the GPU gave a wrong product");
    }
    return true;
}

bool offload_multiply(offload_product p, double alpha, double beta, double *C)
{
    if (!installed || p.rows < SMALLEST_ORDER || p.columns < SMALLEST_ORDER ||
        p.inner < SMALLEST_ORDER) {
        return false;
    }
    pool memory = {0};
    const int64_t entries = p.rows * p.columns;
    double *product = beta == 0 ? C : POOL_TAKE(&memory, entries, double);
    const thread_setting outside = threads_enter_blas((double)entries);
    const bool done = multiply_and_test(p, product, &memory);
    threads_leave_blas(outside);
    for (int64_t k = 0; done && k < entries; k++) {
        C[k] = alpha * product[k] + (beta == 0 ? 0 : beta * C[k]);
    }
    pool_release(&memory);
    return done;
}
