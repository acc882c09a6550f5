/* Splits a text file into lines of cells, and finds out what separates them.
 *
 * In a program's array, such as [[1, 0.5], [0.5, 1]] or [1 0.5; 0.5 1], blanks and commas separate
 * the cells, and a bracket or a semicolon ends the line. Within two brackets a line break does not.
 */
#ifndef CQSDO_IO_CSV_SPLITTER_H
#define CQSDO_IO_CSV_SPLITTER_H

#include "io/csv/cell.h"
#include "io/stream/source.h"

typedef struct splitter {
    source *in;
    char separator; /* ' ' stands for any run of blanks, and '[' for the punctuation of an array */
    int64_t depth;  /* in an array: the brackets that are open */
    bool comment;   /* the line starts with "# " or the like, which has been dropped */
    span rest;
    bool more;      /* another cell follows on this line */
    store unquoted; /* the text of the last quoted cell */
} splitter;

/* Tries each separator on the file's first lines, and leaves those unread. */
splitter splitter_open(source *in);

/* Each returns false at its end, or after a failure. A cell lasts until the next call. */
bool splitter_next_line(splitter *line);
bool splitter_next_cell(splitter *line, cell *result);

#endif
