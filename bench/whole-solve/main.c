/* Times whole solves on each back end, and the share of them that is left to the host. */
#include "base/fail.h"
#include "base/machine.h"
#include "cone/block.h"
#include "stopwatch.h"

#include <cqsdo/builders.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char usage[] =
    "usage: whole-solve N [FAMILY]...\n"
    "Solves each family at order N, on the CPU and on GPU 0 if there is one. `ncm` and `ncm-box`\n"
    "are timed from the matrix in memory to the repaired one; the others from a finished "
    "problem.\n";

static const char *const main_families[] = {"ncm",          "ncm-box", "ncm-metric",
                                            "ncm-weighted", "sdls",    NULL};

/* Two objectives that are both within the tolerance of 1e-8 differ by less than this. */
static const double agreement = 1e-7;

typedef struct job {
    const char *family;
    int64_t n;
    const double *target; /* a random matrix, as the family `ncm` has */
    double *values;       /* as long */
    double memcpy_seconds;
} job;

static cqsdo_code solve(const cqsdo_problem *problem, const char *backend,
                        cqsdo_solution **solution, char *message)
{
    cqsdo_solver *solver = NULL;
    cqsdo_code code = cqsdo_solver_create(problem, &solver, message);
    code = code ? code : cqsdo_solver_set_text(solver, "backend", backend, message);
    code = code ? code : cqsdo_solve(solver, solution, message);
    cqsdo_solver_destroy(solver);
    return code;
}

static cqsdo_code repair(job task, const char *backend, cqsdo_solution **solution, char *message)
{
    const double bound = 0.1; /* of the family `ncm-box` */
    cqsdo_ncm *ncm = NULL;
    const cqsdo_problem *problem = NULL;
    cqsdo_code code = cqsdo_ncm_create(task.n, &ncm, message);
    code = code ? code : cqsdo_ncm_set_matrix(ncm, "target", task.target, message);
    if (strcmp(task.family, "ncm-box") == 0) {
        code = code ? code : cqsdo_ncm_set_number(ncm, "lower", -bound, message);
        code = code ? code : cqsdo_ncm_set_number(ncm, "upper", bound, message);
    }
    code = code ? code : cqsdo_ncm_problem(ncm, &problem, message);
    code = code ? code : solve(problem, backend, solution, message);
    code = code ? code : cqsdo_ncm_result(ncm, *solution, task.values, NULL, message);
    cqsdo_ncm_destroy(ncm);
    return code;
}

/* Prints a row. Returns the objective, or NaN unless the solve has ended optimal. */
static double time_solve(job task, const char *backend, double *seconds)
{
    const bool from_matrix = strcmp(task.family, "ncm") == 0 || strcmp(task.family, "ncm-box") == 0;
    cqsdo_message message;
    cqsdo_problem *problem = NULL;
    cqsdo_solution *solution = NULL;
    cqsdo_code code =
        from_matrix ? CQSDO_OK : cqsdo_generate(task.family, task.n, 1, &problem, message);
    (void)stopwatch_lap();
    const double before = machine_seconds();
    if (code == CQSDO_OK) {
        code = from_matrix ? repair(task, backend, &solution, message)
                           : solve(problem, backend, &solution, message);
    }
    *seconds = machine_seconds() - before;
    const stopwatch inside = stopwatch_lap();
    const double rest = *seconds - inside.backend - inside.factorisations;
    double objective = NAN;
    if (code == CQSDO_OK) {
        const cqsdo_status status = cqsdo_solution_status(solution);
        printf("%-18s %-7s %-10s %8.2f %8.2f %8.2f %8.2f %7.0f %5.0f%%\n", task.family, backend,
               cqsdo_status_name(status), *seconds, inside.backend, inside.factorisations, rest,
               rest / task.memcpy_seconds, 100 * (1 - inside.backend / *seconds));
        objective = status == CQSDO_OPTIMAL
                        ? cqsdo_report_number(cqsdo_solution_report(solution), "objective")
                        : NAN;
    } else {
        printf("%-18s %-7s %s\n", task.family, backend, message);
    }
    (void)fflush(stdout);
    cqsdo_solution_destroy(solution);
    cqsdo_problem_destroy(problem);
    return objective;
}

/* The fastest of a few copies, after the first has touched the pages. */
static double time_memcpy(job task)
{
    double fastest = INFINITY;
    for (int k = 0; k < 5; k++) {
        const double before = machine_seconds();
        memcpy(task.values, task.target, (size_t)(task.n * task.n) * sizeof *task.values);
        fastest = fmin(fastest, machine_seconds() - before);
    }
    return fastest;
}

static bool has_gpu(void)
{
    cqsdo_report *info = NULL;
    const bool found =
        cqsdo_info(&info, NULL) == CQSDO_OK && cqsdo_report_number(info, "gpu_count") > 0;
    if (info && !found) {
        printf("No GPU: %s\n", cqsdo_report_text(info, "gpus"));
    }
    cqsdo_report_destroy(info);
    return found;
}

static bool time_family(job task, bool on_gpu)
{
    double seconds[2];
    const double objective = time_solve(task, "cpu", &seconds[0]);
    if (!on_gpu) {
        return !isnan(objective);
    }
    const double apart =
        fabs(time_solve(task, "cuda", &seconds[1]) - objective) / (1 + fabs(objective));
    printf("%-18s CPU/GPU %.2f; the objectives differ by %.0e\n", task.family,
           seconds[0] / seconds[1], apart);
    return apart <= agreement;
}

int main(int argc, char **argv)
{
    const int64_t largest_order = 32000;
    const int64_t n = argc > 1 ? strtoll(argv[1], NULL, 10) : 0;
    double *target =
        n >= 2 && n <= largest_order ? malloc(2 * (size_t)(n * n) * sizeof *target) : NULL;
    if (!target) {
        (void)fputs(usage, stderr);
        return CQSDO_ERROR_USAGE;
    }
    uint64_t seed = 1;
    block_randomise(block_psd(n), &seed, target);
    for (int64_t i = 0; i < n; i++) {
        target[i * (n + 1)] = 1;
    }
    job task = {.n = n, .target = target, .values = target + n * n};
    task.memcpy_seconds = time_memcpy(task);
    const bool on_gpu = has_gpu();
    printf("n = %lld; one memcpy of the matrix takes %.4f s\n", (long long)n, task.memcpy_seconds);
    puts(
        "family             backend status        total  backend   factor     rest  memcpy   host");
    bool passed = true;
    for (const char *const *name = argc > 2 ? (const char *const *)argv + 2 : main_families; *name;
         name++) {
        task.family = *name;
        passed = time_family(task, on_gpu) && passed;
    }
    free(target);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
