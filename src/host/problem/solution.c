#include "problem/solution.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "problem/problem.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *cqsdo_status_name(cqsdo_status status)
{
    static const char *const names[] = {
        [CQSDO_OPTIMAL] = "optimal",
        [CQSDO_PRIMAL_INFEASIBLE] = "primal_infeasible",
        [CQSDO_DUAL_INFEASIBLE] = "dual_infeasible",
        [CQSDO_INACCURATE] = "inaccurate",
        [CQSDO_ITERATION_LIMIT] = "iteration_limit",
        [CQSDO_TIME_LIMIT] = "time_limit",
        [CQSDO_STALLED] = "stalled",
        [CQSDO_INTERRUPTED] = "interrupted",
        [CQSDO_UNSOLVED] = "unsolved",
    };
    return (unsigned)status < sizeof names / sizeof *names ? names[status] : "unknown";
}

static cqsdo_code create(int64_t block_count, const block_shape *blocks, int64_t constraint_count,
                         cqsdo_solution **solution, char *message)
{
    int64_t length = 0;
    for (int64_t k = 0; k < block_count; k++) {
        length += block_length(blocks[k]);
    }
    const double values = 2 * (double)length + (double)constraint_count;
    const cqsdo_code code = machine_require(values * sizeof(double), "a solution", message);
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_solution *made = calloc(1, sizeof *made);
    if (!made) {
        return FAIL_MEMORY(message);
    }
    made->blocks = calloc((size_t)block_count + 1, sizeof(block_shape));
    made->offsets = calloc((size_t)block_count + 1, sizeof(int64_t));
    made->X = calloc((size_t)length + 1, sizeof(double));
    made->Z = calloc((size_t)length + 1, sizeof(double));
    made->y = calloc((size_t)constraint_count + 1, sizeof(double));
    if (!made->blocks || !made->offsets || !made->X || !made->Z || !made->y) {
        cqsdo_solution_destroy(made);
        return FAIL_MEMORY(message);
    }
    machine_use_huge_pages(made->X, (size_t)length * sizeof(double));
    machine_use_huge_pages(made->Z, (size_t)length * sizeof(double));
    machine_use_huge_pages(made->y, (size_t)constraint_count * sizeof(double));
    for (int64_t k = 0; k < block_count; k++) {
        made->blocks[k] = blocks[k];
        made->offsets[k + 1] = made->offsets[k] + block_length(blocks[k]);
    }
    made->block_count = block_count;
    made->constraint_count = constraint_count;
    made->status = CQSDO_UNSOLVED;
    *solution = made;
    return CQSDO_OK;
}

cqsdo_code cqsdo_solution_create(const cqsdo_problem *problem, cqsdo_solution **solution,
                                 char *message)
{
    if (!problem || !solution) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "the problem or the place for the solution is NULL");
    }
    return create(problem->block_count, problem->blocks, problem->constraint_count, solution,
                  message);
}

void cqsdo_solution_destroy(cqsdo_solution *solution)
{
    if (solution) {
        free(solution->blocks);
        free(solution->offsets);
        free(solution->X);
        free(solution->y);
        free(solution->Z);
        free(solution->repaired.values);
        free(solution->stored.x);
        free(solution);
    }
}

static bool has_block(const cqsdo_solution *solution, int64_t block)
{
    return solution && block >= 0 && block < solution->block_count;
}

double *cqsdo_solution_x(cqsdo_solution *solution, int64_t block)
{
    return has_block(solution, block) ? solution->X + solution->offsets[block] : NULL;
}

double *cqsdo_solution_z(cqsdo_solution *solution, int64_t block)
{
    return has_block(solution, block) ? solution->Z + solution->offsets[block] : NULL;
}

double *cqsdo_solution_y(cqsdo_solution *solution)
{
    return solution ? solution->y : NULL;
}

cqsdo_status cqsdo_solution_status(const cqsdo_solution *solution)
{
    return solution ? solution->status : CQSDO_UNSOLVED;
}

const cqsdo_report *cqsdo_solution_report(const cqsdo_solution *solution)
{
    return solution ? &solution->report : NULL;
}

cqsdo_code solution_check_shape(const cqsdo_solution *solution, const cqsdo_problem *problem,
                                char *message)
{
    if (!solution || !problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the problem or the solution is NULL");
    }
    if (solution->block_count != problem->block_count ||
        solution->constraint_count != problem->constraint_count) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "the solution has %lld blocks and %lld constraints, but the problem has %lld "
                    "and %lld",
                    (long long)solution->block_count, (long long)solution->constraint_count,
                    (long long)problem->block_count, (long long)problem->constraint_count);
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        const char *own = solution->blocks[k].cone->name;
        const char *wanted = problem->blocks[k].cone->name;
        if (own != wanted) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "block %lld is %s in only one of the solution and the problem",
                        (long long)k, own ? own : wanted);
        }
        if (!block_same(solution->blocks[k], problem->blocks[k])) {
            return FAIL(message, CQSDO_ERROR_INPUT,
                        "block %lld has size %lld in the solution, but %lld in the problem",
                        (long long)k, (long long)block_size(solution->blocks[k]),
                        (long long)block_size(problem->blocks[k]));
        }
    }
    return CQSDO_OK;
}

static cqsdo_code check_blocks(const cqsdo_solution *solution, const double *values,
                               const char *letter, char *message)
{
    for (int64_t k = 0; k < solution->block_count; k++) {
        const double *block = values + solution->offsets[k];
        if (block_check(solution->blocks[k], block, letter, NULL) != CQSDO_OK) {
            char name[64];
            (void)snprintf(name, sizeof name, "block %lld of %s", (long long)k, letter);
            return block_check(solution->blocks[k], block, name, message);
        }
    }
    return CQSDO_OK;
}

cqsdo_code solution_validate(const cqsdo_solution *solution, const cqsdo_problem *problem,
                             char *message)
{
    cqsdo_code code = solution_check_shape(solution, problem, message);
    for (int64_t i = 0; code == CQSDO_OK && i < solution->constraint_count; i++) {
        if (!isfinite(solution->y[i])) {
            code = FAIL(message, CQSDO_ERROR_INPUT, "entry %lld of y is %g", (long long)i,
                        solution->y[i]);
        }
    }
    if (code == CQSDO_OK) {
        code = check_blocks(solution, solution->X, "X", message);
    }
    return code == CQSDO_OK ? check_blocks(solution, solution->Z, "Z", message) : code;
}

cqsdo_code solution_copy(const cqsdo_solution *solution, cqsdo_solution **copy, char *message)
{
    const cqsdo_code code =
        create(solution->block_count, solution->blocks, solution->constraint_count, copy, message);
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_solution *made = *copy;
    const size_t length = (size_t)solution->offsets[solution->block_count];
    memcpy(made->X, solution->X, length * sizeof(double));
    memcpy(made->Z, solution->Z, length * sizeof(double));
    memcpy(made->y, solution->y, (size_t)solution->constraint_count * sizeof(double));
    made->status = solution->status;
    made->report = solution->report;
    made->resume = solution->resume;
    return CQSDO_OK;
}

void solution_clear_free(const cqsdo_solution *shape, double *Z)
{
    for (int64_t k = 0; k < shape->block_count; k++) {
        if (shape->blocks[k].cone->degree(shape->blocks[k].order) == 0) {
            memset(Z + shape->offsets[k], 0, (size_t)shape->blocks[k].order * sizeof *Z);
        }
    }
}
