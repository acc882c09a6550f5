/* The three ways to tell which variable each row and each column stands for. */
#ifndef CQSDO_IO_CSV_PAIRING_H
#define CQSDO_IO_CSV_PAIRING_H

#include "io/csv/sheet.h"

/* By their order. Fails only for lack of memory or of numbers: if the rows and the columns form no
 * square, the sheet gets the order 0. */
bool position_pair_strips(table_sheet *sheet);

/* By their names. Leaves the sheet as it is if no header above its values names two variables. */
bool named_pair_strips(table_sheet *sheet);

/* From a list of pairs, straight into the table. Returns false, without a failure, if the grid is
 * no such list. */
bool pairs_read(const cell_grid *grid, cqsdo_table *table);

enum {
    PAIRS_FEWEST = 3 /* fewer lines of three numbers are more likely a matrix that was cut short */
};

#endif
