/* The function of the API that bounds the entries of a block. */
#include "base/fail.h"
#include "dense/dense.h"
#include "problem/edit.h"

#include <math.h>
#include <stddef.h>

/* The lower or the upper bounds, as the caller gave them. */
typedef struct bound_side {
    const char *name;
    double none; /* the infinity that stands for no bound */
    int64_t count;
    const double *values;
} bound_side;

static cqsdo_code check_side(block_shape shape, bound_side given, char *message)
{
    if (given.count != 0 && given.count != 1 && given.count != block_length(shape)) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "%s has %lld values, but needs 0, 1 or the block's %lld", given.name,
                    (long long)given.count, (long long)block_length(shape));
    }
    if (given.count > 0 && !given.values) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the values of %s are NULL", given.name);
    }
    for (int64_t k = 0; k < given.count; k++) {
        if (given.values[k] == -given.none) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "%s of entry (%lld, %lld) is %g, which no number meets", given.name,
                        (long long)block_column(shape, k), (long long)block_row(shape, k),
                        given.values[k]);
        }
    }
    const bool square = given.count > 1 && !block_is_vector(shape);
    return square ? dense_check_symmetric(shape.order, given.values, given.name, message)
                  : CQSDO_OK;
}

static double value_at(bound_side given, int64_t k)
{
    return k < given.count && !isnan(given.values[k]) ? given.values[k] : given.none;
}

static cqsdo_code copy_side(bound_side given, entry_values *copy, char *message)
{
    copy->all = value_at(given, 0);
    if (given.count <= 1) {
        return CQSDO_OK;
    }
    const cqsdo_code code = dense_create(given.count, given.name, &copy->each, message);
    for (int64_t k = 0; code == CQSDO_OK && k < given.count; k++) {
        copy->each[k] = value_at(given, k);
    }
    return code;
}

cqsdo_code cqsdo_problem_add_bounds(cqsdo_problem *problem, int64_t block, int64_t lower_count,
                                    const double *lower, int64_t upper_count, const double *upper,
                                    char *message)
{
    const bound_side below = {"the lower bound", -INFINITY, lower_count, lower};
    const bound_side above = {"the upper bound", INFINITY, upper_count, upper};
    cqsdo_code code = edit_check_block(problem, block, message);
    if (code == CQSDO_OK) {
        code = check_side(problem->blocks[block], below, message);
    }
    if (code == CQSDO_OK) {
        code = check_side(problem->blocks[block], above, message);
    }
    bound_set made = {.block = block};
    if (code == CQSDO_OK) {
        code = copy_side(below, &made.lower, message);
    }
    if (code == CQSDO_OK) {
        code = copy_side(above, &made.upper, message);
    }
    if (code != CQSDO_OK) {
        bounds_release(&made);
        return code;
    }
    return edit_add_bounds(problem, made, message);
}
