#include "eigen.h"

#include "device.h"
#include "launch.h"
#include "products.h"
#include "single.h"

/* One call of an eigensolver. */
typedef struct eigen_call {
    cusolverEigMode_t job;
    int64_t n;
    int64_t count;
    double *A;
    double *values;
    size_t device_bytes; /* of workspace */
    size_t host_bytes;
    bool single; /* may be done in single precision */
} eigen_call;

/* `measure` fills in the sizes of the workspace, and does not look at the arrays. */
typedef struct eigensolver {
    bool (*measure)(gpu *self, eigen_call *c);
    bool (*run)(gpu *self, const eigen_call *c);
} eigensolver;

static const cublasFillMode_t lower = CUBLAS_FILL_MODE_LOWER;

/* ---- One matrix: divide and conquer ---- */

static bool measure_one(gpu *self, eigen_call *c)
{
    return GPU_TRY(self,
                   cusolverDnXsyevd_bufferSize(self->solver, self->parameters, c->job, lower, c->n,
                                               CUDA_R_64F, c->A, c->n, CUDA_R_64F, c->values,
                                               CUDA_R_64F, &c->device_bytes, &c->host_bytes));
}

static bool run_one(gpu *self, const eigen_call *c)
{
    return GPU_TRY(self,
                   cusolverDnXsyevd(self->solver, self->parameters, c->job, lower, c->n, CUDA_R_64F,
                                    c->A, c->n, CUDA_R_64F, c->values, CUDA_R_64F,
                                    self->workspace.on_device, c->device_bytes,
                                    self->workspace.on_host, c->host_bytes, self->scratch->info));
}

static const eigensolver one = {measure_one, run_one};

/* ---- The same in single precision. The floats lie at the start of the workspace. ---- */

static size_t bytes_of_floats(const eigen_call *c)
{
    const size_t alignment = 256;
    return ((size_t)(c->n * (c->n + 1)) * sizeof(float) / alignment + 1) * alignment;
}

/* It asks for at least the three matrices of floats that a product in single precision borrows. */
static bool measure_single(gpu *self, eigen_call *c)
{
    float *A = self->workspace.on_device;
    const bool ok =
        GPU_TRY(self, cusolverDnXsyevd_bufferSize(self->solver, self->parameters, c->job, lower,
                                                  c->n, CUDA_R_32F, A, c->n, CUDA_R_32F, A,
                                                  CUDA_R_32F, &c->device_bytes, &c->host_bytes));
    const size_t floats = bytes_of_floats(c);
    c->device_bytes = floats + (c->device_bytes > 2 * floats ? c->device_bytes : 2 * floats);
    return ok;
}

/* Writes the eigenvalues and checks them. The vectors stay in the workspace, so c->A is intact. */
static bool try_single(gpu *self, const eigen_call *c, int *findings)
{
    const int64_t entries = c->n * c->n;
    const size_t floats = bytes_of_floats(c);
    float *A = self->workspace.on_device;
    int *found = &self->scratch->single_findings;
    return single_narrow(self, 0, entries, c->A, A) &&
           GPU_TRY(self,
                   cusolverDnXsyevd(self->solver, self->parameters, c->job, lower, c->n, CUDA_R_32F,
                                    A, c->n, CUDA_R_32F, A + entries, CUDA_R_32F,
                                    (char *)A + floats, c->device_bytes - floats,
                                    self->workspace.on_host, c->host_bytes, self->scratch->info)) &&
           single_widen(self, false, c->n, 1, A + entries, 0, c->values) &&
           LAUNCH(self, check_result, 1, c->n, .info = self->scratch->info, .values = c->values,
                  .order = c->n, .findings = found) &&
           device_download(self, findings, found, sizeof *findings) && device_wait(self);
}

/* syevd is reported to fail on floats for some ill-conditioned matrices. That is no fault of the
 * GPU, so such a matrix is decomposed again in double precision. */
static bool run_single(gpu *self, const eigen_call *c)
{
    int findings = 0;
    if (!try_single(self, c, &findings)) {
        return false;
    }
    if (findings == 0) {
        return LAUNCH(self, convert, 1, c->n * c->n, .doubles = c->A,
                      .floats = self->workspace.on_device, .alpha = 1);
    }
    eigen_call again = *c;
    return measure_one(self, &again) &&
           device_workspace(self, again.device_bytes, again.host_bytes) && run_one(self, &again);
}

static const eigensolver single = {measure_single, run_single};

/* ---- Many small matrices: Jacobi's method ---- */

static bool measure_jacobi(gpu *self, eigen_call *c)
{
    int doubles = 0;
    const bool ok = GPU_TRY(self, cusolverDnDsyevjBatched_bufferSize(
                                      self->solver, c->job, lower, (int)c->n, c->A, (int)c->n,
                                      c->values, &doubles, self->jacobi, (int)c->count));
    c->device_bytes = (size_t)doubles * sizeof(double);
    c->host_bytes = 0;
    return ok;
}

static bool run_jacobi(gpu *self, const eigen_call *c)
{
    return GPU_TRY(self, cusolverDnDsyevjBatched(self->solver, c->job, lower, (int)c->n, c->A,
                                                 (int)c->n, c->values, self->workspace.on_device,
                                                 (int)(c->device_bytes / sizeof(double)),
                                                 self->scratch->info, self->jacobi, (int)c->count));
}

static const eigensolver jacobi = {measure_jacobi, run_jacobi};

/* Jacobi's kernel holds a matrix of up to this order in one block of threads. */
static const int64_t largest_jacobi_order = 32;

/* ---- Many larger matrices: XsyevBatched, which came with CUDA 12.6.2 ---- */

#if CUSOLVER_VERSION >= 11701

/* A process may already hold an older cuSOLVER, such as PyTorch's, and the module then gets that
 * one. The loader leaves weak symbols NULL where it lacks them, in place of refusing the module. */
#pragma weak cusolverDnXsyevBatched_bufferSize
#pragma weak cusolverDnXsyevBatched

static bool has_batched(void)
{
    return cusolverDnXsyevBatched_bufferSize && cusolverDnXsyevBatched;
}

static bool measure_batched(gpu *self, eigen_call *c)
{
    return GPU_TRY(self, cusolverDnXsyevBatched_bufferSize(
                             self->solver, self->parameters, c->job, lower, c->n, CUDA_R_64F, c->A,
                             c->n, CUDA_R_64F, c->values, CUDA_R_64F, &c->device_bytes,
                             &c->host_bytes, c->count));
}

/* Its first release is reported to give wrong vectors unless the workspace starts as zeros. */
static bool run_batched(gpu *self, const eigen_call *c)
{
    const gpu_workspace *space = &self->workspace;
    return GPU_TRY(self, cudaMemsetAsync(space->on_device, 0, c->device_bytes, self->stream)) &&
           GPU_TRY(self,
                   cusolverDnXsyevBatched(self->solver, self->parameters, c->job, lower, c->n,
                                          CUDA_R_64F, c->A, c->n, CUDA_R_64F, c->values, CUDA_R_64F,
                                          space->on_device, c->device_bytes, space->on_host,
                                          c->host_bytes, self->scratch->info, c->count));
}

static const eigensolver batched = {measure_batched, run_batched};

#else

static bool has_batched(void)
{
    return false;
}

static const eigensolver batched = {measure_jacobi, run_jacobi};

#endif

static const eigensolver *solver_for(const eigen_call *c)
{
    if (c->count == 1) {
        return c->single ? &single : &one;
    }
    return c->n <= largest_jacobi_order || !has_batched() ? &jacobi : &batched;
}

/* Shortens a call until its workspace suits the memory at hand, and provides that workspace.
 * It starts short, since bufferSize fails when its own count passes 32 bits. */
static bool prepare(gpu *self, eigen_call *c)
{
    const size_t budget = (size_t)self->base.chunk_entries * sizeof(double);
    c->count = gpu_least(c->count, products_copied_chunk(self, c->n));
    bool ok = solver_for(c)->measure(self, c);
    while (ok && c->count > 1 && c->device_bytes > budget) {
        c->count = (c->count + 1) / 2;
        ok = solver_for(c)->measure(self, c);
    }
    return ok && device_workspace(self, c->device_bytes, c->host_bytes);
}

/* Goes through a batch call by call. With no matrices, it only provides the workspace. */
static bool queue_calls(gpu *self, batch A, cusolverEigMode_t job, array values, bool in_single)
{
    const int64_t n = A.order;
    bool ok = true;
    for (int64_t first = 0; ok && first < A.count;) {
        eigen_call c = {.job = job,
                        .n = n,
                        .count = A.count - first,
                        .A = gpu_pointer(array_at(A.values, first * n * n)),
                        .values = gpu_pointer(array_at(values, first * n)),
                        .single = in_single};
        ok = prepare(self, &c);
        if (ok && c.A) {
            ok = solver_for(&c)->run(self, &c) &&
                 LAUNCH(self, check_result, c.count, n, .info = self->scratch->info,
                        .values = c.values, .order = n, .findings = &self->scratch->findings);
        }
        first += c.count;
    }
    return ok;
}

bool eigen_reserve(gpu *self, int64_t order, int64_t count)
{
    const batch shape = {.order = order, .count = count};
    return order == 1 || (queue_calls(self, shape, CUSOLVER_EIG_MODE_VECTOR, (array){0}, false) &&
                          queue_calls(self, shape, CUSOLVER_EIG_MODE_VECTOR, (array){0},
                                      single_pays(self, order)) &&
                          queue_calls(self, shape, CUSOLVER_EIG_MODE_NOVECTOR, (array){0}, false));
}

static bool queue_decomposition(gpu *self, batch A, bool vectors, array values,
                                arithmetic precision)
{
    int *findings = &self->scratch->findings;
    if (A.order == 1) {
        return LAUNCH(self, scalar, A.count, 1, .function = SCALAR_EIGEN,
                      .x = gpu_pointer(A.values), .out = gpu_pointer(values), .columns = 1,
                      .findings = findings);
    }
    const cusolverEigMode_t job = vectors ? CUSOLVER_EIG_MODE_VECTOR : CUSOLVER_EIG_MODE_NOVECTOR;
    const gpu_grid screened = {.screen = {gpu_pointer(A.values), A.order, findings}};
    return launch_tiles(self, GPU_screen, A.count, A.order, A.order, screened) &&
           queue_calls(self, A, job, values,
                       precision == IN_SINGLE && vectors && single_pays(self, A.order));
}

cqsdo_code eigen_decompose(backend *device, batch A, bool vectors, array values,
                           double *host_values, arithmetic precision, bool *converged)
{
    gpu *self = (gpu *)device;
    const size_t bytes = (size_t)(A.order * A.count) * sizeof(double);
    return gpu_outcome(self, launch_clear_findings(self) &&
                                 queue_decomposition(self, A, vectors, values, precision) &&
                                 (!host_values ||
                                  device_download(self, host_values, gpu_pointer(values), bytes)) &&
                                 launch_read_findings(self, converged));
}
