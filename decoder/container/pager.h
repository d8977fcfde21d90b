/* The container's side of pages.h: where a segment's bodies lie, and how their pages get there. */
#ifndef RAX_DECODER_CONTAINER_PAGER_H
#define RAX_DECODER_CONTAINER_PAGER_H

#include "codecs/codec.h"
#include "record_reader.h"

#include <pthread.h>

/* One file's locks. Chunks share them, so that slow reads of different chunks overlap. */
typedef struct rax_fetch_locks {
    pthread_mutex_t locks[32];
} rax_fetch_locks;

void rax_fetch_locks_init(rax_fetch_locks *locks);
void rax_fetch_locks_destroy(rax_fetch_locks *locks);

/* Gives each chunk of the segment its `payload`, `checked` and `pager`. Reads nothing. With
 * `has_history`, a read callback is asked for more and more around each miss. */
rax_status rax_pager_attach(const rax_segment *segment, const rax_source *source,
                            rax_fetch_locks *locks, bool has_history, rax_error *error);

/* Makes the notes readable and checked. */
rax_status rax_chunk_need_notes(const rax_chunk *chunk, rax_error *error);

#endif
