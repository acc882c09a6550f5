/* Makes the matrix of a file exactly symmetric, or says why it cannot be. */
#ifndef CQSDO_IO_SYMMETRY_H
#define CQSDO_IO_SYMMETRY_H

#include "dense/mirrors.h"
#include "io/stream/source.h"

/* A triangle that is all NaN is filled from the other. Otherwise mirror images must agree up to
 * rounding noise, which is averaged away. */
bool symmetry_restore(source *in, int64_t n, double *values);

/* That rule for one pair, for a reader that holds only a part of the matrix. It takes the pair's
 * two diagonal entries, and whether a triangle is all NaN. False if the pair must be refused. */
bool symmetry_merge(mirror_pair pair, double first_diagonal, double second_diagonal, bool one_sided,
                    double *merged);
void symmetry_describe(mirror_pair pair, cqsdo_message text);

#endif
