// Fits in mixed units and under wide weights: their distance, and the proof of it.
#include "solve/judge.hpp"

#include "support/planted_fit.hpp"

namespace
{

using namespace support;

// Whether the fit ends optimal; its distance is then within `allowed`. Whatever the status, the
// bound must be one.
bool fit_is_optimal(const PlantedFit &made, double allowed, const Options &options = {})
{
    const Ncm ncm = made.build();
    const Solution solution = solve(ncm.problem(), options);
    const double distance = ncm.result(solution).distance;
    const double bound = solution.number("distance_bound");
    EXPECT_LE(bound, made.distance * (1 + 1e-9));
    EXPECT_LE(bound, distance * (1 + 1e-12));
    if (solution.status() == "optimal") {
        EXPECT_NEAR(distance, made.distance, allowed);
        EXPECT_LE(distance - bound, 1e-6 * (distance + 1));
        EXPECT_NEAR(solution.number("objective"), distance * distance / 2,
                    1e-5 * distance * distance);
    }
    return solution.status() == "optimal";
}

TEST(Fits, PlantedDistancesAreFoundInAnyUnitsAndWeights)
{
    const int count = 120;
    const double decades[][2] = {{4, 6}, {4, 0}, {0, 6}, {4, 6}, {5, 0}};
    int optimal = 0;
    for (int seed = 0; seed < count; seed++) {
        SCOPED_TRACE(seed);
        const FitRecipe recipe = {4 + seed % 11, decades[seed % 5][0], decades[seed % 5][1],
                                  seed % 3 == 0};
        const PlantedFit made = plant_fit(recipe, 9000 + seed);
        // Up to four decades, the distance has six digits. At five, rounding leaves only what
        // `optimal` promises, which is relative to the distance plus the smallest unit.
        const double size = made.distance + (recipe.deviation_decades > 4 ? made.unit : 0);
        optimal += fit_is_optimal(made, 1e-6 * size);
    }
    RecordProperty("optimal", optimal);
    EXPECT_GE(optimal, count * 95 / 100);
}

TEST(Fits, TheBoundHoldsAfterAnyNumberOfSteps)
{
    for (int steps = 0; steps < 24; steps++) {
        SCOPED_TRACE(steps);
        const PlantedFit made = plant_fit({8, 1, double(steps % 2)}, steps);
        const bool optimal =
            fit_is_optimal(made, 1e-6 * made.distance, {{"max-iter", std::to_string(steps / 2)}});
        EXPECT_FALSE(optimal && steps < 2);
    }
}

// Its expected distance, from other solvers, has six digits.
void expect_distance(const Ncm &ncm, double expected)
{
    const Solution solution = solve(ncm.problem());
    ASSERT_EQ(solution.status(), "optimal") << solution.text("message");
    EXPECT_NEAR(ncm.result(solution).distance, expected, 2e-6);
    EXPECT_NEAR(solution.number("distance_bound"), expected, 2e-6);
    EXPECT_NEAR(solution.number("objective"), expected * expected / 2, 2e-6);
}

Values trap(const std::string &name)
{
    return Table(fixture_path("traps/" + name)).values();
}

TEST(Fits, SurveyScoresBesideAnIncome)
{
    expect_distance(Ncm(trap("cov-units.csv")).set("covariance", 1), 0.326343);

    const Values N = trap("cov-units-missing.csv");
    const Ncm completed(N);
    expect_distance(completed.set("covariance", 1).set("missing-free", 1), 0);
    const Values X = completed.repair().X;
    for (size_t k = 0; k < N.size(); k++) {
        EXPECT_TRUE(std::isnan(N[k]) || std::abs(X[k] - N[k]) < 1e-6) << k;
    }
}

TEST(Fits, HeavyWeightsHoldTheirEntries)
{
    Values H = trap("heavy-weights-H.csv");
    expect_distance(Ncm(trap("heavy-weights.csv")).set("weights", H), 0.979021);
    std::replace(H.begin(), H.end(), 1e6, 1e8);
    expect_distance(Ncm(trap("heavy-weights.csv")).set("weights", H), 0.979021);
}

// [1 t; t 1] has the eigenvalues 1 ± t, so each setting moves t = 1.5 by a known amount.
TEST(Fits, TheBoundIsTightForEverySetting)
{
    const Values N = {1, 1.5, 1.5, 1};
    const double both = std::sqrt(2.0);
    expect_distance(Ncm(N), both * 0.5);
    expect_distance(Ncm(N).set("upper", 0.25), both * 1.25);
    expect_distance(Ncm(N).set("min-eig", 0.125), both * 0.625);
    expect_distance(Ncm(N).set("weights", {0, 3, 3, 7}), both * 1.5);
    expect_distance(Ncm({1, 1.5, 1.5, 3}), std::sqrt(4.5));
    expect_distance(Ncm(N).set("free-diagonal", 1), 0.5);
    expect_distance(Ncm(N).set("free-diagonal", 1).set("min-eig", 0.25), 0.75);
    expect_distance(Ncm(N).set("free-diagonal", 1).set("fixed", {0, 1, 1, 0}), both * 0.5);
    expect_distance(Ncm(N).set("free-diagonal", 1).set("upper", 0.5), both);
    expect_distance(Ncm({-1, 0, 0, 2}).set("free-diagonal", 1), 1);

    // With the metric W, a move δ has the squared distance 2δ²(W₀₀W₁₁ + W₀₁²).
    expect_distance(Ncm(N).set("metric", {2, 1, 1, 4}), both * 0.5 * 3);
    expect_distance(Ncm(N).set("metric", {1, 1, 1, 1}), 1);
    expect_distance(Ncm(N).set("metric", {1e-4, 0, 0, 1e4}).set("upper", 0.5), both);
}

TEST(Fits, AFreeDiagonalNeedsATargetAndAWeight)
{
    EXPECT_THROW(Ncm({NAN, 2, 2, 1}).set("missing-free", 1).set("free-diagonal", 1).problem(),
                 Failure);
    EXPECT_THROW(Ncm({1, 2, 2, 1}).set("weights", {0, 1, 1, 1}).set("free-diagonal", 1).problem(),
                 Failure);
}

TEST(Fits, TheResultFollowsAChangeToTheSolution)
{
    const Ncm ncm({1, 1.5, 1.5, 1});
    const Solution solution = solve(ncm.problem());
    EXPECT_NEAR(ncm.result(solution).X[1], 1, 1e-8);
    double *X = cqsdo_solution_x(solution, 0);
    X[1] = X[2] = 0.25;
    EXPECT_NEAR(ncm.result(solution).X[1], 0.25, 1e-8);
    EXPECT_EQ(check(ncm.problem(), solution).text("status"), "unsolved");
}

Problem least_squares(int64_t n, const Values &B, const Values &X)
{
    Problem problem;
    const Values N = product(n, X.data(), B.data()); // by columns, this is (BX)ᵀ
    problem.make(cqsdo_least_squares_create, n, n, B.data(), N.data());
    return problem;
}

TEST(Fits, LeastSquaresFindsAnExactFitBesideALargeVariable)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        SCOPED_TRACE(seed);
        Random random(seed);
        const auto n = int64_t(3 + seed);
        const Values X = complementary_pair(n, random).X;
        Values B = random.values(n * n);
        for (int64_t i = 0; i < n; i++) {
            B[i * (n + 1)] += double(n);
            B[i * n] *= 1e4;
        }
        const Solution solution = solve(least_squares(n, B, X));
        ASSERT_EQ(solution.status(), "optimal") << solution.text("message");
        const double *found = cqsdo_solution_x(solution, 0);
        EXPECT_LE(norm(add(Values(found, found + n * n), -1, X)), 1e-5);
        EXPECT_GE(solution.number("objective"), 0);
    }
}

TEST(Fits, ALargeVarianceDoesNotHideVariablesWithoutOne)
{
    for (const double large : {1e6, 1e9}) {
        const auto expect = [](const Ncm &ncm, double distance) {
            const Solution solution = solve(ncm.problem(), {{"method", "predictor-corrector"}});
            ASSERT_EQ(solution.status(), "optimal") << solution.text("message");
            EXPECT_NEAR(ncm.result(solution).distance, distance, 1e-5);
        };
        expect(Ncm({large, 0, 0, 0, 0, 1, 0, 1, 0}).set("free-diagonal", 1), 1);
        expect(Ncm({large, 0, 0, 0, -1, 1, 0, 1, -1}).set("free-diagonal", 1), 2);
        const Values lower = {NAN, NAN, NAN, NAN, NAN, 1, NAN, 1, NAN};
        expect(Ncm({large, 0, 0, 0, 0, 0, 0, 0, 0}).set("free-diagonal", 1).set("lower", lower), 2);
    }
}

// W = I + w eeᵀ. Moving a to 1 and b to 0.35 gives a correlation matrix, and keeps the sums of the
// rows, so its distance is √0.54 for every w. From w = 1e6 on, the least is within 1e-6 of that.
TEST(Fits, AHeavyDirectionOfTheMetricDoesNotHideTheOthers)
{
    const double a = 1.3;
    const double b = 0.2;
    const Values N = {1, a, b, b, a, 1, b, b, b, b, 1, a, b, b, a, 1};
    for (const double w : {1e4, 1e6, 1e8, 1e10}) {
        Values W(16, w);
        for (size_t i = 0; i < 4; i++) {
            W[i * 5] += 1;
        }
        const Ncm ncm(N);
        const Solution solution =
            solve(ncm.set("metric", W).problem(), {{"method", "predictor-corrector"}});
        EXPECT_TRUE(w > 1e4 || solution.status() == "optimal");
        if (solution.status() == "optimal") {
            EXPECT_NEAR(ncm.result(solution).distance, std::sqrt(0.54), 1e-3) << w;
        }
    }
}

// The heavy row holds the sums of X's columns at 1, as they are in the projection of the light
// rows' target: its eigenvalues are 1 and −3, so the distance is 3.
TEST(Fits, AHeavyRowDoesNotHideTheOthers)
{
    for (const double w : {1e2, 1e5, 1e7, 1e9}) {
        const Values B = {w, w, 1, 0, 0, 1};
        const Values N = {w, w, -1, 2, 2, -1};
        Problem problem;
        problem.make(cqsdo_least_squares_create, 3, 2, B.data(), N.data());
        const Solution solution = solve(problem);
        EXPECT_TRUE(w > 1e2 || solution.status() == "optimal");
        if (solution.status() == "optimal") {
            EXPECT_NEAR(std::sqrt(2 * solution.number("objective")), 3, 1e-3) << w;
        }
    }
}

TEST(Fits, TheFloorOfTheGapKeepsSevenDigitsOfLargeCovariances)
{
    for (const double variance : {1e4, 1e8, 1e12}) {
        const double excess = 1e-9 * variance;
        const Ncm ncm({variance, variance + excess, variance + excess, variance});
        const Solution solution =
            solve(ncm.set("covariance", 1).problem(), {{"method", "predictor-corrector"}});
        ASSERT_EQ(solution.status(), "optimal") << solution.text("message");
        EXPECT_NEAR(ncm.result(solution).X[1] / variance, 1, 1.5e-7);
    }
}

TEST(Fits, AChangedObjectiveIsNoLongerTheFit)
{
    const Values I = {1, 0, 0, 1};
    const Problem shifted = least_squares(2, I, I);
    call(cqsdo_problem_set_offset, shifted, 5);
    EXPECT_NEAR(solve(shifted).number("objective"), 4, 1e-6);
    const Problem other_cost = least_squares(2, I, I);
    other_cost.set(CQSDO_COST, 0, {{0, 0, -2}});
    EXPECT_NEAR(solve(other_cost).number("objective"), -1, 1e-6);
    const Problem ridge = least_squares(2, I, I);
    call(cqsdo_problem_add_q_dense, ridge, CQSDO_IDENTITY, 0, 1, nullptr);
    call(cqsdo_least_squares_update, ridge, 2, I.data(), I.data());
    EXPECT_NEAR(solve(ridge).number("objective"), 0.5, 1e-6);
}

} // namespace
