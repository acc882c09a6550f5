/* Turns each cone's rows b − Ax ∈ K into the equations Ax + Mv = b, where v is svec of new blocks
 * and M maps their cone onto K. For a PSD cone or an inequality, M is the identity.
 *
 * For a second-order cone, M takes a PSD matrix with the first row (α, wᵀ), whose other diagonal
 * entries sum to β, to (α + β, α − β, 2w); this is in the cone because ‖w‖² ≤ αβ. A long w is cut
 * into pieces with a small block each: they all have the same α, and their β add up. */
#include "base/fail.h"
#include "builders/conic/steps.h"

#include <string.h>

enum {
    /* The length of a piece. Each costs one more equation, and the cube of its length in flops. */
    PIECE = 8
};

/* A bound further from 0 than this stays a row. It is often meant as no bound at all, and measuring
 * the variable from it would cost digits. */
static const double FURTHEST_BOUND = 1e4;

static int64_t piece_count(form_cone cone)
{
    return cone.size <= 2 + PIECE ? 1 : (cone.size - 2 + PIECE - 1) / PIECE;
}

static block_shape piece_shape(form_cone cone, int64_t piece)
{
    const int64_t left = cone.size - 2 - piece * PIECE;
    return block_psd(1 + (left < 1 ? 1 : left > PIECE ? PIECE : left));
}

/* Pieces other than the last have the full length. */
static int64_t piece_start(int64_t piece)
{
    return piece * block_svec_length(block_psd(1 + PIECE));
}

/* Appends row `row` of a second-order cone's M, whose blocks begin at the variable `first`. */
static void append_second_order(form_cone cone, int64_t row, int64_t first, sparse_rows *A,
                                int64_t i)
{
    if (row >= 2) {
        const int64_t start = first + piece_start((row - 2) / PIECE);
        row_append(A, i, start + conic_svec_index(0, 1 + (row - 2) % PIECE), sqrt(2));
        return;
    }
    row_append(A, i, first, 1);
    for (int64_t piece = 0; piece < piece_count(cone); piece++) {
        for (int64_t k = 1; k < piece_shape(cone, piece).order; k++) {
            row_append(A, i, first + piece_start(piece) + conic_svec_index(k, k),
                       row == 0 ? 1 : -1);
        }
    }
}

/* What is to become of a variable. */
typedef enum prospect {
    STAYS_FREE,
    SQUARED, /* the same, and replacing it by a sum would make Q couple the terms */
    REPLACED
} prospect;

static void mark_prospects(const form *f, uint8_t *prospects)
{
    for (int64_t j = 0; j < f->P.count; j++) {
        prospects[j] = row_length(&f->P, j) > 0 ? SQUARED : STAYS_FREE;
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        const bool gives_entry = form_in_cone(f->kind[i]) && row_length(&f->A, i) <= 2;
        const uint8_t least = gives_entry ? REPLACED : f->kind[i] == ROW_SQUARE ? SQUARED : 0;
        for (int64_t k = f->A.start[i]; least > 0 && k < f->A.start[i + 1]; k++) {
            uint8_t *own = &prospects[f->A.index[k]];
            *own = *own > least ? *own : least;
        }
    }
}

/* A variable that the slack of inequality i can replace, or −1. */
static int64_t replaceable(const form *f, int64_t i, const uint8_t *prospects)
{
    int64_t found = -1;
    for (int64_t k = f->A.start[i]; k < f->A.start[i + 1]; k++) {
        const prospect own = prospects[f->A.index[k]];
        if (own == SQUARED && row_length(&f->A, i) > 1) {
            return -1;
        }
        if (own != REPLACED && fabs(f->b[i]) <= FURTHEST_BOUND * fabs(f->A.value[k])) {
            found = f->A.index[k];
        }
    }
    return found;
}

/* Marks an inequality for each variable that would otherwise stay free: its bound if it has one,
 * and else a longer row, such as one of the two that make it an absolute value. */
static int64_t choose_slacks(const form *f, uint8_t *prospects, bool *chosen)
{
    mark_prospects(f, prospects);
    int64_t count = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t i = 0; i < f->A.count; i++) {
            const bool due = f->kind[i] == ROW_INEQUALITY && (row_length(&f->A, i) > 1) == pass;
            const int64_t j = due ? replaceable(f, i, prospects) : -1;
            if (j >= 0) {
                prospects[j] = REPLACED;
                chosen[i] = true;
                count++;
            }
        }
    }
    return count;
}

typedef struct lifting {
    bool *slack;    /* by row: whether it gets a variable of the diagonal block */
    int64_t *first; /* by cone: its first variable */
    int64_t first_slack;
    int64_t links; /* equations that give two pieces the same α */
    int64_t block_count;
    block_shape *blocks;
    int64_t held;
    int64_t matrix_entries;
} lifting;

static void add_block(lifting *plan, block_shape shape)
{
    plan->blocks[plan->block_count++] = shape;
    plan->held += block_svec_length(shape);
}

/* NULL if the pool fails. */
static lifting *plan_blocks(const form *f, pool *memory)
{
    lifting *plan = POOL_TAKE(memory, 1, lifting);
    if (!plan) {
        return NULL;
    }
    uint8_t *prospects = POOL_TAKE(memory, f->variables, uint8_t);
    plan->slack = POOL_TAKE(memory, f->A.count, bool);
    plan->first = POOL_TAKE(memory, f->cone_count, int64_t);
    for (int64_t k = 0; k < f->cone_count; k++) {
        plan->links += f->cones[k].kind == ROW_PSD ? 0 : piece_count(f->cones[k]) - 1;
    }
    plan->blocks = POOL_TAKE(memory, f->cone_count + plan->links + 1, block_shape);
    if (memory->failed) {
        return NULL;
    }
    for (int64_t k = 0; k < f->cone_count; k++) {
        if (f->cones[k].kind == ROW_PSD) {
            plan->first[k] = plan->held;
            add_block(plan, block_psd(f->cones[k].size));
        }
    }
    plan->matrix_entries = plan->held;
    for (int64_t k = 0; k < f->cone_count; k++) {
        if (f->cones[k].kind == ROW_SECOND_ORDER) {
            plan->first[k] = plan->held;
            for (int64_t piece = 0; piece < piece_count(f->cones[k]); piece++) {
                add_block(plan, piece_shape(f->cones[k], piece));
            }
        }
    }
    plan->first_slack = plan->held;
    const int64_t slacks = choose_slacks(f, prospects, plan->slack);
    if (slacks > 0 || plan->block_count == 0) { /* a problem needs a block, if only an unused one */
        add_block(plan, block_diagonal(slacks > 0 ? slacks : 1));
    }
    return plan;
}

static void write_rows(const lifting *plan, form *made)
{
    const form *f = made->source;
    int64_t cone = -1;
    int64_t slack = plan->first_slack;
    for (int64_t i = 0; i < f->A.count; i++) {
        cone += cone + 1 < f->cone_count && f->cones[cone + 1].first == i;
        row_begin(&made->A, i);
        if (f->kind[i] == ROW_PSD) {
            row_append(&made->A, i, plan->first[cone] + i - f->cones[cone].first, 1);
        } else if (f->kind[i] == ROW_SECOND_ORDER) {
            append_second_order(f->cones[cone], i - f->cones[cone].first, plan->first[cone],
                                &made->A, i);
        } else if (plan->slack[i]) {
            row_append(&made->A, i, slack++, 1);
        }
        made->kind[i] = row_length(&made->A, i) > 0 ? ROW_LIFTED : f->kind[i];
        made->b[i] = f->b[i];
        row_append_row(&made->A, i, &f->A, i, plan->held);
    }
}

static void write_links(const lifting *plan, form *made)
{
    const form *f = made->source;
    int64_t i = f->A.count;
    for (int64_t k = 0; k < f->cone_count; k++) {
        const int64_t pieces = f->cones[k].kind == ROW_PSD ? 1 : piece_count(f->cones[k]);
        for (int64_t piece = 1; piece < pieces; piece++, i++) {
            row_begin(&made->A, i);
            row_append(&made->A, i, plan->first[k] + piece_start(piece - 1), 1);
            row_append(&made->A, i, plan->first[k] + piece_start(piece), -1);
            made->kind[i] = ROW_EQUATION;
        }
    }
}

/* Where M is the identity, z and Z agree but for the dual residual, and Z is the one in the cone.
 */
static cqsdo_code postsolve(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const form *f = made->source;
    memcpy(to->x, from->x + made->held, (size_t)f->variables * sizeof *to->x);
    for (int64_t i = 0; i < f->A.count; i++) {
        const bool identity = made->kind[i] == ROW_LIFTED && f->kind[i] != ROW_SECOND_ORDER;
        to->z[i] = identity ? from->Z[row_variable(&made->A, i)] : from->z[i];
    }
    return CQSDO_OK;
}

/* ‖w‖², where (α, wᵀ) is the first row of a piece. */
static double squares_of_piece(form_cone cone, int64_t piece, const double *pieces)
{
    double squares = 0;
    for (int64_t k = 1; k < piece_shape(cone, piece).order; k++) {
        const double entry = pieces[piece_start(piece) + conic_svec_index(0, k)];
        squares += entry * entry / 2;
    }
    return squares;
}

static double squares_of_pieces(form_cone cone, const double *pieces)
{
    double squares = 0;
    for (int64_t piece = 0; piece < piece_count(cone); piece++) {
        squares += squares_of_piece(cone, piece, pieces);
    }
    return squares;
}

/* Given each piece's w, fills in the rest as wwᵀ/α plus the multiple of I that makes the diagonals
 * sum to β. That is the most central choice. Outside the cone, wwᵀ is scaled to the trace β. */
static void complete_pieces(form_cone cone, double alpha, double beta, double *pieces)
{
    const double squares = squares_of_pieces(cone, pieces);
    const double factor = alpha > 0 && beta > 0 ? fmin(1 / alpha, beta / squares) : 0;
    const double shift = (beta - factor * squares) / fmax((double)cone.size - 2, 1);
    for (int64_t piece = 0; piece < piece_count(cone); piece++) {
        double *v = pieces + piece_start(piece);
        v[0] = alpha;
        for (int64_t j = 1; j < piece_shape(cone, piece).order; j++) {
            for (int64_t i = 1; i <= j; i++) {
                const double entry =
                    factor * v[conic_svec_index(0, i)] * v[conic_svec_index(0, j)] / 2;
                v[conic_svec_index(i, j)] = i == j ? entry + shift : entry * sqrt(2);
            }
        }
    }
}

/* A piece of Z = Mᵀz is [a, wᵀ; w, (z_0 − z_1) I], and the multipliers of the links share z_0 + z_1
 * out among the corners a. Each corner gets what makes its piece singular, and an equal part of the
 * rest. */
static void complete_dual_pieces(form_cone cone, const double *z, double *pieces, double *links)
{
    const double corners = z[0] + z[1];
    const double diagonal = z[0] - z[1];
    const double squares = squares_of_pieces(cone, pieces);
    const double factor = corners > 0 && diagonal > 0 ? fmin(1 / diagonal, corners / squares) : 0;
    const double rest = (corners - factor * squares) / (double)piece_count(cone);
    double later = 0;
    for (int64_t piece = piece_count(cone) - 1; piece >= 0; piece--) {
        double *Z = pieces + piece_start(piece);
        Z[0] = factor * squares_of_piece(cone, piece, pieces) + rest;
        for (int64_t k = 1; k < piece_shape(cone, piece).order; k++) {
            Z[conic_svec_index(k, k)] = diagonal;
        }
        later += Z[0];
        if (piece > 0) {
            links[piece - 1] = -later;
        }
    }
}

static cqsdo_code forward(const chain_step *step, const step_point *from, const step_point *to)
{
    const form *made = form_of(step);
    const form *f = made->source;
    const lifting *plan = made->record;
    memcpy(to->x + made->held, from->x, (size_t)f->variables * sizeof *to->x);
    memcpy(to->z, from->z, (size_t)f->A.count * sizeof *to->z);
    for (int64_t i = 0; i < f->A.count; i++) {
        if (made->kind[i] == ROW_LIFTED) { /* its first entry is in a block */
            const int64_t j = row_variable(&made->A, i);
            to->x[j] = form_slack(f, i, from) / row_value(&made->A, i);
            to->Z[j] = from->z[i] * row_value(&made->A, i);
        }
    }
    double *links = to->z + f->A.count;
    for (int64_t k = 0; k < f->cone_count; k++) {
        const form_cone cone = f->cones[k];
        if (cone.kind == ROW_SECOND_ORDER) {
            const double head[] = {form_slack(f, cone.first, from),
                                   form_slack(f, cone.first + 1, from)};
            complete_pieces(cone, (head[0] + head[1]) / 2, (head[0] - head[1]) / 2,
                            to->x + plan->first[k]);
            complete_dual_pieces(cone, from->z + cone.first, to->Z + plan->first[k], links);
            links += piece_count(cone) - 1;
        }
    }
    return CQSDO_OK;
}

static const step_kind lifting_step = {.postsolve = postsolve, .forward = forward};

cqsdo_code lift_cones(form **top, char *message)
{
    form *f = *top;
    const lifting *plan = plan_blocks(f, &f->step.memory);
    if (!plan) {
        return FAIL_MEMORY(message);
    }
    const int64_t variables = plan->held + f->variables;
    const int64_t entries = rows_entries(&f->A) + plan->matrix_entries +
                            2 * (plan->held - plan->matrix_entries + plan->links);
    const cqsdo_code code =
        form_push(top, variables, f->A.count + plan->links, entries, &lifting_step, message);
    if (code != CQSDO_OK) {
        return code;
    }
    form *made = *top;
    made->record = plan;
    made->step.lengths.Z = plan->held;
    made->cone_count = 0;
    made->block_count = plan->block_count;
    made->blocks = plan->blocks;
    made->held = plan->held;
    made->matrix_entries = plan->matrix_entries;
    write_rows(plan, made);
    write_links(plan, made);
    memcpy(made->c + plan->held, f->c, (size_t)f->variables * sizeof *f->c);
    return form_embed(&f->P, plan->held, variables, &made->step.memory, &made->P, message);
}
