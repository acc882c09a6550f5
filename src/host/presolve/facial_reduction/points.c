/* Carries points between the problem in W and the one that was given. */
#include "dense/dense.h"
#include "presolve/facial_reduction/state.h"
#include "problem/constraint.h"
#include "verify/cone.h"
#include "verify/quadratic.h"

#include <stdlib.h>
#include <string.h>

/* ‖tS‖ is sought between these powers of two times ‖Z‖. Below the first it hardly changes Z, and
 * beyond the second it would leave too few digits of Z for the point to prove anything. */
enum {
    LEAST_EXPONENT = -24,
    GREATEST_EXPONENT = 40
};

static int64_t length_of(const cqsdo_solution *shape)
{
    return shape->offsets[shape->block_count];
}

/* Z = C + Q(X) − Aᵀy, without C and Q for a ray. The dual residual of the problem in W is then
 * taken from the kept variables, so that Vᵀ Z V is that problem's Z. */
static cqsdo_code complete_Z(const facial_reduction *r, const step_point *reduced,
                             cqsdo_solution *solution, double *Z, char *message)
{
    const cqsdo_problem *problem = r->step.given;
    for (constraint_walk each = constraints_active(problem, NULL, NULL, solution->y);
         constraint_next(&each);) {
        constraint_add(&each.row, solution, -solution->y[each.row.index], Z);
    }
    if (step_point_is_ray(reduced)) {
        solution_clear_free(solution, Z);
        return CQSDO_OK;
    }
    matrix_list_add(&problem->C, solution, 1, Z);
    const cqsdo_code code = quadratic_add_once(problem, solution->X, Z, message);
    for (int64_t k = 0; k < problem->block_count; k++) {
        const double *wanted = reduced->Z + r->reduced->offsets[k];
        const substitution *s = &r->face.blocks[k];
        double *block = Z + solution->offsets[k];
        double *change = r->face.exposing->X;
        if (!s->kept) {
            memcpy(block, wanted, (size_t)block_length(s->full) * sizeof *block);
            continue;
        }
        substitution_contract(s, block, change, r->face.work);
        for (int64_t at = 0; at < block_length(s->reduced); at++) {
            change[at] = wanted[at] - change[at];
        }
        substitution_scatter_add(s, change, block);
        block_symmetrise(s->full, block);
    }
    return code;
}

static void set_Z(const facial_reduction *r, const double *Z, double t, cqsdo_solution *solution)
{
    for (int64_t k = 0; k < length_of(solution); k++) {
        solution->Z[k] = Z[k] + t * r->face.exposing->Z[k];
    }
}

/* Moves y and Z along the exposing direction, by the least power of two that brings Z into the
 * cone. A bisection finds it, since every larger one does so too. */
static void enter_cone(const facial_reduction *r, const double *Z, double source,
                       cqsdo_solution *solution)
{
    const int64_t length = length_of(solution);
    const double ratio = dense_norm(length, Z) / dense_norm(length, r->face.exposing->Z);
    const double unit = isnormal(ratio) ? ldexp(1, ilogb(ratio)) : 0;
    const cone_test test = {solution, solution->Z, source, NULL, r->face.exposing->X};
    int outside = LEAST_EXPONENT;
    int inside = GREATEST_EXPONENT;
    while (inside - outside > 1) {
        const int middle = (outside + inside) / 2;
        set_Z(r, Z, ldexp(unit, middle), solution);
        *(cone_holds(test) ? &inside : &outside) = middle;
    }
    const double t = ldexp(unit, inside);
    set_Z(r, Z, t, solution);
    for (int64_t i = 0; i < solution->constraint_count; i++) {
        solution->y[i] -= t * r->face.w[i];
    }
}

cqsdo_code facial_reduction_postsolve(const chain_step *self, const step_point *from,
                                      const step_point *to)
{
    const facial_reduction *r = (const facial_reduction *)self;
    const cqsdo_status status = from->status;
    cqsdo_solution view = steps_view(&r->step, to);
    cqsdo_solution *solution = &view;
    for (int64_t k = 0; k < solution->block_count; k++) {
        substitution_expand(&r->face.blocks[k], from->X + r->reduced->offsets[k],
                            to->X + solution->offsets[k], r->face.work);
    }
    dense_copy(solution->constraint_count, from->y, to->y);
    double *Z = NULL;
    cqsdo_code code = dense_create(length_of(solution), "the dual solution", &Z, to->message);
    if (code == CQSDO_OK && status != CQSDO_DUAL_INFEASIBLE) {
        code = complete_Z(r, from, solution, Z, to->message);
    }
    if (code == CQSDO_OK) {
        enter_cone(r, Z,
                   status == CQSDO_PRIMAL_INFEASIBLE ? 0 : matrix_list_norm(&r->step.given->C),
                   solution);
    }
    free(Z);
    return code;
}

/* The t that postsolve used, from the multipliers of the implied constraints, which were 0. */
static double estimate_t(const facial_reduction *r, const double *y)
{
    double product = 0;
    double square = 0;
    for (int64_t i = 0; i < r->reduced->constraint_count; i++) {
        const double w = r->face.implied[i] ? r->face.w[i] : 0;
        product += w * y[i];
        square += w * w;
    }
    return square > 0 ? -product / square : 0;
}

cqsdo_code facial_reduction_forward(const chain_step *self, const step_point *from,
                                    const step_point *to)
{
    const facial_reduction *r = (const facial_reduction *)self;
    const double t = estimate_t(r, from->y);
    for (int64_t i = 0; i < r->reduced->constraint_count; i++) {
        to->y[i] = from->y[i] + t * r->face.w[i];
    }
    for (int64_t k = 0; k < r->reduced->block_count; k++) {
        const substitution *s = &r->face.blocks[k];
        const int64_t offset = r->reduced->offsets[k];
        substitution_gather(s, from->X + r->step.given->offsets[k], to->X + offset);
        substitution_contract(s, from->Z + r->step.given->offsets[k], to->Z + offset, r->face.work);
    }
    return CQSDO_OK;
}
