#include "verify/magnitudes.h"

#include "base/fail.h"
#include "problem/constraint.h"
#include "problem/log_scaling.h"

#include <math.h>

/* The factors of well scaled data stay below this, which the threshold of a certificate covers. */
static const double ORDINARY_SPREAD = 100;

/* The unknowns are r_i for each constraint, then c_j for each row of X. The equations are
 *     r_i + c_j + c_k = −log |A_i|_jk,   and   r_i = −log |b_i|   or   c_j + c_k = −log |C|_jk,
 * with each matrix, and then b, divided by its largest entry. */
typedef struct log_equations {
    const cqsdo_problem *problem;
    bool with_cost; /* C takes part, and b does not */
    int64_t count;
    int64_t *first;  /* each block's first c_j */
    double *largest; /* of each A_i, then of C */
    double largest_b;
} log_equations;

/* |b_i| in units of A_i, or 0 if the constraint does not least_size X away from 0. */
static double least_size(const log_equations *system, const constraint *row)
{
    const double b = fabs(problem_violation(row->sense, -row->b));
    return system->largest[row->index] > 0 ? b / system->largest[row->index] : 0;
}

/* The equations of one matrix, whose largest entry is `unit`. */
static void visit_matrix(const log_equations *system, log_pass pass, const part_list *list,
                         int64_t factor, double unit)
{
    const double log_unit = pass.reads_logs ? log(unit) : 0;
    for (int64_t p = 0; p < list->count; p++) {
        const int64_t first = system->first[list->parts[p].block];
        for (walk w = {.over = &list->parts[p].matrix}; walk_next(&w);) {
            const double size = pass.reads_logs ? log(fabs(w.value)) - log_unit : 0;
            log_scaling_add(pass, (log_equation){factor, first + w.row, first + w.column, size, 1});
        }
    }
}

static void visit(const void *context, log_pass pass)
{
    const log_equations *system = context;
    const cqsdo_problem *problem = system->problem;
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const int64_t i = each.row.index;
        const double b = system->with_cost ? 0 : least_size(system, &each.row);
        visit_matrix(system, pass, &each.row.A, i, system->largest[i]);
        if (b > 0) {
            const double size = pass.reads_logs ? log(b) - log(system->largest_b) : 0;
            log_scaling_add(pass, (log_equation){i, NO_SCALE, NO_SCALE, size, 1});
        }
    }
    if (system->with_cost) {
        visit_matrix(system, pass, &problem->C, NO_SCALE,
                     system->largest[problem->constraint_count]);
    }
}

static double count_entries(const part_list *A)
{
    double count = 0;
    for (int64_t k = 0; k < A->count; k++) {
        count += (double)matrix_length(&A->parts[k].matrix);
    }
    return count;
}

/* Leaves max(1, e^r_i / spread) in the places of the r_i, and likewise for e^(c_j + c_k). */
static cqsdo_code find_factors(const cqsdo_problem *problem, bool with_cost, watch *clock,
                               pool *memory, double **factors, char *message)
{
    const int64_t m = problem->constraint_count;
    log_equations system = {.problem = problem, .with_cost = with_cost, .count = m};
    system.first = POOL_TAKE(memory, problem->block_count, int64_t);
    system.largest = POOL_TAKE(memory, m + 1, double);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    for (int64_t k = 0; k < problem->block_count; k++) {
        system.first[k] = system.count;
        system.count += problem->blocks[k].order;
    }
    double entries = with_cost ? count_entries(&problem->C) : 0;
    for (constraint_walk each = constraints_all(problem); constraint_next(&each);) {
        const int64_t i = each.row.index;
        entries += count_entries(&each.row.A);
        system.largest[i] = matrix_list_largest(&each.row.A);
        system.largest_b = fmax(system.largest_b, least_size(&system, &each.row));
    }
    system.largest[m] = matrix_list_largest(&problem->C);
    double *u = POOL_TAKE(memory, system.count, double);
    double *work = POOL_TAKE(memory, 4 * system.count, double);
    if (memory->failed) {
        return FAIL_MEMORY(message);
    }
    log_scaling_fit((log_system){system.count, &system, visit, 3 * entries, clock},
                    LOG_SCALING_TOLERANCE, u, work);
    for (int64_t k = 0; k < system.count; k++) {
        u[k] = fmax(1, exp(u[k]) / (k < m ? ORDINARY_SPREAD : sqrt(ORDINARY_SPREAD)));
    }
    *factors = with_cost ? u : u + m;
    return CQSDO_OK;
}

cqsdo_code magnitudes_of_x(const cqsdo_problem *problem, watch *clock, pool *memory, double **d,
                           char *message)
{
    return find_factors(problem, false, clock, memory, d, message);
}

cqsdo_code magnitudes_of_y(const cqsdo_problem *problem, watch *clock, pool *memory,
                           double **factors, char *message)
{
    return find_factors(problem, true, clock, memory, factors, message);
}
