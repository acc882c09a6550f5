#include "solver/plan.h"

#include "base/fail.h"
#include "newton/nt.h"
#include "solver/estimate.h"
#include "solver/review.h"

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

static bool resumes(const cqsdo_solution *start, const method *rule)
{
    return start && start->resume.present && strcmp(start->resume.method, rule->name) == 0;
}

/* Whether the caller has left the method to us, and all options that only path-following has. */
static bool has_free_hand(const options *chosen)
{
    return chosen->method == METHOD_AUTO && chosen->direction == DIRECTION_AUTO &&
           chosen->newton == NT_AUTO;
}

static bool is_small(const census *counts)
{
    const int64_t m = counts->entry_equalities + counts->entry_inequalities +
                      counts->other_equalities + counts->other_inequalities;
    return counts->largest_order < SMALL_ORDER && (m < FEW_ROWS || counts->largest_order == 1);
}

plan plan_begin(const options *chosen, const cqsdo_problem *problem, const cqsdo_solution *start,
                bool has_box)
{
    plan made = {.chosen = chosen, .start = start};
    const census counts = census_take(problem);
    const estimate cost = estimate_costs(problem, &counts);
    const bool on_path = resumes(start, &method_predictor_corrector_embedded);
    made.embed = on_path ? start->resume.parameters[METHOD_KAPPA] > 0
                         : cost.embedding_is_cheap && chosen->newton != NT_STRUCTURED;
    const bool asked = chosen->method == METHOD_SPLITTING;
    if (on_path || !(asked || has_free_hand(chosen))) {
        return made;
    }
    const bool resumed = resumes(start, &method_splitting);
    made.split = asked || resumed || (!is_small(&counts) && cost.splitting < cost.rows);
    made.budget = asked ? fmax(cost.rows, ASKED_BUDGET) : cost.rows;
    /* A solver that needed its box last time keeps it, and with it its workspace. */
    made.relax = made.split && !asked && !resumed && !has_box && counts.entry_inequalities > 0 &&
                 cost.relaxed < cost.splitting / 2;
    return made;
}

/* ---- When each attempt is due ---- */

static bool asked_for_published(const plan *p)
{
    return published(p->chosen) != NULL;
}

static bool bounds_may_be_idle(const plan *p)
{
    return p->relax;
}

static bool splitting_is_cheapest(const plan *p)
{
    return p->split;
}

static bool dual_newton_is_allowed(const plan *p)
{
    return (p->chosen->method == METHOD_DUAL_NEWTON || has_free_hand(p->chosen)) &&
           !resumes(p->start, &method_predictor_corrector_nt);
}

static bool insists_on_hkm(const options *chosen)
{
    return chosen->direction == DIRECTION_HKM && chosen->method != METHOD_DUAL_NEWTON;
}

static bool hkm_saves_time(const plan *p)
{
    return insists_on_hkm(p->chosen) ||
           (!p->embed && p->chosen->direction == DIRECTION_AUTO && p->chosen->newton != NT_DENSE);
}

static bool rough_solves_save_time(const plan *p)
{
    return !p->embed && !insists_on_hkm(p->chosen);
}

static bool nt_is_allowed(const plan *p)
{
    return !insists_on_hkm(p->chosen);
}

/* Along a ray, the embedding makes Q(X) fall only like √τ, which rounding ends at about 1e-8.
 * Without the embedding, the ray outgrows Q(X) faster. */
static bool saw_quadratic_ray(const plan *p)
{
    return p->embed && p->last.saw_ray && !insists_on_hkm(p->chosen);
}

static bool was_warm(const plan *p)
{
    return p->last.was_warm;
}

/* An answer or a certificate on a face need not carry over to the whole cone, where the verifier
 * judges it. */
static bool was_on_face(const plan *p)
{
    return p->last.on_face;
}

/* ---- When it goes on from the best point ---- */

static bool was_verified(const plan *p)
{
    return p->last.verified;
}

/* Path-following that has come this near lacks only digits. One that has ended further out has left
 * the central path, and its point is a worse start than none. */
static bool path_came_near(const plan *p)
{
    const double near = 1e-6;
    return p->last.rule != &method_dual_newton && p->last.rule != &method_splitting &&
           p->last.error <= near;
}

/* In the order in which they are tried. */
static const attempt attempts[] = {
    {asked_for_published, PRESOLVE_AS_GIVEN, NULL, NULL, NULL, ""},
    {bounds_may_be_idle, PRESOLVE_RELAXED, &method_dual_newton, review_relaxation, NULL, ""},
    {splitting_is_cheapest, PRESOLVE_BOX, &method_splitting, review_splitting, was_verified,
     "going on with splitting"},
    {dual_newton_is_allowed, PRESOLVE_ROWS, &method_dual_newton, NULL, NULL,
     "going on with dual Newton"},
    {hkm_saves_time, PRESOLVE_ROWS, &method_predictor_corrector_hkm, NULL, NULL,
     "going on with path-following"},
    {rough_solves_save_time, PRESOLVE_ROWS, &method_predictor_corrector_nt, NULL, NULL,
     "going on with path-following"},
    {nt_is_allowed, PRESOLVE_ROWS, &method_predictor_corrector_embedded, NULL, path_came_near,
     "going on with path-following on the self-dual embedding"},
    {was_warm, PRESOLVE_ROWS, NULL, NULL, NULL, "starting again from a cold start"},
    {saw_quadratic_ray, PRESOLVE_ROWS, &method_predictor_corrector_nt, NULL, NULL,
     "starting again without the embedding"},
    {was_on_face, PRESOLVE_WHOLE_CONE, NULL, NULL, NULL,
     "the solve on a face of the cone has proved nothing; starting again without it"},
};

const attempt *plan_next(plan *so_far)
{
    /* Nothing takes over from a published method, which is there to be studied. */
    const int count = published(so_far->chosen) ? 1 : sizeof attempts / sizeof *attempts;
    while (so_far->rows_seen < count) {
        const attempt *row = &attempts[so_far->rows_seen++];
        if (row->is_due(so_far)) {
            return row;
        }
    }
    return NULL;
}

static const char *obstacle_of(const method *rule, const model *data)
{
    if (rule->as_given && data->layout.degree < data->layout.rows) {
        return "it takes no free variables";
    }
    return rule->obstacle ? rule->obstacle(data) : NULL;
}

static bool is_insisted_on(const options *chosen, const method *rule)
{
    return rule->as_given ||
           (rule == &method_dual_newton && chosen->method == METHOD_DUAL_NEWTON) ||
           (rule == &method_predictor_corrector_hkm && insists_on_hkm(chosen));
}

cqsdo_code plan_method(const plan *so_far, const attempt *next, const model *data,
                       const method **rule, char *message)
{
    const options *chosen = so_far->chosen;
    if (chosen->method == METHOD_SAFEGUARDED && chosen->gamma >= 0.5) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "safeguarded needs gamma below 0.5, not %g, or its safeguard widens the gap",
                    chosen->gamma);
    }
    const method *wanted = next->rule          ? next->rule
                           : published(chosen) ? published(chosen)
                                               : so_far->last.rule;
    const char *obstacle = obstacle_of(wanted, data);
    *rule = obstacle ? NULL : wanted;
    if (obstacle && next->form != PRESOLVE_WHOLE_CONE && is_insisted_on(chosen, wanted)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%s cannot solve this problem: %s", wanted->name,
                    obstacle);
    }
    return CQSDO_OK;
}
