/* The CUDA back end as a table of operations, and the life of its stream and handles. */
#include "base/fail.h"
#include "cholesky.h"
#include "device.h"
#include "eigen.h"
#include "launch.h"
#include "products.h"

#include <stdlib.h>

/* A batch of temporaries takes this share of the free memory, within these numbers of doubles:
 * 4 MB keeps launches few even on a full GPU, and 256 MB is enough work for any. */
static const int64_t chunks_in_memory = 64;
static const int64_t shortest_chunk = (int64_t)1 << 19;
static const int64_t longest_chunk = (int64_t)1 << 25;

static cqsdo_code enter(backend *device, int threads)
{
    (void)threads;
    gpu *self = (gpu *)device;
    device->code = CQSDO_OK;
    self->staging.delivery_count = 0;
    return gpu_outcome(self, device_enter(self));
}

static void leave(backend *device)
{
    device_leave((gpu *)device);
}

/* Failures are ignored here, since the caller cannot be told and the rest must still be freed. */
static void close_gpu(backend *device)
{
    gpu *self = (gpu *)device;
    device_release(self, self->scratch); /* which waits for all queued work */
    device_release(self, self->workspace.on_device);
    free(self->workspace.on_host);
    if (self->staging.memory) {
        cudaFreeHost(self->staging.memory);
    }
    if (self->jacobi) {
        cusolverDnDestroySyevjInfo(self->jacobi);
    }
    if (self->parameters) {
        cusolverDnDestroyParams(self->parameters);
    }
    if (self->solver) {
        cusolverDnDestroy(self->solver);
    }
    if (self->blas) {
        cublasDestroy(self->blas);
    }
    if (self->owns_stream) {
        cudaStreamDestroy(self->stream);
    }
    device_leave(self);
    free(self);
}

static cqsdo_code memory(backend *device, double *bytes)
{
    gpu *self = (gpu *)device;
    size_t available = 0;
    size_t total = 0;
    const bool ok = GPU_TRY(self, cudaMemGetInfo(&available, &total));
    *bytes = (double)available;
    return gpu_outcome(self, ok);
}

static cqsdo_code allocate(backend *device, size_t bytes, uintptr_t *address)
{
    gpu *self = (gpu *)device;
    *address = (uintptr_t)device_allocate(self, bytes);
    return gpu_outcome(self, *address != 0);
}

static void release(backend *device, uintptr_t address)
{
    device_release((gpu *)device, gpu_pointer((array){address}));
}

static cqsdo_code reserve(backend *device, backend_workspace kind, int64_t order, int64_t count)
{
    gpu *self = (gpu *)device;
    switch (kind) {
    case WORKSPACE_CHOLESKY:
        return gpu_outcome(self, cholesky_reserve(self, order, count));
    case WORKSPACE_EIGEN:
        return gpu_outcome(self, eigen_reserve(self, order, count));
    case WORKSPACE_INVERSE:
        return gpu_outcome(self, cholesky_reserve_inverse(self, order, count));
    }
    return CQSDO_OK;
}

static cqsdo_code upload(backend *device, uintptr_t to, const void *from, size_t bytes)
{
    gpu *self = (gpu *)device;
    return gpu_outcome(self, device_upload(self, gpu_pointer((array){to}), from, bytes));
}

static cqsdo_code download(backend *device, void *to, uintptr_t from, size_t bytes)
{
    gpu *self = (gpu *)device;
    return gpu_outcome(self, device_download(self, to, gpu_pointer((array){from}), bytes));
}

static cqsdo_code wait_for_stream(backend *device)
{
    gpu *self = (gpu *)device;
    return gpu_outcome(self, device_wait(self));
}

static cqsdo_code call(backend *device, device_function function, void *context, int64_t n, array x,
                       array out)
{
    gpu *self = (gpu *)device;
    return gpu_outcome(self,
                       device_call(self, function, context, n, gpu_pointer(x), gpu_pointer(out)));
}

static const backend_operations operations = {
    .enter = enter,
    .leave = leave,
    .close = close_gpu,
    .memory = memory,
    .allocate = allocate,
    .release = release,
    .reserve = reserve,
    .upload = upload,
    .download = download,
    .multiply = products_multiply,
    .solve = products_solve,
    .cholesky = cholesky_factor,
    .invert = cholesky_invert,
    .eigen = eigen_decompose,
    .dots = products_dots,
    .launch = launch_shared,
    .wait = wait_for_stream,
    .call = call,
};

static bool find_device(gpu *self)
{
    int count = 0;
    if (!GPU_TRY(self, cudaGetDeviceCount(&count))) {
        return false;
    }
    return (self->base.ordinal >= 0 && self->base.ordinal < count) ||
           gpu_fail(self, CQSDO_ERROR_BACKEND, "there is no GPU %d: this process sees %d, from 0",
                    self->base.ordinal, count);
}

/* A failed constructor may leave anything in its result, so each is kept only on success. */
static bool create_handles(gpu *self)
{
    gpu made = {0};
    if (!self->stream) {
        self->owns_stream =
            GPU_TRY(self, cudaStreamCreateWithFlags(&made.stream, cudaStreamNonBlocking));
        self->stream = self->owns_stream ? made.stream : NULL;
    }
    bool ok = self->stream && GPU_TRY(self, cublasCreate(&made.blas));
    self->blas = ok ? made.blas : NULL;
    ok = ok && GPU_TRY(self, cusolverDnCreate(&made.solver));
    self->solver = ok ? made.solver : NULL;
    ok = ok && GPU_TRY(self, cusolverDnCreateParams(&made.parameters));
    self->parameters = ok ? made.parameters : NULL;
    ok = ok && GPU_TRY(self, cusolverDnCreateSyevjInfo(&made.jacobi));
    self->jacobi = ok ? made.jacobi : NULL;
    return ok && GPU_TRY(self, cublasSetStream(self->blas, self->stream)) &&
           GPU_TRY(self, cusolverDnSetStream(self->solver, self->stream)) &&
           GPU_TRY(self, cusolverDnXsyevjSetSortEig(self->jacobi, 1));
}

static bool take_memory(gpu *self)
{
    double available = 0;
    self->scratch = device_allocate(self, sizeof *self->scratch);
    void *pinned = NULL;
    if (!self->scratch || memory(&self->base, &available) != CQSDO_OK ||
        !GPU_TRY(self, cudaMallocHost(&pinned, GPU_STAGING_BYTES))) {
        return false;
    }
    self->staging.memory = pinned;
    self->base.sums = (array){(uintptr_t)self->scratch->dots};
    /* A power of two, so that results do not vary with small changes in the free memory. */
    int64_t entries = longest_chunk;
    while (entries > shortest_chunk &&
           (double)(entries * chunks_in_memory) * sizeof(double) > available) {
        entries /= 2;
    }
    self->base.chunk_entries = entries;
    return true;
}

/* Xsyevd is reported to fail on the per-thread stream in the earlier releases of CUDA 12. The
 * legacy stream keeps the same order with the caller's work, since the two wait for each other. */
static cudaStream_t usable_stream(cudaStream_t wanted)
{
    return CUSOLVER_VERSION < 11700 && wanted == cudaStreamPerThread ? cudaStreamLegacy : wanted;
}

cqsdo_code cuda_backend_open(gpu_driver driver, int device, void *stream, backend **result,
                             char *message)
{
    gpu *self = malloc(sizeof *self);
    if (!self) {
        return FAIL_MEMORY(message);
    }
    *self = (gpu){.base = {.operations = &operations, .name = "cuda", .ordinal = device},
                  .driver = driver,
                  .stream = usable_stream(stream)};
    if (!(find_device(self) && device_enter(self) && create_handles(self) && card_examine(self) &&
          take_memory(self))) {
        const cqsdo_code code = FAIL(message, self->base.code, "%s", self->base.message);
        close_gpu(&self->base);
        return code;
    }
    device_leave(self);
    *result = &self->base;
    return CQSDO_OK;
}
