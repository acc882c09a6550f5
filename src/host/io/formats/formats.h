/* The formats of files, for files.c to choose among. Those that share parts with other code have
 * headers of their own.
 *
 * A reader records its failure in the source, and may then leave a part-built result. One of
 * solutions fills a new solution of the problem. */
#ifndef CQSDO_IO_FORMATS_FORMATS_H
#define CQSDO_IO_FORMATS_FORMATS_H

#include "io/stream/sink.h"
#include "io/table.h"

/* Problems in the Conic Benchmark Format. */
bool cbf_detect(source *in);
void cbf_read(source *in, cqsdo_problem **problem);

/* Solutions in CSDP's format. */
void csdp_read(source *in, const cqsdo_problem *problem, cqsdo_solution *solution);
void csdp_write(sink *out, const cqsdo_solution *solution);

/* A snapshot's exact bits, tied to its problem by a digest. */
void checkpoint_read(source *in, const cqsdo_problem *problem, cqsdo_solution *snapshot);
void checkpoint_write(sink *out, const cqsdo_problem *problem, const cqsdo_solution *snapshot);

/* Matrices in the Matrix Market format. */
bool market_detect(source *in);
bool market_read(source *in, cqsdo_table *table);
void market_write(sink *out, int64_t n, const double *values);

#endif
