/* A read of a skeleton takes half a block, so it meets many more copies than a read of the text
 * would. Copies are therefore fewer, and their chains short. That costs little, since a skeleton
 * repeats exactly and can mostly be copied from its first occurrence.
 *
 * Where labels and numbers have made the skeleton much shorter than its text, the numbers are most
 * of the file. The skeleton is then paired in fewer rounds and smaller slices, and has more
 * samples. */
#include "skeleton_tuning.h"

#include "common/minmax.h"

#include <rax/encode.h>

static const uint8_t depths[RAX_LEVEL_MAX] = {1, 1, 1, 1, 1, 1, 2, 2, 3};

static void limit(uint8_t *field, uint32_t most) {
    *field = (uint8_t)rax_min32(*field, most);
}

void rax_tune_for_skeleton(rax_tuning *tuning, uint32_t level, uint32_t size, uint32_t text_size) {
    if (size == text_size || text_size < RAX_GRAMMAR_OPENING) {
        return;
    }
    const uint32_t depth = depths[level - RAX_LEVEL_MIN];
    limit(&tuning->far_depth, depth);
    limit(&tuning->near_depth, depth);
    limit(&tuning->stretch_log, 6);
    if (level > RAX_LEVEL_DEFAULT) {
        return;
    }
    tuning->near_gain = (uint8_t)rax_max32(tuning->near_gain, 100);
    tuning->near_skip_log = (uint8_t)rax_max32(tuning->near_skip_log, 1);
    tuning->far_length *= 2;
    limit(&tuning->late_step, 5);
    if (rax_is_much_shorter(size, text_size)) {
        limit(&tuning->stretch_log, 5);
        limit(&tuning->slice_max_log, 18);
        limit(&tuning->near_table_log, 18);
        limit(&tuning->pair_step, 6);
        limit(&tuning->late_step, 3);
    }
}
