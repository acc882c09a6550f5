/* What a problem remembers if its objective is half a squared distance.
 *
 * Expanded into ½ X•Q(X) + C•X + offset, a small distance to a large target is the difference of
 * large numbers, and has few digits or none. So a builder leaves the target here, and the verifier
 * measures from it. Changing C, the offset or Q makes the problem a general one again. */
#ifndef CQSDO_PROBLEM_FIT_H
#define CQSDO_PROBLEM_FIT_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

typedef enum fit_kind {
    FIT_NONE,
    FIT_TARGET,       /* the objective is ½ (X − T)•Q(X − T) + constant */
    FIT_CORRELATION,  /* the same, for a nearest correlation matrix */
    FIT_LEAST_SQUARES /* the objective is ½‖BX − N‖², in one block */
} fit_kind;

/* A nearest correlation problem has one block, one term in Q, and constraints on single entries,
 * of which the first n fix the diagonal unless that is free. Its unknown is the matrix that the
 * caller gets, less min_eig·I. */
typedef struct fit_correlation {
    double min_eig;
    double *diagonal; /* of the caller's matrix; if that is free, of the caller's target */
    bool free_diagonal;
    bool metric;       /* Q(X) = W X W; otherwise Q acts entry by entry */
    bool target_whole; /* T off the diagonal, with `diagonal`, is at the least possible distance */
} fit_correlation;

/* A zeroed one is none. It owns its arrays. */
typedef struct fit {
    fit_kind kind;

    /* The distance that an error of 100% in the smallest of the data would cause. A distance near 0
     * is judged against this. */
    double unit;
    /* The unit overstates the weakest direction of the norm or the target by this factor; or 0. */
    double condition;

    double *target; /* T, laid out as X is in a solution; or N */
    double constant;
    fit_correlation correlation;

    int64_t rows; /* of B and N, which are stored by rows */
    double *B;
} fit;

static const double FIT_ORDINARY_CONDITION = 100;

/* The gap is relative to the distance plus this. It is the unit, made smaller if the norm is ill
 * conditioned, since its heavy directions would then hide any error in the light ones. */
static inline double fit_distance_unit(const fit *given)
{
    return given->unit / fmax(given->condition / FIT_ORDINARY_CONDITION, 1);
}

static inline void fit_release(fit *old)
{
    const fit none = {FIT_NONE, 0, 0, NULL, 0, {0, NULL, false, false, false}, 0, NULL};
    free(old->target);
    free(old->correlation.diagonal);
    free(old->B);
    *old = none;
}

#endif
