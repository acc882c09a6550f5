// Problems, solutions and checkpoints in files.
#include "io/scratch.hpp"

#include <zlib.h>

extern "C" {
#include "io/digest.h"
#include "problem/problem.h"
#include "problem/solution.h"
}

using namespace support;

namespace
{

const std::string JSON = R"({"format": "cqsdo-1", "blocks": [2, -2], )";

class Files : public Scratch
{
  protected:
    Problem linear = read_problem(fixture_path("stored/linear.dat-s"));
    Problem quadratic = read_problem(fixture_path("stored/quadratic.json"));

    std::string save(const cqsdo_problem *problem, const std::string &name) const
    {
        call(cqsdo_write_problem, path(name).c_str(), problem);
        return path(name);
    }
};

Solution read_solution(const std::string &path, const Problem &problem)
{
    Solution solution;
    solution.make(cqsdo_read_solution, path.c_str(), problem);
    return solution;
}

Solution read_checkpoint(const std::string &path, const Problem &problem)
{
    Solution snapshot;
    snapshot.make(cqsdo_read_checkpoint, path.c_str(), problem);
    return snapshot;
}

// X, y and Z, one after another.
Values flat(const cqsdo_solution *point)
{
    const int64_t length = point->offsets[point->block_count];
    Values all(point->X, point->X + length);
    all.insert(all.end(), point->y, point->y + point->constraint_count);
    all.insert(all.end(), point->Z, point->Z + length);
    return all;
}

// ---- tests/data/awkward/expected.csv ----

void expect_awkward(const std::string &name, const std::string &result)
{
    const std::string path = fixture_path("awkward/" + name);
    const std::map<std::string, std::vector<std::string>> errors = {
        {"duplicate.dat-s", {path, "lines 6 and 8"}},
        {"not-finite.dat-s", {path, "line 8"}},
        {"huge-block.dat-s", {path, "3000000000", "limit of 32000"}},
        {"asymmetric.csv", {path, "cell (1,2)", "cell (2,1)"}},
        {"missing.csv", {"(0, 2)", "counted from 0", "missing-free"}}}; // the command has its words
    const bool is_table = name.find(".csv") != std::string::npos;
    std::istringstream words(result);
    std::string kind;
    double value = NAN;
    words >> kind >> value;
    if (kind == "error") {
        const auto read = [&] {
            is_table ? (void)Ncm(Table(path).values()).problem() : (void)read_problem(path);
        };
        EXPECT_TRUE(refuses(read, CQSDO_ERROR_INPUT, errors.at(name)));
    } else if (kind == "distance") {
        const Repaired repaired = Ncm(Table(path).values()).repair();
        EXPECT_EQ(repaired.status, "optimal");
        EXPECT_NEAR(repaired.distance, value, 1e-8);
    } else {
        const Problem problem = read_problem(path);
        const Solution solution = solve(problem);
        EXPECT_EQ(solution.status(), kind == "objective" ? "optimal" : kind);
        EXPECT_EQ(check(problem, solution).text("status"), solution.status());
        if (kind == "objective") {
            EXPECT_NEAR(solution.number("objective"), value, 1e-7 * std::fabs(value));
        }
    }
}

TEST(Awkward, EveryRowHolds)
{
    std::istringstream rows(contents(fixture_path("awkward/expected.csv")));
    std::string row;
    std::getline(rows, row);
    int count = 0;
    for (; std::getline(rows, row); count++) {
        SCOPED_TRACE(row);
        const size_t comma = row.find(',');
        const size_t start = row.find_first_not_of('"', comma + 1);
        expect_awkward(row.substr(0, comma), row.substr(start, row.find(',', start) - start));
    }
    EXPECT_EQ(count, 18);
}

TEST(Awkward, MissingEntriesCanBeLeftFree)
{
    const Ncm ncm(Table(fixture_path("awkward/missing.csv")).values());
    const Repaired repaired = ncm.set("missing-free", 1).repair();
    EXPECT_EQ(repaired.status, "optimal");
    EXPECT_LT(repaired.distance, 1e-4);
}

// ---- Stored files, which every release must open ----

TEST_F(Files, StoredJsonProblemMeansWhatItDid)
{
    // At the start, X = (I, [1, 2]). The terms give X•Q(X) = 4 + 10 + 1.5 + 20 + 7, and C•X = 14.
    ASSERT_TRUE(quadratic->start);
    EXPECT_EQ(flat(quadratic->start), (Values{1, 0, 0, 1, 1, 2, 0, -1, 1, 4, 1, 1, 5, 0, 0}));
    const Report report = check(quadratic, quadratic->start);
    EXPECT_NEAR(report.number("objective"), 42.5 / 2 + 14 + 0.25, 1e-13);
    EXPECT_NEAR(report.number("dual_objective"), 0.9 - 42.5 / 2 + 0.25, 1e-13);
    EXPECT_EQ(report.number("primal_error"), 0);
}

TEST_F(Files, StoredSolutionsAreStillOptimal)
{
    const Solution ours = read_solution(fixture_path("stored/linear.solution.json"), linear);
    EXPECT_EQ(flat(ours), (Values{0.5, 0.5, 0.5, 0.5, 0, 0.5, -3, 0, 1, -1, -1, 1, 1, 0}));
    const Solution csdps = read_solution(fixture_path("stored/linear.csdp.sol"), linear);
    for (const Solution &solution : {ours, csdps}) {
        const Report report = check(linear, solution, 1e-7);
        EXPECT_EQ(report.text("status"), "optimal");
        EXPECT_NEAR(report.number("objective"), 3, 1e-7);
    }
}

TEST_F(Files, StoredCheckpointStillResumes)
{
    const std::string stored = fixture_path("stored/linear.checkpoint");
    const Solution snapshot = read_checkpoint(stored, linear);
    EXPECT_EQ(flat(snapshot),
              (Values{0.5, 0.25, 0.25, 0.5, 0.125, 0.375, -4, -1, 2, -1, -1, 2, 2, 1}));
    EXPECT_STREQ(snapshot->resume.method, "predictor-corrector");
    EXPECT_EQ(snapshot->resume.iteration, 3);

    call(cqsdo_write_checkpoint, path("again").c_str(), linear, snapshot);
    EXPECT_EQ(contents(path("again")), contents(stored));

    const Solver solver(linear);
    call(cqsdo_solver_set_start, solver, snapshot);
    const Solution solution = solver.solve();
    EXPECT_EQ(solution.status(), "optimal");
    EXPECT_NEAR(solution.number("objective"), 3, 1e-7);
}

// ---- Round trips ----

TEST_F(Files, ProblemsRoundTripExactly)
{
    for (int64_t k = 0; cqsdo_family_name(k); k++) {
        const Problem problem = generate(cqsdo_family_name(k), 12);
        EXPECT_EQ(digest_problem(read_problem(save(problem, "p.json"))), digest_problem(problem))
            << cqsdo_family_name(k);
    }
    const Problem again = read_problem(save(quadratic, "p.json.gz"));
    EXPECT_EQ(digest_problem(again), digest_problem(quadratic));
    EXPECT_EQ(flat(again->start), flat(quadratic->start));
    EXPECT_EQ(contents(save(linear, "p.dat-s")), contents(fixture_path("stored/linear.dat-s")));
    EXPECT_EQ(digest_problem(read_problem(save(linear, "p.dat-s.gz"))), digest_problem(linear));
}

// Minimise X subject to X + x₀ = 1 and x₀ + x₁ = −2.
TEST_F(Files, AFreeBlockTravelsInEveryFileThatCanHoldIt)
{
    const Problem problem = read_problem(CQSDO_SOURCE_DIR "/tests/fuzz/seeds/free.json");
    const Problem again = read_problem(save(problem, "p.json"));
    EXPECT_EQ(cqsdo_problem_block_is_free(again, 1), 1);
    EXPECT_EQ(digest_problem(again), digest_problem(problem));
    EXPECT_REFUSED(save(problem, "p.dat-s"), INPUT, "free block");

    const Solution solution = solve(problem);
    EXPECT_NEAR(cqsdo_solution_x(solution, 1)[1], -3, 1e-6);
    call(cqsdo_write_solution, path("s.json").c_str(), problem, solution);
    EXPECT_EQ(check(again, read_solution(path("s.json"), again)).text("status"), "optimal");
    call(cqsdo_write_checkpoint, path("c").c_str(), problem, solution);
    EXPECT_EQ(flat(read_checkpoint(path("c"), again)), flat(solution));

    std::string with_sign = contents(path("p.json"));
    with_sign.replace(with_sign.find(R"({"free": 2})"), 11, "-2");
    EXPECT_REFUSED(read_checkpoint(path("c"), read_problem(file(with_sign))), INPUT,
                   "another problem");
    for (const char *bad :
         {R"({"free": 0})", R"({"free": -2})", R"({"free": 1, "psd": 1})", "{}"}) {
        const std::string text =
            R"({"format": "cqsdo-1", "blocks": [2, )" + std::string(bad) + "]}";
        EXPECT_REFUSED(read_problem(file(text)), INPUT, "blocks[1]");
    }
}

TEST_F(Files, SdpaWithoutConstraintsRoundTrips)
{
    const Problem problem({2});
    problem.set(CQSDO_COST, 0, {{0, 0, 1}, {1, 1, 2}});
    EXPECT_EQ(digest_problem(read_problem(save(problem, "p.dat-s"))), digest_problem(problem));
}

TEST_F(Files, SolutionsRoundTripExactly)
{
    for (const Problem &problem : {linear, quadratic}) {
        const Solution solution = solve(problem);
        for (const char *name : {"s.sol", "s.json", "s.sol.gz"}) {
            call(cqsdo_write_solution, path(name).c_str(), problem, solution);
            EXPECT_EQ(flat(read_solution(path(name), problem)), flat(solution)) << name;
        }
        EXPECT_EQ(contents(path("s.json"))[0], '{');
        EXPECT_EQ(contents(path("s.sol"))[0] == '{', !problem->maximise);
    }
}

TEST_F(Files, LargeMatricesTravelBesideTheDocument)
{
    file("mine", "p.json.0123456789abcdef.npy");
    for (const uint64_t seed : {1, 2}) {
        const Problem problem = generate("ncm", 257, seed);
        EXPECT_EQ(digest_problem(read_problem(save(problem, "p.json"))), digest_problem(problem));
        EXPECT_EQ(listing().size(), 3U) << "the document, its matrix and the user's own file";
    }
}

TEST_F(Files, ARefusedWriteChangesNothing)
{
    const Problem problem = generate("ncm", 257);
    const std::string old = contents(save(generate("ncm", 257, 2), "p.json"));
    file("old", "p.dat-s");
    const std::set<std::string> before = listing();
    call(cqsdo_problem_add_q_callback, problem, 0, 1, Term::function, nullptr, nullptr);
    EXPECT_REFUSED(save(problem, "p.json"), INPUT, "callback");
    EXPECT_REFUSED(save(quadratic, "p.dat-s"), INPUT, "cannot hold Q");

    const Solution point(linear);
    const std::string target = path("p.json");
    EXPECT_REFUSED(call(cqsdo_write_solution, target.c_str(), quadratic, point), INPUT, "blocks");
    point->y[0] = NAN;
    EXPECT_REFUSED(call(cqsdo_write_checkpoint, target.c_str(), linear, point), INPUT, "finite");
    EXPECT_EQ(listing(), before);
    EXPECT_EQ(contents(target), old);
    EXPECT_EQ(contents(path("p.dat-s")), "old");
}

// ---- Dialects and refusals ----

TEST_F(Files, EverySdpaDialectGivesTheSameProblem)
{
    const std::string entries = "2 2 2 2 1\n0 1 2 1 1\n1 1 1 1 1\n0 2 1 1 -1\n0 1 2 2 2\n"
                                "1 1 2 2 1 * a remark\n\n0 1 1 1 2\n2 2 1 1 1\n2 1 1 2 0";
    for (const char *header :
         {"\"title\n* remark\n2 = mDIM\n2 = nBLOCK\n(2, -2) = bLOCKsTRUCT\n{1, 0.5}\n",
          "\xEF\xBB\xBF 2\r\n2\r\n2\r\n-2\r\n+1.0D+00\r\n5e-1\r\n", "{2}\n2 2 -2\n1\t.5\n"}) {
        EXPECT_EQ(digest_problem(read_problem(file(header + entries))), digest_problem(linear));
    }
}

TEST_F(Files, BadProblemsAreRefusedWithThePlace)
{
    file("1,0,0\n0,1,0\n0,0,1\n", "three.csv");
    const std::string sdpa = "1\n2\n2 -2\n1\n";
    const std::pair<std::string, const char *> cases[] = {
        {"2\n1\n2\n1\n", "ends before"},
        {"1\n1\n2 2\n1\n", "line 3: the list of block sizes"},
        {"1\n1\n0\n1\n", "line 3: block 1 has size 0"},
        {"9000000000000\n1\n2\n1\n", "ends before"},
        {sdpa + "2 1 1 1 1\n", "line 5: the matrix number is 2"},
        {sdpa + "1 3 1 1 1\n", "line 5: the block number is 3"},
        {sdpa + "1 1 0 1 1\n", "line 5: the row is 0"},
        {sdpa + "1 2 1 2 1\n", "line 5: block 2 is diagonal"},
        {sdpa + "1 1 1 1\n", "line 5: the value is missing"},
        {sdpa + "1 1 1 1 1,5\n", "line 5: unexpected \"5\""},
        {sdpa + "1 1 1 1 1e999\n", "line 5: the value is \"1e999\""},
        {sdpa + "1 1 1 2 1\n1 1 2 1 1\n", "lines 5 and 6"},
        {sdpa + "*INTEGER\n*1\n", "integer variables"},
        {sdpa + "*INTEGERS*\n*1\n", "integer variables"},
        {sdpa + "*INTEGER variables follow\n*1\n", "integer variables"},
        {sdpa + "* integers\n*1\n", "integer variables"},
        {sdpa + "*RANK1\n*1\n", "line 5: rank-one constraints (*RANK1)"},
        {sdpa + "*RANK1_BLOCKS*\n*1\n", "*RANK1"},
        {R"({"blocks": [1]})", "format: missing"},
        {R"({"format": "cqsdo-2", "cones": []})", "not \"cqsdo-2\""},
        {R"({"format": "cqsdo-1", "blocks": [32001]})", "32001 is past the limit of 32000"},
        {R"({"format": "cqsdo-1", "blocks": [1.5]})", "blocks[0]"},
        {JSON + "\n\"offset\": NaN}", "line 2"},
        {JSON + R"("q": []})", "unknown key \"q\""},
        {JSON + R"("C": [], "C": []})", "duplicate"},
        {JSON + R"("C": )" + std::string(3000, '['), "depth"},
        {JSON + R"("C": [{"diagonal": [1, 1]}]})", "C[0].block: missing"},
        {JSON + R"("C": [{"block": 0}]})", "C[0]: expected exactly one"},
        {JSON + R"("C": [{"block": 0, "dense": [[1, 2], [3]]}]})", "C[0].dense[1]"},
        {JSON + R"("C": [{"block": 0, "dense": [[1, 2], [3, 1]]}]})", "not symmetric"},
        {JSON + R"("C": [{"block": 0, "entries": [[0, 2, 1]]}]})", "C[0].entries[0][1]"},
        {JSON + R"("C": [{"block": 0, "entries": [[0, 1, 1], [1, 0, 1]]}]})", "given twice"},
        {JSON + R"("C": [{"block": 1, "dense": [[1, 2], [2, 1]]}]})", "the block is diagonal"},
        {JSON + R"("C": [{"block": 0, "file": "three.csv"}]})", "has order 3"},
        {JSON + R"("C": [{"block": 0, "entries": []}, {"block": 0, "entries": []}]})", "C[1]"},
        {JSON + R"("Q": [{"kind": "stein", "block": 0}]})", "Q[0].kind"},
        {JSON + R"("Q": [{"kind": "identity", "block": 0, "entries": []}]})", "takes no matrix"},
        {JSON + R"("constraints": [{}, {"sense": "<"}]})", "constraints[1].sense"},
        {JSON + R"("start": {"y": [1]}})", "start.y"}};
    for (const auto &one : cases) {
        EXPECT_REFUSED(read_problem(file(one.first)), INPUT, path("input") + ": ", one.second)
            << one.first.substr(0, 200);
    }
    EXPECT_REFUSED(read_problem(file(JSON + R"("C": [{"block": 0, "file": "absent.npy"}]})")), FILE,
                   "C[0].file", path("absent.npy"));
    EXPECT_REFUSED(read_problem(fixture_path("stored/linear.checkpoint")), INPUT, "a checkpoint");
}

TEST_F(Files, BadSolutionsAreRefusedWithThePlace)
{
    const std::pair<const char *, const char *> cases[] = {
        {"1 2 3\n", "line 1: y has length 3"},
        {"1 2\n3 1 1 1 1\n", "line 2: the matrix number"},
        {"1 2\n2 1 1 2 1\n2 1 2 1 1\n", "line 3: this entry"},
        {"{}", "expected \"X\""},
        {R"({"format": "cqsdo-2", "y": [1, 2]})", "not \"cqsdo-2\""},
        {R"({"X": [{"block": 0, "diagonal": [1, 2, 3]}]})", "X[0].diagonal"}};
    for (const auto &one : cases) {
        EXPECT_REFUSED(read_solution(file(one.first), linear), INPUT, one.second);
    }
}

TEST_F(Files, AnyDamageToACheckpointIsFound)
{
    const std::string whole = contents(fixture_path("stored/linear.checkpoint"));
    ASSERT_EQ(whole.size(), 256U);
    for (size_t k = 0; k < whole.size(); k++) {
        std::string flipped = whole;
        flipped[k] = char(flipped[k] ^ 1 << k % 8);
        EXPECT_REFUSED(read_checkpoint(file(flipped), linear), INPUT, "damaged") << k;
        EXPECT_REFUSED(read_checkpoint(file(whole.substr(0, k)), linear), INPUT, "damaged") << k;
    }
    EXPECT_REFUSED(read_checkpoint(file(whole + "x"), linear), INPUT, "damaged");
}

TEST_F(Files, ACheckpointOfAnotherProblemOrVersionIsRefused)
{
    const std::string stored = fixture_path("stored/linear.checkpoint");
    std::string later = contents(stored);
    later[8] = 3;
    const uLong checksum = crc32(0, reinterpret_cast<const Bytef *>(later.data()), 24);
    for (int k = 0; k < 4; k++) {
        later[24 + k] = char(checksum >> 8 * k);
    }
    EXPECT_REFUSED(read_checkpoint(file(later), linear), INPUT, "version 3");

    call(cqsdo_problem_set_b, linear, 1, std::nextafter(0.5, 1));
    EXPECT_REFUSED(read_checkpoint(stored, linear), INPUT, "another problem");
    call(cqsdo_problem_set_b, linear, 1, 0.5);
    linear.set(0, 0, {{0, 0, 1}, {1, 0, 1}});
    EXPECT_REFUSED(read_checkpoint(stored, linear), INPUT, "another problem");
}

TEST_F(Files, NullIsRefused)
{
    EXPECT_REFUSED(call(cqsdo_read_problem, "p", nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_write_problem, nullptr, linear), USAGE, "NULL");
    EXPECT_REFUSED(read_solution("s", Problem()), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_write_solution, "s", linear, nullptr), USAGE, "NULL");
    EXPECT_REFUSED(read_checkpoint("c", Problem()), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_write_checkpoint, "c", linear, nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_read_table, "t", nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_write_table, "t", nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_table_match, nullptr, nullptr), USAGE, "NULL");
    EXPECT_REFUSED(call(cqsdo_check_writable, nullptr), USAGE, "NULL");
}

} // namespace
