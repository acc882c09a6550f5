/* Judges a point on the host, from the caller's own data. No solve ends optimal, inaccurate or with
 * a certificate unless it passes here. The driver alone decides on limits and stalls. */
#ifndef CQSDO_VERIFY_VERIFY_H
#define CQSDO_VERIFY_VERIFY_H

#include "base/watch.h"

#include "verify/conic.h"
#include "verify/thresholds.h"

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

/* An inequality adds its violation to the primal residual, and a multiplier of the wrong sign
 * adds to the dual residual. Objectives are those of the minimisation. */
typedef struct verdict {
    double error; /* the least tol at which the point is optimal */

    double objective;
    double dual_objective;
    double primal_error; /* ‖b − A(X)‖₂ / (1 + ‖b‖₂) */
    double dual_error;   /* ‖C + Q(X) − Aᵀy − Z‖_F / (1 + ‖C‖_F) */
    double gap_error;    /* max(X•Z, |p − d|) / (1 + |p| + |d|) */
    bool in_cone;        /* X and Z are PSD to rounding */
    bool offset_decides; /* the gap passes only because it is relative to the offset */

    /* The worst componentwise errors; see componentwise.h. The last of them decides no
     * status, since a tiny cost would put it out of reach. */
    double row_error;
    double variable_error;
    double variable_gap;

    double face_error; /* see dual_face.h */

    /* For a fit: how far its distance may be above the least, relative to distance + fit.unit. For
     * a nearest correlation matrix that is proved, by the bound. */
    double distance_error;
    double distance_bound;

    /* What the DIMACS errors measure: ‖b − A(X)‖₂, the dual residual's norms summed over the
     * blocks, and X•Z. */
    double primal_residual;
    double dual_residual;
    double complementarity;

    /* A solve's point must also pass as the x and z of a conic model, if the problem stands for
     * one. `error` covers both, and reports give the model's numbers. */
    conic_verdict model;
} verdict;

/* Fails unless there is room for a point and for judging it, which any solve needs. */
cqsdo_code verify_require_memory(const cqsdo_problem *problem, char *message);

cqsdo_code verify_point(const cqsdo_problem *problem, const cqsdo_solution *point, double tol,
                        verdict *result, char *message);

/* The same for a solve's own solution, which receives the report, the error and, if one was made,
 * the matrix of a nearest correlation problem. */
cqsdo_code verify_solution(const cqsdo_problem *problem, cqsdo_solution *solution, double tol,
                           watch *clock, verdict *result, char *message);

/* Makes that matrix for a solution that has none, so that the time limit covers its cost. */
cqsdo_code verify_supply_matrix(const cqsdo_problem *problem, cqsdo_solution *solution,
                                watch *clock, char *message);

/* The steps of a nearest correlation problem's verdict, in their order, for a solve on one node or
 * on many. They need its objective and complementarity.
 *
 * `difference` is p − d. `loss` is what fit/bound.h takes from p beside X•Z. What counts in the end
 * is the distance of the matrix that the caller gets, which is wanted only for a point that has
 * passed every other test. */
struct fit;
void verify_fit_gap(const struct fit *given, double difference, verdict *result);
void verify_fit_bound(const struct fit *given, double loss, verdict *result);
bool verify_fit_wants_matrix(const verdict *result, double tol);
void verify_fit_matrix(const struct fit *given, double distance, verdict *result);

/* The worst of the errors, as a tolerance, if X and Z count as being in the cone. */
double verify_worst(const verdict *result);

/* Says what the three reported errors do not show: which other test has failed, or that the gap is
 * relative to the offset. The text is empty if there is nothing to say. */
void verify_explain(const verdict *result, double tol, cqsdo_message text);

/* The larger of the two DIMACS errors of the residuals. */
double verify_dimacs_residual(const cqsdo_problem *problem, const verdict *result);

/* CQSDO_OPTIMAL, CQSDO_INACCURATE or CQSDO_UNSOLVED. */
cqsdo_status verify_status(const verdict *result, double tol);

/* An inexact ray rules out solutions only up to some size, and a problem with a larger one has such
 * rays too. So a solve asks for one that is exact but for a few roundings. If it can go no further,
 * it settles for one that is near that. */
#define VERIFY_RAY_AT_ROUNDING 4
#define VERIFY_RAY_NEAR_ROUNDING 1e4

typedef struct certificate {
    /* How far the ray is from a proof: infinite if it proves nothing, or if the clock has cut
     * anything short. Scaling the ray, a constraint, the objective or X leaves it alone. */
    double error;
    double roundings; /* the ray's defect, as a multiple of what rounding alone would leave */
} certificate;

static inline bool verify_proves(certificate found, double most_roundings)
{
    return found.error <= VERIFY_CERTIFICATE && found.roundings <= most_roundings;
}

/* Measures the point as a proof of `claim`, one of the two infeasible statuses. */
cqsdo_code verify_certificate(const cqsdo_problem *problem, const cqsdo_solution *point,
                              cqsdo_status claim, watch *clock, certificate *found, char *message);

/* Writes the two objectives, in the sign that the caller expects, the three errors, and the
 * bound of a nearest correlation problem. */
void verify_report(const cqsdo_problem *problem, const verdict *result, cqsdo_report *report);

/* The same for a certificate, which has no objective, and only its own error. */
void verify_report_certificate(double error, cqsdo_report *report);

#endif
