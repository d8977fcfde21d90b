/* One page that needs no other file and runs no script. */
#include "profile.h"
#include "quote.h"
#include "report.h"
#include "rules.h"

#include "common/message.h"
#include "common/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

enum { SEGMENTS_SHOWN = 100 };
enum { PLOT_LEFT = 50, PLOT_TOP = 10, PLOT_WIDTH = 840, PLOT_HEIGHT = 200, PLOT_STEPS = 4 };

typedef struct page {
    profile profile;
    rules rules;
    rax_segment_info segments[SEGMENTS_SHOWN];
} page;

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<style>\n"
    ":root { color-scheme: light dark; --bar: #3b82c4; --line: #8884 }\n"
    "body { font: 15px/1.5 system-ui, sans-serif; max-width: 60em; margin: 2em auto; "
    "padding: 0 1em }\n"
    "h1 { font-size: 1.5em; overflow-wrap: anywhere } h2 { font-size: 1.15em; margin-top: 2em }\n"
    ".bad { color: #d33; font-weight: bold } .note { opacity: .7 }\n"
    "table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }\n"
    "th, td { padding: .2em .6em; text-align: right; border-bottom: 1px solid var(--line) }\n"
    ".text { text-align: left } .wide { width: 40% }\n"
    ".bar { background: var(--bar); height: .9em; min-width: 1px }\n"
    "code { white-space: break-spaces; overflow-wrap: anywhere; background: #8882; "
    "unicode-bidi: isolate }\n"
    "svg text { fill: currentColor; font-size: 12px } svg path { stroke: var(--line) }\n"
    "svg rect { fill: var(--bar); shape-rendering: crispEdges } svg rect:hover { fill: #e80 }\n"
    "</style>\n";

static void chunk(report *self) {
    page *state = self->state;
    profile_start_chunk(&state->profile, &self->chunk);
}

static void phrase(report *self, const rax_phrase *leaf) {
    page *state = self->state;
    profile_add_phrase(&state->profile, leaf);
    if (leaf->kind == RAX_PHRASE_NODE &&
        !rules_count(&state->rules, self->segments, leaf, report_text(self, leaf->offset))) {
        self->view_failure = ENOMEM;
    }
}

static void end_chunk(report *self) {
    page *state = self->state;
    profile_end_chunk(&state->profile, &self->chunk);
}

static void segment(report *self, const rax_segment_info *info) {
    page *state = self->state;
    if (self->segments < SEGMENTS_SHOWN) {
        state->segments[self->segments] = *info;
    }
}

static void print_heading(const report *self) {
    FILE *out = self->out;
    fprintf(out, "%s<title>", head);
    quote_html(out, self->name, strlen(self->name));
    fputs("</title>\n<h1>", out);
    quote_html(out, self->name, strlen(self->name));
    fputs("</h1>\n", out);

    char text[CLI_SIZE_TEXT], file[CLI_SIZE_TEXT], message[CLI_DESCRIPTION_SIZE];
    cli_format_size(self->size, text);
    if (self->error.status == RAX_OK) {
        double part = ratio(self->compressed_size, self->size);
        fprintf(out, "<p>Valid. %s of text in %s: %.2f%%, or %.3f bits per byte.</p>\n", text,
                cli_format_size(self->compressed_size, file), 100 * part, 8 * part);
    } else {
        cli_describe(&self->error, message);
        fputs("<p class=\"bad\">", out);
        quote_html(out, message, strlen(message));
        fprintf(out, "</p>\n<p>This page covers the %s of text before the fault.</p>\n", text);
    }
}

static double bits_per_byte(const profile *bins, size_t bin, uint64_t size) {
    uint64_t bytes = profile_overlap(bins, bin, 0, size);
    return bytes == 0 ? 0 : bins->bits[bin] / (double)bytes;
}

/* The least power of two that no bar passes. */
static double plot_ceiling(const profile *bins, uint64_t size) {
    double ceiling = 1.0 / 64;
    for (size_t bin = 0; bin < PROFILE_BINS; bin++) {
        while (ceiling < bits_per_byte(bins, bin, size)) {
            ceiling *= 2;
        }
    }
    return ceiling;
}

static void print_axes(FILE *out, double ceiling, uint64_t size) {
    for (int step = 0; step <= PLOT_STEPS; step++) {
        int y = PLOT_TOP + PLOT_HEIGHT - PLOT_HEIGHT * step / PLOT_STEPS;
        fprintf(out, "<path d=\"M%d %dh%d\"/>", PLOT_LEFT, y, PLOT_WIDTH);
        fprintf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"end\">%.3g</text>\n", PLOT_LEFT - 6,
                y + 4, ceiling * step / PLOT_STEPS);
        char offset[CLI_SIZE_TEXT];
        fprintf(out, "<text x=\"%d\" y=\"%d\" text-anchor=\"%s\">%s</text>\n",
                PLOT_LEFT + PLOT_WIDTH * step / PLOT_STEPS, PLOT_TOP + PLOT_HEIGHT + 18,
                step == PLOT_STEPS ? "end" : "middle",
                cli_format_size((uint64_t)((double)size * step / PLOT_STEPS), offset));
    }
}

static void print_profile(FILE *out, const profile *bins, uint64_t size) {
    fprintf(out,
            "<h2>Bits per byte along the text</h2>\n"
            "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"Bits per byte by offset\">\n",
            PLOT_LEFT + PLOT_WIDTH + 10, PLOT_TOP + PLOT_HEIGHT + 26);
    double ceiling = plot_ceiling(bins, size);
    print_axes(out, ceiling, size);
    for (size_t bin = 0; bin < PROFILE_BINS && (uint64_t)bin << bins->shift < size; bin++) {
        uint64_t offset = (uint64_t)bin << bins->shift;
        double bits = bits_per_byte(bins, bin, size), height = PLOT_HEIGHT * bits / ceiling;
        fprintf(out,
                "<rect x=\"%.2f\" y=\"%.2f\" width=\"%.2f\" height=\"%.2f\">"
                "<title>%.3f bits per byte at %" PRIu64 "</title></rect>\n",
                PLOT_LEFT + PLOT_WIDTH * ratio(offset, size), PLOT_TOP + PLOT_HEIGHT - height,
                PLOT_WIDTH * ratio(profile_overlap(bins, bin, 0, size), size), height, bits,
                offset);
    }
    fputs("</svg>\n<p class=\"note\">Each chunk's total is exact. Within a chunk, every phrase "
          "counts the same.</p>\n",
          out);
}

static void print_shares(FILE *out, const shares *spent) {
    fputs("<h2>Where the bits go</h2>\n<table>\n"
          "<tr><th class=\"text\">Section<th>Bytes<th>Share<th class=\"wide\">\n",
          out);
    for (size_t i = 0; i < spent->count; i++) {
        const share *item = &spent->items[i];
        double percent = 100 * ratio(item->bits, spent->bits);
        fprintf(out,
                "<tr><td class=\"text\">%s<td>%.0f<td>%.2f%%"
                "<td><div class=\"bar\" style=\"width: %.2f%%\"></div>\n",
                item->name, ratio(item->bits, 8), percent, percent);
    }
    fputs("</table>\n", out);
}

static void print_rules(FILE *out, const rule *best) {
    fputs("<h2>The most valuable rules</h2>\n<table>\n"
          "<tr><th>Segment<th>Node<th>Length<th>Reuses<th>Bytes covered"
          "<th class=\"text wide\">Text\n",
          out);
    for (const rule *item = best; item < best + RULES_KEPT && item->uses != 0; item++) {
        fprintf(out,
                "<tr><td>%" PRIu64 "<td>Y%" PRIu64 "<td>%" PRIu64 "<td>%" PRIu64 "<td>%" PRIu64
                "<td class=\"text\"><code>",
                item->segment, item->node, item->length, item->uses, rule_value(item));
        quote_start(out, quote_html, item->text, item->length, RULE_TEXT_KEPT);
        fputs("</code>\n", out);
    }
    fputs("</table>\n", out);
}

static void print_segments(FILE *out, const rax_segment_info *segments, uint64_t count) {
    fputs("<h2>Segments</h2>\n<table>\n<tr><th>Segment<th class=\"text\">Codec<th>Text offset"
          "<th>Text size<th>File offset<th>File size<th>Chunks<th>Bits per byte\n",
          out);
    for (size_t i = 0; i < count && i < SEGMENTS_SHOWN; i++) {
        const rax_segment_info *info = &segments[i];
        fprintf(out,
                "<tr><td>%zu<td class=\"text\">%s<td>%" PRIu64 "<td>%" PRIu64 "<td>%" PRIu64
                "<td>%" PRIu64 "<td>%" PRIu32 "<td>%.3f\n",
                i, rax_codec_name(info->codec), info->offset, info->size, info->file_offset,
                info->file_size, info->chunks, 8 * ratio(info->file_size, info->size));
    }
    fputs("</table>\n", out);
    if (count > SEGMENTS_SHOWN) {
        fprintf(out, "<p class=\"note\">And %" PRIu64 " more: see rax-inspect --summary.</p>\n",
                count - SEGMENTS_SHOWN);
    }
}

static void finish(report *self) {
    page *state = self->state;
    print_heading(self);
    if (self->size != 0) {
        print_profile(self->out, &state->profile, self->size);
    }
    if (self->shares.count != 0) {
        print_shares(self->out, &self->shares);
    }
    if (state->rules.best[0].uses != 0) {
        print_rules(self->out, state->rules.best);
    }
    if (self->segments != 0) {
        print_segments(self->out, state->segments, self->segments);
    }
    fputs("</html>\n", self->out);
    rules_release(&state->rules);
}

const inspect_view html_view = {.state_size = sizeof(page),
                                .chunk = chunk,
                                .phrase = phrase,
                                .end_chunk = end_chunk,
                                .segment = segment,
                                .finish = finish};
