#include "problem/conic.h"

#include "base/chain.h"
#include "base/fail.h"
#include "dense/dense.h"
#include "problem/solution.h"

void conic_unpack(block_shape shape, const double *svec, double *dense)
{
    for (int64_t j = 0; j < shape.order; j++) {
        for (int64_t i = block_is_vector(shape) ? j : 0; i < j; i++) {
            dense[j * shape.order + i] = dense[i * shape.order + j] = *svec++ / sqrt(2);
        }
        dense[block_position(shape, j, j)] = *svec++;
    }
}

void conic_pack(block_shape shape, const double *dense, double *svec)
{
    for (int64_t j = 0; j < shape.order; j++) {
        for (int64_t i = block_is_vector(shape) ? j : 0; i < j; i++) {
            *svec++ = dense[j * shape.order + i] * sqrt(2);
        }
        *svec++ = dense[block_position(shape, j, j)];
    }
}

int64_t cqsdo_conic_variable_count(const cqsdo_problem *problem)
{
    return problem && problem->origin.model ? problem->origin.model->variables : -1;
}

int64_t cqsdo_conic_row_count(const cqsdo_problem *problem)
{
    return problem && problem->origin.model ? problem->origin.model->rows : -1;
}

cqsdo_code conic_postsolve(const cqsdo_problem *problem, const cqsdo_solution *point,
                           cqsdo_status status, double *x, double *z, char *message)
{
    const conic_model *model = problem->origin.model;
    if (point->stored.x && point->stored.length == model->variables + model->rows &&
        point->stored.hash == solution_hash(point)) {
        dense_copy(x ? model->variables : 0, point->stored.x, x);
        dense_copy(z ? model->rows : 0, point->stored.x + model->variables, z);
        return CQSDO_OK;
    }
    const step_point restated = {.X = point->X, .y = point->y, .Z = point->Z, .status = status};
    return chain_postsolve(problem->origin.chain, restated, (step_point){.x = x, .z = z}, message);
}

cqsdo_code cqsdo_conic_result(const cqsdo_problem *problem, const cqsdo_solution *solution,
                              double *x, double *z, char *message)
{
    const cqsdo_code code = solution_check_shape(solution, problem, message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (!problem->origin.model || problem->origin.constraint_count != problem->constraint_count) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "this is not a problem as cqsdo_conic_problem made it");
    }
    return conic_postsolve(problem, solution, solution->status, x, z, message);
}
