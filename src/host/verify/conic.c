#include "verify/conic.h"

#include "base/fail.h"
#include "base/machine.h"
#include "base/report.h"
#include "dense/dense.h"
#include "dense/norm_sum.h"
#include "problem/problem.h"
#include "verify/conic_cones.h"
#include "verify/thresholds.h"

/* A point with its residuals. */
typedef struct inspection {
    conic_point at;
    double *Px;
    double *P_terms;      /* |P| times the sizes of x: how large the data suggest that Px is */
    double *Atz;          /* Aᵀz */
    double *column_terms; /* |A|ᵀ|z| */
    bool finite;
} inspection;

static void measure_rows(conic_point *at)
{
    const conic_model *model = at->model;
    const sparse_rows *A = &model->A;
    for (int64_t i = 0; i < model->rows; i++) {
        at->s[i] = at->tau * model->b[i];
        at->row_terms[i] = fabs(at->s[i]);
        for (int64_t k = A->start[i]; k < A->start[i + 1]; k++) {
            const double product = A->value[k] * at->x[A->index[k]];
            const double coefficient = fabs(A->value[k]);
            double *largest = &at->largest[A->index[k]];
            at->s[i] -= product;
            at->row_terms[i] += fabs(product);
            *largest = coefficient > *largest ? coefficient : *largest;
        }
    }
}

static void find_fixed(const conic_point *at)
{
    const conic_model *model = at->model;
    for (const conic_cone *cone = model->cones; cone < model->cones + model->cone_count; cone++) {
        const int64_t end = cone->kind == CQSDO_CONE_ZERO ? cone->first + cone->rows : 0;
        for (int64_t i = cone->first; i < end; i++) {
            if (row_length(&model->A, i) == 1 &&
                fabs(at->s[i]) <= dense_rounding(1, at->row_terms[i])) {
                at->fixed[row_variable(&model->A, i)] = true;
            }
        }
    }
}

/* A bound that is far from tight, such as x ≤ 1e20, often stands for none, and is left out. */
static double size_of_b(const conic_point *at)
{
    const conic_model *model = at->model;
    double size = 0;
    for (const conic_cone *cone = model->cones; cone < model->cones + model->cone_count; cone++) {
        for (int64_t i = cone->first; i < cone->first + cone->rows; i++) {
            const double b = model->b[i];
            const double used = at->tau * b - at->s[i];
            const bool far = cone->kind == CQSDO_CONE_NONNEGATIVE && b > 2 * fabs(used);
            size = !far && fabs(b) > size ? fabs(b) : size;
        }
    }
    return size > CONIC_NOISE ? size : 1;
}

static double size_of(const inspection *job, int64_t j)
{
    return conic_size_of(&job->at, j, job->at.size_of_b);
}

static void measure_columns(const inspection *job)
{
    const sparse_rows *A = &job->at.model->A;
    const sparse_rows *P = &job->at.model->P;
    for (int64_t i = 0; i < A->count; i++) {
        for (int64_t k = A->start[i]; k < A->start[i + 1]; k++) {
            job->Atz[A->index[k]] += A->value[k] * job->at.z[i];
            job->column_terms[A->index[k]] += fabs(A->value[k] * job->at.z[i]);
        }
    }
    for (int64_t i = 0; i < P->count; i++) {
        for (int64_t k = P->start[i]; k < P->start[i + 1]; k++) {
            const int64_t j = P->index[k];
            job->Px[i] += P->value[k] * job->at.x[j];
            job->P_terms[i] += fabs(P->value[k]) * size_of(job, j);
            if (j != i) {
                job->Px[j] += P->value[k] * job->at.x[i];
                job->P_terms[j] += fabs(P->value[k]) * size_of(job, i);
            }
        }
    }
}

/* The job's pool must be released even if this fails. */
static cqsdo_code begin(const cqsdo_problem *problem, const cqsdo_solution *point,
                        cqsdo_status status, inspection *job, char *message)
{
    const conic_model *model = problem->origin.model;
    const int64_t n = model->variables;
    conic_point *at = &job->at;
    *job = (inspection){.at = {model, .tau = status == CQSDO_UNSOLVED}};
    cqsdo_code code = machine_require((double)(7 * n + 4 * model->rows) * sizeof(double),
                                      "verifying a solution", message);
    if (code != CQSDO_OK) {
        return code;
    }
    at->x = POOL_TAKE(&at->memory, n, double);
    at->largest = POOL_TAKE(&at->memory, n, double);
    at->normal = POOL_TAKE(&at->memory, n, double);
    job->Px = POOL_TAKE(&at->memory, n, double);
    job->P_terms = POOL_TAKE(&at->memory, n, double);
    job->Atz = POOL_TAKE(&at->memory, n, double);
    job->column_terms = POOL_TAKE(&at->memory, n, double);
    at->z = POOL_TAKE(&at->memory, model->rows, double);
    at->s = POOL_TAKE(&at->memory, model->rows, double);
    at->row_terms = POOL_TAKE(&at->memory, model->rows, double);
    at->cut = POOL_TAKE(&at->memory, model->rows, double);
    at->fixed = POOL_TAKE(&at->memory, n, bool);
    code = at->memory.failed ? FAIL_MEMORY(message)
                             : conic_postsolve(problem, point, status, at->x, at->z, message);
    if (code == CQSDO_OK) {
        measure_rows(at);
        find_fixed(at);
        at->size_of_b = size_of_b(at);
        measure_columns(job);
        job->finite = isfinite(dense_norm(n, at->x) + dense_norm(model->rows, at->z) +
                               dense_norm(model->rows, at->row_terms));
    }
    return code;
}

/* ---- Points ---- */

/* Sums over the variables and the rows, from which the objectives and the gap follow. */
typedef struct products {
    double zs;        /* zᵀs */
    double xr;        /* xᵀr; p − d is the sum of these two */
    double terms;     /* |z|ᵀ(|b| + |A||x|), which bounds the rounding in zᵀs */
    double curvature; /* xᵀ|P|x, at the sizes of x */
} products;

static double residual_of(const inspection *job, int64_t j)
{
    return job->Px[j] + job->at.model->c[j] + job->Atz[j];
}

static double dual_terms_of(const inspection *job, int64_t j)
{
    return job->P_terms[j] + fabs(job->at.model->c[j]) + job->column_terms[j];
}

static products multiply(const inspection *job)
{
    const conic_point *at = &job->at;
    products sums = {.zs = dense_dot(at->model->rows, at->z, at->s)};
    for (int64_t i = 0; i < at->model->rows; i++) {
        sums.terms += fabs(at->z[i]) * at->row_terms[i];
    }
    for (int64_t j = 0; j < at->model->variables; j++) {
        sums.xr += at->x[j] * residual_of(job, j);
        sums.curvature += job->P_terms[j] * size_of(job, j);
    }
    return sums;
}

/* A dual residual r changes a linear objective by xᵀr, and a strongly convex one by far less, so
 * that term of the gap is discounted by the curvature. Returns the size of the objective. */
static double measure_gap(const inspection *job, products sums, double hidden_gap,
                          conic_verdict *result)
{
    const conic_model *model = job->at.model;
    const double p = dense_dot(model->variables, job->at.x, job->Px) / 2 +
                     dense_dot(model->variables, job->at.x, model->c) + model->offset;
    const double d = p - (sums.zs + sums.xr);
    const double scale = verify_gap_scale(fabs(p) + fabs(d), fabs(model->offset) + sums.curvature);
    const double gap = sums.zs + sums.xr * (scale / (scale + sums.curvature));
    result->objective = (model->maximise ? -p : p) + 0; /* adding 0 turns −0 into 0 */
    result->dual_objective = (model->maximise ? -d : d) + 0;
    result->dimacs[4] = (p - d) / (1 + fabs(p) + fabs(d));
    result->dimacs[5] = sums.zs / (1 + fabs(p) + fabs(d));
    const double larger = fabs(gap + hidden_gap) > fabs(gap) ? gap + hidden_gap : gap;
    result->gap_error = conic_beyond_rounding(larger, 1, sums.terms) / scale;
    return scale;
}

/* An entry of r is harmless if it is small beside its terms, or cannot move the objective. */
static void measure_dual(const inspection *job, double outside, double objective,
                         conic_verdict *result)
{
    const conic_model *model = job->at.model;
    norm_sum residual = {0};
    for (int64_t j = 0; j < model->variables; j++) {
        const double r = fabs(residual_of(job, j));
        const double terms = dual_terms_of(job, j);
        norm_add(&residual, conic_beyond_rounding(r, 1, terms));
        if (r > result->dual_componentwise * terms) {
            result->dual_componentwise =
                fmax(result->dual_componentwise, r / (terms + objective / size_of(job, j)));
        }
    }
    const double unit = 1 + dense_largest(model->variables, model->c);
    result->dimacs[2] = norm_value(residual) / unit;
    result->dimacs[3] = outside / unit;
    result->dual_error =
        hypot(norm_value(residual), outside) /
        (1 + dense_norm(model->variables, model->c) + dense_norm(model->variables, job->P_terms));
}

/* z is a cut too, and the only one that combines several cones. `outside` is its distance from the
 * dual cone. */
static double cut_by_multipliers(const inspection *job, products sums, double outside)
{
    const conic_point *at = &job->at;
    const conic_model *model = at->model;
    double missed = -sums.zs - outside * dense_norm(model->rows, at->s);
    for (int64_t i = 0; i < model->rows; i++) {
        missed -= fabs(at->z[i]) * conic_allowance(1, at->row_terms[i], at->size_of_b);
    }
    double terms = fabs(dense_dot(model->rows, model->b, at->z));
    for (int64_t j = 0; j < model->variables; j++) {
        terms += fabs(job->Atz[j]) * size_of(job, j);
    }
    return missed > 0 ? missed / terms : 0;
}

/* Where the objective is a norm, the problem minimises its square, which near 0 determines only
 * half the digits. So the norm is held to what a fit's distance is: 100 tol, relative to its value
 * plus the size of an entry of the data. And z is the problem's divided by the norm, so its errors
 * may be larger by the ratio of ‖b‖ to the norm, up to the same factor. */
static void allow_for_root(const conic_model *model, restatement to_model, double objective,
                           conic_verdict *result)
{
    const double cost = fabs(to_model.factor);
    const double norm = fabs(result->objective - to_model.constant) / cost;
    const double size = VERIFY_COMPONENTWISE_FACTOR * cost * (norm + to_model.unit);
    const double growth =
        fmin(fmax(dense_norm(model->rows, model->b) / norm, 1), VERIFY_COMPONENTWISE_FACTOR);
    result->gap_error *= fmin(objective / size, 1);
    result->dual_error /= growth;
    result->dual_componentwise /= growth;
}

static double worst_of(const conic_verdict *result)
{
    const double errors[] = {result->primal_error, result->dual_error, result->gap_error,
                             result->primal_componentwise / VERIFY_COMPONENTWISE_FACTOR,
                             result->dual_componentwise / VERIFY_COMPONENTWISE_FACTOR};
    double worst = 0;
    for (size_t k = 0; k < sizeof errors / sizeof *errors; k++) {
        worst = isnan(errors[k]) ? INFINITY : fmax(worst, errors[k]);
    }
    return worst;
}

static cqsdo_code measure_point(const inspection *job, restatement to_model, conic_verdict *result,
                                char *message)
{
    const conic_model *model = job->at.model;
    conic_violation equations = {0};
    conic_violation cones = {0};
    double outside = 0;
    double hidden_gap = 0;
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < model->cone_count && code == CQSDO_OK; k++) {
        conic_projection moved = {0};
        conic_violation *found = model->cones[k].kind == CQSDO_CONE_ZERO ? &equations : &cones;
        code = conic_measure_slack(&job->at, model->cones[k], found, message);
        if (code == CQSDO_OK) {
            code = conic_project_multipliers(&job->at, model->cones[k], &moved, message);
        }
        outside = hypot(outside, moved.distance);
        hidden_gap += moved.hidden_gap;
    }
    const products sums = multiply(job);
    const double unit = 1 + dense_largest(model->rows, model->b);
    *result = (conic_verdict){.present = true,
                              .dimacs = {equations.distance / unit, cones.distance / unit}};
    result->primal_error =
        hypot(equations.distance, cones.distance) / (1 + dense_norm(model->rows, model->b));
    result->primal_componentwise = fmax(fmax(equations.componentwise, cones.componentwise),
                                        cut_by_multipliers(job, sums, outside));
    const double objective = measure_gap(job, sums, hidden_gap, result);
    measure_dual(job, outside, objective, result);
    if (to_model.rooted) {
        allow_for_root(model, to_model, objective, result);
    }
    result->error = worst_of(result);
    return code;
}

cqsdo_code conic_judge_point(const cqsdo_problem *problem, const cqsdo_solution *point,
                             conic_verdict *result, char *message)
{
    inspection job;
    *result = (conic_verdict){true, INFINITY, NAN, NAN, INFINITY, INFINITY, .gap_error = INFINITY};
    cqsdo_code code = begin(problem, point, CQSDO_UNSOLVED, &job, message);
    if (code == CQSDO_OK && job.finite) {
        code = measure_point(&job, problem->origin.to_model, result, message);
    }
    pool_release(&job.at.memory);
    return code;
}

void conic_report(const conic_verdict *result, cqsdo_report *report)
{
    report_set_number(report, "objective", result->objective);
    report_set_number(report, "dual_objective", result->dual_objective);
    report_set_number(report, "primal_error", result->primal_error);
    report_set_number(report, "dual_error", result->dual_error);
    report_set_number(report, "gap_error", result->gap_error);
}

void conic_explain(const conic_verdict *result, double error, double allowed, cqsdo_message text)
{
    if (result->primal_componentwise > allowed) {
        fail_describe(text, "the variables miss a constraint by %.1e of its own size",
                      result->primal_componentwise);
    } else if (result->dual_componentwise > allowed) {
        fail_describe(text, "the multipliers miss a variable's cost by %.1e of its own size",
                      result->dual_componentwise);
    } else if (error > result->error) {
        fail_describe(text, "after presolve, the error is %.1e", error);
    }
}

/* ---- Rays ---- */

/* A feasible x has −bᵀz ≤ −(Aᵀz)ᵀx + ‖s‖ × the distance of z from the dual cone. The data suggest
 * the size of b for s, and for x_j the size at which it balances b. */
static cqsdo_code measure_infeasibility(const inspection *job, double *error, char *message)
{
    const conic_point *at = &job->at;
    const conic_model *model = at->model;
    double defect = 0;
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < model->cone_count && code == CQSDO_OK; k++) {
        conic_projection moved = {0};
        code = conic_project_multipliers(at, model->cones[k], &moved, message);
        defect = fmax(defect, moved.distance);
    }
    for (int64_t j = 0; j < model->variables; j++) {
        const double residual = conic_beyond_rounding(job->Atz[j], 1, job->column_terms[j]);
        defect = residual > 0 ? fmax(defect, residual / at->largest[j]) : defect;
    }
    double gain = 0;
    double terms = 0;
    double gains = 0;
    double size = 0;
    for (int64_t i = 0; i < model->rows; i++) {
        const double share = -model->b[i] * at->z[i];
        gain += share;
        terms += fabs(share);
        gains += fmax(share, 0);
        size += fabs(model->b[i]) * fmax(share, 0);
    }
    /* The size of b is a mean over the rows that add to the gain. The others only leave room. */
    *error = gain > dense_rounding(1, terms) ? defect * (size / gains) / gain : INFINITY;
    return code;
}

/* A dual feasible (u, z) has −cᵀx ≤ uᵀPx + ‖z‖ × the distance of −Ax from the cone. The data
 * suggest the sizes ‖c‖/‖P‖ for u, and ‖c‖/‖A‖ for z in each cone. */
static cqsdo_code measure_unboundedness(const inspection *job, double *error, char *message)
{
    const conic_model *model = job->at.model;
    const double curved = dense_largest(model->variables, job->Px);
    double defect =
        curved > 0 ? curved / dense_largest(rows_entries(&model->P), model->P.value) : 0;
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < model->cone_count && code == CQSDO_OK; k++) {
        const conic_cone cone = model->cones[k];
        const int64_t first = model->A.start[cone.first];
        const double coefficient =
            dense_largest(model->A.start[cone.first + cone.rows] - first, model->A.value + first);
        conic_violation found = {0};
        code = conic_measure_slack(&job->at, cone, &found, message);
        defect = found.distance > 0 ? fmax(defect, found.distance / coefficient) : defect;
    }
    double terms = 0;
    for (int64_t j = 0; j < model->variables; j++) {
        terms += fabs(model->c[j] * job->at.x[j]);
    }
    const double descent = -dense_dot(model->variables, model->c, job->at.x);
    *error = descent > dense_rounding(1, terms)
                 ? defect * dense_largest(model->variables, model->c) / descent
                 : INFINITY;
    return code;
}

cqsdo_code conic_judge_ray(const cqsdo_problem *problem, const cqsdo_solution *point,
                           cqsdo_status claim, double *error, char *message)
{
    inspection job;
    *error = INFINITY;
    cqsdo_code code = begin(problem, point, claim, &job, message);
    if (code == CQSDO_OK && job.finite) {
        code = claim == CQSDO_PRIMAL_INFEASIBLE ? measure_infeasibility(&job, error, message)
                                                : measure_unboundedness(&job, error, message);
    }
    pool_release(&job.at.memory);
    *error = isnan(*error) ? INFINITY : *error;
    return code;
}
