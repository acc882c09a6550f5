/* Where a matrix lies in a grid: its panels, and the variable of each row and column in them.
 *
 * A table that is too wide for its page comes in several panels. Rows and columns are both called
 * strips, since most rules apply to either. */
#ifndef CQSDO_IO_CSV_SHEET_H
#define CQSDO_IO_CSV_SHEET_H

#include "io/csv/grid.h"
#include "io/table.h"

typedef enum side {
    ROWS,
    COLUMNS,
    SIDES
} side;

typedef struct strip {
    const char *label; /* NULL for a column that is a part of the rows' labels */
    int64_t name;      /* its index among the rows' names, or −1 */
    int64_t variable;  /* its row or column in the matrix, or −1 */
    /* A row has cell j − shift of its line in each column j of the panel from `from` up to `to`. */
    const grid_line *line;
    int64_t shift;
    int64_t from;
    int64_t to;
} strip;

typedef struct panel {
    const grid_line *header; /* or NULL */
    strip *strips[SIDES];
    int64_t counts[SIDES];
} panel;

typedef struct table_sheet {
    const cell_grid *grid;
    cqsdo_table *table;
    int64_t panel_count;
    panel *panels;
    int64_t order; /* 0 if the strips form no square */

    /* Only where the strips are paired in their order: */
    int64_t left;        /* the column of the first variable */
    bool has_own_labels; /* each strip has one label at most, which it keeps */
    bool is_certain;     /* the square is evidently symmetric, so names need not be tried */
    grid_line wrapped;   /* all the values, if the lines break anywhere; otherwise zeros */

    /* Only where the strips are paired by name: */
    bool is_by_name;
    bool has_lower; /* which parts of the matrix hold numbers */
    bool has_upper;
    bool has_diagonal;
    bool has_unit_diagonal;
    double largest;
    bool has_ends[2];  /* the first or the last variable has only a row or a column */
    bool has_lone_end; /* only one of them has, and no number confirms it */
} table_sheet;

/* Empties the sheet, and makes room for so many panels. */
bool sheet_begin(table_sheet *sheet, int64_t panel_count);
/* Adds a panel with room for so many rows, and with columns that have no label and no variable.
 * Returns NULL after a failure. */
panel *sheet_add_panel(table_sheet *sheet, const grid_line *header, int64_t height, int64_t width);
/* Adds a row that has each cell in its own column. */
strip *sheet_add_row(panel *one, const grid_line *line);
/* If the rows shrink by one cell each, down to one value, moves them into an upper triangle. */
void sheet_indent_triangle(panel *one);

/* The column of a row's line that lies in column j of the panel, or −1. */
static inline int64_t sheet_cell(const strip *row, int64_t j)
{
    return j >= row->from && j < row->to ? j - row->shift : -1;
}

static inline double sheet_value(const strip *row, int64_t j)
{
    return grid_value(row->line, sheet_cell(row, j));
}

/* A line's cell `first` and the texts that follow it, with blanks between. */
const char *sheet_join(table_sheet *sheet, const grid_line *line, int64_t first);

/* Fails if an entry is text, or the entries differ in their decimal mark. */
bool sheet_check_entries(const table_sheet *sheet);
/* Puts the entries and the labels into the table. The grid has no values after this. */
bool sheet_fill(const table_sheet *sheet);

#endif
