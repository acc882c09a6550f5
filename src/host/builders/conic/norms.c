/* Opens a second-order cone s_0 ≥ ‖u‖ whose s_0 is an epigraph variable: only the objective has it.
 *
 * If the objective has the square ½ (weight × s_0)², then the rows weight × u become squares in its
 * place. If the objective is price × s_0 and nothing else, then ½‖u‖² has the same minimisers. */
#include "base/fail.h"
#include "builders/conic/steps.h"
#include "dense/dense.h"

#include <string.h>

/* Two ways of summing the range of a norm agree to this share. */
static const double SAME_RANGE = 1e-12;

/* Where a variable appears. The last three are 1 + the index of a row, or 0 if there is none. */
typedef struct norm_usage {
    int32_t rows;
    int32_t square; /* of the variable alone, about 0 */
    int32_t lower;
    int32_t upper;
} norm_usage;

typedef struct opened_cone {
    form_cone cone;
    norm_usage use; /* of the variable in s_0 */
    double weight;
} opened_cone;

typedef struct opened_list {
    int64_t count;
    opened_cone *cones;
    double price; /* 0 unless the objective was a norm */
} opened_list;

/* Returns the number of terms in the objective. */
static int64_t count_uses(const form *f, norm_usage *uses)
{
    int64_t terms = rows_entries(&f->P);
    for (int64_t j = 0; j < f->variables; j++) {
        terms += f->c[j] != 0;
    }
    for (int64_t k = 0; k < rows_entries(&f->A); k++) {
        uses[f->A.index[k]].rows++;
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        terms += f->kind[i] == ROW_SQUARE;
        norm_usage *use = row_length(&f->A, i) == 1 ? &uses[row_variable(&f->A, i)] : NULL;
        if (use && f->kind[i] == ROW_SQUARE && f->b[i] == 0) {
            use->square = (int32_t)(i + 1);
        } else if (use && f->kind[i] == ROW_INEQUALITY) {
            *(row_value(&f->A, i) > 0 ? &use->upper : &use->lower) = (int32_t)(i + 1);
        }
    }
    return terms;
}

typedef struct range {
    double least;
    double most;
} range;

/* The range of s_i that the bounds of its variables allow. */
static range range_of_row(const form *f, int64_t i, const norm_usage *uses)
{
    range s = {f->b[i], f->b[i]};
    for (int64_t k = f->A.start[i]; k < f->A.start[i + 1]; k++) {
        const norm_usage *use = &uses[f->A.index[k]];
        const double lower = use->lower ? form_limit(f, use->lower - 1) : -INFINITY;
        const double upper = use->upper ? form_limit(f, use->upper - 1) : INFINITY;
        const double a = f->A.value[k];
        s.least -= a * (a > 0 ? upper : lower);
        s.most -= a * (a > 0 ? lower : upper);
    }
    return s;
}

/* Whether the bounds on s_0 only repeat what those of the other variables imply for ‖u‖. Modelling
 * tools add such bounds. */
static bool has_idle_bounds(const form *f, form_cone cone, const norm_usage *uses)
{
    const range allowed = range_of_row(f, cone.first, uses);
    range squares = {0, 0};
    for (int64_t i = cone.first + 1; i < cone.first + cone.size; i++) {
        const range u = range_of_row(f, i, uses);
        const double nearest = u.least > 0 ? u.least : u.most < 0 ? u.most : 0;
        const double furthest = -u.least > u.most ? u.least : u.most;
        squares.least += nearest * nearest;
        squares.most += furthest * furthest;
    }
    return allowed.least <= sqrt(squares.least) * (1 + SAME_RANGE) &&
           allowed.most >= sqrt(squares.most) * (1 - SAME_RANGE);
}

static void consider(const form *f, form_cone cone, const norm_usage *uses, int64_t terms,
                     opened_list *list)
{
    if (cone.kind != ROW_SECOND_ORDER || row_length(&f->A, cone.first) != 1 ||
        f->b[cone.first] != 0) {
        return;
    }
    const int64_t t = row_variable(&f->A, cone.first);
    const double coefficient = row_value(&f->A, cone.first);
    const norm_usage use = uses[t];
    const int bounds = (use.lower > 0) + (use.upper > 0);
    if (use.rows > 1 + (use.square > 0) + bounds || (bounds && !has_idle_bounds(f, cone, uses))) {
        return;
    }
    if (use.square && f->c[t] == 0 && row_length(&f->P, t) == 0) {
        const double weight = fabs(row_value(&f->A, use.square - 1) / coefficient);
        list->cones[list->count++] = (opened_cone){cone, use, weight};
    } else if (terms == 1 && f->c[t] * coefficient < 0) {
        list->cones[list->count++] = (opened_cone){cone, use, 1};
        list->price = -f->c[t] / coefficient;
    }
}

/* The multipliers for the norm are those for half its square, times price/norm. If the norm is 0 to
 * the solve's accuracy, that quotient is noise. Then z = price on the cone's first row and 0
 * elsewhere, which proves the bound 0, leaves the smaller gap, and is taken instead. */
static void rescale_multipliers(const form *f, const opened_list *list, const step_point *to)
{
    const int64_t head = list->cones[0].cone.first;
    const double norm = to->z[head];
    double bound = 0;
    for (int64_t i = 0; i < f->A.count; i++) {
        bound -= f->b[i] * to->z[i];
    }
    const bool useful = fabs(bound - norm * norm) < norm * norm;
    for (int64_t i = 0; i < f->A.count; i++) {
        to->z[i] = useful ? to->z[i] * (list->price / norm) : 0;
    }
    to->z[head] = list->price;
}

static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const form *f = made->source;
    const opened_list *list = made->record;
    memcpy(to->x, from->x, (size_t)f->variables * sizeof *to->x);
    memcpy(to->z, from->z, (size_t)f->A.count * sizeof *to->z);
    for (int64_t k = 0; k < list->count; k++) {
        const opened_cone *opened = &list->cones[k];
        const int64_t head = opened->cone.first;
        const double stiffness = opened->weight * opened->weight;
        double squares = 0;
        for (int64_t i = head + 1; i < head + opened->cone.size; i++) {
            const double u = form_slack(f, i, to);
            squares += u * u;
            to->z[i] = -stiffness * u;
        }
        to->z[head] = stiffness * sqrt(squares);
        to->x[row_variable(&f->A, head)] = -sqrt(squares) / row_value(&f->A, head);
    }
    if (list->price > 0 && !step_point_is_ray(to)) {
        rescale_multipliers(f, list, to);
    }
    return CQSDO_OK;
}

static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const form *f = made->source;
    const opened_list *list = made->record;
    const form_cone cone = list->cones[0].cone;
    double norm = 0;
    for (int64_t i = cone.first + 1; i < cone.first + cone.size; i++) {
        norm = hypot(norm, form_slack(f, i, from));
    }
    memcpy(to->x, from->x, (size_t)f->variables * sizeof *to->x);
    dense_scale(f->A.count, list->price > 0 ? norm / list->price : 1, from->z, to->z);
    return CQSDO_OK;
}

static const step_kind opening = {.postsolve = postsolve, .forward = forward};

static void open_cone(form *made, const opened_cone *opened)
{
    const int64_t head = opened->cone.first;
    made->kind[head] = ROW_VOID;
    const int32_t others[] = {opened->use.square, opened->use.lower, opened->use.upper};
    for (int k = 0; k < 3; k++) {
        if (others[k] > 0) {
            made->kind[others[k] - 1] = ROW_VOID;
        }
    }
    made->c[row_variable(&made->A, head)] = 0;
    for (int64_t i = head + 1; i < head + opened->cone.size; i++) {
        made->kind[i] = ROW_SQUARE;
        made->b[i] *= opened->weight;
        for (int64_t k = made->A.start[i]; k < made->A.start[i + 1]; k++) {
            made->A.value[k] *= opened->weight;
        }
    }
}

/* The root mean square of the cone's b, or 1 if that is 0. */
static double typical_constant(const form *f, form_cone cone)
{
    const double norm = dense_norm(cone.size, f->b + cone.first);
    return norm > 0 ? norm / sqrt((double)cone.size) : 1;
}

static cqsdo_code push_opened(const opened_list *list, form **top, char *message)
{
    const form *f = *top;
    const cqsdo_code code =
        form_push(top, f->variables, f->A.count, rows_entries(&f->A), &opening, message);
    if (code != CQSDO_OK) {
        return code;
    }
    form *made = *top;
    made->record = list;
    made->P = f->P;
    memcpy(made->c, f->c, (size_t)f->variables * sizeof *f->c);
    for (int64_t i = 0; i < f->A.count; i++) {
        form_copy_row(made, i);
    }
    for (int64_t k = 0; k < list->count; k++) {
        open_cone(made, &list->cones[k]);
    }
    made->cone_count = 0;
    for (int64_t k = 0; k < f->cone_count; k++) {
        if (made->kind[f->cones[k].first] != ROW_VOID) {
            made->cones[made->cone_count++] = f->cones[k];
        }
    }
    if (list->price > 0) {
        made->to_model.rooted = true;
        made->to_model.unit = typical_constant(f, list->cones[0].cone);
        made->to_model.constant += made->to_model.factor * made->offset;
        made->to_model.factor *= list->price;
        made->offset = 0;
    }
    return CQSDO_OK;
}

cqsdo_code norms_open(form **top, char *message)
{
    const form *f = *top;
    int64_t most = 0;
    for (int64_t k = 0; k < f->cone_count; k++) {
        most += f->cones[k].kind == ROW_SECOND_ORDER;
    }
    if (most == 0) {
        return CQSDO_OK;
    }
    pool memory = {0};
    opened_list *list = POOL_TAKE(&memory, 1, opened_list);
    opened_cone *cones = POOL_TAKE(&memory, most, opened_cone);
    norm_usage *uses = POOL_TAKE(&memory, f->variables, norm_usage);
    cqsdo_code code = memory.failed ? FAIL_MEMORY(message) : CQSDO_OK;
    if (code == CQSDO_OK) {
        const int64_t terms = count_uses(f, uses);
        list->cones = cones;
        for (int64_t k = 0; k < f->cone_count; k++) {
            consider(f, f->cones[k], uses, terms, list);
        }
    }
    if (code == CQSDO_OK && list->count > 0) {
        code = push_opened(list, top, message);
        pool_adopt(&(*top)->step.memory, &memory);
    }
    pool_release(&memory);
    return code;
}
