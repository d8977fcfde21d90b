/* Decoding chunks from front to back when their headers are already in a list. */
#ifndef RAX_DECODER_CONTAINER_LISTED_CHUNKS_H
#define RAX_DECODER_CONTAINER_LISTED_CHUNKS_H

#include "chunk_decode.h"
#include "record_reader.h"

/* Set the workspace as its header says, and leave the rest 0. */
typedef struct rax_list_decoder {
    rax_workspace workspace;
    rax_block body, window;
} rax_list_decoder;

/* Reads, checks and decodes a chunk. With a codec that keeps history, the segment's earlier chunks
 * must have been the last ones decoded, and if it reads their text, the window holds that from the
 * start. Sets *bad_page to whether a page failed its check. */
rax_status rax_decode_listed(rax_list_decoder *decoder, rax_record_reader *reader,
                             const rax_codec_decoder *codec, rax_chunk chunk, uint8_t **text,
                             bool *bad_page, rax_error *error);

void rax_list_decoder_release(rax_list_decoder *decoder);

#endif
