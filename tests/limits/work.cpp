// Little work follows an interrupt or a time limit, and what comes back keeps its promises.
//
// The program is linked with --wrap, so the library's products and sums come through here and are
// counted. No test depends on a clock.
#include "support/correlation.hpp"
#include "support/data.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <utility>

namespace
{

std::atomic<int64_t> added;      // entries, by dense_add
std::atomic<int64_t> multiplied; // multiply-adds, by the BLAS and LAPACK

// It is interrupted by the first product or factorisation with at least so many rows.
cqsdo_solver *tripped;
int tripping_rows;
int64_t tripping_work;

void count_blas(int rows, int64_t work)
{
    if (tripped && rows >= tripping_rows) {
        cqsdo_solver_interrupt(tripped);
        tripped = nullptr;
        tripping_work = work;
        multiplied = 0;
    }
    multiplied += work;
}

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp): the linker's names
extern "C" {
using Flag = const char *;
using Int = const int *;
using Real = const double *;

void __real_dense_add(int64_t, double, Real, double *);
void __wrap_dense_add(int64_t count, double alpha, Real x, double *y)
{
    added += count;
    __real_dense_add(count, alpha, x, y);
}

void __real_dgemm_(Flag, Flag, Int, Int, Int, Real, Real, Int, Real, Int, Real, double *, Int,
                   size_t, size_t);
void __wrap_dgemm_(Flag a, Flag b, Int m, Int n, Int k, Real alpha, Real A, Int lda, Real B,
                   Int ldb, Real beta, double *C, Int ldc, size_t, size_t)
{
    count_blas(*m, int64_t(*m) * *n * *k);
    __real_dgemm_(a, b, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc, 1, 1);
}

void __real_dsyrk_(Flag, Flag, Int, Int, Real, Real, Int, Real, double *, Int, size_t, size_t);
void __wrap_dsyrk_(Flag side, Flag a, Int n, Int k, Real alpha, Real A, Int lda, Real beta,
                   double *C, Int ldc, size_t, size_t)
{
    count_blas(*n, int64_t(*n) * *n * *k / 2);
    __real_dsyrk_(side, a, n, k, alpha, A, lda, beta, C, ldc, 1, 1);
}

void __real_dpotrf_(Flag, Int, double *, Int, int *, size_t);
void __wrap_dpotrf_(Flag side, Int n, double *A, Int lda, int *info, size_t)
{
    count_blas(*n, int64_t(*n) * *n * *n / 6);
    __real_dpotrf_(side, n, A, lda, info, 1);
}
}
// NOLINTEND(bugprone-reserved-identifier, cert-dcl37-c, cert-dcl51-cpp)

namespace
{

using namespace support;

// What may follow a limit: a few milliseconds' work, and a few eigendecompositions of order n. A
// plain loop takes about as long for one entry as the BLAS does for eight.
void expect_little_work(int64_t n)
{
    EXPECT_LE(8 * added + multiplied, 200'000'000 + 5 * 3 * n * n * n);
}

void reset_counts()
{
    added = 0;
    multiplied = 0;
}

// Both limits have passed before the solve begins.
class AtOnce : public testing::TestWithParam<std::string>
{
  protected:
    static Solution stop(const Solver &solver, int64_t n)
    {
        if (GetParam() == "interrupted") {
            cqsdo_solver_interrupt(solver);
        } else {
            call(cqsdo_solver_set_number, solver, "time-limit", 0);
        }
        reset_counts();
        const Solution solution = solver.solve();
        expect_little_work(n);
        EXPECT_EQ(solution.status(), GetParam());
        call(cqsdo_solver_set_number, solver, "time-limit", INFINITY);
        return solution;
    }
};

INSTANTIATE_TEST_SUITE_P(Limits, AtOnce, testing::Values("interrupted", "time_limit"));

// Each row is the sum of two neighbouring entries of a cycle, and every other one is repeated.
TEST_P(AtOnce, TheDependenceSearchStops)
{
    const int64_t n = 1001;
    const Problem problem({-n});
    for (int64_t k = 0; k < 2 * n; k += k < n ? 1 : 2) {
        problem.constrain(0, {{k % n, k % n, 1}, {(k + 1) % n, (k + 1) % n, 1}}, CQSDO_EQUAL, 2);
    }
    stop(Solver(problem), 1);
}

// Each of many constraints is definite on all variables but the last.
TEST_P(AtOnce, TheFaceSearchStopsAndIsMadeAgainForTheNextSolve)
{
    const int64_t n = 150;
    const Problem problem({n + 1});
    for (int k = 0; k < 40; k++) {
        std::vector<Entry> entries;
        for (int64_t j = 0; j < n; j++) {
            for (int64_t i = j; i < n; i++) {
                entries.push_back({i, j, std::pow(0.5 + 0.01 * k, double(i - j))});
            }
        }
        problem.constrain(0, entries, CQSDO_EQUAL, 0);
    }
    problem.constrain(0, {{n, n, 1}}, CQSDO_EQUAL, 1);
    const Solver solver(problem);
    stop(solver, n);
    const Solution next = solver.solve();
    ASSERT_EQ(next.status(), "optimal");
    EXPECT_EQ(cqsdo_solution_x(next, 0)[0], 0); // which only a solve on the face gives
}

// X ↦ H∘X, known to the library only as a function. One weight may be negative.
struct Weights {
    Weights(int64_t order, double last) : H(order * order)
    {
        for (int64_t k = 0; k < order * order; k++) {
            const int64_t row_and_column = k / order + k % order;
            H[k] = std::pow(1e-6, double(row_and_column) / double(2 * order));
        }
        H.back() = last;
    }
    static int function(void *context, int64_t n, const double *X, double *out)
    {
        auto *self = static_cast<Weights *>(context);
        self->calls++;
        for (int64_t k = 0; k < n * n; k++) {
            out[k] = self->H[k] * X[k];
        }
        return 0;
    }
    Values H;
    int calls = 0;
};

// The start X = 0 meets the optimality conditions, which prove nothing for a Q that is not convex.
TEST_P(AtOnce, TheConvexityCheckStopsAndProvesNothing)
{
    const int64_t n = 200;
    Weights Q(n, -1e-3);
    const Problem problem({n});
    call(cqsdo_problem_add_q_callback, problem, 0, 1, Weights::function, &Q, nullptr);
    const Solver solver(problem, {{"method", "predictor-corrector"}, {"tol", "1e-4"}});
    call(cqsdo_solver_set_start, solver, Solution(problem));
    stop(solver, n);
    EXPECT_LE(Q.calls, 30);
    EXPECT_THROW(solver.solve(), Failure);
}

// A chain of constraints that fix the ratios of neighbours, along which scales spread slowly.
TEST_P(AtOnce, TheScalingStops)
{
    const int64_t n = 50000;
    const Problem problem({-n});
    for (int64_t j = 0; j + 1 < n; j++) {
        const double ratio = std::pow(1e3, std::sin(double(j * j)));
        problem.constrain(0, {{j, j, 1}, {j + 1, j + 1, -ratio}}, CQSDO_EQUAL, 0);
    }
    stop(Solver(problem), 1);

    // The verifier of a certificate fits scales too. This row says 0 = 1.
    call(cqsdo_problem_add_constraint, problem, CQSDO_EQUAL, 1);
    stop(Solver(problem), 1);
}

// A linear program whose rows form a chain, on which conjugate gradients are too slow.
TEST(Midway, TheSchurMatrixIsLeftHalfFactored)
{
    const int64_t m = 3000;
    const Problem problem({-(m + 1)});
    for (int64_t j = 0; j < m; j++) {
        problem.constrain(0, {{j, j, 1}, {j + 1, j + 1, -1}}, CQSDO_EQUAL, std::sin(double(j * j)));
    }
    problem.set(CQSDO_COST, 0, {{0, 0, 1}});
    const Solver solver(problem);
    tripped = solver;
    tripping_rows = 100;
    const Solution solution = solver.solve();
    ASSERT_EQ(std::exchange(tripped, nullptr), nullptr);
    EXPECT_EQ(solution.status(), "interrupted");
    EXPECT_LT(multiplied, m * m * m / 6 / 4);
}

int trip_once_factored_by_qr(void *solver, const cqsdo_report *record)
{
    if (std::string(cqsdo_report_text(record, "note")).find("by QR") != std::string::npos) {
        tripped = static_cast<cqsdo_solver *>(solver);
    }
    return 0;
}

// On a degenerate problem, a tolerance near rounding makes the Newton solve turn to QR. Less than
// one Cholesky factorisation of order m may follow the product that is under way.
TEST(Midway, AQrFactorisationIsLeftUnfinished)
{
    const int64_t n = 24;
    const int64_t m = n * (n - 1) / 2 + 1;
    const Problem problem = generate("theta-plus", n);
    const Solver solver(problem, {{"method", "predictor-corrector"}, {"tol", "1e-15"}});
    cqsdo_solver_set_monitor(solver, trip_once_factored_by_qr, static_cast<cqsdo_solver *>(solver));
    tripping_rows = 100;
    const Solution solution = solver.solve();
    ASSERT_EQ(std::exchange(tripped, nullptr), nullptr);
    ASSERT_EQ(solution.status(), "interrupted");
    EXPECT_LT(multiplied - tripping_work, m * m * m / 6);
}

// A correlation that decays slowly, cut off beyond a band, where the zeros are then fixed.
struct BandedFit {
    static constexpr int64_t n = 200;
    static constexpr int64_t band = 20;

    static Values banded(double inside, double decay, double outside)
    {
        Values M(n * n);
        for (int64_t k = 0; k < n * n; k++) {
            const int64_t distance = std::abs(k / n - k % n);
            M[k] = distance <= band ? inside * std::pow(decay, double(distance)) : outside;
        }
        return M;
    }
    BandedFit()
    {
        ncm.set("fixed", banded(0, 1, 1));
    }
    Ncm ncm{banded(1, 0.995, 0)};
};

// Interrupts once the primal error is below a threshold.
int interrupt_below(void *threshold, const cqsdo_report *record)
{
    reset_counts();
    return cqsdo_report_number(record, "primal_error") < *static_cast<double *>(threshold);
}

TEST(Midway, TheRepairOfAFitStopsAndKeepsItsPromises)
{
    const int64_t n = BandedFit::n;
    const BandedFit fit;
    const cqsdo_problem *problem = fit.ncm.problem();
    const Repaired whole = fit.ncm.repair();
    ASSERT_EQ(whole.status, "optimal");

    double threshold = 1e-7;
    const Solver solver(problem);
    cqsdo_solver_set_monitor(solver, interrupt_below, &threshold);
    const Solution solution = solver.solve();
    Repaired early = fit.ncm.result(solution);
    EXPECT_EQ(early.status, "interrupted");
    EXPECT_LE(added, 50 * n * n); // a step of the polish adds n² entries

    EXPECT_LE(solution.number("distance_bound"), whole.distance);
    EXPECT_NEAR(early.distance, whole.distance, 1e-4 * whole.distance);
    EXPECT_EQ(early.X, symmetric_part(n, early.X));
    for (int64_t j = 0; j < n; j++) {
        EXPECT_EQ(early.X[j * (n + 1)], 1);
    }
    EXPECT_EQ(Ncm(early.X).repair().X, early.X); // as only a valid matrix does
}

} // namespace
