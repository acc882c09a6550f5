/* Fits the logarithms of scales by least squares, so that the entries of some symmetric matrices
 * become as nearly 1 as they can (Curtis and Reid, 1972).
 *
 * Presolve and the verifier both use it, on equations of their own. They share no result, so a
 * wrong scaling in presolve cannot make a certificate pass. */
#ifndef CQSDO_PROBLEM_LOG_SCALING_H
#define CQSDO_PROBLEM_LOG_SCALING_H

#include "base/watch.h"

enum {
    NO_SCALE = -1
};

/* u[factor] + u[row] + u[column] + log = 0, where `log` is that of an entry's magnitude, and the
 * unknowns are the logarithms of its matrix's factor and of its variables' scales. The factor may
 * be NO_SCALE, and so may row and column together. */
typedef struct log_equation {
    int64_t factor;
    int64_t row;
    int64_t column;
    double log;
    double weight;
} log_equation;

/* A pass over the equations, which sums the gradient of half the squared misfit at u. */
typedef struct log_pass {
    const double *u;
    bool reads_logs; /* if not, they count as 0, which gives the normal matrix times u */
    double *gradient;
} log_pass;

static inline double log_scaling_misfit(log_equation e, const double *u, bool reads_log)
{
    return (e.factor == NO_SCALE ? 0 : u[e.factor]) +
           (e.row == NO_SCALE ? 0 : u[e.row] + u[e.column]) + (reads_log ? e.log : 0);
}

static inline void log_scaling_add(log_pass pass, log_equation e)
{
    const double misfit = e.weight * log_scaling_misfit(e, pass.u, pass.reads_logs);
    if (e.factor != NO_SCALE) {
        pass.gradient[e.factor] += misfit;
    }
    if (e.row != NO_SCALE) {
        pass.gradient[e.row] += misfit;
        pass.gradient[e.column] += misfit;
    }
}

typedef struct log_system {
    int64_t unknowns;
    const void *context;
    /* Gives each equation to log_scaling_add, so they need not be stored. */
    void (*visit)(const void *context, log_pass pass);
    double cost;  /* of that call, in operations of a plain loop */
    watch *clock; /* it may cut the fit short */
} log_system;

/* Only orders of magnitude matter, and this is enough for them even along a chain of equations. */
static const double LOG_SCALING_TOLERANCE = 1e-4;

/* Improves u until no unknown's equations miss by more than the tolerance on average. `work` holds
 * four values for each unknown. */
void log_scaling_fit(log_system system, double tolerance, double *u, double *work);

#endif
