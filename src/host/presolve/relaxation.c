/* The problem without its inequalities on single entries.
 *
 * The later steps then see only the few constraints that are left, so bounds that do not bind
 * change neither the model nor the time that it takes to make. */
#include "base/fail.h"
#include "dense/dense.h"
#include "presolve/steps.h"
#include "problem/storage.h"

typedef struct relaxation {
    presolve_step step;
    cqsdo_problem problem; /* it borrows from the given one, and is never destroyed */
    int64_t *numbers;      /* of its constraints, among the given ones */
} relaxation;

/* The constraints that were left out get the multiplier 0. */
static cqsdo_code postsolve(const chain_step *self, const step_point *from, const step_point *to)
{
    const relaxation *r = (const relaxation *)self;
    const int64_t count = r->step.given->constraint_count;
    DENSE_PASS(count)
    for (int64_t i = 0; i < count; i++) {
        if (to->y[i] != 0) { /* pages that were never written then take no memory */
            to->y[i] = 0;
        }
    }
    for (int64_t k = 0; k < r->problem.constraint_count; k++) {
        to->y[r->numbers[k]] = from->y[k];
    }
    return CQSDO_OK;
}

static cqsdo_code forward(const chain_step *self, const step_point *from, const step_point *to)
{
    const relaxation *r = (const relaxation *)self;
    for (int64_t k = 0; k < r->problem.constraint_count; k++) {
        to->y[k] = from->y[r->numbers[k]];
    }
    return CQSDO_OK;
}

static void borrow_data(relaxation *r)
{
    cqsdo_problem relaxed = *r->step.given;
    relaxed.rows = r->problem.rows;
    relaxed.constraint_count = relaxed.row_count = r->problem.constraint_count;
    relaxed.bounds_count = 0;
    relaxed.start = NULL;
    for (int64_t k = 0; k < relaxed.constraint_count; k++) {
        relaxed.rows[k] = constraint_as_row(r->step.given, r->numbers[k]);
    }
    r->problem = relaxed;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the signature is step_kind's */
static cqsdo_code refresh(chain_step *self, bool *suits, char *message)
{
    (void)message;
    borrow_data((relaxation *)self);
    *suits = true;
    return CQSDO_OK;
}

static const step_kind relaxing = {
    .postsolve = postsolve, .forward = forward, .keeps = STEP_X | STEP_Z, .refresh = refresh};

static bool is_kept(const constraint *row)
{
    return row->sense == CQSDO_EQUAL || !row->is_single;
}

cqsdo_code relaxation_push(presolve *map, char *message)
{
    relaxation *r = steps_push(map, &relaxing, sizeof *r);
    if (!r) {
        return FAIL_MEMORY(message);
    }
    const constraint_walk candidates = constraints_active_at_zero(map->problem);
    int64_t count = 0;
    for (constraint_walk each = candidates; constraint_next(&each);) {
        count += is_kept(&each.row);
    }
    pool *memory = &r->step.link.memory;
    r->problem.rows = POOL_TAKE(memory, count, stored_constraint);
    r->numbers = POOL_TAKE(memory, count, int64_t);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    for (constraint_walk each = candidates; constraint_next(&each);) {
        if (is_kept(&each.row)) {
            r->numbers[r->problem.constraint_count++] = each.row.index;
        }
    }
    borrow_data(r);
    steps_finish(map, &r->problem);
    return CQSDO_OK;
}
