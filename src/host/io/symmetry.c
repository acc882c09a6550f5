#include "io/symmetry.h"

#include "base/fail.h"
#include "io/stream/number.h"

#include <cqsdo/io.h>

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Mirror entries may differ by this, relative to their size or, if larger, to √(N_ii N_jj). Data
 * has often been through single precision, or been printed to six decimals, whatever the type of
 * its file. */
static const double rounding_noise = 16 * FLT_EPSILON;

enum {
    TILE = 32 /* rows at a time, so that the walk down their mirror images stays in the cache */
};

/* Whether a triangle is all NaN. The strides are (n, 1) for the lower triangle, and (1, n) for the
 * upper. */
static bool is_absent(int64_t n, const double *values, int64_t major, int64_t minor)
{
    for (int64_t i = 1; i < n; i++) {
        for (int64_t j = 0; j < i; j++) {
            if (!isnan(values[i * major + j * minor])) {
                return false;
            }
        }
    }
    return true;
}

bool symmetry_merge(mirror_pair pair, double first_diagonal, double second_diagonal, bool one_sided,
                    double *merged)
{
    const double a = pair.value;
    const double b = pair.mirror;
    if (one_sided || mirrors_agree(pair, 0)) {
        *merged = isnan(a) ? b : a;
        return true;
    }
    const double diagonal = sqrt(fabs(first_diagonal)) * sqrt(fabs(second_diagonal));
    const double scale = fmax(fmax(fabs(a), fabs(b)), isfinite(diagonal) ? diagonal : 0);
    *merged = mirrors_mean(a, b);
    return isfinite(a - b) && fabs(a - b) <= rounding_noise * scale;
}

static const char *spell(double value, char *text)
{
    text[number_print(value, text)] = '\0';
    return isnan(value) ? "missing" : text;
}

void symmetry_describe(mirror_pair pair, cqsdo_message text)
{
    char value[NUMBER_SIZE];
    char mirror[NUMBER_SIZE];
    fail_describe(text,
                  "the matrix is not symmetric: cell (%" PRId64 ",%" PRId64
                  ") is %s, but cell (%" PRId64 ",%" PRId64 ") is %s",
                  pair.row + 1, pair.column + 1, spell(pair.value, value), pair.column + 1,
                  pair.row + 1, spell(pair.mirror, mirror));
}

static bool reconcile(source *in, int64_t n, double *values, int64_t i, int64_t j, bool one_sided)
{
    const mirror_pair pair = {j, i, values[j * n + i], values[i * n + j]};
    double merged = 0;
    if (pair.value == pair.mirror) {
        return true;
    }
    if (!symmetry_merge(pair, values[i * (n + 1)], values[j * (n + 1)], one_sided, &merged)) {
        cqsdo_message text;
        symmetry_describe(pair, text);
        return SOURCE_FAIL(in, 0, "%.500s; if that is meant, --symmetrise says which to keep",
                           text);
    }
    values[j * n + i] = values[i * n + j] = merged;
    return true;
}

bool symmetry_restore(source *in, int64_t n, double *values)
{
    const bool one_sided = is_absent(n, values, n, 1) || is_absent(n, values, 1, n);
    for (int64_t first = 0; first < n; first += TILE) {
        const int64_t end = first + TILE < n ? first + TILE : n;
        for (int64_t j = 0; j < end; j++) {
            for (int64_t i = j < first ? first : j + 1; i < end; i++) {
                if (!reconcile(in, n, values, i, j, one_sided)) {
                    return false;
                }
            }
        }
    }
    return true;
}

/* Where one of two mirror images is missing, their average is the other. */
static double average(double lower, double upper)
{
    if (isnan(lower) || isnan(upper)) {
        return isnan(lower) ? upper : lower;
    }
    return mirrors_mean(lower, upper);
}

cqsdo_code cqsdo_symmetrise(int64_t n, double *values, const char *rule, char *message)
{
    if (!rule) {
        return CQSDO_OK;
    }
    if (n < 1 || !values) {
        return FAIL(message, CQSDO_ERROR_USAGE, "cqsdo_symmetrise: there is no matrix");
    }
    bool keeps_lower = strcmp(rule, "lower") == 0;
    bool keeps_upper = strcmp(rule, "upper") == 0;
    if (!keeps_lower && !keeps_upper && strcmp(rule, "average") != 0) {
        return FAIL(message, CQSDO_ERROR_USAGE,
                    "symmetrise takes average, lower or upper, not '%.100s'", rule);
    }
    /* A triangle that is wholly missing is the mirror image of the other, whatever the rule. */
    keeps_lower = keeps_lower && !is_absent(n, values, n, 1);
    keeps_upper = keeps_upper && !is_absent(n, values, 1, n);
    for (int64_t i = 1; i < n; i++) {
        for (int64_t j = 0; j < i; j++) {
            double *lower = &values[i * n + j];
            double *upper = &values[j * n + i];
            if (!keeps_lower) {
                *lower = keeps_upper ? *upper : average(*lower, *upper);
            }
            *upper = *lower;
        }
    }
    return CQSDO_OK;
}
