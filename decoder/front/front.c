/* Cheng, Higaki and Ikeda, "Proposal of a Method of Differential Compression for Sequential Index
 * Files". */
#include "blocks.h"
#include "bytes.h"
#include "cpu.h"

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

#define LANES 16U

typedef int8_t lanes __attribute__((vector_size(LANES)));

/* The first RAX_FRONT_WINDOW bytes of the previous record. They stay in registers, since loading
 * them from the text would wait for the stores that put them there. */
typedef struct window {
    lanes half[2];
} window;

typedef struct cursor {
    const uint8_t *at;
    uint8_t *out;
    size_t previous; /* The length of the record before `out`. */
} cursor;

RAX_INLINE lanes load_lanes(const void *at) {
    lanes value;
    memcpy(&value, at, sizeof value);
    return value;
}

/* The distance to the byte that ends a suffix; RAX_FRONT_WINDOW if it is not among LANES bytes. */
RAX_INLINE size_t find_last(const uint8_t *at, bool top_bit) {
    const lanes ends = top_bit ? load_lanes(at) : load_lanes(at) == '\n';
#if defined(__SSE2__)
    const uint64_t mask = (unsigned)_mm_movemask_epi8((__m128i)ends);
    return (size_t)__builtin_ctzll(mask | UINT64_C(1) << RAX_FRONT_WINDOW);
#else
    const uint64_t tops = UINT64_C(0x8080808080808080);
    const uint64_t low = rax_load64((const uint8_t *)&ends) & tops;
    const uint64_t high = rax_load64((const uint8_t *)&ends + 8) & tops;
    return low != 0    ? (size_t)__builtin_ctzll(low) / 8
           : high != 0 ? (size_t)__builtin_ctzll(high) / 8 + 8
                       : RAX_FRONT_WINDOW;
#endif
}

/* Writes a record shorter than the window. `record` is its suffix less `shared` bytes: earlier
 * suffixes are at least that long together, so it is inside the block. */
RAX_INLINE void put_short_record(window *w, uint8_t *out, const uint8_t *record, size_t shared,
                                 bool top_bit) {
    static const int8_t keep[2 * RAX_FRONT_WINDOW] = {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
                                                      -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1,
                                                      -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};
    for (size_t i = 0; i < 2; i++) {
        const lanes kept = load_lanes(keep + RAX_FRONT_WINDOW - shared + i * LANES);
        const lanes fresh = load_lanes(record + i * LANES) & (int8_t)(top_bit ? 0x7F : -1);
        w->half[i] = (w->half[i] & kept) | (fresh & ~kept);
        memcpy(out + i * LANES, &w->half[i], LANES);
    }
}

/* `end` if there is none. */
static const uint8_t *find_top_bit(const uint8_t *at, const uint8_t *end) {
    for (; end - at >= (ptrdiff_t)LANES; at += LANES) {
        const size_t last = find_last(at, true);
        if (last < LANES) {
            return at + last;
        }
    }
    while (at < end && *at < RAX_FRONT_TOP_BIT) {
        at++;
    }
    return at;
}

RAX_INLINE const char *put_any_record(const rax_front_block *block, cursor *c, size_t shared,
                                      bool top_bit) {
    const uint8_t *last = top_bit ? find_top_bit(c->at, block->coded_end)
                                  : memchr(c->at, '\n', (size_t)(block->coded_end - c->at));
    if (last == NULL || last == block->coded_end) {
        return "suffix does not end inside its block";
    }
    const size_t suffix = (size_t)(last - c->at) + ((*last & ~RAX_FRONT_TOP_BIT) != '\n');
    const size_t length = shared + suffix;
    const size_t left = block->size - (size_t)(c->out - block->text);
    if (length > left) {
        return "record overruns its block";
    }
    if (shared != 0) {
        memcpy(c->out, c->out - c->previous - 1, shared);
    }
    memcpy(c->out + shared, c->at, suffix);
    if (top_bit && suffix != 0) {
        c->out[length - 1] &= (uint8_t)~RAX_FRONT_TOP_BIT;
    }
    c->out += length;
    if (length < left) {
        *c->out++ = '\n';
    }
    c->at = last + 1;
    c->previous = length;
    return NULL;
}

/* The low bits of `fields` are those that no record used. */
static const char *check_end(const rax_front_block *block, const uint8_t *at, uint64_t fields,
                             unsigned unused_bits) {
    if (rax_low_bits(~fields, unused_bits) != 0) {
        return "length after the last record is not the top value";
    }
    return at == block->coded_end ? NULL : "block has bytes after its last record";
}

RAX_INLINE const char *decode_records(const rax_front_block *given, unsigned width, bool top_bit) {
    const rax_front_block block = *given;
    const size_t top_value = (1U << width) - 1;
    uint8_t *const end = block.text + block.size;
    cursor c = {block.coded + width, block.text, 0};
    window w = {0};
    uint64_t fields = rax_load64(block.coded) & ~(uint64_t)top_value;
    unsigned unused = RAX_FRONT_GROUP;
    for (; c.out < block.text + block.wanted; unused--, fields >>= width) {
        if (unused == 0) {
            if (block.coded_end - c.at < (ptrdiff_t)width) {
                return "group of lengths overruns its block";
            }
            fields = rax_load64(c.at);
            c.at += width;
            unused = RAX_FRONT_GROUP;
        }
        const size_t shared = fields & top_value;
        if (RAX_UNLIKELY(shared > c.previous || shared == top_value)) {
            return "record shares more than it can";
        }
        if (RAX_UNLIKELY(block.records != NULL)) {
            rax_front_note_record(block.records, (size_t)(c.out - block.text), shared);
        }
        const bool can_store = block.text + block.room - c.out >= (ptrdiff_t)RAX_FRONT_WINDOW;
        if (can_store && block.readable_end - c.at >= (ptrdiff_t)RAX_FRONT_WINDOW) {
            const size_t last = find_last(c.at, top_bit);
            if (shared + last < RAX_FRONT_WINDOW - 1 && c.at + last < block.coded_end &&
                c.out + shared + last + top_bit < end) {
                put_short_record(&w, c.out, c.at - shared, shared, top_bit);
                c.previous = shared + last + (top_bit && c.at[last] != (RAX_FRONT_TOP_BIT | '\n'));
                c.out[c.previous] = '\n';
                c.out += c.previous + 1;
                c.at += last + 1;
                continue;
            }
        }
        const uint8_t *record = c.out;
        const char *cause = put_any_record(&block, &c, shared, top_bit);
        if (cause != NULL) {
            return cause;
        }
        if (can_store) {
            w = (window){{load_lanes(record), load_lanes(record + LANES)}};
        }
    }
    return block.wanted < block.size ? NULL : check_end(given, c.at, fields, unused * width);
}

static const char *decode_block(const void *model, const rax_front_block *block) {
    const unsigned width = *(const uint8_t *)model;
    if (block->coded_end - block->coded < (ptrdiff_t)width) {
        return "group of lengths overruns its block";
    }
    switch (rax_low_bits(block->coded[0], width)) {
    case RAX_FRONT_ENDING_TOP_BIT:
        return decode_records(block, width, true);
    case RAX_FRONT_ENDING_NEWLINE:
        return decode_records(block, width, false);
    default:
        return "block has an unknown ending";
    }
}

static const char *read_width(void *model, const uint8_t *parameters, uint32_t size) {
    if (size != 1 || parameters[0] == 0 || parameters[0] > RAX_FRONT_WIDTH_MAX) {
        return "width is not one byte from 1 to 8";
    }
    *(uint8_t *)model = parameters[0];
    return NULL;
}

static uint32_t group_bytes(const void *model, uint32_t records) {
    return (records + RAX_FRONT_GROUP - 1) / RAX_FRONT_GROUP * *(const uint8_t *)model;
}

static const rax_front_coding coding = {"width",    "suffixes",   1,
                                        read_width, decode_block, group_bytes};

RAX_FRONT_DEFINE_DECODER(rax_front_decoder, coding);
