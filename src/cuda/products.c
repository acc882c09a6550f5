#include "products.h"

#include "device.h"
#include "launch.h"
#include "single.h"

/* The batched routines are made for small matrices. Above this order, one keeps a GPU busy. */
static const int64_t largest_batched_order = 512;

/* Up to this many multiplications, a product would fill a sliver of one of cuBLAS's tiles. */
static const int64_t tiny_work = 64;

int64_t products_chunk(int64_t order)
{
    if (order > largest_batched_order) {
        return 1;
    }
    /* XsyevBatched's manual limits a batch to 2³¹ entries. To be safe, it gets 2³¹ bytes. */
    return gpu_least(GPU_LONGEST_BATCH, INT32_MAX / (order * order * (int64_t)sizeof(double)));
}

int64_t products_copied_chunk(const gpu *self, int64_t order)
{
    return gpu_least(products_chunk(order), 1 + self->base.chunk_entries / (order * order));
}

static cublasOperation_t transposition(bool transposed)
{
    return transposed ? CUBLAS_OP_T : CUBLAS_OP_N;
}

/* The products from `first` on, as many as one call takes. */
static bool multiply_chunk(gpu *self, const product *p, int64_t first)
{
    const int64_t count = gpu_least(GPU_LONGEST_BATCH, p->count - first);
    const cublasOperation_t op_a = transposition(p->A.transposed);
    const cublasOperation_t op_b = transposition(p->B.transposed);
    const int64_t lda = p->A.transposed ? p->inner : p->rows;
    const int64_t ldb = p->B.transposed ? p->columns : p->inner;
    const int64_t entries = p->rows * p->columns;
    const double *A = gpu_pointer(p->A.values) + first * p->A.stride;
    const double *B = gpu_pointer(p->B.values) + first * p->B.stride;
    double *C = gpu_pointer(p->C) + first * entries;
    if (count > 1) {
        return GPU_TRY(self, cublasDgemmStridedBatched_64(self->blas, op_a, op_b, p->rows,
                                                          p->columns, p->inner, &p->alpha, A, lda,
                                                          p->A.stride, B, ldb, p->B.stride,
                                                          &p->beta, C, p->rows, entries, count));
    }
    if (p->columns == 1) {
        const int64_t stored_columns = p->A.transposed ? p->rows : p->inner;
        return GPU_TRY(self, cublasDgemv_64(self->blas, op_a, lda, stored_columns, &p->alpha, A,
                                            lda, B, 1, &p->beta, C, 1));
    }
    if (p->lower && A == B && op_a != op_b && p->rows == p->columns) {
        return GPU_TRY(self, cublasDsyrk_64(self->blas, CUBLAS_FILL_MODE_LOWER, op_a, p->rows,
                                            p->inner, &p->alpha, A, lda, &p->beta, C, p->rows));
    }
    return GPU_TRY(self, cublasDgemm_64(self->blas, op_a, op_b, p->rows, p->columns, p->inner,
                                        &p->alpha, A, lda, B, ldb, &p->beta, C, p->rows));
}

static float *float_pointer(array values)
{
    return (float *)gpu_pointer(values);
}

/* The same on floats. */
static bool multiply_floats(gpu *self, const product *p, int64_t first)
{
    const int64_t entries = p->rows * p->columns;
    const float alpha = (float)p->alpha;
    const float beta = (float)p->beta;
    return GPU_TRY(self, cublasSgemmStridedBatched_64(
                             self->blas, transposition(p->A.transposed),
                             transposition(p->B.transposed), p->rows, p->columns, p->inner, &alpha,
                             float_pointer(p->A.values) + first * p->A.stride,
                             p->A.transposed ? p->inner : p->rows, p->A.stride,
                             float_pointer(p->B.values) + first * p->B.stride,
                             p->B.transposed ? p->columns : p->inner, p->B.stride, &beta,
                             float_pointer(p->C) + first * entries, p->rows, entries,
                             gpu_least(GPU_LONGEST_BATCH, p->count - first)));
}

static int64_t floats_needed(const product *p)
{
    return (p->rows + p->columns) * p->inner + p->rows * p->columns;
}

/* As on the CPU, the floats borrow the eigensolver's workspace. A batch of small matrices stays in
 * double precision, since each matrix would need calls of its own to find its unit. */
static bool gains_in_single(const gpu *self, const product *p)
{
    const double flops_to_convert = 40; /* an entry: three passes over it, on a slow card */
    const double flops = 2 * (double)(p->rows * p->columns) * (double)p->inner;
    return p->precision == IN_SINGLE && single_pays(self, p->columns) &&
           (p->count == 1 || products_chunk(p->columns) == 1) &&
           flops > flops_to_convert * (double)floats_needed(p) &&
           (size_t)floats_needed(p) * sizeof(float) <= self->workspace.device_bytes;
}

/* Product b of the batch. */
static bool multiply_in_single(gpu *self, const product *p, int64_t b)
{
    const int64_t sizes[] = {p->rows * p->inner, p->inner * p->columns, p->rows * p->columns};
    float *A = self->workspace.on_device;
    float *B = A + sizes[0];
    float *C = B + sizes[1];
    product narrow = *p;
    narrow.A.values.address = (uintptr_t)A;
    narrow.B.values.address = (uintptr_t)B;
    narrow.C.address = (uintptr_t)C;
    narrow.count = 1;
    narrow.alpha = 1;
    narrow.beta = 0;
    return single_narrow(self, 0, sizes[0], gpu_pointer(p->A.values) + b * p->A.stride, A) &&
           single_narrow(self, 1, sizes[1], gpu_pointer(p->B.values) + b * p->B.stride, B) &&
           multiply_floats(self, &narrow, 0) &&
           single_widen(self, true, sizes[2], p->alpha, C, p->beta,
                        gpu_pointer(p->C) + b * sizes[2]);
}

cqsdo_code products_multiply(backend *device, const product *p)
{
    gpu *self = (gpu *)device;
    const int64_t entries = p->rows * p->columns;
    const bool on_floats = p->precision == ON_FLOATS;
    if (!on_floats && (p->inner == 1 || entries * p->inner <= tiny_work)) {
        const gpu_grid grid = {.slices = p->count, .lanes = entries, .tiny_product = *p};
        return gpu_outcome(self, launch_grid(self, GPU_tiny_product, grid));
    }
    bool ok = true;
    if (gains_in_single(self, p)) {
        for (int64_t b = 0; ok && b < p->count; b++) {
            ok = multiply_in_single(self, p, b);
        }
        return gpu_outcome(self, ok);
    }
    for (int64_t first = 0; ok && first < p->count; first += GPU_LONGEST_BATCH) {
        ok = on_floats ? multiply_floats(self, p, first) : multiply_chunk(self, p, first);
    }
    return gpu_outcome(self, ok);
}

static bool solve_chunk(gpu *self, const triangular_solve *s, int64_t first, int64_t count)
{
    const int64_t n = s->order;
    const cublasOperation_t op = transposition(s->transposed);
    const double one = 1;
    double *L = gpu_pointer(s->L) + first * n * n;
    double *B = gpu_pointer(s->B) + first * n * s->columns;
    if (count > 1) {
        double **factors = self->scratch->pointers[0];
        double **sides = self->scratch->pointers[1];
        return LAUNCH(self, pointers, 2, count, .out = {factors, sides}, .first = {L, B},
                      .stride = {n * n, n * s->columns}) &&
               GPU_TRY(self,
                       cublasDtrsmBatched_64(self->blas, CUBLAS_SIDE_LEFT, CUBLAS_FILL_MODE_LOWER,
                                             op, CUBLAS_DIAG_NON_UNIT, n, s->columns, &one,
                                             (const double *const *)factors, n, sides, n, count));
    }
    if (s->columns == 1) {
        return GPU_TRY(self, cublasDtrsv_64(self->blas, CUBLAS_FILL_MODE_LOWER, op,
                                            CUBLAS_DIAG_NON_UNIT, n, L, n, B, 1));
    }
    return GPU_TRY(self, cublasDtrsm_64(self->blas, CUBLAS_SIDE_LEFT, CUBLAS_FILL_MODE_LOWER, op,
                                        CUBLAS_DIAG_NON_UNIT, n, s->columns, &one, L, n, B, n));
}

cqsdo_code products_solve(backend *device, const triangular_solve *s)
{
    gpu *self = (gpu *)device;
    if (s->order == 1) {
        return gpu_outcome(self, LAUNCH(self, scalar, s->count, s->columns,
                                        .function = SCALAR_SOLVE, .x = gpu_pointer(s->L),
                                        .out = gpu_pointer(s->B), .columns = s->columns));
    }
    const int64_t chunk = products_chunk(s->order);
    bool ok = true;
    for (int64_t first = 0; ok && first < s->count; first += chunk) {
        ok = solve_chunk(self, s, first, gpu_least(chunk, s->count - first));
    }
    return gpu_outcome(self, ok);
}

static bool queue_dot(gpu *self, dot pair, double *result)
{
    if (pair.length == 0) {
        return GPU_TRY(self, cudaMemsetAsync(result, 0, sizeof *result, self->stream));
    }
    return GPU_TRY(self, cublasDdot_64(self->blas, pair.length, gpu_pointer(pair.x), 1,
                                       gpu_pointer(pair.y), 1, result));
}

/* With its result in host memory, each dot would wait for the GPU. */
cqsdo_code products_dots(backend *device, int count, const dot *pairs, array results)
{
    gpu *self = (gpu *)device;
    bool ok = GPU_TRY(self, cublasSetPointerMode(self->blas, CUBLAS_POINTER_MODE_DEVICE));
    for (int k = 0; ok && k < count; k++) {
        ok = queue_dot(self, pairs[k], gpu_pointer(results) + k);
    }
    ok = GPU_TRY(self, cublasSetPointerMode(self->blas, CUBLAS_POINTER_MODE_HOST)) && ok;
    return gpu_outcome(self, ok);
}
