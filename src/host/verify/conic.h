/* Judges the x and z of a conic model on the model's own data, with s = b − Ax and
 * r = Px + c + Aᵀz.
 *
 * Errors in norm do not prove that x is near a feasible point. [[x, 1], [1, 0]] is indefinite for
 * every x, yet its distance from the cone is only 1/x. So x is also judged by cuts. For any w in
 * the dual cone, every feasible point satisfies the scalar inequality wᵀb − (Aᵀw)ᵀx ≥ 0. If x
 * misses that by the share δ of its terms, then no point whose entries are within δ of x's, each
 * relative to its own size, is feasible. The largest such δ is the componentwise primal error. */
#ifndef CQSDO_VERIFY_CONIC_H
#define CQSDO_VERIFY_CONIC_H

#include <cqsdo/cqsdo.h>

#include <stdbool.h>

/* Objectives have the sign that the caller expects. docs/cvxpy.md defines the errors. */
typedef struct conic_verdict {
    bool present; /* false if the problem stands for no model */
    double error; /* the least tol at which x and z are optimal */

    double objective;
    double dual_objective;
    double primal_error;
    double dual_error;
    double gap_error;
    double primal_componentwise;
    double dual_componentwise;
    double dimacs[6]; /* the first two are the violations of the equations and of the other cones */
} conic_verdict;

/* Judges the x and z that a point of the problem stands for. */
cqsdo_code conic_judge_point(const cqsdo_problem *problem, const cqsdo_solution *point,
                             conic_verdict *result, char *message);

/* Writes the objectives and the three errors. */
void conic_report(const conic_verdict *result, cqsdo_report *report);

/* Names a componentwise error that is above `allowed`. Otherwise, if the solve's `error` exceeds
 * the model's, it comes from the presolved problem, and the text gives only its size. */
void conic_explain(const conic_verdict *result, double error, double allowed, cqsdo_message text);

/* How far x and z are from proving `claim`, an infeasible status of the model: the size that the
 * data suggest for a solution, divided by the size up to which the ray rules one out. */
cqsdo_code conic_judge_ray(const cqsdo_problem *problem, const cqsdo_solution *point,
                           cqsdo_status claim, double *error, char *message);

#endif
