/* The code of the kernels, which every back end compiles. Only back ends include it.
 *
 * A body does the lanes [begin, end) of one slice. A CPU thread takes a long run of lanes, which
 * the compiler vectorises; a GPU thread takes one. */
#ifndef CQSDO_BACKEND_KERNEL_BODIES_H
#define CQSDO_BACKEND_KERNEL_BODIES_H

#include "backend/kernels.h"

#include <math.h>

#ifdef __CUDACC__
#define KERNEL_FUNCTION static __device__ __forceinline__
#else
#define KERNEL_FUNCTION static inline __attribute__((always_inline))
#endif

/* The first lets a sum be taken in any order, and the second says that lanes do not overlap. */
#if defined(_OPENMP) && !defined(__CUDACC__)
#define KERNEL_SUM_LOOP _Pragma("omp simd reduction(+ : sum)")
#define KERNEL_LANE_LOOP _Pragma("omp simd")
#else
#define KERNEL_SUM_LOOP
#define KERNEL_LANE_LOOP
#endif

/* NOLINTBEGIN(performance-no-int-to-ptr): here the opaque addresses become pointers again. */
KERNEL_FUNCTION double *values_of(array a)
{
    return (double *)a.address;
}

KERNEL_FUNCTION const void *records_of(table t)
{
    return (const void *)t.address;
}
/* NOLINTEND(performance-no-int-to-ptr) */

KERNEL_FUNCTION const int64_t *indices_of(table t)
{
    return (const int64_t *)records_of(t);
}

/* The end of a window on a loop over [first, last). It begins at first + w.first. */
KERNEL_FUNCTION int64_t window_end(window w, int64_t first, int64_t last)
{
    return w.count > 0 && first + w.first + w.count < last ? first + w.first + w.count : last;
}

/* i / n. A division takes as long as the rest of a short slice, and a batch of one matrix, or of
 * scalars, needs none. */
KERNEL_FUNCTION int64_t kernel_quotient(int64_t i, int64_t n)
{
    return i < n ? 0 : (n < 2 ? i : i / n);
}

KERNEL_FUNCTION int64_t kernel_remainder(int64_t i, int64_t n)
{
    return i - n * kernel_quotient(i, n);
}

KERNEL_FUNCTION double kernel_dot(const double *x, const double *y, int64_t n)
{
    double sum = 0;
    KERNEL_SUM_LOOP
    for (int64_t i = 0; i < n; i++) {
        sum += x[i] * y[i];
    }
    return sum;
}

KERNEL_FUNCTION void combine_body(combine_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    (void)slice;
    double *out = values_of(k.out);
    const double *x = values_of(k.x);
    const double *y = values_of(k.y);
    const double *z = values_of(k.z);
    for (int64_t i = begin; i < end; i++) {
        out[i] = (x ? k.a * x[i] : 0) + (y ? k.b * y[i] : 0) + (z ? k.c * z[i] : 0);
    }
}

KERNEL_FUNCTION void entrywise_body(entrywise_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    (void)slice;
    double *out = values_of(k.out);
    const double *x = values_of(k.x);
    const double *y = values_of(k.y);
    const double *z = values_of(k.z);
    for (int64_t i = begin; i < end; i++) {
        out[i] = k.a * x[i] * y[i] + (z ? z[i] : 0);
    }
}

KERNEL_FUNCTION void power_body(power_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    (void)slice;
    for (int64_t i = begin; i < end; i++) {
        const double x = values_of(k.x)[i] > 0 ? values_of(k.x)[i] : 1;
        values_of(k.out)[i] = k.root ? sqrt(x) : 1 / x;
    }
}

KERNEL_FUNCTION void symmetrise_body(symmetrise_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    const int64_t j = kernel_remainder(slice, k.order);
    double *column = values_of(k.X) + slice * k.order;
    double *row = column - j * k.order + j;
    if (k.triangular) {
        for (int64_t i = begin; i < end && i < j; i++) {
            column[i] = 0;
        }
        return;
    }
    if (begin <= j && j < end) {
        column[j] *= k.diagonal;
    }
    for (int64_t i = begin > j ? begin : j + 1; i < end; i++) {
        const double value = k.lower * column[i] + (k.upper != 0 ? k.upper * row[i * k.order] : 0);
        column[i] = value;
        row[i * k.order] = value;
    }
}

KERNEL_FUNCTION void rescale_body(rescale_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    const int64_t b = kernel_quotient(slice, k.columns);
    const int64_t j = slice - b * k.columns;
    double *out = values_of(k.out) + slice * k.rows;
    const double *X = values_of(k.X) + kernel_remainder(b, k.sources) * k.stride;
    const double *left = values_of(k.left);
    const double *right = values_of(k.right);
    const int64_t part = b * k.vector_stride;
    const double weight = right ? right[part + j] : 1;
    for (int64_t i = begin; i < end; i++) {
        const double x = k.transpose ? X[i * k.columns + j] : X[j * k.rows + i];
        out[i] = (left ? left[part + i] : 1) * x * weight;
    }
}

KERNEL_FUNCTION void diagonal_body(diagonal_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    (void)slice;
    double *v = values_of(k.v);
    for (int64_t i = begin; i < end; i++) {
        double *x = values_of(k.X) + i * k.order + kernel_remainder(i, k.order);
        if (k.extract) {
            v[i] = *x;
        } else {
            *x = k.keep * *x + (v ? k.a * v[i] : 0) + k.shift;
        }
    }
}

KERNEL_FUNCTION double spectral_value(spectral_function function, double s, double t)
{
    const double size = fabs(s) + fabs(t);
    switch (function) {
    case SPECTRAL_LYAPUNOV:
        return 2 / (s + t);
    case SPECTRAL_RESOLVENT:
        return 1 / (1 + s * t);
    case SPECTRAL_HKM:
        return (s / t + t / s) / 2;
    case SPECTRAL_POSITIVE:
        return size > 0 ? ((s > 0 ? s : 0) + (t > 0 ? t : 0)) / size : 0;
    default:
        return size > 0 ? ((s < 0 ? -s : 0) + (t < 0 ? -t : 0)) / size : 1;
    }
}

KERNEL_FUNCTION void spectral_body(spectral_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    const int64_t j = kernel_remainder(slice, k.order);
    const double *v = values_of(k.v) + slice - j;
    const double *X = values_of(k.X);
    double *out = values_of(k.out);
    const double weight = j >= k.first && j < k.first + k.rows ? k.overlap : 1;
    for (int64_t i = begin; i < end; i++) {
        const int64_t at = slice * k.rows + i;
        out[at] = weight * spectral_value(k.function, v[k.first + i], v[j]) * (X ? X[at] : 1);
    }
}

KERNEL_FUNCTION void rows_body(rows_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    (void)slice;
    double *out = values_of(k.out);
    const double *x = values_of(k.x);
    const double *value = values_of(k.value);
    const int64_t *start = indices_of(k.start);
    const int64_t *index = indices_of(k.index);
    const int64_t *target = indices_of(k.target);
    const int64_t ways = k.ways > 1 ? k.ways : 1;
    for (int64_t i = begin; i < end; i++) {
        const int64_t row = ways > 1 ? i / ways : i;
        const int64_t last = start[row + 1];
        double sum = 0;
        for (int64_t e = start[row] + (i - row * ways); e < last; e += ways) {
            sum += value ? value[e] * x[index[e]] : x[e];
        }
        const int64_t at = target ? target[i] : i;
        out[at] = k.a * sum + (k.add ? out[at] : 0);
        if (target) {
            out[indices_of(k.mirror)[i]] = out[at];
        }
    }
}

KERNEL_FUNCTION double columns_weight(columns_kernel k, int64_t e)
{
    return k.a * values_of(k.value)[k.position.address ? indices_of(k.position)[e] : e];
}

/* Adds the terms [first, last) to out, four at a time to spare its loads and stores. */
KERNEL_FUNCTION void columns_add(columns_kernel k, int64_t first, int64_t last, double *out,
                                 int64_t begin, int64_t end)
{
    const double *X = values_of(k.X);
    const int64_t *index = indices_of(k.index);
    int64_t e = first;
    for (; e + 4 <= last; e += 4) {
        const double s[4] = {columns_weight(k, e), columns_weight(k, e + 1),
                             columns_weight(k, e + 2), columns_weight(k, e + 3)};
        const double *x[4] = {X + index[e] * k.rows, X + index[e + 1] * k.rows,
                              X + index[e + 2] * k.rows, X + index[e + 3] * k.rows};
        KERNEL_LANE_LOOP
        for (int64_t i = begin; i < end; i++) {
            out[i] += (s[0] * x[0][i] + s[1] * x[1][i]) + (s[2] * x[2][i] + s[3] * x[3][i]);
        }
    }
    for (; e < last; e++) {
        const double s = columns_weight(k, e);
        const double *x = X + index[e] * k.rows;
        KERNEL_LANE_LOOP
        for (int64_t i = begin; i < end; i++) {
            out[i] += s * x[i];
        }
    }
}

KERNEL_FUNCTION void columns_body(columns_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    double *out = values_of(k.out) + slice * k.rows;
    for (int64_t i = begin; i < end && !k.add; i++) {
        out[i] = 0;
    }
    const int64_t first = indices_of(k.start)[slice];
    columns_add(k, first + k.terms.first,
                window_end(k.terms, first, indices_of(k.start)[slice + 1]), out, begin, end);
}

KERNEL_FUNCTION void substitute_body(substitute_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    const columns_kernel others = {k.X,        k.X,    k.start, k.index, k.L,
                                   k.position, k.rows, -1,      true,    {0, 0}};
    const int64_t *start = indices_of(k.start) + slice * k.order;
    for (int64_t t = 0; t < k.order; t++) {
        double *out = values_of(k.X) + indices_of(k.index)[start[t]] * k.rows;
        const double reciprocal = 1 / values_of(k.L)[indices_of(k.position)[start[t]]];
        columns_add(others, start[t] + 1, start[t + 1], out, begin, end);
        for (int64_t i = begin; i < end; i++) {
            out[i] *= reciprocal;
        }
    }
}

KERNEL_FUNCTION void sample_body(sample_kernel k, int64_t slice, int64_t begin, int64_t end)
{
    (void)slice;
    const double *F = values_of(k.F);
    const double *G = values_of(k.G);
    for (int64_t e = begin; e < end; e++) {
        const int64_t at = indices_of(k.position)[e];
        const int64_t j = at / k.order; /* i and j count columns through the whole batch */
        const int64_t i = j - kernel_remainder(j, k.order) + at - j * k.order;
        double sum = kernel_dot(F + i * k.inner, G + j * k.inner, k.inner);
        if (!k.symmetric && i != j) {
            sum = (sum + kernel_dot(F + j * k.inner, G + i * k.inner, k.inner)) / 2;
        }
        values_of(k.out)[at] = k.a * sum;
        values_of(k.out)[i * k.order + kernel_remainder(j, k.order)] = k.a * sum;
    }
}

/* The first piece of a block whose constraint is at least `row`. */
KERNEL_FUNCTION int64_t schur_first_piece(schur_list list, int64_t block, int64_t row)
{
    const schur_piece *pieces = (const schur_piece *)records_of(list.pieces);
    int64_t low = indices_of(list.block_start)[block];
    int64_t high = indices_of(list.block_start)[block + 1];
    while (low < high) {
        const int64_t middle = (low + high) / 2;
        if (pieces[middle].constraint < row) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* Adds to a column of M what one entry of A_j gives with each of the pieces [first, last). */
KERNEL_FUNCTION void schur_pair_entry(schur_pairs_kernel k, double *column, int64_t block,
                                      schur_entry own, int64_t first, int64_t last)
{
    const schur_piece *pieces = (const schur_piece *)records_of(k.list.pieces);
    const schur_entry *entries = (const schur_entry *)records_of(k.list.entries);
    const double *Lp = values_of(k.L) + (block * k.order + own.row) * k.order;
    const double *Lq = values_of(k.L) + (block * k.order + own.column) * k.order;
    const double *Rp = values_of(k.R) + (block * k.order + own.row) * k.order;
    const double *Rq = values_of(k.R) + (block * k.order + own.column) * k.order;
    const bool diagonal = own.row == own.column;
    const double weight = diagonal ? 2 * own.value : own.value;
    for (int64_t p = first; p < last; p++) {
        double sum = 0;
        for (int64_t e = pieces[p].first; e < pieces[p + 1].first; e++) {
            const int32_t r = entries[e].row;
            const int32_t s = entries[e].column;
            const double half = Lp[r] * Rq[s] + Lp[s] * Rq[r];
            sum += entries[e].value * (diagonal ? half : half + Lq[r] * Rp[s] + Lq[s] * Rp[r]);
        }
        column[pieces[p].constraint] += weight * sum;
    }
}

KERNEL_FUNCTION void schur_pairs_body(schur_pairs_kernel k, int64_t slice, int64_t begin,
                                      int64_t end)
{
    const schur_piece *pieces = (const schur_piece *)records_of(k.list.pieces);
    const schur_entry *entries = (const schur_entry *)records_of(k.list.entries);
    const int64_t *start = indices_of(k.start);
    const int64_t last_own = window_end(k.pieces, start[slice], start[slice + 1]);
    for (int64_t o = start[slice] + k.pieces.first; o < last_own && slice < end; o++) {
        const int64_t own = indices_of(k.own)[o];
        const int64_t block = pieces[own].block;
        const int64_t first = begin > slice ? schur_first_piece(k.list, block, begin) : own;
        const int64_t last = schur_first_piece(k.list, block, end);
        for (int64_t e = pieces[own].first; e < pieces[own + 1].first && first < last; e++) {
            schur_pair_entry(k, values_of(k.M) + slice * k.m, block, entries[e], first, last);
        }
    }
}

KERNEL_FUNCTION void schur_gather_body(schur_gather_kernel k, int64_t slice, int64_t begin,
                                       int64_t end)
{
    const schur_piece *pieces = (const schur_piece *)records_of(k.list.pieces);
    const schur_entry *entries = (const schur_entry *)records_of(k.list.entries);
    const int64_t *start = indices_of(k.start);
    const int64_t j = indices_of(k.column)[slice];
    double *column = values_of(k.M) + j * k.m;
    const int64_t last_product = window_end(k.products, start[slice], start[slice + 1]);
    for (int64_t t = start[slice] + k.products.first; t < last_product; t++) {
        const double *T = values_of(k.T) + (t - start[0]) * k.order * k.order;
        const int64_t block = indices_of(k.block)[t];
        const int64_t first = schur_first_piece(k.list, block, k.lower && j > begin ? j : begin);
        const int64_t last = schur_first_piece(k.list, block, end);
        for (int64_t p = first; p < last; p++) {
            double sum = 0;
            const int64_t last_entry = window_end(k.entries, pieces[p].first, pieces[p + 1].first);
            for (int64_t e = pieces[p].first + k.entries.first; e < last_entry; e++) {
                const schur_entry a = entries[e];
                sum += a.value * (T[a.column * k.order + a.row] + T[a.row * k.order + a.column]);
            }
            column[pieces[p].constraint] += sum;
        }
    }
}

KERNEL_FUNCTION void schur_place_body(schur_place_kernel k, int64_t slice, int64_t begin,
                                      int64_t end)
{
    const int64_t *row = indices_of(k.row);
    const int64_t j = indices_of(k.column)[slice];
    for (int64_t i = begin; i < end; i++) {
        if (row[i] >= j) {
            values_of(k.M)[j * k.m + row[i]] += values_of(k.S)[slice * k.rows + i];
        }
    }
}

#include "backend/recurrence_bodies.h"
#include "backend/splitting_bodies.h"

#endif
