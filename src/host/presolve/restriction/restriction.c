#include "presolve/restriction/restriction.h"

#include "base/fail.h"
#include "problem/constraint.h"
#include "problem/edit.h"

#include <stdlib.h>

/* A constraint on an eliminated variable becomes as dense as that variable's row of V. In all, the
 * constraints may grow to this many times their entries and those of X, or else to a number of
 * entries that costs little on any machine. */
static const double MOST_GROWTH = 8;
static const double FEW_ENTRIES = 4e6;

static bool stays_sparse(const restriction *r)
{
    const cqsdo_problem *problem = r->problem;
    double before = (double)r->face.exposing->offsets[problem->block_count];
    double after = 0;
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        for (int64_t k = 0; k < row->A.count && !r->face.exposure.implied[row->index]; k++) {
            const part *piece = &row->A.parts[k];
            before += (double)matrix_length(&piece->matrix);
            after += substitution_count(&r->face.blocks[piece->block], &piece->matrix);
        }
    }
    return after <= fmax(MOST_GROWTH * before, FEW_ENTRIES);
}

/* Sets A_index, or C. */
static cqsdo_code set_parts(restriction *r, int64_t index, const part_list *list, watch *clock,
                            char *message)
{
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < list->count && code == CQSDO_OK; k++) {
        part made = {.block = list->parts[k].block};
        const substitution *s = &r->face.blocks[made.block];
        const matrix *given = &list->parts[k].matrix;
        if (watch_cuts_short(clock, substitution_count(s, given) * (double)(1 + s->width))) {
            break;
        }
        code = substitution_apply(s, given, &made.matrix, message);
        if (code == CQSDO_OK) {
            code = edit_set_part(r->reduced, index, made, message);
        }
    }
    return code;
}

static cqsdo_code add_constraints(restriction *r, watch *clock, char *message)
{
    const cqsdo_problem *problem = r->problem;
    cqsdo_code code = edit_reserve(r->reduced, problem->constraint_count, message);
    for (constraint_walk each = constraints_all(problem);
         code == CQSDO_OK && constraint_next(&each);) {
        const constraint *row = &each.row;
        const bool implied = r->face.exposure.implied[row->index];
        code = cqsdo_problem_add_constraint(r->reduced, row->sense, implied ? 0 : row->b, message);
        if (code == CQSDO_OK && !implied) {
            code = set_parts(r, row->index, &row->A, clock, message);
        }
    }
    return code;
}

static cqsdo_code restate(restriction *r, watch *clock, char *message)
{
    const cqsdo_problem *problem = r->problem;
    int64_t *sizes = POOL_TAKE(&r->memory, problem->block_count, int64_t);
    if (!sizes) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        sizes[k] = block_size(r->face.blocks[k].reduced);
    }
    bool expressed = false;
    cqsdo_code code = cqsdo_problem_create(problem->block_count, sizes, &r->reduced, message);
    if (code == CQSDO_OK) {
        for (int64_t k = 0; k < problem->block_count; k++) {
            r->reduced->blocks[k].cone = problem->blocks[k].cone;
        }
        r->reduced->offset = problem->offset;
        code = set_parts(r, CQSDO_COST, &problem->C, clock, message);
    }
    if (code == CQSDO_OK) {
        code = add_constraints(r, clock, message);
    }
    if (code == CQSDO_OK && !watch_has_cut(clock)) {
        code = restriction_add_terms(r, &expressed, message);
    }
    return code == CQSDO_OK && expressed ? cqsdo_solution_create(r->reduced, &r->point, message)
                                         : code;
}

cqsdo_code restriction_create(const cqsdo_problem *problem, watch *clock, restriction **result,
                              char *message)
{
    *result = NULL;
    restriction *r = calloc(1, sizeof *r);
    if (!r) {
        return FAIL_MEMORY(message);
    }
    r->problem = problem;
    cqsdo_code code = face_find(problem, clock, &r->face, message);
    if (code == CQSDO_OK && r->face.blocks && stays_sparse(r)) {
        code = restate(r, clock, message);
    }
    if (code == CQSDO_OK && r->point) {
        *result = r;
    } else {
        restriction_destroy(r);
    }
    return code;
}

void restriction_destroy(restriction *r)
{
    if (r) {
        cqsdo_solution_destroy(r->point);
        face_release(&r->face);
        cqsdo_problem_destroy(r->reduced);
        pool_release(&r->memory);
        free(r);
    }
}

const cqsdo_problem *restriction_problem(const restriction *r)
{
    return r->reduced;
}

cqsdo_solution *restriction_point(const restriction *r)
{
    return r->point;
}
