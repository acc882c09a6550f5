/* Makes the model, and brings it up to date; state.h says what it is. */
#include "base/fail.h"
#include "base/machine.h"
#include "base/sparse.h"
#include "dense/dense.h"
#include "presolve/state.h"
#include "presolve/terms.h"
#include "problem/storage.h"

#include <math.h>
#include <string.h>

/* New data keep the old units if fresh ones would be within this factor of them. */
static const double UNIT_DRIFT = 8;

static bool is_as_given(const standard_form *self)
{
    return self->map->form == PRESOLVE_AS_GIVEN;
}

/* Lists and measures the constraints that do not go into the box. */
static cqsdo_code list_fates(standard_form *self, char *message)
{
    const cqsdo_problem *problem = self->step.given;
    const bool boxed = self->map->form == PRESOLVE_BOX;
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
    self->fates = POOL_TAKE(&self->step.link.memory, count, row_fate);
    if (!self->fates) {
        return FAIL_MEMORY(message);
    }
    for (constraint_walk each = candidates; constraint_next(&each);) {
        if (!(boxed && each.row.is_single)) {
            self->fates[self->fate_count++] = (row_fate){.constraint = each.row.index,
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

static cqsdo_code place_blocks(standard_form *self, char *message)
{
    const cqsdo_problem *problem = self->step.given;
    int64_t slacks = 0;
    for (int64_t k = 0; k < self->fate_count; k++) {
        slacks += needs_slack(problem, self->fates[k]);
    }
    const int64_t rows = problem->row_offsets[problem->block_count];
    /* A row takes two numbers and two flags in the partition, and six words in the placement. */
    const double bytes = (double)rows * (8 * sizeof(int64_t) + 2 * sizeof(bool));
    cqsdo_code code = machine_require(bytes, "the list of the blocks' rows", message);
    if (code != CQSDO_OK) {
        return code;
    }
    self->pinned = POOL_TAKE(&self->step.link.memory, rows, bool);
    if (!self->pinned) {
        return FAIL_MEMORY(message);
    }
    if (is_as_given(self)) {
        memset(self->pinned, true, (size_t)rows * sizeof(bool));
    } else {
        code = terms_mark_rows(problem, &self->map->scratch, self->pinned, message);
    }
    if (code == CQSDO_OK) {
        code = placement_create(problem, self->pinned, slacks, &self->map->scratch,
                                &self->step.link.memory, &self->places, message);
    }
    self->model.layout = self->places.layout;
    return code;
}

static cqsdo_code choose_units(standard_form *self, char *message)
{
    const cqsdo_problem *problem = self->step.given;
    scaling units = {1, 1};
    cqsdo_code code = is_as_given(self) ? CQSDO_OK : terms_size(problem, &self->size_of_Q, message);
    if (code == CQSDO_OK && !is_as_given(self)) {
        code = scaling_choose(problem, &self->places, self->size_of_Q, &self->map->scratch, &units,
                              message);
    }
    self->model.units.x = units.x;
    self->model.units.z = units.z;
    return code;
}

/* Numbers the constraints that are not empty and their slacks. Returns how many there are. */
static int64_t assign_fates(standard_form *self)
{
    const cqsdo_problem *problem = self->step.given;
    int64_t rows = 0;
    int64_t slack = self->places.extra;
    for (row_fate *fate = self->fates; fate < self->fates + self->fate_count; fate++) {
        if (fate->norm > 0) {
            const constraint *given = CONSTRAINT_AT(problem, fate->constraint);
            fate->row = rows++;
            fate->slack = needs_slack(problem, *fate) ? slack++ : -1;
            fate->unit =
                is_as_given(self) ? 1 : scaling_of_row(given, fate->norm, self->model.units.x);
        }
    }
    return rows;
}

/* No fewer than the entries of A. */
static int64_t count_entries(const standard_form *self)
{
    int64_t count = 0;
    for (int64_t i = 0; i < self->fate_count; i++) {
        const constraint *given = CONSTRAINT_AT(self->step.given, self->fates[i].constraint);
        count += given->sense != CQSDO_EQUAL;
        for (int64_t k = 0; k < given->A.count; k++) {
            const matrix *M = &given->A.parts[k].matrix;
            count += M->dense ? block_svec_length(block_psd(M->order)) : M->count;
        }
    }
    return count;
}

static void copy_row(standard_form *self, const constraint *given, row_fate fate)
{
    sparse_rows *A = &self->model.A;
    int64_t to = A->start[fate.row];
    if (fate.slack >= 0) {
        A->index[to] = fate.slack;
        A->value[to++] = state_slack_sign(given->sense);
    }
    const double factor = 1 / fate.unit;
    for (int64_t k = 0; k < given->A.count; k++) {
        const part *piece = &given->A.parts[k];
        for (walk w = {.over = &piece->matrix}; walk_next(&w);) {
            if (!self->places.locations[piece->block][w.row].is_joined) {
                A->index[to] = placement_position(&self->places, piece->block, w.row, w.column);
                A->value[to++] = factor * w.value;
            }
        }
    }
    A->start[fate.row + 1] = to;
}

static cqsdo_code copy_rows(standard_form *self, char *message)
{
    const cqsdo_code code = rows_create(assign_fates(self), count_entries(self), "the constraints",
                                        &self->step.link.memory, &self->model.A, message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (int64_t i = 0; i < self->fate_count; i++) {
        if (self->fates[i].row >= 0) {
            copy_row(self, CONSTRAINT_AT(self->step.given, self->fates[i].constraint),
                     self->fates[i]);
        }
    }
    return rows_tidy(&self->model.A, message);
}

static cqsdo_code drop_dependent_rows(standard_form *self, char *message)
{
    sparse_rows *A = &self->model.A;
    pool *scratch = &self->map->scratch;
    const cqsdo_code code =
        dependence_find(A, self->model.layout.entries, self->map->clock, scratch,
                        &self->step.link.memory, &self->dependencies, message);
    if (code != CQSDO_OK || !self->dependencies) {
        return code;
    }
    int64_t *numbers = POOL_TAKE(scratch, A->count, int64_t); /* by row: of its fate */
    bool *removed = POOL_TAKE(scratch, A->count, bool);
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    for (dependency *found = self->dependencies; found; found = found->next) {
        removed[found->row] = true;
    }
    for (int64_t i = 0, kept = 0; i < self->fate_count; i++) {
        const int64_t row = self->fates[i].row;
        if (row >= 0) {
            numbers[row] = i;
            self->fates[i].row = removed[row] ? -1 : kept++;
        }
    }
    for (dependency *found = self->dependencies; found; found = found->next) {
        found->row = numbers[found->row];
        for (int64_t k = 0; k < found->count; k++) {
            found->others[k] = numbers[found->others[k]];
        }
    }
    rows_remove(A, removed);
    return CQSDO_OK;
}

/* A removed row's residual is a combination of those of kept rows, whose units must allow for it.
 */
static void set_residual_units(standard_form *self)
{
    const model_units *units = &self->model.units;
    for (int64_t i = 0; i < self->fate_count; i++) {
        if (self->fates[i].row >= 0) {
            units->residual[self->fates[i].row] = self->fates[i].unit * units->x;
        }
    }
    for (const dependency *found = self->dependencies; found; found = found->next) {
        const double unit = self->fates[found->row].unit * units->x;
        for (int64_t k = 0; k < found->count; k++) {
            double *residual = &units->residual[self->fates[found->others[k]].row];
            *residual = hypot(*residual, found->weights[k] * unit);
        }
    }
}

/* Sets all that b, C and the offset decide; the model's C is 0. False if they do not fit. */
static bool load_data(standard_form *self)
{
    const cqsdo_problem *problem = self->step.given;
    model *data = &self->model;
    bool fits = !data->lower || box_load(state_box(self), &data->units.box, &self->conflict);
    data->units.norm_b = storage_norm_of_b(self->map->callers);
    for (int64_t i = 0; i < self->fate_count; i++) {
        if (self->fates[i].row >= 0) {
            data->b[self->fates[i].row] = state_scaled_b(self, i);
            fits = fits && isfinite(data->b[self->fates[i].row]);
        }
    }
    for (int64_t k = 0; k < problem->C.count && fits; k++) {
        const part *piece = &problem->C.parts[k];
        fits =
            placement_add(&self->places, piece->block, 1 / data->units.z, &piece->matrix, data->C);
    }
    if (self->places.padded) {
        data->C[self->places.extra] = 1; /* which holds that scalar at 0 */
    }
    data->units.norm_C = matrix_list_norm(&problem->C);
    data->offset = problem->offset / data->units.x / data->units.z;
    return fits;
}

static cqsdo_code copy_data(standard_form *self, char *message)
{
    model *data = &self->model;
    const bool boxed = self->map->form == PRESOLVE_BOX;
    const double bytes = (boxed ? 3 : 1) * (double)data->layout.entries * sizeof(double);
    const cqsdo_code code =
        machine_require(bytes, boxed ? "holding C and the bounds" : "the matrix C", message);
    if (code != CQSDO_OK) {
        return code;
    }
    data->C = POOL_TAKE(&self->step.link.memory, data->layout.entries, double);
    if (boxed) {
        data->lower = POOL_TAKE(&self->step.link.memory, data->layout.entries, double);
        data->upper = POOL_TAKE(&self->step.link.memory, data->layout.entries, double);
    }
    data->b = POOL_TAKE(&self->step.link.memory, data->A.count, double);
    data->units.residual = POOL_TAKE(&self->step.link.memory, data->A.count, double);
    if (self->step.link.memory.failed) {
        return FAIL_MEMORY(message);
    }
    dense_touch(data->layout.entries, data->C);
    if (!load_data(self)) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "a right-hand side is so large beside its constraint's matrix that X would "
                    "overflow");
    }
    set_residual_units(self);
    return terms_translate(self->step.given, &self->places, data->units.x / data->units.z,
                           &self->map->scratch, &self->step.link.memory, data, message);
}

static bool near(double unit, double other)
{
    return unit <= UNIT_DRIFT * other && other <= UNIT_DRIFT * unit;
}

static bool units_suit(const standard_form *self, scaling fresh)
{
    const model_units *units = &self->model.units;
    bool suit = near(fresh.x, units->x) && near(fresh.z, units->z);
    for (int64_t i = 0; i < self->fate_count && suit; i++) {
        const constraint *given = CONSTRAINT_AT(self->step.given, self->fates[i].constraint);
        const double norm = self->fates[i].norm;
        suit = norm == 0 || near(scaling_of_row(given, norm, units->x), self->fates[i].unit);
    }
    return suit;
}

/* Whether the two parts of each pair still have opposite costs. */
static bool pairs_stay(const standard_form *self)
{
    pool *scratch = &self->map->scratch;
    const pair_list old = self->places.split;
    pair_list now;
    return pairs_find(self->step.given, self->pinned, scratch, scratch, &now, NULL) == CQSDO_OK &&
           now.count == old.count &&
           (old.count == 0 ||
            memcmp(now.pairs, old.pairs, (size_t)old.count * sizeof *old.pairs) == 0);
}

static cqsdo_code refresh(chain_step *step, bool *suits, char *message)
{
    standard_form *self = (standard_form *)step;
    cqsdo_code code = CQSDO_OK;
    *suits = is_as_given(self);
    if (!is_as_given(self) && pairs_stay(self)) {
        scaling fresh = {1, 1};
        code = scaling_choose(self->step.given, &self->places, self->size_of_Q, &self->map->scratch,
                              &fresh, message);
        *suits = code == CQSDO_OK && units_suit(self, fresh);
    }
    if (*suits) {
        memset(self->model.C, 0, (size_t)self->model.layout.entries * sizeof(double));
        *suits = load_data(self);
    }
    return code;
}

static const step_kind standardising = {
    .postsolve = points_postsolve, .forward = points_forward, .refresh = refresh};

cqsdo_code standard_form_push(presolve *map, char *message)
{
    static cqsdo_code (*const stages[])(standard_form *, char *) = {
        list_fates, place_blocks, choose_units, copy_rows, drop_dependent_rows, copy_data};
    standard_form *self = steps_push(map, &standardising, sizeof *self);
    if (!self) {
        return FAIL_MEMORY(message);
    }
    self->map = map;
    cqsdo_code code = CQSDO_OK;
    for (size_t k = 0; k < sizeof stages / sizeof *stages && code == CQSDO_OK; k++) {
        code = stages[k](self, message);
        pool_release(&map->scratch);
    }
    return code;
}
