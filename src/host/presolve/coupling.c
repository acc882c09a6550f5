#include "presolve/coupling.h"

#include "base/fail.h"
#include "base/machine.h"

/* Counts the non-zeros in each row of the terms, and returns the number of rows that have any. */
static int64_t count_uses(const cqsdo_problem *problem, int64_t *uses)
{
    int64_t used = 0;
    for (int64_t t = 0; t < problem->term_count; t++) {
        const term *given = &problem->terms[t];
        if (!coupling_is_explicit(given)) {
            continue;
        }
        for (walk w = {.over = &given->matrix}; walk_next(&w);) {
            used += uses[w.row]++ == 0;
            if (w.row != w.column) {
                used += uses[w.column]++ == 0;
            }
        }
    }
    return used;
}

static void list_used(const cqsdo_problem *problem, const int64_t *uses, coupled_entry *entries)
{
    int64_t svec = 0;
    for (int64_t block = 0; block < problem->block_count; block++) {
        const block_shape shape = problem->blocks[block];
        for (int64_t i = 0; i < shape.order; i++) {
            for (int64_t j = block_top(shape, i); j <= i; j++, svec++) {
                if (uses[svec] > 0) {
                    *entries++ = (coupled_entry){svec, block, i, j, uses[svec]};
                }
            }
        }
    }
}

cqsdo_code coupling_list(const cqsdo_problem *problem, pool *memory, coupled_list *list,
                         char *message)
{
    *list = (coupled_list){0};
    for (int64_t t = 0; t < problem->term_count; t++) {
        if (coupling_is_explicit(&problem->terms[t])) {
            list->svec_length = problem->terms[t].matrix.order;
        }
    }
    const cqsdo_code code =
        machine_require((double)list->svec_length * sizeof(int64_t), "the explicit Q", message);
    if (code != CQSDO_OK || list->svec_length == 0) {
        return code;
    }
    int64_t *uses = POOL_TAKE(memory, list->svec_length, int64_t);
    const int64_t count = uses ? count_uses(problem, uses) : 0;
    list->entries = POOL_TAKE(memory, count, coupled_entry);
    if (!uses || !list->entries) {
        return FAIL_MEMORY(message);
    }
    list->count = count;
    list_used(problem, uses, list->entries);
    return CQSDO_OK;
}
