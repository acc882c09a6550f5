// Indices and offsets at orders whose squares do not fit in 32 bits. No matrix is made.
#include <mpi.h>

extern "C" {
#include "distributed/backend/arrays.h"
#include "distributed/files/panels.h"
}

#include <gtest/gtest.h>

#include <map>
#include <string>

namespace
{

constexpr int64_t order = 100000;

TEST(DistributedLayout, EveryIndexHasOneProcessAndOneLocalIndex)
{
    for (const int processes : {1, 2, 5, 7}) {
        std::vector<int64_t> seen(processes);
        for (int64_t index = 0; index < 1000; index++) {
            const int owner = int(index / 13 % processes);
            for (int own = 0; own < processes; own++) {
                ASSERT_EQ(cyclic_count({13, processes, own}, index), seen[own]);
            }
            ASSERT_EQ(cyclic_global({13, processes, owner}, seen[owner]++), index);
        }
    }
}

TEST(DistributedLayout, ThePanelsOfAllProcessesTileAFileOfOrder100000)
{
    for (const int64_t block : {64, 1000}) {
        std::map<int64_t, int64_t> ends; // by where each panel starts
        for (int own = 0; own < 12; own++) {
            const cyclic across{block, 12, own};
            for (int64_t column = 0; column < cyclic_count(across, order);) {
                const file_panel next = panels_at(across, column, order, sizeof(double));
                ASSERT_GT(next.columns, 0);
                ASSERT_LE(next.columns * order * 8, INT32_MAX); // MPI counts bytes in an int
                ASSERT_TRUE(
                    ends.emplace(next.offset, next.offset + next.columns * order * 8).second);
                column += next.columns;
            }
        }
        int64_t reached = 0;
        for (const auto &[start, end] : ends) {
            ASSERT_EQ(start, reached);
            reached = end;
        }
        EXPECT_EQ(reached, 80'000'000'000);
    }
    // The last 32 columns are block 1562, which is the 131st of process 2.
    const file_panel last = panels_at({64, 12, 2}, int64_t{130} * 64, order, sizeof(double));
    EXPECT_EQ(last.columns, 32);
    EXPECT_EQ(last.offset, 79'974'400'000);
}

TEST(DistributedLayout, TheHeaderOfSuchAFileKeepsItsSize)
{
    npy_written_header header;
    npy_make_header(order, header);
    const std::string text(header, sizeof header);
    EXPECT_NE(text.find("'shape': (100000, 100000), } "), std::string::npos);
    EXPECT_EQ(text.back(), '\n');
}

// One rank of a million, which has 100 × 100 entries.
TEST(DistributedLayout, AnAddressFarIntoAMatrixNamesItsColumn)
{
    grid g{};
    g.n = order;
    g.down = g.across = {100, 1000, 999};
    g.local.rows = g.local.columns = 100;
    g.local.entries = 10000;
    arrays held;
    ASSERT_TRUE(arrays_create(&held, &g));
    array matrix{};
    ASSERT_EQ(arrays_allocate(&held, order * order * 8, &matrix.address, nullptr), CQSDO_OK);
    EXPECT_EQ(arrays_length(&held, matrix.address, order * order), 10000);
    auto *start = static_cast<float *>(arrays_local(&held, matrix.address));

    const column_range doubles = arrays_columns(&held, array_at(matrix, 99999 * order).address, 8);
    EXPECT_EQ(doubles.values, start);
    EXPECT_EQ(doubles.first, 99999);
    const float_array second = floats_at(floats_in(matrix), (order + 60000) * order);
    const column_range floats = arrays_columns(&held, second.address, 4);
    EXPECT_EQ(floats.values, start + 10000);
    EXPECT_EQ(floats.first, 60000);
    arrays_release(&held, matrix.address);
    arrays_destroy(&held);
}

} // namespace
