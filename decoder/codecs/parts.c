#include "parts.h"

rax_status rax_read_varint_parts(const rax_chunk *chunk, rax_part *parts, size_t count,
                                 rax_error *error) {
    const size_t most = count * RAX_VARINT_MAX;
    const size_t size = chunk->payload_size < most ? chunk->payload_size : most;
    if (size != 0) {
        RAX_TRY(rax_chunk_need(chunk, 0, size, error));
    }
    rax_cursor cursor = {chunk->payload, chunk->payload + size};
    for (size_t i = 0; i < count; i++) {
        const uint64_t offset = chunk->file_offset + (uint64_t)(cursor.at - chunk->payload);
        if (!rax_take_varint(&cursor, &parts[i].value)) {
            return rax_damaged(error, offset, "payload has a bad varint");
        }
        parts[i].end = (uint64_t)(cursor.at - chunk->payload);
    }
    return RAX_OK;
}

rax_status rax_report_parts(const rax_pass *pass, const rax_visitor *visitor, const rax_part *parts,
                            size_t count) {
    uint64_t start = 0;
    int result = 0;
    for (const rax_part *part = parts; part < parts + count && result == 0; start = part++->end) {
        const uint64_t size = part->end - start;
        if (size != 0 && visitor->field != NULL) {
            result = visitor->field(visitor->context, part->field, pass->chunk->file_offset + start,
                                    size, part->value);
        }
        if (size != 0 && result == 0 && visitor->share != NULL && part->share != NULL) {
            result = visitor->share(visitor->context, part->share, size * 8);
        }
    }
    return rax_callback_status(pass->error, result);
}
