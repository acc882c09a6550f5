/* Pairs the rows and the columns of a table by their names.
 *
 * A variable is a name that labels both a row and a column, and the matrix is the cells where those
 * meet. This one rule reads the tables of SAS, SPSS, Stata, R and the journals. */
#ifndef CQSDO_IO_CSV_NAMED_H
#define CQSDO_IO_CSV_NAMED_H

#include "io/csv/sheet.h"

/* Leaves the sheet as it is if no header above its values names two variables. */
bool named_pair_strips(table_sheet *sheet);

#endif
