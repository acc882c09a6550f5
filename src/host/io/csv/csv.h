/* Matrices as text, with or without labels. The reader has one grammar:
 *
 *     file  = remark* (panel+ | list) remark*
 *     panel = header? (row | remark)+          each further panel has further columns
 *     row   = label* value+ note*
 *     list  = header? pair+                    a pair is two names and a value
 *
 * and four stages:
 *
 * 1. splitter, cell and grid read the lines, with each cell as empty, a value or text.
 * 2. block and naming find which lines are rows, and which are headers.
 * 3. position and named give each row and column its variable: by its place, unless names say
 * otherwise.
 * 4. shape checks that they form a square or a triangle, and sheet copies that into the table.
 *
 * A list names both variables on each line, so `pairs` takes the place of stages 2 to 4. For both,
 * `leftovers` then accounts for every number that is no entry. */
#ifndef CQSDO_IO_CSV_CSV_H
#define CQSDO_IO_CSV_CSV_H

#include "io/stream/sink.h"
#include "io/table.h"

bool csv_read(source *in, cqsdo_table *table);
void csv_write(sink *out, const cqsdo_table *table, const char *separator);

#endif
