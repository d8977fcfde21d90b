#include "tuning.h"

#include "phrases.h"

#include <rax/encode.h>

#define SMALL RAX_GRAMMAR_OPENING
/* The levels below would double a small file, to save milliseconds. */
#define SMALL_FILE_LEVEL 3U
/* The files that take the cheapest path, from SMALL_FILE_LEVEL up. It costs time to encode and to
 * read. In a shorter file the headers outweigh the gain, and a longer one does well without. */
#define PATH_SIZE_MIN (8U << 10)

/* In the order of rax_tuning. The two depths must not add up to more than RAX_COPY_DEPTH_MAX, nor
 * twice the first. */
// clang-format off
static const rax_tuning grammar_levels[RAX_LEVEL_MAX] = {
/*   stretch    slice     pair                        gain      far           near
     log copies min  max  count score step late index node hot  depth length  depth gain key skip tries table  fixed  rules path */
    {6,  4,     14,  21,  3,    0,    3,   2,   2,    0,   0,   4,    192,    0,    0,   16, 0,   1,    0,     true,  false, 0},
    {5,  4,     14,  21,  8,    0,    4,   3,   6,    0,   12,  4,    128,    0,    0,   16, 0,   1,    0,     false, false, 0},
    {5,  4,     14,  21,  5,    0,    5,   3,   5,    0,   16,  4,    256,    2,    96,  16, 2,   1,    19,    false, false, 0},
    {5,  4,     14,  21,  4,    0,    6,   4,   4,    0,   16,  4,    512,    3,    64,  16, 1,   1,    20,    false, false, 0},
    {6,  4,     14,  21,  3,    0,    8,   4,   3,    0,   12,  4,    512,    3,    56,  16, 1,   1,    21,    false, false, 0},
    {6,  8,     14,  21,  3,    0,    8,   6,   3,    0,   12,  6,    512,    3,    32,  12, 0,   1,    22,    false, false, 0},
    {6,  12,    16,  22,  3,    0,    10,  8,   3,    0,   12,  8,    256,    4,    20,  12, 0,   2,    22,    false, false, 0},
    {7,  32,    16,  22,  3,    0,    10,  10,  3,    0,   12,  12,   256,    6,    12,  12, 0,   4,    23,    false, false, 0},
    {7,  0,     16,  22,  3,    0,    13,  13,  3,    0,   10,  16,   256,    12,   4,   11, 0,   8,    24,    false, false, 0},
};
static const rax_tuning rules_levels[RAX_LEVEL_MAX] = {
/*   stretch    slice     pair                        gain      far           near
     log copies min  max  count score step late index node hot  depth length  depth gain key skip tries table  fixed  rules path */
    {6,  4,     14,  21,  3,    0,    3,   2,   2,    0,   0,   4,    192,    0,    0,   16, 0,   1,    0,     true,  true, 0},
    {5,  4,     14,  21,  8,    0,    4,   3,   6,    10,  24,  4,    128,    0,    0,   16, 0,   1,    0,     false, true, 0},
    {5,  4,     14,  21,  6,    32,   5,   3,   5,    10,  24,  4,    256,    2,    104, 16, 2,   1,    19,    false, true, 0},
    {5,  4,     15,  21,  5,    28,   8,   3,   4,    10,  24,  4,    512,    3,    72,  16, 1,   1,    20,    false, true, 0},
    {6,  4,     16,  21,  4,    24,   11,  8,   4,    6,   16,  4,    512,    3,    28,  16, 1,   1,    21,    false, true, 0},
    {6,  8,     16,  21,  4,    21,   12,  10,  3,    6,   12,  6,    512,    3,    16,  12, 0,   1,    22,    false, true, 0},
    {6,  12,    16,  22,  3,    21,   13,  11,  3,    6,   12,  8,    256,    4,    10,  12, 0,   2,    22,    false, true, 0},
    {7,  32,    16,  22,  3,    21,   13,  12,  3,    4,   12,  12,   256,    6,    6,   12, 0,   4,    23,    false, true, 0},
    {7,  0,     16,  22,  3,    21,   14,  13,  3,    2,   10,  16,   256,    12,   2,   11, 0,   8,    24,    false, true, 0},
};
// clang-format on

/* Little repeats often in a small chunk. */
static void tune_for_small_chunk(rax_tuning *tuning) {
    tuning->stretch_log = (uint8_t)rax_max32(tuning->stretch_log, 6);
    tuning->slice_min_log = 18;
    tuning->pair_count = 2;
    tuning->pair_score = (uint8_t)rax_min32(tuning->pair_score, 16);
    tuning->node_gain = 0;
    if (tuning->rule_table) {
        tuning->hot_gain = (uint8_t)rax_min32(tuning->hot_gain, 12);
    }
    tuning->index_uses = (uint8_t)rax_min32(tuning->index_uses, 3);
    tuning->far_length = (uint16_t)rax_min32(tuning->far_length, 256);
    tuning->near_depth = (uint8_t)rax_max32(tuning->near_depth, 6);
    tuning->near_gain = (uint8_t)rax_min32(tuning->near_gain, 8);
    tuning->near_skip_log = 0;
}

/* Early records have had few uses to pay for them, and a file may end soon. More copies make up. */
static void tune_for_early_records(rax_tuning *tuning) {
    tuning->near_gain /= 2;
    tuning->near_skip_log = 0;
}

/* In a small file, short copies do better than rare rules, and reads are from the cache. */
static void tune_for_small_file(rax_tuning *tuning) {
    tuning->stretch_log = (uint8_t)rax_min32(tuning->stretch_log + 1U, RAX_STRETCH_LOG_MAX);
    tuning->pair_count = 4;
    tuning->pair_step = (uint8_t)rax_max32(tuning->pair_step, 11);
    tuning->hot_gain = 2;
    tuning->near_gain /= 2;
    tuning->near_key = 5;
    tuning->near_tries = (uint8_t)rax_max32(tuning->near_tries, 4);
}

void rax_tune_for_cheapest_path(rax_tuning *tuning, uint32_t level, uint32_t size) {
    if (level < SMALL_FILE_LEVEL || size < PATH_SIZE_MIN || size > RAX_PATH_SIZE_MAX) {
        return;
    }
    const bool is_short = size <= RAX_PATH_SIZE_SHORT;
    tuning->stretch_log = RAX_STRETCH_LOG_MAX - !is_short;
    tuning->pair_count = is_short ? 12 : 6;
    tuning->path_tries = (uint8_t)((is_short ? 8U : 2U) << level / 2);
}

uint32_t rax_segment_level(uint32_t level, uint32_t first_size) {
    return first_size < SMALL ? rax_max32(level, RAX_LEVEL_MIN + 1) : level;
}

rax_tuning rax_choose_tuning(bool rule_table, uint32_t level, uint32_t offset, uint32_t size) {
    const bool small_file = offset == 0 && size < SMALL;
    const rax_tuning *levels = rule_table ? rules_levels : grammar_levels;
    rax_tuning tuning = levels[rax_max32(level, small_file ? SMALL_FILE_LEVEL : 0) - RAX_LEVEL_MIN];
    if (size >= SMALL) {
        if (rule_table && level == RAX_LEVEL_DEFAULT && offset < RAX_GRAMMAR_CHUNK) {
            tune_for_early_records(&tuning);
        }
        return tuning;
    }
    tuning.stretch_copies = 0;
    if (tuning.near_depth != 0) {
        tune_for_small_chunk(&tuning);
    }
    if (small_file) {
        tune_for_small_file(&tuning);
    }
    return tuning;
}
