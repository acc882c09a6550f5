#include "io/csv/naming.h"

#include <string.h>

enum {
    OUTER_COLUMNS = 8 /* labels are looked for among so many columns at each side of the table */
};

int64_t naming_cell(const naming *named, const grid_line *line)
{
    return named->column >= 0 ? named->column : line->run_start - 1;
}

/* "<.001" is a p-value, and no name. Nor is TRUE or FALSE, or NA among the values of a labelled
 * row. */
static span row_name(const naming *named, const grid_line *line)
{
    const int64_t j = naming_cell(named, line);
    const char *label = grid_text(line, j);
    const bool is_among_values =
        line->starts_with_text && grid_kind(line, j) == CELL_WORD && grid_has_value(line, j - 1);
    const bool is_entry = is_among_values || strcmp(label, "TRUE") == 0 ||
                          strcmp(label, "FALSE") == 0 || strncmp(label, "<.", 2) == 0 ||
                          strncmp(label, "<0.", 3) == 0;
    return names_part(is_entry ? "" : label, named->part);
}

int64_t naming_row(const naming *named, const grid_line *line)
{
    return dictionary_find(&named->names, row_name(named, line));
}

/* Stata shortens "displacement" to "displa~t". The name must be the only one that fits. */
static int64_t find_shortened(const naming *named, const grid_line *header, const char *label)
{
    const size_t stem = strcspn(label, "~");
    int64_t found = -1;
    for (int64_t k = 0; label[stem] && k < named->names.count; k++) {
        const span name = named->names.names[k];
        if (named->uses[k].last_row > header && span_length(name) >= strlen(label) &&
            memcmp(name.begin, label, stem) == 0 && span_ends_with(name, label + stem + 1)) {
            if (found >= 0) {
                return -1;
            }
            found = k;
        }
    }
    return found;
}

int64_t naming_column(const naming *named, const grid_line *header, int64_t j)
{
    const char *label = grid_text(header, j);
    const int64_t name = dictionary_find(&named->names, names_part(label, named->part));
    return name >= 0 && named->uses[name].last_row > header ? name
                                                            : find_shortened(named, header, label);
}

/* The first row of a symmetric matrix repeats its first column, as a header repeats the labels. It
 * shows itself by two missing values at its end; or by a value in that column, with the form of the
 * next two lines. */
static bool is_row_of_values(const naming *named, const grid_line *line)
{
    const int64_t j = naming_cell(named, line);
    const int64_t last = line->end - 1;
    bool is_alike = line + 2 < named->grid->lines + named->grid->count && grid_has_value(line, j) &&
                    line->run > 1;
    for (int k = 1; is_alike && k <= 2; k++) {
        is_alike = line[k].end == line->end && line[k].run_start == line->run_start;
    }
    return is_alike || (grid_kind(line, last) == CELL_WORD && isnan(grid_value(line, last)) &&
                        strcmp(grid_text(line, last), grid_text(line, last - 1)) == 0);
}

/* A header brings new names. It differs from a row in that any numbers in it can be labels, and
 * are names too, save one for the end of a triangle without a diagonal. */
static bool is_header(const naming *named, const grid_line *line)
{
    const bool has_corner = !named->grid->is_spaced;
    const int64_t own = naming_row(named, line);
    series numbers = {0};
    int64_t unknown_numbers = 0;
    int64_t new_names = 0;
    bool can_label = true;
    for (int64_t j = line->lead; j < line->end && can_label; j++) {
        const int64_t name = naming_column(named, line, j);
        grid_extend_series(line, j, &numbers);
        unknown_numbers += name < 0 && grid_kind(line, j) == CELL_NUMBER;
        can_label = numbers.unsorted ? unknown_numbers == 0 && grid_is_index(numbers)
                                     : unknown_numbers <= 1;
        new_names += name >= 0 && !named->uses[name].is_shared &&
                     (name != own || (!has_corner && line->run_start != 1));
    }
    if (numbers.count == 0 || new_names == 0) {
        return new_names > 0;
    }
    /* The line may still be a row of the panel or of statistics, or a title such as "Table 1". */
    const bool is_row = (own >= 0 && named->uses[own].header) ||
                        (has_corner && (grid_kind(line, named->column) == CELL_NUMBER ||
                                        names_is_statistic(grid_text(line, named->column))));
    const bool is_expected =
        named->header_count > 0 ? named->is_numbered : numbers.count > 1 || new_names > 1;
    return !is_row && is_expected && can_label && numbers.least >= 0 &&
           (numbers.count > unknown_numbers ||
            (new_names > 1 && line->has_more_text && line->run < 2));
}

/* Marks the names in a header, either as waiting for a row or, once one has come, as shared.
 * Returns whether they were all new to it. */
static bool mark_names(naming *named, const grid_line *header, bool are_shared)
{
    bool are_distinct = true;
    for (int64_t j = header->lead; j < header->end; j++) {
        const int64_t name = naming_column(named, header, j);
        if (name >= 0) {
            name_use *use = &named->uses[name];
            are_distinct &= use->header != header;
            named->shared_count += are_shared && !use->is_shared;
            named->is_numbered |= are_shared && (names_is_numbered(grid_text(header, j)) ||
                                                 grid_kind(header, j) == CELL_NUMBER);
            use->is_shared |= are_shared;
            use->header = header;
        }
    }
    return are_distinct;
}

/* A title can mention variables too, so a header counts only once one of its rows follows. One that
 * repeats a name, as an outer level of labels does, names no variables. */
static void find_headers(naming *named)
{
    const grid_line *end = named->grid->lines + named->grid->count;
    const grid_line *waiting = NULL;
    for (const grid_line *line = named->grid->lines; line < end; line++) {
        const int64_t name = naming_row(named, line);
        if (!is_row_of_values(named, line) && is_header(named, line)) {
            waiting = mark_names(named, line, false) ? line : NULL;
        } else if (waiting && name >= 0 && named->uses[name].header == waiting) {
            named->headers[named->header_count++] = waiting;
            mark_names(named, waiting, true);
            waiting = NULL;
        }
    }
    named->headers[named->header_count] = end;
}

static void survey(naming *named)
{
    const cell_grid *grid = named->grid;
    named->uses = POOL_TAKE(&named->memory, grid->count, name_use);
    named->headers = POOL_TAKE(&named->memory, grid->count + 1, const grid_line *);
    if (!dictionary_create(&named->memory, grid->count, &named->names)) {
        (void)SOURCE_FAIL_MEMORY(grid->in);
        return;
    }
    named->names.ignores_case = named->part == NAME_AFTER_NUMBER;
    for (const grid_line *line = grid->lines; line < grid->lines + grid->count; line++) {
        const span name = row_name(named, line);
        if (span_length(name) > 0) {
            named->uses[dictionary_add(&named->names, name)].last_row = line;
        }
    }
    find_headers(named);
}

bool naming_find(const cell_grid *grid, naming *found)
{
    *found = (naming){0};
    for (int64_t j = grid->is_spaced ? -1 : 0; j < grid->width; j++) {
        const bool is_outer = j < OUTER_COLUMNS || j >= grid->width - OUTER_COLUMNS;
        for (name_part part = 0; is_outer && part < NAME_PARTS && !grid->in->code; part++) {
            naming trial = {.grid = grid, .column = j, .part = part};
            survey(&trial);
            /* In a tie, the earlier column is more likely an index that counts all the rows. */
            if (trial.shared_count >= found->shared_count + (j == found->column)) {
                const naming worse = *found;
                *found = trial;
                trial = worse;
            }
            pool_release(&trial.memory);
        }
    }
    return found->shared_count > 0 && !grid->in->code;
}
