/* Pairs the rows and the columns of a table in their order.
 *
 * Titles, an index and statistics are left out as far as that makes the rest square. */
#include "io/csv/pairing.h"

#include "io/csv/block.h"
#include "io/csv/names.h"
#include "io/csv/shape.h"

#include <string.h>

/* Strips that are usually left out, but may be variables. */
enum {
    KEEP_BLANK_ROWS = 1,
    KEEP_STATISTIC_ROWS = 2,
    KEEP_STATISTICS = 6 /* the columns too */
};

/* Numbers the rows, and the block's columns after those of earlier panels. */
static void number_strips(table_sheet *sheet, const block *box, panel *one)
{
    strip *rows = one->strips[ROWS];
    const bool has_header = box->header && box->header->lead + box->shift <= box->left;
    for (int64_t j = 0; j < one->counts[COLUMNS]; j++) {
        const char *label = has_header ? grid_text(box->header, j - box->shift) : "";
        one->strips[COLUMNS][j].label = j < box->left && j >= rows->line->lead ? NULL : label;
        one->strips[COLUMNS][j].variable = j >= box->left && j < box->right ? sheet->order++ : -1;
    }
    for (int64_t i = 0; i < one->counts[ROWS]; i++) {
        rows[i].variable = i;
        rows[i].label = grid_text(rows[i].line, box->left - 1);
        sheet->has_own_labels &=
            rows[i].line->lead >= box->left - 1 && rows[i].line->end <= box->right;
    }
    sheet->left = box->left;
}

/* ---- One panel ---- */

/* Returns whether no statistics are left out. */
static bool take_strips(block *box, unsigned keeps, panel *one)
{
    const grid_line *header = box->header;
    bool is_whole = true;
    if (header && !header->is_data && keeps & KEEP_BLANK_ROWS && header->end > box->right) {
        box->right = header->end;
    }
    while (header && (keeps & KEEP_STATISTICS) != KEEP_STATISTICS && box->left < box->right) {
        if (names_is_statistic(grid_text(header, box->left - box->shift))) {
            box->left++;
        } else if (names_is_statistic(grid_text(header, box->right - 1 - box->shift))) {
            box->right--;
        } else {
            break;
        }
        is_whole = false;
    }
    one->counts[ROWS] = 0;
    for (const grid_line *line = box->top; line < box->bottom; line++) {
        const bool is_blank = line->value_count == 0 && line->end == line->lead + 1;
        const bool is_row = block_is_row(box, line);
        if (is_blank ? keeps & KEEP_BLANK_ROWS
                     : is_row && (keeps & KEEP_STATISTIC_ROWS || !line->is_statistic)) {
            sheet_add_row(one, line);
        } else {
            is_whole &= !is_row || (line->run < 2 && one->counts[ROWS] == 0);
        }
    }
    return is_whole;
}

/* Whether the first column may hold labels: it has text, or an index, or no heading. */
static bool may_label(const block *box, const panel *one)
{
    series numbers = {0};
    bool found = box->header && box->header->lead > box->left;
    for (const strip *row = one->strips[ROWS]; row < one->strips[ROWS] + one->counts[ROWS]; row++) {
        grid_extend_series(row->line, box->left, &numbers);
        found |= grid_kind(row->line, box->left) == CELL_TEXT;
    }
    return found || (box->left == box->longest->lead && grid_is_index(numbers));
}

/* A full row is no title, though it may have a note. Nor is the tip of a triangle, if a row of
 * statistics may be the one too many. */
static bool may_be_title(const panel *one, int64_t k, int64_t width)
{
    const strip *rows = one->strips[ROWS] + k;
    const bool is_tip = width > 2 && one->counts[ROWS] - k == width + 1 &&
                        rows[width].line->is_statistic && rows[0].line->run == 1 &&
                        rows[1].line->run == 2;
    return block_may_be_remark(rows->line) && !is_tip &&
           (rows->line->number_count < 2 || rows->line->run < width);
}

/* The rows that are too many may be titles, and then the order. Below a header, the only title is
 * the name that pandas prints for the labels of a full matrix. */
static void drop_titles(const block *box, panel *one)
{
    strip *rows = one->strips[ROWS];
    const int64_t width = box->right - box->left;
    const int64_t surplus = one->counts[ROWS] - width;
    int64_t k = 0;
    while (k < surplus && width > 1 && may_be_title(one, k, width) &&
           (!box->header || (rows[k].line->value_count == 0 && rows[k + 1].line->run == width))) {
        k++;
    }
    k += k < surplus && grid_is_order(rows[k].line, width);
    one->counts[ROWS] -= k;
    memmove(rows, rows + k, one->counts[ROWS] * sizeof *rows);
}

/* Whether a row without values has its text among the entries, where it can be no label. */
static bool has_text_row(const panel *one, int64_t left)
{
    bool found = false;
    for (const strip *row = one->strips[ROWS]; row < one->strips[ROWS] + one->counts[ROWS]; row++) {
        found |= one->header && row->line->value_count == 0 && row->line->lead >= left;
    }
    return found;
}

/* Fills the panel with the strips that are kept, and returns whether they form a matrix. */
static bool pair_kept_strips(table_sheet *sheet, block box, unsigned keeps)
{
    panel *one = sheet->panels;
    sheet->order = 0;
    sheet->has_own_labels = take_strips(&box, keeps, one);
    box.left += one->counts[ROWS] == box.right - box.left - 1 && may_label(&box, one);
    drop_titles(&box, one);
    if (one->counts[ROWS] == 0) {
        return false;
    }
    number_strips(sheet, &box, one);
    sheet_indent_triangle(one);
    sheet->has_own_labels &= one->counts[ROWS] == sheet->order &&
                             (!box.header || box.header->end + box.shift == box.right);
    sheet->order = !has_text_row(one, box.left) && shape_is_square(sheet, sheet->order)
                       ? one->counts[ROWS]
                       : 0;
    return sheet->order > 0 && !shape_has_short_row(sheet);
}

/* Whether the square has a diagonal of ones, or starts as a symmetric matrix does, or has a row and
 * its column of the same name. A first cell without a value, or text in the last, casts doubt on
 * the latter two, and a last row such as "Mean" on all. */
static bool is_evidently_symmetric(const table_sheet *sheet)
{
    const strip *rows = sheet->panels->strips[ROWS];
    const int64_t left = sheet->left;
    const int64_t n = sheet->order;
    bool has_ones = n > 1;
    bool agrees = n > 1 && sheet_value(rows, left + 1) == sheet_value(rows + 1, left);

    for (int64_t k = 0; k < n; k++) {
        has_ones &= sheet_value(rows + k, left + k) == 1;
        agrees |= names_agree(rows[k].label, sheet->panels->strips[COLUMNS][left + k].label);
    }
    /* pandas counts the rows from 0, which does not shift them against columns that count from 1.
     */
    agrees |= strcmp(rows->label, "0") == 0 &&
              strcmp(sheet->panels->strips[COLUMNS][left].label, "1") == 0;
    const bool has_corner = grid_has_value(rows->line, left) ||
                            (rows->line->lead < left && grid_kind(rows->line, left) == CELL_EMPTY);
    const grid_line *last = rows[n - 1].line;
    return !last->is_statistic &&
           (has_ones || (agrees && has_corner && grid_kind(last, left + n - 1) != CELL_TEXT));
}

static bool add_only_panel(table_sheet *sheet, block box)
{
    block_find_header(sheet->grid, &box);
    if (!sheet_begin(sheet, 1) ||
        !sheet_add_panel(sheet, box.header, box.bottom - box.top, sheet->grid->width)) {
        return false;
    }
    const unsigned all = KEEP_BLANK_ROWS | KEEP_STATISTICS;
    /* A label without values is a variable, unless it heads a first row that is full. */
    const bool has_heading = box.header && box.top->value_count == 0 && box.top + 1 < box.bottom &&
                             box.top[1].run == box.longest->run;
    sheet->is_certain = (pair_kept_strips(sheet, box, all) ||
                         (has_heading && pair_kept_strips(sheet, box, KEEP_STATISTICS))) &&
                        sheet->has_own_labels && is_evidently_symmetric(sheet);
    /* Under numbered columns, the first row may be blank. Without a header, nothing confirms that a
     * row is a statistic. If no reading is square, the last stays, for the message. */
    const unsigned likeliest = !box.header           ? KEEP_STATISTICS
                               : box.header->is_data ? KEEP_BLANK_ROWS
                                                     : 0;
    const unsigned readings[] = {
        likeliest, 0, KEEP_STATISTIC_ROWS, KEEP_STATISTICS, KEEP_BLANK_ROWS, all, 0};
    bool is_square = sheet->is_certain;
    for (size_t k = 0; !is_square && k < sizeof readings / sizeof *readings; k++) {
        is_square = pair_kept_strips(sheet, box, readings[k]);
    }
    return true;
}

/* ---- A matrix that is wider than its page ---- */

/* The next two or more adjacent lines of values, all with a label or all without. */
static block next_block(const cell_grid *grid, const grid_line *top)
{
    const grid_line *end = grid->lines + grid->count;
    for (const grid_line *bottom = top + 1; top < end; top = bottom++) {
        while (top->is_data && bottom < end && bottom->is_data &&
               bottom->number == bottom[-1].number + 1 &&
               bottom->starts_with_text == top->starts_with_text) {
            bottom++;
        }
        if (bottom > top + 1) {
            const block box = block_measure(top, bottom);
            const bool is_indexed =
                box.left == 0 && box.right > 1 &&
                grid_value(bottom - 1, 0) - grid_value(top, 0) == (double)(bottom - top - 1);
            return (block){
                .top = top, .bottom = bottom, .left = box.left + is_indexed, .right = box.right};
        }
    }
    return (block){0};
}

/* Blocks are panels if each has n whole rows, and together they have n columns. */
static bool add_panels(table_sheet *sheet, const grid_line *top)
{
    const cell_grid *grid = sheet->grid;
    const block first = next_block(grid, top);
    const int64_t n = first.bottom - first.top;
    int64_t width = 0;
    bool is_even = first.top;
    for (block box = first; box.top; box = next_block(grid, box.bottom)) {
        for (const grid_line *line = box.top; line < box.bottom; line++) {
            is_even &=
                box.bottom - box.top == n && line->cells >= box.right && box.left < box.right;
        }
        width += box.right - box.left;
    }
    if (!is_even || width != n || first.right - first.left == n || !sheet_begin(sheet, n)) {
        return !grid->in->code;
    }
    for (block box = first; box.top; box = next_block(grid, box.bottom)) {
        panel *one = sheet_add_panel(sheet, NULL, n, grid_width(box.top, box.bottom));
        if (!one) {
            return false;
        }
        for (int64_t i = 0; i < n; i++) {
            sheet_add_row(one, box.top + i);
        }
        number_strips(sheet, &box, one);
    }
    return true;
}

/* Fortran's list-directed output breaks its lines where it likes. If they hold n² values and
 * nothing else, they are joined, and each row takes its part of that one line. A triangle under a
 * header is not that. */
static bool add_wrapped_panel(table_sheet *sheet, const block *box)
{
    grid_line whole = *box->top;
    bool has_only_values = sheet->grid->is_spaced;
    const int64_t step = box->top + 1 < box->bottom ? box->top[1].end - box->top->end : 0;
    bool is_triangle =
        (step == 1 || (step == -1 && box->top + 2 < box->bottom)) && box->top > sheet->grid->lines;
    whole.end = 0;
    for (const grid_line *line = box->top; line < box->bottom; line++) {
        is_triangle &= line->end == box->top->end + step * (line - box->top);
        has_only_values &= line->value_count == line->end;
        whole.end += line->end;
    }
    const int64_t n = llround(sqrt((double)whole.end));
    if (!has_only_values || (is_triangle && box->top[-1].end >= n) || n < 2 || n * n != whole.end) {
        return true;
    }
    panel *one = sheet_begin(sheet, 1) ? sheet_add_panel(sheet, NULL, n, n) : NULL;
    if (one) {
        sheet->wrapped = whole;
        for (int64_t i = 0; i < n; i++) {
            *sheet_add_row(one, &whole) =
                (strip){.line = &sheet->wrapped, .shift = -i * n, .to = n};
        }
        number_strips(sheet, &(block){.right = n}, one);
    }
    return one;
}

/* ---- Labels among several columns of text ---- */

/* Labels the rows from column j, with the texts that follow it if `joins`. Returns whether that
 * tells them apart. */
static bool label_rows(table_sheet *sheet, int64_t j, bool joins)
{
    strip *rows = sheet->panels->strips[ROWS];
    dictionary seen;
    if (!dictionary_create(&sheet->grid->in->memory, sheet->order + 1, &seen)) {
        return SOURCE_FAIL_MEMORY(sheet->grid->in);
    }
    dictionary_add(&seen, span_of(""));
    for (strip *row = rows; row < rows + sheet->order; row++) {
        row->label = joins ? sheet_join(sheet, row->line, j) : grid_text(row->line, j);
        dictionary_add(&seen, span_of(row->label));
    }
    return seen.count == sheet->order + 1;
}

/* The first column of text that tells the rows apart gives the labels; or else all the levels of
 * labels together; or else the header, unless blanks leave open where its words stand. */
static void choose_labels(table_sheet *sheet)
{
    panel *one = sheet->panels;
    const grid_line *last = one->strips[ROWS][sheet->order - 1].line;
    bool found = false;
    for (int64_t j = 0; !found && j < last->text_end; j++) {
        found = grid_kind(last, j) == CELL_TEXT && label_rows(sheet, j, false);
    }
    if (!found && !(sheet->left > 1 && !grid_has_value(last, 0) && label_rows(sheet, 0, true))) {
        label_rows(sheet, -1, false);
        for (int64_t j = sheet->left; sheet->grid->is_spaced && j < one->counts[COLUMNS]; j++) {
            one->strips[COLUMNS][j].label = "";
        }
    }
}

/* Whether a row such as "Observations,250" lies under rows without labels. As with any statistic
 * that is left out, the header then labels both sides. */
static bool is_summarised(const table_sheet *sheet)
{
    const grid_line *last = sheet->panels->strips[ROWS][sheet->order - 1].line;
    return !sheet->grid->is_spaced && sheet->panels->header && last->lead >= sheet->left &&
           last + 1 < sheet->grid->lines + sheet->grid->count && last[1].is_statistic &&
           last[1].number == last->number + 1;
}

bool position_pair_strips(table_sheet *sheet)
{
    const cell_grid *grid = sheet->grid;
    if (grid->count == 0) {
        return SOURCE_FAIL(grid->in, 0, "the file holds no numbers");
    }
    const block box = block_measure(grid->lines, grid->lines + grid->count);
    if (!box.top) {
        return grid_fail_text(grid, box.longest, box.longest->lead);
    }
    const bool ok = add_only_panel(sheet, box) &&
                    (sheet->order > 0 || add_panels(sheet, box.top)) &&
                    (sheet->order > 0 || add_wrapped_panel(sheet, &box));
    if (ok && sheet->order > 0 && (!sheet->has_own_labels || is_summarised(sheet))) {
        sheet->has_own_labels = false;
        choose_labels(sheet);
    }
    return !grid->in->code;
}
