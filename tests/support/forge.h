/* Writes rax files record by record, with right checks around whatever it is given. It shares no
 * code with either library. Start from {0}, and free `data`. */
#ifndef RAX_TESTS_FORGE_H
#define RAX_TESTS_FORGE_H

#include <rax/recover.h>
#include <rax_format.h>
#include <stdbool.h>

/* The places of the fields in `forge.skew`. */
enum { FORGE_BODY_SIZE, FORGE_CONTENT_HASH, FORGE_TEXT_SIZE, FORGE_NEWLINES, FORGE_NOTES_SIZE };
enum { FORGE_SALT, FORGE_POSITION, FORGE_TEXT_OFFSET, FORGE_INDEX_DISTANCE, FORGE_CODEC };
enum { FORGE_SEGMENTS = 2, FORGE_SECTION_DISTANCE };
enum { FORGE_TRAILER_POSITION, FORGE_TRAILER_DISTANCE };

typedef struct forge {
    uint8_t *data;
    size_t size, capacity;

    /* These two spoil the next record only. */
    uint8_t flags;
    uint64_t skew[5]; /* Added to its fields. */

    size_t stream;
    uint32_t salt, index_check;
    uint64_t text_size, segments, index_position, section_position;
    size_t entry_count;
    rax_index_entry entries[RAX_TAIL_ENTRIES_MAX];
    unsigned levels[RAX_TAIL_ENTRIES_MAX];
} forge;

typedef struct forged_chunk {
    const void *text, *payload, *summary, *notes;
    size_t text_size, payload_size, summary_size, notes_size;
} forged_chunk;

/* One chunk as a whole file. The caller frees the result. */
uint8_t *forge_file(uint64_t codec, const forged_chunk *chunk, size_t *size);

void forge_stream(forge *file, uint32_t salt);
/* Writes an index record first if one is due. */
void forge_segment(forge *file, uint64_t codec);
void forge_chunk(forge *file, const forged_chunk *chunk);
/* A chunk of `stored`, with line counts if it is long enough for any. */
void forge_stored(forge *file, const void *text, size_t size);
void forge_section(forge *file, uint64_t type, const void *body, size_t size);
void forge_index(forge *file);
void forge_trailer(forge *file);
/* An index record and a trailer. */
void forge_finish(forge *file);

/* Any bytes as a record's fields and body. Returns its check. */
uint32_t forge_record(forge *file, uint8_t kind, const void *fields, size_t fields_size,
                      const void *body, size_t body_size);
void forge_bytes(forge *file, const void *bytes, size_t size);
/* Makes the check of the stream header at `offset` right again. */
void forge_reseal_stream(forge *file, size_t offset);

#endif
