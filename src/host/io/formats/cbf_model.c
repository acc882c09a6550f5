#include "io/formats/cbf_model.h"

#include "base/machine.h"

#include <math.h>

static const double ROOT_TWO = 1.4142135623730951;

/* The measured memory of this reader and the conic builder: for each row and each variable, even
 * if the file gives no coefficient; and further for each entry of a PSD matrix. */
static const double BYTES_EACH = 60;
static const double BYTES_AN_ENTRY = 190;

static int64_t length_of(const cbf_cone *cone)
{
    return cone->kind >= CBF_SVEC ? cone->size * (cone->size + 1) / 2 : cone->size;
}

bool cbf_model_add_cone(cbf_model *model, cbf_list list, cbf_kind kind, int64_t size)
{
    const cbf_cone cone = {kind, size, model->lengths[list]};
    model->lengths[list] += length_of(&cone);
    return source_append(model->in, &model->cones[list], &cone, sizeof cone);
}

int64_t cbf_model_cone_count(const cbf_model *model, cbf_list list)
{
    return (int64_t)(model->cones[list].size / sizeof(cbf_cone));
}

const cbf_cone *cbf_model_cone(const cbf_model *model, cbf_list list, int64_t index)
{
    return (const cbf_cone *)model->cones[list].data + index;
}

/* The first row of a list in the model; for CBF_LISTS, the number of rows. */
static int64_t first_row(const cbf_model *model, cbf_list list)
{
    int64_t row = 0;
    for (cbf_list before = 0; before < list; before++) {
        row += model->lengths[before];
    }
    return row;
}

static int64_t variable_count(const cbf_model *model)
{
    return model->lengths[CBF_VAR] + model->lengths[CBF_PSDVAR];
}

static bool create_conic(cbf_model *model)
{
    static const cqsdo_cone standard[] = {[CBF_FREE] = CQSDO_CONE_NONNEGATIVE,
                                          [CBF_ZERO] = CQSDO_CONE_ZERO,
                                          [CBF_NONNEGATIVE] = CQSDO_CONE_NONNEGATIVE,
                                          [CBF_NONPOSITIVE] = CQSDO_CONE_NONNEGATIVE,
                                          [CBF_QUADRATIC] = CQSDO_CONE_SECOND_ORDER,
                                          [CBF_ROTATED] = CQSDO_CONE_SECOND_ORDER,
                                          [CBF_SVEC] = CQSDO_CONE_PSD,
                                          [CBF_MATRIX] = CQSDO_CONE_PSD};
    source *in = model->in;
    store kinds = {0};
    store sizes = {0};
    for (cbf_list list = 0; list < CBF_LISTS; list++) {
        for (int64_t k = 0; k < cbf_model_cone_count(model, list); k++) {
            const cbf_cone *cone = cbf_model_cone(model, list, k);
            source_append(in, &kinds, &standard[cone->kind], sizeof(cqsdo_cone));
            source_append(in, &sizes, &cone->size, sizeof cone->size);
        }
    }
    const int64_t count = (int64_t)(sizes.size / sizeof(int64_t));
    return !in->code && source_check(in, 0,
                                     cqsdo_conic_create(variable_count(model), count, kinds.data,
                                                        sizes.data, &model->conic, in->cause));
}

bool cbf_model_begin(cbf_model *model)
{
    if (model->b) {
        return true;
    }
    source *in = model->in;
    const int64_t rows = first_row(model, CBF_LISTS);
    const int64_t length = rows + variable_count(model);
    const int64_t entries = model->lengths[CBF_PSDCON] + model->lengths[CBF_PSDVAR];
    const double need = BYTES_EACH * (double)length + BYTES_AN_ENTRY * (double)entries;
    if (!create_conic(model) ||
        !source_check(in, 0, machine_require(need, "a model of the declared sizes", in->cause))) {
        return false;
    }
    model->b = source_take(in, length, sizeof(double));
    model->c = model->b ? model->b + rows : NULL;
    return model->b;
}

/* ---- From an element of a cone to rows of the model ---- */

static const cbf_cone *cone_of(const cbf_model *model, cbf_list list, int64_t element)
{
    int64_t low = 0;
    int64_t high = cbf_model_cone_count(model, list);
    while (high - low > 1) {
        const int64_t middle = low + (high - low) / 2;
        *(cbf_model_cone(model, list, middle)->first <= element ? &low : &high) = middle;
    }
    return cbf_model_cone(model, list, low);
}

/* The row that holds position k of a lower triangle that is stored by rows. */
static int64_t triangle_row(int64_t k)
{
    int64_t i = (int64_t)sqrt(2 * (double)k);
    while (i * (i + 1) / 2 > k) {
        i--;
    }
    return i;
}

/* Read backwards, a lower triangle by columns is one by rows, of the matrix in reverse order. */
static int64_t position_by_rows(const cbf_cone *cone, int64_t by_columns)
{
    const int64_t backwards = length_of(cone) - 1 - by_columns;
    const int64_t row = triangle_row(backwards);
    const int64_t j = cone->size - 1 - row;
    const int64_t i = cone->size - 1 - (backwards - row * (row + 1) / 2);
    return i * (i + 1) / 2 + j;
}

static void add_to_row(cbf_model *model, int64_t row, int64_t variable, double value)
{
    if (variable == CBF_CONSTANT) {
        model->b[row] += value;
        return;
    }
    source_append(model->in, &model->rows, &row, sizeof row);
    source_append(model->in, &model->columns, &variable, sizeof variable);
    source_append(model->in, &model->values, &(double){-value}, sizeof value);
}

void cbf_model_add(cbf_model *model, cbf_list list, int64_t element, int64_t variable, double value)
{
    const cbf_cone *cone = cone_of(model, list, element);
    const int64_t first = first_row(model, list) + cone->first;
    int64_t k = element - cone->first;
    if (cone->kind == CBF_SVEC) {
        k = position_by_rows(cone, k);
    } else if (cone->kind == CBF_MATRIX && triangle_row(k + 1) == triangle_row(k)) {
        value *= ROOT_TWO; /* off the diagonal, since each row of a triangle ends on it */
    }
    if (cone->kind == CBF_ROTATED && k < 2) {
        /* (g₀ + g₁)/√2, (g₀ − g₁)/√2 and the rest lie in the second-order cone. */
        add_to_row(model, first, variable, value / ROOT_TWO);
        add_to_row(model, first + 1, variable, (k == 0 ? value : -value) / ROOT_TWO);
    } else if (cone->kind != CBF_FREE) {
        add_to_row(model, first + k, variable, cone->kind == CBF_NONPOSITIVE ? -value : value);
    }
}

/* ---- The problem ---- */

/* A free row is an inequality that nothing can violate, so that all rows keep their numbers. */
static void relax_free_rows(cbf_model *model)
{
    for (cbf_list list = 0; list < CBF_LISTS; list++) {
        for (int64_t k = 0; k < cbf_model_cone_count(model, list); k++) {
            const cbf_cone *cone = cbf_model_cone(model, list, k);
            for (int64_t i = 0; cone->kind == CBF_FREE && i < cone->size; i++) {
                model->b[first_row(model, list) + cone->first + i] = INFINITY;
            }
        }
    }
}

bool cbf_model_problem(cbf_model *model, cqsdo_problem **problem)
{
    source *in = model->in;
    cqsdo_conic *conic = model->conic;
    relax_free_rows(model);
    /* Each variable has a row that puts it in its cone. */
    const int64_t scalars = model->lengths[CBF_VAR];
    for (int64_t j = 0; j < variable_count(model); j++) {
        cbf_model_add(model, j < scalars ? CBF_VAR : CBF_PSDVAR, j < scalars ? j : j - scalars, j,
                      1);
    }
    return !in->code &&
           source_check(in, 0,
                        cqsdo_conic_set_constraints(
                            conic, (int64_t)(model->values.size / sizeof(double)), model->rows.data,
                            model->columns.data, model->values.data, model->b, in->cause)) &&
           source_check(in, 0,
                        cqsdo_conic_set_objective(conic, model->c, model->offset, model->maximise,
                                                  in->cause)) &&
           source_check(in, 0, cqsdo_conic_problem(conic, problem, in->cause));
}
