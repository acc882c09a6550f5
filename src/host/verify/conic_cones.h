/* Measures how far the slack s = b − Ax of a conic model is outside its cones, and how far the
 * multipliers z are outside the dual cones. conic.h explains the cuts. */
#ifndef CQSDO_VERIFY_CONIC_CONES_H
#define CQSDO_VERIFY_CONIC_CONES_H

#include "base/pool.h"
#include "problem/conic.h"

/* A model with a point, and the sizes against which its residuals are measured. */
typedef struct conic_point {
    const conic_model *model;
    double *x;
    double *z;
    double tau; /* the factor of b: 1 for a point, and 0 for a ray */

    double *s;
    double *row_terms; /* |b| + |A||x| */
    double *largest;   /* by variable: its largest coefficient in A */
    bool *fixed;       /* by variable: it meets an equation of its own, and so is a constant */
    double size_of_b;  /* the largest |b_i| but for inequalities far from tight; 1 if that is 0 */
    double *normal;    /* workspace by variable, which is all 0 between uses */
    double *cut;       /* workspace by row */
    pool memory;
} conic_point;

/* |x_j|, or if that is smaller, the size at which the variable would balance the constant `b`. A
 * variable that tends to 0 has no size of its own. */
static inline double conic_size_of(const conic_point *at, int64_t j, double b)
{
    return fmax(fabs(at->x[j]), at->largest[j] > 0 ? b / at->largest[j] : 0);
}

/* The magnitude of a residual, less the rounding in a sum of `count` terms whose magnitudes add up
 * to `terms`. Rounding excuses at most 99%, or a huge point would pass whatever its residuals. */
double conic_beyond_rounding(double residual, int64_t count, double terms);

/* How far below 0 rounding may put a value that has to be non-negative, given its terms. Where they
 * are huge beside the constant `b` this is negative: the value must then be positive by a margin.
 */
double conic_allowance(int64_t order, double terms, double b);

typedef struct conic_violation {
    double distance;      /* from the cones, in the 2-norm, beyond rounding */
    double componentwise; /* the largest share of its terms by which a cut is missed */
} conic_violation;

/* Adds the violation of one cone by s to `found`. */
cqsdo_code conic_measure_slack(const conic_point *at, conic_cone cone, conic_violation *found,
                               char *message);

/* What changes if z is replaced by Πz, its projection on the dual cone. */
typedef struct conic_projection {
    double distance;   /* ‖Πz − z‖, beyond the rounding in ‖z‖ */
    double hidden_gap; /* (Πz − z)ᵀs: by a large slack, a tiny distance can cancel any gap */
} conic_projection;

/* Finds that for one cone. */
cqsdo_code conic_project_multipliers(const conic_point *at, conic_cone cone,
                                     conic_projection *found, char *message);

#endif
