/* The state of the CUDA back end, and the one way in which it calls NVIDIA's libraries. */
#ifndef CQSDO_CUDA_GPU_H
#define CQSDO_CUDA_GPU_H

#include "backend/gpu/module.h"

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <cusolverDn.h>

/* Longer batches go in chunks. cuSOLVER's are reported to fail from about 32,000 matrices, and
 * several of cuBLAS's from 65,536. */
enum {
    GPU_LONGEST_BATCH = 16384
};

/* Device memory for the libraries' small arguments and results. */
typedef struct gpu_scratch {
    double *pointers[2][GPU_LONGEST_BATCH];
    double dots[BACKEND_MOST_DOTS];
    double norms[2];     /* see single.h */
    int findings;        /* see kernels.h */
    int single_findings; /* the same for an attempt in single precision, which is no failure */
    int info[GPU_LONGEST_BATCH];
} gpu_scratch;

typedef struct gpu_workspace {
    void *on_device;
    size_t device_bytes;
    void *on_host;
    size_t host_bytes;
} gpu_workspace;

enum {
    GPU_STAGING_BYTES = 4 << 20,
    GPU_MOST_DELIVERIES = 16
};

typedef struct gpu_delivery {
    void *to;
    const void *from;
    size_t bytes;
} gpu_delivery;

/* Pinned host memory. Only a copy to or from such memory is sure not to make the host wait. It is
 * handed out in order, and is free again after each wait. */
typedef struct gpu_staging {
    char *memory; /* NULL where there are no handles either */
    size_t used;
    gpu_delivery deliveries[GPU_MOST_DELIVERIES]; /* downloads that the next wait completes */
    int delivery_count;
} gpu_staging;

typedef struct gpu {
    backend base;
    gpu_driver driver;
    bool entered;
    void *outer_context; /* the thread's, while it is entered */

    cudaStream_t stream;
    bool owns_stream;
    cublasHandle_t blas;
    cusolverDnHandle_t solver;
    cusolverDnParams_t parameters;
    syevjInfo_t jacobi;

    gpu_scratch *scratch;
    gpu_workspace workspace;
    gpu_staging staging;
    bool idle; /* no call has been made since the last wait */
} gpu;

/* Makes a call and tells whether it succeeded. The first failure stays in base.code, with the
 * function's name and the cause in base.message, so calls chain with &&. */
#define GPU_TRY(self, call)                                                                        \
    _Generic((call), cudaError_t                                                                   \
             : gpu_runtime_ok, cublasStatus_t                                                      \
             : gpu_blas_ok, cusolverStatus_t                                                       \
             : gpu_solver_ok)(self, (call), #call)

bool gpu_runtime_ok(gpu *self, cudaError_t status, const char *call);
bool gpu_blas_ok(gpu *self, cublasStatus_t status, const char *call);
bool gpu_solver_ok(gpu *self, cusolverStatus_t status, const char *call);

/* Records any other failure, unless there is an earlier one, and returns false. */
bool gpu_fail(gpu *self, cqsdo_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* In card.c: fills in base.costs, and sets up cuBLAS to suit the card. It needs the handles. */
bool card_examine(gpu *self);

/* In cuda_backend.c: gpu_module.open. */
cqsdo_code cuda_backend_open(gpu_driver driver, int device, void *stream, backend **result,
                             char *message);

/* What an operation returns at the end of its chain of calls. */
static inline cqsdo_code gpu_outcome(const gpu *self, bool succeeded)
{
    return succeeded ? CQSDO_OK : self->base.code;
}

static inline double *gpu_pointer(array values)
{
    return (double *)values.address; /* NOLINT(performance-no-int-to-ptr) */
}

static inline int64_t gpu_least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

#endif
