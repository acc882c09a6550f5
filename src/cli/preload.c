/* Adjusts the environment before OpenBLAS and OpenMP read it, which they do before main begins. */
#include <cqsdo/cqsdo.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

extern char **environ;

/* As it is loaded, OpenBLAS maps a buffer of this size for each thread. If a limit on the process's
 * memory does not allow that, it tries again for ever. */
static const double BUFFER_BYTES = 135e6;

/* The buffers beyond the first may take this share of the limit, and leave the rest to the work. */
static const double SHARE_FOR_THREADS = 0.125;

/* The bytes left under a resource limit. That field of /proc/self/statm counts the pages in use. */
static double room_under(int resource, int field)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return (double)RLIM_INFINITY;
    }
    char line[256] = "";
    FILE *file = fopen("/proc/self/statm", "re");
    if (file) {
        (void)!fgets(line, sizeof line, file);
        (void)fclose(file);
    }
    char *rest = line;
    double pages = 0;
    for (int k = 0; k <= field; k++) {
        pages = (double)strtoull(rest, &rest, 10);
    }
    return (double)limit.rlim_cur - pages * (double)sysconf(_SC_PAGESIZE);
}

/* The C library sets `environ` only after this, and so forgets a new variable. The program
 * therefore starts again with it. */
static void fit_threads_to_memory(char **argv)
{
    const double all = room_under(RLIMIT_AS, 0);
    const double data = room_under(RLIMIT_DATA, 5);
    const double room = all < data ? all : data;
    const double most = 1 + SHARE_FOR_THREADS * room / BUFFER_BYTES;
    const char *given = getenv("OMP_NUM_THREADS");
    const long asked = given ? strtol(given, NULL, 10) : 0;
    const long threads = asked > 0 ? asked : sysconf(_SC_NPROCESSORS_ONLN);
    if (room < BUFFER_BYTES) {
        (void)fprintf(stderr,
                      "cqsdo: OpenBLAS needs %.0f MB to start, but the limit on this process's "
                      "memory (ulimit -v or -d) leaves only %.0f MB\n",
                      BUFFER_BYTES / 1e6, room / 1e6);
        _exit(CQSDO_ERROR_MEMORY);
    }
    if ((double)threads > most) {
        char number[32];
        (void)snprintf(number, sizeof number, "%ld", (long)most);
        if (setenv("OMP_NUM_THREADS", number, 1) == 0) {
            execv("/proc/self/exe", argv);
        }
    }
}

/* GNU OpenMP binds every thread that starts a team to its first place, and so would put all the
 * workers of a batch on one core. Removing a variable changes the environment in place. */
static void leave_workers_unbound(void)
{
    (void)unsetenv("OMP_PROC_BIND");
    (void)unsetenv("OMP_PLACES");
    (void)unsetenv("GOMP_CPU_AFFINITY");
}

static void preload(int argc, char **argv, char **environment)
{
    environ = environment;
    if (argc > 1 && strcmp(argv[1], "batch") == 0) {
        leave_workers_unbound();
    }
    fit_threads_to_memory(argv);
}

/* The loader calls what is in this section before it initialises any shared library. */
__attribute__((section(".preinit_array"), used)) static void (*const PRELOAD)(int, char **,
                                                                              char **) = preload;
