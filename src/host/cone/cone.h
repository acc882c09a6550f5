/* The kinds of cone that a block of X can lie in. Each is a table, defined in a file of its own.
 *
 * Every cone here is spectral: a block has eigenvalues, and lies in the cone K if none is below a
 * floor. Z lies in the dual cone K*. */
#ifndef CQSDO_CONE_CONE_H
#define CQSDO_CONE_CONE_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>
#include <stdint.h>

struct diagonal_shift;

/* How the values of a block lie in an array, which is its dense form. block.h has the arithmetic.
 */
typedef enum cone_storage {
    STORED_AS_MATRIX, /* symmetric, in full and by columns */
    STORED_AS_VECTOR  /* which stands for a diagonal matrix */
} cone_storage;

typedef struct cone_kind {
    /* What files call it; NULL if a size says it all, being positive for a matrix. */
    const char *name;
    cone_storage storage;
    const struct cone_kind *dual;
    /* 0, and then K* = K; or −∞, and then K* = {0}. */
    double floor;
    /* Of a block's barrier: what it adds to the n in μ = X•Z/n. */
    int64_t (*degree)(int64_t order);

    /* ---- For presolve ---- */

    /* A block is a product of cones of this order, which may be moved apart or dropped. */
    int64_t (*piece_order)(int64_t order);
    /* The cone of a piece of order 1. */
    const struct cone_kind *scalar;
    /* Whether a block is a PSD matrix, if only a diagonal one. Its diagonal entries are then not
     * negative, and S•X = 0 with S ⪰ 0 confines it to the null space of S. */
    bool semidefinite;

    /* ---- For the verifier. A is a dense form, and `work` is as long. ---- */

    /* Whether A is in the cone, if its diagonal may move by the shift. `work` may be A. */
    bool (*contains)(int64_t order, const double *A, const struct diagonal_shift *shift,
                     double *work);
    /* The distance of A from the cone, in the spectral norm. */
    cqsdo_code (*distance)(int64_t order, const double *A, double *work, double *result,
                           char *message);

    /* ---- For the methods, on a back end; see operations.h ---- */

    const struct cone_operations *operations;
} cone_kind;

extern const cone_kind cone_psd;
extern const cone_kind cone_nonnegative;
extern const cone_kind cone_free;

/* Moreau's decomposition of an eigenvalue: w = cone_primal_part(w) − cone_dual_part(w). They are
 * the eigenvalues of the projections of W on K, and of −W on K*. */
static inline double cone_primal_part(const cone_kind *kind, double w)
{
    return w > kind->floor ? w : kind->floor;
}

static inline double cone_dual_part(const cone_kind *kind, double w)
{
    return w < kind->floor ? kind->floor - w : 0;
}

#endif
