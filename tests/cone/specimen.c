#include "specimen.h"

#include "backend/cpu/cpu.h"
#include "cone/block.h"
#include "method/splitting/packed.h"
#include "method/splitting/projector.h"

enum {
    LONGEST = 64, /* of a dense form that the host's entries are given */
    GUARD_ORDER = 3,
    GUARD = GUARD_ORDER * GUARD_ORDER
};

static const double guard_value = 7;

static const cone_kind *kind_named(const char *name)
{
    return name[0] == 'p' ? &cone_psd : name[0] == 'n' ? &cone_nonnegative : &cone_free;
}

/* On the CPU, an array is the host's memory. */
static double *host(array values)
{
    return (double *)values.address; /* NOLINT(performance-no-int-to-ptr) */
}

/* The operands of a trial. */
typedef struct bench {
    space *space;
    const group *group;
    const cone_operations *operations;
    array A;
    array B;
    array out;
    double t;
} bench;

static array take_matrix(space *s, const group *g, const double *values)
{
    const array taken = space_matrix(s);
    for (int64_t k = 0; k < s->layout.entries; k++) {
        host(taken)[k] = k < GUARD ? guard_value : values ? values[k - g->first_entry] : NAN;
    }
    return taken;
}

static decomposition room_for(space *s, array P)
{
    return (decomposition){P, space_vector(s), SPACE_TAKE(s, s->layout.rows, double)};
}

static void write_diagonal(bench b, array v)
{
    space own = space_of_group(b.space, b.group);
    space_zero(&own, b.out);
    space_add_diagonal(&own, b.out, 1, v, 0);
}

static bool project(bench b)
{
    space *s = b.space;
    space own = space_of_group(s, b.group);
    const decomposition d = room_for(s, b.A);
    const array roots = space_vector(s);
    double *f = SPACE_TAKE(s, s->layout.rows, double);
    const bool decomposed = b.operations->decompose(s, b.group, d, true, IN_DOUBLE);
    FOR_ROWS (i, b.group) {
        f[i] = cone_primal_part(b.group->cone, d.host_w[i]);
    }
    cones_upload_roots(s, roots, f, d.host_w);
    space_copy(&own, b.out, b.B);
    b.operations->compose(s, b.group,
                          &(composition){b.out, d.P, NO_ARRAY, f, roots, b.t, 1, IN_DOUBLE});
    space_mirror(&own, b.out);
    return decomposed;
}

static bool differentiate(bench b)
{
    space *s = b.space;
    const projector at = {.space = s, .last = room_for(s, b.A)};
    const int64_t length = packed_length(&s->layout);
    const float_array D = packed_take(s->device, length);
    const float_array dX = packed_take(s->device, length);
    const int64_t start = packed_start(b.group);
    const bool decomposed = b.operations->decompose(s, b.group, at.last, true, IN_DOUBLE);
    const cone_derivative derivative = projector_differentiate(&at, 1, space_matrix(s));
    packed_zero(s->device, length, D);
    packed_compress(s, D, 1, b.B, NO_ARRAY);
    packed_zero(s->device, length, dX);
    packed_compress(s, dX, 1, b.B, NO_ARRAY); /* which brings the guard along */
    b.operations->differentiate(s, b.group, &derivative, floats_at(dX, start), floats_at(D, start));
    packed_expand(s, b.out, 1, dX, NO_ARRAY, false);
    return decomposed;
}

static bool scale(bench b, bool only_lambda)
{
    space *s = b.space;
    const group *g = b.group;
    const cone_scaling nt = {.X = b.A,
                             .L = take_matrix(s, g, host(blocks_of(b.A, g))),
                             .Z = b.B,
                             .mu = b.t,
                             .squares = room_for(s, space_matrix(s)),
                             .roots = space_vector(s),
                             .G_transposed = b.out};
    if (!b.operations->factor(s, g, nt.L) || !b.operations->complementarity(s, g, &nt, IN_DOUBLE)) {
        return false;
    }
    FOR_ROWS (i, g) {
        host(nt.roots)[i] = nt.squares.host_w[i] > 0 ? pow(nt.squares.host_w[i], -0.25) : 0;
    }
    if (only_lambda) {
        write_diagonal(b, backend_constant(s->device, nt.squares.host_w, s->layout.rows));
    } else {
        b.operations->scale(s, g, &nt);
    }
    return true;
}

static bool relate(bench b, bool formed)
{
    space *s = b.space;
    if (!b.operations->factor(s, b.group, b.A)) {
        return false;
    }
    if (formed) {
        b.operations->relate(s, b.group, b.out, b.A, b.B);
        return true;
    }
    const array ones = space_vector(s);
    const array image = space_vector(s);
    FOR_ROWS (i, b.group) {
        host(ones)[i] = 1;
        host(image)[i] = NAN;
    }
    b.operations->apply_related(s, b.group, image, b.A, b.B, ones, space_vector(s));
    write_diagonal(b, image);
    return true;
}

static bool run(bench b, trial what)
{
    space *s = b.space;
    const group *g = b.group;
    space own = space_of_group(s, g);
    const array lambda = space_vector(s);
    switch (what) {
    case TRIAL_IDENTITY:
        b.operations->identity(s, g, b.out, b.t);
        return true;
    case TRIAL_CONFINE:
        space_copy(&own, b.out, b.A);
        cones_confine(&own, b.out);
        return true;
    case TRIAL_FACTOR:
        space_copy(&own, b.out, b.A);
        return b.operations->factor(s, g, b.out);
    case TRIAL_PROJECT:
        return project(b);
    case TRIAL_DIFFERENTIATE:
        return differentiate(b);
    case TRIAL_LAMBDA:
    case TRIAL_SCALE:
        return scale(b, what == TRIAL_LAMBDA);
    case TRIAL_SECOND_ORDER:
        space_diagonal(&own, lambda, b.B);
        b.operations->second_order(s, g,
                                   &(cone_target){b.out, lambda, b.t, 1, b.A, b.A, IN_DOUBLE});
        return true;
    case TRIAL_WEIGH:
        b.operations->weigh(s, g, b.out, b.A, b.t);
        return true;
    default:
        return relate(b, what == TRIAL_RELATE);
    }
}

bool specimen_run(specimen blocks, trial what, const double *A, const double *B, double t,
                  double *out)
{
    backend *device = NULL;
    if (cpu_open(&device, NULL) != CQSDO_OK) {
        return false;
    }
    backend_enter(device, 1);
    group groups[] = {{GUARD_ORDER, 1, 0, 0, &cone_psd},
                      {blocks.order, blocks.count, GUARD, GUARD_ORDER, kind_named(blocks.cone)}};
    const group *g = &groups[1];
    space s = {.device = device,
               .layout = {2, groups, GUARD + group_entries(g), GUARD_ORDER + group_rows(g), 1}};
    space_reserve(&s, WORKSPACE_EIGEN);
    space_reserve(&s, WORKSPACE_CHOLESKY);
    space_reserve_scratch(&s, 1);
    const bench b = {&s,
                     g,
                     operations_of(g),
                     take_matrix(&s, g, A),
                     take_matrix(&s, g, B),
                     take_matrix(&s, g, NULL),
                     t};
    bool ok = run(b, what) && space_ok(&s) && s.borrowed == 0;
    for (int64_t k = 0; k < GUARD; k++) {
        ok = ok && host(b.out)[k] == guard_value;
    }
    backend_download(device, out, blocks_of(b.out, g), group_entries(g));
    backend_leave(device);
    backend_close(device);
    pool_release(&s.memory);
    return ok;
}

static block_shape shape_of(const char *cone, bool dual, int64_t order)
{
    const block_shape shape = {kind_named(cone), order};
    return dual ? block_dual(shape) : shape;
}

int64_t specimen_degree(const char *cone, int64_t order)
{
    return kind_named(cone)->degree(order);
}

bool specimen_contains(const char *cone, bool dual, int64_t order, const double *A, double shift)
{
    double work[LONGEST];
    return block_contains(shape_of(cone, dual, order), A, shift, work);
}

double specimen_distance(const char *cone, bool dual, int64_t order, const double *A)
{
    double work[LONGEST];
    double distance = NAN;
    const cone_kind *kind = shape_of(cone, dual, order).cone;
    return kind->distance(order, A, work, &distance, NULL) == CQSDO_OK ? distance : NAN;
}
