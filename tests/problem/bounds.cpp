// Bounds are stored as L and U, but nothing may tell them from the same constraints given one by
// one, as cqsdo.h numbers them.
#include "support/planted.hpp"

#include <cqsdo/io.h>

#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <random>
#include <sstream>
#include <unistd.h>

using namespace support;

namespace
{

// Above the length of a segment, so that a search for a bound crosses some.
constexpr int64_t ORDER = 37;

struct Sides {
    Values lower;
    Values upper;
};

// Most entries have both bounds; some have one, none, or a fixed value. X = I meets them all.
Sides mixed_sides(unsigned seed)
{
    std::mt19937 random(seed);
    Sides made{Values(ORDER * ORDER), Values(ORDER * ORDER)};
    for (int64_t j = 0; j < ORDER; j++) {
        for (int64_t i = j; i < ORDER; i++) {
            const double centre = i == j ? 1 : 0;
            const unsigned kind = random() % 24;
            const double lower = kind == 0 ? centre : centre - 0.01 * double(1 + random() % 20);
            const double upper = kind == 0 ? centre : centre + 0.01 * double(1 + random() % 20);
            made.lower[j * ORDER + i] = made.lower[i * ORDER + j] =
                kind == 1 || kind == 2 ? NAN : lower;
            made.upper[j * ORDER + i] = made.upper[i * ORDER + j] =
                kind == 2 || kind == 3 ? INFINITY : upper;
        }
    }
    return made;
}

// The same problem twice. Its blocks are two matrices with a vector between them.
struct Twins {
    Problem whole{{ORDER, -3, ORDER}};
    Problem singly{{ORDER, -3, ORDER}};

    explicit Twins(double spread = 1)
    {
        for (const Problem &problem : {whole, singly}) {
            for (const int64_t block : {0, 2}) {
                Values C = symmetric_part(ORDER, Random(block + 1).values(ORDER * ORDER));
                for (double &value : C) {
                    value *= block == 0 ? 1 : spread;
                }
                call(cqsdo_problem_set_dense, problem, CQSDO_COST, block, C.data());
                call(cqsdo_problem_add_q_dense, problem, CQSDO_IDENTITY, block,
                     block == 0 ? 1 : spread * spread, nullptr);
            }
            problem.set(CQSDO_COST, 1, {{0, 0, -1}, {1, 1, 1}, {2, 2, -1}});
        }
    }

    void constrain(int64_t block, const std::vector<Entry> &entries, cqsdo_sense sense,
                   double b) const
    {
        whole.constrain(block, entries, sense, b);
        singly.constrain(block, entries, sense, b);
    }

    void bound(int64_t block, const Sides &sides) const
    {
        call(cqsdo_problem_add_bounds, whole, block, int64_t(sides.lower.size()),
             sides.lower.data(), int64_t(sides.upper.size()), sides.upper.data());
        const bool vector = block == 1;
        for (int64_t j = 0; j < (vector ? 3 : ORDER); j++) {
            for (int64_t i = j; i < (vector ? j + 1 : ORDER); i++) {
                const int64_t position = vector ? i : j * ORDER + i;
                bound_singly(block, {i, j, i == j ? 1 : 0.5}, side_at(sides.lower, position),
                             side_at(sides.upper, position));
            }
        }
    }

    static double side_at(const Values &side, int64_t position)
    {
        return side.empty() ? NAN : side[side.size() == 1 ? 0 : position];
    }

    void bound_singly(int64_t block, Entry entry, double lower, double upper) const
    {
        if (std::isfinite(lower)) {
            singly.constrain(block, {entry}, lower == upper ? CQSDO_EQUAL : CQSDO_AT_LEAST, lower);
        }
        if (std::isfinite(upper) && lower != upper) {
            singly.constrain(block, {entry}, CQSDO_AT_MOST, upper);
        }
    }

    // Numbers and matrices, two sets on one block, and rows before, between and after them.
    void interleave() const
    {
        constrain(0, {{0, 0, 1}, {1, 1, 1}}, CQSDO_AT_MOST, 2.5);
        bound(2, {{-0.125}, {1.5}});
        bound(0, mixed_sides(1));
        constrain(2, {{3, 1, -2}}, CQSDO_AT_MOST, 0.25);
        bound(1, {{0.5}, {1, 2, 0.5}});
        bound(0, {{-0.055}, {}});
        constrain(2, {{0, 0, 1}, {5, 5, 1}}, CQSDO_EQUAL, 2);
    }

    int64_t count() const
    {
        return cqsdo_problem_constraint_count(whole);
    }
};

std::string as_json(const Problem &problem)
{
    const std::string path = testing::TempDir() + "bounds-" + std::to_string(getpid()) + ".json";
    call(cqsdo_write_problem, path.c_str(), problem);
    std::stringstream text;
    text << std::ifstream(path).rdbuf();
    (void)std::remove(path.c_str());
    return text.str();
}

// At a point that breaks some bounds, and has multipliers of either sign for a few.
void expect_same_errors(const Twins &twins)
{
    ASSERT_EQ(twins.count(), cqsdo_problem_constraint_count(twins.singly));
    const Solution point(twins.whole);
    for (const int64_t block : {0, 2}) {
        const Values noise = symmetric_part(ORDER, Random(7 + block).values(ORDER * ORDER));
        for (int64_t k = 0; k < ORDER * ORDER; k++) {
            cqsdo_solution_x(point, block)[k] = (k % (ORDER + 1) == 0 ? 1 : 0) + 0.1 * noise[k];
        }
    }
    for (int64_t i = 0; i < twins.count(); i += 7) {
        cqsdo_solution_y(point)[i] = std::sin(double(i));
    }
    const Report one = check(twins.whole, point);
    const Report other = check(twins.singly, point);
    for (const char *name : {"primal_error", "dual_error", "gap_error", "dual_objective"}) {
        EXPECT_NE(other.number(name), 0) << name;
        EXPECT_NEAR(one.number(name), other.number(name), 1e-12 * std::fabs(other.number(name)))
            << name;
    }
}

void expect_same_solve(const Twins &twins, const Options &options, const std::string &status)
{
    const Solution one = solve(twins.whole, options);
    const Solution other = solve(twins.singly, options);
    ASSERT_EQ(one.status(), status);
    ASSERT_EQ(other.status(), status);
    EXPECT_EQ(one.number("iterations"), other.number("iterations"));
    for (int64_t i = 0; i < twins.count(); i++) {
        const double y = cqsdo_solution_y(other)[i];
        ASSERT_NEAR(cqsdo_solution_y(one)[i], y, 1e-7 * (1 + std::fabs(y))) << i;
    }
}

} // namespace

TEST(Bounds, AreJudgedAndWrittenAsTheirConstraints)
{
    const Twins twins;
    twins.interleave();
    expect_same_errors(twins);
    EXPECT_EQ(as_json(twins.whole), as_json(twins.singly));
    twins.bound(2, mixed_sides(2));
    twins.bound(0, {{}, {3}});
    expect_same_errors(twins);
    EXPECT_EQ(as_json(twins.whole), as_json(twins.singly));
}

// So many that the verifier cuts them into parts. X = I but for one entry in each column, which
// breaks a bound, and each lower bound has a multiplier of the wrong sign.
TEST(Bounds, AreAllJudgedWhenThreadsShareThem)
{
    const int64_t n = 1000;
    const double lower = -0.125;
    const double upper = 1;
    const Problem problem({n});
    call(cqsdo_problem_add_bounds, problem, 0, 1, &lower, 1, &upper);
    const Solution point(problem);
    double *X = cqsdo_solution_x(point, 0);
    for (int64_t j = 0; j < n; j++) {
        X[j * (n + 1)] = 1;
        if (j > 0) {
            X[j * (n + 1) - 1] = X[j * (n + 1) - n] = 2 * lower;
        }
    }
    const double entries = double(n * (n + 1)) / 2;
    const double norm_b = std::sqrt(entries) * std::hypot(lower, upper);
    EXPECT_NEAR(check(problem, point).number("primal_error") * (1 + norm_b),
                -lower * std::sqrt(double(n - 1)), 1e-12);

    for (int64_t i = 0; i < n * (n + 1); i += 2) {
        cqsdo_solution_y(point)[i] = -1;
    }
    const Report report = check(problem, point);
    const double squares_of_R = double(n) + double(n * (n - 1)) / 4;
    EXPECT_NEAR(report.number("dual_error"), std::sqrt(squares_of_R + entries), 1e-9);
    EXPECT_NEAR(report.number("dual_objective"), -lower * entries, 1e-9);
}

TEST(Bounds, MayBeChangedByIndex)
{
    const int64_t count = [] {
        const Twins twins;
        twins.interleave();
        return twins.count();
    }();
    for (const int64_t index :
         {int64_t(0), int64_t(1), ORDER * (ORDER + 1), count / 2, count - 2, count - 1}) {
        for (const bool changes_b : {true, false}) {
            const Twins twins;
            twins.interleave();
            for (const Problem &problem : {twins.whole, twins.singly}) {
                if (changes_b) {
                    call(cqsdo_problem_set_b, problem, index, 0.375);
                } else {
                    problem.set(index, 0, {{4, 2, 3}, {6, 6, -1}});
                }
            }
            twins.bound(2, {{-0.25}, {}});
            expect_same_errors(twins);
            EXPECT_EQ(as_json(twins.whole), as_json(twins.singly)) << index;
        }
    }
}

TEST(Bounds, GetTheSameMultipliersFromSplitting)
{
    const Twins twins;
    twins.interleave();
    expect_same_solve(twins, {{"method", "splitting"}, {"tol", "1e-6"}}, "optimal");
}

// With one set on each block, the box starts as a copy of L and U.
TEST(Bounds, GetTheSameMultipliersFromACopiedBox)
{
    const Twins twins;
    twins.constrain(0, {{5, 2, -1}}, CQSDO_AT_LEAST, -0.003);
    twins.bound(0, mixed_sides(3));
    twins.bound(1, {{}, {1}});
    twins.bound(2, {{-0.125}, {0.25}});
    twins.constrain(2, {{7, 1, 4}}, CQSDO_EQUAL, 0.5);
    expect_same_solve(twins, {{"method", "splitting"}, {"tol", "1e-6"}}, "optimal");
}

// Blocks of very different sizes are balanced, and the box is then no copy of L and U.
TEST(Bounds, GetTheSameMultipliersWhenBalanced)
{
    const double spread = 0x1p24;
    const Twins twins(spread);
    twins.bound(0, mixed_sides(1));
    twins.bound(1, {{}, {1}});
    twins.bound(2, {{-0.1 / spread}, {1 / spread}});
    expect_same_solve(twins, {{"method", "splitting"}, {"tol", "1e-6"}}, "optimal");
}

TEST(Bounds, ThatCrossGiveTheSameCertificate)
{
    const Twins twins;
    twins.interleave();
    Sides crossing{Values(ORDER * ORDER, -1), {2}};
    crossing.lower[3 * ORDER + 35] = crossing.lower[35 * ORDER + 3] = 1.75;
    twins.bound(2, crossing);
    expect_same_solve(twins, {{"method", "splitting"}}, "primal_infeasible");
}

TEST(Bounds, UnderOneSolverFollowAChangeOfB)
{
    const Problem problem({ORDER});
    call(cqsdo_problem_set_dense, problem, CQSDO_COST, 0, Values(ORDER * ORDER, -1).data());
    call(cqsdo_problem_add_q_dense, problem, CQSDO_IDENTITY, 0, 1, nullptr);
    const double upper = 0.5;
    call(cqsdo_problem_add_bounds, problem, 0, 0, nullptr, 1, &upper);
    const Solver solver(problem, {{"method", "splitting"}});
    EXPECT_NEAR(cqsdo_solution_x(solver.solve(), 0)[0], upper, 1e-6);
    call(cqsdo_problem_set_b, problem, 0, 0.75);
    const Solution second = solver.solve();
    EXPECT_NEAR(cqsdo_solution_x(second, 0)[0], 0.75, 1e-6);
    EXPECT_NEAR(cqsdo_solution_x(second, 0)[1], upper, 1e-6);
}
