/* Salvage's second half: the text that a run of chunks can still prove, and the gaps around it. */
#ifndef RAX_DECODER_RECOVER_RECOVER_TEXT_H
#define RAX_DECODER_RECOVER_RECOVER_TEXT_H

#include "container/listed_chunks.h"
#include "container/segment.h"
#include "file/settings.h"

typedef struct rax_recovery {
    rax_write_fn write;
    rax_lost_fn lost;
    void *context;
    uint64_t allowed; /* Of max_output. */

    uint64_t next; /* The text before this is sent, or in a gap. */
    /* Neighbouring losses make one gap, which is reported when text or the end follows it. */
    bool in_gap;
    bool offset_unknown; /* More may be lost than `next` says. */
    uint64_t gap_start;
    rax_error why;

    rax_record_reader reader;
    rax_list_decoder chunks;
    rax_fetch_locks locks;
} rax_recovery;

void rax_recovery_lose(rax_recovery *recovery, uint64_t length, const rax_error *why);
rax_status rax_recovery_end_gap(rax_recovery *recovery, rax_error *error);

/* Sends or loses all the text of whole chunks that follow each other. `codec` is NULL unless they
 * come directly after their segment record; `unproved` then says why they may be lost. */
rax_status rax_recovery_chunks(rax_recovery *recovery, const rax_codec_decoder *codec,
                               const rax_chunk_list *list, const rax_error *unproved,
                               rax_error *error);

void rax_recovery_release(rax_recovery *recovery);

#endif
