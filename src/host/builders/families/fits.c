/* The families of nearest correlation problems with weights, gaps, bounds or fixed entries. */
#include "builders/families/recipe.h"
#include "builders/ncm.h"
#include "dense/dense.h"
#include "dense/random.h"

#include <stddef.h>

static cqsdo_code make_within(recipe *plan, const char *name, double lower, double upper,
                              char *message)
{
    cqsdo_ncm *ncm = NULL;
    const cqsdo_problem *borrowed = NULL;
    cqsdo_code code = cqsdo_ncm_create(plan->n, &ncm, message);
    if (code == CQSDO_OK) {
        ncm->given.lower.all = lower;
        ncm->given.upper.all = upper;
        code = cqsdo_ncm_set_matrix(ncm, "target", plan->N, message);
    }
    if (code == CQSDO_OK && name) {
        code = cqsdo_ncm_set_matrix(ncm, name, plan->M, message);
    }
    if (code == CQSDO_OK) {
        code = cqsdo_ncm_problem(ncm, &borrowed, message);
        plan->problem = ncm->problem;
        ncm->problem = NULL;
    }
    cqsdo_ncm_destroy(ncm);
    return code;
}

cqsdo_code fits_nearest(recipe *plan, const char *name, char *message)
{
    return make_within(plan, name, -INFINITY, INFINITY, message);
}

cqsdo_code fits_weighted(recipe *plan, char *message)
{
    const int64_t n = plan->n;
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = j; i < n; i++) {
            const bool zero = plan->variant && random_unit(&plan->seed) < 0.95;
            plan->M[j * n + i] = zero ? 0 : random_between(&plan->seed, 0.1, 10);
        }
    }
    dense_mirror(n, plan->M);
    return fits_nearest(plan, "weights", message);
}

cqsdo_code fits_box(recipe *plan, char *message)
{
    return make_within(plan, NULL, -0.1, 0.1, message);
}

/* ---- From returns ---- */

cqsdo_code fits_missing(recipe *plan, char *message)
{
    for (int64_t k = 0; k < plan->n * plan->n; k++) {
        plan->M[k] = plan->variant ? sqrt(plan->M[k]) : plan->M[k] > 0;
    }
    return fits_nearest(plan, "weights", message);
}

cqsdo_code fits_band(recipe *plan, char *message)
{
    return make_within(plan, NULL, -0.2, 0.7, message);
}

/* The block is among assets that were listed throughout, so it is PSD. It has at most two thirds as
 * many of them as there are days, which keeps it well inside the cone. */
cqsdo_code fits_fixed_block(recipe *plan, char *message)
{
    const int64_t n = plan->n;
    const int64_t largest = 2 * RETURNS_DAYS / 3;
    int64_t wanted = n / 4 < largest ? n / 4 : largest;
    for (int64_t i = 0; i < n; i++) {
        const bool chosen = plan->M[i * (n + 1)] == RETURNS_DAYS && wanted-- > 0;
        plan->M[i * (n + 1)] = chosen;
    }
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = 0; i < n; i++) {
            plan->M[j * n + i] = plan->M[i * (n + 1)] * plan->M[j * (n + 1)];
        }
    }
    return fits_nearest(plan, "fixed", message);
}

/* About e^t, as (1 + t/2²⁰)^(2²⁰), since exp does not round alike on all machines. */
static double grow(double t)
{
    double power = 1 + t * 0x1p-20;
    for (int k = 0; k < 20; k++) {
        power *= power;
    }
    return power;
}

cqsdo_code fits_decades(recipe *plan, char *message)
{
    const double log_100 = 4.605170185988091;
    const int64_t n = plan->n;
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = j; i < n; i++) {
            plan->M[j * n + i] = grow(log_100 * random_signed(&plan->seed));
        }
    }
    dense_mirror(n, plan->M);
    return fits_nearest(plan, "weights", message);
}
