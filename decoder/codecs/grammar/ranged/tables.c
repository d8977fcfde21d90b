#include "tables.h"

#include "ranks.h"

#define NO_CODES UINT32_MAX
#define HINT_LOG_MIN 6U
#define HINTS_MAX 1024U
/* Reading them all costs no more than a second call for one. */
#define FEW_PAGES (8 * RAX_PAGE_SIZE)

static rax_status allocate(const rax_segment *segment, size_t size, void *pointer,
                           rax_error *error) {
    void *memory;
    RAX_TRY(rax_arena_alloc(segment->arena, size, &memory, error));
    memcpy(pointer, &memory, sizeof memory);
    return RAX_OK;
}

/* Reads the summaries, and bounds the groups and ranks that they announce. */
static rax_status list_chunks(rax_grammar_reader *r, uint32_t *groups, rax_error *error) {
    const rax_segment *segment = r->segment;
    RAX_TRY(allocate(segment, segment->chunk_count * sizeof *r->chunks, &r->chunks, error));
    uint32_t codes_from = NO_CODES;
    *groups = 1;
    r->rank_room = RAX_FIRST_NODE;
    for (uint32_t number = 0; number < segment->chunk_count; number++) {
        rax_reader_chunk *c = &r->chunks[number];
        c->chunk = &segment->chunks[number];
        RAX_TRY(r->has_rules ? rax_rules_layout(c->chunk, r->node_count, &c->layout, error)
                             : rax_grammar_layout(c->chunk, &c->layout, error));
        if (c->layout.node_count > RAX_GRAMMAR_NODES_MAX - r->node_count) {
            return rax_bad_payload(c->chunk, 0, "too many nodes", error);
        }
        if (c->layout.group_count > RAX_GROUPS_MAX - *groups) {
            return rax_bad_payload(c->chunk, 0, "too many groups", error);
        }
        codes_from = c->layout.directory != c->layout.codes ? number : codes_from;
        c->codes_from = codes_from;
        c->first_node = r->node_count;
        c->first_group = (uint16_t)*groups;
        c->has_groups = c->layout.group_count == 0;
        r->node_count += c->layout.node_count;
        r->token_count += rax_min32(c->layout.token_count, UINT32_MAX - r->token_count);
        *groups += c->layout.group_count;
        /* A member takes at least one bit. */
        r->rank_room = rax_min32(r->rank_room + 8 * c->layout.rules, RAX_RANKS_MAX);
    }
    return RAX_OK;
}

static rax_status make_hints(rax_grammar_reader *r, rax_error *error) {
    for (r->hint_log = HINT_LOG_MIN; r->node_count >> r->hint_log > HINTS_MAX;) {
        r->hint_log++;
    }
    const uint32_t count = (r->node_count >> r->hint_log) + 2;
    RAX_TRY(allocate(r->segment, count * sizeof *r->hints, &r->hints, error));
    for (uint32_t hint = 0, number = 0; hint < count; hint++) {
        while (number + 1 < r->segment->chunk_count &&
               r->chunks[number + 1].first_node <= hint << r->hint_log) {
            number++;
        }
        r->hints[hint] = (uint16_t)number;
    }
    return RAX_OK;
}

static rax_code_action fixed_action(const rax_grammar_reader *r, uint32_t code) {
    if (code >= RAX_TOKEN_BACK) {
        const rax_token_code fixed = rax_fixed_code((rax_zones){0}, code);
        return (rax_code_action){fixed.origin, fixed.width, 0, 0, fixed.is_back};
    }
    const uint8_t width = (uint8_t)rax_bucket_width(code);
    return (rax_code_action){-1, width, (uint8_t)(r->has_rules ? rax_bucket_base(code) + 1 : 1), 1,
                             1};
}

/* Under the lock: adds the next group to those that are known. */
static rax_status add_group(rax_grammar_reader *r, const rax_chunk *chunk, uint32_t log,
                            uint32_t defining_chunk, rax_error *error) {
    const uint32_t number = r->known_groups;
    rax_group *group = &r->groups[number];
    const uint32_t first_rank = number == 0 ? 0 : group[-1].first_rank + (1U << group[-1].log);
    if (log > RAX_GROUP_LOG_MAX || first_rank + (1U << log) > r->rank_room) {
        return rax_bad_payload(chunk, 0, "too many hot symbols", error);
    }
    *group = (rax_group){.first_rank = first_rank, .log = log, .chunk = defining_chunk};
    const rax_token_code code = rax_group_code((rax_zones){r->node_count, r->node_count}, group);
    r->actions[RAX_TOKEN_HOT + number] =
        (rax_code_action){.origin = code.origin, .width = code.width};
    atomic_store_explicit(&r->known_groups, number + 1, memory_order_release);
    return RAX_OK;
}

static rax_status open_segment(const rax_segment *segment, bool has_rules, void **reader,
                               rax_error *error) {
    rax_grammar_reader *r;
    RAX_TRY(allocate(segment, sizeof *r, &r, error));
    *reader = r;
    r->segment = segment;
    r->has_rules = has_rules;
    uint32_t groups;
    RAX_TRY(list_chunks(r, &groups, error));
    RAX_TRY(allocate(segment, groups * sizeof *r->groups, &r->groups, error));
    RAX_TRY(allocate(segment, (RAX_TOKEN_HOT + groups) * sizeof *r->actions, &r->actions, error));
    for (uint32_t code = 0; code < RAX_TOKEN_HOT; code++) {
        r->actions[code] = fixed_action(r, code);
    }
    RAX_TRY(add_group(r, segment->chunks, 8, 0, error));
    RAX_TRY(make_hints(r, error));
    return rax_make_rank_tables(r, error);
}

rax_status rax_grammar_open(const rax_segment *segment, void **reader, rax_error *error) {
    return open_segment(segment, false, reader, error);
}

rax_status rax_rules_open(const rax_segment *segment, void **reader, rax_error *error) {
    return open_segment(segment, true, reader, error);
}

static uint32_t groups_through(const rax_reader_chunk *c) {
    return c->first_group + c->layout.group_count;
}

/* Under the lock, once the groups of all earlier chunks are known. */
static rax_status read_descriptors(rax_grammar_reader *r, rax_reader_chunk *c, rax_error *error) {
    if (c->has_groups) {
        return RAX_OK;
    }
    rax_group list[RAX_GROUPS_MAX];
    rax_groups read = {.list = list};
    RAX_TRY(
        rax_groups_add(&read, c->chunk, &c->layout, c->first_node + c->layout.node_count, error));
    for (uint32_t i = 0; i < read.count; i++) {
        rax_group *group = &r->groups[c->first_group + i];
        if (c->first_group + i == r->known_groups) {
            RAX_TRY(add_group(r, c->chunk, list[i].log, c->chunk->number, error));
        }
        if (group->log != list[i].log) {
            return rax_bad_payload(c->chunk, 0, "codes do not match the groups' sizes", error);
        }
        group->lowest = list[i].lowest;
        group->span = list[i].span;
        group->members = list[i].members;
    }
    c->has_groups = true;
    return RAX_OK;
}

rax_status rax_load_groups(rax_reading *reading, rax_reader_chunk *c) {
    rax_arena *arena = reading->reader->segment->arena;
    rax_arena_lock(arena);
    const rax_status status = read_descriptors(reading->reader, c, reading->error);
    rax_arena_unlock(arena);
    return status;
}

/* Codec `grammar` has the sizes of groups only in their descriptors. */
static rax_status learn_groups_from_descriptors(rax_reading *reading,
                                                const rax_reader_chunk *last) {
    rax_grammar_reader *r = reading->reader;
    rax_status status = RAX_OK;
    for (rax_reader_chunk *c = r->chunks; c <= last; c++) {
        if (status == RAX_OK) {
            status = read_descriptors(r, c, reading->error);
        } else if (status == RAX_PAGE_MISSING && !c->has_groups) {
            rax_fetch_guess(&reading->fetch, c->chunk, 0, 1, RAX_LIFETIME_LONG);
        }
    }
    return status;
}

/* Codec `rules` repeats them before each chunk's code lengths. */
static rax_status learn_groups_from_codes(rax_reading *reading, const rax_reader_chunk *last) {
    rax_grammar_reader *r = reading->reader;
    for (const rax_reader_chunk *c = r->chunks; c <= last; c++) {
        while (r->known_groups < groups_through(c)) {
            uint64_t bits;
            RAX_TRY(rax_chunk_bits(last->chunk, last->layout.codes,
                                   (r->known_groups - 1) * RAX_GROUP_LOG_BITS, &bits,
                                   reading->error));
            RAX_TRY(add_group(r, last->chunk, (uint32_t)rax_low_bits(bits, RAX_GROUP_LOG_BITS),
                              c->chunk->number, reading->error));
        }
    }
    return RAX_OK;
}

/* Under the lock, for a chunk that has codes. */
static rax_status read_codes(rax_reading *reading, rax_reader_chunk *c) {
    rax_grammar_reader *r = reading->reader;
    if (c->tables != NULL) {
        return RAX_OK;
    }
    if (r->known_groups < groups_through(c)) {
        RAX_TRY(r->has_rules ? learn_groups_from_codes(reading, c)
                             : learn_groups_from_descriptors(reading, c));
    }
    /* Nothing is allocated for codes that are damaged, however often they are tried. */
    rax_code_tables read, *tables;
    RAX_TRY(
        rax_read_codes(&read, c->chunk, &c->layout, r->groups, groups_through(c), reading->error));
    RAX_TRY(allocate(r->segment, sizeof read, &tables, reading->error));
    *tables = read;
    c->tables = tables;
    return RAX_OK;
}

rax_status rax_load_codes(rax_reading *reading, rax_reader_chunk *c) {
    rax_grammar_reader *r = reading->reader;
    if (c->codes_from == NO_CODES) {
        return rax_bad_payload(c->chunk, 0, "tokens come before any codes", reading->error);
    }
    /* The directory follows the codes, and is needed next. So is one page of the samples. */
    const uint32_t end =
        c->layout.tokens - c->layout.codes <= FEW_PAGES ? c->layout.tokens : c->layout.samples;
    rax_fetch_guess(&reading->fetch, c->chunk, c->layout.codes, end - c->layout.codes,
                    RAX_LIFETIME_LONG);
    rax_reader_chunk *owner = &r->chunks[c->codes_from];
    rax_arena_lock(r->segment->arena);
    const rax_status status = read_codes(reading, owner);
    rax_arena_unlock(r->segment->arena);
    RAX_TRY(status);
    c->tables = owner->tables;
    return RAX_OK;
}

void rax_note_missing(rax_reading *reading) {
    /* Enough for most views that go on into the next page. */
    enum { USUAL_VIEW = 320 };
    const rax_grammar_reader *r = reading->reader;
    const uint64_t missing = reading->error->offset;
    const rax_reader_chunk *c = r->chunks;
    for (uint32_t count = r->segment->chunk_count; count > 1; count -= count / 2) {
        c += c[count / 2].chunk->file_offset <= missing ? count / 2 : 0;
    }
    const uint32_t offset = (uint32_t)(missing - c->chunk->file_offset);
    /* Groups are not needed once they are unpacked. Few reads need any one page of tokens, except
     * in codec `grammar`, where the nodes are among them. */
    const bool lasts = offset >= c->layout.rules && (offset < c->layout.tokens || !r->has_rules);
    const rax_lifetime lifetime = lasts ? RAX_LIFETIME_LONG : RAX_LIFETIME_SHORT;
    rax_fetch_need(&reading->fetch, c->chunk, offset, lifetime);
    rax_fetch_guess(&reading->fetch, c->chunk, offset, USUAL_VIEW, lifetime);
}
