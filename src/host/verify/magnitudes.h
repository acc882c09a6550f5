/* Finds the unknowns that badly scaled data may force to be large.
 *
 * In 1e-10 x₁ − x₂ = 1, every solution is huge beside ‖b‖/‖A‖, and a certificate that only ruled
 * out solutions of ordinary size would be false. Curtis and Reid's scaling, a least-squares fit of
 * the entries' logarithms, shows how large each unknown would be if the data were balanced. */
#ifndef CQSDO_VERIFY_MAGNITUDES_H
#define CQSDO_VERIFY_MAGNITUDES_H

#include "base/pool.h"
#include "base/watch.h"
#include "problem/problem.h"

/* Both give factors of at least 1, taken from the pool, and all 1 for well scaled data. Scaling a
 * constraint, b or C does not change them. They mean nothing if the clock cuts the fit short. */

/* d_j for each row of X, block after block: X_jk may be d_j d_k times the ordinary size. */
cqsdo_code magnitudes_of_x(const cqsdo_problem *problem, watch *clock, pool *memory, double **d,
                           char *message);

/* One factor for each y_i. */
cqsdo_code magnitudes_of_y(const cqsdo_problem *problem, watch *clock, pool *memory,
                           double **factors, char *message);

#endif
