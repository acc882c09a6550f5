/* The shapes that a panel may have when its strips are paired in their order: a square, or a
 * triangle with or without its empty cells. */
#ifndef CQSDO_IO_CSV_SHAPE_H
#define CQSDO_IO_CSV_SHAPE_H

#include "io/csv/sheet.h"

/* Whether the rows go with so many columns. */
bool shape_is_square(const table_sheet *sheet, int64_t width);
bool shape_has_short_row(const table_sheet *sheet);
/* Fails unless the sheet has such a shape, and can be read in only one way. */
bool shape_check(const table_sheet *sheet);

#endif
