/* Decoding from front to back. Every entry is a run of the text, so a phrase is one copy. */
#include "layout.h"

#define WIDE_COPY 16U

RAX_INLINE void copy_run(uint8_t *out, const uint8_t *from, uint32_t length, uint32_t room) {
    uint8_t run[WIDE_COPY];
    if (length <= sizeof run && room >= sizeof run) {
        memcpy(run, from, sizeof run);
        memcpy(out, run, sizeof run);
    } else {
        memcpy(out, from, length);
    }
}

static rax_status wrong_size(const rax_lz78_layout *layout, uint32_t phrase, rax_error *error) {
    return rax_damaged(error, layout->chunk->file_offset + rax_lz78_bit(layout, phrase) / 8,
                       "phrases do not add up to the text size");
}

/* Sets starts[j] for each phrase, and after the last. */
RAX_INLINE rax_status expand(const rax_lz78_layout *given, uint8_t *text, uint32_t *starts,
                             bool has_byte, rax_error *error) {
    /* Copies, which the compiler knows that no store to the text changes. */
    rax_chunk chunk = *given->chunk;
    rax_lz78_layout layout = *given;
    layout.chunk = &chunk;

    uint32_t out = starts[0] = 0;
    for (uint32_t phrase = 0; phrase < layout.phrases; starts[++phrase] = out) {
        rax_lz78_code code;
        RAX_TRY(rax_lz78_load(&layout, phrase, &code, error));
        const uint32_t room = chunk.text_size - out;
        if (code.entry >= layout.initial) {
            const uint32_t *source = starts + (code.entry - layout.initial);
            const uint32_t length = source[1] - source[0];
            const uint8_t *next = text + source[1];
            if (length >= room) {
                return wrong_size(given, phrase, error);
            }
            copy_run(text + out, text + source[0], length, room);
            /* Loaded after the copy, since it may be this phrase's own first byte. */
            text[out + length] = has_byte ? code.byte : *next;
            out += length + 1;
        } else {
            const rax_lz78_root root =
                has_byte ? (rax_lz78_root){1, {code.byte, 0}} : rax_lzw_root(code.entry);
            if (root.length > room) {
                return wrong_size(given, phrase, error);
            }
            text[out + root.length - 1] = root.bytes[1];
            text[out] = root.bytes[0];
            out += root.length;
        }
    }
    return out == chunk.text_size ? RAX_OK : wrong_size(given, layout.phrases, error);
}

static rax_status check_padding(const rax_lz78_layout *layout, rax_error *error) {
    const uint64_t bit = rax_lz78_bit(layout, layout->phrases);
    if (bit % 8 != 0 && layout->chunk->payload[bit / 8] >> bit % 8 != 0) {
        return rax_damaged(error, layout->chunk->file_offset + bit / 8,
                           "codes' padding is not zero");
    }
    return RAX_OK;
}

static rax_status check_index(const rax_lz78_layout *layout, const uint32_t *starts,
                              rax_error *error) {
    const uint32_t sample = layout->sample;
    rax_elias_fano_scan marked_starts;
    rax_elias_fano_scan marked_numbers;
    RAX_TRY(rax_elias_fano_start_scan(&layout->starts, &marked_starts, error));
    if (sample > 1) {
        RAX_TRY(rax_elias_fano_start_scan(&layout->numbers, &marked_numbers, error));
    }
    /* Each mark must be the phrase that holds the first multiple after the mark before. */
    uint32_t multiple = 0;
    bool agrees = true;
    for (uint32_t mark = 0; mark < layout->starts.ones && agrees; mark++) {
        const uint64_t phrase = sample > 1 ? rax_elias_fano_next(&marked_numbers) : mark;
        agrees = phrase < layout->phrases &&
                 starts[phrase] == rax_elias_fano_next(&marked_starts) &&
                 starts[phrase] <= multiple && multiple < starts[phrase + 1];
        if (agrees) {
            multiple = (starts[phrase + 1] + sample - 1) / sample * sample;
        }
    }
    if (!agrees || multiple < layout->chunk->text_size) {
        return rax_damaged(error, layout->chunk->file_offset + layout->starts.directory,
                           "phrase index does not match the phrases");
    }
    return RAX_OK;
}

static rax_status report(const rax_lz78_layout *layout, const uint32_t *starts,
                         const rax_pass *pass, const rax_visitor *visitor, uint64_t offset) {
    RAX_TRY(rax_report_parts(pass, visitor, layout->parts, RAX_LZ78_PARTS));
    const bool has_byte = layout->byte_bits != 0;
    for (uint32_t i = 0; i < layout->phrases && visitor->phrase != NULL; i++) {
        rax_lz78_code code;
        RAX_TRY(rax_lz78_load(layout, i, &code, pass->error));
        const rax_attribute attributes[] = {{has_byte ? "parent" : "code", code.entry},
                                            {"byte", code.byte}};
        const rax_phrase phrase = {.offset = offset + starts[i],
                                   .length = starts[i + 1] - starts[i],
                                   .kind = RAX_PHRASE_CODED,
                                   .attributes = attributes,
                                   .attribute_count = has_byte ? 2 : 1};
        RAX_TRY(rax_callback_status(pass->error, visitor->phrase(visitor->context, &phrase)));
    }
    return RAX_OK;
}

static rax_status run_pass(const rax_lz78_layout *layout, uint32_t *starts, const rax_pass *pass,
                           const rax_visitor *visitor, uint64_t offset) {
    RAX_TRY(layout->byte_bits != 0 ? expand(layout, pass->text, starts, true, pass->error)
                                   : expand(layout, pass->text, starts, false, pass->error));
    RAX_TRY(check_padding(layout, pass->error));
    RAX_TRY(check_index(layout, starts, pass->error));
    return visitor != NULL ? report(layout, starts, pass, visitor, offset) : RAX_OK;
}

rax_status rax_lz78_decode(uint32_t initial, const rax_pass *pass, const rax_visitor *visitor,
                           uint64_t offset) {
    rax_lz78_layout layout;
    RAX_TRY(rax_lz78_read_layout(&layout, pass->chunk, initial, pass->error));
    const uint64_t size = ((uint64_t)layout.phrases + 1) * sizeof(uint32_t);
    rax_block starts = {0};
    RAX_TRY(rax_block_reserve(&starts, pass->cache, size < SIZE_MAX ? (size_t)size : SIZE_MAX,
                              pass->error));
    const rax_status status = run_pass(&layout, starts.data, pass, visitor, offset);
    rax_block_release(&starts, pass->cache);
    return status;
}
