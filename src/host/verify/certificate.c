/* Judges certificates of infeasibility.
 *
 * An inexact certificate cannot rule out every solution, only those up to some size. Its error is
 * the size that the data suggest, divided by the size that it rules out. */
#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "dense/norm_sum.h"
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

/* The largest entry of D A D. `first` has the place in d of each block's first row. */
static double largest_scaled(const part_list *A, const double *d, const int64_t *first)
{
    double largest = 0;
    for (int64_t k = 0; k < A->count; k++) {
        const double *own = d + first[A->parts[k].block];
        for (walk w = {.over = &A->parts[k].matrix}; walk_next(&w);) {
            largest = fmax(largest, fabs(w.value) * own[w.row] * own[w.column]);
        }
    }
    return largest;
}

/* With S = −Aᵀy, a feasible X has bᵀy ≤ −S•X ≤ −λ_min(S) trace(X). The proof needs only y, so Z is
 * not looked at; a multiplier of the wrong sign counts as 0. */
static cqsdo_code judge_multipliers(const cqsdo_problem *problem, const cqsdo_solution *point,
                                    watch *clock, pool *memory, certificate *found, char *message)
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
    int64_t *first = POOL_TAKE(memory, problem->block_count + 1, int64_t);
    double *d = NULL;
    cqsdo_code code = magnitudes_of_x(problem, clock, memory, &d, message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        first[k + 1] = first[k] + problem->blocks[k].order;
    }
    double scaled_rounding = 0; /* in D S D */
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        const double y = problem_multiplier(row->sense, point->y[row->index]);
        matrix_list_add(&row->A, point, -y, S);
        scaled_rounding += CANCELLATION * fabs(y) * largest_scaled(&row->A, d, first);
    }
    double defect = 0;
    code = measure_indefiniteness(point, d, S, work, &defect, message);
    found->error = (defect + rounding) / gain * least_size;
    found->roundings = defect > 0 ? defect / fmax(rounding, scaled_rounding) : 0;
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

/* How far X is from the null space of Q, by two measures. */
typedef struct null_distance {
    /* Of Q(X) = 0, with every row of unit norm. It sees through weights of very different sizes. */
    double residual;
    /* The root of the curvature beyond rounding, which tells a small eigenvalue from a zero one. */
    double curved;
} null_distance;

static cqsdo_code measure_curvature(const quadratic *Q, const cqsdo_solution *point, double *work,
                                    null_distance *distance, char *message)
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
    distance->residual = dense_norm(length, image);
    distance->curved = excess > 0 ? norm_X * sqrt(excess / norm_Q) : 0;
    return code;
}

static cqsdo_code measure_quadratic(const cqsdo_problem *problem, const cqsdo_solution *point,
                                    double *work, null_distance *distance, char *message)
{
    quadratic Q;
    cqsdo_code code = quadratic_create(problem, &Q, message);
    if (code == CQSDO_OK) {
        code = measure_curvature(&Q, point, work, distance, message);
    }
    quadratic_release(&Q);
    return code;
}

/* How far y = 0 is from making C − Aᵀy a member of the dual cone, at most: ‖C‖, without the
 * positive diagonal entries that only leave room. */
static double cost_to_cancel(const cqsdo_problem *problem)
{
    norm_sum sum = {0};
    for (int64_t k = 0; k < problem->C.count; k++) {
        const part *cost = &problem->C.parts[k];
        const bool has_room = problem->blocks[cost->block].cone->semidefinite;
        for (walk w = {.over = &cost->matrix}; walk_next(&w);) {
            const double on_diagonal = has_room ? fmin(w.value, 0) : w.value;
            norm_add(&sum, w.row == w.column ? on_diagonal : sqrt(2) * w.value);
        }
    }
    return norm_value(sum);
}

/* A dual feasible (W, y, Z) has −C•X ≤ W•Q(X) − yᵀA(X) for each PSD X. With c the cost to cancel,
 * the data suggest the sizes c/‖A_i‖ for y_i and c/‖Q‖ for W.
 *
 * On the boundary of the cone, Q(X) falls only like the root of the curvature. So it is the
 * curvature that has to be rounding. */
static cqsdo_code judge_ray(const cqsdo_problem *problem, const cqsdo_solution *point, watch *clock,
                            pool *memory, certificate *found, char *message)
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
    const double rounding_of_x = CANCELLATION * dense_norm(length, point->X);
    null_distance from_null = {0, 0};
    double of_q = 0;
    if (problem->term_count > 0) {
        code = measure_quadratic(problem, point, work, &from_null, message);
        of_q = from_null.residual + from_null.curved + rounding_of_x;
    }
    double of_rows = 0;
    double rounding_of_rows = rounding_of_x;
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        const double value = matrix_list_dot(&row->A, point, point->X);
        const double rounding = matrix_list_dot_rounding(&row->A, point, point->X);
        const double drift = fmax(fabs(problem_violation(row->sense, value - rounding)),
                                  fabs(problem_violation(row->sense, value + rounding)));
        if (drift != 0) {
            const double weight = factors[row->index] / matrix_list_norm(&row->A);
            of_rows = hypot(of_rows, weight * drift);
            rounding_of_rows = hypot(rounding_of_rows, weight * rounding);
        }
    }
    found->error = (hypot(of_q, of_rows) * cost_to_cancel(problem) +
                    matrix_list_dot_rounding(&problem->C, point, point->X)) /
                   descent;
    found->roundings = (from_null.curved + of_rows) / rounding_of_rows;
    return code;
}

cqsdo_code verify_certificate(const cqsdo_problem *problem, const cqsdo_solution *point,
                              cqsdo_status claim, watch *clock, certificate *found, char *message)
{
    const double bytes = 3 * (double)point->offsets[point->block_count] * sizeof(double);
    *found = (certificate){INFINITY, INFINITY};
    cqsdo_code code = machine_require(bytes, "verifying a certificate", message);
    pool memory = {0};
    if (code == CQSDO_OK) {
        code = claim == CQSDO_PRIMAL_INFEASIBLE
                   ? judge_multipliers(problem, point, clock, &memory, found, message)
                   : judge_ray(problem, point, clock, &memory, found, message);
    }
    pool_release(&memory);
    if (code == CQSDO_OK && conic_model_of(problem) && found->error <= VERIFY_INACCURATE) {
        double of_model = INFINITY; /* the ray that the caller gets must pass too */
        code = conic_judge_ray(problem, point, origin_status(&problem->origin, claim), &of_model,
                               message);
        found->error = of_model > VERIFY_CERTIFICATE ? fmax(found->error, of_model) : found->error;
    }
    if (code != CQSDO_OK || isnan(found->error) || watch_has_cut(clock)) {
        found->error = INFINITY;
    }
    return code;
}
