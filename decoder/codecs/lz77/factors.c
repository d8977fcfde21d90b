#include "factors.h"

#include "codecs/parts.h"

#include <rax_lz77.h>

static rax_status reject(const rax_factors *factors, uint64_t bit, const char *cause,
                         rax_error *error) {
    return rax_damaged(error, factors->chunk->file_offset + bit / 8, cause);
}

rax_status rax_factors_reject_source(const rax_factors *factors, const rax_factor *factor,
                                     rax_error *error) {
    return reject(factors, factor->bit, "factor has no such source", error);
}

rax_status rax_factors_open(rax_factors *factors, const rax_chunk *chunk, bool is_signed,
                            rax_error *error) {
    *factors =
        (rax_factors){.chunk = chunk, .is_signed = is_signed, .bit = 8 * RAX_LZ77_ALPHABET_SIZE};
    if (chunk->text_size > RAX_LZ77_TEXT_MAX) {
        return reject(factors, 0, "text is too large for its codec", error);
    }
    if (chunk->payload_size < RAX_LZ77_ALPHABET_SIZE) {
        return reject(factors, 0, "alphabet is cut short", error);
    }
    RAX_TRY(rax_chunk_need(chunk, 0, RAX_LZ77_ALPHABET_SIZE, error));
    for (int byte = UINT8_MAX; byte >= 0; byte--) {
        if (chunk->payload[byte / 8] >> byte % 8 & 1) {
            factors->alphabet[factors->alphabet_size++] = (uint8_t)byte;
        }
    }
    return factors->alphabet_size > 0 ? RAX_OK : reject(factors, 0, "alphabet is empty", error);
}

/* Takes `plain` bits, 0 or 1, and then a gamma code. *value has the plain bits lowest. */
static inline rax_status take_code(const rax_factors *factors, uint64_t *bit, unsigned plain,
                                   uint32_t *value, rax_error *error) {
    const rax_chunk *chunk = factors->chunk;
    const uint64_t left = 8 * (uint64_t)chunk->payload_size - *bit;
    RAX_TRY(rax_chunk_need(chunk, *bit / 8, sizeof(uint64_t), error));
    const uint64_t bits = rax_peek_bits(chunk->payload, *bit), code = bits >> plain;
    /* The added one keeps the bytes after the payload out of the verdict. */
    const unsigned zeros = (unsigned)__builtin_ctzll(code | UINT64_C(1) << (left < 32 ? left : 32));
    const unsigned size = plain + 2 * zeros + 1;
    if (size > left) {
        return reject(factors, *bit, "factors are cut short", error);
    }
    if (zeros > RAX_GAMMA_ZEROS_MAX) {
        return reject(factors, *bit, "gamma code is too long", error);
    }
    const uint64_t number = UINT64_C(1) << zeros | rax_low_bits(code >> (zeros + 1), zeros);
    *value = (uint32_t)(number << plain | rax_low_bits(bits, plain));
    *bit += size;
    return RAX_OK;
}

/* The last factor ended at `bit`, in a page that is checked. */
static rax_status check_end(const rax_factors *factors, uint64_t bit, rax_error *error) {
    const rax_chunk *chunk = factors->chunk;
    if ((bit + 7) / 8 != chunk->payload_size) {
        return reject(factors, bit + 7, "bytes follow the last factor", error);
    }
    if (bit % 8 != 0 && chunk->payload[bit / 8] >> bit % 8 != 0) {
        return reject(factors, bit, "padding after the last factor is not zero", error);
    }
    return RAX_OK;
}

rax_status rax_factors_next(rax_factors *factors, rax_factor *factor, rax_error *error) {
    const uint32_t room = factors->chunk->text_size - factors->covered;
    uint64_t bit = factors->bit;
    uint32_t source = 0, length = 0;
    RAX_TRY(take_code(factors, &bit, factors->is_signed, &source, error));
    RAX_TRY(take_code(factors, &bit, 0, &length, error));
    if (length > room) {
        return reject(factors, factors->bit, "factor goes beyond the text", error);
    }
    if (length == room) {
        RAX_TRY(check_end(factors, bit, error));
    }
    const int32_t magnitude = (int32_t)(source >> factors->is_signed);
    const bool negative = factors->is_signed && source & 1;
    *factor = (rax_factor){negative ? -magnitude : magnitude, length, factors->bit};
    factors->bit = bit;
    factors->covered += length;
    return RAX_OK;
}

static int report_sizes(const rax_factors *factors, uint64_t length_bits,
                        const rax_visitor *visitor) {
    const uint64_t alphabet_bits = 8 * RAX_LZ77_ALPHABET_SIZE;
    const char *const names[] = {"distances", "lengths", "padding"};
    const uint64_t bits[] = {factors->bit - alphabet_bits - length_bits, length_bits,
                             -factors->bit % 8};
    int result = 0;
    for (size_t i = 0; i < sizeof bits / sizeof *bits && visitor->share != NULL && !result; i++) {
        result = visitor->share(visitor->context, names[i], bits[i]);
    }
    return result;
}

rax_status rax_factors_walk(const rax_pass *pass, bool is_signed, const rax_visitor *visitor,
                            uint64_t offset) {
    rax_factors factors;
    RAX_TRY(rax_factors_open(&factors, pass->chunk, is_signed, pass->error));
    const rax_part parts[] = {{"alphabet", "alphabet", RAX_LZ77_ALPHABET_SIZE, 0},
                              {"factors", NULL, pass->chunk->payload_size, 0}};
    RAX_TRY(rax_report_parts(pass, visitor, parts, sizeof parts / sizeof *parts));
    uint64_t length_bits = 0;
    while (factors.covered < pass->chunk->text_size) {
        rax_factor factor = {0};
        RAX_TRY(rax_factors_next(&factors, &factor, pass->error));
        length_bits += 63 - 2 * (unsigned)__builtin_clz(factor.length);
        const rax_attribute distance = {"distance", factor.distance};
        const rax_phrase phrase = {offset, factor.length, RAX_PHRASE_CODED, 0, &distance, 1};
        if (visitor->phrase != NULL) {
            RAX_TRY(rax_callback_status(pass->error, visitor->phrase(visitor->context, &phrase)));
        }
        offset += factor.length;
    }
    return rax_callback_status(pass->error, report_sizes(&factors, length_bits, visitor));
}
