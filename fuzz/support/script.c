#include "script.h"

#include <rax_format.h>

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

static void run_step(forge *file, fuzzed_segment *segment, fuzz_input *script) {
    script_step step = (script_step)(take_byte(script) % STEP_KINDS);
    if (step == STEP_STREAM) {
        forge_stream(file, (uint32_t)fuzz_take_number(script, 4));
    } else if (step == STEP_SEGMENT) {
        segment_start(segment, file, fuzz_take_varint(script));
    } else if (step == STEP_CHUNK) {
        fuzzed_chunk chunk = script_take_chunk(script);
        segment_add(segment, file, &chunk);
    } else if (step == STEP_SECTION) {
        uint64_t type = fuzz_take_varint(script);
        fuzz_input body = take_slice(script);
        forge_section(file, type, body.data, body.size);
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
    while (script.size != 0 && file.size < FUZZ_SEGMENT_MAX) {
        run_step(&file, &segment, &script);
    }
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
    fuzz_append_number(script, STEP_SEGMENT + found->kind - RAX_KIND_SEGMENT, 1);
    if (found->kind == RAX_KIND_SEGMENT) {
        fuzz_append_varint(script, found->fields.data[found->fields.size - 1]);
    } else if (found->kind == RAX_KIND_CHUNK) {
        append_chunk(script, found);
    } else if (found->kind == RAX_KIND_SECTION) {
        fuzz_append_varint(script, fuzz_take_varint(&found->fields));
        append_slice(script, found->body);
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
