#include "dense/host_algebra.h"

#include "base/fail.h"
#include "base/pool.h"
#include "base/watch.h"
#include "dense/lapack.h"
#include "dense/offload.h"
#include "dense/threads.h"

#include <limits.h>
#include <math.h>

/* Columns that are factored at a time. With pivots, a panel's own work is in slow products with
 * vectors, so it is narrower. */
enum {
    PANEL = 192,
    PIVOTED_PANEL = 64
};

static const double ONE = 1;
static const double MINUS_ONE = -1;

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

/* OpenBLAS lets NaN through a factorisation; any that was there has reached the diagonal. */
static bool has_finite_diagonal(int64_t n, const double *A)
{
    bool finite = true;
    for (int64_t i = 0; i < n && finite; i++) {
        finite = isfinite(A[i * (n + 1)]);
    }
    return finite;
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
    return info == 0 && has_finite_diagonal(n, A);
}

/* Left-looking: a panel takes the updates of all earlier columns in one product. */
bool host_cholesky_by_panels(int64_t n, double *A, watch *clock)
{
    const int order = (int)n;
    int info = 0;
    int done = 0;
    for (; done < order && info == 0 && !watch_expired(clock); done += PANEL) {
        const int rows = order - done;
        const int width = rows < PANEL ? rows : PANEL;
        const int below = rows - width;
        double *panel = A + done * (n + 1);
        const thread_setting outside = enter_blas(n, n, PANEL);
        dsyrk_("L", "N", &width, &done, &MINUS_ONE, A + done, &order, &ONE, panel, &order, 1, 1);
        dgemm_("N", "T", &below, &width, &done, &MINUS_ONE, A + done + width, &order, A + done,
               &order, &ONE, panel + width, &order, 1, 1);
        dpotrf_("L", &width, panel, &order, &info, 1);
        dtrsm_("R", "L", "T", "N", &below, &width, &ONE, panel, &order, panel + width, &order, 1, 1,
               1, 1);
        threads_leave_blas(outside);
    }
    return done >= order && info == 0 && has_finite_diagonal(n, A);
}

static void swap(double *a, double *b)
{
    const double kept = *a;
    *a = *b;
    *b = kept;
}

/* Exchanges the rows and columns j < p of a symmetric matrix that is held by its lower triangle. */
static void exchange(int64_t n, double *A, int64_t j, int64_t p)
{
    swap(&A[j * (n + 1)], &A[p * (n + 1)]);
    for (int64_t k = 0; k < n; k++) {
        if (k != j && k != p) {
            swap(k < j ? &A[k * n + j] : &A[j * n + k], k < p ? &A[k * n + p] : &A[p * n + k]);
        }
    }
}

/* Factors up to `width` columns from `first` on, whose updates from earlier panels are in A.
 * `left` is what remains of each diagonal entry. Returns the column at which it has stopped. */
static int factor_pivoted_panel(int n, double *A, int first, int width, double tolerance,
                                int *pivots, double *left)
{
    const int step = 1;
    for (int j = first; j < first + width; j++) {
        int p = j;
        for (int i = j + 1; i < n; i++) {
            p = left[i] > left[p] ? i : p;
        }
        if (!(left[p] > tolerance)) {
            return j;
        }
        exchange(n, A, j, p);
        swap(&left[j], &left[p]);
        const int row = pivots[p];
        pivots[p] = pivots[j];
        pivots[j] = row;

        double *column = A + (int64_t)j * n;
        const double *panel = A + (int64_t)first * n;
        const int below = n - j - 1;
        const int known = j - first;
        column[j] = sqrt(left[j]);
        dgemv_("N", &below, &known, &MINUS_ONE, panel + j + 1, &n, panel + j, &n, &ONE,
               column + j + 1, &step, 1);
        for (int i = j + 1; i < n; i++) {
            column[i] /= column[j];
            left[i] -= column[i] * column[i];
        }
    }
    return first + width;
}

/* The algorithm of LAPACK's dpstrf, which could not be stopped between its panels. */
int64_t host_pivoted_cholesky(int64_t n, double *A, double tolerance, watch *clock, int *pivots,
                              double *work)
{
    const int order = (int)n;
    for (int i = 0; i < order; i++) {
        pivots[i] = i;
        work[i] = A[i * (n + 1)];
    }
    int rank = 0;
    for (int first = 0; rank == first && first < order; first += PIVOTED_PANEL) {
        const int width = order - first < PIVOTED_PANEL ? order - first : PIVOTED_PANEL;
        const int rest = order - first - width;
        if (watch_cuts_short(clock, (double)rest * rest * width / 2 / WATCH_BLAS_SPEED)) {
            break;
        }
        const thread_setting outside = enter_blas(rest, rest, width);
        rank = factor_pivoted_panel(order, A, first, width, tolerance, pivots, work);
        if (rank == first + width && rest > 0) {
            dsyrk_("L", "N", &rest, &width, &MINUS_ONE, A + first * n + rank, &order, &ONE,
                   A + rank * (n + 1), &order, 1, 1);
        }
        threads_leave_blas(outside);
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
