/* Makes the problem on the face; state.h has the mathematics. */
#include "base/fail.h"
#include "presolve/facial_reduction/state.h"
#include "problem/constraint.h"
#include "problem/edit.h"

/* A constraint on an eliminated variable becomes as dense as that variable's row of V. In all, the
 * constraints may grow to this many times their entries and those of X, or else to a number of
 * entries that costs little on any machine. */
static const double MOST_GROWTH = 8;
static const double FEW_ENTRIES = 4e6;

static bool stays_sparse(const facial_reduction *r)
{
    const cqsdo_problem *problem = r->step.given;
    double before = (double)problem->offsets[problem->block_count];
    double after = 0;
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const constraint *row = &each.row;
        for (int64_t k = 0; k < row->A.count && !r->face.implied[row->index]; k++) {
            const part *piece = &row->A.parts[k];
            before += (double)matrix_length(&piece->matrix);
            after += substitution_count(&r->face.blocks[piece->block], &piece->matrix);
        }
    }
    return after <= fmax(MOST_GROWTH * before, FEW_ENTRIES);
}

/* Sets A_index, or C. */
static cqsdo_code set_parts(facial_reduction *r, int64_t index, const part_list *list, watch *clock,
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

static cqsdo_code add_constraints(facial_reduction *r, watch *clock, char *message)
{
    const cqsdo_problem *problem = r->step.given;
    cqsdo_code code = edit_reserve(r->reduced, problem->constraint_count, message);
    for (constraint_walk each = constraints_all(problem);
         code == CQSDO_OK && constraint_next(&each);) {
        const constraint *row = &each.row;
        const bool implied = r->face.implied[row->index];
        code = cqsdo_problem_add_constraint(r->reduced, row->sense, implied ? 0 : row->b, message);
        if (code == CQSDO_OK && !implied) {
            code = set_parts(r, row->index, &row->A, clock, message);
        }
    }
    return code;
}

static cqsdo_code restate(facial_reduction *r, presolve *map, char *message)
{
    watch *clock = map->clock;
    const cqsdo_problem *problem = r->step.given;
    int64_t *sizes = POOL_TAKE(&map->scratch, problem->block_count, int64_t);
    if (!sizes) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        sizes[k] = block_size(r->face.blocks[k].reduced);
    }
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
        code = facial_reduction_add_terms(r, &map->scratch, &map->on_face, message);
    }
    return code;
}

static void release(chain_step *self)
{
    facial_reduction *r = (facial_reduction *)self;
    face_release(&r->face);
    cqsdo_problem_destroy(r->reduced);
}

static const step_kind reducing = {.postsolve = facial_reduction_postsolve,
                                   .forward = facial_reduction_forward,
                                   .release = release};

/* The step is left out if no face is found, if the data would grow too dense on it, or if the clock
 * cuts it short. */
cqsdo_code facial_reduction_push(presolve *map, char *message)
{
    facial_reduction *r = steps_push(map, &reducing, sizeof *r);
    if (!r) {
        return FAIL_MEMORY(message);
    }
    cqsdo_code code = face_find(map->problem, map->clock, &r->face, message);
    if (code == CQSDO_OK && r->face.blocks && stays_sparse(r)) {
        code = restate(r, map, message);
    }
    if (code == CQSDO_OK && map->on_face) {
        steps_finish(map, r->reduced);
    } else {
        chain_pop(&map->last, map->last->previous);
    }
    return code;
}
