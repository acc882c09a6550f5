/* Fuzzes the CBF reader, and the conic builder behind it. A point of a problem that they accept
 * must map back to the model, and survive being written unless it overflows there. */
#include "harness.h"

#include <cqsdo/conic.h>

#include <string.h>

static void write_and_read_a_point(const cqsdo_problem *problem)
{
    cqsdo_message message = "";
    cqsdo_solution *point = NULL;
    cqsdo_solution *again = NULL;
    const char *path = harness_file("", 0);
    cqsdo_code code = cqsdo_solution_create(problem, &point, message);
    code = code ? code : cqsdo_write_solution(path, problem, point, message);
    code = code ? code : cqsdo_read_solution(path, problem, &again, message);
    harness_require(!code || code == CQSDO_ERROR_MEMORY || strstr(message, "overflows"), message);
    cqsdo_solution_destroy(again);
    cqsdo_solution_destroy(point);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    cqsdo_message message = "";
    cqsdo_problem *problem = NULL;
    if (harness_accepted(cqsdo_read_problem(harness_file(data, size), &problem, message),
                         message) &&
        cqsdo_conic_variable_count(problem) >= 0) {
        write_and_read_a_point(problem);
    }
    cqsdo_problem_destroy(problem);
    return 0;
}
