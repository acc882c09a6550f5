#include "method/published/feasible.h"

#include "method/published/centring.h"

#include <string.h>

typedef enum stage {
    STAGE_INFEASIBLE,
    STAGE_OFF_CENTRE,
    STAGE_FOLLOWING
} stage;

typedef struct feasible {
    const feasible_rule *rule;
    path path;
} feasible;

/* A search that succeeds takes 3 to 30 steps or so. */
static const double most_centring_steps = 200;

/* A full step removes the residuals once they are small beside the distance from the centre of the
 * feasible set to its boundary. If there is no full step even at this share of the first residuals,
 * the set has no interior that rounding can resolve. */
static const double least_residual_share = 1e-12;

void *feasible_create(iterate *it, const options *chosen, const feasible_rule *rule)
{
    feasible *self = SPACE_TAKE(it->space, 1, feasible);
    if (self) {
        self->rule = rule;
        path_create(&self->path, it, chosen, rule->hkm);
    }
    return self;
}

static stage stage_of(const run *r)
{
    return (stage)r->parameters[FEASIBLE_STAGE];
}

static void record_point(const feasible *self, run *r)
{
    if (stage_of(r) != STAGE_FOLLOWING || !self->rule->own_mu) {
        r->parameters[FEASIBLE_MU] = path_mu(&self->path);
    }
    r->facts.mu = r->parameters[FEASIBLE_MU];
    r->facts.delta = self->rule->proximity(&self->path, r->facts.mu);
}

/* ---- The start ---- */

/* What is wrong with the point that the iterate holds, for the note; NULL if it is interior. */
static const char *flaw_of_start(path *p, const run *r)
{
    if (r->start == START_COLD) {
        return "no start was given";
    }
    iterate_measure(p->it);
    if (!path_scale(p)) {
        return "the start is not positive definite";
    }
    return r->start == START_RESUME || centring_is_feasible(p) ? NULL : "the start is not feasible";
}

static bool start_afresh(feasible *self, run *r, const char *flaw)
{
    path *p = &self->path;
    stage first = STAGE_FOLLOWING;
    if (flaw) {
        first = STAGE_INFEASIBLE;
        centring_start_cold(p);
        iterate_measure(p->it);
        if (!path_scale(p)) {
            method_note(r, "the data are too large or too small to scale a start by");
            return false;
        }
    } else if (!self->rule->admits(p, r->options)) {
        first = STAGE_OFF_CENTRE;
        flaw = "the start is outside the method's neighbourhood";
    }
    if (flaw) {
        method_note(r, "%s; looking for a centred feasible point", flaw);
    }
    memset(r->parameters, 0, sizeof r->parameters);
    r->parameters[FEASIBLE_MU] = path_mu(p);
    r->parameters[FEASIBLE_STAGE] = first;
    r->parameters[FEASIBLE_RESIDUAL_SHARE] = 1;
    return true;
}

bool feasible_start(void *state, run *r)
{
    feasible *self = state;
    nt_reset(&self->path.system);
    const char *flaw = flaw_of_start(&self->path, r);
    if ((flaw || r->start != START_RESUME) && !start_afresh(self, r, flaw)) {
        return false;
    }
    record_point(self, r);
    return space_ok(r->it->space);
}

/* ---- The steps ---- */

static bool step_toward_interior(path *p, run *r)
{
    if (r->parameters[FEASIBLE_RESIDUAL_SHARE] < least_residual_share) {
        return false;
    }
    const double alpha = centring_toward_interior(p);
    if (!path_move(p, r, alpha)) {
        return false;
    }
    /* Among huge iterates even a full step leaves some of the residuals. */
    const double least_left = 1e-2;
    r->parameters[FEASIBLE_RESIDUAL_SHARE] *= fmax(1 - alpha, least_left);
    if (alpha == 1 && centring_is_feasible(p)) {
        r->parameters[FEASIBLE_STAGE] = STAGE_OFF_CENTRE;
    }
    return true;
}

static bool search(feasible *self, run *r)
{
    path *p = &self->path;
    double *steps = &r->parameters[FEASIBLE_CENTRING_STEPS];
    if (*steps >= most_centring_steps) {
        return false;
    }
    const bool moved = stage_of(r) == STAGE_INFEASIBLE
                           ? step_toward_interior(p, r)
                           : path_move(p, r, centring_toward_centre(p, path_mu(p)));
    *steps += moved;
    r->facts.uncounted = true;
    if (!moved || !nt_scale(&p->system)) {
        return false;
    }
    method_note(r, "centring step %.0f", *steps);
    if (stage_of(r) == STAGE_OFF_CENTRE && self->rule->admits(p, r->options) &&
        proximity_classic(p, path_mu(p)) <= PROXIMITY_QUADRATIC) {
        r->parameters[FEASIBLE_STAGE] = STAGE_FOLLOWING;
        r->parameters[FEASIBLE_MU] = path_mu(p);
        method_note(r, "the method starts from this point");
    }
    return true;
}

static bool follow(feasible *self, run *r)
{
    /* With the gap so far below the tolerance, the errors that remain are due to rounding. */
    const double overshoot = 1e-4;
    const double gap = (double)self->path.n * r->parameters[FEASIBLE_MU];
    return gap >= overshoot * r->options->tol && self->rule->step(&self->path, r) &&
           nt_scale(&self->path.system);
}

static void explain_failure(run *r)
{
    r->note[0] = '\0';
    if (watch_expired(r->it->space->clock)) {
        return;
    }
    if (stage_of(r) == STAGE_FOLLOWING) {
        method_note(r, "rounding allows no further step along the central path");
        return;
    }
    method_note(r, "found no interior point (primal and dual feasible, inside the cones) to start "
                   "from: the problem has none, or none clear of rounding. The "
                   "predictor-corrector needs none");
}

bool feasible_step(void *state, run *r)
{
    feasible *self = state;
    const bool stepped = nt_prepare(&self->path.system) &&
                         (stage_of(r) == STAGE_FOLLOWING ? follow(self, r) : search(self, r));
    if (stepped) {
        record_point(self, r);
    } else {
        explain_failure(r);
    }
    return stepped;
}

bool feasible_finished(void *state, const run *r)
{
    const feasible *self = state;
    return (double)self->path.n * r->parameters[FEASIBLE_MU] < r->options->tol;
}

void feasible_conclude(void *state, run *r)
{
    (void)state;
    const double steps = r->parameters[FEASIBLE_CENTRING_STEPS];
    report_set_number(r->summary, "centring_iterations", steps);
    if (steps > 0 && stage_of(r) == STAGE_FOLLOWING) {
        method_note(r, "found its own centred feasible start in %.0f step%s", steps,
                    steps == 1 ? "" : "s");
    }
}
