#include "distributed/intake.h"

#include "base/fail.h"
#include "dense/dense.h"
#include "distributed/algebra.h"
#include "distributed/files/matrix_file.h"
#include "io/symmetry.h"

#include <stdlib.h>

/* Symmetrises a matrix from the caller's memory. */
static cqsdo_code merge_values(grid *g, const char *title, double *A, double *mirror)
{
    algebra_transpose(g, mirror, A);
    double tolerance = dense_symmetry_tolerance(g->local.entries, A);
    distribution_largest(&g->local, &tolerance, 1);
    FOR_ENTRIES (&g->local, at, i, j) {
        const mirror_pair pair = {i, j, A[at], mirror[at]};
        if (!mirrors_agree(pair, tolerance)) {
            return mirrors_refuse(pair, title, g->cause);
        }
        A[at] = mirrors_mean(pair.value, pair.mirror);
    }
    return CQSDO_OK;
}

cqsdo_code intake_values(ncm_settings *given, grid *g, ncm_matrix which, double *values,
                         char *message)
{
    double *mirror = NULL;
    cqsdo_code code = ncm_settings_check(&g->local, which, values, false, g->cause);
    if (code == CQSDO_OK) {
        code = grid_matrix(g, "checking a matrix", &mirror, g->cause);
    }
    if (code == CQSDO_OK) {
        code = merge_values(g, ncm_settings_title(which), values, mirror);
    }
    code = grid_agree(g, code, message);
    free(mirror);
    free(code == CQSDO_OK ? ncm_settings_exchange(given, which, values) : values);
    return code;
}

static bool lacks_a_triangle(const grid *g, const double *A)
{
    bool below = false;
    bool above = false;
    FOR_ENTRIES (&g->local, at, i, j) {
        below |= i > j && !isnan(A[at]);
        above |= i < j && !isnan(A[at]);
    }
    return !distribution_any(&g->local, below) || !distribution_any(&g->local, above);
}

/* Symmetrises a matrix from a file. `diagonal` has room for n values. */
static cqsdo_code merge_cells(grid *g, double *A, double *mirror, bool by_rows, double *diagonal)
{
    algebra_transpose(g, mirror, A);
    const bool one_sided = lacks_a_triangle(g, A);
    distribution_diagonal(&g->local, A, diagonal);
    FOR_ENTRIES (&g->local, at, i, j) {
        const mirror_pair pair = {by_rows ? j : i, by_rows ? i : j, A[at], mirror[at]};
        if (!symmetry_merge(pair, diagonal[i], diagonal[j], one_sided, &A[at])) {
            symmetry_describe(pair, g->cause);
            return CQSDO_ERROR_INPUT;
        }
    }
    return CQSDO_OK;
}

cqsdo_code intake_file(ncm_settings *given, grid *g, ncm_matrix which, const char *path,
                       char *message)
{
    double *values = NULL;
    bool by_rows = false;
    cqsdo_code code = matrix_file_read(g, path, &values, &by_rows, message);
    if (code != CQSDO_OK) {
        free(values);
        return code;
    }
    double *mirror = NULL;
    double *diagonal = NULL;
    code = distribution_vectors(&g->local, 1, &diagonal, g->cause);
    if (code == CQSDO_OK) {
        code = grid_matrix(g, "checking a matrix", &mirror, g->cause);
    }
    if (code == CQSDO_OK) {
        code = grid_agree(g, merge_cells(g, values, mirror, by_rows, diagonal), g->cause);
    }
    if (code == CQSDO_OK) {
        code = ncm_settings_check(&g->local, which, values, by_rows, g->cause);
    }
    if (code != CQSDO_OK) {
        fail_describe(message, "%.400s: %.600s", path, g->cause);
    }
    free(mirror);
    free(diagonal);
    free(code == CQSDO_OK ? ncm_settings_exchange(given, which, values) : values);
    return code;
}
