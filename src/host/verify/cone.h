/* Tests whether X or Z is in its cone, to rounding and componentwise. */
#ifndef CQSDO_VERIFY_CONE_H
#define CQSDO_VERIFY_CONE_H

#include "problem/face/face.h"
#include "problem/solution.h"

typedef struct cone_test {
    const cqsdo_solution *shape;
    const double *values; /* X or Z */
    double source; /* the norm of what it was computed from, if rounding is relative to that */

    /* For each variable, through all blocks. They come in as the variables' sizes, and leave as the
     * diagonal matrix that was added to make the values definite. */
    double *shifts;

    double *work; /* as long as the values */
} cone_test;

/* The share of the sizes that had to be added: 0 if rounding explains it, and at most 1. It is
 * infinite if a block is outside the cone by more than the rounding in its norm.
 *
 * `f` is NULL, or for a Z that matters only on the face X = V W Vᵀ. All of Z must then be in the
 * cone to the rounding in its norm, but only Vᵀ Z V is tested componentwise. The shifts come out as
 * 0 for the variables that the face eliminates. */
double cone_error(cone_test test, const face *f);

/* Whether that error would be finite, at one factorisation a block. The shifts are not used. */
bool cone_holds(cone_test test);

#endif
