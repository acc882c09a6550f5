/* Judges a point of a distributed fit from the caller's own data.
 *
 * The gap, the bound on the distance and the caller's matrix come from verify/, as on one node. But
 * a distributed solve has no list of constraints and no y. So this module recovers the multipliers
 * from Z, entry by entry, and sums the residuals with those. */
#ifndef CQSDO_DISTRIBUTED_VERDICT_H
#define CQSDO_DISTRIBUTED_VERDICT_H

#include "distributed/statement.h"
#include "verify/verify.h"

/* In the caller's units. Judging uses up the work. */
typedef struct fit_point {
    const double *Y;
    const double *Z;
    double *work;    /* a matrix */
    double *vectors; /* two */
} fit_point;

/* Both are collective. This one leaves distance_error as that of Y itself, and `error` unset. */
cqsdo_code verdict_of_point(const statement *problem, fit_point point, verdict *result,
                            char *message);

/* If Z ⪰ 0 and Z•Y is negative for every Y within the bounds, none of those is PSD. Returns how far
 * Z is from proving that: infinite if it proves nothing, and otherwise the share of its margin that
 * covers Z's own rounding. */
double verdict_of_certificate(const statement *problem, fit_point point);

#endif
