/* An entry of a matrix and its mirror image, for the checks of symmetry on one node and on many. */
#ifndef CQSDO_DENSE_MIRRORS_H
#define CQSDO_DENSE_MIRRORS_H

#include "base/fail.h"

#include <math.h>
#include <stdbool.h>

typedef struct mirror_pair {
    int64_t row; /* of the entry, counted from 0 */
    int64_t column;
    double value;
    double mirror;
} mirror_pair;

/* NaN and the infinities must mirror themselves. */
static inline bool mirrors_agree(mirror_pair pair, double tolerance)
{
    return pair.value == pair.mirror || (isnan(pair.value) && isnan(pair.mirror)) ||
           fabs(pair.value - pair.mirror) <= tolerance;
}

/* It is the same in either order, and keeps a value that both have. */
static inline double mirrors_mean(double a, double b)
{
    return a == b ? a : a / 2 + b / 2;
}

static inline cqsdo_code mirrors_refuse(mirror_pair pair, const char *name, char *message)
{
    const long long i = pair.row;
    const long long j = pair.column;
    return FAIL(message, CQSDO_ERROR_INPUT,
                "%s is not symmetric: entry (%lld, %lld) is %.12g, but entry (%lld, %lld) is %.12g",
                name, i, j, pair.value, j, i, pair.mirror);
}

#endif
