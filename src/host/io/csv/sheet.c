#include "io/csv/sheet.h"

#include "io/csv/label.h"

#include <stdio.h>
#include <string.h>

bool sheet_begin(table_sheet *sheet, int64_t panel_count)
{
    panel *panels = source_take(sheet->grid->in, panel_count, sizeof *panels);
    *sheet = (table_sheet){.grid = sheet->grid, .table = sheet->table, .panels = panels};
    return panels;
}

panel *sheet_add_panel(table_sheet *sheet, const grid_line *header, int64_t height, int64_t width)
{
    strip *rows = source_take(sheet->grid->in, height + width, sizeof *rows);
    if (!rows) {
        return NULL;
    }
    for (int64_t j = 0; j < width; j++) {
        rows[height + j] = (strip){.name = -1, .variable = -1};
    }
    sheet->panels[sheet->panel_count] = (panel){header, {rows, rows + height}, {0, width}};
    return &sheet->panels[sheet->panel_count++];
}

strip *sheet_add_row(panel *one, const grid_line *line)
{
    strip *row = &one->strips[ROWS][one->counts[ROWS]++];
    *row = (strip){.label = "", .name = -1, .variable = -1, .line = line, .to = line->end};
    return row;
}

void sheet_indent_triangle(panel *one)
{
    strip *rows = one->strips[ROWS];
    const int64_t n = one->counts[ROWS];
    bool shrinks = n > 1 && rows[n - 1].line->run <= 2 && rows[n - 1].line->run > 0;
    for (int64_t i = 1; shrinks && i < n; i++) {
        shrinks = rows[i].to == rows->to - i && rows[i].line->cells < rows->to;
    }
    for (int64_t i = 1; shrinks && i < n; i++) {
        rows[i].shift = i;
        rows[i].from = rows->to - n + i;
        rows[i].to = rows->to;
    }
}

const char *sheet_join(table_sheet *sheet, const grid_line *line, int64_t first)
{
    cqsdo_message label = "";
    for (int64_t j = first; j == first || grid_kind(line, j) == CELL_TEXT; j++) {
        const size_t length = strlen(label);
        snprintf(label + length, sizeof label - length, "%s%s", length > 0 ? " " : "",
                 grid_text(line, j));
    }
    const char *kept = table_keep_text(sheet->table, span_of(label));
    return kept ? kept : ""; /* the table remembers a failure */
}

static bool check_row(const table_sheet *sheet, const panel *one, const strip *row,
                      mark_places *marks)
{
    bool is_last = false; /* the rest of the line has the type of the last entry */
    for (int64_t j = row->from; !is_last && j < row->to; j++) {
        double entry = 0;
        if (one->strips[COLUMNS][j].variable >= 0) {
            if (!grid_take_entry(sheet->grid, row->line, j - row->shift, marks, &entry)) {
                return false;
            }
            is_last = j - row->shift >= row->line->type_end;
        }
    }
    return true;
}

bool sheet_check_entries(const table_sheet *sheet)
{
    mark_places marks = {0};
    bool ok = true;
    for (const panel *one = sheet->panels; one < sheet->panels + sheet->panel_count; one++) {
        for (int64_t i = 0; ok && i < one->counts[ROWS]; i++) {
            const strip *row = &one->strips[ROWS][i];
            ok = row->variable < 0 || check_row(sheet, one, row, &marks);
        }
    }
    sheet->table->order = sheet->order;
    return ok && grid_check_marks(sheet->grid, &marks);
}

static void copy_entries(const table_sheet *sheet, const panel *one, double *values)
{
    for (const strip *row = one->strips[ROWS]; row < one->strips[ROWS] + one->counts[ROWS]; row++) {
        for (int64_t j = row->from; row->variable >= 0 && j < row->to; j++) {
            const int64_t other = one->strips[COLUMNS][j].variable;
            if (other >= 0) {
                values[row->variable * sheet->order + other] = sheet_value(row, j);
            }
        }
    }
}

/* Whether the grid holds each row whole and in its order. */
static bool has_whole_rows(const table_sheet *sheet)
{
    const strip *rows = sheet->panels->strips[ROWS];
    bool whole = !sheet->is_by_name && sheet->panel_count == 1 && !sheet->wrapped.end;
    for (int64_t i = 0; whole && i < sheet->order; i++) {
        whole = rows[i].shift == 0 && rows[i].line->lead <= sheet->left &&
                rows[i].line->end >= sheet->left + sheet->order &&
                sheet->panels->strips[COLUMNS][sheet->left + i].variable == i;
    }
    return whole;
}

/* Whole rows are closed up where they lie, so that a large matrix is in memory only once. */
static double *take_entries(const table_sheet *sheet)
{
    const int64_t n = sheet->order;
    source *in = sheet->grid->in;
    if (!has_whole_rows(sheet)) {
        double *values = table_shape_labelled(in, n, sheet->table);
        for (int64_t k = 0; values && k < sheet->panel_count; k++) {
            copy_entries(sheet, &sheet->panels[k], values);
        }
        return values;
    }
    double *values = table_adopt_labelled(in, n, &sheet->grid->stores.values, sheet->table);
    for (int64_t i = 0; values && i < n; i++) {
        const grid_line *line = sheet->panels->strips[ROWS][i].line;
        memmove(values + i * n, line->values + (sheet->left - line->lead), n * sizeof *values);
    }
    return values;
}

/* Gives each variable that has none yet the label of its strip. Returns whether any is not empty.
 */
static bool copy_labels(const table_sheet *sheet, side way, const char **labels)
{
    bool found = false;
    for (const panel *one = sheet->panels; one < sheet->panels + sheet->panel_count; one++) {
        for (const strip *own = one->strips[way]; own < one->strips[way] + one->counts[way];
             own++) {
            if (own->variable >= 0 && !(labels[own->variable] && *labels[own->variable])) {
                labels[own->variable] = label_keep(sheet->table, own->label);
                found |= *own->label != '\0';
            }
        }
    }
    return found;
}

static void keep_labels(const table_sheet *sheet)
{
    cqsdo_table *table = sheet->table;
    const grid_line *header = sheet->panels->header;
    if (sheet->has_own_labels) {
        table->column_labels = POOL_TAKE(&table->memory, sheet->order, const char *);
    }
    const bool has_rows = copy_labels(sheet, ROWS, table->row_labels);
    const bool has_columns =
        table->column_labels && copy_labels(sheet, COLUMNS, table->column_labels);
    if (!sheet->has_own_labels && (has_rows || has_columns)) {
        return;
    }
    table->row_labels = has_rows ? table->row_labels : NULL;
    table->column_labels = has_columns ? table->column_labels : NULL;
    table->corner = has_rows && has_columns
                        ? label_keep(table, grid_text(header, header->end - sheet->order - 1))
                        : NULL;
}

bool sheet_fill(const table_sheet *sheet)
{
    const int64_t n = sheet->order;
    double *values = take_entries(sheet);
    if (!values) {
        return false;
    }
    /* The end of a triangle that has only a row or a column has no cell on the diagonal. */
    if (sheet->has_diagonal && sheet->has_unit_diagonal) {
        values[0] = sheet->has_ends[0] ? 1 : values[0];
        values[n * n - 1] = sheet->has_ends[1] ? 1 : values[n * n - 1];
    }
    keep_labels(sheet);
    return true;
}
