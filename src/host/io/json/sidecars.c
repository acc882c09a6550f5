#include "io/json/sidecars.h"

#include "base/fail.h"
#include "io/digest.h"
#include "io/formats/npy.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FILE_KEY "\"file\": \""

enum {
    LARGEST_INLINE_ORDER = 256, /* about a megabyte of text */
    LONGEST_STEM = 200,         /* leaves room for the digest in a name of 255 bytes */
    NAME_SIZE = 256
};

typedef struct sidecar {
    struct sidecar *next;
    uint64_t digest;
    bool wanted;  /* by the new document, and not only by the old one */
    bool existed; /* before we began */
} sidecar;

/* The name is "<document>.<digest>.npy". If the document's name is long, or would need escaping in
 * JSON, a checksum stands for it. */
static void spell_name(const sidecars *set, uint64_t digest, char *name)
{
    const char *document = system_file_name(set->document->target);
    const size_t length = strlen(document);
    const size_t plain =
        strspn(document, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-_.=, ");
    if (plain == length && length <= LONGEST_STEM) {
        snprintf(name, NAME_SIZE, "%s.%016" PRIx64 ".npy", document, digest);
    } else {
        snprintf(name, NAME_SIZE, "cqsdo-%08lx.%016" PRIx64 ".npy",
                 crc32_z(0, (const Bytef *)document, length), digest);
    }
}

static bool spell_path(const sidecars *set, uint64_t digest, system_path path)
{
    char name[NAME_SIZE];
    spell_name(set, digest, name);
    return system_beside(set->document->target, name, path);
}

static bool knows(const sidecars *set, uint64_t digest)
{
    const sidecar *file = set->files;
    while (file && file->digest != digest) {
        file = file->next;
    }
    return file;
}

static bool remember(sidecars *set, uint64_t digest, bool wanted, bool existed)
{
    sidecar *file = malloc(sizeof *file);
    if (file) {
        *file = (sidecar){set->files, digest, wanted, existed};
        set->files = file;
    }
    return file;
}

static cqsdo_code write_file(sidecars *set, uint64_t digest, int64_t n, const double *values)
{
    char *message = set->document->message;
    system_path path;
    if (!spell_path(set, digest, path)) {
        return system_fail(set->document->path, "write", errno, message);
    }
    if (!remember(set, digest, true, access(path, F_OK) == 0)) {
        return FAIL_MEMORY(message);
    }
    sink out;
    if (sink_open(&out, path, message)) {
        npy_write(&out, n, values);
    }
    return sink_close(&out);
}

bool sidecars_add(sidecars *set, int64_t n, const double *values)
{
    sink *document = set->document;
    if (n <= LARGEST_INLINE_ORDER || !document->temporary[0]) {
        return false;
    }
    const uint64_t digest = digest_values(values, n * n);
    if (!document->code && !knows(set, digest)) {
        document->code = write_file(set, digest, n, values);
    }
    char name[NAME_SIZE];
    spell_name(set, digest, name);
    sink_format(document, FILE_KEY "%s\"", name);
    return true;
}

/* Only a name that we would have chosen counts: a user's own matrices are never removed. */
static void note_old_file(sidecars *set, span line)
{
    const size_t tail = strlen("0123456789abcdef.npy\"");
    const char *quote = line.end;
    while (quote > line.begin && quote[-1] != '"') {
        quote--;
    }
    if ((size_t)(quote - line.begin) < tail) {
        return;
    }
    const uint64_t digest = strtoull(quote - tail, NULL, 16);
    char name[NAME_SIZE];
    char expected[2 * NAME_SIZE];
    spell_name(set, digest, name);
    const ptrdiff_t length = snprintf(expected, sizeof expected, FILE_KEY "%s\"", name);
    if (quote - line.begin >= length && memcmp(quote - length, expected, length) == 0 &&
        !knows(set, digest)) {
        remember(set, digest, false, true);
    }
}

/* A failure here only leaves files behind. */
static void note_old_files(sidecars *set)
{
    source old;
    if (source_open(&old, set->document->target, NULL)) {
        for (span line; source_line(&old, &line);) {
            note_old_file(set, line);
        }
    }
    source_close(&old);
}

cqsdo_code sidecars_close(sidecars *set)
{
    if (set->document->temporary[0] && !set->document->code) {
        note_old_files(set);
    }
    const cqsdo_code code = sink_close(set->document);
    while (set->files) {
        sidecar *file = set->files;
        system_path path;
        if (!(code ? file->existed : file->wanted) && spell_path(set, file->digest, path)) {
            unlink(path);
        }
        set->files = file->next;
        free(file);
    }
    return code;
}
