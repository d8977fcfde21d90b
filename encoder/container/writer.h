/* Writing the records of one stream: SPEC.md, section 2. */
#ifndef RAX_ENCODER_CONTAINER_WRITER_H
#define RAX_ENCODER_CONTAINER_WRITER_H

#include "base/buffer.h"

#include <rax/recover.h>

/* A chunk that lacks only what depends on its position. */
typedef struct rax_chunk_record {
    const uint8_t *body, *summary;
    uint32_t body_size, notes_size, summary_size;
    uint32_t text_size, newlines, content_hash;
    bool pending;
} rax_chunk_record;

/* Once `error` is set, nothing more is written. */
typedef struct rax_writer {
    rax_write_fn write;
    void *context;
    rax_error error;
    rax_buffer held;   /* Short pieces, gathered so that a small chunk takes one write. */
    uint64_t position; /* Of the next byte, counting those held. */
    uint64_t text_size;
    rax_tail stream; /* What the index and the next records must say. */
} rax_writer;

/* Starts a stream, or continues the one that `tail` describes. A new stream gets `salt`. */
void rax_writer_init(rax_writer *writer, const rax_tail *tail, uint32_t salt, rax_write_fn write,
                     void *context);
void rax_writer_release(rax_writer *writer);

void rax_write_segment(rax_writer *writer, rax_codec codec);
void rax_write_chunk(rax_writer *writer, const rax_chunk_record *chunk);
/* Ends the open segment. */
void rax_write_section(rax_writer *writer, uint64_t type, const uint8_t *body, size_t size);
/* Writes the index and the trailer, unless the file ends in them already. */
void rax_write_end(rax_writer *writer);
/* Emits what is held, and the header of a stream that has none yet. False after any failure. */
bool rax_writer_flush(rax_writer *writer);

#endif
