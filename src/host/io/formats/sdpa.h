/* Problems in SDPA's sparse format: maximise F₀•X subject to F_i•X = c_i, so C = −F₀ and b = c. */
#ifndef CQSDO_IO_FORMATS_SDPA_H
#define CQSDO_IO_FORMATS_SDPA_H

#include "io/stream/fields.h"
#include "io/stream/sink.h"
#include "problem/problem.h"

void sdpa_read(source *in, cqsdo_problem **problem);
void sdpa_write(sink *out, const cqsdo_problem *problem);

/* A line "matrix block row column value", which CSDP's solutions have too. */
typedef struct sdpa_entry {
    int64_t matrix;
    int64_t block; /* this and the next two count from 0, and row ≥ column */
    int64_t row;
    int64_t column;
    double value;
    int64_t line;
} sdpa_entry;

bool sdpa_read_entry(fields *line, const cqsdo_problem *problem, int64_t first_matrix,
                     int64_t last_matrix, sdpa_entry *entry);
void sdpa_write_entries(sink *out, int64_t matrix_number, int64_t block, double sign,
                        const matrix *M);

#endif
