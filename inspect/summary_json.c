/* The summary as one JSON object, whatever happens. */
#include "quote.h"
#include "report.h"

#include "common/message.h"

#include <inttypes.h>

static void print_number(FILE *out, const char *name, uint64_t value) {
    fprintf(out, ", \"%s\": %" PRIu64, name, value);
}

static void print_shares(const report *self, const shares *spent) {
    if (self->index_only) {
        return;
    }
    fputs(", \"bits\": {", self->out);
    for (size_t i = 0; i < spent->count; i++) {
        fprintf(self->out, "%s\"%s\": %" PRIu64, i == 0 ? "" : ", ", spent->items[i].name,
                spent->items[i].bits);
    }
    putc('}', self->out);
}

static void start(report *self) {
    fputs("{\"file\": ", self->out);
    quote_json(self->out, self->name);
    fputs(", \"segments\": [", self->out);
}

static void segment(report *self, const rax_segment_info *info) {
    FILE *out = self->out;
    fprintf(out, "%s{\"codec\": \"%s\"", self->segments == 0 ? "" : ", ",
            rax_codec_name(info->codec));
    print_number(out, "offset", info->offset);
    print_number(out, "size", info->size);
    print_number(out, "newlines", info->newlines);
    print_number(out, "file_offset", info->file_offset);
    print_number(out, "compressed_size", info->file_size);
    print_number(out, "chunks", info->chunks);
    print_shares(self, &self->segment_shares);
    putc('}', out);
}

static const char *error_kind(rax_status status) {
    switch (status) {
    case RAX_ERROR_NOT_RAX:
        return "not-rax";
    case RAX_ERROR_TRUNCATED:
        return "truncated";
    case RAX_ERROR_DAMAGED:
        return "damaged";
    case RAX_ERROR_UNSUPPORTED:
        return "unsupported";
    case RAX_ERROR_MEMORY_LIMIT:
    case RAX_ERROR_OUTPUT_LIMIT:
        return "limit";
    default:
        return "system";
    }
}

static void print_error(FILE *out, const rax_error *error) {
    char message[CLI_DESCRIPTION_SIZE];
    fprintf(out, ", \"error\": {\"kind\": \"%s\", \"message\": ", error_kind(error->status));
    quote_json(out, cli_describe(error, message));
    if (error->offset != RAX_NO_OFFSET) {
        print_number(out, "file_offset", error->offset);
    }
    putc('}', out);
}

static void finish(report *self) {
    FILE *out = self->out;
    bool valid = self->error.status == RAX_OK;
    if (self->version < 0) {
        fputs("], \"version\": null", out);
    } else {
        fprintf(out, "], \"version\": %d", self->version);
    }
    print_number(out, "size", self->size);
    print_number(out, "compressed_size", self->compressed_size);
    print_number(out, "newlines", self->newlines);
    print_number(out, "chunks", self->chunks);
    print_shares(self, &self->shares);
    fprintf(out, ", \"checked\": \"%s\", \"complete\": %s, \"valid\": %s",
            self->index_only ? "index" : "all", self->complete ? "true" : "false",
            valid ? "true" : "false");
    if (!valid) {
        print_error(out, &self->error);
    }
    fputs("}\n", out);
}

const inspect_view summary_json_view = {.start = start, .segment = segment, .finish = finish};
