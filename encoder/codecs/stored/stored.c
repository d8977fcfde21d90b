/* Codec `stored`: the payload is the text. */
#include "codecs/codec.h"

static bool copy_text(void **state, rax_job *job) {
    (void)state;
    rax_put_bytes(&job->payload, job->text, job->size);
    return !job->payload.failed;
}

const rax_codec_encoder rax_stored_encoder = {
    .chunk_size = UINT32_C(1) << 20,
    .default_segment_size = UINT32_C(64) << 20,
    .max_segment_size = RAX_SEGMENT_TEXT_MAX,
    .stages = {copy_text},
};
