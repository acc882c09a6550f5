// What the API accepts, what it refuses, and how it judges Q and a point.
#include "support/correlation.hpp"
#include "support/refusal.hpp"

#include <sys/resource.h>

extern "C" {
#include "base/machine.h"
#include "verify/convexity.h"
}

using namespace support;

namespace
{

Solution point(const Problem &problem, const Values &X, const Values &y, const Values &Z)
{
    const Solution made(problem);
    std::copy(X.begin(), X.end(), cqsdo_solution_x(made, 0));
    std::copy(y.begin(), y.end(), cqsdo_solution_y(made));
    std::copy(Z.begin(), Z.end(), cqsdo_solution_z(made, 0));
    return made;
}

double objective_at(const Problem &problem, const Values &X)
{
    return check(problem, point(problem, X, {}, {})).number("objective");
}

void add_q(const Problem &problem, cqsdo_kind kind, double scale, const Values &matrix = {})
{
    call(cqsdo_problem_add_q_dense, problem, kind, 0, scale,
         matrix.empty() ? nullptr : matrix.data());
}

// ---- Building a problem ----

TEST(Api, SizesOutOfRangeAreRefused)
{
    EXPECT_REFUSED(Problem(std::vector<int64_t>{}), INPUT, "blocks");
    EXPECT_REFUSED(Problem({2, 0}), INPUT, "size 0");
    EXPECT_REFUSED(Problem({2, 32001}), INPUT, "32001", "32000");
    EXPECT_REFUSED(Problem({2, INT64_MIN}), INPUT, "limit of 1000000000");
    EXPECT_REFUSED(generate("ncm", 0), INPUT, "at least 1");
    EXPECT_REFUSED(generate("many-blocks", INT64_MAX), MEMORY, "needs");
    EXPECT_REFUSED(generate("nmc", 5), USAGE, "nmc");
}

TEST(Api, NullIsRefused)
{
    const Problem problem({2, -2});
    const int64_t one = 1;
    EXPECT_REFUSED(Problem().make(cqsdo_problem_create, 1, nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_problem_create, 1, &one, nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_problem_add_constraint, nullptr, CQSDO_EQUAL, 1), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_problem_set_dense, problem, CQSDO_COST, 0, nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_problem_set_entries, problem, CQSDO_COST, 0, 1, &one, &one, nullptr),
                   USAGE, "NULL");
    EXPECT_REFUSED(add_q(problem, CQSDO_HADAMARD, 1), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_problem_add_q_callback, problem, 0, 1, nullptr, nullptr, nullptr),
                   USAGE, "NULL");
    EXPECT_REFUSED(Solution(nullptr), USAGE, "NULL");
    EXPECT_REFUSED(check(problem, nullptr), USAGE, "NULL");
    EXPECT_REFUSED(Solver(nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_solve, Solver(problem), nullptr), USAGE, "NULL");
    EXPECT_EQ(cqsdo_problem_set_offset(nullptr, 0, nullptr), CQSDO_ERROR_USAGE);
    EXPECT_EQ(cqsdo_problem_block_size(problem, 2), 0);
    EXPECT_EQ(cqsdo_solution_x(Solution(problem), 2), nullptr);
    EXPECT_TRUE(std::isnan(cqsdo_report_number(nullptr, "objective")));
}

TEST(Api, ARefusedCallChangesNothing)
{
    const Problem problem({2, -2});
    problem.set(CQSDO_COST, 0, {{0, 0, 7}});
    const auto set_dense = [&](const Values &values) {
        call(cqsdo_problem_set_dense, problem, CQSDO_COST, 0, values.data());
    };
    EXPECT_REFUSED(problem.set(CQSDO_COST, 0, {{0, 0, 1}, {0, 2, 1}}), INPUT, "(0, 2)", "order 2");
    EXPECT_REFUSED(problem.set(CQSDO_COST, 0, {{-1, 0, 1}}), INPUT, "(-1, 0)");
    EXPECT_REFUSED(problem.set(CQSDO_COST, 0, {{1, 0, NAN}}), INPUT, "(1, 0) is NaN");
    EXPECT_REFUSED(problem.set(CQSDO_COST, 1, {{1, 0, 1}}), INPUT, "off the diagonal");
    EXPECT_REFUSED(problem.set(CQSDO_COST, 2, {}), INPUT, "no block 2");
    EXPECT_REFUSED(problem.set(0, 0, {}), INPUT, "no constraint 0");
    EXPECT_REFUSED(set_dense({1, 0, 0, INFINITY}), INPUT, "(1, 1)", "infinite");
    EXPECT_REFUSED(set_dense({1, 0.5, 0.4, 1}), INPUT, "not symmetric");
    EXPECT_REFUSED(call(cqsdo_problem_add_constraint, problem, CQSDO_EQUAL, NAN), INPUT, "finite");
    EXPECT_REFUSED(call(cqsdo_problem_add_constraint, problem, cqsdo_sense(3), 0), USAGE, "sense");
    EXPECT_REFUSED(call(cqsdo_problem_set_b, problem, CQSDO_COST, 0), INPUT, "no constraint -1");
    EXPECT_REFUSED(call(cqsdo_problem_set_offset, problem, INFINITY), INPUT, "finite");
    EXPECT_REFUSED(add_q(problem, CQSDO_IDENTITY, NAN), INPUT, "scale");
    EXPECT_REFUSED(add_q(problem, CQSDO_IDENTITY, 1, {1, 0, 0, 1}), USAGE, "no matrix");
    const Values four(4);
    EXPECT_REFUSED(call(cqsdo_problem_add_q_explicit, problem, 1, 4, nullptr, nullptr, four.data()),
                   INPUT, "length 5");
    EXPECT_EQ(cqsdo_problem_constraint_count(problem), 0);
    EXPECT_EQ(objective_at(problem, {1, 1, 1, 1}), 7);
}

TEST(Api, AnEntryStandsForItsMirrorImageAndMayNotRepeat)
{
    const Problem problem({2, -1});
    const Values X = {1, 10, 10, 100};
    problem.set(CQSDO_COST, 0, {{1, 1, 3}, {0, 1, 2}, {0, 0, 1}});
    EXPECT_EQ(objective_at(problem, X), 341);
    problem.set(CQSDO_COST, 0, {{1, 0, 2}});
    EXPECT_EQ(objective_at(problem, X), 40) << "a second call replaces the block";
    EXPECT_REFUSED(problem.set(CQSDO_COST, 0, {{0, 0, 1}, {1, 1, 1}, {0, 0, 1}}), INPUT, "twice");
    EXPECT_REFUSED(problem.set(CQSDO_COST, 0, {{0, 1, 2}, {1, 0, 2}}), INPUT, "(0, 1)", "twice");
    EXPECT_REFUSED(problem.set(CQSDO_COST, 0, {{0, 1, 0}, {0, 1, 2}}), INPUT, "twice");
}

TEST(Api, BlocksMayBeSetInAnyOrder)
{
    const int64_t count = 5000;
    const Problem problem(std::vector<int64_t>(count, 1));
    const Solution X(problem);
    double expected = 0;
    for (int64_t k = count - 1; k >= 0; k -= 2) {
        problem.set(CQSDO_COST, k, {{0, 0, double(k)}});
        *cqsdo_solution_x(X, k) = double(k);
        expected += double(k * k);
    }
    EXPECT_EQ(check(problem, X).number("objective"), expected);
}

TEST(Memory, AProblemThatCannotFitIsRefusedWithBothNumbers)
{
    const Problem problem(std::vector<int64_t>(1000, 32000));
    EXPECT_REFUSED(Solution{problem}, MEMORY, "needs 16 TB", "is available");
    EXPECT_REFUSED(solve(problem), MEMORY, "needs 25 TB", "is available");
}

TEST(Memory, TheLimitOfTheProcessCounts)
{
    rlimit usual = {};
    ASSERT_EQ(getrlimit(RLIMIT_DATA, &usual), 0);
    const rlimit small = {1 << 20, usual.rlim_max};
    ASSERT_EQ(setrlimit(RLIMIT_DATA, &small), 0);
    const double room = machine_memory();
    setrlimit(RLIMIT_DATA, &usual);
    EXPECT_LE(room, 1 << 20);
    EXPECT_GT(machine_memory(), 1 << 20);
}

// ---- Convexity ----

// A reflection of diag(least, 1, …, 1, 2), so that no entry gives the eigenvalue away.
Values with_least_eigenvalue(int64_t n, double least)
{
    Values H(n * n, -2 / double(n));
    Values D(n * n);
    for (int64_t i = 0; i < n; i++) {
        H[i * (n + 1)] += 1;
        D[i * (n + 1)] = 1;
    }
    D.front() = least;
    D.back() = 2;
    return congruence(n, H.data(), D.data());
}

TEST(Convexity, ThePrintedExampleIsRefusedBySolve)
{
    const Problem problem = read_problem(fixture_path("published/excqsdo1-printed.json"));
    EXPECT_REFUSED(solve(problem), INPUT, "not convex", "negative curvature -");
}

TEST(Convexity, RoundingPassesAndTrueCurvatureIsReported)
{
    // At order 30, svec(X) is long enough for a callback to go to Lanczos.
    for (const int64_t n : {5, 30}) {
        for (const double least : {-1e-16, -1e-3}) {
            const auto expect = [&](const Problem &problem, const char *curvature) {
                if (least > -1e-10) {
                    EXPECT_NO_THROW(call(convexity_check, problem, nullptr)) << n;
                } else {
                    EXPECT_REFUSED(call(convexity_check, problem, nullptr), INPUT, curvature) << n;
                }
            };
            const std::vector<int64_t> sizes = {n};
            const Values M = with_least_eigenvalue(n, least);
            const Problem lyapunov(sizes);
            add_q(lyapunov, CQSDO_LYAPUNOV, 1, M);
            expect(lyapunov, "curvature -0.001 on block 0");

            const Problem congruent(sizes);
            add_q(congruent, CQSDO_CONGRUENCE, 1, M);
            expect(congruent, "curvature -0.002 ");

            Values H(n * n, 1);
            H[1] = H[n] = least;
            const Problem hadamard(sizes);
            add_q(hadamard, CQSDO_HADAMARD, 1, H);
            expect(hadamard, "curvature -0.001 ");

            const Problem on_svec({-n + 1, 1});
            call(cqsdo_problem_add_q_explicit, on_svec, 1, n * n, nullptr, nullptr, M.data());
            expect(on_svec, "curvature -0.001");

            Term term = {Term::lyapunov, 0, n, 1, M, true, {}};
            const Problem callback(sizes);
            call(cqsdo_problem_add_q_callback, callback, 0, 1, Term::function, &term, nullptr);
            expect(callback, "curvature -0.001 ");
        }
    }
}

TEST(Convexity, LanczosJudgesUnitsWhoseSquaresAreOutOfRange)
{
    const int64_t n = 30;
    for (const double unit : {1e-200, 1e200}) {
        for (const double least : {1e-3, -1e-3}) {
            Term term = {Term::lyapunov, 0, n, 1, with_least_eigenvalue(n, least), true, {}};
            const Problem problem(std::vector<int64_t>{n});
            call(cqsdo_problem_add_q_callback, problem, 0, unit, Term::function, &term, nullptr);
            if (least > 0) {
                EXPECT_NO_THROW(call(convexity_check, problem, nullptr)) << unit;
            } else {
                EXPECT_REFUSED(call(convexity_check, problem, nullptr), INPUT,
                               unit < 1 ? "curvature -1e-203 " : "curvature -1e+197 ");
            }
        }
    }
}

TEST(Convexity, ItIsTheSumThatCounts)
{
    for (const double unit : {1e-8, 1.0, 1e8}) {
        // X − LXL/4 with ‖L‖ = 2 is singular, and any more of the second term is too much.
        const Problem stein({6, -1});
        add_q(stein, CQSDO_IDENTITY, unit);
        add_q(stein, CQSDO_CONGRUENCE, -unit / 4, with_least_eigenvalue(6, -1));
        EXPECT_NO_THROW(call(convexity_check, stein, nullptr));
        add_q(stein, CQSDO_HADAMARD, -unit * 1e-6, Values(36, 1));
        EXPECT_REFUSED(call(convexity_check, stein, nullptr), INPUT, "not convex");
    }
}

TEST(Convexity, ACallbackMustBeSelfAdjointAndSucceed)
{
    const auto examine = [](cqsdo_q_function function) {
        const Problem problem({2, -1});
        call(cqsdo_problem_add_q_callback, problem, 0, 1, function, nullptr, nullptr);
        call(convexity_check, problem, nullptr);
    };
    const cqsdo_q_function skewed = [](void *, int64_t, const double *x, double *out) {
        std::copy(x, x + 4, out);
        out[0] += x[3];
        return 0;
    };
    EXPECT_REFUSED(examine(skewed), INPUT, "self-adjoint");
    EXPECT_REFUSED(examine([](void *, int64_t, const double *, double *) { return 7; }), BACKEND,
                   "returned 7");
}

// ---- Judging a point ----

// Minimise ½‖X‖² + 2 X₀₁ with trace(X) = 2. The optimum is X = [1 −1; −1 1], y = 1, Z = 0.
Problem small_problem(cqsdo_sense sense = CQSDO_EQUAL)
{
    const Problem problem({2});
    add_q(problem, CQSDO_IDENTITY, 1);
    problem.set(CQSDO_COST, 0, {{0, 1, 1}});
    problem.constrain(0, {{0, 0, 1}, {1, 1, 1}}, sense, 2);
    return problem;
}

TEST(Check, TheErrorsFollowTheirDefinitions)
{
    const Problem problem = small_problem();
    const Report report = check(problem, point(problem, {4, 0, 0, -1}, {3}, {-2, 0, 0, -4}));
    const double residual = std::sqrt(11); // of [3 1; 1 0]
    const std::pair<const char *, double> expected[] = {
        {"objective", 8.5},
        {"dual_objective", -2.5},
        {"primal_error", 1.0 / 3},
        {"dual_error", residual / (1 + std::sqrt(2))},
        {"gap_error", 11.0 / 12},
        {"dimacs1", 1.0 / 3},
        {"dimacs2", 1.0 / 3},
        {"dimacs3", residual / 2},
        {"dimacs4", 2},
        {"dimacs5", 11.0 / 12},
        {"dimacs6", -4.0 / 12}};
    for (const auto &[name, value] : expected) {
        EXPECT_NEAR(report.number(name), value, 1e-14) << name;
    }
    EXPECT_EQ(report.text("status"), "unsolved");
}

TEST(Check, OnlyAnOptimumIsOptimal)
{
    const auto status = [](cqsdo_sense sense, const Values &X, double y, const Values &Z) {
        const Problem problem = small_problem(sense);
        return check(problem, point(problem, X, {y}, Z)).text("status");
    };
    const Values X = {1, -1, -1, 1};
    EXPECT_EQ(status(CQSDO_EQUAL, X, 1, {}), "optimal");
    EXPECT_EQ(status(CQSDO_AT_LEAST, X, 1, {}), "optimal");
    EXPECT_EQ(status(CQSDO_AT_MOST, X, 1, {}), "unsolved") << "y has the wrong sign";
    EXPECT_EQ(status(CQSDO_EQUAL, X, 1 + 1e-6, {}), "inaccurate");
    EXPECT_EQ(status(CQSDO_EQUAL, {1 - 1e-10, -1, -1, 1}, 1, {}), "inaccurate") << "X is not PSD";
    EXPECT_EQ(status(CQSDO_EQUAL, X, 1, {-1e-10, 0, 0, 0}), "inaccurate") << "Z is not PSD";
    EXPECT_REFUSED(status(CQSDO_EQUAL, X, NAN, {}), INPUT, "entry 0 of y");
    EXPECT_REFUSED(status(CQSDO_EQUAL, {1, 0, 1, 1}, 1, {}), INPUT, "not symmetric");
    EXPECT_REFUSED(check(small_problem(), Solution(Problem({2, 2}))), INPUT, "2 blocks");
    EXPECT_REFUSED(check(small_problem(), Solution(small_problem()), 0), USAGE, "tol");
}

TEST(Certificates, MultipliersProveInfeasibilityInAnyUnits)
{
    // X₀₀ = X₁₁ = 1 and X₀₁ = entry, which no PSD matrix has beyond 1.
    const auto certified = [](double entry, double unit, cqsdo_sense sense, double length) {
        const Problem problem({2});
        add_q(problem, CQSDO_IDENTITY, 1);
        problem.constrain(0, {{0, 0, 1}}, CQSDO_EQUAL, 1);
        problem.constrain(0, {{1, 1, 1}}, CQSDO_EQUAL, 1);
        problem.constrain(0, {{0, 1, unit / 2}}, sense, unit * entry);
        const Values y = times(length, {-1, -1, 2 / unit});
        return check(problem, point(problem, {}, y, {})).text("status") == "primal_infeasible";
    };
    for (const double unit : {1e-8, 1.0, 1e8}) {
        for (const double length : {1e-6, 1e6}) {
            EXPECT_TRUE(certified(1.001, unit, CQSDO_EQUAL, length));
            EXPECT_TRUE(certified(1.001, unit, CQSDO_AT_LEAST, length));
            EXPECT_FALSE(certified(1.001, unit, CQSDO_AT_MOST, length));
            EXPECT_FALSE(certified(1, unit, CQSDO_EQUAL, length));
            EXPECT_FALSE(certified(1.001, unit, CQSDO_EQUAL, -length));
        }
    }
}

TEST(Certificates, ARayMustBeFeasibleDescendAndHaveNoCurvature)
{
    // Minimise ½ (X₀₀² + weight X₁₁²) − X₁₁ with X₁₁ ≥ or ≤ 1.
    const auto status = [](double weight, cqsdo_sense sense, const Values &ray) {
        const Problem problem({2});
        add_q(problem, CQSDO_HADAMARD, 1, {1, 0, 0, weight});
        problem.set(CQSDO_COST, 0, {{1, 1, -1}});
        problem.constrain(0, {{1, 1, 1}}, sense, 1);
        return check(problem, point(problem, ray, {}, {})).text("status");
    };
    EXPECT_EQ(status(0, CQSDO_AT_LEAST, {0, 0, 0, 5}), "dual_infeasible");
    EXPECT_EQ(status(0, CQSDO_AT_MOST, {0, 0, 0, 5}), "unsolved");
    EXPECT_EQ(status(1e-12, CQSDO_AT_LEAST, {0, 0, 0, 5}), "unsolved");
    EXPECT_EQ(status(0, CQSDO_AT_LEAST, {1, 0, 0, 5}), "unsolved");
    EXPECT_EQ(status(0, CQSDO_AT_LEAST, {0, 1, 1, 5}), "unsolved");
    EXPECT_EQ(status(0, CQSDO_AT_LEAST, {0, 0, 0, 0}), "unsolved");
}

TEST(Certificates, ThePrintedLeastSquaresExampleIsInfeasible)
{
    const Problem problem = read_problem(fixture_path("published/exsdls-printed.json"));
    const Solution solution = solve(problem);
    EXPECT_EQ(solution.status(), "primal_infeasible");
    EXPECT_EQ(check(problem, solution).text("status"), "primal_infeasible");
}

} // namespace
