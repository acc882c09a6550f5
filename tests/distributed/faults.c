/* Preloaded into one rank, this makes the system or a library misbehave as CQSDO_FAULT says. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for RTLD_NEXT */
#define _GNU_SOURCE

#include "distributed/scalapack.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

/* The function that this library has taken the place of. */
#define REAL(name) (__extension__(__typeof__(name) *) dlsym(RTLD_NEXT, #name))

static bool has(const char *fault)
{
    const char *chosen = getenv("CQSDO_FAULT");
    return chosen && strcmp(chosen, fault) == 0;
}

static size_t allowed(size_t count)
{
    return has("short-transfers") && count > 100 ? 100 : count;
}

EXPORTED ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset)
{
    if (has("full-disk")) {
        errno = ENOSPC;
        return -1;
    }
    return REAL(pwrite)(fd, buf, allowed(n), offset);
}

EXPORTED ssize_t pread(int fd, void *buf, size_t nbytes, off_t offset)
{
    return REAL(pread)(fd, buf, allowed(nbytes), offset);
}

EXPORTED int fallocate(int fd, int mode, off_t offset, off_t len)
{
    if (has("no-fallocate")) {
        errno = EINVAL;
        return -1;
    }
    return REAL(fallocate)(fd, mode, offset, len);
}

EXPORTED int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    if (has("needs-serialized") && required < MPI_THREAD_SERIALIZED) {
        _exit(EXIT_FAILURE);
    }
    return PMPI_Init_thread(argc, argv, required, provided);
}

/* NOLINTNEXTLINE(readability-function-size): ScaLAPACK's arguments */
EXPORTED void pssyevd_(const char *jobz, const char *uplo, const int *n, float *A, const int *ia,
                       const int *ja, const int *desca, float *w, float *Z, const int *iz,
                       const int *jz, const int *descz, float *work, const int *lwork, int *iwork,
                       const int *liwork, int *info, size_t jobz_length, size_t uplo_length)
{
    REAL(pssyevd_)
    (jobz, uplo, n, A, ia, ja, desca, w, Z, iz, jz, descz, work, lwork, iwork, liwork, info,
     jobz_length, uplo_length);
    *info += has("single-fails");
    Z[0] = has("single-gives-nan") ? NAN : Z[0];
}

/* Each step of a polish makes one such product, and nothing else does. Under these two faults, a
 * rank that makes more than a limit allows exits. One also signals it at its first product. */
/* NOLINTNEXTLINE(readability-function-size): PBLAS's arguments */
EXPORTED void pdgemm_(const char *transa, const char *transb, const int *m, const int *n,
                      const int *k, const double *alpha, const double *A, const int *ia,
                      const int *ja, const int *desca, const double *B, const int *ib,
                      const int *jb, const int *descb, const double *beta, double *C, const int *ic,
                      const int *jc, const int *descc)
{
    static int products;
    const int most_products = 30;
    const int too_many = 99;
    if (++products == 1 && has("signal-in-polish")) {
        (void)raise(SIGTERM);
    }
    if (products > most_products && (has("signal-in-polish") || has("short-polish"))) {
        _exit(too_many);
    }
    REAL(pdgemm_)
    (transa, transb, m, n, k, alpha, A, ia, ja, desca, B, ib, jb, descb, beta, C, ic, jc, descc);
}
