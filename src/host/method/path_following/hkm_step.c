/* Mehrotra's predictor-corrector in the HKM direction, for large linear problems.
 *
 * Each iteration first solves for the predictor, which aims at μ = 0. How far the predictor can go
 * decides σ. The corrector then aims at σμ, and makes up for the predictor's second-order term. */
#include "method/path_following/steps.h"
#include "newton/hkm.h"

typedef struct hkm_method {
    stepper stepper;
    hkm system;
} hkm_method;

/* (X + α_p dX)•(Z + α_d dZ) */
static double gap_after(const iterate *it, steps alpha)
{
    const int64_t n = it->space->layout.entries;
    double sums[3];
    backend_dots(it->space->device, 3,
                 (dot[]){{it->dX, it->Z, n}, {it->X, it->dZ, n}, {it->dX, it->dZ, n}}, sums);
    return it->measures.gap + alpha.primal * sums[0] + alpha.dual * sums[1] +
           alpha.primal * alpha.dual * sums[2];
}

static bool step(void *state, run *r)
{
    hkm_method *self = state;
    iterate *it = r->it;
    iterate_damp_primal_residual(it);
    hkm_prepare(&self->system);
    hkm_predict(&self->system);
    const steps predicted = steps_to_boundary(&self->stepper, it, 1, STEPS_TRIAL_ACCURACY, false);
    r->facts.sigma = steps_centring(it, predicted, gap_after(it, predicted));
    watch_enter(it->space->clock, PHASE_KRYLOV);
    hkm_correct(&self->system, r->facts.sigma * iterate_mu(it));
    return steps_advance(&self->stepper, r, predicted);
}

static void *create(iterate *it, const options *chosen)
{
    (void)chosen;
    hkm_method *self = SPACE_TAKE(it->space, 1, hkm_method);
    if (self) {
        steps_create(&self->stepper, it);
        hkm_create(&self->system, it);
    }
    return self;
}

static bool start(void *state, run *r)
{
    hkm_method *self = state;
    if (!start_infeasible(&self->stepper.start, r, START_LARGE)) {
        return false;
    }
    hkm_reset(&self->system);
    return true;
}

static const char *obstacle(const model *data)
{
    return data->linear ? NULL : "its HKM direction needs Q = 0";
}

const method method_predictor_corrector_hkm = {.name = "predictor-corrector",
                                               .matrices = 16,
                                               .default_max_iter = 200,
                                               .patience = 6,
                                               .obstacle = obstacle,
                                               .create = create,
                                               .start = start,
                                               .step = step};
