#include "io/json/native.h"

#include "io/json/native_matrix.h"
#include "io/point.h"
#include "io/stream/number.h"
#include "problem/conic.h"
#include "problem/solution.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

typedef struct reader {
    const cqsdo_problem *shape;
    cqsdo_problem *problem; /* the same, while it is being built */
    int64_t list;           /* counts the lists of parts */
    store last_list;        /* for each block, the last list that gave it */
} reader;

/* Where a list of parts goes: to X or Z of a point or, without one, to a matrix of the problem. */
typedef struct destination {
    int64_t constraint;
    const cqsdo_solution *point;
    double *values;
} destination;

static bool begin_reading(source *in, const cqsdo_problem *shape, reader *state)
{
    const size_t size = shape->block_count * sizeof(int64_t);
    void *lists = source_reserve(in, &state->last_list, size);
    state->shape = shape;
    return lists && memset(lists, 0, size);
}

static bool read_format(const node *at)
{
    static const char *const formats[] = {NATIVE_FORMAT, NULL};
    int choice = 0;
    return node_choice(at, formats, &choice);
}

/* These two leave the value alone if the key is absent. */
static bool read_optional_number(const node *object, const char *key, double *value)
{
    const node at = node_member(object, key);
    return !at.value || node_number(&at, value);
}

static bool read_list(reader *state, const node *object, const char *key,
                      bool (*read_element)(reader *, const node *))
{
    const node list = node_member(object, key);
    bool ok = !list.value || node_array(&list);
    for (int64_t k = 0; ok && k < node_length(&list); k++) {
        const node element = node_element(&list, k);
        ok = read_element(state, &element);
    }
    return ok;
}

/* ---- Parts ---- */

/* With a single block, there is no need to name it. */
static bool read_block(const reader *state, const node *object, int64_t *block)
{
    const node at = node_member(object, "block");
    const int64_t last = state->shape->block_count - 1;
    *block = 0;
    return (!at.value && last == 0) || node_integer(&at, 0, last, block);
}

/* Writes the dense form of a block, with NaN for the entries that a list leaves out. */
static bool spread(const node *at, const native_matrix *given, block_shape shape, double *values)
{
    if (!given->rows) {
        memcpy(values, given->values, given->count * sizeof *values);
        return true;
    }
    point_begin(values, block_length(shape));
    for (int64_t k = 0; k < given->count; k++) {
        const matrix_entry entry = {given->rows[k], given->columns[k], given->values[k]};
        if (!point_set(values, shape, entry)) {
            return NODE_FAIL(at, "entry [%" PRId64 ", %" PRId64 "] or its mirror image is repeated",
                             entry.row, entry.column);
        }
    }
    return true;
}

static bool deliver(const reader *state, const node *at, const native_matrix *given, int64_t block,
                    destination to)
{
    if (to.point) {
        double *values = to.values + to.point->offsets[block];
        const bool ok = spread(at, given, to.point->blocks[block], values);
        point_end(values, block_length(to.point->blocks[block]));
        return ok;
    }
    char *cause = at->in->cause;
    return node_check(at, given->rows ? cqsdo_problem_set_entries(
                                            state->problem, to.constraint, block, given->count,
                                            given->rows, given->columns, given->values, cause)
                                      : cqsdo_problem_set_dense(state->problem, to.constraint,
                                                                block, given->values, cause));
}

static bool read_part(reader *state, const node *at, destination to)
{
    static const char *const keys[] = {"block", NATIVE_MATRIX_KEYS, NULL};
    int64_t block = 0;
    if (!node_object(at, keys) || !read_block(state, at, &block)) {
        return false;
    }
    int64_t *last_list = state->last_list.data;
    if (last_list[block] == state->list) {
        return NODE_FAIL(at, "block %" PRId64 " is given twice", block);
    }
    last_list[block] = state->list;
    native_matrix given = {0};
    const bool ok = native_matrix_read(at, block_size(state->shape->blocks[block]), &given) &&
                    deliver(state, at, &given, block, to);
    native_matrix_release(&given);
    return ok;
}

static bool read_parts(reader *state, const node *object, const char *key, destination to)
{
    const node parts = node_member(object, key);
    bool ok = !parts.value || node_array(&parts);
    state->list++;
    for (int64_t k = 0; ok && k < node_length(&parts); k++) {
        const node one = node_element(&parts, k);
        ok = read_part(state, &one, to);
    }
    return ok;
}

/* ---- Points ---- */

/* The X, y and Z beside them are not looked at: they may be those of another release's presolve. */
static bool read_model_point(const cqsdo_problem *problem, const node *x, const node *z,
                             cqsdo_solution *point)
{
    const conic_model *model = problem->origin.model;
    double *values = point_begin_model(x->in, problem, point);
    return values && (!x->value || node_numbers(x, model->variables, values)) &&
           (!z->value || node_numbers(z, model->rows, values + model->variables)) &&
           point_end_model(x->in, problem, point);
}

static bool read_point(reader *state, const node *at, cqsdo_solution *point)
{
    /* The status and the objectives are for people and scripts: a point is judged by itself. */
    static const char *const keys[] = {
        "X", "y", "Z", "format", "status", "objective", "dual_objective", "x", "z", NULL};
    const node format = node_member(at, "format");
    const node y = node_member(at, "y");
    const node x = node_member(at, "x");
    const node z = node_member(at, "z");
    if ((format.value && !read_format(&format)) || !node_object(at, keys)) {
        return false;
    }
    if (conic_model_of(state->shape) && (x.value || z.value)) {
        return read_model_point(state->shape, &x, &z, point);
    }
    if (y.value && !node_numbers(&y, point->constraint_count, point->y)) {
        return false;
    }
    if (!y.value && !node_member(at, "X").value && !node_member(at, "Z").value) {
        return NODE_FAIL(at, "expected \"X\", \"y\" or \"Z\"");
    }
    for (int64_t i = 0; state->shape->maximise && i < point->constraint_count; i++) {
        point->y[i] = 0 - point->y[i];
    }
    return read_parts(state, at, "X", (destination){.point = point, .values = point->X}) &&
           read_parts(state, at, "Z", (destination){.point = point, .values = point->Z});
}

bool native_read_solution(source *in, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    reader state = {0};
    node root;
    const bool ok = node_load(in, &root) && begin_reading(in, problem, &state) &&
                    read_point(&state, &root, solution);
    json_decref(root.value);
    free(state.last_list.data);
    return ok;
}

/* ---- Problems ---- */

/* A whole number, or {"free": length}. */
static bool read_size(const node *at, int64_t *size)
{
    if (!json_is_object(at->value)) {
        return node_integer(at, -NUMBER_LARGEST_WHOLE, NUMBER_LARGEST_WHOLE, size);
    }
    const node length = node_member(at, "free");
    const bool ok = node_object(at, (const char *const[]){"free", NULL}) &&
                    node_integer(&length, 1, NUMBER_LARGEST_WHOLE, size);
    *size = -*size;
    return ok;
}

static bool read_blocks(reader *state, const node *root)
{
    const node blocks = node_member(root, "blocks");
    store sizes = {0};
    bool ok = node_array(&blocks) &&
              (node_length(&blocks) > 0 || NODE_FAIL(&blocks, "a problem needs a block"));
    for (int64_t k = 0; ok && k < node_length(&blocks); k++) {
        const node at = node_element(&blocks, k);
        int64_t size = 0;
        ok = read_size(&at, &size) && source_append(root->in, &sizes, &size, sizeof size);
    }
    ok = ok && node_check(&blocks, cqsdo_problem_create(node_length(&blocks), sizes.data,
                                                        &state->problem, root->in->cause));
    free(sizes.data);
    for (int64_t k = 0; ok && k < node_length(&blocks); k++) {
        ok = !json_is_object(node_element(&blocks, k).value) ||
             node_check(&blocks, cqsdo_problem_set_free(state->problem, k, root->in->cause));
    }
    return ok && begin_reading(root->in, state->problem, state);
}

static bool read_explicit_term(reader *state, const node *at, double scale, native_matrix *given)
{
    const node block = node_member(at, "block");
    int64_t only_block = 0;
    if (block.value && state->shape->block_count > 1) {
        return NODE_FAIL(&block, "an explicit term acts on all blocks");
    }
    return (!block.value || read_block(state, at, &only_block)) &&
           native_matrix_read(at, problem_svec_total(state->shape), given) &&
           node_check(at,
                      cqsdo_problem_add_q_explicit(state->problem, scale, given->count, given->rows,
                                                   given->columns, given->values, at->in->cause));
}

static bool read_block_term(reader *state, const node *at, cqsdo_kind kind, double scale,
                            native_matrix *given)
{
    int64_t block = 0;
    if (!read_block(state, at, &block) ||
        !(kind == CQSDO_IDENTITY
              ? native_matrix_absent(at, "the identity takes no matrix")
              : native_matrix_read(at, block_size(state->shape->blocks[block]), given))) {
        return false;
    }
    char *cause = at->in->cause;
    return node_check(at, given->rows ? cqsdo_problem_add_q_entries(
                                            state->problem, kind, block, scale, given->count,
                                            given->rows, given->columns, given->values, cause)
                                      : cqsdo_problem_add_q_dense(state->problem, kind, block,
                                                                  scale, given->values, cause));
}

static bool read_term(reader *state, const node *at)
{
    static const char *const keys[] = {"kind", "block", "scale", NATIVE_MATRIX_KEYS, NULL};
    static const char *const kinds[] = {NATIVE_KINDS, NULL};
    const node name = node_member(at, "kind");
    int kind = 0;
    double scale = 1;
    native_matrix given = {0};
    const bool ok =
        node_object(at, keys) && node_choice(&name, kinds, &kind) &&
        read_optional_number(at, "scale", &scale) &&
        (kind == TERM_EXPLICIT ? read_explicit_term(state, at, scale, &given)
                               : read_block_term(state, at, (cqsdo_kind)kind, scale, &given));
    native_matrix_release(&given);
    return ok;
}

static bool read_constraint(reader *state, const node *at)
{
    static const char *const keys[] = {"A", "sense", "b", NULL};
    static const char *const senses[] = {NATIVE_SENSES, NULL};
    const node name = node_member(at, "sense");
    int sense = CQSDO_EQUAL;
    double b = 0;
    return node_object(at, keys) && (!name.value || node_choice(&name, senses, &sense)) &&
           read_optional_number(at, "b", &b) &&
           node_check(at, cqsdo_problem_add_constraint(state->problem, (cqsdo_sense)sense, b,
                                                       at->in->cause)) &&
           read_parts(state, at, "A", (destination){.constraint = at->index});
}

/* One side of a block's bounds, as cqsdo_problem_add_bounds takes it. */
typedef struct bound_side {
    int64_t count;
    store values;
} bound_side;

static bool read_side(const node *object, const char *key, block_shape shape, bound_side *side)
{
    static const char *const keys[] = {NATIVE_MATRIX_KEYS, NULL};
    const node at = node_member(object, key);
    if (!at.value || json_is_null(at.value)) {
        return true;
    }
    if (json_is_number(at.value)) {
        side->count = 1;
        return source_reserve(at.in, &side->values, sizeof(double)) &&
               node_number(&at, side->values.data);
    }
    if (!json_is_object(at.value)) {
        return NODE_FAIL(&at, "expected a number, or a matrix such as {\"dense\": [...]}");
    }
    native_matrix given = {.has_gaps = true};
    side->count = block_length(shape);
    const bool ok = node_object(&at, keys) && native_matrix_read(&at, block_size(shape), &given) &&
                    source_reserve(at.in, &side->values, side->count * sizeof(double)) &&
                    spread(&at, &given, shape, side->values.data);
    native_matrix_release(&given);
    return ok;
}

static bool read_bounds(reader *state, const node *at)
{
    static const char *const keys[] = {"block", "lower", "upper", NULL};
    int64_t block = 0;
    bound_side lower = {0};
    bound_side upper = {0};
    const bool ok = node_object(at, keys) && read_block(state, at, &block) &&
                    read_side(at, "lower", state->problem->blocks[block], &lower) &&
                    read_side(at, "upper", state->problem->blocks[block], &upper) &&
                    node_check(at, cqsdo_problem_add_bounds(state->problem, block, lower.count,
                                                            lower.values.data, upper.count,
                                                            upper.values.data, at->in->cause));
    free(lower.values.data);
    free(upper.values.data);
    return ok;
}

static bool read_start(reader *state, const node *root)
{
    const node start = node_member(root, "start");
    cqsdo_problem *problem = state->problem;
    return !start.value ||
           (node_check(&start, cqsdo_solution_create(problem, &problem->start, root->in->cause)) &&
            read_point(state, &start, problem->start));
}

static bool read_problem(reader *state, const node *root)
{
    static const char *const keys[] = {"format",      "blocks", "offset", "C", "Q",
                                       "constraints", "bounds", "start",  NULL};
    /* A later version explains its unknown keys, so the version is looked at first. */
    const node format = node_member(root, "format");
    double offset = 0;
    return (!format.value || read_format(&format)) && node_object(root, keys) &&
           read_format(&format) && read_blocks(state, root) &&
           read_optional_number(root, "offset", &offset) &&
           node_check(root, cqsdo_problem_set_offset(state->problem, offset, root->in->cause)) &&
           read_parts(state, root, "C", (destination){.constraint = CQSDO_COST}) &&
           read_list(state, root, "Q", read_term) &&
           read_list(state, root, "constraints", read_constraint) &&
           read_list(state, root, "bounds", read_bounds) && read_start(state, root);
}

bool native_read_problem(source *in, cqsdo_problem **problem)
{
    reader state = {0};
    node root;
    const bool ok = node_load(in, &root) && read_problem(&state, &root);
    *problem = state.problem;
    json_decref(root.value);
    free(state.last_list.data);
    return ok;
}
