/* An orthogonal factorisation of the square root of the Newton matrix.
 *
 * M = FᵀF, where the columns of F are the scaled constraints. Forming M squares the condition of F,
 * which near the solution of a degenerate problem leaves no digit of the direction. So this factors
 * F = QR itself, by Cholesky QR with a preconditioner L:
 *
 *     U = L⁻¹Fᵀ,    UUᵀ = GGᵀ,    Qᵀ = G⁻¹U,    Rᵀ = LG.
 *
 * That is as accurate as Householder's method if U is not ill conditioned (Fukaya, Kannan,
 * Nakatsukasa, Yamamoto and Yanagisawa, 2020), and takes only GEMM, TRSM and Cholesky. F changes
 * little in an iteration, so the last iteration's Rᵀ serves as L. */
#ifndef CQSDO_NEWTON_SCHUR_ORTHOGONAL_H
#define CQSDO_NEWTON_SCHUR_ORTHOGONAL_H

#include "backend/space.h"

typedef struct orthogonal {
    backend *device;
    int64_t rows; /* of F */
    int64_t m;
    bool has_factor; /* L and G are those of an earlier F */
    array F;         /* the caller fills it in */
    array U;
    array L;
    array G;
    array work;
    array image; /* F v, for the last v that was solved for */
} orthogonal;

/* The flops of a factorisation, and the bytes that it takes. */
double orthogonal_cost(int64_t rows, int64_t m);
double orthogonal_bytes(int64_t rows, int64_t m);

void orthogonal_create(orthogonal *qr, backend *device, int64_t rows, int64_t m);

/* False if F is not finite, or has a zero column, or if the back end's limit has expired. */
bool orthogonal_factor(orthogonal *qr);

/* v = M⁻¹v. The image F v is computed as Q R⁻ᵀv, so Fᵀ·image has a residual of the size of rounding
 * however large v is. */
void orthogonal_solve(const orthogonal *qr, array v);

#endif
