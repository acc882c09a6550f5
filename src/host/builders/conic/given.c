/* The first step of a chain. It keeps a copy of the caller's model, on which results are judged,
 * and its postsolve gives x and z the form that cqsdo/conic.h promises. */
#include "base/fail.h"
#include "base/sparse.h"
#include "builders/conic/steps.h"
#include "dense/dense.h"

#include <string.h>

/* Rounding may have left the multiplier of an inequality just below 0, and the steps do not keep a
 * ray's scale. Either of the caller's arrays may be NULL. */
static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *f = form_of(step);
    double x_scale = 1;
    double z_scale = 1;
    if (to->status == CQSDO_PRIMAL_INFEASIBLE) {
        x_scale = 0;
        z_scale = -1 / dense_dot(f->A.count, f->b, from->z);
    } else if (to->status == CQSDO_DUAL_INFEASIBLE) {
        x_scale = -1 / dense_dot(f->variables, f->c, from->x);
        z_scale = 0;
    }
    for (int64_t j = 0; to->x && j < f->variables; j++) {
        to->x[j] = x_scale * from->x[j];
    }
    for (int64_t i = 0; to->z && i < f->A.count; i++) {
        to->z[i] = f->kind[i] == ROW_INEQUALITY && from->z[i] < 0 ? 0 : z_scale * from->z[i];
    }
    return CQSDO_OK;
}

static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    dense_copy(step->lengths.X, from->x, to->x);
    dense_copy(step->lengths.y, from->z, to->z);
    return CQSDO_OK;
}

static const step_kind keeping = {.postsolve = postsolve, .forward = forward};

/* factor × M, with `count` rows. A row whose entry of `b` is infinite stays empty. */
static cqsdo_code copy_rows(const sparse_rows *M, int64_t count, double factor, const double *b,
                            pool *memory, sparse_rows *copy, char *message)
{
    const cqsdo_code code =
        rows_create(count, rows_entries(M), "the conic model", memory, copy, message);
    for (int64_t i = 0; code == CQSDO_OK && i < count; i++) {
        row_begin(copy, i);
        if (!b || isfinite(b[i])) {
            row_append_row(copy, i, M, i, 0);
        }
    }
    if (code == CQSDO_OK && factor != 1) {
        dense_scale(rows_entries(copy), factor, copy->value, copy->value);
    }
    return code;
}

static void lay_out_cones(const conic_model *model, form *made)
{
    static const row_kind kinds[] = {[CQSDO_CONE_ZERO] = ROW_EQUATION,
                                     [CQSDO_CONE_NONNEGATIVE] = ROW_INEQUALITY,
                                     [CQSDO_CONE_SECOND_ORDER] = ROW_SECOND_ORDER,
                                     [CQSDO_CONE_PSD] = ROW_PSD};
    for (const conic_cone *cone = model->cones; cone < model->cones + model->cone_count; cone++) {
        memset(made->kind + cone->first, (int)kinds[cone->kind], (size_t)cone->rows);
        if (form_in_cone(kinds[cone->kind])) {
            made->cones[made->cone_count++] =
                (form_cone){kinds[cone->kind], cone->size, cone->first};
        }
    }
}

cqsdo_code given_begin(const conic_model *model, form **top, char *message)
{
    cqsdo_code code = form_push(top, model->variables, model->rows, 0, &keeping, message);
    if (code != CQSDO_OK) {
        return code;
    }
    form *made = *top;
    pool *memory = &made->step.memory;
    conic_model *copy = POOL_TAKE(memory, 1, conic_model);
    conic_cone *cones = POOL_TAKE(memory, model->cone_count, conic_cone);
    made->cones = POOL_TAKE(memory, model->cone_count, form_cone);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    const double sign = model->maximise ? -1 : 1;
    lay_out_cones(model, made);
    for (int64_t i = 0; i < model->rows; i++) {
        made->kind[i] = isfinite(model->b[i]) ? made->kind[i] : ROW_VOID;
        made->b[i] = isfinite(model->b[i]) ? model->b[i] : 0;
    }
    dense_scale(model->variables, sign, model->c, made->c);
    made->offset = sign * model->offset;
    made->to_model = (restatement){.factor = sign};
    made->record = copy;

    *copy = *model;
    copy->cones = memcpy(cones, model->cones, (size_t)model->cone_count * sizeof *cones);
    copy->b = made->b;
    copy->c = made->c;
    copy->offset = made->offset;
    code = copy_rows(&model->A, model->rows, 1, model->b, memory, &copy->A, message);
    return code == CQSDO_OK
               ? copy_rows(&model->P, model->P.count, sign, NULL, memory, &copy->P, message)
               : code;
}
