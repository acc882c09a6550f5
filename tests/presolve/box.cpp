// The forms of the model that set constraints on single entries aside.
#include "support/units.hpp"

extern "C" {
#include "presolve/presolve.h"
#include "problem/census.h"
}

#include <gtest/gtest.h>

namespace
{

using namespace support;

struct Boxed : Handle<presolve, presolve_destroy> {
    explicit Boxed(const cqsdo_problem *problem, presolve_form form = PRESOLVE_BOX)
    {
        make(presolve_create, problem, form, nullptr);
        X = Z = S = Values(data().layout.entries);
        y = Values(data().A.count);
    }
    const model &data() const
    {
        return *presolve_model(*this);
    }
    step_point point()
    {
        return {{X.data()}, {y.data()}, Z.data(), S.data(), CQSDO_UNSOLVED, nullptr};
    }
    // One side of the box, in the caller's units.
    Values side(const double *values) const
    {
        return times(data().units.x, Values(values, values + data().layout.entries));
    }
    Values X, y, Z, S;
};

const double NONE = INFINITY;

// X_00 = 4 and −1 ≤ X_10 ≤ 2, with a looser bound and a repeated one, and one row on two entries.
Problem bounded()
{
    Problem problem({2});
    problem.constrain(0, {{1, 0, 0.5}}, CQSDO_AT_MOST, 3);
    problem.constrain(0, {{0, 0, 2}}, CQSDO_EQUAL, 8);
    problem.constrain(0, {{0, 1, -1}}, CQSDO_AT_LEAST, -4);
    problem.constrain(0, {{0, 0, 1}, {1, 1, 1}}, CQSDO_EQUAL, 6);
    problem.constrain(0, {{1, 0, 0.5}}, CQSDO_AT_LEAST, -1);
    problem.constrain(0, {{1, 0, 0.5}}, CQSDO_AT_MOST, 2);
    return problem;
}

TEST(Box, HoldsTheTightestBoundsAndNeedsNoSlacks)
{
    const Boxed map(bounded());
    EXPECT_EQ(map.side(map.data().lower), (Values{4, -1, -1, -NONE}));
    EXPECT_EQ(map.side(map.data().upper), (Values{4, 2, 2, NONE}));
    EXPECT_EQ(map.data().A.count, 1);
}

TEST(Box, AMultiplierGoesToOneTightestConstraintOnItsSide)
{
    const Problem problem = bounded();
    for (const double sign : {1, -1}) {
        Boxed map(problem);
        map.S = times(sign / map.data().units.z, {6, 1, 1, 5});
        const Solution back(problem);
        call(presolve_postsolve, map, map.point(), back);
        const double *y = cqsdo_solution_y(back);
        EXPECT_EQ(Values(y, y + 6),
                  (sign > 0 ? Values{0, 3, 0, 0, 2, 0} : Values{0, -3, 1, 0, 0, 0}));
    }
}

TEST(Box, FollowsNewRightHandSides)
{
    const Problem problem = bounded();
    const Boxed map(problem);
    call(cqsdo_problem_set_b, problem, 2, -20);
    call(cqsdo_problem_set_b, problem, 5, 2.5);
    bool suits = false;
    call(presolve_refresh, map, &suits);
    ASSERT_TRUE(suits);
    EXPECT_EQ(map.side(map.data().upper), (Values{4, 2.5, 2.5, NONE}));
}

// The second call repeats the side of an entry, so only the first call's bounds are marked as
// plain.
TEST(Box, BoundsOnWholeBlocksMayRepeatAndChange)
{
    const Problem problem({2});
    const Values wide = {NONE, 3, 3, NONE};
    const Values narrow = {NONE, 2, 2, NONE};
    call(cqsdo_problem_add_bounds, problem, 0, 4, times(-1, narrow).data(), 4, wide.data());
    call(cqsdo_problem_add_bounds, problem, 0, 4, times(-1, wide).data(), 4, narrow.data());
    EXPECT_EQ(census_take(problem).entry_inequalities, 4);
    const auto limits = [&] {
        const Boxed map(problem);
        const int64_t below = map.data().layout.entries - 3; // slacks come before the block
        return Values{map.side(map.data().lower)[below], map.side(map.data().upper)[below + 1]};
    };
    EXPECT_EQ(limits(), (Values{-2, 2}));
    for (const double sign : {1, -1}) {
        Boxed map(problem);
        map.S = times(sign / map.data().units.z, {0, 1, 1, 0});
        const Solution back(problem);
        call(presolve_postsolve, map, map.point(), back);
        const double *y = cqsdo_solution_y(back);
        EXPECT_EQ(Values(y, y + 4), (sign > 0 ? Values{2, 0, 0, 0} : Values{0, 0, 0, -2}));
    }

    call(cqsdo_problem_set_b, problem, 1, -1);
    EXPECT_EQ(limits(), (Values{-2, -1}));
    call(cqsdo_problem_set_b, problem, 1, -2.5);
    EXPECT_TRUE(presolve_is_contradictory(Boxed(problem)));

    call(cqsdo_problem_set_b, problem, 1, 3);
    call(cqsdo_problem_set_dense, problem, 0, 0, Values{1, 0, 0, 1}.data());
    EXPECT_EQ(limits(), (Values{-3, 2}));
    EXPECT_EQ(census_take(problem).other_inequalities, 1);
}

TEST(Box, AnEmptyOneGivesACertificate)
{
    const std::vector<std::tuple<Entry, cqsdo_sense, double>> contradictions = {
        {{1, 0, 3}, CQSDO_AT_LEAST, 13},
        {{0, 0, -1}, CQSDO_EQUAL, -5},
        {{1, 1, -2}, CQSDO_AT_LEAST, 1}};
    for (const auto &[entry, sense, b] : contradictions) {
        const Problem problem = bounded();
        const int64_t last = problem.constrain(0, {entry}, sense, b);
        const Solution proof(problem);
        Boxed map(problem);
        ASSERT_TRUE(presolve_is_contradictory(map));
        call(presolve_certify, map, proof);
        const double *y = cqsdo_solution_y(proof);
        EXPECT_NEAR(8 * y[1] - 4 * y[2] + b * y[last], 1, 1e-14);
        // The entries of −Aᵀy, which must be PSD.
        Values Z = {-2 * y[1], y[2], 0};
        Z[entry.row + entry.column] -= entry.value * y[last];
        EXPECT_NEAR(std::hypot(Z[0], Z[1]), 0, 1e-15);
        EXPECT_GE(Z[2], 0);
        EXPECT_GE(y[2], 0);
    }
}

TEST(Box, BoundsThatCrossByRoundingMeet)
{
    const Problem problem = bounded();
    problem.constrain(0, {{1, 0, 0.5}}, CQSDO_AT_LEAST, 2 + 1e-11);
    const Boxed map(problem);
    EXPECT_FALSE(presolve_is_contradictory(map));
    EXPECT_EQ(map.data().lower[1], map.data().upper[1]);
}

// Gives each entry a fixed value, an active bound or an idle one.
void add_bounds(Planted &made, Random &random)
{
    for (const SvecEntry &entry : made.svec()) {
        const auto sense = cqsdo_sense(random.below(3));
        const double side = sense == CQSDO_AT_MOST ? -1 : 1;
        const bool active = sense == CQSDO_EQUAL || random.below(2) == 0;
        Values A = made.zero();
        A[entry.at] = A[entry.mirror] = random.between(-2, 2);
        made.constraints.push_back({A, sense, dot(A, made.answer.X) - (active ? 0 : side)});
        made.answer.y.push_back(active ? side * random.between(1, 2) : 0);
        made.C = add(made.C, made.answer.y.back(), A);
    }
}

TEST(Box, AnOptimumLiesInItAndComesBack)
{
    int on_a_face = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        Random random(seed);
        Planted made = plant({Quadratic::hadamard, Blocks(seed % 5), Rows::dense, true}, seed);
        add_bounds(made, random);
        made = seed % 2 ? rescale_variables(made, random, 1e6) : rescale(made, 1e5, 1e-3);
        const Problem problem = made.build();
        Boxed map(problem);
        call(presolve_forward, map, made.solution(problem, made.answer), map.point());
        on_a_face += presolve_is_on_face(map);
        for (size_t k = 0; k < map.X.size(); k++) {
            const double rounding = 1e-12 * std::abs(map.X[k]);
            const double above = map.X[k] - map.data().lower[k];
            const double below = map.data().upper[k] - map.X[k];
            ASSERT_GE(std::min(above, below), -rounding) << seed;
            ASSERT_LE(map.S[k] > 0 ? above : map.S[k] < 0 ? below : 0, rounding) << seed;
        }
        if (presolve_is_on_face(map)) {
            continue; // X is then recomputed, and y moves along the exposing direction
        }
        const Solution back(problem);
        call(presolve_postsolve, map, map.point(), back);
        EXPECT_EQ(made.point(back).X, made.answer.X) << seed;
        EXPECT_LE(norm(add(made.combine(made.point(back).y), -1, made.combine(made.answer.y))),
                  1e-12 * norm(made.C))
            << seed;
    }
    EXPECT_LE(on_a_face, 70);
}

TEST(Box, CarriesTheFactorsOfBalance)
{
    const Problem problem({-2});
    problem.constrain(0, {{0, 0, 1}, {1, 1, 1e-8}}, CQSDO_EQUAL, 1);
    problem.constrain(0, {{0, 0, 3}}, CQSDO_AT_MOST, 6);
    Boxed map(problem);
    const Solution start(problem);
    cqsdo_solution_x(start, 0)[0] = 2;
    cqsdo_solution_y(start)[1] = -7;
    call(presolve_forward, map, start, map.point());
    EXPECT_EQ(map.X[0], map.data().upper[0]);
    const Solution back(problem);
    call(presolve_postsolve, map, map.point(), back);
    EXPECT_EQ(cqsdo_solution_y(back)[1], -7);
}

TEST(Relaxed, KeepsOnlyTheEqualitiesOnSingleEntries)
{
    const Problem problem = bounded();
    Boxed map(problem, PRESOLVE_RELAXED);
    EXPECT_EQ(map.data().layout.rows, 2); // so there is no slack
    EXPECT_EQ(map.data().lower, nullptr);
    const Solution point(problem);
    double *y = cqsdo_solution_y(point);
    std::fill(y, y + 6, 1);
    call(presolve_forward, map, point, map.point());
    call(presolve_postsolve, map, map.point(), point);
    EXPECT_EQ(Values(y, y + 6), (Values{0, 1, 0, 1, 0, 0}));
}

TEST(Census, SortsTheConstraints)
{
    const census found = census_take(bounded());
    EXPECT_EQ(found.entry_equalities, 1);
    EXPECT_EQ(found.diagonal_equalities, 1);
    EXPECT_EQ(found.entry_inequalities, 4);
    EXPECT_EQ(found.other_equalities, 1);
    EXPECT_EQ(found.other_inequalities, 0);
    EXPECT_EQ(found.other_nonzeros, 2);
    EXPECT_EQ(found.cubes, 8);
}

} // namespace
