/* Every kernel, on every back end, against its definition in dense matrices. A kernel that has no
 * CASE here fails its test. */
#include "fixture.h"

#include <algorithm>
#include <numeric>

namespace
{

/* A sparse matrix by rows, and the same one dense. */
struct Sparse {
    Indices start = {0};
    Indices index;
    Values value;
    Matrices dense;
};

/* Sparse symmetric constraints on a batch of blocks, in the form of kernels.h and dense. */
struct Constraints {
    int64_t m;
    int64_t order;
    int64_t blocks;
    std::vector<Matrices> A;
    std::vector<schur_piece> pieces;
    schur_list list;

    double inner(int64_t i, int64_t block, const Matrices &T, int64_t which) const
    {
        const int64_t entries = order * order;
        const auto first = A[i].values.begin() + block * entries;
        return std::inner_product(first, first + entries, T.values.begin() + which * entries, 0.0);
    }
};

class Kernel : public BackendTest
{
  public:
    template <kernel_name name> void check()
    {
        FAIL() << "this kernel has no test: add a CASE for it to " << __FILE__;
    }

    /* About a fifth of the entries, and an empty first row. */
    Sparse random_sparse(int64_t rows, int64_t columns)
    {
        Sparse S = {.dense = random(rows, columns)};
        for (int64_t i = 0; i < rows; i++) {
            for (int64_t j = 0; j < columns; j++) {
                if (i > 0 && below(5) == 0) {
                    S.index.push_back(j);
                    S.value.push_back(S.dense(0, i, j));
                } else {
                    S.dense(0, i, j) = 0;
                }
            }
            S.start.push_back(static_cast<int64_t>(S.index.size()));
        }
        return S;
    }

    Constraints random_constraints(int64_t m, int64_t n, int64_t blocks)
    {
        Constraints c = {m, n, blocks, std::vector<Matrices>(m, Matrices(n, n, blocks))};
        Indices block_start = {0};
        std::vector<schur_entry> entries;
        for (int64_t b = 0; b < blocks; b++) {
            for (int64_t i = 0; i < m; i++) {
                const auto first = static_cast<int64_t>(entries.size());
                for (int64_t wanted = below(5); wanted > 0; wanted--) {
                    const auto row = static_cast<int32_t>(below(n));
                    const auto column = static_cast<int32_t>(below(row + 1));
                    const double value = random(1).values[0];
                    entries.push_back({row, column, value});
                    c.A[i](b, row, column) += value;
                    c.A[i](b, column, row) += value;
                }
                if (first < static_cast<int64_t>(entries.size())) {
                    c.pieces.push_back({i, b, first});
                }
            }
            block_start.push_back(static_cast<int64_t>(c.pieces.size()));
        }
        std::vector<schur_piece> closed = c.pieces;
        closed.push_back({m, blocks, static_cast<int64_t>(entries.size())});
        c.list = {put_table(block_start), put_table(closed), put_table(entries)};
        return c;
    }
};

#define CASE(name) template <> void Kernel::check<KERNEL_##name>()

/* Longer than a CPU thread's run of lanes, and no multiple of a GPU's block. */
const int64_t long_vector = 20001;

CASE(combine)
{
    const Matrices x = random(long_vector);
    const Matrices y = random(long_vector);
    const Matrices z = random(long_vector);
    const array out = blank(long_vector);
    LAUNCH(combine, 1, long_vector, .out = out, .a = 5);
    EXPECT_TRUE(holds(out, Matrices(long_vector, 1, 1)));
    LAUNCH(combine, 1, long_vector, .out = out, .a = 2, .x = put(x));
    LAUNCH(combine, 1, long_vector, .out = out, .a = 3, .x = out, .b = -1, .y = put(y));
    LAUNCH(combine, 1, long_vector, .out = out, .a = 1, .x = put(x), .b = 4, .y = put(z), .c = 2,
           .z = out);
    EXPECT_TRUE(holds(out, x.with([&](auto, auto i, auto) {
        return 13 * x.values[i] - 2 * y.values[i] + 4 * z.values[i];
    })));
}

CASE(entrywise)
{
    const Matrices x = random(long_vector);
    const Matrices y = random(long_vector);
    const array out = blank(long_vector);
    LAUNCH(entrywise, 1, long_vector, .out = out, .a = 2, .x = put(x), .y = put(y));
    LAUNCH(entrywise, 1, long_vector, .out = out, .a = 3, .x = put(y), .y = put(y), .z = out);
    EXPECT_TRUE(holds(out, x.with([&](auto, auto i, auto) {
        return (2 * x.values[i] + 3 * y.values[i]) * y.values[i];
    })));
}

CASE(power)
{
    const array x = put(Values{4, 0.25, 0, -3});
    const array out = blank(8);
    LAUNCH(power, 1, 4, .out = out, .x = x);
    LAUNCH(power, 1, 4, .out = array_at(out, 4), .x = x, .root = true);
    EXPECT_EQ(get(out, Matrices(8, 1, 1)).values, (Values{0.25, 4, 1, 1, 2, 0.5, 1, 1}));
}

/* With β = 3, α = 2 and a share of ¼; and no change of x once converged or broken down. */
CASE(qmr)
{
    const std::pair<double, double> situations[] = {{0, 3}, {2, 3}, {0, INFINITY}};
    for (const auto &[tolerance, squared] : situations) {
        const array scalars =
            put(Values{0, 0, 0, 2, 0, 0, 4, 1, 0.5, 6, 3, squared, 0, 0, 0, 0, 0, 0});
        const array all = put(Values{1, 2, 4, 10, 1, 1});
        for (const qmr_stage stage : {QMR_TURN, QMR_ADVANCE, QMR_SMOOTH}) {
            LAUNCH(qmr, 1, 1, .stage = stage, .tolerance = tolerance, .before = scalars,
                   .now = array_at(scalars, QMR_SCALARS),
                   .next = array_at(scalars, int64_t{2} * QMR_SCALARS), .x = all,
                   .r = array_at(all, 1), .lead = array_at(all, 2), .residual = array_at(all, 3),
                   .direction = array_at(all, 4), .image = array_at(all, 5));
        }
        if (tolerance == 0 && squared == 3) {
            EXPECT_EQ(get(all, Matrices(6, 1, 1)).values, (Values{3.5, 3.5, 10, 8, 4, 1}));
        } else {
            EXPECT_EQ(get(all, Matrices(2, 1, 1)).values, (Values{1, 2}));
        }
    }
}

CASE(lanczos)
{
    const array scalars = array_at(put(Values{7, 9, 2, 16}), LANCZOS_SCALARS);
    const array next = put(Values{13, 20});
    LAUNCH(lanczos, 1, 2, .scalars = scalars, .next = next, .current = put(Values{1, 0}),
           .previous = put(Values{1, 4}));
    LAUNCH(lanczos, 1, 2, .scalars = scalars, .next = next);
    EXPECT_EQ(get(next, Matrices(2, 1, 1)).values, (Values{2, 2}));
}

CASE(symmetrise)
{
    for (const int64_t n : {1, 5, 10, 32, 33, 131}) {
        const int64_t count = n <= 10 ? 100 : 3; /* a GPU takes small matrices in groups */
        const Matrices X = random(n, n, count);
        const array mixed = put(X);
        LAUNCH(symmetrise, count * n, n, .X = mixed, .order = n, .lower = 2, .upper = 3,
               .diagonal = 7);
        EXPECT_TRUE(holds(mixed, X.with([&](auto b, auto i, auto j) {
                                      return i == j ? 7 * X(b, i, i)
                                                    : 2 * X(b, i, j) + 3 * X(b, j, i);
                                  }).mirrored()));
        const array mirrored = put(X.with_upper(NAN));
        LAUNCH(symmetrise, count * n, n, .X = mirrored, .order = n, .lower = 1, .diagonal = 1);
        EXPECT_TRUE(holds(mirrored, X.mirrored()));
        const array cleared = put(X.with_upper(NAN));
        LAUNCH(symmetrise, count * n, n, .X = cleared, .order = n, .triangular = true);
        EXPECT_TRUE(holds(cleared, X.with_upper(0)));
    }
}

CASE(rescale)
{
    const int64_t rows = 131;
    const int64_t columns = 7;
    const int64_t part = 140;
    const Matrices left = random(part, 1, 4);
    const Matrices right = random(part, 1, 4);
    const Matrices X = random(rows, columns, 2);
    for (int way = 0; way < 8; way++) {
        const bool transpose = way & 4;
        const array out = blank(4 * rows * columns);
        LAUNCH(rescale, 4 * columns, rows, .out = out, .X = put(transpose ? X.transposed() : X),
               .left = way & 1 ? put(left) : array{}, .right = way & 2 ? put(right) : array{},
               .rows = rows, .columns = columns, .sources = 2, .stride = rows * columns,
               .vector_stride = part, .transpose = transpose);
        EXPECT_TRUE(holds(out, Matrices(rows, columns, 4).with([&](auto b, auto i, auto j) {
            return (way & 1 ? left(b, i, 0) : 1) * X(b % 2, i, j) * (way & 2 ? right(b, j, 0) : 1);
        }))) << way;
    }
}

CASE(diagonal)
{
    for (const int64_t n : {1, 3}) {
        const int64_t count = 3000;
        const Matrices X = random(n, n, count);
        const Matrices v = random(n, 1, count);
        const array stored = put(X);
        LAUNCH(diagonal, 1, n * count, .X = stored, .v = put(v), .order = n, .keep = 2, .a = 3);
        LAUNCH(diagonal, 1, n * count, .X = stored, .order = n, .keep = 1, .shift = 5);
        const Matrices expected = X.with([&](auto b, auto i, auto j) {
            return i == j ? 2 * X(b, i, i) + 3 * v(b, i, 0) + 5 : X(b, i, j);
        });
        const array taken = blank(n * count);
        LAUNCH(diagonal, 1, n * count, .X = stored, .v = taken, .order = n, .extract = true);
        EXPECT_TRUE(holds(stored, expected));
        EXPECT_TRUE(holds(taken, v.with([&](auto b, auto i, auto) { return expected(b, i, i); })));
    }
}

/* The divided difference of max(·, 0), with a slope of 0 at 0. */
double projection_slope(double s, double t)
{
    return s == t ? s > 0 : (std::max(s, 0.0) - std::max(t, 0.0)) / (s - t);
}

CASE(spectral)
{
    const std::pair<spectral_function, double (*)(double, double)> functions[] = {
        {SPECTRAL_LYAPUNOV, [](double s, double t) { return 2 / (s + t); }},
        {SPECTRAL_RESOLVENT, [](double s, double t) { return 1 / (1 + s * t); }},
        {SPECTRAL_HKM, [](double s, double t) { return (s * s + t * t) / (2 * s * t); }},
        {SPECTRAL_POSITIVE, projection_slope},
        {SPECTRAL_NEGATIVE, [](double s, double t) { return 1 - projection_slope(s, t); }}};
    const int64_t n = 9;
    for (const auto &function : functions) {
        const bool signs =
            function.first == SPECTRAL_POSITIVE || function.first == SPECTRAL_NEGATIVE;
        const Matrices R = random(n, 1, 2);
        const Matrices v = R.with([&](auto b, auto i, auto) {
            return signs ? (i == 3 ? 0 : R(b, i, 0)) : 2 + R(b, i, 0);
        });
        const array whole = blank(2 * n * n);
        LAUNCH(spectral, 2 * n, n, .out = whole, .v = put(v), .function = function.first,
               .order = n, .rows = n, .overlap = 1);
        EXPECT_TRUE(holds(whole, Matrices(n, n, 2).with([&](auto b, auto i, auto j) {
            return function.second(v(b, i, 0), v(b, j, 0));
        }))) << function.first;

        const Matrices X = random(4, n, 2);
        const array band = put(X);
        LAUNCH(spectral, 2 * n, 4, .out = band, .X = band, .v = put(v), .function = function.first,
               .order = n, .first = 2, .rows = 4, .overlap = 0.5);
        EXPECT_TRUE(holds(band, X.with([&](auto b, auto i, auto j) {
            return (j >= 2 && j < 6 ? 0.5 : 1) * function.second(v(b, 2 + i, 0), v(b, j, 0)) *
                   X(b, i, j);
        }))) << function.first;
    }
}

CASE(rows)
{
    const int64_t m = 300;
    const Sparse S = random_sparse(m, 40);
    const Matrices x = random(40);
    const Matrices Sx = S.dense * x;
    const table start = put_table(S.start);
    const array out = blank(m);
    LAUNCH(rows, 1, m, .out = out, .x = put(x), .start = start, .index = put_table(S.index),
           .value = put(S.value), .a = 1);
    EXPECT_TRUE(holds(out, Sx));

    const Matrices sums = S.dense * Matrices(40, 1, 1, 1.0);
    LAUNCH(rows, 1, m, .out = out, .x = put(S.value), .start = start, .a = 2, .add = true);
    EXPECT_TRUE(
        holds(out, Sx.with([&](auto, auto i, auto) { return Sx.values[i] + 2 * sums.values[i]; })));

    /* Even rows are their own mirror images, as diagonal entries are. */
    Indices target(m);
    Indices mirror(m);
    Matrices expected(2 * m, 1, 1, 1.0);
    for (int64_t i = 0; i < m; i++) {
        target[i] = m - 1 - i;
        mirror[i] = i % 2 ? m + i : target[i];
        expected.values[target[i]] = expected.values[mirror[i]] = 1 - Sx.values[i];
    }
    const array scattered = put(Values(2 * m, 1.0));
    LAUNCH(rows, 1, m, .out = scattered, .x = put(x), .start = start, .index = put_table(S.index),
           .value = put(S.value), .target = put_table(target), .mirror = put_table(mirror), .a = -1,
           .add = true);
    EXPECT_TRUE(holds(scattered, expected));
}

CASE(columns)
{
    for (const int64_t rows : {5, 8200}) {
        const Sparse S = random_sparse(6, 12);
        const Matrices X = random(rows, 12);
        const Matrices XS = X * S.dense.transposed();
        const array out = blank(6 * rows);
        LAUNCH(columns, 6, rows, .out = out, .X = put(X), .start = put_table(S.start),
               .index = put_table(S.index), .value = put(S.value), .rows = rows, .a = 3);
        Indices backwards(S.value.size());
        std::iota(backwards.rbegin(), backwards.rend(), 0);
        LAUNCH(columns, 6, rows, .out = out, .X = put(X), .start = put_table(S.start),
               .index = put_table(S.index), .value = put(Values(S.value.rbegin(), S.value.rend())),
               .position = put_table(backwards), .rows = rows, .a = -2, .add = true);
        EXPECT_TRUE(holds(out, XS));
    }
}

CASE(sample)
{
    const int64_t n = 12;
    const int64_t lengths[] = {7, 20, 100, 4200}; /* a GPU shares each among more threads */
    for (int way = 0; way < 8; way++) {
        const int64_t inner = lengths[way / 2];
        const bool symmetric = way % 2;
        const Matrices F = random(inner, n, 3);
        const Matrices G = symmetric ? F : random(inner, n, 3);
        const Matrices P = F.transposed() * G;
        Indices position;
        const Matrices expected = P.with([&](auto b, auto i, auto j) {
                                       if (i < j || below(2)) {
                                           return 9.0;
                                       }
                                       position.push_back((b * n + j) * n + i);
                                       return P(b, i, j) + P(b, j, i);
                                   }).mirrored();
        const array out = put(Values(3 * n * n, 9.0));
        LAUNCH(sample, 1, int64_t(position.size()), .out = out, .F = put(F), .G = put(G),
               .position = put_table(position), .order = n, .inner = inner, .a = 2,
               .symmetric = symmetric);
        EXPECT_TRUE(holds(out, expected));
    }
}

CASE(schur_pairs)
{
    const Constraints c = random_constraints(23, 5, 3);
    const Matrices L = random(c.order, c.order, c.blocks).mirrored();
    const Matrices R = random(c.order, c.order, c.blocks).mirrored();
    Indices start = {0};
    Indices own;
    for (int64_t j = 0; j < c.m; j++) {
        for (size_t p = 0; p < c.pieces.size(); p++) {
            own.insert(own.end(), c.pieces[p].constraint == j, static_cast<int64_t>(p));
        }
        start.push_back(static_cast<int64_t>(own.size()));
    }
    const Matrices M = random(c.m, c.m);
    const array stored = put(M);
    LAUNCH(schur_pairs, c.m, c.m, .M = stored, .L = put(L), .R = put(R), .list = c.list,
           .start = put_table(start), .own = put_table(own), .m = c.m, .order = c.order);
    EXPECT_TRUE(holds(stored, M.with([&](auto, auto i, auto j) {
        const Matrices T = L * c.A[j] * R;
        double sum = M(0, i, j);
        for (int64_t b = 0; b < c.blocks && i >= j; b++) {
            sum += c.inner(i, b, T, b);
        }
        return sum;
    })));
}

CASE(schur_gather)
{
    const Constraints c = random_constraints(23, 5, 3);
    const Indices column = {17, 0, 9};
    const Indices start = {1, 3, 3, 4};
    const Indices block = {-1, 0, 2, 1};
    const Matrices T = random(c.order, c.order, 3);
    for (const bool lower : {false, true}) {
        Matrices M = random(c.m, c.m);
        const array stored = put(M);
        LAUNCH(schur_gather, 3, c.m, .M = stored, .T = put(T), .list = c.list,
               .column = put_table(column), .start = put_table(start), .block = put_table(block),
               .m = c.m, .order = c.order, .lower = lower);
        for (int64_t t = 0; t < 3; t++) {
            for (int64_t k = start[t]; k < start[t + 1]; k++) {
                for (int64_t i = lower ? column[t] : 0; i < c.m; i++) {
                    M(0, i, column[t]) += c.inner(i, block[k], T, k - start[0]);
                }
            }
        }
        EXPECT_TRUE(holds(stored, M));
    }
}

// Two blocks of X L⁻¹, for a dense L: the last column is solved for first.
CASE(substitute)
{
    const int64_t n = 70;
    const Matrices noise = random(n, n, 2);
    const Matrices L = noise.with([&](auto b, auto i, auto j) {
        return i == j ? 2 + noise(b, i, j) : i > j ? noise(b, i, j) / n : 0;
    });
    Indices start = {0};
    Indices index;
    Indices position;
    for (int64_t b = 0; b < 2; b++) {
        for (int64_t j = n - 1; j >= 0; j--) {
            for (int64_t i = j; i < n; i++) {
                index.push_back(b * n + i);
                position.push_back((b * n + j) * n + i);
            }
            start.push_back(static_cast<int64_t>(index.size()));
        }
    }
    const Matrices Y = random(n - 1, n, 2);
    const array X = put(Y * L);
    LAUNCH(substitute, 2, n - 1, .X = X, .L = put(L), .start = put_table(start),
           .index = put_table(index), .position = put_table(position), .order = n, .rows = n - 1);
    EXPECT_TRUE(holds(X, Y));
}

CASE(schur_place)
{
    const Indices row = {0, 7, 3, 4};
    const Indices column = {3, 0, 8};
    const Matrices S = random(4, 3);
    Matrices M = random(9, 9);
    const array stored = put(M);
    LAUNCH(schur_place, 3, 4, .M = stored, .S = put(S), .row = put_table(row),
           .column = put_table(column), .m = 9, .rows = 4);
    for (int64_t j = 0; j < 3; j++) {
        for (int64_t i = 0; i < 4; i++) {
            M(0, row[i], column[j]) += row[i] >= column[j] ? S(0, i, j) : 0;
        }
    }
    EXPECT_TRUE(holds(stored, M));
}

#define TEST_KERNEL(name, ...)                                                                     \
    TEST_P(Kernel, name)                                                                           \
    {                                                                                              \
        check<KERNEL_##name>();                                                                    \
    }
ALGEBRA_KERNELS(TEST_KERNEL)
RECURRENCE_KERNELS(TEST_KERNEL)
#undef TEST_KERNEL
#undef CASE

INSTANTIATE_TEST_SUITE_P(, Kernel, testing::ValuesIn(targets), testing::PrintToStringParamName());

} // namespace
