#include "record.h"

#include "base/bytes.h"
#include "base/fail.h"
#include "base/hash.h"
#include "common/minmax.h"

#define PREFIX_SIZE 4U /* Kind, header size, guard and flags. */
#define FIELDS_MAX 5U
#define VARINT 0U

typedef struct field {
    const char *name;
    unsigned width; /* In bytes, or VARINT. */
    size_t member;
} field;

#define FIELD(name, width, member)                                                                 \
    { name, width, offsetof(rax_record, member) }
#define BODY_FIELDS FIELD("body size", VARINT, body_size), FIELD("content hash", 4, content_hash)

static const struct header_layout {
    uint8_t flags; /* The required flags that the kind defines. */
    uint64_t body_max;
    field fields[FIELDS_MAX + 1];
} layouts[] = {
    [RAX_KIND_SEGMENT -
     RAX_KIND_FIRST] = {.fields = {FIELD("salt", 4, salt), FIELD("position", VARINT, position),
                                   FIELD("text offset", VARINT, text_offset),
                                   FIELD("index distance", VARINT, index_distance),
                                   FIELD("codec", VARINT, codec)}},
    [RAX_KIND_CHUNK -
        RAX_KIND_FIRST] = {.flags = RAX_CHUNK_PENDING,
                           .body_max = RAX_CHUNK_BODY_MAX,
                           .fields = {BODY_FIELDS, FIELD("text size", VARINT, text_size),
                                      FIELD("newlines", VARINT, newlines),
                                      FIELD("notes size", VARINT, notes_size)}},
    [RAX_KIND_SECTION -
        RAX_KIND_FIRST] = {.body_max = RAX_SECTION_BODY_MAX,
                           .fields = {BODY_FIELDS, FIELD("type", VARINT, type),
                                      FIELD("section distance", VARINT, section_distance)}},
    [RAX_KIND_INDEX -
        RAX_KIND_FIRST] = {.body_max = RAX_INDEX_BODY_MAX,
                           .fields = {BODY_FIELDS, FIELD("segments", VARINT, segments),
                                      FIELD("section distance", VARINT, section_distance)}},
    [RAX_KIND_TRAILER - RAX_KIND_FIRST] = {.fields = {FIELD("position", 8, position),
                                                      FIELD("index distance", 4, index_distance)}},
};

static const struct header_layout *layout_of(uint8_t kind) {
    const bool known = kind >= RAX_KIND_SEGMENT && kind <= RAX_KIND_TRAILER;
    return known ? &layouts[kind - RAX_KIND_FIRST] : NULL;
}

static bool take_field(rax_cursor *cursor, unsigned width, uint64_t *value) {
    if (width == VARINT) {
        return rax_take_varint(cursor, value);
    }
    if ((size_t)(cursor->end - cursor->at) < width) {
        return false;
    }
    *value = 0;
    for (unsigned i = 0; i < width; i++) {
        *value |= (uint64_t)*cursor->at++ << (8 * i);
    }
    return true;
}

static rax_status cut_short(rax_error *error, uint64_t end) {
    return rax_fail(error, RAX_ERROR_TRUNCATED, end, "file ends before its trailer");
}

static rax_status unsupported(rax_error *error, uint64_t offset, const char *cause) {
    return rax_fail(error, RAX_ERROR_UNSUPPORTED, offset, cause);
}

static rax_status wrong_magic(rax_error *error, uint64_t offset) {
    return offset == 0 ? rax_fail(error, RAX_ERROR_NOT_RAX, 0, "file does not start with the magic")
                       : rax_damaged(error, offset, "bytes where a stream header should start");
}

rax_status rax_parse_stream_header(const uint8_t *bytes, size_t size, uint64_t offset,
                                   rax_record *record, rax_error *error) {
    enum { VERSION = 4, FLAGS = 5, SALT = 8, CHECK = 12 };
    *record = (rax_record){.offset = offset,
                           .end = offset + RAX_STREAM_HEADER_SIZE,
                           .kind = RAX_KIND_STREAM,
                           .header_size = RAX_STREAM_HEADER_SIZE};
    const bool magic = size == 0 || memcmp(bytes, RAX_MAGIC, rax_min(size, RAX_MAGIC_SIZE)) == 0;
    if (size < RAX_STREAM_HEADER_SIZE) {
        return magic ? cut_short(error, offset + size) : wrong_magic(error, offset);
    }
    uint8_t mended[CHECK] = RAX_MAGIC;
    memcpy(mended + RAX_MAGIC_SIZE, bytes + RAX_MAGIC_SIZE, CHECK - RAX_MAGIC_SIZE);
    record->salt = rax_load32(bytes + SALT);
    record->check = rax_load32(bytes + CHECK);
    const bool matches = rax_hash(mended, sizeof mended, 0) == record->check;
    if (!magic) {
        return matches ? rax_damaged(error, offset, "magic is wrong") : wrong_magic(error, offset);
    }
    if (!matches) {
        return rax_damaged(error, offset, "stream header check does not match");
    }
    record->sealed = true;
    if (bytes[VERSION] != RAX_FORMAT_VERSION) {
        return unsupported(error, offset + VERSION, "unknown format version");
    }
    if (bytes[FLAGS] != 0) {
        return unsupported(error, offset + FLAGS, "unknown required stream flag");
    }
    return RAX_OK;
}

/* Judges each of the first bytes as soon as it is there. */
static rax_status parse_prefix(const uint8_t *bytes, size_t size, uint64_t offset,
                               rax_record *record, rax_error *error) {
    *record = (rax_record){.offset = offset};
    if (size >= 1 && bytes[0] < RAX_KIND_FIRST) {
        return rax_damaged(error, offset, "bytes where a record should start");
    }
    if (size >= 2 && (bytes[1] < RAX_RECORD_HEADER_MIN || bytes[1] > RAX_RECORD_HEADER_MAX)) {
        return rax_damaged(error, offset + 1, "header size is out of range");
    }
    if (size >= 3 && !rax_may_start_record(bytes)) {
        return rax_damaged(error, offset + 2, "guard does not match");
    }
    if (size < 3 || size < bytes[1]) {
        return cut_short(error, offset + size);
    }
    record->kind = bytes[0];
    record->header_size = bytes[1];
    record->flags = bytes[3];
    record->check = rax_load32(bytes + record->header_size - RAX_CHECK_SIZE);
    return RAX_OK;
}

static rax_status parse_fields(const uint8_t *bytes, rax_record *record, rax_error *error) {
    rax_cursor cursor = {bytes + PREFIX_SIZE, bytes + record->header_size - RAX_CHECK_SIZE};
    for (const field *next = layout_of(record->kind)->fields; next->name != NULL; next++) {
        const uint64_t offset = record->offset + (uint64_t)(cursor.at - bytes);
        if (!take_field(&cursor, next->width, (uint64_t *)((char *)record + next->member))) {
            return rax_damaged(error, offset, "field is malformed or overruns its header");
        }
    }
    const uint64_t offset = record->offset + (uint64_t)(cursor.at - bytes);
    const size_t rest = (size_t)(cursor.end - cursor.at);
    if (rest > 0 && record->kind != RAX_KIND_CHUNK) {
        return rax_damaged(error, offset, "fields do not fill their header");
    }
    if (rest > RAX_CHUNK_SUMMARY_MAX) {
        return rax_damaged(error, offset, "summary is too long");
    }
    record->summary_size = (uint8_t)rest;
    memcpy(record->summary, cursor.at, rest);
    return RAX_OK;
}

static const char *chunk_fault(const rax_record *record) {
    if (record->text_size == 0) {
        return "chunk has no text";
    }
    if (record->text_size > RAX_SEGMENT_TEXT_MAX) {
        return "segment has too much text";
    }
    if (record->newlines > record->text_size) {
        return "more newlines than text";
    }
    if (record->notes_size > record->body_size) {
        return "notes are larger than the body";
    }
    if (record->body_size > RAX_CHUNK_BODY_FACTOR * record->text_size + RAX_CHUNK_BODY_EXTRA) {
        return "body is too large";
    }
    return NULL;
}

static const char *field_fault(const rax_record *record, rax_origin origin) {
    const bool segment = record->kind == RAX_KIND_SEGMENT;
    if (record->body_size > layout_of(record->kind)->body_max) {
        return "body is too large";
    }
    if (segment && record->salt != origin.salt) {
        return "salt is not the stream's";
    }
    if ((segment || record->kind == RAX_KIND_TRAILER) &&
        record->position != record->offset - origin.offset) {
        return "position is wrong";
    }
    return record->kind == RAX_KIND_CHUNK ? chunk_fault(record) : NULL;
}

rax_status rax_parse_record(const uint8_t *bytes, size_t size, uint64_t offset, rax_origin origin,
                            rax_record *record, rax_error *error) {
    RAX_TRY(parse_prefix(bytes, size, offset, record, error));
    const uint64_t seed = offset - origin.offset + ((uint64_t)origin.salt << 32);
    if (rax_hash(bytes, record->header_size - RAX_CHECK_SIZE, seed) != record->check) {
        return rax_damaged(error, offset, "header check does not match");
    }
    record->sealed = true;
    const struct header_layout *layout = layout_of(record->kind);
    if (layout == NULL) {
        return unsupported(error, offset, "unknown record kind");
    }
    if ((record->flags & RAX_RECORD_REQUIRED_FLAGS & ~layout->flags) != 0) {
        return unsupported(error, offset + 3, "unknown required record flag");
    }
    RAX_TRY(parse_fields(bytes, record, error));
    const char *fault = field_fault(record, origin);
    if (fault != NULL) {
        return rax_damaged(error, offset, fault);
    }
    record->end = rax_body_offset(record) + rax_body_extent(record);
    return RAX_OK;
}

bool rax_recognize_segment(const uint8_t *bytes, size_t size, uint64_t offset, rax_origin *origin,
                           rax_record *record) {
    rax_error ignored;
    if (size == 0 || bytes[0] != RAX_KIND_SEGMENT ||
        parse_prefix(bytes, size, offset, record, &ignored) != RAX_OK ||
        parse_fields(bytes, record, &ignored) != RAX_OK ||
        record->position < RAX_STREAM_HEADER_SIZE) {
        return false;
    }
    *origin = (rax_origin){offset - record->position, (uint32_t)record->salt};
    return rax_parse_record(bytes, size, offset, *origin, record, &ignored) == RAX_OK;
}

typedef struct reporter {
    const uint8_t *bytes;
    uint64_t offset;
    const rax_visitor *visitor;
    int result;
} reporter;

static void report(reporter *to, const char *name, const uint8_t *at, const uint8_t *end,
                   uint64_t value) {
    if (to->result == 0) {
        to->result =
            to->visitor->field(to->visitor->context, name, to->offset + (uint64_t)(at - to->bytes),
                               (uint64_t)(end - at), value);
    }
}

/* False if the bytes ran out. */
static bool report_fields(reporter *to, rax_cursor *cursor, const field *fields) {
    for (; fields->name != NULL; fields++) {
        const uint8_t *at = cursor->at;
        uint64_t value;
        if (!take_field(cursor, fields->width, &value)) {
            return false;
        }
        report(to, fields->name, at, cursor->at, value);
    }
    return true;
}

static void report_record(reporter *to, rax_cursor cursor) {
    static const field prefix[] = {
        {"kind", 1, 0}, {"header size", 1, 0}, {"guard", 1, 0}, {"flags", 1, 0}, {0}};
    const uint8_t *bytes = cursor.at;
    if (!report_fields(to, &cursor, prefix) || !rax_may_start_record(bytes) ||
        bytes[1] < RAX_RECORD_HEADER_MIN) {
        return;
    }
    const size_t size = (size_t)(cursor.end - bytes), check = bytes[1] - RAX_CHECK_SIZE;
    const struct header_layout *layout = layout_of(bytes[0]);
    cursor.end = bytes + rax_min(size, check);
    if (layout != NULL && report_fields(to, &cursor, layout->fields) &&
        bytes[0] == RAX_KIND_CHUNK && cursor.at < cursor.end) {
        report(to, "summary", cursor.at, cursor.end, 0);
    }
    if (size >= bytes[1]) {
        report(to, "check", bytes + check, bytes + bytes[1], rax_load32(bytes + check));
    }
}

rax_status rax_report_header(const uint8_t *bytes, size_t size, uint64_t offset, bool stream,
                             const rax_visitor *visitor, rax_error *error) {
    static const field stream_fields[] = {{"magic", 4, 0},
                                          {"version", 1, 0},
                                          {"required flags", 1, 0},
                                          {"optional flags", 2, 0},
                                          {"salt", 4, 0},
                                          {"check", 4, 0},
                                          {0}};
    if (visitor->field == NULL) {
        return RAX_OK;
    }
    reporter to = {bytes, offset, visitor, 0};
    rax_cursor cursor = {bytes, bytes + size};
    if (stream) {
        report_fields(&to, &cursor, stream_fields);
    } else {
        report_record(&to, cursor);
    }
    return rax_callback_status(error, to.result);
}

rax_status rax_check_page(const uint8_t *page, uint64_t number, uint64_t body_offset,
                          uint64_t body_size, uint32_t check, uint32_t expected, rax_error *error) {
    const uint64_t start = number << RAX_PAGE_LOG;
    const size_t size = (size_t)rax_min(RAX_PAGE_SIZE, body_size - start);
    if (rax_hash(page, size, ((uint64_t)check << 32) + number) != expected) {
        return rax_damaged(error, body_offset + start, "page check does not match");
    }
    return RAX_OK;
}

rax_status rax_check_pages(const rax_record *record, const uint8_t *body, uint64_t first,
                           uint64_t end, rax_error *error) {
    const uint8_t *checks = body + record->body_size;
    for (uint64_t page = first; page < end; page++) {
        RAX_TRY(rax_check_page(body + (page << RAX_PAGE_LOG), page, rax_body_offset(record),
                               record->body_size, record->check,
                               rax_load32(checks + RAX_CHECK_SIZE * page), error));
    }
    return RAX_OK;
}

rax_status rax_check_body(const rax_record *record, const uint8_t *body, rax_error *error) {
    RAX_TRY(rax_check_pages(record, body, 0, rax_page_count(record->body_size), error));
    if ((record->kind == RAX_KIND_SECTION || record->kind == RAX_KIND_INDEX) &&
        rax_hash(body, (size_t)record->body_size, 0) != record->content_hash) {
        return rax_damaged(error, rax_body_offset(record), "content hash does not match");
    }
    return RAX_OK;
}

uint32_t rax_next_digest(uint32_t digest, uint32_t chunk_check) {
    const uint32_t stored = htole32(chunk_check);
    return rax_hash(&stored, sizeof stored, digest);
}

rax_chunk rax_chunk_of(const rax_record *record, uint32_t number, uint32_t text_offset) {
    rax_chunk chunk = {
        .payload_size = (uint32_t)(record->body_size - record->notes_size),
        .text_offset = text_offset,
        .text_size = (uint32_t)record->text_size,
        .number = number,
        .newlines = (uint32_t)record->newlines,
        .body_size = (uint32_t)record->body_size,
        .check = record->check,
        .content_hash = (uint32_t)record->content_hash,
        .file_offset = rax_body_offset(record),
        .summary_size = record->summary_size,
    };
    memcpy(chunk.summary, record->summary, sizeof chunk.summary);
    return chunk;
}
