/* Runs a kernel thread by thread, in shuffled order, and watches what each thread touches. */
#include "threads.h"

#include "machine.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <tuple>
#include <vector>

extern "C" {
#include "kernels.h"
}

/* What every GPU gives a block without being asked for more. */
constexpr size_t most_shared_doubles = size_t{48} * 1024 / sizeof(double);

standin_thread standin_running;
double standin_shared_memory[most_shared_doubles];

using namespace standin;

namespace
{

/* The last threads to touch 4 bytes of device memory. Threads are numbered through all launches,
 * so a number below a launch's own means none, and the launch's own number means several. */
struct Touches {
    uint64_t writer;
    uint64_t reader;
};

struct Tracker {
    Touches *touches = static_cast<Touches *>(reserve_addresses(4 * arena_bytes, true));
    uintptr_t start = reinterpret_cast<uintptr_t>(arena());
    const uint8_t *owner_of = owners();
    uint8_t owner = 0;
    uintptr_t stack_top = 0;
    uint64_t launch = 0;
    uint64_t next_launch = 1;
    uint64_t thread = 0;
    int64_t accesses = 0; /* of the running thread */

    /* For each double of shared memory, since the block's start or its barrier. */
    std::vector<Touches> shared;
} tracker;

constexpr unsigned warp_size = 32;
constexpr uintptr_t sector_bytes = 32;
constexpr size_t widest_access = 16;
constexpr size_t sampled_blocks = 16; /* of each launch */

/* The accesses of one block of threads. Those that a warp's threads make at the same instruction,
 * and on the same visit to it, are one request to memory. */
struct Sample {
    bool active = false;
    std::map<const void *, int> visits; /* of the running thread */
    std::vector<std::tuple<unsigned, const void *, int, uintptr_t>> sectors;

    double bytes = 0;

    void add(const void *instruction, uintptr_t address, size_t length)
    {
        bytes += length;
        sectors.emplace_back(standin_running.thread.x / warp_size, instruction,
                             visits[instruction]++, address / sector_bytes);
    }

    void move_to(Traffic &total, double weight)
    {
        std::sort(sectors.begin(), sectors.end());
        total.accesses += weight * sectors.size();
        total.sectors += weight * (std::unique(sectors.begin(), sectors.end()) - sectors.begin());
        total.bytes_asked += weight * bytes;
        clear();
    }

    void clear()
    {
        sectors.clear();
        bytes = 0;
    }
} sample;

void touch(Touches &last, bool store)
{
    const bool written = last.writer >= tracker.launch && last.writer != tracker.thread;
    const bool read = last.reader >= tracker.launch && last.reader != tracker.thread;
    if (written || (store && read)) {
        throw Violation("two threads race for an entry");
    }
    if (store) {
        last.writer = tracker.thread;
    } else {
        last.reader = read ? tracker.launch : tracker.thread;
    }
}

std::vector<unsigned> shuffled(unsigned count)
{
    static std::mt19937 generator;
    std::vector<unsigned> order(count);
    std::iota(order.begin(), order.end(), 0);
    std::shuffle(order.begin(), order.end(), generator);
    return order;
}

/* Runs the threads of the current block to their end, or to the barrier. A thread has the same
 * number on both sides of it, so it alone may touch the device memory that it has touched. */
void run_stage(gpu_entry entry, const gpu_grid &grid, const std::vector<unsigned> &threads,
               std::vector<int64_t> &accesses)
{
    const uint64_t first = tracker.launch + 1 + uint64_t{standin_running.block.x} * threads.size();
    std::fill(tracker.shared.begin(), tracker.shared.end(), Touches{});
    for (const unsigned thread : threads) {
        standin_running.thread.x = thread;
        tracker.thread = first + thread;
        tracker.accesses = accesses[thread];
        sample.visits.clear();
        entry(grid);
        accesses[thread] = tracker.accesses;
    }
}

/* Returns the accesses of the block's longest thread. */
int64_t run_block(gpu_entry entry, const gpu_grid &grid, const std::vector<unsigned> &threads)
{
    std::vector<int64_t> accesses(threads.size());
    std::fill_n(standin_shared_memory, tracker.shared.size(), NAN);
    standin_running.has_barrier = standin_running.past_barrier = false;
    run_stage(entry, grid, threads, accesses);
    if (standin_running.has_barrier) {
        standin_running.past_barrier = true;
        run_stage(entry, grid, threads, accesses);
    }
    return *std::max_element(accesses.begin(), accesses.end());
}

__attribute__((noinline)) void run_grid(gpu_entry entry, const gpu_grid &grid, unsigned blocks,
                                        unsigned block_size, size_t shared_bytes)
{
    tracker.stack_top = reinterpret_cast<uintptr_t>(__builtin_frame_address(0));
    tracker.owner = static_cast<uint8_t>(1 + current_gpu());
    tracker.launch = tracker.next_launch;
    tracker.next_launch += 1 + uint64_t{blocks} * block_size;
    tracker.shared.resize(shared_bytes / sizeof(double));
    sample.clear(); /* of a launch that a violation ended */
    standin_running.block_size.x = block_size;
    standin_running.watched = settings().watch_threads;
    const std::vector<unsigned> threads = shuffled(block_size);
    const double weight = std::max(1.0, 1.0 * blocks / sampled_blocks);
    Traffic unwatched;
    Traffic *traffic = &unwatched;
    size_t done = 0;
    for (const unsigned block : shuffled(blocks)) {
        standin_running.block.x = block;
        sample.active = done++ < sampled_blocks && settings().sample_warps;
        const int64_t longest = run_block(entry, grid, threads);
        if (done == 1 && standin_running.watched) {
            const std::string name = standin_running.kernel;
            traffic = &counters().traffic[name.substr(0, name.rfind("_entry"))];
            traffic->launches++;
        }
        traffic->longest_thread = std::max(traffic->longest_thread, longest);
        sample.move_to(*traffic, weight);
    }
}

/* False unless the address is in shared memory. */
bool touch_shared(uintptr_t at, bool store)
{
    const uintptr_t index =
        (at - reinterpret_cast<uintptr_t>(standin_shared_memory)) / sizeof(double);
    if (index >= most_shared_doubles) {
        return false;
    }
    if (index >= tracker.shared.size()) {
        throw Violation("a thread strays outside its shared memory");
    }
    touch(tracker.shared[index], store);
    tracker.accesses++;
    return true;
}

} // namespace

void standin_access(const void *address, size_t bytes, bool store, const void *instruction)
{
    const auto at = reinterpret_cast<uintptr_t>(address);
    const uintptr_t offset = at - tracker.start;
    if (offset >= arena_bytes) {
        const auto frame = reinterpret_cast<uintptr_t>(__builtin_frame_address(0));
        const auto indices = reinterpret_cast<uintptr_t>(&standin_running);
        if ((at < frame || at >= tracker.stack_top) && at - indices >= sizeof standin_running &&
            !touch_shared(at, store)) {
            throw Violation("a thread touches host memory");
        }
        return;
    }
    for (size_t word = offset / 4; word <= (offset + bytes - 1) / 4; word++) {
        if (tracker.owner_of[word / 2] != tracker.owner) {
            throw Violation("a thread strays outside the allocations");
        }
        touch(tracker.touches[word], store);
    }
    for (size_t part = 0; part < bytes; part += widest_access) {
        tracker.accesses++;
        if (sample.active) {
            sample.add(instruction, at + part, std::min(widest_access, bytes - part));
        }
    }
}

int64_t standin::longest_thread()
{
    int64_t longest = 0;
    for (const auto &[name, kernel] : counters().traffic) {
        longest = std::max(longest, kernel.longest_thread);
    }
    return longest;
}

double standin::coalesced_share()
{
    double all = 0;
    double coalesced = 0;
    for (const auto &[name, kernel] : counters().traffic) {
        all += kernel.sectors;
        coalesced += kernel.coalesced() ? kernel.sectors : 0;
    }
    return coalesced / all;
}

void standin_atomic_or(int *address, int bits)
{
    require_device(address, sizeof *address, "the word of an atomic operation");
    *address |= bits;
}

cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args,
                             size_t sharedMem, cudaStream_t stream)
{
    const Outcome outcome = perform(__func__, [&] {
        require(gridDim.x >= 1 && gridDim.x <= INT32_MAX, "the number of blocks is out of range");
        require(blockDim.x >= 1 && blockDim.x <= 1024, "the size of a block is out of range");
        require(gridDim.y * gridDim.z * blockDim.y * blockDim.z == 1,
                "the stand-in has only flat grids");
        require(sharedMem <= sizeof standin_shared_memory, "there is not so much shared memory");
        static_assert(sizeof(gpu_grid) <= 4096, "a kernel's parameters have 4 KB");
        const auto entry = reinterpret_cast<gpu_entry>(const_cast<void *>(func));
        const gpu_grid grid = *static_cast<gpu_grid *>(args[0]);
        enqueue(stream, "kernel", [=] { run_grid(entry, grid, gridDim.x, blockDim.x, sharedMem); });
        counters().kernels++;
    });
    return outcome == Outcome::done ? cudaSuccess : cudaErrorLaunchOutOfResources;
}
