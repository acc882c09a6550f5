// The builders, from the data to the repaired matrix.
#include "support/correlation.hpp"
#include "support/refusal.hpp"

extern "C" {
#include "problem/problem.h"
}

#include <filesystem>
#include <random>

using namespace support;

namespace
{

constexpr int64_t n = 8;
const Values HIGHAM = {1, 1, 0, 1, 1, 1, 0, 1, 1};

Values symmetric(const std::function<double(int64_t, int64_t)> &entry)
{
    Values M(n * n);
    for (int64_t i = 0; i < n; i++) {
        for (int64_t j = 0; j <= i; j++) {
            M[i * n + j] = M[j * n + i] = entry(i, j);
        }
    }
    return M;
}

Values noise(double low, double high, double diagonal, uint64_t seed)
{
    std::mt19937_64 random(seed);
    return symmetric([&](int64_t i, int64_t j) {
        return i == j ? diagonal : low + (high - low) * std::ldexp(random(), -64);
    });
}

Values entrywise(const Values &A, const Values &B)
{
    return product(-int64_t(A.size()), A.data(), B.data());
}

// Of X + shift·I.
bool has_cholesky(Values X, double shift = 0)
{
    const int64_t order = std::llround(std::sqrt(X.size()));
    for (int64_t k = 0; k < order; k++) {
        const double pivot = X[k * order + k] + shift;
        if (!(pivot > 0)) {
            return false;
        }
        for (int64_t i = k + 1; i < order; i++) {
            for (int64_t j = k + 1; j <= i; j++) {
                X[i * order + j] -= X[i * order + k] * X[j * order + k] / pivot;
            }
        }
    }
    return true;
}

// Optimal, exactly symmetric, with the target's very diagonal, and PSD to rounding.
void expect_valid(const Repaired &found, const Values &target)
{
    const int64_t order = std::llround(std::sqrt(target.size()));
    EXPECT_EQ(found.status, "optimal");
    EXPECT_EQ(found.X, symmetric_part(order, found.X));
    for (int64_t i = 0; i < order; i++) {
        EXPECT_EQ(found.X[i * (order + 1)], target[i * (order + 1)]);
    }
    EXPECT_TRUE(has_cholesky(found.X, 1e-14 * norm(found.X)));
}

// With every correlation below −1/(n − 1), symmetry makes the nearest matrix have that one.
TEST(NearestCorrelation, OneCallRepairsInPlace)
{
    Values X = symmetric([](int64_t i, int64_t j) { return i == j ? 1 : -0.5; });
    cqsdo_status status = CQSDO_UNSOLVED;
    ASSERT_EQ(cqsdo_nearest_correlation(n, X.data(), X.data(), &status, nullptr), CQSDO_OK);
    EXPECT_EQ(status, CQSDO_OPTIMAL);
    for (int64_t k = 0; k < n * n; k++) {
        EXPECT_NEAR(X[k], k % (n + 1) == 0 ? 1 : -1.0 / (n - 1), 1e-7);
    }
}

TEST(NearestCorrelation, OneCallRefusesBadInputAndLeavesTheValues)
{
    const Values lopsided = {1, 0.5, -0.5, 1};
    Values X(4, 7);
    cqsdo_status status = CQSDO_OPTIMAL;
    cqsdo_message why;
    EXPECT_EQ(cqsdo_nearest_correlation(2, lopsided.data(), X.data(), &status, why),
              CQSDO_ERROR_INPUT);
    EXPECT_NE(std::string(why).find("symmetric"), std::string::npos) << why;
    EXPECT_EQ(status, CQSDO_UNSOLVED);
    EXPECT_EQ(X, Values(4, 7));
    EXPECT_EQ(cqsdo_nearest_correlation(2, X.data(), X.data(), nullptr, why), CQSDO_ERROR_USAGE);
}

// ---- Planted optima ----

// The Gram matrix of unit vectors in a plane, and a Z ⪰ 0 with XZ = 0: the projector on the rest.
// X is optimal for any target whose gradient at X is Z plus multipliers of active constraints.
const double ANGLE = 2 * M_PI / n;
const Values PLANTED_X = symmetric([](int64_t i, int64_t j) { return std::cos(ANGLE * (i - j)); });
const Values IDENTITY = symmetric([](int64_t i, int64_t j) { return i == j; });
const Values PLANTED_Z = add(IDENTITY, -2.0 / n, PLANTED_X);
const Values OFF_DIAGONAL = add(Values(n * n, 1), -1, IDENTITY);

// The target with H∘H∘(X − N) = Z + multipliers, off the diagonal.
Values planted_target(const Values &X, const Values &H, const Values &multipliers = Values(n * n))
{
    return symmetric([&](int64_t i, int64_t j) {
        const int64_t k = i * n + j;
        return i == j ? X[k] : X[k] - (PLANTED_Z[k] + multipliers[k]) / (H[k] * H[k]);
    });
}

void expect_optimum(const Repaired &found, const Values &X, double distance)
{
    expect_valid(found, X);
    EXPECT_NEAR(found.distance, distance, 1e-7 * distance);
    EXPECT_NEAR(found.objective, distance * distance / 2, 2e-7 * distance * distance);
    // The objective is strongly convex, so X is as near as the root of its error.
    EXPECT_LT(norm(add(found.X, -1, X)), 1e-4 * norm(X));
}

// "auto" takes the dual Newton method where that applies.
class Correlation : public testing::TestWithParam<const char *>
{
  protected:
    Repaired repair(const Ncm &ncm) const
    {
        return ncm.repair({{"method", GetParam()}});
    }
    const Values ones = Values(n * n, 1);
    const Values plain = planted_target(PLANTED_X, ones);
    const double plain_distance = norm(add(plain, -1, PLANTED_X));
};

INSTANTIATE_TEST_SUITE_P(Methods, Correlation, testing::Values("auto", "predictor-corrector"),
                         [](const auto &one) { return one.index == 0 ? "Auto" : "Interior"; });

TEST_P(Correlation, Plain)
{
    expect_optimum(repair(Ncm(plain)), PLANTED_X, plain_distance);
}

TEST_P(Correlation, AWrongDiagonalAddsToTheDistance)
{
    expect_optimum(repair(Ncm(add(plain, 0.5, IDENTITY))), PLANTED_X,
                   std::hypot(plain_distance, 0.5 * std::sqrt(n)));
}

TEST_P(Correlation, Weights)
{
    const Values rank_one =
        symmetric([](int64_t i, int64_t j) { return (i + 3) * (j + 3) / 32.0; });
    for (const Values &H : {noise(0.5, 3, 1, 1), rank_one}) {
        const Values N = planted_target(PLANTED_X, H);
        expect_optimum(repair(Ncm(N).set("weights", H)), PLANTED_X,
                       norm(entrywise(H, add(N, -1, PLANTED_X))));
    }
}

TEST_P(Correlation, Metric)
{
    // W = I + 11ᵀ/n has the inverse I − 11ᵀ/2n, and the gradient is W (X − N) W.
    const Values W = add(IDENTITY, 1.0 / n, ones);
    const Values inverse = add(IDENTITY, -0.5 / n, ones);
    const Values gradient = add(PLANTED_Z, -0.3, IDENTITY);
    const Values difference = congruence(n, inverse.data(), gradient.data());
    expect_optimum(repair(Ncm(add(PLANTED_X, -1, difference)).set("metric", W)), PLANTED_X,
                   std::sqrt(dot(difference, gradient)));
}

TEST_P(Correlation, FixedEntriesAreKeptExactly)
{
    // Without the mask, these entries would move by −Z.
    const Values mask = symmetric([](int64_t i, int64_t j) { return i == j + 1 && i % 2; });
    const Values N = planted_target(PLANTED_X, ones, times(-1, entrywise(mask, PLANTED_Z)));
    const Repaired found = repair(Ncm(N).set("fixed", mask));
    expect_optimum(found, PLANTED_X, norm(add(N, -1, PLANTED_X)));
    EXPECT_EQ(entrywise(mask, found.X), entrywise(mask, N));
}

TEST_P(Correlation, MatricesOfBoundsHoldExactly)
{
    const Values pushes = symmetric(
        [](int64_t i, int64_t j) { return 0.2 * (i == 2 && j == 0) - 0.3 * (i == 6 && j == 3); });
    Values lower(n * n, NAN);
    Values upper(n * n, INFINITY);
    lower[2] = lower[2 * n] = PLANTED_X[2];
    upper[3 * n + 6] = upper[6 * n + 3] = PLANTED_X[3 * n + 6];
    const Values N = planted_target(PLANTED_X, ones, pushes);
    const Repaired found = repair(Ncm(N).set("lower", lower).set("upper", upper));
    expect_optimum(found, PLANTED_X, norm(add(N, -1, PLANTED_X)));
    EXPECT_GE(found.X[2], lower[2]);
    EXPECT_LE(found.X[3 * n + 6], upper[3 * n + 6]);
}

TEST_P(Correlation, OneBoundServesEveryEntry)
{
    // Within ±0.1 every such matrix is diagonally dominant, so the answer is the clipped target.
    const Values N = noise(-1, 1, 1, 2);
    const Values clipped = symmetric(
        [&](int64_t i, int64_t j) { return i == j ? 1 : std::clamp(N[i * n + j], -0.05, 0.1); });
    const Repaired found = repair(Ncm(N).set("lower", -0.05).set("upper", 0.1));
    expect_optimum(found, clipped, norm(add(N, -1, clipped)));
    for (const double value : entrywise(OFF_DIAGONAL, found.X)) {
        EXPECT_TRUE(value >= -0.05 && value <= 0.1) << value;
    }
}

TEST_P(Correlation, ALeastEigenvalueLetsCholeskySucceed)
{
    for (const double least : {1e-300, 1e-16, 1e-8, 0.1}) {
        const Values X = add(times(1 - least, entrywise(OFF_DIAGONAL, PLANTED_X)), 1, IDENTITY);
        const Repaired found = repair(Ncm(planted_target(X, ones)).set("min-eig", least));
        expect_optimum(found, X, plain_distance);
        EXPECT_TRUE(has_cholesky(found.X)) << least;
        EXPECT_TRUE(has_cholesky(found.X, 1e-15 - least)) << least;
    }
    EXPECT_EQ(repair(Ncm(plain).set("min-eig", 1)).X, IDENTITY);
}

TEST_P(Correlation, MissingEntriesCostNothing)
{
    // No matrix has X₀₁ = X₁₂ = 1.2; the nearest has 1 there, which forces X₀₂ = 1.
    const Values N = {1, 1.2, NAN, 1.2, 1, 1.2, NAN, 1.2, 1};
    expect_optimum(repair(Ncm(N).set("missing-free", 1)), Values(9, 1), 0.4);
}

TEST_P(Correlation, CovariancesInAnyUnits)
{
    // With X = D X₀ D, the gradient D⁻¹ Z D⁻¹ is complementary to it.
    const Values DD = symmetric([](int64_t i, int64_t j) { return (i + 5) * (j + 5) / 64.0; });
    const Values X = entrywise(DD, PLANTED_X);
    const Values N =
        planted_target(X, symmetric([&](int64_t i, int64_t j) { return sqrt(DD[i * n + j]); }));
    for (const double unit : {1e-8, 1e-4, 1.0, 1e4, 1e8}) {
        SCOPED_TRACE(unit);
        expect_optimum(repair(Ncm(times(unit, N)).set("covariance", 1)), times(unit, X),
                       unit * norm(add(N, -1, X)));
    }
}

// The offset then cancels the whole of the objective.
TEST_P(Correlation, AValidCovarianceIsOptimalInAnyUnits)
{
    for (const double unit : {1e-8, 1.0, 1e4, 1e8}) {
        const Values N = times(unit, noise(-0.1, 0.1, 1.3, 5));
        const Repaired found = repair(Ncm(N).set("covariance", 1));
        EXPECT_EQ(found.status, "optimal") << unit;
        EXPECT_EQ(found.X, N) << unit;
    }
}

TEST_P(Correlation, OptionsCombine)
{
    const Values N = times(1e-4, noise(-1, 1, 1.3, 3));
    const Values mask = symmetric([](int64_t i, int64_t j) { return i == 1 && j == 0; });
    Values holed = N;
    holed[1] = holed[n] = 2e-5;
    holed[2] = holed[2 * n] = NAN;
    const Ncm ncm(holed);
    ncm.set("covariance", 1).set("missing-free", 1).set("min-eig", 1e-6).set("fixed", mask);
    const Repaired found = repair(ncm.set("weights", noise(0.1, 10, 1, 4)).set("upper", 4e-5));
    expect_valid(found, N);
    EXPECT_EQ(found.X[1], 2e-5);
    const Values off = entrywise(OFF_DIAGONAL, found.X);
    EXPECT_LE(*std::max_element(off.begin(), off.end()), 4e-5);
    EXPECT_TRUE(has_cholesky(found.X, 1e-19 - 1e-6));
}

TEST_P(Correlation, AValidMatrixComesBackUnchanged)
{
    for (const Values &N : {noise(-0.1, 0.1, 1, 5), PLANTED_X, ones, IDENTITY, Values{1}}) {
        const Repaired found = repair(Ncm(N));
        EXPECT_EQ(found.status, "optimal");
        EXPECT_EQ(found.X, N);
        EXPECT_EQ(found.distance, 0);
    }
    const Values N = times(1e-4, noise(-0.1, 0.1, 1.7, 6));
    const Ncm ncm(N);
    ncm.set("covariance", 1).set("min-eig", 1e-5).set("weights", noise(1, 2, 1, 7));
    EXPECT_EQ(repair(ncm).X, N);
}

TEST_P(Correlation, ImpossibleEntriesAreInfeasible)
{
    const Ncm beyond(Values{1, 1.01, 1.01, 1});
    const Ncm cycle(Values{1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1});
    for (const Ncm &ncm : {beyond.set("fixed", Values(4, 1)), cycle.set("fixed", Values(9, 1)),
                           Ncm(HIGHAM).set("upper", -0.6)}) {
        const Solution solution = solve(ncm.problem(), {{"method", GetParam()}});
        EXPECT_EQ(solution.status(), "primal_infeasible");
        EXPECT_EQ(check(ncm.problem(), solution).text("status"), "primal_infeasible");
        EXPECT_REFUSED(ncm.result(solution), USAGE, "primal_infeasible");
    }
}

TEST_P(Correlation, PublishedDistances)
{
    if (!std::filesystem::exists(collection_path("correlation"))) {
        GTEST_SKIP() << collection_path("correlation") << " is absent; set CQSDO_DATA";
    }
    const std::tuple<std::string, bool, double> cases[] = {
        {"high02", false, 0.5277904636},  {"tec03", false, 0.03741667264},
        {"bhwi01", false, 0.1505542206},  {"mmb13", false, 30.33235704},
        {"fing97", false, 0.04907808083}, {"tyda99r1", false, 1.404550724},
        {"usgs13", false, 0.05505105874}, {"fing97", true, 0.04951578115},
        {"usgs13", true, 0.06369802532}};
    for (const auto &[name, fixed, distance] : cases) {
        SCOPED_TRACE(name + (fixed ? ", fixed" : ""));
        const std::string stem = collection_path("correlation/" + name);
        const Values N = Table(stem + ".csv").values();
        const Values mask = fixed ? Table(stem + "-fixed.csv").values() : Values(N.size());
        const Repaired found = repair(Ncm(N).set("fixed", mask));
        expect_valid(found, Values(N.size(), 1));
        // What a gap of 1e-8 allows.
        EXPECT_NEAR(found.distance, distance, 1e-8 * (1 + distance * distance) / distance);
        EXPECT_EQ(entrywise(mask, found.X), entrywise(mask, N));
    }
}

TEST(Ncm, AnUnfinishedSolveStillGivesAValidMatrix)
{
    const Values N = noise(-1, 1, 1, 8);
    const Repaired found = Ncm(N).repair({{"method", "predictor-corrector"}, {"max-iter", "1"}});
    EXPECT_EQ(found.status, "iteration_limit");
    EXPECT_EQ(entrywise(IDENTITY, found.X), IDENTITY);
    EXPECT_TRUE(has_cholesky(found.X, 1e-14));
}

TEST(Ncm, OneSolverServesASequence)
{
    const Ncm ncm(noise(-1, 1, 1, 9));
    const Solver solver(ncm.problem());
    const Solution first = solver.solve();
    for (const Values &H : {Values(n * n, 1), noise(0.5, 3, 1, 10)}) {
        const Values N = planted_target(PLANTED_X, H);
        ncm.set("target", N);
        if (H[1] != 1) {
            ncm.set("weights", H);
        }
        EXPECT_REFUSED(ncm.result(first), USAGE, "settings have changed");
        ncm.problem();
        expect_optimum(ncm.result(solver.solve()), PLANTED_X,
                       norm(entrywise(H, add(N, -1, PLANTED_X))));
    }
}

// A solver keeps its set-up for as long as the problem's structure_revision stays.
TEST(Ncm, OnlyAnotherQOrOtherConstraintsChangeTheStructure)
{
    Values target = noise(-1, 1, 1, 11);
    const Ncm ncm(target);
    uint64_t revision = ncm.problem()->structure_revision;
    const auto changed = [&](const Ncm &after) {
        const uint64_t before = revision;
        revision = after.problem()->structure_revision;
        return revision != before;
    };
    EXPECT_FALSE(changed(ncm.set("target", noise(-1, 1, 1, 12))));
    EXPECT_TRUE(changed(ncm.set("weights", noise(0.5, 3, 1, 13))));
    EXPECT_FALSE(changed(ncm.set("target", target).set("min-eig", 0.1)));
    EXPECT_TRUE(changed(ncm.set("weights", noise(0.5, 3, 1, 14))));
    target[1] = target[n] = NAN;
    EXPECT_TRUE(changed(ncm.set("missing-free", 1).set("target", target)));
    EXPECT_TRUE(changed(ncm.set("lower", -0.5)));
    EXPECT_FALSE(changed(ncm.set("lower", -0.4)));
    EXPECT_TRUE(changed(ncm.set("free-diagonal", 1)));
}

TEST(Ncm, BadSettingsAreRefused)
{
    const Values unit = {1, 0, 0, 1};
    const Values holed = {1, NAN, NAN, 1};
    EXPECT_REFUSED(Ncm(Values{}), INPUT, "at least 1");
    EXPECT_REFUSED(Ncm(Values{1, 0.5, 0.4, 1}), INPUT, "not symmetric");
    EXPECT_REFUSED(Ncm(Values{INFINITY}), INPUT, "finite");
    EXPECT_REFUSED(Ncm(unit).set("weight", unit), USAGE, "\"weight\"");
    EXPECT_REFUSED(Ncm(unit).set("weights", Values{1, -1, -1, 1}), INPUT, "(0, 1)", "at least 0");
    EXPECT_REFUSED(Ncm(unit).set("metric", Values{1, 2, 2, 1}), INPUT, "positive semidefinite");
    EXPECT_REFUSED(Ncm(unit).set("fixed", Values{1, 2, 2, 1}), INPUT, "0 or 1");
    EXPECT_REFUSED(Ncm(unit).set("min-eig", -1), USAGE, "at least 0");
    EXPECT_REFUSED(Ncm(unit).set("covariance", 2), USAGE, "0 or 1");
    EXPECT_REFUSED(Ncm(unit).set("min-eig", 1.5).problem(), INPUT, "cannot reach 1.5");
    EXPECT_REFUSED(Ncm(unit).set("weights", unit).set("metric", unit).problem(), USAGE, "not both");
    EXPECT_REFUSED(Ncm(unit).set("lower", 0.2).set("upper", 0.1).problem(), INPUT, "above the");
    EXPECT_REFUSED(Ncm(unit).set("lower", 0.2).set("fixed", Values(4, 1)).problem(), INPUT,
                   "outside its bounds");
    EXPECT_REFUSED(Ncm(holed).problem(), INPUT, "(0, 1)", "missing-free");
    EXPECT_REFUSED(Ncm(holed).set("missing-free", 1).set("metric", unit).problem(), INPUT,
                   "metric");
    EXPECT_REFUSED(Ncm(holed).set("missing-free", 1).set("fixed", Values(4, 1)).problem(), INPUT,
                   "cannot be fixed");
}

// ---- Least squares ----

// B is 3 × 2, and (−2, 1, 1) is orthogonal to its columns. With X = [1 1; 1 1] and
// Z = [1 −1; −1 1], N = BX − B(BᵀB)⁻¹Z + (−2, 1, 1)(1, 0) leaves the gradient Bᵀ(BX − N) = Z.
const Values B = {1, 1, 2, 0, 0, 2};
const Values N = {0, 2, 2.5, 2.5, 3.5, 1.5};

void expect_fit(const Solution &solution, const Values &X, double objective)
{
    EXPECT_EQ(solution.status(), "optimal");
    EXPECT_NEAR(solution.number("objective"), objective, 1e-7 * (1 + objective));
    for (size_t k = 0; k < X.size(); k++) {
        EXPECT_NEAR(cqsdo_solution_x(solution, 0)[k], X[k], 1e-4);
    }
}

TEST(LeastSquares, FindsThePlantedFitAndTakesANewRightSide)
{
    Problem problem;
    problem.make(cqsdo_least_squares_create, 3, 2, B.data(), N.data());
    const Solver solver(problem);
    expect_fit(solver.solve(), {1, 1, 1, 1}, 3.5);

    const Values exact = {3, 4, 4, 2, 2, 6}; // B [2 1; 1 3]
    call(cqsdo_least_squares_update, problem, 3, B.data(), exact.data());
    expect_fit(solver.solve(), {2, 1, 1, 3}, 0);

    // With X₀₁ = 0 the columns part: X₀₀ = 11/5 and X₁₁ = 16/5.
    problem.constrain(0, {{0, 1, 1}}, CQSDO_EQUAL, 0);
    expect_fit(solver.solve(), {2.2, 0, 0, 3.2}, 4.8);
}

TEST(LeastSquares, BadDataIsRefused)
{
    Problem problem;
    const auto create = [&](int64_t rows, const double *left, const Values &right) {
        problem.make(cqsdo_least_squares_create, rows, 2, left, right.data());
    };
    EXPECT_REFUSED(create(0, B.data(), N), INPUT, "rows");
    EXPECT_REFUSED(create(3, nullptr, N), USAGE, "NULL");
    EXPECT_REFUSED(create(1, B.data(), {1, NAN}), INPUT, "(0, 1) of N");
    EXPECT_REFUSED(create(1, B.data(), {1, 1e200}), INPUT, "overflows");
    create(3, B.data(), N);
    EXPECT_REFUSED(call(cqsdo_least_squares_update, problem, 3, N.data(), N.data()), INPUT,
                   "B is not the one");
    EXPECT_REFUSED(call(cqsdo_least_squares_update, generate("ncm", 2), 3, B.data(), N.data()),
                   USAGE, "not a least-squares problem");
}

} // namespace
