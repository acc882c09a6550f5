/* The ADMM iteration: it minimises ½ X•(W∘X + rest(X)) + C•X over X ⪰ 0, a box and the rows.
 *
 * Without the cone, weights and bounds act entry by entry, and the problem has a closed form.
 * ADMM alternates between the two. In its Douglas–Rachford form, the state is a matrix V and a
 * penalty Σ = σE², entry by entry, where E = d dᵀ:
 *
 *     X = Π(V),    Z = Σ∘(X − V)                 so that X ⪰ 0, Z ⪰ 0 and X•Z = 0
 *     Y = clip((Σ∘(2X − V) − C − rest(X))/(W + Σ))
 *     R = Y − X                                  which is 0 at a solution
 *
 * A plain ADMM step is V += αR, and costs an eigendecomposition for Π. To get more from each, a
 * step here replaces Π by its linearisation, and runs that cheaper iteration in single precision
 * with Anderson acceleration, until R has fallen as far as the linearisation can be trusted. The
 * clip stays exact, so the active bounds settle meanwhile. Only the change in V is in single
 * precision, which does not limit the accuracy of V.
 *
 * This module touches matrices only through the back end, and knows nothing of the model. */
#ifndef CQSDO_METHOD_SPLITTING_ITERATION_H
#define CQSDO_METHOD_SPLITTING_ITERATION_H

#include "method/splitting/anderson.h"
#include "method/splitting/projector.h"
#include "method/splitting/rescaling.h"
#include "method/splitting/sweep.h"
#include "method/splitting/weights.h"

/* For the loops that run the iteration, on one node and on several. A step aims at this share of
 * the tolerance, so that it seldom falls just short. */
static const double ITERATION_AIM = 0.6;

/* The residual of an infeasible problem tends to a limit above 0. While it changes by less than
 * this share in a step, a certificate is looked for. */
static const double ITERATION_RESTING_CHANGE = 0.1;

typedef struct iteration_data {
    array C;
    array W; /* or NO_ARRAY, if W is `weight` everywhere and d is 1 */
    double weight;
    array lower;
    array upper;
    const double *d;     /* on the host */
    const weights *rest; /* NULL if Q(X) = W∘X */
    sweep *rows;         /* NULL if there are none */
    bool rescales;       /* d may change; only without a rest and without rows */
    int memory;          /* see anderson_create */
    array X;             /* where X is kept */
} iteration_data;

enum {
    SAFEGUARD_WINDOW = 5
};

typedef struct iteration {
    space *space;
    iteration_data data;
    projector projector;
    anderson anderson;
    summation summation;
    rescaling rescaling;
    array W; /* what the point has, unless its weights are uniform */
    array E;

    /* The present point. Its C is the data's plus rest(X) − Aᵀy. */
    box_step point;
    arithmetic precision;  /* of its eigendecomposition */
    double sums[BOX_SUMS]; /* see measure_box_kernel */
    double X_rest;         /* X•rest(X) */
    double residual;       /* ‖E∘R‖, with the rows' residual */

    /* The linearisation, in packed arrays. */
    linear_step linear;
    float_array dX;
    float_array pull;       /* rest(dX/E)/(σE) */
    float_array plain_step; /* only the safeguard takes it */

    double forcing; /* the share of the residual that the inner steps may leave */
    double recent[SAFEGUARD_WINDOW];
    int64_t inner_steps;        /* in the last step */
    double predicted_reduction; /* the share of the residual that they left */
    double first_sigma;
    int penalty_changes;
    int rescalings;
    int64_t steps_in_norm; /* since d last changed */
    bool fell_back;        /* the last step was a plain one, by the safeguard */
} iteration;

void iteration_create(iteration *it, space *s, iteration_data data);

/* Writes the V that gives a point, for a start with this σ. */
void iteration_load(const iteration *it, double sigma, array X, array Z);

/* Starts from the V that has been written to it->point.V. The first eigendecomposition has the
 * given precision. False if V is not finite, or the rows cannot be factored. */
bool iteration_start(iteration *it, double sigma, arithmetic precision);

/* Takes a step, which need not make the residual smaller than `enough` times what it is. False if
 * the point has ceased to be finite. */
bool iteration_step(iteration *it, double enough);

/* All that determines a point. */
typedef struct iteration_state {
    array V;
    array y;
    double *d; /* on the host */
    double sigma;
    int rescalings;
    arithmetic precision;
} iteration_state;

iteration_state iteration_state_create(const iteration *it);
void iteration_save(const iteration *it, iteration_state *state);

/* Returns to the saved point, with one eigendecomposition. */
void iteration_restore(iteration *it, const iteration_state *state);

/* Writes the multipliers of the box. */
void iteration_write_multipliers(const iteration *it, array S);

/* Writes Z, and forms X anew, so that both are PSD to rounding. */
void iteration_expose(const iteration *it, array Z);

#endif
