#include "probe.h"

#include "base/fail.h"

uint32_t rax_probe_reject(rax_probe *probe, rax_slp_table table, uint64_t at, const char *cause) {
    if (probe->status == RAX_OK) {
        const uint64_t offset = table.offset + (at < table.size ? at : 0);
        probe->status = rax_damaged(probe->error, probe->chunk->file_offset + offset, cause);
    }
    return 0;
}

void rax_probe_padding(rax_probe *probe, rax_slp_table table, uint64_t bits) {
    if (bits % 64 != 0 && rax_probe_word(probe, table, bits / 64) >> bits % 64 != 0) {
        rax_probe_reject(probe, table, bits / 8, "slp padding is not zero");
    }
}
