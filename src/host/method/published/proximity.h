/* How far a point is from the central path, and how far a step can go without leaving a
 * neighbourhood of it. V = Λ/√μ has the eigenvalues √(λ_i(XZ)/μ). */
#ifndef CQSDO_METHOD_PUBLISHED_PROXIMITY_H
#define CQSDO_METHOD_PUBLISHED_PROXIMITY_H

#include "method/published/path.h"

/* ½‖V⁻¹ − V‖_F */
double proximity_classic(const path *p, double mu);

/* Up to here, a full NT step squares that proximity. */
#define PROXIMITY_QUADRATIC 0.70710678118654752 /* 1/√2 */

/* The points with lower·μ ≤ λ_i(XZ) ≤ upper·μ, where μ = X•Z/n. `upper` may be infinite. */
typedef struct band {
    double lower;
    double upper;
} band;

bool proximity_within(const path *p, band edges);

/* 1 if the full step along the last direction ends in the band, and otherwise the step to its edge.
 * 0 if that is shorter than 1e-12. It borrows three matrices. */
double proximity_longest_step(const path *p, band edges);

#endif
