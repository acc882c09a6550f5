/* The Newton system of a linear problem in the HKM direction, which needs no eigendecomposition:
 *
 *     A(dX) = r_p,    dZ = R_d − Aᵀdy,    dX = σμZ⁻¹ − X − sym((X dZ + dX_aff dZ_aff) Z⁻¹).
 *
 * Z and dZ keep the pattern of C and the A_i, and are multiplied as sparse matrices. */
#ifndef CQSDO_NEWTON_HKM_H
#define CQSDO_NEWTON_HKM_H

#include "algebra/sparse_factor.h"
#include "newton/factored.h"
#include "newton/iterate.h"
#include "newton/schur/schur.h"

typedef struct hkm {
    iterate *it;
    factored A;
    schur schur;
    pattern dual_pattern;
    pattern everything; /* for a given start whose Z has entries outside that pattern */
    const pattern *active;
    sparse_factor factor;
    array X; /* the iterate's, or a copy in which each cone has put its weight */
    array Z_inverse;
    array known; /* X R_d + dX_aff dZ_aff: the part of the product that dy has no share in */
    bool dual_feasible;
    array diagonals[2];
} hkm;

void hkm_create(hkm *system, iterate *it);

/* Once the starting point is in place, factored and measured. */
void hkm_reset(hkm *system);

/* Once an iteration, with X and Z factored. */
void hkm_prepare(hkm *system);

/* Each leaves its direction in the iterate, where the corrector finds the predictor's. */
void hkm_predict(hkm *system);
void hkm_correct(hkm *system, double sigma_mu);

#endif
