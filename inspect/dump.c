/* A line per field, as text or as JSON. */
#include "report.h"

#include <inttypes.h>

static void start(report *self) {
    fprintf(self->out, "%12s %10s  %-28s %s\n", "file offset", "size", "field", "value");
}

static void as_text(report *self, const char *name, uint64_t file_offset, uint64_t size,
                    uint64_t value) {
    fprintf(self->out, "%12" PRIu64 " %10" PRIu64 "  ", file_offset, size);
    if (value == 0 && size > sizeof value) {
        fprintf(self->out, "%s\n", name);
    } else if (value < 10) {
        fprintf(self->out, "%-28s %" PRIu64 "\n", name, value);
    } else {
        fprintf(self->out, "%-28s %" PRIu64 " (0x%" PRIx64 ")\n", name, value, value);
    }
}

static void as_json(report *self, const char *name, uint64_t file_offset, uint64_t size,
                    uint64_t value) {
    fprintf(self->out,
            "{\"file_offset\": %" PRIu64 ", \"size\": %" PRIu64
            ", \"field\": \"%s\", \"value\": %" PRIu64 "}\n",
            file_offset, size, name, value);
}

const inspect_view dump_view = {.start = start, .field = as_text};
const inspect_view dump_json_view = {.field = as_json};
