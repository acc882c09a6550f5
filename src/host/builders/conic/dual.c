/* The dual of a form, as a form in the variables (z, u):
 *
 *     minimise  ½ uᵀPu + bᵀz + ½ Σ z_i² over the squares − offset
 *     subject to  Aᵀz + Pu = −c,  and z in the cones, which are their own duals.
 *
 * Its optimal value is minus the form's, and the multipliers of its equations are −x. */
#include "builders/conic/steps.h"

#include <string.h>

static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const form *f = made->source;
    for (int64_t j = 0; j < f->variables; j++) {
        to->x[j] = -from->z[j];
    }
    memcpy(to->z, from->x, (size_t)f->A.count * sizeof *to->z);
    return CQSDO_OK;
}

/* The multipliers of the cones that hold z are the slacks s. */
static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const form *f = made->source;
    for (int64_t j = 0; j < f->variables; j++) {
        to->z[j] = -from->x[j];
    }
    for (int64_t i = 0, row = f->variables; i < f->A.count; i++) {
        const double s = form_slack(f, i, from);
        to->x[i] = f->kind[i] == ROW_SQUARE ? -s : from->z[i];
        if (f->kind[i] != ROW_EQUATION) {
            to->z[row++] = s;
        }
    }
    memcpy(to->x + f->A.count, from->x, (size_t)f->P.count * sizeof *to->x);
    return CQSDO_OK;
}

static const step_kind dualising = {.postsolve = postsolve, .forward = forward};

static void write_rows(const sparse_rows *columns, form *made)
{
    const form *f = made->source;
    int64_t to = 0;
    for (; to < f->variables; to++) {
        row_begin(&made->A, to);
        row_append_row(&made->A, to, columns, to, 0);
        row_append_row(&made->A, to, &f->P, to, f->A.count);
        made->b[to] = -f->c[to];
        made->kind[to] = ROW_EQUATION;
    }
    int64_t cone = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        made->c[i] = f->b[i];
        if (cone < f->cone_count && f->cones[cone].first == i) {
            made->cones[cone++].first = to;
        }
        if (f->kind[i] != ROW_EQUATION) {
            row_begin(&made->A, to);
            row_append(&made->A, to, i, -1);
            made->kind[to++] = f->kind[i];
        }
    }
    made->A.count = to;
}

cqsdo_code dual_take(form **top, char *message)
{
    const form *f = *top;
    const int64_t variables = f->A.count + f->P.count;
    const int64_t entries = rows_entries(&f->A) + rows_entries(&f->P) + f->A.count;
    pool scratch = {0};
    sparse_rows columns = {0};
    cqsdo_code code =
        rows_transpose(&f->A, f->variables, "the conic model", &scratch, &columns, message);
    if (code == CQSDO_OK) {
        code = form_push(top, variables, f->variables + f->A.count, entries, &dualising, message);
    }
    if (code == CQSDO_OK) {
        form *made = *top;
        write_rows(&columns, made);
        made->offset = -f->offset;
        made->to_model.dual = true;
        code = form_embed(&f->P, f->A.count, variables, &made->step.memory, &made->P, message);
    }
    pool_release(&scratch);
    return code;
}
