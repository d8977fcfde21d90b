#include "layout.h"

enum { PHRASES, SAMPLE, MARKS, STARTS, NUMBERS, CODES };

rax_status rax_lz78_read_layout(rax_lz78_layout *layout, const rax_chunk *chunk, uint32_t initial,
                                rax_error *error) {
    *layout = (rax_lz78_layout){.chunk = chunk,
                                .initial = initial,
                                .byte_bits = initial == RAX_LZ78_INITIAL ? 8 : 0,
                                .parts = {{.field = "phrases", .share = "payload header"},
                                          {.field = "sample", .share = "payload header"},
                                          {.field = "marks", .share = "payload header"},
                                          {.field = "marked starts", .share = "phrase index"},
                                          {.field = "marked numbers", .share = "phrase index"},
                                          {.field = "codes", .share = "codes"}}};
    rax_part *parts = layout->parts;
    RAX_TRY(rax_read_varint_parts(chunk, parts, STARTS, error));
    const uint64_t phrases = parts[PHRASES].value;
    const uint64_t sample = parts[SAMPLE].value;
    const uint64_t marks = parts[MARKS].value;
    if (phrases == 0 || phrases > chunk->text_size) {
        return rax_damaged(error, chunk->file_offset, "number of phrases is out of range");
    }
    if (sample == 0 || sample > RAX_LZ78_SAMPLE_MAX) {
        return rax_damaged(error, chunk->file_offset + parts[PHRASES].end,
                           "sample spacing is out of range");
    }
    if (marks == 0 || marks > phrases || (sample == 1 && marks != phrases)) {
        return rax_damaged(error, chunk->file_offset + parts[SAMPLE].end,
                           "number of marks is out of range");
    }
    layout->phrases = (uint32_t)phrases;
    layout->sample = (uint32_t)sample;
    layout->starts = rax_elias_fano_at(chunk, parts[MARKS].end, chunk->text_size, (uint32_t)marks);
    parts[STARTS].end = parts[NUMBERS].end = layout->starts.end;
    if (sample > 1) {
        layout->numbers =
            rax_elias_fano_at(chunk, layout->starts.end, layout->phrases, (uint32_t)marks);
        parts[NUMBERS].end = layout->numbers.end;
    }
    layout->bit_base = parts[NUMBERS].end * 8 - rax_lz78_bit(layout, 0);
    parts[CODES].end = (rax_lz78_bit(layout, layout->phrases) + 7) / 8;
    if (parts[CODES].end != chunk->payload_size) {
        return rax_damaged(error, chunk->file_offset, "parts do not fill the payload");
    }
    return RAX_OK;
}
