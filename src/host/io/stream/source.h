/* A file being read as a stream: unzipped, decoded, and with the first thing wrong in it.
 *
 * The first failure is kept in `code`, and the file then seems to end. So a parser need test for
 * failure only before it acts on what it has read. Its memory belongs to the source, and lasts
 * until source_close. */
#ifndef CQSDO_IO_STREAM_SOURCE_H
#define CQSDO_IO_STREAM_SOURCE_H

#include "base/pool.h"
#include "io/stream/span.h"

#include <cqsdo/cqsdo.h>

#include <iconv.h>
#include <locale.h>
#include <zlib.h>

/* An array that grows as a file is read. A zeroed one is empty. */
typedef struct store {
    void *data;
    size_t size; /* in bytes, like the capacity */
    size_t capacity;
    struct store_block *block; /* the source's record of `data` */
} store;

typedef struct source {
    const char *path;
    int64_t line; /* the number of the last line handed out */
    cqsdo_code code;
    char *message;
    cqsdo_message cause; /* for the message of a call that goes to source_check */

    pool memory;
    struct store_block *blocks; /* of all stores */

    gzFile file;
    int64_t unpacked;
    bool ended;
    store window;  /* the bytes at hand, with a NUL after them */
    size_t cursor; /* the first of them that is unread */
    size_t origin; /* where the text starts */
    bool holding;  /* keep what was read, for source_rewind */
    bool decoding;
    iconv_t decoder;
    store undecoded;
    locale_t callers_locale;
} source;

/* The thread is in the C locale until source_close, which must follow even a failed opening. */
bool source_open(source *in, const char *path, char *message);
cqsdo_code source_close(source *in);

/* Up to `size` of the next bytes, which stay unread. */
span source_peek(source *in, size_t size);
bool source_starts_with(source *in, const char *prefix);
/* Returns the number of bytes read, which is short only at the end or after a failure. */
size_t source_read(source *in, void *bytes, size_t size);

/* Declares the file to be text: drops a byte-order mark, and turns UTF-16 or UTF-32 into UTF-8.
 * Refuses a file that is empty, or plainly something else. */
bool source_begin_text(source *in);
/* The next line, without its LF, CRLF or CR, valid until the next call; false at the end. */
bool source_line(source *in, span *line);
/* Goes back to the first line. Set `holding` before that is read. */
void source_rewind(source *in);

/* Records "<path>: line <line>: <cause>". Line 0 stands for the whole file. */
void source_describe(source *in, cqsdo_code code, int64_t line, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
#define SOURCE_FAIL(in, line, ...)                                                                 \
    (source_describe(in, CQSDO_ERROR_INPUT, line, __VA_ARGS__), false)

#define SOURCE_FAIL_MEMORY(in) (source_describe(in, CQSDO_ERROR_MEMORY, 0, "out of memory"), false)

/* Adopts the result of a call that was given `in->cause` as its message. False after any failure.
 */
bool source_check(source *in, int64_t line, cqsdo_code code);

/* A zeroed array, or NULL if the machine cannot spare it. */
void *source_take(source *in, int64_t count, size_t size);
/* Room for `size` more bytes after those in use, or NULL if the machine cannot spare it. */
void *source_reserve(source *in, store *array, size_t size);
bool source_append(source *in, store *array, const void *bytes, size_t size);
/* Hands the data of a store that is not empty to the caller, to free. It must not grow again. */
void *source_give_up(const store *array);

#endif
