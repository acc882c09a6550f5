/* The settings of a nearest correlation problem.
 *
 * Its unknown is Y = X − min_eig·I, so that a least eigenvalue costs no constraints. problem/fit.h
 * describes the problem. */
#ifndef CQSDO_BUILDERS_NCM_H
#define CQSDO_BUILDERS_NCM_H

#include <cqsdo/builders.h>

#include "backend/choice.h"
#include "problem/problem.h"

#include <math.h>
#include <stdbool.h>

/* A bound on the entries off the diagonal. NaN or an infinity is none. */
typedef struct ncm_bound {
    double *each; /* NULL if `all` applies */
    double all;
} ncm_bound;

/* Matrices are n×n, exactly symmetric, and NULL until they are set. */
struct cqsdo_ncm {
    int64_t n;
    double *target;
    double *weights;
    double *metric;
    double *fixed;
    ncm_bound lower;
    ncm_bound upper;
    double min_eig;
    double metric_condition;
    bool missing_free;
    bool covariance;
    bool free_diagonal;
    bool lacks_diagonal;    /* the target came without one, and was given ones */
    backend_request helper; /* for the factorisation and the products of a metric */

    cqsdo_problem *problem;
    bool changed;      /* since the problem was brought up to date */
    bool norm_changed; /* the weights, the metric, the missing entries or the diagonal's freedom
                          did, and so Q */
};

/* The diagonal that X must have; if that is free, the target's. */
static inline double ncm_diagonal(const cqsdo_ncm *ncm, int64_t i)
{
    return ncm->covariance || ncm->free_diagonal ? ncm->target[i * (ncm->n + 1)] : 1;
}

/* H at a position in the matrix: 0 if the target's entry is missing. */
static inline double ncm_weight(const cqsdo_ncm *ncm, int64_t position)
{
    if (isnan(ncm->target[position])) {
        return 0;
    }
    return ncm->weights ? ncm->weights[position] : 1;
}

#endif
