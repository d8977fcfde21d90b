/* Expanding nodes breadth first, so that the look-ups of one level share their fetches.
 *
 * A node of codec `rules` names both its children. One of codec `grammar` is the leaves after its
 * OPEN token, as many as its length takes, and their lengths are not known until they are looked
 * up. There are at least two, and usually no more. So two are taken at first, and then one a level.
 * Every child must be shorter than its node, so the list drains in any file. */
#include "window.h"

#define NODES_AT_ONCE (RAX_STRETCH_MAX / 2)

static uint32_t children_to_take(const rax_waiting_node *node) {
    return node->left == node->definition.length ? 2 : 1;
}

/* Changes nothing unless it succeeds. */
static rax_status take_leaves(rax_reading *reading, rax_waiting_node *node, uint32_t *places) {
    rax_leaf_definition after = node->definition;
    for (uint32_t i = 0; i < children_to_take(node); i++) {
        RAX_TRY(rax_next_child(reading, &after, &places[i]));
    }
    node->definition = after;
    return RAX_OK;
}

/* Sets two places for each node. A second that is not taken is that of a copy, which means none. */
static rax_status list_children(rax_reading *reading, rax_waiting_node *nodes, uint32_t count,
                                uint32_t *places) {
    for (rax_waiting_node *node = nodes; node < nodes + count; node++, places += 2) {
        if (reading->reader->has_rules) {
            memcpy(places, node->definition.children, sizeof node->definition.children);
            continue;
        }
        places[1] = UINT32_MAX;
        /* The page of a node's OPEN token is present, so its children's rarely are not. */
        rax_status status;
        while ((status = take_leaves(reading, node, places)) == RAX_PAGE_MISSING) {
            rax_note_missing(reading);
            RAX_TRY(rax_fetch_run(&reading->fetch, reading->error));
        }
        RAX_TRY(status);
    }
    return RAX_OK;
}

static rax_status misfit(rax_reading *reading, const rax_leaf_definition *parent) {
    const rax_reader_chunk *c = rax_node_chunk(reading->reader, parent->node);
    if (reading->reader->has_rules) {
        return rax_bad_payload(c->chunk, c->layout.rules,
                               "rule's length is not that of its children", reading->error);
    }
    return rax_bad_stretch_at(reading, c, parent->tokens.bit, "token does not fit in its node");
}

static rax_status put_children(rax_read_window *w, rax_waiting_node node, const uint32_t *places,
                               const rax_leaf_definition *children) {
    const bool has_two = children_to_take(&node) == 2;
    const uint32_t size = children[0].length + (has_two ? children[1].length : 0U);
    if (size > node.left || (size < node.left && w->reading.reader->has_rules)) {
        return misfit(&w->reading, &node.definition);
    }
    rax_put_definition(w, &children[0], places[0], node.at, node.start, node.end);
    if (has_two) {
        rax_put_definition(w, &children[1], places[1], node.at + children[0].length, node.start,
                           node.end);
    }
    node.at = (int16_t)(node.at + (int32_t)size);
    node.left = (uint8_t)(node.left - size);
    if (node.at < node.end) {
        w->nodes[w->node_count++] = node;
    }
    return RAX_OK;
}

rax_status rax_expand_nodes(rax_read_window *w) {
    while (w->node_count > 0) {
        rax_waiting_node level[NODES_AT_ONCE];
        uint32_t places[2 * NODES_AT_ONCE];
        rax_leaf_definition children[2 * NODES_AT_ONCE];
        const uint32_t count = rax_min32(w->node_count, NODES_AT_ONCE);
        w->node_count -= count;
        memcpy(level, w->nodes + w->node_count, count * sizeof *level);
        RAX_TRY(list_children(&w->reading, level, count, places));
        RAX_TRY(rax_look_up(&w->reading, places, 2 * count, children));
        for (size_t i = 0; i < count; i++) {
            RAX_TRY(put_children(w, level[i], places + 2 * i, children + 2 * i));
        }
    }
    return RAX_OK;
}
