/* CSDP's dual constraint is Aᵀy − F₀ = Z, so its y is our −y. */
#include "io/formats/formats.h"

#include "io/formats/sdpa.h"
#include "io/point.h"
#include "problem/solution.h"

#include <inttypes.h>

enum {
    MATRIX_Z = 1,
    MATRIX_X = 2
};

static bool read_y(fields *line, cqsdo_solution *solution)
{
    const int64_t m = solution->constraint_count;
    int64_t count = 0;
    for (bool more = m > 0 && fields_next_line(line); more; count++) {
        const double value = fields_number(line, "an entry of y");
        if (count < m) {
            solution->y[count] = 0 - value;
        }
        more = !line->in->code && fields_remain(line);
    }
    return count == m ||
           FIELDS_FAIL(line, "y has length %" PRId64 ", but the number of constraints is %" PRId64,
                       count, m);
}

static bool read_entry(fields *line, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    sdpa_entry entry;
    if (!sdpa_read_entry(line, problem, MATRIX_Z, MATRIX_X, &entry)) {
        return false;
    }
    double *values = entry.matrix == MATRIX_X ? solution->X : solution->Z;
    return entry.value == 0 ||
           point_set(values + solution->offsets[entry.block], solution->blocks[entry.block],
                     (matrix_entry){entry.row, entry.column, entry.value}) ||
           FIELDS_FAIL(line, "this entry, or its mirror image, was given before");
}

void csdp_read(source *in, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    const int64_t length = solution->offsets[solution->block_count];
    fields line = {in, span_of("")};
    point_begin(solution->X, length);
    point_begin(solution->Z, length);
    read_y(&line, solution);
    while (fields_next_line(&line)) {
        read_entry(&line, problem, solution);
    }
    point_end(solution->X, length);
    point_end(solution->Z, length);
}

static void write_matrix(sink *out, int64_t number, const cqsdo_solution *solution, double *values)
{
    for (int64_t k = 0; k < solution->block_count; k++) {
        const int64_t n = solution->blocks[k].order;
        double *block = values + solution->offsets[k];
        if (!block_is_vector(solution->blocks[k])) {
            sdpa_write_entries(out, number, k, 1, &(matrix){.order = n, .dense = block});
            continue;
        }
        for (int64_t i = 0; i < n; i++) {
            matrix_entry entry = {i, i, block[i]};
            sdpa_write_entries(out, number, k, 1, &(matrix){n, NULL, block[i] != 0, &entry});
        }
    }
}

void csdp_write(sink *out, const cqsdo_solution *solution)
{
    for (int64_t i = 0; i < solution->constraint_count; i++) {
        sink_number(out, 0 - solution->y[i], " ");
    }
    sink_text(out, "\n");
    write_matrix(out, MATRIX_Z, solution, solution->Z);
    write_matrix(out, MATRIX_X, solution, solution->X);
}
