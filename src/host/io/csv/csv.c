#include "io/csv/csv.h"

#include "io/csv/label.h"
#include "io/csv/leftovers.h"
#include "io/csv/pairing.h"
#include "io/csv/shape.h"

/* The last lines of a list can form a symmetric square by chance. More lines then have its form. */
static bool has_further_rows(const table_sheet *sheet)
{
    const cell_grid *grid = sheet->grid;
    const int64_t end = sheet->panels->strips[ROWS]->line->end;
    int64_t count = 0;
    for (const grid_line *line = grid->lines; line < grid->lines + grid->count; line++) {
        count += line->value_count > 0 && line->end == end;
    }
    return count > sheet->order + 1 || grid->count > 3 * sheet->order;
}

/* The rows and the columns are first paired by their order. Unless that gives what is certainly the
 * matrix, a list of pairs or shared names take precedence. */
static bool read_matrix(table_sheet *sheet)
{
    const source *in = sheet->grid->in;
    if (!position_pair_strips(sheet)) {
        return false;
    }
    const bool may_be_list = sheet->order <= PAIRS_FEWEST || sheet->wrapped.end;
    const bool is_in_doubt = !sheet->is_certain || has_further_rows(sheet);
    if (is_in_doubt && may_be_list && pairs_read(sheet->grid, sheet->table)) {
        return true;
    }
    return !in->code && (sheet->is_certain || sheet->wrapped.end || named_pair_strips(sheet)) &&
           (sheet->is_by_name || shape_check(sheet)) && sheet_check_entries(sheet) &&
           leftovers_report(sheet) && sheet_fill(sheet);
}

/* A header with a cell too many moves the ones of a triangle of correlations off its diagonal. */
static void warn_of_moved_diagonal(cqsdo_table *table)
{
    const int64_t n = table->order;
    const double *values = table->values;
    bool is_moved = n > 2 && fmod(isnan(values[2]) ? values[2 * n] : values[2], 1) != 0;
    for (int64_t k = n + 1; is_moved && k < n * n; k += n + 1) {
        is_moved = isnan(values[k]) && (values[k - 1] == 1 || values[k - n] == 1);
    }
    if (is_moved) {
        table_warn(table, "the diagonal is empty and has ones beside it; see whether the labels "
                          "are above their columns");
    }
}

/* Journals print a triangle of correlations with each scale's reliability on the diagonal, as
 * (.85), which is also how accountants write −0.85. */
static void replace_reliabilities(cqsdo_table *table)
{
    const int64_t n = table->order;
    double *values = table->values;
    bool fits = n > 1 && table->row_labels && isnan(values[1]) != isnan(values[n]);
    bool found = false;
    for (int64_t k = 0; fits && k < n * n; k += n + 1) {
        found |= values[k] < 0;
        fits = isnan(values[k]) || values[k] == 1 || (values[k] > -1 && values[k] < 0);
    }
    if (fits && found) {
        for (int64_t k = 0; k < n * n; k += n + 1) {
            values[k] = 1;
        }
        table_warn(table, "the numbers in brackets on the diagonal are taken for reliabilities, "
                          "and replaced by 1");
    }
}

bool csv_read(source *in, cqsdo_table *table)
{
    cell_grid grid = {.in = in};
    if (!grid_read(&grid) || !read_matrix(&(table_sheet){.grid = &grid, .table = table})) {
        return false;
    }
    if (!table->memory.failed) {
        label_decode_all(table);
    }
    if (grid.has_brackets) {
        replace_reliabilities(table);
    }
    warn_of_moved_diagonal(table);
    return !table->memory.failed || SOURCE_FAIL_MEMORY(in);
}

static void write_value(sink *out, double value, const char *after)
{
    if (isfinite(value)) {
        sink_number(out, value, after);
    } else {
        /* The spellings that R, pandas and MATLAB all read. */
        sink_format(out, "%s%s%s", value < 0 ? "-" : "", isnan(value) ? "NaN" : "Inf", after);
    }
}

void csv_write(sink *out, const cqsdo_table *table, const char *separator)
{
    const int64_t n = table->order;
    const double *values = table->values;
    sink_text(out, label_need_mark(table) ? "\xEF\xBB\xBF" : "");
    if (table->corner) {
        label_write(out, table->corner);
        sink_text(out, separator);
    }
    for (int64_t j = 0; table->column_labels && j < n; j++) {
        label_write(out, table->column_labels[j]);
        sink_text(out, j + 1 < n ? separator : "\n");
    }
    for (int64_t i = 0; i < n && !out->code; i++) {
        if (table->row_labels) {
            label_write(out, table->row_labels[i]);
            sink_text(out, separator);
        }
        for (int64_t j = 0; j < n; j++) {
            write_value(out, values[i * n + j], j + 1 < n ? separator : "\n");
        }
    }
}
