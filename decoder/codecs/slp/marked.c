#include "marked.h"

#include "base/word.h"

#include <rax_slp.h>

static const char wrong_mark[] = "slp mark does not match its vector";

rax_marked rax_marked_place(uint64_t *offset, uint32_t size, bool bit, uint32_t count,
                            uint32_t gap) {
    rax_marked vector = {.size = size, .bit = bit, .gap = gap};
    vector.bits = rax_place_bits(offset, size);
    vector.marks = rax_place_table(offset, 4 * rax_divide_up(count, RAX_MARK_SPACING));
    return vector;
}

uint32_t rax_marked_select(rax_probe *probe, const rax_marked *vector, uint32_t rank) {
    const uint64_t mark = rax_probe_u32(probe, vector->marks, rank / RAX_MARK_SPACING);
    unsigned left = rank % RAX_MARK_SPACING;
    const uint64_t last = mark + (uint64_t)left * vector->gap;
    uint64_t wanted = UINT64_MAX << mark % 64;
    for (uint64_t index = mark / 64; index <= last / 64 && 64 * index < vector->size; index++) {
        const uint64_t word = rax_probe_word(probe, vector->bits, index);
        const uint64_t matches = (vector->bit ? word : ~word) & wanted;
        const unsigned count = rax_word_ones(matches);
        if (left < count) {
            return (uint32_t)(64 * index + rax_word_select(matches, left));
        }
        left -= count;
        wanted = UINT64_MAX;
    }
    return rax_probe_reject(probe, vector->marks, 4 * (rank / RAX_MARK_SPACING), wrong_mark);
}

void rax_marked_verify(rax_probe *probe, const rax_marked *vector) {
    uint64_t seen = 0;
    rax_probe_padding(probe, vector->bits, vector->size);
    for (uint64_t position = 0; position < vector->size; position++) {
        if (rax_probe_field(probe, vector->bits, position, 1) != vector->bit) {
            continue;
        }
        const uint64_t mark = seen / RAX_MARK_SPACING;
        if (seen++ % RAX_MARK_SPACING == 0 &&
            rax_probe_u32(probe, vector->marks, mark) != position) {
            rax_probe_reject(probe, vector->marks, 4 * mark, wrong_mark);
        }
    }
}
