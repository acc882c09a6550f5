#include "distributed/statement.h"

#include "builders/build.h"
#include "builders/ncm_rules.h"
#include "distributed/files/matrix_file.h"

/* Sets the roots and `constrained`, and returns the objective at Y = 0. */
static double survey(statement *problem)
{
    const distribution *d = &problem->grid->local;
    double offset = 0;
    bool constrained = false;
    for (int64_t i = 0; i < d->n; i++) {
        problem->roots[i] = sqrt(problem->aim.correlation.diagonal[i] - problem->given->min_eig);
    }
    FOR_ENTRIES (d, at, i, j) {
        const fit_entry e = statement_entry(problem, at, i, j);
        offset += e.weight * e.target * e.target / 2;
        constrained |= i != j && (isfinite(e.allowed.lower) || isfinite(e.allowed.upper));
    }
    problem->entries.constrained = distribution_any(d, constrained);
    distribution_sum(d, &offset, 1);
    return offset + problem->aim.constant;
}

cqsdo_code statement_create(statement *problem, const ncm_settings *given, grid *g, char *message)
{
    *problem = (statement){given, g, .entries = {.local = g->local, .aim = &problem->aim}};
    correlation_fit *entries = &problem->entries;
    bool complete = true;
    cqsdo_code code = ncm_rules_aim(given, &problem->aim, &complete, problem->warning, message);
    if (code == CQSDO_OK) {
        code = ncm_rules_bounds(given, &problem->aim, &entries->lower, &entries->upper, message);
    }
    if (code == CQSDO_OK && (given->weights || !complete)) {
        double *W = NULL;
        code = ncm_rules_squares(given, &W, message);
        entries->W.H = W;
    }
    if (code == CQSDO_OK) {
        code = distribution_vectors(&g->local, 1, &problem->roots, message);
    }
    return code == CQSDO_OK ? build_check_offset(survey(problem), message) : code;
}

void statement_release(statement *problem)
{
    fit_release(&problem->aim);
    free(problem->entries.lower.each);
    free(problem->entries.upper.each);
    free((double *)problem->entries.W.H);
    free(problem->roots);
}

/* Stored checkpoints hold this digest, so its terms cannot change. That is why it starts from the
 * bounds as they were given, and counts the weight of a missing diagonal as 0. */
uint64_t statement_digest(const statement *problem)
{
    const grid *g = problem->grid;
    uint64_t sum = 0;
    FOR_ENTRIES (&g->local, at, i, j) {
        const fit_entry e = statement_entry(problem, at, i, j);
        const interval asked = i == j ? e.allowed : ncm_rules_as_given(problem->given, at);
        const bool fixed = asked.lower == asked.upper;
        const double values[] = {e.target, i == j && problem->given->lacks_diagonal ? 0 : e.weight,
                                 fixed || asked.lower > -e.largest ? asked.lower : -INFINITY,
                                 fixed || asked.upper < e.largest ? asked.upper : INFINITY};
        for (int k = 0; i >= j && k < 4; k++) {
            sum += matrix_file_digest_term(4 * (j * g->n + i) + k, values[k]);
        }
    }
    return matrix_file_digest_total(g, sum);
}
