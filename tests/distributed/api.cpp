// The distributed library against the solver of one node, which every rank also runs for itself.
#include <cqsdo/builders.h>
#include <cqsdo/distributed.h>
#include <cqsdo/io.h>

extern "C" {
#include "distributed/cyclic.h"
#include "distributed/scalapack.h"
void dsyev_(const char *jobz, const char *uplo, const int *n, double *A, const int *lda, double *w,
            double *work, const int *lwork, int *info, size_t, size_t);
}

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <fstream>
#include <functional>
#include <map>
#include <string>
#include <vector>

#define ASSERT_OK(call) ASSERT_EQ(call, CQSDO_OK) << message

namespace
{

using Entries = std::function<double(int64_t i, int64_t j)>;

// Between −1 and 1, symmetric in i and j, and without a pattern.
double noise(int64_t i, int64_t j)
{
    return std::sin(1.7 * double((i + 1) * (j + 1)) + double(i + j));
}

// Its leading block of order 8 is a correlation matrix, so that it can be fixed.
double target(int64_t i, int64_t j)
{
    return i == j ? 1 : i < 8 && j < 8 ? 0.3 : 0.2 + 0.7 * noise(i, j);
}

double covariance(int64_t i, int64_t j)
{
    return target(i, j) * double((1 + i % 5) * (1 + j % 5));
}

double with_gaps(int64_t i, int64_t j)
{
    return i != j && (i + j) % 7 == 0 ? NAN : target(i, j);
}

double weights(int64_t i, int64_t j)
{
    return 1.5 + noise(i + 3, j + 3);
}

struct Settings {
    std::string name;
    std::map<std::string, Entries> matrices;
    std::map<std::string, double> numbers;
};

std::vector<Settings> all_settings()
{
    const Entries leading_block = [](int64_t i, int64_t j) { return double(i < 8 && j < 8); };
    const Entries some_bounds = [](int64_t i, int64_t j) { return (i + j) % 3 ? NAN : 0.1; };
    return {{"plain", {{"target", target}}, {}},
            {"weights", {{"target", target}, {"weights", weights}}, {}},
            {"band", {{"target", target}}, {{"lower", -0.1}, {"upper", 0.5}}},
            {"bounds", {{"target", target}, {"upper", some_bounds}}, {}},
            {"fixed", {{"target", target}, {"fixed", leading_block}}, {}},
            {"missing", {{"target", with_gaps}}, {{"missing-free", 1}}},
            {"min-eig", {{"target", target}}, {{"min-eig", 0.1}}},
            {"covariance", {{"target", covariance}}, {{"covariance", 1}}}};
}

class Distributed : public testing::Test
{
  protected:
    cqsdo_message message = "";
    cqsdo_distributed *fit = nullptr;
    int rank = 0;
    int size = 0;
    int context = 0;
    int n = 0;
    cyclic down{};
    cyclic across{};
    std::array<int, DESCRIPTOR_LENGTH> descriptor{};

    // Unlike the library's own grids, this one is by rows, and is the taller way round.
    void SetUp() override
    {
        MPI_Comm_rank(MPI_COMM_WORLD, &rank);
        MPI_Comm_size(MPI_COMM_WORLD, &size);
        const int columns = size > 2 && size % 2 == 0 ? 2 : 1;
        context = Csys2blacs_handle(MPI_COMM_WORLD);
        Cblacs_gridinit(&context, "R", size / columns, columns);
        Cblacs_gridinfo(context, &down.processes, &across.processes, &down.own, &across.own);
    }

    void TearDown() override
    {
        cqsdo_distributed_destroy(fit);
        Cblacs_gridexit(context);
    }

    // The local arrays are padded.
    void shape(int order, int block)
    {
        n = order;
        down.block = across.block = block;
        descriptor = {1, context, n, n, block, block, 0, 0, int(cyclic_count(down, n)) + 3};
    }

    template <typename Visit> void for_own_entries(Visit visit) const
    {
        for (int64_t column = 0; column < cyclic_count(across, n); column++) {
            for (int64_t row = 0; row < cyclic_count(down, n); row++) {
                visit(column * descriptor[DESCRIPTOR_LEADING] + row, cyclic_global(down, row),
                      cyclic_global(across, column));
            }
        }
    }

    [[nodiscard]] std::vector<double> own_part(const Entries &entries) const
    {
        std::vector<double> part(descriptor[DESCRIPTOR_LEADING] * cyclic_count(across, n),
                                 INFINITY);
        for_own_entries([&](int64_t at, int64_t i, int64_t j) { part[at] = entries(i, j); });
        return part;
    }

    void state(const Settings &given)
    {
        cqsdo_distributed_destroy(fit);
        fit = nullptr;
        ASSERT_OK(cqsdo_distributed_create(MPI_COMM_WORLD, descriptor.data(), &fit, message));
        for (const auto &[name, entries] : given.matrices) {
            ASSERT_OK(
                cqsdo_distributed_set_matrix(fit, name.c_str(), own_part(entries).data(), message));
        }
        for (const auto &[name, value] : given.numbers) {
            ASSERT_OK(cqsdo_distributed_set_number(fit, name.c_str(), value, message));
        }
    }

    std::vector<double> whole_result()
    {
        std::vector<double> part = own_part(target);
        std::vector<double> X(size_t(n) * n);
        EXPECT_EQ(cqsdo_distributed_result(fit, part.data(), message), CQSDO_OK) << message;
        for_own_entries([&](int64_t at, int64_t i, int64_t j) { X[j * n + i] = part[at]; });
        MPI_Allreduce(MPI_IN_PLACE, X.data(), n * n, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        return X;
    }

    [[nodiscard]] double serial_distance(const Settings &given) const
    {
        cqsdo_ncm *ncm = nullptr;
        const cqsdo_problem *problem = nullptr;
        cqsdo_solver *solver = nullptr;
        cqsdo_solution *solution = nullptr;
        std::vector<double> values(size_t(n) * n);
        double distance = NAN;
        cqsdo_ncm_create(n, &ncm, nullptr);
        for (const auto &[name, entries] : given.matrices) {
            for (size_t k = 0; k < values.size(); k++) {
                values[k] = entries(int64_t(k) % n, int64_t(k) / n);
            }
            cqsdo_ncm_set_matrix(ncm, name.c_str(), values.data(), nullptr);
        }
        for (const auto &[name, value] : given.numbers) {
            cqsdo_ncm_set_number(ncm, name.c_str(), value, nullptr);
        }
        cqsdo_ncm_problem(ncm, &problem, nullptr);
        cqsdo_solver_create(problem, &solver, nullptr);
        cqsdo_solver_set_number(solver, "threads", 1, nullptr);
        cqsdo_solver_set_number(solver, "tol", 1e-10, nullptr);
        cqsdo_solve(solver, &solution, nullptr);
        cqsdo_ncm_result(ncm, solution, values.data(), &distance, nullptr);
        cqsdo_solution_destroy(solution);
        cqsdo_solver_destroy(solver);
        cqsdo_ncm_destroy(ncm);
        return distance;
    }

    // Returns the distance of X, once it has been found admissible.
    [[nodiscard]] double check_matrix(Settings given, std::vector<double> X) const
    {
        const auto matrix = [&](const char *name, int64_t i, int64_t j, double otherwise) {
            return given.matrices.count(name)  ? given.matrices[name](i, j)
                   : given.numbers.count(name) ? given.numbers[name]
                                               : otherwise;
        };
        double squares = 0;
        int faults = 0;
        for (int64_t j = 0; j < n; j++) {
            for (int64_t i = 0; i < n; i++) {
                const double x = X[j * n + i];
                const double N = matrix("target", i, j, NAN);
                const bool kept = i == j || matrix("fixed", i, j, 0) != 0;
                faults += x != X[i * n + j] || (kept && x != N);
                faults +=
                    !kept && (x < matrix("lower", i, j, NAN) || x > matrix("upper", i, j, NAN));
                squares += std::isnan(N) ? 0 : std::pow(matrix("weights", i, j, 1) * (x - N), 2);
            }
        }
        EXPECT_EQ(faults, 0);
        std::vector<double> w(n);
        const int length = 64 * n;
        std::vector<double> work(length);
        int info = 0;
        dsyev_("N", "L", &n, X.data(), &n, w.data(), work.data(), &length, &info, 1, 1);
        EXPECT_GE(w[0], given.numbers["min-eig"] - 4 * (n + 16) * 0x1p-52 * w[n - 1]);
        return std::sqrt(squares);
    }

    void expect_serial_answer(const Settings &given)
    {
        SCOPED_TRACE(given.name + " at order " + std::to_string(n));
        ASSERT_NO_FATAL_FAILURE(state(given));
        cqsdo_status status = CQSDO_UNSOLVED;
        cqsdo_report *report = nullptr;
        ASSERT_OK(cqsdo_distributed_solve(fit, &status, &report, message));
        EXPECT_EQ(status, CQSDO_OPTIMAL);
        const double distance = check_matrix(given, whole_result());
        const double expected = serial_distance(given);
        EXPECT_NEAR(distance, expected, 1e-7 * expected);
        EXPECT_NEAR(cqsdo_report_number(report, "distance"), distance, 1e-12 * distance);
        EXPECT_LE(cqsdo_report_number(report, "distance_bound"), expected * (1 + 1e-12));
        EXPECT_GE(cqsdo_report_number(report, "distance_bound"), distance - 1e-6 * (distance + 1));
        cqsdo_report_destroy(report);
    }

    cqsdo_status solve()
    {
        cqsdo_status status = CQSDO_UNSOLVED;
        EXPECT_EQ(cqsdo_distributed_solve(fit, &status, nullptr, message), CQSDO_OK) << message;
        return status;
    }

    void expect_refusal(cqsdo_code code, cqsdo_code expected, const char *words) const
    {
        EXPECT_EQ(code, expected);
        EXPECT_NE(std::string(message).find(words), std::string::npos) << message;
    }
};

TEST_F(Distributed, EverySettingGivesTheSerialDistance)
{
    shape(29, 4);
    for (const Settings &given : all_settings()) {
        expect_serial_answer(given);
    }
}

// Some ranks then have nothing, and ScaLAPACK takes ELPA's place.
TEST_F(Distributed, AMatrixMayBeSmallerThanTheGrid)
{
    shape(13, 13);
    expect_serial_answer(all_settings()[2]);
    for (const int order : {1, 2, 3}) {
        shape(order, 1);
        expect_serial_answer({"tiny", {{"target", target}}, {{"upper", 0.25}}});
    }
}

// From this order on, the first eigendecompositions are in single precision.
TEST_F(Distributed, SinglePrecisionDoesNotLimitTheAnswer)
{
    shape(131, 16);
    expect_serial_answer(all_settings()[0]);
}

TEST_F(Distributed, AValidTargetComesBackUnchanged)
{
    shape(8, 3);
    state(all_settings()[0]);
    EXPECT_EQ(solve(), CQSDO_OPTIMAL);
    EXPECT_EQ(check_matrix(all_settings()[0], whole_result()), 0);
}

TEST_F(Distributed, AVariableWithoutVarianceHasNoCovariance)
{
    shape(11, 2);
    const Entries constant_last = [](int64_t i, int64_t j) {
        return i == 10 && j == 10 ? 0 : covariance(i, j);
    };
    expect_serial_answer({"", {{"target", constant_last}}, {{"covariance", 1}}});
}

// Equal correlations of order n cannot be below −1/(n − 1).
TEST_F(Distributed, BoundsThatNoMatrixMeetsAreProvedSo)
{
    shape(11, 2);
    for (const double upper : {-0.11, -2.0}) {
        state({"", {{"target", target}}, {{"upper", upper}}});
        EXPECT_EQ(solve(), CQSDO_PRIMAL_INFEASIBLE);
        expect_refusal(cqsdo_distributed_result(fit, own_part(target).data(), message),
                       CQSDO_ERROR_USAGE, "");
    }
    expect_serial_answer({"", {{"target", target}}, {{"upper", -0.09}}});
}

TEST_F(Distributed, OneRankInterruptsAllAndTheMatrixIsStillValid)
{
    shape(29, 4);
    state(all_settings()[1]);
    const cqsdo_monitor stop = [](void *, const cqsdo_report *record) {
        return int(cqsdo_report_number(record, "iteration") == 1);
    };
    cqsdo_distributed_set_monitor(fit, rank == size - 1 ? stop : nullptr, nullptr);
    EXPECT_EQ(solve(), CQSDO_INTERRUPTED);
    EXPECT_GT(check_matrix(all_settings()[1], whole_result()), serial_distance(all_settings()[1]));
}

struct Logged {
    double objective;
    double primal_error;
    double dual_error;
};

int log_iterate(void *log, const cqsdo_report *record)
{
    static_cast<std::vector<Logged> *>(log)->push_back({cqsdo_report_number(record, "objective"),
                                                        cqsdo_report_number(record, "primal_error"),
                                                        cqsdo_report_number(record, "dual_error")});
    return 0;
}

// With variances that span eight decades, the errors rise in some iterations.
TEST_F(Distributed, AnUnfinishedSolveGivesItsBestIterate)
{
    shape(29, 4);
    const Entries spread = [](int64_t i, int64_t j) {
        return target(i, j) * std::pow(10, double(i % 5 + j % 5));
    };
    state({"", {{"target", spread}}, {{"covariance", 1}, {"max-iter", 40}}});
    std::vector<Logged> log;
    cqsdo_distributed_set_monitor(fit, log_iterate, &log);
    solve();
    cqsdo_distributed_set_monitor(fit, nullptr, nullptr);
    size_t worse = 1;
    while (worse < log.size() && (log[worse].primal_error <= 1.01 * log[worse - 1].primal_error ||
                                  log[worse].dual_error <= 1.01 * log[worse - 1].dual_error)) {
        worse++;
    }
    ASSERT_LT(worse, log.size());

    cqsdo_status status = CQSDO_UNSOLVED;
    cqsdo_report *report = nullptr;
    ASSERT_OK(cqsdo_distributed_set_number(fit, "max-iter", double(worse), message));
    ASSERT_OK(cqsdo_distributed_solve(fit, &status, &report, message));
    EXPECT_EQ(status, CQSDO_ITERATION_LIMIT);
    const double objective = cqsdo_report_number(report, "objective");
    cqsdo_report_destroy(report);
    const Logged given = *std::min_element(log.begin(), log.end(), [&](Logged a, Logged b) {
        return std::fabs(a.objective - objective) < std::fabs(b.objective - objective);
    });
    EXPECT_NEAR(objective, given.objective, 1e-6 * objective);
    EXPECT_LT(given.primal_error, log[worse].primal_error);
    EXPECT_LT(given.dual_error, log[worse].dual_error);
    EXPECT_GT(check_matrix({"", {{"target", spread}}, {}}, whole_result()), 0);
}

TEST_F(Distributed, AnInterruptOnOneRankEndsOneSolve)
{
    shape(29, 4);
    state(all_settings()[0]);
    cqsdo_distributed_interrupt(rank == size - 1 ? fit : nullptr);
    EXPECT_EQ(solve(), CQSDO_INTERRUPTED);
    EXPECT_EQ(solve(), CQSDO_OPTIMAL);
}

// ---- The same files on one node and on many ----

const int FILE_ORDER = 9;

std::string save(const std::string &name, const Entries &entries, int rank, int size)
{
    std::string path = "parity-" + std::to_string(size) + "-" + name + ".npy";
    if (rank == 0) {
        const std::string header = "{'descr': '=f8', 'fortran_order': False, 'shape': (9, 9)}\n";
        std::ofstream file(path, std::ios::binary);
        file << "\x93NUMPY\x01" << '\0' << char(header.size()) << '\0' << header;
        for (int k = 0; k < FILE_ORDER * FILE_ORDER; k++) {
            const double value = entries(k / FILE_ORDER, k % FILE_ORDER);
            file.write(reinterpret_cast<const char *>(&value), sizeof value);
        }
    }
    MPI_Barrier(MPI_COMM_WORLD);
    return path;
}

struct Answer {
    cqsdo_code code = CQSDO_OK;
    double distance = NAN;
};

using Paths = std::map<std::string, std::string>;

Answer on_one_node(const Paths &paths, const Settings &given)
{
    Answer answer;
    cqsdo_ncm *ncm = nullptr;
    cqsdo_ncm_create(FILE_ORDER, &ncm, nullptr);
    const auto then = [&](auto call) { answer.code = answer.code ? answer.code : call(); };
    for (const auto &file : paths) {
        cqsdo_table *table = nullptr;
        then([&] { return cqsdo_read_table(file.second.c_str(), &table, nullptr); });
        then([&] {
            return cqsdo_ncm_set_matrix(ncm, file.first.c_str(), cqsdo_table_values(table),
                                        nullptr);
        });
        cqsdo_table_destroy(table);
    }
    for (const auto &[name, value] : given.numbers) {
        cqsdo_ncm_set_number(ncm, name.c_str(), value, nullptr);
    }
    const cqsdo_problem *problem = nullptr;
    cqsdo_solver *solver = nullptr;
    cqsdo_solution *solution = nullptr;
    std::vector<double> X(size_t{FILE_ORDER} * FILE_ORDER);
    then([&] { return cqsdo_ncm_problem(ncm, &problem, nullptr); });
    then([&] { return cqsdo_solver_create(problem, &solver, nullptr); });
    then([&] { return cqsdo_solve(solver, &solution, nullptr); });
    then([&] { return cqsdo_ncm_result(ncm, solution, X.data(), &answer.distance, nullptr); });
    cqsdo_solution_destroy(solution);
    cqsdo_solver_destroy(solver);
    cqsdo_ncm_destroy(ncm);
    return answer;
}

Answer on_all_ranks(const Paths &paths, const Settings &given)
{
    Answer answer;
    cqsdo_distributed *fit = nullptr;
    cqsdo_report *report = nullptr;
    cqsdo_status status = CQSDO_UNSOLVED;
    const auto then = [&](auto call) { answer.code = answer.code ? answer.code : call(); };
    answer.code = cqsdo_distributed_open(MPI_COMM_WORLD, paths.at("target").c_str(), &fit, nullptr);
    for (const auto &file : paths) {
        then([&] {
            return cqsdo_distributed_read(fit, file.first.c_str(), file.second.c_str(), nullptr);
        });
    }
    for (const auto &[name, value] : given.numbers) {
        cqsdo_distributed_set_number(fit, name.c_str(), value, nullptr);
    }
    then([&] { return cqsdo_distributed_solve(fit, &status, &report, nullptr); });
    answer.distance = report ? cqsdo_report_number(report, "distance") : NAN;
    cqsdo_report_destroy(report);
    cqsdo_distributed_destroy(fit);
    return answer;
}

Entries plus(const Entries &entries, const Entries &change)
{
    return [=](int64_t i, int64_t j) { return entries(i, j) + change(i, j); };
}

Entries below(double value)
{
    return [=](int64_t i, int64_t j) { return i > j ? value : 0; };
}

Entries above(double value)
{
    return [=](int64_t i, int64_t j) { return i < j ? value : 0; };
}

Entries diagonal(double value)
{
    return [=](int64_t i, int64_t j) { return i == j ? value : 0; };
}

// At the entry (8, 2), and with `mirrored` at (2, 8) too.
Entries one(double value, bool mirrored = true)
{
    return [=](int64_t i, int64_t j) {
        return (i == 8 && j == 2) || (mirrored && i == 2 && j == 8) ? value : 0;
    };
}

void expect_the_same_answer(const Settings &given, cqsdo_code expected, int rank, int size)
{
    SCOPED_TRACE(given.name);
    Paths paths;
    for (const auto &[name, entries] : given.matrices) {
        paths[name] = save(name, entries, rank, size);
    }
    const Answer alone = on_one_node(paths, given);
    const Answer together = on_all_ranks(paths, given);
    EXPECT_EQ(alone.code, expected);
    EXPECT_EQ(together.code, expected);
    if (expected == CQSDO_OK) {
        EXPECT_NEAR(together.distance, alone.distance, 1e-6 * (alone.distance + 1));
    }
    MPI_Barrier(MPI_COMM_WORLD);
    for (const auto &file : paths) {
        EXPECT_TRUE(rank != 0 || std::remove(file.second.c_str()) == 0);
    }
}

TEST_F(Distributed, ItAcceptsTheFilesThatOneNodeAccepts)
{
    const std::vector<Settings> cases = {
        {"1e-7 apart", {{"target", plus(target, below(1e-7))}}, {}},
        {"apart by a share of the variances",
         {{"target", plus(covariance, one(2e-5, false))}},
         {{"covariance", 1}}},
        {"the lower triangle", {{"target", plus(target, above(NAN))}}, {}},
        {"the upper triangle", {{"target", plus(target, below(NAN))}}, {}},
        {"no diagonal", {{"target", plus(target, diagonal(NAN))}}, {}},
        {"a strict triangle", {{"target", plus(plus(target, above(NAN)), diagonal(NAN))}}, {}},
        {"noisy weights", {{"target", target}, {"weights", plus(weights, below(1e-7))}}, {}},
        {"a triangle of bounds", {{"target", target}, {"upper", plus(weights, below(NAN))}}, {}},
        {"a mask with a diagonal", {{"target", target}, {"fixed", diagonal(1)}}, {{"upper", 0.5}}},
        {"an infinite bound", {{"target", target}}, {{"lower", INFINITY}}}};
    for (const Settings &given : cases) {
        expect_the_same_answer(given, CQSDO_OK, rank, size);
    }
}

TEST_F(Distributed, ItRefusesTheFilesThatOneNodeRefuses)
{
    const Entries one_large_variance = [](int64_t i, int64_t j) { return 1e8 * (i + j == 0); };
    const std::vector<Settings> cases = {
        {"1e-5 apart", {{"target", plus(target, one(1e-5, false))}}, {}},
        {"1e-2 apart, beside a large variance",
         {{"target", plus(plus(target, one_large_variance), one(1e-2, false))}},
         {{"covariance", 1}}},
        {"half missing", {{"target", plus(target, one(NAN, false))}}, {{"missing-free", 1}}},
        {"missing", {{"target", plus(target, one(NAN))}}, {}},
        {"infinite", {{"target", plus(target, one(INFINITY))}}, {}},
        {"overflow", {{"target", plus(target, one(1e200))}}, {}},
        {"no variances", {{"target", plus(target, diagonal(NAN))}}, {{"covariance", 1}}},
        {"a negative variance", {{"target", plus(target, diagonal(-2))}}, {{"covariance", 1}}},
        {"a negative weight", {{"target", target}, {"weights", one(-1)}}, {}},
        {"no mask", {{"target", target}, {"fixed", one(2)}}, {}},
        {"fixed and missing",
         {{"target", plus(target, one(NAN))}, {"fixed", one(1)}},
         {{"missing-free", 1}}},
        {"fixed beyond a bound", {{"target", target}, {"fixed", one(1)}}, {{"lower", 0.95}}},
        {"crossed bounds", {{"target", target}, {"lower", one(0.6)}}, {{"upper", 0.5}}},
        {"min-eig above the diagonal", {{"target", target}}, {{"min-eig", 1.5}}}};
    for (const Settings &given : cases) {
        expect_the_same_answer(given, CQSDO_ERROR_INPUT, rank, size);
    }
}

TEST_F(Distributed, AFaultOnOneRankIsReportedOnAll)
{
    shape(29, 4);
    state(all_settings()[0]);
    const auto set_one = [&](const char *name, double value) {
        const Entries changed = [&](int64_t i, int64_t j) {
            return i == 21 && j == 6 ? value : std::fabs(target(i, j));
        };
        return cqsdo_distributed_set_matrix(fit, name, own_part(changed).data(), message);
    };
    expect_refusal(set_one("target", INFINITY), CQSDO_ERROR_INPUT, "entry (21, 6) of the target");
    expect_refusal(set_one("weights", -1), CQSDO_ERROR_INPUT, "entry (21, 6) of the weight");
    expect_refusal(set_one("target", 0.99), CQSDO_ERROR_INPUT, "the target is not symmetric");
    expect_refusal(set_one("metric", 0), CQSDO_ERROR_USAGE, "no matrix \"metric\"");
    expect_refusal(cqsdo_distributed_set_number(fit, "free-diagonal", 1, message),
                   CQSDO_ERROR_USAGE, "no number \"free-diagonal\"");
    expect_refusal(
        cqsdo_distributed_set_number(fit, rank == size - 1 ? nullptr : "tol", 1, message),
        CQSDO_ERROR_USAGE, "is NULL");
    if (size > 1) {
        expect_refusal(cqsdo_distributed_set_number(fit, "max-iter", rank, message),
                       CQSDO_ERROR_USAGE, "differs between the ranks");
    }
    EXPECT_EQ(solve(), CQSDO_OPTIMAL); // none of them has changed anything

    cqsdo_distributed *other = nullptr;
    descriptor[DESCRIPTOR_LEADING] = rank == size - 1 ? 1 : n;
    expect_refusal(cqsdo_distributed_create(MPI_COMM_WORLD, descriptor.data(), &other, message),
                   CQSDO_ERROR_USAGE, "leading dimension");
}

} // namespace

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    testing::InitGoogleTest(&argc, argv);
    const int code = RUN_ALL_TESTS();
    MPI_Finalize();
    return code;
}
