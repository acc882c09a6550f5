/* The constraints A(X) = b that are not bounds, as part of the step on the box.
 *
 * That step minimises a separable quadratic, with the Hessian 1/h = W + Σ, over the box and the
 * rows. This has no closed form, so it takes one symmetric Gauss–Seidel sweep, as in sGS-ADMM (Sun,
 * Toh and Yang, 2015). With M = A diag(h) Aᵀ = LLᵀ, and T the minimiser without any constraint:
 *
 *     y is moved so that y + M⁻¹A(T) stays as it is, which we call following T;
 *     Y = clip(T + h∘Aᵀy);
 *     δ = M⁻¹(b − A(Y)), and Y becomes Y + h∘Aᵀδ.
 *
 * δ is the residual of y, as Y − X is that of V, and the two are accelerated together: Lᵀδ/√σ comes
 * after the matrix in each packed array. The sweep is exact where no bound is active on the entries
 * that the rows touch. It works on vectors of just those entries, and never waits for the device.
 *
 * Where M is too large to factor, a diagonal matrix that bounds it from above takes its place. */
#ifndef CQSDO_METHOD_SPLITTING_SWEEP_H
#define CQSDO_METHOD_SPLITTING_SWEEP_H

#include "algebra/constraints.h"
#include "method/splitting/weights.h"

typedef struct sweep {
    space *space;
    const constraints *A;
    array b;
    array y;
    int64_t entries; /* that the rows touch, in the lower triangles */
    double sigma;

    /* On the host, by entry. */
    double *copies; /* 1 on a diagonal, and 2 off it */
    double *host_W;
    double *host_E;
    double *host_work;

    sparse_map selection; /* from a matrix to the vector of its touched entries */
    sparse_map forward;
    sparse_map adjoint;
    table packed_positions;

    bool factored; /* L is a matrix; otherwise it is the vector of a diagonal L⁻¹ */
    array L;
    double *host_M;

    /* By entry. */
    array E;
    array h;
    array share; /* h Σ */
    array lower;
    array upper;
    array X;
    array T;
    array pushed; /* T + h∘Aᵀy */
    array Y;
    array image;

    /* By row. */
    array residual; /* L⁻¹(b − A(X)) */
    array change;
} sweep;

/* The most rows whose M is factored, for an X of this length. */
double sweep_most_factored(double entries);

void sweep_create(sweep *r, const constraints *A, array b, array y, const weights *w);

/* Takes up the bounds and the penalty of `step`. False if M cannot be factored. */
bool sweep_prepare(sweep *r, box_step step);

/* Takes up X and T of `step`, whose C must not include Aᵀy, and computes `residual`. With
 * `follow`, y follows T; otherwise it stays. */
void sweep_anchor(sweep *r, box_step step, bool follow);

/* Does the sweep for the changes D and dX, which are multiples of `unit`, and writes its results to
 * `step`, so that the linear_residual kernel arrives at them. */
void sweep_run(const sweep *r, linear_step step, double unit, float_array D, float_array dX,
               float_array pull);

/* Moves y by the part of D that follows the matrix. */
void sweep_move(const sweep *r, double unit, float_array D);

#endif
