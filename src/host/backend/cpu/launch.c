#include "backend/cpu/launch.h"

#include "backend/cpu/vector_isa.h"
#include "backend/kernel_bodies.h"
#include "base/watch.h"
#include "dense/threads.h"

/* A launch with more work than this looks at the back end's limit before each tile. */
static const double LONG_LAUNCH = 1e7;

typedef struct tile {
    int64_t first_slice;
    int64_t last_slice;
    int64_t begin;
    int64_t end;
} tile;

typedef struct runner {
    void (*run)(const launch *l, tile t);
    int64_t lanes;
} runner;

#define DEFINE_RUNNER(name, lanes)                                                                 \
    VECTOR_ISA static void run_##name(const launch *l, tile t)                                     \
    {                                                                                              \
        const name##_kernel arguments = l->name;                                                   \
        for (int64_t slice = t.first_slice; slice < t.last_slice; slice++) {                       \
            name##_body(arguments, slice, t.begin, t.end);                                         \
        }                                                                                          \
    }
KERNELS(DEFINE_RUNNER)

#define LIST_RUNNER(name, lanes) {run_##name, lanes},
static const runner runners[] = {KERNELS(LIST_RUNNER)};

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* A tile spans several cache lines of a transposed matrix, and more where the lanes are few;
 * but there stay enough tiles to balance uneven slices. */
static int64_t slices_per_tile(const launch *l, int threads)
{
    const int64_t wanted = 32 + 1024 / l->lanes;
    return least(wanted, 1 + l->slices / (8 * (int64_t)threads));
}

cqsdo_code cpu_launch(backend *self, const launch *l)
{
    const runner kernel = runners[l->name];
    const int threads = threads_for(l->work);
    watch *limit = l->work > LONG_LAUNCH ? self->limit : NULL;
    if (threads == 1 && l->lanes <= kernel.lanes && !limit) {
        kernel.run(l, (tile){0, l->slices, 0, l->lanes});
        return CQSDO_OK;
    }
    const int64_t slices = slices_per_tile(l, threads);
    const int64_t across = (l->lanes + kernel.lanes - 1) / kernel.lanes;
    const int64_t tiles = across * ((l->slices + slices - 1) / slices);
    /* NOLINTNEXTLINE(clang-analyzer-deadcode.DeadStores): the pragma reads it */
    const int64_t run = 1 + tiles / (16 * (int64_t)threads);
#pragma omp parallel for schedule(dynamic, run) num_threads(threads) if (threads > 1)
    for (int64_t t = 0; t < tiles; t++) {
        if (watch_expired(limit)) {
            continue;
        }
        const int64_t slice = t / across * slices;
        const int64_t lane = t % across * kernel.lanes;
        kernel.run(l, (tile){slice, least(slice + slices, l->slices), lane,
                             least(lane + kernel.lanes, l->lanes)});
    }
    return CQSDO_OK;
}

/* Separate running sums hide the latency of the additions. */
VECTOR_ISA static double dot_part(const double *x, const double *y, int64_t n)
{
    enum {
        WAYS = 16
    };
    if (n < 4 * (int64_t)WAYS) {
        return kernel_dot(x, y, n);
    }
    double sums[WAYS] = {0};
    int64_t i = 0;
    for (; i + WAYS <= n; i += WAYS) {
        for (int w = 0; w < WAYS; w++) {
            sums[w] += x[i + w] * y[i + w];
        }
    }
    double sum = kernel_dot(x + i, y + i, n - i);
    for (int w = 0; w < WAYS; w++) {
        sum += sums[w];
    }
    return sum;
}

/* The parts depend on the length alone, so the sum is the same for any number of threads. */
static double dot_whole(dot pair)
{
    enum {
        MOST_PARTS = 64,
        SHORTEST_PART = 8192
    };
    const double *x = values_of(pair.x);
    const double *y = values_of(pair.y);
    const int64_t parts = least(MOST_PARTS, pair.length / SHORTEST_PART);
    if (parts <= 1) {
        return dot_part(x, y, pair.length);
    }
    double sums[MOST_PARTS];
#pragma omp parallel for num_threads(threads_for((double)pair.length))
    for (int64_t p = 0; p < parts; p++) {
        const int64_t begin = pair.length * p / parts;
        sums[p] = dot_part(x + begin, y + begin, pair.length * (p + 1) / parts - begin);
    }
    double sum = 0;
    for (int64_t p = 0; p < parts; p++) {
        sum += sums[p];
    }
    return sum;
}

cqsdo_code cpu_dots(backend *self, int count, const dot *pairs, array results)
{
    (void)self;
    for (int k = 0; k < count; k++) {
        values_of(results)[k] = dot_whole(pairs[k]);
    }
    return CQSDO_OK;
}

backend cpu_for_vectors(void)
{
    static const backend_operations operations = {.dots = cpu_dots, .launch = cpu_launch};
    return (backend){.operations = &operations};
}
