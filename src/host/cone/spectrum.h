/* The two sides of a spectrum. A projection on the cone, and its derivative, can be had from the
 * eigenvectors of either side alone, and so from the smaller. */
#ifndef CQSDO_CONE_SPECTRUM_H
#define CQSDO_CONE_SPECTRUM_H

#include "backend/space.h"

/* The same range of columns in each block of a group. */
typedef struct side {
    int64_t first;
    int64_t count;
} side;

/* The columns that hold a group's positive eigenvalues, or the others. `w` is the host's vector of
 * all eigenvalues, ascending within each block. */
side spectrum_side(const group *g, const double *w, bool negative);

/* The sign of the eigenvalues of which a group has fewer. */
double spectrum_smaller_sign(const group *g, const double *w);

/* The columns of a group's blocks outside which the host's vector f is 0. */
side spectrum_support(const group *g, const double *f);

#endif
