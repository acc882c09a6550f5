#include "problem/face/substitution.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "problem/face/null_space.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A sum is rounding noise below this many roundings of its terms, which allows for those in V. */
static const double CANCELLATION = 64;

/* Whether S couples this variable to another. If not, but S touches it, it is simply 0. */
static bool is_coupled(block_shape shape, const double *S, int64_t j)
{
    for (int64_t i = block_top(shape, j); i < block_bottom(shape, j); i++) {
        if (i != j && S[block_position(shape, i, j)] != 0) {
            return true;
        }
    }
    return false;
}

/* The null space of S on the variables that it couples, which are listed in `coupled`. */
static null_space decompose(block_shape shape, const double *S, int64_t *coupled, watch *clock,
                            pool *scratch)
{
    int64_t n = 0;
    for (int64_t i = 0; i < shape.order; i++) {
        if (is_coupled(shape, S, i)) {
            coupled[n++] = i;
        }
    }
    null_space N = null_space_create(n, scratch);
    if (!scratch->failed) {
        for (int64_t k = 0; k < n * n; k++) {
            N.M[k] = S[coupled[k / n] * shape.order + coupled[k % n]];
        }
        null_space_find(&N, true, clock); /* S is a sum of matrices that have passed this test */
    }
    return N;
}

static void number_kept(substitution *s, const double *S, const null_space *N,
                        const int64_t *coupled)
{
    int64_t count = 0;
    for (int64_t i = 0, k = 0; i < s->full.order; i++) {
        const bool is_listed = k < N->order && coupled[k] == i;
        const bool kept = is_listed ? !N->is_pivot[k++] : S[block_position(s->full, i, i)] == 0;
        s->kept[i] = kept ? count++ : -1;
    }
    s->reduced.order = count > 0 ? count : 1;
}

static void fill_rows(substitution *s, const null_space *N, const int64_t *coupled)
{
    sparse_rows *V = &s->V;
    int64_t at = 0;
    for (int64_t i = 0, k = 0; i < s->full.order; i++) {
        const bool is_listed = k < N->order && coupled[k] == i;
        if (s->kept[i] >= 0) {
            V->index[at] = s->kept[i];
            V->value[at++] = 1;
        } else if (is_listed) {
            for (int64_t r = 0; r < N->order; r++) {
                if (!N->is_pivot[r] && null_space_entry(N, k, r) != 0) {
                    V->index[at] = s->kept[coupled[r]];
                    V->value[at++] = null_space_entry(N, k, r);
                }
            }
            s->width = at - V->start[i] > s->width ? at - V->start[i] : s->width;
        }
        k += is_listed;
        V->start[i + 1] = at;
    }
}

cqsdo_code substitution_create(block_shape shape, const double *S, watch *clock, pool *memory,
                               substitution *result, char *message)
{
    *result = (substitution){.full = shape, .reduced = shape};
    if (dense_largest(block_length(shape), S) == 0) {
        return CQSDO_OK;
    }
    pool scratch = {0};
    int64_t *coupled = POOL_TAKE(&scratch, shape.order, int64_t);
    const null_space N = coupled ? decompose(shape, S, coupled, clock, &scratch) : (null_space){0};
    const int64_t entries = shape.order + N.nullity * (N.order - N.nullity);
    result->kept = POOL_TAKE(memory, shape.order, int64_t);
    const cqsdo_code code =
        scratch.failed || memory->failed
            ? FAIL_MEMORY(message)
            : rows_create(shape.order, entries, "the basis of a face", memory, &result->V, message);
    if (code == CQSDO_OK) {
        number_kept(result, S, &N, coupled);
        fill_rows(result, &N, coupled);
    }
    pool_release(&scratch);
    return code;
}

/* out = A V, or A Vᵀ, where A has `rows` rows and out has `columns` columns. */
static void multiply(sparse_rows V, bool transposed, int64_t rows, int64_t columns, const double *A,
                     double *out)
{
    memset(out, 0, (size_t)(rows * columns) * sizeof *out);
    for (int64_t i = 0; i < V.count; i++) {
        for (int64_t k = V.start[i]; k < V.start[i + 1]; k++) {
            const int64_t from = transposed ? V.index[k] : i;
            const int64_t to = transposed ? i : V.index[k];
            dense_add(rows, V.value[k], A + from * rows, out + to * rows);
        }
    }
}

/* out = Vᵀ A V, or V A Vᵀ, where A has the order n and out the order k. */
static void congruence(sparse_rows V, bool transposed, int64_t n, int64_t k, const double *A,
                       double *out, double *work)
{
    double *turned = work + n * k;
    multiply(V, transposed, n, k, A, work);
    for (int64_t j = 0; j < k; j++) {
        for (int64_t i = 0; i < n; i++) {
            turned[i * k + j] = work[j * n + i];
        }
    }
    multiply(V, transposed, k, k, turned, out);
    dense_symmetrise(k, out, out);
}

void substitution_expand(const substitution *s, const double *W, double *X, double *work)
{
    if (s->width > 0) {
        congruence(s->V, true, s->reduced.order, s->full.order, W, X, work);
    } else {
        memset(X, 0, (size_t)block_length(s->full) * sizeof *X);
        substitution_scatter_add(s, W, X);
    }
}

void substitution_contract(const substitution *s, const double *X, double *W, double *work)
{
    if (s->width > 0) {
        congruence(s->V, false, s->full.order, s->reduced.order, X, W, work);
    } else {
        substitution_gather(s, X, W);
    }
}

/* Where a position of X is in W; −1 unless both of its variables are kept. */
static int64_t position_in_W(const substitution *s, int64_t position)
{
    if (!s->kept) {
        return position;
    }
    const int64_t i = s->kept[block_row(s->full, position)];
    const int64_t j = s->kept[block_column(s->full, position)];
    return i < 0 || j < 0 ? -1 : block_position(s->reduced, i, j);
}

void substitution_gather(const substitution *s, const double *X, double *W)
{
    W[0] = 0; /* in case nothing is kept */
    for (int64_t k = 0; k < block_length(s->full); k++) {
        const int64_t at = position_in_W(s, k);
        if (at >= 0) {
            W[at] = X[k];
        }
    }
}

void substitution_scatter_add(const substitution *s, const double *W, double *X)
{
    for (int64_t k = 0; k < block_length(s->full); k++) {
        const int64_t at = position_in_W(s, k);
        X[k] += at >= 0 ? W[at] : 0;
    }
}

static int64_t terms_of(const substitution *s, int64_t i)
{
    return s->kept ? row_length(&s->V, i) : 1;
}

/* The number of terms M_ij V_ia V_jb with i ≥ j. */
static double count_terms(const substitution *s, const matrix *M)
{
    double count = 0;
    for (walk w = {.over = M}; walk_next(&w);) {
        count += (double)terms_of(s, w.row) * (double)terms_of(s, w.column);
    }
    return count;
}

double substitution_count(const substitution *s, const matrix *M)
{
    return fmin(count_terms(s, M), (double)block_svec_length(s->reduced));
}

static bool is_noise(const substitution *s, double sum, double magnitude)
{
    return fabs(sum) <= dense_rounding(s->width, CANCELLATION * magnitude) && isfinite(sum);
}

/* Writes the terms that one entry of M adds to the lower triangle, and returns how many. */
static int64_t list_terms(const substitution *s, walk w, matrix_entry *terms)
{
    const sparse_rows V = s->V;
    if (!s->kept) {
        terms[0] = (matrix_entry){w.row, w.column, w.value};
        return 1;
    }
    int64_t count = 0;
    for (int64_t p = V.start[w.row]; p < V.start[w.row + 1]; p++) {
        for (int64_t q = V.start[w.column]; q < V.start[w.column + 1]; q++) {
            const int64_t a = V.index[p];
            const int64_t b = V.index[q];
            /* An entry and its mirror image may both land on the diagonal. */
            const double copies = w.row != w.column && a == b ? 2 : 1;
            if (w.row != w.column || a >= b) {
                terms[count++] = (matrix_entry){a > b ? a : b, a > b ? b : a,
                                                copies * w.value * V.value[p] * V.value[q]};
            }
        }
    }
    return count;
}

static cqsdo_code apply_by_entries(const substitution *s, const matrix *M, int64_t room,
                                   matrix *result, char *message)
{
    matrix_entry *terms = malloc((size_t)(room + 1) * sizeof *terms);
    if (!terms) {
        return FAIL_MEMORY(message);
    }
    int64_t count = 0;
    for (walk w = {.over = M}; walk_next(&w);) {
        count += list_terms(s, w, terms + count);
    }
    qsort(terms, (size_t)count, sizeof *terms, matrix_compare_places);
    *result = (matrix){.order = s->reduced.order, .entries = terms};
    for (int64_t k = 0; k < count;) {
        matrix_entry sum = {terms[k].row, terms[k].column, 0};
        double magnitude = 0;
        for (; k < count && matrix_compare_places(&terms[k], &sum) == 0; k++) {
            sum.value += terms[k].value;
            magnitude += fabs(terms[k].value);
        }
        if (!is_noise(s, sum.value, magnitude)) {
            terms[result->count++] = sum;
        }
    }
    return CQSDO_OK;
}

static void take_magnitudes(int64_t count, const double *values, double *magnitudes)
{
    for (int64_t k = 0; k < count; k++) {
        magnitudes[k] = fabs(values[k]);
    }
}

/* W = Vᵀ M V without its noise, which is measured by |V|ᵀ |M| |V|. False if memory ran out. */
static bool apply_densely(const substitution *s, const matrix *M, double *W)
{
    const int64_t entries = s->kept ? s->V.start[s->V.count] : 0;
    pool scratch = {0};
    substitution absolute = *s;
    absolute.V.value = POOL_TAKE(&scratch, entries, double);
    double *full = POOL_TAKE(&scratch, block_length(s->full), double);
    double *magnitudes = POOL_TAKE(&scratch, block_length(s->reduced), double);
    double *work = POOL_TAKE(&scratch, substitution_work(s), double);
    if (work) {
        matrix_add(M, s->full, 1, full);
        substitution_contract(s, full, W, work);
        take_magnitudes(entries, s->V.value, absolute.V.value);
        take_magnitudes(block_length(s->full), full, full);
        substitution_contract(&absolute, full, magnitudes, work);
        for (int64_t k = 0; k < block_length(s->reduced); k++) {
            W[k] = is_noise(s, W[k], magnitudes[k]) ? 0 : W[k];
        }
    }
    const bool enough = !scratch.failed;
    pool_release(&scratch);
    return enough;
}

cqsdo_code substitution_apply(const substitution *s, const matrix *M, matrix *result, char *message)
{
    const double sparse_share = 0.125; /* of the dense form, up to which sorting terms is faster */
    const double terms = count_terms(s, M);
    *result = (matrix){0};
    if (block_is_vector(s->full) || terms <= sparse_share * (double)block_length(s->full)) {
        return apply_by_entries(s, M, (int64_t)terms, result, message);
    }
    double *W = NULL;
    const cqsdo_code code = dense_create(block_length(s->reduced), "data on a face", &W, message);
    if (code != CQSDO_OK) {
        return code;
    }
    if (!apply_densely(s, M, W)) {
        free(W);
        return FAIL_MEMORY(message);
    }
    return matrix_adopt_dense(s->reduced.order, W, result, message);
}
