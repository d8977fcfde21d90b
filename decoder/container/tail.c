/* Finding where the good data of a file ends, when its writer may have died.
 *
 * A finished file ends in a trailer, which says where its stream starts. If trailers lead back from
 * there to the start of the file, that is the answer. A file that was left by a crash ends
 * anywhere: inside a record, or in blocks that never reached the disk. That part is its torn tail.
 * It must be found without reading the whole file, and told apart from damage, because a writer
 * that appends will cut it off.
 *
 *     header  S C C  S C C  I  S C C P P c....
 *                           ^  ^    ^    ^
 *                           2  1    3    4
 *     S segment record, C chunk, P pending chunk, c torn chunk, I index record
 *
 * 1. Search backward for the last segment record. It holds its own position and its stream's salt,
 * so it can be recognised alone. But the text may contain a rax file, stored as it is. So a record
 * counts only if it agrees with a stream header from which trailers lead back to the start of the
 * file.
 *
 * 2. Go to the index record that it names, which describes all that came before, and apply the
 * rules to each record from there. Pages are checked in the last segment and the last 16 MiB, since
 * a crash loses only recent writes.
 *
 * 3. On the way, remember the last place where the text may end. A pending chunk counts only
 * together with the next, and a segment record needs a chunk. If the pass meets no such place, it
 * starts again from an earlier index record.
 *
 * 4. Stop at the first torn record: the file ends inside it, or its header or a page fails its
 * check. A record that passes its checks and breaks a rule is no accident, and is reported as
 * usual.
 *
 * Last, search beyond the bytes that the torn record claims. A crash leaves nothing sound there, so
 * a record of this stream, or the records of another, show that the file is damaged in the middle.
 * It is then refused, and nothing is cut. SPEC.md 2.8 has the exact rules. */
#include "tail.h"

#include "base/bytes.h"
#include "base/fail.h"
#include "common/minmax.h"
#include "record_search.h"

/* Pages are checked in the last segment, and in this much of the file's end. */
#define CHECKED_END (UINT64_C(16) << 20)

static rax_status read_trailer(rax_record_reader *reader, uint64_t end, rax_origin *origin,
                               rax_record *trailer, rax_error *error) {
    enum { POSITION = 4 };
    const uint64_t offset = end - rax_min(end, RAX_TRAILER_SIZE);
    uint8_t bytes[RAX_TRAILER_SIZE] = {0};
    RAX_TRY(rax_source_read(reader->source, offset, bytes, (size_t)(end - offset), error));
    const uint64_t position = rax_load64(bytes + POSITION);
    if (bytes[0] != RAX_KIND_TRAILER || position < RAX_STREAM_HEADER_SIZE || position > offset) {
        return rax_damaged(error, offset, "stream does not end in a trailer");
    }
    rax_record header;
    RAX_TRY(rax_reader_stream_header(reader, offset - position, &header, error));
    *origin = (rax_origin){header.offset, (uint32_t)header.salt};
    return rax_parse_record(bytes, sizeof bytes, offset, *origin, trailer, error);
}

/* Sets `order` to go on after the index record that a segment record or a trailer names. */
static rax_status resume_at_index(rax_record_reader *reader, rax_origin origin,
                                  const rax_record *record, rax_record_order *order,
                                  rax_error *error) {
    if (record->index_distance > record->position - RAX_STREAM_HEADER_SIZE) {
        return rax_damaged(error, record->offset, "index distance is wrong");
    }
    rax_record index;
    RAX_TRY(rax_reader_expect(reader, record->offset - record->index_distance, origin,
                              RAX_KIND_INDEX, &index, error));
    if (index.end > record->offset ||
        (record->kind == RAX_KIND_TRAILER && index.end != record->offset)) {
        return rax_damaged(error, record->offset, "index distance is wrong");
    }
    return rax_reader_resume(reader, origin, &index, order, error);
}

rax_status rax_read_finished_stream(rax_record_reader *reader, uint64_t end,
                                    rax_record_order *order, rax_error *error) {
    rax_origin origin;
    rax_record trailer;
    RAX_TRY(read_trailer(reader, end, &origin, &trailer, error));
    RAX_TRY(resume_at_index(reader, origin, &trailer, order, error));
    return rax_order_add(order, &trailer, error);
}

/* Moves *offset back over finished streams: to 0, if a stream of this file can start there. */
static rax_status skip_streams(rax_record_reader *reader, uint64_t *offset, rax_error *error) {
    while (*offset > 0) {
        rax_origin origin;
        rax_record trailer;
        const rax_status status = read_trailer(reader, *offset, &origin, &trailer, error);
        if (status != RAX_OK) {
            return rax_is_verdict(status) ? RAX_OK : status;
        }
        *offset = origin.offset;
    }
    return RAX_OK;
}

/* The place to go forward from: a segment record that is surely this file's, not its text's. */
typedef struct anchor {
    bool found;
    rax_origin origin;
    rax_record segment;
} anchor;

/* Judges the candidate. If its stream is inside the text, lowers *below to where that file starts:
 * a true segment record that is skipped this way is passed later, going forward. */
static rax_status try_anchor(rax_record_reader *reader, anchor *candidate, uint64_t *below,
                             rax_error *error) {
    if (candidate->segment.position > candidate->segment.offset) {
        return RAX_OK;
    }
    rax_record header;
    const rax_status status =
        rax_reader_stream_header(reader, candidate->origin.offset, &header, error);
    if (status != RAX_OK || header.salt != candidate->origin.salt) {
        return rax_is_verdict(status) ? RAX_OK : status;
    }
    *below = candidate->origin.offset;
    RAX_TRY(skip_streams(reader, below, error));
    candidate->found = *below == 0;
    return RAX_OK;
}

static rax_status find_anchor(rax_record_reader *reader, anchor *last, rax_error *error) {
    enum { WINDOW = RAX_READER_BUFFER - RAX_RECORD_HEADER_MAX };
    rax_record_reader windows;
    rax_reader_init(&windows, reader->source, reader->limit);
    *last = (anchor){0};
    for (uint64_t below = reader->limit; below > 0;) {
        const uint64_t start = below - rax_min(below, WINDOW);
        const uint8_t *bytes, *at;
        size_t size;
        RAX_TRY(rax_reader_peek(&windows, start, (size_t)(below - start) + RAX_RECORD_HEADER_MAX,
                                &bytes, &size, error));
        while (below > start && (at = memrchr(bytes, RAX_KIND_SEGMENT, (size_t)(below - start)))) {
            below = start + (uint64_t)(at - bytes);
            if (rax_recognize_segment(at, size - (size_t)(at - bytes), below, &last->origin,
                                      &last->segment)) {
                RAX_TRY(try_anchor(reader, last, &below, error));
            }
        }
        below = rax_min(below, start);
    }
    return RAX_OK;
}

/* A pass forward over the records at the end of a file. */
typedef struct forward_pass {
    rax_record_reader *reader;
    uint64_t checked_from; /* Records that end before this have only their headers read. */
    bool skips_pending;    /* So have pending chunks. */

    rax_record_order order;
    bool settled; /* The text may end at `order`. */
    /* Otherwise, the last place where it could, if the pass has come by one. */
    rax_record_order *kept;
    bool has_kept;

    rax_error stop; /* What is wrong with the next record, if a crash can explain it. */
    rax_claim claim;
} forward_pass;

static bool is_pending(const rax_record *record) {
    return record->kind == RAX_KIND_CHUNK && (record->flags & RAX_CHUNK_PENDING) != 0;
}

/* Sets *torn if the failure is one that a crash can leave. */
static rax_status read_whole_record(forward_pass *pass, rax_record *record, bool *torn,
                                    rax_error *error) {
    rax_status status = rax_reader_next(pass->reader, &pass->order, record, error);
    if (status != RAX_OK) {
        pass->claim = (rax_claim){record->offset, record->offset};
        *torn = rax_is_verdict(status) && !record->sealed;
        return status;
    }
    const bool checked =
        record->kind == RAX_KIND_INDEX ||
        (record->end > pass->checked_from && !(pass->skips_pending && is_pending(record)));
    status = checked ? rax_reader_check_pages(pass->reader, record, error)
                     : rax_reader_whole(pass->reader, record, error);
    pass->claim = rax_claim_of(record);
    *torn = status == RAX_ERROR_TRUNCATED || status == RAX_ERROR_DAMAGED;
    if (status == RAX_OK && checked) {
        /* No crash leaves a wrong hash under right pages. */
        status = rax_reader_check_hash(pass->reader, record, error);
        *torn = status == RAX_ERROR_TRUNCATED;
    }
    return status;
}

static void keep_if_settled(forward_pass *pass) {
    if (pass->settled) {
        *pass->kept = pass->order;
        pass->has_kept = true;
    }
}

static rax_status add_record(forward_pass *pass, const rax_record *record, rax_error *error) {
    if (record->kind == RAX_KIND_SEGMENT || is_pending(record)) {
        keep_if_settled(pass);
        pass->settled = false;
    } else if (record->kind != RAX_KIND_SECTION && record->kind != RAX_KIND_INDEX) {
        pass->settled = true;
    }
    RAX_TRY(rax_order_add(&pass->order, record, error));
    if (record->kind != RAX_KIND_INDEX) {
        return RAX_OK;
    }
    const uint8_t *body;
    RAX_TRY(rax_reader_small_body(pass->reader, record, &body, error));
    return rax_order_check_body(&pass->order, record, body, false, error);
}

/* Goes on to `until`, or else to the first torn record. */
static rax_status go_forward(forward_pass *pass, uint64_t until, rax_error *error) {
    pass->stop.status = RAX_OK;
    while (pass->order.offset < until) {
        rax_record record;
        bool torn;
        const rax_status status = read_whole_record(pass, &record, &torn, error);
        if (torn) {
            pass->stop = *error;
            break;
        }
        RAX_TRY(status);
        RAX_TRY(add_record(pass, &record, error));
    }
    keep_if_settled(pass);
    return RAX_OK;
}

static rax_status start_before(forward_pass *pass, const anchor *from, rax_error *error) {
    if (from->found && from->segment.index_distance > 0) {
        RAX_TRY(resume_at_index(pass->reader, from->origin, &from->segment, &pass->order, error));
    } else {
        pass->order = (rax_record_order){.offset = from->found ? from->origin.offset : 0};
    }
    /* An index record does not say whether the chunk before it is pending. */
    pass->settled = pass->order.list.segments == 0;
    return RAX_OK;
}

/* Goes back an index record at a time, to the start of a run of pending chunks. */
static rax_status find_settled(forward_pass *pass, anchor from, rax_error *error) {
    while (!pass->has_kept) {
        const uint64_t until = from.segment.offset;
        RAX_TRY(start_before(pass, &from, error));
        const rax_index_list *list = &pass->order.list;
        if (list->count == 0) {
            return rax_damaged(error, until, "file changed while it was read");
        }
        RAX_TRY(rax_reader_expect(pass->reader,
                                  from.origin.offset + list->entries[list->count - 1].position,
                                  from.origin, RAX_KIND_SEGMENT, &from.segment, error));
        RAX_TRY(start_before(pass, &from, error));
        RAX_TRY(go_forward(pass, until, error));
        if (pass->stop.status != RAX_OK) {
            return rax_damaged(error, pass->stop.offset, pass->stop.cause);
        }
    }
    return RAX_OK;
}

static rax_status find_record_beyond(const forward_pass *pass, rax_tail_mode mode, bool *found,
                                     rax_error *error) {
    rax_record_reader *reader = pass->reader;
    const uint64_t bad = pass->order.offset;
    uint64_t offset;
    rax_origin origin;
    RAX_TRY(rax_find_own_record(reader, &pass->order.origin, 1, rax_max(bad + 1, pass->claim.end),
                                reader->limit, &offset, &origin, error));
    *found = offset != RAX_NO_OFFSET;
    for (uint64_t from = bad; !*found;) {
        rax_chain chain;
        RAX_TRY(rax_find_chain(reader, from, &chain, error));
        if (chain.offset == RAX_NO_OFFSET) {
            break;
        }
        *found = chain.last >= pass->claim.end ||
                 (mode == RAX_TAIL_CUT && rax_chain_ends_file(&chain, pass->claim, reader->limit));
        from = chain.last + 1;
    }
    return RAX_OK;
}

/* Fails unless what stopped the pass is a torn tail. */
static rax_status judge_stop(const forward_pass *pass, rax_tail_mode mode, rax_error *error) {
    bool damaged = false;
    const rax_status status =
        pass->stop.status == RAX_OK ? RAX_OK : find_record_beyond(pass, mode, &damaged, error);
    if (status != RAX_OK) {
        /* A writer has just cut the tail off. */
        return status == RAX_ERROR_TRUNCATED ? RAX_OK : status;
    }
    if (!damaged) {
        return RAX_OK;
    }
    return pass->stop.status == RAX_ERROR_TRUNCATED
               ? rax_damaged(error, pass->order.offset, "more data follows a record that was cut")
               : rax_damaged(error, pass->stop.offset, pass->stop.cause);
}

/* Whether the file is at most the start of a stream header, and then zeros. */
static rax_status is_torn_header(rax_record_reader *reader, bool *torn, rax_error *error) {
    uint8_t header[RAX_STREAM_HEADER_SIZE] = {0};
    size_t length = 0, size;
    *torn = false;
    for (uint64_t offset = 0; offset < reader->limit; offset += size) {
        const uint8_t *bytes;
        RAX_TRY(rax_reader_peek(reader, offset, RAX_READER_BUFFER, &bytes, &size, error));
        for (size_t i = 0; i < size; i++) {
            if (bytes[i] != 0 && offset + i >= sizeof header - 1) {
                return RAX_OK;
            }
            if (bytes[i] != 0) {
                header[i] = bytes[i];
                length = i + 1;
            }
        }
    }
    *torn = memcmp(header, RAX_MAGIC, rax_min(length, RAX_MAGIC_SIZE)) == 0;
    return RAX_OK;
}

/* For a file whose first stream header is sound, but which does not end in its trailer. */
static rax_status search_end(rax_record_reader *reader, rax_tail_mode mode, rax_record_order *order,
                             rax_error *error) {
    anchor last;
    RAX_TRY(find_anchor(reader, &last, error));
    forward_pass pass = {.reader = reader, .kept = order, .checked_from = UINT64_MAX};
    if (mode != RAX_TAIL_REFUSE) {
        pass.checked_from = rax_min(last.found ? last.segment.offset : 0,
                                    reader->limit - rax_min(reader->limit, CHECKED_END));
    }
    RAX_TRY(start_before(&pass, &last, error));
    RAX_TRY(go_forward(&pass, mode == RAX_TAIL_REFUSE ? UINT64_MAX : reader->limit, error));
    if (mode == RAX_TAIL_REFUSE) {
        *error = pass.stop;
        return error->status;
    }
    RAX_TRY(judge_stop(&pass, mode, error));
    return find_settled(&pass, last, error);
}

rax_status rax_find_end(const rax_source *source, uint64_t size, rax_tail_mode mode,
                        rax_record_order *order, rax_error *error) {
    rax_record_reader reader;
    rax_record header;
    rax_reader_init(&reader, source, size);
    const rax_status status = rax_reader_stream_header(&reader, 0, &header, error);
    if (status != RAX_OK) {
        bool torn = false;
        if (mode != RAX_TAIL_REFUSE && rax_is_verdict(status) && !header.sealed) {
            RAX_TRY(is_torn_header(&reader, &torn, error));
        }
        *order = (rax_record_order){0};
        return torn ? RAX_OK : status;
    }
    rax_origin origin;
    rax_record trailer;
    const rax_status ending = read_trailer(&reader, size, &origin, &trailer, error);
    if (ending != RAX_OK) {
        return rax_is_verdict(ending) ? search_end(&reader, mode, order, error) : ending;
    }
    uint64_t start = origin.offset;
    RAX_TRY(skip_streams(&reader, &start, error));
    if (start > 0) {
        return search_end(&reader, mode, order, error);
    }
    RAX_TRY(resume_at_index(&reader, origin, &trailer, order, error));
    return rax_order_add(order, &trailer, error);
}

rax_status rax_find_later_end(const rax_source *source, uint64_t size,
                              const rax_record_order *known, rax_record_order *order,
                              rax_error *error) {
    if (size < known->offset) {
        return rax_fail(error, RAX_ERROR_TRUNCATED, size, "file shrank while it was open");
    }
    rax_record_reader reader;
    rax_reader_init(&reader, source, size);
    /* A long run of pending chunks is passed again at every refresh. */
    forward_pass pass = {
        .reader = &reader, .skips_pending = true, .order = *known, .settled = true, .kept = order};
    RAX_TRY(go_forward(&pass, size, error));
    return judge_stop(&pass, RAX_TAIL_READ, error);
}
