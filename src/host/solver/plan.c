#include "solver/plan.h"

#include "base/fail.h"
#include "newton/nt.h"
#include "solver/estimate.h"

#include <string.h>

/* Below this order, and this many rows, path-following takes a few milliseconds. It is the most
 * robust method, and so it keeps such problems. */
enum {
    SMALL_ORDER = 32,
    FEW_ROWS = 500
};

/* If the caller has asked for splitting, it may spend at least this many eigendecompositions before
 * it hands over. */
static const double ASKED_BUDGET = 1000;

/* The published method that was chosen, or NULL. */
static const method *published(const options *chosen)
{
    static const method *const rules[] = {[METHOD_FULL_NT] = &method_full_nt,
                                          [METHOD_DARVAY] = &method_darvay,
                                          [METHOD_LONG_STEP] = &method_long_step,
                                          [METHOD_SAFEGUARDED] = &method_safeguarded,
                                          [METHOD_FREUND] = &method_freund};
    return rules[chosen->method];
}

static const char *obstacle_of(const method *rule, const model *data)
{
    if (rule->as_given && data->layout.degree < data->layout.rows) {
        return "it takes no free variables";
    }
    return rule->obstacle ? rule->obstacle(data) : NULL;
}

static bool resumes(const cqsdo_solution *start, const method *rule)
{
    return start && start->resume.present && strcmp(start->resume.method, rule->name) == 0;
}

/* Whether the caller has left all the options alone that only path-following has. */
static bool has_free_hand(const options *chosen)
{
    return chosen->direction == DIRECTION_AUTO && chosen->newton == NT_AUTO;
}

static bool is_small(const census *counts)
{
    const int64_t m = counts->entry_equalities + counts->entry_inequalities +
                      counts->other_equalities + counts->other_inequalities;
    return counts->largest_order < SMALL_ORDER && (m < FEW_ROWS || counts->largest_order == 1);
}

route plan_route(const options *chosen, const cqsdo_problem *problem, const cqsdo_solution *start,
                 bool has_box)
{
    const route rows_alone = {1, {PRESOLVE_ROWS}, INFINITY};
    if (published(chosen)) {
        return (route){1, {PRESOLVE_AS_GIVEN}, INFINITY};
    }
    if (resumes(start, &method_predictor_corrector_nt)) {
        return rows_alone;
    }
    const bool asked = chosen->method == METHOD_SPLITTING;
    if (!asked && (chosen->method != METHOD_AUTO || !has_free_hand(chosen))) {
        return rows_alone;
    }
    const census counts = census_take(problem);
    const estimate cost = estimate_costs(problem, &counts);
    if (asked) {
        return (route){2, {PRESOLVE_BOX, PRESOLVE_ROWS}, fmax(cost.rows, ASKED_BUDGET)};
    }
    const bool resumed = resumes(start, &method_splitting);
    if (!resumed && (is_small(&counts) || !(cost.splitting < cost.rows))) {
        return rows_alone;
    }
    /* A solver that needed its box last time keeps it, and with it its workspace. */
    if (counts.entry_inequalities > 0 && cost.relaxed < cost.splitting / 2 && !resumed &&
        !has_box) {
        return (route){3, {PRESOLVE_RELAXED, PRESOLVE_BOX, PRESOLVE_ROWS}, cost.rows};
    }
    return (route){2, {PRESOLVE_BOX, PRESOLVE_ROWS}, cost.rows};
}

/* The NT direction solves every problem, and so it stands behind the two faster methods. */
static plan choose(const options *chosen, const model *data, const cqsdo_solution *start)
{
    const method *general = &method_predictor_corrector_nt;
    if (published(chosen)) {
        return (plan){1, {published(chosen)}};
    }
    if (resumes(start, general) && !data->linear) {
        return (plan){1, {general}};
    }
    if (chosen->method == METHOD_DUAL_NEWTON ||
        (chosen->method == METHOD_AUTO && has_free_hand(chosen) &&
         !obstacle_of(&method_dual_newton, data))) {
        return (plan){2, {&method_dual_newton, general}};
    }
    if (chosen->direction == DIRECTION_HKM) {
        return (plan){1, {&method_predictor_corrector_hkm}};
    }
    if (data->linear && chosen->direction == DIRECTION_AUTO && chosen->newton != NT_DENSE) {
        return (plan){2, {&method_predictor_corrector_hkm, general}};
    }
    return (plan){1, {general}};
}

cqsdo_code plan_make(const options *chosen, presolve_form form, const model *data,
                     const cqsdo_solution *start, plan *result, char *message)
{
    if (form == PRESOLVE_BOX) {
        *result = (plan){1, {&method_splitting}};
        return CQSDO_OK;
    }
    if (form == PRESOLVE_RELAXED) {
        *result = (plan){obstacle_of(&method_dual_newton, data) ? 0 : 1, {&method_dual_newton}};
        return CQSDO_OK;
    }
    if (chosen->method == METHOD_SAFEGUARDED && chosen->gamma >= 0.5) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "safeguarded needs gamma below 0.5, not %g, or its safeguard widens the gap",
                    chosen->gamma);
    }
    *result = choose(chosen, data, start);
    const char *obstacle = obstacle_of(result->methods[0], data);
    if (obstacle) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%s cannot solve this problem: %s",
                    result->methods[0]->name, obstacle);
    }
    return CQSDO_OK;
}
