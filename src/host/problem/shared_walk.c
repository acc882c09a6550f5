#include "problem/shared_walk.h"

#include "dense/dense.h"

static constraint_walk stretch(const constraint_walk *whole, int64_t first, int64_t end)
{
    constraint_walk each = constraints_between(whole->problem, first, end);
    each.skips = whole->skips;
    each.offsets = whole->offsets;
    each.X = whole->X;
    each.y = whole->y;
    return each;
}

/* Rows may overlap, so they all go to the first part. A set is cut between its columns. */
int64_t shared_walk(constraint_walk whole, stretch_visitor *visit, void *context)
{
    int64_t next = 0;
    for (int64_t k = 0; k < whole.problem->bounds_count; k++) {
        const bound_set *set = &whole.problem->bounds[k];
        const int64_t n = set->shape.order;
        const int64_t parts = dense_parts(set->count);
        visit(context, stretch(&whole, next, set->first), 0);
        DENSE_PASS_WITH(set->count, schedule(dynamic))
        for (int64_t p = 0; p < parts; p++) {
            const int64_t first = bounds_column_start(set, n * p / parts);
            const int64_t end = bounds_column_start(set, n * (p + 1) / parts);
            visit(context, stretch(&whole, first, end), p);
        }
        next = set->first + set->count;
    }
    visit(context, stretch(&whole, next, whole.end), 0);
    return dense_parts(whole.end);
}
