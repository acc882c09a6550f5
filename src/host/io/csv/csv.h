/* Matrices as text, with or without labels. The reader has one grammar:
 *
 *     file  = remark* (panel+ | list) remark*
 *     panel = header? (row | remark)+          each further panel has further columns
 *     row   = label* value+ note*
 *     list  = header? pair+                    a pair is two names and a value
 *
 * and four stages, of which the last three work on one table_sheet:
 *
 *     tokens  splitter, cell, grid   the lines, with each cell as empty, a value or text
 *     panels  block, naming          which lines are rows, and which are headers
 *     labels  position, named        each strip's variable: by its place, unless names say
 * otherwise shape   shape, sheet           a square or a triangle, which is copied into the table
 *
 * A list names both variables on each line, so `pairs` needs no sheet. For both, `leftovers` then
 * accounts for every number that is no entry. */

#ifndef CQSDO_IO_CSV_CSV_H
#define CQSDO_IO_CSV_CSV_H

#include "io/stream/sink.h"
#include "io/table.h"

bool csv_read(source *in, cqsdo_table *table);
void csv_write(sink *out, const cqsdo_table *table, const char *separator);

#endif
