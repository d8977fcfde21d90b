#include "walk.h"

#include "codecs/parts.h"

/* A table that the payload lacks is an empty part. */
static rax_status report_parts(const rax_pass *pass, const rax_slp_layout *layout,
                               const rax_visitor *visitor) {
    rax_part parts[] = {
        {"nodes", "slp header", 4, layout->nodes},
        {"sample", "slp header", 4, layout->sample},
        {"index bits", "slp header", 4, layout->index_bits},
        {"F", "F", layout->f.bits.size, 0},
        {"excesses", "F directory", layout->f.excesses.size, 0},
        {"minima", "F directory", layout->f.minima.size, 0},
        {"L", "L", layout->l.size, 0},
        {"groups", "rrr index", layout->starts.groups.size, 0},
        {"hints", "rrr index", layout->starts.hints.size, 0},
        {"offsets", "rrr index", layout->starts.offsets.size, 0},
        {"B1", "path index", layout->b1.bits.size, 0},
        {"B1 marks", "path index", layout->b1.marks.size, 0},
        {"B2", "path index", layout->b2.size, 0},
        {"B3", "path index", layout->b3.bits.size, 0},
        {"B3 marks", "path index", layout->b3.marks.size, 0},
    };
    const size_t count = sizeof parts / sizeof *parts;
    for (size_t i = 1; i < count; i++) {
        parts[i].end += parts[i - 1].end; /* It held the size. */
    }
    return rax_report_parts(pass, visitor, parts, count);
}

static int report_leaf(const rax_visitor *visitor, uint32_t symbol, uint64_t offset,
                       uint32_t length) {
    const bool is_byte = symbol < RAX_SLP_FIRST_NODE;
    const rax_phrase phrase = {.offset = offset,
                               .length = length,
                               .kind = is_byte ? RAX_PHRASE_BYTE : RAX_PHRASE_NODE,
                               .value = is_byte ? symbol : symbol - RAX_SLP_FIRST_NODE + 1};
    return visitor->phrase == NULL ? 0 : visitor->phrase(visitor->context, &phrase);
}

rax_status rax_slp_walk(const rax_pass *pass, const rax_slp_tree *tree, const rax_visitor *visitor,
                        uint64_t offset) {
    const rax_slp_layout *layout = &tree->layout;
    RAX_TRY(report_parts(pass, layout, visitor));
    rax_probe probe = {layout->chunk, pass->error, RAX_OK};
    uint32_t ends[RAX_SLP_HEIGHT_MAX] = {0}; /* Of the open nodes' texts. */
    int result = 0;
    for (uint32_t nodes = 0, leaves = 0, depth = 0; leaves <= layout->nodes && result == 0;) {
        const uint32_t start = tree->starts[leaves], end = tree->starts[leaves + 1];
        if (rax_slp_is_inner(&probe, layout, 1 + nodes + leaves)) {
            const uint32_t length = tree->nodes[RAX_SLP_FIRST_NODE + nodes++].length;
            ends[depth++] = start + length;
            if (visitor->open != NULL) {
                result = visitor->open(visitor->context, nodes, offset + start, length);
            }
            continue;
        }
        const uint32_t symbol = rax_slp_symbol(&probe, layout, leaves++);
        result = report_leaf(visitor, symbol, offset + start, end - start);
        for (; depth > 0 && ends[depth - 1] == end && result == 0; depth--) {
            result = visitor->close == NULL ? 0 : visitor->close(visitor->context);
        }
    }
    return rax_callback_status(pass->error, result);
}
