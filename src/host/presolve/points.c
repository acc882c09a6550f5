/* Carries points and rays between the model and the problem that it was made from. */
#include "dense/dense.h"
#include "presolve/state.h"
#include "problem/constraint.h"

#include <math.h>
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
    memset(solution->y, 0, (size_t)solution->constraint_count * sizeof *solution->y);
}

/* ---- Contradictions among the constraints ---- */

/* The first empty row that is violated; −1 if there is none. */
static int64_t find_empty_row(const standard_form *self)
{
    for (const row_fate *fate = self->fates; fate < self->fates + self->fate_count; fate++) {
        const constraint *row = CONSTRAINT_AT(self->step.given, fate->constraint);
        if (fate->norm == 0 && problem_violation(row->sense, -row->b) != 0) {
            return fate->constraint;
        }
    }
    return -1;
}

/* The least ‖X‖_F that the equalities allow, in the model's units. */
static double least_size(const standard_form *self)
{
    double size = 0;
    for (int64_t i = 0; i < self->fate_count; i++) {
        if (self->fates[i].row >= 0 && self->fates[i].slack < 0) {
            size = fmax(size, fabs(CONSTRAINT_AT(self->step.given, self->fates[i].constraint)->b) /
                                  self->fates[i].norm);
        }
    }
    return size / self->model.units.x;
}

/* For a dependent row, sets b_i − Σ w_k b_k, and returns it as a multiple of what rounding could
 * explain. */
static double disagreement(const standard_form *self, const dependency *found, double size,
                           double *difference)
{
    *difference = 0;
    double allowed = 0;
    for (int64_t k = -1; k < found->count; k++) {
        const int64_t i = k < 0 ? found->row : found->others[k];
        const double weight = k < 0 ? 1 : -found->weights[k];
        const double share = weight * state_scaled_b(self, i);
        const double norm = self->fates[i].norm / self->fates[i].unit;
        *difference += share;
        allowed += AGREEMENT * fabs(share) + ROUNDING * fabs(weight) * norm * size;
    }
    return fabs(*difference) / allowed;
}

static bool find_disagreement(const standard_form *self, double *y)
{
    const double size = self->dependencies ? least_size(self) : 0;
    const dependency *worst = NULL;
    double worst_excess = 1;
    double factor = 0;
    for (const dependency *found = self->dependencies; found; found = found->next) {
        double difference = 0;
        const double excess = disagreement(self, found, size, &difference);
        if (excess > worst_excess) {
            worst = found;
            worst_excess = excess;
            factor = 1 / difference / self->model.units.x;
        }
    }
    if (worst && y) {
        y[self->fates[worst->row].constraint] = factor / self->fates[worst->row].unit;
        for (int64_t k = 0; k < worst->count; k++) {
            const row_fate other = self->fates[worst->others[k]];
            y[other.constraint] = -worst->weights[k] * factor / other.unit;
        }
    }
    return worst;
}

bool points_find_contradiction(const standard_form *self, double *y)
{
    const int64_t empty = find_empty_row(self);
    if (y && empty >= 0) {
        y[empty] = 1 / CONSTRAINT_AT(self->step.given, empty)->b;
    } else if (y && self->conflict.found) {
        box_certify(state_box(self), self->conflict, y);
    }
    return empty >= 0 || self->conflict.found || find_disagreement(self, y);
}

/* ---- Postsolve ---- */

/* Multipliers of an answer get the signs that their constraints allow; those of a point that is yet
 * to be judged stay as they are. */
static void restore_y(const standard_form *self, step_point point, double *y)
{
    if (self->map->form == PRESOLVE_BOX) {
        box_restore(state_box(self), point.S, y);
    }
    for (int64_t k = 0; k < self->fate_count; k++) {
        const row_fate fate = self->fates[k];
        const int64_t i = fate.constraint;
        y[i] = fate.row < 0 ? 0 : point.y[fate.row] * self->model.units.z / fate.unit;
        if (point.status != CQSDO_UNSOLVED) {
            y[i] = problem_multiplier(CONSTRAINT_AT(self->step.given, i)->sense, y[i]);
        }
    }
}

/* The factor that normalises a ray, whose `gain` is bᵀy or −C•X. A ray for which that is not
 * positive is left for the verifier to refuse. */
static double normaliser(double gain)
{
    return gain > 0 && isfinite(1 / gain) ? 1 / gain : 1;
}

/* Writes factor × the model's X, with each free variable that joins a pair split again. */
static void restore_X(const standard_form *self, double factor, const double *X,
                      cqsdo_solution *solution)
{
    double *to = solution->X;
    placement_scatter(&self->places, self->step.given, factor, X, to);
    for (int64_t k = 0; k < self->places.split.count; k++) {
        const split_pair pair = self->places.split.pairs[k];
        double *plus = &to[solution->offsets[pair.plus.block] + pair.plus.row];
        to[solution->offsets[pair.minus.block] + pair.minus.row] = fmax(-*plus / pair.ratio, 0);
        *plus = *plus < 0 ? 0 : *plus;
    }
}

/* Scales a ray of y, and adds −Aᵀy to its Z. The iterate's Z is C − Aᵀy, and −Aᵀy enters the cone
 * long before C has become negligible beside it. */
static void complete_ray(const cqsdo_problem *problem, cqsdo_solution *solution)
{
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

cqsdo_code points_postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const standard_form *self = (const standard_form *)step;
    const model *data = &self->model;
    cqsdo_solution solution = steps_view(&self->step, to);
    if (!step_point_is_ray(from)) {
        restore_y(self, *from, to->y);
        restore_X(self, data->units.x, from->X, &solution);
        placement_scatter(&self->places, self->step.given, data->units.z, from->Z, to->Z);
        return CQSDO_OK;
    }
    clear_matrix(&solution, to->Z);
    if (from->status == CQSDO_DUAL_INFEASIBLE) {
        restore_X(self, 1, from->X, &solution);
        const double gain = -matrix_list_dot(&self->step.given->C, &solution, to->X);
        dense_scale(solution.offsets[solution.block_count], normaliser(gain), to->X, to->X);
        clear_y(&solution);
        return CQSDO_OK;
    }
    clear_matrix(&solution, to->X);
    if (from->y) {
        restore_y(self, *from, to->y);
        complete_ray(self->step.given, &solution);
    } else {
        clear_y(&solution);
        points_find_contradiction(self, to->y);
    }
    return CQSDO_OK;
}

/* ---- The forward map ---- */

/* A removed row's multiplier passes to the rows that it combines, which keeps Aᵀy. */
static void forward_y(const standard_form *self, const cqsdo_solution *start, double *y)
{
    const double z = self->model.units.z;
    for (int64_t i = 0; i < self->fate_count; i++) {
        if (self->fates[i].row >= 0) {
            y[self->fates[i].row] = start->y[self->fates[i].constraint] * self->fates[i].unit / z;
        }
    }
    for (const dependency *found = self->dependencies; found; found = found->next) {
        const row_fate removed = self->fates[found->row];
        const double multiplier = start->y[removed.constraint] * removed.unit / z;
        for (int64_t k = 0; k < found->count; k++) {
            y[self->fates[found->others[k]].row] += found->weights[k] * multiplier;
        }
    }
}

/* Takes the negative part of each pair from the free variable, which holds the positive part. */
static void join_pairs(const standard_form *self, const cqsdo_solution *start, double *X)
{
    for (int64_t k = 0; k < self->places.split.count; k++) {
        const split_pair pair = self->places.split.pairs[k];
        const scalar_place at = pair.minus;
        X[self->places.locations[pair.plus.block][pair.plus.row].block] -=
            pair.ratio * start->X[start->offsets[at.block] + at.row] / self->model.units.x;
    }
}

cqsdo_code points_forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const standard_form *self = (const standard_form *)step;
    const model_units *units = &self->model.units;
    const cqsdo_solution view = steps_view(&self->step, from);
    const cqsdo_solution *start = &view;
    forward_y(self, start, to->y);
    if (self->map->form == PRESOLVE_BOX) {
        box_reduce(state_box(self), start->y, to->S);
    }
    for (int64_t i = 0; i < self->fate_count; i++) {
        const row_fate fate = self->fates[i];
        if (fate.slack >= 0) {
            const constraint *row = CONSTRAINT_AT(self->step.given, fate.constraint);
            const double sign = state_slack_sign(row->sense);
            const double room = row->b - matrix_list_dot(&row->A, start, start->X);
            to->X[fate.slack] = fmax(sign * room / fate.unit / units->x, 0);
            to->Z[fate.slack] = fmax(-sign * to->y[fate.row], 0);
        }
    }
    if (self->places.padded) {
        to->X[self->places.extra] = 0;
        to->Z[self->places.extra] = 1;
    }
    placement_gather(&self->places, self->step.given, 1 / units->x, from->X, to->X);
    placement_gather(&self->places, self->step.given, 1 / units->z, from->Z, to->Z);
    join_pairs(self, start, to->X);
    /* The rows without a barrier come first, and their dual cone is {0}. */
    const layout *shape = &self->model.layout;
    memset(to->Z, 0, (size_t)(shape->rows - shape->degree) * sizeof *to->Z);
    return CQSDO_OK;
}
