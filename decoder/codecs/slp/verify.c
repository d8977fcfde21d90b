/* A wrong index would change what a ranged read gives, so every full decode checks it. */
#include "tree.h"

static void expect_bit(rax_probe *probe, rax_slp_table table, uint64_t position, bool bit,
                       const char *cause) {
    if (position / 8 >= table.size || rax_probe_field(probe, table, position, 1) != bit) {
        rax_probe_reject(probe, table, position / 8, cause);
    }
}

/* Checks the path from `symbol` to its byte at `offset`, from `position` on. Returns its end. */
static uint64_t verify_path(rax_probe *probe, const rax_slp_tree *tree, uint32_t symbol,
                            uint32_t offset, uint64_t position) {
    for (bool first = true, right = false;; first = false) {
        expect_bit(probe, tree->layout.b2, position, right, "slp B2 does not match the tree");
        expect_bit(probe, tree->layout.b3.bits, position++, first,
                   "slp B3 does not match the tree");
        if (symbol < RAX_SLP_FIRST_NODE) {
            return position;
        }
        const uint32_t left_length = tree->nodes[tree->children[symbol][0]].length;
        right = offset >= left_length;
        offset -= right ? left_length : 0;
        symbol = tree->children[symbol][right];
    }
}

static void verify_paths(rax_probe *probe, const rax_slp_tree *tree) {
    static const char wrong_b1[] = "slp B1 does not match the tree";
    const rax_slp_layout *layout = &tree->layout;
    uint64_t b1_position = 0, path_position = 0;
    for (uint32_t leaf = 0, next = 0; leaf <= layout->nodes; leaf++) {
        expect_bit(probe, layout->b1.bits, b1_position++, 1, wrong_b1);
        for (; next < tree->starts[leaf + 1] && probe->status == RAX_OK; next += layout->sample) {
            expect_bit(probe, layout->b1.bits, b1_position++, 0, wrong_b1);
            path_position = verify_path(probe, tree, rax_slp_symbol(probe, layout, leaf),
                                        next - tree->starts[leaf], path_position);
        }
    }
    if (path_position != layout->index_bits) {
        rax_probe_reject(probe, layout->b2, 0, "slp paths do not fill the index bits");
    }
    rax_probe_padding(probe, layout->b2, layout->index_bits);
    rax_marked_verify(probe, &layout->b1);
    rax_marked_verify(probe, &layout->b3);
}

void rax_slp_verify(rax_probe *probe, const rax_slp_tree *tree) {
    const rax_slp_layout *layout = &tree->layout;
    rax_parentheses_verify(probe, &layout->f);
    rax_probe_padding(probe, layout->l, ((uint64_t)layout->nodes + 1) * layout->width);
    if (layout->sample == 0) {
        rax_rrr_verify(probe, &layout->starts, tree->starts);
    } else {
        verify_paths(probe, tree);
    }
}
