#include "cone/operations.h"

void cones_identity(space *s, array out, double a)
{
    FOR_GROUPS (g, s) {
        operations_of(g)->identity(s, g, out, a);
    }
}

void cones_confine(space *s, array X)
{
    FOR_GROUPS (g, s) {
        if (operations_of(g)->confine) {
            operations_of(g)->confine(s, g, blocks_of(X, g));
        }
    }
}

bool cones_factor(space *s, array X)
{
    FOR_GROUPS (g, s) {
        if (!operations_of(g)->factor(s, g, X)) {
            return false;
        }
    }
    return true;
}

/* The last group has a barrier, and its eigensolver waits for all that is queued. */
bool cones_decompose(space *s, decomposition d, bool vectors, arithmetic precision)
{
    FOR_GROUPS (g, s) {
        if (!operations_of(g)->decompose(s, g, d, vectors, precision)) {
            return false;
        }
    }
    return true;
}

void cones_compose(space *s, const composition *c)
{
    FOR_GROUPS (g, s) {
        operations_of(g)->compose(s, g, c);
    }
    space_mirror(s, c->out);
}

void cones_upload_roots(space *s, array roots, const double *f, double *work)
{
    for (int64_t i = 0; i < s->layout.rows; i++) {
        work[i] = f[i] > 0 ? sqrt(f[i]) : 0;
    }
    backend_upload(s->device, roots, work, s->layout.rows);
}
