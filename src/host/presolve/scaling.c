#include "presolve/scaling.h"

#include "base/fail.h"
#include "dense/dense.h"

#include <float.h>
#include <math.h>

/* Right-hand sides this far apart are not about the same thing: the larger stands for "no bound",
 * or the smaller for "nearly 0". */
static const double FAR_APART = 0x1p20;

/* Equalities usually tell X's size, and Q's minimiser may be far beyond it. But they may also leave
 * X free to go there, so the unit stays within this factor of it. A unit that is too large costs a
 * few iterations; one that is far too small makes the solution look like a ray. */
static const double LARGEST_UNDERESTIMATE = 0x1p10;

/* An inequality is scaled so that its slack at X = 0 is at most this, in the model's units. */
static const double LARGEST_SLACK = 4;

/* Products and quotients of the units of X and Z must stay in range. */
enum {
    UNIT_EXPONENT = 400,
    ROW_EXPONENT = 1000
};

/* The nearest, or 1 for a size of 0. */
static double power_of_two(double size, int largest_exponent)
{
    if (!(size > 0)) {
        return 1;
    }
    return ldexp(1, (int)fmax(-largest_exponent, fmin(round(log2(size)), largest_exponent)));
}

/* Whether X = 0 meets a constraint with room to spare, so that b_i says little of X's size. */
static bool is_loose(const constraint *row)
{
    return row->b != 0 && problem_violation(row->sense, -row->b) == 0;
}

/* Whether A_i is diagonal with the sign of b_i, so that the constraint caps entries of X. */
static bool is_cap(const cqsdo_problem *problem, const constraint *row)
{
    bool caps = row->b != 0 && (row->sense == CQSDO_EQUAL || is_loose(row));
    for (int64_t k = 0; k < row->A.count; k++) {
        const bool has_sign = problem->blocks[row->A.parts[k].block].cone->semidefinite;
        for (walk w = {.over = &row->A.parts[k].matrix}; caps && walk_next(&w);) {
            caps = has_sign && w.row == w.column && (w.value > 0) == (row->b > 0);
        }
    }
    return caps;
}

/* The bound on all entries of X that the caps imply, or infinity. `caps` has a value a row. */
static double ceiling_of_x(const cqsdo_problem *problem, const placement *places, double *caps)
{
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        if (!is_cap(problem, row)) {
            continue;
        }
        for (int64_t k = 0; k < row->A.count; k++) {
            const row_location *locations = places->locations[row->A.parts[k].block];
            for (walk w = {.over = &row->A.parts[k].matrix}; walk_next(&w);) {
                double *cap = &caps[locations[w.row].serial];
                *cap = *cap > 0 ? fmin(*cap, row->b / w.value) : row->b / w.value;
            }
        }
    }
    double ceiling = 0;
    for (int64_t block = 0; block < problem->block_count; block++) {
        for (int64_t i = 0; i < problem->blocks[block].order; i++) {
            const row_location at = places->locations[block][i];
            if (at.order > 0) {
                ceiling = fmax(ceiling, caps[at.serial] > 0 ? caps[at.serial] : INFINITY);
            }
        }
    }
    return ceiling;
}

/* What the constraints force on X, each through |b_i|/‖A_i‖_F. Each is 0 if no constraint does. */
typedef struct evidence {
    double equal;  /* ‖X‖_F is at least this, for the equalities' sake, */
    double forced; /* and this, for that of all constraints */
} evidence;

static evidence weigh_constraints(const cqsdo_problem *problem)
{
    evidence found = {0};
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        const double norm = is_loose(row) ? 0 : constraint_norm(row);
        const double size = norm > 0 ? fabs(row->b) / norm : 0;
        found.forced = size > found.forced ? size : found.forced;
        found.equal = row->sense == CQSDO_EQUAL && size > found.equal ? size : found.equal;
    }
    return found;
}

/* The biased exponent of the power of two that is nearest to a size. */
static int exponent_of(double size)
{
    return (int)(dense_bits(size * sqrt(2)) >> (DBL_MANT_DIG - 1));
}

/* The median of |b_i|/‖A_i‖_F over the loose constraints, or 0 if there are none. It is wanted only
 * to a power of two, so a count of exponents spares a sort. */
static double typical_room(const cqsdo_problem *problem)
{
    int32_t by_exponent[2 * DBL_MAX_EXP] = {0};
    int64_t loose = 0;
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        const double norm = is_loose(row) ? constraint_norm(row) : 0;
        if (norm != 0) {
            by_exponent[exponent_of(fabs(row->b) / norm)]++;
            loose++;
        }
    }
    double typical = 0;
    int exponent = 0;
    for (int64_t left = (loose + 1) / 2; left > 0; left -= by_exponent[exponent++]) {
        typical = ldexp(1, exponent - exponent_of(1));
    }
    return typical;
}

/* A linear objective may push X as far as the loose constraints let it, or not at all. */
static double linear_size(const cqsdo_problem *problem, evidence found, double ceiling)
{
    const double typical = typical_room(problem);
    const double room = isfinite(ceiling) ? ceiling : typical;
    if (found.forced == 0) {
        return room;
    }
    /* The size that the constraints force may be far below the size that they allow, and the data
     * do not tell which one X has. Take the one that is nearer to 1 in the caller's units. */
    const bool tiny = room > FAR_APART * found.forced && room * found.forced < 1;
    return tiny && typical > 0 ? room : found.forced;
}

/* A quadratic objective draws X towards its unconstrained minimiser, whose size is `pull`. */
static double quadratic_size(const cqsdo_problem *problem, evidence found, double ceiling,
                             double pull)
{
    const double reached = fmin(pull, ceiling);
    const double size =
        fmax(found.forced, found.equal > 0 ? reached / LARGEST_UNDERESTIMATE : reached);
    return size > 0 ? size : typical_room(problem);
}

cqsdo_code scaling_choose(const cqsdo_problem *problem, const placement *places, double size_of_Q,
                          pool *scratch, scaling *result, char *message)
{
    double *caps = POOL_TAKE(scratch, places->layout.rows, double);
    if (!caps) {
        return FAIL_MEMORY(message);
    }
    const evidence found = weigh_constraints(problem);
    const double ceiling = ceiling_of_x(problem, places, caps);
    const double C = matrix_list_largest(&problem->C);
    const double X = size_of_Q > 0 ? quadratic_size(problem, found, ceiling, C / size_of_Q)
                                   : linear_size(problem, found, ceiling);
    result->x = power_of_two(X, UNIT_EXPONENT);
    result->z = power_of_two(fmax(C, size_of_Q * result->x), UNIT_EXPONENT);
    return CQSDO_OK;
}

/* A row is scaled by its norm. An inequality that is far from binding is scaled by its b_i instead,
 * so that its slack is not much larger than a starting point's. */
double scaling_of_row(const constraint *row, double norm, double x)
{
    const double distance = is_loose(row) ? fabs(row->b) / x : 0;
    return power_of_two(fmax(norm, distance / LARGEST_SLACK), ROW_EXPONENT);
}
