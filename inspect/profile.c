#include "profile.h"

static size_t bin_of(const profile *self, uint64_t offset) {
    return (size_t)(offset >> self->shift);
}

uint64_t profile_overlap(const profile *self, size_t bin, uint64_t offset, uint64_t size) {
    uint64_t start = (uint64_t)bin << self->shift, end = (uint64_t)(bin + 1) << self->shift;
    start = start > offset ? start : offset;
    end = end < offset + size ? end : offset + size;
    return end > start ? end - start : 0;
}

void profile_start_chunk(profile *self, const rax_chunk_info *chunk) {
    while ((chunk->offset + chunk->size - 1) >> self->shift >= PROFILE_BINS) {
        for (size_t bin = 0; bin < PROFILE_BINS; bin++) {
            self->bits[bin] =
                bin < PROFILE_BINS / 2 ? self->bits[2 * bin] + self->bits[2 * bin + 1] : 0;
        }
        self->shift++;
    }
    self->phrase_count = 0;
}

void profile_add_phrase(profile *self, const rax_phrase *phrase) {
    size_t last = bin_of(self, phrase->offset + phrase->length - 1);
    for (size_t bin = bin_of(self, phrase->offset); bin <= last; bin++) {
        uint64_t inside = profile_overlap(self, bin, phrase->offset, phrase->length);
        self->phrases[bin] += (double)inside / (double)phrase->length;
    }
    self->phrase_count++;
}

void profile_end_chunk(profile *self, const rax_chunk_info *chunk) {
    size_t last = bin_of(self, chunk->offset + chunk->size - 1);
    for (size_t bin = bin_of(self, chunk->offset); bin <= last && self->phrase_count != 0; bin++) {
        double part = self->phrases[bin] / (double)self->phrase_count;
        self->bits[bin] += part * 8 * (double)chunk->file_size;
        self->phrases[bin] = 0;
    }
}
