/* Reads a matrix that is a list of lines, each with two names and a value in any order.
 *
 * A list shows itself by two columns that draw on one set of names. A pair stands for its mirror
 * image too, unless that is listed. Pairs that are not listed are missing. */
#include "io/csv/pairing.h"

#include "io/csv/label.h"
#include "io/csv/leftovers.h"
#include "io/csv/names.h"

#include <stdlib.h>
#include <string.h>

enum {
    WIDEST_LIST = 32 /* columns, for the names and all the statistics of a pair */
};

typedef struct listed_name {
    int64_t name;      /* its index in the dictionary */
    int64_t counts[2]; /* in each of the two columns */
    double rank;       /* the variables are sorted by this */
} listed_name;

typedef struct pair_list {
    const cell_grid *grid;
    int64_t columns[2]; /* of the names */
    int64_t value_column;
    int64_t cells; /* that each line must have, or 0 if its value is clear whatever its length */
    const grid_line *header; /* or NULL */
    const char *heading;     /* of the values, or NULL */
    const grid_line *top;    /* the lines from here up to `bottom` are the pairs */
    const grid_line *bottom;
    pool memory;
    dictionary names;
    listed_name *uses;
    int64_t shared; /* the names that occur in both columns */
    series numbers; /* the names that are numbers */
} pair_list;

static const char *label_at(const pair_list *list, const grid_line *line, int k)
{
    return grid_text(line, list->columns[k]);
}

static int64_t name_at(const pair_list *list, const grid_line *line, int k)
{
    return dictionary_find(&list->names, span_of(label_at(list, line, k)));
}

/* ---- Finding a list ---- */

static bool is_pair(const pair_list *list, const grid_line *line)
{
    /* Between blanks, the words of a title or a note could pass for names. */
    const cell_grid *grid = list->grid;
    const bool is_typical = !grid->is_spaced || line->cells == grid->lines[grid->count / 2].cells;
    const int64_t values = line->value_count - grid_has_value(line, list->columns[0]) -
                           grid_has_value(line, list->columns[1]);
    const bool ends_empty = line->end == list->columns[1] + 1 && line->cells > line->end;
    return is_typical && (values > 0 || ends_empty) && *label_at(list, line, 0) &&
           *label_at(list, line, 1);
}

static bool has_name(const pair_list *list, const grid_line *line, const char *name)
{
    return strcmp(label_at(list, line, 0), name) == 0 || strcmp(label_at(list, line, 1), name) == 0;
}

/* Whether another line from `top` up to `bottom` has one of this line's names. */
static bool names_recur(const pair_list *list, const grid_line *own, const grid_line *top,
                        const grid_line *bottom)
{
    bool found = false;
    for (const grid_line *line = top; !found && line < bottom; line++) {
        found = line != own && (has_name(list, line, label_at(list, own, 0)) ||
                                has_name(list, line, label_at(list, own, 1)));
    }
    return found;
}

/* A note such as "Date,2024,", "p < .05" or "N = 120" has the form of a pair. */
static bool may_be_note(const pair_list *list, const grid_line *line)
{
    return line->starts_with_text && line->value_count == 1 &&
           (grid_kind(line, list->columns[1]) == CELL_NUMBER
                ? line->end == list->columns[1] + 1
                : strcspn(label_at(list, line, 1), "<=") == 0);
}

/* The list runs from the first line that looks like a pair to the last. A note or a header such as
 * pandas' "level_0,level_1,0" may look like one, but its names do not recur. */
static bool find_lines(pair_list *list)
{
    const grid_line *top = list->grid->lines;
    const grid_line *bottom = top + list->grid->count;
    while (top < bottom && !is_pair(list, top)) {
        top++;
    }
    while (bottom > top && !is_pair(list, bottom - 1)) {
        bottom--;
    }
    bottom -= bottom > top && may_be_note(list, bottom - 1) &&
              !names_recur(list, bottom - 1, top, bottom);
    top += top < bottom && (top->value_count == 0 || may_be_note(list, top)) &&
           !names_recur(list, top, top, bottom);
    while (top < bottom && !is_pair(list, top)) {
        top++;
    }
    const bool is_header = top < bottom && grid_kind(top, list->columns[0]) == CELL_TEXT &&
                           (top->value_count == 0 || grid_value(top, list->columns[1] + 1) == 0) &&
                           !names_recur(list, top, top, bottom);
    list->top = top + is_header;
    list->bottom = bottom;
    list->header = list->top > list->grid->lines && list->top[-1].end > 2 ? list->top - 1 : NULL;
    return bottom - list->top >= PAIRS_FEWEST;
}

static bool has_other_text(const pair_list *list, const grid_line *line)
{
    bool found = false;
    for (int64_t j = line->lead; j < line->end; j++) {
        found |= grid_kind(line, j) == CELL_TEXT && j != list->columns[0] && j != list->columns[1];
    }
    return found;
}

/* Any two columns of numbers share some by chance, and those of a symmetric matrix share many. So
 * numbers are names only if they span most of a triangle. With as few lines as a matrix of that
 * width has, they must be exactly the three pairs of three variables, with no text beside them. */
static bool are_numbers_names(const pair_list *list, int64_t on_diagonal)
{
    const int64_t n = list->names.count;
    const int64_t count = list->bottom - list->top;
    const bool has_fraction = list->numbers.has_fraction;
    if (count <= list->grid->width) {
        return !has_other_text(list, list->bottom - 1) && count == PAIRS_FEWEST && n == count &&
               list->shared == 1 && !has_fraction && on_diagonal == 0;
    }
    return dictionary_find(&list->names, span_of("")) < 0 && list->shared >= n - 2 &&
           4 * count >= n * (n - 1) &&
           (!has_fraction || (list->top > list->grid->lines && count > n));
}

/* Collects the names, and returns whether the two columns are those of a list. */
static bool collect_names(pair_list *list)
{
    const int64_t count = list->bottom - list->top;
    list->uses = POOL_TAKE(&list->memory, 2 * count, listed_name);
    if (!dictionary_create(&list->memory, 2 * count, &list->names)) {
        return SOURCE_FAIL_MEMORY(list->grid->in);
    }
    int64_t on_diagonal = 0;
    bool has_text = false;
    bool is_mask = false;
    for (const grid_line *line = list->top; line < list->bottom; line++) {
        for (int k = 0; k < 2; k++) {
            const int64_t name = dictionary_add(&list->names, span_of(label_at(list, line, k)));
            listed_name *use = &list->uses[name];
            if (use->counts[0] + use->counts[1] == 0) {
                *use = (listed_name){name, .rank = grid_value(line, list->columns[k])};
                grid_extend_series(line, list->columns[k], &list->numbers);
            }
            has_text |= grid_kind(line, list->columns[k]) == CELL_TEXT;
            is_mask |= span_is(span_of(label_at(list, line, k)), "TRUE") ||
                       span_is(span_of(label_at(list, line, k)), "FALSE");
            list->shared += use->counts[k]++ == 0 && use->counts[!k] > 0;
        }
        on_diagonal += strcmp(label_at(list, line, 0), label_at(list, line, 1)) == 0;
    }
    const bool are_adjacent = list->columns[1] == list->columns[0] + 1;
    return list->shared > 0 && !is_mask && on_diagonal < count &&
           (has_text || list->numbers.count == list->names.count) &&
           (list->numbers.count == 0 || (are_adjacent && are_numbers_names(list, on_diagonal)));
}

static bool names_value(const char *label)
{
    static const char *const words[] = {"r",   "rho",   "cor",         "corr",       "correlation",
                                        "cov", "value", "coefficient", "covariance", "estimate"};
    bool found = false;
    for (size_t k = 0; k < sizeof words / sizeof *words; k++) {
        found |= span_is(span_of(label), words[k]);
    }
    return found;
}

/* The values are in the column that the header names, or else the only one that has any. Whole
 * numbers before the names are an index. R writes no heading above its own. */
static bool find_value_column(pair_list *list)
{
    const grid_line *top = list->top;
    const int64_t shift =
        list->header && list->header->cells == top->cells - 1 && list->columns[0] > 0;
    int64_t count = 0;
    int64_t named = -1;
    for (int64_t j = list->grid->width - 1; j >= 0; j--) {
        series numbers = {0};
        bool has_values = false;
        for (const grid_line *line = top; line < list->bottom; line++) {
            grid_extend_series(line, j, &numbers);
            has_values |= !isnan(grid_value(line, j)) && grid_kind(top, j) != CELL_TEXT;
        }
        if (j != list->columns[0] && j != list->columns[1]) {
            has_values &=
                j > list->columns[0] || (numbers.has_fraction && !list->numbers.has_fraction);
            list->value_column = has_values ? j : list->value_column;
            count += has_values;
            /* The first word of a title such as "Correlation of returns" may stand above an index.
             */
            const bool is_index =
                j < list->columns[0] && !has_values && !numbers.unsorted && numbers.count > 0;
            named = list->header && !is_index && names_value(grid_text(list->header, j - shift))
                        ? j
                        : named;
        }
    }
    /* A matrix may have two columns of labels, with a group that is named after a member. */
    const int64_t lines = list->bottom - top;
    const bool is_dense = list->shared + 2 >= list->names.count;
    list->value_column = named >= 0 ? named : list->value_column;
    list->heading = list->header ? grid_text(list->header, list->value_column - shift) : NULL;
    if (count <= 1 || named < 0) {
        return named >= 0 || count == 1 ||
               (count > 1 && count != lines && is_dense && list->numbers.count == 0 &&
                SOURCE_FAIL(list->grid->in, top->number,
                            "several numbers go with the two names; keep one column "
                            "of them, or call the right one \"value\" in a header"));
    }
    list->cells = list->header->cells + shift;
    return is_dense || lines > list->grid->width;
}

/* ---- From the list to the matrix ---- */

static int compare_ranks(const void *left, const void *right)
{
    const listed_name *one = left;
    const listed_name *other = right;
    return one->rank != other->rank ? (one->rank > other->rank) - (one->rank < other->rank)
                                    : (one->name > other->name) - (one->name < other->name);
}

/* Numbers are sorted. Other names keep the order in which they come, except that a lower triangle
 * without its diagonal starts with (second, first). `variables` gets each name's variable. */
static void order_variables(pair_list *list, cqsdo_table *table, int64_t *variables)
{
    const int64_t n = list->names.count;
    listed_name *uses = list->uses;
    for (int64_t k = 0; list->numbers.count < n && k < n; k++) {
        uses[k].rank = k == 1 && uses[k].counts[0] == 0 ? -1 : (double)k;
    }
    qsort(uses, n, sizeof *uses, compare_ranks);
    for (int64_t k = 0; k < n; k++) {
        variables[uses[k].name] = k;
        table->row_labels[k] = label_keep(table, list->names.names[uses[k].name].begin);
    }
}

static bool store_pair(const pair_list *list, const grid_line *line, mark_places *marks,
                       double *entry)
{
    const double before = *entry;
    source *in = list->grid->in;
    if (!*label_at(list, line, 0) || !*label_at(list, line, 1)) {
        return SOURCE_FAIL(in, line->number, "this row of the list lacks a name");
    }
    if (list->cells ? line->cells != list->cells
                    : list->grid->is_spaced && grid_has_value(line, list->top->end)) {
        return SOURCE_FAIL(in, line->number,
                           "the row differs in length from the first line of the list, so it is "
                           "not clear which number is its value");
    }
    return grid_take_entry(list->grid, line, list->value_column, marks, entry) &&
           (isnan(before) || before == *entry ||
            SOURCE_FAIL(in, line->number, "the pair %s, %s was listed with another value",
                        span_quote(span_of(label_at(list, line, 0))).text,
                        span_quote(span_of(label_at(list, line, 1))).text));
}

/* A line outside the list that has two of its names was meant as a pair, but has no number. */
static bool fill(pair_list *list, cqsdo_table *table)
{
    const cell_grid *grid = list->grid;
    const int64_t n = list->names.count;
    int64_t *variables = POOL_TAKE(&list->memory, n, int64_t);
    double *values = table_shape_labelled(grid->in, n, table);
    if (!values || !variables) {
        return SOURCE_FAIL_MEMORY(grid->in);
    }
    order_variables(list, table, variables);
    mark_places marks = {0};
    for (const grid_line *line = grid->lines; line < grid->lines + grid->count; line++) {
        const int64_t i = name_at(list, line, 0);
        const int64_t j = name_at(list, line, 1);
        if (i < 0 || j < 0) {
            const bool is_header =
                line == list->header &&
                line->number_count == (grid_value(line, list->value_column) == 0);
            leftovers_report_lines(grid, line, line + !is_header, table);
        } else if (!store_pair(list, line, &marks, &values[variables[i] * n + variables[j]])) {
            return false;
        }
    }
    for (int64_t k = 0; k < n * n; k++) {
        values[k] = isnan(values[k]) ? values[k % n * n + k / n] : values[k];
    }
    if (list->heading && names_is_statistic(list->heading)) {
        table_warn(table, "the only values in the list are headed %s",
                   span_quote(span_of(list->heading)).text);
    }
    return grid_check_marks(grid, &marks);
}

bool pairs_read(const cell_grid *grid, cqsdo_table *table)
{
    bool found = false;
    /* The names are neighbours, or have one cell between them. An index may stand before them, and
     * can share numbers with them, so the search goes from the right. */
    for (int64_t apart = 1; apart <= 2 && grid->width <= WIDEST_LIST; apart++) {
        for (int64_t j = GRID_LABEL_CELLS - 1; j >= apart && !found && !grid->in->code; j--) {
            pair_list list = {.grid = grid, .columns = {j - apart, j}};
            found = j < grid->width && find_lines(&list) && collect_names(&list) &&
                    find_value_column(&list) && fill(&list, table);
            pool_release(&list.memory);
        }
    }
    return found;
}
