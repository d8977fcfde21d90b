#include "chunk_table_check.h"

#include "base/bytes.h"
#include "base/fail.h"
#include "common/minmax.h"
#include "record_reader.h"

static bool is_section(const rax_record *record, uint64_t type) {
    return record->kind == RAX_KIND_SECTION && record->type == type;
}

static rax_status table_differs(const rax_record *table, rax_error *error) {
    return rax_damaged(error, table->offset, "chunk table does not match its segment");
}

/* Every rule but the one for a table's content. */
static rax_status check_placement(const rax_record_order *order, const rax_record *record,
                                  const uint8_t *body, rax_error *error) {
    if (is_section(record, RAX_SECTION_CHUNK_TABLE) && order->list.count == 0) {
        return rax_damaged(error, record->offset, "chunk table has no segment");
    }
    if (is_section(record, RAX_SECTION_TABLE_LOCATOR)) {
        if (record->offset != order->table_end ||
            record->body_size != RAX_TABLE_LOCATOR_BODY_SIZE) {
            return rax_damaged(error, record->offset, "table locator is misplaced or malformed");
        }
        if (rax_load32(body) != record->end - order->table_offset) {
            return rax_damaged(error, rax_body_offset(record), "table distance is wrong");
        }
    }
    if ((record->kind == RAX_KIND_SEGMENT || record->kind == RAX_KIND_INDEX) &&
        (record->flags & RAX_RECORD_AFTER_TABLE) != 0 && record->offset != order->locator_end) {
        return rax_damaged(error, record->offset, "flag tells of a chunk table that is not there");
    }
    return RAX_OK;
}

static rax_status expect(rax_expected_table *expected, rax_cache *cache, const uint8_t *bytes,
                         uint64_t size, rax_error *error) {
    expected->size += size;
    if (expected->size <= RAX_SECTION_BODY_MAX) {
        RAX_TRY(rax_block_reserve(&expected->block, cache, (size_t)expected->size, error));
        memcpy((uint8_t *)expected->block.data + expected->size - size, bytes, (size_t)size);
    }
    return RAX_OK;
}

rax_status rax_check_table_in_stream(rax_expected_table *expected, rax_cache *cache,
                                     const rax_record_order *order, const rax_record *record,
                                     const uint8_t *header, const uint8_t *body, rax_error *error) {
    RAX_TRY(check_placement(order, record, body, error));
    if (record->kind == RAX_KIND_SEGMENT) {
        expected->size = 0;
    } else if (record->kind == RAX_KIND_CHUNK) {
        RAX_TRY(expect(expected, cache, header, record->header_size, error));
        return expect(expected, cache, body + record->body_size,
                      rax_body_extent(record) - record->body_size, error);
    } else if (is_section(record, RAX_SECTION_CHUNK_TABLE) &&
               (record->body_size != expected->size ||
                memcmp(body, expected->block.data, (size_t)expected->size) != 0)) {
        return table_differs(record, error);
    }
    return RAX_OK;
}

/* Takes from `copies` what the file has from `offset` to `end`, or fails. */
static rax_status take_copy(rax_record_reader *reader, uint64_t offset, uint64_t end,
                            const rax_record *table, rax_cursor *copies, rax_error *error) {
    for (size_t size; offset < end; offset += size, copies->at += size) {
        const uint8_t *bytes;
        RAX_TRY(rax_reader_peek(reader, offset, (size_t)rax_min(end - offset, RAX_READER_BUFFER),
                                &bytes, &size, error));
        if (size == 0 || size > (size_t)(copies->end - copies->at) ||
            memcmp(bytes, copies->at, size) != 0) {
            return table_differs(table, error);
        }
    }
    return RAX_OK;
}

static rax_status compare_with_file(const rax_source *source, const rax_record_order *order,
                                    const rax_record *table, const uint8_t *body,
                                    rax_error *error) {
    rax_record_reader reader;
    rax_reader_init(&reader, source, table->offset);
    const uint64_t segment = order->list.entries[order->list.count - 1].position;
    rax_record record;
    RAX_TRY(rax_reader_expect(&reader, order->origin.offset + segment, order->origin,
                              RAX_KIND_SEGMENT, &record, error));
    rax_cursor copies = {body, body + table->body_size};
    for (uint32_t i = 0; i < order->chunks; i++) {
        RAX_TRY(
            rax_reader_expect(&reader, record.end, order->origin, RAX_KIND_CHUNK, &record, error));
        const uint64_t start = rax_body_offset(&record);
        RAX_TRY(take_copy(&reader, record.offset, start, table, &copies, error));
        RAX_TRY(take_copy(&reader, start + record.body_size, record.end, table, &copies, error));
    }
    return copies.at == copies.end ? RAX_OK : table_differs(table, error);
}

rax_status rax_check_table_in_file(const rax_source *source, const rax_record_order *order,
                                   const rax_record *record, const uint8_t *body,
                                   rax_error *error) {
    RAX_TRY(check_placement(order, record, body, error));
    return is_section(record, RAX_SECTION_CHUNK_TABLE)
               ? compare_with_file(source, order, record, body, error)
               : RAX_OK;
}
