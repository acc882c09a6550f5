/* Finds the constraints that expose a face by themselves: A_i is semidefinite, and b_i = 0. */
#include "problem/constraint.h"
#include "problem/face/face.h"
#include "problem/face/null_space.h"

/* A matrix is not decomposed if one of its 2 × 2 minors is negative by more than this share. */
static const double CLEARLY_NEGATIVE = 1e-7;

/* The sign that A has if it is semidefinite: that of its first non-zero, which must then be on the
 * diagonal. 0 if it is plainly neither. */
static double sign_of(const part_list *A)
{
    for (int64_t k = 0; k < A->count; k++) {
        walk first = {.over = &A->parts[k].matrix};
        if (walk_next(&first)) {
            return first.row == first.column ? copysign(1, first.value) : 0;
        }
    }
    return 0;
}

/* Numbers the rows of M that have a diagonal entry, from 1, and notes the roots of those entries.
 * Returns how many there are, or −1 if sign·M is plainly not semidefinite. */
static int64_t number_support(const matrix *M, double sign, int64_t *numbers, double *roots)
{
    int64_t count = 0;
    for (walk w = {.over = M}; walk_next(&w);) {
        if (w.row == w.column) {
            numbers[w.row] = ++count;
            roots[w.row] = sqrt(sign * w.value);
        }
    }
    for (walk w = {.over = M}; walk_next(&w);) {
        if (!(fabs(w.value) <= (1 + CLEARLY_NEGATIVE) * roots[w.row] * roots[w.column])) {
            return -1;
        }
    }
    return count;
}

static bool is_semidefinite(const matrix *M, double sign, watch *clock, pool *scratch)
{
    bool diagonal = true;
    for (walk w = {.over = M}; walk_next(&w);) {
        if (w.row == w.column && sign * w.value < 0) {
            return false;
        }
        diagonal = diagonal && w.row == w.column;
    }
    if (diagonal) {
        return true;
    }
    int64_t *numbers = POOL_TAKE(scratch, M->order, int64_t);
    double *roots = POOL_TAKE(scratch, M->order, double);
    const int64_t n = scratch->failed ? -1 : number_support(M, sign, numbers, roots);
    null_space N = null_space_create(n < 0 ? 0 : n, scratch);
    if (n < 0 || scratch->failed) {
        return false;
    }
    for (walk w = {.over = M}; walk_next(&w);) {
        const int64_t i = numbers[w.row] - 1;
        const int64_t j = numbers[w.column] - 1;
        N.M[j * n + i] = N.M[i * n + j] = sign * w.value;
    }
    return null_space_find(&N, true, clock);
}

static void add_if_semidefinite(const cqsdo_problem *problem, const constraint *row, watch *clock,
                                face *f)
{
    const double sign = sign_of(&row->A);
    bool exposes = problem_multiplier(row->sense, -sign) != 0;
    pool scratch = {0};
    for (int64_t k = 0; k < row->A.count && exposes; k++) {
        const part *piece = &row->A.parts[k];
        exposes = problem->blocks[piece->block].cone->semidefinite
                      ? is_semidefinite(&piece->matrix, sign, clock, &scratch)
                      : walk_is_empty(&piece->matrix);
    }
    if (exposes && face_reserve(problem, f)) {
        /* A power of two, so that S holds the digits of A_i exactly. */
        f->w[row->index] += ldexp(sign, -ilogb(constraint_norm(row)));
        f->implied[row->index] = true;
    }
    f->memory.failed |= scratch.failed;
    pool_release(&scratch);
}

void face_search_constraints(const cqsdo_problem *problem, watch *clock, face *f)
{
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        if (each.row.b == 0) {
            add_if_semidefinite(problem, &each.row, clock, f);
        }
    }
}
