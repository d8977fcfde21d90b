/* Gathering the chunk table of the latest segment: SPEC.md, section 2.10. */
#ifndef RAX_ENCODER_CONTAINER_CHUNK_TABLE_H
#define RAX_ENCODER_CONTAINER_CHUNK_TABLE_H

#include "base/buffer.h"

/* Starts as {0}. */
typedef struct rax_chunk_table_draft {
    rax_buffer body; /* The writer copies each chunk's header and page checks here. */
    uint32_t chunks;
    uint64_t records_size, text_size; /* Of those chunks. */
} rax_chunk_table_draft;

void rax_chunk_table_count(rax_chunk_table_draft *table, uint64_t record_size, uint32_t text_size);
/* Whether the table and its locator are worth their bytes. */
bool rax_chunk_table_pays(const rax_chunk_table_draft *table);
/* Empties the table, and keeps its memory. */
void rax_chunk_table_clear(rax_chunk_table_draft *table);

#endif
