#include "tuning.h"

const rax_tuning *rax_level_tuning(uint32_t level) {
    static const rax_tuning tuning = {.stretch_log = 6,
                                      .far_length = 256,
                                      .far_depth = 8,
                                      .near_depth = 4,
                                      .near_key = 12,
                                      .near_gain = 8,
                                      .near_table_log = 22,
                                      .first_slice = 1 << 18,
                                      .index_uses = 2,
                                      .pair_count = 2,
                                      .pair_step = 8,
                                      .hot_gain = 16};
    (void)level;
    return &tuning;
}
