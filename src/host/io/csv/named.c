/* Pairs the rows and the columns of a table by their names.
 *
 * A variable is a name that labels both a row and a column, and the matrix is the cells where those
 * meet. This one rule reads the tables of SAS, SPSS, Stata, R and the journals. */
#include "io/csv/pairing.h"

#include "io/csv/leftovers.h"
#include "io/csv/naming.h"
#include "io/csv/shape.h"

#include <string.h>

/* ---- The strips of a panel ---- */

/* Whether a line is the row of a variable, or may be one whose name no column has. */
static bool is_row(const naming *named, const grid_line *line, int64_t name)
{
    const int64_t j = naming_cell(named, line);
    const char *label = grid_text(line, j);
    const bool has_values = line->value_count > grid_has_value(line, j);
    if (named->uses[name].is_shared) {
        /* A note may start with a variable's name. */
        return has_values || !named->grid->is_spaced || !line->has_more_text ||
               names_is_numbered(label);
    }
    if (grid_kind(line, j) == CELL_NUMBER) {
        return has_values && named->is_numbered && !grid_count_texts(line, j, names_is_statistic);
    }
    return has_values && !names_is_statistic(label) &&
           (line->is_data || (named->is_numbered && names_is_numbered(label)));
}

static bool names_correlations(const char *text)
{
    return span_starts_with(span_of(text), "corr") || span_starts_with(span_of(text), "pearson");
}

/* SAS and SPSS stack matrices of counts, covariances and correlations, and say in another column
 * which is which. The next starts where a name recurs. Of several, this takes the correlations. */
static bool add_rows(table_sheet *sheet, const naming *named, panel *one, const grid_line *bottom)
{
    const grid_line *stack = NULL;
    const grid_line *second = NULL;
    int64_t marked = 0;
    bool is_marked = false;
    for (const grid_line *line = one->header + 1; line < bottom; line++) {
        const int64_t name = naming_row(named, line);
        const int64_t j = naming_cell(named, line);
        if (name < 0 || !is_row(named, line, name)) {
            continue;
        }
        if (!stack || (named->uses[name].stack == stack && named->uses[name].is_shared)) {
            second = stack && !second ? line : second;
            stack = line;
            is_marked = grid_count_texts(line, j, names_correlations) > 0;
            marked += is_marked;
            one->counts[ROWS] *= !is_marked;
        }
        named->uses[name].stack = stack;
        if (!second || is_marked) {
            strip *row = sheet_add_row(one, line);
            row->name = name;
            row->label = grid_text(line, j);
        }
    }
    return !second || marked == 1 ||
           SOURCE_FAIL(sheet->grid->in, second->number,
                       "%s has a second row; if the file holds several matrices, keep one",
                       span_quote(span_of(grid_text(second, naming_cell(named, second)))).text);
}

/* Labels and names the columns, and returns the first that has a name. */
static int64_t name_columns(const naming *named, panel *one)
{
    const grid_line *header = one->header;
    const bool is_spaced = named->grid->is_spaced;
    /* R writes no cell above the labels. */
    int64_t cells = 0;
    int64_t values_end = 0;
    for (const strip *row = one->strips[ROWS]; row < one->strips[ROWS] + one->counts[ROWS]; row++) {
        const int64_t end = row->line->run_start + row->line->run;
        cells = row->line->cells > cells ? row->line->cells : cells;
        values_end = end > values_end ? end : values_end;
    }
    const int64_t shift =
        !is_spaced && header->lead == named->column &&
        one->strips[ROWS]->line->lead == named->column &&
        (naming_column(named, header, header->lead) >= 0 ? cells > header->end
                                                         : values_end == header->end + 1);
    int64_t first = 0;
    for (int64_t j = one->counts[COLUMNS] - 1; j >= 0; j--) {
        /* Before the labels may stand further levels of them, whose headings recur below. */
        const bool is_stub = !is_spaced && j <= named->column && first > named->column;
        const int64_t name = is_stub ? -1 : naming_column(named, header, j - shift);
        strip *column = &one->strips[COLUMNS][j];
        column->label = is_spaced || j != named->column ? grid_text(header, j - shift) : NULL;
        if (name >= 0 && named->uses[name].stack && column->label) {
            column->name = name;
            first = j;
        }
    }
    return first;
}

/* Between blanks, a row's cells are its last run of values, apart from its label. Leaves them in
 * the first columns. */
static void find_values(const naming *named, strip *row)
{
    const int64_t label = naming_cell(named, row->line);
    row->to = 0;
    for (int64_t j = row->line->end - 1; j >= 0; j--) {
        if (j != label && grid_has_value(row->line, j)) {
            row->shift = -j;
            row->to++;
        } else if (row->to > 0) {
            break;
        }
    }
}

/* Between blanks, a label takes any number of cells, and so does the header's corner. The longest
 * row then ends under the header's last cell, unless it has to start further left to have a value
 * for each statistic and for the first variable. Rows that shrink all end under that cell. */
static void align(const naming *named, panel *one, int64_t first_named)
{
    strip *rows = one->strips[ROWS];
    const int64_t width = one->header->end;
    int64_t start = first_named;
    for (strip *row = rows; row < rows + one->counts[ROWS]; row++) {
        find_values(named, row);
        start = row->to <= width && width - row->to < start ? width - row->to : start;
    }
    while (start > 0 && start > named->column &&
           names_is_statistic(grid_text(one->header, start - 1))) {
        start--;
    }
    for (int64_t j = 0; j < start; j++) {
        one->strips[COLUMNS][j].label = NULL;
    }
    const bool shrinks = rows->to > rows[one->counts[ROWS] > 1].to;
    for (strip *row = rows; row < rows + one->counts[ROWS]; row++) {
        const int64_t gap = shrinks && start + row->to < width ? width - start - row->to : 0;
        row->shift += start + gap;
        row->from = shrinks ? first_named + gap : start;
        row->to += start + gap;
    }
}

/* Blanks cannot show an empty cell. So between them, each row must be one longer than the last
 * until they stop growing, or else each one shorter. */
static bool check_steps(const table_sheet *sheet, const panel *one)
{
    const strip *before = NULL;
    int64_t step = 1;
    for (const strip *row = one->strips[ROWS]; row < one->strips[ROWS] + one->counts[ROWS]; row++) {
        const int64_t change = before ? row->to - before->to + row->from - before->from : step;
        step = row->variable >= 0 && change == 0 && row->from == one->strips[ROWS]->from ? 0 : step;
        const bool has_earlier_run =
            row->line->run > 2 && row->line->run_start + row->line->run < row->to - row->shift;
        if (row->variable >= 0 &&
            (change != step || has_earlier_run || row->to > one->header->end)) {
            return SOURCE_FAIL(sheet->grid->in, row->line->number,
                               "it is not clear which columns the values of this row belong to; "
                               "write NA for a missing value, or separate the cells by commas");
        }
        before = row->variable >= 0 ? row : before;
    }
    return true;
}

/* R turns the column "S&P" into "S.P". A row and a column without partners are one variable if they
 * are next along the diagonal from a known one, and their cell is filled as that one's is. */
static void pair_along_diagonal(const naming *named, panel *one, int64_t step)
{
    strip *columns = one->strips[COLUMNS];
    const int64_t height = one->counts[ROWS];
    int64_t known = -1; /* the column of the row before, if it has one here */
    for (int64_t i = step > 0 ? 0 : height - 1; i >= 0 && i < height; i += step) {
        const strip *row = &one->strips[ROWS][i];
        const int64_t j = known + step;
        if (known >= 0 && !named->uses[row->name].is_shared && !isnan(sheet_value(row, j)) &&
            !isnan(sheet_value(row - step, known)) && columns[j].name < 0 && columns[j].label &&
            *columns[j].label && !names_is_statistic(columns[j].label)) {
            columns[j].name = row->name;
            named->uses[row->name].is_shared = true;
        }
        for (known = one->header->end; known >= 0 && columns[known].name != row->name;) {
            known--;
        }
    }
}

static bool add_panel(table_sheet *sheet, const naming *named, int64_t k)
{
    const grid_line *header = named->headers[k];
    const grid_line *bottom = named->headers[k + 1];
    panel *one =
        sheet_add_panel(sheet, header, bottom - header, header->end + grid_width(header, bottom));
    if (!one || !add_rows(sheet, named, one, bottom) || one->counts[ROWS] == 0) {
        return !sheet->grid->in->code;
    }
    const int64_t first_named = name_columns(named, one);
    if (!sheet->grid->is_spaced) {
        sheet_indent_triangle(one);
    } else {
        align(named, one, first_named);
    }
    pair_along_diagonal(named, one, 1);
    pair_along_diagonal(named, one, -1);
    /* A label that is only a number takes the words after it along, as in "2. Job satisfaction". */
    for (strip *row = one->strips[ROWS]; row < one->strips[ROWS] + one->counts[ROWS]; row++) {
        if (grid_kind(row->line, named->column) == CELL_NUMBER) {
            row->label = sheet_join(sheet, row->line, named->column);
        }
    }
    return !sheet->grid->in->code;
}

/* ---- The variables ---- */

/* Numbers the variables in the order of their columns, between the two names in `ends` if those are
 * not −1. `variables` is scratch, for the variable of each name. */
static void number_variables(table_sheet *sheet, const int64_t ends[2], int64_t *variables)
{
    for (int64_t name = 0; name < sheet->grid->count + 2; name++) {
        variables[name] = name == ends[0] ? 0 : -1;
    }
    sheet->order = ends[0] >= 0;
    for (int way = COLUMNS; way >= ROWS; way--) {
        for (const panel *one = sheet->panels; one < sheet->panels + sheet->panel_count; one++) {
            for (strip *own = one->strips[way]; own < one->strips[way] + one->counts[way]; own++) {
                if (own->name >= 0 && variables[own->name] < 0 &&
                    (way == COLUMNS || own->name == ends[1])) {
                    variables[own->name] = sheet->order++;
                }
                own->variable = own->name >= 0 ? variables[own->name] : -1;
            }
        }
    }
}

static void summarise(table_sheet *sheet, const panel *one)
{
    for (const strip *row = one->strips[ROWS]; row < one->strips[ROWS] + one->counts[ROWS]; row++) {
        for (int64_t j = row->from; row->variable >= 0 && j < row->to; j++) {
            const int64_t other = one->strips[COLUMNS][j].variable;
            const double value = sheet_value(row, j);
            if (other >= 0 && !isnan(value)) {
                sheet->has_lower |= row->variable > other;
                sheet->has_upper |= row->variable < other;
                sheet->has_diagonal |= row->variable == other;
                sheet->has_unit_diagonal &= row->variable != other || value == 1;
                sheet->largest = fmax(sheet->largest, fabs(value));
            }
        }
    }
}

/* Without its diagonal, a lower triangle needs no row for its first variable and no column for its
 * last, and an upper triangle the reverse. Finds the names of such ends. */
static bool find_ends(table_sheet *sheet, bool is_lower, int64_t ends[2])
{
    const strip *found = NULL;
    for (int k = 0; k < 2; k++) {
        const panel *one = k == 0 ? sheet->panels : sheet->panels + sheet->panel_count - 1;
        const side way = (k == 0) == is_lower ? COLUMNS : ROWS;
        const int64_t place = leftovers_neighbour(one, way, k == 0 ? -1 : 1);
        strip *end =
            leftovers_hold_entries(sheet, one, way, place) ? &one->strips[way][place] : NULL;
        /* Rows that count from 0 have an index, and not the numbers of a journal. */
        const bool is_index =
            end && way == ROWS &&
            (strcmp(end->label, "0") == 0 || span_starts_with(span_of(end->label), "0 "));
        if (end && *end->label && !is_index &&
            (!sheet->has_diagonal || names_is_numbered(end->label))) {
            end->name = ends[k] = way == ROWS ? end->name : sheet->grid->count + k;
            end->variable = 0;
            sheet->has_ends[k] = true;
            found = end;
        }
    }
    sheet->has_lone_end =
        found && sheet->has_ends[0] != sheet->has_ends[1] && !names_is_numbered(found->label);
    if (sheet->has_lone_end) {
        table_warn(sheet->table, "%s is taken for a variable, though it labels only a %s",
                   span_quote(span_of(found->label)).text, found->line ? "row" : "column");
    }
    return found;
}

static bool pair_strips(table_sheet *sheet, const naming *named)
{
    int64_t *variables = source_take(sheet->grid->in, sheet->grid->count + 2, sizeof *variables);
    bool ok = variables && sheet_begin(sheet, named->header_count);
    for (int64_t k = 0; ok && k < named->header_count; k++) {
        ok = add_panel(sheet, named, k);
    }
    if (!ok) {
        return false;
    }
    int64_t ends[2] = {-1, -1};
    number_variables(sheet, ends, variables);
    sheet->is_by_name = sheet->has_unit_diagonal = true;
    for (int64_t k = 0; k < sheet->panel_count; k++) {
        summarise(sheet, &sheet->panels[k]);
    }
    if ((!sheet->has_upper && find_ends(sheet, true, ends)) ||
        (!sheet->has_lower && find_ends(sheet, false, ends))) {
        number_variables(sheet, ends, variables);
    }
    for (int64_t k = 0; ok && sheet->grid->is_spaced && k < sheet->panel_count; k++) {
        ok = check_steps(sheet, &sheet->panels[k]);
    }
    return ok;
}

/* The first row of a symmetric matrix repeats its first column, as a header repeats the labels. So
 * a header must lie above any square of values, or be its first row and have no number in the
 * corner. Under a header of numbers, or captions such as "Columns 1 and 2", rows without labels
 * have no names. */
static bool is_above_values(const table_sheet *sheet, const grid_line *header)
{
    const panel *one = sheet->panels;
    const strip *rows = one->strips[ROWS];
    if (sheet->order < 2 || shape_has_short_row(sheet) ||
        grid_kind(rows[sheet->order - 1].line, sheet->left) == CELL_TEXT) {
        return true;
    }
    const bool is_under_numbers =
        sheet->panel_count > 1 || (one->header && !one->header->starts_with_text);
    if (is_under_numbers && rows[1].line->lead >= sheet->left) {
        return false;
    }
    const bool is_corner_empty =
        rows->line->lead > sheet->left && grid_kind(rows[1].line, sheet->left + 1) != CELL_EMPTY;
    return header < rows->line + (rows->line->starts_with_text || rows->line->has_more_text ||
                                  is_corner_empty);
}

bool named_pair_strips(table_sheet *sheet)
{
    naming named;
    table_sheet by_name = {.grid = sheet->grid, .table = sheet->table};
    if (naming_find(sheet->grid, &named) && is_above_values(sheet, named.headers[0]) &&
        pair_strips(&by_name, &named) && by_name.order > 1) {
        *sheet = by_name;
    }
    pool_release(&named.memory);
    return !sheet->grid->in->code;
}
