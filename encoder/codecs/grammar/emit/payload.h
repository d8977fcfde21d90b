/* Laying out a chunk's payload and summary from its pruned tree. */
#ifndef RAX_ENCODER_GRAMMAR_EMIT_PAYLOAD_H
#define RAX_ENCODER_GRAMMAR_EMIT_PAYLOAD_H

#include "codecs/codec.h"
#include "tokens.h"

typedef struct rax_payload_writer {
    rax_hot_set hot;
    rax_codes codes;
    rax_tokens tokens;
    rax_buffer bits;
} rax_payload_writer;

/* Writes a plain chunk, which has no summary and defines nothing, if that is no larger. It
 * overwrites the table `spare`. */
bool rax_write_payload(rax_payload_writer *writer, const rax_phrases *tree,
                       const rax_tuning *tuning, rax_table *spare, rax_job *job);
void rax_payload_writer_release(rax_payload_writer *writer);

#endif
