#include "token_scanner.h"

static rax_status bad(const rax_token_scanner *s, const char *cause, rax_error *error) {
    return rax_bad_token(s->chunk, s->layout, s->bit, cause, error);
}

static rax_status check_end(const rax_token_scanner *s, rax_error *error) {
    return s->bit <= rax_layout_bits(s->layout) ? RAX_OK : bad(s, "tokens overrun", error);
}

static rax_status peek(const rax_token_scanner *s, uint64_t *bits, rax_error *error) {
    RAX_TRY(check_end(s, error));
    RAX_TRY(rax_chunk_need(s->chunk, s->layout->tokens + s->bit / 8, 8, error));
    *bits = rax_peek_bits(s->chunk->payload + s->layout->tokens, s->bit);
    return RAX_OK;
}

rax_status rax_scan_token(rax_token_scanner *s, rax_token *token, rax_error *error) {
    uint64_t bits;
    RAX_TRY(peek(s, &bits, error));
    const uint32_t entry = rax_token_entry(s->tables, bits);
    const uint32_t code = entry >> RAX_ENTRY_SHIFT;
    s->bit += rax_entry_bits(entry);
    if (code < RAX_TOKEN_BACK && s->layout->symbol_bits != 0) {
        const uint32_t count = rax_entry_value(entry, bits, RAX_TOKEN_NEW) + 1;
        if (count > RAX_NEW_NODES_MAX) {
            return bad(s, "token has too many new nodes", error);
        }
        s->nodes += count;
        *token = (rax_token){RAX_NEW, count, s->nodes - 1, NULL};
    } else if (code < RAX_TOKEN_BACK) {
        const uint32_t length = rax_entry_value(entry, bits, RAX_TOKEN_OPEN) + RAX_NODE_LENGTH_MIN;
        if (length > RAX_NODE_LENGTH_MAX) {
            return bad(s, "node is too long", error);
        }
        *token = (rax_token){RAX_OPEN, length, s->nodes++, NULL};
    } else if (code < RAX_TOKEN_COPY) {
        const uint32_t distance = rax_entry_value(entry, bits, RAX_TOKEN_BACK) + 1;
        if (distance > s->nodes) {
            return bad(s, "leaf names a node before the first", error);
        }
        *token = (rax_token){RAX_BACK, 0, s->nodes - distance, NULL};
    } else if (code < RAX_TOKEN_HOT) {
        const uint32_t length = rax_entry_value(entry, bits, RAX_TOKEN_COPY) + 1;
        RAX_TRY(peek(s, &bits, error));
        const rax_copy_source source = rax_read_source(s->tables, bits, &s->distance);
        s->bit += source.bits;
        *token = (rax_token){source.is_stored ? RAX_STORED : RAX_COPY, length, source.value, NULL};
    } else {
        const rax_group *group = &s->groups[code - RAX_TOKEN_HOT];
        *token = (rax_token){RAX_HOT, 0, group->first_rank + rax_entry_raw(entry, bits, group->log),
                             group};
    }
    return check_end(s, error);
}
