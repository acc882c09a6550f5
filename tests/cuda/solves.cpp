/* Whole solves on a GPU against the CPU, and the functions of cqsdo/cuda.h. The GPU is a real one
 * in test_cuda, and the stand-in in test_standin. */
#include "backend/fixture.h"
#include "solving.h"
#include "support/planted_free.hpp"

#include <thread>

using namespace solving;

namespace
{

class Gpu : public testing::Test
{
    void SetUp() override
    {
        if (!missing_gpu().empty()) {
            GTEST_SKIP() << missing_gpu();
        }
    }
};

void expect_same(const Outcome &gpu, const Outcome &cpu)
{
    ASSERT_EQ(cpu.code, CQSDO_OK) << cpu.message;
    ASSERT_EQ(gpu.code, CQSDO_OK) << gpu.message;
    EXPECT_EQ(cqsdo_solution_status(cpu.solution.get()), CQSDO_OPTIMAL) << cpu.text("message");
    EXPECT_EQ(cqsdo_solution_status(gpu.solution.get()), CQSDO_OPTIMAL) << gpu.text("message");
    EXPECT_EQ(gpu.text("method"), cpu.text("method"));
    for (const char *name : {"objective", "dual_objective"}) {
        EXPECT_NEAR(gpu.number(name), cpu.number(name), 1e-7 * (1 + std::abs(cpu.number(name))));
    }
    /* A fault that the method recovers from would show here. Long Krylov solves, though, magnify
     * rounding until the two take different paths. */
    if (cpu.longest_krylov <= 20) {
        EXPECT_NEAR(gpu.number("iterations"), cpu.number("iterations"), 2);
    }
}

/* Returns the GPU's objective. */
double expect_match(const Problem &problem, const Options &options = {})
{
    SCOPED_TRACE(testing::PrintToString(options));
    const Outcome gpu = solve(solver_for(problem, "cuda", options));
    expect_same(gpu, solve(solver_for(problem, "cpu", options)));
    if (gpu.code != CQSDO_OK) {
        return NAN;
    }
    EXPECT_EQ(gpu.text("backend"), "cuda");
    if (options.count("method")) {
        EXPECT_EQ(gpu.text("method"), options.at("method"));
    }
    return gpu.number("objective");
}

/* On a degenerate problem, a tolerance near rounding makes the Newton solve turn to QR. */
TEST_F(Gpu, TheQrFactorisationMatchesTheCpu)
{
    const Problem problem = generate("theta-plus", 18);
    const Options options = {{"method", "predictor-corrector"}, {"tol", "1e-15"}};
    std::string notes;
    const Outcome gpu = solve(solver_for(problem, "cuda", options),
                              [&](auto record) { notes += cqsdo_report_text(record, "note"); });
    const Outcome cpu = solve(solver_for(problem, "cpu", options));
    ASSERT_EQ(gpu.code, CQSDO_OK) << gpu.message;
    EXPECT_NE(notes.find("by QR"), std::string::npos);
    EXPECT_NEAR(gpu.number("objective"), cpu.number("objective"), 1e-10);
    EXPECT_LE(gpu.number("primal_error"), 1e-12);
}

/* The first families have identity, congruence, lyapunov, hadamard, a sum of terms, none, and many
 * equal blocks. The later ones add bounds and wide weights, which Krylov solves are not meant for.
 */
TEST_F(Gpu, EveryFamilyMatchesTheCpu)
{
    const int64_t first_families = 10;
    for (int64_t k = 0; cqsdo_family_name(k); k++) {
        SCOPED_TRACE(cqsdo_family_name(k));
        const bool counts_blocks = std::string(cqsdo_family_name(k)).starts_with("many");
        const Problem problem = generate(cqsdo_family_name(k), counts_blocks ? 12 : 20);
        expect_match(problem);
        if (k < first_families) {
            expect_match(problem, path_following);
        }
    }
}

TEST_F(Gpu, EveryNewtonSystemMatchesTheCpu)
{
    for (const char *name : {"exsdo", "exsdls", "excqsdo2"}) {
        SCOPED_TRACE(name);
        expect_match(published(name), path_following);
        expect_match(published(name), {{"newton", "dense"}});
    }
    expect_match(published("exsdo"), {{"direction", "hkm"}});
    expect_match(generate("ncm-metric", 40), {{"method", "dual-newton"}});
}

/* From the problem's own start, and from one that the method has to find. */
TEST_F(Gpu, EveryPublishedMethodMatchesTheCpu)
{
    for (const char *method : {"full-nt", "darvay", "long-step", "safeguarded"}) {
        Options options = {{"method", method}};
        expect_match(published("excqsdo2"), options);
        options["newton"] = "structured";
        expect_match(generate("ncm-weighted", 5), options);
        expect_match(generate("many-blocks", 2), options);
    }
    expect_match(published("exsdo"), {{"method", "full-nt"}, {"theta", "0.88"}});
    expect_match(published("exsdo"), {{"method", "freund"}});
}

/* Every kind of Q on every mix of blocks, with the kinds of row and inequalities in turn. */
TEST_F(Gpu, PlantedOptimaAreFoundAsOnTheCpu)
{
    uint64_t seed = 0;
    for (size_t q = 0; q < support::quadratic_names.size(); q++) {
        for (size_t b = 0; b < support::blocks_names.size(); b++, seed++) {
            const support::Recipe recipe = {support::Quadratic(q), support::Blocks(b),
                                            support::Rows(seed % support::rows_names.size()),
                                            seed % 3 == 0};
            SCOPED_TRACE(testing::PrintToString(recipe));
            const support::Planted planted = plant(recipe, seed);
            EXPECT_NEAR(expect_match(planted.build(), seed % 2 ? path_following : Options{}),
                        planted.value, 1e-7 * (1 + std::abs(planted.value)));
        }
    }
}

TEST_F(Gpu, FreeVariablesMatchTheCpuInEveryGeneralMethod)
{
    using support::Quadratic;
    const std::pair<Quadratic, Options> cases[] = {
        {Quadratic::none, {{"direction", "hkm"}}},
        {Quadratic::dense_explicit, path_following},
        {Quadratic::identity, {{"method", "dual-newton"}}},
        {Quadratic::hadamard, {{"method", "splitting"}}}};
    for (const auto &[Q, options] : cases) {
        const support::Planted planted =
            plant_free(support::Recipe{Q, support::Blocks::mixed}, true, 1);
        EXPECT_NEAR(expect_match(planted.build(), options), planted.value,
                    1e-7 * (1 + std::abs(planted.value)));
    }
}

/* The sum of the two rows says that X (1, 1, 1)ᵀ = 0, which presolve does not see. No dual optimum
 * is attained, and the Newton matrix becomes singular to rounding. */
TEST_F(Gpu, TheOrthogonalFactorisationMatchesTheCpu)
{
    const support::Instance data = {{3},
                                    {1, 2, 0, 2, 0, -1, 0, -1, 3},
                                    0,
                                    {{{2, 1, 1, 1, 2, 1, 1, 1, 2}, CQSDO_EQUAL, 1},
                                     {{-1, 0, 0, 0, -1, 0, 0, 0, -1}, CQSDO_EQUAL, -1}},
                                    {}};
    const Problem problem = data.build();
    std::string notes;
    const Outcome gpu = solve(solver_for(problem, "cuda", {{"tol", "1e-7"}}),
                              [&](auto record) { notes += cqsdo_report_text(record, "note"); });
    ASSERT_EQ(gpu.code, CQSDO_OK) << gpu.message;
    EXPECT_NE(notes.find("QR"), std::string::npos) << notes;
    EXPECT_EQ(cqsdo_solution_status(gpu.solution.get()), CQSDO_OPTIMAL) << gpu.text("message");
    /* On the plane of (1, −1, 0)/√2 and (1, 1, −2)/√6, C is [−3/2, −1/√12; −1/√12, 7/2]. */
    EXPECT_NEAR(gpu.number("objective"), 1 - std::sqrt(6.25 + 1.0 / 12), 1e-5);
}

TEST_F(Gpu, ACertificateComesBack)
{
    const Outcome outcome = solve(solver_for(published("exsdls-printed"), "cuda"));
    ASSERT_EQ(outcome.code, CQSDO_OK) << outcome.message;
    EXPECT_EQ(cqsdo_solution_status(outcome.solution.get()), CQSDO_PRIMAL_INFEASIBLE);
}

/* The stand-in does not watch each thread of the tests whose names begin so. */
TEST_F(Gpu, LargeExCQSDO3MatchesTheCpu)
{
    expect_match(generate("excqsdo3", 1000), path_following);
}

TEST_F(Gpu, LargeBatchesMatchTheCpu)
{
    expect_match(generate("many-blocks", 300));
    expect_match(generate("many-blocks-quadratic", 100));
}

/* Both callbacks are the identity, so the built-in term gives the answer. */
TEST_F(Gpu, CallbacksOnEitherSideWorkOnEitherBackEnd)
{
    const Problem plain = generate("ncm", 12);
    cqsdo_problem_add_q_dense(plain, CQSDO_IDENTITY, 0, 2, nullptr, nullptr);
    const Outcome expected = solve(solver_for(plain, "cpu", path_following));

    const Problem on_host = generate("ncm", 12);
    const auto copy = [](void *, int64_t n, const double *x, double *out) {
        std::copy_n(x, n * n, out);
        return 0;
    };
    cqsdo_problem_add_q_callback(on_host, 0, 2, copy, nullptr, nullptr, nullptr);
    for (const Problem &problem : {on_host, with_device_callback(generate("ncm", 12))}) {
        for (const char *backend : {"cpu", "cuda"}) {
            expect_same(solve(solver_for(problem, backend, path_following)), expected);
        }
    }
}

TEST_F(Gpu, ASolverSolvesAgainAndFromAnotherThread)
{
    const Problem problem = generate("ncm-metric", 12);
    const Solver solver = solver_for(problem, "cuda");
    ASSERT_EQ(solve(solver).code, CQSDO_OK);
    cqsdo_problem_set_b(problem, 0, 2, nullptr);
    const Outcome expected = solve(solver_for(problem, "cpu"));
    std::thread again([&] { expect_same(solve(solver), expected); });
    expect_same(solve(solver_for(problem, "cuda")), expected);
    again.join();
}

/* The caller's side of a pipeline: a stream, and room for four matrices of order 2. */
class Pipeline : public Gpu
{
  public:
    cudaStream_t stream = nullptr;
    void *memory = nullptr;
    cqsdo_message why = "";

    double *matrix(int k)
    {
        if (!memory) {
            EXPECT_EQ(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), cudaSuccess);
            EXPECT_EQ(cudaMalloc(&memory, 16 * sizeof(double)), cudaSuccess);
        }
        return static_cast<double *>(memory) + 4 * k;
    }

    ~Pipeline() override
    {
        if (memory) {
            cudaFree(memory);
            cudaStreamDestroy(stream);
        }
    }
};

/* With U = 2I and C = −4N, X is the projection of N on the cone, and Z = 4(X − N). */
TEST_F(Pipeline, DataComesFromTheDeviceAndGoesBack)
{
    const Values data = {-4, -8, -8, -4, 2, 0, 0, 2};
    double *first = matrix(0);
    /* Still queued when the library is called. */
    cudaMemcpyAsync(first, data.data(), 8 * sizeof(double), cudaMemcpyHostToDevice, stream);
    const Problem problem(Indices{2});
    ASSERT_EQ(cqsdo_cuda_set_dense(problem, CQSDO_COST, 0, first, stream, why), CQSDO_OK) << why;
    ASSERT_EQ(cqsdo_cuda_add_q_dense(problem, CQSDO_CONGRUENCE, 0, 1, matrix(1), stream, why),
              CQSDO_OK)
        << why;
    const Outcome outcome = solve(solver_for(problem, "cuda"));
    ASSERT_EQ(cqsdo_cuda_get_block(outcome.solution.get(), 0, matrix(2), matrix(3), stream, why),
              CQSDO_OK)
        << why;
    Values found(8);
    ASSERT_EQ(cqsdo_cuda_download(found.data(), matrix(2), 8, nullptr, why), CQSDO_OK) << why;
    const Values expected = {1.5, 1.5, 1.5, 1.5, 2, -2, -2, 2};
    for (size_t k = 0; k < expected.size(); k++) {
        EXPECT_NEAR(found[k], expected[k], 1e-6) << k;
    }
}

TEST_F(Pipeline, TheSolveRunsOnTheCallersStream)
{
    matrix(0);
    void *seen = nullptr;
    const auto spy = [](void *context, int64_t n, const double *x, double *out, void *given) {
        if (given != cudaStreamPerThread) { /* which is the stream of verification */
            *static_cast<void **>(context) = given;
        }
        return copy_on_device(nullptr, n, x, out, given);
    };
    const Problem problem = generate("ncm", 5);
    ASSERT_EQ(cqsdo_cuda_add_q_callback(problem, 0, 1, spy, &seen, nullptr, 0, why), CQSDO_OK);
    const Solver solver = solver_for(problem, "cuda");
    cqsdo_cuda_set_stream(solver, stream);
    EXPECT_EQ(solve(solver).code, CQSDO_OK);
    EXPECT_EQ(seen, stream);
    cqsdo_cuda_set_stream(solver, nullptr);
    EXPECT_EQ(solve(solver).code, CQSDO_OK);
    EXPECT_NE(seen, stream);
    EXPECT_EQ(cudaStreamSynchronize(stream), cudaSuccess) << "the stream is still the caller's";
}

TEST_F(Pipeline, TheBuiltInStreamsServeToo)
{
    const Problem problem = generate("ncm", 5);
    const Outcome expected = solve(solver_for(problem, "cpu"));
    for (cudaStream_t built_in : {cudaStreamLegacy, cudaStreamPerThread}) {
        const Solver solver = solver_for(problem, "cuda");
        cqsdo_cuda_set_stream(solver, built_in);
        expect_same(solve(solver), expected);
    }
}

TEST_F(Pipeline, BadArgumentsAreRefused)
{
    double host[4] = {};
    const Problem problem(Indices{2});
    EXPECT_EQ(cqsdo_cuda_set_dense(problem, CQSDO_COST, 0, host, nullptr, why), CQSDO_ERROR_INPUT);
    EXPECT_STREQ(why, "the device array is not in a GPU's memory");
    EXPECT_EQ(cqsdo_cuda_set_dense(problem, CQSDO_COST, 1, matrix(0), nullptr, why),
              CQSDO_ERROR_INPUT);
    EXPECT_EQ(cqsdo_cuda_set_dense(nullptr, CQSDO_COST, 0, matrix(0), nullptr, why),
              CQSDO_ERROR_USAGE);
    EXPECT_EQ(cqsdo_cuda_download(nullptr, matrix(0), 4, nullptr, why), CQSDO_ERROR_USAGE);
    EXPECT_STREQ(why, "the host array is NULL");
    EXPECT_EQ(cqsdo_cuda_add_q_callback(problem, 0, 1, nullptr, nullptr, nullptr, 0, why),
              CQSDO_ERROR_USAGE);
    EXPECT_EQ(cqsdo_cuda_add_q_dense(problem, CQSDO_HADAMARD, 0, 1, host, nullptr, why),
              CQSDO_ERROR_INPUT);
    EXPECT_EQ(cqsdo_cuda_upload(matrix(0), host, -1, nullptr, why), CQSDO_ERROR_INPUT);
    EXPECT_EQ(cqsdo_cuda_get_block(nullptr, 0, matrix(0), nullptr, nullptr, why),
              CQSDO_ERROR_USAGE);
    EXPECT_EQ(cqsdo_cuda_add_q_callback(problem, 0, 1, copy_on_device, nullptr, nullptr, 4096, why),
              CQSDO_ERROR_BACKEND);
}

} // namespace
