#include "newton/iterate.h"

#include "verify/verify.h"

#include <float.h>

void iterate_create(iterate *it, space *s, const model *data)
{
    *it = (iterate){.space = s, .model = data};
    (data->lower ? constraints_create_maps : constraints_create)(&it->A, s, data->A);
    q_operator_create(&it->Q, s, &data->Q);
    it->b = backend_constant(s->device, data->b, it->A.m);
    /* A GPU gets its copy from iterate_load_data. */
    it->C = s->device->host_memory ? backend_constant(s->device, data->C, s->layout.entries)
                                   : space_matrix(s);
    it->residual_units = backend_constant(s->device, data->units.residual, it->A.m);
    it->X = space_matrix(s);
    it->y = constraints_vector(&it->A);
    it->Z = space_matrix(s);
    it->S = data->lower ? space_matrix(s) : NO_ARRAY;
    it->primal_residual = constraints_vector(&it->A);
    it->weighted_residual = constraints_vector(&it->A);
    space_reserve(s, WORKSPACE_CHOLESKY);
    space_reserve_scratch(s, 3);
}

void iterate_add_path(iterate *it)
{
    it->dual_residual = space_matrix(it->space);
    it->X_factor = space_matrix(it->space);
    it->Z_factor = space_matrix(it->space);
    it->dX = space_matrix(it->space);
    it->dy = constraints_vector(&it->A);
    it->dZ = space_matrix(it->space);
}

void iterate_load_data(iterate *it)
{
    space *s = it->space;
    const model_units *units = &it->model->units;
    backend_upload(s->device, it->b, it->model->b, it->A.m);
    backend_upload(s->device, it->C, it->model->C, s->layout.entries);
    double squares[2];
    backend_dots(s->device, 2, (dot[]){{it->b, it->b, it->A.m}, {it->C, it->C, s->layout.entries}},
                 squares);
    it->norm_b = sqrt(squares[0]);
    it->norm_C = sqrt(squares[1]);
    it->error_per_residual = 1 / (1 + it->norm_b);
    for (int64_t i = 0; i < it->A.m; i++) {
        it->error_per_residual =
            fmax(it->error_per_residual, fabs(units->residual[i]) / (1 + units->norm_b));
    }
}

/* Unlike fmax, it keeps a NaN. */
static double larger(double a, double b)
{
    return a > b || isnan(a) ? a : b;
}

void iterate_derive_errors(iterate *it)
{
    backend *device = it->space->device;
    const model_units *units = &it->model->units;
    const int64_t m = it->A.m;
    const array r = it->primal_residual;
    const array weighted = it->weighted_residual;
    measures *now = &it->measures;
    double sums[4] = {0};
    vector_entrywise(device, m, weighted, 1, r, it->residual_units, NO_ARRAY);
    backend_dots(device, m > 0 ? 4 : 0,
                 (dot[]){{r, r, m}, {weighted, weighted, m}, {it->y, r, m}, {it->y, it->y, m}},
                 sums);
    now->primal_norm = sqrt(sums[0]);
    now->drift = larger(now->drift, fabs(sums[2]));
    now->norm_y = sqrt(sums[3]);

    const double rounding = 16 * DBL_EPSILON * (fabs(it->model->offset) + it->norm_C * now->norm_X);
    const double gap = larger(now->gap, fabs(now->objective - now->dual_objective) - rounding);
    const double size = fabs(now->objective) + fabs(now->dual_objective);
    const double unit = units->x * units->z;
    now->primal_error = sqrt(sums[1]) / (1 + units->norm_b);
    now->dual_error = units->z * now->dual_norm / (1 + units->norm_C);
    now->gap_error = unit * gap / verify_gap_scale(unit * size, unit * it->model->offset);

    /* yᵀr_p and X•R_d can cancel in the difference of the objectives, which is tested too. So each
     * may be this many times the tolerance. */
    const double drift_allowance = 100;
    now->model_error =
        larger(larger(now->primal_norm / (1 + it->norm_b), now->dual_norm / (1 + it->norm_C)),
               larger(gap, now->drift / drift_allowance) / (1 + size));
}

/* norm/gain, where only a positive gain proves anything. */
static double certificate_residual(double norm, double gain)
{
    return gain > 0 ? norm / gain : INFINITY;
}

void iterate_measure(iterate *it)
{
    space *s = it->space;
    backend *device = s->device;
    const int64_t m = it->A.m;
    const int64_t n = s->layout.entries;
    const bool linear = it->model->linear;
    const array X = it->X;
    const array Rd = it->dual_residual;

    constraints_apply(&it->A, it->primal_residual, X);
    double AX_squared_and_by[2] = {0};
    backend_dots(device, m > 0 ? 2 : 0,
                 (dot[]){{it->primal_residual, it->primal_residual, m}, {it->b, it->y, m}},
                 AX_squared_and_by);
    vector_combine(device, m, it->primal_residual, 1, it->b, -1, it->primal_residual);

    const array QX = space_borrow(s);
    if (!linear) {
        q_operator_apply(&it->Q, QX, X, IN_DOUBLE);
    }
    space_copy(s, Rd, it->Z);
    constraints_add_adjoint(&it->A, Rd, 1, it->y);
    const double ray_norm = space_norm(s, Rd); /* of Aᵀy + Z */
    BACKEND_LAUNCH(device, combine, 1, n, 0, .out = Rd, .a = 1, .x = it->C, .b = -1, .y = Rd,
                   .c = 1, .z = linear ? NO_ARRAY : QX);
    enum {
        C_X,
        X_Z,
        RD_RD,
        X_RD,
        X_X,
        X_QX,
        QX_QX,
        SUMS
    };
    const dot pairs[SUMS] = {{it->C, X, n}, {X, it->Z, n}, {Rd, Rd, n}, {X, Rd, n},
                             {X, X, n},     {X, QX, n},    {QX, QX, n}};
    double sums[SUMS] = {0};
    backend_dots(device, linear ? X_QX : SUMS, pairs, sums);
    space_release(s, QX);

    const double by = AX_squared_and_by[1];
    it->measures = (measures){.objective = sums[X_QX] / 2 + sums[C_X] + it->model->offset,
                              .dual_objective = by - sums[X_QX] / 2 + it->model->offset,
                              .gap = sums[X_Z],
                              .dual_norm = sqrt(sums[RD_RD]),
                              .norm_X = sqrt(sums[X_X]),
                              .drift = fabs(sums[X_RD]),
                              .primal_certificate_residual = certificate_residual(ray_norm, by),
                              .dual_certificate_residual = certificate_residual(
                                  sqrt(AX_squared_and_by[0] + sums[QX_QX]), -sums[C_X])};
    iterate_derive_errors(it);
}

double measures_worst(const measures *m)
{
    const double worst =
        larger(larger(m->primal_error, m->dual_error), larger(m->gap_error, m->model_error));
    return isnan(worst) ? INFINITY : worst;
}

static double relative_gap(const iterate *it, double offset)
{
    const measures *now = &it->measures;
    const double size = fabs(now->objective - offset) + fabs(now->dual_objective - offset);
    return fmin(now->gap / (1 + size), 1);
}

/* A residual may keep the `allowed` error, unless that moves an objective by a tenth of the gap. */
static double share_to_remove(const iterate *it, double error, double drift, double allowed)
{
    return 1 - fmin(fmin(allowed / error, 0.1 * it->measures.gap / fabs(drift)), 1);
}

/* The errors that may stay, as shares of the relative gap. They are small enough never to be what
 * keeps a solve from ending. */
static const double spared_primal_share = 1e-4;
static const double spared_dual_share = 1e-3;

void iterate_damp_primal_residual(iterate *it)
{
    backend *device = it->space->device;
    const array r = it->primal_residual;
    const double share = share_to_remove(it, it->measures.primal_norm * it->error_per_residual,
                                         vector_dot(device, it->A.m, it->y, r),
                                         spared_primal_share * relative_gap(it, 0));
    vector_scale(device, it->A.m, r, share, r);
}

void iterate_damp_dual_residual(iterate *it)
{
    const array R = it->dual_residual;
    const double share = share_to_remove(it, it->measures.dual_norm / (1 + it->norm_C),
                                         space_dot(it->space, it->X, R),
                                         spared_dual_share * relative_gap(it, it->model->offset));
    space_combine(it->space, R, share, R, 0, NO_ARRAY);
}

double iterate_primal_tolerance(const iterate *it)
{
    /* A step can cut the gap a hundredfold; what it leaves of r_p must stay beneath the new gap,
     * both as an error and through yᵀr_p. */
    const double margin = 0.003;
    const measures *now = &it->measures;
    const double as_error = relative_gap(it, 0) / it->error_per_residual;
    return margin * fmax(fmin(as_error, now->gap / now->norm_y), now->primal_norm / 3);
}

void iterate_subtract_from_residual(const iterate *it, array image)
{
    backend *device = it->space->device;
    vector_combine(device, it->A.m, image, 1, it->primal_residual, -1, image);
    vector_entrywise(device, it->softness.address ? it->A.m : 0, image, -1, it->softness, it->dy,
                     image);
}

double iterate_missed_residual(const iterate *it, array missed)
{
    constraints_apply(&it->A, missed, it->dX);
    iterate_subtract_from_residual(it, missed);
    return vector_norm(it->space->device, it->A.m, missed);
}

/* One of X and Z, with its direction and its factor. */
typedef struct side_of_pair {
    array point;
    array direction;
    array L;
    const sparse_factor *sparse;
} side_of_pair;

static bool factor_moved(space *s, side_of_pair side, double step)
{
    space_combine(s, side.L, 1, side.point, step, side.direction);
    return side.sparse ? sparse_factor_update(side.sparse, side.L, cones_factor)
                       : cones_factor(s, side.L);
}

bool iterate_factor(iterate *it)
{
    it->sparse_Z = NULL;
    return factor_moved(it->space, (side_of_pair){.point = it->X, .L = it->X_factor}, 0) &&
           factor_moved(it->space, (side_of_pair){.point = it->Z, .L = it->Z_factor}, 0);
}

static bool shorten_until_definite(space *s, side_of_pair side, double *step)
{
    const double shortest = 1e-10;
    double cut = 0.9;
    while (*step >= shortest && space_ok(s)) {
        if (factor_moved(s, side, *step)) {
            return true;
        }
        *step *= cut;
        cut = fmax(cut * cut, 0.1);
    }
    return false;
}

bool iterate_advance(iterate *it, double *primal_step, double *dual_step, bool equal)
{
    space *s = it->space;
    const side_of_pair primal = {it->X, it->dX, it->X_factor, NULL};
    const side_of_pair dual = {it->Z, it->dZ, it->Z_factor, it->sparse_Z};
    bool settled = false;
    while (!settled) {
        if (!shorten_until_definite(s, primal, primal_step)) {
            return false;
        }
        *dual_step = equal ? *primal_step : *dual_step;
        if (!shorten_until_definite(s, dual, dual_step)) {
            return false;
        }
        settled = !equal || *dual_step == *primal_step;
        *primal_step = equal ? *dual_step : *primal_step;
    }
    space_add(s, it->X, *primal_step, it->dX);
    vector_add(s->device, it->A.m, it->y, *dual_step, it->dy);
    space_add(s, it->Z, *dual_step, it->dZ);
    cones_confine(s, it->Z);
    return true;
}
