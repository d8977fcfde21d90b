#include "listed_chunks.h"

rax_status rax_decode_listed(rax_list_decoder *decoder, rax_record_reader *reader,
                             const rax_codec_decoder *codec, rax_chunk chunk, uint8_t **text,
                             bool *bad_page, rax_error *error) {
    rax_cache *cache = decoder->workspace.cache;
    const rax_record record = {.kind = RAX_KIND_CHUNK,
                               .offset = chunk.file_offset,
                               .end = chunk.file_offset + rax_extent_of(chunk.body_size),
                               .body_size = chunk.body_size,
                               .check = chunk.check};
    *bad_page = false;
    RAX_TRY(rax_reader_body(reader, &record, &decoder->body, cache, &chunk.payload, error));
    *bad_page = rax_check_body(&record, chunk.payload, error) != RAX_OK;
    if (*bad_page) {
        return error->status;
    }
    RAX_TRY(
        rax_window_place(&decoder->window, cache, codec->reads_earlier_text, &chunk, text, error));
    const rax_pass pass = rax_workspace_pass(&decoder->workspace, codec, &chunk, *text, error);
    const rax_status status = rax_decode_chunk(codec, &pass);
    if (status != RAX_OK) {
        rax_workspace_release(&decoder->workspace);
    }
    return status;
}

void rax_list_decoder_release(rax_list_decoder *decoder) {
    rax_workspace_release(&decoder->workspace);
    rax_block_release(&decoder->body, decoder->workspace.cache);
    rax_block_release(&decoder->window, decoder->workspace.cache);
}
