#include "verify/verify.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "dense/norm_sum.h"
#include "problem/conic.h"
#include "problem/shared_walk.h"
#include "problem/storage.h"
#include "verify/componentwise.h"
#include "verify/cone.h"
#include "verify/dual_face.h"
#include "verify/fit/bound.h"
#include "verify/fit/objective.h"
#include "verify/fit/repair.h"
#include "verify/quadratic.h"

#include <math.h>
#include <stdlib.h>

/* One point while it is being judged. */
typedef struct inspection {
    const cqsdo_problem *problem;
    const cqsdo_solution *point;
    verdict *result;
    watch *clock;
    int64_t length;     /* of X */
    double *R;          /* C + Q(X), then the dual residual, and then workspace */
    double *difference; /* for a fit: X − T, and then workspace */
    double *shifts;     /* workspace, with a value for each variable */
    double *ceilings;   /* likewise, for the bound */
    face face;
    double norm_C;
    double entry_loss; /* of a nearest correlation problem: see fit/bound.h */
} inspection;

static bool has_target(const cqsdo_problem *problem)
{
    return problem->fit.kind == FIT_TARGET || problem->fit.kind == FIT_CORRELATION;
}

/* Leaves C + Q(X) in R. */
static cqsdo_code measure_objective(inspection *job, char *message)
{
    const cqsdo_problem *problem = job->problem;
    const cqsdo_solution *point = job->point;
    double *objective = &job->result->objective;
    if (problem->fit.kind != FIT_NONE) {
        return objective_of_fit(problem, point, job->difference, job->R, objective, message);
    }
    const cqsdo_code code = quadratic_add_once(problem, point->X, job->R, message);
    *objective = dense_dot(job->length, point->X, job->R) / 2 +
                 matrix_list_dot(&problem->C, point, point->X) + problem->offset;
    matrix_list_add(&problem->C, point, 1, job->R);
    return code;
}

/* The part of a nearest correlation problem's bound that needs the gradient, which is in R. */
static cqsdo_code begin_bound(inspection *job, char *message)
{
    const bound_point at = {job->point->X, job->point->Z, job->R, job->result->objective,
                            job->ceilings};
    correlation_fit given;
    cqsdo_code code = correlation_of_problem(job->problem, &given, message);
    if (code == CQSDO_OK) {
        code = bound_entry_loss(&given, at, &job->entry_loss, message);
    }
    correlation_release(&given);
    return code;
}

/* The terms of a constraint with b_i = 0 cancel, and nothing in ‖b‖ stands for their size. Where X
 * is large, their rounding alone would exceed any tolerance, and so it is not counted. */
static double violation_of(const inspection *job, const constraint *row, double excess)
{
    const double violation = fabs(problem_violation(row->sense, excess));
    if (row->b != 0 || violation == 0) {
        return violation;
    }
    const double rounding = matrix_list_dot_rounding(&row->A, job->point, job->point->X);
    return violation <= rounding && isfinite(rounding) ? 0 : violation;
}

/* For each part of a shared walk: its share of p − d, and two norms. */
typedef struct residual_sums {
    const inspection *job;
    double differences[DENSE_MOST_PARTS];
    norm_sum violations[DENSE_MOST_PARTS];
    norm_sum wrong_signs[DENSE_MOST_PARTS]; /* of y */
} residual_sums;

/* Also subtracts each y_i A_i from R. */
static void add_residuals(void *context, constraint_walk each, int64_t p)
{
    residual_sums *sums = context;
    const inspection *job = sums->job;
    const cqsdo_solution *point = job->point;
    double difference = sums->differences[p];
    norm_sum violations = sums->violations[p];
    norm_sum wrong_signs = sums->wrong_signs[p];
    while (constraint_next(&each)) {
        const constraint *row = &each.row;
        const double y = point->y[row->index];
        const double excess = constraint_dot(row, point, point->X) - row->b;
        norm_add(&violations, violation_of(job, row, excess));
        difference += y * excess;
        norm_add(&wrong_signs, y - problem_multiplier(row->sense, y));
        constraint_add(row, point, -y, job->R);
    }
    sums->differences[p] = difference;
    sums->violations[p] = violations;
    sums->wrong_signs[p] = wrong_signs;
}

/* Leaves R_d = C + Q(X) − Aᵀy − Z in R, and returns p − d. That is summed as X•Z + X•R_d − yᵀr_p,
 * since p and d themselves may agree in most of their digits. */
static double measure_residuals(inspection *job)
{
    const cqsdo_problem *problem = job->problem;
    const cqsdo_solution *point = job->point;
    verdict *result = job->result;
    result->complementarity = dense_dot(job->length, point->X, point->Z);
    residual_sums sums = {job, .differences = {result->complementarity}};
    const constraint_walk active = constraints_active(problem, point->offsets, point->X, point->y);
    const int64_t parts = shared_walk(active, add_residuals, &sums);
    double difference = 0;
    double wrong_signs = 0;
    for (int64_t p = 0; p < parts; p++) {
        difference += sums.differences[p];
        wrong_signs = hypot(wrong_signs, norm_value(sums.wrong_signs[p]));
        result->primal_residual = hypot(result->primal_residual, norm_value(sums.violations[p]));
    }
    dense_add(job->length, -1, point->Z, job->R);

    double norm_R = wrong_signs;
    result->dual_residual = wrong_signs;
    for (int64_t k = 0; k < point->block_count; k++) {
        const double norm = dense_norm(block_length(point->blocks[k]), job->R + point->offsets[k]);
        norm_R = hypot(norm_R, norm);
        result->dual_residual += norm;
    }
    result->primal_error = result->primal_residual / (1 + storage_norm_of_b(problem));
    result->dual_error = norm_R / (1 + job->norm_C);
    difference += objective_drift(problem, point, job->difference, job->R, job->shifts);

    /* The tests that follow see each multiplier of the wrong sign as 0. */
    for (constraint_walk each = active; wrong_signs > 0 && constraint_next(&each);) {
        const constraint *row = &each.row;
        const double y = point->y[row->index];
        const double wrong = y - problem_multiplier(row->sense, y);
        constraint_add(row, point, wrong, job->R);
    }
    return difference;
}

/* How far a distance may be above the least, given half its square and the gap in that. */
static double error_of_distance(double half_square, double gap, double unit)
{
    const double distance = sqrt(2 * fmax(half_square, 0));
    const double least = sqrt(2 * fmax(half_square - gap, 0));
    return (distance - least) / (distance + unit);
}

/* Sets the dual objective from p − d, and returns max(X•Z, |p − d|). */
static double absolute_gap(double difference, verdict *result)
{
    result->dual_objective = result->objective - difference;
    return fabs(difference) <= result->complementarity ? result->complementarity : fabs(difference);
}

static double size_of_objectives(const verdict *result)
{
    return fabs(result->objective) + fabs(result->dual_objective);
}

/* A fit's objective is evaluated from its target, so no offset cancels in it. The square of its
 * unit takes the offset's place in the scale of the gap. */
void verify_fit_gap(const fit *given, double difference, verdict *result)
{
    const double gap = absolute_gap(difference, result);
    result->gap_error =
        gap / verify_gap_scale(size_of_objectives(result), given->unit * given->unit);
    result->distance_error = error_of_distance(result->objective, gap + objective_hidden_gap(given),
                                               fit_distance_unit(given));
}

/* Returns the size of the objective, for the componentwise errors. */
static double measure_gap(const inspection *job, double difference, double tol)
{
    const fit *given = &job->problem->fit;
    verdict *result = job->result;
    if (given->kind != FIT_NONE) {
        verify_fit_gap(given, difference, result);
        return size_of_objectives(result) + given->unit * given->unit;
    }
    const double gap = absolute_gap(difference, result);
    const double size = size_of_objectives(result);
    const restatement *model = &job->problem->origin.to_model;
    /* If the caller minimises a norm, a gap of 1e-8 in its square may leave 1e-4 in it. */
    if (model->rooted) {
        const double half_square = model->dual ? -result->dual_objective : result->objective;
        result->distance_error = error_of_distance(half_square, gap, model->unit);
    }
    result->gap_error = gap / verify_gap_scale(size, job->problem->offset);
    result->offset_decides = result->gap_error <= tol && gap / (1 + size) > tol;
    return verify_gap_scale(size, job->problem->offset);
}

/* Leaves in `shifts` the diagonal matrix that made Z definite. */
static void measure_cones(const inspection *job, const component_sizes *scales, double *errors)
{
    const cqsdo_solution *point = job->point;
    for (int64_t v = 0; v < scales->first[point->block_count]; v++) {
        job->shifts[v] = scales->natural[v];
    }
    errors[0] = cone_error((cone_test){point, point->X, 0, job->shifts, job->R}, NULL);
    componentwise_sizes_of_z(scales, job->shifts);
    const cone_test dual = {point, point->Z, job->norm_C, job->shifts, job->R};
    errors[1] = cone_error(dual, job->face.blocks ? &job->face : NULL);
    job->result->in_cone = isfinite(errors[0]) && isfinite(errors[1]);
}

/* Outside the cone, a point is not optimal whatever these errors are. */
static void measure_variables(const inspection *job, const component_sizes *scales)
{
    verdict *result = job->result;
    double cones[2];
    result->variable_error = componentwise_dual_error(scales, job->R, job->shifts);
    result->variable_gap = componentwise_gap(scales, result->complementarity);
    measure_cones(job, scales, cones);
    if (result->in_cone) {
        result->variable_error = fmax(result->variable_error, fmax(cones[0], cones[1]));
    }
}

static void compare_with_bound(const fit *given, double distance, verdict *result)
{
    result->distance_error =
        fabs(distance - result->distance_bound) / (distance + fit_distance_unit(given));
}

void verify_fit_bound(const fit *given, double loss, verdict *result)
{
    result->distance_bound =
        bound_distance(given, result->objective, result->complementarity + loss);
    compare_with_bound(given, sqrt(2 * fmax(result->objective, 0)), result);
}

bool verify_fit_wants_matrix(const verdict *result, double tol)
{
    verdict others = *result;
    others.distance_error = 0;
    return result->in_cone && verify_worst(&others) <= tol;
}

void verify_fit_matrix(const fit *given, double distance, verdict *result)
{
    compare_with_bound(given, distance, result);
    result->distance_bound = fmin(result->distance_bound, distance);
}

/* Dual infeasibility is subtracted from the bound, so it needs no test in each variable's units. */
static void finish_bound(const inspection *job, component_sizes *scales)
{
    double cones[2];
    /* With this size, the shift that makes Z definite costs the bound only a rounding of p. */
    scales->objective = fabs(job->result->objective);
    measure_cones(job, scales, cones);
    const int64_t n = job->problem->blocks[0].order;
    const double shift_loss =
        isfinite(cones[1]) ? dense_dot(n, job->shifts, job->ceilings) : INFINITY;
    verify_fit_bound(&job->problem->fit, job->entry_loss + shift_loss, job->result);
}

/* Makes the caller's matrix, which takes over `difference`, and compares it with the bound. */
static cqsdo_code measure_matrix(inspection *job, double tol, repaired_matrix *made, char *message)
{
    if (!verify_fit_wants_matrix(job->result, tol)) {
        return CQSDO_OK;
    }
    const cqsdo_code code = repair_matrix(job->problem, job->point->X, job->difference, job->R,
                                          &made->distance, job->clock, message);
    if (code == CQSDO_OK) {
        verify_fit_matrix(&job->problem->fit, made->distance, job->result);
        made->digest = repair_digest(job->problem, job->point->X);
        made->values = job->difference;
        job->difference = NULL;
    }
    return code;
}

static cqsdo_code inspect(inspection *job, double tol, repaired_matrix *made, char *message)
{
    cqsdo_code code = measure_objective(job, message);
    if (code == CQSDO_OK && job->problem->fit.kind == FIT_CORRELATION) {
        code = begin_bound(job, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    const double objective = measure_gap(job, measure_residuals(job), tol);
    component_sizes scales;
    code = componentwise_create(job->problem, job->point, objective, &scales, message);
    if (code == CQSDO_OK) {
        job->result->row_error = componentwise_primal_error(&scales);
        if (job->problem->fit.kind == FIT_CORRELATION) {
            finish_bound(job, &scales);
            code = measure_matrix(job, tol, made, message);
        } else {
            measure_variables(job, &scales);
            if (job->face.blocks && job->result->in_cone) {
                code = dual_face_error(&scales, &job->face, &job->result->face_error, message);
            }
        }
    }
    componentwise_release(&scales);
    return code;
}

static cqsdo_code find_verdict(const cqsdo_problem *problem, const cqsdo_solution *point,
                               double tol, watch *clock, verdict *result, repaired_matrix *made,
                               char *message)
{
    const char *const what = "verifying a solution";
    int64_t variables = 0;
    for (int64_t k = 0; k < problem->block_count; k++) {
        variables += problem->blocks[k].order;
    }
    *result = (verdict){.distance_bound = NAN};
    inspection job = {problem,
                      point,
                      result,
                      clock,
                      .length = point->offsets[point->block_count],
                      .norm_C = matrix_list_norm(&problem->C)};
    cqsdo_code code = dense_create(job.length, what, &job.R, message);
    if (code == CQSDO_OK) {
        code = dense_create(has_target(problem) ? job.length : 0, what, &job.difference, message);
    }
    if (code == CQSDO_OK) {
        code = dense_create(2 * variables, what, &job.shifts, message);
    }
    if (code == CQSDO_OK) {
        code = face_find(problem, clock, &job.face, message);
    }
    if (code == CQSDO_OK) {
        dense_touch(job.length, job.R);
        job.ceilings = job.shifts + variables;
        code = inspect(&job, tol, made, message);
    }
    result->error = code == CQSDO_OK && result->in_cone ? verify_worst(result) : INFINITY;
    face_release(&job.face);
    free(job.R);
    free(job.difference);
    free(job.shifts);
    return code;
}

cqsdo_code verify_require_memory(const cqsdo_problem *problem, char *message)
{
    double length = 0;
    for (int64_t k = 0; k < problem->block_count; k++) {
        length += (double)block_length(problem->blocks[k]);
    }
    /* X, Z, the dual residual and, for a fit, the difference from its target. */
    return machine_require((has_target(problem) ? 4 : 3) * length * sizeof(double),
                           "holding and verifying a solution", message);
}

cqsdo_code verify_point(const cqsdo_problem *problem, const cqsdo_solution *point, double tol,
                        verdict *result, char *message)
{
    repaired_matrix made = {0};
    const cqsdo_code code = find_verdict(problem, point, tol, NULL, result, &made, message);
    free(made.values);
    return code;
}

cqsdo_code verify_solution(const cqsdo_problem *problem, cqsdo_solution *solution, double tol,
                           watch *clock, verdict *result, char *message)
{
    free(solution->repaired.values);
    solution->repaired = (repaired_matrix){0};
    if (has_target(problem)) {
        objective_snap(solution->offsets[solution->block_count], problem->fit.target, solution->X);
    }
    cqsdo_code code =
        find_verdict(problem, solution, tol, clock, result, &solution->repaired, message);
    if (code == CQSDO_OK && conic_model_of(problem)) {
        code = conic_judge_point(problem, solution, &result->model, message);
        /* The model's own residuals take the place of the problem's, which are relative to a b and
         * a C that the caller has never seen. Every other test of the problem stands. */
        verdict others = *result;
        others.primal_error = others.dual_error = 0;
        result->error = isfinite(result->error) ? fmax(verify_worst(&others), result->model.error)
                                                : result->error;
    }
    solution->error = result->error;
    verify_report(problem, result, &solution->report);
    return code;
}

cqsdo_code verify_supply_matrix(const cqsdo_problem *problem, cqsdo_solution *solution,
                                watch *clock, char *message)
{
    const int64_t length = solution->offsets[solution->block_count];
    if (problem->fit.kind != FIT_CORRELATION || solution->repaired.values ||
        solution->status == CQSDO_PRIMAL_INFEASIBLE || solution->status == CQSDO_DUAL_INFEASIBLE ||
        !isfinite(dense_norm(length, solution->X))) {
        return CQSDO_OK;
    }
    const char *const what = "repairing the matrix";
    repaired_matrix *made = &solution->repaired;
    double *work = NULL;
    cqsdo_code code = dense_create(length, what, &work, message);
    if (code == CQSDO_OK) {
        code = dense_create(length, what, &made->values, message);
    }
    if (code == CQSDO_OK) {
        made->digest = repair_digest(problem, solution->X);
        code = repair_matrix(problem, solution->X, made->values, work, &made->distance, clock,
                             message);
    }
    free(work);
    return code;
}

double verify_worst(const verdict *result)
{
    const double errors[] = {result->primal_error,
                             result->dual_error,
                             result->gap_error,
                             result->row_error / VERIFY_COMPONENTWISE_FACTOR,
                             result->variable_error / VERIFY_COMPONENTWISE_FACTOR,
                             result->face_error / VERIFY_COMPONENTWISE_FACTOR,
                             result->distance_error / VERIFY_COMPONENTWISE_FACTOR};
    double worst = 0;
    for (size_t k = 0; k < sizeof errors / sizeof *errors; k++) {
        worst = isnan(errors[k]) ? INFINITY : fmax(worst, errors[k]);
    }
    return worst;
}

cqsdo_status verify_status(const verdict *result, double tol)
{
    if (result->error <= tol) {
        return CQSDO_OPTIMAL;
    }
    return result->error <= VERIFY_INACCURATE ? CQSDO_INACCURATE : CQSDO_UNSOLVED;
}

void verify_explain(const verdict *result, double tol, cqsdo_message text)
{
    const double allowed =
        VERIFY_COMPONENTWISE_FACTOR *
        fmax(tol, fmax(result->primal_error, fmax(result->dual_error, result->gap_error)));
    text[0] = '\0';
    if (result->model.present && result->error > tol) {
        conic_explain(&result->model, result->error, allowed, text);
    } else if (result->row_error > allowed) {
        fail_describe(text, "a constraint is missed by %.1e of its own size", result->row_error);
    } else if (result->distance_error > allowed) {
        fail_describe(text, "the distance may be above the least by %.1e of its size",
                      result->distance_error);
    } else if (result->face_error > allowed) {
        fail_describe(text,
                      "Z is semidefinite only by its rounding, so there may be a duality gap");
    } else if (result->variable_error > allowed) {
        fail_describe(text, "a variable has the componentwise error %.1e", result->variable_error);
    } else if (result->offset_decides) {
        fail_describe(text, "the offset cancels most digits of the objective, so the gap is "
                            "relative to 1e-6 of the offset");
    }
}

void verify_report(const cqsdo_problem *problem, const verdict *result, cqsdo_report *report)
{
    if (result->model.present) {
        conic_report(&result->model, report);
        return;
    }
    /* Adding 0 keeps a zero objective from being printed as −0. */
    const double sign = problem->maximise ? -1 : 1;
    report_set_number(report, "objective", sign * result->objective + 0);
    report_set_number(report, "dual_objective", sign * result->dual_objective + 0);
    report_set_number(report, "primal_error", result->primal_error);
    report_set_number(report, "dual_error", result->dual_error);
    report_set_number(report, "gap_error", result->gap_error);
    if (problem->fit.kind == FIT_CORRELATION) {
        report_set_number(report, "distance_bound", result->distance_bound);
    }
    origin_restate(&problem->origin, report);
}

void verify_report_certificate(double error, cqsdo_report *report)
{
    const char *const absent[] = {"objective", "dual_objective", "primal_error", "dual_error",
                                  "gap_error"};
    for (size_t k = 0; k < sizeof absent / sizeof *absent; k++) {
        report_set_number(report, absent[k], NAN);
    }
    if (!isnan(cqsdo_report_number(report, "distance_bound"))) {
        report_set_number(report, "distance_bound", NAN);
    }
    report_set_number(report, "certificate_error", error);
}
