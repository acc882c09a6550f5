#include "presolve/relaxation.h"

#include "dense/dense.h"
#include "problem/storage.h"

static bool is_kept(const constraint *row)
{
    return row->sense == CQSDO_EQUAL || !row->is_single;
}

relaxation *relaxation_create(const cqsdo_problem *problem, pool *memory)
{
    int64_t count = 0;
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        count += is_kept(&each.row);
    }
    relaxation *r = POOL_TAKE(memory, 1, relaxation);
    stored_constraint *rows = POOL_TAKE(memory, count, stored_constraint);
    int64_t *numbers = POOL_TAKE(memory, count, int64_t);
    double *y = POOL_TAKE(memory, count, double);
    if (memory->failed) {
        return NULL;
    }
    int64_t kept = 0;
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        if (is_kept(&each.row)) {
            numbers[kept++] = each.row.index;
        }
    }
    *r = (relaxation){
        .problem = {.constraint_count = count, .rows = rows}, .numbers = numbers, .y = y};
    relaxation_refresh(r, problem);
    return r;
}

void relaxation_refresh(relaxation *r, const cqsdo_problem *problem)
{
    cqsdo_problem relaxed = *problem;
    relaxed.rows = r->problem.rows;
    relaxed.constraint_count = relaxed.row_count = r->problem.constraint_count;
    relaxed.bounds_count = 0;
    relaxed.start = NULL;
    for (int64_t k = 0; k < relaxed.constraint_count; k++) {
        relaxed.rows[k] = constraint_as_row(problem, r->numbers[k]);
    }
    r->problem = relaxed;
    r->norm_b = storage_norm_of_b(problem);
}

cqsdo_solution relaxation_point(const relaxation *r, const cqsdo_solution *callers)
{
    cqsdo_solution point = *callers;
    point.constraint_count = r->problem.constraint_count;
    point.y = r->y;
    for (int64_t k = 0; k < point.constraint_count; k++) {
        r->y[k] = callers->y[r->numbers[k]];
    }
    return point;
}

void relaxation_restore_y(const relaxation *r, cqsdo_solution *callers)
{
    DENSE_PASS(callers->constraint_count)
    for (int64_t i = 0; i < callers->constraint_count; i++) {
        if (callers->y[i] != 0) { /* pages that were never written then take no memory */
            callers->y[i] = 0;
        }
    }
    for (int64_t k = 0; k < r->problem.constraint_count; k++) {
        callers->y[r->numbers[k]] = r->y[k];
    }
}
