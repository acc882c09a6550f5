/* The functions of presolve.h that carry points between the model and the caller. */
#include "presolve/presolve.h"

#include "dense/dense.h"
#include "presolve/state.h"
#include "problem/constraint.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Right-hand sides agree if they differ by less than this share of their own sizes, as those from
 * a file with ten digits do, */
static const double AGREEMENT = 1e-9;
/* or by less than this share of X's size, which is the rounding in a computed A_i•X. */
static const double ROUNDING = 1e-14;

static void clear_matrix(const cqsdo_solution *shape, double *values)
{
    memset(values, 0, (size_t)shape->offsets[shape->block_count] * sizeof *values);
}

static void clear_y(cqsdo_solution *solution)
{
    for (int64_t i = 0; i < solution->constraint_count; i++) {
        solution->y[i] = 0;
    }
}

static void clear_point(cqsdo_solution *solution)
{
    clear_matrix(solution, solution->X);
    clear_matrix(solution, solution->Z);
    clear_y(solution);
}

static bool certify_empty_row(const presolve *map, const cqsdo_problem *problem,
                              cqsdo_solution *solution)
{
    for (int64_t i = 0; i < map->fate_count; i++) {
        const constraint *row = CONSTRAINT_AT(problem, map->fates[i].constraint);
        if (map->fates[i].norm == 0 && problem_violation(row->sense, -row->b) != 0) {
            clear_point(solution);
            solution->y[map->fates[i].constraint] = 1 / row->b;
            return true;
        }
    }
    return false;
}

/* The least ‖X‖_F that the equalities allow, in the model's units. */
static double least_size(const presolve *map, const cqsdo_problem *problem)
{
    double size = 0;
    for (int64_t i = 0; i < map->fate_count; i++) {
        if (map->fates[i].row >= 0 && map->fates[i].slack < 0) {
            size = fmax(size, fabs(CONSTRAINT_AT(problem, map->fates[i].constraint)->b) /
                                  map->fates[i].norm);
        }
    }
    return size / map->model.units.x;
}

/* Sets b_i − Σ w_k b_k, and returns it as a multiple of what rounding could explain. */
static double disagreement(const presolve *map, const cqsdo_problem *problem,
                           const dependency *found, double size, double *difference)
{
    *difference = 0;
    double allowed = 0;
    for (int64_t k = -1; k < found->count; k++) {
        const int64_t i = k < 0 ? found->row : found->others[k];
        const double weight = k < 0 ? 1 : -found->weights[k];
        const double share = weight * state_scaled_b(map, problem, i);
        const double norm = map->fates[i].norm / map->fates[i].unit;
        *difference += share;
        allowed += AGREEMENT * fabs(share) + ROUNDING * fabs(weight) * norm * size;
    }
    return fabs(*difference) / allowed;
}

bool state_certify(const presolve *map, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    if (certify_empty_row(map, problem, solution)) {
        return true;
    }
    if (map->conflict.found) {
        clear_point(solution);
        box_certify(state_box(map, problem), map->conflict, solution->y);
        return true;
    }
    const double size = map->dependencies ? least_size(map, problem) : 0;
    const dependency *worst = NULL;
    double worst_excess = 1;
    double factor = 0;
    for (const dependency *found = map->dependencies; found; found = found->next) {
        double difference = 0;
        const double excess = disagreement(map, problem, found, size, &difference);
        if (excess > worst_excess) {
            worst = found;
            worst_excess = excess;
            factor = 1 / difference / map->model.units.x;
        }
    }
    if (!worst) {
        return false;
    }
    clear_point(solution);
    solution->y[map->fates[worst->row].constraint] = factor / map->fates[worst->row].unit;
    for (int64_t k = 0; k < worst->count; k++) {
        const int64_t i = worst->others[k];
        solution->y[map->fates[i].constraint] = -worst->weights[k] * factor / map->fates[i].unit;
    }
    return true;
}

/* A model is kept on a face only if its rows agree. */
bool presolve_certify(const presolve *map, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    if (map->restriction || !map->relaxation) {
        return !map->restriction && state_certify(map, problem, solution);
    }
    cqsdo_solution relaxed = relaxation_point(map->relaxation, solution);
    const bool found = state_certify(map, &map->relaxation->problem, &relaxed);
    if (found) {
        relaxation_restore_y(map->relaxation, solution);
    }
    return found;
}

/* Multipliers of an answer get the signs that their constraints allow; those of a point that is yet
 * to be judged stay as they are. */
static void restore_y(const presolve *map, const cqsdo_problem *problem, model_point point,
                      cqsdo_status status, double *y)
{
    if (map->form == PRESOLVE_BOX) {
        box_restore(state_box(map, problem), point.S, y);
    }
    for (int64_t k = 0; k < map->fate_count; k++) {
        const row_fate fate = map->fates[k];
        const int64_t i = fate.constraint;
        y[i] = fate.row < 0 ? 0 : point.y[fate.row] * map->model.units.z / fate.unit;
        if (status != CQSDO_UNSOLVED) {
            y[i] = problem_multiplier(CONSTRAINT_AT(problem, i)->sense, y[i]);
        }
    }
}

/* What brings a ray's gain to 1. One that gains nothing is left for the verifier to refuse. */
static double normaliser(double gain)
{
    return gain > 0 && isfinite(1 / gain) ? 1 / gain : 1;
}

/* X = D X̃ D and Z = D⁻¹ Z̃ D⁻¹, so an entry of X̃ or Z̃ is the caller's times this. */
static double balanced_unit(const double *d, int64_t i, int64_t j, bool dual)
{
    return dual ? d[i] * d[j] : 1 / (d[i] * d[j]);
}

/* Writes factor × a matrix of the model as the solution's Z, or its X. */
static void restore_matrix(const presolve *map, double factor, const double *from, bool dual,
                           cqsdo_solution *solution)
{
    double *to = dual ? solution->Z : solution->X;
    placement_scatter(&map->places, solution, factor, from, to);
    for (int64_t k = 0; !dual && k < map->places.split.count; k++) {
        const split_pair pair = map->places.split.pairs[k];
        double *plus = &to[solution->offsets[pair.plus.block] + pair.plus.row];
        to[solution->offsets[pair.minus.block] + pair.minus.row] = fmax(-*plus / pair.ratio, 0);
        *plus = *plus < 0 ? 0 : *plus;
    }
    for (int64_t k = 0; map->D && k < solution->block_count; k++) {
        const block_shape shape = solution->blocks[k];
        for (int64_t j = 0; j < shape.order; j++) {
            for (int64_t i = block_top(shape, j); i < block_bottom(shape, j); i++) {
                *to++ /= balanced_unit(map->D[k], i, j, dual);
            }
        }
    }
}

static void reduce_matrix(const presolve *map, double factor, const cqsdo_solution *start,
                          bool dual, double *to)
{
    placement_gather(&map->places, start, factor, dual ? start->Z : start->X, to);
    for (int64_t k = 0; map->D && k < start->block_count; k++) {
        const block_shape shape = start->blocks[k];
        for (int64_t j = 0; j < shape.order; j++) {
            for (int64_t i = block_top(shape, j); i < block_bottom(shape, j); i++) {
                if (placement_holds(&map->places, k, i, j)) {
                    to[placement_position(&map->places, k, i, j)] *=
                        balanced_unit(map->D[k], i, j, dual);
                }
            }
        }
    }
}

static void restore_point(const presolve *map, const cqsdo_problem *problem, model_point point,
                          cqsdo_status status, cqsdo_solution *solution)
{
    const model_units *units = &map->model.units;
    if (status == CQSDO_DUAL_INFEASIBLE) {
        const double gain = -units->z * dense_dot(map->model.layout.entries, map->model.C, point.X);
        restore_matrix(map, normaliser(gain), point.X, false, solution);
        clear_matrix(solution, solution->Z);
        clear_y(solution);
        return;
    }
    restore_y(map, problem, point, status, solution->y);
    if (status != CQSDO_PRIMAL_INFEASIBLE) {
        restore_matrix(map, units->x, point.X, false, solution);
        restore_matrix(map, units->z, point.Z, true, solution);
        return;
    }
    /* The ray's Z is made afresh as −Aᵀy. The iterate's Z is C − Aᵀy, and −Aᵀy enters the cone long
     * before C has become negligible beside it. */
    clear_matrix(solution, solution->X);
    clear_matrix(solution, solution->Z);
    double *y = solution->y;
    double by = 0;
    for (constraint_walk each = constraints_active(problem, NULL, NULL, y);
         constraint_next(&each);) {
        by += each.row.b * y[each.row.index];
    }
    dense_scale(problem->constraint_count, normaliser(by), y, y);
    for (constraint_walk each = constraints_active(problem, NULL, NULL, y);
         constraint_next(&each);) {
        constraint_add(&each.row, solution, -y[each.row.index], solution->Z);
    }
    solution_clear_free(solution, solution->Z);
}

static cqsdo_code restore_from_face(const presolve *map, const cqsdo_problem *problem,
                                    model_point point, cqsdo_status status,
                                    cqsdo_solution *solution, char *message)
{
    const restriction *reduced = map->restriction;
    if (!reduced) {
        restore_point(map, problem, point, status, solution);
        return CQSDO_OK;
    }
    restore_point(map, restriction_problem(reduced), point, status, restriction_point(reduced));
    return restriction_restore(reduced, status, solution, message);
}

cqsdo_code presolve_restore(const presolve *map, const cqsdo_problem *problem, model_point point,
                            cqsdo_status status, cqsdo_solution *solution, char *message)
{
    if (!map->relaxation) {
        return restore_from_face(map, problem, point, status, solution, message);
    }
    cqsdo_solution relaxed = relaxation_point(map->relaxation, solution);
    const cqsdo_code code =
        restore_from_face(map, &map->relaxation->problem, point, status, &relaxed, message);
    relaxation_restore_y(map->relaxation, solution);
    return code;
}

/* A removed row's multiplier passes to the rows that it combines, which keeps Aᵀy. */
static void reduce_y(const presolve *map, const cqsdo_solution *start, double *y)
{
    const double z = map->model.units.z;
    for (int64_t i = 0; i < map->fate_count; i++) {
        if (map->fates[i].row >= 0) {
            y[map->fates[i].row] = start->y[map->fates[i].constraint] * map->fates[i].unit / z;
        }
    }
    for (const dependency *found = map->dependencies; found; found = found->next) {
        const row_fate removed = map->fates[found->row];
        const double multiplier = start->y[removed.constraint] * removed.unit / z;
        for (int64_t k = 0; k < found->count; k++) {
            y[map->fates[found->others[k]].row] += found->weights[k] * multiplier;
        }
    }
}

/* Takes the negative part of each pair from the free variable, which holds the positive part. */
static void join_pairs(const presolve *map, const cqsdo_solution *start, double *X)
{
    for (int64_t k = 0; k < map->places.split.count; k++) {
        const split_pair pair = map->places.split.pairs[k];
        const scalar_place at = pair.minus;
        const double unit = map->D ? balanced_unit(map->D[at.block], at.row, at.row, false) : 1;
        X[map->places.locations[pair.plus.block][pair.plus.row].block] -=
            pair.ratio * unit * start->X[start->offsets[at.block] + at.row] / map->model.units.x;
    }
}

void presolve_reduce(const presolve *map, const cqsdo_problem *problem, const cqsdo_solution *start,
                     model_point point)
{
    const model_units *units = &map->model.units;
    cqsdo_solution relaxed;
    if (map->relaxation) {
        relaxed = relaxation_point(map->relaxation, start);
        problem = &map->relaxation->problem;
        start = &relaxed;
    }
    if (map->restriction) {
        restriction_load_start(map->restriction, start);
        problem = restriction_problem(map->restriction);
        start = restriction_point(map->restriction);
    }
    reduce_y(map, start, point.y);
    if (map->form == PRESOLVE_BOX) {
        box_reduce(state_box(map, problem), start->y, point.S);
    }
    for (int64_t i = 0; i < map->fate_count; i++) {
        const row_fate fate = map->fates[i];
        if (fate.slack >= 0) {
            const constraint *row = CONSTRAINT_AT(problem, fate.constraint);
            const double sign = state_slack_sign(row->sense);
            const double room = row->b - matrix_list_dot(&row->A, start, start->X);
            point.X[fate.slack] = fmax(sign * room / fate.unit / units->x, 0);
            point.Z[fate.slack] = fmax(-sign * point.y[fate.row], 0);
        }
    }
    if (map->places.padded) {
        point.X[map->places.extra] = 0;
        point.Z[map->places.extra] = 1;
    }
    reduce_matrix(map, 1 / units->x, start, false, point.X);
    reduce_matrix(map, 1 / units->z, start, true, point.Z);
    join_pairs(map, start, point.X);
    /* The rows without a barrier come first, and their dual cone is {0}. */
    const layout *shape = &map->model.layout;
    memset(point.Z, 0, (size_t)(shape->rows - shape->degree) * sizeof *point.Z);
}
