#include "reader.h"

#include "samples.h"
#include "scan.h"

/* A damaged node or stretch may count more OPEN tokens than there are nodes before it is stopped.
 * The slots that this reaches stay empty. */
#define SPARE_SLOTS (RAX_NODE_LENGTH_MAX * RAX_NODE_BITS_PER_BYTE + (1U << RAX_STRETCH_LOG_MAX))
#define POOL_START (2 * RAX_POOL_WIDE)
#define POOL_BUDGET_MAX (1U << 24) /* With every rank besides, an offset still fits a slot. */
#define NO_CODES UINT32_MAX

static rax_status allocate(const rax_segment *segment, size_t size, void *pointer,
                           rax_error *error) {
    void *memory;
    RAX_TRY(rax_arena_alloc(segment->arena, size, &memory, error));
    memcpy(pointer, &memory, sizeof memory);
    return RAX_OK;
}

static rax_status claim_slots(const rax_reader *r, uint32_t place, uint32_t count,
                              rax_error *error) {
    return rax_sparse_claim(&r->slots, place * sizeof(atomic_uint), count * sizeof(atomic_uint),
                            error);
}

static void set_slot(const rax_reader *r, uint32_t place, uint32_t where, uint32_t length) {
    atomic_store_explicit((atomic_uint *)r->slots.data + place, where << RAX_SLOT_SHIFT | length,
                          memory_order_release);
}

static void set_pooled(const rax_reader *r, uint32_t place, uint32_t offset, uint32_t length) {
    set_slot(r, place, offset, length | RAX_SLOT_POOLED);
}

/* Reads the summaries, and bounds the groups and ranks that they announce. */
static rax_status list_chunks(rax_reader *r, uint32_t *groups, uint32_t *ranks, rax_error *error) {
    const rax_segment *segment = r->segment;
    RAX_TRY(allocate(segment, segment->chunk_count * sizeof *r->chunks, &r->chunks, error));
    uint32_t codes_from = NO_CODES;
    for (uint32_t number = 0; number < segment->chunk_count; number++) {
        rax_reader_chunk *c = &r->chunks[number];
        c->chunk = &segment->chunks[number];
        RAX_TRY(rax_grammar_layout(c->chunk, &c->layout, error));
        if (c->layout.node_count > RAX_GRAMMAR_NODES_MAX - r->node_count) {
            return rax_bad_payload(c->chunk, 0, "too many nodes", error);
        }
        codes_from = c->layout.directory != c->layout.codes ? number : codes_from;
        c->codes_from = codes_from;
        c->tokens = c->chunk->payload + c->layout.tokens;
        c->first_node = r->node_count;
        r->node_count += c->layout.node_count;
        *groups = rax_least(*groups + c->layout.group_count, RAX_GROUPS_MAX);
        /* A member takes at least one bit. */
        *ranks = rax_least(*ranks + 8 * c->layout.codes, RAX_RANKS_MAX);
    }
    return RAX_OK;
}

static rax_status make_hints(rax_reader *r, rax_error *error) {
    const uint32_t count = (r->node_count >> RAX_HINT_LOG) + 2;
    RAX_TRY(allocate(r->segment, count * sizeof *r->hints, &r->hints, error));
    for (uint32_t hint = 0, number = 0; hint < count; hint++) {
        while (number + 1 < r->segment->chunk_count &&
               r->chunks[number + 1].first_node <= hint << RAX_HINT_LOG) {
            number++;
        }
        r->hints[hint] = (uint16_t)number;
    }
    return RAX_OK;
}

/* The nodes come first, so that a distance which is too great gives a negative place. */
static rax_status make_slots(rax_reader *r, uint32_t ranks, rax_error *error) {
    rax_arena *arena = r->segment->arena;
    const uint32_t opens = r->node_count + SPARE_SLOTS;
    r->zones = (rax_zones){opens, opens + RAX_OPEN_ZONE, 0};
    r->pool_size = POOL_START + RAX_FIRST_NODE;
    /* The pool and the nodes' slots together stay within an eighth of the text. */
    const uint32_t share = r->segment->text_size / 8;
    r->pool_budget = rax_least(share - rax_least(share, 4 * r->node_count), POOL_BUDGET_MAX);
    RAX_TRY(
        rax_sparse_create(&r->slots, arena, (r->zones.ranks + ranks) * sizeof(atomic_uint), error));
    RAX_TRY(rax_sparse_create(
        &r->pool, arena, POOL_START + r->pool_budget + (size_t)ranks * (RAX_NODE_LENGTH_MAX + 1),
        error));
    RAX_TRY(claim_slots(r, opens, RAX_OPEN_ZONE + RAX_FIRST_NODE, error));
    RAX_TRY(rax_sparse_claim(&r->pool, 0, r->pool_size, error));
    for (uint32_t length = RAX_NODE_LENGTH_MIN; length <= RAX_NODE_LENGTH_MAX; length++) {
        set_pooled(r, rax_open_place(r->zones, length), 0, 0);
    }
    for (uint32_t byte = 0; byte < RAX_FIRST_NODE; byte++) {
        ((uint8_t *)r->pool.data)[POOL_START + byte] = (uint8_t)byte;
        set_pooled(r, rax_rank_place(r->zones, r->groups.list, byte), POOL_START + byte, 1);
    }
    for (uint32_t code = 0; code < RAX_TOKEN_HOT; code++) {
        r->meanings[code] = rax_fixed_meaning(r->zones, code);
    }
    r->meanings[RAX_TOKEN_HOT] = rax_group_meaning(r->zones, r->groups.list);
    return RAX_OK;
}

rax_status rax_grammar_open(const rax_segment *segment, void **reader, rax_error *error) {
    rax_reader *r;
    RAX_TRY(allocate(segment, sizeof *r, &r, error));
    *reader = r;
    r->segment = segment;
    r->has_avx2 = rax_cpu_has_avx2();
    uint32_t groups = 1;
    uint32_t ranks = RAX_FIRST_NODE;
    RAX_TRY(list_chunks(r, &groups, &ranks, error));
    RAX_TRY(allocate(segment, groups * sizeof *r->groups.list, &r->groups.list, error));
    rax_groups_reset(&r->groups);
    RAX_TRY(make_hints(r, error));
    return make_slots(r, ranks, error);
}

static rax_status load_codes(rax_reader *r, const rax_reader_chunk *c, rax_code_tables **tables,
                             rax_error *error) {
    for (; r->grouped_chunks <= c->chunk->number; r->grouped_chunks++) {
        const rax_reader_chunk *next = &r->chunks[r->grouped_chunks];
        const uint32_t known = r->groups.count;
        RAX_TRY(rax_groups_add(&r->groups, next->chunk, &next->layout,
                               next->first_node + next->layout.node_count, error));
        for (uint32_t group = known; group < r->groups.count; group++) {
            r->meanings[RAX_TOKEN_HOT + group] =
                rax_group_meaning(r->zones, &r->groups.list[group]);
        }
    }
    uint32_t groups = r->groups.count;
    while (r->groups.list[groups - 1].chunk > c->chunk->number) {
        groups--;
    }
    /* Nothing is allocated for codes that are damaged, however often they are tried. */
    rax_code_tables read;
    RAX_TRY(rax_read_codes(&read, c->chunk, &c->layout, r->groups.list, groups, error));
    RAX_TRY(allocate(r->segment, sizeof read, tables, error));
    **tables = read;
    return RAX_OK;
}

static rax_status need_directory(const rax_reader_chunk *c, rax_error *error) {
    const uint32_t size = c->layout.samples - c->layout.directory;
    return size == 0 ? RAX_OK : rax_chunk_need(c->chunk, c->layout.directory, size, error);
}

static rax_status load_chunk(rax_reader *r, rax_reader_chunk *c, rax_error *error) {
    if (atomic_load(&c->tables) != NULL) {
        return RAX_OK;
    }
    if (c->codes_from == NO_CODES) {
        return rax_bad_payload(c->chunk, 0, "tokens come before any codes", error);
    }
    rax_reader_chunk *owner = &r->chunks[c->codes_from];
    if (atomic_load(&owner->tables) == NULL) {
        rax_code_tables *tables;
        RAX_TRY(need_directory(owner, error));
        RAX_TRY(load_codes(r, owner, &tables, error));
        atomic_store(&owner->tables, tables);
    }
    RAX_TRY(need_directory(c, error));
    atomic_store(&c->tables, atomic_load(&owner->tables));
    return RAX_OK;
}

rax_status rax_reader_load_chunk(rax_reader *r, rax_reader_chunk *c, rax_error *error) {
    rax_arena_lock(r->segment->arena);
    const rax_status status = load_chunk(r, c, error);
    rax_arena_unlock(r->segment->arena);
    return status;
}

static rax_scanner scanner_at(const rax_reader *r, const rax_reader_chunk *c, uint32_t bit,
                              uint32_t nodes) {
    return (rax_scanner){c->chunk, &c->layout, atomic_load(&c->tables), r->groups.list, bit,
                         nodes,    0};
}

static rax_status set_node(const rax_reader *r, const rax_reader_chunk *c, const rax_token *token,
                           uint32_t bit, rax_error *error) {
    const uint32_t start = c->layout.tokens + bit / 8;
    const uint32_t most = token->length * RAX_NODE_BITS_PER_BYTE / 8 + 1;
    RAX_TRY(rax_chunk_need(c->chunk, start, rax_least(most, c->layout.stored - start) + 8, error));
    RAX_TRY(claim_slots(r, token->value, 1, error));
    if (rax_reader_slot(r, token->value) == 0) {
        set_slot(r, token->value, bit, token->length);
    }
    return RAX_OK;
}

/* Fills the slots of the nodes that open in the same stretch as `node`. */
static rax_status fill_node(rax_reader *r, uint32_t node, rax_error *error) {
    if (rax_reader_slot(r, node) != 0) {
        return RAX_OK;
    }
    rax_reader_chunk *c = rax_reader_node_chunk(r, node);
    const rax_layout *layout = &c->layout;
    RAX_TRY(load_chunk(r, c, error));
    rax_sample sample;
    RAX_TRY(
        rax_find_sample(c->chunk, layout, RAX_COLUMN_NODES, node - c->first_node, &sample, error));
    rax_scanner scanner = scanner_at(r, c, sample.bit, c->first_node + sample.nodes);
    uint32_t left = rax_stretch_tokens(layout, sample.stretch);
    for (; left > 0 && scanner.nodes < c->first_node + layout->node_count; left--) {
        rax_token token;
        RAX_TRY(rax_scan_token(&scanner, &token, error));
        if (token.kind == RAX_OPEN) {
            RAX_TRY(set_node(r, c, &token, scanner.bit, error));
        }
    }
    return rax_reader_slot(r, node) != 0
               ? RAX_OK
               : rax_bad_token(c->chunk, layout, sample.bit, "node is not where its sample says",
                               error);
}

/* Finds the symbol that has `rank`, or with `is_place` the one whose slot is there. */
static rax_status find_symbol(rax_reader *r, uint32_t rank, bool is_place, uint32_t *symbol,
                              rax_error *error) {
    const rax_group *group = r->groups.list;
    for (uint32_t count = r->groups.count; count > 1; count -= count / 2) {
        group += group[count / 2].first_rank <= rank ? count / 2 : 0;
    }
    const uint32_t index = (rank - group->first_rank) ^ (is_place ? (1U << group->log) - 1 : 0);
    *symbol = index;
    return group == r->groups.list
               ? RAX_OK
               : rax_group_member(group, r->chunks[group->chunk].chunk, index, symbol, error);
}

/* Writes the text of a node whose slot is filled. Children are shorter, which bounds the depth. */
// NOLINTNEXTLINE(misc-no-recursion)
static rax_status spell(rax_reader *r, uint32_t node, uint8_t *out, rax_error *error) {
    const rax_reader_chunk *c = rax_reader_node_chunk(r, node);
    const uint32_t slot = rax_reader_slot(r, node);
    const uint32_t length = RAX_SLOT_LENGTH(slot);
    if (slot & RAX_SLOT_POOLED) {
        memcpy(out, (const uint8_t *)r->pool.data + (slot >> RAX_SLOT_SHIFT), length);
        return RAX_OK;
    }
    rax_scanner scanner = scanner_at(r, c, slot >> RAX_SLOT_SHIFT, node + 1);
    uint32_t done = 0;
    for (uint32_t left = 2 * length; left > 0 && done < length; left--) {
        rax_token token;
        RAX_TRY(rax_scan_token(&scanner, &token, error));
        if (token.kind == RAX_OPEN) {
            continue;
        }
        uint32_t symbol = RAX_FIRST_NODE + token.value;
        if (token.kind == RAX_HOT) {
            RAX_TRY(find_symbol(r, token.value, false, &symbol, error));
        } else if (token.kind != RAX_BACK || token.value >= r->node_count) {
            break;
        }
        if (symbol < RAX_FIRST_NODE) {
            out[done++] = (uint8_t)symbol;
            continue;
        }
        const uint32_t child = symbol - RAX_FIRST_NODE;
        RAX_TRY(fill_node(r, child, error));
        const uint32_t part = RAX_SLOT_LENGTH(rax_reader_slot(r, child));
        if (part == length || part > length - done) {
            break;
        }
        RAX_TRY(spell(r, child, out + done, error));
        done += part;
    }
    return done == length ? RAX_OK
                          : rax_bad_token(c->chunk, &c->layout, scanner.bit,
                                          "token does not fit in its node", error);
}

static rax_status fill_rank(rax_reader *r, uint32_t place, bool with_text, rax_error *error) {
    if (rax_reader_slot(r, place) & (with_text ? RAX_SLOT_POOLED : UINT32_MAX)) {
        return RAX_OK;
    }
    uint32_t symbol;
    RAX_TRY(find_symbol(r, place - r->zones.ranks, true, &symbol, error));
    RAX_TRY(claim_slots(r, place, 1, error));
    if (symbol < RAX_FIRST_NODE) {
        set_pooled(r, place, POOL_START + symbol, 1);
        return RAX_OK;
    }
    const uint32_t node = symbol - RAX_FIRST_NODE;
    RAX_TRY(fill_node(r, node, error));
    const uint32_t length = RAX_SLOT_LENGTH(rax_reader_slot(r, node));
    if (!with_text) {
        set_slot(r, place, 0, length);
        return RAX_OK;
    }
    if (!(rax_reader_slot(r, node) & RAX_SLOT_POOLED)) {
        RAX_TRY(rax_sparse_claim(&r->pool, r->pool_size, length, error));
        RAX_TRY(spell(r, node, (uint8_t *)r->pool.data + r->pool_size, error));
        set_pooled(r, node, r->pool_size, length);
        r->pool_size += length;
    }
    set_pooled(r, place, rax_reader_slot(r, node) >> RAX_SLOT_SHIFT, length);
    return RAX_OK;
}

void rax_reader_keep(rax_reader *r, const rax_expanded *nodes, uint32_t count,
                     const uint8_t *window) {
    rax_arena_lock(r->segment->arena);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t slot = rax_reader_slot(r, nodes[i].node);
        const uint32_t length = RAX_SLOT_LENGTH(slot);
        if (slot & RAX_SLOT_POOLED) {
            continue;
        }
        rax_error ignored;
        if (r->pool_size + length > r->pool_budget ||
            rax_sparse_claim(&r->pool, r->pool_size, length, &ignored) != RAX_OK) {
            atomic_store_explicit(&r->pool_full, true, memory_order_relaxed);
            break;
        }
        memcpy((uint8_t *)r->pool.data + r->pool_size, window + nodes[i].at, length);
        set_pooled(r, nodes[i].node, r->pool_size, length);
        r->pool_size += length;
    }
    rax_arena_unlock(r->segment->arena);
}

rax_status rax_reader_fill(rax_reader *r, const rax_reader_chunk *c, uint32_t place, bool with_text,
                           rax_error *error) {
    if (place >= r->node_count && place < r->zones.ranks) {
        return rax_bad_token(c->chunk, &c->layout, 0,
                             place < r->zones.opens ? "more nodes than the summary says"
                                                    : "node is too long",
                             error);
    }
    rax_arena_lock(r->segment->arena);
    const rax_status status =
        place < r->node_count ? fill_node(r, place, error) : fill_rank(r, place, with_text, error);
    rax_arena_unlock(r->segment->arena);
    return status;
}
