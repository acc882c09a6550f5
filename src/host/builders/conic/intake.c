/* Copies the caller's model into the first form that the steps work on.
 *
 * A variable that P squares on its own gets a row for that square. But a modelling tool writes a
 * sum of squares with a variable t for each, whose only row is an equation aᵀx + pivot × t = b.
 * There are often more of those than of all else, so that equation becomes the square at once, and
 * t is never copied. */
#include "base/fail.h"
#include "base/sparse.h"
#include "builders/conic/steps.h"
#include "dense/dense.h"

#include <string.h>

/* No number above this counts as rounding noise, even beside huge ones, which may stand for ∞. */
static const double LOUDEST_NOISE = 1e-9;

/* An equation that has become the square of root × t, which is `scale` times its b − aᵀx. */
typedef struct absorbed_row {
    int32_t row;
    int32_t t;
    double scale;

    /* If a has a single entry, the square may be merged with another, and so the entry is kept
     * here, times the scale. Otherwise the value is 0. */
    double value;
    int32_t variable;
    int32_t new_row;
} absorbed_row;

typedef struct intake {
    double *roots;         /* by variable: of P_jj, if P squares it on its own, and 0 otherwise */
    int32_t *new_variable; /* −1 for a t */
    int64_t count;
    absorbed_row *absorbed; /* in the order of their rows */
} intake;

/* The square roots of P's positive diagonal entries that have no others in their row or column; 0
 * for the other variables. Returns how many there are. */
static int64_t find_squares(const sparse_rows *P, double *roots)
{
    for (int64_t j = 0; j < P->count; j++) {
        if (row_length(P, j) == 1 && row_variable(P, j) == j && row_value(P, j) > 0) {
            roots[j] = sqrt(row_value(P, j));
        }
    }
    int64_t count = 0;
    for (int64_t j = 0; j < P->count; j++) {
        for (int64_t k = P->start[j]; k < P->start[j + 1]; k++) {
            roots[P->index[k]] *= P->index[k] == j;
        }
        count += roots[j] > 0;
    }
    return count;
}

/* Whether the row is a constraint whose entries are all small enough to be noise, and so is what
 * x = 0 misses it by. */
static bool is_faint(const form *f, int64_t i, double noise_of_b)
{
    const double missed = f->kind[i] == ROW_EQUATION ? fabs(f->b[i]) : -f->b[i];
    bool faint = f->kind[i] <= ROW_INEQUALITY && missed <= noise_of_b;
    for (int64_t k = f->A.start[i]; faint && k < f->A.start[i + 1]; k++) {
        faint = fabs(f->A.value[k]) <= LOUDEST_NOISE;
    }
    return faint;
}

/* The imaginary part of an equation that is real in exact arithmetic arrives as a row of rounding
 * errors. The solver would scale it up and enforce it. A row is such noise if each entry is
 * negligible beside the largest in its column. `largest` is zeroed room for those. */
static void void_noise(form *f, double *largest)
{
    const double noise_of_b = fmin(CONIC_NOISE * dense_largest(f->A.count, f->b), LOUDEST_NOISE);
    bool measured = false;
    for (int64_t i = 0; i < f->A.count; i++) {
        bool noise = is_faint(f, i, fmax(noise_of_b, CONIC_NOISE));
        for (int64_t k = 0; noise && !measured && k < rows_entries(&f->A); k++) {
            largest[f->A.index[k]] = fmax(largest[f->A.index[k]], fabs(f->A.value[k]));
        }
        measured = measured || noise;
        for (int64_t k = f->A.start[i]; noise && k < f->A.start[i + 1]; k++) {
            noise = fabs(f->A.value[k]) <= CONIC_NOISE * largest[f->A.index[k]];
        }
        f->kind[i] = noise ? ROW_VOID : f->kind[i];
    }
}

/* Returns how many variables are left. `uses` is zeroed room for a count of the rows of each. */
static int32_t find_absorbed(const conic_model *conic, int32_t *uses, intake *plan, form *given)
{
    const sparse_rows *A = &conic->A;
    for (int64_t k = 0; k < rows_entries(A); k++) {
        uses[A->index[k]]++;
    }
    for (int32_t i = 0; i < A->count; i++) {
        for (int64_t k = A->start[i]; given->kind[i] == ROW_EQUATION && k < A->start[i + 1]; k++) {
            const int32_t t = (int32_t)A->index[k];
            if (uses[t] == 1 && plan->roots[t] > 0 && given->c[t] == 0) {
                plan->absorbed[plan->count++] =
                    (absorbed_row){.row = i, .t = t, .scale = plan->roots[t] / A->value[k]};
                plan->new_variable[t] = -1;
                given->kind[i] = ROW_SQUARE;
                break;
            }
        }
    }
    int32_t left = 0;
    for (int64_t j = 0; j < given->variables; j++) {
        plan->new_variable[j] = plan->new_variable[j] < 0 ? -1 : left++;
    }
    return left;
}

/* Writes row i of the model, times `scale` and without its t, as row `to`. */
static void write_row(const sparse_rows *A, int64_t i, double scale, const intake *plan, form *made,
                      int64_t to)
{
    row_begin(&made->A, to);
    for (int64_t k = 0; k < row_length(A, i); k++) {
        const int32_t j = plan->new_variable[A->index[A->start[i] + k]];
        if (j >= 0) {
            row_append(&made->A, to, j, scale * A->value[A->start[i] + k]);
        }
    }
    made->b[to] = scale * made->source->b[i];
}

/* The rows that are no squares come first, in their order. */
static void write_rows(const sparse_rows *A, const intake *plan, int32_t *squares, form *made)
{
    const form *given = made->source;
    int32_t to = 0;
    for (int64_t i = 0, cone = 0; i < given->A.count; i++) {
        if (cone < given->cone_count && given->cones[cone].first == i) {
            made->cones[cone++].first = to;
        }
        if (given->kind[i] != ROW_SQUARE) {
            write_row(A, i, 1, plan, made, to);
            made->kind[to++] = given->kind[i];
        }
    }
    for (int64_t k = 0; k < plan->count; k++) {
        absorbed_row *square = &plan->absorbed[k];
        write_row(A, square->row, square->scale, plan, made, to);
        made->kind[to] = ROW_SQUARE;
        square->new_row = to;
        if (row_length(&made->A, to) == 1) {
            square->variable = (int32_t)row_variable(&made->A, to);
            square->value = row_value(&made->A, to);
        }
        to += !form_merge_square(made, to, squares);
    }
    for (int64_t j = 0; j < given->variables; j++) {
        if (plan->new_variable[j] >= 0) {
            made->c[plan->new_variable[j]] = given->c[j];
        }
        if (plan->new_variable[j] >= 0 && plan->roots[j] > 0) {
            row_begin(&made->A, to);
            row_append(&made->A, to, plan->new_variable[j], plan->roots[j]);
            made->b[to] = 0;
            made->kind[to] = ROW_SQUARE;
            to += !form_merge_square(made, to, squares);
        }
    }
    made->A.count = to;
}

/* Gives the form both triangles of what is left of P. */
static cqsdo_code write_rest_of_P(const sparse_rows *upper, const intake *plan, pool *scratch,
                                  form *made, char *message)
{
    sparse_rows lower = {0};
    cqsdo_code code =
        rows_transpose(upper, upper->count, "the conic model", scratch, &lower, message);
    if (code == CQSDO_OK) {
        code = rows_create(made->variables, 2 * rows_entries(upper), "P", &made->step.memory,
                           &made->P, message);
    }
    for (int64_t j = 0; code == CQSDO_OK && j < upper->count; j++) {
        const int32_t to = plan->new_variable[j];
        if (to >= 0) {
            row_begin(&made->P, to);
        }
        for (int64_t k = lower.start[j]; k < lower.start[j + 1] && lower.index[k] < j; k++) {
            row_append(&made->P, to, plan->new_variable[lower.index[k]], lower.value[k]);
        }
        for (int64_t k = upper->start[j]; k < upper->start[j + 1] && plan->roots[j] == 0; k++) {
            row_append(&made->P, to, plan->new_variable[upper->index[k]], upper->value[k]);
        }
    }
    return code;
}

static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const intake *plan = made->record;
    const form *given = made->source;
    for (int64_t j = 0; j < given->variables; j++) {
        to->x[j] = plan->new_variable[j] >= 0 ? from->x[plan->new_variable[j]] : 0;
    }
    for (int64_t i = 0, next = 0; i < given->A.count; i++) {
        to->z[i] = given->kind[i] == ROW_SQUARE ? 0 : from->z[next++];
    }
    for (int64_t k = 0; k < plan->count; k++) {
        const absorbed_row square = plan->absorbed[k];
        const double b = step_point_is_ray(to) ? 0 : square.scale * given->b[square.row];
        const double s = square.value != 0 ? b - square.value * from->x[square.variable]
                                           : form_slack(made, square.new_row, from);
        to->x[square.t] = s / plan->roots[square.t];
        to->z[square.row] = -square.scale * s;
    }
    return CQSDO_OK;
}

static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const intake *plan = made->record;
    const form *given = made->source;
    for (int64_t j = 0; j < given->variables; j++) {
        if (plan->new_variable[j] >= 0) {
            to->x[plan->new_variable[j]] = from->x[j];
        }
    }
    for (int64_t i = 0, next = 0; i < given->A.count; i++) {
        if (given->kind[i] != ROW_SQUARE) {
            to->z[next++] = from->z[i];
        }
    }
    return CQSDO_OK;
}

static const step_kind absorbing = {.postsolve = postsolve, .forward = forward};

static cqsdo_code push_first(const conic_model *conic, pool *scratch, form **top, char *message)
{
    form *given = *top;
    intake *plan = POOL_TAKE(&given->step.memory, 1, intake);
    double *roots = POOL_TAKE(&given->step.memory, given->variables, double);
    int32_t *new_variable = POOL_TAKE(&given->step.memory, given->variables, int32_t);
    const int64_t squares = roots ? find_squares(&conic->P, roots) : 0;
    absorbed_row *absorbed = POOL_TAKE(&given->step.memory, squares, absorbed_row);
    int32_t *uses = POOL_TAKE(scratch, given->variables, int32_t);
    int32_t *own_squares = POOL_TAKE(scratch, given->variables, int32_t);
    double *largest = POOL_TAKE(scratch, given->variables, double);
    if (!roots || given->step.memory.failed || scratch->failed) {
        return FAIL_MEMORY(message);
    }
    *plan = (intake){roots, new_variable, 0, absorbed};
    const int32_t variables = find_absorbed(conic, uses, plan, given);
    const int64_t added = squares - plan->count;
    const cqsdo_code code =
        form_push(top, variables, given->A.count + added,
                  rows_entries(&conic->A) - plan->count + added, &absorbing, message);
    if (code != CQSDO_OK) {
        return code;
    }
    (*top)->record = plan;
    write_rows(&conic->A, plan, own_squares, *top);
    void_noise(*top, largest);
    return squares < rows_entries(&conic->P)
               ? write_rest_of_P(&conic->P, plan, scratch, *top, message)
               : CQSDO_OK;
}

cqsdo_code intake_absorb(form **top, char *message)
{
    pool scratch = {0};
    const cqsdo_code code = push_first((*top)->record, &scratch, top, message);
    pool_release(&scratch);
    return code;
}
