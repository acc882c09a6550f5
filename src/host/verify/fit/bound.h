/* Proves a lower bound on the distance of a nearest correlation problem, from any X and Z.
 *
 * Let Z + D ⪰ 0 for a diagonal D. Then (Z + D)•Y ≥ 0 at any admissible Y. So with Δ = Y − X, and
 * the objective p and its gradient G at X, the objective at Y is at least
 *
 *     p − X•Z − D•Y + (G − Z)•Δ + ½ Δ•Q(Δ).
 *
 * Where Δ•Q(Δ) ≥ Σ W_jk Δ_jk², the last two terms have a least value within the bounds, entry by
 * entry. It is finite even for W_jk = 0, since Y ⪰ 0 gives |Y_jk| ≤ √(Y_jj Y_kk). This is the
 * Lagrangian dual function at the best multipliers y, so it needs none from the solver. Every term
 * but p vanishes at the optimum, so nothing of the size of the data cancels. */
#ifndef CQSDO_VERIFY_FIT_BOUND_H
#define CQSDO_VERIFY_FIT_BOUND_H

#include "verify/fit/correlation.h"

typedef struct bound_point {
    const double *X;
    const double *Z;
    const double *G;
    double objective; /* p */
    double *ceilings; /* receives n values: the most that each Y_jj can be */
} bound_point;

/* Sets `loss` to the most that (G − Z)•Δ + ½ Δ•Q(Δ) can fall below 0. It is collective. */
cqsdo_code bound_entry_loss(const correlation_fit *given, bound_point point, double *loss,
                            char *message);

/* The distance that follows from p less the losses: that one, X•Z, and D•ceilings. */
double bound_distance(const fit *aim, double objective, double losses);

#endif
