#include "io/stream/sink.h"

#include "base/fail.h"
#include "base/machine.h"
#include "io/stream/number.h"

#include <cqsdo/io.h>

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BUFFER_SIZE = 1 << 16,
    NAME_ATTEMPTS = 100 /* names hold the process and the time, so even one clash is rare */
};

static bool fail_to_write(sink *out, int error)
{
    if (!out->code) {
        out->code = system_fail(out->path, "write", error, out->message);
    }
    return false;
}

void sink_refuse(sink *out, const char *cause)
{
    if (!out->code) {
        out->code = FAIL(out->message, CQSDO_ERROR_INPUT, "%.400s: %s", out->path, cause);
    }
}

/* `replaced` is NULL, or the file whose owner and permissions carry over. */
static bool create_temporary(sink *out, const struct stat *replaced)
{
    for (int attempt = 0; attempt < NAME_ATTEMPTS && out->descriptor < 0; attempt++) {
        char name[64];
        snprintf(name, sizeof name, ".cqsdo-%ld-%.0f-%d.tmp", (long)getpid(),
                 1e9 * machine_seconds(), attempt);
        if (system_beside(out->target, name, out->temporary)) {
            out->descriptor = open(out->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                                   replaced ? 0600 : 0666);
        }
        if (out->descriptor < 0 && errno != EEXIST) {
            break;
        }
    }
    if (out->descriptor < 0) {
        out->temporary[0] = '\0';
        return fail_to_write(out, errno);
    }
    if (replaced) {
        /* Not every user may give a file away, and not every file system has modes. */
        if (fchown(out->descriptor, replaced->st_uid, replaced->st_gid) != 0) {
            (void)!fchown(out->descriptor, (uid_t)-1, replaced->st_gid);
        }
        (void)fchmod(out->descriptor, replaced->st_mode & 0777);
    }
    return true;
}

/* A duplicate shares the position and the append mode, where a new opening would truncate. */
static bool share_descriptor(sink *out, int descriptor)
{
    const int flags = fcntl(descriptor, F_GETFL);
    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY) {
        return fail_to_write(out, EBADF);
    }
    out->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 0);
    return out->descriptor >= 0 || fail_to_write(out, errno);
}

/* The path's suffix, if it is that of a format which cqsdo cannot write; otherwise NULL. */
static const char *foreign_suffix(const char *path)
{
    static const char *const suffixes[] = {
        ".xlsx",    ".xlsm", ".xlsb",   ".xls", ".ods", ".mat", ".npz",      ".h5",
        ".hdf5",    ".rds",  ".rdata",  ".rda", ".sav", ".dta", ".sas7bdat", ".parquet",
        ".feather", ".pkl",  ".pickle", ".zip", ".bz2", ".xz",  ".zst",      ".cbf"};
    for (size_t k = 0; k < sizeof suffixes / sizeof *suffixes; k++) {
        if (system_has_suffix(path, suffixes[k])) {
            return suffixes[k];
        }
    }
    return NULL;
}

/* A trial only tests whether the path can be written. It does not open a pipe, since opening would
 * wait for the reader, and closing would end the reader's input. */
static bool open_descriptor(sink *out, const char *path, bool trial, char *message)
{
    *out = (sink){.path = path, .descriptor = -1};
    out->message = message;
    if (system_is_standard_stream(path)) {
        out->path = "standard output";
        return share_descriptor(out, STDOUT_FILENO);
    }
    if (foreign_suffix(path)) {
        out->code = FAIL(message, CQSDO_ERROR_USAGE,
                         "%.400s: cqsdo does not write %s files; use .csv, .npy or .mtx for a "
                         "matrix, and .json for a problem or a solution",
                         path, foreign_suffix(path));
        return false;
    }
    int descriptor = -1;
    if (!system_resolve(path, out->target, &descriptor)) {
        return fail_to_write(out, errno);
    }
    if (descriptor >= 0) {
        return share_descriptor(out, descriptor);
    }
    struct stat status;
    if (stat(path, &status) != 0) {
        return errno == ENOENT && path[0] ? create_temporary(out, NULL) : fail_to_write(out, errno);
    }
    if (S_ISDIR(status.st_mode)) {
        return fail_to_write(out, EISDIR);
    }
    if (access(path, W_OK) != 0) {
        return fail_to_write(out, errno);
    }
    if (S_ISREG(status.st_mode)) {
        return create_temporary(out, &status);
    }
    if (!trial) {
        out->descriptor = open(path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    }
    return trial || out->descriptor >= 0 || fail_to_write(out, errno);
}

cqsdo_code cqsdo_check_writable(const char *path, char *message)
{
    if (!path) {
        return FAIL(message, CQSDO_ERROR_USAGE, "cqsdo_check_writable: the path is NULL");
    }
    sink out;
    open_descriptor(&out, path, true, message);
    if (out.descriptor >= 0) {
        close(out.descriptor);
    }
    if (out.temporary[0]) {
        unlink(out.temporary);
    }
    return out.code;
}

bool sink_open(sink *out, const char *path, char *message)
{
    if (!open_descriptor(out, path, false, message)) {
        return false;
    }
    /* zlib closes its descriptor, and ours must outlive that for fsync. */
    const int copy = fcntl(out->descriptor, F_DUPFD_CLOEXEC, 0);
    if (copy < 0) {
        return fail_to_write(out, errno);
    }
    /* Higher levels take several times as long, and gain little on the digits of doubles. */
    out->file = gzdopen(copy, system_has_suffix(path, ".gz") ? "wb1" : "wbT");
    if (!out->file) {
        close(copy);
        return fail_to_write(out, ENOMEM);
    }
    gzbuffer(out->file, BUFFER_SIZE);
    out->callers_locale = system_enter_c_locale();
    return out->callers_locale || fail_to_write(out, ENOMEM);
}

/* Makes the new name last through a power cut. The file is in place, whatever happens here. */
static void sync_folder(const char *path)
{
    system_path folder;
    const int descriptor =
        system_beside(path, ".", folder) ? open(folder, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor >= 0) {
        (void)fsync(descriptor);
        close(descriptor);
    }
}

cqsdo_code sink_close(sink *out)
{
    const bool replacing = out->temporary[0];
    const int status = out->file ? gzclose(out->file) : Z_OK;
    if (status != Z_OK) {
        fail_to_write(out, status == Z_ERRNO ? errno : ENOMEM);
    }
    /* EINVAL: the file system has no fsync. */
    if (replacing && !out->code && fsync(out->descriptor) != 0 && errno != EINVAL) {
        fail_to_write(out, errno);
    }
    if (out->descriptor >= 0 && close(out->descriptor) != 0) {
        fail_to_write(out, errno);
    }
    if (replacing && !out->code && rename(out->temporary, out->target) != 0) {
        fail_to_write(out, errno);
    }
    if (replacing && out->code) {
        unlink(out->temporary);
    } else if (replacing) {
        sync_folder(out->target);
    }
    system_leave_c_locale(out->callers_locale);
    return out->code;
}

void sink_bytes(sink *out, const void *bytes, size_t size)
{
    if (!out->code && gzfwrite(bytes, 1, size, out->file) != size) {
        const int error = errno;
        int status = Z_OK;
        gzerror(out->file, &status);
        fail_to_write(out, status == Z_ERRNO ? error : ENOMEM);
    }
}

void sink_text(sink *out, const char *text)
{
    sink_bytes(out, text, strlen(text));
}

void sink_format(sink *out, const char *format, ...)
{
    cqsdo_message text;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    sink_text(out, text);
}

void sink_number(sink *out, double value, const char *after)
{
    char text[NUMBER_SIZE];
    sink_bytes(out, text, number_print(value, text));
    sink_text(out, after);
}
