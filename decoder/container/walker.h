/* What a decoder tells its visitor about the container. */
#ifndef RAX_DECODER_CONTAINER_WALKER_H
#define RAX_DECODER_CONTAINER_WALKER_H

#include "record_order.h"

typedef struct rax_walker {
    rax_visitor visitor;
    rax_segment_info segment; /* Its checked chunks so far. */
} rax_walker;

/* A sound header, before rax_order_add sees it. */
rax_status rax_walk_header(rax_walker *walker, const rax_record *record, rax_error *error);
/* A body that is not yet checked. */
rax_status rax_walk_body(const rax_walker *walker, const rax_record *record, const uint8_t *body,
                         rax_error *error);
/* A checked chunk, whose text starts at `offset`. */
rax_status rax_walk_chunk(rax_walker *walker, const rax_record *record, const rax_pass *pass,
                          uint64_t offset);
/* Reports the segment, if one is open. */
rax_status rax_walk_end_segment(rax_walker *walker, rax_error *error);

#endif
