/* Finds the principal submatrices of X that the constraints fix at a singular value.
 *
 * They are cliques in the graph of the fixed entries. A graph can have exponentially many, so each
 * edge that no clique covers yet is grown into just one. */
#include "dense/dense.h"
#include "problem/constraint.h"
#include "problem/face/face.h"
#include "problem/face/null_space.h"

#include <float.h>

/* The cliques of a block may cost as much to factor as this many matrices of its own order. */
static const double WORK_LIMIT = 10;

/* A bound counts as a correlation of ±1 within this distance of it. */
static const double EXTREME = 4 * DBL_EPSILON;

/* What is known of one block. Constraints are numbered from 1 here, and 0 is none. */
typedef struct fixed_graph {
    int32_t *diagonal; /* by row: the constraint that fixes X_ii at a positive value */
    int32_t *edges;    /* n × n: the one that fixes X_ij, negated once a clique covers it */
} fixed_graph;

typedef struct submatrix_search {
    const cqsdo_problem *problem;
    watch *clock;
    face *found;
    pool scratch;
    fixed_graph *graphs; /* by block; an array is NULL until it has an entry */
} submatrix_search;

/* The value of the entry at which a constraint on it holds with equality. */
static double value_of(const constraint *row)
{
    return row->b / constraint_coefficient(row->entry);
}

static double value_at(const submatrix_search *s, int64_t i)
{
    return value_of(CONSTRAINT_AT(s->problem, i));
}

/* Adds Σ v vᵀ / X_rr to S, over the null vectors v, where r is the index at which v is 1. */
static void expose(submatrix_search *s, const fixed_submatrix *fixed, const null_space *N)
{
    const int64_t n = fixed->order;
    for (int64_t j = 0; j < n && !watch_cuts_short(s->clock, (double)((n - j) * n)); j++) {
        for (int64_t i = j; i < n; i++) {
            double sum = 0;
            for (int64_t r = 0; r < n; r++) {
                if (!N->is_pivot[r]) {
                    sum += null_space_entry(N, i, r) * null_space_entry(N, j, r) / N->diagonal[r];
                }
            }
            const int64_t row = fixed->constraints[j * n + i];
            s->found->w[row] += sum / CONSTRAINT_AT(s->problem, row)->entry.value;
        }
    }
}

/* Puts a copy on the face's list. */
static void record(face *found, fixed_submatrix fixed)
{
    const int64_t n = fixed.order;
    fixed_submatrix *copy = POOL_TAKE(&found->memory, 1, fixed_submatrix);
    int64_t *members = POOL_TAKE(&found->memory, n, int64_t);
    int64_t *constraints = POOL_TAKE(&found->memory, n * n, int64_t);
    if (found->memory.failed) {
        return;
    }
    *copy = fixed;
    copy->members = memcpy(members, fixed.members, (size_t)n * sizeof *members);
    copy->constraints =
        memcpy(constraints, fixed.constraints, (size_t)(n * n) * sizeof *constraints);
    copy->next = found->submatrices;
    found->submatrices = copy;
}

/* Most fixed submatrices are clearly definite, which a Cholesky factorisation shows quickly. */
static bool is_clearly_definite(const null_space *N, double *work)
{
    const double margin = 1e-9;
    for (int64_t k = 0; k < N->order * N->order; k++) {
        work[k] = k % (N->order + 1) == 0 ? (1 - margin) * N->M[k] : N->M[k];
    }
    return dense_is_definite(N->order, work, -DBL_MIN, work);
}

static void examine(submatrix_search *s, fixed_submatrix fixed)
{
    const int64_t length = fixed.order * fixed.order;
    pool scratch = {0};
    null_space N = null_space_create(fixed.order, &scratch);
    double *work = POOL_TAKE(&scratch, length, double);
    for (int64_t k = 0; work && k < length; k++) {
        N.M[k] = value_at(s, fixed.constraints[k]);
    }
    if (work && !is_clearly_definite(&N, work) && null_space_find(&N, false, s->clock) &&
        N.nullity > 0 && face_reserve(s->problem, s->found)) {
        fixed.nullity = N.nullity;
        expose(s, &fixed, &N);
        record(s->found, fixed);
    }
    s->scratch.failed |= scratch.failed;
    pool_release(&scratch);
}

static void note_diagonal(submatrix_search *s, const constraint *row)
{
    const matrix_entry at = row->entry;
    if (at.row != at.column || row->sense != CQSDO_EQUAL || !isnormal(value_of(row)) ||
        value_of(row) < 0) {
        return;
    }
    fixed_graph *g = &s->graphs[row->block];
    if (!g->diagonal) {
        g->diagonal = POOL_TAKE(&s->scratch, s->problem->blocks[row->block].order, int32_t);
    }
    if (g->diagonal) {
        g->diagonal[at.row] = (int32_t)row->index + 1;
    }
}

/* A bound fixes an entry too, if all that it allows is a correlation of 1, or of −1. */
static void note_bound(submatrix_search *s, const constraint *row, const fixed_graph *g)
{
    const int64_t i = row->index;
    const matrix_entry at = row->entry;
    if (problem_violation(row->sense, -row->b) == 0) {
        return;
    }
    int64_t members[] = {at.row, at.column};
    int64_t constraints[] = {g->diagonal[at.row] - 1, i, i, g->diagonal[at.column] - 1};
    const double most = sqrt(value_at(s, constraints[0])) * sqrt(value_at(s, constraints[3]));
    if (fabs(fabs(value_of(row)) / most - 1) <= EXTREME) {
        examine(s, (fixed_submatrix){NULL, row->block, 2, 0, members, constraints});
        if (s->found->implied) {
            s->found->implied[i] = true;
        }
    }
}

static void note_edge(submatrix_search *s, const constraint *row)
{
    const matrix_entry at = row->entry;
    const int64_t n = s->problem->blocks[row->block].order;
    fixed_graph *g = &s->graphs[row->block];
    if (at.row == at.column || !g->diagonal || !g->diagonal[at.row] || !g->diagonal[at.column]) {
        return;
    }
    if (row->sense != CQSDO_EQUAL) {
        note_bound(s, row, g);
        return;
    }
    if (!g->edges) {
        g->edges = POOL_TAKE(&s->scratch, n * n, int32_t);
    }
    if (g->edges) {
        g->edges[at.column * n + at.row] = g->edges[at.row * n + at.column] =
            (int32_t)row->index + 1;
    }
}

/* Extends the first two members to a maximal clique, and returns its order. */
static int64_t grow_clique(const fixed_graph *g, int64_t n, int64_t *members)
{
    int64_t count = 2;
    for (int64_t candidate = 0; candidate < n; candidate++) {
        int64_t joined = 0;
        while (joined < count && g->edges[members[joined] * n + candidate] != 0) {
            joined++;
        }
        if (joined == count) {
            members[count++] = candidate;
        }
    }
    return count;
}

/* Examines a clique, and marks its edges as covered. */
static void cover_clique(submatrix_search *s, fixed_submatrix fixed)
{
    const fixed_graph *g = &s->graphs[fixed.block];
    const int64_t n = s->problem->blocks[fixed.block].order;
    pool scratch = {0};
    fixed.constraints = POOL_TAKE(&scratch, fixed.order * fixed.order, int64_t);
    for (int64_t k = 0; fixed.constraints && k < fixed.order * fixed.order; k++) {
        const int64_t i = fixed.members[k % fixed.order];
        const int64_t j = fixed.members[k / fixed.order];
        int32_t *edge = &g->edges[j * n + i];
        *edge = *edge > 0 ? -*edge : *edge;
        fixed.constraints[k] = (i == j ? g->diagonal[i] : -*edge) - 1;
    }
    if (fixed.constraints) {
        examine(s, fixed);
    }
    s->scratch.failed |= scratch.failed;
    pool_release(&scratch);
}

static void cover_edges(submatrix_search *s, int64_t block)
{
    const fixed_graph *g = &s->graphs[block];
    const int64_t n = s->problem->blocks[block].order;
    int64_t *members = POOL_TAKE(&s->scratch, n, int64_t);
    double work_left = WORK_LIMIT * pow((double)n, 3);
    for (int64_t k = 0; k < n * n && work_left > 0 && !s->scratch.failed; k++) {
        if (g->edges[k] > 0) {
            members[0] = k / n;
            members[1] = k % n;
            const int64_t order = grow_clique(g, n, members);
            cover_clique(s, (fixed_submatrix){.block = block, .order = order, .members = members});
            work_left -= pow((double)order, 3);
            if (watch_cuts_short(s->clock, (double)(n * order))) {
                return;
            }
        }
    }
}

void face_search_submatrices(const cqsdo_problem *problem, watch *clock, face *f)
{
    submatrix_search s = {.problem = problem, .clock = clock, .found = f};
    s.graphs = POOL_TAKE(&s.scratch, problem->block_count, fixed_graph);
    for (int pass = 0; s.graphs && pass < 2; pass++) {
        for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
            if (each.row.is_single && !block_is_vector(problem->blocks[each.row.block])) {
                (pass == 0 ? note_diagonal : note_edge)(&s, &each.row);
            }
        }
    }
    for (int64_t block = 0; s.graphs && block < problem->block_count; block++) {
        if (s.graphs[block].edges) {
            cover_edges(&s, block);
        }
    }
    f->memory.failed |= s.scratch.failed;
    pool_release(&s.scratch);
}
