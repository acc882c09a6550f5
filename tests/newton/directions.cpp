// Every fast way to a Newton direction, held against the dense one or the defining equations.
#include "support/planted.hpp"

extern "C" {
#include "direction.h"
}

#include <gtest/gtest.h>

namespace
{

using namespace support;

struct Direction : Point {
    shortcuts used{};
};

Direction direction(const Instance &made, const Point &point, request wanted)
{
    const Problem problem = made.build();
    const Solution found(problem);
    Direction d;
    EXPECT_TRUE(direction_at(problem, made.solution(problem, point), wanted, found, &d.used));
    static_cast<Point &>(d) = made.point(found);
    return d;
}

// X + shift·I
Values shifted(const Instance &made, Values X, double shift)
{
    for (int64_t block = 0; block < made.blocks(); block++) {
        const int64_t size = made.sizes[block];
        for (int64_t i = 0; i < std::abs(size); i++) {
            X[made.start(block) + (size < 0 ? i : i * (size + 1))] += shift;
        }
    }
    return X;
}

// Infeasible on both sides, and as ill-conditioned as an iterate with this μ.
Point near_answer(const Planted &made, double mu)
{
    return {shifted(made, made.answer.X, mu), times(1 + mu, made.answer.y),
            shifted(made, made.answer.Z, 2 * mu)};
}

double difference(const Values &x, const Values &reference)
{
    return norm(add(x, -1, reference)) / norm(reference);
}

void expect_close(const Point &d, const Point &reference, double tolerance)
{
    EXPECT_LT(difference(d.X, reference.X), tolerance);
    EXPECT_LT(difference(d.y, reference.y), tolerance);
    EXPECT_LT(difference(d.Z, reference.Z), tolerance);
}

// A full step makes both sides feasible.
void expect_linear_equations(const Instance &made, const Point &at, const Point &d,
                             double tolerance)
{
    const Values X = add(at.X, 1, d.X);
    for (const Constraint &row : made.constraints) {
        EXPECT_NEAR(dot(row.A, X), row.b, tolerance * (1 + norm(row.A) * norm(X)));
    }
    const Values slack = add(add(made.C, 1, made.Q(X)), -1, made.combine(add(at.y, 1, d.y)));
    EXPECT_LT(norm(add(slack, -1, add(at.Z, 1, d.Z))), tolerance * (1 + norm(made.C) + norm(d.Z)));
}

Values multiply(const Instance &made, const Values &A, const Values &B)
{
    Values all;
    for (int64_t block = 0; block < made.blocks(); block++) {
        const int64_t first = made.start(block);
        const Values part = product(made.sizes[block], &A[first], &B[first]);
        all.insert(all.end(), part.begin(), part.end());
    }
    return all;
}

// dX = σμZ⁻¹ − X − sym((X dZ + dX_aff dZ_aff) Z⁻¹), times Z on both sides.
Direction expect_hkm_equations(const Instance &made, const Point &at, double sigma_mu)
{
    const Direction affine = direction(made, at, {ROUTE_HKM_PREDICTOR, 0, 0});
    Direction d = direction(made, at, {ROUTE_HKM_CORRECTOR, sigma_mu, 0});
    expect_linear_equations(made, at, affine, 1e-8);
    expect_linear_equations(made, at, d, 1e-8);
    const Values known = add(multiply(made, at.X, d.Z), 1, multiply(made, affine.X, affine.Z));
    const Values left =
        multiply(made, at.Z, add(multiply(made, add(at.X, 1, d.X), at.Z), 1, known));
    for (const SvecEntry &entry : made.svec()) {
        EXPECT_NEAR((left[entry.at] + left[entry.mirror]) / 2, sigma_mu * at.Z[entry.at], 1e-9);
    }
    return d;
}

class EachKind : public testing::TestWithParam<std::string>
{
};

TEST_P(EachKind, StructuredPathsGiveTheDenseDirection)
{
    const auto found = std::find(quadratic_names.begin(), quadratic_names.end(), GetParam());
    const auto kind = Quadratic(found - quadratic_names.begin());
    for (uint64_t seed = 0; seed < 20; seed++) {
        Recipe recipe = {kind, Blocks(seed % 5), Rows(seed / 5)};
        recipe.order = 5 + int64_t(seed % 4);
        SCOPED_TRACE(testing::PrintToString(recipe));
        const Planted made = plant(recipe, seed);
        for (const double mu : {1.0, 1e-3}) {
            const Point at = near_answer(made, mu);
            const Direction dense = direction(made, at, {ROUTE_DENSE, mu / 3, 1e-11});
            expect_linear_equations(made, at, dense, 1e-9);
            for (const route path : {ROUTE_ASSEMBLED, ROUTE_ORTHOGONAL, ROUTE_DIAGONAL}) {
                expect_close(direction(made, at, {path, mu / 3, 1e-11}), dense, 1e-6);
            }
        }
    }
}

INSTANTIATE_TEST_SUITE_P(Newton, EachKind, testing::ValuesIn(quadratic_names),
                         [](const auto &each) { return each.param; });

// Where X and Z commute, the NT direction has Z dX + X dZ = σμI − XZ on the diagonal of their
// basis.
TEST(Newton, TheDenseDirectionCentres)
{
    const double sigma_mu = 0.05;
    for (uint64_t seed = 0; seed < 5; seed++) {
        const Planted made = plant({Quadratic::sum, Blocks(seed)}, seed);
        const Point at = near_answer(made, 0.1);
        const Direction d = direction(made, at, {ROUTE_DENSE, sigma_mu, 1e-11});
        const Values sum =
            add(multiply(made, at.Z, add(at.X, 1, d.X)), 1, multiply(made, at.X, d.Z));
        const Values identity = shifted(made, made.zero(), 1);
        for (const Values &weights : {identity, at.X, multiply(made, at.Z, at.Z)}) {
            EXPECT_NEAR(dot(sum, weights), sigma_mu * dot(identity, weights), 1e-10);
        }
    }
}

TEST(Newton, SoftRowsGiveTheDenseDirection)
{
    for (uint64_t seed = 0; seed < 8; seed++) {
        Recipe recipe = {seed % 2 ? Quadratic::congruence : Quadratic::none, Blocks(seed % 3)};
        recipe.order = 9;
        Planted made = plant(recipe, seed);
        Random random(seed);
        const int64_t n = made.sizes[0];
        Values H(n * n);
        for (int k = 0; k < 12; k++) {
            H[random.below(H.size())] = random.between(0.1, 10);
        }
        made.terms.push_back({Term::hadamard, 0, n, 1, symmetric_part(n, H), false, {}});
        const Point at = near_answer(made, 0.01);
        expect_close(direction(made, at, {ROUTE_SOFT_ROWS, 0.003, 1e-11}),
                     direction(made, at, {ROUTE_DENSE, 0.003, 1e-11}), 1e-6);
    }
}

TEST(Newton, SinglePrecisionTouchesOnlyCentrality)
{
    for (const Quadratic kind : {Quadratic::identity, Quadratic::hadamard}) {
        Recipe recipe = {kind, Blocks::one, Rows::sparse};
        recipe.order = 130;
        recipe.m = 20;
        const Planted made = plant(recipe, 1);
        const Point at = near_answer(made, 0.01);
        const Direction single = direction(made, at, {ROUTE_SINGLE, 0.003, 1e-4});
        const Direction exact = direction(made, at, {ROUTE_ASSEMBLED, 0.003, 1e-4});
        EXPECT_TRUE(single.used.single_precision);
        EXPECT_NE(single.X, exact.X);
        expect_close(single, exact, 1e-3);
        expect_linear_equations(made, at, single, 1e-6);

        // A Krylov solve that is asked for more than single precision can give must notice.
        const Direction tight = direction(made, at, {ROUTE_SINGLE, 0.003, 1e-10});
        EXPECT_FALSE(tight.used.single_precision && kind == Quadratic::hadamard);
        expect_linear_equations(made, at, tight, 1e-11);
    }
}

// The larger orders bring in the light, heavy and dense formulas of the Schur matrix together.
TEST(Newton, TheHkmDirectionSolvesItsEquations)
{
    for (uint64_t seed = 0; seed < 40; seed++) {
        Recipe recipe = {Quadratic::none, Blocks(seed % 5), Rows(seed / 5 % 4)};
        recipe.order = seed < 20 ? 6 : 34;
        SCOPED_TRACE(testing::PrintToString(recipe));
        const Planted made = plant(recipe, seed);
        expect_hkm_equations(made, near_answer(made, 0.1), 0.03);
    }
}

// Unit diagonals, and a cost on a ring with a few chords, beside some scalars.
Instance ring(int64_t n, Point &at)
{
    Instance made;
    made.sizes = {n, -3};
    Random random(n);
    Values S(n * n);
    for (int64_t i = 0; i < n; i++) {
        S[i * n + (i + 1) % n] = random.between(-1, 1);
        S[i * n + (i * 37 + 5) % n] = i % 4 ? 0 : random.between(-1, 1);
        made.constraints.push_back({made.zero(), CQSDO_EQUAL, 1});
        made.constraints.back().A[i * (n + 1)] = 1;
        made.constraints.back().A[n * n + i % 3] = 0.01;
    }
    made.C = symmetric_part(n, S);
    made.C.resize(n * n + 3, 1);
    Values X = symmetric_part(n, random.values(n * n, -0.02, 0.02));
    X.resize(n * n + 3);
    at = {shifted(made, X, 1), random.values(n), shifted(made, times(0.5, made.C), 3)};
    return made;
}

TEST(Newton, SoItDoesWithASparseFactorOfZ)
{
    Point at;
    const Instance made = ring(130, at);
    EXPECT_TRUE(expect_hkm_equations(made, at, 0.3).used.sparse_factor);
}

TEST(Newton, AndWithDenseRowsOfRankOneHeldAsVectors)
{
    const int64_t n = 20;
    Point at;
    Instance made = ring(n, at);
    Random random(3);
    for (const double sign : {1, -1}) {
        Values f = random.values(n);
        f[0] = f[7] = 0;
        Values A = made.zero();
        for (int64_t k = 0; k < n * n; k++) {
            A[k] = sign * f[k / n] * f[k % n];
        }
        made.constraints.push_back({A, CQSDO_EQUAL, sign});
        at.y.push_back(0);
    }
    EXPECT_EQ(expect_hkm_equations(made, at, 0.3).used.factored_rows, 2);
    at.y.back() = 0.2; // R_d leaves the sparse pattern
    EXPECT_EQ(expect_hkm_equations(made, at, 0.3).used.factored_rows, 2);
}

TEST(Newton, TheLowRankExpansionKeepsItsBound)
{
    Random random(1);
    for (int trial = 0; trial < 200; trial++) {
        const double low = random.between(-8, 2);
        Values gamma = random.values(40, low, low + random.between(0, 14));
        for (double &value : gamma) {
            value = std::pow(10, value);
        }
        gamma[0] *= trial % 2;
        std::sort(gamma.begin(), gamma.end());
        EXPECT_LE(direction_low_rank_excess(40, gamma.data()), 1) << trial;
    }
}

} // namespace
