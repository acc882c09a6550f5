/* The makers of the benchmark families, which docs/benchmarks.md defines.
 *
 * A seed must give the same problem on every machine. So a maker calls only those functions of libm
 * that round correctly, and writes fma wherever a compiler could choose to fuse inexact operations.
 */
#ifndef CQSDO_BUILDERS_FAMILIES_RECIPE_H
#define CQSDO_BUILDERS_FAMILIES_RECIPE_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

/* What a family is made from. N and M are n×n, for the families with one block: a random target
 * and zeros, or else the two results of returns_correlate. */
typedef struct recipe {
    int64_t n;
    uint64_t seed;
    bool variant;
    double *N;
    double *M;
    cqsdo_problem *problem;
} recipe;

enum {
    RETURNS_DAYS = 750
};

/* Fills two n×n matrices: the correlations of simulated returns, and the days on which both assets
 * were listed. Both are 0 for a pair that has too few such days. */
cqsdo_code returns_correlate(int64_t n, uint64_t *seed, double *N, double *days, char *message);

/* The correlation matrix nearest to N. `name` is NULL, or the setting that M is for. */
cqsdo_code fits_nearest(recipe *plan, const char *name, char *message);

cqsdo_code fits_weighted(recipe *plan, char *message); /* variant: 95% of the weights are 0 */
cqsdo_code fits_decades(recipe *plan, char *message);
cqsdo_code fits_box(recipe *plan, char *message);
cqsdo_code fits_missing(recipe *plan, char *message); /* variant: weights by the days in common */
cqsdo_code fits_band(recipe *plan, char *message);
cqsdo_code fits_fixed_block(recipe *plan, char *message);

cqsdo_code relaxations_theta_plus(recipe *plan, char *message);
cqsdo_code relaxations_biq(recipe *plan, char *message);

#endif
