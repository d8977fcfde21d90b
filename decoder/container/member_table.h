/* Parsing the body of a member table section. */
#ifndef RAX_DECODER_CONTAINER_MEMBER_TABLE_H
#define RAX_DECODER_CONTAINER_MEMBER_TABLE_H

#include "base/bytes.h"

#include <rax/members.h>
#include <rax_members.h>

/* One entry. Its strings lie in the body, and have no NUL, at their end or before. */
typedef struct rax_table_entry {
    rax_member_type type;
    uint32_t mode;
    int64_t mtime;
    uint64_t size;
    size_t shared; /* The name is this much of the previous one, then `suffix`. */
    rax_cursor suffix, link;
    uint64_t start; /* Of the content, in the stream's text. */
    bool sparse;
    uint32_t extent_count;
    rax_cursor extents; /* Pairs of varints, all checked. */
} rax_table_entry;

/* Starts as {0} with the first three fields set. */
typedef struct rax_table_parser {
    rax_cursor body;
    uint64_t file_offset; /* Of the rest of the body. */
    uint64_t text_size;   /* No content may end after this. */
    size_t name_size;
    uint32_t modes[RAX_MEMBER_TYPES];
    uint64_t mtime, gap, end;
} rax_table_parser;

/* Parses the next entry. The body must not be at its end. */
rax_status rax_table_next(rax_table_parser *parser, rax_table_entry *entry, rax_error *error);

/* Applies every rule to a body at `file_offset`, which follows `text_size` bytes of its stream. */
rax_status rax_check_member_table(const uint8_t *body, size_t size, uint64_t file_offset,
                                  uint64_t text_size, rax_error *error);

#endif
