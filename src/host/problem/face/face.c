#include "problem/face/face.h"

#include "base/fail.h"
#include "problem/constraint.h"

bool face_reserve(const cqsdo_problem *problem, face *f)
{
    if (!f->w) {
        f->w = POOL_TAKE(&f->memory, problem->constraint_count, double);
        f->implied = POOL_TAKE(&f->memory, problem->constraint_count, bool);
    }
    return !f->memory.failed;
}

static cqsdo_code choose_variables(const cqsdo_problem *problem, watch *clock, face *f,
                                   char *message)
{
    cqsdo_code code = cqsdo_solution_create(problem, &f->exposing, message);
    if (code != CQSDO_OK) {
        return code;
    }
    double *S = f->exposing->Z;
    for (int64_t i = 0; i < problem->constraint_count; i++) {
        if (f->w[i] != 0) {
            constraint_add(CONSTRAINT_AT(problem, i), f->exposing, f->w[i], S);
        }
    }
    f->blocks = POOL_TAKE(&f->memory, problem->block_count, substitution);
    code = f->blocks ? CQSDO_OK : FAIL_MEMORY(message);
    int64_t work = 0;
    for (int64_t k = 0; k < problem->block_count && code == CQSDO_OK; k++) {
        substitution *s = &f->blocks[k];
        code = substitution_create(problem->blocks[k], S + f->exposing->offsets[k], clock,
                                   &f->memory, s, message);
        work = substitution_work(s) > work ? substitution_work(s) : work;
    }
    f->work = POOL_TAKE(&f->memory, work, double);
    return code == CQSDO_OK && !f->work ? FAIL_MEMORY(message) : code;
}

/* Whether the kept variables of a fixed submatrix determine the rest of it, as they do unless
 * another face overlaps it. `is_member` has a value for each kept variable, and comes in as 0. */
static bool stands_alone(const substitution *s, const fixed_submatrix *fixed, double *is_member)
{
    int64_t eliminated = 0;
    for (int64_t k = 0; k < fixed->order; k++) {
        const int64_t kept = s->kept[fixed->members[k]];
        eliminated += kept < 0;
        if (kept >= 0) {
            is_member[kept] = 1;
        }
    }
    bool alone = eliminated == fixed->nullity;
    for (int64_t k = 0; k < fixed->order && alone; k++) {
        const int64_t i = fixed->members[k];
        for (int64_t at = s->V.start[i]; at < s->V.start[i + 1]; at++) {
            alone = alone && is_member[s->V.index[at]] != 0;
        }
    }
    return alone;
}

/* The constraints on the eliminated variables of such a submatrix would be dense and redundant. */
static void mark_implied(face *f, const fixed_submatrix *fixed)
{
    const substitution *s = &f->blocks[fixed->block];
    const int64_t n = fixed->order;
    for (int64_t i = 0; i < s->reduced.order; i++) {
        f->work[i] = 0;
    }
    if (!stands_alone(s, fixed, f->work)) {
        return;
    }
    for (int64_t k = 0; k < n * n; k++) {
        if (s->kept[fixed->members[k / n]] < 0) {
            f->implied[fixed->constraints[k]] = true;
        }
    }
}

cqsdo_code face_find(const cqsdo_problem *problem, watch *clock, face *f, char *message)
{
    *f = (face){0};
    face_search_submatrices(problem, clock, f);
    face_search_constraints(problem, clock, f);
    cqsdo_code code = f->memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
    if (code == CQSDO_OK && f->w && !watch_has_cut(clock)) {
        code = choose_variables(problem, clock, f, message);
    }
    if (watch_has_cut(clock)) {
        face_release(f);
        *f = (face){0};
    }
    const fixed_submatrix *fixed = f->submatrices;
    for (; fixed && code == CQSDO_OK; fixed = fixed->next) {
        mark_implied(f, fixed);
    }
    return code;
}

void face_release(face *f)
{
    cqsdo_solution_destroy(f->exposing);
    pool_release(&f->memory);
}
