#include "io/formats/checkpoint.h"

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

    WORD = 8,   /* bytes in every integer and double, the lowest first */
    CHUNK = 512 /* words converted at a time */
};

_Static_assert(sizeof((resume_state){0}.method) == 32 && sizeof((resume_state){0}.parameters) == 64,
               "a change to resume_state needs a new version of the checkpoint format");

/* A file that is read or written, so that one description of the layout serves both. */
typedef struct channel {
    source *in;
    sink *out;
    uLong checksum; /* CRC-32 of all the bytes so far */
} channel;

static bool pass_bytes(channel *file, void *bytes, size_t size)
{
    if (file->out) {
        sink_bytes(file->out, bytes, size);
    } else if (source_read(file->in, bytes, size) < size) {
        return SOURCE_FAIL(file->in, 0, "the checkpoint is damaged: it is cut short");
    }
    file->checksum = crc32_z(file->checksum, bytes, size);
    return true;
}

/* Between the machine's byte order and the file's, in either direction. */
static void reorder(uint64_t *words, size_t count)
{
    for (size_t k = 0; __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ && k < count; k++) {
        words[k] = __builtin_bswap64(words[k]);
    }
}

static bool pass_words(channel *file, void *words, int64_t count)
{
    uint64_t chunk[CHUNK];
    for (int64_t done = 0; done < count; done += CHUNK) {
        const size_t taken = (size_t)(count - done < CHUNK ? count - done : CHUNK);
        char *memory = (char *)words + done * WORD;
        if (file->out) {
            memcpy(chunk, memory, taken * WORD);
            reorder(chunk, taken);
        }
        if (!pass_bytes(file, chunk, taken * WORD)) {
            return false;
        }
        if (file->in) {
            reorder(chunk, taken);
            memcpy(memory, chunk, taken * WORD);
        }
    }
    return true;
}

static bool pass_checksum(channel *file)
{
    const uint64_t expected = file->checksum;
    uint64_t stored = expected;
    return pass_words(file, &stored, 1) &&
           (stored == expected ||
            SOURCE_FAIL(file->in, 0, "the checkpoint is damaged: its checksum is wrong"));
}

/* Every version starts like this. */
static bool pass_identity(channel *file, uint64_t *version, uint64_t *digest)
{
    char magic[] = MAGIC;
    return pass_bytes(file, magic, strlen(MAGIC)) && pass_words(file, version, 1) &&
           pass_words(file, digest, 1) && pass_checksum(file);
}

static bool pass_resume(channel *file, resume_state *resume)
{
    return pass_bytes(file, resume->method, sizeof resume->method) &&
           pass_words(file, &resume->iteration, 1) &&
           pass_words(file, resume->parameters, sizeof resume->parameters / WORD);
}

static bool pass_point(channel *file, const cqsdo_solution *point)
{
    const int64_t length = point->offsets[point->block_count];
    return pass_words(file, point->X, length) &&
           pass_words(file, point->y, point->constraint_count) &&
           pass_words(file, point->Z, length);
}

static bool pass_model_point(channel *file, const conic_model *model, double *x)
{
    return pass_words(file, x, model->variables + model->rows);
}

/* ---- Reading ---- */

static bool belongs(channel *file, uint64_t stored, uint64_t digest)
{
    return stored == digest ||
           SOURCE_FAIL(file->in, 0, "the checkpoint belongs to another problem");
}

static bool read_resume(channel *file, resume_state *resume)
{
    const bool ok = pass_resume(file, resume);
    resume->present = resume->method[0];
    return ok;
}

static bool read_of_problem(channel *file, uint64_t digest, const cqsdo_problem *problem,
                            resume_state *resume, cqsdo_solution *point)
{
    return belongs(file, digest, digest_problem(problem)) && read_resume(file, resume) &&
           pass_point(file, point) && pass_checksum(file);
}

/* Release 0.1 wrote version 1 for a conic model too: a point of the problem that it made of the
 * model. That problem is made again, to check the digest and to postsolve the point. */
static bool migrate(channel *file, uint64_t digest, const cqsdo_problem *problem,
                    resume_state *resume, double *x)
{
    source *in = file->in;
    const conic_model *model = problem->origin.model;
    cqsdo_problem *old = NULL;
    cqsdo_solution *point = NULL;
    const bool ok =
        source_check(in, 0, problem->origin.reduce_as_in_0_1(model, &old, in->cause)) &&
        source_check(in, 0, cqsdo_solution_create(old, &point, in->cause)) &&
        read_of_problem(file, digest, old, resume, point) &&
        source_check(in, 0, cqsdo_conic_result(old, point, x, x + model->variables, in->cause));
    cqsdo_solution_destroy(point);
    cqsdo_problem_destroy(old);
    return ok;
}

static bool read_of_model(channel *file, uint64_t version, uint64_t digest,
                          const cqsdo_problem *problem, cqsdo_solution *snapshot)
{
    const conic_model *model = problem->origin.model;
    double *x = point_begin_model(file->in, problem, snapshot);
    if (!x) {
        return false;
    }
    const bool read = version == OF_PROBLEM
                          ? migrate(file, digest, problem, &snapshot->resume, x)
                          : belongs(file, digest, digest_model(model)) &&
                                read_resume(file, &snapshot->resume) &&
                                pass_model_point(file, model, x) && pass_checksum(file);
    return read && point_end_model(file->in, problem, snapshot);
}

bool checkpoint_read(source *in, const cqsdo_problem *problem, cqsdo_solution *snapshot)
{
    if (!source_starts_with(in, MAGIC)) {
        return SOURCE_FAIL(in, 0, "this is not a checkpoint, or it is damaged");
    }
    channel file = {.in = in};
    uint64_t version = 0;
    uint64_t digest = 0;
    if (!pass_identity(&file, &version, &digest)) {
        return false;
    }
    if (version != OF_PROBLEM && version != OF_MODEL) {
        return SOURCE_FAIL(in, 0,
                           "the checkpoint has version %" PRIu64 "; this release reads %d and %d",
                           version, OF_PROBLEM, OF_MODEL);
    }
    resume_state *resume = &snapshot->resume;
    const bool read = conic_model_of(problem)
                          ? read_of_model(&file, version, digest, problem, snapshot)
                          : belongs(&file, version, OF_PROBLEM) &&
                                read_of_problem(&file, digest, problem, resume, snapshot);
    if (!read) {
        return false;
    }
    const bool sound = span_length(source_peek(in, 1)) == 0 && resume->iteration >= 0 &&
                       !resume->method[sizeof resume->method - 1] &&
                       !point_defect(snapshot, problem);
    return sound || SOURCE_FAIL(in, 0, "the checkpoint is damaged: its content is not valid");
}

/* ---- Writing ---- */

static void write_model_point(channel *file, const cqsdo_problem *problem,
                              const cqsdo_solution *snapshot)
{
    double *x = point_of_model(file->out, problem, snapshot);
    if (x) {
        pass_model_point(file, problem->origin.model, x);
    }
    free(x);
}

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
    pass_resume(&file, &resume);
    if (model) {
        write_model_point(&file, problem, snapshot);
    } else {
        pass_point(&file, snapshot);
    }
    pass_checksum(&file);
}
