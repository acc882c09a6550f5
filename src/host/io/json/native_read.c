#include "io/json/native.h"

#include "io/json/native_matrix.h"
#include "io/point.h"
#include "io/stream/number.h"
#include "problem/conic.h"
#include "problem/solution.h"

#include <inttypes.h>
#include <string.h>

typedef struct reader {
    source *in;
    const cqsdo_problem *shape;
    cqsdo_problem *problem; /* the same, while it is being built */
    native_matrix matrix;   /* the last that was read */
    store sides[2];         /* the last lower and upper bounds */
    int64_t list;           /* counts the lists of parts */
    int64_t *last_list;     /* for each block, the last list that gave it */
} reader;

static const char *const FORMATS[] = {NATIVE_FORMAT, NULL};

/* A later version would explain unknown keys, so the version is looked at first. */
static void read_keys(const node *object, const char *const *keys)
{
    const node format = node_member(object, "format");
    if (format.value) {
        node_choice(format, FORMATS);
    }
    node_object(object, keys);
}

static double read_optional_number(const node *object, const char *key, double otherwise)
{
    const node at = node_member(object, key);
    return at.value ? node_number(at) : otherwise;
}

static void read_list(reader *state, const node *object, const char *key,
                      void (*read_element)(reader *, const node *))
{
    const node list = node_member(object, key);
    for (int64_t k = 0; list.value && k < node_length(&list); k++) {
        const node element = node_element(&list, k);
        read_element(state, &element);
    }
}

/* ---- Parts ---- */

/* With a single block, there is no need to name it. */
static int64_t read_block(const reader *state, const node *object)
{
    const node at = node_member(object, "block");
    const int64_t last = state->shape->block_count - 1;
    return !at.value && last == 0 ? 0 : node_integer(at, 0, last);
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

/* Reads the next part of the present list into state->matrix, and returns its block; −1 after a
 * failure. */
static int64_t read_part(reader *state, const node *at)
{
    static const char *const keys[] = {"block", NATIVE_MATRIX_KEYS, NULL};
    node_object(at, keys);
    const int64_t block = read_block(state, at);
    if (state->last_list[block] == state->list) {
        (void)NODE_FAIL(at, "block %" PRId64 " is given twice", block);
    }
    state->last_list[block] = state->list;
    return native_matrix_read(at, block_size(state->shape->blocks[block]), false, &state->matrix)
               ? block
               : -1;
}

/* Reads C, or the A of a constraint, into the problem. */
static void read_data(reader *state, node parts, int64_t index)
{
    const native_matrix *M = &state->matrix;
    char *cause = state->in->cause;
    state->list++;
    for (int64_t k = 0; parts.value && k < node_length(&parts); k++) {
        const node at = node_element(&parts, k);
        const int64_t block = read_part(state, &at);
        if (block >= 0) {
            node_check(
                &at, M->rows
                         ? cqsdo_problem_set_entries(state->problem, index, block, M->count,
                                                     M->rows, M->columns, M->values, cause)
                         : cqsdo_problem_set_dense(state->problem, index, block, M->values, cause));
        }
    }
}

/* ---- Points ---- */

/* Reads X or Z of a point. */
static void read_variable(reader *state, node parts, const cqsdo_solution *point, double *values)
{
    state->list++;
    for (int64_t k = 0; parts.value && k < node_length(&parts); k++) {
        const node at = node_element(&parts, k);
        const int64_t block = read_part(state, &at);
        if (block >= 0) {
            spread(&at, &state->matrix, point->blocks[block], values + point->offsets[block]);
            point_end(values + point->offsets[block], block_length(point->blocks[block]));
        }
    }
}

/* A conic model's X, y and Z are not read, since another release's presolve may have made them. */
static void read_model_point(const cqsdo_problem *problem, node x, node z, cqsdo_solution *point)
{
    const conic_model *model = problem->origin.model;
    double *values = point_begin_model(x.in, problem, point);
    if (values && x.value) {
        node_numbers(x, model->variables, false, values);
    }
    if (values && z.value) {
        node_numbers(z, model->rows, false, values + model->variables);
    }
    point_end_model(x.in, problem, point);
}

static void read_point(reader *state, const node *at, cqsdo_solution *point)
{
    /* The status and the objectives are allowed, but ignored: a point is judged by its values. */
    static const char *const keys[] = {
        "X", "y", "Z", "format", "status", "objective", "dual_objective", "x", "z", NULL};
    const node X = node_member(at, "X");
    const node y = node_member(at, "y");
    const node Z = node_member(at, "Z");
    const node x = node_member(at, "x");
    const node z = node_member(at, "z");
    read_keys(at, keys);
    if (conic_model_of(state->shape) && (x.value || z.value)) {
        read_model_point(state->shape, x, z, point);
        return;
    }
    if (y.value) {
        node_numbers(y, point->constraint_count, false, point->y);
    } else if (!X.value && !Z.value) {
        (void)NODE_FAIL(at, "expected \"X\", \"y\" or \"Z\"");
    }
    for (int64_t i = 0; state->shape->maximise && i < point->constraint_count; i++) {
        point->y[i] = 0 - point->y[i];
    }
    read_variable(state, X, point, point->X);
    read_variable(state, Z, point, point->Z);
}

void native_read_solution(source *in, const cqsdo_problem *problem, cqsdo_solution *solution)
{
    reader state = {.in = in, .shape = problem};
    state.last_list = source_take(in, problem->block_count, sizeof(int64_t));
    node root;
    if (node_load(in, &root)) {
        read_point(&state, &root, solution);
    }
    json_decref(root.value);
    cqsdo_table_destroy(state.matrix.table);
}

/* ---- Problems ---- */

/* A whole number, or {"free": length}. */
static int64_t read_size(node at)
{
    if (!json_is_object(at.value)) {
        return node_integer(at, -NUMBER_LARGEST_WHOLE, NUMBER_LARGEST_WHOLE);
    }
    node_object(&at, (const char *const[]){"free", NULL});
    return -node_integer(node_member(&at, "free"), 1, NUMBER_LARGEST_WHOLE);
}

static bool read_blocks(reader *state, node blocks)
{
    source *in = state->in;
    const int64_t count = node_length(&blocks);
    if (count == 0) {
        return NODE_FAIL(&blocks, "a problem needs a block");
    }
    state->last_list = source_take(in, count, sizeof(int64_t));
    int64_t *sizes = source_take(in, count, sizeof *sizes);
    for (int64_t k = 0; sizes && k < count; k++) {
        sizes[k] = read_size(node_element(&blocks, k));
    }
    if (!in->code) {
        node_check(&blocks, cqsdo_problem_create(count, sizes, &state->problem, in->cause));
    }
    for (int64_t k = 0; k < count && !in->code; k++) {
        if (json_is_object(node_element(&blocks, k).value)) {
            node_check(&blocks, cqsdo_problem_set_free(state->problem, k, in->cause));
        }
    }
    state->shape = state->problem;
    return !in->code;
}

static void read_explicit_term(reader *state, const node *at, double scale)
{
    native_matrix *M = &state->matrix;
    const node block = node_member(at, "block");
    if (block.value && state->shape->block_count > 1) {
        (void)NODE_FAIL(&block, "an explicit term acts on all blocks");
    } else if (block.value) {
        read_block(state, at);
    }
    if (native_matrix_read(at, problem_svec_total(state->shape), false, M)) {
        node_check(at, cqsdo_problem_add_q_explicit(state->problem, scale, M->count, M->rows,
                                                    M->columns, M->values, at->in->cause));
    }
}

static void read_block_term(reader *state, const node *at, cqsdo_kind kind, double scale)
{
    native_matrix *M = &state->matrix;
    char *cause = at->in->cause;
    const int64_t block = read_block(state, at);
    const node matrix_key = native_matrix_find(at);
    if (kind == CQSDO_IDENTITY && matrix_key.value) {
        (void)NODE_FAIL(&matrix_key, "the identity takes no matrix");
    } else if (kind == CQSDO_IDENTITY) {
        node_check(at, cqsdo_problem_add_q_dense(state->problem, kind, block, scale, NULL, cause));
    } else if (native_matrix_read(at, block_size(state->shape->blocks[block]), false, M)) {
        node_check(at, M->rows ? cqsdo_problem_add_q_entries(state->problem, kind, block, scale,
                                                             M->count, M->rows, M->columns,
                                                             M->values, cause)
                               : cqsdo_problem_add_q_dense(state->problem, kind, block, scale,
                                                           M->values, cause));
    }
}

static void read_term(reader *state, const node *at)
{
    static const char *const keys[] = {"kind", "block", "scale", NATIVE_MATRIX_KEYS, NULL};
    static const char *const kinds[] = {NATIVE_KINDS, NULL};
    node_object(at, keys);
    const int kind = node_choice(node_member(at, "kind"), kinds);
    const double scale = read_optional_number(at, "scale", 1);
    if (kind == TERM_EXPLICIT) {
        read_explicit_term(state, at, scale);
    } else {
        read_block_term(state, at, (cqsdo_kind)kind, scale);
    }
}

static void read_constraint(reader *state, const node *at)
{
    static const char *const keys[] = {"A", "sense", "b", NULL};
    static const char *const senses[] = {NATIVE_SENSES, NULL};
    node_object(at, keys);
    const node name = node_member(at, "sense");
    const cqsdo_sense sense = name.value ? (cqsdo_sense)node_choice(name, senses) : CQSDO_EQUAL;
    const double b = read_optional_number(at, "b", 0);
    node_check(at, cqsdo_problem_add_constraint(state->problem, sense, b, at->in->cause));
    read_data(state, node_member(at, "A"), at->index);
}

/* Reads one side of a block's bounds as cqsdo_problem_add_bounds takes it, and returns its count.
 */
static int64_t read_side(reader *state, node at, block_shape shape, store *values)
{
    static const char *const keys[] = {NATIVE_MATRIX_KEYS, NULL};
    if (!at.value || json_is_null(at.value)) {
        return 0;
    }
    values->size = 0;
    if (json_is_number(at.value)) {
        source_append(at.in, values, &(double){node_number(at)}, sizeof(double));
        return 1;
    }
    if (!json_is_object(at.value)) {
        (void)NODE_FAIL(&at, "expected a number, or a matrix such as {\"dense\": [...]}");
    }
    if (node_object(&at, keys) &&
        native_matrix_read(&at, block_size(shape), true, &state->matrix) &&
        source_reserve(at.in, values, block_length(shape) * sizeof(double))) {
        spread(&at, &state->matrix, shape, values->data);
    }
    return block_length(shape);
}

static void read_bounds(reader *state, const node *at)
{
    static const char *const keys[] = {"block", "lower", "upper", NULL};
    node_object(at, keys);
    const int64_t block = read_block(state, at);
    const block_shape shape = state->shape->blocks[block];
    store *sides = state->sides;
    const int64_t lower_count = read_side(state, node_member(at, "lower"), shape, &sides[0]);
    const int64_t upper_count = read_side(state, node_member(at, "upper"), shape, &sides[1]);
    cqsdo_table_destroy(state->matrix.table); /* before the problem makes its own copy */
    state->matrix.table = NULL;
    if (!at->in->code) {
        node_check(at, cqsdo_problem_add_bounds(state->problem, block, lower_count, sides[0].data,
                                                upper_count, sides[1].data, at->in->cause));
    }
}

static void read_problem(reader *state, const node *root)
{
    static const char *const keys[] = {"format",      "blocks", "offset", "C", "Q",
                                       "constraints", "bounds", "start",  NULL};
    read_keys(root, keys);
    node_choice(node_member(root, "format"), FORMATS); /* which a problem must have */
    if (!read_blocks(state, node_member(root, "blocks"))) {
        return;
    }
    cqsdo_problem *problem = state->problem;
    char *cause = state->in->cause;
    node_check(root,
               cqsdo_problem_set_offset(problem, read_optional_number(root, "offset", 0), cause));
    read_data(state, node_member(root, "C"), CQSDO_COST);
    read_list(state, root, "Q", read_term);
    read_list(state, root, "constraints", read_constraint);
    read_list(state, root, "bounds", read_bounds);
    const node start = node_member(root, "start");
    if (start.value && node_check(&start, cqsdo_solution_create(problem, &problem->start, cause))) {
        read_point(state, &start, problem->start);
    }
}

void native_read_problem(source *in, cqsdo_problem **problem)
{
    reader state = {.in = in};
    node root;
    if (node_load(in, &root)) {
        read_problem(&state, &root);
    }
    *problem = state.problem;
    json_decref(root.value);
    cqsdo_table_destroy(state.matrix.table);
}
