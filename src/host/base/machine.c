/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for madvise */
#define _DEFAULT_SOURCE

#include "base/machine.h"

#include "base/fail.h"
#include "base/system_files.h"

#include <math.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <time.h>

static const double KIBIBYTE = 1024;

/* Taking less than this is quicker than asking the system whether it is there. */
static const double SMALL_NEED = 32e6;

/* Where one version of cgroups keeps its figures. */
typedef struct cgroup_files {
    const char *limit;
    const char *usage;
    const char *cache[2]; /* keys of memory.stat: used memory that the kernel gives up on demand */
} cgroup_files;

static const cgroup_files CGROUP_V1 = {"memory.limit_in_bytes",
                                       "memory.usage_in_bytes",
                                       {"total_inactive_file ", "total_active_file "}};
static const cgroup_files CGROUP_V2 = {
    "memory.max", "memory.current", {"inactive_file ", "active_file "}};

double machine_seconds(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double cgroup_room(const char *folder, int version)
{
    const cgroup_files *files = version == 1 ? &CGROUP_V1 : &CGROUP_V2;
    const double limit = system_read_number(folder, files->limit, "", INFINITY);
    if (isinf(limit)) {
        return limit;
    }
    const double held = system_read_number(folder, files->usage, "", 0) -
                        system_read_number(folder, "memory.stat", files->cache[0], 0) -
                        system_read_number(folder, "memory.stat", files->cache[1], 0);
    return limit - fmax(held, 0);
}

static double limit_room(int resource, const char *usage_key)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return INFINITY;
    }
    const double used = KIBIBYTE * system_read_number("/proc/self", "status", usage_key, 0);
    return (double)limit.rlim_cur - used;
}

double machine_address_space(void)
{
    return fmin(limit_room(RLIMIT_AS, "VmSize:"), limit_room(RLIMIT_DATA, "VmData:"));
}

double machine_memory(void)
{
    double room = KIBIBYTE * system_read_number("/proc", "meminfo", "MemAvailable:", INFINITY);
    room = fmin(room, system_least_of_cgroups("", "memory", cgroup_room));
    return fmax(fmin(room, machine_address_space()), 0);
}

typedef struct size_text {
    char text[32];
} size_text;

/* Whole numbers only, so that the locale's decimal point never appears. */
static size_text describe_size(double bytes)
{
    static const char *const units[] = {"MB", "GB", "TB", "PB"};
    const size_t last = sizeof units / sizeof *units - 1;
    const double most = 1e4;
    double amount = bytes / 1e6;
    size_t unit = 0;
    while (amount >= most && unit < last) {
        amount /= 1000;
        unit++;
    }
    size_text size;
    (void)snprintf(size.text, sizeof size.text, "%.0f %s", amount, units[unit]);
    return size;
}

cqsdo_code machine_require(double bytes, const char *what, char *message)
{
    if (bytes < SMALL_NEED) {
        return CQSDO_OK;
    }
    const double room = machine_memory();
    if (bytes <= room) {
        return CQSDO_OK;
    }
    const size_text needed = describe_size(bytes);
    const size_text available = describe_size(room);
    return FAIL(message, CQSDO_ERROR_MEMORY, "%s needs %s, but only %s of memory is available",
                what, needed.text, available.text);
}

void *machine_use_huge_pages(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    const size_t huge_page = (size_t)2 << 20;
    const size_t before = (huge_page - (uintptr_t)memory % huge_page) % huge_page;
    if (memory && bytes >= before + huge_page) {
        (void)madvise((char *)memory + before, (bytes - before) / huge_page * huge_page,
                      MADV_HUGEPAGE);
    }
#endif
    return memory;
}
