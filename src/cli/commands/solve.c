/* cqsdo solve: a problem file to its solution. */
#include "cli/command.h"
#include "cli/task.h"

static int run(const arguments *given, char *message)
{
    return task_run(input_read_problem, given, message);
}

const command command_solve = {
    .name = "solve",
    .purpose = "solve a problem from an SDPA, CBF or JSON file",
    .synopsis = "PROBLEM [-o SOLUTION] [OPTIONS]",
    .about =
        "Solves a problem in SDPA sparse, CBF or JSON format, gzipped or not. The log goes\n"
        "to standard error and the result to standard output. SOLUTION is in CSDP's format\n"
        "for an SDPA problem, and otherwise JSON. Ctrl-C ends the solve with its best iterate.",
    .example = "problem.dat-s -o problem.sol --tol 1e-7",
    .least_operands = 1,
    .most_operands = 1,
    .options = OPTIONS_ONE(OPTION_OUTPUT) | OPTIONS_SOLVER | OPTIONS_RUN,
    .run = run,
};
