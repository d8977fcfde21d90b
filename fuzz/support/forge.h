/* Writes rax files around any content, with every checksum right, so that what a fuzzer changes
 * reaches the rule that is meant to refuse it. */
#ifndef RAX_FUZZ_FORGE_H
#define RAX_FUZZ_FORGE_H

#include "fuzz.h"
#include "text.h"

#include <rax/recover.h>

/* A chunk as its codec wrote it. */
typedef struct forge_chunk {
    uint32_t text_size;
    uint8_t flags;
    bool counts_lines; /* Put a right note of line counts before the other notes. */
    fuzz_input summary, payload, notes;
} forge_chunk;

/* Starts as {0}. Its fields are right unless a fault is set. */
typedef struct forge {
    fuzz_bytes file;

    /* Adds `fault` to the number that is written after `fault_delay` more of them. */
    uint64_t fault;
    size_t fault_delay;

    size_t stream_start;
    uint32_t salt;
    uint64_t text_size, segments;
    uint64_t index_position, section_position;
    uint32_t index_check;
    rax_index_entry entries[RAX_TAIL_ENTRIES_MAX];
    size_t entry_count;
    segment_text segment;
} forge;

void forge_stream(forge *self, uint32_t salt);
void forge_segment(forge *self, uint64_t codec);
void forge_add_chunk(forge *self, const forge_chunk *chunk);
void forge_section(forge *self, uint64_t type, fuzz_input body);
void forge_index(forge *self);
void forge_trailer(forge *self);
/* A record of any kind, with these bytes between its flags and its check. */
void forge_record(forge *self, uint8_t kind, uint8_t flags, fuzz_input fields);
/* The caller frees the file. */
fuzz_bytes forge_finish(forge *self);

#endif
