#include "verify/own_units.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "problem/constraint.h"

#include <float.h>

static double diagonal_entry(const own_units *units, const double *values, int64_t block, int64_t j)
{
    const cqsdo_solution *point = units->point;
    return fabs(values[point->offsets[block] + block_position(point->blocks[block], j, j)]);
}

/* |b_i| + ‖S A_i S‖_F, with S = diag(√X_jj). */
static double row_size(const own_units *units, const constraint *row)
{
    double norm = 0;
    for (int64_t k = 0; k < row->A.count; k++) {
        const double *roots = units->roots + units->first[row->A.parts[k].block];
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
static double least_natural_term(const own_units *units, const constraint *row)
{
    double least = INFINITY;
    for (int64_t k = 0; k < row->A.count; k++) {
        const double *natural = units->natural + units->first[row->A.parts[k].block];
        for (walk w = {.over = &row->A.parts[k].matrix}; walk_next(&w);) {
            least = fmin(least, fabs(w.value) * sqrt(natural[w.row]) * sqrt(natural[w.column]));
        }
    }
    return least;
}

static void add_row(own_units *units, const constraint *row, double y)
{
    const double size = row->b != 0 ? row_size(units, row) : INFINITY;
    for (int64_t k = 0; k < row->A.count; k++) {
        const int64_t first = units->first[row->A.parts[k].block];
        for (walk w = {.over = &row->A.parts[k].matrix}; walk_next(&w);) {
            if (w.row == w.column) {
                const int64_t j = first + w.row;
                units->anchors[j] = fmin(units->anchors[j], size / fabs(w.value));
                units->dual_terms[j] += fabs(y * w.value);
            }
        }
    }
}

static void add_cost(own_units *units, const part *cost)
{
    const int64_t first = units->first[cost->block];
    for (walk w = {.over = &cost->matrix}; walk_next(&w);) {
        if (w.row == w.column) {
            units->has_cost[first + w.row] = true;
            units->dual_terms[first + w.row] += fabs(w.value);
        }
        if (cost->matrix.dense) {
            w.next = cost->matrix.order; /* the rest of the column is off the diagonal */
        }
    }
}

static void measure_variables(own_units *units)
{
    const cqsdo_problem *problem = units->problem;
    const cqsdo_solution *point = units->point;
    for (int64_t block = 0; block < problem->block_count; block++) {
        for (int64_t j = 0, v = units->first[block]; j < problem->blocks[block].order; j++, v++) {
            units->roots[v] = sqrt(diagonal_entry(units, point->X, block, j));
            units->dual_terms[v] = diagonal_entry(units, point->Z, block, j);
            units->natural[v] = units->objective / units->dual_terms[v];
            units->anchors[v] = INFINITY;
        }
    }
    for (int64_t k = 0; k < problem->C.count; k++) {
        add_cost(units, &problem->C.parts[k]);
    }
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        if (!row->is_single || row->entry.row == row->entry.column) {
            add_row(units, row, point->y[row->index]);
        }
    }
    for (int64_t v = 0; v < units->first[problem->block_count]; v++) {
        units->natural[v] =
            fmax(units->roots[v] * units->roots[v], fmin(units->natural[v], units->anchors[v]));
    }
}

cqsdo_code own_units_create(const cqsdo_problem *problem, const cqsdo_solution *point,
                            double objective, own_units *units, char *message)
{
    *units = (own_units){.problem = problem, .point = point, .objective = objective};
    units->first = POOL_TAKE(&units->memory, problem->block_count + 1, int64_t);
    if (!units->first) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        units->first[k + 1] = units->first[k] + problem->blocks[k].order;
    }
    const int64_t count = units->first[problem->block_count];
    const cqsdo_code code =
        machine_require(5 * (double)count * sizeof(double), "verifying a solution", message);
    if (code != CQSDO_OK) {
        return code;
    }
    units->roots = POOL_TAKE(&units->memory, count, double);
    units->anchors = POOL_TAKE(&units->memory, count, double);
    units->natural = POOL_TAKE(&units->memory, count, double);
    units->dual_terms = POOL_TAKE(&units->memory, count, double);
    units->has_cost = POOL_TAKE(&units->memory, count, bool);
    if (units->memory.failed) {
        return FAIL_MEMORY(message);
    }
    measure_variables(units);
    return CQSDO_OK;
}

void own_units_release(own_units *units)
{
    pool_release(&units->memory);
}

double own_units_primal_error(const own_units *units)
{
    const cqsdo_solution *point = units->point;
    double worst = 0;
    for (constraint_walk each = constraints_active(units->problem, point->offsets, point->X, NULL);
         constraint_next(&each);) {
        const constraint *row = &each.row;
        const double excess = constraint_dot(row, point, point->X) - row->b;
        const double violation = fabs(problem_violation(row->sense, excess));
        if (violation > worst * fabs(row->b)) {
            const double size = row_size(units, row);
            const double least = row->b == 0 ? least_natural_term(units, row) : 0;
            worst = fmax(worst, violation / fmax(size, least));
        }
    }
    return worst;
}

/* The cost at which variable v, at the size that its rows allow, would match the objective. */
static double objective_cost(const own_units *units, int64_t v)
{
    const double anchor = isfinite(units->anchors[v]) ? units->anchors[v] : 0;
    return units->objective / fmax(fmax(units->roots[v] * units->roots[v], anchor), DBL_MIN);
}

/* An error in a variable's dual equation is harmless if it is small beside the terms there, or
 * cannot move the objective. The second is unknown for a variable that has a cost and no row to
 * hold it: it may belong far from where it is. */
static double dual_root(const own_units *units, int64_t v)
{
    const bool held = isfinite(units->anchors[v]) || !units->has_cost[v];
    return sqrt(units->dual_terms[v] + (held ? objective_cost(units, v) : 0));
}

/* Entry (j, k) is measured against t_j t_k + |C_jk|, where t is the root of the variable's dual
 * terms. So where C has an entry, R first gets the factor t_j t_k / (t_j t_k + |C_jk|). */
static void discount_cost(const own_units *units, const double *roots, const part *cost, double *R)
{
    const block_shape shape = units->point->blocks[cost->block];
    const double *t = roots + units->first[cost->block];
    R += units->point->offsets[cost->block];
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

double own_units_dual_error(const own_units *units, double *R, double *work)
{
    const cqsdo_problem *problem = units->problem;
    const cqsdo_solution *point = units->point;
    for (int64_t v = 0; v < units->first[problem->block_count]; v++) {
        work[v] = dual_root(units, v);
    }
    for (int64_t k = 0; k < problem->C.count; k++) {
        discount_cost(units, work, &problem->C.parts[k], R);
    }
    double worst = 0;
    for (int64_t k = 0; k < problem->block_count; k++) {
        worst = fmax(
            worst, largest_share(point->blocks[k], work + units->first[k], R + point->offsets[k]));
    }
    return worst;
}

/* Path-following gives every variable the same share of the gap. */
double own_units_gap(const own_units *units, double gap)
{
    const int64_t count = units->first[units->point->block_count];
    double least = INFINITY;
    for (int64_t v = 0; v < count; v++) {
        least = units->has_cost[v] ? fmin(least, units->natural[v] * units->dual_terms[v]) : least;
    }
    return gap / (double)count / least;
}

void own_units_of_z(const own_units *units, double *sizes)
{
    const cqsdo_solution *point = units->point;
    const double count = (double)units->first[point->block_count];
    for (int64_t block = 0; block < point->block_count; block++) {
        for (int64_t j = 0, v = units->first[block]; j < point->blocks[block].order; j++, v++) {
            sizes[v] = diagonal_entry(units, point->Z, block, j) + objective_cost(units, v) / count;
        }
    }
}
