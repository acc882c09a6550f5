#include "io/point.h"

#include "base/chain.h"
#include "base/fail.h"
#include "problem/conic.h"
#include "problem/solution.h"

#include <math.h>
#include <stdlib.h>

void point_begin(double *values, int64_t count)
{
    for (int64_t k = 0; k < count; k++) {
        values[k] = NAN;
    }
}

bool point_set(double *block, block_shape shape, matrix_entry entry)
{
    double *value = &block[block_position(shape, entry.row, entry.column)];
    const bool is_new = isnan(*value);
    *value = entry.value;
    block[block_position(shape, entry.column, entry.row)] = entry.value;
    return is_new;
}

void point_end(double *values, int64_t count)
{
    for (int64_t k = 0; k < count; k++) {
        values[k] = isnan(values[k]) ? 0 : values[k];
    }
}

static bool all_finite(const double *values, int64_t count)
{
    for (int64_t k = 0; k < count; k++) {
        if (!isfinite(values[k])) {
            return false;
        }
    }
    return true;
}

static int64_t length_of_model(const cqsdo_problem *problem)
{
    return problem->origin.model->variables + problem->origin.model->rows;
}

double *point_begin_model(source *in, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    stored_point *stored = &solution->stored;
    stored->length = length_of_model(problem);
    stored->x = calloc((size_t)stored->length + 1, sizeof *stored->x);
    source_check(in, 0, stored->x ? CQSDO_OK : FAIL_MEMORY(in->cause));
    return stored->x;
}

void point_end_model(source *in, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    if (in->code) {
        return;
    }
    stored_point *stored = &solution->stored;
    const step_point given = {.x = stored->x, .z = stored->x + problem->origin.model->variables};
    const step_point restated = {.X = solution->X, .y = solution->y, .Z = solution->Z};
    source_check(in, 0, chain_forward(problem->origin.chain, given, restated, in->cause));
    stored->hash = solution_hash(solution);
    if (!all_finite(stored->x, stored->length) || point_defect(solution, problem)) {
        (void)SOURCE_FAIL(in, 0, "x or z is not finite, or so large that it overflows");
    }
}

double *point_of_model(sink *out, const cqsdo_problem *problem, const cqsdo_solution *solution)
{
    double *x = calloc((size_t)length_of_model(problem) + 1, sizeof *x);
    if (!out->code) {
        out->code = x ? cqsdo_conic_result(problem, solution, x,
                                           x + problem->origin.model->variables, out->message)
                      : FAIL_MEMORY(out->message);
    }
    if (!out->code && !all_finite(x, length_of_model(problem))) {
        sink_refuse(out, "the model's x or z overflows");
    }
    if (out->code) {
        free(x);
        return NULL;
    }
    return x;
}

const char *point_defect(const cqsdo_solution *solution, const cqsdo_problem *problem)
{
    bool same = solution->block_count == problem->block_count &&
                solution->constraint_count == problem->constraint_count;
    for (int64_t k = 0; same && k < problem->block_count; k++) {
        same = block_same(solution->blocks[k], problem->blocks[k]);
    }
    if (!same) {
        return "the point does not have the blocks and constraints of the problem";
    }
    const int64_t length = solution->offsets[solution->block_count];
    const bool finite = all_finite(solution->X, length) && all_finite(solution->Z, length) &&
                        all_finite(solution->y, solution->constraint_count);
    return finite ? NULL : "the point holds a value that is not finite";
}
