/* What the container hands to section 2.10. */
#ifndef RAX_REFERENCE_CHUNK_TABLE_H
#define RAX_REFERENCE_CHUNK_TABLE_H

#include "conventions.h"

/* Positions are 0 while the stream has no such record. */
typedef struct table_state {
    uint8_t *copies; /* The body that a table must have now. */
    uint64_t size;
    uint64_t table_start, table_end, locator_end;
} table_state;

void copy_to_table(const input *in, table_state *t, const uint8_t *start, const uint8_t *end);

/* `start` and `end` are the positions of the section's record. */
void check_chunk_table(input body, table_state *t, uint64_t start, uint64_t end);
void check_table_locator(input body, table_state *t, uint64_t start, uint64_t end);

#endif
