/* Finding records where nothing points to them: after a crash, or beyond damage. */
#ifndef RAX_DECODER_CONTAINER_RECORD_SEARCH_H
#define RAX_DECODER_CONTAINER_RECORD_SEARCH_H

#include "record_reader.h"

/* Finds the first record at or after `from` whose check is right for one of `count` origins, or
 * that is a segment record of a stream that starts where one of them does. Sets *origin to its
 * stream's, and *offset to its own, or to RAX_NO_OFFSET. It gives up at a chain that starts
 * beyond `chain_limit`. */
rax_status rax_find_own_record(rax_record_reader *reader, const rax_origin *origins, size_t count,
                               uint64_t from, uint64_t chain_limit, uint64_t *offset,
                               rax_origin *origin, rax_error *error);

/* A chain of sound headers that starts with a stream header or a segment record. It may be part of
 * the file, or a rax file inside the text. */
typedef struct rax_chain {
    uint64_t offset; /* Of its first header, or RAX_NO_OFFSET. */
    rax_origin origin;
    uint64_t last, end; /* Of its last record. */
    bool finished;      /* That is a trailer. */
} rax_chain;

/* Finds the first at or after `from`. To find the next in linear time, go on from `last` + 1. */
rax_status rax_find_chain(rax_record_reader *reader, uint64_t from, rax_chain *chain,
                          rax_error *error);

/* The bytes that a torn or damaged record claims. If its header is bad, both ends are its start. */
typedef struct rax_claim {
    uint64_t payload_end, end;
} rax_claim;

static inline rax_claim rax_claim_of(const rax_record *record) {
    return (rax_claim){rax_body_offset(record) + record->body_size - record->notes_size,
                       record->end};
}

/* Whether the chain is a whole file that was joined to one cut inside the claim. The other
 * reading, a crash exactly at the end of a rax file in the text, is likely only where the payload
 * ends too. */
static inline bool rax_chain_ends_file(const rax_chain *chain, rax_claim claim,
                                       uint64_t file_size) {
    return chain->finished && chain->end == file_size && chain->end != claim.payload_end;
}

#endif
