#include "problem/origin.h"

#include "base/report.h"

#include <math.h>

cqsdo_status origin_status(const problem_origin *origin, cqsdo_status status)
{
    if (origin->to_model.dual && status == CQSDO_PRIMAL_INFEASIBLE) {
        return CQSDO_DUAL_INFEASIBLE;
    }
    return origin->to_model.dual && status == CQSDO_DUAL_INFEASIBLE ? CQSDO_PRIMAL_INFEASIBLE
                                                                    : status;
}

const char *origin_name_of_x(const problem_origin *origin)
{
    return !origin->model ? "X" : origin->to_model.dual ? "the model's dual" : "the model";
}

static double restate_objective(restatement to_model, double value)
{
    value = to_model.dual ? -value : value;
    if (to_model.rooted) {
        value = value < 0 ? 0 : sqrt(2 * value);
    }
    return to_model.constant + to_model.factor * value;
}

static void exchange(cqsdo_report *report, const char *first, const char *second)
{
    const double number = cqsdo_report_number(report, first);
    report_set_number(report, first, cqsdo_report_number(report, second));
    report_set_number(report, second, number);
}

void origin_restate(const problem_origin *origin, cqsdo_report *report)
{
    if (!origin->chain) {
        return;
    }
    if (origin->to_model.dual) {
        exchange(report, "objective", "dual_objective");
        exchange(report, "primal_error", "dual_error");
    }
    static const char *const objectives[] = {"objective", "dual_objective"};
    for (int k = 0; k < 2; k++) {
        const double value = cqsdo_report_number(report, objectives[k]);
        report_set_number(report, objectives[k], restate_objective(origin->to_model, value));
    }
}
