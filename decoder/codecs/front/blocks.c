#include "blocks.h"

#include "codecs/elias_fano.h"
#include "codecs/parts.h"

enum { BLOCKS, CODED_SIZE, PARAMETERS_SIZE, PARAMETERS, TEXT_STARTS, CODED_STARTS, CODED, PARTS };

typedef struct front_layout {
    const rax_front_coding *coding;
    const rax_chunk *chunk;
    void *model;
    rax_elias_fano text_starts, coded_starts;
    rax_part parts[PARTS];
} front_layout;

/* Where a block starts, or the last one ends. */
typedef struct restart {
    uint64_t text, coded;
} restart;

static rax_status read_layout(front_layout *l, const rax_front_coding *coding,
                              const rax_chunk *chunk, void *model, rax_error *error) {
    *l = (front_layout){
        coding, chunk, model,
        .parts = {{.field = "blocks", .share = "payload header"},
                  {.field = "coded size", .share = "payload header"},
                  {.field = "parameters size", .share = "payload header"},
                  {.field = coding->parameters_name, .share = coding->parameters_name},
                  {.field = "text starts", .share = "restart points"},
                  {.field = "coded starts", .share = "restart points"},
                  {.field = "coded blocks"}}};
    rax_part *parts = l->parts;
    RAX_TRY(rax_read_varint_parts(chunk, parts, PARAMETERS, error));
    const uint64_t blocks = parts[BLOCKS].value;
    const uint64_t coded_size = parts[CODED_SIZE].value;
    const uint64_t parameters_size = parts[PARAMETERS_SIZE].value;
    if (blocks == 0 || blocks > chunk->text_size || blocks > coded_size) {
        return rax_damaged(error, chunk->file_offset, "number of blocks is out of range");
    }
    if (coded_size > chunk->payload_size || parameters_size > chunk->payload_size) {
        return rax_damaged(error, chunk->file_offset, "parts do not fill the payload");
    }
    parts[PARAMETERS].end = parts[PARAMETERS_SIZE].end + parameters_size;
    l->text_starts =
        rax_elias_fano_at(chunk, parts[PARAMETERS].end, chunk->text_size, (uint32_t)blocks);
    l->coded_starts =
        rax_elias_fano_at(chunk, l->text_starts.end, (uint32_t)coded_size, (uint32_t)blocks);
    parts[TEXT_STARTS].end = l->text_starts.end;
    parts[CODED_STARTS].end = l->coded_starts.end;
    parts[CODED].end = l->coded_starts.end + coded_size;
    if (parts[CODED].end != chunk->payload_size) {
        return rax_damaged(error, chunk->file_offset, "parts do not fill the payload");
    }

    const uint64_t start = parts[PARAMETERS_SIZE].end;
    if (parameters_size == 0 || parameters_size > RAX_FRONT_PARAMETERS_MAX) {
        return rax_damaged(error, chunk->file_offset + start, "parameters have a wrong size");
    }
    RAX_TRY(rax_chunk_need(chunk, start, parameters_size, error));
    const uint8_t *parameters = chunk->payload + start;
    const char *cause = coding->read_parameters(model, parameters, (uint32_t)parameters_size);
    parts[PARAMETERS].value = parameters_size == 1 ? parameters[0] : 0;
    return cause == NULL ? RAX_OK : rax_damaged(error, chunk->file_offset + start, cause);
}

static rax_status bad_index(const front_layout *l, const char *cause, rax_error *error) {
    return rax_damaged(error, l->chunk->file_offset + l->text_starts.directory, cause);
}

/* Sets the block's size and its coded bytes, and makes those readable. */
static rax_status find_block(const front_layout *l, restart start, restart end,
                             rax_front_block *block, rax_error *error) {
    if (end.text <= start.text || end.text > l->text_starts.size || end.coded <= start.coded ||
        end.coded > l->coded_starts.size) {
        return bad_index(l, "restart points are out of order", error);
    }
    if (end.text - start.text > RAX_FRONT_BLOCK_MAX ||
        end.coded - start.coded > RAX_FRONT_CODED_BLOCK_MAX) {
        return bad_index(l, "block is too large", error);
    }
    const uint64_t first = l->coded_starts.end + start.coded;
    const uint64_t size = end.coded - start.coded;
    const uint64_t after = l->coded_starts.size - end.coded + RAX_PAYLOAD_SLACK;
    const uint64_t readable = size + (after < RAX_FRONT_WINDOW ? after : RAX_FRONT_WINDOW);
    block->coded = l->chunk->payload + first;
    block->coded_end = block->coded + size;
    block->readable_end = block->coded + readable;
    block->size = (uint32_t)(end.text - start.text);
    return rax_chunk_need(l->chunk, first, readable, error);
}

static rax_status decode_block(const front_layout *l, const rax_front_block *block,
                               rax_error *error) {
    const char *cause = l->coding->decode_block(l->model, block);
    const uint64_t offset = l->chunk->file_offset + (uint64_t)(block->coded - l->chunk->payload);
    return cause == NULL ? RAX_OK : rax_damaged(error, offset, cause);
}

static rax_status decode_blocks(const front_layout *l, const rax_front_block *blocks, size_t count,
                                rax_error *error) {
    if (count == RAX_FRONT_BATCH && l->coding->decode_batch != NULL &&
        l->coding->decode_batch(l->model, blocks)) {
        return RAX_OK;
    }
    for (size_t i = 0; i < count; i++) {
        RAX_TRY(decode_block(l, &blocks[i], error));
    }
    return RAX_OK;
}

/* Returns what the visitor does. `offset` is the block's in the file's text. */
static int report_block(const front_layout *l, const rax_front_block *block,
                        const rax_visitor *visitor, uint64_t offset) {
    rax_front_records *records = block->records;
    int result = 0;
    if (visitor->share != NULL) {
        uint64_t bits = (uint64_t)(block->coded_end - block->coded) * 8;
        if (l->coding->group_bytes != NULL) {
            const uint64_t group_bits = 8 * l->coding->group_bytes(l->model, records->count);
            result = visitor->share(visitor->context, "shared lengths", group_bits);
            bits -= group_bits;
        }
        result = result ? result : visitor->share(visitor->context, l->coding->share_name, bits);
    }
    records->starts[records->count] = (uint16_t)block->size;
    for (uint32_t i = 0; i < records->count && visitor->phrase != NULL && result == 0; i++) {
        const rax_attribute shared = {"shared", records->shared[i]};
        const rax_phrase phrase = {.offset = offset + records->starts[i],
                                   .length = records->starts[i + 1] - records->starts[i],
                                   .kind = RAX_PHRASE_CODED,
                                   .attributes = &shared,
                                   .attribute_count = 1};
        result = visitor->phrase(visitor->context, &phrase);
    }
    records->count = 0;
    return result;
}

static rax_status pass_blocks(const front_layout *l, const rax_pass *pass,
                              rax_front_records *records, const rax_visitor *visitor,
                              uint64_t offset) {
    rax_elias_fano_scan text;
    rax_elias_fano_scan coded;
    RAX_TRY(rax_elias_fano_start_scan(&l->text_starts, &text, pass->error));
    RAX_TRY(rax_elias_fano_start_scan(&l->coded_starts, &coded, pass->error));
    restart start = {rax_elias_fano_next(&text), rax_elias_fano_next(&coded)};
    if (start.text != 0 || start.coded != 0) {
        return bad_index(l, "first block does not start at 0", pass->error);
    }
    rax_front_block batch[RAX_FRONT_BATCH];
    size_t count = 0;
    for (uint32_t left = l->text_starts.ones; left > 0; left--) {
        restart end = {l->text_starts.size, l->coded_starts.size};
        if (left > 1) {
            end = (restart){rax_elias_fano_next(&text), rax_elias_fano_next(&coded)};
        }
        rax_front_block *block = &batch[count++];
        RAX_TRY(find_block(l, start, end, block, pass->error));
        block->text = pass->text + start.text;
        block->wanted = block->size;
        block->room = l->text_starts.size - (size_t)start.text;
        block->records = records;
        if (visitor != NULL) {
            RAX_TRY(decode_block(l, block, pass->error));
            RAX_TRY(rax_callback_status(pass->error,
                                        report_block(l, block, visitor, offset + start.text)));
            count = 0;
        } else if (count == RAX_FRONT_BATCH || left == 1) {
            RAX_TRY(decode_blocks(l, batch, count, pass->error));
            count = 0;
        }
        start = end;
    }
    return RAX_OK;
}

static rax_status run_pass(const rax_front_coding *coding, const rax_pass *pass, uint8_t *memory,
                           const rax_visitor *visitor, uint64_t offset) {
    front_layout l;
    rax_front_records *records = (rax_front_records *)memory;
    RAX_TRY(read_layout(&l, coding, pass->chunk, records + 1, pass->error));
    if (visitor == NULL) {
        return pass_blocks(&l, pass, NULL, NULL, 0);
    }
    RAX_TRY(rax_report_parts(pass, visitor, l.parts, PARTS));
    records->count = 0;
    return pass_blocks(&l, pass, records, visitor, offset);
}

rax_status rax_front_pass(const rax_front_coding *coding, const rax_pass *pass,
                          const rax_visitor *visitor, uint64_t offset) {
    rax_block memory = {0};
    RAX_TRY(rax_block_reserve(&memory, pass->cache, sizeof(rax_front_records) + coding->model_size,
                              pass->error));
    const rax_status status = run_pass(coding, pass, memory.data, visitor, offset);
    rax_block_release(&memory, pass->cache);
    return status;
}

rax_status rax_front_open(const rax_front_coding *coding, const rax_segment *segment, void **reader,
                          rax_error *error) {
    RAX_TRY(
        rax_arena_alloc(segment->arena, sizeof(front_layout) + coding->model_size, reader, error));
    front_layout *l = *reader;
    return read_layout(l, coding, segment->chunks, l + 1, error);
}

static rax_status find_restart(const front_layout *l, uint32_t number, restart *found,
                               rax_error *error) {
    uint32_t text = 0;
    uint32_t coded = 0;
    RAX_TRY(rax_elias_fano_select(&l->text_starts, number, &text, error));
    RAX_TRY(rax_elias_fano_select(&l->coded_starts, number, &coded, error));
    *found = (restart){text, coded};
    return RAX_OK;
}

/* Writes what the block's `wanted` bytes hold after the first `skipped`. */
static rax_status read_part(const front_layout *l, rax_front_block block, uint32_t skipped,
                            rax_error *error) {
    uint8_t spare[RAX_FRONT_BLOCK_MAX];
    uint8_t *dst = block.text;
    block.text = spare;
    block.room = sizeof spare;
    RAX_TRY(decode_block(l, &block, error));
    memcpy(dst, spare + skipped, block.wanted - skipped);
    return RAX_OK;
}

rax_status rax_front_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                          rax_error *error) {
    const front_layout *l = reader;
    uint32_t next = 0;
    restart start;
    RAX_TRY(rax_elias_fano_rank(&l->text_starts, offset, &next, error));
    if (next == 0) {
        return bad_index(l, "first block does not start at 0", error);
    }
    RAX_TRY(find_restart(l, next - 1, &start, error));

    rax_front_block batch[RAX_FRONT_BATCH];
    size_t count = 0;
    for (restart end; length > 0; start = end) {
        rax_front_block block = {.text = dst, .room = length};
        RAX_TRY(find_restart(l, next++, &end, error));
        RAX_TRY(find_block(l, start, end, &block, error));
        if (offset < start.text || offset >= end.text) {
            return bad_index(l, "restart points are out of order", error);
        }
        const uint32_t skipped = offset - (uint32_t)start.text;
        const uint32_t taken = block.size - skipped < length ? block.size - skipped : length;
        block.wanted = skipped + taken;
        if (taken == block.size) {
            batch[count++] = block;
        }
        /* Blocks are written in order, since each may overwrite the start of the next. */
        if (count == RAX_FRONT_BATCH || taken == length) {
            RAX_TRY(decode_blocks(l, batch, count, error));
            count = 0;
        }
        if (taken < block.size) {
            RAX_TRY(read_part(l, block, skipped, error));
        }
        dst += taken;
        offset += taken;
        length -= taken;
    }
    return RAX_OK;
}
