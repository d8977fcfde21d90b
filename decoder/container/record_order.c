#include "record_order.h"

#include "base/bytes.h"
#include "common/invariant.h"
#include "member_table.h"

#define TEXT_MAX ((uint64_t)INT64_MAX)

bool rax_order_expects_stream(const rax_record_order *order, const uint8_t *bytes, size_t size) {
    return order->previous == 0 ||
           (order->previous == RAX_KIND_TRAILER && size > 0 && bytes[0] == RAX_KIND_STREAM);
}

rax_status rax_order_parse(const rax_record_order *order, const uint8_t *bytes, size_t size,
                           rax_record *record, rax_error *error) {
    if (rax_order_expects_stream(order, bytes, size)) {
        return rax_parse_stream_header(bytes, size, order->offset, record, error);
    }
    const rax_status status =
        rax_parse_record(bytes, size, order->offset, order->origin, record, error);
    if (order->previous == RAX_KIND_TRAILER && size > 0 && bytes[0] < RAX_KIND_FIRST) {
        error->cause = "bytes after the trailer";
    }
    return status;
}

static uint64_t position_of(const rax_record_order *order) {
    return order->offset - order->origin.offset;
}

static bool points_to(const rax_record_order *order, uint64_t distance, uint64_t position) {
    return order->partial || distance == (position == 0 ? 0 : position_of(order) - position);
}

static void start_stream(rax_record_order *order, rax_origin origin) {
    order->origin = origin;
    order->partial = false;
    order->earlier_text += order->text_size;
    order->text_size = order->index_position = order->section_position = 0;
    order->index_check = 0;
    order->list.segments = order->list.count = 0;
}

static void merge_runs(rax_record_order *order) {
    rax_index_list *list = &order->list;
    for (uint64_t n = list->segments; n > 0 && n % RAX_INDEX_FANOUT == 0; n /= RAX_INDEX_FANOUT) {
        RAX_ASSERT(list->count >= RAX_INDEX_FANOUT);
        rax_index_entry run = {.position = order->index_position, .digest = order->index_check};
        for (unsigned i = 0; i < RAX_INDEX_FANOUT; i++) {
            const rax_index_entry *entry = &list->entries[--list->count];
            run.text_size += entry->text_size;
            run.newlines += entry->newlines;
        }
        list->entries[list->count++] = run;
    }
}

static const char *add_segment(rax_record_order *order, const rax_record *record) {
    rax_index_list *list = &order->list;
    if (record->text_offset != order->text_size) {
        return "text offset is wrong";
    }
    if (!points_to(order, record->index_distance, order->index_position)) {
        return "index distance is wrong";
    }
    if (order->partial) {
        list->segments = list->count = 0;
    }
    if (list->segments > 0 && list->segments % RAX_INDEX_FANOUT == 0 &&
        order->index_position < list->entries[list->count - 1].position) {
        return "index record is missing after 16 segments";
    }
    merge_runs(order);
    RAX_ASSERT(list->count < RAX_TAIL_ENTRIES_MAX);
    list->entries[list->count++] =
        (rax_index_entry){.position = record->position, .digest = record->check};
    list->segments++;
    order->codec = record->codec;
    order->chunks = 0;
    return NULL;
}

const char *rax_chunk_misfit(const rax_codec_decoder *codec, uint32_t chunks, uint64_t text_size,
                             const rax_record *chunk) {
    if (chunks == (codec->many_chunks ? RAX_SEGMENT_CHUNKS_MAX : 1)) {
        return "segment has too many chunks";
    }
    if (text_size + chunk->text_size > RAX_SEGMENT_TEXT_MAX) {
        return "segment has too much text";
    }
    return chunk->summary_size > 0 && !codec->has_summary ? "codec defines no summary" : NULL;
}

static const char *add_chunk(rax_record_order *order, const rax_record *record) {
    if (order->previous != RAX_KIND_SEGMENT && order->previous != RAX_KIND_CHUNK) {
        return "chunk is outside a segment";
    }
    RAX_ASSERT(order->list.count > 0);
    rax_index_entry *segment = &order->list.entries[order->list.count - 1];
    const char *misfit = rax_chunk_misfit(rax_find_codec_decoder(order->codec), order->chunks,
                                          segment->text_size, record);
    if (misfit != NULL) {
        return misfit;
    }
    if (record->text_size > TEXT_MAX - rax_order_text(order)) {
        return "file has too much text";
    }
    segment->text_size += record->text_size;
    segment->newlines += record->newlines;
    segment->digest = rax_next_digest(segment->digest, record->check);
    order->text_size += record->text_size;
    order->chunks++;
    return NULL;
}

static const char *add_section_or_index(rax_record_order *order, const rax_record *record) {
    if (!points_to(order, record->section_distance, order->section_position)) {
        return "section distance is wrong";
    }
    if (record->kind == RAX_KIND_SECTION) {
        order->section_position = position_of(order);
        if (record->type == RAX_SECTION_CHUNK_TABLE) {
            order->table_offset = record->offset;
            order->table_end = record->end;
        } else if (record->type == RAX_SECTION_TABLE_LOCATOR) {
            order->locator_end = record->end;
        }
        return NULL;
    }
    if (!order->partial && record->segments != order->list.segments) {
        return "segment count is wrong";
    }
    order->index_position = position_of(order);
    order->index_check = record->check;
    return NULL;
}

static const char *add_trailer(const rax_record_order *order, const rax_record *record) {
    if (order->previous != RAX_KIND_INDEX) {
        return "trailer does not follow an index record";
    }
    const uint64_t distance = position_of(order) - order->index_position;
    return record->index_distance == distance ? NULL : "index distance is wrong";
}

/* Returns the rule that the record breaks, or NULL. */
static const char *add_record(rax_record_order *order, const rax_record *record) {
    if (order->previous == RAX_KIND_SEGMENT && record->kind != RAX_KIND_CHUNK) {
        return "segment has no chunk";
    }
    switch (record->kind) {
    case RAX_KIND_STREAM:
        start_stream(order, (rax_origin){record->offset, (uint32_t)record->salt});
        return NULL;
    case RAX_KIND_SEGMENT:
        return add_segment(order, record);
    case RAX_KIND_CHUNK:
        return add_chunk(order, record);
    case RAX_KIND_TRAILER:
        return add_trailer(order, record);
    default:
        return add_section_or_index(order, record);
    }
}

rax_status rax_order_add(rax_record_order *order, const rax_record *record, rax_error *error) {
    if (record->kind == RAX_KIND_SEGMENT && rax_find_codec_decoder(record->codec) == NULL) {
        return rax_fail(error, RAX_ERROR_UNSUPPORTED, record->offset, "unknown codec");
    }
    const char *fault = add_record(order, record);
    if (fault != NULL) {
        return rax_damaged(error, record->offset, fault);
    }
    order->previous = record->kind;
    order->offset = record->end;
    return RAX_OK;
}

static bool take_entry(rax_cursor *cursor, uint64_t index_position, rax_index_entry *entry) {
    uint64_t distance;
    if (!rax_take_varint(cursor, &distance) || !rax_take_varint(cursor, &entry->text_size) ||
        !rax_take_varint(cursor, &entry->newlines) ||
        (size_t)(cursor->end - cursor->at) < RAX_CHECK_SIZE) {
        return false;
    }
    entry->position = index_position - distance;
    entry->digest = rax_load32(cursor->at);
    cursor->at += RAX_CHECK_SIZE;
    return distance > 0 && distance <= index_position - RAX_STREAM_HEADER_SIZE;
}

static rax_status wrong_index(rax_error *error, const rax_record *index, const uint8_t *body,
                              const uint8_t *at) {
    return rax_damaged(error, rax_body_offset(index) + (uint64_t)(at - body),
                       "index does not match the segments");
}

rax_status rax_order_check_body(const rax_record_order *order, const rax_record *record,
                                const uint8_t *body, bool strict, rax_error *error) {
    RAX_TRY(rax_check_body(record, body, error));
    if (strict && record->kind == RAX_KIND_SECTION && record->type == RAX_SECTION_MEMBERS) {
        return rax_check_member_table(body, (size_t)record->body_size, rax_body_offset(record),
                                      order->text_size, error);
    }
    if (record->kind != RAX_KIND_INDEX || order->partial) {
        return RAX_OK;
    }
    rax_cursor cursor = {body, body + record->body_size};
    for (uint32_t i = 0; i < order->list.count; i++) {
        const rax_index_entry *right = &order->list.entries[i];
        const uint8_t *at = cursor.at;
        rax_index_entry entry;
        if (!take_entry(&cursor, order->index_position, &entry) ||
            entry.position != right->position || entry.text_size != right->text_size ||
            entry.newlines != right->newlines || entry.digest != right->digest) {
            return wrong_index(error, record, body, at);
        }
    }
    return cursor.at == cursor.end ? RAX_OK : wrong_index(error, record, body, cursor.at);
}

rax_chunk rax_order_chunk(const rax_record_order *order, const rax_record *record) {
    const uint64_t end = order->list.entries[order->list.count - 1].text_size;
    return rax_chunk_of(record, order->chunks - 1, (uint32_t)(end - record->text_size));
}

void rax_order_enter(rax_record_order *order, rax_origin origin, uint64_t offset,
                     uint64_t earlier_text, uint64_t text_size) {
    *order = (rax_record_order){.offset = offset,
                                .origin = origin,
                                .previous = RAX_KIND_STREAM,
                                .partial = true,
                                .locator_end = offset, /* For all that is known. */
                                .earlier_text = earlier_text,
                                .text_size = text_size};
}

static uint32_t entries_for(uint64_t segments) {
    if (segments == 0) {
        return 0;
    }
    uint32_t count = 1;
    for (uint64_t rest = segments - 1; rest > 0; rest /= RAX_INDEX_FANOUT) {
        count += (uint32_t)(rest % RAX_INDEX_FANOUT);
    }
    return count;
}

/* Reads the list, with the checks that are possible without the segments. */
static rax_status take_list(rax_record_order *order, const rax_record *index, const uint8_t *body,
                            rax_error *error) {
    rax_index_list *list = &order->list;
    rax_cursor cursor = {body, body + index->body_size};
    list->segments = index->segments;
    list->count = entries_for(index->segments);
    for (uint32_t i = 0; i < list->count; i++) {
        rax_index_entry *entry = &list->entries[i];
        const uint8_t *at = cursor.at;
        if (!take_entry(&cursor, order->index_position, entry) || entry->text_size == 0 ||
            entry->text_size > TEXT_MAX - order->text_size || entry->newlines > entry->text_size ||
            (i > 0 && entry->position <= entry[-1].position)) {
            return wrong_index(error, index, body, at);
        }
        order->text_size += entry->text_size;
    }
    return cursor.at == cursor.end ? RAX_OK : wrong_index(error, index, body, cursor.at);
}

rax_status rax_order_resume(rax_record_order *order, rax_origin origin, const rax_record *index,
                            const uint8_t *body, rax_error *error) {
    const uint64_t position = index->offset - origin.offset;
    if (index->section_distance > position - RAX_STREAM_HEADER_SIZE) {
        return rax_damaged(error, index->offset, "section distance is wrong");
    }
    order->earlier_text = order->text_size = order->codec = order->chunks = 0;
    start_stream(order, origin);
    order->offset = index->end;
    order->previous = RAX_KIND_INDEX;
    order->index_position = position;
    order->index_check = index->check;
    if (index->section_distance > 0) {
        order->section_position = position - index->section_distance;
    }
    return take_list(order, index, body, error);
}
