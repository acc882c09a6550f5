#include "presolve/box.h"

#include "cone/cone.h"
#include "dense/dense.h"
#include "problem/constraint.h"

#include <string.h>

/* Bounds that cross by less than this share of their size are taken to meet, as those from a file
 * with ten digits do. */
static const double AGREEMENT = 1e-9;

/* A constraint on a single entry, in terms of the model. */
typedef struct bound {
    int64_t position; /* in a lower triangle */
    double value;     /* of A_i there */
    double limit;     /* the entry at which the constraint holds with equality */
    bool is_lower;    /* an equality is both */
    bool is_upper;
    bool on_diagonal;
} bound;

static inline bound bound_of(const box_view *box, const constraint *row)
{
    const matrix_entry at = row->entry;
    return (bound){.position = placement_position(box->places, row->block, at.row, at.column),
                   .value = at.value,
                   .limit = row->b / (constraint_coefficient(at) * box->model->units.x),
                   .is_lower = row->sense != (at.value > 0 ? CQSDO_AT_MOST : CQSDO_AT_LEAST),
                   .is_upper = row->sense != (at.value > 0 ? CQSDO_AT_LEAST : CQSDO_AT_MOST),
                   .on_diagonal = at.row == at.column};
}

/* Whether the box off the diagonals starts as a copy of each set's L and U, as it nearly always
 * does: each set has a block to itself, which lies in the model as it is, and its bounds neither
 * cross nor overflow. Threaded passes then stand in for a walk over their constraints. */
static bool sets_are_copied(const box_view *box)
{
    bool copied = true;
    int64_t end = 0;
    for (int64_t k = 0; k < box->problem->bounds_count && copied; k++) {
        const bound_set *set = &box->problem->bounds[k];
        const int64_t first = placement_position(box->places, set->block, 0, 0);
        copied = box->places->whole[set->block] && first >= end && !set->cross &&
                 isfinite(set->norm / box->model->units.x);
        end = first + block_length(set->shape);
    }
    return copied;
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

/* What has been seen while the box is filled. */
typedef struct survey {
    bool overflows;
    bool crossed;
    bool needs_mirror;   /* an entry was written only in a lower triangle */
    double largest_norm; /* of a constraint's matrix */
} survey;

static void fill(int64_t count, double value, double *to)
{
    DENSE_PASS(count)
    for (int64_t k = 0; k < count; k++) {
        to[k] = value;
    }
}

/* Starts one side of the box from the first `count` sets. It is open on their diagonals, and on all
 * other blocks. */
static void start_side(const box_view *box, int64_t count, bool is_lower)
{
    double *side = is_lower ? box->model->lower : box->model->upper;
    const double open = is_lower ? -INFINITY : INFINITY;
    const double scale = 1 / box->model->units.x; /* a power of two */
    int64_t end = 0;
    for (int64_t k = 0; k < count; k++) {
        const bound_set *set = &box->problem->bounds[k];
        const entry_values given = is_lower ? set->lower : set->upper;
        const int64_t n = set->shape.order;
        const int64_t first = placement_position(box->places, set->block, 0, 0);
        fill(first - end, open, side + end);
        if (given.each) {
            dense_scale(n * n, scale, given.each, side + first);
        } else {
            fill(n * n, scale * given.all, side + first);
        }
        for (int64_t j = 0; j < n; j++) {
            side[first + j * (n + 1)] = open;
        }
        end = first + n * n;
    }
    fill(box->model->layout.entries - end, open, side + end);
}

static void narrow_by_constraint(const box_view *box, const constraint *row, survey *seen,
                                 box_conflict *conflict)
{
    const bound next = bound_of(box, row);
    const int64_t k = next.position;
    double *lower = box->model->lower;
    double *upper = box->model->upper;
    lower[k] = next.is_lower && next.limit > lower[k] ? next.limit : lower[k];
    upper[k] = next.is_upper && next.limit < upper[k] ? next.limit : upper[k];
    if (next.on_diagonal && upper[k] < 0 &&
        layout_place(&box->model->layout, k).group->cone->semidefinite) {
        note_conflict((box_conflict){true, k, 0, upper[k], true}, conflict);
    }
    seen->overflows = seen->overflows || lower[k] == INFINITY || upper[k] == -INFINITY;
    seen->crossed = seen->crossed || lower[k] > upper[k];
    seen->needs_mirror = seen->needs_mirror || !next.on_diagonal;
    const double norm = fabs(next.value) * (next.on_diagonal ? 1 : sqrt(2));
    seen->largest_norm = norm > seen->largest_norm ? norm : seen->largest_norm;
}

bool box_load(box_view box, double *unit, box_conflict *conflict)
{
    const cqsdo_problem *problem = box.problem;
    const bool copied = sets_are_copied(&box);
    *conflict = (box_conflict){0};
    const int64_t sets = copied ? problem->bounds_count : 0;
    start_side(&box, sets, true);
    start_side(&box, sets, false);
    survey seen = {.largest_norm = sets > 0 ? sqrt(2) / 2 : 0};
    constraint_walk each = copied ? constraints_beside_sets(problem) : constraints_all(problem);
    while (constraint_next(&each)) {
        if (each.row.is_single) {
            narrow_by_constraint(&box, &each.row, &seen, conflict);
        }
    }
    if (seen.overflows) {
        return false;
    }
    if (seen.crossed) {
        uncross(box.model, conflict);
    }
    if (seen.needs_mirror) {
        mirror(&box.model->layout, box.model->lower);
        mirror(&box.model->layout, box.model->upper);
    }
    *unit = seen.largest_norm * box.model->units.x;
    return true;
}

/* The two multipliers cancel in Aᵀy, and give bᵀy = 1. */
void box_certify(box_view box, box_conflict conflict, double *y)
{
    const double gap = (conflict.lower - conflict.upper) * box.model->units.x;
    bool needs_lower = !conflict.with_cone;
    bool needs_upper = true;
    for (constraint_walk each = constraints_all(box.problem); constraint_next(&each);) {
        if (!each.row.is_single) {
            continue;
        }
        const bound next = bound_of(&box, &each.row);
        if (next.position != conflict.position) {
            continue;
        }
        const double size = 1 / (gap * next.value * (next.on_diagonal ? 1 : 2));
        if (needs_lower && next.is_lower && next.limit == conflict.lower) {
            y[each.row.index] = size;
            needs_lower = false;
        } else if (needs_upper && next.is_upper && next.limit == conflict.upper) {
            y[each.row.index] = -size;
            needs_upper = false;
        }
    }
}

/* A bound's multiplier. If it is the tightest on the side of its entry of S, it takes that entry
 * and leaves 0 for any other that is as tight. */
static inline double claim(const model *data, bound next, double *S)
{
    const int64_t k = next.position;
    const double s = S[k];
    if (!((s > 0 && next.is_lower && next.limit >= data->lower[k]) ||
          (s < 0 && next.is_upper && next.limit <= data->upper[k]))) {
        return 0;
    }
    S[k] = 0;
    return s * data->units.z / next.value;
}

/* The multipliers of a set's bounds below the diagonal in column j. It goes up the column from its
 * end, where the next column's constraints begin. */
static void restore_column(const box_view *box, const bound_set *set, int64_t j, double *S,
                           double *y)
{
    const int64_t n = set->shape.order;
    const int64_t first = placement_position(box->places, set->block, 0, 0);
    const double scale = 1 / box->model->units.x;
    const entry_values L = set->lower;
    const entry_values U = set->upper;
    int64_t index = bounds_column_start(set, j + 1);
    for (int64_t k = j * n + n - 1; k > j * n + j; k--) {
        const double lower = entry_value(L, k);
        const double upper = entry_value(U, k);
        const bool active = S[first + k] != 0;
        if (upper < INFINITY) {
            const bound above = {first + k, 0.5, scale * upper, lower == upper, true, false};
            y[--index] = active ? claim(box->model, above, S) : 0;
        }
        if (lower > -INFINITY && lower != upper) {
            const bound below = {first + k, 0.5, scale * lower, true, false, false};
            y[--index] = active ? claim(box->model, below, S) : 0;
        }
    }
}

void box_restore(box_view box, double *S, double *y)
{
    const cqsdo_problem *problem = box.problem;
    const bool copied = sets_are_copied(&box);
    constraint_walk each = copied ? constraints_beside_sets(problem) : constraints_all(problem);
    while (constraint_next(&each)) {
        if (each.row.is_single) {
            y[each.row.index] = claim(box.model, bound_of(&box, &each.row), S);
        }
    }
    for (int64_t k = 0; copied && k < problem->bounds_count; k++) {
        const bound_set *set = &problem->bounds[k];
        DENSE_PASS_WITH(set->count, schedule(dynamic, DENSE_COLUMNS_A_TURN))
        for (int64_t j = 0; j < set->shape.order; j++) {
            restore_column(&box, set, j, S, y);
        }
    }
}

void box_reduce(box_view box, const double *y, double *S)
{
    memset(S, 0, (size_t)box.model->layout.entries * sizeof *S);
    for (constraint_walk each = constraints_active(box.problem, NULL, NULL, y);
         constraint_next(&each);) {
        if (y[each.row.index] != 0 && each.row.is_single) {
            const bound next = bound_of(&box, &each.row);
            S[next.position] += y[each.row.index] * next.value / box.model->units.z;
        }
    }
    mirror(&box.model->layout, S);
}
