/* Finds a proof that the box and the rows hold no PSD matrix.
 *
 * The residual of the ADMM iteration then stays away from 0, while the multipliers grow along
 * a ray (y, S) with −Aᵀy − S ⪰ 0 and a positive gain bᵀy + Σ (lower · S⁺ − upper · S⁻). Their
 * change over a step approaches that ray (Banjac, Goulart, Stellato and Boyd, 2019). Where the
 * diagonal has upper bounds, their multipliers can make up for a negative eigenvalue at a cost in
 * gain, so that a few digits of the ray give an exact proof. */
#ifndef CQSDO_METHOD_SPLITTING_RAY_H
#define CQSDO_METHOD_SPLITTING_RAY_H

#include "newton/iterate.h"

typedef struct ray {
    iterate *it;
    bool has_earlier; /* y and S are the multipliers of an earlier point; otherwise they may be a
                         ray */
    double *y;        /* on the host */
    double *S;
    array eigenvalues;
} ray;

void ray_create(ray *r, iterate *it);

/* Looks for a ray in the change of the iterate's y and S since the last call. Returns its negative
 * eigenvalue over its gain if that is at most `wanted`, and otherwise infinity. It borrows one
 * matrix. */
double ray_improve(ray *r, double wanted);

/* Writes the ray that was just found to the iterate's y, S and Z. */
void ray_expose(const ray *r);

#endif
