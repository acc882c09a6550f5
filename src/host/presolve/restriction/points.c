/* The functions of restriction.h that carry points between the problem in W and the caller's. */
#include "dense/dense.h"
#include "presolve/restriction/restriction.h"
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
static cqsdo_code complete_Z(const restriction *r, bool is_ray, cqsdo_solution *solution, double *Z,
                             char *message)
{
    const cqsdo_problem *problem = r->problem;
    for (constraint_walk each = constraints_active(problem, NULL, NULL, solution->y);
         constraint_next(&each);) {
        constraint_add(&each.row, solution, -solution->y[each.row.index], Z);
    }
    if (is_ray) {
        solution_clear_free(solution, Z);
        return CQSDO_OK;
    }
    matrix_list_add(&problem->C, solution, 1, Z);
    const cqsdo_code code = quadratic_add_once(problem, solution->X, Z, message);
    for (int64_t k = 0; k < problem->block_count; k++) {
        const substitution *s = &r->face.blocks[k];
        const double *wanted = r->point->Z + r->point->offsets[k];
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

static void set_Z(const restriction *r, const double *Z, double t, cqsdo_solution *solution)
{
    for (int64_t k = 0; k < length_of(solution); k++) {
        solution->Z[k] = Z[k] + t * r->face.exposing->Z[k];
    }
}

/* Moves y and Z along the exposing direction, by the least power of two that brings Z into the
 * cone. A bisection finds it, since every larger one does so too. */
static void enter_cone(const restriction *r, const double *Z, double source,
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
        solution->y[i] -= t * r->face.exposure.w[i];
    }
}

cqsdo_code restriction_restore(const restriction *r, cqsdo_status status, cqsdo_solution *solution,
                               char *message)
{
    const cqsdo_solution *point = r->point;
    for (int64_t k = 0; k < solution->block_count; k++) {
        substitution_expand(&r->face.blocks[k], point->X + point->offsets[k],
                            solution->X + solution->offsets[k], r->face.work);
    }
    memcpy(solution->y, point->y, (size_t)solution->constraint_count * sizeof *point->y);
    double *Z = NULL;
    cqsdo_code code = dense_create(length_of(solution), "the dual solution", &Z, message);
    if (code == CQSDO_OK && status != CQSDO_DUAL_INFEASIBLE) {
        code = complete_Z(r, status == CQSDO_PRIMAL_INFEASIBLE, solution, Z, message);
    }
    if (code == CQSDO_OK) {
        enter_cone(r, Z, status == CQSDO_PRIMAL_INFEASIBLE ? 0 : matrix_list_norm(&r->problem->C),
                   solution);
    }
    free(Z);
    return code;
}

/* The t that restriction_restore used, from the multipliers of the implied constraints: those were
 * 0.
 */
static double estimate_t(const restriction *r, const cqsdo_solution *start)
{
    double product = 0;
    double square = 0;
    for (int64_t i = 0; i < start->constraint_count; i++) {
        const double w = r->face.exposure.implied[i] ? r->face.exposure.w[i] : 0;
        product += w * start->y[i];
        square += w * w;
    }
    return square > 0 ? -product / square : 0;
}

void restriction_load_start(const restriction *r, const cqsdo_solution *start)
{
    cqsdo_solution *point = r->point;
    const double t = estimate_t(r, start);
    for (int64_t i = 0; i < start->constraint_count; i++) {
        point->y[i] = start->y[i] + t * r->face.exposure.w[i];
    }
    for (int64_t k = 0; k < start->block_count; k++) {
        const substitution *s = &r->face.blocks[k];
        substitution_gather(s, start->X + start->offsets[k], point->X + point->offsets[k]);
        substitution_contract(s, start->Z + start->offsets[k], point->Z + point->offsets[k],
                              r->face.work);
    }
}
