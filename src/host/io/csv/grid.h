/* The tokens of a table: its lines of cells, before it is known where the matrix lies among them.
 *
 * A value is a number, or a word such as NA or TRUE. In a large file, the text of a value is kept
 * only where it can be a label, and the numbers that end a line share one type, so a grid of
 * numbers takes eight bytes a cell. */
#ifndef CQSDO_IO_CSV_GRID_H
#define CQSDO_IO_CSV_GRID_H

#include "io/csv/cell.h"
#include "io/stream/source.h"

#include <math.h>

enum {
    GRID_LABEL_CELLS = 6 /* so many cells at the start of a line may be labels that are numbers */
};

typedef struct cell_type {
    uint8_t kind; /* a cell_kind */
    uint8_t mark; /* a cell_mark */
} cell_type;

/* A line that is not empty. Columns count from 0. */
typedef struct grid_line {
    int64_t number;   /* in the file */
    int64_t cells;    /* as written */
    int64_t lead;     /* the column of the first cell that is not empty */
    int64_t end;      /* past the last such cell */
    int64_t text_end; /* past the last cell whose text is kept */
    int64_t type_end; /* past the last cell whose type is kept; later cells have that type too */
    int64_t number_count;
    int64_t value_count;
    int64_t run_start; /* a line's run is its longest stretch of cells that has no text and ends in
                          a value */
    int64_t run;       /* its length */
    bool starts_with_text;
    bool is_statistic;    /* a label before its values is that of one */
    bool has_more_text;   /* after its first cell */
    bool is_data;         /* it has values, and no fewer numbers than texts after its first cell */
    const double *values; /* these three start at `lead` */
    const cell_type *types;
    const char *const *texts;
} grid_line;

typedef struct cell_grid {
    source *in;
    bool is_spaced;    /* blanks separate the cells, so none is empty and a label may be several */
    bool has_brackets; /* some number is written as (0.5) */
    int64_t width;     /* the largest `end` of a line */
    int64_t count;
    const grid_line *lines;
    struct {
        store lines, values, types, letters;
    } stores;
} cell_grid;

/* Fills a grid that is zeroed but for `in`. */
bool grid_read(cell_grid *grid);

/* These take any column: one that the line does not have is empty. */
static inline cell_type grid_type(const grid_line *line, int64_t j)
{
    return j >= line->lead && j < line->end
               ? line->types[(j < line->type_end ? j : line->type_end - 1) - line->lead]
               : (cell_type){CELL_EMPTY, CELL_NO_MARK};
}

static inline cell_kind grid_kind(const grid_line *line, int64_t j)
{
    return grid_type(line, j).kind;
}

static inline bool grid_has_value(const grid_line *line, int64_t j)
{
    return grid_kind(line, j) == CELL_NUMBER || grid_kind(line, j) == CELL_WORD;
}

static inline double grid_value(const grid_line *line, int64_t j)
{
    return j >= line->lead && j < line->end ? line->values[j - line->lead] : NAN;
}

static inline const char *grid_text(const grid_line *line, int64_t j)
{
    return j >= line->lead && j < line->text_end ? line->texts[j - line->lead] : "";
}

/* The largest `end` of the lines from `top` up to `bottom`. */
int64_t grid_width(const grid_line *top, const grid_line *bottom);

/* How many of a line's texts pass a test, apart from that in column `except`. */
int64_t grid_count_texts(const grid_line *line, int64_t except, bool (*test)(const char *));

/* Fortran programs write the order, once or twice, on a line of its own. */
bool grid_is_order(const grid_line *line, int64_t n);

/* Fails, saying that this cell is not a number. */
bool grid_fail_text(const cell_grid *grid, const grid_line *line, int64_t j);

/* For each decimal mark, the first entry of the matrix that has it. Start with zeros. */
typedef struct mark_places {
    int64_t line[CELL_MARKS];
    int64_t column[CELL_MARKS];
} mark_places;

/* Takes a cell as an entry of the matrix. Fails if it is text. */
bool grid_take_entry(const cell_grid *grid, const grid_line *line, int64_t j, mark_places *marks,
                     double *entry);
/* Fails if the entries leave open what a comma in a number means. */
bool grid_check_marks(const cell_grid *grid, const mark_places *marks);

/* The numbers of a row or a column, which may be labels or entries. Start with zeros. */
typedef struct series {
    int64_t count;
    double least;
    double most;
    bool has_fraction;
    bool unsorted; /* they do not rise strictly */
} series;

/* Adds a cell if it is a number. As a label, "(2)" is 2 and not −2. */
void grid_extend_series(const grid_line *line, int64_t j, series *seen);
/* Whether the numbers can be labels, such as 0, 1, 2, or 0.5, 2, 10, or 14593, 10107. */
bool grid_is_index(series seen);

#endif
