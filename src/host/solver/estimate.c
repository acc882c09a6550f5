#include "solver/estimate.h"

#include "method/splitting/sweep.h"

#include <math.h>

/* The figures in this file are rounded from the benchmark's families at orders 200 to 1000. They
 * need only be right to within a factor of a few, since a method that is slow hands over. */

/* The flops that a matrix product does in the time of an eigendecomposition of X. Below an order of
 * some hundreds, the second term is the larger. */
static double eigen_flops(const census *counts)
{
    return 9 * counts->cubes + 3600 * counts->entries;
}

typedef enum q_structure {
    Q_ZERO,
    Q_CONGRUENCE, /* one term U·U in each block, which is what dual Newton needs */
    Q_ANY
} q_structure;

typedef struct q_survey {
    q_structure structure;
    bool entrywise; /* it multiplies each entry of X by a weight */
} q_survey;

static bool is_diagonal(const matrix *M)
{
    bool diagonal = !M->dense;
    for (int64_t k = 0; diagonal && k < M->count; k++) {
        diagonal = M->entries[k].row == M->entries[k].column;
    }
    return diagonal;
}

static q_survey survey_q(const cqsdo_problem *problem)
{
    int64_t terms = 0;
    bool congruences = true;
    bool entrywise = true;
    for (int64_t k = 0; k < problem->term_count; k++) {
        const term *t = &problem->terms[k];
        if (term_matters(t)) {
            const bool multiplies = t->kind == TERM_CONGRUENCE || t->kind == TERM_LYAPUNOV;
            terms++;
            congruences = congruences && (t->kind == TERM_IDENTITY || t->kind == TERM_CONGRUENCE);
            entrywise = entrywise && (t->kind == TERM_IDENTITY || t->kind == TERM_HADAMARD ||
                                      (multiplies && is_diagonal(&t->matrix)));
        }
    }
    const bool one_each = congruences && terms == problem->block_count;
    return (q_survey){terms == 0 ? Q_ZERO : one_each ? Q_CONGRUENCE : Q_ANY, entrywise};
}

/* Dual Newton's conjugate gradients slow down as more entries off the diagonal are fixed. */
static double dual_newton_cost(const census *counts)
{
    const double plain = 6;
    const double per_fixed_row = 5;
    const double fixed = (double)(counts->entry_equalities - counts->diagonal_equalities);
    return plain + per_fixed_row * fixed / (double)counts->largest_order;
}

/* For Q = 0, path-following factors its Schur matrix. Otherwise it takes Krylov steps, and many
 * more of them where inequalities turn into weights that run to 0 or infinity. */
static double path_following_cost(const census *counts, q_survey Q)
{
    const double iterations = 20;
    const double inequalities = (double)(counts->entry_inequalities + counts->other_inequalities);
    const double m = inequalities + (double)(counts->entry_equalities + counts->other_equalities);
    const double factorisation = m * m * m / 3 / eigen_flops(counts);
    if (Q.structure == Q_ZERO) {
        const double step = 2;
        const double krylov = 500;
        return iterations * (step + fmin(factorisation, krylov));
    }
    /* These figures are for weights that span many decades, which are the only ones on which
     * splitting hands over. With mild weights, a step costs a fifth as much. */
    const double step = Q.entrywise ? 75 : 6;
    const double krylov = inequalities > 0 ? 200 : 30;
    return iterations * (step + fmin(10 * factorisation, krylov));
}

/* Splitting is quickest on fits, and slower the more of the constraints are not bounds. */
static double splitting_cost(const census *counts, q_survey Q)
{
    const double usual = Q.structure == Q_ZERO ? 150 : Q.entrywise ? 20 : 40;
    const double most_slowing = 5;
    const double rows = (double)(counts->other_equalities + counts->other_inequalities);
    return usual * fmin(1 + 2 * rows / (double)counts->largest_order, most_slowing);
}

/* How many times dearer the rows make an inner step. Its sweep passes five times through their
 * non-zeros, and four times through the triangle of their factor, all at the speed of memory. */
static double sweep_factor(const census *counts)
{
    const double flops_per_nonzero = 200;
    const double flops_per_square = 40;
    const double m = (double)(counts->other_equalities + counts->other_inequalities);
    const double flops = flops_per_nonzero * (double)counts->other_nonzeros +
                         (m <= sweep_most_factored(counts->entries) ? flops_per_square * m * m : 0);
    return 1 + flops / eigen_flops(counts) / ESTIMATE_INNER_STEP;
}

/* The embedding needs an eigendecomposition and several solves an iteration. They cost little where
 * the whole iteration takes under a millisecond, or where Q = 0 and the Schur matrix takes most of
 * it. */
static bool embedding_is_cheap(const census *counts, q_survey Q)
{
    const double few_flops = 1e7;
    const double m = (double)(counts->entry_equalities + counts->entry_inequalities +
                              counts->other_equalities + counts->other_inequalities);
    const double schur = m * (m * m / 3 + (double)counts->other_nonzeros);
    return eigen_flops(counts) <= (Q.structure == Q_ZERO ? fmax(few_flops, schur / 2) : few_flops);
}

estimate estimate_costs(const cqsdo_problem *problem, const census *counts)
{
    const q_survey Q = survey_q(problem);
    const bool dual_newton = Q.structure == Q_CONGRUENCE && counts->other_inequalities == 0;
    const double relaxed = dual_newton ? dual_newton_cost(counts) : INFINITY;
    const double path = path_following_cost(counts, Q);
    const double unit = sweep_factor(counts);
    return (estimate){.splitting = splitting_cost(counts, Q),
                      .rows = (counts->entry_inequalities == 0 ? fmin(relaxed, path) : path) / unit,
                      .relaxed = relaxed / unit,
                      .embedding_is_cheap = embedding_is_cheap(counts, Q)};
}
