#include "distributed/files/matrix_file.h"

#include "base/fail.h"
#include "base/hash.h"
#include "distributed/files/panels.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* A checkpoint is this header and then V by columns, all in the byte order of the machine. */
typedef struct checkpoint_header {
    char magic[24];
    int64_t version;
    int64_t n;
    uint64_t problem;
    int64_t iteration;
    double sigma;
    uint64_t checksum; /* of V, and of the iteration and sigma as two further values */
} checkpoint_header;

static const char MAGIC[24] = "cqsdo distributed state\n";
static const int64_t VERSION = 1;

/* What rank 0 finds at the start of a file. */
typedef struct file_start {
    npy_header type;
    checkpoint_header state;
    int64_t bytes; /* before the matrix */
} file_start;

static bool parse_npy(source *in, file_start *start)
{
    if (!npy_detect(in)) {
        return SOURCE_FAIL(in, 0, "many ranks can read only .npy files, and this is none");
    }
    const int64_t *shape = start->type.shape;
    const bool parsed = npy_read_header(in, &start->type);
    start->bytes = start->type.header_bytes;
    return parsed && ((shape[0] == shape[1] && shape[0] > 0) ||
                      SOURCE_FAIL(in, 0, "the matrix is %lld by %lld, but must be square",
                                  (long long)shape[0], (long long)shape[1]));
}

static bool parse_checkpoint(source *in, file_start *start)
{
    const checkpoint_header *header = &start->state;
    start->bytes = sizeof *header;
    if (source_read(in, &start->state, sizeof *header) != sizeof *header ||
        memcmp(header->magic, MAGIC, sizeof MAGIC) != 0) {
        return SOURCE_FAIL(in, 0, "this is not a checkpoint of a distributed solve");
    }
    start->type = (npy_header){.kind = 'f',
                               .size = sizeof(double),
                               .big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__,
                               .shape = {header->n, header->n}};
    return header->version == VERSION ||
           SOURCE_FAIL(in, 0, "the checkpoint's version is %lld; this release reads %lld",
                       (long long)header->version, (long long)VERSION);
}

static cqsdo_code inspect(const char *path, bool (*parse)(source *, file_start *),
                          file_start *start, char *message)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        return system_fail(path, "read", errno, message);
    }
    if (!S_ISREG(status.st_mode)) {
        return FAIL(message, CQSDO_ERROR_USAGE, "%.400s: many ranks can read only a regular file",
                    path);
    }
    source in;
    if (source_open(&in, path, message) && parse(&in, start)) {
        const double n = (double)start->type.shape[0];
        const double expected = (double)start->bytes + n * n * (double)start->type.size;
        if (!gzdirect(in.file)) {
            (void)SOURCE_FAIL(&in, 0, "many ranks cannot read a compressed file; gunzip it");
        } else if (expected != (double)status.st_size) {
            (void)SOURCE_FAIL(&in, 0, "the file has %lld bytes, but its header calls for %.0f",
                              (long long)status.st_size, expected);
        }
    }
    return source_close(&in);
}

static cqsdo_code read_start(grid *g, const char *path, bool (*parse)(source *, file_start *),
                             file_start *start, char *message)
{
    memset(start, 0, sizeof *start);
    const cqsdo_code code = g->rank == 0 ? inspect(path, parse, start, g->cause) : CQSDO_OK;
    MPI_Bcast(start, sizeof *start, MPI_BYTE, 0, g->all);
    return grid_agree(g, code, message);
}

static cqsdo_code read_values(grid *g, const char *path, const file_start *start, double **values,
                              char *message)
{
    if (start->type.shape[0] != g->n) {
        return FAIL(message, CQSDO_ERROR_INPUT,
                    "%.400s: the order is %lld, but the target's is %lld", path,
                    (long long)start->type.shape[0], (long long)g->n);
    }
    const cqsdo_code code = grid_matrix(g, "reading a matrix", values, message);
    return code == CQSDO_OK ? panels_read(g, path, start->bytes, &start->type, *values, message)
                            : code;
}

cqsdo_code matrix_file_order(grid *g, const char *path, int64_t *n, char *message)
{
    file_start start;
    const cqsdo_code code = read_start(g, path, parse_npy, &start, message);
    *n = start.type.shape[0];
    return code;
}

cqsdo_code matrix_file_read(grid *g, const char *path, double **values, bool *by_rows,
                            char *message)
{
    file_start start;
    *values = NULL;
    const cqsdo_code code = read_start(g, path, parse_npy, &start, message);
    *by_rows = !start.type.by_columns;
    return code == CQSDO_OK ? read_values(g, path, &start, values, message) : code;
}

cqsdo_code matrix_file_write(grid *g, const char *path, const double *values, char *message)
{
    npy_written_header header;
    npy_make_header(g->n, header);
    return panels_write(g, path, header, sizeof header, values, message);
}

uint64_t matrix_file_digest_term(int64_t position, double value)
{
    return hash_number(hash_word(0, (uint64_t)position), value);
}

uint64_t matrix_file_digest_total(const grid *g, uint64_t own_terms)
{
    MPI_Allreduce(MPI_IN_PLACE, &own_terms, 1, MPI_UINT64_T, MPI_SUM, g->all);
    return own_terms;
}

static uint64_t checksum(const grid *g, checkpoint state)
{
    uint64_t sum = 0;
    FOR_ENTRIES (&g->local, at, i, j) {
        sum += matrix_file_digest_term(j * g->n + i, state.V[at]);
    }
    return matrix_file_digest_total(g, sum) +
           matrix_file_digest_term(g->n * g->n, (double)state.iteration) +
           matrix_file_digest_term(g->n * g->n + 1, state.sigma);
}

cqsdo_code matrix_file_read_checkpoint(grid *g, const char *path, checkpoint *state, char *message)
{
    file_start start;
    cqsdo_code code = read_start(g, path, parse_checkpoint, &start, message);
    *state = (checkpoint){start.state.problem, start.state.iteration, start.state.sigma, NULL};
    if (code == CQSDO_OK) {
        code = read_values(g, path, &start, &state->V, message);
    }
    if (code == CQSDO_OK && checksum(g, *state) != start.state.checksum) {
        code = FAIL(message, CQSDO_ERROR_INPUT, "%.400s: the checkpoint is damaged", path);
    }
    return code;
}

cqsdo_code matrix_file_write_checkpoint(grid *g, const char *path, checkpoint state, char *message)
{
    checkpoint_header header = {
        "", VERSION, g->n, state.problem, state.iteration, state.sigma, checksum(g, state)};
    memcpy(header.magic, MAGIC, sizeof MAGIC);
    return panels_write(g, path, &header, sizeof header, state.V, message);
}
