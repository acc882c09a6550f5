#include "base/pool.h"

#include "base/machine.h"

#include <stdlib.h>

struct pool_piece {
    struct pool_piece *older;
    max_align_t payload[];
};

void *pool_take(pool *memory, int64_t count, size_t size)
{
    const size_t header = sizeof(struct pool_piece);
    struct pool_piece *piece = NULL;
    if (!memory->failed && count >= 0 && (uint64_t)count <= (PTRDIFF_MAX - header) / size) {
        piece = calloc(1, header + (size_t)count * size);
    }
    if (!piece) {
        memory->failed = true;
        return NULL;
    }
    piece->older = memory->newest;
    memory->newest = piece;
    /* Huge pages suit arrays of numbers, which get filled. They would waste memory on a table of
     * records that is used sparsely. */
    return machine_use_huge_pages(piece->payload,
                                  size == sizeof(double) ? (size_t)count * size : 0);
}

void pool_adopt(pool *memory, pool *other)
{
    while (other->newest) {
        struct pool_piece *piece = other->newest;
        other->newest = piece->older;
        piece->older = memory->newest;
        memory->newest = piece;
    }
}

void pool_release(pool *memory)
{
    while (memory->newest) {
        struct pool_piece *older = memory->newest->older;
        free(memory->newest);
        memory->newest = older;
    }
    memory->failed = false;
}
