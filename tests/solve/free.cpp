// Free variables: as a block of their own, and split into two non-negative ones.
#include "solve/judge.hpp"
#include "support/data.hpp"
#include "support/planted_free.hpp"

#include <fstream>

namespace
{

using namespace support;

const std::vector<Options> newton_systems = {
    {}, {{"direction", "nt"}, {"newton", "structured"}}, {{"newton", "dense"}}};

Planted linear(uint64_t seed, bool dependent = true)
{
    return plant_free({Quadratic::none, Blocks::mixed, Rows::mixed, seed % 2 == 1}, dependent,
                      seed);
}

TEST(Free, ThePlantedOptimumIsFoundForEveryQ)
{
    uint64_t seed = 0;
    for (size_t kind = 0; kind < quadratic_names.size(); kind++) {
        for (int mix = 0; mix < 4; mix++) {
            const Recipe recipe = {Quadratic(kind), mix == 3 ? Blocks::diagonal : Blocks::mixed,
                                   Rows::mixed, mix % 2 == 1};
            const Planted made = plant_free(recipe, mix >= 2, ++seed);
            for (const Options &options : newton_systems) {
                SCOPED_TRACE(testing::PrintToString(recipe) + testing::PrintToString(options));
                expect_planted_optimum(made, solve(made.build(), options));
            }
        }
    }
}

TEST(Free, EachGeneralMethodFindsItAlone)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        SCOPED_TRACE(seed);
        const Planted made = linear(seed);
        expect_planted_optimum(made, solve(made.build(), {{"direction", "hkm"}}));
        const Planted curved = plant_free({Quadratic::identity, Blocks::mixed}, seed % 2, seed);
        for (const char *method : {"predictor-corrector", "dual-newton", "splitting"}) {
            const Solution solution = solve(curved.build(), {{"method", method}});
            expect_planted_optimum(curved, solution);
            EXPECT_EQ(solution.text("method"), method);
        }
    }
}

// One more row makes Aᵀy + Z = 0 and bᵀy = 1, with a Z that is 0 on the free block.
TEST(Free, InfeasibilityIsProved)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        SCOPED_TRACE(seed);
        Planted made = plant_free({Quadratic(seed), Blocks::mixed}, seed % 2, seed);
        Random random(seed);
        const Values y = random.values(int64_t(made.constraints.size()));
        const Values Z = add(made.answer.Z, 0.5, made.constraints[0].A);
        made.constraints.push_back(
            {times(-1, add(made.combine(y), 1, Z)), CQSDO_EQUAL, 1 - dot(y, right_side(made))});
        expect_infeasible(made, solve(made.build()));
    }
}

// Dependent columns with costs that do not agree: the ray has a negative entry.
TEST(Free, UnboundednessIsProved)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        Planted made = linear(seed);
        made.C[made.start(2) - 1] += seed % 3 == 0 ? -0.5 : 0.5;
        for (const Options &options : newton_systems) {
            SCOPED_TRACE(std::to_string(seed) + testing::PrintToString(options));
            expect_unbounded(made, solve(made.build(), options));
        }
    }
}

// Minimise ½‖x‖² + x₀ subject to x₀ + x₁ = −3, and the same without Q, which is unbounded.
TEST(Free, AProblemNeedsNoConeAtAll)
{
    Instance data;
    data.sizes = {-2};
    data.free = {0};
    data.C = {1, 0};
    data.constraints = {{{1, 1}, CQSDO_EQUAL, -3}};
    expect_unbounded(data, solve(data.build()));
    data.terms = {{Term::identity, 0, -2, 1, {}, false, {}}};
    const Solution solution = solve(data.build());
    expect_optimal(data, solution);
    EXPECT_LE(norm(add(data.point(solution).X, -1, {-2, -1})), 1e-6);
}

// x + X = 0 would force both to 0, and x ≤ −2 be infeasible, if x had a sign.
TEST(Free, PresolveAssumesNoSign)
{
    Instance data;
    data.sizes = {-1, 1};
    data.free = {0};
    data.C = {0, 1};
    data.constraints = {{{1, 1}, CQSDO_EQUAL, 0}, {{1, 0}, CQSDO_AT_MOST, -2}};
    const Solution solution = solve(data.build());
    expect_optimal(data, solution);
    EXPECT_NEAR(solution.number("objective"), 2, 1e-7);
}

// The same problem with x = x⁺ − ratio·x⁻, where x⁻ is a further block.
Planted split(Planted made, double ratio)
{
    const int64_t first = made.start(1);
    const int64_t last = made.start(2);
    const auto extend = [&](Values &values) {
        for (int64_t at = first; at < last; at++) {
            values.push_back(-ratio * values[at]);
        }
    };
    extend(made.C);
    for (Constraint &row : made.constraints) {
        extend(row.A);
    }
    made.sizes.push_back(made.sizes[1]);
    made.free.clear();
    return made;
}

TEST(Free, SplitPairsAreJoined)
{
    for (uint64_t seed = 0; seed < 10; seed++) {
        SCOPED_TRACE(seed);
        const Planted made = split(linear(seed, false), seed % 2 ? 1 : 4);
        const Solution solution = solve(made.build());
        expect_planted_optimum(made, solution);
        // Path-following itself would leave both parts positive.
        const Values X = made.point(solution).X;
        for (int64_t k = 0; k < 3; k++) {
            EXPECT_EQ(X[made.start(1) + k] * X[made.start(made.blocks() - 1) + k], 0);
        }
    }
}

// Minimise c₀x₀ + c₁x₁ subject to x₀ − x₁ = −1.
TEST(Free, APairPartsWhenItsCostsChange)
{
    const Problem problem({-2});
    problem.constrain(0, {{0, 0, 1}, {1, 1, -1}}, CQSDO_EQUAL, -1);
    const Solver solver(problem);
    for (const double cost : {-1.0, 2.0, -1.0}) {
        problem.set(CQSDO_COST, 0, {{0, 0, 1}, {1, 1, cost}});
        const Solution solution = solver.solve();
        EXPECT_EQ(solution.status(), "optimal");
        EXPECT_NEAR(solution.number("objective"), cost, 1e-7);
    }
}

TEST(Free, AWarmStartKeepsTheSigns)
{
    for (const Planted &made : {linear(2), split(linear(2, false), 1)}) {
        const Problem problem = made.build();
        const Solver solver(problem);
        const Solution cold = solver.solve();
        call(cqsdo_solver_set_start, solver, cold);
        const Solution warm = solver.solve();
        expect_planted_optimum(made, warm);
        EXPECT_LE(warm.number("iterations"), cold.number("iterations") / 2);
    }
}

TEST(Free, TheCheckAsksForAZeroZ)
{
    Planted made = linear(4);
    const Problem problem = made.build();
    EXPECT_EQ(check(problem, made.solution(problem, made.answer)).text("status"), "optimal");

    // With x = 0 and the cost raised to match, only the cone of Z shows that this is no optimum.
    Instance data;
    data.sizes = {-1};
    data.C = {1};
    const Point point = {{0}, {}, {1}};
    EXPECT_EQ(check(data.build(), data.solution(data.build(), point)).text("status"), "optimal");
    data.free = {0};
    EXPECT_EQ(check(data.build(), data.solution(data.build(), point)).text("status"), "unsolved");
}

TEST(Free, OnlyADiagonalBlockCanBeFreed)
{
    const Problem problem({2, -2});
    const Solution before(problem);
    EXPECT_EQ(cqsdo_problem_set_free(problem, 0, nullptr), CQSDO_ERROR_USAGE);
    EXPECT_EQ(cqsdo_problem_set_free(problem, 2, nullptr), CQSDO_ERROR_INPUT);
    EXPECT_EQ(cqsdo_problem_set_free(nullptr, 0, nullptr), CQSDO_ERROR_USAGE);
    call(cqsdo_problem_set_free, problem, 1);
    EXPECT_EQ(cqsdo_problem_block_is_free(problem, 0), 0);
    EXPECT_EQ(cqsdo_problem_block_is_free(problem, 1), 1);
    EXPECT_EQ(cqsdo_problem_block_is_free(problem, 2), 0);
    EXPECT_EQ(cqsdo_problem_block_size(problem, 1), -2);
    EXPECT_THROW(check(problem, before), Failure);
}

TEST(Free, ThePublishedMethodsRefuseByName)
{
    for (const char *name : {"full-nt", "darvay", "long-step", "safeguarded", "freund"}) {
        const Failure failure = failure_of(linear(0).build(), {{"method", name}});
        EXPECT_EQ(failure.code, CQSDO_ERROR_USAGE);
        EXPECT_TRUE(mentions(failure.what(), name) && mentions(failure.what(), "free"))
            << failure.what();
    }
}

TEST(Free, CprankIsSolved)
{
    const std::string path = collection_path("conic/cprank_2.dat-s.gz");
    if (!large_tests() || !std::ifstream(path)) {
        GTEST_SKIP() << "it needs CQSDO_LARGE_TESTS=1, and " << path;
    }
    const Solution solution = solve(read_problem(path));
    EXPECT_EQ(solution.status(), "optimal");
    EXPECT_NEAR(solution.number("objective"), 9, 1e-6);
}

} // namespace
