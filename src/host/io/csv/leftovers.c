#include "io/csv/leftovers.h"

#include "io/csv/names.h"

#include <inttypes.h>
#include <string.h>

/* Numbers up to this many times the matrix's largest entry could be entries themselves. */
static const double ENTRY_MARGIN = 2;

/* ---- Lines ---- */

/* Between blanks, the numbers in a sentence or in a caption such as "Table 2" are cells too. */
static bool is_prose(const cell_grid *grid, const grid_line *line)
{
    const double last = grid_value(line, line->end - 1);
    const bool is_caption = line->starts_with_text && line->end == 2 && last == floor(last);
    return grid->is_spaced &&
           (!line->is_data || is_caption || (line->has_more_text && line->run < 2));
}

void leftovers_report_lines(const cell_grid *grid, const grid_line *top, const grid_line *bottom,
                            cqsdo_table *table)
{
    /* Statistics need no warning. They are on the lines that name one, on all lines below a header
     * of them, and on lines that are indented beyond the label of an earlier row of them. */
    int64_t summary_lead = INT64_MAX;
    for (const grid_line *line = top; line < bottom; line++) {
        const int64_t statistics = grid_count_texts(line, -1, names_is_statistic);
        summary_lead = line->value_count == 0 && statistics > 1 ? -1 : summary_lead;
        summary_lead = line->run > 1 && statistics > 0 && line->lead < summary_lead ? line->lead
                                                                                    : summary_lead;
        if (line->number_count > 0 && statistics == 0 && line->lead <= summary_lead &&
            !grid_is_order(line, table->order) && !is_prose(grid, line)) {
            table_warn(table, "line %" PRId64 " is left out, though it holds numbers",
                       line->number);
        }
    }
}

/* "<.001" is a p-value. */
static bool is_label(const char *text)
{
    return *text != '<';
}

/* Reports the lines from `next` on that lie above a panel's header or between its rows, and returns
 * the line after them. Where rows have names, lines without one may follow each row, with p-values
 * or counts; but one that follows only the last row is more likely a row that has lost its name. */
static const grid_line *report_lines(const table_sheet *sheet, const panel *one,
                                     const grid_line *next)
{
    const strip *rows = one->strips[ROWS];
    if (one->header) {
        leftovers_report_lines(sheet->grid, next, one->header, sheet->table);
        next = one->header + 1;
    }
    bool alternates = false;
    for (int64_t i = 0; i < one->counts[ROWS]; i++) {
        const bool is_last = i + 1 == one->counts[ROWS];
        const grid_line *end = is_last ? sheet->grid->lines + sheet->grid->count : rows[i + 1].line;
        leftovers_report_lines(sheet->grid, next, rows[i].line, sheet->table);
        next = rows[i].line + 1;
        for (; sheet->is_by_name && (alternates || !is_last) && next < end &&
               !grid_count_texts(next, -1, is_label);
             next++) {
            alternates = true;
        }
    }
    return next;
}

/* ---- Strips that have a name on one side only ---- */

typedef enum content {
    CONTENT_NOTHING, /* a variable, text, a known statistic, or a count of the rows */
    CONTENT_EMPTY,   /* a column with a name and nothing in it */
    CONTENT_NUMBERS,
    CONTENT_ENTRIES /* numbers that would pass for a variable's entries */
} content;

/* What a strip holds where it crosses the variables. */
typedef struct crossings {
    series numbers;
    int64_t count;
    int64_t filled; /* with a value or a p-value */
    bool are_empty;
} crossings;

static crossings cross(const panel *one, side way, int64_t k)
{
    crossings seen = {.are_empty = true};
    for (int64_t other = 0; other < one->counts[!way]; other++) {
        if (one->strips[!way][other].variable >= 0) {
            const strip *row = &one->strips[ROWS][way == ROWS ? k : other];
            const int64_t j = sheet_cell(row, way == ROWS ? other : k);
            grid_extend_series(row->line, j, &seen.numbers);
            seen.are_empty &= grid_kind(row->line, j) == CELL_EMPTY;
            seen.filled += !isnan(grid_value(row->line, j)) || !is_label(grid_text(row->line, j));
            seen.count++;
        }
    }
    return seen;
}

/* If `doubts_name`, a strip that is named like a statistic, or looks like an index, is examined as
 * any other. */
static content examine(const table_sheet *sheet, const panel *one, side way, int64_t k,
                       bool doubts_name)
{
    const strip *own = k >= 0 && k < one->counts[way] ? &one->strips[way][k] : NULL;
    if (!own || own->variable >= 0 || !own->label) {
        return CONTENT_NOTHING;
    }
    const crossings seen = cross(one, way, k);
    const series numbers = seen.numbers;
    const bool is_empty = way == COLUMNS && *own->label && seen.are_empty;
    /* Without names to go by, an empty column is a variable's whatever its heading. */
    if (names_is_statistic(own->label) && !doubts_name && (!is_empty || sheet->is_by_name)) {
        return CONTENT_NOTHING;
    }
    const bool counts_rows = !doubts_name && way == COLUMNS && seen.count > 1 &&
                             numbers.count == seen.count && numbers.least >= 0 &&
                             !numbers.unsorted && !numbers.has_fraction;
    if (counts_rows || (seen.filled == 0 && (way == COLUMNS || own->line->number_count == 0))) {
        return is_empty ? CONTENT_EMPTY : CONTENT_NOTHING;
    }
    const double limit = ENTRY_MARGIN * fmax(sheet->largest, sheet->has_diagonal ? 0 : 1);
    const bool is_small = fmax(-numbers.least, numbers.most) <= limit;
    return is_small && 2 * seen.filled >= seen.count ? CONTENT_ENTRIES : CONTENT_NUMBERS;
}

bool leftovers_hold_entries(const table_sheet *sheet, const panel *one, side way, int64_t k)
{
    return examine(sheet, one, way, k, false) == CONTENT_ENTRIES;
}

int64_t leftovers_neighbour(const panel *one, side way, int64_t step)
{
    int64_t k = step > 0 ? one->counts[way] - 1 : 0;
    while (k >= 0 && k < one->counts[way] && one->strips[way][k].variable < 0) {
        k -= step;
    }
    return k + step;
}

/* Whether a strip that is left over may belong to the variable of a strip that it crosses: it has
 * that variable's name in its label, or nothing where they cross, as on a diagonal of p-values. */
static bool may_belong(const panel *one, side way, int64_t k, int64_t other)
{
    const strip *own = &one->strips[way][k];
    const strip *crossing = &one->strips[!way][other];
    const double value = way == ROWS ? sheet_value(own, other) : sheet_value(crossing, k);
    return crossing->variable >= 0 &&
           (strstr(own->label, crossing->label) || isnan(value) || value == 0);
}

/* Whether the strips that are left over form a second matrix of the same variables, as p-values do.
 * They must be as many as the variables, and no variable may be without one. */
static bool form_second_matrix(const table_sheet *sheet, const panel *one, side way)
{
    bool *has_strip = source_take(sheet->grid->in, one->counts[!way], sizeof *has_strip);
    int64_t count = 0;
    for (int64_t k = 0; has_strip && k < one->counts[way]; k++) {
        const int64_t others =
            examine(sheet, one, way, k, false) == CONTENT_NOTHING ? 0 : one->counts[!way];
        bool matches = false;
        for (int64_t other = 0; other < others; other++) {
            const bool belongs = may_belong(one, way, k, other);
            has_strip[other] |= belongs;
            matches |= belongs;
        }
        count += matches;
    }
    bool is_complete = has_strip && count >= sheet->order;
    for (int64_t other = 0; is_complete && other < one->counts[!way]; other++) {
        is_complete = has_strip[other] || one->strips[!way][other].variable < 0;
    }
    return is_complete;
}

/* A strip next to the variables may be one whose other half was lost. It is refused if it has
 * entries or, without names to go by, if it has only a heading. An empty one beside a triangle
 * gives a warning. */
static bool report_strips(const table_sheet *sheet, const panel *one, side way)
{
    static const char *const names[] = {[ROWS] = "row", [COLUMNS] = "column"};
    const int64_t before = leftovers_neighbour(one, way, -1);
    const int64_t after = leftovers_neighbour(one, way, 1);
    const content lost = sheet->is_by_name ? CONTENT_ENTRIES : CONTENT_EMPTY;
    const bool may_be_lost = !sheet->is_by_name || !form_second_matrix(sheet, one, way);
    for (int64_t k = 0; k < one->counts[way]; k++) {
        const strip *own = &one->strips[way][k];
        const content found = examine(sheet, one, way, k, false);
        const bool touches = k >= before && k <= after;
        /* The column "a.1" may belong to a first variable "a" that seems to have only a row. */
        const bool is_other_half = sheet->has_lone_end && way == COLUMNS && k == before &&
                                   found != CONTENT_NOTHING &&
                                   span_starts_with(span_of(own->label), one->strips[ROWS]->label);
        if ((found == lost || is_other_half) && touches && may_be_lost) {
            const grid_line *line = way == ROWS ? own->line : one->header;
            return SOURCE_FAIL(
                sheet->grid->in, line ? line->number : 0,
                "the matrix is not square: the %s %s has no %s of that name; add one "
                "if it is a variable, or else remove the %s",
                names[way], span_quote(span_of(own->label)).text, names[!way], names[way]);
        }
        if (found == CONTENT_EMPTY ? touches && !(sheet->has_lower && sheet->has_upper)
                                   : found != CONTENT_NOTHING) {
            table_warn(sheet->table, "the %s %s is left out, as no %s has that name", names[way],
                       span_quote(span_of(own->label)).text, names[!way]);
        }
    }
    return true;
}

/* A lower triangle without its diagonal may have only a column for its first variable and only a
 * row for its last. If there are numbers in both places, then both are variables or neither is. The
 * first may be called N or Alpha, and in a small matrix the size of its entries shows little. This
 * is R's layout, whose header has no corner. */
static bool check_ends(const table_sheet *sheet)
{
    const panel *one = sheet->panels;
    const int64_t before = leftovers_neighbour(one, COLUMNS, -1);
    const int64_t after = leftovers_neighbour(one, ROWS, 1);
    if (!sheet->is_by_name || sheet->has_diagonal || sheet->has_upper || sheet->panel_count > 1 ||
        (sheet->has_ends[0] && sheet->has_ends[1]) ||
        one->strips[COLUMNS][one->header->end].variable < 0 ||
        names_is_numbered(one->strips[ROWS][after - 1].label)) {
        return true;
    }
    const bool has_first = sheet->has_ends[0] ||
                           examine(sheet, one, COLUMNS, before, false) >= CONTENT_NUMBERS ||
                           examine(sheet, one, COLUMNS, before, true) == CONTENT_ENTRIES;
    const bool has_last =
        sheet->has_ends[1] ||
        (examine(sheet, one, ROWS, after, false) >= CONTENT_NUMBERS &&
         one->strips[ROWS][after].line->run > 1 &&
         !isnan(sheet_value(&one->strips[ROWS][after], before + sheet->has_ends[0])));
    const strip *last = &one->strips[ROWS][after - sheet->has_ends[1]];
    return !has_first || !has_last ||
           SOURCE_FAIL(
               sheet->grid->in, last->line->number,
               "the row %s has no column, and the column %s has no row; give each variable both",
               span_quote(span_of(last->label)).text,
               span_quote(span_of(one->strips[COLUMNS][before + sheet->has_ends[0]].label)).text);
}

bool leftovers_report(const table_sheet *sheet)
{
    const grid_line *next = sheet->grid->lines;
    const grid_line *end = next + sheet->grid->count;
    if (sheet->wrapped.end) {
        for (; next < end; next++) {
            const bool is_outside =
                next->number < sheet->wrapped.number || next->value_count < next->end;
            leftovers_report_lines(sheet->grid, next, next + is_outside, sheet->table);
        }
        return true;
    }

    bool ok = true;
    for (const panel *one = sheet->panels; ok && one < sheet->panels + sheet->panel_count; one++) {
        next = report_lines(sheet, one, next);
        ok = report_strips(sheet, one, ROWS) && report_strips(sheet, one, COLUMNS);
    }
    leftovers_report_lines(sheet->grid, next, end, sheet->table);
    return ok && check_ends(sheet);
}
