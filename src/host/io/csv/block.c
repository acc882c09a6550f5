#include "io/csv/block.h"

#include <string.h>

static int64_t width_of(const grid_line *line)
{
    return line->end - line->lead;
}

static int64_t run_end(const grid_line *line)
{
    return line->run_start + line->run;
}

bool block_may_be_remark(const grid_line *line)
{
    return !line->is_data ||
           (line->starts_with_text && (width_of(line) <= 2 || line->has_more_text));
}

/* What may be a remark is a row all the same if its values start or end where the others' do. The
 * words in a header such as "AAPL,T,F,V" do not count as values. */
bool block_is_row(const block *rows, const grid_line *line)
{
    const grid_line *longest = rows->longest;
    const bool has_values =
        line->run > 0 &&
        (line->number_count > 0 || run_end(line) == line->end || line->run == longest->run);
    const bool starts_alike =
        line->run_start == longest->run_start || line->run_start == rows->after_label;
    const bool ends_alike = line->is_data && (line->number_count > 1 || line->value_count > 2) &&
                            line->end == longest->end;
    return !block_may_be_remark(line) || (has_values && starts_alike) || ends_alike;
}

/* Text before several values is a label, and so is a word such as T before numbers. */
static bool has_label(const grid_line *line)
{
    const bool is_word =
        grid_kind(line, line->lead) == CELL_WORD && isfinite(line->values[0]) &&
        !(grid_kind(line, line->lead + 1) == CELL_WORD && isfinite(line->values[1]));
    return line->starts_with_text ? !block_may_be_remark(line) : is_word && line->number_count > 0;
}

static block find_longest(const grid_line *top, const grid_line *bottom)
{
    block rows = {.longest = top, .after_label = -1};
    for (const grid_line *line = top; line < bottom; line++) {
        const bool wins_tie =
            (!block_may_be_remark(line) &&
             !(line->is_statistic && line->run_start < rows.longest->run_start)) ||
            (block_may_be_remark(rows.longest) && line->is_data >= rows.longest->is_data);
        rows.longest = line->run + wins_tie > rows.longest->run ? line : rows.longest;
        rows.after_label = has_label(line) ? line->lead + 1 : rows.after_label;
    }
    rows.left = rows.longest->run_start;
    return rows;
}

/* The order is that of the longest row, unless a header follows, which may add statistics. */
static bool is_order(const grid_line *line, const grid_line *longest)
{
    const bool is_above_header = line[1].value_count == 0 && width_of(line + 1) >= longest->run;
    const int64_t n =
        is_above_header && line->values[0] > 1 && line->values[0] < (double)longest->run
            ? (int64_t)line->values[0]
            : longest->run;
    return n > 1 && grid_is_order(line, n);
}

block block_measure(const grid_line *top, const grid_line *bottom)
{
    block rows = find_longest(top, bottom);
    const grid_line *longest = rows.longest;
    bool is_apart = false;
    for (const grid_line *line = top; line < bottom; line++) {
        const bool is_remark = line != longest && block_may_be_remark(line);
        const bool is_tip = (line->run < 2 && line->end < longest->end) ||
                            (line < longest && is_order(line, longest));
        is_apart = line > longest && is_remark && line->run < 2 &&
                   (is_apart || line->number > line[-1].number + 1);
        if (block_is_row(&rows, line) && !is_apart && (rows.top || !is_tip)) {
            rows.top = rows.top ? rows.top : line;
            rows.bottom = line + 1;
        }
        if (rows.top && !is_remark) {
            const bool is_further_left =
                longest->run_start == longest->lead && line->run_start < rows.left;
            rows.left = is_further_left ? line->run_start : rows.left;
            rows.right = run_end(line) > rows.right ? run_end(line) : rows.right;
        }
    }
    /* If the first column has some text, it holds labels, though those such as T and 7203 read as
     * values. But if the cells form a square with it, the text is a typing error. */
    rows.left +=
        rows.after_label == rows.left + 1 && rows.bottom - rows.top != rows.right - rows.left;
    return rows;
}

/* ---- The header ---- */

static bool ends_with_last_label(const block *rows, const grid_line *line)
{
    const grid_line *last = rows->bottom - 1;
    const int64_t j = last->run_start > last->lead ? last->run_start - 1 : last->lead;
    return width_of(line) > 1 && strcmp(grid_text(line, line->end - 1), grid_text(last, j)) == 0;
}

/* Whether a line's numbers can be labels. One number before missing values starts a triangle. */
static bool has_index(const grid_line *line)
{
    series numbers = {0};
    for (int64_t j = line->lead; j < line->end; j++) {
        grid_extend_series(line, j, &numbers);
    }
    if (line->has_more_text && numbers.count > 0 && numbers.least > 1) {
        return true; /* codes among names */
    }
    return grid_is_index(numbers) && (numbers.count > 1 || line->run < 2 || line->has_more_text ||
                                      !isnan(grid_value(line, line->end - 1)));
}

/* Whether the first row is really a header of numbers. They must be able to be labels, and not the
 * second step of a triangle. It must have no number above the rows' own labels, or be one row too
 * many. If it has no corner, it must end with the last label or be set apart by a line of text. */
static bool starts_with_header(const cell_grid *grid, const block *rows)
{
    const grid_line *top = rows->top;
    const bool is_step = top > grid->lines && top[-1].run == 1 && top->run == 2 &&
                         rows->longest->run > 2 && top[-1].run_start == top->run_start &&
                         top[-1].number + 1 == top->number;
    if (top + 1 == rows->bottom || !has_index(top) || is_step) {
        return false;
    }
    const block rest = block_measure(top + 1, rows->bottom);
    /* The first variable may have no values, and a last row of statistics is no variable. */
    const bool is_set_apart = top[1].value_count == 0;
    const grid_line *last = rows->bottom - 1;
    const bool ends_triangle = last->run == 1 && last[-1].run == 2 && top[1].run > 2;
    int64_t count = is_set_apart - (last->is_statistic && !ends_triangle &&
                                    top->starts_with_text >= top[1].starts_with_text);
    for (const grid_line *line = top + 1; line < rows->bottom; line++) {
        count += line->value_count > 0;
    }
    int64_t run = top->run; /* without empty cells above the labels */
    while (run_end(top) - run < rest.left && grid_kind(top, run_end(top) - run) == CELL_EMPTY) {
        run--;
    }
    const bool spans = top->end >= rest.right;
    if (run < rest.right - rest.left) {
        const int64_t n = width_of(top);
        const bool lacks_corner = n + 1 >= rest.right - rest.left && last->lead <= top->lead;
        return spans || (lacks_corner && (is_set_apart && count - 1 == n
                                              ? n > 2
                                              : count == n && ends_with_last_label(rows, top)));
    }
    const bool is_tip = run == 1 && top->starts_with_text;
    return count >= run && !is_tip && !top->is_statistic &&
           (spans || rest.left > rest.longest->lead);
}

/* Of the lines of text above the rows, the header is one that ends with the last row's label; or
 * else the nearest that is more than a row of units or the headings of the labels. It must span the
 * values, of which the first may be an index. */
static const grid_line *find_text_header(const cell_grid *grid, const block *rows)
{
    const int64_t needed = rows->right - rows->left - !rows->longest->starts_with_text;
    const grid_line *found = NULL;
    for (const grid_line *line = grid->lines; line < rows->top; line++) {
        const bool spans =
            width_of(line) >= needed && (!grid->is_spaced || line->end <= rows->right);
        if (spans && line->value_count < width_of(line) && ends_with_last_label(rows, line)) {
            return line;
        }
        const bool mixes_labels = line->has_more_text && !rows->longest->has_more_text &&
                                  line->end < rows->right && has_index(line);
        const bool is_text = mixes_labels || (!block_is_row(rows, line) &&
                                              (!line->is_data || line->number_count == 0));
        const bool is_varied =
            strcmp(grid_text(line, line->lead), grid_text(line, line->end - 1)) != 0;
        const bool is_above_values = grid->is_spaced || line->end > rows->left;
        const bool is_above_only_row = line + 2 == rows->bottom;
        if (is_text && ((is_varied && is_above_values) || is_above_only_row)) {
            found = spans ? line : NULL;
        }
    }
    return found;
}

void block_find_header(const cell_grid *grid, block *rows)
{
    const grid_line *header = rows->top;
    if (starts_with_header(grid, rows)) {
        *rows = block_measure(header + 1, rows->bottom);
        rows->right = run_end(header) > rows->right ? run_end(header) : rows->right;
    } else {
        header = find_text_header(grid, rows);
    }
    rows->header = header;
    rows->shift = header && header->end < rows->right ? rows->right - header->end : 0;
    rows->top = header ? header + 1 : grid->lines;
}
