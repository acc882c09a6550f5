/* Adapts the norm ‖E∘X‖ of the ADMM iteration, where E = d dᵀ, to the variables that are slow.
 *
 * The penalty on row i of X is proportional to d_i². So the rule that moves σ for the whole matrix
 * can move d_i² for one row: up where the residual lies mostly in stiff entries, which a bound or
 * a weight holds more firmly than the penalty does, and down where it lies in the other, soft ones.
 * That matters where the variables differ widely in their variances or in their weights. */
#ifndef CQSDO_METHOD_SPLITTING_RESCALING_H
#define CQSDO_METHOD_SPLITTING_RESCALING_H

#include "method/splitting/projector.h"

typedef struct rescaling {
    const projector *projector;
    const double *first_d; /* on the host, like the next three */
    double *factors;       /* for each d_i² */
    double *soft;          /* the two parts of each row's squared residual */
    double *stiff;
    array ones;
    array vector;
} rescaling;

/* `first_d` is on the host, and must stay. */
void rescaling_create(rescaling *r, const projector *p, const double *first_d);

/* Chooses the factors from the residual R that the inner steps have left with dX. False if none is
 * worth a new eigendecomposition. `work` is a packed array. It borrows two matrices. */
bool rescaling_choose(const rescaling *r, linear_step step, float_array R, float_array dX,
                      float_array work);

/* Gives the projector the new d, and changes V so that X and Z stay as they are. */
void rescaling_apply(const rescaling *r, array V, array X);

#endif
