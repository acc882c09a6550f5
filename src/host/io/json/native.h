/* Problems and solutions in our own JSON format. */
#ifndef CQSDO_IO_JSON_NATIVE_H
#define CQSDO_IO_JSON_NATIVE_H

#include "io/stream/sink.h"
#include "io/stream/source.h"

#define NATIVE_FORMAT "cqsdo-1"

/* In the order of term_kind and of cqsdo_sense. */
#define NATIVE_KINDS "identity", "congruence", "lyapunov", "hadamard", "explicit"
#define NATIVE_SENSES "=", "<=", ">="

void native_read_problem(source *in, cqsdo_problem **problem);
/* Fills a new solution of the problem. */
void native_read_solution(source *in, const cqsdo_problem *problem, cqsdo_solution *solution);

/* These close the sink, since its .npy files are kept only if that succeeds (sidecars.h). */
cqsdo_code native_write_problem(sink *out, const cqsdo_problem *problem);
cqsdo_code native_write_solution(sink *out, const cqsdo_problem *problem,
                                 const cqsdo_solution *solution);

#endif
