#include "chunk_table.h"

#include <rax_format.h>

/* With fewer chunks, following their headers takes a reader hardly more fetches than the table. */
#define CHUNKS_MIN 3U
/* The table's header and the whole locator, at their longest. */
#define FRAMING_MAX 52U
#define SHARE_DIVISOR 400U

void rax_chunk_table_count(rax_chunk_table_draft *table, uint64_t record_size, uint32_t text_size) {
    table->chunks++;
    table->records_size += record_size;
    table->text_size += text_size;
}

bool rax_chunk_table_pays(const rax_chunk_table_draft *table) {
    const size_t size = table->body.size;
    const uint64_t cost = size + RAX_CHECK_SIZE * (size / RAX_PAGE_SIZE + 1) + FRAMING_MAX;
    /* The table doubles what headers and page checks add to incompressible text. In short chunks
     * that would be more than the 0.3% by which a file may grow. */
    const bool grows_little =
        table->records_size + cost <= table->text_size + table->text_size / SHARE_DIVISOR;
    return table->chunks >= CHUNKS_MIN && cost <= table->records_size / SHARE_DIVISOR &&
           grows_little && size <= RAX_SECTION_BODY_MAX;
}

void rax_chunk_table_clear(rax_chunk_table_draft *table) {
    *table = (rax_chunk_table_draft){.body = table->body};
    table->body.size = 0;
}
