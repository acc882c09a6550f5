/* 64-bit digests of numbers, the same on every machine. They detect accidents, not forgery.
 * Checkpoints store them, so the definitions can never change. */
#ifndef CQSDO_IO_DIGEST_H
#define CQSDO_IO_DIGEST_H

#include "problem/conic.h"

uint64_t digest_values(const double *values, int64_t count);

/* Depends on the problem's data, but not on whether a matrix is dense, nor on the start. Of a
 * callback, it knows only the block and the scale. */
uint64_t digest_problem(const cqsdo_problem *problem);

/* Depends on the model as a minimisation, and not on what presolve makes of it. */
uint64_t digest_model(const conic_model *model);

#endif
