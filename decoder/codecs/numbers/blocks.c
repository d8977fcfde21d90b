#include "blocks.h"

#include "codecs/grammar/format/layout.h"

/* Text that cannot be written in place goes through a buffer, this much at a time. */
#define PIECE 1024U
/* Bytes of skeleton. Reading too little costs a second search. */
#define GUESS_MARGIN 32U

static rax_status bad_samples(const rax_block_reader *r, const char *cause) {
    return rax_bad_payload(r->chunk->chunk, r->side->layout.samples + r->next_row[-1].samples,
                           cause, r->error);
}

static rax_status bad_block(const rax_block_reader *r, const char *cause) {
    return rax_bad_payload(r->chunk->chunk, r->side->layout.numbers + r->bit / 8, cause, r->error);
}

void rax_block_reader_init(rax_block_reader *r, const rax_numbers_segment *segment,
                           const rax_numbers_chunk *chunk, const rax_side *side, rax_error *error) {
    r->segment = segment;
    r->chunk = chunk;
    r->side = side;
    r->error = error;
    r->held = r->held_end = 0;
    r->expander.spellings = segment->spellings;
    r->expander.placeholders = chunk->summary.placeholders;
    r->expander.models = side->models;
}

/* Moves on within the row until the block ends after `offset`, or is the last. The next block
 * starts at the ends that the reader has. */
static rax_status find_block(rax_block_reader *r, uint32_t block, uint32_t offset) {
    const unsigned text_width = r->text_width, bits_width = r->bits_width;
    uint32_t text, bit, text_end = r->text_end, bit_end = r->bit_end, sample_bit = r->sample_bit;
    for (;; block++) {
        text = text_end;
        bit = bit_end;
        if (block + 1 == r->row_end) {
            text_end = r->next_row->text;
            bit_end = r->next_row->bit;
            break;
        }
        const uint64_t sample = rax_peek_bits(r->samples, sample_bit);
        sample_bit += text_width + bits_width;
        text_end += r->text_base + (uint32_t)rax_low_bits(sample, text_width);
        bit_end += r->bits_base + (uint32_t)rax_low_bits(sample >> text_width, bits_width);
        if (text_end >= offset) {
            break;
        }
    }
    r->block = block;
    r->text = text;
    r->text_end = text_end;
    r->bit = bit;
    r->bit_end = bit_end;
    r->sample_bit = sample_bit;
    /* A row's samples add up to less than 2^27, so these have not wrapped. */
    if (text_end > r->next_row->text || bit > bit_end || bit_end > r->next_row->bit) {
        return bad_samples(r, "number samples overrun their row");
    }
    return RAX_OK;
}

static rax_status start_row(rax_block_reader *r, uint32_t number) {
    const rax_row_start *row = &r->side->rows[number];
    const uint32_t first = number << RAX_NUMBER_ROW_LOG;
    r->next_row = row + 1;
    r->row_end = rax_min32(first + RAX_ROW_BLOCKS, rax_block_count(&r->chunk->summary));
    r->text_end = row->text;
    r->bit_end = row->bit;
    const uint32_t size = row[1].samples - row->samples, count = r->row_end - first - 1;
    RAX_TRY(rax_side_bytes(r->chunk->chunk, r->side->layout.samples + row->samples,
                           rax_min32(size, RAX_ROW_SAMPLES_MAX), r->sample_bytes, &r->samples,
                           r->error));
    const uint64_t head = count != 0 ? rax_load64(r->samples) : 0;
    const uint64_t second = head >> RAX_ROW_HEAD_BITS / 2;
    r->text_width = (unsigned)rax_low_bits(head, RAX_SAMPLE_WIDTH_BITS);
    r->text_base = (uint32_t)rax_low_bits(head >> RAX_SAMPLE_WIDTH_BITS, RAX_SAMPLE_BASE_BITS);
    r->bits_width = (unsigned)rax_low_bits(second, RAX_SAMPLE_WIDTH_BITS);
    r->bits_base = (uint32_t)rax_low_bits(second >> RAX_SAMPLE_WIDTH_BITS, RAX_SAMPLE_BASE_BITS);
    r->sample_bit = RAX_ROW_HEAD_BITS;
    if (r->text_width > RAX_SAMPLE_BASE_BITS || r->bits_width > RAX_SAMPLE_BASE_BITS) {
        return bad_samples(r, "number samples are too wide");
    }
    const uint32_t bits =
        count != 0 ? RAX_ROW_HEAD_BITS + count * (r->text_width + r->bits_width) : 0;
    if (size != (bits + 7) / 8) {
        return bad_samples(r, "number samples do not fill their part");
    }
    return RAX_OK;
}

rax_status rax_enter_row(rax_block_reader *r, uint32_t row) {
    RAX_TRY(start_row(r, row));
    return find_block(r, row << RAX_NUMBER_ROW_LOG, 0);
}

rax_status rax_seek_block(rax_block_reader *r, uint32_t offset) {
    uint32_t row = 0;
    for (uint32_t count = r->side->row_count; count > 1; count -= count / 2) {
        row += r->side->rows[row + count / 2].text <= offset ? count / 2 : 0;
    }
    RAX_TRY(start_row(r, row));
    return find_block(r, row << RAX_NUMBER_ROW_LOG, offset + 1);
}

rax_status rax_next_block(rax_block_reader *r) {
    const uint32_t next = r->block + 1;
    return next == r->row_end ? rax_enter_row(r, next >> RAX_NUMBER_ROW_LOG)
                              : find_block(r, next, 0);
}

/* Has a part of the chunk's skeleton in the buffer. If that takes a read, it goes on for up to
 * `ahead` bytes, since each read starts with a search. Parts are asked for in order. */
static rax_status hold_skeleton(rax_block_reader *r, uint32_t from, uint32_t to, uint32_t ahead) {
    if (to <= r->held_end) {
        return RAX_OK;
    }
    const rax_numbers_summary *summary = &r->chunk->summary;
    const uint32_t kept = r->held_end - rax_min32(from, r->held_end);
    if (kept != 0) {
        memmove(r->skeleton, r->skeleton + (from - r->held), kept);
    }
    r->held = from;
    r->held_end = rax_min32(to + rax_min32(ahead, RAX_SKELETON_HELD_MAX - (to - from)),
                            summary->skeleton_size);
    memset(r->skeleton + (r->held_end - from), 0, RAX_SKELETON_REACH);
    return r->segment->skeleton_codec->read(
        r->segment->skeleton_reader, summary->skeleton_offset + from + kept, r->skeleton + kept,
        r->held_end - from - kept, r->error);
}

/* Has `wanted` bytes of skeleton at hand from the block's start, or all of the block. The bytes on
 * either side come too, and say whether a placeholder crosses the boundary. */
static rax_status extend_skeleton(rax_block_reader *r, uint32_t wanted) {
    const rax_numbers_summary *summary = &r->chunk->summary;
    const uint32_t start = r->block << summary->block_log,
                   size = rax_min32(wanted, r->skeleton_size);
    const bool is_last = start + size == summary->skeleton_size;
    const uint8_t *bytes;
    if (r->segment->skeleton != NULL) {
        bytes = r->segment->skeleton + summary->skeleton_offset + start;
    } else {
        RAX_TRY(hold_skeleton(r, start - (start != 0), start + size + !is_last, wanted - size));
        bytes = r->skeleton + (start - r->held);
    }
    if (is_last && bytes[size - 1] >= RAX_LEAD_MIN) {
        return bad_block(r, "skeleton ends within a placeholder");
    }
    rax_expander *e = &r->expander;
    rax_set_skeleton(e,
                     bytes + (r->skeleton_done == 0
                                  ? start != 0 && bytes[-1] >= RAX_LEAD_MIN
                                  : r->skeleton_done + (e->skeleton - e->skeleton_end)),
                     bytes + size);
    r->skeleton_done = size;
    return RAX_OK;
}

rax_status rax_open_number_block(rax_block_reader *r, uint32_t needed) {
    const rax_numbers_summary *summary = &r->chunk->summary;
    rax_expander *e = &r->expander;
    const uint32_t first = r->bit / 8, size = (r->bit_end + 7) / 8 - first;
    if (size > RAX_BLOCK_NUMBERS_MAX) {
        return bad_block(r, "block does not match its samples");
    }
    RAX_TRY(rax_side_bytes(r->chunk->chunk, r->side->layout.numbers + first, size, r->number_bytes,
                           &e->bits, r->error));
    __builtin_prefetch(e->bits);
    e->bit = r->bit % 8;
    e->bit_end = r->bit_end - 8 * first;
    rax_start_block(e, r->side->slots);

    /* Reading the skeleton is most of a short read's work, so it guesses how much it needs. */
    const uint32_t text_size = r->text_end - r->text;
    const uint32_t whole = rax_min32(1U << summary->block_log,
                                     summary->skeleton_size - (r->block << summary->block_log));
    r->skeleton_size = whole;
    r->skeleton_done = 0;
    e->density = (whole << RAX_DENSITY_LOG) / (text_size | 1);
    const uint32_t guess =
        (uint32_t)rax_min((uint64_t)needed * e->density >> RAX_DENSITY_LOG, RAX_SKELETON_HELD_MAX) +
        whole / 8 + GUESS_MARGIN;
    return extend_skeleton(r, needed >= text_size ? rax_max32(guess, whole) : guess);
}

/* After the expander has stopped short of the text that is wanted. */
static rax_status continue_block(rax_block_reader *r) {
    const rax_expander *e = &r->expander;
    if (e->fault != NULL) {
        return bad_block(r, e->fault);
    }
    if (e->skeleton < e->skeleton_end) {
        return RAX_OK;
    }
    if (r->skeleton_done >= r->skeleton_size) {
        return bad_block(r, "block does not match its samples");
    }
    return extend_skeleton(r, r->skeleton_size);
}

/* `spelt` bytes of text have been made, which is all that the block should have. */
static rax_status check_block(const rax_block_reader *r, uint32_t spelt) {
    const rax_expander *e = &r->expander;
    const uint32_t padding = r->block + 1 == rax_block_count(&r->chunk->summary) ? 7 : 0;
    if (spelt != r->text_end - r->text || e->skeleton < e->skeleton_end ||
        e->bit_end - e->bit > padding) {
        return bad_block(r, "block does not match its samples");
    }
    return RAX_OK;
}

rax_status rax_read_block(rax_block_reader *r, uint32_t skip, uint8_t *dst, uint32_t length,
                          size_t room) {
    const uint32_t end = skip + length;
    RAX_TRY(rax_open_number_block(r, skip + (uint32_t)room));
    rax_expander *e = &r->expander;
    uint32_t at = skip != 0 ? rax_pass_over(e, skip) : 0;
    while (at < end) {
        RAX_TRY(continue_block(r));
        if (at >= skip && room - (at - skip) > RAX_EXPAND_SPILL) {
            const uint32_t done = at - skip;
            at += rax_expand(e, dst + done,
                             (uint32_t)rax_min(length, room - RAX_EXPAND_SPILL) - done);
            continue;
        }
        uint8_t piece[PIECE + RAX_EXPAND_SPILL];
        const uint32_t made = at + rax_expand(e, piece, rax_min32(end - at, PIECE));
        const uint32_t from = rax_max32(at, skip), to = rax_min32(made, end);
        if (from < to) {
            memcpy(dst + (from - skip), piece + (from - at), to - from);
        }
        at = made;
    }
    return end == r->text_end - r->text ? check_block(r, at) : RAX_OK;
}
