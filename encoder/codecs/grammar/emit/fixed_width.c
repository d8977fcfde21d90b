#include "fixed_width.h"

#define OTHERS (RAX_TOKEN_HOT + 1)
#define SPACE (1U << RAX_TOKEN_CODE_BITS)

/* The code that gains most from a bit less, for the room that this takes. OTHERS if none fits. */
static uint32_t best_to_shorten(const uint32_t *counts, const uint8_t *lengths, uint32_t room) {
    uint32_t best = OTHERS;
    for (uint32_t code = 0; code < OTHERS; code++) {
        if (lengths[code] > 1 && SPACE >> lengths[code] <= room &&
            (best == OTHERS || (uint64_t)counts[code] << lengths[code] > (uint64_t)counts[best]
                                                                             << lengths[best])) {
            best = code;
        }
    }
    return best;
}

bool rax_fixed_width_lengths(const uint32_t *counts, uint32_t groups, uint8_t *result) {
    const uint32_t fixed_width = groups - 1;
    unsigned length = 1;
    while (fixed_width * (SPACE >> length) + OTHERS > SPACE) {
        length++;
    }
    uint8_t lengths[RAX_TOKEN_CODES] = {0};
    memset(lengths, RAX_TOKEN_CODE_BITS, OTHERS);
    memset(lengths + OTHERS, (int)length, fixed_width);
    for (uint32_t room = SPACE - fixed_width * (SPACE >> length) - OTHERS; room > 0;) {
        const uint32_t code = best_to_shorten(counts, lengths, room);
        if (code == OTHERS) {
            return false;
        }
        room -= SPACE >> lengths[code]--;
    }
    memcpy(result, lengths, sizeof lengths);
    return true;
}
