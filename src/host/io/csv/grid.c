#include "io/csv/grid.h"

#include "io/csv/names.h"
#include "io/csv/splitter.h"

#include <inttypes.h>
#include <string.h>

enum {
    /* A header's labels can be numbers, so all text is kept in this many lines of data; and, since
     * panels have further headers, as long as it takes fewer bytes than this. In a table that is
     * wider than any page, the latter holds only for whole numbers above 1. */
    HEADER_CANDIDATES = 16,
    SMALL_TEXT = 1 << 22,
    WIDEST_PAGE = 256
};

/* A line as it is being read. The present cell is in column `line.cells`. */
typedef struct open_line {
    grid_line line;
    bool keeps_all_text;
    bool keeps_whole_numbers;
    cell_type last_type; /* that was stored */
    int64_t later_texts; /* after the first cell */
    int64_t run_start;   /* of the present run */
} open_line;

/* Stores the cell's type, after those of the cells that have shared one or are empty. */
static bool keep_type(cell_grid *grid, open_line *open, const cell *one)
{
    grid_line *line = &open->line;
    const size_t size = (size_t)(line->cells + 1 - line->type_end) * sizeof(cell_type);
    cell_type *types = source_reserve(grid->in, &grid->stores.types, size);
    if (!types) {
        return false;
    }
    for (; line->type_end < line->cells; line->type_end++) {
        *types++ =
            line->type_end < line->end ? open->last_type : (cell_type){CELL_EMPTY, CELL_NO_MARK};
    }
    *types = open->last_type = (cell_type){(uint8_t)one->kind, (uint8_t)one->mark};
    line->type_end++;
    grid->stores.types.size += size;
    return true;
}

/* Empty cells are stored only once another follows them. */
static bool keep_value(cell_grid *grid, grid_line *line, double value)
{
    store *kept = &grid->stores.values;
    const size_t size = (size_t)(line->cells + 1 - line->end) * sizeof value;
    if (size > kept->capacity - kept->size && !source_reserve(grid->in, kept, size)) {
        return false;
    }
    double *values = (double *)kept->data + kept->size / sizeof value;
    for (; line->end < line->cells; line->end++) {
        *values++ = NAN;
    }
    *values = value;
    line->end++;
    kept->size += size;
    return true;
}

static bool keep_text(cell_grid *grid, grid_line *line, span text)
{
    bool ok = true;
    for (; ok && line->text_end <= line->cells; line->text_end++) {
        const size_t length = line->text_end == line->cells ? span_length(text) : 0;
        ok = source_append(grid->in, &grid->stores.letters, text.begin, length) &&
             source_append(grid->in, &grid->stores.letters, "", 1);
    }
    return ok;
}

static bool add_cell(cell_grid *grid, open_line *open, const cell *one)
{
    grid_line *line = &open->line;
    const int64_t j = line->cells;
    if (line->end == 0) {
        line->lead = line->end = line->text_end = line->type_end = open->run_start = j;
        line->starts_with_text = one->kind == CELL_TEXT;
    }
    if (one->kind == CELL_TEXT) {
        open->later_texts += j > line->lead;
        open->run_start = j + 1;
    } else {
        line->value_count++;
        line->number_count += one->kind == CELL_NUMBER;
        grid->has_brackets |= *one->text.begin == '(';
    }
    if (j + 1 - open->run_start > line->run) {
        line->run_start = open->run_start;
        line->run = j + 1 - open->run_start;
    }
    const bool may_be_label =
        open->keeps_all_text || one->kind == CELL_TEXT || j < line->lead + GRID_LABEL_CELLS ||
        (one->mark == CELL_NO_MARK && open->keeps_whole_numbers && one->value > 1);
    /* A whole number goes with any decimal mark. */
    const bool shares_type = !may_be_label && j == line->end && one->kind == open->last_type.kind &&
                             (one->mark == open->last_type.mark || one->mark == CELL_NO_MARK);
    return (shares_type || keep_type(grid, open, one)) && keep_value(grid, line, one->value) &&
           (!may_be_label || keep_text(grid, line, one->text));
}

/* Returns whether the line is one of data, as `data_lines` before it were. */
static bool read_line(cell_grid *grid, splitter *tokens, int64_t data_lines)
{
    const bool has_room = grid->stores.letters.size < SMALL_TEXT;
    open_line open = {.line.number = grid->in->line,
                      .keeps_all_text = data_lines < HEADER_CANDIDATES ||
                                        (has_room && grid->width <= WIDEST_PAGE),
                      .keeps_whole_numbers = has_room};
    grid_line *line = &open.line;
    for (cell one; splitter_next_cell(tokens, &one); line->cells++) {
        /* A comment can hold the labels, but no values, and only above the matrix. */
        one.kind = tokens->comment && one.kind != CELL_EMPTY ? CELL_TEXT : one.kind;
        const bool is_kept = one.kind != CELL_EMPTY && !(tokens->comment && data_lines > 0);
        if (is_kept && !add_cell(grid, &open, &one)) {
            return false;
        }
    }
    line->has_more_text = open.later_texts > 0;
    line->is_data = line->value_count > 0 && line->number_count >= open.later_texts;
    grid->width = line->end > grid->width ? line->end : grid->width;
    return line->end > 0 && source_append(grid->in, &grid->stores.lines, line, sizeof *line) &&
           line->is_data;
}

/* Now that the stores have stopped moving, points each line at its part of them. */
static bool link_lines(cell_grid *grid)
{
    grid_line *lines = grid->stores.lines.data;
    grid->lines = lines;
    grid->count = (int64_t)(grid->stores.lines.size / sizeof *lines);
    int64_t text_count = 0;
    for (int64_t i = 0; i < grid->count; i++) {
        text_count += lines[i].text_end - lines[i].lead;
    }
    const char **texts = source_take(grid->in, text_count, sizeof *texts);
    const char *letters = grid->stores.letters.data;
    const cell_type *types = grid->stores.types.data;
    for (int64_t i = 0, first = 0; texts && i < grid->count; i++) {
        lines[i].values = (const double *)grid->stores.values.data + first;
        lines[i].types = types;
        types += lines[i].type_end - lines[i].lead;
        lines[i].texts = texts;
        first += lines[i].end - lines[i].lead;
        for (int64_t j = lines[i].lead; j < lines[i].text_end; j++) {
            lines[i].is_statistic |= j < lines[i].run_start && names_is_statistic(letters);
            *texts++ = letters;
            letters += strlen(letters) + 1;
        }
    }
    return texts;
}

bool grid_read(cell_grid *grid)
{
    splitter tokens = splitter_open(grid->in);
    grid->is_spaced = tokens.separator == ' ' || tokens.separator == '[';
    for (int64_t data_lines = 0; splitter_next_line(&tokens);) {
        data_lines += read_line(grid, &tokens, data_lines);
    }
    return !grid->in->code && link_lines(grid);
}

int64_t grid_width(const grid_line *top, const grid_line *bottom)
{
    int64_t width = 0;
    for (const grid_line *line = top; line < bottom; line++) {
        width = line->end > width ? line->end : width;
    }
    return width;
}

int64_t grid_count_texts(const grid_line *line, int64_t except, bool (*test)(const char *))
{
    int64_t count = 0;
    for (int64_t j = line->lead; j < line->text_end; j++) {
        count += j != except && grid_kind(line, j) == CELL_TEXT && test(grid_text(line, j));
    }
    return count;
}

bool grid_is_order(const grid_line *line, int64_t n)
{
    return line->end - line->lead <= 2 && grid_value(line, line->lead) == (double)n &&
           grid_value(line, line->end - 1) == (double)n;
}

/* ---- Cells as entries ---- */

bool grid_fail_text(const cell_grid *grid, const grid_line *line, int64_t j)
{
    return SOURCE_FAIL(grid->in, line->number, "column %" PRId64 " holds %s, which is not a number",
                       j + 1, span_quote(span_of(grid_text(line, j))).text);
}

bool grid_take_entry(const cell_grid *grid, const grid_line *line, int64_t j, mark_places *marks,
                     double *entry)
{
    *entry = grid_value(line, j);
    if (grid_kind(line, j) != CELL_NUMBER) {
        return grid_kind(line, j) != CELL_TEXT || grid_fail_text(grid, line, j);
    }
    const cell_mark mark = grid_type(line, j).mark;
    if (marks->line[mark] == 0) {
        marks->line[mark] = line->number;
        marks->column[mark] = j + 1;
    }
    return true;
}

bool grid_check_marks(const cell_grid *grid, const mark_places *marks)
{
    if (marks->line[CELL_COMMA] && marks->line[CELL_POINT]) {
        return SOURCE_FAIL(grid->in, marks->line[CELL_COMMA],
                           "column %" PRId64 " has a decimal comma, but line %" PRId64
                           ", column %" PRId64 " has a point; use one decimal mark, and no "
                           "thousands separators",
                           marks->column[CELL_COMMA], marks->line[CELL_POINT],
                           marks->column[CELL_POINT]);
    }
    return marks->line[CELL_COMMA] || !marks->line[CELL_DOUBTFUL_COMMA] ||
           SOURCE_FAIL(grid->in, marks->line[CELL_DOUBTFUL_COMMA],
                       "the comma in column %" PRId64 " may mark decimals or thousands; save the "
                       "file with decimal points, and without thousands separators",
                       marks->column[CELL_DOUBTFUL_COMMA]);
}

/* ---- Cells as labels ---- */

void grid_extend_series(const grid_line *line, int64_t j, series *seen)
{
    if (grid_kind(line, j) != CELL_NUMBER) {
        return;
    }
    const double value = grid_value(line, j) * (*grid_text(line, j) == '(' ? -1 : 1);
    const bool is_first = seen->count++ == 0;
    seen->has_fraction |= value != floor(value);
    seen->unsorted |= !is_first && value <= seen->most;
    seen->least = is_first ? value : fmin(seen->least, value);
    seen->most = is_first ? value : fmax(seen->most, value);
}

/* Whole numbers must span a range wide enough to be all different, and fractions must rise, as
 * maturities do. The series must also exceed 1, unless it is just 0 and 1 in that order, since a
 * correlation matrix or a mask could hold it otherwise. */
bool grid_is_index(series seen)
{
    if (seen.count == 0 || seen.least < 0) {
        return false;
    }
    if (seen.has_fraction) {
        return !seen.unsorted && seen.most > 1;
    }
    return seen.most - seen.least + 1 >= (double)seen.count && (!seen.unsorted || seen.most > 1);
}
