#include "tables.h"

#include "common/cpu.h"

/* A damaged node or stretch may count more OPEN tokens than there are nodes before it is stopped.
 * The slots that this reaches stay empty. */
#define SPARE_SLOTS (RAX_NODE_LENGTH_MAX * RAX_NODE_BITS_PER_BYTE + (1U << RAX_STRETCH_LOG_MAX))
#define POOL_BUDGET_MAX (1U << 24) /* With every rank besides, an offset still fits a slot. */
#define NO_CODES UINT32_MAX

static rax_status allocate(const rax_segment *segment, size_t size, void *pointer,
                           rax_error *error) {
    void *memory;
    RAX_TRY(rax_arena_alloc(segment->arena, size, &memory, error));
    memcpy(pointer, &memory, sizeof memory);
    return RAX_OK;
}

/* Reads the summaries, and bounds the groups and ranks that they announce. */
static rax_status list_chunks(rax_grammar_reader *r, uint32_t *groups, uint32_t *ranks,
                              rax_error *error) {
    const rax_segment *segment = r->segment;
    RAX_TRY(allocate(segment, segment->chunk_count * sizeof *r->chunks, &r->chunks, error));
    uint32_t codes_from = NO_CODES;
    for (uint32_t number = 0; number < segment->chunk_count; number++) {
        rax_grammar_chunk *c = &r->chunks[number];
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
        *groups = rax_min32(*groups + c->layout.group_count, RAX_GROUPS_MAX);
        /* A member takes at least one bit. */
        *ranks = rax_min32(*ranks + 8 * c->layout.codes, RAX_RANKS_MAX);
    }
    return RAX_OK;
}

static rax_status make_hints(rax_grammar_reader *r, rax_error *error) {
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

static rax_status make_slots(rax_grammar_reader *r, uint32_t ranks, rax_error *error) {
    rax_arena *arena = r->segment->arena;
    const uint32_t opens = r->node_count + SPARE_SLOTS;
    r->zones = (rax_zones){opens, opens + RAX_OPEN_ZONE};
    r->pool_size = RAX_POOL_START + RAX_FIRST_NODE;
    /* The pool and the nodes' slots together stay within a ninth of the text. */
    const uint32_t share = r->segment->text_size / 9;
    r->pool_budget = rax_min32(share - rax_min32(share, 4 * r->node_count), POOL_BUDGET_MAX);
    RAX_TRY(
        rax_sparse_create(&r->slots, arena, (r->zones.ranks + ranks) * sizeof(atomic_uint), error));
    RAX_TRY(rax_sparse_create(
        &r->pool, arena,
        RAX_POOL_START + r->pool_budget + (size_t)ranks * (RAX_NODE_LENGTH_MAX + 1), error));
    RAX_TRY(rax_claim_slots(r, opens, RAX_OPEN_ZONE + RAX_FIRST_NODE, error));
    RAX_TRY(rax_sparse_claim(&r->pool, 0, r->pool_size, error));
    for (uint32_t length = RAX_NODE_LENGTH_MIN; length <= RAX_NODE_LENGTH_MAX; length++) {
        rax_set_pooled(r, rax_open_place(r->zones, length), 0, 0);
    }
    for (uint32_t byte = 0; byte < RAX_FIRST_NODE; byte++) {
        ((uint8_t *)r->pool.data)[RAX_POOL_START + byte] = (uint8_t)byte;
        rax_set_pooled(r, rax_rank_place(r->zones, r->groups.list, byte), RAX_POOL_START + byte, 1);
    }
    for (uint32_t code = 0; code < RAX_TOKEN_HOT; code++) {
        r->token_codes[code] = rax_fixed_code(r->zones, code);
    }
    r->token_codes[RAX_TOKEN_HOT] = rax_group_code(r->zones, r->groups.list);
    return RAX_OK;
}

rax_status rax_grammar_open(const rax_segment *segment, void **reader, rax_error *error) {
    rax_grammar_reader *r;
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

static rax_status load_codes(rax_grammar_reader *r, const rax_grammar_chunk *c,
                             rax_code_tables **tables, rax_error *error) {
    for (; r->grouped_chunks <= c->chunk->number; r->grouped_chunks++) {
        const rax_grammar_chunk *next = &r->chunks[r->grouped_chunks];
        const uint32_t known = r->groups.count;
        RAX_TRY(rax_groups_add(&r->groups, next->chunk, &next->layout,
                               next->first_node + next->layout.node_count, error));
        for (uint32_t group = known; group < r->groups.count; group++) {
            r->token_codes[RAX_TOKEN_HOT + group] =
                rax_group_code(r->zones, &r->groups.list[group]);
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

static rax_status need_directory(const rax_grammar_chunk *c, rax_error *error) {
    const uint32_t size = c->layout.samples - c->layout.directory;
    return size == 0 ? RAX_OK : rax_chunk_need(c->chunk, c->layout.directory, size, error);
}

rax_status rax_grammar_load_chunk_locked(rax_grammar_reader *r, rax_grammar_chunk *c,
                                         rax_error *error) {
    if (atomic_load(&c->tables) != NULL) {
        return RAX_OK;
    }
    if (c->codes_from == NO_CODES) {
        return rax_bad_payload(c->chunk, 0, "tokens come before any codes", error);
    }
    rax_grammar_chunk *owner = &r->chunks[c->codes_from];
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

rax_status rax_grammar_load_chunk(rax_grammar_reader *r, rax_grammar_chunk *c, rax_error *error) {
    rax_arena_lock(r->segment->arena);
    const rax_status status = rax_grammar_load_chunk_locked(r, c, error);
    rax_arena_unlock(r->segment->arena);
    return status;
}
