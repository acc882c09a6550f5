// What the presolve does to the model, which a right answer cannot show: it would only come slower.
#include "support/units.hpp"

extern "C" {
#include "presolve/presolve.h"
}

#include <gtest/gtest.h>

namespace
{

using namespace support;

struct Presolve : Handle<presolve, presolve_destroy> {
    explicit Presolve(const cqsdo_problem *problem, bool as_given = false)
    {
        make(presolve_create, problem, as_given ? PRESOLVE_AS_GIVEN : PRESOLVE_ROWS, nullptr);
    }
    const model &data() const
    {
        return *presolve_model(*this);
    }
    // How many blocks there are of each order.
    std::map<int64_t, int64_t> blocks() const
    {
        std::map<int64_t, int64_t> counts;
        for (int64_t k = 0; k < data().layout.group_count; k++) {
            counts[data().layout.groups[k].order] += data().layout.groups[k].count;
        }
        return counts;
    }
    // A, b and C.
    Values values() const
    {
        const sparse_rows &A = data().A;
        Values all(A.value, A.value + A.start[A.count]);
        all.insert(all.end(), data().b, data().b + A.count);
        all.insert(all.end(), data().C, data().C + data().layout.entries);
        return all;
    }
    bool refresh() const
    {
        bool suits = false;
        call(presolve_refresh, *this, &suits);
        return suits;
    }
};

using Counts = std::map<int64_t, int64_t>;

// Its first block falls into {0, 2, 4}, {1} and {3}. Nothing touches the rest, or the second block.
Problem disguised(int64_t order = 30)
{
    Problem problem({order, 3});
    problem.set(CQSDO_COST, 0, {{0, 2, 1}, {3, 3, 1}});
    problem.constrain(0, {{2, 4, 1}, {1, 1, 1}}, CQSDO_EQUAL, 1);
    return problem;
}

TEST(Blocks, SplitIntoTheirPiecesAndUnusedOnesGo)
{
    EXPECT_EQ(Presolve(disguised()).blocks(), (Counts{{1, 2}, {3, 1}}));
}

TEST(Blocks, StayWholeIfTooSmallToGain)
{
    EXPECT_EQ(Presolve(disguised(6)).blocks(), (Counts{{6, 1}}));
}

TEST(Blocks, StayWholeUnderQ)
{
    const Problem problem = disguised();
    call(cqsdo_problem_add_q_dense, problem, CQSDO_IDENTITY, 0, 1, nullptr);
    EXPECT_EQ(Presolve(problem).blocks(), (Counts{{30, 1}}));
}

TEST(Blocks, AModelAsGivenKeepsTheConeAndTheUnits)
{
    const Problem problem = disguised();
    problem.constrain(0, {{0, 0, 1e-6}}, CQSDO_AT_MOST, 1e3);
    const Presolve map(problem, true);
    EXPECT_EQ(map.blocks(), (Counts{{1, 1}, {3, 1}, {30, 1}}));
    EXPECT_EQ(map.data().units.x, 1);
    EXPECT_EQ(map.data().units.z, 1);
    EXPECT_EQ(map.data().b[1], 1e3);
}

TEST(Blocks, OneWholeBlockNeedsNoCopy)
{
    EXPECT_TRUE(presolve_in_place(Presolve(plant({Quadratic::identity}, 1).build())));
    EXPECT_FALSE(presolve_in_place(Presolve(disguised())));
}

// The rows that are left of five independent ones and their sum, with `error` in one entry.
int64_t rows_left(double error, cqsdo_sense sense = CQSDO_EQUAL)
{
    Planted made = plant({Quadratic::none, Blocks::one, Rows::dense, false, {}, 5, 5}, 1);
    Values sum = made.combine(Values(5, 1));
    sum[0] *= 1 + error;
    made.constraints.push_back({sum, sense, 1});
    made.constraints.push_back({made.zero(), CQSDO_AT_MOST, 1});
    return Presolve(made.build()).data().A.count;
}

TEST(Rows, OnlyEqualitiesThatDependToTenDigitsGo)
{
    EXPECT_EQ(rows_left(0), 5);
    EXPECT_EQ(rows_left(1e-11), 5);
    EXPECT_EQ(rows_left(1e-6), 6);
    EXPECT_EQ(rows_left(0, CQSDO_AT_LEAST), 6);
}

TEST(Rows, AVariableInSmallUnitsTellsTwoApart)
{
    const Problem problem({-2});
    problem.set(CQSDO_COST, 0, {{0, 0, 1}, {1, 1, 1}});
    problem.constrain(0, {{0, 0, 1}, {1, 1, 1e-11}}, CQSDO_EQUAL, 1);
    problem.constrain(0, {{0, 0, 1}, {1, 1, 2e-11}}, CQSDO_EQUAL, 2);
    EXPECT_EQ(Presolve(problem).data().A.count, 2);
}

TEST(Units, PowersOfTwoLeaveTheModelAsItWas)
{
    for (uint64_t seed = 0; seed < 40; seed++) {
        const Planted made = plant(random_recipe(Outcome::optimal, seed), seed);
        Planted changed = rescale(made, 0x1p-30, 0x1p22);
        changed.constraints[1].A = times(0x1p17, changed.constraints[1].A);
        changed.constraints[1].b *= 0x1p17;
        EXPECT_EQ(Presolve(changed.build()).values(), Presolve(made.build()).values()) << seed;
    }
}

TEST(Refresh, KeepsTheModelOnlyForDataThatSuitIt)
{
    const Problem problem = disguised();
    const Presolve map(problem);
    call(cqsdo_problem_set_b, problem, 0, 1.25);
    problem.set(CQSDO_COST, 0, {{0, 4, 0.9}});
    EXPECT_TRUE(map.refresh());
    EXPECT_EQ(norm(Values(map.data().C, map.data().C + 11)), std::hypot(0.9, 0.9));

    call(cqsdo_problem_set_b, problem, 0, 1e3);
    EXPECT_FALSE(map.refresh());
    call(cqsdo_problem_set_b, problem, 0, 1);
    problem.set(CQSDO_COST, 0, {{0, 1, 1}}); // which joins two pieces
    EXPECT_FALSE(map.refresh());
}

// Resuming depends on this.
TEST(Points, ComeBackExactly)
{
    for (uint64_t seed = 0; seed < 40; seed++) {
        Random random(seed);
        Planted made = plant({Quadratic::hadamard, Blocks(seed % 5), Rows::dense, true}, seed);
        made = seed % 2 ? rescale_variables(made, random, 1e6) : rescale(made, 1e5, 1e-3);
        const Problem problem = made.build();
        const Presolve map(problem);
        Values X(map.data().layout.entries);
        Values y(map.data().A.count);
        Values Z = X;
        const step_point point = {{X.data()}, {y.data()},     Z.data(),
                                  nullptr,    CQSDO_UNSOLVED, nullptr};
        const Solution back(problem);
        call(presolve_forward, map, made.solution(problem, made.answer), point);
        call(presolve_postsolve, map, point, back);
        EXPECT_EQ(made.point(back).X, made.answer.X) << seed;
        EXPECT_EQ(made.point(back).Z, made.answer.Z) << seed;
        EXPECT_LE(norm(add(made.combine(made.point(back).y), -1, made.combine(made.answer.y))),
                  1e-12 * norm(made.C))
            << seed;
    }
}

} // namespace
