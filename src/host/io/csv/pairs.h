/* Reads a matrix that is a list of lines, each with two names and a value in any order.
 *
 * A list shows itself by two columns that draw on one set of names. */
#ifndef CQSDO_IO_CSV_PAIRS_H
#define CQSDO_IO_CSV_PAIRS_H

#include "io/csv/grid.h"
#include "io/table.h"

enum {
    PAIRS_FEWEST = 3 /* fewer lines of three numbers are more likely a matrix that was cut short */
};

/* Returns false, without a failure, if the grid is no such list. A pair stands for its mirror
 * image too, unless that is listed. Pairs that are not listed are missing. */
bool pairs_read(const cell_grid *grid, cqsdo_table *table);

#endif
