/* Section 2.10: the chunk table and its locator. */
#include "chunk_table.h"

#include <string.h>

void copy_to_table(const input *in, table_state *t, const uint8_t *start, const uint8_t *end) {
    size_t size = (size_t)(end - start);
    t->copies = reserve(in->owner, TABLE_CHUNK_COPIES, t->size + size, 1);
    memcpy(t->copies + t->size, start, size);
    t->size += size;
}

void check_chunk_table(input body, table_state *t, uint64_t start, uint64_t end) {
    /* Every segment has a chunk. */
    require(&body, t->size > 0, "table.segment");
    require(&body, body.size == t->size && memcmp(body.data, t->copies, (size_t)t->size) == 0,
            "table.content");
    t->table_start = start;
    t->table_end = end;
}

void check_table_locator(input body, table_state *t, uint64_t start, uint64_t end) {
    require(&body, start == t->table_end && body.size == 4, "table.locator");
    require(&body, read_bits(&body, 32) == end - t->table_start, "table.distance");
    t->locator_end = end;
}
