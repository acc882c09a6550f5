/* What the methods need of a cone, on a back end: a table of operations for each kind.
 *
 * An operation is given whole matrices and vectors of the space, and works on the blocks of one
 * group in them. It borrows at most one matrix. */
#ifndef CQSDO_CONE_OPERATIONS_H
#define CQSDO_CONE_OPERATIONS_H

#include "backend/space.h"
#include "cone/cone.h"

/* A matrix as P diag(w) Pᵀ, with w ascending within each block. */
typedef struct decomposition {
    array P;
    array w;
    double *host_w;
} decomposition;

/* out = alpha · F diag(f) Fᵀ + beta · out, in the lower triangles, where F = diag(left) P. */
typedef struct composition {
    array out;
    array P;
    array left;      /* or NO_ARRAY */
    const double *f; /* on the host; none is below the cone's floor */
    array roots;     /* √f⁺, from cones_upload_roots */
    double alpha;
    double beta;
    arithmetic precision;
} composition;

/* The derivative of the projection on the cone, at a decomposed matrix, in single precision. */
typedef struct cone_derivative {
    decomposition at; /* its P is workspace */
    float_array P;
    float_array full; /* workspace, as long as a matrix */
    double unit;      /* of the changes */
} cone_derivative;

/* The Nesterov–Todd scaling G, for which GᵀZG = G⁻¹XG⁻ᵀ = Λ is diagonal. */
typedef struct cone_scaling {
    array X;
    array L; /* from `factor` */
    array Z;
    double mu;
    decomposition squares; /* its eigenvalues are Λ² */
    array roots;           /* Λ^(−½), or 0 where Λ is 0 */
    array G_transposed;
} cone_scaling;

/* The equation Λ ∘ out = shift · e + a A ∘ B, where ∘ is the cone's product, such as (AB + BA)/2.
 */
typedef struct cone_target {
    array out;
    array lambda;
    double shift;
    double a;
    array A;
    array B;
    arithmetic precision;
} cone_target;

typedef struct cone_operations {
    /* out = a e, where e is the identity of the cone's product: the centre of the cone. */
    void (*identity)(space *s, const group *g, array out, double a);
    /* Projects the group's own part of a matrix or a vector on the span of K*. NULL if that span is
     * the whole space. */
    void (*confine)(space *s, const group *g, array part);
    /* Replaces X by a factor L, with X = LLᵀ. False unless X is in the interior of the cone. */
    bool (*factor)(space *s, const group *g, array X);

    /* ---- Projection ---- */

    /* Decomposes the matrix in d.P, which without `vectors` is left undefined. The host may have to
     * wait for host_w. False if that fails, as it may on a matrix that is not finite. */
    bool (*decompose)(space *s, const group *g, decomposition d, bool vectors,
                      arithmetic precision);
    void (*compose)(space *s, const group *g, const composition *c);
    /* dX is the change in the projection for a change D. Both are the group's own lower triangles,
     * packed. */
    void (*differentiate)(space *s, const group *g, const cone_derivative *d, float_array dX,
                          float_array D);

    /* ---- Path-following ---- */

    /* The first fills in `squares`, and is false unless Z is in the interior of K*. The second
     * writes Gᵀ, once `roots` is known. */
    bool (*complementarity)(space *s, const group *g, const cone_scaling *nt, arithmetic precision);
    void (*scale)(space *s, const group *g, const cone_scaling *nt);
    void (*second_order)(space *s, const group *g, const cone_target *t);
    /* The W in the group's share tr(A_i W A_j Z⁻¹) of the Schur matrix of the HKM direction. */
    void (*weigh)(space *s, const group *g, array W, array X, double mu);
    /* A step from LLᵀ along D meets the boundary at −1/λ_min(L⁻¹DL⁻ᵀ). The first forms that matrix.
     * The second multiplies v by it; there L may be NO_ARRAY for e, and `work` is a vector. */
    void (*relate)(space *s, const group *g, array out, array L, array D);
    void (*apply_related)(space *s, const group *g, array out, array L, array D, array v,
                          array work);
} cone_operations;

static inline const cone_operations *operations_of(const group *g)
{
    return g->cone->operations;
}

/* ---- The same for all groups of a space ---- */

void cones_identity(space *s, array out, double a);
void cones_confine(space *s, array X);
bool cones_factor(space *s, array X);
/* It returns with host_w filled in, unless that is NULL. */
bool cones_decompose(space *s, decomposition d, bool vectors, arithmetic precision);
/* It fills in both triangles. */
void cones_compose(space *s, const composition *c);

/* roots = √f⁺, by way of the host's vector `work`. */
void cones_upload_roots(space *s, array roots, const double *f, double *work);

#endif
