/* docs/formats.md has the layout of a checkpoint. */
#include "io/formats/formats.h"

#include "io/digest.h"
#include "io/point.h"
#include "problem/conic.h"
#include "problem/solution.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define MAGIC "CQSDOCKP"

enum {
    /* Version 1 holds X, y and Z. Version 2 is for conic models, and holds their x and z. */
    OF_PROBLEM = 1,
    OF_MODEL = 2,

    WORD = 8 /* bytes in every integer and double, the lowest first */
};

_Static_assert(sizeof((resume_state){0}.method) == 32 && sizeof((resume_state){0}.parameters) == 64,
               "a change to resume_state needs a new version of the checkpoint format");

/* A file that is read or written, so that one description of the layout serves both. */
typedef struct channel {
    source *in;
    sink *out;
    uLong checksum; /* CRC-32 of all the bytes so far */
} channel;

static void pass_bytes(channel *file, void *bytes, size_t size)
{
    if (file->out) {
        sink_bytes(file->out, bytes, size);
    } else if (source_read(file->in, bytes, size) < size) {
        (void)SOURCE_FAIL(file->in, 0, "the checkpoint is damaged: it is cut short");
    }
    file->checksum = crc32_z(file->checksum, bytes, size);
}

static void pass_words(channel *file, void *words, int64_t count)
{
    char *bytes = words;
    const int64_t size = count * WORD;
    if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && count > 0) {
        pass_bytes(file, bytes, (size_t)size);
        return;
    }
    for (int64_t k = 0; k < size; k++) {
        pass_bytes(file, &bytes[k - k % WORD + (WORD - 1 - k % WORD)], 1); /* each word backwards */
    }
}

static void pass_checksum(channel *file)
{
    const uint64_t expected = file->checksum;
    uint64_t stored = expected;
    pass_words(file, &stored, 1);
    if (stored != expected) {
        (void)SOURCE_FAIL(file->in, 0, "the checkpoint is damaged: its checksum is wrong");
    }
}

/* Every version starts like this. */
static void pass_identity(channel *file, uint64_t *version, uint64_t *digest)
{
    char magic[] = MAGIC;
    pass_bytes(file, magic, strlen(MAGIC));
    pass_words(file, version, 1);
    pass_words(file, digest, 1);
    pass_checksum(file);
}

/* The rest: the method's state, and a conic model's x and z or, if `x` is NULL, X, y and Z. */
static void pass_state(channel *file, resume_state *resume, const cqsdo_solution *point, double *x,
                       const conic_model *model)
{
    pass_bytes(file, resume->method, sizeof resume->method);
    pass_words(file, &resume->iteration, 1);
    pass_words(file, resume->parameters, sizeof resume->parameters / WORD);
    resume->present = resume->method[0];
    if (x) {
        pass_words(file, x, model->variables + model->rows);
    } else {
        pass_words(file, point->X, point->offsets[point->block_count]);
        pass_words(file, point->y, point->constraint_count);
        pass_words(file, point->Z, point->offsets[point->block_count]);
    }
    pass_checksum(file);
}

/* ---- Reading ---- */

static bool belongs(source *in, bool matches)
{
    return matches || SOURCE_FAIL(in, 0, "the checkpoint belongs to another problem");
}

/* Release 0.1 wrote version 1 for a conic model too: a point of the problem that it made of the
 * model. That problem is made again, to check the digest and to postsolve the point. */
static void migrate(channel *file, uint64_t digest, const cqsdo_problem *problem,
                    resume_state *resume, double *x)
{
    source *in = file->in;
    const conic_model *model = problem->origin.model;
    cqsdo_problem *old = NULL;
    cqsdo_solution *point = NULL;
    if (source_check(in, 0, problem->origin.reduce_as_in_0_1(model, &old, in->cause)) &&
        source_check(in, 0, cqsdo_solution_create(old, &point, in->cause)) &&
        belongs(in, digest == digest_problem(old))) {
        pass_state(file, resume, point, NULL, NULL);
    }
    if (!in->code) {
        source_check(in, 0, cqsdo_conic_result(old, point, x, x + model->variables, in->cause));
    }
    cqsdo_solution_destroy(point);
    cqsdo_problem_destroy(old);
}

static bool read_header(channel *file, uint64_t *version, uint64_t *digest)
{
    if (!source_starts_with(file->in, MAGIC)) {
        return SOURCE_FAIL(file->in, 0, "this is not a checkpoint, or it is damaged");
    }
    pass_identity(file, version, digest);
    if (*version != OF_PROBLEM && *version != OF_MODEL) {
        return SOURCE_FAIL(file->in, 0,
                           "the checkpoint has version %" PRIu64 "; this release reads %d and %d",
                           *version, OF_PROBLEM, OF_MODEL);
    }
    return !file->in->code;
}

void checkpoint_read(source *in, const cqsdo_problem *problem, cqsdo_solution *snapshot)
{
    const conic_model *model = conic_model_of(problem);
    resume_state *resume = &snapshot->resume;
    channel file = {.in = in};
    uint64_t version = 0;
    uint64_t digest = 0;
    double *x = model ? point_begin_model(in, problem, snapshot) : NULL;
    if (!read_header(&file, &version, &digest)) {
        return;
    }
    if (model && version == OF_PROBLEM) {
        migrate(&file, digest, problem, resume, x);
    } else if (belongs(in, model ? digest == digest_model(model)
                                 : version == OF_PROBLEM && digest == digest_problem(problem))) {
        pass_state(&file, resume, snapshot, x, model);
    }
    if (model) {
        point_end_model(in, problem, snapshot);
    }
    if (span_length(source_peek(in, 1)) > 0 || resume->iteration < 0 ||
        resume->method[sizeof resume->method - 1] || point_defect(snapshot, problem)) {
        (void)SOURCE_FAIL(in, 0, "the checkpoint is damaged: its content is not valid");
    }
}

/* ---- Writing ---- */

void checkpoint_write(sink *out, const cqsdo_problem *problem, const cqsdo_solution *snapshot)
{
    /* Whatever follows the method's name in memory stays out of the file. */
    resume_state resume = {0};
    if (snapshot->resume.present) {
        resume = snapshot->resume;
        const size_t length = strnlen(resume.method, sizeof resume.method - 1);
        memset(resume.method + length, 0, sizeof resume.method - length);
    }
    const conic_model *model = conic_model_of(problem);
    channel file = {.out = out};
    uint64_t version = model ? OF_MODEL : OF_PROBLEM;
    uint64_t digest = model ? digest_model(model) : digest_problem(problem);
    pass_identity(&file, &version, &digest);
    double *x = model ? point_of_model(out, problem, snapshot) : NULL;
    pass_state(&file, &resume, snapshot, x, model);
    free(x);
}
