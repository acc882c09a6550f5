/* Pairs the rows and the columns of a table in their order.
 *
 * Titles, an index and statistics are left out as far as that makes the rest square. */
#ifndef CQSDO_IO_CSV_POSITION_H
#define CQSDO_IO_CSV_POSITION_H

#include "io/csv/sheet.h"

/* Fails only for lack of memory or of numbers: strips that form no square get the order 0. */
bool position_pair_strips(table_sheet *sheet);

#endif
