#include "recover_text.h"

/* After this many failed reads in a row, a codec whose read may cost a whole segment is asked at
 * ever greater distances. */
#define PATIENCE 64U

void rax_rescue_lose(rax_rescue *rescue, uint64_t length, const rax_error *why) {
    if (!rescue->in_gap) {
        rescue->in_gap = true;
        rescue->gap_start = rescue->next;
        rescue->why = *why;
    }
    rescue->next += length;
}

rax_status rax_rescue_end_gap(rax_rescue *rescue, rax_error *error) {
    if (!rescue->in_gap) {
        return RAX_OK;
    }
    uint64_t length = rescue->next - rescue->gap_start;
    if (rescue->adrift) {
        length = RAX_UNKNOWN_LENGTH;
        rescue->next = rescue->gap_start;
    }
    rescue->in_gap = rescue->adrift = false;
    if (rescue->lost == NULL) {
        return RAX_OK;
    }
    return rax_callback_status(
        error, rescue->lost(rescue->context, rescue->gap_start, length, &rescue->why));
}

static rax_status send_text(rax_rescue *rescue, const uint8_t *text, size_t size,
                            rax_error *error) {
    RAX_TRY(rax_rescue_end_gap(rescue, error));

    rescue->next += size;
    if (rescue->write == NULL) {
        return RAX_OK;
    }
    return rax_callback_status(error, rescue->write(rescue->context, text, size));
}

/* Lost text counts too, since a chunk that fails its hash has cost as much as one that is sent. */
static rax_status count_output(rax_rescue *rescue, uint64_t size, uint64_t offset,
                               rax_error *error) {
    if (size > rescue->allowed) {
        return rax_output_limit(error, offset);
    }
    rescue->allowed -= size;
    return RAX_OK;
}

static rax_status decode(rax_rescue *rescue, const rax_codec_decoder *codec, rax_chunk chunk,
                         uint8_t **text, rax_error *error) {
    rax_cache *cache = rescue->workspace.cache;
    const rax_record record = {.kind = RAX_KIND_CHUNK,
                               .offset = chunk.file_offset,
                               .end = chunk.file_offset + rax_extent_of(chunk.body_size),
                               .body_size = chunk.body_size,
                               .check = chunk.check};
    RAX_TRY(rax_reader_body(&rescue->reader, &record, &rescue->body, cache, &chunk.payload, error));
    RAX_TRY(rax_check_body(&record, chunk.payload, error));
    RAX_TRY(rax_window_place(&rescue->window, cache, codec, &chunk, text, error));
    const rax_pass pass = rax_workspace_pass(&rescue->workspace, codec, &chunk, *text, error);
    const rax_status status = rax_decode_chunk(codec, &pass);
    if (status != RAX_OK) {
        rax_workspace_release(&rescue->workspace);
    }
    return status;
}

/* A run of chunks with a known codec. */
typedef struct run {
    rax_rescue *rescue;
    const rax_codec_decoder *codec;
    const rax_chunk_list *list;
    bool can_range;           /* The codec would be given the segment as it really is. */
    rax_open_segment *opened; /* Made when it is first needed. */
    bool hopeless;            /* Sound pages did not decode, so no later text is trusted. */
    bool counted;             /* Against max_output, as a whole. */
    bool lost_text;
    rax_error why;
} run;

static void lose(run *self, uint32_t size) {
    rax_rescue_lose(self->rescue, size, &self->why);
    self->lost_text = true;
}

static void close_segment(run *self) {
    if (self->opened != NULL) {
        rax_arena_destroy(self->opened->segment.arena);
        self->opened = NULL;
    }
}

static rax_status try_read(run *self, uint32_t offset, uint8_t *dst, uint32_t size,
                           rax_error *error) {
    rax_rescue *rescue = self->rescue;
    if (self->opened == NULL) {
        rax_open_segment *opened;
        RAX_TRY(rax_segment_open(self->codec, self->list, rescue->reader.source, &rescue->locks,
                                 rescue->workspace.cache, &opened, error));
        self->opened = opened;
    }
    const rax_status status = self->codec->read(self->opened->reader, offset, dst, size, error);
    if (status == RAX_ERROR_MEMORY_LIMIT) {
        close_segment(self);
    }
    return status;
}

static rax_status read_pages(run *self, const rax_chunk *chunk, rax_error *error) {
    uint8_t text[RAX_PAGE_SIZE];
    uint64_t lost_in_a_row = 0;
    for (uint32_t at = 0; at < chunk->text_size;) {
        uint32_t size = (uint32_t)rax_least(sizeof text, chunk->text_size - at);
        rax_status status = try_read(self, chunk->text_offset + at, text, size, error);
        if (status == RAX_ERROR_MEMORY_LIMIT) {
            status = try_read(self, chunk->text_offset + at, text, size, error);
        }
        if (!rax_is_verdict(status)) {
            RAX_TRY(status);
            RAX_TRY(send_text(self->rescue, text, size, error));
            lost_in_a_row = 0;
        } else {
            self->why = *error;
            self->hopeless = error->cause != rax_page_mismatch || self->opened == NULL;
            if (self->hopeless) {
                size = chunk->text_size - at;
            } else if (!self->codec->many_chunks && lost_in_a_row >= PATIENCE * sizeof text) {
                size = (uint32_t)rax_least(lost_in_a_row, chunk->text_size - at);
            }
            lose(self, size);
            lost_in_a_row += size;
        }
        at += size;
    }
    return RAX_OK;
}

static rax_status rescue_run(run *self, rax_error *error) {
    rax_rescue *rescue = self->rescue;
    const rax_chunk *chunks = self->list->block.data;

    bool broken = false; /* Decoding from front to back cannot go on. */
    for (const rax_chunk *chunk = chunks; chunk < chunks + self->list->count; chunk++) {
        if (!self->counted) {
            RAX_TRY(count_output(rescue, chunk->text_size, chunk->file_offset, error));
        }
        if (!broken) {
            uint8_t *text;
            const rax_status status = decode(rescue, self->codec, *chunk, &text, error);
            if (!rax_is_verdict(status)) {
                RAX_TRY(status);
                RAX_TRY(send_text(rescue, text, chunk->text_size, error));
                continue;
            }
            self->why = *error;
            self->hopeless = error->cause != rax_page_mismatch || !self->can_range;
            broken = self->codec->keeps_history;
            rax_block_release(&rescue->window, rescue->workspace.cache);
        }
        if (self->hopeless) {
            lose(self, chunk->text_size);
            continue;
        }
        RAX_TRY(read_pages(self, chunk, error));
    }
    /* A bad page may hold only notes, or tables that no read needed. */
    if (self->why.status != RAX_OK && !self->lost_text) {
        rax_rescue_lose(rescue, 0, &self->why);
    }
    return RAX_OK;
}

static bool suits(const rax_codec_decoder *codec, const rax_chunk_list *list) {
    const rax_chunk *chunks = list->block.data;
    bool suited = codec->many_chunks || list->count == 1;
    for (uint32_t i = 0; suited && i < list->count; i++) {
        suited = codec->has_summary || chunks[i].summary_size == 0;
    }
    return suited;
}

/* Finds the codec by the content hash of a chunk that it decodes, or leaves *proved NULL. */
static rax_status prove_codec(rax_rescue *rescue, const rax_chunk_list *list,
                              const rax_codec_decoder **proved, rax_error *error) {
    const rax_chunk *chunks = list->block.data;
    for (unsigned id = 0; id < RAX_CODEC_AUTO; id++) {
        const rax_codec_decoder *codec = rax_find_codec_decoder(id);
        if (codec == NULL || !suits(codec, list)) {
            continue;
        }
        for (uint32_t i = 0; i < (codec->keeps_history ? 1 : list->count); i++) {
            uint8_t *text;
            const rax_status status = decode(rescue, codec, chunks[i], &text, error);
            if (status == RAX_OK) {
                *proved = codec;
            }
            /* A wrong codec may ask for any amount of memory. */
            if (!rax_is_verdict(status) && status != RAX_ERROR_MEMORY_LIMIT) {
                return status;
            }
        }
    }
    return RAX_OK;
}

rax_status rax_rescue_chunks(rax_rescue *rescue, const rax_codec_decoder *codec,
                             const rax_chunk_list *list, const rax_error *unproved,
                             rax_error *error) {
    run self = {.rescue = rescue, .codec = codec, .list = list, .counted = codec == NULL};
    if (codec == NULL) {
        RAX_TRY(count_output(rescue, list->text_size, unproved->offset, error));
        RAX_TRY(prove_codec(rescue, list, &self.codec, error));
    }
    if (self.codec == NULL) {
        rax_rescue_lose(rescue, list->text_size, unproved);
        return RAX_OK;
    }
    self.can_range = codec != NULL || !self.codec->keeps_history;
    const rax_status status = rescue_run(&self, error);
    close_segment(&self);
    return status;
}

void rax_rescue_release(rax_rescue *rescue) {
    rax_workspace_release(&rescue->workspace);
    rax_block_release(&rescue->body, rescue->workspace.cache);
    rax_block_release(&rescue->window, rescue->workspace.cache);
}
