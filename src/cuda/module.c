/* The module's one exported symbol, and those of its services that need no back end. */
#include "base/fail.h"
#include "device.h"

#include <stdio.h>
#include <string.h>

static cqsdo_code finish(gpu *self, char *message)
{
    device_leave(self);
    return self->base.code == CQSDO_OK ? CQSDO_OK
                                       : FAIL(message, self->base.code, "%s", self->base.message);
}

static cqsdo_code describe(int *count, char *message)
{
    gpu self = {0};
    message[0] = '\0';
    bool ok = GPU_TRY(&self, cudaGetDeviceCount(count));
    for (int device = 0; ok && device < *count; device++) {
        struct cudaDeviceProp about = {0};
        ok = GPU_TRY(&self, cudaGetDeviceProperties(&about, device));
        const size_t used = strlen(message);
        snprintf(message + used, CQSDO_MESSAGE_SIZE - used, "%s%d: %s (sm_%d%d, %.3g GB)",
                 device > 0 ? "; " : "", device, about.name, about.major, about.minor,
                 (double)about.totalGlobalMem / 1e9);
    }
    return finish(&self, message);
}

/* Takes the GPU that holds a caller's array. */
static bool enter_owner(gpu *self, const double *values)
{
    struct cudaPointerAttributes about;
    if (!device_save_context(self) || !GPU_TRY(self, cudaPointerGetAttributes(&about, values))) {
        return false;
    }
    if (about.type != cudaMemoryTypeDevice && about.type != cudaMemoryTypeManaged) {
        return gpu_fail(self, CQSDO_ERROR_INPUT, "the device array is not in a GPU's memory");
    }
    self->base.ordinal = about.device;
    return device_enter(self);
}

static cqsdo_code copy(gpu_driver driver, gpu_copy c, char *message)
{
    gpu self = {.driver = driver, .stream = c.stream};
    const size_t bytes = (size_t)c.count * sizeof(double);
    /* Where no stream is named, the array's producer may be at work on any, and the default stream
     * does not wait for those that are non-blocking. */
    if (enter_owner(&self, c.to_device ? c.to : c.from) &&
        (c.stream || GPU_TRY(&self, cudaDeviceSynchronize()))) {
        (c.to_device ? device_upload : device_download)(&self, c.to, c.from, bytes);
    }
    return finish(&self, message);
}

/* It keeps nothing between calls, since several threads may share the problem. */
static cqsdo_code stage(gpu_driver driver, gpu_callback q, int64_t n, int64_t length,
                        const double *x, double *out)
{
    gpu self = {.base.ordinal = q.device, .driver = driver, .stream = cudaStreamPerThread};
    const size_t bytes = (size_t)length * sizeof(double);
    double *both = device_enter(&self) ? device_allocate(&self, 2 * bytes) : NULL;
    if (both && device_upload(&self, both, x, bytes) &&
        device_call(&self, q.function, q.context, n, both, both + length)) {
        device_download(&self, out, both + length, bytes);
    }
    device_release(&self, both);
    return finish(&self, NULL);
}

CQSDO_API const gpu_module cqsdo_cuda_module = {
    .version = CQSDO_VERSION,
    .kernels = GPU_MODULE_KERNELS,
    .sizes = GPU_MODULE_SIZES,
    .describe = describe,
    .open = cuda_backend_open,
    .copy = copy,
    .stage = stage,
};
