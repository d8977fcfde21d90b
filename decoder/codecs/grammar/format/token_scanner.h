/* Reading tokens one at a time, for the work that is not hot. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_TOKEN_SCANNER_H
#define RAX_DECODER_GRAMMAR_FORMAT_TOKEN_SCANNER_H

#include "codes.h"

typedef enum rax_token_kind {
    RAX_OPEN,
    RAX_NEW,
    RAX_HOT,
    RAX_BACK,
    RAX_COPY,
    RAX_STORED,
} rax_token_kind;

typedef struct rax_token {
    rax_token_kind kind;
    uint32_t length; /* Not for RAX_HOT or RAX_BACK. For RAX_NEW, the number of its nodes. */
    uint32_t value;  /* A node's number (NEW's last), a rank, a distance or an offset in the stored
                        text. */
    const rax_group *group; /* For RAX_HOT. */
} rax_token;

typedef struct rax_token_scanner {
    const rax_chunk *chunk;
    const rax_layout *layout;
    const rax_code_tables *tables;
    const rax_group *groups;
    uint32_t bit;
    uint32_t nodes;    /* Opened in the segment so far. */
    uint32_t distance; /* The caller sets it to 0 where a stretch starts. */
} rax_token_scanner;

/* Checks what the token alone can show: its pages, its end, a node's length and number. */
rax_status rax_scan_token(rax_token_scanner *scanner, rax_token *token, rax_error *error);

static inline rax_status rax_bad_token(const rax_chunk *chunk, const rax_layout *layout,
                                       uint32_t bit, const char *cause, rax_error *error) {
    const uint32_t offset = rax_min32(layout->tokens + bit / 8, layout->stored - 1);
    return rax_bad_payload(chunk, offset, cause, error);
}

#endif
