/* Judges certificates of infeasibility.
 *
 * An inexact certificate cannot rule out every solution, only those up to some size. Its error is
 * the size that the data suggest, divided by the size that it rules out. */
#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "problem/conic.h"
#include "problem/constraint.h"
#include "verify/conic.h"
#include "verify/magnitudes.h"
#include "verify/quadratic.h"
#include "verify/verify.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A sum is not trusted to more than this share of the magnitudes that went into it. */
static const double CANCELLATION = 2 * DBL_EPSILON;

/* Random matrices that measure the rows of Q; with fewer, some row would come out far too small. */
enum {
    PROBES = 4
};

/* The most that a block of D S D is away from the dual cone. S is
 * overwritten. */
static cqsdo_code measure_indefiniteness(const cqsdo_solution *shape, const double *d, double *S,
                                         double *work, double *defect, char *message)
{
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < shape->block_count && code == CQSDO_OK; k++) {
        const block_shape form = shape->blocks[k];
        double *block = S + shape->offsets[k];
        block_rescale(form, d, block);
        d += form.order;
        double distance = INFINITY;
        if (isfinite(dense_norm(block_length(form), block))) {
            code = form.cone->dual->distance(form.order, block, work, &distance, message);
        }
        *defect = fmax(*defect, distance);
    }
    return code;
}

/* With S = −Aᵀy, a feasible X has bᵀy ≤ −S•X ≤ −λ_min(S) trace(X). The proof needs only y, so Z is
 * not looked at; a multiplier of the wrong sign counts as 0. */
static cqsdo_code judge_multipliers(const cqsdo_problem *problem, const cqsdo_solution *point,
                                    watch *clock, pool *memory, double *error, char *message)
{
    const int64_t length = point->offsets[point->block_count];
    double gain = 0;       /* the least that bᵀy can be */
    double rounding = 0;   /* in S */
    double least_size = 0; /* of an X that meets each constraint alone */
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        const double y = problem_multiplier(row->sense, point->y[row->index]);
        const double norm = matrix_list_norm(&row->A);
        gain += row->b * y - CANCELLATION * fabs(row->b * y);
        rounding += CANCELLATION * fabs(y) * norm;
        if (norm > 0) {
            least_size = fmax(least_size, fabs(problem_violation(row->sense, -row->b)) / norm);
        }
    }
    if (!(gain > 0 && isfinite(gain))) {
        return CQSDO_OK;
    }
    double *S = POOL_TAKE(memory, length, double);
    double *work = POOL_TAKE(memory, length, double);
    double *d = NULL;
    cqsdo_code code = magnitudes_of_x(problem, clock, memory, &d, message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        matrix_list_add(&row->A, point, -problem_multiplier(row->sense, point->y[row->index]), S);
    }
    double defect = 0;
    code = measure_indefiniteness(point, d, S, work, &defect, message);
    *error = (defect + rounding) / gain * least_size;
    return code;
}

/* Rounding is relative to each diagonal entry, so that a small row cannot hide behind a large. */
static bool ray_in_cone(const cqsdo_solution *point, double *work)
{
    for (int64_t k = 0; k < point->block_count; k++) {
        const block_shape form = point->blocks[k];
        const size_t bytes = (size_t)block_length(form) * sizeof *work;
        memcpy(work, point->X + point->offsets[k], bytes);
        for (int64_t i = 0; i < form.order; i++) {
            work[block_position(form, i, i)] *=
                1 + dense_rounding(form.order, sqrt((double)form.order));
        }
        if (!block_contains(form, work, DBL_MIN, work)) {
            return false;
        }
    }
    return true;
}

/* The norm of each row of Q, from what it does to noise. This serves callbacks as well, and sums
 * whose terms cancel. */
static cqsdo_code measure_rows(const quadratic *Q, const cqsdo_solution *shape, double *noise,
                               double *image, double *norms, char *message)
{
    const int64_t length = shape->offsets[shape->block_count];
    const double mean_square = 1.0 / 3;
    uint64_t seed = 0;
    cqsdo_code code = CQSDO_OK;
    for (int probe = 0; probe < PROBES && code == CQSDO_OK; probe++) {
        for (int64_t k = 0; k < shape->block_count; k++) {
            block_randomise(shape->blocks[k], &seed, noise + shape->offsets[k]);
        }
        memset(image, 0, (size_t)length * sizeof *image);
        code = quadratic_add(Q, noise, image, message);
        for (int64_t k = 0; k < length; k++) {
            norms[k] = hypot(norms[k], image[k] / sqrt(PROBES * mean_square));
        }
    }
    return code;
}

/* How far X is from the null space of Q, by two measures. The residual of Q(X) = 0, with every row
 * of unit norm, sees through weights of very different sizes. The root of the curvature tells a
 * small eigenvalue from a zero one, down to rounding. */
static cqsdo_code measure_curvature(const quadratic *Q, const cqsdo_solution *point, double *work,
                                    double *distance, char *message)
{
    const int64_t length = point->offsets[point->block_count];
    double *image = work + length;
    double *norms = work + 2 * length;
    cqsdo_code code = measure_rows(Q, point, work, image, norms, message);
    if (code == CQSDO_OK) {
        memset(image, 0, (size_t)length * sizeof *image);
        code = quadratic_add(Q, point->X, image, message);
    }
    const double norm_Q = dense_largest(length, norms);
    const double norm_X = dense_norm(length, point->X);
    const double curvature = dense_dot(length, point->X, image) / norm_X / norm_X;
    const double excess = curvature - dense_rounding((int64_t)sqrt((double)length), 4 * norm_Q);
    for (int64_t k = 0; k < length; k++) {
        image[k] = image[k] == 0 ? 0 : image[k] / norms[k];
    }
    *distance = dense_norm(length, image) + (excess > 0 ? norm_X * sqrt(excess / norm_Q) : 0);
    return code;
}

static cqsdo_code measure_quadratic(const cqsdo_problem *problem, const cqsdo_solution *point,
                                    double *work, double *distance, char *message)
{
    quadratic Q;
    cqsdo_code code = quadratic_create(problem, &Q, message);
    if (code == CQSDO_OK) {
        code = measure_curvature(&Q, point, work, distance, message);
    }
    quadratic_release(&Q);
    return code;
}

/* A dual feasible (W, y, Z) has −C•X ≤ W•Q(X) − yᵀA(X) for each PSD X. The data suggest the sizes
 * ‖C‖/‖A_i‖ for y_i and ‖C‖/‖Q‖ for W. */
static cqsdo_code judge_ray(const cqsdo_problem *problem, const cqsdo_solution *point, watch *clock,
                            pool *memory, double *error, char *message)
{
    const int64_t length = point->offsets[point->block_count];
    const double descent = -matrix_list_dot(&problem->C, point, point->X);
    if (!(descent > 0 && isfinite(descent))) {
        return CQSDO_OK;
    }
    double *work = POOL_TAKE(memory, problem->term_count > 0 ? 3 * length : length, double);
    double *factors = NULL;
    cqsdo_code code = magnitudes_of_y(problem, clock, memory, &factors, message);
    if (code != CQSDO_OK || !ray_in_cone(point, work)) {
        return code;
    }
    double defect = 0;
    if (problem->term_count > 0) {
        code = measure_quadratic(problem, point, work, &defect, message);
        defect += CANCELLATION * dense_norm(length, point->X);
    }
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        const double value = matrix_list_dot(&row->A, point, point->X);
        const double rounding = matrix_list_dot_rounding(&row->A, point, point->X);
        const double drift = fmax(fabs(problem_violation(row->sense, value - rounding)),
                                  fabs(problem_violation(row->sense, value + rounding)));
        if (drift != 0) {
            defect = hypot(defect, factors[row->index] * drift / matrix_list_norm(&row->A));
        }
    }
    *error = (defect * matrix_list_norm(&problem->C) +
              matrix_list_dot_rounding(&problem->C, point, point->X)) /
             descent;
    return code;
}

cqsdo_code verify_certificate(const cqsdo_problem *problem, const cqsdo_solution *point,
                              cqsdo_status claim, watch *clock, double *error, char *message)
{
    const double bytes = 3 * (double)point->offsets[point->block_count] * sizeof(double);
    *error = INFINITY;
    cqsdo_code code = machine_require(bytes, "verifying a certificate", message);
    pool memory = {0};
    if (code == CQSDO_OK) {
        code = claim == CQSDO_PRIMAL_INFEASIBLE
                   ? judge_multipliers(problem, point, clock, &memory, error, message)
                   : judge_ray(problem, point, clock, &memory, error, message);
    }
    pool_release(&memory);
    if (code == CQSDO_OK && conic_model_of(problem) && *error <= VERIFY_INACCURATE) {
        double of_model = INFINITY; /* the ray that the caller gets must pass too */
        code = conic_judge_ray(problem, point, origin_status(&problem->origin, claim), &of_model,
                               message);
        *error = of_model > VERIFY_CERTIFICATE ? fmax(*error, of_model) : *error;
    }
    if (code != CQSDO_OK || isnan(*error) || watch_has_cut(clock)) {
        *error = INFINITY;
    }
    return code;
}
