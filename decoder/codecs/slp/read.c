/* An index leads down to the first byte. From there F is read forward, as a subtree is a stretch of
 * it, and a leaf that names a node is a jump to that node and back.
 *
 * Each `(` adds a waiting subtree, each byte ends one, and each jump lands on a `(`. So with the
 * waiting subtrees and the nested jumps capped, m bytes take O(height + m) steps in any payload. */
#include "read.h"

/* A place in the subtree of the root, or of a node that was jumped to. */
typedef struct leaf_cursor {
    uint32_t position; /* In F. */
    uint32_t leaf;     /* The number of `)` before it. */
    uint32_t waiting;  /* Subtrees left to read, the one at `position` included. */
    uint32_t limit;    /* The position that was jumped from. The subtree ends before it. */
} leaf_cursor;

typedef struct tree_descent {
    rax_probe probe;
    const rax_slp_layout *layout;
    leaf_cursor at;
    uint32_t jumps;
    uint32_t waiting_above; /* The sum over `returns`. */
    leaf_cursor returns[RAX_SLP_HEIGHT_MAX];
} tree_descent;

static bool is_sound(const tree_descent *way) {
    return way->probe.status == RAX_OK;
}

static uint32_t excess_at(const leaf_cursor *at) {
    return at->position - 2 * at->leaf;
}

RAX_INLINE void reject_here(tree_descent *way, const char *cause) {
    rax_probe_reject(&way->probe, way->layout->f.bits, way->at.position / 8, cause);
}

RAX_INLINE void check_limits(tree_descent *way) {
    if (way->at.position >= way->at.limit) {
        reject_here(way, way->jumps > 0 ? RAX_SLP_BAD_LEAF : RAX_SLP_BAD_F);
    }
    if ((uint64_t)way->waiting_above + way->at.waiting > RAX_SLP_HEIGHT_MAX + 1) {
        reject_here(way, RAX_SLP_TOO_HIGH);
    }
}

RAX_INLINE bool at_inner_node(tree_descent *way) {
    check_limits(way);
    return rax_slp_is_inner(&way->probe, way->layout, way->at.position);
}

RAX_INLINE void go_left(tree_descent *way) {
    way->at.position++;
    way->at.waiting++;
}

static void go_right(tree_descent *way) {
    const uint32_t next =
        rax_parentheses_findclose(&way->probe, &way->layout->f, way->at.position) + 1;
    way->at.leaf += (next - way->at.position) / 2;
    way->at.position = next;
}

RAX_INLINE void pass_leaf(leaf_cursor *at) {
    at->position++;
    at->leaf++;
    at->waiting--;
}

/* From a leaf to the node that its `symbol` names. */
RAX_INLINE void jump(tree_descent *way, uint32_t symbol) {
    const uint32_t node = symbol - RAX_SLP_FIRST_NODE + 1, from = way->at.position;
    if (node >= from - way->at.leaf) {
        rax_slp_reject_leaf(&way->probe, way->layout, way->at.leaf, RAX_SLP_BAD_LEAF);
    } else if (way->jumps == RAX_SLP_HEIGHT_MAX) {
        reject_here(way, RAX_SLP_TOO_HIGH);
    } else {
        pass_leaf(&way->at);
        way->returns[way->jumps++] = way->at;
        way->waiting_above += way->at.waiting;
        const uint32_t to = rax_parentheses_select(&way->probe, &way->layout->f, true, node);
        way->at = (leaf_cursor){to, to - node, 1, from};
    }
}

static void go_below_leaf(tree_descent *way) {
    const uint32_t symbol = rax_slp_symbol(&way->probe, way->layout, way->at.leaf);
    if (symbol < RAX_SLP_FIRST_NODE) {
        rax_slp_reject_leaf(&way->probe, way->layout, way->at.leaf, "slp index leads below a byte");
    } else {
        jump(way, symbol);
    }
}

/* From the top of a subtree to one of its leaves. */
static void go_to_leaf(tree_descent *way, uint32_t leaf) {
    const leaf_cursor top = way->at;
    way->at.position = rax_parentheses_select(&way->probe, &way->layout->f, false, leaf);
    way->at.leaf = leaf;
    way->at.waiting = excess_at(&way->at) - excess_at(&top) + 1;
    if (leaf < top.leaf || way->at.position >= top.limit || excess_at(&way->at) < excess_at(&top) ||
        way->at.waiting == 0) {
        reject_here(way, "slp index leads outside a node");
    }
    check_limits(way);
}

/* Ends at a subtree whose text starts at `offset`. */
static void seek_by_rrr(tree_descent *way, uint32_t offset) {
    const rax_rrr *starts = &way->layout->starts;
    while (is_sound(way)) {
        uint32_t start;
        go_to_leaf(way, rax_rrr_rank(&way->probe, starts, offset, &start) - 1);
        if (start == offset) {
            return;
        }
        go_below_leaf(way);
        offset = rax_rrr_select(&way->probe, starts, way->at.leaf) + (offset - start);
    }
}

/* Ends at the byte of the sample with that number. */
static void seek_by_path(tree_descent *way, uint32_t number) {
    const rax_slp_layout *layout = way->layout;
    rax_probe *probe = &way->probe;
    go_to_leaf(way, rax_marked_select(probe, &layout->b1, number) - number - 1);
    const uint64_t start = rax_marked_select(probe, &layout->b3, number);
    for (uint64_t bit = start + 1;
         bit < layout->index_bits && rax_probe_field(probe, layout->b3.bits, bit, 1) == 0; bit++) {
        if (!at_inner_node(way)) {
            go_below_leaf(way);
        }
        if (bit - start > RAX_SLP_HEIGHT_MAX) {
            reject_here(way, RAX_SLP_TOO_HIGH);
        }
        if (!is_sound(way)) {
            return;
        }
        if (rax_probe_field(probe, layout->b2, bit, 1) != 0) {
            go_right(way);
        } else {
            go_left(way);
        }
    }
}

RAX_INLINE uint8_t next_byte(tree_descent *way) {
    while (way->at.waiting == 0 && way->jumps > 0) {
        way->at = way->returns[--way->jumps];
        way->waiting_above -= way->at.waiting;
    }
    if (way->at.waiting == 0) {
        reject_here(way, RAX_SLP_BAD_SIZE);
    }
    while (is_sound(way)) {
        while (at_inner_node(way)) {
            go_left(way);
        }
        const uint32_t symbol = rax_slp_symbol(&way->probe, way->layout, way->at.leaf);
        if (symbol < RAX_SLP_FIRST_NODE) {
            pass_leaf(&way->at);
            return (uint8_t)symbol;
        }
        jump(way, symbol);
    }
    return 0;
}

rax_status rax_slp_read(const rax_slp_layout *layout, uint32_t offset, uint8_t *dst,
                        uint32_t length, rax_error *error) {
    tree_descent way; /* `returns` is too large to clear for each read. */
    way.probe = (rax_probe){layout->chunk, error, RAX_OK};
    way.layout = layout;
    way.at = (leaf_cursor){.position = 1, .waiting = 1, .limit = layout->f.size};
    way.jumps = way.waiting_above = 0;

    uint32_t skipped = 0;
    if (layout->sample == 0) {
        seek_by_rrr(&way, offset);
    } else {
        seek_by_path(&way, offset / layout->sample);
        skipped = offset % layout->sample;
    }
    for (uint32_t i = 0; i < skipped + length && is_sound(&way); i++) {
        dst[i < skipped ? 0 : i - skipped] = next_byte(&way);
    }
    return way.probe.status;
}
