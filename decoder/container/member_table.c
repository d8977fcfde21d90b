#include "member_table.h"

#include "base/fail.h"
#include "common/cpu.h"

/* The take_ functions return what is wrong, or NULL. */
#define BAD_FIELD "member entry is cut short or has a bad varint"

RAX_INLINE const char *take_string(rax_cursor *body, size_t limit, rax_cursor *string) {
    uint64_t size = 0;
    if (!rax_take_varint(body, &size) || size > (size_t)(body->end - body->at)) {
        return BAD_FIELD;
    }
    if (size > limit) {
        return "member name or link is too long";
    }
    *string = (rax_cursor){body->at, body->at + size};
    body->at += size;
    return memchr(string->at, 0, size) == NULL ? NULL : "member name or link holds a NUL";
}

RAX_INLINE const char *take_name(rax_table_parser *parser, rax_table_entry *entry) {
    uint64_t shared = 0;
    if (!rax_take_varint(&parser->body, &shared)) {
        return BAD_FIELD;
    }
    if (shared > parser->name_size || shared > RAX_MEMBER_SHARED_MAX) {
        return "member name shares too much";
    }
    entry->shared = (size_t)shared;
    const char *fault =
        take_string(&parser->body, RAX_MEMBER_NAME_MAX - entry->shared, &entry->suffix);
    if (fault == NULL) {
        parser->name_size = entry->shared + (size_t)(entry->suffix.end - entry->suffix.at);
    }
    return fault;
}

/* The fields that are left out when they are as before. */
RAX_INLINE const char *take_changes(rax_table_parser *parser, unsigned flags,
                                    rax_table_entry *entry) {
    uint64_t mode = parser->modes[entry->type];
    uint64_t step = 0;
    if (((flags & RAX_MEMBER_NEW_MODE) != 0 && !rax_take_varint(&parser->body, &mode)) ||
        ((flags & RAX_MEMBER_NEW_TIME) != 0 && !rax_take_varint(&parser->body, &step)) ||
        ((flags & RAX_MEMBER_NEW_GAP) != 0 && !rax_take_varint(&parser->body, &parser->gap))) {
        return BAD_FIELD;
    }
    if (mode > RAX_MEMBER_MODE_MAX) {
        return "member mode is too large";
    }
    entry->mode = parser->modes[entry->type] = (uint32_t)mode;
    parser->mtime += step >> 1 ^ -(step & 1);
    entry->mtime = (int64_t)parser->mtime;
    return NULL;
}

RAX_INLINE const char *take_extents(rax_cursor *body, rax_table_entry *entry, uint64_t *stored) {
    uint64_t count = 0;
    if (!rax_take_varint(body, &count)) {
        return BAD_FIELD;
    }
    if (count > RAX_MEMBER_EXTENTS_MAX) {
        return "member has too many extents";
    }
    entry->extent_count = (uint32_t)count;
    entry->extents.at = body->at;
    *stored = 0;
    for (uint64_t left = entry->size; count != 0; count--) {
        uint64_t hole = 0;
        uint64_t size = 0;
        if (!rax_take_varint(body, &hole) || !rax_take_varint(body, &size)) {
            return BAD_FIELD;
        }
        if (size == 0 || hole + size > left) {
            return "member extent is empty or passes the member's size";
        }
        left -= hole + size;
        *stored += size;
    }
    entry->extents.end = body->at;
    return NULL;
}

RAX_INLINE const char *take_content(rax_table_parser *parser, rax_table_entry *entry) {
    if (entry->type == RAX_MEMBER_FILE && !rax_take_varint(&parser->body, &entry->size)) {
        return BAD_FIELD;
    }
    uint64_t stored = entry->size;
    const char *fault = NULL;
    if (entry->sparse) {
        fault = take_extents(&parser->body, entry, &stored);
    } else if (entry->type == RAX_MEMBER_HARD_LINK || entry->type == RAX_MEMBER_SYMBOLIC_LINK) {
        fault = take_string(&parser->body, RAX_MEMBER_NAME_MAX, &entry->link);
    }
    if (fault != NULL) {
        return fault;
    }
    if (parser->end > parser->text_size || parser->gap + stored > parser->text_size - parser->end) {
        return "member lies beyond the text";
    }
    entry->start = parser->end + parser->gap;
    parser->end = entry->start + stored + -stored % RAX_MEMBER_BLOCK;
    return NULL;
}

RAX_INLINE const char *take_entry(rax_table_parser *parser, rax_table_entry *entry) {
    const unsigned flags = *parser->body.at++;
    entry->type = (rax_member_type)(flags & RAX_MEMBER_TYPE_MASK);
    entry->sparse = (flags & RAX_MEMBER_SPARSE) != 0;
    entry->size = 0;
    entry->link = (rax_cursor){parser->body.at, parser->body.at};
    if ((flags & RAX_MEMBER_RESERVED) != 0 || (entry->sparse && entry->type != RAX_MEMBER_FILE)) {
        return "member flags are not allowed";
    }
    const char *fault = take_name(parser, entry);
    if (fault == NULL) {
        fault = take_changes(parser, flags, entry);
    }
    return fault != NULL ? fault : take_content(parser, entry);
}

rax_status rax_table_next(rax_table_parser *parser, rax_table_entry *entry, rax_error *error) {
    const uint8_t *start = parser->body.at;
    const char *fault = take_entry(parser, entry);
    if (fault != NULL) {
        return rax_damaged(error, parser->file_offset, fault);
    }
    parser->file_offset += (uint64_t)(parser->body.at - start);
    return RAX_OK;
}

rax_status rax_check_member_table(const uint8_t *body, size_t size, uint64_t file_offset,
                                  uint64_t text_size, rax_error *error) {
    if (size == 0) {
        return RAX_OK;
    }
    rax_table_parser parser = {
        .body = {body, body + size}, .file_offset = file_offset, .text_size = text_size};
    while (parser.body.at != parser.body.end) {
        rax_table_entry entry;
        RAX_TRY(rax_table_next(&parser, &entry, error));
    }
    return RAX_OK;
}
