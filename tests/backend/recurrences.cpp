// Conjugate gradients and Lanczos, on the second difference matrix tridiag(−1, 2, −1).
extern "C" {
#include "backend/conjugate_gradients.h"
#include "backend/cpu/launch.h"
#include "backend/lanczos_recurrence.h"
}

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace
{

constexpr int n = 12;
using Vector = std::vector<double>;

void second_difference(void *, double *out, const double *in)
{
    for (int i = 0; i < n; i++) {
        out[i] = 2 * in[i] - (i > 0 ? in[i - 1] : 0) - (i + 1 < n ? in[i + 1] : 0);
    }
}

cg_task plain_task()
{
    cg_task task{};
    task.length = n;
    task.most_steps = n;
    task.apply = second_difference;
    task.finished = [](void *, const double *residual) {
        return std::all_of(residual, residual + n, [](double r) { return std::abs(r) < 1e-12; });
    };
    return task;
}

// The solution for a right side of ones is a parabola.
void expect_parabola(const Vector &x)
{
    for (int i = 0; i < n; i++) {
        EXPECT_NEAR(x[i], (i + 1) * (n - i) / 2.0, 1e-10) << i;
    }
}

TEST(ConjugateGradients, TakeAStepForEachEigenvectorInTheRightSide)
{
    Vector x(n);
    Vector residual(n, 1); // even about the middle, as half of the eigenvectors are
    Vector work(2 * n, NAN);
    EXPECT_EQ(cg_solve(plain_task(), x.data(), residual.data(), work.data()), n / 2);
    expect_parabola(x);
}

// With row i divided by i + 1, the matrix is symmetric in the product with those weights, and the
// preconditioner undoes the division.
TEST(ConjugateGradients, UseTheTasksInnerProductAndPreconditioner)
{
    cg_task task = plain_task();
    task.apply = [](void *, double *out, const double *in) {
        second_difference(nullptr, out, in);
        for (int i = 0; i < n; i++) {
            out[i] /= i + 1;
        }
    };
    task.precondition = [](void *, double *out, const double *in) {
        for (int i = 0; i < n; i++) {
            out[i] = in[i] * (i + 1);
        }
    };
    task.dot = [](void *, const double *x, const double *y) {
        double sum = 0;
        for (int i = 0; i < n; i++) {
            sum += x[i] * y[i] * (i + 1);
        }
        return sum;
    };
    Vector x(n);
    Vector residual(n);
    Vector work(2 * n);
    for (int i = 0; i < n; i++) {
        residual[i] = 1.0 / (i + 1);
    }
    EXPECT_EQ(cg_solve(task, x.data(), residual.data(), work.data()), n / 2);
    expect_parabola(x);
}

TEST(ConjugateGradients, LeaveXAloneIfTheStepIsRefusedOrBreaksDown)
{
    cg_task refusing = plain_task();
    refusing.accepts = [](void *, double alpha, const double *) { return alpha < 1; }; // it is n/2
    cg_task singular = plain_task();
    singular.apply = [](void *, double *out, const double *) { std::fill_n(out, n, 0); };
    for (const cg_task &task : {refusing, singular}) {
        Vector x(n);
        Vector residual(n, 1);
        Vector work(2 * n);
        EXPECT_EQ(cg_solve(task, x.data(), residual.data(), work.data()), 0);
        EXPECT_EQ(x, Vector(n));
    }
}

TEST(Lanczos, RitzValuesAreThoseOfTheLeadingBlock)
{
    backend host = cpu_for_vectors();
    const linear_operator A = {&host, n, nullptr, [](void *, array out, array in) {
                                   second_difference(nullptr, values_on_host(out),
                                                     values_on_host(in));
                               }};
    Vector vectors(3 * n);
    Vector scalars(n * LANCZOS_SCALARS);
    vectors[2 * n] = 1; // from the first unit vector, v_k is ± the next one
    const array v = array_on_host(vectors.data());
    const lanczos_basis basis = {
        array_at(v, 2 * n), {v, array_at(v, n), array_at(v, 2 * n)}, array_on_host(scalars.data())};
    for (int steps = 1; steps < n; steps++) {
        lanczos_step(A, &basis, steps - 1);
        const double angle = std::acos(-1.0) / (steps + 1);
        const ritz_value least = lanczos_least(scalars.data(), steps, 1);
        EXPECT_NEAR(least.value, 2 - 2 * std::cos(angle), 1e-12);
        EXPECT_NEAR(least.residual, std::sqrt(2.0 / (steps + 1)) * std::sin(angle), 1e-10);
        EXPECT_NEAR(-lanczos_least(scalars.data(), steps, -1).value, 2 + 2 * std::cos(angle),
                    1e-12);
    }
}

// The inverse of the matrix min(i, j) is a second difference, which gives its eigenvalues.
TEST(Tridiagonal, FindsBothEndsOfADenseSpectrumAtAnyScale)
{
    for (const int order : {1, 2, 3, 7, 25}) {
        const auto eigenvalue = [&](int k) {
            return 0.25 / std::pow(std::sin((2 * k - 1) * std::acos(-1.0) / (4 * order + 2)), 2);
        };
        for (const double scale : {1.0, -1.0, 1e-100, -1e100}) {
            Vector A(order * order, NAN); // the upper triangle is not read
            for (int j = 0; j < order; j++) {
                std::fill_n(&A[j * order + j], order - j, scale * (j + 1));
            }
            tridiagonal T;
            tridiagonal_reduce(&T, order, A.data());
            EXPECT_NEAR(tridiagonal_least(&T, nullptr) / scale, eigenvalue(scale > 0 ? order : 1),
                        1e-13 * eigenvalue(1));
        }
    }
}

TEST(Tridiagonal, TakesMultipleEigenvaluesAndRefusesWhatIsNotFinite)
{
    const int order = 20;
    const auto least = [](double everywhere, double corner) {
        Vector A(order * order, everywhere);
        A[order - 1] = corner;
        tridiagonal T;
        tridiagonal_reduce(&T, order, A.data());
        return tridiagonal_least(&T, nullptr);
    };
    EXPECT_NEAR(least(0, 0), 0, 1e-300);
    EXPECT_NEAR(least(1, 1), 0, 1e-12); // 19 times
    EXPECT_NEAR(least(-1, -1), -order, 1e-12);
    EXPECT_NEAR(least(0, 3), -3, 1e-12);
    EXPECT_TRUE(std::isnan(least(1, NAN)));
    EXPECT_TRUE(std::isnan(least(1, INFINITY)));
}

} // namespace
