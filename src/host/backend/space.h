/* The space of block diagonal matrices of one layout, on one back end: its memory and its algebra.
 * A "matrix" has layout.entries values and a "vector" layout.rows. Each call costs a few
 * operations a group, however many blocks the group has. */
#ifndef CQSDO_BACKEND_SPACE_H
#define CQSDO_BACKEND_SPACE_H

#include "backend/vector.h"
#include "base/layout.h"
#include "base/pool.h"
#include "base/watch.h"

enum {
    SPACE_MOST_SCRATCH = 8
};

typedef struct space {
    backend *device;
    watch *clock;
    layout layout;
    pool memory; /* all that is set up in this space */
    array scratch[SPACE_MOST_SCRATCH];
    int scratch_count;
    int borrowed;
    const char *note; /* what the set-up had to do without, for the log; or NULL */
} space;

/* NOLINTBEGIN(bugprone-macro-parentheses): g and i are names that are declared */
#define FOR_GROUPS(g, s)                                                                           \
    for (const group *g = (s)->layout.groups; g < (s)->layout.groups + (s)->layout.group_count; g++)
#define FOR_ROWS(i, g) for (int64_t i = (g)->first_row; i < (g)->first_row + group_rows(g); i++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The part of a matrix, or of a vector, that belongs to a group. */
static inline array blocks_of(array X, const group *g)
{
    return array_at(X, g->first_entry);
}

static inline array rows_of(array v, const group *g)
{
    return array_at(v, g->first_row);
}

static inline int64_t group_rows(const group *g)
{
    return g->count * g->order;
}

static inline int64_t group_entries(const group *g)
{
    return g->count * g->order * g->order;
}

static inline batch batch_of(array X, const group *g)
{
    const batch blocks = {blocks_of(X, g), g->order, g->count};
    return blocks;
}

/* A view of the space, through which the operations below touch only one group of their matrices
 * and vectors. Nothing may be set up in it. */
space space_of_group(const space *s, const group *g);

/* ---- Set-up. Any failure is recorded in the back end, where space_ok looks for it. ---- */

static inline bool space_ok(const space *s)
{
    return s->device->code == CQSDO_OK;
}

/* Zeroed host memory from a pool: the space's own, or a temporary one. */
void *space_take(space *s, pool *memory, int64_t count, size_t size);
#define SPACE_TAKE(s, count, type) ((type *)space_take(s, &(s)->memory, count, sizeof(type)))
#define SPACE_TAKE_FROM(s, memory, count, type) ((type *)space_take(s, memory, count, sizeof(type)))

array space_matrix(space *s);
array space_vector(space *s);
/* A vector of norm 1 that is irregular, but the same in every run, and has no entry near 0. */
array space_probe(space *s);
void space_reserve(space *s, backend_workspace kind);
/* Allocates scratch matrices until at least `count` can be borrowed at once. */
void space_reserve_scratch(space *s, int count);

/* Scratch matrices form a stack. A function's first borrowed matrix is its mark: releasing that
 * gives back the mark and everything that was borrowed after it. NO_ARRAY releases nothing. */
array space_borrow(space *s);
void space_release(space *s, array mark);

/* All costs are in flops of GEMM. This is the cost of one product of matrices. Reading and writing
 * an entry takes about as long as COST_OF_PASS flops. backend_costs has the other figures. */
double space_product_cost(const space *s);
enum {
    COST_OF_PASS = 40
};

/* ---- Entry by entry ---- */

void space_zero(space *s, array out);
void space_copy(space *s, array out, array X);
/* out += a X */
void space_add(space *s, array out, double a, array X);
/* out = a X + b Y */
void space_combine(space *s, array out, double a, array X, double b, array Y);
/* out = a X∘Y + Z, where Z may be NO_ARRAY */
void space_entrywise(space *s, array out, double a, array X, array Y, array Z);
double space_dot(space *s, array X, array Y);
double space_norm(space *s, array X);

/* X = (X + Xᵀ)/2 */
void space_symmetrise(space *s, array X);
/* Copies the lower triangles to the upper ones. */
void space_mirror(space *s, array X);
/* Clears the upper triangles. */
void space_make_lower(space *s, array X);

/* out = diag(left) X diag(right), or the same of Xᵀ. Either vector may be NO_ARRAY. */
void space_rescale(space *s, array out, array left, array X, array right);
void space_rescale_transposed(space *s, array out, array left, array X, array right);
void space_transpose(space *s, array out, array X);

/* X += a diag(v) + shift·I, where v may be NO_ARRAY */
void space_add_diagonal(space *s, array X, double a, array v, double shift);
void space_diagonal(space *s, array v, array X);
/* out = a I */
void space_identity(space *s, array out, double a);

/* out_ij = f(v_i, v_j) X_ij, where X may be NO_ARRAY */
void space_spectral(space *s, array out, spectral_function f, array v, array X);

/* ---- Products and factorisations ---- */

#define PLAIN(X) ((operand){.values = (X)})
#define TRANSPOSED(X) ((operand){.values = (X), .transposed = true})
#define SYMMETRIC(X) ((operand){.values = (X), .form = FORM_SYMMETRIC})
#define LOWER(L) ((operand){.values = (L), .form = FORM_LOWER})
#define LOWER_TRANSPOSED(L) ((operand){.values = (L), .transposed = true, .form = FORM_LOWER})

static inline bool space_gains_by_single_precision(const space *s)
{
    return layout_largest_order(&s->layout) >= BACKEND_SINGLE_ORDER;
}

/* out = a A B + b out */
void space_multiply(space *s, array out, double a, operand A, operand B, double b,
                    arithmetic precision);
/* out = A B, where that is known to be symmetric: half the work. */
void space_multiply_symmetric(space *s, array out, operand A, operand B, arithmetic precision);
/* out = F X Fᵀ for a symmetric X, which may be out itself. It borrows one matrix. */
void space_congruence(space *s, array out, operand F, array X, arithmetic precision);
/* out = X v */
void space_apply(space *s, array out, operand X, array v);

/* L = chol(L), in the lower triangles. False unless it is positive definite. */
bool space_cholesky(space *s, array L);
/* out = (LLᵀ)⁻¹ */
void space_invert(space *s, array out, array L);
/* X = L⁻¹X or L⁻ᵀX, for a matrix and for a vector. */
void space_solve(space *s, array L, bool transposed, array X);
void space_solve_vector(space *s, array L, bool transposed, array v);

#endif
