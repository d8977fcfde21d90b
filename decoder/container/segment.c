#include "segment.h"

#include <string.h>

rax_status rax_chunk_list_add(rax_chunk_list *list, rax_cache *cache, const rax_record *record,
                              rax_error *error) {
    RAX_TRY(rax_block_reserve(&list->block, cache, (list->count + 1) * sizeof(rax_chunk), error));
    rax_chunk *chunks = list->block.data;
    chunks[list->count] = rax_chunk_of(record, list->count, list->text_size);
    list->count++;
    list->text_size += (uint32_t)record->text_size;
    return RAX_OK;
}

rax_status rax_survey_segment(const rax_source *source, const rax_place *place, rax_cache *cache,
                              rax_chunk_list *list, rax_segment_info *info, rax_error *error) {
    rax_record_reader reader;
    rax_record_order order;
    rax_record record;
    rax_reader_init(&reader, source, place->stream_end);
    rax_order_enter(&order, place->origin, place->file_offset, place->stream_text_offset,
                    place->text_offset - place->stream_text_offset);
    RAX_TRY(
        rax_reader_expect(&reader, order.offset, place->origin, RAX_KIND_SEGMENT, &record, error));
    RAX_TRY(rax_order_add(&order, &record, error));
    const rax_index_entry *found = &order.list.entries[0];
    while (found->text_size < place->text_size) {
        RAX_TRY(rax_reader_expect(&reader, order.offset, place->origin, RAX_KIND_CHUNK, &record,
                                  error));
        RAX_TRY(rax_order_add(&order, &record, error));
        if (list != NULL) {
            RAX_TRY(rax_chunk_list_add(list, cache, &record, error));
        }
    }
    if (found->text_size != place->text_size || found->newlines != place->newlines ||
        found->digest != place->digest) {
        return rax_damaged(error, place->file_offset, "segment does not match the index");
    }
    *info = (rax_segment_info){.codec = (rax_codec)order.codec,
                               .offset = place->text_offset,
                               .size = place->text_size,
                               .newlines = place->newlines,
                               .file_offset = place->file_offset,
                               .file_size = order.offset - place->file_offset,
                               .chunks = order.chunks};
    return RAX_OK;
}

static rax_status fill(rax_segment segment, const rax_chunk_list *list, rax_open_segment **opened,
                       rax_error *error) {
    void *memory;
    RAX_TRY(rax_arena_alloc(segment.arena, list->count * sizeof(rax_chunk), &memory, error));
    segment.chunks = memcpy(memory, list->block.data, list->count * sizeof(rax_chunk));
    RAX_TRY(rax_arena_alloc(segment.arena, sizeof **opened + list->count * sizeof(uint32_t),
                            &memory, error));
    rax_open_segment *made = memory;
    made->segment = segment;
    for (uint32_t i = 1; i < list->count; i++) {
        made->newlines_before[i] = made->newlines_before[i - 1] + segment.chunks[i - 1].newlines;
    }
    *opened = made;
    return RAX_OK;
}

rax_status rax_segment_open(const rax_codec_decoder *codec, const rax_chunk_list *list,
                            const rax_source *source, rax_fetch_locks *locks, rax_cache *cache,
                            rax_open_segment **opened, rax_error *error) {
    rax_segment segment = {
        .chunk_count = list->count, .text_size = list->text_size, .cache = cache};
    RAX_TRY(rax_arena_create(cache, &segment.arena, error));
    rax_status status = fill(segment, list, opened, error);
    if (status == RAX_OK) {
        status = rax_pager_attach(&(*opened)->segment, source, locks, codec->keeps_history, error);
    }
    if (status == RAX_OK) {
        (*opened)->codec = codec;
        status = codec->open(&(*opened)->segment, &(*opened)->reader, error);
    }
    if (status != RAX_OK) {
        rax_arena_destroy(segment.arena);
    }
    return status;
}
