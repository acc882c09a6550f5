#include "presolve/presolve.h"

#include "base/fail.h"
#include "presolve/state.h"
#include "problem/face/face.h"

#include <stdlib.h>

static const standard_form *last_step(const presolve *map)
{
    return (const standard_form *)map->last;
}

static bool seeks_face(presolve_form form)
{
    return form != PRESOLVE_AS_GIVEN && form != PRESOLVE_WHOLE_CONE;
}

/* Replaces the chain. */
static cqsdo_code make_chain(presolve *map, bool seek_face, char *message)
{
    const struct {
        bool wanted;
        cqsdo_code (*push)(presolve *map, char *message);
    } steps[] = {{map->form == PRESOLVE_RELAXED, relaxation_push},
                 {seek_face, facial_reduction_push},
                 {map->form != PRESOLVE_AS_GIVEN, balance_push},
                 {true, standard_form_push}};
    chain_pop(&map->last, NULL);
    map->problem = map->callers;
    map->on_face = false;
    cqsdo_code code = CQSDO_OK;
    for (size_t k = 0; k < sizeof steps / sizeof *steps && code == CQSDO_OK; k++) {
        code = steps[k].wanted ? steps[k].push(map, message) : CQSDO_OK;
        pool_release(&map->scratch);
    }
    return code;
}

cqsdo_code presolve_create(const cqsdo_problem *problem, presolve_form form, watch *clock,
                           presolve **result, char *message)
{
    *result = NULL;
    presolve *map = calloc(1, sizeof *map);
    if (!map) {
        return FAIL_MEMORY(message);
    }
    *map = (presolve){.callers = problem, .form = form, .clock = clock};
    cqsdo_code code = make_chain(map, seeks_face(form), message);
    /* Rows that contradict each other on the face seldom make a certificate for the whole cone. */
    if (code == CQSDO_OK && map->on_face && presolve_is_contradictory(map)) {
        code = make_chain(map, false, message);
    }
    if (code == CQSDO_OK) {
        *result = map;
    } else {
        presolve_destroy(map);
    }
    return code;
}

void presolve_destroy(presolve *map)
{
    if (map) {
        chain_pop(&map->last, NULL);
        free(map);
    }
}

const model *presolve_model(const presolve *map)
{
    return &last_step(map)->model;
}

bool presolve_is_on_face(const presolve *map)
{
    return map->on_face;
}

bool presolve_is_contradictory(const presolve *map)
{
    return points_find_contradiction(last_step(map), NULL);
}

bool presolve_in_place(const presolve *map)
{
    return last_step(map)->places.in_place && chain_shares(map->last->previous, STEP_X | STEP_Z);
}

/* A chain that can be refreshed has no facial reduction, so the new data must expose no face. */
cqsdo_code presolve_refresh(presolve *map, bool *suits, char *message)
{
    cqsdo_code code = chain_refresh(map->last, suits, message);
    pool_release(&map->scratch);
    if (*suits && seeks_face(map->form)) {
        face found;
        code = face_find(map->problem, map->clock, &found, message);
        *suits = code == CQSDO_OK && !found.blocks;
        face_release(&found);
    }
    return code;
}

static step_point point_of(const cqsdo_solution *solution)
{
    return (step_point){.X = solution->X, .y = solution->y, .Z = solution->Z};
}

cqsdo_code presolve_postsolve(const presolve *map, step_point point, cqsdo_solution *solution,
                              char *message)
{
    return chain_postsolve(map->last, point, point_of(solution), message);
}

cqsdo_code presolve_certify(const presolve *map, cqsdo_solution *solution, char *message)
{
    const step_point contradiction = {.status = CQSDO_PRIMAL_INFEASIBLE};
    return presolve_postsolve(map, contradiction, solution, message);
}

cqsdo_code presolve_forward(const presolve *map, const cqsdo_solution *start, step_point point,
                            char *message)
{
    return chain_forward(map->last, point_of(start), point, message);
}
