/* The kernels, unchanged, as host code. */
#include "threads.h"

#define __global__
#define __shared__
/* Every block reads its index, even one that has no work, so that is where a kernel is named. */
#define blockIdx (standin_running.kernel = __func__, standin_running.block)
#define blockDim standin_running.block_size
#define threadIdx standin_running.thread
#define atomicOr standin_atomic_or

/* All threads of a block run up to the barrier, and then all run again from there. */
#define AROUND_BARRIER(before, after)                                                              \
    if (standin_running.past_barrier) {                                                            \
        after;                                                                                     \
    } else {                                                                                       \
        before;                                                                                    \
        standin_running.has_barrier = true;                                                        \
    }
#define shared_memory standin_shared_memory

#include "kernels.cu" /* NOLINT(bugprone-suspicious-include) */
