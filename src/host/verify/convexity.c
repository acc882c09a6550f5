#include "verify/convexity.h"

#include "base/fail.h"
#include "verify/curvature.h"
#include "verify/spectrum.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Negative curvature up to this share of the terms' norms is rounding in the data, which may have
 * come through a file with a dozen digits. */
static const double CONVEXITY_TOLERANCE = 1e-10;

/* The terms on one block, or the explicit terms, as identity·I plus the others. */
typedef struct summary {
    double identity;
    double norm;
    int64_t other_count;
    const term_spectrum *other; /* the last of them */
} summary;

/* `spectra` has one for each term of the sum. */
static cqsdo_code summarise(const term_sum *sum, const term_spectrum *spectra, summary *found,
                            char *message)
{
    *found = (summary){0};
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < sum->count && code == CQSDO_OK; k++) {
        const term *given = sum->terms[k];
        found->norm += spectra[k].norm;
        if (given->kind == TERM_IDENTITY) {
            found->identity += given->scale;
        } else {
            found->other_count++;
            found->other = &spectra[k];
        }
        if (given->kind == TERM_CALLBACK) {
            code = curvature_probe_callback(sum->Q, given, message);
        }
    }
    if (code == CQSDO_OK && !isfinite(found->norm)) {
        return FAIL(message, CQSDO_ERROR_INPUT, "the terms of Q are so large that it overflows");
    }
    return code;
}

/* The sum is convex if each other term is, given an equal share of the identity. */
static cqsdo_code show_convex(const term_sum *sum, const term_spectrum *spectra,
                              const summary *found, bool *shown, char *message)
{
    const double allowance = found->identity + CONVEXITY_TOLERANCE * found->norm;
    *shown = found->other_count > 0 || allowance >= 0;
    cqsdo_code code = CQSDO_OK;
    for (int64_t k = 0; k < sum->count && *shown && code == CQSDO_OK; k++) {
        const term *given = sum->terms[k];
        if (given->kind != TERM_IDENTITY && !watch_cuts_short(sum->clock, spectrum_cost(given))) {
            code = spectrum_is_above(&spectra[k], allowance / (double)found->other_count, shown,
                                     message);
        }
    }
    return code;
}

static bool has_closed_form(const term_sum *sum, const term *given)
{
    const cqsdo_problem *problem = sum->Q->problem;
    if (sum->block < 0) {
        return given->kind == TERM_EXPLICIT && problem->term_count == 1;
    }
    return given->kind == TERM_LYAPUNOV ||
           (given->kind == TERM_CONGRUENCE && !block_is_vector(problem->blocks[sum->block]));
}

/* Finds the least eigenvalue, and fails if it is negative beyond rounding. */
static cqsdo_code decide(const term_sum *sum, const summary *found, char *message)
{
    curvature measured = {.least = found->other_count == 0 ? 0 : NAN};
    cqsdo_code code = CQSDO_OK;
    if (found->other_count == 1 && has_closed_form(sum, found->other->term)) {
        code = spectrum_least(found->other, &measured.least, message);
    }
    measured.least += found->identity;
    if (code == CQSDO_OK && isnan(measured.least)) {
        code = curvature_find(sum, &measured, message);
    }
    if (code != CQSDO_OK ||
        measured.least >= -CONVEXITY_TOLERANCE * fmax(found->norm, measured.norm)) {
        return code;
    }
    char where[48] = "";
    if (sum->block >= 0) {
        (void)snprintf(where, sizeof where, " on block %lld", (long long)sum->block);
    }
    if (isnan(measured.least)) {
        return FAIL(message, CQSDO_ERROR_INPUT, "Q gives values that are not finite%s", where);
    }
    return FAIL(message, CQSDO_ERROR_INPUT, "Q is not convex: it has the negative curvature %.3g%s",
                measured.least, where);
}

static int compare_blocks(const void *first, const void *second)
{
    const term *a = *(const term *const *)first;
    const term *b = *(const term *const *)second;
    if (a->block != b->block) {
        return a->block < b->block ? -1 : 1;
    }
    return (a > b) - (a < b);
}

/* Blocks are decided one by one, unless explicit terms couple them: then the coupling may make up
 * for a block that is not convex by itself, and all of Q is decided at once. */
static cqsdo_code check_sorted(const quadratic *Q, const term **terms, const term_spectrum *spectra,
                               watch *clock, char *message)
{
    const int64_t count = Q->problem->term_count;
    const bool coupled = terms[0]->block < 0;
    summary whole = {.other_count = count, .other = spectra};
    bool all_shown = true;
    cqsdo_code code = CQSDO_OK;
    for (int64_t first = 0; first < count && code == CQSDO_OK && !watch_has_cut(clock);) {
        term_sum sum = {
            .Q = Q, .block = terms[first]->block, .terms = terms + first, .clock = clock};
        const term_spectrum *own = spectra + first;
        for (; first < count && terms[first]->block == sum.block; first++) {
            sum.count++;
        }
        summary found;
        bool shown = false;
        code = summarise(&sum, own, &found, message);
        if (code == CQSDO_OK) {
            code = show_convex(&sum, own, &found, &shown, message);
        }
        if (code == CQSDO_OK && !shown && !coupled) {
            code = decide(&sum, &found, message);
        }
        all_shown = all_shown && shown;
        whole.norm = fmax(whole.norm, found.norm);
    }
    if (code == CQSDO_OK && coupled && !all_shown) {
        code = decide(&(term_sum){.Q = Q, .block = -1, .clock = clock}, &whole, message);
    }
    return code;
}

cqsdo_code convexity_check(const cqsdo_problem *problem, watch *clock, char *message)
{
    const int64_t count = problem->term_count;
    if (count == 0) {
        return CQSDO_OK;
    }
    quadratic Q;
    cqsdo_code code = quadratic_create(problem, &Q, message);
    const term **terms = POOL_TAKE(&Q.memory, count, const term *);
    term_spectrum *spectra = POOL_TAKE(&Q.memory, count, term_spectrum);
    if (!Q.memory.failed) {
        for (int64_t k = 0; k < count; k++) {
            terms[k] = &problem->terms[k];
        }
        qsort((void *)terms, (size_t)count, sizeof(const term *), compare_blocks);
        for (int64_t k = 0; k < count; k++) {
            spectra[k] = spectrum_create(terms[k], &Q.memory);
        }
    }
    if (code == CQSDO_OK) {
        code = Q.memory.failed ? FAIL_MEMORY(message)
                               : check_sorted(&Q, terms, spectra, clock, message);
    }
    quadratic_release(&Q);
    return code;
}
