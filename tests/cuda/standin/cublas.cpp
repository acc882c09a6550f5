/* cuBLAS, on the host's BLAS. */
#include "machine.h"

#include <cublas_v2.h>

#include <algorithm>
#include <cmath>

extern "C" {
#include "dense/lapack.h"
}

using namespace standin;

namespace
{

/* Several batched routines are reported to fail beyond a grid's second dimension. */
constexpr int64_t longest_batch = 65535;
constexpr int unit = 1;

cublasStatus_t status_of(Outcome outcome)
{
    if (outcome == Outcome::refused) {
        return CUBLAS_STATUS_INVALID_VALUE;
    }
    return outcome == Outcome::done ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}

cublasStatus_t with_handle(const char *name, cublasHandle_t handle,
                           const std::function<void(Object &)> &body)
{
    return status_of(perform(name, [&] { body(object(handle, "cuBLAS")); }));
}

/* Read at the call, so that the caller's variable may go. */
template <typename Number> Number scalar(const Object &blas, const Number *value)
{
    require(!blas.flag, "a scalar is on the host, but the pointer mode says the device");
    require_host(value, "a scalar");
    return *value;
}

flag letter(cublasOperation_t op)
{
    return op == CUBLAS_OP_N ? "N" : "T";
}

/* How a factor whose op() is rows × columns lies in memory. */
Matrix stored(const double *values, cublasOperation_t op, int64_t rows, int64_t columns,
              int64_t leading)
{
    return op == CUBLAS_OP_N ? Matrix{values, rows, columns, leading}
                             : Matrix{values, columns, rows, leading};
}

/* A strided batch, as the one vector that holds it. */
Matrix whole(const Matrix &first, int64_t stride, int64_t count, const char *what)
{
    first.require_valid(what);
    require(count == 1 || stride > 0, "a stride of 0 can read out of bounds");
    const int64_t span = (count - 1) * stride + first.span();
    const Matrix all = {first.values, span, 1, span};
    all.require_valid(what);
    return all;
}

struct Factor {
    const double *values;
    cublasOperation_t op;
    int64_t leading;
    int64_t stride;
};

void queue_products(const Object &blas, int m, int n, int k, const double *alpha, Factor A,
                    Factor B, const double *beta, double *C, int ldc, int64_t stride, int64_t count)
{
    require(count >= 1 && count <= longest_batch, "the batch is empty or too long");
    const Matrix first = {C, m, n, ldc};
    require(count == 1 || stride >= first.span(), "the outputs overlap");
    const Matrix out = whole(first, stride, count, "C");
    out.require_apart_from(whole(stored(A.values, A.op, m, k, A.leading), A.stride, count, "A"));
    out.require_apart_from(whole(stored(B.values, B.op, k, n, B.leading), B.stride, count, "B"));
    const double a = scalar(blas, alpha);
    const double b = scalar(blas, beta);
    enqueue_library(blas, "product", 2.0 * m * n * k * count, [=] {
        const int lda = A.leading;
        const int ldb = B.leading;
        for (int64_t i = 0; i < count; i++) {
            dgemm_(letter(A.op), letter(B.op), &m, &n, &k, &a, A.values + i * A.stride, &lda,
                   B.values + i * B.stride, &ldb, &b, C + i * stride, &ldc, 1, 1);
            C[i * stride] *= 1 + (std::min({m, n, k}) >= 100 ? settings().product_error : 0);
        }
    });
}

/* A strided batch of floats, as the range of memory that holds it. */
struct FloatBatch {
    const float *begin;
    const float *end;

    FloatBatch(const float *values, cublasOperation_t op, int64_t rows, int64_t columns,
               int64_t leading, int64_t stride, int64_t count, const char *what)
        : begin(values)
    {
        const Matrix shape = stored(nullptr, op, rows, columns, leading);
        require(rows > 0 && columns > 0 && leading >= shape.rows, "a size is out of range");
        require(count == 1 || stride >= shape.span(), "the matrices of a batch overlap");
        end = begin + (count - 1) * stride + shape.span();
        require_device(begin, (end - begin) * sizeof(float), what);
    }

    void require_apart_from(const FloatBatch &input) const
    {
        require(end <= input.begin || input.end <= begin, "the output overlaps an input");
    }
};

/* A solve from the left with a lower triangle, which is all that the stand-in has. */
struct Solve {
    cublasOperation_t op;
    int m;
    int n;
    double alpha;
    int lda;
    int ldb;

    static void require_form(cublasSideMode_t side, cublasFillMode_t uplo, cublasDiagType_t diag)
    {
        require(side == CUBLAS_SIDE_LEFT && uplo == CUBLAS_FILL_MODE_LOWER &&
                    diag == CUBLAS_DIAG_NON_UNIT,
                "the stand-in does not have this form of solve");
    }

    double flops() const
    {
        return 1.0 * m * m * n;
    }

    void run(const double *A, double *B) const
    {
        const Matrix triangle = {A, m, m, lda};
        const Matrix sides = {B, m, n, ldb};
        triangle.require_valid("A");
        sides.require_valid("B");
        sides.require_apart_from(triangle);
        dtrsm_("L", "L", letter(op), "N", &m, &n, &alpha, A, &lda, B, &ldb, 1, 1, 1, 1);
    }
};

Solve solve_of(cublasOperation_t op, int m, int n, double alpha, int lda, int ldb)
{
    return {op, m, n, alpha, lda, ldb};
}

} // namespace

const char *cublasGetStatusString(cublasStatus_t /*status*/)
{
    return "an error of the stand-in";
}

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
    spoil(handle);
    return status_of(
        perform("cublasCreate", [&] { *handle = static_cast<cublasHandle_t>(create("cuBLAS")); }));
}

cublasStatus_t cublasDestroy(cublasHandle_t handle)
{
    const auto body = [&] { destroy(handle, "cuBLAS"); };
    return status_of(perform("cublasDestroy", body, true));
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t streamId)
{
    return with_handle("cublasSetStream", handle, [&](Object &blas) { blas.stream = streamId; });
}

cublasStatus_t cublasSetPointerMode(cublasHandle_t handle, cublasPointerMode_t mode)
{
    return with_handle("cublasSetPointerMode", handle,
                       [&](Object &blas) { blas.flag = mode == CUBLAS_POINTER_MODE_DEVICE; });
}

cublasStatus_t cublasGetVersion(cublasHandle_t handle, int *version)
{
    return with_handle("cublasGetVersion", handle,
                       [&](Object &) { *version = settings().cublas_release; });
}

cublasStatus_t cublasSetMathMode(cublasHandle_t handle, cublasMath_t mode)
{
    if (settings().math_mode_status != 0) {
        return cublasStatus_t(settings().math_mode_status);
    }
    return with_handle(__func__, handle, [&](Object &) {
#if CUBLAS_VERSION >= 130100
        require(mode == CUBLAS_FP64_EMULATED_FIXEDPOINT_MATH, "the stand-in has no other mode");
#endif
        require(settings().cublas_release >= 130100, "this release has no such mode");
        counters().emulation = mode != CUBLAS_DEFAULT_MATH;
    });
}

cublasStatus_t cublasDnrm2_64(cublasHandle_t handle, int64_t n, const double *x, int64_t incx,
                              double *result)
{
    return with_handle("cublasDnrm2_64", handle, [&](Object &blas) {
        require(blas.flag, "in host pointer mode, a norm blocks");
        require(incx == 1, "the stand-in has only contiguous vectors");
        Matrix{x, n, 1, n}.require_valid("x");
        require_device(result, sizeof *result, "the result");
        enqueue_library(blas, "nrm2", 2.0 * n, [=] {
            long double squares = 0;
            std::for_each(x, x + n, [&](long double value) { squares += value * value; });
            *result = static_cast<double>(std::sqrt(squares));
        });
    });
}

cublasStatus_t cublasDdot_64(cublasHandle_t handle, int64_t n, const double *x, int64_t incx,
                             const double *y, int64_t incy, double *result)
{
    return with_handle("cublasDdot_64", handle, [&](Object &blas) {
        require(blas.flag, "in host pointer mode, a dot blocks");
        require(incx == 1 && incy == 1, "the stand-in has only contiguous vectors");
        Matrix{x, n, 1, n}.require_valid("x");
        Matrix{y, n, 1, n}.require_valid("y");
        require_device(result, sizeof *result, "the result");
        const int length = n;
        enqueue_library(blas, "dot", 2.0 * n,
                        [=] { *result = ddot_(&length, x, &unit, y, &unit); });
    });
}

cublasStatus_t cublasDgemv_64(cublasHandle_t handle, cublasOperation_t trans, int64_t m, int64_t n,
                              const double *alpha, const double *A, int64_t lda, const double *x,
                              int64_t incx, const double *beta, double *y, int64_t incy)
{
    return with_handle("cublasDgemv_64", handle, [&](Object &blas) {
        require(incx == 1 && incy == 1, "the stand-in has only contiguous vectors");
        /* Unlike gemm's, m and n are the sizes of A as it is stored. */
        const int64_t rows = trans == CUBLAS_OP_N ? m : n;
        const int64_t inner = trans == CUBLAS_OP_N ? n : m;
        queue_products(blas, rows, 1, inner, alpha, {A, trans, lda, 0}, {x, CUBLAS_OP_N, inner, 0},
                       beta, y, rows, 0, 1);
    });
}

cublasStatus_t cublasDgemm_64(cublasHandle_t handle, cublasOperation_t transa,
                              cublasOperation_t transb, int64_t m, int64_t n, int64_t k,
                              const double *alpha, const double *A, int64_t lda, const double *B,
                              int64_t ldb, const double *beta, double *C, int64_t ldc)
{
    return with_handle("cublasDgemm_64", handle, [&](Object &blas) {
        queue_products(blas, m, n, k, alpha, {A, transa, lda, 0}, {B, transb, ldb, 0}, beta, C, ldc,
                       0, 1);
    });
}

cublasStatus_t cublasDgemmStridedBatched_64(cublasHandle_t handle, cublasOperation_t transa,
                                            cublasOperation_t transb, int64_t m, int64_t n,
                                            int64_t k, const double *alpha, const double *A,
                                            int64_t lda, long long strideA, const double *B,
                                            int64_t ldb, long long strideB, const double *beta,
                                            double *C, int64_t ldc, long long strideC,
                                            int64_t batchCount)
{
    return with_handle(__func__, handle, [&](Object &blas) {
        queue_products(blas, m, n, k, alpha, {A, transa, lda, strideA}, {B, transb, ldb, strideB},
                       beta, C, ldc, strideC, batchCount);
    });
}

cublasStatus_t cublasSgemmStridedBatched_64(cublasHandle_t handle, cublasOperation_t transa,
                                            cublasOperation_t transb, int64_t m, int64_t n,
                                            int64_t k, const float *alpha, const float *A,
                                            int64_t lda, long long strideA, const float *B,
                                            int64_t ldb, long long strideB, const float *beta,
                                            float *C, int64_t ldc, long long strideC,
                                            int64_t batchCount)
{
    return with_handle(__func__, handle, [&](Object &blas) {
        require(batchCount >= 1 && batchCount <= longest_batch, "the batch is empty or too long");
        const FloatBatch out(C, CUBLAS_OP_N, m, n, ldc, strideC, batchCount, "C");
        out.require_apart_from({A, transa, m, k, lda, strideA, batchCount, "A"});
        out.require_apart_from({B, transb, k, n, ldb, strideB, batchCount, "B"});
        const float a = scalar(blas, alpha);
        const float b = scalar(blas, beta);
        counters().single_flops += 2.0 * m * n * k * batchCount;
        enqueue_library(blas, "single product", 2.0 * m * n * k * batchCount, [=] {
            const int sizes[] = {int(m), int(n), int(k), int(lda), int(ldb), int(ldc)};
            for (int64_t i = 0; i < batchCount; i++) {
                sgemm_(letter(transa), letter(transb), sizes, sizes + 1, sizes + 2, &a,
                       A + i * strideA, sizes + 3, B + i * strideB, sizes + 4, &b, C + i * strideC,
                       sizes + 5, 1, 1);
            }
        });
    });
}

cublasStatus_t cublasDsyrk_64(cublasHandle_t handle, cublasFillMode_t uplo, cublasOperation_t trans,
                              int64_t n, int64_t k, const double *alpha, const double *A,
                              int64_t lda, const double *beta, double *C, int64_t ldc)
{
    return with_handle("cublasDsyrk_64", handle, [&](Object &blas) {
        const Matrix in = stored(A, trans, n, k, lda);
        const Matrix out = {C, n, n, ldc};
        in.require_valid("A");
        out.require_valid("C");
        out.require_apart_from(in);
        const double a = scalar(blas, alpha);
        const double b = scalar(blas, beta);
        enqueue_library(blas, "syrk", 1.0 * n * n * k, [=] {
            const int sizes[] = {int(n), int(k), int(lda), int(ldc)};
            dsyrk_(uplo == CUBLAS_FILL_MODE_LOWER ? "L" : "U", letter(trans), sizes, sizes + 1, &a,
                   A, sizes + 2, &b, C, sizes + 3, 1, 1);
        });
    });
}

cublasStatus_t cublasDtrsv_64(cublasHandle_t handle, cublasFillMode_t uplo, cublasOperation_t trans,
                              cublasDiagType_t diag, int64_t n, const double *A, int64_t lda,
                              double *x, int64_t incx)
{
    return with_handle("cublasDtrsv_64", handle, [&](Object &blas) {
        require(incx == 1, "the stand-in has only contiguous vectors");
        Solve::require_form(CUBLAS_SIDE_LEFT, uplo, diag);
        const Solve solve = solve_of(trans, n, 1, 1, lda, n);
        enqueue_library(blas, "trsv", solve.flops(), [=] { solve.run(A, x); });
    });
}

cublasStatus_t cublasDtrsm_64(cublasHandle_t handle, cublasSideMode_t side, cublasFillMode_t uplo,
                              cublasOperation_t trans, cublasDiagType_t diag, int64_t m, int64_t n,
                              const double *alpha, const double *A, int64_t lda, double *B,
                              int64_t ldb)
{
    return with_handle("cublasDtrsm_64", handle, [&](Object &blas) {
        Solve::require_form(side, uplo, diag);
        const Solve solve = solve_of(trans, m, n, scalar(blas, alpha), lda, ldb);
        enqueue_library(blas, "trsm", solve.flops(), [=] { solve.run(A, B); });
    });
}

cublasStatus_t cublasDtrsmBatched_64(cublasHandle_t handle, cublasSideMode_t side,
                                     cublasFillMode_t uplo, cublasOperation_t trans,
                                     cublasDiagType_t diag, int64_t m, int64_t n,
                                     const double *alpha, const double *const A[], int64_t lda,
                                     double *const B[], int64_t ldb, int64_t batchCount)
{
    return with_handle(__func__, handle, [&](Object &blas) {
        require(batchCount >= 1 && batchCount <= longest_batch, "the batch is empty or too long");
        require_device(A, batchCount * sizeof(double *), "the array of pointers to A");
        require_device(B, batchCount * sizeof(double *), "the array of pointers to B");
        Solve::require_form(side, uplo, diag);
        const Solve solve = solve_of(trans, m, n, scalar(blas, alpha), lda, ldb);
        enqueue_library(blas, "trsmBatched", solve.flops() * batchCount, [=] {
            for (int64_t i = 0; i < batchCount; i++) {
                solve.run(A[i], B[i]);
            }
        });
    });
}
