#include "layout.h"

#include "base/bytes.h"
#include "rule_table.h"

#define KNOWN_FLAGS                                                                                \
    (RAX_SUMMARY_STRETCH_LOG | RAX_SUMMARY_CODES | RAX_SUMMARY_GROUPS | RAX_SUMMARY_STORED)

typedef struct summary {
    uint32_t flags, tokens, nodes, samples_size, groups, groups_size, codes_size, stored_size;
} summary;

/* No field can be over twice the largest text, which keeps sums of them from wrapping. */
static bool take(rax_cursor *cursor, uint32_t least, uint32_t *field) {
    uint64_t value;
    if (!rax_take_varint(cursor, &value) || value < least || value > 2 * RAX_GRAMMAR_TEXT_MAX) {
        return false;
    }
    *field = (uint32_t)value;
    return true;
}

static bool take_summary(const rax_chunk *chunk, summary *s) {
    rax_cursor cursor = {chunk->summary, chunk->summary + chunk->summary_size};
    return take(&cursor, 0, &s->flags) && (s->flags & ~KNOWN_FLAGS) == 0 &&
           take(&cursor, 1, &s->tokens) && take(&cursor, 0, &s->nodes) &&
           take(&cursor, 0, &s->samples_size) &&
           (!(s->flags & RAX_SUMMARY_GROUPS) ||
            (take(&cursor, 1, &s->groups) && take(&cursor, 1, &s->groups_size))) &&
           (!(s->flags & RAX_SUMMARY_CODES) || take(&cursor, 1, &s->codes_size)) &&
           (!(s->flags & RAX_SUMMARY_STORED) || take(&cursor, 1, &s->stored_size)) &&
           cursor.at == cursor.end;
}

static uint32_t symbol_bits(uint32_t nodes) {
    return rax_max32(32 - (uint32_t)__builtin_clz(RAX_FIRST_NODE - 1 + nodes),
                     RAX_RULE_SYMBOL_BITS_MIN);
}

static rax_status lay_out_payload(const rax_chunk *chunk, bool has_rules, uint32_t first_node,
                                  rax_layout *layout, rax_error *error) {
    *layout = (rax_layout){0};
    if (chunk->text_size > RAX_GRAMMAR_TEXT_MAX || chunk->payload_size > RAX_GRAMMAR_TEXT_MAX) {
        return rax_bad_payload(chunk, 0, "grammar chunk is too large", error);
    }
    if (chunk->summary_size == 0) {
        return chunk->payload_size == chunk->text_size
                   ? RAX_OK
                   : rax_bad_payload(chunk, 0, "plain chunk differs in size from its text", error);
    }
    summary s = {0};
    if (!take_summary(chunk, &s)) {
        return rax_bad_payload(chunk, 0, "grammar summary is malformed", error);
    }
    layout->stretch_log = s.flags & RAX_SUMMARY_STRETCH_LOG;
    if (layout->stretch_log < RAX_STRETCH_LOG_MIN || layout->stretch_log > RAX_STRETCH_LOG_MAX) {
        return rax_bad_payload(chunk, 0, "stretch size is out of range", error);
    }
    layout->token_count = s.tokens;
    layout->node_count = s.nodes;
    layout->group_count = s.groups;
    layout->rows = (rax_layout_stretches(layout) - 1) >> RAX_BLOCK_LOG;
    layout->rules = layout->codes = s.groups_size;
    if (has_rules) {
        layout->symbol_bits = symbol_bits(first_node + s.nodes);
        layout->codes += (s.nodes * rax_rule_bits(layout->symbol_bits) + 7) / 8;
    }
    layout->directory = layout->codes + s.codes_size;
    layout->samples = layout->directory + layout->rows * 16;
    layout->tokens = layout->samples + s.samples_size;
    if (layout->tokens + s.stored_size >= chunk->payload_size) {
        return rax_bad_payload(chunk, 0, "grammar chunk's parts overrun its payload", error);
    }
    layout->stored = chunk->payload_size - s.stored_size;
    if (layout->stored - layout->tokens > RAX_GRAMMAR_TOKENS_SIZE_MAX) {
        return rax_bad_payload(chunk, 0, "grammar chunk is too large", error);
    }
    if (s.tokens > rax_layout_bits(layout) ||
        s.nodes > (has_rules ? chunk->text_size : s.tokens - 1)) {
        return rax_bad_payload(chunk, 0, "grammar summary has impossible counts", error);
    }
    return RAX_OK;
}

rax_status rax_grammar_layout(const rax_chunk *chunk, rax_layout *layout, rax_error *error) {
    return lay_out_payload(chunk, false, 0, layout, error);
}

rax_status rax_rules_layout(const rax_chunk *chunk, uint32_t first_node, rax_layout *layout,
                            rax_error *error) {
    return lay_out_payload(chunk, true, first_node, layout, error);
}
