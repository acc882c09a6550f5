/* The fit as the ADMM iteration takes it: dense matrices C, W, lower and upper on the
 * distributed back end, scaled so that the diagonal of Y and the typical weight are 1. */
#ifndef CQSDO_DISTRIBUTED_MODEL_H
#define CQSDO_DISTRIBUTED_MODEL_H

#include "distributed/verdict.h"
#include "method/splitting/iteration.h"

typedef struct fit_model {
    const statement *problem;
    group block;
    watch clock; /* it has no deadline, since the ranks would not see that at the same step */
    space space;
    iteration iteration;
    iteration_state best; /* the answer of a solve that ends early */
    array Z;
    double *vectors; /* two, for the verdict */
    double weight;   /* the caller's objective over the model's, their constants aside */
    double offset;   /* the model's constant, which makes its objective half a squared distance */
    double norm_C;
} fit_model;

/* How many matrices a model holds, with those of its back end. */
double fit_model_matrices(const statement *problem);

/* All are collective. The model must stay in place, and be destroyed even after a failure. */
cqsdo_code fit_model_create(fit_model *m, const statement *problem, char *message);
void fit_model_destroy(fit_model *m);

/* This rank's part of the state V. At first that is the target, moved within the bounds. */
double *fit_model_state(const fit_model *m);

/* The V that gives the present point in a new model, whose norm has not yet been adapted. It lasts
 * until the next call on the model. */
double *fit_model_resumable_state(const fit_model *m);

/* The iteration's present point in the caller's units, which lasts until its next step. Y is
 * written to the given matrix. */
fit_point fit_model_point(const fit_model *m, double *Y);

/* That Y in the model's units. */
const double *fit_model_iterate(const fit_model *m);

#endif
