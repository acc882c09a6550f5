/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for fallocate */
#define _GNU_SOURCE

#include "distributed/files/panels.h"

#include "base/fail.h"
#include "io/stream/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* At n = 100,000 such a panel is 51 MB. MPI counts its bytes in an int up to the largest order. */
static const int64_t MOST_COLUMNS = 64;

file_panel panels_at(cyclic across, int64_t column, int64_t n, size_t size)
{
    const int64_t first = cyclic_global(across, column);
    int64_t columns = across.block - column % across.block;
    columns = columns < MOST_COLUMNS ? columns : MOST_COLUMNS;
    columns = columns < n - first ? columns : n - first;
    return (file_panel){columns > 0 ? columns : 0, first * n * (int64_t)size};
}

/* One pass over a file. After a failure a rank goes on, since the others wait for its panels. */
typedef struct panel_transfer {
    grid *grid;
    const char *name; /* for messages */
    const char *verb;
    int descriptor;
    void *buffer;
    cqsdo_code code;
} panel_transfer;

static void fail_on_rank(panel_transfer *t, const char *cause, const char *advice)
{
    if (t->code == CQSDO_OK) {
        t->code = FAIL(t->grid->cause, CQSDO_ERROR_FILE, "%.400s: rank %d cannot %s: %s%s", t->name,
                       t->grid->rank, t->verb, cause, advice);
    }
}

/* Reads or writes the buffer. The system may move fewer bytes in a call than it was asked to. */
static void move_panel(panel_transfer *t, bool writing, int64_t offset, int64_t length)
{
    for (int64_t done = 0; done < length && t->code == CQSDO_OK;) {
        char *next = (char *)t->buffer + done;
        const size_t rest = (size_t)(length - done);
        const ssize_t moved = writing ? pwrite(t->descriptor, next, rest, offset + done)
                                      : pread(t->descriptor, next, rest, offset + done);
        if (moved > 0) {
            done += moved;
        } else if (moved == 0 || errno != EINTR) {
            fail_on_rank(t, moved == 0 ? "the file ends early" : strerror(errno), "");
        }
    }
}

static cqsdo_code begin(panel_transfer *t, const char *path, int mode, char *message)
{
    grid *g = t->grid;
    const int64_t columns = g->across.block < MOST_COLUMNS ? g->across.block : MOST_COLUMNS;
    t->descriptor = open(path, mode | O_CLOEXEC);
    if (t->descriptor < 0) {
        fail_on_rank(t, strerror(errno), "; all ranks must see the same files");
    }
    t->buffer = malloc((size_t)(columns * g->n) * sizeof(double));
    return grid_agree(g, t->buffer ? t->code : FAIL_MEMORY(g->cause), message);
}

/* A network file system may report a failed write only when the file is closed. */
static cqsdo_code end(panel_transfer *t, cqsdo_code code, char *message)
{
    free(t->buffer);
    if (t->descriptor >= 0 && close(t->descriptor) != 0) {
        fail_on_rank(t, strerror(errno), "");
    }
    return code == CQSDO_OK ? grid_agree(t->grid, t->code, message) : code;
}

cqsdo_code panels_read(grid *g, const char *path, int64_t start, const npy_header *type,
                       double *values, char *message)
{
    panel_transfer t = {.grid = g, .name = path, .verb = "read"};
    const cqsdo_code code = begin(&t, path, O_RDONLY, message);
    const unsigned char *bytes = t.buffer;
    for (int64_t column = 0, turn = 0; code == CQSDO_OK && column < g->local.columns; turn++) {
        const file_panel next = panels_at(g->across, column, g->n, type->size);
        const int length = (int)(next.columns * g->n * (int64_t)type->size);
        const int reader = (int)(turn % g->down.processes);
        if (reader == g->down.own) {
            move_panel(&t, false, start + next.offset, length);
        }
        MPI_Bcast(t.buffer, length, MPI_BYTE, reader, g->column);
        for (int64_t j = 0; j < next.columns; j++, column++) {
            for (int64_t row = 0; row < g->local.rows; row++) {
                values[column * g->local.rows + row] =
                    npy_convert(type, bytes + (j * g->n + g->local.row_of[row]) * type->size);
            }
        }
    }
    return end(&t, code, message);
}

/* Each rank fills in its rows of a panel of zero bits, and an OR of them all is the whole. */
static void write_panels(panel_transfer *t, int64_t start, const double *values)
{
    const grid *g = t->grid;
    double *whole = t->buffer;
    for (int64_t column = 0, turn = 0; column < g->local.columns; turn++) {
        const file_panel next = panels_at(g->across, column, g->n, sizeof(double));
        const int count = (int)(next.columns * g->n);
        const int length = count * (int)sizeof(double);
        memset(whole, 0, (size_t)length);
        for (int64_t j = 0; j < next.columns; j++, column++) {
            for (int64_t row = 0; row < g->local.rows; row++) {
                whole[j * g->n + g->local.row_of[row]] = values[column * g->local.rows + row];
            }
        }
        const int writer = (int)(turn % g->down.processes);
        MPI_Reduce(writer == g->down.own ? MPI_IN_PLACE : whole, whole, count, MPI_UINT64_T,
                   MPI_BOR, writer, g->column);
        if (writer == g->down.own) {
            move_panel(t, true, start + next.offset, length);
        }
    }
    if (fsync(t->descriptor) != 0 && errno != EINVAL) { /* EINVAL: the file system has no fsync */
        fail_on_rank(t, strerror(errno), "");
    }
}

/* On rank 0. Claiming the file's blocks finds a lack of space before anything is written. File
 * systems that cannot claim blocks say so with various errors, and there the writes find it. */
static void start_file(sink *out, size_t header_size, int64_t n)
{
    if (out->code == CQSDO_OK && (!out->temporary[0] || system_has_suffix(out->path, ".gz"))) {
        out->code =
            FAIL(out->message, CQSDO_ERROR_USAGE,
                 "%.400s: many ranks can write only to a regular, uncompressed file", out->path);
    }
    const off_t size = (off_t)header_size + n * n * (off_t)sizeof(double);
    if (out->code == CQSDO_OK && fallocate(out->descriptor, 0, 0, size) != 0 &&
        (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)) {
        out->code = system_fail(out->path, "write", errno, out->message);
    }
}

cqsdo_code panels_write(grid *g, const char *path, const void *header, size_t header_size,
                        const double *values, char *message)
{
    sink out = {0};
    if (g->rank == 0) {
        sink_open(&out, path, g->cause);
        start_file(&out, header_size, g->n);
    }
    cqsdo_code code = grid_agree(g, out.code, message);
    if (code == CQSDO_OK) {
        MPI_Bcast(out.temporary, sizeof out.temporary, MPI_CHAR, 0, g->all);
        panel_transfer t = {.grid = g, .name = path, .verb = "write"};
        code = begin(&t, out.temporary, O_WRONLY, message);
        if (code == CQSDO_OK) {
            write_panels(&t, (int64_t)header_size, values);
        }
        code = end(&t, code, message);
    }
    if (g->rank == 0) {
        out.code = code;
        sink_bytes(&out, header, header_size);
        sink_close(&out);
    }
    return code == CQSDO_OK ? grid_agree(g, out.code, message) : code;
}
