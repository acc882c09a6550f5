#include "cholesky.h"

#include "device.h"
#include "launch.h"
#include "products.h"

/* The batched routine needs no workspace, but a chunk of one matrix does. */
bool cholesky_reserve(gpu *self, int64_t order, int64_t count)
{
    const int64_t chunk = products_chunk(order);
    if (order == 1 || (count - 1) % chunk != 0) {
        return true;
    }
    size_t on_device = 0;
    size_t on_host = 0;
    return GPU_TRY(self, cusolverDnXpotrf_bufferSize(
                             self->solver, self->parameters, CUBLAS_FILL_MODE_LOWER, order,
                             CUDA_R_64F, NULL, order, CUDA_R_64F, &on_device, &on_host)) &&
           device_workspace(self, on_device, on_host);
}

static bool factor_chunk(gpu *self, double *A, int64_t n, int64_t count)
{
    gpu_scratch *scratch = self->scratch;
    const gpu_workspace *space = &self->workspace;
    if (count == 1) {
        return GPU_TRY(self, cusolverDnXpotrf(self->solver, self->parameters,
                                              CUBLAS_FILL_MODE_LOWER, n, CUDA_R_64F, A, n,
                                              CUDA_R_64F, space->on_device, space->device_bytes,
                                              space->on_host, space->host_bytes, scratch->info));
    }
    return LAUNCH(self, pointers, 1, count, .out = {scratch->pointers[0]}, .first = {A},
                  .stride = {n * n}) &&
           GPU_TRY(self, cusolverDnDpotrfBatched(self->solver, CUBLAS_FILL_MODE_LOWER, (int)n,
                                                 scratch->pointers[0], (int)n, scratch->info,
                                                 (int)count));
}

static bool queue_factors(gpu *self, batch A)
{
    const int64_t n = A.order;
    double *values = gpu_pointer(A.values);
    int *findings = &self->scratch->findings;
    if (n == 1) {
        return LAUNCH(self, scalar, A.count, 1, .function = SCALAR_CHOLESKY, .x = values,
                      .out = values, .columns = 1, .findings = findings);
    }
    const int64_t chunk = products_chunk(n);
    bool ok = cholesky_reserve(self, n, A.count);
    for (int64_t first = 0; ok && first < A.count; first += chunk) {
        const int64_t count = gpu_least(chunk, A.count - first);
        double *L = values + first * n * n;
        ok = factor_chunk(self, L, n, count) &&
             LAUNCH(self, check_result, count, n, .info = self->scratch->info, .values = L,
                    .order = n, .cholesky = true, .findings = findings);
    }
    return ok;
}

cqsdo_code cholesky_factor(backend *device, batch A, bool *definite)
{
    gpu *self = (gpu *)device;
    return gpu_outcome(self, launch_clear_findings(self) && queue_factors(self, A) &&
                                 launch_read_findings(self, definite));
}

bool cholesky_reserve_inverse(gpu *self, int64_t order, int64_t count)
{
    const int64_t entries = order * order * gpu_least(count, products_copied_chunk(self, order));
    return order == 1 || device_workspace(self, (size_t)entries * sizeof(double), 0);
}

/* WᵀW with W = L⁻¹, as potri does, for which there is no batched routine. Two solves would need no
 * workspace, but their result is not symmetric, and its lower triangle need not be definite. */
static bool invert_chunk(gpu *self, batch L, array out)
{
    const int64_t n = L.order;
    const array W = {(uintptr_t)self->workspace.on_device};
    const triangular_solve s = {.order = n, .columns = n, .count = L.count, .L = L.values, .B = W};
    const product p = {.rows = n,
                       .columns = n,
                       .inner = n,
                       .count = L.count,
                       .alpha = 1,
                       .A = {.values = W, .transposed = true, .stride = n * n},
                       .B = {.values = W, .stride = n * n},
                       .C = out,
                       .lower = true};
    return LAUNCH(self, combine, 1, L.count * n * n, .out = W) &&
           LAUNCH(self, diagonal, 1, L.count * n, .X = W, .order = n, .shift = 1) &&
           products_solve(&self->base, &s) == CQSDO_OK &&
           products_multiply(&self->base, &p) == CQSDO_OK;
}

cqsdo_code cholesky_invert(backend *device, batch L, array out)
{
    gpu *self = (gpu *)device;
    const int64_t n = L.order;
    if (n == 1) {
        return gpu_outcome(self, LAUNCH(self, scalar, L.count, 1, .function = SCALAR_INVERT,
                                        .x = gpu_pointer(L.values), .out = gpu_pointer(out),
                                        .columns = 1));
    }
    const int64_t chunk = products_copied_chunk(self, n);
    bool ok = cholesky_reserve_inverse(self, n, L.count);
    for (int64_t first = 0; ok && first < L.count; first += chunk) {
        const batch part = {array_at(L.values, first * n * n), n,
                            gpu_least(chunk, L.count - first)};
        ok = invert_chunk(self, part, array_at(out, first * n * n));
    }
    return gpu_outcome(self, ok);
}
