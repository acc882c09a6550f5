/* Finds a table's rows and header from the form of its lines alone.
 *
 * The longest run of values shows where the columns are, and so which other lines are rows. */
#ifndef CQSDO_IO_CSV_BLOCK_H
#define CQSDO_IO_CSV_BLOCK_H

#include "io/csv/grid.h"

typedef struct block {
    const grid_line *top; /* the rows lie from here up to `bottom`; NULL if there are none */
    const grid_line *bottom;
    int64_t left; /* their values lie from here up to `right` */
    int64_t right;
    const grid_line *longest;
    int64_t after_label;     /* the column after the rows' labels, if some are text; or −1 */
    const grid_line *header; /* or NULL */
    int64_t shift;           /* the column under the header's first cell */
} block;

/* The rows among these lines. They start after the one-value row at the tip of a triangle, which
 * cannot yet be told from a title, and end before notes that an empty line sets apart. */
block block_measure(const grid_line *top, const grid_line *bottom);
/* Finds the header, and moves `top` to the line below it, or else to the first of the grid. */
void block_find_header(const cell_grid *grid, block *rows);

/* Whether a line could be a title or a note: it is prose, or a label with one value. */
bool block_may_be_remark(const grid_line *line);
bool block_is_row(const block *rows, const grid_line *line);

#endif
