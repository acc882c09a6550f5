/* Accounts for the numbers of a table that are no entries of its matrix.
 *
 * Only prose, an index and known statistics are left out in silence. Other numbers give a warning;
 * but those that may be a variable whose row or column was lost are refused. */
#ifndef CQSDO_IO_CSV_LEFTOVERS_H
#define CQSDO_IO_CSV_LEFTOVERS_H

#include "io/csv/sheet.h"

bool leftovers_report(const table_sheet *sheet);
/* Warns of the numbers on lines that lie around a matrix or a list. */
void leftovers_report_lines(const cell_grid *grid, const grid_line *top, const grid_line *bottom,
                            cqsdo_table *table);

/* The strip just before the variables of a panel (step −1), or just after them (step 1). It may lie
 * outside the panel. */
int64_t leftovers_neighbour(const panel *one, side way, int64_t step);
/* Whether such a strip is no variable, but has numbers that would pass for a variable's entries. */
bool leftovers_hold_entries(const table_sheet *sheet, const panel *one, side way, int64_t k);

#endif
