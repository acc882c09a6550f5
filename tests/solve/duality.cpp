// A duality gap behind a face of the cone is never called optimal, in any basis.
#include "solve/judge.hpp"

namespace
{

using namespace support;

constexpr int64_t n = 5;

enum class Basis {
    axes,
    units,
    dense
};

// X₀₀ = 0 and 2X₀₁ + X₂₂ = 1, with two more variables that are fixed at 1. Every matrix M is given
// as TMTᵀ, which changes neither the primal nor the dual value.
struct Example {
    Example(Basis basis, uint64_t seed) : T(n * n)
    {
        Random random(seed);
        const Values noise = random.values(n * n);
        for (int64_t k = 0; k < n * n; k++) {
            const double diagonal = basis == Basis::units ? std::pow(1e3, noise[k]) : 1;
            T[k] = (k % (n + 1) == 0 ? diagonal : 0) + (basis == Basis::dense ? noise[k] / 2 : 0);
        }
        constrain({{0, 0, 1}}, 0);
        constrain({{1, 0, 1}, {2, 2, 1}}, 1);
        constrain({{3, 3, 1}}, 1);
        constrain({{4, 4, 1}}, 1);
    }
    void set(int64_t index, const std::vector<Entry> &entries) const
    {
        Values M(n * n);
        for (const Entry &entry : entries) {
            for (int64_t k = 0; k < n * n; k++) {
                const double term = T[entry.row * n + k % n] * T[entry.column * n + k / n];
                M[k] += (entry.row == entry.column ? 1 : 2) * entry.value * term;
            }
        }
        call(cqsdo_problem_set_dense, problem, index, 0, symmetric_part(n, M).data());
    }
    void constrain(const std::vector<Entry> &entries, double b) const
    {
        call(cqsdo_problem_add_constraint, problem, CQSDO_EQUAL, b);
        set(cqsdo_problem_constraint_count(problem) - 1, entries);
    }
    // The last two variables add −2 to both values.
    Solution solve_with_cost(std::vector<Entry> cost) const
    {
        cost.push_back({4, 3, 1});
        set(CQSDO_COST, cost);
        return solve(problem);
    }
    Values T;
    Problem problem{std::vector<int64_t>{n}};
};

class InAnyBasis : public testing::TestWithParam<Basis>
{
};

INSTANTIATE_TEST_SUITE_P(Duality, InAnyBasis,
                         testing::Values(Basis::axes, Basis::units, Basis::dense));

// Z₁₁ = 0 forces Z₀₁ = 0, and so a multiplier that leaves the dual 1 below the primal. The two
// costs differ by a constraint.
TEST_P(InAnyBasis, AGapIsNotOptimal)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        for (const Entry cost : {Entry{1, 0, -1}, Entry{2, 2, 1}}) {
            const std::string status = Example(GetParam(), seed).solve_with_cost({cost}).status();
            EXPECT_TRUE(status == "stalled" || status == "inaccurate") << seed << ' ' << status;
        }
    }
}

// The dual optimum is attained with the first cost. With the second it is not, but has no gap.
TEST_P(InAnyBasis, AFaceWithoutAGapIsOptimal)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        for (const Entry cost : {Entry{1, 0, 1}, Entry{1, 1, 1}}) {
            const Solution solution = Example(GetParam(), seed).solve_with_cost({cost, {2, 2, 1}});
            EXPECT_EQ(solution.status(), "optimal") << seed;
            EXPECT_NEAR(solution.number("objective"), -1, 1e-6) << seed;
        }
    }
}

// Variable 1 now has a constraint, but still none on its diagonal entry.
TEST(Duality, AGapOfAVariableThatIsCoupledOnTheFaceIsNotOptimal)
{
    const Example example(Basis::units, 1);
    example.constrain({{2, 1, 1}}, 0);
    EXPECT_NE(example.solve_with_cost({{2, 2, 1}}).status(), "optimal");
}

} // namespace
