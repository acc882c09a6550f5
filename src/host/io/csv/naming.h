/* Finds the names that the rows and the columns of a table share.
 *
 * One column holds the names of the rows, and a header is a line that repeats names from further
 * down that column. Each header starts a panel. */
#ifndef CQSDO_IO_CSV_NAMING_H
#define CQSDO_IO_CSV_NAMING_H

#include "io/csv/grid.h"
#include "io/csv/names.h"

/* What is known of each name in the dictionary. */
typedef struct name_use {
    const grid_line *last_row; /* the last line that it labels */
    const grid_line *header;   /* the last header that has it, or NULL */
    const grid_line *stack;    /* for named.c: the first line of the last matrix that has its row */
    bool is_shared;            /* it labels a column too */
} name_use;

typedef struct naming {
    const cell_grid *grid;
    int64_t column; /* of the labels; −1 for the cell before each line's values, wherever that is */
    name_part part; /* the part of a label that is its name */
    pool memory;
    dictionary names; /* of the rows */
    name_use *uses;
    int64_t shared_count;
    bool is_numbered; /* some shared name is a number, or starts with one */
    int64_t header_count;
    const grid_line **headers; /* and after them the end of the grid */
} naming;

/* Takes the column of labels, and the part of them, that give the most shared names. Returns false
 * if there are none, or after a failure. Release `memory` in any case. */
bool naming_find(const cell_grid *grid, naming *found);

/* The column that holds a line's label. */
int64_t naming_cell(const naming *named, const grid_line *line);
/* The name of a row, or −1. */
int64_t naming_row(const naming *named, const grid_line *line);
/* The name that a header's cell shares with a row further down, or −1. */
int64_t naming_column(const naming *named, const grid_line *header, int64_t j);

#endif
