/* The steps that turn one form into another. Each takes time in proportion to the data, and leaves
 * the chain as it is if it finds nothing to do.
 *
 * The multiplier of a square is −s_i, so no forward map needs to write it. */
#ifndef CQSDO_BUILDERS_CONIC_STEPS_H
#define CQSDO_BUILDERS_CONIC_STEPS_H

#include "builders/conic/form.h"

/* Begins a chain with a copy of the model, as problem_origin describes it. That copy is the record
 * of the first form, which has neither A nor P. */
cqsdo_code given_begin(const conic_model *model, form **top, char *message);

/* Follows given_begin, and brings in A and P. Diagonal entries of P become squares. */
cqsdo_code intake_absorb(form **top, char *message);

typedef enum pivot_rule {
    ANY_VARIABLE,
    KEEP_ENTRIES /* not the variables that are entries of a cone, or Q would lose its structure */
} pivot_rule;

/* Drops rows that say nothing new, and solves rows for variables where that keeps A sparse. */
cqsdo_code pivots_eliminate(form **top, pivot_rule rule, char *message);

/* Makes one variable of X_ij and X_ji, where a matrix was not declared symmetric but the model
 * treats the two alike. */
cqsdo_code twins_join(form **top, char *message);

/* Turns a second-order cone into squares, where its norm is squared or is the whole objective. */
cqsdo_code norms_open(form **top, char *message);

/* Goes over to the dual, which has an equation for each variable and a variable for each row. */
cqsdo_code dual_take(form **top, char *message);

/* Gives each cone a block of new variables, and turns its rows into equations. Eliminating then
 * replaces the model's variables by those of the blocks, wherever it can. */
cqsdo_code lift_cones(form **top, char *message);

/* For a lifted form: finds the squares that make up a Lyapunov term. If Q would hold the other
 * squares of several variables badly, each gets a free variable and an equation. */
cqsdo_code squares_settle(form **top, char *message);

#endif
