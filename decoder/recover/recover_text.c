#include "recover_text.h"

/* After this many failed reads in a row, a codec whose read may cost a whole segment is asked at
 * ever greater distances. */
#define PAGES_BEFORE_SKIPPING 64U

void rax_recovery_lose(rax_recovery *recovery, uint64_t length, const rax_error *why) {
    if (!recovery->in_gap) {
        recovery->in_gap = true;
        recovery->gap_start = recovery->next;
        recovery->why = *why;
    }
    recovery->next += length;
}

rax_status rax_recovery_end_gap(rax_recovery *recovery, rax_error *error) {
    if (!recovery->in_gap) {
        return RAX_OK;
    }
    uint64_t length = recovery->next - recovery->gap_start;
    if (recovery->offset_unknown) {
        length = RAX_UNKNOWN_LENGTH;
        recovery->next = recovery->gap_start;
    }
    recovery->in_gap = recovery->offset_unknown = false;
    if (recovery->lost == NULL) {
        return RAX_OK;
    }
    return rax_callback_status(
        error, recovery->lost(recovery->context, recovery->gap_start, length, &recovery->why));
}

static rax_status send_text(rax_recovery *recovery, const uint8_t *text, size_t size,
                            rax_error *error) {
    RAX_TRY(rax_recovery_end_gap(recovery, error));

    recovery->next += size;
    if (recovery->write == NULL) {
        return RAX_OK;
    }
    return rax_callback_status(error, recovery->write(recovery->context, text, size));
}

/* Lost text counts too, since a chunk that fails its hash has cost as much as one that is sent. */
static rax_status count_output(rax_recovery *recovery, uint64_t size, uint64_t offset,
                               rax_error *error) {
    if (size > recovery->allowed) {
        return rax_output_limit(error, offset);
    }
    recovery->allowed -= size;
    return RAX_OK;
}

/* A run of chunks with a known codec. */
typedef struct chunk_run {
    rax_recovery *recovery;
    const rax_codec_decoder *codec;
    const rax_chunk_list *list;
    bool can_range;           /* The codec would be given the segment as it really is. */
    rax_open_segment *opened; /* Made when it is first needed. */
    bool rest_untrusted;      /* Sound pages did not decode, so no later text is trusted. */
    bool counted;             /* Against max_output, as a whole. */
    bool lost_text;
    rax_error why;
} chunk_run;

static void lose(chunk_run *self, uint32_t size) {
    rax_recovery_lose(self->recovery, size, &self->why);
    self->lost_text = true;
}

static void close_segment(chunk_run *self) {
    if (self->opened != NULL) {
        rax_arena_destroy(self->opened->segment.arena);
        self->opened = NULL;
    }
}

static rax_status try_read(chunk_run *self, uint32_t offset, uint8_t *dst, uint32_t size,
                           rax_error *error) {
    rax_recovery *recovery = self->recovery;
    if (self->opened == NULL) {
        rax_open_segment *opened;
        RAX_TRY(rax_segment_open(self->codec, self->list, recovery->reader.source, &recovery->locks,
                                 recovery->chunks.workspace.cache, &opened, error));
        self->opened = opened;
    }
    self->opened->segment.chunks->pager->met_bad_page = false;
    const rax_status status = self->codec->read(self->opened->reader, offset, dst, size, error);
    if (status == RAX_ERROR_MEMORY_LIMIT) {
        close_segment(self);
    }
    return status;
}

static rax_status read_pages(chunk_run *self, const rax_chunk *chunk, rax_error *error) {
    uint8_t text[RAX_PAGE_SIZE];
    uint64_t lost_in_a_row = 0;
    for (uint32_t at = 0; at < chunk->text_size;) {
        uint32_t size = (uint32_t)rax_min(sizeof text, chunk->text_size - at);
        rax_status status = try_read(self, chunk->text_offset + at, text, size, error);
        if (status == RAX_ERROR_MEMORY_LIMIT) {
            status = try_read(self, chunk->text_offset + at, text, size, error);
        }
        if (!rax_is_verdict(status)) {
            RAX_TRY(status);
            RAX_TRY(send_text(self->recovery, text, size, error));
            lost_in_a_row = 0;
        } else {
            self->why = *error;
            self->rest_untrusted =
                self->opened == NULL || !self->opened->segment.chunks->pager->met_bad_page;
            if (self->rest_untrusted) {
                size = chunk->text_size - at;
            } else if (!self->codec->many_chunks &&
                       lost_in_a_row >= PAGES_BEFORE_SKIPPING * sizeof text) {
                size = (uint32_t)rax_min(lost_in_a_row, chunk->text_size - at);
            }
            lose(self, size);
            lost_in_a_row += size;
        }
        at += size;
    }
    return RAX_OK;
}

static rax_status recover_run(chunk_run *self, rax_error *error) {
    rax_recovery *recovery = self->recovery;
    const rax_chunk *chunks = self->list->block.data;

    bool broken = false; /* Decoding from front to back cannot go on. */
    for (const rax_chunk *chunk = chunks; chunk < chunks + self->list->count; chunk++) {
        if (!self->counted) {
            RAX_TRY(count_output(recovery, chunk->text_size, chunk->file_offset, error));
        }
        if (!broken) {
            uint8_t *text;
            bool bad_page;
            const rax_status status = rax_decode_listed(
                &recovery->chunks, &recovery->reader, self->codec, *chunk, &text, &bad_page, error);
            if (!rax_is_verdict(status)) {
                RAX_TRY(status);
                RAX_TRY(send_text(recovery, text, chunk->text_size, error));
                continue;
            }
            self->why = *error;
            self->rest_untrusted = !bad_page || !self->can_range;
            broken = self->codec->keeps_history;
            rax_block_release(&recovery->chunks.window, recovery->chunks.workspace.cache);
        }
        if (self->rest_untrusted) {
            lose(self, chunk->text_size);
            continue;
        }
        RAX_TRY(read_pages(self, chunk, error));
    }
    /* A bad page may hold only notes, or tables that no read needed. */
    if (self->why.status != RAX_OK && !self->lost_text) {
        rax_recovery_lose(recovery, 0, &self->why);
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

/* Sets *score to the number of chunks that a codec with history decodes before its first failure.
 * Any other codec is proved by one chunk, which scores for all. */
static rax_status score_codec(rax_recovery *recovery, const rax_codec_decoder *codec,
                              const rax_chunk_list *list, uint32_t *score, rax_error *error) {
    const rax_chunk *chunks = list->block.data;
    *score = 0;
    for (uint32_t i = 0; i < list->count && *score < list->count; i++) {
        uint8_t *text;
        bool bad_page;
        const rax_status status = rax_decode_listed(&recovery->chunks, &recovery->reader, codec,
                                                    chunks[i], &text, &bad_page, error);
        if (status == RAX_OK) {
            *score = codec->keeps_history ? i + 1 : list->count;
        } else if (!rax_is_verdict(status) && status != RAX_ERROR_MEMORY_LIMIT) {
            return status; /* The limit is no failure: a wrong codec may ask for any amount. */
        } else if (codec->keeps_history) {
            break;
        }
    }
    return RAX_OK;
}

/* Finds the codec by the content hashes of the chunks that it decodes, or leaves *proved NULL. The
 * first chunk is not enough, as `grammar` and `rules` write one without nodes in the same way. */
static rax_status prove_codec(rax_recovery *recovery, const rax_chunk_list *list,
                              const rax_codec_decoder **proved, rax_error *error) {
    uint32_t best = 0;
    for (unsigned id = 0; id < RAX_CODEC_AUTO && best < list->count; id++) {
        const rax_codec_decoder *codec = rax_find_codec_decoder(id);
        uint32_t score = 0;
        if (codec != NULL && suits(codec, list)) {
            RAX_TRY(score_codec(recovery, codec, list, &score, error));
        }
        if (score > best) {
            best = score;
            *proved = codec;
        }
    }
    return RAX_OK;
}

rax_status rax_recovery_chunks(rax_recovery *recovery, const rax_codec_decoder *codec,
                               const rax_chunk_list *list, const rax_error *unproved,
                               rax_error *error) {
    chunk_run self = {.recovery = recovery, .codec = codec, .list = list, .counted = codec == NULL};
    if (codec == NULL) {
        RAX_TRY(count_output(recovery, list->text_size, unproved->offset, error));
        RAX_TRY(prove_codec(recovery, list, &self.codec, error));
    }
    if (self.codec == NULL) {
        rax_recovery_lose(recovery, list->text_size, unproved);
        return RAX_OK;
    }
    self.can_range = codec != NULL || !self.codec->keeps_history;
    const rax_status status = recover_run(&self, error);
    close_segment(&self);
    return status;
}

void rax_recovery_release(rax_recovery *recovery) {
    rax_list_decoder_release(&recovery->chunks);
}
