/* cqsdo_check: what a point from anywhere proves about a problem. */
#include "base/fail.h"
#include "dense/dense.h"
#include "problem/conic.h"
#include "problem/constraint.h"
#include "verify/conic.h"
#include "verify/verify.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    DIMACS_COUNT = 6
};

/* The largest distance of a block from its cone, such as max(0, −λ_min). */
static cqsdo_code cone_violation(const cqsdo_solution *shape, const double *values,
                                 double *violation, char *message)
{
    double *work = NULL;
    cqsdo_code code =
        dense_create(shape->offsets[shape->block_count], "checking a solution", &work, message);
    *violation = 0;
    for (int64_t k = 0; k < shape->block_count && code == CQSDO_OK; k++) {
        const block_shape form =
            values == shape->Z ? block_dual(shape->blocks[k]) : shape->blocks[k];
        double distance = 0;
        code =
            form.cone->distance(form.order, values + shape->offsets[k], work, &distance, message);
        *violation = fmax(*violation, distance);
    }
    free(work);
    return code;
}

static double dimacs_primal_unit(const cqsdo_problem *problem)
{
    double unit = 1;
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        unit = fmax(unit, 1 + fabs(each.row.b));
    }
    return unit;
}

static double dimacs_dual_unit(const cqsdo_problem *problem)
{
    return 1 + matrix_list_largest(&problem->C);
}

double verify_dimacs_residual(const cqsdo_problem *problem, const verdict *result)
{
    return fmax(result->primal_residual / dimacs_primal_unit(problem),
                result->dual_residual / dimacs_dual_unit(problem));
}

/* The errors of the seventh DIMACS challenge (Mittelmann, 2003). The fifth has a sign. */
static cqsdo_code measure_dimacs(const cqsdo_problem *problem, const cqsdo_solution *point,
                                 const verdict *result, double *errors, char *message)
{
    cqsdo_code code = cone_violation(point, point->X, &errors[1], message);
    if (code == CQSDO_OK) {
        code = cone_violation(point, point->Z, &errors[3], message);
    }
    const double primal_unit = dimacs_primal_unit(problem);
    const double dual_unit = dimacs_dual_unit(problem);
    const double gap_unit = 1 + fabs(result->objective) + fabs(result->dual_objective);
    errors[0] = result->primal_residual / primal_unit;
    errors[1] /= primal_unit;
    errors[2] = result->dual_residual / dual_unit;
    errors[3] /= dual_unit;
    errors[4] = (result->objective - result->dual_objective) / gap_unit;
    errors[5] = result->complementarity / gap_unit;
    return code;
}

/* Files carry no status, so both kinds of certificate are tried. However loose the tolerance, a
 * poor certificate proves nothing. */
static cqsdo_code try_certificates(const cqsdo_problem *problem, const cqsdo_solution *point,
                                   double tol, cqsdo_report *report, char *message)
{
    const cqsdo_status claims[] = {CQSDO_PRIMAL_INFEASIBLE, CQSDO_DUAL_INFEASIBLE};
    double best = VERIFY_INACCURATE;
    for (size_t k = 0; k < sizeof claims / sizeof *claims; k++) {
        certificate found = {INFINITY, INFINITY};
        const cqsdo_status claim = origin_status(&problem->origin, claims[k]);
        const cqsdo_code code =
            conic_model_of(problem)
                ? conic_judge_ray(problem, point, claim, &found.error, message)
                : verify_certificate(problem, point, claims[k], NULL, &found, message);
        if (code != CQSDO_OK) {
            return code;
        }
        if (found.error > best) {
            continue;
        }
        best = found.error;
        report_set_number(report, "certificate_error", best);
        if (best <= tol) {
            report_set_text(report, "status", cqsdo_status_name(claim));
            break;
        }
    }
    return CQSDO_OK;
}

/* Each of the next two writes the objectives and the three errors to the report. */
static cqsdo_code judge_problem(const cqsdo_problem *problem, const cqsdo_solution *point,
                                double tol, cqsdo_status *status, double *dimacs,
                                cqsdo_report *report, char *message)
{
    verdict result;
    cqsdo_code code = verify_point(problem, point, tol, &result, message);
    if (code == CQSDO_OK) {
        code = measure_dimacs(problem, point, &result, dimacs, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    *status = verify_status(&result, tol);
    if (!result.in_cone) {
        /* Another solver's point may lie just outside the cone. It is then inaccurate at best. */
        result.error = fmax(verify_worst(&result), fmax(dimacs[1], dimacs[3]));
        *status = verify_status(&result, -1);
    }
    verify_report(problem, &result, report);
    return CQSDO_OK;
}

/* A conic model's x and z are judged on their own, whatever problem it has become. */
static cqsdo_code judge_model(const cqsdo_problem *problem, const cqsdo_solution *point, double tol,
                              cqsdo_status *status, double *dimacs, cqsdo_report *report,
                              char *message)
{
    conic_verdict result;
    const cqsdo_code code = conic_judge_point(problem, point, &result, message);
    *status = verify_status(&(verdict){.error = result.error}, tol);
    memcpy(dimacs, result.dimacs, sizeof result.dimacs);
    conic_report(&result, report);
    return code;
}

static cqsdo_code fill_report(const cqsdo_problem *problem, const cqsdo_solution *point, double tol,
                              cqsdo_report *report, char *message)
{
    static const char *const names[DIMACS_COUNT] = {"dimacs1", "dimacs2", "dimacs3",
                                                    "dimacs4", "dimacs5", "dimacs6"};
    cqsdo_status status = CQSDO_UNSOLVED;
    double dimacs[DIMACS_COUNT] = {0};
    report_set_text(report, "status", ""); /* which is the first field */
    const cqsdo_code code = (conic_model_of(problem) ? judge_model : judge_problem)(
        problem, point, tol, &status, dimacs, report, message);
    if (code != CQSDO_OK) {
        return code;
    }
    report_set_text(report, "status", cqsdo_status_name(status));
    for (int k = 0; k < DIMACS_COUNT; k++) {
        report_set_number(report, names[k], dimacs[k]);
    }
    return status == CQSDO_OPTIMAL ? CQSDO_OK
                                   : try_certificates(problem, point, tol, report, message);
}

cqsdo_code cqsdo_check(const cqsdo_problem *problem, const cqsdo_solution *solution, double tol,
                       cqsdo_report **report, char *message)
{
    if (!report) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the place for the report is NULL");
    }
    if (!(tol > 0 && isfinite(tol))) {
        return FAIL(message, CQSDO_ERROR_USAGE, "tol must be positive and finite, but is %g", tol);
    }
    cqsdo_code code = solution_validate(solution, problem, message);
    if (code != CQSDO_OK) {
        return code;
    }
    cqsdo_report *made = calloc(1, sizeof *made);
    code = made ? fill_report(problem, solution, tol, made, message) : FAIL_MEMORY(message);
    if (code == CQSDO_OK) {
        *report = made;
    } else {
        free(made);
    }
    return code;
}
