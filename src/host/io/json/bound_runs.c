#include "io/json/bound_runs.h"

#include "problem/constraint.h"

/* A run is worth writing only if it replaces more constraints than it costs. Its text is as long as
 * that of RUN_COST constraints. Reading it takes a pass over the whole block, in which
 * ENTRIES_A_CONSTRAINT entries take as long as parsing one constraint. */
enum {
    RUN_COST = 4,
    ENTRIES_A_CONSTRAINT = 256
};

typedef struct run_member {
    bool is_bound; /* its left side is an entry of X */
    int64_t block;
    int64_t position;
    cqsdo_sense sense;
    double b;
} run_member;

static run_member member_of(const cqsdo_problem *problem, const constraint *row)
{
    if (!row->is_single || constraint_coefficient(row->entry) != 1) {
        return (run_member){0};
    }
    const int64_t position =
        block_position(problem->blocks[row->block], row->entry.row, row->entry.column);
    return (run_member){true, row->block, position, row->sense, row->b};
}

/* Whether a bound belongs to the same run as the constraint before it. */
static bool continues(run_member before, run_member next)
{
    if (!before.is_bound || before.block != next.block) {
        return false;
    }
    if (before.position != next.position) {
        return before.position < next.position;
    }
    return before.sense == CQSDO_AT_LEAST && next.sense == CQSDO_AT_MOST && before.b != next.b;
}

/* A fixed diagonal stays among the constraints, where a reader of the file looks for it. */
static bool fixes_diagonal(const constraint *row)
{
    return row->entry.row == row->entry.column && row->sense == CQSDO_EQUAL;
}

int64_t bound_runs_begin(const cqsdo_problem *problem)
{
    int64_t begin = 0;
    int64_t saving = 0; /* by the runs from `begin` on */
    run_member before = {0};
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const run_member next = member_of(problem, &each.row);
        if (!next.is_bound) {
            saving = 0;
        } else if (!continues(before, next)) {
            if (saving <= 0) {
                begin = each.row.index;
                saving = 0;
            }
            saving -= RUN_COST + block_length(problem->blocks[next.block]) / ENTRIES_A_CONSTRAINT;
        }
        saving += next.is_bound && !fixes_diagonal(&each.row);
        before = next;
    }
    return saving > 0 ? begin : problem->constraint_count;
}

int64_t bound_runs_end(const cqsdo_problem *problem, int64_t first)
{
    run_member before = member_of(problem, CONSTRAINT_AT(problem, first));
    for (constraint_walk each = constraints_between(problem, first + 1, problem->constraint_count);
         constraint_next(&each);) {
        const run_member next = member_of(problem, &each.row);
        if (!continues(before, next)) {
            return each.row.index;
        }
        before = next;
    }
    return problem->constraint_count;
}
