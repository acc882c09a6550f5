#include "presolve/box.h"

#include "cone/cone.h"
#include "dense/dense.h"
#include "problem/plain_bounds.h"

#include <string.h>

/* Bounds that cross by less than this share of their size are taken to meet, as those from a file
 * with ten digits do. */
static const double AGREEMENT = 1e-9;

/* A constraint on a single entry, in terms of the model. */
typedef struct bound {
    int64_t position; /* in a lower triangle */
    double value;     /* of A_i there, after balancing */
    double limit;     /* the entry at which the constraint holds with equality */
    bool is_lower;    /* an equality is both */
    bool is_upper;
    bool on_diagonal;
} bound;

static inline bound bound_of(const box_view *box, int64_t i)
{
    const stored_constraint *row = &box->problem->constraints[i];
    matrix_entry at = constraint_entry(box->problem, i);
    if (box->D) {
        at.value *= box->D[row->block][at.row] * box->D[row->block][at.column];
    }
    return (bound){.position = placement_position(box->places, row->block, at.row, at.column),
                   .value = at.value,
                   .limit = row->b / (constraint_coefficient(at) * box->model->units.x),
                   .is_lower = row->sense != (at.value > 0 ? CQSDO_AT_MOST : CQSDO_AT_LEAST),
                   .is_upper = row->sense != (at.value > 0 ? CQSDO_AT_LEAST : CQSDO_AT_MOST),
                   .on_diagonal = at.row == at.column};
}

/* The same position for a plain bound, with less to look up. */
static inline int64_t plain_position(const placement *places, const stored_constraint *row)
{
    const matrix_entry at = constraint_unpack(row);
    const row_location *first = places->locations[row->block];
    return places->whole[row->block] ? first->block + at.column * first->order + at.row
                                     : placement_position(places, row->block, at.row, at.column);
}

static void mirror(const layout *shape, double *values)
{
    for (const group *g = shape->groups; g < shape->groups + shape->group_count; g++) {
        for (int64_t k = 0; g->order > 1 && k < g->count; k++) {
            dense_mirror(g->order, values + g->first_entry + k * g->order * g->order);
        }
    }
}

/* How far the bounds of a conflict are apart, beyond what rounding explains. */
static double severity(box_conflict conflict)
{
    return conflict.lower - conflict.upper -
           AGREEMENT * (fabs(conflict.lower) + fabs(conflict.upper));
}

static void note_conflict(box_conflict found, box_conflict *worst)
{
    if (severity(found) > severity(*worst)) {
        *worst = found;
    }
}

static void uncross(const model *data, box_conflict *worst)
{
    for (int64_t k = 0; k < data->layout.entries; k++) {
        if (data->lower[k] > data->upper[k]) {
            note_conflict((box_conflict){true, k, data->lower[k], data->upper[k], false}, worst);
            data->lower[k] = data->upper[k] = data->lower[k] / 2 + data->upper[k] / 2;
        }
    }
}

/* Starts the box with the plain bounds, and returns the largest norm of their matrices. They cross
 * no other plain bound, and one that overflows is as good as none. */
static double load_plain_bounds(box_view box)
{
    double *lower = box.model->lower;
    double *upper = box.model->upper;
    const int64_t entries = box.model->layout.entries;
    DENSE_PASS(entries)
    for (int64_t k = 0; k < entries; k++) {
        lower[k] = -INFINITY;
        upper[k] = INFINITY;
    }
    const int64_t count = box.problem->plain ? box.problem->constraint_count : 0;
    const stored_constraint *rows = box.problem->constraints;
    const double unit = box.model->units.x;
    double largest = 0;
    DENSE_PASS_WITH(count, reduction(max : largest))
    for (int64_t i = 0; i < count; i++) {
        plain_bounds_prefetch(rows, i, count);
        if (box.problem->plain[i]) {
            const stored_constraint *row = &rows[i];
            const double value = box.D ? bound_of(&box, i).value : row->value;
            (row->sense == CQSDO_AT_LEAST ? lower : upper)[plain_position(box.places, row)] =
                row->b / (2 * value * unit);
            largest = value > largest ? value : largest;
        }
    }
    return sqrt(2) * largest;
}

bool box_load(box_view box, double *unit, box_conflict *conflict)
{
    double *lower = box.model->lower;
    double *upper = box.model->upper;
    *conflict = (box_conflict){0};
    bool crossed = false;
    double largest = load_plain_bounds(box);
    FOR_CONSTRAINTS_BUT (box.problem->plain, i, box.problem) {
        if (!constraint_is_single(box.problem, i)) {
            continue;
        }
        const bound next = bound_of(&box, i);
        const int64_t k = next.position;
        lower[k] = next.is_lower && next.limit > lower[k] ? next.limit : lower[k];
        upper[k] = next.is_upper && next.limit < upper[k] ? next.limit : upper[k];
        if (lower[k] == INFINITY || upper[k] == -INFINITY) {
            return false;
        }
        if (next.on_diagonal && upper[k] < 0 &&
            upper[k] < layout_place(&box.model->layout, k).group->cone->floor) {
            note_conflict((box_conflict){true, k, 0, upper[k], true}, conflict);
        }
        crossed = crossed || lower[k] > upper[k];
        const double norm = fabs(next.value) * (next.on_diagonal ? 1 : sqrt(2));
        largest = norm > largest ? norm : largest;
    }
    if (crossed) {
        uncross(box.model, conflict);
    }
    mirror(&box.model->layout, lower);
    mirror(&box.model->layout, upper);
    *unit = largest * box.model->units.x;
    return true;
}

/* The two multipliers cancel in Aᵀy, and give bᵀy = 1. */
void box_certify(box_view box, box_conflict conflict, double *y)
{
    const double gap = (conflict.lower - conflict.upper) * box.model->units.x;
    bool needs_lower = !conflict.with_cone;
    bool needs_upper = true;
    for (int64_t i = 0; i < box.problem->constraint_count; i++) {
        if (!constraint_is_single(box.problem, i)) {
            continue;
        }
        const bound next = bound_of(&box, i);
        if (next.position != conflict.position) {
            continue;
        }
        const double size = 1 / (gap * next.value * (next.on_diagonal ? 1 : 2));
        if (needs_lower && next.is_lower && next.limit == conflict.lower) {
            y[i] = size;
            needs_lower = false;
        } else if (needs_upper && next.is_upper && next.limit == conflict.upper) {
            y[i] = -size;
            needs_upper = false;
        }
    }
}

/* Constraint i's share of its entry of S: all if it is the tightest on that side, or else none. */
static inline double multiplier_of(const box_view *box, int64_t i, const double *S)
{
    const bound next = bound_of(box, i);
    const int64_t k = next.position;
    const double s = S[k];
    const bool tight = (s > 0 && next.is_lower && next.limit >= box->model->lower[k]) ||
                       (s < 0 && next.is_upper && next.limit <= box->model->upper[k]);
    return tight ? s * box->model->units.z / next.value : 0;
}

/* The plain bounds come last, since only one of them can be tight on a side. */
void box_restore(box_view box, double *S, double *y)
{
    FOR_CONSTRAINTS_BUT (box.problem->plain, i, box.problem) {
        if (constraint_is_single(box.problem, i)) {
            y[i] = multiplier_of(&box, i, S);
            if (y[i] != 0) {
                S[bound_of(&box, i).position] = 0;
            }
        }
    }
    const int64_t count = box.problem->plain ? box.problem->constraint_count : 0;
    DENSE_PASS(count)
    for (int64_t i = 0; i < count; i++) {
        plain_bounds_prefetch(box.problem->constraints, i, count);
        if (box.problem->plain[i]) {
            const bool idle = S[plain_position(box.places, &box.problem->constraints[i])] == 0;
            y[i] = idle ? 0 : multiplier_of(&box, i, S);
        }
    }
}

void box_reduce(box_view box, const double *y, double *S)
{
    memset(S, 0, (size_t)box.model->layout.entries * sizeof *S);
    for (int64_t i = 0; i < box.problem->constraint_count; i++) {
        if (y[i] != 0 && constraint_is_single(box.problem, i)) {
            const bound next = bound_of(&box, i);
            S[next.position] += y[i] * next.value / box.model->units.z;
        }
    }
    mirror(&box.model->layout, S);
}
