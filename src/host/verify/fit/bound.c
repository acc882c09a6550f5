#include "verify/fit/bound.h"

#include "dense/dense.h"

#include <math.h>
#include <string.h>

/* A metric's curvature is looked for only if the bound without it loses this share of p. */
static const double NEGLIGIBLE_LOSS = 1e-10;

/* Each θ in weigh_metric costs a factorisation, and is this share of the one before. */
static const double CURVATURE_CUT = 1.0 / 16;

/* With a free diagonal, Y_jj is limited only among matrices within some distance of the target.
 * This one is safely beyond the optimum, and so the bound holds for the others too. */
static double search_radius(const fit *aim, double objective)
{
    return 2 * sqrt(2 * fmax(objective, 0)) + aim->unit;
}

/* The most that r δ + ½ w δ² falls below 0, for x + δ within both intervals. */
static inline double entry_loss(double r, double w, double x, interval first, interval second)
{
    if (r == 0) {
        return 0;
    }
    double delta = w > 0 ? -r / w : copysign(INFINITY, -r);
    delta = interval_clip((interval){first.lower - x, first.upper - x}, delta);
    delta = interval_clip((interval){second.lower - x, second.upper - x}, delta);
    return isinf(delta) ? INFINITY : -delta * (r + w * delta / 2);
}

/* The loss on the diagonal. It also sets the ceilings. */
static double diagonal_loss(const correlation_fit *given, bound_point point, entry_weights W)
{
    const distribution *d = &given->local;
    const fit_correlation *settings = &given->aim->correlation;
    double sum = 0;
    memset(point.ceilings, 0, (size_t)d->n * sizeof *point.ceilings);
    FOR_DIAGONAL (d, at, j) {
        const double w = entry_weight(W, at, j, j);
        const double wanted = settings->diagonal[j] - settings->min_eig;
        interval allowed = {wanted, wanted};
        if (settings->free_diagonal) {
            const double room = search_radius(given->aim, point.objective) / sqrt(w);
            allowed = (interval){0, fmax(wanted + room, 0)};
        }
        point.ceilings[j] = allowed.upper;
        sum += entry_loss(point.G[at] - point.Z[at], w, point.X[at], allowed, allowed);
    }
    distribution_sum(d, point.ceilings, d->n);
    distribution_sum(d, &sum, 1);
    return sum;
}

/* `vectors` has room for 2n values. */
static double off_diagonal_loss(const correlation_fit *given, bound_point point, entry_weights W,
                                double *vectors)
{
    const distribution *d = &given->local;
    double *roots = vectors;
    double *columns = vectors + d->n;
    for (int64_t j = 0; j < d->n; j++) {
        roots[j] = sqrt(point.ceilings[j]);
    }
    DENSE_PASS_WITH(d->entries, schedule(dynamic, DENSE_COLUMNS_A_TURN))
    for (int64_t column = 0; column < d->columns; column++) {
        const int64_t j = d->column_of[column];
        bound_list list = correlation_column(given, column);
        double sum = 0;
        for (int64_t row = distribution_below(d, column); row < d->rows; row++) {
            const int64_t at = column * d->rows + row;
            const int64_t i = d->row_of[row];
            const double largest = roots[i] * roots[j];
            sum += entry_loss(point.G[at] - point.Z[at], entry_weight(W, at, i, j), point.X[at],
                              (interval){-largest, largest},
                              correlation_bounds(given, &list, at, row));
        }
        columns[column] = sum;
    }
    double sum = 0;
    for (int64_t column = 0; column < d->columns; column++) {
        sum += 2 * columns[column];
    }
    distribution_sum(d, &sum, 1);
    return sum;
}

/* If the metric M is at least θ diag(M), then Δ•MΔM ≥ Σ θM_jj θM_kk Δ_jk². Sets u = θ diag(M) for
 * the first θ that a factorisation confirms, and to 0 if M is singular. */
static cqsdo_code weigh_metric(const matrix *M, double *u, char *message)
{
    const int64_t n = M->order;
    const double rounding = dense_rounding(n, 2);
    double *work = NULL;
    const cqsdo_code code = dense_create(n * n, "bounding the distance", &work, message);
    double theta = 1;
    bool confirmed = false;
    while (code == CQSDO_OK && !confirmed && theta * CURVATURE_CUT > rounding) {
        theta *= CURVATURE_CUT;
        memset(work, 0, (size_t)(n * n) * sizeof *work);
        matrix_add(M, block_psd(n), 1, work);
        for (int64_t j = 0; j < n; j++) {
            u[j] = theta * work[j * (n + 1)];
            work[j * (n + 1)] *= 1 - theta - rounding;
        }
        confirmed = dense_is_definite(n, work, 0, work);
    }
    if (!confirmed) {
        memset(u, 0, (size_t)n * sizeof *u);
    }
    free(work);
    return code;
}

cqsdo_code bound_entry_loss(const correlation_fit *given, bound_point point, double *loss,
                            char *message)
{
    double *vectors = NULL;
    cqsdo_code code = distribution_vectors(&given->local, 3, &vectors, message);
    if (code == CQSDO_OK) {
        double *u = vectors + 2 * given->local.n; /* at first, a metric has no curvature */
        const entry_weights W = given->metric ? (entry_weights){.u = u} : given->W;
        double on = diagonal_loss(given, point, W);
        double off = off_diagonal_loss(given, point, W, vectors);
        const double avoidable = given->aim->correlation.free_diagonal ? on + off : off;
        if (given->metric && !(avoidable <= NEGLIGIBLE_LOSS * point.objective)) {
            code = weigh_metric(&given->metric->terms[0].matrix, u, message);
            on = diagonal_loss(given, point, W);
            off = off_diagonal_loss(given, point, W, vectors);
        }
        *loss = on + off;
    }
    free(vectors);
    return code;
}

double bound_distance(const fit *aim, double objective, double losses)
{
    /* fmax turns a NaN into the constant, which no matrix can avoid. */
    const double distance = sqrt(2 * fmax(objective - losses, aim->constant));
    return aim->correlation.free_diagonal ? fmin(distance, search_radius(aim, objective))
                                          : distance;
}
