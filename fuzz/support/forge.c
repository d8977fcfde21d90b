#include "forge.h"

#include <rax_format.h>
#include <stdlib.h>
#include <xxhash.h>

enum { RECORD_PREFIX = 4 };

static uint32_t hash(const void *data, size_t size, uint64_t seed) {
    return (uint32_t)XXH3_64bits_withSeed(data, size, seed);
}

static uint64_t faulty(forge *self, uint64_t value) {
    if (self->fault != 0 && self->fault_delay-- == 0) {
        value += self->fault;
        self->fault = 0;
    }
    return value;
}

static void put(forge *self, fuzz_bytes *bytes, uint64_t value, size_t width) {
    fuzz_append_number(bytes, faulty(self, value), width);
}

static uint64_t put_varint(forge *self, fuzz_bytes *bytes, uint64_t value) {
    value = faulty(self, value);
    fuzz_append_varint(bytes, value);
    return value;
}

static uint64_t position(const forge *self) {
    return self->file.size - self->stream_start;
}

static uint64_t distance_to(const forge *self, uint64_t earlier) {
    return earlier == 0 ? 0 : position(self) - earlier;
}

/* Frees `fields`, and returns the header's check. */
static uint32_t put_header(forge *self, uint8_t kind, uint8_t flags, fuzz_bytes *fields) {
    size_t start = self->file.size;
    uint64_t seed = position(self) + ((uint64_t)self->salt << 32);
    uint8_t size = (uint8_t)(RECORD_PREFIX + fields->size + RAX_CHECK_SIZE);
    uint8_t prefix[RECORD_PREFIX] = {kind, size, kind ^ size ^ 0xFFU, (uint8_t)faulty(self, flags)};
    fuzz_append(&self->file, prefix, sizeof prefix);
    fuzz_append(&self->file, fields->data, fields->size);
    free(fields->data);
    uint32_t check = hash(self->file.data + start, self->file.size - start, seed);
    fuzz_append_number(&self->file, check, RAX_CHECK_SIZE);
    return check;
}

static void put_body(forge *self, const uint8_t *body, size_t size, uint32_t check) {
    fuzz_append(&self->file, body, size);
    for (size_t at = 0; at < size; at += RAX_PAGE_SIZE) {
        uint64_t seed = ((uint64_t)check << 32) + at / RAX_PAGE_SIZE;
        uint32_t page_check = hash(body + at, fuzz_min(RAX_PAGE_SIZE, size - at), seed);
        fuzz_append_number(&self->file, page_check, RAX_CHECK_SIZE);
    }
}

static fuzz_bytes body_fields(forge *self, size_t body_size, uint32_t content_hash) {
    fuzz_bytes fields = {0};
    put_varint(self, &fields, body_size);
    put(self, &fields, content_hash, sizeof content_hash);
    return fields;
}

void forge_stream(forge *self, uint32_t salt) {
    segment_text_end(&self->segment);
    *self = (forge){.file = self->file,
                    .fault = self->fault,
                    .fault_delay = self->fault_delay,
                    .stream_start = self->file.size,
                    .salt = salt};
    fuzz_append(&self->file, RAX_MAGIC, RAX_MAGIC_SIZE);
    put(self, &self->file, RAX_FORMAT_VERSION, 4); /* With the flags. */
    put(self, &self->file, salt, sizeof salt);
    uint32_t check = hash(self->file.data + self->stream_start, (size_t)position(self), 0);
    fuzz_append_number(&self->file, check, RAX_CHECK_SIZE);
}

/* Each factor of 16 in the number of segments so far completes one run. */
static void merge_entries(forge *self) {
    for (uint64_t n = self->segments; n != 0 && n % RAX_INDEX_FANOUT == 0; n /= RAX_INDEX_FANOUT) {
        rax_index_entry run = {.position = self->index_position, .digest = self->index_check};
        for (unsigned i = 0; i < RAX_INDEX_FANOUT; i++) {
            const rax_index_entry *entry = &self->entries[--self->entry_count];
            run.text_size += entry->text_size;
            run.newlines += entry->newlines;
        }
        self->entries[self->entry_count++] = run;
    }
}

void forge_segment(forge *self, uint64_t codec) {
    merge_entries(self);
    rax_index_entry entry = {.position = position(self)};
    fuzz_bytes fields = {0};
    put(self, &fields, self->salt, sizeof self->salt);
    put_varint(self, &fields, entry.position);
    put_varint(self, &fields, self->text_size);
    put_varint(self, &fields, distance_to(self, self->index_position));
    put_varint(self, &fields, codec);
    entry.digest = put_header(self, RAX_KIND_SEGMENT, 0, &fields);
    self->entries[self->entry_count++] = entry;
    self->segments++;
    segment_text_start(&self->segment, codec);
}

static size_t count_newlines(const uint8_t *text, size_t size) {
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        count += text[i] == '\n';
    }
    return count;
}

static void put_line_counts(forge *self, fuzz_bytes *body, const uint8_t *text, size_t size) {
    size_t blocks = (size - 1) / RAX_LINE_BLOCK;
    put_varint(self, body, RAX_NOTE_LINE_COUNTS);
    put_varint(self, body, blocks * sizeof(uint16_t));
    for (size_t i = 0; i < blocks; i++) {
        put(self, body, count_newlines(text + i * RAX_LINE_BLOCK, RAX_LINE_BLOCK), 2);
    }
}

static void count_chunk(forge *self, uint64_t text_size, uint64_t newlines, uint32_t check) {
    self->text_size += text_size;
    if (self->entry_count != 0) {
        rax_index_entry *entry = &self->entries[self->entry_count - 1];
        fuzz_bytes bytes = {0};
        fuzz_append_number(&bytes, check, RAX_CHECK_SIZE);
        entry->digest = hash(bytes.data, bytes.size, entry->digest);
        entry->text_size += text_size;
        entry->newlines += newlines;
        free(bytes.data);
    }
}

void forge_add_chunk(forge *self, const forge_chunk *chunk) {
    const uint8_t *text =
        segment_text_decode(&self->segment, chunk->text_size, chunk->summary, chunk->payload);
    size_t known = text == NULL ? 0 : chunk->text_size;

    fuzz_bytes body = {0};
    fuzz_append(&body, chunk->payload.data, chunk->payload.size);
    if (chunk->counts_lines && text != NULL) {
        put_line_counts(self, &body, text, known);
    }
    fuzz_append(&body, chunk->notes.data, chunk->notes.size);

    fuzz_bytes fields = body_fields(self, body.size, hash(text, known, 0));
    uint64_t text_size = put_varint(self, &fields, chunk->text_size);
    uint64_t newlines = put_varint(self, &fields, count_newlines(text, known));
    put_varint(self, &fields, body.size - chunk->payload.size);
    fuzz_append(&fields, chunk->summary.data, chunk->summary.size);
    uint32_t check = put_header(self, RAX_KIND_CHUNK, chunk->flags, &fields);
    put_body(self, body.data, body.size, check);
    free(body.data);
    count_chunk(self, text_size, newlines, check);
}

void forge_section(forge *self, uint64_t type, fuzz_input body) {
    fuzz_bytes fields = body_fields(self, body.size, hash(body.data, body.size, 0));
    put_varint(self, &fields, type);
    put_varint(self, &fields, distance_to(self, self->section_position));
    self->section_position = position(self);
    put_body(self, body.data, body.size, put_header(self, RAX_KIND_SECTION, 0, &fields));
}

void forge_index(forge *self) {
    fuzz_bytes body = {0};
    for (size_t i = 0; i < self->entry_count; i++) {
        const rax_index_entry *entry = &self->entries[i];
        put_varint(self, &body, position(self) - entry->position);
        put_varint(self, &body, entry->text_size);
        put_varint(self, &body, entry->newlines);
        put(self, &body, entry->digest, sizeof entry->digest);
    }
    fuzz_bytes fields = body_fields(self, body.size, hash(body.data, body.size, 0));
    put_varint(self, &fields, self->segments);
    put_varint(self, &fields, distance_to(self, self->section_position));
    self->index_position = position(self);
    self->index_check = put_header(self, RAX_KIND_INDEX, 0, &fields);
    put_body(self, body.data, body.size, self->index_check);
    free(body.data);
}

void forge_trailer(forge *self) {
    fuzz_bytes fields = {0};
    put(self, &fields, position(self), sizeof(uint64_t));
    put(self, &fields, distance_to(self, self->index_position), sizeof(uint32_t));
    put_header(self, RAX_KIND_TRAILER, 0, &fields);
}

void forge_record(forge *self, uint8_t kind, uint8_t flags, fuzz_input given) {
    fuzz_bytes fields = {0};
    fuzz_append(&fields, given.data, given.size);
    put_header(self, kind, flags, &fields);
}

fuzz_bytes forge_finish(forge *self) {
    segment_text_end(&self->segment);
    uint8_t *exact = fuzz_copy(self->file.data, self->file.size, 0);
    free(self->file.data);
    return (fuzz_bytes){exact, self->file.size, self->file.size};
}
