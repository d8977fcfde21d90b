/* Salvage's first half: going through a damaged file's records, finding the way again after a bad
 * one, and placing each run of chunks in the text. */
#include "base/bytes.h"
#include "container/record_search.h"
#include "recover_text.h"

#include <stdlib.h>

/* Searches that find nothing, and steps back, may pass this many times the file's bytes. */
#define DETOURS 16U

typedef struct salvage {
    rax_settings settings;
    rax_source source;
    rax_recovery recovery;
    rax_chunk_list chunks;
    uint64_t detours; /* The bytes left for them. */

    uint64_t offset; /* Of the next record. */
    rax_origin origin;
    rax_record previous; /* Its kind is 0 at the start, and after a search. */
    uint64_t stream_text_offset;
    rax_error latest; /* The last bad header. */
    bool recognized, done;
} salvage;

static rax_record_reader *reader_of(salvage *self) {
    return &self->recovery.reader;
}

static bool between_streams(const salvage *self) {
    return self->offset == 0 || self->previous.kind == RAX_KIND_TRAILER;
}

static rax_status start_stream(salvage *self, rax_origin origin, rax_error *error) {
    if (self->recovery.offset_unknown) {
        RAX_TRY(rax_recovery_end_gap(&self->recovery, error));
    }
    self->origin = origin;
    self->stream_text_offset = self->recovery.next;
    self->recognized = true;
    return RAX_OK;
}

/* Whether the stream's text can be at `text_offset` next. */
static bool is_ahead(const salvage *self, uint64_t text_offset) {
    const uint64_t next = self->recovery.next;
    return text_offset >= next - self->stream_text_offset &&
           text_offset <= INT64_MAX - rax_min(self->stream_text_offset, INT64_MAX);
}

/* Takes the word of the record at `offset` for how much text the stream has before it. */
static void place(salvage *self, uint64_t text_offset, uint64_t offset) {
    rax_recovery *recovery = &self->recovery;
    rax_error why = self->latest;
    if (!is_ahead(self, text_offset) || why.status == RAX_OK) {
        rax_damaged(&why, offset, "text offset is wrong");
    }
    if (!is_ahead(self, text_offset)) {
        rax_recovery_lose(recovery, 0, &why);
        return;
    }
    const uint64_t missing = self->stream_text_offset + text_offset - recovery->next;
    if (missing > 0) {
        rax_recovery_lose(recovery, missing, &why);
    }
    recovery->offset_unknown = false;
}

/* The size of the stream's text before a segment record or an index record. */
static rax_status text_before(salvage *self, const rax_record *record, uint64_t *size,
                              rax_error *error) {
    *size = record->text_offset;
    if (record->kind == RAX_KIND_INDEX) {
        rax_record_order order;
        RAX_TRY(rax_reader_resume(reader_of(self), self->origin, record, &order, error));
        *size = order.text_size;
    }
    return RAX_OK;
}

/* Places chunks that follow a gap by the record after them, if there is a sound one. */
static void place_from_end(salvage *self) {
    rax_record next = {.end = self->offset, .kind = RAX_KIND_SECTION};
    rax_error ignored;
    while (next.kind == RAX_KIND_SECTION) {
        if (rax_reader_record(reader_of(self), next.end, self->origin, &next, &ignored) != RAX_OK) {
            return;
        }
    }
    uint64_t end;
    if ((next.kind == RAX_KIND_SEGMENT || next.kind == RAX_KIND_INDEX) &&
        text_before(self, &next, &end, &ignored) == RAX_OK && end >= self->chunks.text_size) {
        place(self, end - self->chunks.text_size, next.offset);
    }
}

/* Lists `record` and the whole chunks after it, as far as one segment of `codec` can have them. */
static rax_status gather(salvage *self, rax_record record, const rax_codec_decoder *codec,
                         rax_error *error) {
    static const rax_codec_decoder any_codec = {.many_chunks = true, .has_summary = true};
    rax_chunk_list *list = &self->chunks;
    rax_record_reader *reader = reader_of(self);
    rax_error ignored;
    list->count = list->text_size = 0;
    do {
        RAX_TRY(rax_chunk_list_add(list, self->settings.cache, &record, error));
        self->previous = record;
        self->offset = record.end;
    } while (rax_reader_record(reader, self->offset, self->origin, &record, &ignored) == RAX_OK &&
             record.kind == RAX_KIND_CHUNK && record.end <= reader->limit &&
             rax_chunk_misfit(codec != NULL ? codec : &any_codec, list->count, list->text_size,
                              &record) == NULL);
    return RAX_OK;
}

static rax_status take_chunks(salvage *self, const rax_record *first, rax_error *error) {
    const rax_codec_decoder *codec = NULL;
    rax_error unproved = {RAX_ERROR_DAMAGED, 0, first->offset, "chunk is outside a segment"};
    if (self->previous.kind == RAX_KIND_SEGMENT) {
        codec = rax_find_codec_decoder(self->previous.codec);
        if (codec == NULL) {
            rax_fail(&unproved, RAX_ERROR_UNSUPPORTED, self->previous.offset, "unknown codec");
        } else if (rax_chunk_misfit(codec, 0, 0, first) != NULL) {
            codec = NULL;
        }
    }
    RAX_TRY(gather(self, *first, codec, error));
    if (codec == NULL) {
        rax_recovery_lose(&self->recovery, 0, &unproved);
    }
    if (self->recovery.offset_unknown) {
        place_from_end(self);
    }
    return rax_recovery_chunks(&self->recovery, codec, &self->chunks, &unproved, error);
}

static rax_status take_record(salvage *self, const rax_record *record, rax_error *error) {
    if (record->kind == RAX_KIND_CHUNK) {
        return take_chunks(self, record, error);
    }
    self->previous = *record;
    self->offset = record->end;
    if (record->kind == RAX_KIND_STREAM) {
        return start_stream(self, (rax_origin){record->offset, (uint32_t)record->salt}, error);
    }
    if (record->kind == RAX_KIND_TRAILER) {
        return RAX_OK;
    }
    uint64_t size = 0;
    const rax_status status = record->kind == RAX_KIND_SECTION
                                  ? rax_reader_check_body(reader_of(self), record, error)
                                  : text_before(self, record, &size, error);
    if (rax_is_verdict(status)) {
        rax_recovery_lose(&self->recovery, 0, error);
        return RAX_OK;
    }
    if (status == RAX_OK && record->kind != RAX_KIND_SECTION) {
        place(self, size, record->offset);
    }
    return status;
}

static bool afford(salvage *self, uint64_t bytes) {
    const bool affordable = bytes <= self->detours;
    self->detours -= rax_min(bytes, self->detours);
    return affordable;
}

/* Looks for the stream's next record. Between streams, the bad bytes may be a new one's header. */
static rax_status find_own(salvage *self, uint64_t from, uint64_t *offset, rax_origin *origin,
                           rax_error *error) {
    enum { SALT = 8 };
    rax_record_reader *reader = reader_of(self);
    const uint8_t *bytes;
    size_t size;
    RAX_TRY(rax_reader_peek(reader, self->offset + SALT, sizeof(uint32_t), &bytes, &size, error));
    const rax_origin origins[] = {self->origin,
                                  {self->offset, size == sizeof(uint32_t) ? rax_load32(bytes) : 0}};
    RAX_TRY(rax_find_own_record(reader, origins, between_streams(self) ? 2 : 1, from,
                                from + self->detours, offset, origin, error));
    if (*offset == RAX_NO_OFFSET) {
        afford(self, reader->limit - rax_min(from, reader->limit));
    }
    return RAX_OK;
}

/* Whether the chain is more of the file, and not a rax file in the lost text. */
static bool continues_file(const salvage *self, const rax_chain *chain, rax_claim claim) {
    const uint64_t file_size = self->recovery.reader.limit;
    if (chain->offset < claim.end) {
        return chain->last >= claim.end || rax_chain_ends_file(chain, claim, file_size);
    }
    return chain->offset == self->offset || !chain->finished || chain->end == file_size;
}

/* A file that was joined to a cut one starts inside what that one's last record claims. */
static rax_status find_sequel(salvage *self, const rax_record *cut, rax_chain *chain,
                              rax_error *error) {
    rax_record_reader *reader = reader_of(self);
    const rax_record *suspect = cut;
    if (suspect == NULL && self->previous.body_size > 0 &&
        afford(self, rax_body_extent(&self->previous)) &&
        rax_reader_check_body(reader, &self->previous, error) != RAX_OK) {
        suspect = &self->previous;
    }
    const rax_claim claim =
        suspect != NULL ? rax_claim_of(suspect) : (rax_claim){self->offset, self->offset};
    for (uint64_t from = suspect != NULL ? rax_body_offset(suspect) : self->offset;;
         from = chain->last + 1) {
        RAX_TRY(rax_find_chain(reader, from, chain, error));
        if (chain->offset == RAX_NO_OFFSET || continues_file(self, chain, claim)) {
            return RAX_OK;
        }
    }
}

static void resume_at(salvage *self, uint64_t offset) {
    self->offset = offset;
    self->previous = (rax_record){0};
}

static rax_status resume_own(salvage *self, uint64_t offset, rax_origin origin, rax_error *error) {
    if (origin.offset != self->origin.offset) {
        RAX_TRY(start_stream(self, origin, error));
    }
    rax_record record;
    const bool only_an_index =
        rax_reader_record(reader_of(self), offset, origin, &record, error) == RAX_OK &&
        record.kind == RAX_KIND_TRAILER && record.index_distance == offset - self->offset;
    self->recovery.offset_unknown |= !only_an_index;
    self->origin = origin;
    self->recognized = true;
    resume_at(self, offset);
    return RAX_OK;
}

static rax_status resume_chain(salvage *self, const rax_chain *chain, rax_error *error) {
    const uint64_t offset = rax_min(chain->offset, reader_of(self)->limit);
    const bool only_a_trailer =
        self->previous.kind == RAX_KIND_INDEX && offset == self->offset + RAX_TRAILER_SIZE;
    self->recovery.offset_unknown |= !only_a_trailer;
    if (chain->offset == RAX_NO_OFFSET) {
        self->done = true;
        return RAX_OK;
    }
    if (chain->origin.offset == offset) {
        resume_at(self, offset + RAX_STREAM_HEADER_SIZE);
        return start_stream(self, chain->origin, error);
    }
    /* Where bytes were put in or taken out, the same stream goes on at other positions. */
    rax_record segment;
    RAX_TRY(rax_reader_record(reader_of(self), offset, chain->origin, &segment, error));
    if (self->recognized &&
        (chain->origin.salt != self->origin.salt || !is_ahead(self, segment.text_offset))) {
        RAX_TRY(start_stream(self, chain->origin, error));
    }
    self->origin = chain->origin;
    self->recognized = true;
    resume_at(self, offset);
    return take_record(self, &segment, error);
}

/* Goes on after a bad header, or after a `cut` record, which the file ends inside. */
static rax_status search(salvage *self, const rax_record *cut, rax_error *error) {
    self->latest = *error;
    rax_recovery_lose(&self->recovery, 0, error);
    uint64_t offset = RAX_NO_OFFSET;
    rax_origin origin;
    if (cut == NULL) {
        RAX_TRY(find_own(self, self->offset + 1, &offset, &origin, error));
    }
    if (offset != RAX_NO_OFFSET) {
        return resume_own(self, offset, origin, error);
    }
    rax_chain chain;
    RAX_TRY(find_sequel(self, cut, &chain, error));
    return resume_chain(self, &chain, error);
}

static rax_status step(salvage *self, rax_error *error) {
    rax_record_reader *reader = reader_of(self);
    const uint8_t *bytes;
    size_t size;
    RAX_TRY(rax_reader_peek(reader, self->offset, RAX_RECORD_HEADER_MAX, &bytes, &size, error));
    if (size == 0 && self->previous.kind == RAX_KIND_TRAILER) {
        self->done = true;
        return RAX_OK;
    }
    rax_record record;
    const bool stream = self->offset == 0 || (between_streams(self) && bytes[0] == RAX_KIND_STREAM);
    if ((stream ? rax_parse_stream_header(bytes, size, self->offset, &record, error)
                : rax_parse_record(bytes, size, self->offset, self->origin, &record, error)) !=
        RAX_OK) {
        return search(self, NULL, error);
    }
    if (rax_reader_whole(reader, &record, error) != RAX_OK) {
        return search(self, &record, error);
    }
    return take_record(self, &record, error);
}

static rax_status run(salvage *self, rax_error *error) {
    uint64_t size;
    RAX_TRY(rax_fd_size(self->source.fd, &size, error));
    rax_reader_init(reader_of(self), &self->source, size);
    self->detours = DETOURS * rax_min(size, INT64_MAX / DETOURS);
    while (!self->done) {
        RAX_TRY(step(self, error));
    }
    if (!self->recognized && self->latest.status == RAX_ERROR_NOT_RAX) {
        *error = self->latest;
        return error->status;
    }
    return rax_recovery_end_gap(&self->recovery, error);
}

rax_status rax_salvage(int fd, const rax_decode_options *options, rax_write_fn write,
                       rax_lost_fn lost, void *context) {
    rax_error error;
    salvage *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return rax_publish(rax_no_memory(&error), &error);
    }
    rax_status status = rax_settings_init(&self->settings, options, &error);
    if (status == RAX_OK) {
        rax_recovery *recovery = &self->recovery;
        self->source = (rax_source){.fd = fd, .skips_bad_sectors = true};
        recovery->write = write;
        recovery->lost = lost;
        recovery->context = context;
        recovery->allowed = self->settings.max_output;
        recovery->chunks.workspace.cache = self->settings.cache;
        rax_fetch_locks_init(&recovery->locks);
        status = run(self, &error);
        rax_fetch_locks_destroy(&recovery->locks);
        rax_recovery_release(recovery);
        rax_block_release(&self->chunks.block, self->settings.cache);
        rax_settings_release(&self->settings);
    }
    free(self);
    return rax_publish(status, &error);
}
