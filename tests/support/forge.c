#include "forge.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#define VARINT 0

static uint32_t hash(const void *bytes, size_t size, uint64_t seed) {
    return (uint32_t)XXH3_64bits_withSeed(bytes, size, seed);
}

void forge_bytes(forge *file, const void *bytes, size_t size) {
    if (size == 0) {
        return;
    }
    if (size > file->capacity - file->size) {
        file->capacity = 2 * (file->size + size);
        uint8_t *data = realloc(file->data, file->capacity);
        if (data == NULL) {
            abort();
        }
        file->data = data;
    }
    memcpy(file->data + file->size, bytes, size);
    file->size += size;
}

/* Returns the end of the number. */
static uint8_t *put(uint8_t *at, uint64_t value, unsigned width) {
    if (width == VARINT) {
        for (; value >= 0x80; value >>= 7) {
            *at++ = (uint8_t)(value | 0x80);
        }
        width = 1;
    }
    for (; width > 0; width--, value >>= 8) {
        *at++ = (uint8_t)value;
    }
    return at;
}

static void append(forge *file, uint64_t value, unsigned width) {
    uint8_t bytes[10];
    forge_bytes(file, bytes, put(bytes, value, width) - bytes);
}

static uint64_t position(const forge *file) {
    return file->size - file->stream;
}

static uint64_t distance_to(const forge *file, uint64_t earlier) {
    return earlier == 0 ? 0 : position(file) - earlier;
}

void forge_reseal_stream(forge *file, size_t offset) {
    put(file->data + offset + 12, hash(file->data + offset, 12, 0), 4);
}

void forge_stream(forge *file, uint32_t salt) {
    *file = (forge){file->data, file->size, file->capacity, .stream = file->size, .salt = salt};
    forge_bytes(file, RAX_MAGIC, RAX_MAGIC_SIZE);
    append(file, RAX_FORMAT_VERSION, 4);
    append(file, salt, 8);
    forge_reseal_stream(file, file->stream);
}

uint32_t forge_record(forge *file, uint8_t kind, const void *fields, size_t fields_size,
                      const void *body, size_t body_size) {
    const uint64_t seed = position(file) + ((uint64_t)file->salt << 32);
    const uint8_t size = (uint8_t)(fields_size + 8);
    const uint8_t prefix[] = {kind, size, kind ^ size ^ 0xFF, file->flags};
    forge_bytes(file, prefix, sizeof prefix);
    forge_bytes(file, fields, fields_size);
    const uint32_t check = hash(file->data + file->size - (size - 4), size - 4, seed);
    append(file, check, 4);
    forge_bytes(file, body, body_size);
    for (size_t at = 0; at < body_size; at += RAX_PAGE_SIZE) {
        const size_t length = body_size - at < RAX_PAGE_SIZE ? body_size - at : RAX_PAGE_SIZE;
        const uint64_t page_seed = ((uint64_t)check << 32) + at / RAX_PAGE_SIZE;
        append(file, hash((const uint8_t *)body + at, length, page_seed), 4);
    }
    file->flags = 0;
    memset(file->skew, 0, sizeof file->skew);
    return check;
}

typedef struct forged_header {
    const forge *file;
    unsigned count;
    size_t size;
    uint8_t bytes[256];
} forged_header;

static void add_field(forged_header *to, uint64_t value, unsigned width) {
    to->size = put(to->bytes + to->size, value + to->file->skew[to->count++], width) - to->bytes;
}

static bool ends_in_a_full_level(const forge *file) {
    const size_t count = file->entry_count;
    return count >= RAX_INDEX_FANOUT &&
           file->levels[count - RAX_INDEX_FANOUT] == file->levels[count - 1];
}

static void merge_level(forge *file) {
    rax_index_entry run = {.position = file->index_position, .digest = file->index_check};
    for (unsigned i = 0; i < RAX_INDEX_FANOUT; i++) {
        file->entry_count--;
        run.text_size += file->entries[file->entry_count].text_size;
        run.newlines += file->entries[file->entry_count].newlines;
    }
    file->levels[file->entry_count]++;
    file->entries[file->entry_count++] = run;
}

void forge_segment(forge *file, uint64_t codec) {
    if (ends_in_a_full_level(file) &&
        file->index_position < file->entries[file->entry_count - 1].position) {
        forge_index(file);
    }
    while (ends_in_a_full_level(file)) {
        merge_level(file);
    }
    forged_header fields = {.file = file};
    add_field(&fields, file->salt, 4);
    add_field(&fields, position(file), VARINT);
    add_field(&fields, file->text_size, VARINT);
    add_field(&fields, distance_to(file, file->index_position), VARINT);
    add_field(&fields, codec, VARINT);
    rax_index_entry entry = {.position = position(file)};
    entry.digest = forge_record(file, RAX_KIND_SEGMENT, fields.bytes, fields.size, NULL, 0);
    file->levels[file->entry_count] = 0;
    file->entries[file->entry_count++] = entry;
    file->segments++;
}

static uint64_t count_newlines(const uint8_t *text, size_t size) {
    uint64_t count = 0;
    for (size_t i = 0; i < size; i++) {
        count += text[i] == '\n';
    }
    return count;
}

void forge_chunk(forge *file, const forged_chunk *chunk) {
    const uint64_t newlines = count_newlines(chunk->text, chunk->text_size);
    uint8_t *body = malloc(chunk->payload_size + chunk->notes_size + 1);
    if (chunk->payload_size > 0) {
        memcpy(body, chunk->payload, chunk->payload_size);
    }
    if (chunk->notes_size > 0) {
        memcpy(body + chunk->payload_size, chunk->notes, chunk->notes_size);
    }
    forged_header fields = {.file = file};
    add_field(&fields, chunk->payload_size + chunk->notes_size, VARINT);
    add_field(&fields, hash(chunk->text, chunk->text_size, 0), 4);
    add_field(&fields, chunk->text_size, VARINT);
    add_field(&fields, newlines, VARINT);
    add_field(&fields, chunk->notes_size, VARINT);
    if (chunk->summary_size > 0) {
        memcpy(fields.bytes + fields.size, chunk->summary, chunk->summary_size);
    }
    rax_index_entry *entry = &file->entries[file->entry_count > 0 ? file->entry_count - 1 : 0];
    entry->text_size += chunk->text_size + file->skew[FORGE_TEXT_SIZE];
    entry->newlines += newlines + file->skew[FORGE_NEWLINES];
    file->text_size += chunk->text_size + file->skew[FORGE_TEXT_SIZE];
    uint8_t check[4];
    put(check,
        forge_record(file, RAX_KIND_CHUNK, fields.bytes, fields.size + chunk->summary_size, body,
                     chunk->payload_size + chunk->notes_size),
        sizeof check);
    entry->digest = hash(check, sizeof check, entry->digest);
    free(body);
}

void forge_stored(forge *file, const void *text, size_t size) {
    const size_t counts = size == 0 ? 0 : (size - 1) / RAX_LINE_BLOCK;
    uint8_t *notes = malloc(2 * counts + 20);
    uint8_t *end = put(put(notes, RAX_NOTE_LINE_COUNTS, VARINT), 2 * counts, VARINT);
    for (size_t i = 0; i < counts; i++) {
        end =
            put(end, count_newlines((const uint8_t *)text + i * RAX_LINE_BLOCK, RAX_LINE_BLOCK), 2);
    }
    forge_chunk(file, &(forged_chunk){.text = text,
                                      .text_size = size,
                                      .payload = text,
                                      .payload_size = size,
                                      .notes = notes,
                                      .notes_size = counts > 0 ? end - notes : 0});
    free(notes);
}

/* A section or an index record. */
static uint32_t forge_table(forge *file, uint8_t kind, uint64_t value, const void *body,
                            size_t size) {
    forged_header fields = {.file = file};
    add_field(&fields, size, VARINT);
    add_field(&fields, hash(body, size, 0), 4);
    add_field(&fields, value, VARINT);
    add_field(&fields, distance_to(file, file->section_position), VARINT);
    return forge_record(file, kind, fields.bytes, fields.size, body, size);
}

void forge_section(forge *file, uint64_t type, const void *body, size_t size) {
    const uint64_t start = position(file);
    forge_table(file, RAX_KIND_SECTION, type, body, size);
    file->section_position = start;
}

void forge_index(forge *file) {
    uint8_t body[RAX_TAIL_ENTRIES_MAX * 34], *end = body;
    file->index_position = position(file);
    body[0] = 0;
    for (size_t i = 0; i < file->entry_count; i++) {
        const rax_index_entry *entry = &file->entries[i];
        end = put(end, file->index_position - entry->position, VARINT);
        end =
            put(put(put(end, entry->text_size, VARINT), entry->newlines, VARINT), entry->digest, 4);
    }
    file->index_check = forge_table(file, RAX_KIND_INDEX, file->segments, body, end - body);
}

void forge_trailer(forge *file) {
    forged_header fields = {.file = file};
    add_field(&fields, position(file), 8);
    add_field(&fields, distance_to(file, file->index_position), 4);
    forge_record(file, RAX_KIND_TRAILER, fields.bytes, fields.size, NULL, 0);
}

void forge_finish(forge *file) {
    forge_index(file);
    forge_trailer(file);
}

uint8_t *forge_file(uint64_t codec, const forged_chunk *chunk, size_t *size) {
    forge file = {0};
    forge_stream(&file, 0);
    forge_segment(&file, codec);
    forge_chunk(&file, chunk);
    forge_finish(&file);
    *size = file.size;
    return file.data;
}
