// A solve that ends early gives its best iterate, so more iterations never give a worse answer.
#include "support/data.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace
{

using namespace support;

double worst_error(const Solution &solution)
{
    return std::max({solution.number("primal_error"), solution.number("dual_error"),
                     solution.number("gap_error")});
}

// Snapshots of all iterates of a solve.
struct History {
    History(const Problem &problem, const Options &options) : solver(problem, options)
    {
        cqsdo_solver_set_monitor(solver, &History::monitor, this);
        solver.solve();
        cqsdo_solver_set_monitor(solver, nullptr, nullptr);
    }
    static int monitor(void *context, const cqsdo_report * /*record*/)
    {
        auto *self = static_cast<History *>(context);
        self->snapshots.emplace_back().make(cqsdo_solver_snapshot, self->solver);
        return 0;
    }
    Solver solver;
    std::vector<Solution> snapshots;
};

struct Case {
    std::string family;
    int64_t n;
    std::string method;
};

std::ostream &operator<<(std::ostream &out, const Case &given)
{
    return out << given.family << ' ' << given.n << ' ' << given.method;
}

// Returns how many iterations have left the answer as it was.
int expect_no_relapse(const Problem &problem, const std::string &method)
{
    // Without the embedding, the predictor-corrector goes back to a larger start.
    const bool restarts = method == "predictor-corrector";
    const Solver solver(problem,
                        {{"method", method}, {"newton", restarts ? "structured" : "auto"}});
    double least = INFINITY;
    int idle = 0;
    for (int limit = 0; limit < 16; limit++) {
        call(cqsdo_solver_set_number, solver, "max-iter", limit);
        const Solution solution = solver.solve();
        if (solution.status() != "iteration_limit" || worst_error(solution) < 1e-8) {
            break;
        }
        EXPECT_EQ(solution.number("iterations"), limit);
        EXPECT_LE(worst_error(solution), least * (1 + 1e-9)) << limit;
        EXPECT_DOUBLE_EQ(check(problem, solution).number("gap_error"),
                         solution.number("gap_error"));
        idle += worst_error(solution) >= least * (1 - 1e-9);
        least = worst_error(solution);
    }
    return idle;
}

class BestIterate : public testing::TestWithParam<Case>
{
};

TEST_P(BestIterate, MoreIterationsAreNeverWorse)
{
    const Problem problem = generate(GetParam().family, GetParam().n);
    EXPECT_GT(expect_no_relapse(problem, GetParam().method), 0) << "no step went back";
}

// With rows, with weights whose norm is adapted, in single precision, and with slacks.
INSTANTIATE_TEST_SUITE_P(Families, BestIterate,
                         testing::Values(Case{"biq-quadratic", 40, "splitting"},
                                         Case{"theta-plus", 20, "splitting"},
                                         Case{"ncm-decades", 20, "splitting"},
                                         Case{"theta-plus", 128, "splitting"},
                                         Case{"biq-quadratic", 20, "predictor-corrector"}));

// The nearest matrix with a unit diagonal to one with large entries, where steps overshoot.
Problem distant_target(int64_t n)
{
    Problem problem({n});
    std::vector<Entry> cost;
    for (int64_t j = 0; j < n; j++) {
        problem.constrain(0, {{j, j, 1}}, CQSDO_EQUAL, 1);
        for (int64_t i = j + 1; i < n; i++) {
            cost.push_back({i, j, 1e3 * std::sin(double((i + 1) * (j + 1)))});
        }
    }
    problem.set(CQSDO_COST, 0, cost);
    call(cqsdo_problem_add_q_dense, problem, CQSDO_IDENTITY, 0, 1, nullptr);
    return problem;
}

TEST(DualNewton, MoreIterationsAreNeverWorse)
{
    for (const int64_t n : {12, 128}) {
        EXPECT_GT(expect_no_relapse(distant_target(n), "dual-newton"), 0) << n;
    }
}

TEST(Snapshot, HoldsTheLastIterateThoughTheAnswerIsAnEarlierOne)
{
    const Problem problem = generate("biq-quadratic", 40);
    const History history(problem, {{"method", "splitting"}, {"max-iter", "7"}});
    const Solution answer = history.solver.solve();
    ASSERT_EQ(history.snapshots.size(), 8U);
    EXPECT_GT(check(problem, history.snapshots[7]).number("primal_error"),
              answer.number("primal_error"));

    const Solver next(problem, {{"method", "splitting"}});
    call(cqsdo_solver_set_start, next, history.snapshots[7]);
    EXPECT_EQ(next.solve().status(), "optimal");
}

} // namespace
