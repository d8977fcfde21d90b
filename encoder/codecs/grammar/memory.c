/* The bound adds up the largest that each table can be, since a table keeps its size and one
 * segment can mix the texts that are worst for each. Some tables follow the text: random letters
 * leave a piece for every byte. The others are held by model/limits.h.
 *
 * A change to the tables must be made here too. `ci/bench --parts limits` checks the sum. */
#include "memory.h"

#include "codecs/grammar/copies/far_copies.h"
#include "codecs/grammar/emit/fields.h"
#include "codecs/grammar/emit/payload.h"
#include "codecs/grammar/fixed_width/symbols.h"
#include "codecs/grammar/rules/dictionary.h"

#define KIB UINT64_C(1024)
#define MIB (KIB * KIB)
#define WORD sizeof(uint32_t)

/* The lists of ranges and gaps, the counts of symbols, and the dictionary's first two bytes. */
#define SMALL_TABLES MIB
/* What tables leave in the heap on their way to being mapped. */
#define HEAP_PER_BYTE 16U
#define HEAP_MAX (8 * MIB)
/* The vertices, starts, chains and depths of rules/cheapest_path.c. */
#define PATH_PER_BYTE 37U

typedef struct table_sizes {
    uint64_t segment, chunk;
    uint64_t tokens; /* One for each byte, and for each node's OPEN. */
    uint32_t level, sample;
    rax_tuning tuning;
    rax_table_limits limits;
} table_sizes;

static uint64_t sources_memory(uint64_t wanted, unsigned max_log) {
    return rax_hash_table_memory(WORD << rax_sources_log((uint32_t)wanted, max_log));
}

static uint64_t copy_search_memory(const table_sizes *s) {
    /* A small file is encoded at a level that has near copies. */
    const unsigned near_log = rax_max32(s->tuning.near_table_log,
                                        rax_choose_tuning(false, s->level, 0, 1).near_table_log);
    return sources_memory(s->segment >> RAX_ANCHOR_LOG, RAX_ANCHOR_TABLE_LOG) +
           sources_memory(s->segment / 4, near_log) +
           2 * rax_table_memory((s->segment >> RAX_CELL_LOG) + KIB);
}

/* The guesses, the sites, the pairs with their keys, and the slots, which are first the filter. */
static uint64_t pairing_memory(const table_sizes *s) {
    const uint64_t slice = rax_min(s->chunk, UINT64_C(1) << s->tuning.slice_max_log) + 2;
    return rax_table_memory(WORD * slice) + rax_table_memory(2 * WORD * slice) +
           2 * rax_hash_table_memory(4 * WORD * s->limits.pairs);
}

static uint64_t dictionary_memory(const table_sizes *s) {
    return rax_table_memory(sizeof(rax_entry) * (s->limits.entries + s->limits.new_rules)) +
           rax_table_memory(s->limits.spelt + RAX_SPELLING_SLACK) +
           rax_hash_table_memory(sizeof(rax_bucket) << s->limits.bucket_log);
}

static uint64_t copies_memory(const table_sizes *s) {
    return rax_table_memory(sizeof(rax_copy) * s->limits.copies);
}

/* Each entry's name, uses and halves; the tree; and each symbol's uses. */
static uint64_t tree_memory(const table_sizes *s) {
    const rax_table_limits *l = &s->limits;
    return 2 * rax_table_memory(2 * WORD * (l->entries + l->new_rules)) +
           rax_table_memory(sizeof(rax_piece) * s->tokens) + copies_memory(s) +
           rax_table_memory(sizeof(rax_definition) * l->rules) +
           rax_table_memory(sizeof(rax_symbol_use) * l->symbols) +
           rax_table_memory(WORD * (l->symbols + 1)) + rax_table_memory(4 * WORD * l->candidates) +
           PATH_PER_BYTE * rax_min(s->chunk, RAX_PATH_SIZE_MAX);
}

/* Level 1 has these in its place: the entries, three lists of words, definitions and members. */
static uint64_t fixed_width_memory(const table_sizes *s) {
    const uint64_t entries = s->limits.entries + s->limits.new_rules;
    return rax_table_memory(sizeof(rax_fixed_entry) * entries) +
           3 * rax_table_memory(WORD * entries) +
           rax_table_memory(sizeof(rax_definition) * entries) +
           rax_table_memory(WORD * RAX_RANKS_MAX + entries);
}

/* The stretches shrink only while they have several copies each. No token takes more than two bytes
 * for each of its text. */
static uint64_t bits_memory(const table_sizes *s) {
    const uint64_t stretches =
        s->sample != 0 ? s->tokens / s->sample : rax_max(s->tokens / 32, s->limits.copies / 2);
    return rax_table_memory(sizeof(rax_stretch) * (stretches + 1)) +
           rax_buffer_memory(2 * s->chunk + 4 * KIB);
}

rax_codec_memory rax_grammar_memory(const rax_encode_options *options, uint32_t segment_size,
                                    uint32_t chunk_size) {
    table_sizes s = {.segment = segment_size,
                     .chunk = chunk_size,
                     .level = options->level,
                     .sample = options->sample,
                     .tuning = rax_choose_tuning(true, options->level, 0, RAX_GRAMMAR_CHUNK),
                     .limits = rax_choose_limits(options->level, chunk_size, segment_size)};
    s.tokens = s.chunk + s.limits.rules + RAX_LOOK_AHEAD;
    const uint64_t last_stage =
        rax_max(tree_memory(&s), s.tuning.fixed_width ? fixed_width_memory(&s) : 0);
    return (rax_codec_memory){
        .state = SMALL_TABLES + rax_min(HEAP_PER_BYTE * s.chunk, HEAP_MAX) +
                 copy_search_memory(&s) + pairing_memory(&s) + dictionary_memory(&s) + last_stage +
                 bits_memory(&s),
        /* The pieces' table ends up with the tokens' fields. */
        .scratch = rax_table_memory(sizeof(rax_bit_field) * (s.tokens + s.limits.copies)) +
                   rax_table_memory(sizeof(rax_rule) * s.limits.rules) + copies_memory(&s),
        .payload = rax_payload_memory(s.chunk + s.chunk / 4)};
}
