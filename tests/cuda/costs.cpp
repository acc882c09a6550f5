/* What the stand-in can tell of whole solves: their transfers, calls, waits and threads. */
#include "solving.h"
#include "standin/standin.h"

#include <numeric>
#include <vector>

using namespace solving;
using standin::counters;
using standin::settings;

namespace
{

struct Iteration {
    standin::Counters counted;
    double inner_steps; /* of Krylov and Lanczos methods */
    double error;

    double launches() const
    {
        return static_cast<double>(counted.kernels + counted.library_calls);
    }
};

std::vector<Iteration> iterations_of(const Problem &problem, const Options &options)
{
    std::vector<Iteration> all;
    const Outcome outcome = solve(solver_for(problem, "cuda", options), [&](auto record) {
        const double error = std::max(cqsdo_report_number(record, "gap_error"),
                                      cqsdo_report_number(record, "primal_error"));
        if (cqsdo_report_number(record, "iteration") > 0) {
            all.push_back({counters(),
                           cqsdo_report_number(record, "krylov_steps") +
                               cqsdo_report_number(record, "lanczos_steps"),
                           error});
        }
        counters() = {};
    });
    EXPECT_EQ(outcome.code, CQSDO_OK) << outcome.message;
    EXPECT_GE(all.size(), 2);
    return all;
}

void expect_resident(const Problem &problem, int64_t rows, const Options &options)
{
    const int64_t vector_bytes = 8 * (rows + cqsdo_problem_constraint_count(problem));
    const int64_t most_vectors = 16; /* the weights of a chunk of the low-rank expansion */
    for (const Iteration &iteration : iterations_of(problem, options)) {
        if (iteration.error < 1e-6) {
            break; /* close to the tolerance, a point goes to the host to be verified */
        }
        EXPECT_EQ(iteration.counted.allocations, 0);
        EXPECT_LE(iteration.counted.largest_transfer, most_vectors * vector_bytes);
        EXPECT_LT(iteration.counted.bytes_up + iteration.counted.bytes_down, 8 * rows * rows / 2);
    }
}

TEST(Iterations, NeitherAllocateNorMoveAMatrix)
{
    settings().watch_threads = false;
    const int64_t n = 100;
    for (const char *name : {"ncm-weighted", "sdls", "excqsdo3"}) {
        SCOPED_TRACE(name);
        expect_resident(generate(name, n), n, path_following);
    }
    expect_resident(generate("ncm-metric", n), n, {{"method", "dual-newton"}});
    expect_resident(generate("many-blocks", 10), n, {{"direction", "hkm"}});
    expect_resident(with_device_callback(generate("ncm", n)), n, {});
}

TEST(Iterations, OfThePublishedMethodsNeitherAllocateNorMoveAMatrix)
{
    settings().watch_threads = false;
    const int64_t n = 60;
    for (const char *method : {"full-nt", "darvay", "long-step", "safeguarded"}) {
        SCOPED_TRACE(method);
        expect_resident(generate("excqsdo3", n), n, {{"method", method}, {"max-iter", "3"}});
    }
    expect_resident(generate("many-blocks", 10), 100, {{"method", "freund"}, {"max-iter", "3"}});
}

/* Iteration by iteration, a larger problem may cost more only for its extra inner steps. A call for
 * each constraint or block would cost more than this allows. */
void expect_no_growth(const char *name, int64_t small, int64_t large, Options options)
{
    const double launches_a_step = 25;
    const double waits_a_step = 1;
    const double other_looks = 2;     /* a solve may guess its number of steps less well */
    const double other_routines = 10; /* sizes choose among routines that differ by a few calls */
    SCOPED_TRACE(name + testing::PrintToString(options));
    settings().watch_threads = false;
    options["max-iter"] = "2";
    const auto few = iterations_of(generate(name, small), options);
    const auto many = iterations_of(generate(name, large), options);
    for (size_t k = 0; k < std::min(few.size(), many.size()); k++) {
        const double extra = std::max(0.0, many[k].inner_steps - few[k].inner_steps);
        const double allowed = other_routines + launches_a_step * extra;
        EXPECT_LT(allowed, large - small) << "the inner steps would hide a growth";
        EXPECT_LE(many[k].launches(), few[k].launches() + allowed);
        EXPECT_LE(many[k].counted.synchronisations,
                  few[k].counted.synchronisations + other_looks + waits_a_step * extra);
    }
}

TEST(Iterations, CostNoMoreCallsWithMoreConstraints)
{
    /* Both from the order at which a step also checks its work in single precision. */
    expect_no_growth("excqsdo3", 128, 300, path_following);
    expect_no_growth("ncm", 40, 240, {{"method", "dual-newton"}});
}

TEST(Iterations, CostNoMoreCallsWithMoreBlocks)
{
    expect_no_growth("many-blocks", 20, 500, {{"direction", "hkm"}});
    expect_no_growth("many-blocks-quadratic", 20, 500, path_following);
    expect_no_growth("many-blocks-quadratic", 20, 500, {{"method", "dual-newton"}});
}

/* Its dozen Lanczos runs an iteration vary more in length, so the sizes must be further apart. */
TEST(Iterations, OfTheEmbeddingCostNoMoreCallsWithMoreBlocks)
{
    expect_no_growth("many-blocks", 20, 2000, {{"direction", "nt"}});
}

TEST(Callbacks, GetTheMemoryOfTheirOwnGpuWhicheverTheSolverHas)
{
    const auto on_gpu_0 = [](void *, int64_t n, const double *x, double *out, void *stream) {
        cudaPointerAttributes about = {};
        cudaPointerGetAttributes(&about, x);
        return about.device != 0 ? 1 : copy_on_device(nullptr, n, x, out, stream);
    };
    const Problem problem = generate("ncm", 4);
    cqsdo_cuda_add_q_callback(problem, 0, 1, on_gpu_0, nullptr, nullptr, 0, nullptr);
    const Outcome outcome = solve(solver_for(problem, "cuda", {{"device", "1"}}));
    ASSERT_EQ(outcome.code, CQSDO_OK) << outcome.message;
    EXPECT_EQ(cqsdo_solution_status(outcome.solution.get()), CQSDO_OPTIMAL);
    EXPECT_EQ(counters().gpus_used, 3U);
}

/* ---- Waits ---- */

TEST(AtFullSize, APredictorCorrectorStepWaitsAtMost40Times)
{
    settings().watch_threads = false;
    const Options options = {{"method", "predictor-corrector"}, {"max-iter", "2"}};
    for (const Iteration &iteration : iterations_of(generate("ncm", 1000), options)) {
        EXPECT_LE(iteration.counted.synchronisations, 40);
    }
}

TEST(AtFullSize, AWholeDualNewtonSolveWaitsAtMost60Times)
{
    settings().watch_threads = false;
    const Problem problem = generate("ncm", 1000);
    const Solver solver = solver_for(problem, "cuda", {{"method", "dual-newton"}});
    const Outcome outcome = solve(solver);
    ASSERT_EQ(outcome.code, CQSDO_OK) << outcome.message;
    EXPECT_EQ(cqsdo_solution_status(outcome.solution.get()), CQSDO_OPTIMAL);
    EXPECT_LE(counters().synchronisations, 60);
}

TEST(Waits, OfSplittingAreOneAProductAndSixAnEigendecomposition)
{
    settings().watch_threads = false;
    const auto all = iterations_of(generate("ncm-box", 130), {{"method", "splitting"}});
    double waits = 0;
    double allowed = 0;
    for (const Iteration &iteration : all) {
        waits += static_cast<double>(iteration.counted.synchronisations);
        allowed +=
            iteration.inner_steps + 6 * static_cast<double>(iteration.counted.eigendecompositions);
    }
    EXPECT_LE(waits, allowed);
}

/* ---- Threads ---- */

void watch_one_step(const Problem &problem, Options options)
{
    options["max-iter"] = "1";
    settings().sample_warps = true;
    counters() = {};
    const Outcome outcome = solve(solver_for(problem, "cuda", options));
    EXPECT_EQ(outcome.code, CQSDO_OK) << outcome.message;
    EXPECT_GT(standin::longest_thread(), 0);
    EXPECT_LE(standin::longest_thread(), 1000);
}

/* Unless 4 divides the order, columns straddle the sectors. */
TEST(Threads, AreShortAndCoalescedOnEveryFamilyOfLargeBlocks)
{
    for (int64_t k = 0; cqsdo_family_name(k); k++) {
        const std::string name = cqsdo_family_name(k);
        SCOPED_TRACE(name);
        if (!name.starts_with("many-blocks")) {
            watch_one_step(generate(name, name.starts_with("excqsdo3") ? 102 : 101), {});
            EXPECT_GE(standin::coalesced_share(), 0.9);
        }
    }
}

/* In tiny blocks, the scattered entries that the constraints name are much of the traffic. */
TEST(Threads, AreShortOnManyBlocksAndTransposeThemCoalesced)
{
    for (const char *name : {"many-blocks", "many-blocks-quadratic"}) {
        SCOPED_TRACE(name);
        watch_one_step(generate(name, 30), {});
        EXPECT_TRUE(counters().traffic.at("symmetrise_tiles").coalesced());
        EXPECT_TRUE(counters().traffic.at("transpose_tiles").coalesced());
    }
}

/* Lovász's theta of a star whose points also form a path: a trace constraint, and a full column. */
Problem lovasz_theta(int64_t n)
{
    Problem problem(std::vector<int64_t>{n});
    const auto constrain = [&](double b, const std::vector<int64_t> &rows,
                               const std::vector<int64_t> &columns) {
        const std::vector<double> ones(rows.size(), 1);
        const int64_t index = cqsdo_problem_constraint_count(problem);
        cqsdo_problem_add_constraint(problem, CQSDO_EQUAL, b, nullptr);
        EXPECT_EQ(cqsdo_problem_set_entries(problem, index, 0, std::ssize(rows), rows.data(),
                                            columns.data(), ones.data(), nullptr),
                  CQSDO_OK);
    };
    std::vector<int64_t> all(n);
    std::iota(all.begin(), all.end(), 0);
    constrain(1, all, all);
    for (int64_t i = 2; i < n; i++) {
        constrain(0, {i}, {0});
        constrain(0, {i}, {i - 1});
    }
    cqsdo_problem_set_dense(problem, CQSDO_COST, 0, std::vector<double>(n * n, -1).data(), nullptr);
    return problem;
}

TEST(AtFullSize, ThreadsAreShortAndCoalescedOnLovaszTheta)
{
    watch_one_step(lovasz_theta(600), {});
    EXPECT_GE(standin::coalesced_share(), 0.9);
}

/* The column and the trace are longer than one window. The star's centre is joined to all but one
 * point, so theta is that of the path, which is perfect: half of its points, rounded up. */
TEST(Threads, WindowsAddUpToTheWhole)
{
    settings().watch_threads = false;
    const Outcome outcome = solve(solver_for(lovasz_theta(200), "cuda"));
    ASSERT_EQ(outcome.code, CQSDO_OK) << outcome.message;
    EXPECT_NEAR(outcome.number("objective"), -100, 1e-5);
}

TEST(Threads, TheStandInTellsScatteredAccessesFromNeighbouringOnes)
{
    watch_one_step(generate("ncm", 64), {{"method", "predictor-corrector"}});
    EXPECT_NEAR(counters().traffic.at("combine").sectors_a_warp(), 8, 0.5);
    EXPECT_FALSE(counters().traffic.at("check_result").coalesced());
    EXPECT_EQ(counters().traffic.at("combine").longest_thread, 4);
}

/* ---- Precision ---- */

TEST(Precision, ASlowCardWorksInSingleAndFindsTheSameObjective)
{
    settings().watch_threads = false;
    for (const char *name : {"ncm", "ncm-weighted", "ncm-box"}) {
        SCOPED_TRACE(name);
        const Problem problem = generate(name, 130);
        const double expected = solve(solver_for(problem, "cpu")).number("objective");
        for (const int ratio : {2, 64}) {
            settings().precision_ratio = ratio;
            counters() = {};
            const Outcome outcome = solve(solver_for(problem, "cuda"));
            ASSERT_EQ(outcome.code, CQSDO_OK) << outcome.message;
            EXPECT_EQ(cqsdo_solution_status(outcome.solution.get()), CQSDO_OPTIMAL);
            EXPECT_NEAR(outcome.number("objective"), expected, 1e-7 * expected);
            EXPECT_EQ(counters().emulation, ratio == 64);
            /* Splitting stores floats, and so multiplies them on every card. */
            const bool single = ratio == 64 || outcome.text("method") == "splitting";
            EXPECT_EQ(counters().single_flops > 0.2 * counters().flops, single) << ratio;
        }
    }
}

TEST(Precision, AnEigensolverThatFailsOnFloatsIsRunAgainOnDoubles)
{
    settings().watch_threads = false;
    settings().precision_ratio = 64;
    settings().fails_on_floats = true;
    for (const char *name : {"ncm", "ncm-box"}) {
        SCOPED_TRACE(name);
        const Problem problem = generate(name, 130);
        const double expected = solve(solver_for(problem, "cpu")).number("objective");
        const Outcome outcome = solve(solver_for(problem, "cuda"));
        ASSERT_EQ(outcome.code, CQSDO_OK) << outcome.message;
        EXPECT_EQ(cqsdo_solution_status(outcome.solution.get()), CQSDO_OPTIMAL);
        EXPECT_NEAR(outcome.number("objective"), expected, 1e-7 * expected);
    }
}

TEST(Precision, ACardThatRefusesToEmulateStillOpens)
{
    settings().precision_ratio = 64;
    const int invalid_value = 7;
    const int not_supported = 15;
    for (const int status : {invalid_value, not_supported}) {
        settings().math_mode_status = status;
        const Outcome outcome = solve(solver_for(generate("ncm", 3), "cuda"));
        ASSERT_EQ(outcome.code, CQSDO_OK) << outcome.message;
        EXPECT_EQ(cqsdo_solution_status(outcome.solution.get()), CQSDO_OPTIMAL);
        EXPECT_FALSE(counters().emulation);
    }
}

TEST(Precision, AnOlderCublasIsNotAskedToEmulate)
{
    settings().precision_ratio = 64;
    settings().cublas_release = 120900;
    EXPECT_EQ(solve(solver_for(generate("ncm", 3), "cuda")).code, CQSDO_OK);
    EXPECT_FALSE(counters().emulation);
}

} // namespace
