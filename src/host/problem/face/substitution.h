/* The change of variables X = V W Vᵀ that confines one block to a face.
 *
 * The columns of V span the null space of the exposing matrix. Some rows of V form an identity
 * matrix, so W is the principal submatrix of X on the variables that are kept, and data on those
 * stay as they are. Each other variable is eliminated: it is a combination of kept ones, or 0. */
#ifndef CQSDO_PROBLEM_FACE_SUBSTITUTION_H
#define CQSDO_PROBLEM_FACE_SUBSTITUTION_H

#include "base/pool.h"
#include "base/sparse.h"
#include "base/watch.h"
#include "problem/matrix.h"

typedef struct substitution {
    block_shape full;    /* of X */
    block_shape reduced; /* of W; of order 1, with V = 0, if the face holds only X = 0 */
    int64_t *kept;       /* by row of X: its row in W, or −1; NULL if the block stays as it is */
    sparse_rows V;
    int64_t width; /* the most kept variables that an eliminated one combines */
} substitution;

/* S is the dense form of the exposing matrix on this block. The result means nothing if the clock
 * cuts it short. */
cqsdo_code substitution_create(block_shape shape, const double *S, watch *clock, pool *memory,
                               substitution *result, char *message);

/* How many values a workspace for the next two functions holds. */
static inline int64_t substitution_work(const substitution *s)
{
    return s->kept ? 2 * block_length(s->full) : 0;
}

/* X = V W Vᵀ and W = Vᵀ X V, on dense forms. */
void substitution_expand(const substitution *s, const double *W, double *X, double *work);
void substitution_contract(const substitution *s, const double *X, double *W, double *work);

/* W = the principal submatrix of X on the kept variables, and X += that submatrix's W. */
void substitution_gather(const substitution *s, const double *X, double *W);
void substitution_scatter_add(const substitution *s, const double *W, double *X);

/* No fewer than the entries in the lower triangle of Vᵀ M V. */
double substitution_count(const substitution *s, const matrix *M);

/* Makes Vᵀ M V. An entry whose terms cancel to rounding becomes 0: a constraint that vanishes on
 * the face would otherwise be left as noise, which scaling turns into a false constraint. */
cqsdo_code substitution_apply(const substitution *s, const matrix *M, matrix *result,
                              char *message);

#endif
