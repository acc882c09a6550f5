#include "problem/census.h"

#include "problem/constraint.h"

static void count_constraint(const constraint *row, census *found)
{
    const bool equality = row->sense == CQSDO_EQUAL;
    if (!row->is_single) {
        const part_list A = row->A;
        found->other_equalities += A.count > 0 && equality;
        found->other_inequalities += A.count > 0 && !equality;
        for (int64_t k = 0; k < A.count; k++) {
            const matrix *M = &A.parts[k].matrix;
            found->other_nonzeros += M->dense ? block_svec_length(block_psd(M->order)) : M->count;
        }
    } else if (equality) {
        found->entry_equalities++;
        found->diagonal_equalities += row->entry.row == row->entry.column;
    } else {
        found->entry_inequalities++;
    }
}

census census_take(const cqsdo_problem *problem)
{
    census found = {.largest_order = 1};
    for (int64_t k = 0; k < problem->block_count; k++) {
        const block_shape shape = problem->blocks[k];
        found.entries += (double)block_length(shape);
        if (block_piece_order(shape) > 1) {
            found.cubes += (double)block_length(shape) * (double)shape.order;
            found.largest_order =
                shape.order > found.largest_order ? shape.order : found.largest_order;
        }
    }
    int64_t skipped = problem->constraint_count;
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        count_constraint(&each.row, &found);
        skipped--;
    }
    found.entry_inequalities += skipped;
    return found;
}
