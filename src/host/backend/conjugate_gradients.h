/* The preconditioned conjugate gradient method (Hestenes and Stiefel, 1952) for Ax = b.
 *
 * cg_step is the recurrence. Two loops drive it: cg_solve, for arrays of the host, and
 * algebra/krylov.h, which smooths the iterates and keeps a GPU busy. */
#ifndef CQSDO_BACKEND_CONJUGATE_GRADIENTS_H
#define CQSDO_BACKEND_CONJUGATE_GRADIENTS_H

#include "backend/backend.h"

/* Turns step.direction, and moves step.residual along its image. The move of x, by α = ρ/curvature
 * times the direction, is left to the caller. Nothing waits: both numbers stay in step.now. */
void cg_step(linear_operator A, linear_map precondition, qmr_kernel step);

/* A positive semidefinite system on the host. Each function gets the context. */
typedef struct cg_task {
    int64_t length;
    int64_t most_steps;
    void *context;
    void (*apply)(void *context, double *out, const double *in);
    /* Asked before each step. */
    bool (*finished)(void *context, const double *residual);

    /* The rest may be NULL. */
    void (*precondition)(void *context, double *out, const double *in);
    /* The inner product in which A is symmetric, if it is not the plain one: it may have weights,
     * or sum over MPI ranks. */
    double (*dot)(void *context, const double *x, const double *y);
    /* If it refuses the step x += alpha · direction, the solve ends there, as it does at a
     * breakdown. The residual is then no longer that of x. */
    bool (*accepts)(void *context, double alpha, const double *direction);
} cg_task;

/* Improves x, and keeps its residual b − Ax up to date. `work` holds two vectors. Returns the
 * number of steps that it took. */
int64_t cg_solve(cg_task task, double *x, double *residual, double *work);

#endif
