#include "presolve/presolve.h"

#include "base/fail.h"
#include "base/machine.h"
#include "dense/dense.h"
#include "presolve/balance.h"
#include "presolve/rows.h"
#include "presolve/state.h"
#include "presolve/terms.h"
#include "presolve/variable_scales.h"
#include "problem/face/exposure.h"
#include "problem/storage.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* New data keep the old units if fresh ones would be within this factor of them. */
static const double UNIT_DRIFT = 8;

static bool is_as_given(const presolve *map)
{
    return map->form == PRESOLVE_AS_GIVEN;
}

/* Lists and measures the constraints that do not go into the box. */
static cqsdo_code list_fates(presolve *map, const cqsdo_problem *problem, char *message)
{
    const bool boxed = map->form == PRESOLVE_BOX;
    const constraint_walk candidates =
        boxed ? constraints_active_at_zero(problem) : constraints_all(problem);
    int64_t count = 0;
    for (constraint_walk each = candidates; constraint_next(&each);) {
        count += !(boxed && each.row.is_single);
    }
    const cqsdo_code code =
        machine_require((double)count * sizeof(row_fate), "the constraints", message);
    if (code != CQSDO_OK) {
        return code;
    }
    map->fates = POOL_TAKE(&map->memory, count, row_fate);
    if (!map->fates) {
        return FAIL_MEMORY(message);
    }
    for (constraint_walk each = candidates; constraint_next(&each);) {
        if (!(boxed && each.row.is_single)) {
            map->fates[map->fate_count++] = (row_fate){.constraint = each.row.index,
                                                       .row = -1,
                                                       .slack = -1,
                                                       .norm = constraint_norm(&each.row)};
        }
    }
    return CQSDO_OK;
}

static bool needs_slack(const cqsdo_problem *problem, row_fate fate)
{
    return fate.norm > 0 && CONSTRAINT_AT(problem, fate.constraint)->sense != CQSDO_EQUAL;
}

static cqsdo_code place_blocks(presolve *map, const cqsdo_problem *problem, char *message)
{
    int64_t slacks = 0;
    for (int64_t k = 0; k < map->fate_count; k++) {
        slacks += needs_slack(problem, map->fates[k]);
    }
    const cqsdo_code code =
        placement_create(problem, is_as_given(map), slacks, &map->memory, &map->places, message);
    map->model.layout = map->places.layout;
    return code;
}

static cqsdo_code choose_units(presolve *map, const cqsdo_problem *problem, char *message)
{
    scaling units = {1, 1};
    cqsdo_code code = is_as_given(map) ? CQSDO_OK : terms_size(problem, &map->size_of_Q, message);
    if (code == CQSDO_OK && !is_as_given(map)) {
        code = scaling_choose(problem, &map->places, map->size_of_Q, &units, message);
    }
    map->model.units.x = units.x;
    map->model.units.z = units.z;
    return code;
}

/* Numbers the constraints that are not empty and their slacks. Returns how many there are. */
static int64_t assign_fates(presolve *map, const cqsdo_problem *problem)
{
    int64_t rows = 0;
    int64_t slack = map->places.extra;
    for (row_fate *fate = map->fates; fate < map->fates + map->fate_count; fate++) {
        if (fate->norm > 0) {
            const constraint *given = CONSTRAINT_AT(problem, fate->constraint);
            fate->row = rows++;
            fate->slack = needs_slack(problem, *fate) ? slack++ : -1;
            fate->unit =
                is_as_given(map) ? 1 : scaling_of_row(given, fate->norm, map->model.units.x);
        }
    }
    return rows;
}

/* No fewer than the entries of A. */
static int64_t count_entries(const presolve *map, const cqsdo_problem *problem)
{
    int64_t count = 0;
    for (int64_t i = 0; i < map->fate_count; i++) {
        const constraint *given = CONSTRAINT_AT(problem, map->fates[i].constraint);
        count += given->sense != CQSDO_EQUAL;
        for (int64_t k = 0; k < given->A.count; k++) {
            const matrix *M = &given->A.parts[k].matrix;
            count += M->dense ? block_svec_length(block_psd(M->order)) : M->count;
        }
    }
    return count;
}

static void copy_row(presolve *map, const constraint *given, row_fate fate)
{
    sparse_rows *A = &map->model.A;
    int64_t to = A->start[fate.row];
    if (fate.slack >= 0) {
        A->index[to] = fate.slack;
        A->value[to++] = state_slack_sign(given->sense);
    }
    const double factor = 1 / fate.unit;
    for (int64_t k = 0; k < given->A.count; k++) {
        const part *piece = &given->A.parts[k];
        for (walk w = {.over = &piece->matrix}; walk_next(&w);) {
            if (!map->places.locations[piece->block][w.row].is_joined) {
                A->index[to] = placement_position(&map->places, piece->block, w.row, w.column);
                A->value[to++] = factor * w.value;
            }
        }
    }
    A->start[fate.row + 1] = to;
}

static cqsdo_code copy_rows(presolve *map, const cqsdo_problem *problem, char *message)
{
    const cqsdo_code code = rows_create(assign_fates(map, problem), count_entries(map, problem),
                                        "the constraints", &map->memory, &map->model.A, message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (int64_t i = 0; i < map->fate_count; i++) {
        if (map->fates[i].row >= 0) {
            copy_row(map, CONSTRAINT_AT(problem, map->fates[i].constraint), map->fates[i]);
        }
    }
    return rows_tidy(&map->model.A, message);
}

/* `numbers` and `removed` have room for a value a row. */
static void remove_rows(presolve *map, int64_t *numbers, bool *removed)
{
    for (dependency *found = map->dependencies; found; found = found->next) {
        removed[found->row] = true;
    }
    for (int64_t i = 0, kept = 0; i < map->fate_count; i++) {
        const int64_t row = map->fates[i].row;
        if (row >= 0) {
            numbers[row] = i;
            map->fates[i].row = removed[row] ? -1 : kept++;
        }
    }
    for (dependency *found = map->dependencies; found; found = found->next) {
        found->row = numbers[found->row];
        for (int64_t k = 0; k < found->count; k++) {
            found->others[k] = numbers[found->others[k]];
        }
    }
    rows_remove(&map->model.A, removed);
}

static cqsdo_code drop_dependent_rows(presolve *map, const cqsdo_problem *problem, char *message)
{
    (void)problem;
    const sparse_rows *A = &map->model.A;
    cqsdo_code code = dependence_find(A, map->model.layout.entries, map->clock, &map->memory,
                                      &map->dependencies, message);
    if (code != CQSDO_OK || !map->dependencies) {
        return code;
    }
    pool scratch = {0};
    int64_t *numbers = POOL_TAKE(&scratch, A->count, int64_t);
    bool *removed = POOL_TAKE(&scratch, A->count, bool);
    if (scratch.failed) {
        code = FAIL_MEMORY(message);
    } else {
        remove_rows(map, numbers, removed);
    }
    pool_release(&scratch);
    return code;
}

/* The residual of a row shows again in the removed rows that it is a part of. */
static void set_residual_units(presolve *map)
{
    const model_units *units = &map->model.units;
    for (int64_t i = 0; i < map->fate_count; i++) {
        if (map->fates[i].row >= 0) {
            units->residual[map->fates[i].row] = map->fates[i].unit * units->x;
        }
    }
    for (const dependency *found = map->dependencies; found; found = found->next) {
        const double unit = map->fates[found->row].unit * units->x;
        for (int64_t k = 0; k < found->count; k++) {
            double *residual = &units->residual[map->fates[found->others[k]].row];
            *residual = hypot(*residual, found->weights[k] * unit);
        }
    }
}

/* Sets all that b, C and the offset decide; the model's C is 0. False if they do not fit. */
static bool load_data(presolve *map, const cqsdo_problem *problem)
{
    model *data = &map->model;
    /* If there are factors of balance, this problem has them already. */
    const box_view box = {problem, &map->places, NULL, data};
    bool fits = !data->lower || box_load(box, &data->units.box, &map->conflict);
    data->units.norm_b = map->relaxation ? map->relaxation->norm_b : storage_norm_of_b(problem);
    for (int64_t i = 0; i < map->fate_count; i++) {
        if (map->fates[i].row >= 0) {
            data->b[map->fates[i].row] = state_scaled_b(map, problem, i);
            fits = fits && isfinite(data->b[map->fates[i].row]);
        }
    }
    for (int64_t k = 0; k < problem->C.count && fits; k++) {
        const part *piece = &problem->C.parts[k];
        fits =
            placement_add(&map->places, piece->block, 1 / data->units.z, &piece->matrix, data->C);
    }
    if (map->places.padded) {
        data->C[map->places.extra] = 1; /* which holds that scalar at 0 */
    }
    data->units.norm_C = matrix_list_norm(&problem->C);
    data->offset = problem->offset / data->units.x / data->units.z;
    return fits;
}

static cqsdo_code copy_data(presolve *map, const cqsdo_problem *problem, char *message)
{
    model *data = &map->model;
    const bool boxed = map->form == PRESOLVE_BOX;
    const double bytes = (boxed ? 3 : 1) * (double)data->layout.entries * sizeof(double);
    const cqsdo_code code =
        machine_require(bytes, boxed ? "holding C and the bounds" : "the matrix C", message);
    if (code != CQSDO_OK) {
        return code;
    }
    data->C = POOL_TAKE(&map->memory, data->layout.entries, double);
    if (boxed) {
        data->lower = POOL_TAKE(&map->memory, data->layout.entries, double);
        data->upper = POOL_TAKE(&map->memory, data->layout.entries, double);
    }
    data->b = POOL_TAKE(&map->memory, data->A.count, double);
    data->units.residual = POOL_TAKE(&map->memory, data->A.count, double);
    if (map->memory.failed) {
        return FAIL_MEMORY(message);
    }
    dense_touch(data->layout.entries, data->C);
    if (!load_data(map, problem)) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "a right-hand side is so large beside its constraint's matrix that X would "
                    "overflow");
    }
    set_residual_units(map);
    return terms_translate(problem, &map->places, data->units.x / data->units.z, &map->memory, data,
                           message);
}

static cqsdo_code make_model(presolve *map, const cqsdo_problem *problem, char *message)
{
    static cqsdo_code (*const stages[])(presolve *, const cqsdo_problem *, char *) = {
        list_fates, place_blocks, choose_units, copy_rows, drop_dependent_rows, copy_data};
    cqsdo_code code = CQSDO_OK;
    for (size_t k = 0; k < sizeof stages / sizeof *stages && code == CQSDO_OK; k++) {
        code = stages[k](map, problem, message);
    }
    return code;
}

/* The methods then measure the dual error of the balanced problem, and the verifier the caller's.
 */
static cqsdo_code make_balanced_model(presolve *map, const cqsdo_problem *problem, char *message)
{
    pool scratch = {0};
    cqsdo_problem balanced;
    cqsdo_code code = balance_apply(problem, map->D, &scratch, &balanced, message);
    if (code == CQSDO_OK) {
        code = make_model(map, &balanced, message);
    }
    pool_release(&scratch);
    return code;
}

static cqsdo_code create(const cqsdo_problem *problem, presolve_form form, bool seek_face,
                         watch *clock, presolve **result, char *message)
{
    *result = NULL;
    presolve *map = calloc(1, sizeof *map);
    if (!map) {
        return FAIL_MEMORY(message);
    }
    map->form = form;
    map->clock = clock;
    if (form == PRESOLVE_RELAXED) {
        map->relaxation = relaxation_create(problem, &map->memory);
        if (!map->relaxation) {
            presolve_destroy(map);
            return FAIL_MEMORY(message);
        }
        problem = &map->relaxation->problem;
    }
    cqsdo_code code =
        seek_face ? restriction_create(problem, clock, &map->restriction, message) : CQSDO_OK;
    problem = map->restriction ? restriction_problem(map->restriction) : problem;
    if (code == CQSDO_OK && !is_as_given(map)) {
        code = variable_scales_choose(problem, clock, &map->memory, &map->D, message);
    }
    if (code == CQSDO_OK) {
        code = (map->D ? make_balanced_model : make_model)(map, problem, message);
    }
    if (code != CQSDO_OK) {
        presolve_destroy(map);
        return code;
    }
    *result = map;
    return CQSDO_OK;
}

static bool seeks_face(presolve_form form)
{
    return form != PRESOLVE_AS_GIVEN && form != PRESOLVE_WHOLE_CONE;
}

cqsdo_code presolve_create(const cqsdo_problem *problem, presolve_form form, watch *clock,
                           presolve **result, char *message)
{
    const cqsdo_code code = create(problem, form, seeks_face(form), clock, result, message);
    const restriction *reduced = code == CQSDO_OK ? (*result)->restriction : NULL;
    if (!reduced ||
        !state_certify(*result, restriction_problem(reduced), restriction_point(reduced))) {
        return code;
    }
    /* Rows that contradict each other on the face seldom make a certificate for the whole cone. */
    presolve_destroy(*result);
    return create(problem, form, false, clock, result, message);
}

void presolve_destroy(presolve *map)
{
    if (map) {
        restriction_destroy(map->restriction);
        pool_release(&map->memory);
        free(map);
    }
}

const model *presolve_model(const presolve *map)
{
    return &map->model;
}

bool presolve_in_place(const presolve *map)
{
    return map->places.in_place && !map->restriction;
}

bool presolve_is_on_face(const presolve *map)
{
    return map->restriction != NULL;
}

static bool near(double unit, double other)
{
    return unit <= UNIT_DRIFT * other && other <= UNIT_DRIFT * unit;
}

static bool units_suit(const presolve *map, const cqsdo_problem *problem, scaling fresh)
{
    const model_units *units = &map->model.units;
    bool suit = near(fresh.x, units->x) && near(fresh.z, units->z);
    for (int64_t i = 0; i < map->fate_count && suit; i++) {
        const constraint *given = CONSTRAINT_AT(problem, map->fates[i].constraint);
        const double norm = map->fates[i].norm;
        suit = norm == 0 || near(scaling_of_row(given, norm, units->x), map->fates[i].unit);
    }
    return suit;
}

/* Whether the two parts of each pair still have opposite costs. */
static bool pairs_stay(const presolve *map, const cqsdo_problem *problem)
{
    pool scratch = {0};
    const pair_list old = map->places.split;
    pair_list now = {0};
    const bool same = pairs_find(problem, &scratch, &now, NULL) == CQSDO_OK &&
                      now.count == old.count &&
                      (old.count == 0 ||
                       memcmp(now.pairs, old.pairs, (size_t)old.count * sizeof *old.pairs) == 0);
    pool_release(&scratch);
    return same;
}

cqsdo_code presolve_refresh(presolve *map, const cqsdo_problem *problem, bool *suits, char *message)
{
    if (map->relaxation) {
        relaxation_refresh(map->relaxation, problem);
        problem = &map->relaxation->problem;
    }
    scaling fresh = {1, 1};
    cqsdo_code code = CQSDO_OK;
    *suits = is_as_given(map);
    if (!is_as_given(map) && !map->D && !map->restriction && pairs_stay(map, problem)) {
        code = scaling_choose(problem, &map->places, map->size_of_Q, &fresh, message);
        *suits = code == CQSDO_OK && units_suit(map, problem, fresh);
    }
    if (*suits && seeks_face(map->form)) {
        pool scratch = {0};
        exposure found;
        code = exposure_find(problem, map->clock, &scratch, &found, message);
        *suits = code == CQSDO_OK && !found.w;
        pool_release(&scratch);
    }
    if (*suits) {
        memset(map->model.C, 0, (size_t)map->model.layout.entries * sizeof(double));
        *suits = load_data(map, problem);
    }
    return code;
}
