/* The kinds of cone that a block of X can lie in. Each is a table, defined in a file of its own.
 *
 * Every cone here is spectral: a block has eigenvalues, and lies in the cone K if none is below a
 * floor. Z lies in the dual cone K*. */
#ifndef CQSDO_CONE_CONE_H
#define CQSDO_CONE_CONE_H

#include <stdint.h>

typedef struct cone {
    /* 0, and then K* = K; or −∞, and then K* = {0}. */
    double floor;
    /* Of a block's barrier: what it adds to the n in μ = X•Z/n. */
    int64_t (*degree)(int64_t order);
    /* What the methods do with it on a back end; see operations.h. */
    const struct cone_operations *operations;
} cone;

extern const cone cone_psd;
extern const cone cone_nonnegative;
extern const cone cone_free;

/* Moreau's decomposition of an eigenvalue: w = cone_primal_part(w) − cone_dual_part(w). They are
 * the eigenvalues of the projections of W on K, and of −W on K*. */
static inline double cone_primal_part(const cone *kind, double w)
{
    return w > kind->floor ? w : kind->floor;
}

static inline double cone_dual_part(const cone *kind, double w)
{
    return w < kind->floor ? kind->floor - w : 0;
}

#endif
