#include "base/chain.h"

#include "base/fail.h"
#include "base/machine.h"

#include <stdlib.h>

void *chain_push(chain_step **last, const step_kind *kind, size_t size)
{
    chain_step *made = calloc(1, size);
    if (made) {
        made->kind = kind;
        made->previous = *last;
        *last = made;
    }
    return made;
}

void chain_pop(chain_step **last, const chain_step *keep)
{
    while (*last != keep) {
        chain_step *gone = *last;
        *last = gone->previous;
        if (gone->kind->release) {
            gone->kind->release(gone);
        }
        pool_release(&gone->memory);
        free(gone);
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): once for each step */
cqsdo_code chain_refresh(chain_step *last, bool *suits, char *message)
{
    *suits = last->kind->refresh;
    const cqsdo_code code =
        *suits && last->previous ? chain_refresh(last->previous, suits, message) : CQSDO_OK;
    return code == CQSDO_OK && *suits ? last->kind->refresh(last, suits, message) : code;
}

bool chain_shares(const chain_step *last, unsigned arrays)
{
    for (; last; last = last->previous) {
        if (arrays & ~(last->kind->keeps | last->kind->overwrites)) {
            return false;
        }
    }
    return true;
}

/* A step, with the points on its two sides. */
typedef struct stage {
    const chain_step *step;
    step_point given;
    step_point restated;
} stage;

/* Gives a stage its restated point, whose arrays are new unless they are `shared`. */
static cqsdo_code make_room(stage *at, unsigned shared, pool *memory, char *message)
{
    double **const arrays[] = {&at->restated.X, &at->restated.y, &at->restated.Z};
    const int64_t lengths[] = {at->step->lengths.X, at->step->lengths.y, at->step->lengths.Z};
    const unsigned flags[] = {STEP_X, STEP_Y, STEP_Z};
    cqsdo_code code = CQSDO_OK;
    at->restated = at->given;
    for (int k = 0; k < 3 && code == CQSDO_OK; k++) {
        if (!(shared & flags[k])) {
            code = machine_require((double)lengths[k] * sizeof(double), "a point", message);
            *arrays[k] = code == CQSDO_OK ? POOL_TAKE(memory, lengths[k], double) : NULL;
        }
    }
    return memory->failed ? FAIL_MEMORY(message) : code;
}

static cqsdo_code carry(const chain_step *last, step_point callers, step_point restated, bool back,
                        char *message)
{
    callers.message = restated.message = message;
    int64_t count = 0;
    for (const chain_step *each = last; each; each = each->previous) {
        count++;
    }
    pool memory = {0};
    stage *stages = POOL_TAKE(&memory, count, stage);
    if (!stages) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = count - 1; last; last = last->previous) {
        stages[k--] = (stage){.step = last, .given = callers, .restated = restated};
    }
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k + 1 < count && code == CQSDO_OK; k++) {
        const step_kind *kind = stages[k].step->kind;
        code = make_room(&stages[k], kind->keeps | (back ? kind->overwrites : 0), &memory, message);
        stages[k + 1].given = stages[k].restated;
    }
    for (int64_t k = 0; k < count && code == CQSDO_OK; k++) {
        const stage *at = &stages[back ? count - 1 - k : k];
        code = back ? at->step->kind->postsolve(at->step, &at->restated, &at->given)
                    : at->step->kind->forward(at->step, &at->given, &at->restated);
    }
    pool_release(&memory);
    return code;
}

cqsdo_code chain_postsolve(const chain_step *last, step_point restated, step_point callers,
                           char *message)
{
    callers.status = restated.status;
    return carry(last, callers, restated, true, message);
}

cqsdo_code chain_forward(const chain_step *last, step_point callers, step_point restated,
                         char *message)
{
    callers.status = restated.status = CQSDO_UNSOLVED;
    return carry(last, callers, restated, false, message);
}
