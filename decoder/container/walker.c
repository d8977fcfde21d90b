#include "walker.h"

#include "base/bytes.h"

static rax_status report_share(const rax_walker *walker, const char *name, uint64_t bytes,
                               rax_error *error) {
    const rax_visitor *to = &walker->visitor;
    if (to->share == NULL || bytes == 0) {
        return RAX_OK;
    }
    return rax_callback_status(error, to->share(to->context, name, 8 * bytes));
}

static rax_status report_field(const rax_walker *walker, const char *name, uint64_t offset,
                               uint64_t size, uint64_t value, rax_error *error) {
    const rax_visitor *to = &walker->visitor;
    if (to->field == NULL || size == 0) {
        return RAX_OK;
    }
    return rax_callback_status(error, to->field(to->context, name, offset, size, value));
}

/* A block that is one field and one share. */
static rax_status report_block(const rax_walker *walker, const char *name, uint64_t offset,
                               uint64_t size, rax_error *error) {
    RAX_TRY(report_field(walker, name, offset, size, 0, error));
    return report_share(walker, name, size, error);
}

static rax_status report_page_checks(const rax_walker *walker, const rax_record *record,
                                     rax_error *error) {
    const uint64_t offset = rax_body_offset(record) + record->body_size;
    return report_block(walker, "page checks", offset, record->end - offset, error);
}

rax_status rax_walk_end_segment(rax_walker *walker, rax_error *error) {
    const rax_visitor *to = &walker->visitor;
    const rax_segment_info segment = walker->segment;
    walker->segment = (rax_segment_info){0};
    if (segment.chunks == 0 || to->segment == NULL) {
        return RAX_OK;
    }
    return rax_callback_status(error, to->segment(to->context, &segment));
}

static const char *share_of_section(const rax_record *section) {
    return section->type == RAX_SECTION_CHUNK_TABLE || section->type == RAX_SECTION_TABLE_LOCATOR
               ? "chunk tables"
               : "sections";
}

rax_status rax_walk_header(rax_walker *walker, const rax_record *record, rax_error *error) {
    if (record->kind == RAX_KIND_SEGMENT) {
        walker->segment =
            (rax_segment_info){.codec = (rax_codec)record->codec, .file_offset = record->offset};
    }
    const char *name = record->kind == RAX_KIND_INDEX     ? "index"
                       : record->kind == RAX_KIND_SECTION ? share_of_section(record)
                                                          : "headers";
    return report_share(walker, name, record->header_size, error);
}

static rax_status report_entries(const rax_walker *walker, const rax_record *index,
                                 const uint8_t *body, rax_error *error) {
    static const char *const names[] = {"distance", "text size", "newlines", "digest"};
    enum { DIGEST = 3 };
    rax_cursor cursor = {body, body + index->body_size};
    for (unsigned field = 0;; field = field == DIGEST ? 0 : field + 1) {
        const uint8_t *at = cursor.at;
        uint64_t value;
        if (field == DIGEST && (size_t)(cursor.end - at) >= RAX_CHECK_SIZE) {
            value = rax_load32(at);
            cursor.at += RAX_CHECK_SIZE;
        } else if (field == DIGEST || !rax_take_varint(&cursor, &value)) {
            return RAX_OK;
        }
        RAX_TRY(report_field(walker, names[field], rax_body_offset(index) + (uint64_t)(at - body),
                             (uint64_t)(cursor.at - at), value, error));
    }
}

static rax_status report_section(const rax_walker *walker, const rax_record *section,
                                 const uint8_t *body, rax_error *error) {
    const bool is_locator = section->type == RAX_SECTION_TABLE_LOCATOR &&
                            section->body_size == RAX_TABLE_LOCATOR_BODY_SIZE;
    const char *name = is_locator                                 ? "table distance"
                       : section->type == RAX_SECTION_CHUNK_TABLE ? "chunk table"
                                                                  : "body";
    RAX_TRY(report_field(walker, name, rax_body_offset(section), section->body_size,
                         is_locator ? rax_load32(body) : 0, error));
    return report_share(walker, share_of_section(section), section->body_size, error);
}

rax_status rax_walk_body(const rax_walker *walker, const rax_record *record, const uint8_t *body,
                         rax_error *error) {
    if (record->kind == RAX_KIND_INDEX) {
        RAX_TRY(report_entries(walker, record, body, error));
        RAX_TRY(report_share(walker, "index", record->body_size, error));
    } else if (record->kind == RAX_KIND_SECTION) {
        RAX_TRY(report_section(walker, record, body, error));
    } else {
        return RAX_OK;
    }
    return report_page_checks(walker, record, error);
}

rax_status rax_walk_chunk(rax_walker *walker, const rax_record *record, const rax_pass *pass,
                          uint64_t offset) {
    const rax_visitor *to = &walker->visitor;
    const rax_chunk *chunk = pass->chunk;
    rax_segment_info *segment = &walker->segment;
    if (segment->chunks++ == 0) {
        segment->offset = offset;
    }
    segment->size += chunk->text_size;
    segment->newlines += chunk->newlines;
    segment->file_size = record->end - segment->file_offset;
    if (to->chunk != NULL) {
        const rax_chunk_info info = {.codec = segment->codec,
                                     .number = chunk->number,
                                     .offset = offset,
                                     .size = chunk->text_size,
                                     .newlines = chunk->newlines,
                                     .file_offset = record->offset,
                                     .file_size = record->end - record->offset,
                                     .text = pass->text};
        RAX_TRY(rax_callback_status(pass->error, to->chunk(to->context, &info)));
    }
    RAX_TRY(rax_find_codec_decoder(segment->codec)->walk(pass, to, offset));
    RAX_TRY(report_block(walker, "notes", chunk->file_offset + chunk->payload_size,
                         record->notes_size, pass->error));
    return report_page_checks(walker, record, pass->error);
}
