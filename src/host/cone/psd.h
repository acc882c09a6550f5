/* The operations of the PSD cone that also serve other cones of matrices, such as those of order 1.
 * operations.h describes them. */
#ifndef CQSDO_CONE_PSD_H
#define CQSDO_CONE_PSD_H

#include "cone/operations.h"

int64_t psd_degree(int64_t order);
void psd_identity(space *s, const group *g, array out, double a);
bool psd_factor(space *s, const group *g, array X);
bool psd_decompose(space *s, const group *g, decomposition d, bool vectors, arithmetic precision);
void psd_compose(space *s, const group *g, const composition *c);
bool psd_complementarity(space *s, const group *g, const cone_scaling *nt, arithmetic precision);
void psd_scale(space *s, const group *g, const cone_scaling *nt);
void psd_second_order(space *s, const group *g, const cone_target *t);
void psd_weigh(space *s, const group *g, array W, array X, double mu);
void psd_relate(space *s, const group *g, array out, array L, array D);
void psd_apply_related(space *s, const group *g, array out, array L, array D, array v, array work);

#endif
