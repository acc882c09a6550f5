#include "io/csv/shape.h"

#include <inttypes.h>
#include <string.h>

/* Under numbered columns, a lower triangle without its diagonal needs no last column. Its first row
 * is empty, but so is a heading above a triangle with a diagonal of ones. */
static bool lacks_diagonal(const panel *one, int64_t left)
{
    const strip *rows = one->strips[ROWS];
    const double first = sheet_value(rows + 1, left);
    bool fits = one->header && one->header->number_count > 1 && !isnan(first) && first != 1;
    for (int64_t i = 0; fits && i < one->counts[ROWS]; i++) {
        for (int64_t j = i; j + 1 < one->counts[ROWS]; j++) {
            fits &= isnan(sheet_value(rows + i, left + j));
        }
    }
    return fits;
}

/* Numbers on one side only may be labels, or the extra line of a matrix that is not square. They
 * are taken for labels unless the first two mirror entries of the rest clearly differ. One number
 * among others is no matrix. */
bool shape_is_square(const table_sheet *sheet, int64_t width)
{
    const double clear_difference = 1e-3; /* well above the noise that is averaged later */
    const panel *one = sheet->panels;
    const strip *rows = one->strips[ROWS];
    const int64_t n = one->counts[ROWS];
    const bool has_row_labels = rows->line->lead < sheet->left;
    const bool is_in_doubt = one->header ? one->header->is_data && !has_row_labels
                                         : has_row_labels && !rows->line->starts_with_text;
    if (n == 1) {
        const bool is_last =
            rows->line + 1 == sheet->grid->lines + sheet->grid->count || !rows->line[1].is_data;
        return width == 1 && sheet->has_own_labels && is_last && !is_in_doubt;
    }
    const double upper = sheet_value(rows, sheet->left + 1);
    const double lower = sheet_value(rows + 1, sheet->left);
    return (n == width || (n == width + 1 && lacks_diagonal(one, sheet->left))) &&
           !(is_in_doubt &&
             fabs(upper - lower) > clear_difference * fmax(fabs(upper), fabs(lower)));
}

/* The first row that reaches neither the last column nor, in a lower triangle, the diagonal. */
static const strip *find_short_row(const table_sheet *sheet, int64_t *needed)
{
    const panel *one = sheet->panels;
    const strip *rows = one->strips[ROWS];
    const int64_t n = sheet->panel_count == 1 && !sheet->wrapped.end ? sheet->order : 0;
    bool is_lower = true;
    for (int64_t i = 0; i + 1 < n; i++) {
        is_lower &= isnan(sheet_value(rows + i, sheet->left + i + 1));
    }
    for (int64_t i = 0; i < n; i++) {
        *needed = is_lower ? i + !(one->header && one->header->is_data) : n;
        if (rows[i].line->cells + rows[i].shift - sheet->left < *needed) {
            return rows + i;
        }
    }
    return NULL;
}

bool shape_has_short_row(const table_sheet *sheet)
{
    int64_t needed = 0;
    return find_short_row(sheet, &needed);
}

/* Says why the rows and columns do not match: a cell with text, one long row, or their counts. */
static bool fail_counts(const table_sheet *sheet)
{
    const panel *one = sheet->panels;
    const strip *rows = one->strips[ROWS];
    const int64_t height = one->counts[ROWS];
    int64_t width = 0;
    int64_t count = 0; /* of the rows that reach the last column, and the last of them */
    int64_t line = 0;
    for (int64_t j = sheet->left; j < one->counts[COLUMNS] && one->strips[COLUMNS][j].variable >= 0;
         j++, width++) {
        count = 0;
        for (const strip *row = rows; row < rows + height; row++) {
            if (grid_kind(row->line, j) == CELL_TEXT) {
                return grid_fail_text(sheet->grid, row->line, j);
            }
            count += row->line->end > j;
            line = row->line->end > j ? row->line->number : line;
        }
    }
    if (count == 1 && height > 1 && height < width) {
        return SOURCE_FAIL(sheet->grid->in, line,
                           "the row has length %" PRId64 ", but there are only %" PRId64 " rows",
                           width, height);
    }
    return SOURCE_FAIL(sheet->grid->in, height > 0 ? rows->line->number : 0,
                       "the values from here on form a %" PRId64 " x %" PRId64
                       " matrix, which is not square%s",
                       height, width, width == 1 ? "; a list needs two names for each value" : "");
}

/* Whether the first row and column hold the same rising numbers, as maturities would be. */
static bool starts_with_scale(const table_sheet *sheet)
{
    const strip *rows = sheet->panels->strips[ROWS];
    series numbers = {0};
    bool is_mirrored = true;
    for (int64_t k = 1; k < sheet->order; k++) {
        grid_extend_series(rows[k].line, sheet->left, &numbers);
        is_mirrored &= sheet_value(rows, sheet->left + k) == sheet_value(rows + k, sheet->left);
    }
    return is_mirrored && numbers.count > 2 && numbers.least > 0 && !numbers.unsorted;
}

/* Without a header, numbers above the rows may be MATLAB's common factor. An empty first cell may
 * be a missing value, or the corner of labels that are numbers. A label with empty cells may be a
 * note, or a variable whose values are missing. */
static bool check_edges(const table_sheet *sheet)
{
    const cell_grid *grid = sheet->grid;
    const int64_t left = sheet->left;
    const strip *rows = sheet->panels->strips[ROWS];
    const grid_line *last = rows[sheet->order - 1].line;
    for (const grid_line *line = grid->lines; line->number < rows->line->number; line++) {
        if (line->number_count == line->end - line->lead && !grid_is_order(line, sheet->order)) {
            return SOURCE_FAIL(grid->in, line->number,
                               "these numbers are no row of the matrix below them; if they are a "
                               "common factor, print the matrix without one");
        }
    }
    for (const strip *row = rows; row < rows + sheet->order; row++) {
        if (row->line->value_count == 0 && row->line->lead < last->lead) {
            return grid_fail_text(grid, row->line, row->line->lead);
        }
    }
    if (sheet->order > 1 && rows->line->lead > left &&
        (!isnan(sheet_value(rows + 1, left + 1)) || starts_with_scale(sheet))) {
        return SOURCE_FAIL(grid->in, rows->line->number,
                           "the first cell is empty, so this row may hold labels or values; put NA "
                           "there for a missing value, or use labels that are not numbers");
    }
    const grid_line *above =
        rows->line->number > grid->lines->number && !sheet->wrapped.end ? rows->line - 1 : NULL;
    if (above && sheet->order > 1 && above->value_count == 0 && above->end == left &&
        above->cells == left + 1 && rows->line->cells == left + 2 && rows->line->end == left + 1) {
        return SOURCE_FAIL(grid->in, above->number,
                           "this may be a title, or the first variable of a triangle with an empty "
                           "diagonal; remove a title, or put NA on the diagonal");
    }
    const bool may_be_variable = last->lead < left && last + 1 < grid->lines + grid->count &&
                                 last[1].end == left && last[1].cells > left + sheet->order &&
                                 last[1].number == last->number + 1;
    return !may_be_variable ||
           SOURCE_FAIL(grid->in, last[1].number,
                       "this may be a note, or a variable with no values; put an empty line before "
                       "a note, or NA for missing values");
}

/* Whether a row has this label, at any level. */
static bool has_label(const table_sheet *sheet, const strip *row, const char *label)
{
    bool found = strcmp(label, row->label) == 0;
    for (int64_t j = row->line->lead; j < sheet->left; j++) {
        found |= (j == row->line->lead || grid_kind(row->line, j) != CELL_NUMBER) &&
                 strcmp(label, grid_text(row->line, j)) == 0;
    }
    return found;
}

/* A lower triangle without its diagonal has the same shape as a smaller one with it. Only the
 * labels show it: the last column is named after the row before the last. */
static bool check_labels(const table_sheet *sheet)
{
    const strip *rows = sheet->panels->strips[ROWS];
    const int64_t n = sheet->order;
    const grid_line *header = sheet->panels->header;
    if (!header && rows->line->number > sheet->grid->lines->number && !sheet->wrapped.end &&
        (rows->line[-1].number_count == 0 || rows->line[-1].has_more_text)) {
        header = rows->line - 1; /* with names such as T or 7203, it passes for a title */
    }
    const char *last = header ? grid_text(header, header->end - 1) : "";
    const bool is_shifted = n > 1 && *last && isnan(sheet_value(rows, sheet->left + 1)) &&
                            has_label(sheet, rows + n - 2, last) &&
                            !has_label(sheet, rows + n - 1, last);
    return !is_shifted ||
           SOURCE_FAIL(sheet->grid->in, rows[n - 1].line->number,
                       "the labels of the rows are shifted against those of the columns; give "
                       "each variable a row and a column");
}

/* A first row without values or a column for the last may belong to a triangle of correlations.
 * Above whole numbers, it may as well be the heading of a section. */
static bool check_heading(const table_sheet *sheet)
{
    const panel *one = sheet->panels;
    const strip *rows = one->strips[ROWS];
    const int64_t last = sheet->left + sheet->order - 1;
    series numbers = {0};
    for (int64_t i = 0; i < sheet->order; i++) {
        grid_extend_series(rows[i].line, sheet->left, &numbers);
    }
    return numbers.has_fraction || rows->line->cells > sheet->left ||
           (last < one->counts[COLUMNS] && one->strips[COLUMNS][last].variable >= 0) ||
           SOURCE_FAIL(sheet->grid->in, rows->line->number,
                       "this may be a heading, or the first variable of a triangle without a "
                       "diagonal; remove a heading, or give each variable a column");
}

bool shape_check(const table_sheet *sheet)
{
    if (sheet->order == 0) {
        return fail_counts(sheet);
    }
    int64_t needed = 0;
    const strip *row = find_short_row(sheet, &needed);
    return check_labels(sheet) &&
           (sheet->panels->header ? check_heading(sheet) : check_edges(sheet)) &&
           (!row || SOURCE_FAIL(sheet->grid->in, row->line->number,
                                "the row has length %" PRId64 ", but %" PRId64 " is expected",
                                row->line->cells - sheet->left, needed));
}
