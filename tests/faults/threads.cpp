// Solvers in different threads. CI runs these under ThreadSanitizer too.
#include "solve/judge.hpp"

extern "C" {
#include "dense/threads.h"
}

#include <atomic>
#include <functional>
#include <omp.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <thread>
#include <unistd.h>
#include <utility>

namespace
{

using namespace support;

TEST(Threads, ConcurrentSolvesGiveTheSerialResults)
{
    std::vector<Planted> made;
    std::vector<Problem> problems; // shared by all threads
    std::vector<Point> serial;
    for (size_t kind = 0; kind < quadratic_names.size(); kind++) {
        for (const Outcome outcome : {Outcome::optimal, Outcome(1 + kind % 2)}) {
            made.push_back(plant(
                {Quadratic(kind), Blocks(kind % 5), Rows::mixed, kind > 1, outcome, 4}, kind));
            problems.push_back(made.back().build());
            const Solution solution = solve(problems.back());
            expect_outcome(outcome, made.back(), solution);
            serial.push_back(made.back().point(solution));
        }
    }
    const auto solve_all = [&](size_t first) {
        for (size_t step = 0; step < made.size(); step++) {
            const size_t k = (first + step) % made.size();
            const Point point = made[k].point(solve(problems[k]));
            EXPECT_EQ(point.X, serial[k].X) << "problem " << k;
            EXPECT_EQ(point.y, serial[k].y) << "problem " << k;
        }
    };
    std::vector<std::thread> threads;
    for (const size_t first : {0, 0, 1, 9}) {
        threads.emplace_back(solve_all, first);
    }
    for (std::thread &thread : threads) {
        thread.join();
    }
}

TEST(Threads, InterruptsAtAnyMomentTouchOnlyTheirOwnSolver)
{
    const Planted made = plant({Quadratic::lyapunov, Blocks::unequal}, 1);
    const Problem problem = made.build();
    const Solver harassed(problem);
    std::atomic<int> interrupted{0};
    std::thread interrupter([&] {
        while (interrupted < 20) {
            cqsdo_solver_interrupt(harassed);
            std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
    });
    std::thread bystander([&] {
        do {
            expect_planted_optimum(made, solve(problem));
        } while (interrupted < 20);
    });
    while (interrupted < 20) {
        const Solution solution = harassed.solve();
        if (solution.status() == "interrupted") {
            interrupted++;
        } else {
            expect_planted_optimum(made, solution);
        }
    }
    interrupter.join();
    bystander.join();
}

// Any finite limit on the address space makes solves share OpenBLAS's buffers. This one leaves room
// even for a sanitizer. A test that hangs is ended by the alarm.
class UnderALimit : public testing::Test
{
  protected:
    void SetUp() override
    {
        ASSERT_EQ(getrlimit(RLIMIT_AS, &before), 0);
        const rlimit finite = {std::min(before.rlim_cur, rlim_t(1) << 60), before.rlim_max};
        ASSERT_EQ(setrlimit(RLIMIT_AS, &finite), 0);
        alarm(120);
    }

    void TearDown() override
    {
        alarm(0);
        setrlimit(RLIMIT_AS, &before);
    }

    // Solves, and has the monitor do something once.
    void solve_and(std::function<void()> action) const
    {
        const Solver solver(problem);
        const auto monitor = [](void *context, const cqsdo_report *) {
            if (const auto once = std::exchange(*static_cast<decltype(action) *>(context), {})) {
                once();
            }
            return 0;
        };
        cqsdo_solver_set_monitor(solver, monitor, &action);
        expect_planted_optimum(made, solver.solve());
        EXPECT_FALSE(action) << "the monitor was not called";
    }

    // There is at most one buffer for each core.
    const int crowd = omp_get_num_procs() + 2;

    void in_a_crowd(const std::function<void()> &work) const
    {
        std::vector<std::thread> threads;
        for (int k = 0; k < crowd; k++) {
            threads.emplace_back(work);
        }
        for (std::thread &thread : threads) {
            thread.join();
        }
    }

    const Planted made = plant({Quadratic::lyapunov, Blocks::unequal}, 1);
    const Problem problem = made.build();
    rlimit before{};
};

TEST_F(UnderALimit, SolvesMayWaitForEachOtherInTheirMonitors)
{
    std::atomic<int> arrived{0};
    in_a_crowd([&] {
        solve_and([&] {
            for (arrived++; arrived < crowd;) {
                std::this_thread::sleep_for(std::chrono::milliseconds(1));
            }
        });
    });
}

TEST_F(UnderALimit, AMonitorMayWaitForOtherThreadsThatSolve)
{
    solve_and([&] { in_a_crowd([&] { expect_planted_optimum(made, solve(problem)); }); });
}

TEST_F(UnderALimit, AQCallbackMayWaitForAnotherThreadThatSolves)
{
    // Q is the identity and C = −I, so X = I.
    const Problem outer({2});
    outer.set(CQSDO_COST, 0, {{0, 0, -1}, {1, 1, -1}});
    const auto identity = [](void *inner, int64_t n, const double *X, double *out) {
        std::thread([&] {
            EXPECT_EQ(solve(static_cast<cqsdo_problem *>(inner)).status(), "optimal");
        }).join();
        std::copy_n(X, n * n, out);
        return 0;
    };
    const Problem inner({2});
    inner.set(CQSDO_COST, 0, {{0, 0, 1}, {1, 1, 1}});
    call(cqsdo_problem_add_q_callback, outer, 0, 1.0, +identity,
         static_cast<cqsdo_problem *>(inner), nullptr);
    EXPECT_NEAR(solve(outer).number("objective"), -1, 1e-6);
}

TEST_F(UnderALimit, NoMoreThreadsAreInTheBlasThanThereAreBuffers)
{
    std::atomic<int> inside{0};
    in_a_crowd([&] {
        for (int turn = 0; turn < 20; turn++) {
            const thread_setting outside = threads_enter_blas(1);
            EXPECT_LE(++inside, omp_get_num_procs());
            std::this_thread::sleep_for(std::chrono::microseconds(200));
            inside--;
            threads_leave_blas(outside);
        }
    });
}

// ThreadSanitizer cannot follow these.
using TeamsUnderALimit = UnderALimit;

TEST_F(TeamsUnderALimit, WorkersFactorBlocksSideBySide)
{
    // A block for each core. With X₀₀ = 1 and C = I + eeᵀ, the least C•X is 1/(C⁻¹)₀₀.
    const int64_t order = 120; // a smaller problem would get one thread
    const int cores = omp_get_num_procs();
    const Problem blocks(std::vector<int64_t>(cores, order));
    std::vector<Entry> C;
    for (int64_t i = 0; i < order; i++) {
        for (int64_t j = 0; j <= i; j++) {
            C.push_back({i, j, i == j ? 2.0 : 1.0});
        }
    }
    for (int k = 0; k < cores; k++) {
        blocks.set(CQSDO_COST, k, C);
        blocks.constrain(k, {{0, 0, 1}}, CQSDO_EQUAL, 1);
    }
    const Solution solution = solve(blocks, {{"threads", std::to_string(cores)}});
    EXPECT_NEAR(solution.number("objective"), cores * (order + 1.0) / order, 1e-6 * cores);
}

TEST_F(TeamsUnderALimit, AMonitorMayForkAChildThatSolvesInAnotherThread)
{
    solve_and([&] {
        const pid_t child = fork();
        if (child == 0) {
            alarm(100);
            std::thread([&] { _exit(solve(problem).status() == "optimal" ? 0 : 1); }).join();
        }
        int status = -1;
        ASSERT_EQ(waitpid(child, &status, 0), child);
        EXPECT_EQ(status, 0);
    });
}

} // namespace
