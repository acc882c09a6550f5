/* Pseudo-random numbers that are the same on every machine: Steele, Lea and Flood's SplitMix64. */
#ifndef CQSDO_DENSE_RANDOM_H
#define CQSDO_DENSE_RANDOM_H

#include "base/hash.h"

#include <math.h>
#include <stdint.h>

/* Any state is a good seed. */
static inline uint64_t random_bits(uint64_t *state)
{
    const uint64_t bits = hash_word(0, *state);
    *state += HASH_INCREMENT;
    return bits;
}

/* In [0, 1), with only 40 bits, so that short sums of small multiples are exact. */
static inline double random_unit(uint64_t *state)
{
    return (double)(random_bits(state) >> 24U) * 0x1p-40;
}

/* In [−1, 1). */
static inline double random_signed(uint64_t *state)
{
    return 2 * random_unit(state) - 1;
}

/* The explicit fma leaves the compiler no choice of rounding. */
static inline double random_between(uint64_t *state, double low, double high)
{
    return fma(random_unit(state), high - low, low);
}

static inline int64_t random_below(uint64_t *state, int64_t count)
{
    return (int64_t)(random_bits(state) % (uint64_t)count);
}

#endif
