#include "routes/ranges.h"

#include "routes/reader.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#define BOUNDARY_SIZE 33
#define DELIMITER_SIZE 192

typedef struct ranges {
    source source;
    reader reader;
    range_set wanted;
    size_t begun; /* How many ranges have been; one more after the closing delimiter. */
    char boundary[BOUNDARY_SIZE];
    char delimiter[DELIMITER_SIZE];
} ranges;

void ranges_format(const byte_range *range, uint64_t size, char text[CONTENT_RANGE_SIZE]) {
    snprintf(text, CONTENT_RANGE_SIZE, "bytes %" PRIu64 "-%" PRIu64 "/%" PRIu64, range->first,
             range->end - 1, size);
}

/* What goes before range number `index`, or after the last. */
static block format_delimiter(ranges *self, size_t index) {
    int size;
    if (index == self->wanted.count) {
        size = snprintf(self->delimiter, DELIMITER_SIZE, "\r\n--%s--\r\n", self->boundary);
    } else {
        char range[CONTENT_RANGE_SIZE];
        ranges_format(&self->wanted.ranges[index], self->reader.content.size, range);
        size = snprintf(self->delimiter, DELIMITER_SIZE,
                        "%s--%s\r\nContent-Type: " TYPE_BYTES "\r\nContent-Range: %s\r\n\r\n",
                        index > 0 ? "\r\n" : "", self->boundary, range);
    }
    return (block){(const uint8_t *)self->delimiter, (size_t)size};
}

static source_state next(source *base, bool may_block, block *result, fault *why) {
    ranges *self = (ranges *)base;
    const source_state state = reader_next(&self->reader, may_block, result, why);
    if (state != SOURCE_END || self->wanted.count == 1 || self->begun > self->wanted.count) {
        return state;
    }
    if (self->begun < self->wanted.count) {
        const byte_range *range = &self->wanted.ranges[self->begun];
        reader_seek(&self->reader, range->first, range->end);
    }
    *result = format_delimiter(self, self->begun++);
    return SOURCE_READY;
}

static void destroy(source *base) {
    reader_release(&((ranges *)base)->reader);
    free(base);
}

static bool reply_multipart(request *client, ranges *self) {
    /* Nobody can have stored a text that holds the boundary. */
    uint64_t random[2];
    if (getentropy(random, sizeof random) != 0) {
        fault_system(&client->fault, "cannot draw a boundary", errno);
        destroy(&self->source);
        return false;
    }
    snprintf(self->boundary, BOUNDARY_SIZE, "%016" PRIx64 "%016" PRIx64, random[0], random[1]);
    uint64_t size = format_delimiter(self, self->wanted.count).size;
    for (size_t i = 0; i < self->wanted.count; i++) {
        const byte_range *range = &self->wanted.ranges[i];
        size += format_delimiter(self, i).size + (range->end - range->first);
    }
    char type[DELIMITER_SIZE];
    snprintf(type, sizeof type, "multipart/byteranges; boundary=%s", self->boundary);
    return reply_source(client, HTTP_PARTIAL_CONTENT, type, size, &self->source);
}

bool ranges_reply(request *self, http_status status, content *from, const range_set *wanted) {
    ranges *body = malloc(sizeof *body);
    if (!body) {
        return fault_no_memory(&self->fault);
    }
    *body = (ranges){.source = {next, destroy}, .reader.content = *from, .wanted = *wanted};
    from->file.shared = NULL;
    from->member = NULL;
    if (wanted->count > 1) {
        return reply_multipart(self, body);
    }
    const byte_range *only = &wanted->ranges[0];
    reader_seek(&body->reader, only->first, only->end);
    return reply_source(self, status, TYPE_BYTES, only->end - only->first, &body->source);
}
