#include "dense/host_algebra.h"

#include "base/fail.h"
#include "base/pool.h"
#include "dense/lapack.h"
#include "dense/offload.h"
#include "dense/threads.h"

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
