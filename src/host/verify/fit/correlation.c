#include "verify/fit/correlation.h"

#include "base/fail.h"
#include "problem/constraint.h"

/* Q is the identity, has a weight for each entry, or is the congruence by a diagonal matrix. */
static void find_weights(const term *norm, int64_t n, correlation_fit *result)
{
    if (norm->kind == TERM_CONGRUENCE) {
        double *u = POOL_TAKE(&result->memory, n, double);
        for (walk w = {.over = &norm->matrix}; u && walk_next(&w);) {
            u[w.row] = w.value;
        }
        result->W.u = u;
    } else if (norm->kind == TERM_HADAMARD && norm->matrix.dense) {
        result->W.H = norm->matrix.dense;
    } else if (norm->kind == TERM_HADAMARD) {
        double *H = POOL_TAKE(&result->memory, n * n, double);
        if (H) {
            matrix_add(&norm->matrix, block_psd(n), 1, H);
        }
        result->W.H = H;
    }
}

/* The two bounds of one entry follow each other. */
static void append(bound_list *list, int64_t row, const constraint *rule)
{
    if (list->end == list->next || list->end[-1].row != row) {
        *list->end++ = (listed_bound){row, {-INFINITY, INFINITY}};
    }
    interval *allowed = &list->end[-1].allowed;
    allowed->lower = rule->sense == CQSDO_AT_MOST ? allowed->lower : rule->b;
    allowed->upper = rule->sense == CQSDO_AT_LEAST ? allowed->upper : rule->b;
}

/* The constraints come by the columns of the lower triangle, so each list gets its rows in order.
 */
static void list_bounds(const cqsdo_problem *problem, int64_t first, correlation_fit *result)
{
    const int64_t n = result->local.n;
    const int64_t end = problem->constraint_count;
    int64_t *lengths = POOL_TAKE(&result->memory, n, int64_t);
    listed_bound *room = POOL_TAKE(&result->memory, 2 * (end - first), listed_bound);
    result->lists = POOL_TAKE(&result->memory, n, bound_list);
    if (result->memory.failed) {
        return;
    }
    for (constraint_walk each = constraints_between(problem, first, end); constraint_next(&each);) {
        lengths[each.row.entry.row]++;
        lengths[each.row.entry.column]++;
    }
    for (int64_t j = 0; j < n; room += lengths[j++]) {
        result->lists[j] = (bound_list){room, room};
    }
    for (constraint_walk each = constraints_between(problem, first, end); constraint_next(&each);) {
        append(&result->lists[each.row.entry.column], each.row.entry.row, &each.row);
        append(&result->lists[each.row.entry.row], each.row.entry.column, &each.row);
    }
}

cqsdo_code correlation_of_problem(const cqsdo_problem *problem, correlation_fit *result,
                                  char *message)
{
    const int64_t n = problem->blocks[0].order;
    const int64_t on_diagonal = problem->fit.correlation.free_diagonal ? 0 : n;
    *result = (correlation_fit){.aim = &problem->fit,
                                .metric = problem->fit.correlation.metric ? problem : NULL,
                                .constrained = problem->constraint_count > on_diagonal,
                                .lower.all = -INFINITY,
                                .upper.all = INFINITY};
    result->memory.failed = !distribution_create(&result->local, n, n, n);
    if (!result->metric) {
        find_weights(&problem->terms[0], n, result);
    }
    if (problem->bounds_count > 0) {
        result->lower = problem->bounds[0].lower;
        result->upper = problem->bounds[0].upper;
    } else if (result->constrained) {
        list_bounds(problem, on_diagonal, result);
    }
    return result->memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
}

void correlation_release(correlation_fit *given)
{
    distribution_release(&given->local);
    pool_release(&given->memory);
}
