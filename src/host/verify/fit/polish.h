/* Moves some entries of a PSD matrix to given values without leaving the cone.
 *
 * Overwriting them would push a singular Y out of the cone by as much as they move. A congruence
 * (I + E) Y (I + E) cannot, and is Y + EY + YE to rounding if E is small. So E, which is non-zero
 * only in the given places, solves EY + YE = change there. */
#ifndef CQSDO_VERIFY_FIT_POLISH_H
#define CQSDO_VERIFY_FIT_POLISH_H

#include "base/watch.h"
#include "problem/problem.h"

/* Past this, the neglected E Y E would do more harm than a solver's residual does. */
static const double SMALL_CONGRUENCE = 1e-4;

/* Y has a unit diagonal. `change` holds entries in any order; `work` holds n²
 * values. Y stays as it was if no small E is found, or if the clock cuts the search short. */
cqsdo_code polish_entries(const matrix *change, double *Y, double *work, watch *clock,
                          char *message);

#endif
