/* Cheng, Higaki and Ikeda, "Proposal of a Method of Differential Compression for Sequential Index
 * Files". */
#include "window.h"

/* Offsets count from the start of the block. */
typedef struct front_cursor {
    size_t at, out;  /* `out` counts a last newline that the block leaves out. */
    size_t previous; /* The length of the record before `out`. */
    uint64_t fields; /* The group's unused ones, then a 1. Only the 1 means that a group is due. */
} front_cursor;

/* The first field of a group, which is then dropped from it. */
RAX_INLINE size_t take_group(const uint8_t *group, unsigned width, uint64_t *fields) {
    const unsigned rest = (RAX_FRONT_GROUP - 1) * width;
    const uint64_t word = rax_load64(group);
    *fields = rax_low_bits(word >> width, rest) | UINT64_C(1) << rest;
    return (size_t)rax_low_bits(word, width);
}

/* Moves to the next record's suffix, and returns its shared length. */
RAX_INLINE size_t take_field(const uint8_t *coded, front_cursor *c, unsigned width) {
    if (c->fields == 1) {
        c->at += width;
        return take_group(coded + c->at - width, width, &c->fields);
    }
    const size_t field = (size_t)rax_low_bits(c->fields, width);
    c->fields >>= width;
    return field;
}

/* Takes records while they are short, plainly valid and far from the ends of the buffers. The last
 * may overrun the block, which the caller checks. */
RAX_INLINE void put_short_records(const rax_front_block *block, front_cursor *c, unsigned width,
                                  bool top_bit) {
    const size_t readable = (size_t)(block->readable_end - block->coded);
    if (c->at + width + RAX_FRONT_WINDOW > readable || c->out + RAX_FRONT_WINDOW > block->room) {
        return;
    }
    const size_t last_at = readable - width - RAX_FRONT_WINDOW;
    const size_t room = block->room - RAX_FRONT_WINDOW;
    const size_t stop = block->wanted < room ? block->wanted : room;
    const uint8_t *const coded = block->coded;
    uint8_t *const text = block->text;
    rax_front_window window = rax_load_window(text + c->out - c->previous - 1);
    for (front_cursor next = *c; next.at <= last_at && next.out < stop; *c = next) {
        const size_t shared = take_field(coded, &next, width);
        const uint8_t *suffix = coded + next.at;
        const rax_lanes bytes = rax_load_lanes(suffix);
        const size_t last = rax_first_bit(rax_top_bits(top_bit ? bytes : bytes == '\n'));
        if (shared + last >= RAX_FRONT_WINDOW - 1 || shared > next.previous ||
            shared == (1U << width) - 1) {
            return;
        }
        window = rax_put_window(window, text + next.out, suffix, shared, top_bit ? 0x7F : -1);
        next.previous = shared + last + (top_bit && suffix[last] != (RAX_FRONT_TOP_BIT | '\n'));
        next.out += next.previous;
        text[next.out++] = '\n';
        next.at += last + 1;
    }
}

/* NULL if there is none. */
static const uint8_t *find_top_bit(const uint8_t *at, const uint8_t *end) {
    for (; end - at >= (ptrdiff_t)RAX_LANES; at += RAX_LANES) {
        const size_t lane = rax_first_bit(rax_top_bits(rax_load_lanes(at)));
        if (lane < RAX_LANES) {
            return at + lane;
        }
    }
    while (at < end && *at < RAX_FRONT_TOP_BIT) {
        at++;
    }
    return at < end ? at : NULL;
}

RAX_INLINE const char *put_any_record(const rax_front_block *block, front_cursor *c, size_t shared,
                                      bool top_bit) {
    const uint8_t *suffix = block->coded + c->at;
    const uint8_t *last = top_bit ? find_top_bit(suffix, block->coded_end)
                                  : memchr(suffix, '\n', (size_t)(block->coded_end - suffix));
    if (last == NULL) {
        return "suffix does not end inside its block";
    }
    const size_t size = (size_t)(last - suffix) + ((*last & ~RAX_FRONT_TOP_BIT) != '\n');
    const size_t length = shared + size;
    if (c->out + length > block->size) {
        return "record overruns its block";
    }
    if (block->records != NULL) {
        rax_front_note_record(block->records, c->out, shared);
    }
    uint8_t *record = block->text + c->out;
    if (shared != 0) {
        memcpy(record, record - c->previous - 1, shared);
    }
    memcpy(record + shared, suffix, size);
    if (top_bit && size != 0) {
        record[length - 1] = suffix[size - 1] & (uint8_t)~RAX_FRONT_TOP_BIT;
    }
    if (c->out + length < block->size) {
        record[length] = '\n';
    }
    *c = (front_cursor){(size_t)(last + 1 - block->coded), c->out + length + 1, length, c->fields};
    return NULL;
}

static const char *check_end(const rax_front_block *block, front_cursor c) {
    const size_t coded_size = (size_t)(block->coded_end - block->coded);
    if (c.at > coded_size) {
        return "suffix does not end inside its block";
    }
    if (c.out > block->size + 1) {
        return "record overruns its block";
    }
    if (block->wanted < block->size) {
        return NULL;
    }
    if ((c.fields & (c.fields + 1)) != 0) {
        return "length after the last record is not the top value";
    }
    return c.at == coded_size ? NULL : "block has bytes after its last record";
}

/* `c` is at the first suffix. */
RAX_INLINE const char *decode_records(const rax_front_block *block, front_cursor c, unsigned width,
                                      bool top_bit) {
    const size_t coded_size = (size_t)(block->coded_end - block->coded);
    for (size_t shared = 0;;) {
        const char *cause = put_any_record(block, &c, shared, top_bit);
        if (cause != NULL) {
            return cause;
        }
        if (block->records == NULL) {
            put_short_records(block, &c, width, top_bit);
        }
        if (c.out >= block->wanted || c.at > coded_size) {
            return check_end(block, c);
        }
        if (c.fields == 1 && coded_size - c.at < width) {
            return "group of lengths overruns its block";
        }
        shared = take_field(block->coded, &c, width);
        if (shared > c.previous || shared == (1U << width) - 1) {
            return "record shares more than it can";
        }
    }
}

static const char *decode_block(const void *model, const rax_front_block *block) {
    const unsigned width = *(const uint8_t *)model;
    if (block->coded_end - block->coded < (ptrdiff_t)width) {
        return "group of lengths overruns its block";
    }
    front_cursor c = {.at = width};
    switch (take_group(block->coded, width, &c.fields)) {
    case RAX_FRONT_ENDING_TOP_BIT:
        return decode_records(block, c, width, true);
    case RAX_FRONT_ENDING_NEWLINE:
        return decode_records(block, c, width, false);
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

static const rax_front_coding coding = {
    .parameters_name = "width",
    .share_name = "suffixes",
    .model_size = 1,
    .read_parameters = read_width,
    .decode_block = decode_block,
    .group_bytes = group_bytes,
};

RAX_FRONT_DEFINE_DECODER(rax_front_decoder, coding);
