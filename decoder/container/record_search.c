#include "record_search.h"

/* Small, so that a search that starts again finds its bytes still in the reader's buffer. */
#define STRIDE 1024U
#define TELLING_BYTES 3U

static bool may_start_header(const uint8_t *bytes) {
    const unsigned guard = bytes[0] ^ bytes[1] ^ bytes[2];
    return (guard == 0xFF && bytes[0] >= RAX_KIND_FIRST) ||
           (guard == (RAX_KIND_STREAM ^ 'R' ^ 'A') && bytes[0] == RAX_KIND_STREAM);
}

/* Moves *offset to the next place where a header may start, and gives its bytes.
 * Without one, *size is 0. */
static rax_status next_candidate(rax_record_reader *reader, uint64_t *offset, const uint8_t **bytes,
                                 size_t *size, rax_error *error) {
    for (;;) {
        RAX_TRY(rax_reader_peek(reader, *offset, STRIDE, bytes, size, error));
        if (*size < RAX_RECORD_HEADER_MIN) {
            *size = 0;
            return RAX_OK;
        }
        const size_t places = *size - TELLING_BYTES + 1;
        const uint8_t *window = *bytes;
        size_t at = 0;
        while (at < places && !may_start_header(window + at)) {
            at++;
        }
        *offset += at;
        if (at < places) {
            return rax_reader_peek(reader, *offset, RAX_RECORD_HEADER_MAX, bytes, size, error);
        }
    }
}

static bool recognize_stream(const uint8_t *bytes, size_t size, uint64_t offset, rax_origin *origin,
                             rax_record *record) {
    rax_error ignored;
    rax_parse_stream_header(bytes, size, offset, record, &ignored);
    *origin = (rax_origin){offset, (uint32_t)record->salt};
    return record->sealed;
}

static bool recognize_chain(const uint8_t *bytes, size_t size, uint64_t offset, rax_origin *origin,
                            rax_record *record) {
    return rax_recognize_segment(bytes, size, offset, origin, record) ||
           recognize_stream(bytes, size, offset, origin, record);
}

static bool is_own(const uint8_t *bytes, size_t size, uint64_t offset, rax_origin own,
                   rax_origin *origin) {
    rax_record record;
    rax_error ignored;
    if (rax_recognize_segment(bytes, size, offset, origin, &record)) {
        return origin->offset == own.offset;
    }
    *origin = own;
    rax_parse_record(bytes, size, offset, own, &record, &ignored);
    return record.sealed;
}

rax_status rax_find_own_record(rax_record_reader *reader, const rax_origin *origins, size_t count,
                               uint64_t from, uint64_t chain_limit, uint64_t *offset,
                               rax_origin *origin, rax_error *error) {
    for (*offset = from;; ++*offset) {
        const uint8_t *bytes;
        size_t size;
        RAX_TRY(next_candidate(reader, offset, &bytes, &size, error));
        for (size_t i = 0; i < count; i++) {
            if (is_own(bytes, size, *offset, origins[i], origin)) {
                return RAX_OK;
            }
        }
        rax_record record;
        if (size == 0 ||
            (*offset > chain_limit && recognize_chain(bytes, size, *offset, origin, &record))) {
            *offset = RAX_NO_OFFSET;
            return RAX_OK;
        }
    }
}

static rax_status follow(rax_record_reader *reader, rax_record record, rax_chain *chain,
                         rax_error *error) {
    rax_origin origin = chain->origin;
    for (bool sound = true; sound;) {
        chain->last = record.offset;
        chain->end = record.end;
        chain->finished = record.kind == RAX_KIND_TRAILER;
        const uint8_t *bytes;
        size_t size;
        rax_error ignored;
        RAX_TRY(rax_reader_peek(reader, record.end, RAX_RECORD_HEADER_MAX, &bytes, &size, error));
        sound = rax_parse_record(bytes, size, chain->end, origin, &record, &ignored) == RAX_OK ||
                (chain->finished && recognize_stream(bytes, size, chain->end, &origin, &record));
    }
    return RAX_OK;
}

rax_status rax_find_chain(rax_record_reader *reader, uint64_t from, rax_chain *chain,
                          rax_error *error) {
    for (uint64_t offset = from;; offset++) {
        const uint8_t *bytes;
        size_t size;
        RAX_TRY(next_candidate(reader, &offset, &bytes, &size, error));
        *chain = (rax_chain){.offset = size == 0 ? RAX_NO_OFFSET : offset};
        if (size == 0) {
            return RAX_OK;
        }
        rax_record first;
        if (recognize_chain(bytes, size, offset, &chain->origin, &first)) {
            return follow(reader, first, chain, error);
        }
    }
}
