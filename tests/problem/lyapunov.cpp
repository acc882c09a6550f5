// The operator that polishes a correlation matrix, against its formula.
#include "support/planted.hpp"

extern "C" {
#include "verify/fit/lyapunov.h"
}

#include <gtest/gtest.h>

using namespace support;

TEST(Polish, TheOperatorIsRightOnScatteredEntriesAndOnABlock)
{
    const int64_t n = 44;
    Random random(1);
    const Values Y = symmetric_part(n, random.values(n * n));
    for (const bool block : {false, true}) {
        std::vector<matrix_entry> entries = {{8, 4, 0}}; // which the block has a second time
        for (int64_t j = 0; j < n; j++) {
            for (int64_t i = j; i < n; i++) {
                if (i == j || (block ? i % 2 == 0 && j % 2 == 0 : random.below(5) == 0)) {
                    entries.push_back({i, j, 0});
                }
            }
        }
        const matrix pattern = {n, nullptr, int64_t(entries.size()), entries.data()};
        const Values values = random.values(pattern.count);
        Values E(n * n);
        for (size_t k = 0; k < entries.size(); k++) {
            const matrix_entry at = entries[k];
            E[at.row * n + at.column] = E[at.column * n + at.row] += values[k];
        }
        const Values YE = product(n, Y.data(), E.data());
        const Values half = symmetric_part(n, YE);

        Values work(n * n);
        Values image(entries.size());
        pool memory = {};
        lyapunov op;
        ASSERT_TRUE(lyapunov_create(&op, &pattern, Y.data(), work.data(), &memory));
        EXPECT_EQ(op.core_order, block ? n / 2 : 0);
        lyapunov_apply(&op, values.data(), image.data());
        Values full(n * n);
        lyapunov_multiply(&op, values.data(), full.data());
        pool_release(&memory);
        for (int64_t k = 0; k < n * n; k++) {
            EXPECT_NEAR(full[k], 2 * half[k], 1e-13);
        }
        for (size_t k = 0; k < entries.size(); k++) {
            EXPECT_NEAR(image[k], 2 * half[entries[k].column * n + entries[k].row], 1e-13);
        }
    }
}
