#include "cone/block.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "dense/random.h"

#include <math.h>

bool block_contains(block_shape shape, const double *A, double shift, double *work)
{
    return shape.cone->contains(shape.order, A, &(diagonal_shift){.most = shift}, work);
}

cqsdo_code block_check_finite(block_shape shape, const double *values, const char *name,
                              char *message)
{
    const int64_t length = block_length(shape);
    /* The sum of the squares is quicker to look at, and is finite unless it overflows. */
    const bool finite = isfinite(dense_dot(length, values, values));
    for (int64_t k = 0; !finite && k < length; k++) {
        if (!isfinite(values[k])) {
            return FAIL(message, CQSDO_ERROR_INPUT, "entry (%lld, %lld) of %s is %s",
                        (long long)block_column(shape, k), (long long)block_row(shape, k), name,
                        isnan(values[k]) ? "NaN" : "infinite");
        }
    }
    return CQSDO_OK;
}

cqsdo_code block_check(block_shape shape, const double *values, const char *name, char *message)
{
    if (!values) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the values of %s are NULL", name);
    }
    const cqsdo_code code = block_check_finite(shape, values, name, message);
    return code == CQSDO_OK && !block_is_vector(shape)
               ? dense_check_symmetric(shape.order, values, name, message)
               : code;
}

void block_symmetrise(block_shape shape, double *A)
{
    if (!block_is_vector(shape)) {
        dense_symmetrise(shape.order, A, A);
    }
}

void block_randomise(block_shape shape, uint64_t *seed, double *values)
{
    for (int64_t j = 0; j < shape.order; j++) {
        for (int64_t i = j; i < block_bottom(shape, j); i++) {
            values[block_position(shape, i, j)] = random_signed(seed);
        }
    }
    dense_mirror(block_is_vector(shape) ? 0 : shape.order, values);
}

void block_rescale(block_shape shape, const double *d, double *A)
{
    DENSE_PASS(block_length(shape))
    for (int64_t j = 0; j < shape.order; j++) {
        double *column = A + block_position(shape, 0, j);
        for (int64_t i = block_top(shape, j); i < block_bottom(shape, j); i++) {
            column[i] *= d[i] * d[j];
        }
    }
}
