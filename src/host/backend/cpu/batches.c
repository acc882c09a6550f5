#include "backend/cpu/batches.h"

#include "dense/threads.h"

#include <omp.h>

/* From about order 400, the BLAS uses a few threads as well as we could. */
static const double work_for_threaded_blas = 64e6;

int batches_threads(int64_t count, double work)
{
    const int threads = threads_for((double)count * work);
    if (threads == 1) {
        return 1;
    }
    const bool balanced = count % threads == 0 || count >= 4 * (int64_t)threads;
    if (work >= work_for_threaded_blas && !balanced) {
        return 1;
    }
    return count < threads ? (int)count : threads;
}

static bool run_part(batch_task task, const void *context, int64_t begin, int64_t end, int thread)
{
    threads_borrow_buffers();
    const bool succeeded = task(context, begin, end, thread);
    threads_return_buffers();
    return succeeded;
}

bool batches_run(int64_t count, int threads, batch_task task, const void *context)
{
    if (threads == 1) {
        return run_part(task, context, 0, count, 0);
    }
    bool succeeded = true;
    threads_borrow_buffers(); /* for the whole team, before any of it starts */
#pragma omp parallel for num_threads(threads) reduction(&& : succeeded)
    for (int t = 0; t < threads; t++) {
        /* Keeps the BLAS serial even if the runtime gave this region a single thread. */
        omp_set_num_threads(1);
        succeeded =
            run_part(task, context, count * t / threads, count * (t + 1) / threads, t) && succeeded;
    }
    threads_return_buffers();
    return succeeded;
}
