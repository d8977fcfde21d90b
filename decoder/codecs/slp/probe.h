/* Reading the tables of a payload that is not yet trusted.
 *
 * The first failure is kept, and a read that fails gives 0. So code that is bounded and safe on any
 * values, as it must be anyway, need only check `status` before it uses its result. */
#ifndef RAX_DECODER_SLP_PROBE_H
#define RAX_DECODER_SLP_PROBE_H

#include "base/bytes.h"
#include "common/cpu.h"
#include "records/pages.h"

#define RAX_PROBE_MAX 32U

typedef struct rax_probe {
    const rax_chunk *chunk;
    rax_error *error;
    rax_status status;
} rax_probe;

/* A part of the payload, in bytes. */
typedef struct rax_slp_table {
    uint64_t offset, size;
} rax_slp_table;

/* Places a table at *offset, and moves that behind it. */
static inline rax_slp_table rax_place_table(uint64_t *offset, uint64_t size) {
    *offset += size;
    return (rax_slp_table){*offset - size, size};
}

static inline uint64_t rax_divide_up(uint64_t value, uint64_t unit) {
    return (value + unit - 1) / unit;
}

/* A bit vector fills whole words. */
static inline rax_slp_table rax_place_bits(uint64_t *offset, uint64_t bits) {
    return rax_place_table(offset, rax_divide_up(bits, 64) * 8);
}

/* Records damage at byte `at` of the table. Returns 0. */
uint32_t rax_probe_reject(rax_probe *probe, rax_slp_table table, uint64_t at, const char *cause);

/* `size` bytes of the table, at most RAX_PROBE_MAX. */
RAX_INLINE const uint8_t *rax_probe_bytes(rax_probe *probe, rax_slp_table table, uint64_t at,
                                          unsigned size) {
    static const uint8_t zeros[RAX_PROBE_MAX];
    if (RAX_UNLIKELY(at + size > table.size)) {
        rax_probe_reject(probe, table, 0, "slp look-up leaves its table");
    }
    if (probe->status == RAX_OK) {
        probe->status = rax_chunk_need(probe->chunk, table.offset + at, size, probe->error);
    }
    return probe->status == RAX_OK ? probe->chunk->payload + table.offset + at : zeros;
}

RAX_INLINE uint32_t rax_probe_u8(rax_probe *probe, rax_slp_table table, uint64_t index) {
    return *rax_probe_bytes(probe, table, index, 1);
}

RAX_INLINE uint32_t rax_probe_u32(rax_probe *probe, rax_slp_table table, uint64_t index) {
    return rax_load32(rax_probe_bytes(probe, table, 4 * index, 4));
}

RAX_INLINE uint64_t rax_probe_word(rax_probe *probe, rax_slp_table table, uint64_t index) {
    return rax_load64(rax_probe_bytes(probe, table, 8 * index, 8));
}

/* A field of a bit vector. `count` is below 64. */
RAX_INLINE uint64_t rax_probe_field(rax_probe *probe, rax_slp_table table, uint64_t bit,
                                    unsigned count) {
    const unsigned skipped = bit % 64;
    uint64_t value = count == 0 ? 0 : rax_probe_word(probe, table, bit / 64) >> skipped;
    if (skipped + count > 64) {
        value |= rax_probe_word(probe, table, bit / 64 + 1) << (64 - skipped);
    }
    return rax_low_bits(value, count);
}

/* Rejects a vector of `bits` bits whose last word is not filled with zeros. */
void rax_probe_padding(rax_probe *probe, rax_slp_table table, uint64_t bits);

#endif
