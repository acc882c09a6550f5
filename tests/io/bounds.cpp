// Bounds on entries, through the API and in JSON files.
#include "io/scratch.hpp"
#include "support/planted.hpp"

extern "C" {
#include "io/digest.h"
}

using namespace support;

namespace
{

const std::string JSON_OPENING = R"({"format": "cqsdo-1", "blocks": [2, -2], )";

void add_bounds(const Problem &problem, int64_t block, const Values &lower, const Values &upper)
{
    call(cqsdo_problem_add_bounds, problem, block, int64_t(lower.size()), lower.data(),
         int64_t(upper.size()), upper.data());
}

// The documented order, written out.
Problem by_hand()
{
    Problem problem({2, -2});
    problem.constrain(0, {{0, 0, 1}}, CQSDO_EQUAL, 0);
    problem.constrain(0, {{1, 0, 0.5}}, CQSDO_AT_LEAST, 0);
    problem.constrain(0, {{1, 0, 0.5}}, CQSDO_AT_MOST, 3);
    problem.constrain(0, {{1, 1, 1}}, CQSDO_AT_LEAST, 0);
    problem.constrain(1, {{1, 1, 1}}, CQSDO_AT_MOST, 4);
    return problem;
}

using Bounds = Scratch;

TEST_F(Bounds, AreConstraintsInTheDocumentedOrder)
{
    const Problem problem({2, -2});
    add_bounds(problem, 0, {0}, {0, 3, 3, INFINITY});
    add_bounds(problem, 1, {}, {NAN, 4});
    EXPECT_EQ(digest_problem(problem), digest_problem(by_hand()));
}

TEST_F(Bounds, AreReadInEveryForm)
{
    file("0,3\n3,inf\n", "U.csv");
    for (const std::string full : {R"("dense": [[0, 3], [3, null]])",
                                   R"("entries": [[1, 0, 3], [0, 0, 0]])", R"("file": "U.csv")"}) {
        for (const std::string vector :
             {R"("diagonal": [null, 4])", R"("dense": [null, 4])",
              R"("dense": [[null, 0], [null, 4]])", R"("entries": [[1, 1, 4]])"}) {
            std::ostringstream text;
            text << JSON_OPENING << R"("bounds": [{"block": 0, "lower": 0, "upper": {)" << full
                 << R"(}}, {"block": 1, "upper": {)" << vector << "}}]}";
            EXPECT_EQ(digest_problem(read_problem(file(text.str()))), digest_problem(by_hand()))
                << text.str();
        }
    }
}

TEST_F(Bounds, BadOnesAreRefusedAndAddNothing)
{
    const Problem problem({2, -2});
    EXPECT_REFUSED(add_bounds(problem, 2, {0}, {}), INPUT, "no block 2");
    EXPECT_REFUSED(add_bounds(problem, 0, {0}, {1, 1}), INPUT, "upper bound has 2 values");
    EXPECT_REFUSED(add_bounds(problem, 0, {0}, {1, 2, NAN, 1}), INPUT, "not symmetric");
    EXPECT_REFUSED(add_bounds(problem, 1, {0, INFINITY}, {}), INPUT, "lower bound of entry (1, 1)");
    EXPECT_REFUSED(call(cqsdo_problem_add_bounds, problem, 0, 1, nullptr, 0, nullptr), USAGE,
                   "NULL");
    EXPECT_EQ(cqsdo_problem_constraint_count(problem), 0);
    const std::vector<std::pair<std::string, std::string>> cases = {
        {R"("bounds": [{"lower": 0}]})", "bounds[0].block"},
        {R"("bounds": [{"block": 0, "lower": [1]}]})", "bounds[0].lower: expected a number"},
        {R"("bounds": [{"block": 0, "upper": {"entries": [[0, 1, 1], [1, 0, 2]]}}]})", "repeated"},
        {R"("C": [{"block": 1, "diagonal": [null, 1]}]})", "C[0].diagonal[0]"}};
    for (const auto &one : cases) {
        EXPECT_REFUSED(read_problem(file(JSON_OPENING + one.first)), INPUT, one.second);
    }
}

// For the blocks {6, −20}. About `gaps` in six of the values are NaN.
Values random_side(Random &random, int64_t block, int64_t gaps)
{
    const size_t length = block == 0 ? 36 : 20;
    Values side(random.below(3) == 0 ? 1 : length);
    for (double &value : side) {
        value = random.below(6) < gaps ? NAN : double(random.below(3));
    }
    return side.size() == 36 ? symmetric_part(6, side) : side;
}

TEST_F(Bounds, AnyMixtureComesBackInItsOrder)
{
    for (uint64_t seed = 0; seed < 30; seed++) {
        Random random(seed);
        const Problem problem({6, -20});
        for (int part = 0; part < 4; part++) {
            const int64_t block = random.below(2);
            const int64_t gaps = random.below(6);
            const Values lower = random_side(random, block, gaps);
            add_bounds(problem, block, lower, random_side(random, block, gaps));
            if (random.below(3) == 0) {
                problem.constrain(1, {{19, 19, 1}}, CQSDO_AT_LEAST, 1);
                problem.constrain(1, {{19, 19, double(1 + random.below(2))}}, CQSDO_AT_MOST, 1);
            }
        }
        call(cqsdo_write_problem, path("p.json").c_str(), problem);
        EXPECT_EQ(digest_problem(read_problem(path("p.json"))), digest_problem(problem)) << seed;
    }
}

TEST_F(Bounds, LargeOnesAreWrittenAsMatricesThatGoWithTheirFile)
{
    const Problem problem({260});
    const Values noise = symmetric_part(260, Random(1).values(260L * 260));
    add_bounds(problem, 0, noise, add(noise, 1, Values(noise.size(), 1)));
    call(cqsdo_write_problem, path("p.json").c_str(), problem);
    EXPECT_LT(contents(path("p.json")).size(), 1000U);
    EXPECT_EQ(digest_problem(read_problem(path("p.json"))), digest_problem(problem));
    call(cqsdo_write_problem, path("p.json").c_str(), by_hand());
    EXPECT_EQ(listing(), std::set<std::string>{"p.json"});
}

} // namespace
