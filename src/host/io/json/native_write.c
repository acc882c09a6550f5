/* The text is written as it is made: Jansson would need the whole document in memory first. */
#include "io/json/native.h"

#include "base/machine.h"
#include "io/json/bound_runs.h"
#include "io/json/sidecars.h"
#include "io/point.h"
#include "problem/conic.h"
#include "problem/constraint.h"
#include "problem/solution.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Before each element of a list that has one element a line. */
static void begin_line(sink *out, int64_t index, int depth)
{
    sink_format(out, "%s\n%*s", index > 0 ? "," : "", depth, "");
}

static void write_numbers(sink *out, const double *values, int64_t count, bool negated)
{
    sink_text(out, "[");
    for (int64_t k = 0; k < count; k++) {
        const char *after = k + 1 < count ? ", " : "";
        if (isnan(values[k])) { /* only bounds have gaps */
            sink_format(out, "null%s", after);
        } else {
            sink_number(out, negated ? 0 - values[k] : values[k], after);
        }
    }
    sink_text(out, "]");
}

/* ---- Matrices ---- */

static void write_dense(sidecars *files, int64_t n, const double *values)
{
    sink *out = files->document;
    if (sidecars_add(files, n, values)) {
        return;
    }
    sink_text(out, "\"dense\": [");
    for (int64_t i = 0; i < n; i++) {
        begin_line(out, i, 4);
        write_numbers(out, values + i * n, n, false);
    }
    sink_text(out, "]");
}

static bool is_full_diagonal(const matrix *values)
{
    bool diagonal = values->count == values->order;
    for (int64_t k = 0; diagonal && k < values->count; k++) {
        diagonal = values->entries[k].row == values->entries[k].column;
    }
    return diagonal;
}

static void write_matrix(sidecars *files, const matrix *values)
{
    sink *out = files->document;
    if (values->dense) {
        write_dense(files, values->order, values->dense);
        return;
    }
    const bool diagonal = is_full_diagonal(values);
    sink_text(out, diagonal ? "\"diagonal\": [" : "\"entries\": [");
    for (int64_t k = 0; k < values->count; k++) {
        const matrix_entry *entry = &values->entries[k];
        if (diagonal) {
            sink_number(out, entry->value, k + 1 < values->count ? ", " : "");
            continue;
        }
        if (values->count > 1) {
            begin_line(out, k, 4);
        }
        sink_format(out, "[%" PRId64 ", %" PRId64 ", ", entry->column, entry->row);
        sink_number(out, entry->value, "]");
    }
    sink_text(out, "]");
}

static void write_parts(sidecars *files, const part_list *list)
{
    sink *out = files->document;
    sink_text(out, "[");
    for (int64_t k = 0; k < list->count; k++) {
        if (list->count > 1) {
            begin_line(out, k, 3);
        }
        sink_format(out, "{\"block\": %" PRId64 ", ", list->parts[k].block);
        write_matrix(files, &list->parts[k].matrix);
        sink_text(out, "}");
    }
    sink_text(out, "]");
}

/* ---- Points ---- */

static void write_blocks(sidecars *files, const cqsdo_solution *point, const double *values)
{
    sink *out = files->document;
    sink_text(out, "[");
    for (int64_t k = 0; k < point->block_count; k++) {
        const block_shape shape = point->blocks[k];
        begin_line(out, k, 2);
        sink_format(out, "{\"block\": %" PRId64 ", ", k);
        if (block_is_vector(shape)) {
            sink_text(out, "\"diagonal\": ");
            write_numbers(out, values + point->offsets[k], shape.order, false);
        } else {
            write_dense(files, shape.order, values + point->offsets[k]);
        }
        sink_text(out, "}");
    }
    sink_text(out, "]");
}

static void write_point(sidecars *files, const cqsdo_solution *point, bool negate_y)
{
    sink *out = files->document;
    sink_text(out, "\n \"X\": ");
    write_blocks(files, point, point->X);
    sink_text(out, ",\n \"y\": ");
    write_numbers(out, point->y, point->constraint_count, negate_y);
    sink_text(out, ",\n \"Z\": ");
    write_blocks(files, point, point->Z);
}

static void write_reported(sink *out, const cqsdo_solution *solution, const char *name)
{
    const double value = cqsdo_report_number(&solution->report, name);
    if (isfinite(value)) {
        sink_format(out, "\n \"%s\": ", name);
        sink_number(out, value, ",");
    }
}

/* The variables and multipliers of the conic model that the problem stands for. */
static void write_model_point(sink *out, const cqsdo_problem *problem,
                              const cqsdo_solution *solution)
{
    const conic_model *model = problem->origin.model;
    double *x = point_of_model(out, problem, solution);
    if (x) {
        sink_text(out, "\n \"x\": ");
        write_numbers(out, x, model->variables, false);
        sink_text(out, ",\n \"z\": ");
        write_numbers(out, x + model->variables, model->rows, false);
        sink_text(out, ",");
    }
    free(x);
}

cqsdo_code native_write_solution(sink *out, const cqsdo_problem *problem,
                                 const cqsdo_solution *solution)
{
    sidecars files = {out, NULL};
    sink_format(out, "{\"format\": \"" NATIVE_FORMAT "\",\n \"status\": \"%s\",",
                cqsdo_status_name(solution->status));
    write_reported(out, solution, "objective");
    write_reported(out, solution, "dual_objective");
    if (conic_model_of(problem)) {
        write_model_point(out, problem, solution);
    }
    write_point(&files, solution, problem->maximise);
    sink_text(out, "}\n");
    return sidecars_close(&files);
}

/* ---- Problems ---- */

static void write_term(sidecars *files, const term *one)
{
    static const char *const kinds[] = {NATIVE_KINDS};
    sink *out = files->document;
    if (one->kind == TERM_CALLBACK) {
        sink_refuse(out, "Q has a callback, which no file can hold");
        return;
    }
    sink_format(out, "{\"kind\": \"%s\", ", kinds[one->kind]);
    if (one->kind != TERM_EXPLICIT) {
        sink_format(out, "\"block\": %" PRId64 ", ", one->block);
    }
    sink_text(out, "\"scale\": ");
    sink_number(out, one->scale, "");
    if (one->kind != TERM_IDENTITY) {
        sink_text(out, ", ");
        write_matrix(files, &one->matrix);
    }
    sink_text(out, "}");
}

static void write_constraint(sidecars *files, const constraint *row)
{
    static const char *const senses[] = {NATIVE_SENSES};
    sink *out = files->document;
    sink_text(out, "{\"A\": ");
    write_parts(files, &row->A);
    sink_format(out, ", \"sense\": \"%s\", \"b\": ", senses[row->sense]);
    sink_number(out, row->b, "}");
}

/* One side of a run of bounds: those of its constraints that do not have the sense `other`. */
typedef struct run_side {
    constraint_walk run;
    block_shape shape;
    cqsdo_sense other;
} run_side;

static void write_side_entries(sink *out, run_side side)
{
    sink_text(out, "\"entries\": [");
    int64_t written = 0;
    for (constraint_walk each = side.run; constraint_next(&each);) {
        if (each.row.sense != side.other) {
            const matrix_entry at = each.row.entry;
            begin_line(out, written++, 4);
            sink_format(out, "[%" PRId64 ", %" PRId64 ", ", at.column, at.row);
            sink_number(out, each.row.b, "]");
        }
    }
    sink_text(out, "]");
}

/* False, with nothing written, if there is no memory for the matrix. */
static bool write_side_densely(sidecars *files, run_side side, block_shape shape)
{
    const size_t bytes = block_length(shape) * sizeof(double);
    double *values = machine_require((double)bytes, "", NULL) == CQSDO_OK ? malloc(bytes) : NULL;
    if (!values) {
        return false;
    }
    point_begin(values, block_length(shape));
    for (constraint_walk each = side.run; constraint_next(&each);) {
        if (each.row.sense != side.other) {
            matrix_entry at = each.row.entry;
            at.value = each.row.b;
            point_set(values, shape, at);
        }
    }
    write_dense(files, shape.order, values);
    free(values);
    return true;
}

static void write_side(sidecars *files, const char *key, run_side side)
{
    /* An entry of a list takes about as much room as this many values of a dense matrix. */
    const int64_t entry_cost = 4;
    const block_shape shape = side.shape;
    sink *out = files->document;
    int64_t count = 0;
    double value = 0;
    bool uniform = true;
    for (constraint_walk each = side.run; constraint_next(&each);) {
        if (each.row.sense != side.other) {
            uniform = (count++ == 0 || each.row.b == value) && uniform;
            value = each.row.b;
        }
    }
    if (count == 0) {
        return;
    }
    sink_format(out, ",\n   \"%s\": ", key); /* sidecars.c looks for one file a line */
    if (uniform && count == block_svec_length(shape)) {
        sink_number(out, value, "");
        return;
    }
    const bool dense = !block_is_vector(shape) && count * entry_cost > block_length(shape);
    sink_text(out, "{");
    if (!dense || !write_side_densely(files, side, shape)) {
        write_side_entries(out, side);
    }
    sink_text(out, "}");
}

static void write_bounds(sidecars *files, const cqsdo_problem *problem, int64_t first)
{
    sink *out = files->document;
    sink_text(out, ",\n \"bounds\": [");
    for (int64_t k = 0; first < problem->constraint_count; k++) {
        const int64_t end = bound_runs_end(problem, first);
        begin_line(out, k, 2);
        const constraint_walk run = constraints_between(problem, first, end);
        const int64_t block = CONSTRAINT_AT(problem, first)->block;
        sink_format(out, "{\"block\": %" PRId64, block);
        write_side(files, "lower", (run_side){run, problem->blocks[block], CQSDO_AT_MOST});
        write_side(files, "upper", (run_side){run, problem->blocks[block], CQSDO_AT_LEAST});
        sink_text(out, "}");
        first = end;
    }
    sink_text(out, "]");
}

static void write_start(sidecars *files, const cqsdo_problem *problem)
{
    const char *defect = point_defect(problem->start, problem);
    if (defect) {
        sink_refuse(files->document, defect);
        return;
    }
    sink_text(files->document, ",\n \"start\": {");
    write_point(files, problem->start, false);
    sink_text(files->document, "}");
}

cqsdo_code native_write_problem(sink *out, const cqsdo_problem *problem)
{
    sidecars files = {out, NULL};
    sink_text(out, "{\"format\": \"" NATIVE_FORMAT "\",\n \"blocks\": [");
    for (int64_t k = 0; k < problem->block_count; k++) {
        const block_shape shape = problem->blocks[k];
        sink_text(out, k > 0 ? ", " : "");
        if (shape.cone->name) {
            sink_format(out, "{\"%s\": %" PRId64 "}", shape.cone->name, shape.order);
        } else {
            sink_format(out, "%" PRId64, block_size(shape));
        }
    }
    sink_text(out, "],\n \"offset\": ");
    sink_number(out, problem->offset, ",\n \"C\": ");
    write_parts(&files, &problem->C);
    sink_text(out, ",\n \"Q\": [");
    for (int64_t k = 0; k < problem->term_count; k++) {
        begin_line(out, k, 2);
        write_term(&files, &problem->terms[k]);
    }
    sink_text(out, "],\n \"constraints\": [");
    const int64_t first_bound = bound_runs_begin(problem);
    for (int64_t i = 0; i < first_bound; i++) {
        begin_line(out, i, 2);
        write_constraint(&files, CONSTRAINT_AT(problem, i));
    }
    sink_text(out, "]");
    if (first_bound < problem->constraint_count) {
        write_bounds(&files, problem, first_bound);
    }
    if (problem->start) {
        write_start(&files, problem);
    }
    sink_text(out, "}\n");
    return sidecars_close(&files);
}
