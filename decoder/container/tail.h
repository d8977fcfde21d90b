/* Where a file's good data ends: at its last trailer, or as SPEC.md says of unfinished streams.
 * Each call sets `order` to its state there, but without the text of earlier streams. */
#ifndef RAX_DECODER_CONTAINER_TAIL_H
#define RAX_DECODER_CONTAINER_TAIL_H

#include "record_reader.h"

/* Reads the header, last index record and trailer of the stream that ends at `end`. */
rax_status rax_read_finished_stream(rax_record_reader *reader, uint64_t end,
                                    rax_record_order *order, rax_error *error);

typedef enum rax_tail_mode {
    RAX_TAIL_REFUSE, /* The file must be finished. */
    RAX_TAIL_READ,
    RAX_TAIL_CUT /* The torn tail will be lost, so doubt counts as damage. */
} rax_tail_mode;

rax_status rax_find_end(const rax_source *source, uint64_t size, rax_tail_mode mode,
                        rax_record_order *order, rax_error *error);

/* Goes on from `known`, an earlier answer for a reader. */
rax_status rax_find_later_end(const rax_source *source, uint64_t size,
                              const rax_record_order *known, rax_record_order *order,
                              rax_error *error);

/* Either of those, for a descriptor that a writer may be extending, or cutting back to its good
 * data. `known`, if not NULL, is an earlier answer to go on from. */
rax_status rax_find_live_end(const rax_source *source, rax_tail_mode mode,
                             const rax_record_order *known, rax_record_order *order,
                             rax_error *error);

#endif
