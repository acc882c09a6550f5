#include "verify/componentwise.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "problem/shared_walk.h"

#include <float.h>

static double diagonal_entry(const component_sizes *scales, const double *values, int64_t block,
                             int64_t j)
{
    const cqsdo_solution *point = scales->point;
    return fabs(values[point->offsets[block] + block_position(point->blocks[block], j, j)]);
}

/* |b_i| + ‖S A_i S‖_F, with S = diag(√X_jj). */
static double row_size(const component_sizes *scales, const constraint *row)
{
    double norm = 0;
    for (int64_t k = 0; k < row->A.count; k++) {
        const double *roots = scales->roots + scales->first[row->A.parts[k].block];
        double squares = 0;
        for (walk w = {.over = &row->A.parts[k].matrix}; walk_next(&w);) {
            const double scaled = w.value * roots[w.row] * roots[w.column];
            squares += (w.row == w.column ? 1 : 2) * scaled * scaled;
        }
        norm += isfinite(squares) ? squares : 0; /* an overflow must not excuse a violation */
    }
    return fabs(row->b) + sqrt(norm);
}

/* The least term of a row, if every variable had its natural size. */
static double least_natural_term(const component_sizes *scales, const constraint *row)
{
    double least = INFINITY;
    for (int64_t k = 0; k < row->A.count; k++) {
        const double *natural = scales->natural + scales->first[row->A.parts[k].block];
        for (walk w = {.over = &row->A.parts[k].matrix}; walk_next(&w);) {
            least = fmin(least, fabs(w.value) * sqrt(natural[w.row]) * sqrt(natural[w.column]));
        }
    }
    return least;
}

static void add_row(component_sizes *scales, const constraint *row, double y)
{
    const double size = row->b != 0 ? row_size(scales, row) : INFINITY;
    for (int64_t k = 0; k < row->A.count; k++) {
        const int64_t first = scales->first[row->A.parts[k].block];
        for (walk w = {.over = &row->A.parts[k].matrix}; walk_next(&w);) {
            if (w.row == w.column) {
                const int64_t j = first + w.row;
                scales->anchors[j] = fmin(scales->anchors[j], size / fabs(w.value));
                scales->dual_terms[j] += fabs(y * w.value);
            }
        }
    }
}

static void add_cost(component_sizes *scales, const part *cost)
{
    const int64_t first = scales->first[cost->block];
    for (walk w = {.over = &cost->matrix}; walk_next(&w);) {
        if (w.row == w.column) {
            scales->has_cost[first + w.row] = true;
            scales->dual_terms[first + w.row] += fabs(w.value);
        }
        if (cost->matrix.dense) {
            w.next = cost->matrix.order; /* the rest of the column is off the diagonal */
        }
    }
}

static void measure_variables(component_sizes *scales)
{
    const cqsdo_problem *problem = scales->problem;
    const cqsdo_solution *point = scales->point;
    for (int64_t block = 0; block < problem->block_count; block++) {
        for (int64_t j = 0, v = scales->first[block]; j < problem->blocks[block].order; j++, v++) {
            scales->roots[v] = sqrt(diagonal_entry(scales, point->X, block, j));
            scales->dual_terms[v] = diagonal_entry(scales, point->Z, block, j);
            scales->natural[v] = scales->objective / scales->dual_terms[v];
            scales->anchors[v] = INFINITY;
        }
    }
    for (int64_t k = 0; k < problem->C.count; k++) {
        add_cost(scales, &problem->C.parts[k]);
    }
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        if (!row->is_single || row->entry.row == row->entry.column) {
            add_row(scales, row, point->y[row->index]);
        }
    }
    for (int64_t v = 0; v < scales->first[problem->block_count]; v++) {
        scales->natural[v] =
            fmax(scales->roots[v] * scales->roots[v], fmin(scales->natural[v], scales->anchors[v]));
    }
}

cqsdo_code componentwise_create(const cqsdo_problem *problem, const cqsdo_solution *point,
                                double objective, component_sizes *scales, char *message)
{
    *scales = (component_sizes){.problem = problem, .point = point, .objective = objective};
    scales->first = POOL_TAKE(&scales->memory, problem->block_count + 1, int64_t);
    if (!scales->first) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        scales->first[k + 1] = scales->first[k] + problem->blocks[k].order;
    }
    const int64_t count = scales->first[problem->block_count];
    const cqsdo_code code =
        machine_require(5 * (double)count * sizeof(double), "verifying a solution", message);
    if (code != CQSDO_OK) {
        return code;
    }
    scales->roots = POOL_TAKE(&scales->memory, count, double);
    scales->anchors = POOL_TAKE(&scales->memory, count, double);
    scales->natural = POOL_TAKE(&scales->memory, count, double);
    scales->dual_terms = POOL_TAKE(&scales->memory, count, double);
    scales->has_cost = POOL_TAKE(&scales->memory, count, bool);
    if (scales->memory.failed) {
        return FAIL_MEMORY(message);
    }
    measure_variables(scales);
    return CQSDO_OK;
}

void componentwise_release(component_sizes *scales)
{
    pool_release(&scales->memory);
}

typedef struct row_errors {
    const component_sizes *scales;
    double worst[DENSE_MOST_PARTS]; /* in each part of a shared walk */
} row_errors;

static void measure_rows(void *context, constraint_walk each, int64_t p)
{
    row_errors *errors = context;
    const component_sizes *scales = errors->scales;
    const cqsdo_solution *point = scales->point;
    double worst = errors->worst[p];
    while (constraint_next(&each)) {
        const constraint *row = &each.row;
        const double excess = constraint_dot(row, point, point->X) - row->b;
        const double violation = fabs(problem_violation(row->sense, excess));
        if (violation > worst * fabs(row->b)) {
            const double size = row_size(scales, row);
            const double least = row->b == 0 ? least_natural_term(scales, row) : 0;
            worst = fmax(worst, violation / fmax(size, least));
        }
    }
    errors->worst[p] = worst;
}

double componentwise_primal_error(const component_sizes *scales)
{
    const cqsdo_solution *point = scales->point;
    const constraint_walk violated =
        constraints_active(scales->problem, point->offsets, point->X, NULL);
    row_errors errors = {.scales = scales};
    const int64_t parts = shared_walk(violated, measure_rows, &errors);
    return dense_largest(parts, errors.worst);
}

/* The cost at which variable v, at the size that its rows allow, would match the objective. */
static double objective_cost(const component_sizes *scales, int64_t v)
{
    const double anchor = isfinite(scales->anchors[v]) ? scales->anchors[v] : 0;
    return scales->objective / fmax(fmax(scales->roots[v] * scales->roots[v], anchor), DBL_MIN);
}

/* An error in a variable's dual equation is harmless if it is small beside the terms there, or
 * cannot move the objective. The second is unknown for a variable that has a cost and is in no row
 * with b_i ≠ 0, since its optimal value may be far from its present one. */
static double dual_root(const component_sizes *scales, int64_t v)
{
    const bool held = isfinite(scales->anchors[v]) || !scales->has_cost[v];
    return sqrt(scales->dual_terms[v] + (held ? objective_cost(scales, v) : 0));
}

/* Entry (j, k) is measured against t_j t_k + |C_jk|, where t is the root of the variable's dual
 * terms. So where C has an entry, R first gets the factor t_j t_k / (t_j t_k + |C_jk|). */
static void discount_cost(const component_sizes *scales, const double *roots, const part *cost,
                          double *R)
{
    const block_shape shape = scales->point->blocks[cost->block];
    const double *t = roots + scales->first[cost->block];
    R += scales->point->offsets[cost->block];
    for (walk w = {.over = &cost->matrix}; walk_next(&w);) {
        R[block_position(shape, w.row, w.column)] /= 1 + fabs(w.value) / (t[w.row] * t[w.column]);
    }
}

static double largest_share(block_shape shape, const double *roots, const double *R)
{
    double worst = 0;
    for (int64_t j = 0; j < shape.order; j++) {
        for (int64_t i = j; i < block_bottom(shape, j); i++) {
            const double error = fabs(R[block_position(shape, i, j)]);
            if (error > worst * roots[i] * roots[j]) {
                worst = error / (roots[i] * roots[j]);
            }
        }
    }
    return worst;
}

double componentwise_dual_error(const component_sizes *scales, double *R, double *work)
{
    const cqsdo_problem *problem = scales->problem;
    const cqsdo_solution *point = scales->point;
    for (int64_t v = 0; v < scales->first[problem->block_count]; v++) {
        work[v] = dual_root(scales, v);
    }
    for (int64_t k = 0; k < problem->C.count; k++) {
        discount_cost(scales, work, &problem->C.parts[k], R);
    }
    double worst = 0;
    for (int64_t k = 0; k < problem->block_count; k++) {
        worst = fmax(
            worst, largest_share(point->blocks[k], work + scales->first[k], R + point->offsets[k]));
    }
    return worst;
}

/* Path-following gives every variable the same share of the gap. */
double componentwise_gap(const component_sizes *scales, double gap)
{
    const int64_t count = scales->first[scales->point->block_count];
    double least = INFINITY;
    for (int64_t v = 0; v < count; v++) {
        least =
            scales->has_cost[v] ? fmin(least, scales->natural[v] * scales->dual_terms[v]) : least;
    }
    return gap / (double)count / least;
}

void componentwise_sizes_of_z(const component_sizes *scales, double *sizes)
{
    const cqsdo_solution *point = scales->point;
    const double count = (double)scales->first[point->block_count];
    for (int64_t block = 0; block < point->block_count; block++) {
        for (int64_t j = 0, v = scales->first[block]; j < point->blocks[block].order; j++, v++) {
            sizes[v] =
                diagonal_entry(scales, point->Z, block, j) + objective_cost(scales, v) / count;
        }
    }
}
