#include "io/stream/source.h"

#include "base/fail.h"
#include "base/machine.h"
#include "io/stream/system.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    CHUNK = 1 << 16, /* bytes read at a time: few system calls, and still in the cache */
    LEAST_GROWTH = 64,
    LONGEST_LINE_MIB = 256, /* ten million numbers in full precision */
    LARGEST_FILE_GIB = 64   /* unpacked: the text of a dense matrix of order 50,000 */
};

typedef struct store_block {
    struct store_block *next;
    void *data;
} store_block;

/* ---- Failures and memory ---- */

void source_describe(source *in, cqsdo_code code, int64_t line, const char *format, ...)
{
    if (in->code) {
        return;
    }
    cqsdo_message cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    /* The cause may quote the file, whose control characters must not reach a terminal. */
    for (char *at = cause; *at; at++) {
        *at = (char)((unsigned char)*at < ' ' ? '?' : *at);
    }
    in->code = code;
    if (line > 0) {
        fail_describe(in->message, "%.400s: line %" PRId64 ": %s", in->path, line, cause);
    } else {
        fail_describe(in->message, "%.400s: %s", in->path, cause);
    }
}

bool source_check(source *in, int64_t line, cqsdo_code code)
{
    if (code) {
        source_describe(in, code, line, "%s", in->cause);
    }
    return !in->code;
}

static bool fail_to_read(source *in, int error)
{
    if (!in->code) {
        in->code = system_fail(in->path, "read", error, in->message);
    }
    return false;
}

static bool can_spare(source *in, double bytes)
{
    return source_check(in, 0, machine_require(bytes, "reading it", in->cause));
}

void *source_take(source *in, int64_t count, size_t size)
{
    void *array =
        can_spare(in, (double)count * (double)size) ? pool_take(&in->memory, count, size) : NULL;
    return array || SOURCE_FAIL_MEMORY(in) ? array : NULL;
}

static bool grow(source *in, store *array, size_t least)
{
    /* Growing by half keeps the copying linear; pages that stay untouched cost nothing. */
    const size_t ample = array->capacity + array->capacity / 2 + LEAST_GROWTH;
    const size_t capacity = least > ample ? least : ample;
    if (!array->block) {
        array->block = source_take(in, 1, sizeof(store_block));
        if (!array->block) {
            return false;
        }
        array->block->next = in->blocks;
        in->blocks = array->block;
    }
    void *data =
        can_spare(in, (double)(capacity - array->capacity)) ? realloc(array->data, capacity) : NULL;
    if (!data) {
        return SOURCE_FAIL_MEMORY(in);
    }
    array->data = array->block->data = data;
    array->capacity = capacity;
    return true;
}

void *source_reserve(source *in, store *array, size_t size)
{
    const bool fits = array->data && size <= array->capacity - array->size;
    return fits || grow(in, array, array->size + size) ? (char *)array->data + array->size : NULL;
}

void *source_give_up(const store *array)
{
    array->block->data = NULL;
    return array->data;
}

bool source_append(source *in, store *array, const void *bytes, size_t size)
{
    void *room = source_reserve(in, array, size);
    if (!room) {
        return false;
    }
    memcpy(room, bytes, size);
    array->size += size;
    return true;
}

/* ---- Filling the window ---- */

/* Appends a chunk of the file's bytes, and leaves room for a NUL. */
static bool unpack(source *in, store *bytes)
{
    char *room = source_reserve(in, bytes, CHUNK + 1);
    if (!room) {
        return false;
    }
    const int count = gzread(in->file, room, CHUNK);
    const int error = errno;
    int status = Z_OK;
    gzerror(in->file, &status);
    if (status == Z_ERRNO || status == Z_MEM_ERROR) {
        return fail_to_read(in, status == Z_ERRNO ? error : ENOMEM);
    }
    if (status != Z_OK || count < 0) {
        return SOURCE_FAIL(in, 0, "the gzip data is %s",
                           status == Z_BUF_ERROR ? "cut short" : "damaged");
    }
    bytes->size += (size_t)count;
    in->unpacked += count;
    in->ended = count < CHUNK;
    return in->unpacked <= (int64_t)LARGEST_FILE_GIB << 30 ||
           SOURCE_FAIL(in, 0, "it holds more than the limit of %d GiB", LARGEST_FILE_GIB);
}

/* Moves the whole characters among the undecoded bytes into the window. */
static bool decode(source *in)
{
    char *from = in->undecoded.data;
    size_t left = in->undecoded.size;
    size_t room = 2 * left; /* UTF-8 takes at most three bytes for two */
    char *to = source_reserve(in, &in->window, room + 1);
    if (!to) {
        return false;
    }
    const bool stopped = iconv(in->decoder, &from, &left, &to, &room) == (size_t)-1;
    if (stopped && (errno != EINVAL || in->ended)) {
        return SOURCE_FAIL(in, 0, "it starts as UTF-16 or UTF-32 text, but is damaged");
    }
    in->window.size = (size_t)(to - (char *)in->window.data);
    memmove(in->undecoded.data, from, left);
    in->undecoded.size = left;
    return true;
}

static span unread(const source *in)
{
    const char *bytes = in->window.data;
    return bytes ? (span){bytes + in->cursor, bytes + in->window.size} : span_of("");
}

static void terminate_window(source *in)
{
    if (in->window.data) {
        ((char *)in->window.data)[in->window.size] = '\0';
    }
}

/* False if the file had already ended, or fails now. */
static bool refill(source *in)
{
    if (in->ended || in->code) {
        return false;
    }
    if (in->cursor > 0 && !in->holding) {
        in->window.size -= in->cursor;
        memmove(in->window.data, (char *)in->window.data + in->cursor, in->window.size);
        in->cursor = 0;
    }
    const bool filled =
        in->decoding ? unpack(in, &in->undecoded) && decode(in) : unpack(in, &in->window);
    terminate_window(in);
    return filled;
}

/* ---- Bytes ---- */

/* zlib closes its descriptor, so it gets a duplicate. */
static gzFile open_standard_input(void)
{
    const int descriptor = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
    gzFile file = descriptor >= 0 ? gzdopen(descriptor, "rb") : NULL;
    if (descriptor >= 0 && !file) {
        close(descriptor);
    }
    return file;
}

bool source_open(source *in, const char *path, char *message)
{
    const bool is_standard = system_is_standard_stream(path);
    *in = (source){.path = is_standard ? "standard input" : path,
                   .callers_locale = system_enter_c_locale()};
    in->message = message;
    errno = ENOMEM; /* zlib sets none when it is short of memory */
    if (in->callers_locale) {
        in->file = is_standard ? open_standard_input() : gzopen(path, "rbe");
    }
    return in->file ? refill(in) : fail_to_read(in, errno);
}

cqsdo_code source_close(source *in)
{
    if (in->file) {
        gzclose(in->file);
    }
    if (in->decoding) {
        iconv_close(in->decoder);
    }
    for (const store_block *block = in->blocks; block; block = block->next) {
        free(block->data);
    }
    pool_release(&in->memory);
    system_leave_c_locale(in->callers_locale);
    return in->code;
}

span source_peek(source *in, size_t size)
{
    while (span_length(unread(in)) < size && refill(in)) {
    }
    const span bytes = unread(in);
    return span_length(bytes) < size ? bytes : (span){bytes.begin, bytes.begin + size};
}

static bool starts_with(source *in, const char *bytes, size_t size)
{
    const span start = source_peek(in, size);
    return span_length(start) == size && memcmp(start.begin, bytes, size) == 0;
}

bool source_starts_with(source *in, const char *prefix)
{
    return starts_with(in, prefix, strlen(prefix));
}

size_t source_read(source *in, void *bytes, size_t size)
{
    size_t done = 0;
    while (done < size && span_length(source_peek(in, 1)) > 0) {
        const span ready = unread(in);
        const size_t count = span_length(ready) < size - done ? span_length(ready) : size - done;
        memcpy((char *)bytes + done, ready.begin, count);
        in->cursor += count;
        done += count;
    }
    return done;
}

/* ---- Text ---- */

/* The name of a UTF-16 or UTF-32 encoding, or NULL. The byte-order mark shows it or, failing that,
 * the NUL beside a first ASCII character. */
static const char *wide_encoding(source *in)
{
    const span start = source_peek(in, 4);
    if (span_length(start) < 2) {
        return NULL;
    }
    if (starts_with(in, "\xFF\xFE\0\0", 4)) {
        return "UTF-32LE";
    }
    if (starts_with(in, "\0\0\xFE\xFF", 4)) {
        return "UTF-32BE";
    }
    if (source_starts_with(in, "\xFF\xFE") || (start.begin[0] && !start.begin[1])) {
        return "UTF-16LE";
    }
    if (source_starts_with(in, "\xFE\xFF") || (!start.begin[0] && start.begin[1])) {
        return "UTF-16BE";
    }
    return NULL;
}

static bool begin_decoding(source *in, const char *encoding)
{
    in->decoder = iconv_open("UTF-8", encoding);
    if ((intptr_t)in->decoder == -1) {
        return errno == ENOMEM ? fail_to_read(in, errno)
                               : SOURCE_FAIL(in, 0, "this system cannot decode %s", encoding);
    }
    in->decoding = true;
    in->undecoded = in->window;
    in->window = (store){0};
    const bool decoded = decode(in);
    terminate_window(in);
    return decoded;
}

#define CONVERT_WORKBOOK                                                                           \
    "pandas.read_excel(\"book.xlsx\", header=None).to_csv(\"book.csv\", header=False, "            \
    "index=False)"

#define CONVERT_MAT_FILE                                                                           \
    "a MAT-file; save a matrix with writematrix, and read a SeDuMi problem in Python, with "       \
    "cqsdo.read"

static const char *foreign_format(source *in)
{
    static const char *const formats[][2] = {
        {"PK\x03\x04", "a zip archive, such as .xlsx or .npz; save the data as CSV or .npy, a "
                       "workbook with " CONVERT_WORKBOOK},
        {"\xD0\xCF\x11\xE0", "an Excel workbook; save the sheet as CSV, as with " CONVERT_WORKBOOK},
        {"MATLAB 5.0 MAT", CONVERT_MAT_FILE},
        {"MATLAB 7.3 MAT", CONVERT_MAT_FILE},
        {"\x89HDF", "an HDF5 file; save the data as CSV or .npy"},
        {"BZh91AY", "compressed with bzip2; unpack it, or use gzip"},
        {"\3757zXZ", "compressed with xz; unpack it, or use gzip"},
        {"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it, or use gzip"},
        {"\x93NUMPY", "a NumPy array, which can hold only a matrix"},
        {"CQSDOCKP", "a checkpoint, which is only for resuming a solve"}};
    for (size_t k = 0; k < sizeof formats / sizeof *formats; k++) {
        if (source_starts_with(in, formats[k][0])) {
            return formats[k][1];
        }
    }
    return NULL;
}

bool source_begin_text(source *in)
{
    const char *format = foreign_format(in);
    if (format) {
        return SOURCE_FAIL(in, 0, "it is %s", format);
    }
    const char *encoding = wide_encoding(in);
    if (encoding && !begin_decoding(in, encoding)) {
        return false;
    }
    while (source_starts_with(in, "\xEF\xBB\xBF")) {
        in->cursor += 3;
    }
    in->origin = in->cursor;
    return span_length(source_peek(in, 1)) > 0 || SOURCE_FAIL(in, 0, "the file is empty");
}

bool source_line(source *in, span *line)
{
    /* Two bytes past the line must be at hand, to tell CR from CRLF. */
    size_t length = strcspn(unread(in).begin, "\r\n");
    while (length + 2 > span_length(unread(in)) && refill(in)) {
        length += strcspn(unread(in).begin + length, "\r\n");
        if (length > (size_t)LONGEST_LINE_MIB << 20) {
            return SOURCE_FAIL(in, in->line + 1, "longer than the limit of %d MiB",
                               LONGEST_LINE_MIB);
        }
    }
    const span rest = unread(in);
    if (in->code || rest.begin == rest.end) {
        return false;
    }
    *line = (span){rest.begin, rest.begin + length};
    in->line++;
    in->cursor += length;
    if (line->end == rest.end) {
        return true;
    }
    in->cursor += line->end[0] == '\r' && line->end[1] == '\n' ? 2 : 1;
    return line->end[0] || SOURCE_FAIL(in, in->line, "a NUL byte: the file is damaged or not text");
}

void source_rewind(source *in)
{
    in->cursor = in->origin;
    in->line = 0;
}
