/* The only file that needs nvcc. It is also valid C, which is how the tests run it on a CPU. */
#include "kernels.h"
#include "tile_bodies.h"

#include "backend/kernel_bodies.h"

KERNEL_FUNCTION void tiny_product_thread(tiny_product_kernel p, int64_t slice, int64_t lane)
{
    const int64_t i = lane % p.rows;
    const int64_t j = lane / p.rows;
    const double *A = values_of(p.A.values) + slice * p.A.stride;
    const double *B = values_of(p.B.values) + slice * p.B.stride;
    double sum = 0;
    for (int64_t k = 0; k < p.inner; k++) {
        sum += A[p.A.transposed ? i * p.inner + k : k * p.rows + i] *
               B[p.B.transposed ? k * p.columns + j : j * p.inner + k];
    }
    double *out = values_of(p.C) + slice * p.rows * p.columns + lane;
    *out = p.alpha * sum + (p.beta != 0 ? p.beta * *out : 0);
}

KERNEL_FUNCTION void require_finite(double x, bool positive, int *findings)
{
    if (!isfinite(x) || (positive && x <= 0)) {
        atomicOr(findings, FINDING_NUMERICAL);
    }
}

KERNEL_FUNCTION void scalar_thread(scalar_kernel k, int64_t slice, int64_t lane)
{
    const double x = k.x[slice];
    double *out = k.out + slice * k.columns + lane;
    switch (k.function) {
    case SCALAR_CHOLESKY:
        require_finite(x, true, k.findings);
        *out = sqrt(x);
        break;
    case SCALAR_INVERT:
        *out = 1 / x / x;
        break;
    case SCALAR_SOLVE:
        *out /= x;
        break;
    case SCALAR_EIGEN:
        require_finite(x, false, k.findings);
        *out = x;
        k.x[slice] = 1;
        break;
    }
}

KERNEL_FUNCTION void pointers_thread(pointers_kernel k, int64_t slice, int64_t lane)
{
    k.out[slice][lane] = k.first[slice] + lane * k.stride[slice];
}

KERNEL_FUNCTION void check_result_thread(check_result_kernel k, int64_t slice, int64_t lane)
{
    if (lane == 0 && k.info[slice] != 0) {
        const int failure = k.cholesky ? FINDING_NUMERICAL : FINDING_EIGENSOLVER;
        atomicOr(k.findings, k.info[slice] < 0 ? FINDING_ARGUMENT : failure);
    }
    const int64_t row = slice * k.order + lane;
    if (!k.cholesky && isnan(k.values[row])) {
        atomicOr(k.findings, FINDING_EIGENSOLVER);
    }
    require_finite(k.values[k.cholesky ? row * k.order + lane : row], k.cholesky, k.findings);
}

/* The terms first, first + step, … of the entry at this position. */
KERNEL_FUNCTION double sample_part(sample_kernel k, int64_t at, int64_t first, int64_t step)
{
    const int64_t j = at / k.order; /* i and j count columns through the whole batch */
    const int64_t i = j - j % k.order + at % k.order;
    const bool both = !k.symmetric && i != j;
    const double *F = values_of(k.F);
    const double *G = values_of(k.G);
    double sum = 0;
    for (int64_t t = first; t < k.inner; t += step) {
        sum += F[i * k.inner + t] * G[j * k.inner + t];
        sum += both ? F[j * k.inner + t] * G[i * k.inner + t] : 0;
    }
    return both ? sum / 2 : sum;
}

KERNEL_FUNCTION void sample_total(sample_kernel k, int64_t at, const double *parts, int64_t count)
{
    const int64_t j = at / k.order;
    const int64_t i = j - j % k.order + at % k.order;
    double sum = 0;
    for (int64_t p = 0; p < count; p++) {
        sum += parts[p];
    }
    values_of(k.out)[at] = values_of(k.out)[i * k.order + j % k.order] = k.a * sum;
}

/* The exponent of the unit. The norm becomes about 2²⁰, so products stay far from overflow. The
 * limit keeps the product of two units finite. */
KERNEL_FUNCTION int unit_exponent(const double *norm)
{
    const int top = 20;
    const int furthest = 500;
    const int exponent = norm && *norm > 0 && isfinite(*norm) ? ilogb(*norm) - top : 0;
    return exponent < -furthest ? -furthest : (exponent > furthest ? furthest : exponent);
}

KERNEL_FUNCTION void convert_thread(convert_kernel k, int64_t slice, int64_t lane)
{
    (void)slice;
    const int exponent = unit_exponent(k.norms[0]) + unit_exponent(k.norms[1]);
    if (k.narrow) {
        k.floats[lane] = (float)ldexp(k.doubles[lane], -exponent);
    } else {
        k.doubles[lane] = k.alpha * ldexp((double)k.floats[lane], exponent) +
                          (k.beta != 0 ? k.beta * k.doubles[lane] : 0);
    }
}

#define DEFINE_SHARED_THREAD(name, ...)                                                            \
    KERNEL_FUNCTION void name##_thread(name##_kernel k, int64_t slice, int64_t lane)               \
    {                                                                                              \
        name##_body(k, slice, lane, lane + 1);                                                     \
    }
KERNELS(DEFINE_SHARED_THREAD)

/* CI also compiles this file with NVRTC, which takes no host code and drops unused kernels. */
#ifdef __CUDACC_RTC__
#define ENTRY __global__
#else
#define ENTRY static __global__
#endif

/* Neighbouring threads take neighbouring lanes, which are neighbours in memory. */
#define DEFINE_ENTRY(name, ...)                                                                    \
    ENTRY void name##_entry(gpu_grid grid)                                                         \
    {                                                                                              \
        const int64_t thread = (int64_t)blockIdx.x * blockDim.x + threadIdx.x;                     \
        if (thread < grid.slices * grid.lanes) {                                                   \
            name##_thread(grid.name, thread / grid.lanes, thread % grid.lanes);                    \
        }                                                                                          \
    }
KERNELS(DEFINE_ENTRY)
OWN_KERNELS(DEFINE_ENTRY)

/* The tests run one thread at a time, and so have a barrier of their own. */
#ifndef AROUND_BARRIER
#define AROUND_BARRIER(before, after)                                                              \
    before;                                                                                        \
    __syncthreads();                                                                               \
    after
#endif

/* Each launch says how long it is. */
extern __shared__ double shared_memory[];

ENTRY void sample_parts_entry(gpu_grid grid)
{
    const sample_kernel k = grid.sample_parts;
    const int64_t thread = (int64_t)blockIdx.x * blockDim.x + threadIdx.x;
    const int64_t lane = thread % grid.lanes;
    const bool active = thread / grid.lanes < grid.slices;
    const int64_t at = active ? indices_of(k.position)[thread / grid.lanes] : 0;
    double *own = shared_memory + threadIdx.x;
    AROUND_BARRIER(
            *own = active ? sample_part(k, at, lane, grid.lanes) : 0,
            if (active && lane == 0) { sample_total(k, at, own, grid.lanes); });
}

/* Does the action for each entry `at` that is this thread's. */
#define FOR_TILE_ENTRIES(t, own, action)                                                           \
    for (int side = 0; side < (own).sides; side++) {                                               \
        for (int turn = (int)threadIdx.x; turn < (t).tiles_a_block * (t).edge * (t).edge;          \
             turn += (int)blockDim.x) {                                                            \
            const tile_entry at = tile_entry_at(t, own, turn, side);                               \
            if (at.present) {                                                                      \
                action;                                                                            \
            }                                                                                      \
        }                                                                                          \
    }

#define DEFINE_TILE_ENTRY(name, ...)                                                               \
    ENTRY void name##_entry(gpu_grid grid)                                                         \
    {                                                                                              \
        const tile own = tile_of_block(grid.tiles, blockIdx.x);                                    \
        AROUND_BARRIER(                                                                            \
            FOR_TILE_ENTRIES(grid.tiles, own, shared_memory[at.own] = name##_load(grid.name, at)), \
            FOR_TILE_ENTRIES(                                                                      \
                grid.tiles, own,                                                                   \
                name##_store(grid.name, at, shared_memory[at.own], shared_memory[at.mirror])));    \
    }
TILE_KERNELS(DEFINE_TILE_ENTRY)

#ifndef __CUDACC_RTC__
#define LIST_ENTRY(name, ...) name##_entry,

gpu_entry kernels_entry(gpu_kernel name)
{
    static const gpu_entry entries[] = {GPU_KERNELS(LIST_ENTRY)};
    return entries[name];
}
#endif
