#include "method/path_following/steps.h"

/* A step goes this share of the way to the boundary, and up to FRACTION_GAIN more where the
 * predictor's step was long. After a short one the point is badly centred, and needs the room. */
static const double LEAST_FRACTION = 0.9;
static const double FRACTION_GAIN = 0.09;

void steps_create(stepper *w, iterate *it)
{
    iterate_add_path(it);
    start_create(&w->start, it->space);
    lanczos_create(&w->lanczos, it->space);
}

steps steps_to_boundary(const stepper *w, const iterate *it, double limit, double accuracy,
                        bool equal)
{
    watch_enter(it->space->clock, PHASE_STEP);
    const double primal =
        lanczos_step_length(&w->lanczos, (pencil){it->X_factor, NULL, it->dX}, limit, accuracy);
    const double dual =
        lanczos_step_length(&w->lanczos, (pencil){it->Z_factor, it->sparse_Z, it->dZ},
                            equal ? primal : limit, accuracy);
    return (steps){equal ? dual : primal, dual};
}

double steps_fraction(double predicted)
{
    return LEAST_FRACTION + FRACTION_GAIN * predicted;
}

bool steps_take(run *r, steps alpha, bool equal)
{
    iterate *it = r->it;
    if (watch_expired(it->space->clock)) {
        return false; /* the solve for the direction may have been cut short */
    }
    if (!iterate_advance(it, &alpha.primal, &alpha.dual, equal)) {
        method_note(r, "no step along the Newton direction stays in the cone");
        return false;
    }
    r->facts.primal_step = alpha.primal;
    r->facts.dual_step = alpha.dual;
    watch_enter(it->space->clock, PHASE_OTHER);
    iterate_measure(it);
    return true;
}

/* σ = (μ_aff/μ)^max(1, 2α²), where α is the predictor's shorter step. A long step earns the
 * higher power, and so a smaller target. */
double steps_centring(const iterate *it, steps predicted, double predicted_gap)
{
    const double shorter = fmin(predicted.primal, predicted.dual);
    const double ratio = fmin(fmax(predicted_gap / it->measures.gap, 0), 1);
    return pow(ratio, fmax(1, 2 * shorter * shorter));
}

/* With Q ≠ 0, unequal steps would spoil the dual equation. */
bool steps_advance(const stepper *w, run *r, steps predicted)
{
    const bool equal = !r->it->model->linear;
    const steps longest =
        steps_to_boundary(w, r->it, 1 / LEAST_FRACTION, STEPS_FINAL_ACCURACY, equal);
    const double fraction = steps_fraction(fmin(predicted.primal, predicted.dual));
    const steps alpha = {fmin(fraction * longest.primal, 1), fmin(fraction * longest.dual, 1)};
    return steps_take(r, alpha, equal);
}
