/* What kind of GPU this is, and what that means for the cost of its operations. The figures are
 * estimates from the cards' published rates. None has been measured. */
#include "gpu.h"

#include <math.h>

/* Data-centre cards are 2 times as fast in single precision as in double, and no faster in a
 * product, for which they have double-precision tensor cores. Other cards are 32 or 64 times. */
static const int largest_fast_ratio = 4;

/* A multiprocessor's flops a second in single precision: 64 to 128 units at about 1.5 GHz. */
static const double rate_of_multiprocessor = 2.5e11;

/* What a GPU's thread may load and store, with a margin for its overhead, within about a thousand.
 * At half a microsecond for each that misses the cache, that is half a millisecond. */
static const int64_t most_accesses = 900;

/* For a card with fast double precision, which does about 16 flops while it moves a byte. A sparse
 * multiplication reads a double, mostly from the cache; a gathered entry and a pair of entries
 * fetch one and two sectors of 32 bytes. A wait idles the card for some 20 microseconds, so half a
 * millisecond of work between two looks makes it negligible. Forming L⁻¹DL⁻ᵀ takes 2n³ flops, and
 * saves some 40 triangular solves with a vector, which are sequential and take 0.1 n microseconds.
 */
static const backend_costs fast_double = {.sparse = 80,
                                          .pair = 1000,
                                          .gather = 500,
                                          .call = 20000,
                                          .single = 1,
                                          .between_looks = 2e10,
                                          .largest_formed = 8000};

/* The same for the other cards, which do about 2 double-precision flops while they move a byte. */
static const backend_costs slow_double = {.sparse = 10,
                                          .pair = 120,
                                          .gather = 60,
                                          .call = 2000,
                                          .single = 0.05,
                                          .between_looks = 2e10,
                                          .largest_formed = 1500};

/* From release 13.1, cuBLAS can compute a double-precision product from products of integers. By
 * default it takes as many bits as keep the accuracy, and does so only where that is faster. The
 * release is asked for, since it may be another than the one that the module was built with.
 * The mode only saves time, so a cuBLAS that refuses it keeps its native products. */
static bool allow_emulation(gpu *self)
{
    const int first_release = 130100;
    const cublasMath_t emulated = (cublasMath_t)8; /* CUBLAS_FP64_EMULATED_FIXEDPOINT_MATH */
    int release = 0;
    if (!GPU_TRY(self, cublasGetVersion(self->blas, &release))) {
        return false;
    }
    if (release >= first_release) {
        (void)cublasSetMathMode(self->blas, emulated);
    }
    return true;
}

bool card_examine(gpu *self)
{
    int ratio = 0;
    int multiprocessors = 0;
    if (!GPU_TRY(self, cudaDeviceGetAttribute(&ratio, cudaDevAttrSingleToDoublePrecisionPerfRatio,
                                              self->base.ordinal)) ||
        !GPU_TRY(self, cudaDeviceGetAttribute(&multiprocessors, cudaDevAttrMultiProcessorCount,
                                              self->base.ordinal))) {
        return false;
    }
    self->base.costs = ratio > largest_fast_ratio ? slow_double : fast_double;
    self->base.costs.most_accesses = most_accesses;
    self->base.costs.single_rate = rate_of_multiprocessor * multiprocessors;
    self->base.costs.double_rate = self->base.costs.single_rate / fmax(ratio, 1);
    return ratio <= largest_fast_ratio || allow_emulation(self);
}
