// Every cone's table against closed forms. Matrices are built from known eigenvectors and
// eigenvalues, so no expected value comes from an eigensolver.
extern "C" {
#include "specimen.h"
}

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

namespace
{

using Values = std::vector<double>;
using Entry = std::function<double(int64_t block, int64_t i, int64_t j)>;
using Function = std::function<double(double)>;

const double double_rounding = 1e-12;
const double single_rounding = 1e-5;

// Each cone meets these numbers in turn as its eigenvalues.
const Values mixed = {-2, 0.5, 3, -0.25, -1, 4};
const Values positive = {2, 0.5, 3, 0.25, 1, 4};

class Cone : public testing::TestWithParam<specimen>
{
  protected:
    const int64_t n = GetParam().order;
    const bool is_free = GetParam().cone == std::string("free");

    Values blocks(const Entry &entry) const
    {
        Values all;
        for (int64_t k = 0; k < GetParam().count * n * n; k++) {
            all.push_back(entry(k / (n * n), k % n, k / n % n));
        }
        return all;
    }
    Values diagonal(const Values &w) const
    {
        return blocks([&](int64_t b, int64_t i, int64_t j) { return i == j ? w[b * n + i] : 0; });
    }
    double at(const Values &A, int64_t b, int64_t i, int64_t j) const
    {
        return A[(b * n + j) * n + i];
    }
    Values transposed(const Values &A) const
    {
        return blocks([&](int64_t b, int64_t i, int64_t j) { return at(A, b, j, i); });
    }
    Values times(const Values &A, const Values &B) const
    {
        return blocks([&](int64_t b, int64_t i, int64_t j) {
            double sum = 0;
            for (int64_t k = 0; k < n; k++) {
                sum += at(A, b, i, k) * at(B, b, k, j);
            }
            return sum;
        });
    }
    Values congruence(const Values &F, const Values &A) const
    {
        return times(times(F, A), transposed(F));
    }
    // The reflection in the plane normal to (1, 2, …, n).
    Values eigenvectors() const
    {
        const double squares = static_cast<double>(n * (n + 1) * (2 * n + 1)) / 6;
        return blocks([&](int64_t, int64_t i, int64_t j) {
            return (i == j ? 1 : 0) - 2 * static_cast<double>((i + 1) * (j + 1)) / squares;
        });
    }
    Values with_spectrum(
        Values w, const Function &f = [](double x) { return x; }) const
    {
        std::transform(w.begin(), w.end(), w.begin(), f);
        return congruence(eigenvectors(), diagonal(w));
    }
    // A symmetric matrix that commutes with none of those.
    Values direction() const
    {
        return blocks([](int64_t b, int64_t i, int64_t j) {
            return std::cos(static_cast<double>(b + i + j + i * j)) / 8;
        });
    }
    Values zero() const
    {
        return diagonal(Values(mixed.size()));
    }
    Values run(trial what, const Values &A, const Values &B, double t = 0) const
    {
        Values out(A.size());
        EXPECT_TRUE(specimen_run(GetParam(), what, A.data(), B.data(), t, out.data()));
        return out;
    }
    bool succeeds(trial what, const Values &A, const Values &B) const
    {
        Values out(A.size());
        return specimen_run(GetParam(), what, A.data(), B.data(), 1, out.data());
    }
    Values factor(const Values &A) const
    {
        const Values L = run(TRIAL_FACTOR, A, A);
        return blocks([&](int64_t b, int64_t i, int64_t j) { return i >= j ? at(L, b, i, j) : 0; });
    }
    double projected(double w) const
    {
        return is_free ? w : std::max(w, 0.0);
    }
};

void expect_near(const Values &found, const Values &expected, double rounding = double_rounding)
{
    ASSERT_EQ(found.size(), expected.size());
    for (size_t k = 0; k < found.size(); k++) {
        EXPECT_NEAR(found[k], expected[k], rounding) << "at " << k;
    }
}

TEST_P(Cone, TheIdentityHasTheDegreeAsItsTrace)
{
    const Values e = run(TRIAL_IDENTITY, zero(), zero(), 2);
    expect_near(e, diagonal(Values(mixed.size(), is_free ? 0 : 2)));
    EXPECT_EQ(specimen_degree(GetParam().cone, n), is_free ? 0 : n);
}

TEST_P(Cone, OnlyADualConeOfZeroConfines)
{
    expect_near(run(TRIAL_CONFINE, direction(), zero()), is_free ? zero() : direction());
}

TEST_P(Cone, InteriorPointsHaveAFactor)
{
    const Values L = factor(with_spectrum(positive));
    expect_near(times(L, transposed(L)),
                with_spectrum(positive, [&](double w) { return is_free ? 1 : w; }));
    EXPECT_EQ(succeeds(TRIAL_FACTOR, with_spectrum(mixed), zero()), is_free);
    EXPECT_EQ(succeeds(TRIAL_FACTOR, zero(), zero()), is_free);
}

TEST_P(Cone, TheProjectionActsOnEigenvalues)
{
    expect_near(run(TRIAL_PROJECT, with_spectrum(mixed), with_spectrum(positive), 3),
                with_spectrum({3 * projected(-2) + 2, 2, 12, 3 * projected(-0.25) + 0.25,
                               3 * projected(-1) + 1, 16}));
}

// The theorem of Daleckii and Krein. The direction is too short to change the sign of a scalar.
TEST_P(Cone, TheDerivativeHasTheDividedDifferences)
{
    for (const double sign : {1.0, -1.0}) { // so that each side is the smaller once
        const Values rotated = congruence(eigenvectors(), direction());
        const Values damped = blocks([&](int64_t b, int64_t i, int64_t j) {
            const double u = sign * mixed[b * n + i];
            const double v = sign * mixed[b * n + j];
            const double slope =
                i == j ? projected(u) / u : (projected(u) - projected(v)) / (u - v);
            return slope * at(rotated, b, i, j);
        });
        const Values V = with_spectrum(mixed, [&](double w) { return sign * w; });
        expect_near(run(TRIAL_DIFFERENTIATE, V, direction()), congruence(eigenvectors(), damped),
                    single_rounding);
    }
}

TEST_P(Cone, TheScalingTakesXAndZToOneDiagonalMatrix)
{
    const Values X = with_spectrum(positive);
    const Values Z = is_free ? zero() : diagonal({1, 2, 3, 4, 5, 6});
    Values Lambda = run(TRIAL_LAMBDA, X, Z, 0.5);
    std::transform(Lambda.begin(), Lambda.end(), Lambda.begin(),
                   [](double x) { return std::sqrt(x); });
    const Values G_transposed = run(TRIAL_SCALE, X, Z, 0.5);
    expect_near(congruence(G_transposed, Z), Lambda);
    if (is_free) { // G⁴ is the proximal weight
        const Values W = times(G_transposed, G_transposed);
        expect_near(times(W, W), run(TRIAL_WEIGH, X, Z, 0.5));
    } else {
        expect_near(congruence(transposed(G_transposed), Lambda), X);
        EXPECT_FALSE(succeeds(TRIAL_SCALE, X, with_spectrum(mixed)));
    }
}

TEST_P(Cone, TheSchurMatrixWeighsByXOrByAProximalTerm)
{
    const Function weight = [&](double x) { return is_free ? 10 * (1 + x * x) / 0.5 : x; };
    expect_near(run(TRIAL_WEIGH, with_spectrum(positive), zero(), 0.5),
                with_spectrum(positive, weight));
}

TEST_P(Cone, TheSecondOrderTermSolvesItsEquation)
{
    const Values Lambda = diagonal(positive);
    const Values S = run(TRIAL_SECOND_ORDER, with_spectrum(mixed), Lambda, 0.75);
    const Values LS = times(Lambda, S);
    expect_near(blocks([&](int64_t b, int64_t i, int64_t j) {
                    return (at(LS, b, i, j) + at(LS, b, j, i)) / 2;
                }),
                with_spectrum(mixed, [&](double d) { return is_free ? 0 : d * d + 0.75; }));
}

TEST_P(Cone, ADirectionIsMeasuredAgainstThePoint)
{
    const Values X = with_spectrum(positive);
    const Values related = run(TRIAL_RELATE, X, direction());
    expect_near(congruence(factor(X), related), is_free ? zero() : direction());
    const Values row_sums = times(related, blocks([](int64_t, int64_t, int64_t) { return 1; }));
    expect_near(run(TRIAL_APPLY_RELATED, X, direction()),
                blocks([&](int64_t b, int64_t i, int64_t j) {
                    return i == j ? at(row_sums, b, i, i) : 0;
                }));
}

// On the host, a block is the group's first matrix, or the vector of all its scalars. In both, the
// least eigenvalue of `mixed` is −2. The largest entry of that vector is 4.
TEST_P(Cone, TheHostMeasuresTheDistanceFromItAndItsDual)
{
    const char *name = GetParam().cone;
    const int64_t order = n > 1 ? n : GetParam().count;
    const Values outside = with_spectrum(mixed);
    EXPECT_NEAR(specimen_distance(name, false, order, outside.data()), is_free ? 0 : 2,
                double_rounding);
    EXPECT_NEAR(specimen_distance(name, true, order, outside.data()), is_free ? 4 : 2,
                double_rounding);
    EXPECT_EQ(specimen_distance(name, false, order, with_spectrum(positive).data()), 0);

    EXPECT_EQ(specimen_contains(name, false, order, outside.data(), 1.99), is_free);
    EXPECT_TRUE(specimen_contains(name, false, order, outside.data(), 2.01));
    EXPECT_FALSE(specimen_contains(name, true, order, outside.data(), 1.99));
    EXPECT_EQ(specimen_contains(name, true, order, with_spectrum(positive).data(), 0), !is_free);
    EXPECT_TRUE(specimen_contains(name, true, order, zero().data(), 0));
}

INSTANTIATE_TEST_SUITE_P(Each, Cone,
                         testing::Values(specimen{"psd", 3, 1}, specimen{"psd", 3, 2},
                                         specimen{"psd", 2, 3}, specimen{"nonnegative", 1, 6},
                                         specimen{"free", 1, 6}),
                         [](const testing::TestParamInfo<specimen> &one) {
                             return std::string(one.param.cone) + "_" +
                                    std::to_string(one.param.count) + "_of_order_" +
                                    std::to_string(one.param.order);
                         });

} // namespace
