/* What the published methods share: Newton directions solved tightly enough for their theory to
 * hold, and the line along such a direction. */
#ifndef CQSDO_METHOD_PUBLISHED_PATH_H
#define CQSDO_METHOD_PUBLISHED_PATH_H

#include "method/method.h"
#include "newton/nt.h"

typedef struct path {
    iterate *it;
    nt system;
    int64_t n;            /* in μ = X•Z/n */
    const double *lambda; /* on the host: the scaled point Λ, with λ_i² the eigenvalues of XZ */
    double *row_norms;    /* ‖A_i‖_F */
    double least_row_norm;

    double *R_c;     /* on the host: a diagonal right side, which the method fills in */
    array dX_scaled; /* dX̃ and dZ̃ of the last direction */
    array dZ_scaled;
    double gap_slope; /* X(α)•Z(α) = X•Z + α gap_slope + α² gap_curvature */
    double gap_curvature;
    double *rates; /* on the host, after path_boundary: 2n eigenvalues, of X⁻¹dX and of Z⁻¹dZ */
    array values;
} path;

/* With `hkm`, directions are HKM's and not NT's; see nt_create. */
void path_create(path *p, iterate *it, const options *chosen, bool hkm);

/* X•Z/n, from Λ. */
double path_mu(const path *p);

/* For a solve whose scaled point is near √μ I. */
nt_accuracy path_accuracy(const path *p, double mu);

/* Factors and scales the iterate. False unless X and Z are positive definite. */
bool path_scale(path *p);

/* Each finds a direction from the scaled point, once nt_prepare has been called there: for
 * diag(p->R_c), and for a matrix, which may be dZ_scaled. */
void path_solve(path *p);
void path_solve_matrix(path *p, array R_c);

/* The direction to the centre XZ = μI: R_c = μΛ⁻¹ − Λ. */
void path_aim(path *p, double mu);

/* The longest α with X + α dX ⪰ 0 and Z + α dZ ⪰ 0: infinite if there is no end, 0 on a failure. */
double path_boundary(path *p);

/* Takes the step, and measures the new point. False if that is not positive definite, or if time
 * ran out while the direction was being found; the point has then not moved, but its factors may
 * be lost. */
bool path_move(const path *p, run *r, double alpha);

#endif
