#include "tuning.h"

#include "phrases.h"

#include <rax/encode.h>

#define SMALL_CHUNK (1U << 20)

/* In the order of rax_tuning. The two depths must not add up to more than RAX_COPY_DEPTH_MAX, nor
 * twice the first. */
// clang-format off
static const rax_tuning levels[RAX_LEVEL_MAX] = {
/*  stretch slice count step index hot | far depth length | near depth gain key skip tries table */
    {4,     17,   12,   4,   12,   8,        4,    128,         0,    0,   16, 0,   1,    0},
    {5,     17,   8,    4,   8,    12,       4,    128,         0,    0,   16, 0,   1,    0},
    {5,     17,   8,    4,   8,    16,       6,    192,         2,    96,  16, 2,   1,    19},
    {5,     17,   6,    5,   6,    16,       6,    256,         2,    72,  16, 1,   1,    20},
    {5,     18,   5,    6,   5,    16,       6,    256,         3,    56,  16, 1,   1,    21},
    {5,     18,   4,    8,   4,    16,       8,    256,         3,    32,  16, 0,   1,    22},
    {6,     18,   3,    8,   4,    16,       8,    256,         4,    24,  12, 0,   2,    22},
    {6,     18,   2,    8,   4,    16,       12,   256,         6,    12,  12, 0,   4,    23},
    {7,     22,   2,    11,  4,    12,       16,   256,         12,   0,   10, 0,   8,    24},
};
// clang-format on

rax_tuning rax_choose_tuning(uint32_t level, uint32_t size) {
    rax_tuning tuning = levels[level - RAX_LEVEL_MIN];
    /* Little repeats often in a small chunk, and a small file is read from the cache. */
    if (size < SMALL_CHUNK && tuning.near_depth != 0) {
        tuning.stretch_log = (uint8_t)rax_max(tuning.stretch_log, 6);
        tuning.slice_log = (uint8_t)rax_min(tuning.slice_log, 18);
        tuning.pair_count = 2;
        tuning.index_uses = (uint8_t)rax_min(tuning.index_uses, 3);
        tuning.near_depth = (uint8_t)rax_max(tuning.near_depth, 6);
        tuning.near_gain = (uint8_t)rax_min(tuning.near_gain, 8);
        tuning.near_skip_log = 0;
    }
    return tuning;
}
