/* The BLAS and LAPACK routines in use, through the Fortran interface that every vendor has.
 * Each character argument brings a hidden length at the end, which is always 1. */
#ifndef CQSDO_DENSE_LAPACK_H
#define CQSDO_DENSE_LAPACK_H

#include <stddef.h>
#include <stdint.h>

typedef const char *flag;

double ddot_(const int *n, const double *x, const int *incx, const double *y, const int *incy);
void dgemv_(flag trans, const int *m, const int *n, const double *alpha, const double *A,
            const int *lda, const double *x, const int *incx, const double *beta, double *y,
            const int *incy, size_t);
void dsymv_(flag uplo, const int *n, const double *alpha, const double *A, const int *lda,
            const double *x, const int *incx, const double *beta, double *y, const int *incy,
            size_t);
void dtrsv_(flag uplo, flag trans, flag diag, const int *n, const double *A, const int *lda,
            double *x, const int *incx, size_t, size_t, size_t);
void dgemm_(flag transa, flag transb, const int *m, const int *n, const int *k, const double *alpha,
            const double *A, const int *lda, const double *B, const int *ldb, const double *beta,
            double *C, const int *ldc, size_t, size_t);
void dsyrk_(flag uplo, flag trans, const int *n, const int *k, const double *alpha, const double *A,
            const int *lda, const double *beta, double *C, const int *ldc, size_t, size_t);
void dtrmm_(flag side, flag uplo, flag trans, flag diag, const int *m, const int *n,
            const double *alpha, const double *A, const int *lda, double *B, const int *ldb, size_t,
            size_t, size_t, size_t);
void dtrsm_(flag side, flag uplo, flag trans, flag diag, const int *m, const int *n,
            const double *alpha, const double *A, const int *lda, double *B, const int *ldb, size_t,
            size_t, size_t, size_t);
void dpotrf_(flag uplo, const int *n, double *A, const int *lda, int *info, size_t);
void dpotri_(flag uplo, const int *n, double *A, const int *lda, int *info, size_t);
void dsyevd_(flag jobz, flag uplo, const int *n, double *A, const int *lda, double *w, double *work,
             const int *lwork, int *iwork, const int *liwork, int *info, size_t, size_t);

/* The workspace of ?syevd: its documented least, and 64 columns more so that the reduction to
 * tridiagonal form can work in blocks. */
#define SYEVD_REALS(n, vectors)                                                                    \
    (1 + (6 + 64) * (int64_t)(n) + ((vectors) ? 2 * (int64_t)(n) * (n) : 0))
#define SYEVD_INTEGERS(n) (3 + 5 * (n))

void sgemm_(flag transa, flag transb, const int *m, const int *n, const int *k, const float *alpha,
            const float *A, const int *lda, const float *B, const int *ldb, const float *beta,
            float *C, const int *ldc, size_t, size_t);
void ssyevd_(flag jobz, flag uplo, const int *n, float *A, const int *lda, float *w, float *work,
             const int *lwork, int *iwork, const int *liwork, int *info, size_t, size_t);

#endif
