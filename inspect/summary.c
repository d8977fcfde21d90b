/* Where the bits go, as text. Segments are printed as they pass, so the totals come last. */
#include "report.h"

#include "common/escape.h"

#include <inttypes.h>
#include <string.h>

static void start(report *self) {
    cli_write_escaped(self->out, self->name, strlen(self->name));
    putc('\n', self->out);
}

static void print_shares(FILE *out, const shares *spent, uint64_t text_size) {
    for (size_t i = 0; i < spent->count; i++) {
        const share *item = &spent->items[i];
        fprintf(out, "    %-28s %15.1f bytes %6.2f%% %9.4f bits/byte\n", item->name,
                ratio(item->bits, 8), 100 * ratio(item->bits, spent->bits),
                ratio(item->bits, text_size));
    }
}

static void segment(report *self, const rax_segment_info *info) {
    if (self->segments == 0) {
        fprintf(self->out, "\n%7s  %-10s %13s %11s %13s %11s %7s %9s\n", "segment", "codec",
                "text offset", "text size", "file offset", "file size", "chunks", "bits/byte");
    }
    fprintf(self->out,
            "%7" PRIu64 "  %-10s %13" PRIu64 " %11" PRIu64 " %13" PRIu64 " %11" PRIu64 " %7" PRIu32
            " %9.4f\n",
            self->segments, rax_codec_name(info->codec), info->offset, info->size,
            info->file_offset, info->file_size, info->chunks,
            8 * ratio(info->file_size, info->size));
    print_shares(self->out, &self->segment_shares, info->size);
}

static void print_totals(const report *self) {
    FILE *out = self->out;
    bool valid = self->error.status == RAX_OK;
    if (self->shares.count != 0) {
        fputs(valid ? "\nwhole file\n" : "\nup to the fault\n", out);
        print_shares(out, &self->shares, self->size);
    }
    fprintf(out, "\nversion     %d\n", self->version);
    fprintf(out, "text        %" PRIu64 " bytes, %" PRIu64 " newlines%s\n", self->size,
            self->newlines, valid ? "" : ", before the fault");
    fprintf(out, "compressed  %" PRIu64 " bytes", self->compressed_size);
    if (valid && self->size != 0) {
        double part = ratio(self->compressed_size, self->size);
        fprintf(out, ", %.2f%% of the text, %.4f bits/byte", 100 * part, 8 * part);
    }
    fprintf(out, "\nsegments    %" PRIu64 "\nchunks      %" PRIu64 "\n", self->segments,
            self->chunks);
}

static void finish(report *self) {
    if (self->version >= 0) {
        print_totals(self);
    }
    const char *verdict = rax_strerror(self->error.status);
    if (self->error.status == RAX_OK) {
        verdict =
            self->index_only ? "the index and headers are valid; nothing else was read" : "valid";
    }
    fprintf(self->out, "verdict     %s\n", verdict);
}

const inspect_view summary_view = {.start = start, .segment = segment, .finish = finish};
