/* What the predictor-correctors share: their workspace, step lengths, and the step itself. */
#ifndef CQSDO_METHOD_PATH_FOLLOWING_STEPS_H
#define CQSDO_METHOD_PATH_FOLLOWING_STEPS_H

#include "algebra/lanczos.h"
#include "method/start.h"

typedef struct stepper {
    start_workspace start;
    lanczos lanczos;
} stepper;

/* Step lengths along dX, and along dy and dZ. */
typedef struct steps {
    double primal;
    double dual;
} steps;

/* The relative accuracies of step lengths. A trial step only chooses σ or a corrector. One that is
 * taken must be known to better than the 1% of the way to the boundary that it may leave. */
#define STEPS_TRIAL_ACCURACY 0.05
#define STEPS_FINAL_ACCURACY 0.005

/* The predictor may miss A(dX) = r_p by this many times as much as the corrector. */
#define STEPS_PREDICTOR_SLACK 10

void steps_create(stepper *w, iterate *it);

/* How far the iterate can move along its direction within the cone, up to `limit`. With `equal`,
 * both steps are the shorter of the two. */
steps steps_to_boundary(const stepper *w, const iterate *it, double limit, double accuracy,
                        bool equal);

/* The share of the way to the boundary that a step takes, given the predictor's length. */
double steps_fraction(double predicted);

/* Takes the steps, or shorter ones if those leave the cone, and measures the new point. The run's
 * facts get their lengths. */
bool steps_take(run *r, steps alpha, bool equal);

/* ---- Without the embedding ---- */

/* σ, from the predictor's steps and the gap X•Z after them. */
double steps_centring(const iterate *it, steps predicted, double predicted_gap);

/* Steps along the corrector, by at most 1. */
bool steps_advance(const stepper *w, run *r, steps predicted);

#endif
