#include "backend/cpu/products.h"

#include "backend/cpu/batches.h"
#include "backend/cpu/float_products.h"
#include "backend/cpu/single.h"
#include "backend/cpu/tiny.h"
#include "backend/kernel_bodies.h"
#include "dense/lapack.h"
#include "dense/threads.h"

#include <string.h>

/* Below this order, one GEMM is faster than the routines that do half of its work. */
enum {
    HALVING_ORDER = 96
};

static const int unit = 1;

/* One product of a batch, in the terms of BLAS. */
typedef struct gemm_call {
    bool transpose_a;
    bool transpose_b;
    int m;
    int n;
    int k;
    double alpha;
    const double *A;
    int lda;
    const double *B;
    int ldb;
    double beta;
    double *C;
    /* If the last is given, these stand in for the three, with alpha = 1 and beta = 0. */
    const float *single_A;
    const float *single_B;
    float *single_C;
} gemm_call;

static flag transposition(bool transposed)
{
    return transposed ? "T" : "N";
}

static gemm_call call_for(const product *p, int64_t b)
{
    return (gemm_call){.transpose_a = p->A.transposed,
                       .transpose_b = p->B.transposed,
                       .m = (int)p->rows,
                       .n = (int)p->columns,
                       .k = (int)p->inner,
                       .alpha = p->alpha,
                       .A = values_of(p->A.values) + b * p->A.stride,
                       .lda = (int)(p->A.transposed ? p->inner : p->rows),
                       .B = values_of(p->B.values) + b * p->B.stride,
                       .ldb = (int)(p->B.transposed ? p->columns : p->inner),
                       .beta = p->beta,
                       .C = values_of(p->C) + b * p->rows * p->columns};
}

/* The part of C with `rows` rows from row i, and `columns` columns from column j. */
static void gemm_part(const gemm_call *c, int i, int rows, int j, int columns)
{
    const flag a = transposition(c->transpose_a);
    const flag b = transposition(c->transpose_b);
    const int64_t in_A = (int64_t)i * (c->transpose_a ? c->lda : 1);
    const int64_t in_B = (int64_t)j * (c->transpose_b ? 1 : c->ldb);
    const int64_t in_C = (int64_t)j * c->m + i;
    if (c->single_C) {
        sgemm_(a, b, &rows, &columns, &c->k, &(float){1}, c->single_A + in_A, &c->lda,
               c->single_B + in_B, &c->ldb, &(float){0}, c->single_C + in_C, &c->m, 1, 1);
    } else {
        dgemm_(a, b, &rows, &columns, &c->k, &c->alpha, c->A + in_A, &c->lda, c->B + in_B, &c->ldb,
               &c->beta, c->C + in_C, &c->m, 1, 1);
    }
}

/* The lower triangle, as panels of columns. Panels p and last − p together are the same work for
 * every p, so a thread takes such pairs. */
typedef struct triangle {
    const gemm_call *call;
    int panels;
} triangle;

static bool triangle_task(const void *context, int64_t begin, int64_t end, int thread)
{
    (void)thread;
    const triangle *t = context;
    const int64_t n = t->call->n;
    for (int64_t half = 2 * begin; half < 2 * end; half++) {
        const int64_t panel = half % 2 ? t->panels - 1 - half / 2 : half / 2;
        const int j = (int)(n * panel / t->panels);
        const int next = (int)(n * (panel + 1) / t->panels);
        gemm_part(t->call, j, (int)n - j, j, next - j);
    }
    return true;
}

static void gemm_lower(const gemm_call *c)
{
    /* Narrow panels waste less above the diagonal, but pack A more often. */
    const int width = 128;
    const int most = threads_for((double)c->m * c->n * c->k);
    const int threads = most <= c->n / 32 ? most : 1;
    const int pairs = threads * (1 + c->n / (2 * width * threads + 1));
    batches_run(pairs, threads, triangle_task, &(triangle){c, 2 * pairs});
}

/* TRMM works in place, so the full factor goes to C first. */
static void triangular_product(const gemm_call *c, bool left)
{
    memcpy(c->C, left ? c->B : c->A, (size_t)c->m * (size_t)c->n * sizeof(double));
    dtrmm_(left ? "L" : "R", "L", transposition(left ? c->transpose_a : c->transpose_b), "N", &c->m,
           &c->n, &c->alpha, left ? c->A : c->B, left ? &c->lda : &c->ldb, c->C, &c->m, 1, 1, 1, 1);
}

static void vector_product(const gemm_call *c, operand_form form)
{
    if (form == FORM_SYMMETRIC) {
        dsymv_("L", &c->m, &c->alpha, c->A, &c->lda, c->B, &unit, &c->beta, c->C, &unit, 1);
    } else {
        dgemv_(transposition(c->transpose_a), &c->lda, c->transpose_a ? &c->m : &c->k, &c->alpha,
               c->A, &c->lda, c->B, &unit, &c->beta, c->C, &unit, 1);
    }
}

static void blas_product(const product *p, const gemm_call *c)
{
    const bool halve = c->m >= HALVING_ORDER;
    const bool overwrite = c->beta == 0;
    if (c->n == 1) {
        if (overwrite) {
            memset(c->C, 0, (size_t)c->m * sizeof(double)); /* some BLAS take 0 · NaN literally */
        }
        vector_product(c, p->A.form);
    } else if (halve && p->lower && c->A == c->B && c->transpose_a != c->transpose_b) {
        dsyrk_("L", transposition(c->transpose_a), &c->m, &c->k, &c->alpha, c->A, &c->lda, &c->beta,
               c->C, &c->m, 1, 1);
    } else if (halve && overwrite && p->A.form == FORM_LOWER && !c->transpose_b) {
        triangular_product(c, true);
    } else if (halve && overwrite && p->B.form == FORM_LOWER && !c->transpose_a) {
        triangular_product(c, false);
    } else if (halve && p->lower) {
        gemm_lower(c);
    } else {
        gemm_part(c, 0, c->m, 0, c->n);
    }
}

static bool multiply_task(const void *context, int64_t begin, int64_t end, int thread)
{
    (void)thread;
    const product *p = context;
    const int64_t plain_work = 128; /* about the cost of a call */
    if (p->rows * p->columns * p->inner <= plain_work ||
        (p->columns == 1 && p->rows <= TINY_ORDER && p->inner <= TINY_ORDER)) {
        tiny_multiply(p, begin, end);
        return true;
    }
    for (int64_t b = begin; b < end; b++) {
        const gemm_call call = call_for(p, b);
        blas_product(p, &call);
    }
    return true;
}

static void single_product(gemm_call c, bool lower, float *spare)
{
    const int64_t sizes[3] = {(int64_t)c.m * c.k, (int64_t)c.k * c.n, (int64_t)c.m * c.n};
    const bool same = c.A == c.B && sizes[0] == sizes[1];
    const double unit_A = single_narrow(sizes[0], c.A, spare);
    const double unit_B = same ? unit_A : single_narrow(sizes[1], c.B, spare + sizes[0]);
    c.single_A = spare;
    c.single_B = same ? spare : spare + sizes[0];
    c.single_C = spare + sizes[0] + sizes[1];
    if (lower) {
        gemm_lower(&c);
    } else {
        gemm_part(&c, 0, c.m, 0, c.n);
    }
    single_widen(sizes[2], c.alpha * unit_A * unit_B, c.single_C, c.beta, c.C);
}

void cpu_multiply(const product *p, float *spare, int64_t room)
{
    if (p->precision == ON_FLOATS) {
        cpu_multiply_floats(p);
        return;
    }
    /* A converted entry costs about as much as single precision saves on so many multiplications.
     */
    const double conversion = 40;
    const double work = (double)(p->rows * p->columns) * (double)p->inner;
    const int64_t entries = (p->rows + p->columns) * p->inner + p->rows * p->columns;
    const int threads = batches_threads(p->count, work);
    if (p->precision == IN_DOUBLE || threads > 1 || p->columns < BACKEND_SINGLE_ORDER ||
        entries > room || work / (1 + p->lower) < conversion * (double)entries) {
        batches_run(p->count, threads, multiply_task, p);
        return;
    }
    threads_borrow_buffers();
    for (int64_t b = 0; b < p->count; b++) {
        single_product(call_for(p, b), p->lower, spare);
    }
    threads_return_buffers();
}

static bool solve_task(const void *context, int64_t begin, int64_t end, int thread)
{
    (void)thread;
    const triangular_solve *s = context;
    const int n = (int)s->order;
    const int columns = (int)s->columns;
    const double one = 1;
    if (n <= TINY_ORDER && columns <= TINY_ORDER) {
        tiny_solve(s, begin, end);
        return true;
    }
    for (int64_t b = begin; b < end; b++) {
        const double *L = values_of(s->L) + b * n * n;
        double *B = values_of(s->B) + b * n * columns;
        if (columns > 1) {
            dtrsm_("L", "L", transposition(s->transposed), "N", &n, &columns, &one, L, &n, B, &n, 1,
                   1, 1, 1);
        } else {
            dtrsv_("L", transposition(s->transposed), "N", &n, L, &n, B, &unit, 1, 1, 1);
        }
    }
    return true;
}

cqsdo_code cpu_solve(backend *self, const triangular_solve *s)
{
    (void)self;
    const double work = (double)(s->order * s->order) * (double)s->columns;
    batches_run(s->count, batches_threads(s->count, work), solve_task, s);
    return CQSDO_OK;
}
