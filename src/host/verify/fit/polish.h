/* Moves some entries of a PSD matrix onto their bounds without leaving the cone.
 *
 * Overwriting them would push a singular Y out of the cone by as much as they move. A congruence
 * (I + E) Y (I + E) cannot, and is Y + EY + YE to rounding if E is small. So E, which is non-zero
 * only in the places that are held, solves EY + YE = change there. */
#ifndef CQSDO_VERIFY_FIT_POLISH_H
#define CQSDO_VERIFY_FIT_POLISH_H

#include "base/watch.h"
#include "verify/fit/correlation.h"

/* The memory that a polish takes on a grid, in matrices, if every entry is held. */
static const double POLISH_MATRICES = 4.5;

/* Y has a unit diagonal, and its entry (i, j) stands for roots[i] · roots[j] times as much. The
 * diagonal is held, and so is each entry that is beyond a bound, or within `margin` of it. */
typedef struct polish_task {
    const correlation_fit *given;
    const double *roots;
    double margin;
    double *Y;
    double *work; /* a matrix */
    watch *clock;
} polish_task;

/* It is collective. The search for E ends before a step that is not small, so the entries may still
 * miss their bounds. Y stays as it was if the clock cuts the search short. */
cqsdo_code polish_entries(polish_task task, char *message);

#endif
