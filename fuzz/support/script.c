#include "script.h"

#include <rax_format.h>
#include <stdlib.h>

/* In the flags of STEP_CHUNK, in place of an optional flag of the record. */
enum { COUNTS_LINES = 0x80 };
/* Enough for runs of runs in the index. */
enum { MANY_SEGMENTS_MAX = 300 };

static fuzz_input take_slice(fuzz_input *script) {
    return fuzz_take(script, (size_t)fuzz_take_varint(script));
}

static uint8_t take_byte(fuzz_input *script) {
    return (uint8_t)fuzz_take_number(script, 1);
}

fuzzed_chunk script_take_chunk(fuzz_input *script) {
    uint8_t flags = take_byte(script);
    fuzzed_chunk chunk = {.flags = flags & (COUNTS_LINES - 1),
                          .counts_lines = flags & COUNTS_LINES};
    chunk.text_size = (uint32_t)(fuzz_take_varint(script) % FUZZ_SEGMENT_MAX);
    chunk.summary = take_slice(script);
    chunk.notes = take_slice(script);
    chunk.payload = take_slice(script);
    return chunk;
}

/* The lowest bit is the sign. */
static uint64_t take_signed(fuzz_input *script) {
    uint64_t value = fuzz_take_varint(script);
    return value % 2 == 0 ? value / 2 : ~(value / 2);
}

static void add_many(forge *file, unsigned count) {
    for (unsigned i = 0; i < count && file->segments < MANY_SEGMENTS_MAX; i++) {
        forge_segment(file, RAX_CODEC_STORED);
        forge_stored(file, &"ab\n"[i % 3], 1);
    }
}

static void add_record(forge *file, fuzz_input *script) {
    uint8_t kind = take_byte(script);
    fuzz_input fields = take_slice(script);
    fuzz_input body = take_slice(script);
    forge_record(file, kind, fields.data, fuzz_min(fields.size, RAX_RECORD_HEADER_MAX), body.data,
                 body.size);
}

static void skew_entry(forge *file, uint8_t which, uint64_t amount) {
    rax_index_entry *entry = &file->entries[which / 4];
    uint64_t *fields[] = {&entry->position, &entry->text_size, &entry->newlines};
    if (which % 4 == 3) {
        entry->digest += (uint32_t)amount;
    } else {
        *fields[which % 4] += amount;
    }
}

static void skew(forge *file, script_step step, fuzz_input *script) {
    uint8_t which = take_byte(script);
    if (step == STEP_FLAGS) {
        file->flags = which;
    } else if (step == STEP_SKEW) {
        file->skew[which % (sizeof file->skew / sizeof file->skew[0])] = take_signed(script);
    } else if (step == STEP_SKEW_ENTRY) {
        skew_entry(file, which, take_signed(script));
    } else if (file->size >= file->stream + RAX_STREAM_HEADER_SIZE) {
        file->data[file->stream + which % RAX_STREAM_HEADER_SIZE] ^= take_byte(script);
        forge_reseal_stream(file, file->stream);
    }
}

static void add_chunk(forge *file, fuzzed_segment *segment, fuzz_bytes *table, fuzz_input *script) {
    enum { PAGE_EXTENT = RAX_PAGE_SIZE + RAX_CHECK_SIZE };
    fuzzed_chunk chunk = script_take_chunk(script);
    size_t start = file->size;
    segment_add(segment, file, &chunk);
    size_t header = fuzz_min(file->data[start + 1], file->size - start);
    size_t checks = (file->size - start - header + PAGE_EXTENT - 1) / PAGE_EXTENT * RAX_CHECK_SIZE;
    fuzz_append(table, file->data + start, header);
    fuzz_append(table, file->data + file->size - checks, checks);
}

/* The distance from the latest section to the end of a locator that comes next. */
static void append_table_distance(fuzz_bytes *body, const forge *file) {
    enum { LOCATOR_BUT_SECTION_DISTANCE = 22 };
    uint64_t back = file->size - file->stream - file->section_position;
    fuzz_append_varint(body, back);
    uint64_t distance = back + body->size + LOCATOR_BUT_SECTION_DISTANCE;
    body->size = 0;
    fuzz_append_number(body, distance, RAX_TABLE_LOCATOR_BODY_SIZE);
}

/* No mutation would find the right body of a chunk table or a locator. So a slice that is no longer
 * than that body is XORed into it. */
static void add_section(forge *file, const fuzz_bytes *table, fuzz_input *script) {
    uint64_t type = fuzz_take_varint(script);
    fuzz_input slice = take_slice(script);
    fuzz_bytes body = {0};
    if (type == RAX_SECTION_CHUNK_TABLE) {
        fuzz_append(&body, table->data, table->size);
    } else if (type == RAX_SECTION_TABLE_LOCATOR) {
        append_table_distance(&body, file);
    }
    if (slice.size > body.size || body.size == 0) {
        forge_section(file, type, slice.data, slice.size);
    } else {
        for (size_t i = 0; i < slice.size; i++) {
            body.data[i] ^= slice.data[i];
        }
        forge_section(file, type, body.data, body.size);
    }
    free(body.data);
}

static void run_step(forge *file, fuzzed_segment *segment, fuzz_bytes *table, fuzz_input *script) {
    script_step step = (script_step)(take_byte(script) % STEP_KINDS);
    if (step == STEP_STREAM) {
        forge_stream(file, (uint32_t)fuzz_take_number(script, 4));
    } else if (step == STEP_SEGMENT) {
        segment_start(segment, file, fuzz_take_varint(script));
        table->size = 0;
    } else if (step == STEP_CHUNK) {
        add_chunk(file, segment, table, script);
    } else if (step == STEP_SECTION) {
        add_section(file, table, script);
    } else if (step == STEP_INDEX) {
        forge_index(file);
    } else if (step == STEP_TRAILER) {
        forge_trailer(file);
    } else if (step == STEP_RECORD) {
        add_record(file, script);
    } else if (step == STEP_BYTES) {
        fuzz_input bytes = take_slice(script);
        forge_bytes(file, bytes.data, bytes.size);
    } else if (step == STEP_MANY) {
        add_many(file, take_byte(script));
    } else {
        skew(file, step, script);
    }
}

fuzz_bytes script_run(fuzz_input script) {
    forge file = {0};
    fuzzed_segment segment = {0};
    fuzz_bytes table = {0}; /* The latest segment's. */
    while (script.size != 0 && file.size < FUZZ_SEGMENT_MAX) {
        run_step(&file, &segment, &table, &script);
    }
    free(table.data);
    segment_end(&segment);
    return take_forged(&file);
}

static void append_slice(fuzz_bytes *script, fuzz_input slice) {
    fuzz_append_varint(script, slice.size);
    fuzz_append(script, slice.data, slice.size);
}

typedef struct script_record {
    uint8_t kind, flags;
    fuzz_input fields, body;
} script_record;

static script_record take_record(fuzz_input *file) {
    script_record found = {.kind = file->data[0], .flags = file->data[3]};
    found.fields = fuzz_take(file, file->data[1] - RAX_CHECK_SIZE);
    fuzz_take(&found.fields, 4);
    fuzz_take(file, RAX_CHECK_SIZE);
    if (found.kind != RAX_KIND_SEGMENT && found.kind != RAX_KIND_TRAILER) {
        found.body = fuzz_take(file, (size_t)fuzz_take_varint(&found.fields));
        fuzz_take(&found.fields, RAX_CHECK_SIZE);
        fuzz_take(file, (found.body.size + RAX_PAGE_SIZE - 1) / RAX_PAGE_SIZE * RAX_CHECK_SIZE);
    }
    return found;
}

static void append_chunk(fuzz_bytes *script, script_record *chunk) {
    uint64_t text_size = fuzz_take_varint(&chunk->fields);
    fuzz_take_varint(&chunk->fields);
    chunk->body.size -= (size_t)fuzz_take_varint(&chunk->fields);
    fuzz_append_number(script, chunk->flags | (text_size > RAX_LINE_BLOCK ? COUNTS_LINES : 0), 1);
    fuzz_append_varint(script, text_size);
    append_slice(script, chunk->fields);
    append_slice(script, (fuzz_input){0});
    append_slice(script, chunk->body);
}

static void append_step(fuzz_bytes *script, script_record *found) {
    if (found->kind != RAX_KIND_CHUNK && found->flags != 0) {
        fuzz_append_number(script, STEP_FLAGS, 1);
        fuzz_append_number(script, found->flags, 1);
    }
    fuzz_append_number(script, STEP_SEGMENT + found->kind - RAX_KIND_SEGMENT, 1);
    if (found->kind == RAX_KIND_SEGMENT) {
        fuzz_append_varint(script, found->fields.data[found->fields.size - 1]);
    } else if (found->kind == RAX_KIND_CHUNK) {
        append_chunk(script, found);
    } else if (found->kind == RAX_KIND_SECTION) {
        uint64_t type = fuzz_take_varint(&found->fields);
        bool derived = type == RAX_SECTION_CHUNK_TABLE || type == RAX_SECTION_TABLE_LOCATOR;
        fuzz_append_varint(script, type);
        append_slice(script, derived ? (fuzz_input){0} : found->body);
    }
}

void script_from_file(fuzz_bytes *script, const fuzz_bytes *file, bool chunks_only) {
    fuzz_input rest = {file->data, file->size};
    fuzz_take(&rest, RAX_STREAM_HEADER_SIZE);
    if (!chunks_only) {
        fuzz_append_number(script, STEP_STREAM, 1 + 4);
    }
    while (rest.size != 0) {
        script_record found = take_record(&rest);
        if (!chunks_only) {
            append_step(script, &found);
        } else if (found.kind == RAX_KIND_CHUNK) {
            append_chunk(script, &found);
        }
    }
}
