#include "dense/threads.h"

#include "base/cores.h"
#include "base/fail.h"
#include "base/machine.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <time.h>

/* NULL under any other BLAS. */
int openblas_get_parallel(void) __attribute__((weak));
int openblas_get_num_threads(void) __attribute__((weak));
void openblas_set_num_threads(int threads) __attribute__((weak));
char *openblas_get_config(void) __attribute__((weak));
void *blas_memory_alloc(int position) __attribute__((weak));
void blas_memory_free(void *buffer) __attribute__((weak));

/* The values of openblas_get_parallel. */
enum {
    OPENBLAS_PTHREADS = 1,
    OPENBLAS_OPENMP = 2
};

/* Waking a thread costs about as much as this many multiplications. */
static const double WORK_PER_THREAD = 16384;

/* A smaller operation than this takes less time than measuring the load on the cores. */
static const double WORK_FOR_CENSUS = 1e6;

/* OpenBLAS maps a buffer of 128 MiB for each thread that is inside it, and never unmaps one. */
static const double BUFFER_BYTES = 135e6;

/* Under a limit on the address space, a further thread needs that buffer, a stack and an arena of
 * malloc. Such threads may take a quarter of the space, and the rest is left for the problem. */
static const double THREAD_BYTES = 210e6;
static const double SHARE_FOR_THREADS = 0.25;

/* A caller that finds no buffer sleeps this long before it queues for one. Otherwise small solves
 * would swap cores at every operation, which takes longer than the operation. */
static const struct timespec BACK_OFF = {.tv_nsec = 1000000};

/* A thread of the caller's that is between threads_limit and threads_restore. */
typedef struct caller {
    int depth;     /* of nested calls of threads_limit */
    int most;      /* threads that it may use */
    bool adaptive; /* it leaves busy cores alone */
    int team;      /* threads that it uses now */
    bool rationed; /* the address space is limited, so OpenBLAS must not map further buffers */
    int loans;     /* the depth of nested calls of threads_borrow_buffers */
    atomic_int borrowed; /* the buffers that its present operation may use */
    int quota;           /* cores_quota at the last census */
    core_census census;
    struct caller *next;
} caller;

static _Thread_local caller self;

/* OpenBLAS has one set of buffers and one thread count for the whole process, so solves that run
 * side by side must agree on them. This is the only state that the library's callers share. */
static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed; /* signalled when a caller that waits for buffers should look again */
    caller *callers;
    int buffers;        /* known to be mapped, beside those of OpenBLAS's own team */
    int first_threads;  /* the team for which OpenBLAS mapped buffers as it was loaded */
    int outside;        /* the size of a pthread pool before the first of the callers came */
    atomic_bool scarce; /* the callers' teams have more threads in all than there are buffers */
    uint64_t tickets;   /* given out to callers that queue for buffers */
    uint64_t served;    /* the ticket whose turn it is */
} blas = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};

static int least(int a, int b)
{
    return a < b ? a : b;
}

static bool blas_is(int build)
{
    return openblas_get_parallel && openblas_get_parallel() == build;
}

/* ---- Forks ---- */

/* A child inherits GNU OpenMP's record of the forking thread's team, but not the threads, and would
 * wait for them. So the team is ended first, and parent and child each start a new one. */
static void before_fork(void)
{
    (void)omp_pause_resource_all(omp_pause_soft);
    pthread_mutex_lock(&blas.lock);
}

static void after_fork_in_parent(void)
{
    pthread_mutex_unlock(&blas.lock);
}

static void after_fork_in_child(void)
{
    self.next = NULL;
    self.census = (core_census){0};
    blas.callers = self.depth > 0 ? &self : NULL;
    blas.served = blas.tickets;
    pthread_cond_init(&blas.changed, NULL);
    pthread_mutex_unlock(&blas.lock);
}

/* This runs as the library is loaded, since the team may be that of another user of OpenMP. */
__attribute__((constructor)) static void watch_forks(void)
{
    (void)pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

/* ---- OpenBLAS's buffers ---- */

/* OpenBLAS reuses a buffer that is free, so it maps `count` only if they are all held at once. */
static void map_buffers(int count)
{
    if (count > 0) {
        void *buffer = blas_memory_alloc(0);
        map_buffers(count - 1);
        blas_memory_free(buffer);
    }
}

static cqsdo_code prepare_buffers(char *message)
{
    const double room = machine_address_space();
    if (room < BUFFER_BYTES) {
        return FAIL(message, CQSDO_ERROR_MEMORY,
                    "OpenBLAS needs %.0f MB, but the limit on this process's memory (ulimit -v or "
                    "-d) leaves only %.0f MB",
                    BUFFER_BYTES / 1e6, fmax(room, 0) / 1e6);
    }
    const double further = isfinite(room) ? SHARE_FOR_THREADS * room / THREAD_BYTES : 0;
    blas.buffers = (int)fmin(omp_get_num_procs(), 1 + further);
    blas.first_threads = openblas_get_num_threads();
    map_buffers(blas.buffers);
    return CQSDO_OK;
}

cqsdo_code threads_prepare(char *message)
{
    if (!blas_memory_alloc || !blas_memory_free || !openblas_get_num_threads) {
        return CQSDO_OK;
    }
    pthread_mutex_lock(&blas.lock);
    const cqsdo_code code = blas.buffers > 0 ? CQSDO_OK : prepare_buffers(message);
    pthread_mutex_unlock(&blas.lock);
    return code;
}

/* Called whenever a team changes, with the lock held. */
static void note_scarcity(void)
{
    int threads = 0;
    for (const caller *each = blas.callers; each; each = each->next) {
        threads += each->team;
    }
    blas.scarce = threads > blas.buffers;
    pthread_cond_broadcast(&blas.changed);
}

static int free_buffers(void)
{
    int count = blas.buffers;
    for (const caller *each = blas.callers; each; each = each->next) {
        count -= each->borrowed;
    }
    return count;
}

/* The queue is first come, first served, so none waits for more than one operation of each other
 * caller. */
static void queue_for_buffers(void)
{
    pthread_mutex_lock(&blas.lock);
    self.borrowed = 0;
    pthread_cond_broadcast(&blas.changed);
    if (blas.tickets != blas.served || free_buffers() < self.team) {
        pthread_mutex_unlock(&blas.lock);
        (void)nanosleep(&BACK_OFF, NULL);
        pthread_mutex_lock(&blas.lock);
    }
    const uint64_t ticket = blas.tickets++;
    while (ticket != blas.served || free_buffers() < self.team) {
        pthread_cond_wait(&blas.changed, &blas.lock);
    }
    self.borrowed = self.team;
    blas.served++;
    pthread_cond_broadcast(&blas.changed);
    pthread_mutex_unlock(&blas.lock);
}

/* While there are buffers for all, this takes no lock. The claim is stored before `scarce` is read,
 * so a newcomer that makes buffers scarce either sees the claim or is seen by it. */
void threads_borrow_buffers(void)
{
    if (self.loans++ == 0 && self.rationed) {
        self.borrowed = self.team;
        if (blas.scarce) {
            queue_for_buffers();
        }
    }
}

void threads_return_buffers(void)
{
    if (--self.loans == 0 && self.rationed) {
        self.borrowed = 0;
        if (blas.scarce) {
            pthread_mutex_lock(&blas.lock);
            pthread_cond_broadcast(&blas.changed);
            pthread_mutex_unlock(&blas.lock);
        }
    }
}

/* ---- The size of the team ---- */

/* The pthread build has one pool for all callers, so it gets the least that any of them may use,
 * and its old size when the last has left. The lock is held. */
static void resize_pool(void)
{
    int threads = blas.callers ? INT_MAX : blas.outside;
    for (const caller *each = blas.callers; each; each = each->next) {
        threads = least(threads, each->team);
    }
    if (blas_is(OPENBLAS_PTHREADS) && threads != openblas_get_num_threads()) {
        openblas_set_num_threads(threads);
    }
}

/* Whenever the OpenMP build meets a team of a new size above 1, it frees or takes the buffers that
 * all teams work in. So a caller takes the size that another has already, or else works alone. */
static void set_team(int threads)
{
    pthread_mutex_lock(&blas.lock);
    for (const caller *other = blas.callers; other; other = other->next) {
        if (other != &self && other->team > 1 && blas_is(OPENBLAS_OPENMP)) {
            threads = threads >= other->team ? other->team : 1;
        }
    }
    self.team = threads;
    resize_pool();
    note_scarcity();
    pthread_mutex_unlock(&blas.lock);
    omp_set_num_threads(threads);
}

/* The largest team that OpenMP is sure to give the calling thread, once it is not dynamic. */
static int largest_team(void)
{
    const bool can_start = !omp_in_parallel() && omp_get_max_active_levels() > 0;
    return can_start ? omp_get_thread_limit() : 1;
}

static int default_threads(void)
{
    if (!blas_is(OPENBLAS_PTHREADS)) {
        return omp_get_max_threads();
    }
    return blas.callers ? blas.outside : openblas_get_num_threads();
}

/* A thread that spins at a barrier, for one that has lost its core to another process, makes each
 * barrier last a time slice. Threads that sleep at barriers lose only when every core is busy. */
static bool threads_spin(void)
{
    const char *policy = getenv("OMP_WAIT_POLICY");
    return blas_is(OPENBLAS_PTHREADS) || !policy || strcasecmp(policy, "passive") != 0;
}

static bool census_is_old(void)
{
    return self.census.time == 0 || machine_seconds() - self.census.time > CORES_CENSUS_SECONDS;
}

static void adapt_team(void)
{
    if (census_is_old()) {
        cores_take_census(&self.census, omp_get_num_procs(), "");
        self.quota = (int)fmin(cores_quota(""), INT_MAX);
    }
    const int left = self.census.free;
    const bool crowded = left < (threads_spin() ? omp_get_num_procs() : 1);
    int threads = least(self.most, self.quota);
    if (crowded) {
        threads = left > 1 ? least(threads, left) : 1;
    }
    if (threads != self.team) {
        set_team(threads);
    }
}

/* ---- Entering and leaving ---- */

static void join_callers(int threads)
{
    if (census_is_old()) {
        self.census = (core_census){0}; /* the load since then says little about the load now */
    }
    const bool limited = isfinite(machine_address_space());
    pthread_mutex_lock(&blas.lock);
    self.most = least(threads > 0 ? threads : default_threads(), largest_team());
    self.adaptive = threads == 0;
    self.team = 1;
    self.rationed = limited && blas.buffers > 0;
    if (self.rationed) {
        self.most = least(self.most, least(blas.buffers, blas.first_threads));
    }
    if (!blas.callers) {
        blas.outside = default_threads();
    }
    self.next = blas.callers;
    blas.callers = &self;
    pthread_mutex_unlock(&blas.lock);
}

static void leave_callers(void)
{
    pthread_mutex_lock(&blas.lock);
    caller **link = &blas.callers;
    while (*link != &self) {
        link = &(*link)->next;
    }
    *link = self.next;
    self.rationed = false;
    resize_pool();
    note_scarcity();
    pthread_mutex_unlock(&blas.lock);
}

thread_setting threads_limit(int threads)
{
    if (self.loans > 0) {
        return (thread_setting){0}; /* part of an operation, whose team is settled */
    }
    const thread_setting previous = {.entered = true,
                                     .most = self.most,
                                     .adaptive = self.adaptive,
                                     .openmp_threads = omp_get_max_threads(),
                                     .openmp_dynamic = omp_get_dynamic()};
    omp_set_dynamic(0);
    if (self.depth++ == 0) {
        join_callers(threads);
        /* An adaptive team starts small, so that a small task is spared the census. */
        set_team(self.adaptive ? 1 : self.most);
    } else if (threads > 0) {
        self.most = least(self.most, threads);
        self.adaptive = false;
        set_team(self.most);
    }
    return previous;
}

void threads_restore(thread_setting previous)
{
    if (!previous.entered) {
        return;
    }
    const bool narrowed = self.most != previous.most || self.adaptive != previous.adaptive;
    self.most = previous.most;
    self.adaptive = previous.adaptive;
    if (--self.depth == 0) {
        leave_callers();
        omp_set_num_threads(previous.openmp_threads);
    } else if (narrowed) {
        set_team(least(previous.openmp_threads, self.most));
    }
    omp_set_dynamic(previous.openmp_dynamic);
}

thread_setting threads_enter_blas(double work)
{
    const thread_setting outside = threads_limit(0);
    (void)threads_for(work);
    threads_borrow_buffers();
    return outside;
}

void threads_leave_blas(thread_setting previous)
{
    threads_return_buffers();
    threads_restore(previous);
}

int threads_for(double work)
{
    if (work < 2 * WORK_PER_THREAD || omp_in_parallel()) {
        return 1;
    }
    if (work >= WORK_FOR_CENSUS && self.adaptive && self.most > 1 && self.loans == 0) {
        adapt_team();
    }
    /* The pthread build spins between calls. An OpenMP loop beside it was measured at up to 50
     * times its serial time, so there we leave the cores to the BLAS. */
    if (blas_is(OPENBLAS_PTHREADS)) {
        return 1;
    }
    return (int)fmin(omp_get_max_threads(), work / WORK_PER_THREAD);
}

int threads_for_pass(int64_t count)
{
    const int64_t least = 1 << 18; /* 2 MB; a shorter array is likely in one core's cache already */
    return self.depth > 0 && count >= least ? threads_for((double)count) : 1;
}

int threads_available(void)
{
    pthread_mutex_lock(&blas.lock);
    const int threads = least(default_threads(), largest_team());
    pthread_mutex_unlock(&blas.lock);
    return (int)fmin(threads, cores_quota(""));
}

void threads_describe_blas(char *text, size_t size)
{
    (void)snprintf(text, size, "%s%s",
                   openblas_get_config ? openblas_get_config() : "a BLAS other than OpenBLAS",
                   blas_is(OPENBLAS_PTHREADS) ? " (pthread build; the OpenMP build is faster here)"
                                              : "");
}
