/* cqsdo check: judges a solution or a certificate from the problem's data alone. */
#include "cli/command.h"
#include "cli/failure.h"
#include "cli/summary.h"

#include <cqsdo/io.h>

#include <math.h>

/* The default tolerance of a solve, so that `check` passes what `solve` calls optimal. */
static const double DEFAULT_TOL = 1e-8;

static cqsdo_code check_files(const arguments *given, cqsdo_report **report, char *message)
{
    double tol = given->text[OPTION_TOL] ? given->number[OPTION_TOL] : DEFAULT_TOL;
    if (!(tol > 0 && isfinite(tol))) {
        return FAIL(message, CQSDO_ERROR_USAGE, "--tol must be positive and finite");
    }
    cqsdo_problem *problem = NULL;
    cqsdo_solution *solution = NULL;
    cqsdo_code code = cqsdo_read_problem(given->operands[0], &problem, message);
    if (code == CQSDO_OK) {
        code = cqsdo_read_solution(given->operands[1], problem, &solution, message);
    }
    if (code == CQSDO_OK) {
        code = cqsdo_check(problem, solution, tol, report, message);
    }
    cqsdo_solution_destroy(solution);
    cqsdo_problem_destroy(problem);
    return code;
}

static int run(const arguments *given, char *message)
{
    cqsdo_report *report = NULL;
    cqsdo_code code = check_files(given, &report, message);
    if (code != CQSDO_OK) {
        return code;
    }
    int exit_code = summary_finish(summary_of_check(report), given, message);
    cqsdo_report_destroy(report);
    /* A sound certificate passes the check as an optimum does. */
    bool is_certificate = exit_code == summary_status_exit_code(CQSDO_PRIMAL_INFEASIBLE) ||
                          exit_code == summary_status_exit_code(CQSDO_DUAL_INFEASIBLE);
    return is_certificate ? 0 : exit_code;
}

const command command_check = {
    .name = "check",
    .purpose = "recompute the errors of a solution, or test a certificate",
    .synopsis = "PROBLEM SOLUTION [OPTIONS]",
    .about = "Recomputes a solution's three errors and the six DIMACS ones, and says what it\n"
             "proves. It reads CSDP's solutions too. The exit code is 0 for an optimum or a\n"
             "certificate of infeasibility, 3 for errors up to 1e-4, and otherwise 7.",
    .example = "problem.dat-s problem.sol --tol 1e-7",
    .least_operands = 2,
    .most_operands = 2,
    .options = OPTIONS_ONE(OPTION_TOL),
    .run = run,
};
