/* The table of benchmark families, and those that have no bounds or weights. T stands for
 * tridiag(1, 3, 1) throughout. */
#include "base/fail.h"
#include "base/machine.h"
#include "builders/build.h"
#include "builders/families/recipe.h"
#include "dense/dense.h"
#include "dense/random.h"
#include "problem/edit.h"
#include "problem/matrix.h"
#include "problem/solution.h"
#include "verify/quadratic.h"

#include <cqsdo/builders.h>

#include <stdlib.h>
#include <string.h>

static void fill_tridiagonal(int64_t n, double divisor, double *M)
{
    for (int64_t i = 0; i < n; i++) {
        M[i * (n + 1)] = 3 / divisor;
        if (i + 1 < n) {
            M[i * (n + 1) + 1] = 1 / divisor;
            M[i * (n + 1) + n] = 1 / divisor;
        }
    }
}

static cqsdo_code add_unit_diagonal(cqsdo_problem *problem, char *message)
{
    cqsdo_code code = CQSDO_OK;
    for (int64_t i = 0; i < problem->blocks[0].order && code == CQSDO_OK; i++) {
        code = edit_constrain_entry(problem, 0, i, i, CQSDO_EQUAL, 1, message);
    }
    return code;
}

/* ---- Nearest correlation matrices, and their relatives ---- */

static cqsdo_code make_plain(recipe *plan, char *message)
{
    return fits_nearest(plan, NULL, message);
}

static cqsdo_code make_metric(recipe *plan, char *message)
{
    fill_tridiagonal(plan->n, 1, plan->M);
    return fits_nearest(plan, "metric", message);
}

static cqsdo_code make_least_squares(recipe *plan, char *message)
{
    fill_tridiagonal(plan->n, 1, plan->M);
    const cqsdo_code code =
        cqsdo_least_squares_create(plan->n, plan->n, plan->M, plan->N, &plan->problem, message);
    return code == CQSDO_OK ? add_unit_diagonal(plan->problem, message) : code;
}

/* A problem with Q(X) = scale · M X M, where M = T / divisor. */
static cqsdo_code start_congruence(recipe *plan, double scale, double divisor, char *message)
{
    fill_tridiagonal(plan->n, divisor, plan->M);
    const cqsdo_code code = cqsdo_problem_create(1, &plan->n, &plan->problem, message);
    if (code != CQSDO_OK) {
        return code;
    }
    return cqsdo_problem_add_q_dense(plan->problem, CQSDO_CONGRUENCE, 0, scale, plan->M, message);
}

static cqsdo_code make_stein(recipe *plan, char *message)
{
    cqsdo_code code = start_congruence(plan, -1, 5.5, message);
    if (code == CQSDO_OK) {
        code = cqsdo_problem_add_q_dense(plan->problem, CQSDO_IDENTITY, 0, 1, NULL, message);
    }
    double *target = NULL;
    if (code == CQSDO_OK) {
        code = dense_create(plan->n * plan->n, "the objective", &target, message);
    }
    if (code == CQSDO_OK) {
        const fit aim = {.kind = FIT_TARGET, .unit = 1, .target = target};
        dense_symmetrise(plan->n, plan->N, target);
        code = build_expand(plan->problem, &aim, message);
        plan->problem->fit = aim;
    }
    return code == CQSDO_OK ? add_unit_diagonal(plan->problem, message) : code;
}

/* ---- Example 3 of Bendaas and Achache (2025) ---- */

static const double START_X[2] = {11.0 / 6, 1.34};
static const double START_Z[2] = {1.43, 2.22};
static const double START_Y = -7.0 / 12;

static cqsdo_code add_paired_diagonal(cqsdo_problem *problem, double b, char *message)
{
    const int64_t m = problem->blocks[0].order / 2;
    const double ones[] = {1, 1};
    cqsdo_code code = CQSDO_OK;
    for (int64_t i = 0; i < m && code == CQSDO_OK; i++) {
        const int64_t pair[] = {i, i + m};
        code = cqsdo_problem_add_constraint(problem, CQSDO_EQUAL, b, message);
        if (code == CQSDO_OK) {
            code = cqsdo_problem_set_entries(problem, i, 0, 2, pair, pair, ones, message);
        }
    }
    return code;
}

/* Fills in the start, and makes it dual feasible: −C = Q(X) − Aᵀy − Z. */
static cqsdo_code plant_start(cqsdo_problem *problem, char *message)
{
    const int64_t n = problem->blocks[0].order;
    cqsdo_solution *start = problem->start;
    double *gain = NULL;
    cqsdo_code code = dense_create(n * n, "the objective", &gain, message);
    if (code != CQSDO_OK) {
        return code;
    }
    for (int64_t i = 0; i < n; i++) {
        start->X[i * (n + 1)] = START_X[2 * i / n];
        start->Z[i * (n + 1)] = START_Z[2 * i / n];
        start->y[i / 2] = START_Y;
        gain[i * (n + 1)] = -START_Y - START_Z[2 * i / n];
    }
    code = quadratic_add_once(problem, start->X, gain, message);
    if (code != CQSDO_OK) {
        free(gain);
        return code;
    }
    dense_symmetrise(n, gain, gain);
    return build_set_gain(problem, gain, 0, message);
}

/* The variant has the printed b, for which the start is not feasible. */
static cqsdo_code make_published(recipe *plan, char *message)
{
    if (plan->n % 2 != 0) {
        return FAIL(message, CQSDO_ERROR_INPUT, "this family needs an even n, not %lld",
                    (long long)plan->n);
    }
    const double b = plan->variant ? 2 : START_X[0] + START_X[1];
    cqsdo_code code = start_congruence(plan, 1, 1, message);
    cqsdo_problem *problem = plan->problem;
    if (code == CQSDO_OK) {
        code = add_paired_diagonal(problem, b, message);
    }
    if (code == CQSDO_OK) {
        code = cqsdo_solution_create(problem, &problem->start, message);
    }
    if (code == CQSDO_OK) {
        code = plant_start(problem, message);
    }
    if (code == CQSDO_OK && plan->variant) {
        cqsdo_solution_destroy(problem->start);
        problem->start = NULL;
    }
    return code;
}

/* ---- Many small blocks ----
 *
 * Each run of blocks has a constraint on its trace, which makes the dual strictly feasible, and
 * each block is in a few sparse random constraints. With b = A(I), the primal is too. */

enum {
    BLOCK_ORDER = 10,
    BLOCKS_A_RUN = 10,
    COUPLINGS_A_BLOCK = 2,
    ENTRIES_A_COUPLING = 4,
    BYTES_A_BLOCK = 2000
};

static cqsdo_code add_to_constraint(cqsdo_problem *problem, int64_t index, int64_t block,
                                    triplets given, char *message)
{
    for (int64_t k = 0; k < given.count; k++) {
        problem->rows[index].b += given.rows[k] == given.columns[k] ? given.values[k] : 0;
    }
    return cqsdo_problem_set_entries(problem, index, block, given.count, given.rows, given.columns,
                                     given.values, message);
}

static cqsdo_code couple_block(recipe *plan, int64_t block, int64_t runs, char *message)
{
    int64_t rows[BLOCK_ORDER];
    int64_t columns[BLOCK_ORDER];
    double values[BLOCK_ORDER];
    for (int64_t i = 0; i < BLOCK_ORDER; i++) {
        rows[i] = i;
        values[i] = 1;
    }
    const triplets identity = {BLOCK_ORDER, rows, rows, values};
    cqsdo_code code =
        add_to_constraint(plan->problem, block / BLOCKS_A_RUN, block, identity, message);

    /* The coupling constraints come in sets, and the block is in one from each. */
    const int64_t set_size = (plan->problem->constraint_count - runs) / COUPLINGS_A_BLOCK;
    for (int64_t set = 0; set < COUPLINGS_A_BLOCK && code == CQSDO_OK; set++) {
        const int64_t index = runs + set * set_size + random_below(&plan->seed, set_size);
        const int64_t first = random_below(&plan->seed, BLOCK_ORDER);
        for (int64_t k = 0; k < ENTRIES_A_COUPLING; k++) {
            rows[k] = (first + k) % BLOCK_ORDER;
            columns[k] = random_below(&plan->seed, rows[k] + 1);
            values[k] = random_signed(&plan->seed);
        }
        const triplets coupling = {ENTRIES_A_COUPLING, rows, columns, values};
        code = add_to_constraint(plan->problem, index, block, coupling, message);
    }
    return code;
}

static cqsdo_code create_blocks(recipe *plan, char *message)
{
    const cqsdo_code room =
        machine_require((double)plan->n * BYTES_A_BLOCK, "the problem", message);
    if (room != CQSDO_OK) {
        return room;
    }
    int64_t *sizes = calloc((size_t)plan->n, sizeof *sizes);
    if (!sizes) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < plan->n; k++) {
        sizes[k] = BLOCK_ORDER;
    }
    const cqsdo_code code = cqsdo_problem_create(plan->n, sizes, &plan->problem, message);
    free(sizes);
    return code;
}

/* The variant has Q(X) = X. */
static cqsdo_code make_many_blocks(recipe *plan, char *message)
{
    cqsdo_code code = create_blocks(plan, message);
    const int64_t runs = (plan->n - 1) / BLOCKS_A_RUN + 1;
    const int64_t m = runs + COUPLINGS_A_BLOCK * ((runs - 1) / COUPLINGS_A_BLOCK + 1);
    for (int64_t i = 0; i < m && code == CQSDO_OK; i++) {
        code = cqsdo_problem_add_constraint(plan->problem, CQSDO_EQUAL, 0, message);
    }
    for (int64_t block = 0; block < plan->n && code == CQSDO_OK; block++) {
        double cost[BLOCK_ORDER * BLOCK_ORDER];
        block_randomise(block_psd(BLOCK_ORDER), &plan->seed, cost);
        code = cqsdo_problem_set_dense(plan->problem, CQSDO_COST, block, cost, message);
        if (code == CQSDO_OK) {
            code = couple_block(plan, block, runs, message);
        }
        if (code == CQSDO_OK && plan->variant) {
            code =
                cqsdo_problem_add_q_dense(plan->problem, CQSDO_IDENTITY, block, 1, NULL, message);
        }
    }
    return code;
}

/* ---- The table ---- */

static const struct family_entry {
    const char *name;
    cqsdo_code (*make)(recipe *plan, char *message);
    bool variant;
    bool from_returns;
} FAMILIES[] = {
    {"excqsdo3", .make = make_published},
    {"excqsdo3-printed", .make = make_published, .variant = true},
    {"ncm", .make = make_plain},
    {"ncm-metric", .make = make_metric},
    {"ncm-weighted", .make = fits_weighted},
    {"ncm-sparse-weights", .make = fits_weighted, .variant = true},
    {"sdls", .make = make_least_squares},
    {"stein", .make = make_stein},
    {"many-blocks", .make = make_many_blocks},
    {"many-blocks-quadratic", .make = make_many_blocks, .variant = true},
    {"ncm-missing", .make = fits_missing, .from_returns = true},
    {"ncm-counts", .make = fits_missing, .variant = true, .from_returns = true},
    {"ncm-band", .make = fits_band, .from_returns = true},
    {"ncm-fixed-block", .make = fits_fixed_block, .from_returns = true},
    {"ncm-decades", .make = fits_decades, .from_returns = true},
    {"ncm-box", .make = fits_box},
    {"theta-plus", .make = relaxations_theta_plus},
    {"biq-quadratic", .make = relaxations_biq},
};

const char *cqsdo_family_name(int64_t index)
{
    const int64_t count = sizeof FAMILIES / sizeof *FAMILIES;
    return index >= 0 && index < count ? FAMILIES[index].name : NULL;
}

static cqsdo_code prepare_matrices(recipe *plan, char *message)
{
    const int64_t n = plan->n;
    cqsdo_code code = build_check_order(n, message);
    if (code == CQSDO_OK) {
        /* N, M, a builder's copies of both, and the objective as it is made. */
        code = machine_require(6 * (double)(n * n) * sizeof(double), "the problem", message);
    }
    if (code == CQSDO_OK) {
        code = dense_create(2 * n * n, "the problem", &plan->N, message);
    }
    if (code != CQSDO_OK) {
        return code;
    }
    plan->M = plan->N + n * n;
    block_randomise(block_psd(n), &plan->seed, plan->N);
    for (int64_t i = 0; i < n; i++) {
        plan->N[i * (n + 1)] = 1;
    }
    return CQSDO_OK;
}

cqsdo_code cqsdo_generate(const char *family, int64_t n, uint64_t seed, cqsdo_problem **problem,
                          char *message)
{
    if (!family || !problem) {
        return FAIL(message, CQSDO_ERROR_USAGE, "the family or the place for the problem is NULL");
    }
    int64_t index = 0;
    while (cqsdo_family_name(index) && strcmp(cqsdo_family_name(index), family) != 0) {
        index++;
    }
    if (!cqsdo_family_name(index)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "there is no family \"%s\"", family);
    }
    const struct family_entry *chosen = &FAMILIES[index];
    recipe plan = {.n = n, .seed = seed, .variant = chosen->variant};
    const bool one_block = chosen->make != make_many_blocks;
    cqsdo_code code = one_block || n < 1 ? prepare_matrices(&plan, message) : CQSDO_OK;
    if (code == CQSDO_OK && chosen->from_returns) {
        code = returns_correlate(n, &plan.seed, plan.N, plan.M, message);
    }
    if (code == CQSDO_OK) {
        code = chosen->make(&plan, message);
    }
    free(plan.N);
    return build_finish(code, plan.problem, problem);
}
