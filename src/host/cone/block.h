/* The cone and order of a block of X, and how its values lie in an array: its dense form. */
#ifndef CQSDO_CONE_BLOCK_H
#define CQSDO_CONE_BLOCK_H

#include "cone/cone.h"

typedef struct block_shape {
    const cone_kind *cone;
    int64_t order;
} block_shape;

static inline block_shape block_psd(int64_t order)
{
    const block_shape shape = {&cone_psd, order};
    return shape;
}

static inline block_shape block_diagonal(int64_t order)
{
    const block_shape shape = {&cone_nonnegative, order};
    return shape;
}

/* The same block of Z. */
static inline block_shape block_dual(block_shape shape)
{
    const block_shape dual = {shape.cone->dual, shape.order};
    return dual;
}

static inline int64_t block_piece_order(block_shape shape)
{
    return shape.cone->piece_order(shape.order);
}

/* Whether A + shift·I is in the block's cone. `work` is as long as A, and may be A. */
bool block_contains(block_shape shape, const double *A, double shift, double *work);

/* ---- Storage ---- */

/* Whether only the diagonal is stored. This says nothing of the cone. */
static inline bool block_is_vector(block_shape shape)
{
    return shape.cone->storage == STORED_AS_VECTOR;
}

static inline bool block_same(block_shape a, block_shape b)
{
    return a.cone == b.cone && a.order == b.order;
}

/* The public API and the files give a vector a negative size, and say apart if it is free. */
static inline block_shape block_from_size(int64_t size)
{
    return size < 0 ? block_diagonal(-size) : block_psd(size);
}

static inline int64_t block_size(block_shape shape)
{
    return block_is_vector(shape) ? -shape.order : shape.order;
}

/* The number of values in the dense form. */
static inline int64_t block_length(block_shape shape)
{
    return block_is_vector(shape) ? shape.order : shape.order * shape.order;
}

/* The number of values that the block brings to svec(X). */
static inline int64_t block_svec_length(block_shape shape)
{
    return block_is_vector(shape) ? shape.order : shape.order * (shape.order + 1) / 2;
}

/* Where an entry is in the dense form, and the row and column of a position there. */
static inline int64_t block_position(block_shape shape, int64_t row, int64_t column)
{
    return block_is_vector(shape) ? row : column * shape.order + row;
}

static inline int64_t block_row(block_shape shape, int64_t position)
{
    return block_is_vector(shape) ? position : position % shape.order;
}

static inline int64_t block_column(block_shape shape, int64_t position)
{
    return block_is_vector(shape) ? position : position / shape.order;
}

/* Column j has the rows i with block_top ≤ i < block_bottom. */
static inline int64_t block_top(block_shape shape, int64_t j)
{
    return block_is_vector(shape) ? j : 0;
}

static inline int64_t block_bottom(block_shape shape, int64_t j)
{
    return block_is_vector(shape) ? j + 1 : shape.order;
}

/* Fails unless a dense form is finite. */
cqsdo_code block_check_finite(block_shape shape, const double *values, const char *name,
                              char *message);

/* The same, and it must be symmetric to rounding, and not NULL. */
cqsdo_code block_check(block_shape shape, const double *values, const char *name, char *message);

/* A = (A + Aᵀ)/2 */
void block_symmetrise(block_shape shape, double *A);

/* Fills a dense form with symmetric noise in [−1, 1). */
void block_randomise(block_shape shape, uint64_t *seed, double *values);

/* A = D A D, for D = diag(d). Symmetry stays exact. */
void block_rescale(block_shape shape, const double *d, double *A);

#endif
