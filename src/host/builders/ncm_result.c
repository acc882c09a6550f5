/* cqsdo_ncm_result: the matrix that a solution stands for. */
#include "base/fail.h"
#include "builders/ncm.h"
#include "dense/dense.h"
#include "problem/solution.h"
#include "verify/fit/repair.h"

#include <stdlib.h>

static cqsdo_code check_solution(const cqsdo_ncm *ncm, const cqsdo_solution *solution,
                                 char *message)
{
    if (ncm->changed) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "the settings have changed since the last call of cqsdo_ncm_problem");
    }
    const cqsdo_code code = solution_check_shape(solution, ncm->problem, message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (solution->status == CQSDO_PRIMAL_INFEASIBLE || solution->status == CQSDO_DUAL_INFEASIBLE) {
        return FAIL(message, CQSDO_ERROR_USAGE, "there is no matrix, since the status is %s",
                    cqsdo_status_name(solution->status));
    }
    return CQSDO_OK;
}

cqsdo_code cqsdo_ncm_result(const cqsdo_ncm *ncm, const cqsdo_solution *solution, double *values,
                            double *distance, char *message)
{
    if (!ncm || !values) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the builder or the place for the matrix is NULL");
    }
    cqsdo_code code = check_solution(ncm, solution, message);
    if (code != CQSDO_OK) {
        return code;
    }

    /* The solve has made the matrix already, unless the caller has changed X. */
    const repaired_matrix *kept = &solution->repaired;
    double measured = kept->distance;
    const thread_setting outside = threads_limit(0);
    if (kept->values && kept->digest == repair_digest(ncm->problem, solution->X)) {
        dense_copy(ncm->whole.n * ncm->whole.n, kept->values, values);
    } else {
        double *work = NULL;
        code = block_check_finite(block_psd(ncm->whole.n), solution->X, "X", message);
        if (code == CQSDO_OK) {
            code =
                dense_create(ncm->whole.n * ncm->whole.n, "repairing the matrix", &work, message);
        }
        if (code == CQSDO_OK) {
            code = repair_matrix(ncm->problem, solution->X, values, work, &measured, NULL, message);
        }
        free(work);
    }
    threads_restore(outside);
    if (code == CQSDO_OK && distance) {
        *distance = measured;
    }
    return code;
}
