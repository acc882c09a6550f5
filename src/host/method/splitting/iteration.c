#include "method/splitting/iteration.h"

#include <string.h>

/* The constants here were tuned together, on the benchmark's fits and relaxations with several
 * seeds and orders. Halving or doubling one of them changes the mean cost by about a tenth. */

/* α. Over-relaxation is safe only where the step on the box is exact. */
static const double over_relaxation = 1.6;

/* The inner steps stop once they have left only the share `forcing` of the residual, or after so
 * many. The share starts as the usual one, and moves by the given factor. */
static const int most_inner_steps = 20;
static const double usual_forcing = 0.1;
static const double least_forcing = 0.01;
static const double most_forcing = 0.7;
static const double forcing_factor = 3;

/* The linearisation was right if the actual reduction of the residual is within the first factor of
 * the predicted reduction, and wrong beyond the second. */
static const double right_prediction = 1.2;
static const double wrong_prediction = 2;

/* If the tolerance needs a reduction of at most this many times the forcing term's, the inner steps
 * aim at it directly, which may save an eigendecomposition. */
static const double last_stretch = 4;

/* σ moves only after a step that took so many inner steps, since fewer do not show which part of
 * the residual is slow. It moves if it is off by the first factor, and then by at most the second.
 * It moves a limited number of times, since convergence is known only for a fixed σ. */
static const int least_steps_for_penalty = 7;
static const double penalty_slack = 1.5;
static const double penalty_jump = 3;
static const int most_penalty_changes = 50;

/* σ stays within this factor of its start. On a degenerate problem one part of the residual stays
 * the larger for any σ, which would run on until X or Z was lost in the rounding of V. */
static const double penalty_range = 300;

/* A new d costs an eigendecomposition. It is considered only after a step that used up its inner
 * steps and still left more than this share of the residual; so many steps after the last; and a
 * limited number of times. */
static const double slow_share = 0.2;
static const int rescaling_interval = 3;
static const int most_rescalings = 20;

/* The step on the box holds rest(X) constant. For that to converge, σ must be at least this share
 * of the width of the rest's spectrum. */
static const double least_penalty = 0.25;

/* What an eigendecomposition in single precision adds to the residual, as a share of ‖E∘V‖. It
 * serves while the residual is expected to stay so many times above that. */
static const double single_noise = 2e-6;
static const double single_margin = 3;

/* The safeguard lets the first steps raise the residual by this factor, and asks the others to
 * lower it by the second. */
static const double first_rise = 3;
static const double least_gain = 0.999;

static int64_t state_length(const iteration *it)
{
    return packed_length(&it->space->layout) + (it->data.rows ? it->data.rows->A->m : 0);
}

static void fill(space *s, array out, double value)
{
    space_zero(s, out);
    BACKEND_LAUNCH(s->device, diagonal, 1, s->layout.entries, 0, .X = out, .order = 1,
                   .shift = value);
}

/* Forms the point's W and E = d dᵀ for the projector's present d. Uniform weights need neither
 * matrix until d has changed. */
static void update_point_weights(iteration *it)
{
    space *s = it->space;
    const bool uniform = !it->data.W.address && it->rescalings == 0;
    it->point.W = uniform ? NO_ARRAY : it->W;
    it->point.E = uniform ? NO_ARRAY : it->E;
    if (uniform) {
        return;
    }
    if (!it->data.W.address) {
        fill(s, it->W, it->data.weight);
    }
    fill(s, it->E, 1);
    space_rescale(s, it->E, it->projector.d, it->E, it->projector.d);
}

static float_array take_zeros(backend *device, int64_t length)
{
    const float_array taken = packed_take(device, length);
    packed_zero(device, length, taken);
    return taken;
}

void iteration_create(iteration *it, space *s, iteration_data data)
{
    *it = (iteration){.space = s, .data = data};
    const int64_t length = state_length(it);
    space_reserve_scratch(s, data.rest ? 5 : 1);
    projector_create(&it->projector, s);
    if (data.rescales) {
        rescaling_create(&it->rescaling, &it->projector, data.d);
    }
    anderson_create(&it->anderson, s->device, length, data.memory, data.rest ? 1 : over_relaxation);
    it->summation = summation_create(s->device, s->layout.entries, BOX_SUMS);
    it->point = (box_step){.X = data.X, .lower = data.lower, .upper = data.upper};
    it->point.V = space_matrix(s);
    it->point.C = data.rest || data.rows ? space_matrix(s) : data.C;
    it->point.weight = data.weight;
    if (data.W.address || data.rescales) {
        it->W = data.W.address ? data.W : space_matrix(s);
        it->E = space_matrix(s);
    }
    it->linear.target = take_zeros(s->device, length);
    it->linear.lower = take_zeros(s->device, length);
    it->linear.upper = take_zeros(s->device, length);
    it->linear.share = take_zeros(s->device, length);
    it->dX = packed_take(s->device, length);
    it->plain_step = packed_take(s->device, length);
    it->pull = packed_take(s->device, data.rest ? length : 0);
}

static void launch_measure(const iteration *it, array S)
{
    BACKEND_LAUNCH(it->space->device, measure_box, 1, it->summation.shape.lanes,
                   BOX_SUMS * it->space->layout.entries, .step = it->point,
                   .sums = it->summation.shape, .S = S);
}

/* Brings the point's C up to date with X, and forms all its sums. `follow` is as in sweep_anchor.
 */
static void measure(iteration *it, bool follow)
{
    space *s = it->space;
    sweep *rows = it->data.rows;
    const array rest = it->data.rest ? space_borrow(s) : NO_ARRAY;
    if (it->data.rest) {
        weights_apply_rest(it->data.rest, rest, it->point.X, IN_DOUBLE);
    }
    if (it->data.rest || rows) {
        space_combine(s, it->point.C, 1, it->data.C, 1, rest);
    }
    if (rows) {
        sweep_anchor(rows, it->point, follow);
        constraints_add_adjoint(rows->A, it->point.C, -1, rows->y);
    }
    launch_measure(it, NO_ARRAY);

    enum {
        X_REST = BOX_SUMS,
        ROWS_RESIDUAL,
        SUMS
    };
    dot totals[SUMS] = {0};
    double sums[SUMS];
    for (int q = 0; q < BOX_SUMS; q++) {
        totals[q] = summation_total(&it->summation, q);
    }
    if (it->data.rest) {
        totals[X_REST] = (dot){it->point.X, rest, s->layout.entries};
    }
    if (rows) {
        totals[ROWS_RESIDUAL] = (dot){rows->residual, rows->residual, rows->A->m};
    }
    backend_dots(s->device, SUMS, totals, sums);
    space_release(s, rest);
    memcpy(it->sums, sums, sizeof it->sums);
    it->X_rest = sums[X_REST];
    it->residual = sqrt(sums[SUM_RESIDUAL] + sums[ROWS_RESIDUAL] / it->point.sigma);
}

static bool evaluate(iteration *it, arithmetic precision, bool follow)
{
    space *s = it->space;
    const phase outer = watch_enter(s->clock, PHASE_SCALING);
    it->precision = space_gains_by_single_precision(s) ? precision : IN_DOUBLE;
    const bool projected = projector_apply(&it->projector, it->point.X, it->point.V, it->precision);
    watch_enter(s->clock, outer);
    if (projected) {
        measure(it, follow);
    }
    return projected && isfinite(it->residual);
}

/* Evaluates V after d has been set, and forgets the history, which was in another norm. */
static bool restart(iteration *it, arithmetic precision)
{
    it->inner_steps = 0;
    it->steps_in_norm = 0;
    anderson_forget(&it->anderson);
    const bool evaluated = (!it->data.rows || sweep_prepare(it->data.rows, it->point)) &&
                           evaluate(it, precision, false);
    for (int k = 0; k < SAFEGUARD_WINDOW; k++) {
        it->recent[k] = first_rise * it->residual;
    }
    return evaluated;
}

/* V = X − Z/Σ */
void iteration_load(const iteration *it, double sigma, array X, array Z)
{
    space *s = it->space;
    const array V = it->point.V;
    projector_set_norm(&it->projector, it->data.d);
    space_rescale(s, V, it->projector.reciprocal_d, Z, it->projector.reciprocal_d);
    space_rescale(s, V, it->projector.reciprocal_d, V, it->projector.reciprocal_d);
    space_combine(s, V, 1, X, -1 / sigma, V);
}

bool iteration_start(iteration *it, double sigma, arithmetic precision)
{
    it->point.sigma = it->first_sigma = sigma;
    it->forcing = usual_forcing;
    it->penalty_changes = 0;
    it->rescalings = 0;
    it->fell_back = false;
    projector_set_norm(&it->projector, it->data.d);
    update_point_weights(it);
    return restart(it, precision);
}

static double noise_of_single_precision(const iteration *it)
{
    const double sigma = it->point.sigma;
    return single_noise * sqrt(it->sums[SUM_X] + it->sums[SUM_Z] / (sigma * sigma));
}

/* The factor by which σ should change. A larger σ is faster on the stiff entries, which a bound or
 * W holds more firmly than σ does, and a smaller σ on the other, soft ones. So it balances those
 * two parts of the residual that the last inner steps have left. The true residual would not do: it
 * also holds the error of the linearisation, which goes in a step or two for any σ. */
static double penalty_factor(const iteration *it)
{
    const double soft = it->anderson.soft_share;
    const double wanted = sqrt(fmax(1 - soft, 0) / soft);
    const double sigma = it->point.sigma;
    const double for_rest = it->data.rest ? it->data.rest->spread * least_penalty : 0;
    const double least =
        fmax(fmax(sigma / penalty_jump, it->first_sigma / penalty_range), for_rest);
    const double most = fmin(sigma * penalty_jump, it->first_sigma * penalty_range);
    const double factor = fmax(fmin(wanted * sigma, most), least) / sigma;
    const bool moves = it->inner_steps >= least_steps_for_penalty && !isnan(wanted) &&
                       fabs(log(factor)) >= log(penalty_slack) &&
                       it->penalty_changes < most_penalty_changes;
    return moves ? factor : 1;
}

/* X and Z stay as they are, and so do the eigenvectors. */
static bool change_penalty(iteration *it, double factor)
{
    const double before = it->residual;
    it->penalty_changes++;
    it->point.sigma *= factor;
    space_combine(it->space, it->point.V, 1 - 1 / factor, it->point.X, 1 / factor, it->point.V);
    projector_scale_dual_part(&it->projector, 1 / factor);
    anderson_forget(&it->anderson);
    if (it->data.rows && !sweep_prepare(it->data.rows, it->point)) {
        return false;
    }
    measure(it, false);
    for (int k = 0; k < SAFEGUARD_WINDOW; k++) {
        it->recent[k] *= it->residual / before;
    }
    return true;
}

static bool should_rescale(const iteration *it)
{
    return it->data.rescales && it->inner_steps >= most_inner_steps &&
           it->predicted_reduction > slow_share && it->steps_in_norm >= rescaling_interval &&
           it->rescalings < most_rescalings &&
           rescaling_choose(&it->rescaling, it->linear, it->anderson.R, it->dX, it->plain_step);
}

static bool rescale(iteration *it)
{
    it->rescalings++;
    rescaling_apply(&it->rescaling, it->point.V, it->point.X);
    update_point_weights(it);
    return restart(it, it->precision);
}

static void linearise(const iteration *it, double unit)
{
    const box_step *at = &it->point;
    const linear_step *out = &it->linear;
    FOR_GROUPS (g, it->space) {
        const int64_t start = packed_start(g);
        BACKEND_LAUNCH(it->space->device, linearise, group_rows(g), g->order, 4 * group_entries(g),
                       .step = {blocks_of(at->X, g), blocks_of(at->V, g), blocks_of(at->C, g),
                                blocks_of(at->W, g), blocks_of(at->E, g), blocks_of(at->lower, g),
                                blocks_of(at->upper, g), at->sigma, at->weight},
                       .out = {floats_at(out->target, start), floats_at(out->lower, start),
                               floats_at(out->upper, start), floats_at(out->share, start)},
                       .order = g->order, .unit = unit);
    }
}

/* pull = rest(dX/E)/(σE), which is the rest's share in the change of the step on the box. */
static void apply_rest(const iteration *it)
{
    space *s = it->space;
    const array change = space_borrow(s);
    const array image = space_borrow(s);
    packed_expand(s, change, 1, it->dX, it->point.E, false);
    weights_apply_rest(it->data.rest, image, change, IN_SINGLE);
    packed_compress(s, it->pull, 1 / it->point.sigma, image, it->point.E);
    space_release(s, change);
}

static void evaluate_linear(iteration *it, double unit, bool first)
{
    if (it->data.rows) {
        sweep_run(it->data.rows, it->linear, unit, it->anderson.D, it->dX, it->pull);
    }
    anderson_evaluate(&it->anderson, it->linear, it->dX, it->pull, first);
}

/* out = a x + b y, on whole packed arrays. Only x may be out. */
static void mix(const iteration *it, float_array out, float a, float_array x, float b,
                float_array y)
{
    BACKEND_LAUNCH(it->space->device, mix, 1, state_length(it), 0, .out = out, .x = {x, y},
                   .weight = {a, b}, .count = y.address ? 2 : 1);
}

/* Runs the linearised iteration until its residual has fallen to the share `goal`, and leaves the
 * change of the state in anderson.D, as a multiple of `unit`. Returns the share that it reached. */
static double solve_linearisation(iteration *it, double unit, double goal)
{
    space *s = it->space;
    anderson *a = &it->anderson;
    const phase outer = watch_enter(s->clock, PHASE_KRYLOV);
    const array work = space_borrow(s);
    const cone_derivative derivative = projector_differentiate(&it->projector, unit, work);
    linearise(it, unit);
    packed_zero(s->device, state_length(it), it->dX);
    packed_zero(s->device, it->data.rest ? state_length(it) : 0, it->pull);
    anderson_begin(a);
    evaluate_linear(it, unit, true);
    mix(it, it->plain_step, a->relaxation, a->R, 0, (float_array){0});
    const double first_norm = a->norm;
    anderson_step(a);
    int64_t steps = 0;
    for (; steps < most_inner_steps && a->norm > goal * first_norm && !watch_expired(s->clock);
         steps++) {
        projector_apply_derivative(&it->projector, &derivative, it->dX, a->D);
        if (it->data.rest) {
            apply_rest(it);
        }
        evaluate_linear(it, unit, false);
        anderson_step(a);
    }
    it->inner_steps = steps;
    s->clock->effort.krylov_steps += steps;
    s->clock->effort.krylov_most = steps;
    space_release(s, work);
    watch_enter(s->clock, outer);
    return a->norm / first_norm;
}

/* Changes the state by unit · anderson.D. */
static bool move(iteration *it, double unit, arithmetic precision)
{
    packed_expand(it->space, it->point.V, unit, it->anderson.D, it->point.E, true);
    if (it->data.rows) {
        sweep_move(it->data.rows, unit, it->anderson.D);
    }
    return evaluate(it, precision, true);
}

/* The safeguard. An accelerated step must bring the residual below the largest of the last few that
 * were accepted. So either those residuals go to 0, or only plain steps remain, which converge. */
static bool accept(iteration *it)
{
    double largest = 0;
    for (int k = 0; k < SAFEGUARD_WINDOW; k++) {
        largest = fmax(largest, it->recent[k]);
    }
    if (!(it->residual <= least_gain * largest)) {
        return false;
    }
    for (int k = SAFEGUARD_WINDOW - 1; k >= 0; k--) {
        it->recent[k] = k > 0 ? it->recent[k - 1] : it->residual;
    }
    return true;
}

/* Asks more of the linearisation while it predicts the reduction well, and less once the residual
 * has risen. Both reductions are the residual after the step over the one before. */
static void adapt_forcing(iteration *it, double predicted, double actual)
{
    if (actual > 1) {
        it->forcing = fmin(most_forcing, forcing_factor * it->forcing);
    } else if (actual < right_prediction * predicted && predicted <= it->forcing) {
        it->forcing = fmax(least_forcing, it->forcing / forcing_factor);
    } else if (actual < wrong_prediction * predicted) {
        it->forcing = fmax(usual_forcing, it->forcing / 2);
    } else {
        it->forcing = fmax(usual_forcing, it->forcing);
    }
}

bool iteration_step(iteration *it, double enough)
{
    it->fell_back = false;
    if (it->precision == IN_SINGLE && it->residual <= noise_of_single_precision(it)) {
        return evaluate(it, IN_DOUBLE, true); /* a step would only chase the noise */
    }
    it->steps_in_norm++;
    if (enough < least_forcing && should_rescale(it)) {
        return rescale(it);
    }
    /* A change would cost Anderson's history, which a last short step cannot make up for. */
    const double factor = enough < usual_forcing ? penalty_factor(it) : 1;
    if (factor != 1 && !change_penalty(it, factor)) {
        return false;
    }
    const double unit = it->residual;
    if (!(unit > 0)) {
        return false;
    }
    const double goal = enough > it->forcing / last_stretch ? enough : it->forcing;
    const double predicted = solve_linearisation(it, unit, goal);
    it->predicted_reduction = predicted;
    if (!isfinite(predicted)) { /* the inner steps have overflowed, and V must not see that */
        anderson_forget(&it->anderson);
        mix(it, it->anderson.D, 1, it->plain_step, 0, (float_array){0});
    }
    const bool single = it->precision == IN_SINGLE &&
                        predicted * unit > single_margin * noise_of_single_precision(it);
    const arithmetic precision = single ? IN_SINGLE : IN_DOUBLE;
    if (!move(it, unit, precision)) {
        return false;
    }
    adapt_forcing(it, predicted, it->residual / unit);
    if (accept(it)) {
        return true;
    }
    it->fell_back = true;
    anderson_forget(&it->anderson);
    mix(it, it->anderson.D, -1, it->anderson.D, 1, it->plain_step);
    return move(it, unit, IN_DOUBLE);
}

iteration_state iteration_state_create(const iteration *it)
{
    space *s = it->space;
    return (iteration_state){.V = space_matrix(s),
                             .y = it->data.rows ? constraints_vector(it->data.rows->A) : NO_ARRAY,
                             .d = SPACE_TAKE(s, s->layout.rows, double)};
}

void iteration_save(const iteration *it, iteration_state *state)
{
    space *s = it->space;
    const sweep *rows = it->data.rows;
    space_copy(s, state->V, it->point.V);
    if (rows) {
        vector_scale(s->device, rows->A->m, state->y, 1, rows->y);
    }
    memcpy(state->d, it->projector.host_d, (size_t)s->layout.rows * sizeof *state->d);
    state->sigma = it->point.sigma;
    state->rescalings = it->rescalings;
    state->precision = it->precision;
}

void iteration_restore(iteration *it, const iteration_state *state)
{
    space *s = it->space;
    const sweep *rows = it->data.rows;
    space_copy(s, it->point.V, state->V);
    if (rows) {
        vector_scale(s->device, rows->A->m, rows->y, 1, state->y);
    }
    it->point.sigma = state->sigma;
    it->rescalings = state->rescalings;
    projector_set_norm(&it->projector, state->d);
    update_point_weights(it);
    evaluate(it, state->precision, false);
}

void iteration_write_multipliers(const iteration *it, array S)
{
    launch_measure(it, S);
}

void iteration_expose(const iteration *it, array Z)
{
    projector_side(&it->projector, it->point.X, 1, it->projector.reciprocal_d, 1);
    projector_side(&it->projector, Z, -1, it->projector.d, it->point.sigma);
}
