/* Front coding whose suffix bytes and shared lengths are Huffman-coded tokens. */
#include "base/bytes.h"
#include "tables.h"

static const char *check_end(const rax_front_block *block, uint64_t bit) {
    const uint64_t coded_bits = (uint64_t)(block->coded_end - block->coded) * 8;
    if (bit > coded_bits) {
        return "tokens overrun their block";
    }
    return block->wanted < block->size || rax_front_tokens_end_at(block, bit)
               ? NULL
               : "block has bits after its last token";
}

/* Starts a record at `out` with the first bytes of the one before. */
RAX_INLINE void copy_shared(uint8_t *out, const uint8_t *previous, size_t shared, size_t room) {
    uint8_t head[RAX_FRONT_WINDOW / 2];
    if (shared <= sizeof head && room >= sizeof head) {
        memcpy(head, previous, sizeof head);
        memcpy(out, head, sizeof head);
    } else {
        memcpy(out, previous, shared);
    }
}

RAX_INLINE const char *decode_tokens(const rax_front_tables *tables, const rax_front_block *block,
                                     rax_front_records *records) {
    const uint8_t *const coded = block->coded;
    const uint64_t coded_bits = (uint64_t)(block->coded_end - coded) * 8;
    uint8_t *const text = block->text;
    const size_t size = block->size;
    const size_t wanted = block->wanted;
    const size_t room = block->room;
    size_t out = 0;
    size_t record = 0;
    uint64_t bit = 0;
    uint32_t token = 0;
    while (out < wanted && bit < coded_bits) {
        uint64_t bits = rax_peek_bits(coded, bit);
        for (unsigned i = 0; i < RAX_FRONT_TOKENS_PER_PEEK && out < wanted; i++) {
            token = rax_front_token(tables, token, bits);
            const uint8_t value = (uint8_t)(token >> RAX_TOKEN_VALUE_SHIFT);
            bits >>= token & RAX_TOKEN_LENGTH;
            bit += token & RAX_TOKEN_LENGTH;
            if ((token & RAX_TOKEN_TABLE) != 0) {
                text[out++] = value;
                continue;
            }
            if (RAX_UNLIKELY(value > out - record || value >= size - out)) {
                return bit > coded_bits ? check_end(block, bit) : "record shares more than it can";
            }
            text[out++] = '\n';
            copy_shared(text + out, text + record, value, room - out);
            if (records != NULL && out < size) {
                rax_front_note_record(records, out, value);
            }
            record = out;
            out += value;
            break;
        }
    }
    return out < wanted ? "tokens overrun their block" : check_end(block, bit);
}

static const char *decode_block(const void *model, const rax_front_block *block) {
    if (block->records == NULL) {
        return decode_tokens(model, block, NULL);
    }
    rax_front_note_record(block->records, 0, 0);
    return decode_tokens(model, block, block->records);
}

static const rax_front_coding coding = {
    .parameters_name = "code tables",
    .share_name = "tokens",
    .model_size = sizeof(rax_front_tables),
    .read_parameters = rax_front_read_tables,
    .decode_block = decode_block,
    .decode_batch = rax_front_decode_interleaved,
};

RAX_FRONT_DEFINE_DECODER(rax_front_huff_decoder, coding);
