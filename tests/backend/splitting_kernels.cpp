/* The kernels of the splitting method, on every back end, against their definitions. A kernel that
 * has no CASE here fails its test. */
#include "fixture.h"

#include <algorithm>
#include <numeric>

namespace
{

/* The lower triangles, column after column. */
Values packed(const Matrices &M)
{
    Values result;
    M.with([&](auto b, auto i, auto j) {
        if (i >= j) {
            result.push_back(M(b, i, j));
        }
        return 0;
    });
    return result;
}

double inner(const Values &x, const Values &y)
{
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

/* The data of a box_step, with bounds of every kind. */
struct Box {
    Matrices X, V, C, W, E, lower, upper;
    bool uniform;
    double sigma = 0.7;

    double penalty(size_t k) const
    {
        return sigma * E.values[k] * E.values[k];
    }

    double aim(size_t k) const
    {
        return (penalty(k) * (2 * X.values[k] - V.values[k]) - C.values[k]) /
               (W.values[k] + penalty(k));
    }
};

class SplittingKernel : public BackendTest
{
  public:
    template <kernel_name name> void check()
    {
        FAIL() << "this kernel has no test: add a CASE for it to " << __FILE__;
    }

    Box random_box(int64_t n, int64_t count, bool uniform)
    {
        const Matrices shape(n, n, count);
        const auto any = [&] { return random(n, n, count); };
        const Matrices W = shape.with([&](auto...) { return uniform ? 2 : below(3); });
        const Matrices E = shape.with([&](auto...) { return uniform ? 1 : 0.5 * (1 + below(3)); });
        Box box = {any(), any(), any(), W, E, any(), shape, uniform};
        for (size_t k = 0; k < shape.values.size(); k++) {
            box.upper.values[k] = below(4) ? box.lower.values[k] + below(2) : INFINITY;
            box.lower.values[k] = below(4) ? box.lower.values[k] : -INFINITY;
        }
        return box;
    }

    box_step put_box(const Box &box)
    {
        const array W = box.uniform ? array{} : put(box.W);
        const array E = box.uniform ? array{} : put(box.E);
        return {put(box.X),     put(box.V),     put(box.C), W, E,
                put(box.lower), put(box.upper), box.sigma,  2};
    }

    lane_sums reduction_of(int64_t length, int64_t sums, bool interleaved)
    {
        const int64_t depth = 37;
        const int64_t lanes = (length + depth - 1) / depth;
        return {blank(sums * lanes), length, lanes, depth, interleaved};
    }

    Values totals(const lane_sums &r, int64_t sums)
    {
        const Matrices parts = get(r.partial, Matrices(r.lanes, sums, 1));
        return (Matrices(1, r.lanes, 1, 1) * parts).values;
    }
};

#define CASE(name) template <> void SplittingKernel::check<KERNEL_##name>()

/* Longer than a CPU thread's run of lanes, and no multiple of a GPU's block. */
const int64_t long_run = 9001;

void expect_measures(SplittingKernel &test, const Box &box)
{
    Matrices S = box.X;
    Values sums(BOX_SUMS);
    for (size_t k = 0; k < S.values.size(); k++) {
        const double X = box.X.values[k];
        const double W = box.W.values[k];
        const double E = box.E.values[k];
        const double lower = box.lower.values[k];
        const double upper = box.upper.values[k];
        const double Y = std::clamp(box.aim(k), lower, upper);
        const double Z = box.penalty(k) * (X - box.V.values[k]);
        const double wanted = box.C.values[k] + W * X - Z;
        S.values[k] = (wanted > 0 ? Y == lower : Y == upper) ? wanted : 0;
        sums[SUM_RESIDUAL] += std::pow(E * (Y - X), 2);
        sums[SUM_VIOLATION] += std::pow(X - std::clamp(X, lower, upper), 2);
        sums[SUM_DUAL] += std::pow(wanted - S.values[k], 2);
        sums[SUM_DRIFT] += X * (wanted - S.values[k]);
        sums[SUM_SLACKNESS] += S.values[k] * (X - Y);
        sums[SUM_OBJECTIVE] += X * (box.C.values[k] + W * X / 2);
        sums[SUM_X] += std::pow(E * X, 2);
        sums[SUM_Z] += std::pow(Z / E, 2);
    }
    const auto length = static_cast<int64_t>(S.values.size());
    backend *device = test.device;
    for (const bool interleaved : {false, true}) {
        for (const array out : {array{}, test.blank(length)}) {
            const lane_sums r = test.reduction_of(length, BOX_SUMS, interleaved);
            LAUNCH(measure_box, 1, r.lanes, .step = test.put_box(box), .sums = r, .S = out);
            EXPECT_TRUE(agree(test.totals(r, BOX_SUMS), sums));
            EXPECT_TRUE(!out.address || test.holds(out, S));
        }
    }
}

CASE(measure_box)
{
    expect_measures(*this, random_box(19, 3, false));
    expect_measures(*this, random_box(19, 3, true));
}

CASE(linearise)
{
    for (const int64_t n : {1, 17, 18}) {
        const Box box = random_box(n, 3, n == 17);
        const auto expected = [&](auto rule) {
            return packed(
                box.X.with([&](auto b, auto i, auto j) { return rule((b * n + j) * n + i); }));
        };
        const auto relative = [&](size_t k, double value) {
            return (value - box.X.values[k]) * box.E.values[k] / 0.25;
        };
        const Values none(3 * n * (n + 1) / 2, NAN);
        const linear_step out = {put_floats(none), put_floats(none), put_floats(none),
                                 put_floats(none)};
        LAUNCH(linearise, 3 * n, n, .step = put_box(box), .out = out, .order = n, .unit = 0.25);
        EXPECT_TRUE(holds(out.target, expected([&](size_t k) { return relative(k, box.aim(k)); })));
        EXPECT_TRUE(
            holds(out.lower, expected([&](size_t k) { return relative(k, box.lower.values[k]); })));
        EXPECT_TRUE(
            holds(out.upper, expected([&](size_t k) { return relative(k, box.upper.values[k]); })));
        EXPECT_TRUE(holds(out.share, expected([&](size_t k) {
                              return box.penalty(k) / (box.W.values[k] + box.penalty(k));
                          })));
    }
}

CASE(linear_residual)
{
    const int64_t n = 501;
    for (const int form : {0, 1, 2, 3}) {
        const auto any = [&] { return random(n).values; };
        const Values target = any();
        const Values share = any();
        const Values D = any();
        const Values dX = any();
        const Values pull = form & 1 ? any() : Values(n);
        const Values before = any();
        const Values older = any();
        Values G = any();
        const lane_sums r = reduction_of(n, LINEAR_SUMS + 2, form & 2);
        const linear_residual_kernel k = {.step = {put_floats(target), put_floats(Values(n, -0.5)),
                                                   put_floats(Values(n, 1)), put_floats(share)},
                                          .sums = r,
                                          .D = put_floats(D),
                                          .dX = put_floats(dX),
                                          .pull = form & 1 ? put_floats(pull) : float_array{},
                                          .R = put_floats(before),
                                          .G = put_floats(G),
                                          .F = {put_floats(older), put_floats(Values(n, NAN))},
                                          .count = 2,
                                          .relaxation = 1.5};
        backend_launch(device, {.name = KERNEL_linear_residual,
                                .slices = 1,
                                .lanes = r.lanes,
                                .work = 1e6,
                                .linear_residual = k});
        Values R(n);
        Values change(n);
        double soft = 0;
        for (int64_t i = 0; i < n; i++) {
            const double aim = target[i] + share[i] * (2 * dX[i] - D[i] - pull[i]);
            R[i] = std::clamp(aim, -0.5, 1.0) - dX[i];
            soft += aim > -0.5 && aim < 1 ? share[i] * R[i] * R[i] : 0;
            change[i] = R[i] - before[i];
            G[i] += 1.5 * change[i];
        }
        EXPECT_TRUE(holds(k.R, R));
        EXPECT_TRUE(holds(k.F[1], change));
        EXPECT_TRUE(holds(k.G, G));
        EXPECT_TRUE(agree(
            totals(r, LINEAR_SUMS + 2),
            {inner(R, R), soft, inner(change, change), inner(R, older), inner(R, change)}, 1e-5));
    }
}

CASE(split_residual)
{
    const linear_step step = {.lower = put_floats({-INFINITY, 0.3, 0, -1}),
                              .upper = put_floats({INFINITY, 1, 1, 2}),
                              .share = put_floats({0.25, 0.5, 1, 0.5})};
    const float_array R = put_floats({2, 0.1, 0.5, 3});
    const float_array dX = put_floats({1, 0.2, 0, -1});
    const float_array out = put_floats(Values(4, NAN));
    LAUNCH(split_residual, 1, 4, .out = out, .step = step, .R = R, .dX = dX, .soft = true);
    EXPECT_TRUE(holds(out, {1, 0, 0.25, 0}));
    LAUNCH(split_residual, 1, 4, .out = out, .step = step, .R = R, .dX = dX, .soft = false);
    EXPECT_TRUE(holds(out, {3, 0.01, 0, 9}));
}

CASE(mix)
{
    const Matrices x = random(long_run);
    const Matrices y = random(long_run);
    const float_array out = put_floats(Values(long_run, NAN));
    const float_array total = put_floats(y.values);
    LAUNCH(mix, 1, long_run, .out = out, .x = {put_floats(x.values)}, .weight = {2}, .count = 1);
    LAUNCH(mix, 1, long_run, .out = out, .total = total,
           .x = {out, put_floats(y.values), put_floats(x.values)}, .weight = {3, -2, 1},
           .count = 3);
    EXPECT_TRUE(holds(out, x.with([&](auto... at) { return 7 * x(at...) - 2 * y(at...); }).values));
    EXPECT_TRUE(holds(total, x.with([&](auto... at) { return 7 * x(at...) - y(at...); }).values));
}

CASE(pack)
{
    for (const int64_t n : {1, 5, 259}) {
        const Matrices H = random(n, n, 2);
        const Matrices base = random(n, n, 2);
        const float_array out = put_floats(packed(Matrices(n, n, 2, NAN)));
        LAUNCH(pack, 2 * n, n, .packed = out, .full = put_floats(H.values),
               .base = put_floats(packed(base)), .order = n, .a = -1, .b = 3);
        EXPECT_TRUE(holds(out, packed(H.with([&](auto b, auto i, auto j) {
                              return 3 * base(b, i, j) - H(b, i, j) - H(b, j, i);
                          }))));
    }
}

CASE(unpack)
{
    for (const int64_t n : {1, 5, 259}) {
        const Matrices X = random(n, n, 2).mirrored();
        const float_array out = put_floats(Values(2 * n * n, NAN));
        LAUNCH(unpack, 2 * n, n, .full = out, .packed = put_floats(packed(X)), .order = n);
        EXPECT_TRUE(holds(out, X.values));
    }
}

CASE(narrow)
{
    const Matrices x = random(long_run);
    const float_array out = put_floats(Values(long_run, NAN));
    LAUNCH(narrow, 1, long_run, .out = out, .x = put(x), .a = 2, .least = 1);
    Matrices expected =
        x.with([&](auto... at) { return std::abs(x(at...)) < 0.5 ? 0 : 2 * x(at...); });
    EXPECT_TRUE(holds(out, expected.values));
    LAUNCH(narrow, 1, 2, .out = out, .x = put({6, 8}), .divisor = put({2, 4}),
           .target = put_table(Indices{7, 3}), .a = -1);
    expected.values[7] = -3;
    expected.values[3] = -2;
    EXPECT_TRUE(holds(out, expected.values));
}

CASE(widen)
{
    Matrices x = random(long_run).with([&](auto...) { return below(1000); });
    const array out = blank(long_run);
    LAUNCH(widen, 1, long_run, .out = out, .x = put_floats(x.values), .a = 1);
    LAUNCH(widen, 1, 2, .out = out, .x = put_floats({5, 6, 8}), .divisor = put({2, 4}),
           .source = put_table(Indices{2, 1}), .a = 3, .add = true);
    x.values[0] += 12;
    x.values[1] += 4.5;
    EXPECT_TRUE(holds(out, x));
}

CASE(damp)
{
    const Matrices w = random(9, 1, 2);
    const Matrices G = random(6, 4, 2);
    for (const double sign : {1, -1}) {
        const float_array out = put_floats(G.values);
        LAUNCH(damp, 2 * 4, 6, .G = out, .w = put(w), .order = 9, .first_row = 1, .rows = 6,
               .first_column = 5, .columns = 4, .sign = sign);
        EXPECT_TRUE(holds(out, G.with([&](auto b, auto i, auto j) {
                                    const double s = sign * w(b, 1 + i, 0);
                                    const double t = sign * w(b, 5 + j, 0);
                                    const double K =
                                        s == t ? s > 0
                                               : (std::max(s, 0.0) - std::max(t, 0.0)) / (s - t);
                                    return G(b, i, j) * ((1 + i >= 5 ? K / 2 : K) - 0.5);
                                }).values));
    }
}

CASE(scalar_change)
{
    const Matrices w = random(long_run);
    const Matrices D = random(long_run);
    const float_array out = put_floats(Values(long_run, NAN));
    LAUNCH(scalar_change, 1, long_run, .out = out, .D = put_floats(D.values), .w = put(w),
           .unit = 2);
    EXPECT_TRUE(holds(out, w.with([&](auto... at) {
                                return std::max(w(at...) / 2 + D(at...), 0.0) -
                                       std::max(w(at...) / 2, 0.0);
                            }).values));
}

CASE(clip)
{
    const array x = put({-3, 0.5, 3, -7, 2});
    LAUNCH(clip, 1, 5, .x = x, .lower = put({0, 0, 0, -INFINITY, 4}),
           .upper = put({1, 1, 1, INFINITY, 4}));
    EXPECT_TRUE(agree(get(x, Matrices(5, 1, 1)).values, {0, 0.5, 1, -7, 4}));
}

CASE(box_guess)
{
    const array V = blank(5);
    const array gradient = blank(5);
    const array C = put({-2, -20, 3, 8, -2});
    const array lower = put({0, -INFINITY, 1, -1, 4});
    const array upper = put({5, INFINITY, 2, 1, 4});
    const auto values = [&](array x) { return get(x, Matrices(5, 1, 1)).values; };
    LAUNCH(box_guess, 1, 5, .V = V, .gradient = gradient, .C = C, .W = put({4, 1, 0, 2, 1}),
           .lower = lower, .upper = upper, .size = 6);
    EXPECT_TRUE(agree(values(V), {0.5, 6, 1, -1, 4}));
    EXPECT_TRUE(agree(values(gradient), {0, -14, 3, 6, 0}));
    LAUNCH(box_guess, 1, 5, .V = V, .gradient = gradient, .C = C, .lower = lower, .upper = upper,
           .weight = 2, .size = INFINITY);
    EXPECT_TRUE(agree(values(V), {1, 10, 1, -1, 4}));
    EXPECT_TRUE(agree(values(gradient), {0, 0, 5, 6, 0}));
}

#define TEST_KERNEL(name, ...)                                                                     \
    TEST_P(SplittingKernel, name)                                                                  \
    {                                                                                              \
        check<KERNEL_##name>();                                                                    \
    }
SPLITTING_KERNELS(TEST_KERNEL)

INSTANTIATE_TEST_SUITE_P(, SplittingKernel, testing::ValuesIn(targets),
                         testing::PrintToStringParamName());

} // namespace
