/* The projection Π on the cone, and its derivative: all of the splitting method's O(n³) work.
 *
 * Π is the nearest point in the norm ‖E∘X‖, where E = d dᵀ. With E∘V = P diag(w) Pᵀ, the matrix
 * E∘Π(V) has the eigenvectors P, and the primal parts of w (cone/cone.h) as its eigenvalues. The
 * dual parts belong to Π*(−V) = Π(V) − V, where Π* projects on the dual cone. */
#ifndef CQSDO_METHOD_SPLITTING_PROJECTOR_H
#define CQSDO_METHOD_SPLITTING_PROJECTOR_H

#include "cone/operations.h"

typedef struct projector {
    space *space;
    double *host_d;
    array d;
    array reciprocal_d;
    decomposition last; /* of E∘V, for the V that was last projected */
    double *parts;      /* the primal or the dual parts of its eigenvalues */
    array roots;
    double *host_roots;
} projector;

void projector_create(projector *p, space *s);

/* Sets d from the host, before the first projection or between two. It may be host_d itself. */
void projector_set_norm(const projector *p, const double *d);

/* X = Π(V). False if the eigendecomposition fails. It borrows one matrix. */
bool projector_apply(projector *p, array X, array V, arithmetic precision);

/* out = a diag(scale) P diag(f) Pᵀ diag(scale), for the V that was last projected, where f has the
 * primal parts of w for sign = 1, and the dual parts for sign = −1. The result is in its cone to
 * its own rounding, however large the other part is. It borrows one matrix. */
void projector_side(const projector *p, array out, double sign, array scale, double a);

/* Follows the change of V to Π(V) − factor · Π*(−V), which keeps the eigenvectors. */
void projector_scale_dual_part(projector *p, double factor);

/* The derivative at the V that was last projected. It takes over the projector's memory, so the
 * next call must be projector_apply; and it keeps the matrix `work` for as long as it is used. */
cone_derivative projector_differentiate(const projector *p, double unit, array work);

/* dX is the change in E∘Π(V) for the change D in E∘V, both packed. */
void projector_apply_derivative(const projector *p, const cone_derivative *derivative,
                                float_array dX, float_array D);

#endif
