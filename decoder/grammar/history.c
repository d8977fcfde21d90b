#include "history.h"

#include <stdlib.h>

/* Every token writes the next node's place. */
#define SPARE_PLACES 1U

static void set_meanings(rax_history *h) {
    for (uint32_t code = 0; code < RAX_TOKEN_HOT; code++) {
        h->meanings[code] = rax_fixed_meaning(h->zones, code);
    }
}

/* The nodes follow the ranks, and move when those outgrow their zone. */
static rax_status make_room(rax_history *h, const rax_pass *pass) {
    const uint32_t old_nodes = h->zones.nodes;
    uint32_t rank_room = old_nodes - h->zones.ranks;
    while (rank_room < h->groups.ranks) {
        rank_room *= 2;
    }
    const size_t nodes = (size_t)h->zones.ranks + rank_room;
    const size_t places = nodes + h->nodes + h->layout.node_count + SPARE_PLACES;
    RAX_TRY(rax_block_reserve(&h->places, pass->cache, places * sizeof(rax_place), pass->error));
    RAX_TRY(rax_block_reserve(&h->symbols, pass->cache, rank_room * sizeof(uint32_t), pass->error));
    if (nodes != old_nodes) {
        rax_place *table = h->places.data;
        memmove(table + nodes, table + old_nodes, h->nodes * sizeof *table);
        h->zones.nodes = (uint32_t)nodes;
        set_meanings(h);
    }
    return RAX_OK;
}

/* Makes room for the text of every rank, each at its longest. */
static rax_status make_pool_room(rax_history *h, const rax_pass *pass) {
    const size_t size =
        h->pooled_nodes_size + (size_t)h->groups.ranks * RAX_NODE_LENGTH_MAX + 2 * RAX_WIDE;
    return rax_block_reserve(&h->pool, pass->cache, size, pass->error);
}

static rax_status begin_segment(rax_history *h, const rax_pass *pass) {
    h->layout = (rax_layout){0};
    h->nodes = h->pooled_nodes_size = 0;
    h->has_codes = false;
    h->groups.list = h->group_list;
    rax_groups_reset(&h->groups);
    h->zones =
        (rax_zones){0, RAX_OPEN_ZONE + RAX_BATCH, RAX_OPEN_ZONE + RAX_BATCH + RAX_FIRST_NODE};
    set_meanings(h);
    h->meanings[RAX_TOKEN_HOT] = rax_group_meaning(h->zones, h->group_list);
    RAX_TRY(make_room(h, pass));
    RAX_TRY(make_pool_room(h, pass));

    rax_place *places = h->places.data;
    for (uint32_t value = 0; value < RAX_OPEN_ZONE; value++) {
        const uint32_t length = value + RAX_NODE_LENGTH_MIN;
        places[rax_open_place(h->zones, length)] =
            (rax_place){length, length <= RAX_NODE_LENGTH_MAX ? 0 : RAX_UNRESOLVED};
    }
    for (uint32_t byte = 0; byte < RAX_FIRST_NODE; byte++) {
        ((uint8_t *)h->pool.data)[byte] = (uint8_t)byte;
        ((uint32_t *)h->symbols.data)[byte] = byte;
        places[rax_rank_place(h->zones, h->group_list, byte)] = (rax_place){byte, 1};
    }
    h->pool_size = RAX_FIRST_NODE;
    return RAX_OK;
}

bool rax_history_resolve(rax_history *h, const uint8_t *segment, uint32_t place, uint32_t nodes,
                         uint32_t known) {
    rax_place *places = h->places.data;
    const uint32_t node = places[place].offset;
    if (node >= nodes) {
        return false;
    }
    const rax_place text = places[h->zones.nodes + node];
    uint8_t *pool = h->pool.data;
    if (node >= h->nodes && text.offset + text.length > known) {
        return false;
    }
    memcpy(pool + h->pool_size, (node < h->nodes ? pool : segment) + text.offset, text.length);
    places[place] = (rax_place){h->pool_size, text.length};
    h->pool_size += text.length;
    return true;
}

/* Moves the latest chunk's nodes to the pool. Those that overlap share their text. */
static rax_status pool_nodes(rax_history *h, const rax_pass *pass) {
    rax_place *nodes = (rax_place *)h->places.data + h->zones.nodes + h->nodes;
    const uint32_t count = h->layout.node_count;
    uint32_t covered = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t end = nodes[i].offset + nodes[i].length;
        if (end > covered) {
            h->pooled_nodes_size += rax_least(nodes[i].length, end - covered);
            covered = end;
        }
    }
    RAX_TRY(make_pool_room(h, pass));
    const uint8_t *segment = pass->text - pass->chunk->text_offset;
    covered = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t end = nodes[i].offset + nodes[i].length;
        if (end > covered) {
            const uint32_t fresh = rax_least(nodes[i].length, end - covered);
            memcpy((uint8_t *)h->pool.data + h->pool_size, segment + end - fresh, fresh);
            h->pool_size += fresh;
            covered = end;
        }
        nodes[i].offset = h->pool_size - (covered - nodes[i].offset);
    }
    h->nodes += count;
    return RAX_OK;
}

static rax_status add_group(rax_history *h, const rax_pass *pass, uint32_t number) {
    const rax_group *group = &h->group_list[number];
    const rax_chunk *chunk = pass->chunk;
    uint32_t *symbols = (uint32_t *)h->symbols.data + group->first_rank;
    RAX_TRY(rax_group_members(group, chunk, symbols, pass->error));
    h->meanings[RAX_TOKEN_HOT + number] = rax_group_meaning(h->zones, group);
    rax_place *places = h->places.data;
    for (uint32_t index = 0; index < 1U << group->log; index++) {
        const uint32_t place = rax_rank_place(h->zones, group, index);
        if (symbols[index] < RAX_FIRST_NODE) {
            places[place] = (rax_place){symbols[index], 1};
            continue;
        }
        /* A node of this chunk is resolved at its first use. */
        places[place] = (rax_place){symbols[index] - RAX_FIRST_NODE, RAX_UNRESOLVED};
        (void)rax_history_resolve(h, pass->text - chunk->text_offset, place, h->nodes,
                                  chunk->text_offset);
    }
    return RAX_OK;
}

rax_status rax_history_begin_chunk(const rax_pass *pass, rax_history **history) {
    const rax_chunk *chunk = pass->chunk;
    if (*pass->state == NULL && (*pass->state = calloc(1, sizeof(rax_history))) == NULL) {
        return rax_fail(pass->error, RAX_ERROR_NO_MEMORY, RAX_NO_OFFSET, "out of memory");
    }
    rax_history *h = *history = *pass->state;
    if (chunk->number == 0) {
        RAX_TRY(begin_segment(h, pass));
    }
    RAX_TRY(pool_nodes(h, pass));
    RAX_TRY(rax_grammar_layout(chunk, &h->layout, pass->error));
    const rax_layout *layout = &h->layout;
    if (layout->node_count > RAX_GRAMMAR_NODES_MAX - h->nodes) {
        return rax_bad_payload(chunk, 0, "too many nodes", pass->error);
    }
    const uint32_t old_groups = h->groups.count;
    RAX_TRY(rax_groups_add(&h->groups, chunk, layout, h->nodes + layout->node_count, pass->error));
    RAX_TRY(make_room(h, pass));
    RAX_TRY(make_pool_room(h, pass));
    for (uint32_t number = old_groups; number < h->groups.count; number++) {
        RAX_TRY(add_group(h, pass, number));
    }
    if (layout->directory != layout->codes) {
        RAX_TRY(
            rax_read_codes(&h->tables, chunk, layout, h->group_list, h->groups.count, pass->error));
        h->has_codes = true;
    }
    if (layout->token_count != 0 && !h->has_codes) {
        return rax_bad_payload(chunk, 0, "tokens come before any codes", pass->error);
    }
    return RAX_OK;
}

void rax_history_release(void *state, rax_cache *cache) {
    rax_history *h = state;
    if (h != NULL) {
        rax_block_release(&h->places, cache);
        rax_block_release(&h->symbols, cache);
        rax_block_release(&h->pool, cache);
        rax_block_release(&h->depths, cache);
        free(h);
    }
}
