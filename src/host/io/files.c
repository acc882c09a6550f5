/* The readers and writers of cqsdo/io.h. Each picks a format, by content or by suffix. */
#include <cqsdo/io.h>

#include "base/fail.h"
#include "io/csv/csv.h"
#include "io/formats/formats.h"
#include "io/formats/npy.h"
#include "io/formats/sdpa.h"
#include "io/json/native.h"
#include "io/json/node.h"
#include "io/point.h"
#include "io/symmetry.h"

#include <stdlib.h>

#define FAIL_NULL(message, name) FAIL(message, CQSDO_ERROR_USAGE, "%s: an argument is NULL", name)

cqsdo_code cqsdo_read_problem(const char *path, cqsdo_problem **problem, char *message)
{
    if (!path || !problem) {
        return FAIL_NULL(message, __func__);
    }
    cqsdo_problem *result = NULL;
    source in;
    if (source_open(&in, path, message) && source_begin_text(&in)) {
        if (node_detect(&in)) {
            native_read_problem(&in, &result);
        } else {
            (cbf_detect(&in) ? cbf_read : sdpa_read)(&in, &result);
        }
    }
    if (in.code) {
        cqsdo_problem_destroy(result);
    } else {
        *problem = result;
    }
    return source_close(&in);
}

cqsdo_code cqsdo_write_problem(const char *path, const cqsdo_problem *problem, char *message)
{
    if (!path || !problem) {
        return FAIL_NULL(message, __func__);
    }
    sink out;
    if (sink_open(&out, path, message) && problem->origin.chain) {
        sink_refuse(&out, "a problem that stands for a conic model cannot be written, since the "
                          "file would lose the model's variables and objective");
    }
    if (!out.code) {
        if (!system_has_suffix(path, ".dat-s")) {
            return native_write_problem(&out, problem);
        }
        sdpa_write(&out, problem);
    }
    return sink_close(&out);
}

static void read_solution(source *in, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    if (source_begin_text(in)) {
        (node_detect(in) ? native_read_solution : csdp_read)(in, problem, solution);
    }
}

static cqsdo_code read_point(const char *path, const cqsdo_problem *problem,
                             void (*read)(source *, const cqsdo_problem *, cqsdo_solution *),
                             cqsdo_solution **point, char *message)
{
    cqsdo_solution *result = NULL;
    source in;
    if (source_open(&in, path, message) &&
        source_check(&in, 0, cqsdo_solution_create(problem, &result, in.cause))) {
        read(&in, problem, result);
    }
    if (in.code) {
        cqsdo_solution_destroy(result);
    } else {
        *point = result;
    }
    return source_close(&in);
}

cqsdo_code cqsdo_read_solution(const char *path, const cqsdo_problem *problem,
                               cqsdo_solution **solution, char *message)
{
    return path && problem && solution ? read_point(path, problem, read_solution, solution, message)
                                       : FAIL_NULL(message, __func__);
}

cqsdo_code cqsdo_read_checkpoint(const char *path, const cqsdo_problem *problem,
                                 cqsdo_solution **snapshot, char *message)
{
    return path && problem && snapshot
               ? read_point(path, problem, checkpoint_read, snapshot, message)
               : FAIL_NULL(message, __func__);
}

static bool open_for_point(sink *out, const char *path, const cqsdo_problem *problem,
                           const cqsdo_solution *point, char *message)
{
    const char *defect = point_defect(point, problem);
    if (sink_open(out, path, message) && defect) {
        sink_refuse(out, defect);
    }
    return !out->code;
}

cqsdo_code cqsdo_write_solution(const char *path, const cqsdo_problem *problem,
                                const cqsdo_solution *solution, char *message)
{
    if (!path || !problem || !solution) {
        return FAIL_NULL(message, __func__);
    }
    sink out;
    if (open_for_point(&out, path, problem, solution, message)) {
        if (!problem->maximise || system_has_suffix(path, ".json")) {
            return native_write_solution(&out, problem, solution);
        }
        csdp_write(&out, solution);
    }
    return sink_close(&out);
}

cqsdo_code cqsdo_write_checkpoint(const char *path, const cqsdo_problem *problem,
                                  const cqsdo_solution *snapshot, char *message)
{
    if (!path || !problem || !snapshot) {
        return FAIL_NULL(message, __func__);
    }
    sink out;
    if (open_for_point(&out, path, problem, snapshot, message)) {
        checkpoint_write(&out, problem, snapshot);
    }
    return sink_close(&out);
}

/* ---- Tables ---- */

static bool read_any_format(source *in, cqsdo_table *table)
{
    if (npy_detect(in)) {
        return npy_read(in, table);
    }
    return source_begin_text(in) && (market_detect(in) ? market_read : csv_read)(in, table);
}

cqsdo_code cqsdo_read_table(const char *path, cqsdo_table **table, char *message)
{
    return cqsdo_read_table_symmetrised(path, NULL, table, message);
}

cqsdo_code cqsdo_read_table_symmetrised(const char *path, const char *rule, cqsdo_table **table,
                                        char *message)
{
    if (!path || !table) {
        return FAIL_NULL(message, "cqsdo_read_table");
    }
    cqsdo_table *result = calloc(1, sizeof *result);
    if (!result) {
        return FAIL_MEMORY(message);
    }
    result->path = table_keep_text(result, span_of(path)); /* if that fails, so will the reader */
    source in;
    if (source_open(&in, path, message) && read_any_format(&in, result) &&
        table_check_label_order(&in, result) &&
        source_check(&in, 0, cqsdo_symmetrise(result->order, result->values, rule, in.cause))) {
        symmetry_restore(&in, result->order, result->values);
    }
    if (in.code) {
        cqsdo_table_destroy(result);
    } else {
        *table = result;
    }
    return source_close(&in);
}

cqsdo_code cqsdo_write_table(const char *path, const cqsdo_table *table, char *message)
{
    if (!path || !table) {
        return FAIL_NULL(message, __func__);
    }
    sink out;
    if (!sink_open(&out, path, message)) {
        return sink_close(&out);
    }
    if (system_has_suffix(path, ".npy")) {
        npy_write(&out, table->order, table->values);
    } else if (system_has_suffix(path, ".mtx") || system_has_suffix(path, ".mm")) {
        market_write(&out, table->order, table->values);
    } else {
        csv_write(&out, table, system_has_suffix(path, ".tsv") ? "\t" : ",");
    }
    return sink_close(&out);
}
