/* The strict rules of SPEC.md, section 2.10: a chunk table, its locator and the flag after them.
 *
 * A table is compared with its segment byte for byte. The digest would not do: it has 32 bits, so a
 * file could be made whose table passes it and leads a ranged reader to other text. There are two
 * ways to get the bytes to compare with, as a pipe cannot be read again and a thread may not have
 * seen the whole segment. Either call takes the record last added to `order`, with a checked body.
 */
#ifndef RAX_DECODER_CONTAINER_CHUNK_TABLE_CHECK_H
#define RAX_DECODER_CONTAINER_CHUNK_TABLE_CHECK_H

#include "memory/memory.h"
#include "record_order.h"
#include "records/source.h"

/* The body that a table must have now. Starts as {0}; the owner releases `block`. */
typedef struct rax_expected_table {
    rax_block block; /* Holds it, unless it is larger than any section. */
    uint64_t size;
} rax_expected_table;

/* For input that passes once. Call it for every record, with the bytes of its `header`. */
rax_status rax_check_table_in_stream(rax_expected_table *expected, rax_cache *cache,
                                     const rax_record_order *order, const rax_record *record,
                                     const uint8_t *header, const uint8_t *body, rax_error *error);
/* For a file. At a table, it reads the segment's headers and page checks again. */
rax_status rax_check_table_in_file(const rax_source *source, const rax_record_order *order,
                                   const rax_record *record, const uint8_t *body, rax_error *error);

#endif
