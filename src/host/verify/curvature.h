/* Finds the least eigenvalue of a sum of terms by applying it, where there is no closed form. */
#ifndef CQSDO_VERIFY_CURVATURE_H
#define CQSDO_VERIFY_CURVATURE_H

#include "base/watch.h"
#include "verify/quadratic.h"

/* The terms on one block; or, with block −1, all of Q. */
typedef struct term_sum {
    const quadratic *Q;
    int64_t block;
    int64_t count;
    const term **terms;
    watch *clock;
} term_sum;

/* `norm` is of the order of the sum's norm. */
typedef struct curvature {
    double least;
    double norm;
} curvature;

/* Exact for a small sum, and for one that multiplies each entry by a number. Otherwise Lanczos
 * gives a Ritz value, which is never below the least eigenvalue. If the clock cuts the search
 * short, the result is the Ritz value so far, or 0. */
cqsdo_code curvature_find(const term_sum *sum, curvature *found, char *message);

/* Fails unless a callback gives finite, symmetric results and is self-adjoint on random input. */
cqsdo_code curvature_probe_callback(const quadratic *Q, const term *given, char *message);

#endif
