#include "builders/conic/reduction.h"

#include "base/fail.h"
#include "base/sparse.h"
#include "dense/dense.h"

#include <stdlib.h>

/* A sum that is below this share of its terms' magnitudes is 0. Otherwise a row that depends on the
 * definitions would be left with rounding errors for coefficients, and constrain something. */
static const double CANCELLED = 1e-12;

typedef struct sum {
    double value;
    double magnitude;
} sum;

/* Adds up one row in the new variables. */
typedef struct accumulator {
    sum *sums; /* by variable; all 0 between rows */
    int64_t *touched;
    int64_t count;
    bool disordered; /* some row has been written whose indices do not ascend */
} accumulator;

static void sum_add(sum *total, double amount)
{
    total->value += amount;
    total->magnitude += fabs(amount);
}

static double sum_value(sum total)
{
    const bool cancelled = fabs(total.value) <= CANCELLED * total.magnitude;
    return cancelled && isfinite(total.magnitude) ? 0 : total.value;
}

cqsdo_code reduction_create(const form *f, reduction *r, char *message)
{
    *r = (reduction){.D = f->A, .d = f->b};
    r->definition = POOL_TAKE(&r->memory, f->variables, int32_t);
    r->fate = POOL_TAKE(&r->memory, f->A.count, int32_t);
    r->repeats = POOL_TAKE(&r->memory, f->A.count, int32_t);
    r->new_variable = POOL_TAKE(&r->memory, f->variables, int32_t);
    r->new_row = POOL_TAKE(&r->memory, f->A.count, int32_t);
    return r->memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
}

/* The coefficient of a variable in the row that defines it. */
static double pivot_of(const reduction *r, int64_t j)
{
    int64_t k = r->D.start[r->definition[j] - 1];
    while (r->D.index[k] != j) {
        k++;
    }
    return r->D.value[k];
}

static inline void accumulate(accumulator *row, int64_t variable, double amount)
{
    if (amount != 0 && row->sums[variable].magnitude == 0) {
        row->touched[row->count++] = variable;
    }
    sum_add(&row->sums[variable], amount);
}

/* Adds value × x_j to the row, in the new variables. Returns the constant that this brings. */
static inline double substitute(const reduction *r, int64_t j, double value, accumulator *row)
{
    if (r->definition[j] == KEPT) {
        accumulate(row, r->new_variable[j], value);
    }
    if (r->definition[j] <= KEPT) {
        return 0;
    }
    const int64_t i = r->definition[j] - 1;
    const double factor = value / pivot_of(r, j);
    for (int64_t k = r->D.start[i]; k < r->D.start[i + 1]; k++) {
        if (r->D.index[k] != j) {
            accumulate(row, r->new_variable[r->D.index[k]], -factor * r->D.value[k]);
        }
    }
    return factor * r->d[i];
}

/* Writes row i of M, in the new variables, as row `to` of `out`. Returns b less the constants. */
static double substitute_row(const reduction *r, const sparse_rows *M, int64_t i, double b,
                             accumulator *row, sparse_rows *out, int64_t to)
{
    row_begin(out, to);
    int64_t next = M->start[i];
    for (; next < M->start[i + 1] && r->definition[M->index[next]] == KEPT; next++) {
        row_append(out, to, r->new_variable[M->index[next]], M->value[next]);
    }
    if (next == M->start[i + 1]) { /* most rows are only renumbered */
        return b;
    }
    sum side = {b, fabs(b)};
    for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
        sum_add(&side, -substitute(r, M->index[k], M->value[k], row));
    }
    row_begin(out, to);
    for (int64_t k = 0; k < row->count; k++) {
        const double value = sum_value(row->sums[row->touched[k]]);
        if (value != 0) {
            row_append(out, to, row->touched[k], value);
        }
        row->sums[row->touched[k]] = (sum){0};
        row->disordered |= k > 0 && row->touched[k] < row->touched[k - 1];
    }
    row->count = 0;
    return sum_value(side);
}

/* The most entries that row i of M can have afterwards. */
static int64_t room_for(const reduction *r, const sparse_rows *M, int64_t i)
{
    int64_t room = 0;
    for (int64_t k = M->start[i]; k < M->start[i + 1]; k++) {
        const int32_t definition = r->definition[M->index[k]];
        room += definition > KEPT ? row_length(&r->D, definition - 1) - 1 : 1;
    }
    return room;
}

static cqsdo_code reduce_rows(reduction *r, accumulator *row, int32_t *squares, form *made,
                              char *message)
{
    const form *f = made->source;
    int32_t to = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        r->new_row[i] = -1;
        if (r->fate[i] != KEPT) {
            continue;
        }
        const row_kind kind = f->kind[i];
        const double b = substitute_row(r, &f->A, i, f->b[i], row, &made->A, to);
        made->b[to] = b;
        made->kind[to] = (uint8_t)kind;
        if (row_length(&made->A, to) == 0 && form_is_idle(kind, b)) {
            made->offset += kind == ROW_SQUARE ? b * b / 2 : 0;
            continue;
        }
        if (form_merge_square(made, to, squares)) {
            continue;
        }
        r->new_row[i] = to++;
    }
    made->A.count = to;
    for (int64_t k = 0; k < made->cone_count; k++) {
        made->cones[k].first = r->new_row[f->cones[k].first];
    }
    return row->disordered ? rows_tidy(&made->A, message) : CQSDO_OK;
}

/* With x = Tx' + shift, out = MT. */
static cqsdo_code substitute_all(const reduction *r, const sparse_rows *M, accumulator *row,
                                 pool *memory, sparse_rows *out, char *message)
{
    int64_t room = 0;
    for (int64_t i = 0; i < M->count; i++) {
        room += room_for(r, M, i);
    }
    const cqsdo_code code = rows_create(M->count, room, "P", memory, out, message);
    for (int64_t i = 0; code == CQSDO_OK && i < M->count; i++) {
        (void)substitute_row(r, M, i, 0, row, out, i);
    }
    return code == CQSDO_OK ? rows_tidy(out, message) : code;
}

/* The new P is TᵀPT. */
static cqsdo_code reduce_quadratic(const reduction *r, accumulator *row, pool *scratch, form *made,
                                   char *message)
{
    sparse_rows right = {0};
    sparse_rows left = {0};
    cqsdo_code code = substitute_all(r, &made->source->P, row, scratch, &right, message);
    if (code == CQSDO_OK) {
        code = rows_transpose(&right, made->variables, "the conic model", scratch, &left, message);
    }
    return code == CQSDO_OK ? substitute_all(r, &left, row, &made->step.memory, &made->P, message)
                            : code;
}

/* Row j of P times the shift, which is d/pivot for a variable with a definition and 0 otherwise. */
static double P_times_shift(const reduction *r, const sparse_rows *P, int64_t j)
{
    double pull = 0;
    for (int64_t k = 0; k < row_length(P, j); k++) {
        const int64_t other = P->index[P->start[j] + k];
        if (r->definition[other] > KEPT) {
            pull += P->value[P->start[j] + k] * r->d[r->definition[other] - 1] / pivot_of(r, other);
        }
    }
    return pull;
}

/* The new c is Tᵀ(c + P shift), and the offset grows by shiftᵀ(c + ½ P shift). */
static void reduce_cost(const reduction *r, accumulator *row, form *made)
{
    const form *f = made->source;
    for (int64_t j = 0; j < f->variables; j++) {
        const double pull = P_times_shift(r, &f->P, j);
        if (f->c[j] != 0) {
            made->offset += substitute(r, j, f->c[j], row);
        }
        if (pull != 0) {
            made->offset += substitute(r, j, pull, row) / 2;
        }
    }
    for (int64_t k = 0; k < row->count; k++) {
        made->c[row->touched[k]] = sum_value(row->sums[row->touched[k]]);
    }
}

static void restore_variables(const reduction *r, const form *f, const step_point *from,
                              const step_point *to)
{
    for (int64_t j = 0; j < f->variables; j++) {
        to->x[j] = r->definition[j] == KEPT ? from->x[r->new_variable[j]] : 0;
    }
    for (int64_t j = 0; j < f->variables; j++) {
        if (r->definition[j] > KEPT) {
            const int64_t i = r->definition[j] - 1;
            const double d = step_point_is_ray(to) ? 0 : r->d[i];
            to->x[j] = (d - row_dot(&r->D, i, to->x)) / pivot_of(r, j);
        }
    }
}

/* The multiplier of a pivot's row is the one that makes Px + c + Aᵀz vanish at its variable. */
static void restore_pivots(const reduction *r, const form *f, const step_point *to,
                           double *gradient)
{
    for (int64_t j = 0; j < f->variables; j++) {
        gradient[j] = step_point_is_ray(to) ? 0 : f->c[j];
        gradient[j] += f->P.count > 0 ? row_dot(&f->P, j, to->x) : 0;
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (to->z[i] != 0) {
            row_add(&f->A, i, to->z[i], gradient);
        }
    }
    for (int64_t j = 0; j < f->variables; j++) {
        if (r->definition[j] > KEPT) {
            to->z[r->definition[j] - 1] = -gradient[j] / pivot_of(r, j);
        }
    }
}

static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const reduction *r = made->record;
    const form *f = made->source;
    restore_variables(r, f, from, to);
    for (int64_t i = 0; i < f->A.count; i++) {
        if (f->kind[i] == ROW_SQUARE) {
            to->z[i] = -form_slack(f, i, to);
        } else if (r->new_row[i] >= 0) {
            to->z[i] = from->z[r->new_row[i]];
        }
    }
    if (r->d == f->b) {
        double *gradient = NULL;
        const cqsdo_code code = dense_create(f->variables, "postsolve", &gradient, to->message);
        if (code != CQSDO_OK) {
            return code;
        }
        restore_pivots(r, f, to, gradient);
        free(gradient);
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (r->repeats[i] > 0) {
            to->z[i] /= 1 + r->repeats[i];
        }
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (r->fate[i] > KEPT) {
            const int64_t original = r->fate[i] - 1;
            to->z[i] = to->z[original] * row_value(&f->A, original) / row_value(&f->A, i);
        }
    }
    return CQSDO_OK;
}

/* The multiplier of a repeated row goes to the row that it repeats. */
static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const reduction *r = made->record;
    const form *f = made->source;
    for (int64_t j = 0; j < f->variables; j++) {
        if (r->definition[j] == KEPT) {
            to->x[r->new_variable[j]] = from->x[j];
        }
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        const int64_t original = r->fate[i] > KEPT ? r->fate[i] - 1 : i;
        const double share = original == i ? 1 : row_value(&f->A, i) / row_value(&f->A, original);
        if (r->new_row[original] >= 0) {
            to->z[r->new_row[original]] += share * from->z[i];
        }
    }
    return CQSDO_OK;
}

static const step_kind reducing = {.postsolve = postsolve, .forward = forward, .keeps = STEP_Z};

static cqsdo_code fill(reduction *r, form *made, char *message)
{
    pool scratch = {0};
    accumulator row = {.sums = POOL_TAKE(&scratch, made->variables, sum),
                       .touched = POOL_TAKE(&scratch, made->variables, int64_t)};
    int32_t *squares = POOL_TAKE(&scratch, made->variables, int32_t);
    cqsdo_code code =
        scratch.failed ? FAIL_MEMORY(message) : reduce_rows(r, &row, squares, made, message);
    if (code == CQSDO_OK && made->source->P.count > 0) {
        code = reduce_quadratic(r, &row, &scratch, made, message);
    }
    if (code == CQSDO_OK) {
        reduce_cost(r, &row, made);
    }
    pool_release(&scratch);
    return code;
}

static cqsdo_code apply(reduction *r, form **top, char *message)
{
    const form *f = *top;
    reduction *kept = POOL_TAKE(&r->memory, 1, reduction);
    if (!kept) {
        return FAIL_MEMORY(message);
    }
    int32_t variables = 0;
    for (int64_t j = 0; j < f->variables; j++) {
        r->new_variable[j] = r->definition[j] == KEPT ? variables++ : -1;
    }
    int64_t rows = 0;
    int64_t room = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        if (r->fate[i] == KEPT) {
            rows++;
            room += room_for(r, &f->A, i);
        }
    }
    const cqsdo_code code = form_push(top, variables, rows, room, &reducing, message);
    if (code != CQSDO_OK) {
        return code;
    }
    pool_adopt(&(*top)->step.memory, &r->memory);
    *kept = *r;
    (*top)->record = kept;
    return fill(kept, *top, message);
}

cqsdo_code reduction_finish(cqsdo_code code, reduction *r, form **top, char *message)
{
    pool_release(&r->scratch);
    if (code == CQSDO_OK && r->worthwhile) {
        code = apply(r, top, message);
    }
    pool_release(&r->memory);
    return code;
}
