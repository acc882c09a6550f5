/* Chooses the rows that can go, and the rows to solve for variables. One rule for the latter
 * removes a modelling tool's auxiliary variables, fixed variables and equations such as X = Xᵀ.
 * After lifting, it turns matrix variables into blocks. */
#include "base/fail.h"
#include "builders/conic/reduction.h"
#include "builders/conic/steps.h"

/* A pivot is at least this share of the largest coefficient that could have been chosen, so that
 * substituting does not drown the other rows in large numbers. */
static const double LEAST_PIVOT = 0.01;

enum {
    /* Either the row or the column of a pivot is at most this long, so a step multiplies the size
     * of the data by no more. It leaves room for the rows that lifting gives a small second-order
     * cone. */
    SHORT = 16
};

/* What the rows on one variable alone say of it: 1 + the index of a row, or 0 if there is none. */
typedef struct limits {
    int32_t lower; /* the tightest */
    int32_t upper;
    int32_t equal; /* the first */
} limits;

static bool limits_one_variable(const form *f, int64_t i)
{
    return (f->kind[i] == ROW_EQUATION || f->kind[i] == ROW_INEQUALITY) &&
           row_length(&f->A, i) == 1;
}

static int32_t *side_of(const form *f, int64_t i, limits *all)
{
    limits *own = &all[row_variable(&f->A, i)];
    if (f->kind[i] == ROW_EQUATION) {
        return &own->equal;
    }
    return row_value(&f->A, i) > 0 ? &own->upper : &own->lower;
}

/* Whether inequality i holds where the row `other`, on the same variable, is tight. */
static bool allows(const form *f, int64_t i, int64_t other)
{
    const double own = form_limit(f, i);
    return row_value(&f->A, i) > 0 ? own >= form_limit(f, other) : own <= form_limit(f, other);
}

static void mark_limit(const form *f, int64_t i, limits *all, reduction *r)
{
    const bool inequality = f->kind[i] == ROW_INEQUALITY;
    const int64_t equation = all[row_variable(&f->A, i)].equal - 1;
    const int64_t tightest = *side_of(f, i, all) - 1;
    const bool implied = inequality && equation >= 0 && allows(f, tightest, equation);
    if (i == tightest && !implied) {
        return;
    }
    if (!implied && form_agree(form_limit(f, i), form_limit(f, tightest))) {
        reduction_repeat(r, i, tightest);
    } else if (inequality) { /* equations that disagree stay, for the solver to prove that */
        r->fate[i] = DROPPED;
        r->worthwhile = true;
    }
}

/* Marks the rows that are void or idle, and those on a single variable that others imply. A bound
 * on a symmetric matrix states most entries twice. */
static void mark_repeats(const form *f, limits *all, reduction *r)
{
    for (int64_t i = 0; i < f->A.count; i++) {
        if (limits_one_variable(f, i)) {
            int32_t *side = side_of(f, i, all);
            if (*side == 0 || (f->kind[i] == ROW_INEQUALITY && !allows(f, i, *side - 1))) {
                *side = (int32_t)(i + 1);
            }
        }
    }
    for (int64_t i = 0; i < f->A.count; i++) {
        if (limits_one_variable(f, i)) {
            mark_limit(f, i, all, r);
        } else if (f->kind[i] == ROW_VOID) {
            r->fate[i] = DROPPED;
            r->worthwhile = true;
        } else if (row_length(&f->A, i) == 0 && form_is_idle(f->kind[i], f->b[i])) {
            r->worthwhile = true; /* every reduction drops such rows */
        }
    }
}

/* Where a variable appears, among the rows that are kept. */
typedef struct usage {
    int32_t rows;
    int32_t long_rows; /* those with other variables too */
    int32_t upper;     /* inequalities that it can violate by growing */
    int32_t lower;
    bool in_cone;
    bool stays;         /* it will be an entry of a block, and must stay */
    bool in_definition; /* of a variable that this step substitutes for */
} usage;

static void count_row(const form *f, int64_t i, pivot_rule rule, usage *uses)
{
    const row_kind kind = f->kind[i];
    const bool is_long = row_length(&f->A, i) > 1;
    for (int64_t k = f->A.start[i]; k < f->A.start[i + 1]; k++) {
        usage *use = &uses[f->A.index[k]];
        use->rows++;
        use->long_rows += is_long;
        if (kind == ROW_INEQUALITY) {
            use->upper += f->A.value[k] > 0;
            use->lower += f->A.value[k] < 0;
        } else if (form_in_cone(kind)) {
            use->in_cone = true;
            use->stays |= !is_long && rule == KEEP_ENTRIES;
        }
    }
}

/* Dual fixing. Some solution has this inequality tight if nothing else stops the variable from
 * moving towards it, and the objective does not rise on the way. */
static bool is_tight(const usage *use, double coefficient, double cost)
{
    const int32_t same_side = coefficient > 0 ? use->upper : use->lower;
    return same_side == 1 && use->upper + use->lower == use->rows && coefficient * cost <= 0;
}

/* The free variables of a row: they are its last entries. */
typedef struct candidates {
    int64_t first;
    int64_t count;
    double largest;
} candidates;

static bool keeps_sparse(const form *f, int64_t i, candidates among, int64_t j, const usage *use)
{
    const int64_t column = use->rows + row_length(&f->P, j);
    if (row_length(&f->A, i) > SHORT && column > SHORT) {
        return false;
    }
    return among.count <= 2 || (column <= 2 && !use->in_cone);
}

static bool may_pivot(const form *f, int64_t i, candidates among, int64_t k, const usage *use)
{
    const int64_t j = f->A.index[k];
    const double coefficient = f->A.value[k];
    const bool in_P = row_length(&f->P, j) > 0;
    if (use->stays || use->in_definition || !keeps_sparse(f, i, among, j, use)) {
        return false;
    }
    if (f->kind[i] == ROW_INEQUALITY && (in_P || !is_tight(use, coefficient, f->c[j]))) {
        return false;
    }
    /* Nothing can cancel in rows that have no other variable. */
    const bool stands_alone = use->long_rows <= 1 && f->c[j] == 0 && !in_P;
    return stands_alone || fabs(coefficient) >= LEAST_PIVOT * among.largest;
}

static bool is_better(const usage *use, double coefficient, const usage *rival, double rival_size)
{
    if (use->in_cone != rival->in_cone) {
        return !use->in_cone;
    }
    return use->rows != rival->rows ? use->rows < rival->rows : fabs(coefficient) > rival_size;
}

/* None, if one of them has been substituted for in this step. */
static candidates list_candidates(const form *f, int64_t i, const reduction *r)
{
    candidates among = {.first = f->A.start[i + 1]};
    for (; among.first > f->A.start[i] && f->A.index[among.first - 1] >= f->held; among.first--) {
        if (r->definition[f->A.index[among.first - 1]] != KEPT) {
            return (candidates){0};
        }
        const double size = fabs(f->A.value[among.first - 1]);
        among.largest = size > among.largest ? size : among.largest;
        among.count++;
    }
    return among;
}

static void choose_pivot(const form *f, int64_t i, candidates among, usage *uses, reduction *r)
{
    int64_t best = -1;
    for (int64_t k = among.first; k < among.first + among.count; k++) {
        const usage *use = &uses[f->A.index[k]];
        if (may_pivot(f, i, among, k, use) &&
            (best < 0 ||
             is_better(use, f->A.value[k], &uses[f->A.index[best]], fabs(f->A.value[best])))) {
            best = k;
        }
    }
    if (best < 0) {
        return;
    }
    for (int64_t k = among.first; k < among.first + among.count; k++) {
        uses[f->A.index[k]].in_definition = true;
    }
    r->definition[f->A.index[best]] = (int32_t)(i + 1);
    r->fate[i] = PIVOT;
    r->worthwhile = true;
}

/* After lifting, only the former rows of cones serve. Those with a single free variable go first,
 * since they give the simplest blocks. */
static void choose_pivots(const form *f, usage *uses, reduction *r)
{
    for (int64_t i = 0; i < f->A.count; i++) {
        const bool lifted = f->kind[i] == ROW_LIFTED;
        if (lifted || (f->block_count == 0 && f->kind[i] <= ROW_INEQUALITY && r->fate[i] == KEPT)) {
            const candidates among = list_candidates(f, i, r);
            if (!lifted || among.count == 1) {
                choose_pivot(f, i, among, uses, r);
            }
        }
    }
    for (int64_t i = 0; f->block_count > 0 && i < f->A.count; i++) {
        if (f->kind[i] == ROW_LIFTED && r->fate[i] == KEPT) {
            choose_pivot(f, i, list_candidates(f, i, r), uses, r);
        }
    }
}

static void mark_pivots(const form *f, pivot_rule rule, usage *uses, reduction *r)
{
    for (int64_t i = 0; i < f->A.count; i++) {
        if (r->fate[i] == KEPT) {
            count_row(f, i, rule, uses);
        }
    }
    for (int64_t j = f->held; j < f->variables; j++) {
        if (uses[j].rows == 0 && f->c[j] == 0 && row_length(&f->P, j) == 0) {
            r->definition[j] = DROPPED;
            r->worthwhile = true;
        }
    }
    choose_pivots(f, uses, r);
}

cqsdo_code pivots_eliminate(form **top, pivot_rule rule, char *message)
{
    const form *f = *top;
    if (f->block_count > 0 && f->held == f->variables) {
        return CQSDO_OK;
    }
    reduction r;
    cqsdo_code code = reduction_create(f, &r, message);
    limits *all = POOL_TAKE(&r.scratch, f->variables, limits);
    usage *uses = POOL_TAKE(&r.scratch, f->variables, usage);
    code = r.scratch.failed ? FAIL_MEMORY(message) : code;
    if (code == CQSDO_OK && f->block_count == 0) {
        mark_repeats(f, all, &r);
    }
    if (code == CQSDO_OK) {
        mark_pivots(f, rule, uses, &r);
    }
    return reduction_finish(code, &r, top, message);
}
