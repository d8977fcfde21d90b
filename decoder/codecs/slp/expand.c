#include "tree.h"

#define WIDE 16U
#define LOOKAHEAD 16U

typedef struct open_node {
    uint32_t symbol;
    uint32_t left; /* The symbol of its left child, once `has_left`. */
    bool has_left;
} open_node;

typedef struct slp_expansion {
    rax_probe *probe;
    const rax_slp_tree *tree;
    uint8_t *text;
    uint32_t covered, leaves, symbols, depth;
    open_node open[RAX_SLP_HEIGHT_MAX];
} slp_expansion;

/* All pages are checked, so L needs no probe. */
static uint32_t symbol_of(const rax_slp_layout *layout, uint32_t leaf) {
    const uint8_t *l = layout->chunk->payload + layout->l.offset;
    return (uint32_t)rax_low_bits(rax_peek_bits(l, (uint64_t)leaf * layout->width), layout->width);
}

static const char *open_inner(slp_expansion *pass) {
    if (pass->depth == RAX_SLP_HEIGHT_MAX) {
        return RAX_SLP_TOO_HIGH;
    }
    if (pass->symbols == RAX_SLP_FIRST_NODE + pass->tree->layout.nodes) {
        return RAX_SLP_BAD_F;
    }
    pass->tree->nodes[pass->symbols] = (rax_slp_node){.start = pass->covered};
    pass->open[pass->depth++] = (open_node){.symbol = pass->symbols++};
    return NULL;
}

/* Ends the nodes whose last child is `symbol`. */
static const char *close_inner(slp_expansion *pass, uint32_t symbol) {
    rax_slp_node *nodes = pass->tree->nodes;
    for (; pass->depth > 0; pass->depth--) {
        open_node *parent = &pass->open[pass->depth - 1];
        if (!parent->has_left) {
            *parent = (open_node){parent->symbol, symbol, true};
            break;
        }
        const uint32_t left = nodes[parent->left].height, right = nodes[symbol].height;
        rax_slp_node *node = &nodes[parent->symbol];
        node->length = pass->covered - node->start;
        node->height = 1 + (left > right ? left : right);
        if (node->height > RAX_SLP_HEIGHT_MAX) {
            return RAX_SLP_TOO_HIGH;
        }
        if (pass->tree->children != NULL) {
            pass->tree->children[parent->symbol][0] = parent->left;
            pass->tree->children[parent->symbol][1] = symbol;
        }
        symbol = parent->symbol;
    }
    return NULL;
}

static const char *write_leaf(slp_expansion *pass, uint32_t symbol) {
    if (symbol >= pass->symbols || pass->tree->nodes[symbol].length == 0) {
        return RAX_SLP_BAD_LEAF;
    }
    const rax_slp_node node = pass->tree->nodes[symbol];
    const uint32_t room = pass->tree->layout.chunk->text_size - pass->covered;
    uint8_t *dst = pass->text + pass->covered;
    if (node.length > room) {
        return RAX_SLP_BAD_SIZE;
    }
    if (symbol < RAX_SLP_FIRST_NODE) {
        *dst = (uint8_t)symbol;
    } else if (node.length <= WIDE && room >= WIDE) {
        memmove(dst, pass->text + node.start, WIDE);
    } else {
        memcpy(dst, pass->text + node.start, node.length);
    }
    pass->covered += node.length;
    pass->tree->starts[pass->leaves + 1] = pass->covered;
    return NULL;
}

/* There is at most one more leaf than inner nodes so far, so the leaf is in L. */
static const char *take_leaf(slp_expansion *pass) {
    const rax_slp_layout *layout = &pass->tree->layout;
    if (pass->leaves + LOOKAHEAD <= layout->nodes) {
        const uint32_t soon = symbol_of(layout, pass->leaves + LOOKAHEAD);
        __builtin_prefetch(&pass->tree->nodes[soon < pass->symbols ? soon : 0]);
    }
    const uint32_t symbol = symbol_of(layout, pass->leaves);
    const char *cause = write_leaf(pass, symbol);
    if (cause != NULL) {
        rax_slp_reject_leaf(pass->probe, layout, pass->leaves, cause);
        return cause;
    }
    pass->leaves++;
    return close_inner(pass, symbol);
}

void rax_slp_expand(rax_probe *probe, const rax_slp_tree *tree, uint8_t *text) {
    const rax_slp_layout *layout = &tree->layout;
    const uint8_t *f = layout->chunk->payload + layout->f.bits.offset;
    slp_expansion pass = {
        .probe = probe, .tree = tree, .text = text, .symbols = RAX_SLP_FIRST_NODE};
    for (uint32_t byte = 0; byte < RAX_SLP_FIRST_NODE; byte++) {
        tree->nodes[byte] = (rax_slp_node){.length = 1};
    }
    tree->starts[0] = 0;
    const char *cause = f[0] & 1 ? NULL : RAX_SLP_BAD_F;
    uint32_t position = 0;
    while (cause == NULL && ++position < layout->f.size) {
        if (position > 1 && pass.depth == 0) {
            cause = RAX_SLP_BAD_F;
        } else {
            cause = f[position / 8] >> position % 8 & 1 ? open_inner(&pass) : take_leaf(&pass);
        }
    }
    if (cause != NULL) {
        rax_probe_reject(probe, layout->f.bits, position / 8, cause);
    } else if (pass.covered != layout->chunk->text_size) {
        rax_slp_reject_leaf(probe, layout, layout->nodes, RAX_SLP_BAD_SIZE);
    }
}
