/* The model in the back end's memory, the current point, and how good that point is. */
#ifndef CQSDO_NEWTON_ITERATE_H
#define CQSDO_NEWTON_ITERATE_H

#include "algebra/constraints.h"
#include "algebra/q_operator.h"
#include "algebra/sparse_factor.h"
#include "cone/operations.h"

typedef struct measures {
    /* In the model's units. */
    double objective;
    double dual_objective;
    double gap;         /* X•Z */
    double primal_norm; /* ‖r_p‖ */
    double dual_norm;   /* ‖R_d‖ */
    double norm_X;
    double norm_y;
    double drift; /* the larger of |yᵀr_p| and |X•R_d|: what the residuals do to the objectives */

    /* The errors that the caller is promised. */
    double primal_error;
    double dual_error;
    double gap_error;
    /* The worst of the same three for the scaled model, and of the drift. Where the caller's data
     * are tiny, the "1 +" in the promised errors would let any point pass; this does not. */
    double model_error;

    /* How far (y, Z), and X, are from being rays that prove infeasibility. */
    double primal_certificate_residual;
    double dual_certificate_residual;
} measures;

typedef struct iterate {
    space *space;
    const model *model;
    constraints A;
    q_operator Q;
    array b;
    array C;
    array residual_units;
    double norm_b; /* of the model's b and C */
    double norm_C;
    double error_per_residual; /* the most that a residual of norm 1 adds to a primal error */

    array X;
    array y;
    array Z;
    array S;               /* NO_ARRAY, or the multipliers of the model's box; see presolve.h */
    array primal_residual; /* r_p = b − A(X) */
    array weighted_residual;
    measures measures;

    /* Only for path-following, after iterate_add_path. */
    array dual_residual; /* R_d = C + Q(X) − Aᵀy − Z */
    array X_factor;      /* Cholesky factors, in the lower triangles */
    array Z_factor;
    const sparse_factor *sparse_Z; /* NULL, or what is kept up in place of Z_factor */
    array dX;
    array dy;
    array dZ;
    array softness; /* NO_ARRAY, or the s in A(dX) + s∘dy = r_p; see soft_rows.h */
} iterate;

void iterate_create(iterate *it, space *s, const model *data);
void iterate_add_path(iterate *it);

/* Takes up the model's present b and C. */
void iterate_load_data(iterate *it);

/* Computes both residuals and all measures. It borrows three matrices. */
void iterate_measure(iterate *it);

/* The last part of that: the errors, from r_p and the measures in the model's units. */
void iterate_derive_errors(iterate *it);

/* μ = X•Z/n */
static inline double iterate_mu(const iterate *it)
{
    return it->measures.gap / layout_degree(&it->space->layout);
}

/* The largest of the four errors; infinite if one is NaN. */
double measures_worst(const measures *m);

/* Each scales down the residual that the next direction is to remove, so that infeasibility falls
 * no faster than μ.
 *
 * Where X has no interior point, y grows like μ/‖r_p‖, and where Z has none, X like μ/‖R_d‖, until
 * rounding ends the solve. The damping prevents that. */
void iterate_damp_primal_residual(iterate *it);
void iterate_damp_dual_residual(iterate *it);

/* How closely a direction must satisfy A(dX) = r_p for that not to hold back convergence. */
double iterate_primal_tolerance(const iterate *it);

/* Replaces image = A(dX) by r_p − A(dX), less s∘dy with soft rows. */
void iterate_subtract_from_residual(const iterate *it, array image);

/* missed = r_p − A(dX); returns its norm. */
double iterate_missed_residual(const iterate *it, array missed);

/* Factors X and Z, both densely. False unless both are interior. */
bool iterate_factor(iterate *it);

/* Moves along (dX, dy, dZ), shortening the steps until both Cholesky factorisations succeed, which
 * it keeps. With `equal`, they are shortened alike. False if the point could not move, and then
 * the factors are lost. */
bool iterate_advance(iterate *it, double *primal_step, double *dual_step, bool equal);

#endif
