/* The part of a read that is being written, and the work that is waiting to fill it.
 *
 * Each waiting range, node and repeat has bytes of the window to itself. So a window of
 * RAX_WINDOW_ITEMS bytes cannot overflow a list. A larger one might, and is then done again in
 * small ones. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_WINDOW_H
#define RAX_DECODER_GRAMMAR_RANGED_WINDOW_H

#include "codecs/grammar/format/short_copy.h"
#include "look_up.h"
#include "ranks.h"

#define RAX_WINDOW_ITEMS 2048U
#define RAX_WINDOW_MAX 32768U
#define RAX_SPELT_MAX 256U

/* Never leaves the reader: a list is full. */
#define RAX_WINDOW_CROWDED ((rax_status)101)

/* `length` bytes of the segment's text from `offset`, which belong at `at` in the window. */
typedef struct rax_text_range {
    uint32_t offset;
    uint16_t at, length;
    uint16_t depth; /* The copies that led to it. */
} rax_text_range;

/* Bytes that equal those `period` before them, once everything else is written. */
typedef struct rax_repeat {
    uint16_t at, length, period;
} rax_repeat;

/* A node whose children are yet to be looked up. Only its text from `start` to `end` is wanted. */
typedef struct rax_waiting_node {
    rax_leaf_definition definition;
    int16_t at; /* Of its first byte that no earlier child has covered. */
    uint16_t start, end;
    uint8_t left; /* Its bytes from there. */
} rax_waiting_node;

typedef struct rax_read_window {
    rax_reading reading;
    uint8_t *text;          /* RAX_WIDE_REACH bytes after the window may be written too. */
    const uint8_t *earlier; /* The text that this read has returned, up to the window. */
    uint32_t earlier_offset, earlier_size;
    /* Ranges that can go on are listed from the start, and those that wait for a page from the end.
     */
    uint32_t range_count, blocked_count;
    uint32_t repeat_count, node_count, spelt_count;
    rax_spelt_rank spelt[RAX_SPELT_MAX];
    rax_text_range ranges[RAX_WINDOW_ITEMS];
    rax_repeat repeats[RAX_WINDOW_ITEMS];
    rax_waiting_node nodes[RAX_WINDOW_ITEMS];
} rax_read_window;

static inline rax_status rax_add_range(rax_read_window *w, uint32_t offset, uint32_t at,
                                       uint32_t length, uint32_t depth) {
    if (w->range_count + w->blocked_count == RAX_WINDOW_ITEMS) {
        return RAX_WINDOW_CROWDED;
    }
    w->ranges[w->range_count++] =
        (rax_text_range){offset, (uint16_t)at, (uint16_t)length, (uint16_t)depth};
    return RAX_OK;
}

/* Takes what lies between `start` and `end` of a leaf at `at`: writes it, or lets its node wait. */
static inline void rax_put_definition(rax_read_window *w, const rax_leaf_definition *definition,
                                      uint32_t place, int32_t at, int32_t start, int32_t end) {
    start = at > start ? at : start;
    end = at + definition->length < end ? at + definition->length : end;
    if (start >= end) {
        return;
    }
    if (definition->kind == RAX_DEFINED_BY_BYTES) {
        /* Four stores, of which some may be the same, need no branch on the length. */
        const int32_t last = end - 1, second = start + (start < last),
                      third = last - (start < last);
        w->text[start] = definition->bytes[start - at];
        w->text[second] = definition->bytes[second - at];
        w->text[third] = definition->bytes[third - at];
        w->text[last] = definition->bytes[last - at];
    } else if (definition->kind == RAX_DEFINED_BY_TEXT) {
        memcpy(w->text + start, definition->text + (start - at), (size_t)(end - start));
    } else {
        const uint32_t rank = place - w->reading.reader->node_count;
        /* A rule table gives a node again about as quickly as kept text would. */
        if (definition->kind == RAX_DEFINED_BY_TOKENS && rank < RAX_RANKS_MAX &&
            end - start == definition->length && w->spelt_count < RAX_SPELT_MAX) {
            w->spelt[w->spelt_count++] = (rax_spelt_rank){rank, (uint16_t)at, definition->length};
        }
        w->nodes[w->node_count++] = (rax_waiting_node){*definition, (int16_t)at, (uint16_t)start,
                                                       (uint16_t)end, definition->length};
    }
}

/* Expands the nodes that wait, level by level, until all their text is written. */
rax_status rax_expand_nodes(rax_read_window *window);

/* Works off the ranges. With a dictionary it writes every leaf; without, nodes may be left waiting.
 */
rax_status rax_walk_ranges(rax_read_window *window, const rax_dictionary_view *dictionary);

#endif
