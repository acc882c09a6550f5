#include "presolve/variable_scales.h"

#include "base/fail.h"
#include "base/machine.h"
#include "presolve/terms.h"
#include "problem/constraint.h"
#include "problem/log_scaling.h"

#include <math.h>

/* All logarithms are to the base 2. A problem whose scales differ by less than this is left as it
 * is: the methods cope with that, and the caller's units often mean more than the fit's. */
static const double ORDINARY_SPREAD = 9;

/* Most problems are far inside that, which a few steps of the fit show. */
static const double FIRST_TOLERANCE = 0.2;

/* A tiny entry does no harm, and may be what rounding has left of a zero. So the fit is repeated,
 * so many times, with little weight on the entries that it leaves this far below their neighbours.
 */
static const double TINY = 2;
enum {
    REFITS = 5
};

/* A few entries of each column tell the scales as well as all of them would. */
enum {
    ENTRIES_A_COLUMN = 8
};

/* The unknowns are one for each variable, and then the factors. */
typedef struct scale_fit {
    const cqsdo_problem *problem;
    watch *clock;
    bool *uniform;            /* by block: all of its variables share the first one's unknown */
    const svec_place *places; /* if a term is explicit */
    int64_t unknowns;
    int64_t count;
    log_equation *equations; /* NULL while they are only counted */
} scale_fit;

static int64_t unknown_of(const scale_fit *system, int64_t block, int64_t j)
{
    return system->problem->row_offsets[block] + (system->uniform[block] ? 0 : j);
}

/* Adds the equation for one entry of the matrix whose factor is the last unknown so far. */
static void append(scale_fit *system, int64_t row, int64_t column, double size)
{
    if (system->equations) {
        system->equations[system->count] =
            (log_equation){system->unknowns - 1, row, column, log2(size), 1};
    }
    system->count++;
}

/* Adds equations for the sizes scale × |M_ij|^power. */
static void add_matrix(scale_fit *system, int64_t block, const matrix *M, double scale,
                       double power)
{
    int64_t column = -1;
    int64_t taken = 0;
    for (walk w = {.over = M}; walk_next(&w);) {
        taken = w.column == column ? taken + 1 : 1;
        column = w.column;
        if (taken <= ENTRIES_A_COLUMN) {
            append(system, unknown_of(system, block, w.row), unknown_of(system, block, w.column),
                   scale * pow(fabs(w.value), power));
        } else if (M->dense) {
            w.next = M->order;
        }
    }
}

static void add_parts(scale_fit *system, const part_list *list)
{
    system->unknowns++;
    for (int64_t k = 0; k < list->count; k++) {
        add_matrix(system, list->parts[k].block, &list->parts[k].matrix, 1, 1);
    }
}

/* The b_i of an inequality that is slack at X = 0 says little of the size of X. Nor does a single
 * entry off the diagonal, which may be near 0 for variables of any size. */
static void add_constraint(scale_fit *system, const constraint *row)
{
    const bool sizes_x = problem_violation(row->sense, -row->b) != 0;
    if (row->is_single && (!sizes_x || row->entry.row != row->entry.column)) {
        return;
    }
    add_parts(system, &row->A);
    if (sizes_x) {
        append(system, NO_SCALE, NO_SCALE, fabs(row->b));
    }
}

/* The root of Q's diagonal entry for X_jk scales as C_jk does. A callback's size is unknown. */
static void add_term(scale_fit *system, const term *given)
{
    const double scale = sqrt(fabs(given->scale));
    if (given->kind == TERM_IDENTITY) {
        const int64_t j = unknown_of(system, given->block, 0);
        append(system, j, j, scale);
    } else if (given->kind == TERM_EXPLICIT) {
        for (walk w = {.over = &given->matrix}; walk_next(&w);) {
            if (w.row == w.column) {
                const svec_place at = system->places[w.row];
                append(system, unknown_of(system, at.block, at.row),
                       unknown_of(system, at.block, at.column), scale * sqrt(fabs(w.value)));
            }
        }
    } else if (given->kind != TERM_CALLBACK) {
        add_matrix(system, given->block, &given->matrix, scale,
                   given->kind == TERM_CONGRUENCE ? 1 : 0.5);
    }
}

static void list_equations(scale_fit *system)
{
    const cqsdo_problem *problem = system->problem;
    system->unknowns = system->problem->row_offsets[problem->block_count];
    system->count = 0;
    for (constraint_walk each = constraints_active_at_zero(problem); constraint_next(&each);) {
        add_constraint(system, &each.row);
    }
    add_parts(system, &problem->C);
    system->unknowns++;
    for (int64_t t = 0; t < problem->term_count; t++) {
        if (term_matters(&problem->terms[t])) {
            add_term(system, &problem->terms[t]);
        }
    }
}

static void visit(const void *context, log_pass pass)
{
    const scale_fit *system = context;
    for (int64_t k = 0; k < system->count; k++) {
        log_scaling_add(pass, system->equations[k]);
    }
}

static void reweigh(const scale_fit *system, const double *u)
{
    for (log_equation *e = system->equations; e < system->equations + system->count; e++) {
        const double shortfall = fmin(log_scaling_misfit(*e, u, true), 0) / TINY;
        e->weight = 1 / (1 + shortfall * shortfall * shortfall * shortfall);
    }
}

/* From the least scale of a variable that is in some equation, to the largest. */
static double measure_spread(const scale_fit *system, const double *u, bool *used, double *least)
{
    for (const log_equation *e = system->equations; e < system->equations + system->count; e++) {
        if (e->row != NO_SCALE) {
            used[e->row] = used[e->column] = true;
        }
    }
    double most = -INFINITY;
    *least = INFINITY;
    for (int64_t j = 0; j < system->problem->row_offsets[system->problem->block_count]; j++) {
        *least = used[j] ? fmin(*least, u[j]) : *least;
        most = used[j] ? fmax(most, u[j]) : most;
    }
    return most - *least;
}

/* A variable that is in no equation gets the least scale. */
static cqsdo_code write_scales(const scale_fit *system, const double *u, bool *used, pool *memory,
                               double **D, char *message)
{
    const cqsdo_problem *problem = system->problem;
    double least = 0;
    const double spread = measure_spread(system, u, used, &least);
    /* Q takes the fourth power of a scale, which must stay in range. */
    const double widest_spread = 100;
    if (!(spread > ORDINARY_SPREAD && spread < widest_spread)) {
        return CQSDO_OK;
    }
    *D = POOL_TAKE(memory, problem->row_offsets[problem->block_count], double);
    if (!*D) {
        return FAIL_MEMORY(message);
    }
    for (int64_t block = 0; block < problem->block_count; block++) {
        double *d = *D + problem->row_offsets[block];
        for (int64_t j = 0; j < problem->blocks[block].order; j++) {
            const int64_t unknown = unknown_of(system, block, j);
            d[j] = used[unknown] ? exp2(round(u[unknown] - least)) : 1;
        }
    }
    return CQSDO_OK;
}

static cqsdo_code fit_scales(scale_fit *system, pool *scratch, pool *memory, double **D,
                             char *message)
{
    list_equations(system);
    const double bytes = (double)system->count * sizeof(log_equation) +
                         6 * (double)system->unknowns * sizeof(double);
    const cqsdo_code code = machine_require(bytes, "scaling X", message);
    if (code != CQSDO_OK) {
        return code;
    }
    system->equations = POOL_TAKE(scratch, system->count, log_equation);
    double *u = POOL_TAKE(scratch, system->unknowns, double);
    double *work = POOL_TAKE(scratch, 4 * system->unknowns, double);
    bool *used = POOL_TAKE(scratch, system->unknowns, bool);
    if (scratch->failed) {
        return FAIL_MEMORY(message);
    }
    list_equations(system);
    const log_system equations = {system->unknowns, system, visit, 3 * (double)system->count,
                                  system->clock};
    double least = 0;
    log_scaling_fit(equations, FIRST_TOLERANCE, u, work);
    if (measure_spread(system, u, used, &least) < ORDINARY_SPREAD / 2) {
        return CQSDO_OK;
    }
    for (int pass = 0; pass <= REFITS && !watch_has_cut(system->clock); pass++) {
        log_scaling_fit(equations, LOG_SCALING_TOLERANCE, u, work);
        reweigh(system, u);
    }
    return write_scales(system, u, used, memory, D, message);
}

/* The weights and the diagonal of a nearest correlation problem ask for opposite scales, and its
 * methods do best in the units of its distance. */
cqsdo_code variable_scales_choose(const cqsdo_problem *problem, watch *clock, pool *scratch,
                                  pool *memory, double **D, char *message)
{
    *D = NULL;
    if (problem->fit.kind == FIT_CORRELATION) {
        return CQSDO_OK;
    }
    scale_fit system = {.problem = problem,
                        .clock = clock,
                        .uniform = POOL_TAKE(scratch, problem->block_count, bool)};
    if (!system.uniform) {
        return FAIL_MEMORY(message);
    }
    for (int64_t t = 0; t < problem->term_count; t++) {
        if (variable_scales_uniform(&problem->terms[t])) {
            system.uniform[problem->terms[t].block] = true;
        }
    }
    const cqsdo_code code = terms_list_places(problem, scratch, &system.places, message);
    return code == CQSDO_OK ? fit_scales(&system, scratch, memory, D, message) : code;
}
