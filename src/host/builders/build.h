/* The steps that the builders share, for problems with one PSD block. */
#ifndef CQSDO_BUILDERS_BUILD_H
#define CQSDO_BUILDERS_BUILD_H

#include "problem/problem.h"

/* Fails unless n is the order of a PSD block, and the BLAS has room to work. A builder calls it
 * first, since it may need the BLAS before it has a problem. */
cqsdo_code build_check_order(int64_t n, char *message);

/* Gives the problem to the caller if `code` is CQSDO_OK, and destroys it if not. */
cqsdo_code build_finish(cqsdo_code code, cqsdo_problem *made, cqsdo_problem **problem);

/* Fails unless the objective at X = 0 is finite. */
cqsdo_code build_check_offset(double offset, char *message);

/* Sets C = −values and the offset, or neither. It takes over
 * the values, an exactly symmetric array from dense_create. */
cqsdo_code build_set_gain(cqsdo_problem *problem, double *values, double offset, char *message);

typedef struct build_pivots {
    double least;  /* of those above rounding */
    bool definite; /* all of them are */
} build_pivots;

/* The Cholesky pivots of A, scaled to a unit diagonal. The least shows how weak the weakest
 * direction is, in whatever units the variables are. `work` holds n² values. */
cqsdo_code build_find_pivots(const matrix *A, double *work, build_pivots *found, char *message);

/* Sets C and the offset so that the objective is the fit's, ½ (X − T)•Q(X − T) + constant. The
 * target is exactly symmetric. */
cqsdo_code build_expand(cqsdo_problem *problem, const fit *aim, char *message);

#endif
