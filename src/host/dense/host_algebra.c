#include "dense/host_algebra.h"

#include "base/fail.h"
#include "base/pool.h"
#include "dense/lapack.h"
#include "dense/offload.h"
#include "dense/threads.h"

#include <float.h>
#include <limits.h>
#include <math.h>

static thread_setting enter_blas(int64_t rows, int64_t columns, int64_t inner)
{
    return threads_enter_blas((double)rows * (double)columns * (double)inner);
}

void host_multiply(bool transpose_a, bool transpose_b, int64_t rows, int64_t columns, int64_t inner,
                   double alpha, const double *A, const double *B, double beta, double *C)
{
    const int m = (int)rows;
    const int n = (int)columns;
    const int k = (int)inner;
    const int lda = transpose_a ? k : m;
    const int ldb = transpose_b ? n : k;
    const offload_product p = {transpose_a, transpose_b, rows, columns, inner, A, B};
    if (m > 0 && n > 0 && !offload_multiply(p, alpha, beta, C)) {
        const thread_setting outside = enter_blas(rows, columns, inner);
        dgemm_(transpose_a ? "T" : "N", transpose_b ? "T" : "N", &m, &n, &k, &alpha, A,
               k > 0 ? &lda : &m, B, k > 0 ? &ldb : &n, &beta, C, &m, 1, 1);
        threads_leave_blas(outside);
    }
}

bool host_cholesky(int64_t n, double *A)
{
    const int order = (int)n;
    int info = 0;
    bool definite = false;
    if (offload_cholesky(n, A, &definite)) {
        return definite;
    }
    if (n > 0) {
        const thread_setting outside = enter_blas(n, n, n);
        dpotrf_("L", &order, A, &order, &info, 1);
        threads_leave_blas(outside);
    }
    /* OpenBLAS lets NaN through; any that was there has reached the diagonal. */
    for (int64_t i = 0; i < n && info == 0; i++) {
        info = !isfinite(A[i * (n + 1)]);
    }
    return info == 0;
}

int64_t host_pivoted_cholesky(int64_t n, double *A, double tolerance, int *pivots, double *work)
{
    const int order = (int)n;
    int rank = 0;
    int info = 0;
    if (n > 0) {
        const thread_setting outside = enter_blas(n, n, n);
        dpstrf_("L", &order, A, &order, pivots, &rank, &tolerance, work, &info, 1);
        threads_leave_blas(outside);
    }
    for (int64_t i = 0; i < n; i++) {
        pivots[i]--;
    }
    return rank;
}

cqsdo_code host_eigen(int64_t n, double *A, bool vectors, double *values, char *message)
{
    const int64_t length = SYEVD_REALS(n, vectors);
    if (length > INT_MAX) {
        return FAIL(message, CQSDO_ERROR_MEMORY, "order %lld is beyond LAPACK's 32-bit workspace",
                    (long long)n);
    }
    const int order = (int)n;
    const int work_length = (int)length;
    const int index_length = SYEVD_INTEGERS(order);
    pool memory = {0};
    double *work = POOL_TAKE(&memory, work_length, double);
    int *index_work = POOL_TAKE(&memory, index_length, int);
    cqsdo_code code = memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
    if (code == CQSDO_OK && n > 0) {
        int info = 0;
        const thread_setting outside = enter_blas(n, n, n);
        dsyevd_(vectors ? "V" : "N", "L", &order, A, &order, values, work, &work_length, index_work,
                &index_length, &info, 1, 1);
        threads_leave_blas(outside);
        if (info != 0) {
            code = FAIL(message, CQSDO_ERROR_BACKEND, "LAPACK's dsyevd failed (info %d)", info);
        }
    }
    pool_release(&memory);
    return code;
}

/* T − shift·I = L diag(pivots) Lᵀ. False at the first pivot that is not positive. */
static bool factor_tridiagonal(int64_t n, const double *diagonal, const double *off_diagonal,
                               double shift, double *pivots)
{
    for (int64_t i = 0; i < n; i++) {
        pivots[i] = diagonal[i] - shift;
        if (i > 0) {
            pivots[i] -= off_diagonal[i - 1] * off_diagonal[i - 1] / pivots[i - 1];
        }
        if (!(pivots[i] > 0)) {
            return false;
        }
    }
    return true;
}

/* Bisection finds the largest shift that leaves T positive definite; with that factorisation,
 * inverse iteration needs no pivoting. It is O(n), and Lanczos calls it at every step. */
double host_tridiagonal_least(int64_t n, const double *diagonal, const double *off_diagonal,
                              double *vector, double *work)
{
    double radius = DBL_MIN / DBL_EPSILON / DBL_EPSILON;
    for (int64_t i = 0; i < n; i++) {
        radius += fabs(diagonal[i]) + (i > 0 ? 2 * fabs(off_diagonal[i - 1]) : 0);
        vector[i] = i == 0;
    }
    if (!isfinite(radius)) {
        return NAN;
    }
    const double resolution = 4 * DBL_EPSILON * radius;
    double low = -2 * radius;
    double high = diagonal[0];
    while (high - low > resolution) {
        const double middle = (low + high) / 2;
        *(factor_tridiagonal(n, diagonal, off_diagonal, middle, work) ? &low : &high) = middle;
    }
    factor_tridiagonal(n, diagonal, off_diagonal, low - resolution, work);
    for (int sweep = 0; sweep < 2; sweep++) {
        for (int64_t i = 1; i < n; i++) {
            vector[i] -= off_diagonal[i - 1] / work[i - 1] * vector[i - 1];
        }
        double norm = 0;
        for (int64_t i = n - 1; i >= 0; i--) {
            const double below = i + 1 < n ? off_diagonal[i] * vector[i + 1] : 0;
            vector[i] = (resolution * vector[i] - below) / work[i];
            norm += vector[i] * vector[i];
        }
        for (int64_t i = 0; i < n; i++) {
            vector[i] /= sqrt(norm);
        }
    }
    return high;
}
