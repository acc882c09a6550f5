#include "backend/cpu/tiny.h"

#include "backend/cpu/vector_isa.h"
#include "backend/kernel_bodies.h"

/* The loops below work on so many values at once, which stay in registers. */
enum {
    WAYS = 4
};

bool tiny_cholesky(int64_t n, double *A)
{
    for (int64_t j = 0; j < n; j++) {
        double *column = A + j * n;
        for (int64_t k = 0; k < j; k++) {
            const double multiple = A[k * n + j];
            for (int64_t i = j; i < n; i++) {
                column[i] -= multiple * A[k * n + i];
            }
        }
        if (!(column[j] > 0 && column[j] < INFINITY)) {
            return false;
        }
        const double reciprocal = 1 / sqrt(column[j]);
        for (int64_t i = j; i < n; i++) {
            column[i] *= reciprocal;
        }
    }
    return true;
}

/* Column j of L⁻¹ by substitution; then the lower triangle of L⁻ᵀL⁻¹, in place. */
void tiny_inverse(int64_t n, const double *L, double *out)
{
    for (int64_t j = 0; j < n; j++) {
        double *x = out + j * n;
        for (int64_t i = j; i < n; i++) {
            x[i] = i == j;
        }
        for (int64_t k = j; k < n; k++) {
            const double solved = x[k] /= L[k * n + k];
            for (int64_t i = k + 1; i < n; i++) {
                x[i] -= L[k * n + i] * solved;
            }
        }
    }
    for (int64_t j = 0; j < n; j++) {
        for (int64_t i = j; i < n; i++) {
            double sum = 0;
            for (int64_t k = i; k < n; k++) {
                sum += out[i * n + k] * out[j * n + k];
            }
            out[j * n + i] = sum;
        }
    }
}

/* Substitution is one long chain of steps, so `ways` columns go through it side by side. */
KERNEL_FUNCTION void substitute(int64_t n, int ways, const double *L, bool transposed, double *B)
{
    const int64_t along = transposed ? 1 : n;
    for (int64_t t = 0; t < n; t++) {
        const int64_t j = transposed ? n - 1 - t : t;
        const double *row = transposed ? L + j * n : L + j;
        const double reciprocal = 1 / L[j * n + j];
        double sum[WAYS] = {0};
        for (int64_t k = transposed ? j + 1 : 0; k < (transposed ? n : j); k++) {
            for (int w = 0; w < ways; w++) {
                sum[w] += row[k * along] * B[w * n + k];
            }
        }
        for (int w = 0; w < ways; w++) {
            B[w * n + j] = (B[w * n + j] - sum[w]) * reciprocal;
        }
    }
}

KERNEL_FUNCTION void solve_batch(triangular_solve s, int64_t n, int64_t begin, int64_t end)
{
    for (int64_t b = begin; b < end; b++) {
        const double *L = values_of(s.L) + b * n * n;
        double *B = values_of(s.B) + b * n * s.columns;
        int64_t j = 0;
        for (; j + WAYS <= s.columns; j += WAYS) {
            substitute(n, WAYS, L, s.transposed, B + j * n);
        }
        for (; j < s.columns; j++) {
            substitute(n, 1, L, s.transposed, B + j * n);
        }
    }
}

/* Here and below, a constant order lets the compiler remove the loops within a matrix. */
void tiny_solve(const triangular_solve *s, int64_t begin, int64_t end)
{
    if (s->order == 1) {
        solve_batch(*s, 1, begin, end);
    } else {
        solve_batch(*s, s->order, begin, end);
    }
}

/* How far apart an operand's neighbours lie: within a column, and within a row. */
typedef struct steps {
    int64_t down;
    int64_t across;
} steps;

KERNEL_FUNCTION steps steps_of(operand X, int64_t rows, int64_t columns)
{
    return X.transposed ? (steps){columns, 1} : (steps){1, rows};
}

/* out = alpha A x + beta out, for the first `ways` rows of A. */
KERNEL_FUNCTION void multiply_rows(const product *p, int ways, const double *A, steps in_A,
                                   const double *x, int64_t step, double *out)
{
    double sum[WAYS] = {0};
    for (int64_t k = 0; k < p->inner; k++) {
#pragma omp simd
        for (int w = 0; w < ways; w++) {
            sum[w] += A[w * in_A.down + k * in_A.across] * x[k * step];
        }
    }
#pragma omp simd
    for (int w = 0; w < ways; w++) {
        out[w] = p->alpha * sum[w] + (p->beta != 0 ? p->beta * out[w] : 0);
    }
}

KERNEL_FUNCTION void multiply_batch(product p, steps in_A, int64_t begin, int64_t end)
{
    const steps in_B = steps_of(p.B, p.inner, p.columns);
    for (int64_t b = begin; b < end; b++) {
        const double *A = values_of(p.A.values) + b * p.A.stride;
        for (int64_t j = 0; j < p.columns; j++) {
            const double *x = values_of(p.B.values) + b * p.B.stride + j * in_B.across;
            double *out = values_of(p.C) + (b * p.columns + j) * p.rows;
            int64_t i = 0;
            for (; i + WAYS <= p.rows; i += WAYS) {
                multiply_rows(&p, WAYS, A + i * in_A.down, in_A, x, in_B.down, out + i);
            }
            for (; i < p.rows; i++) {
                multiply_rows(&p, 1, A + i * in_A.down, in_A, x, in_B.down, out + i);
            }
        }
    }
}

VECTOR_ISA static void multiply(product p, int64_t begin, int64_t end)
{
    if (p.rows == 1 && p.columns == 1 && p.inner == 1) {
        multiply_batch(p, (steps){1, 1}, begin, end);
    } else if (p.rows == 2 && p.inner == 2) {
        multiply_batch(p, steps_of(p.A, 2, 2), begin, end);
    } else if (p.A.transposed) {
        multiply_batch(p, (steps){p.inner, 1}, begin, end);
    } else {
        multiply_batch(p, (steps){1, p.rows}, begin, end);
    }
}

void tiny_multiply(const product *p, int64_t begin, int64_t end)
{
    multiply(*p, begin, end);
}
