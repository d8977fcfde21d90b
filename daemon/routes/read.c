/* GET and HEAD /v1/files/NAME. */
#include "routes/ranges.h"
#include "routes/routes.h"
#include "store/store.h"

#include <inttypes.h>

#define ATTEMPTS_MAX 3

_Static_assert(SMALL_READ <= REPLY_BYTES_MAX, "a small read is copied into its reply");

static void add_validators(request *self, const snapshot *file) {
    reply_field(self, "ETag", file->validators.etag);
    reply_field(self, "Cache-Control", "no-cache");
    reply_field(self, "Accept-Ranges", "bytes");
    /* Until its second is over, the file can change again under the same date. */
    if (file->last_modified[0] != '\0' && file->validators.modified < time(NULL)) {
        reply_field(self, "Last-Modified", file->last_modified);
    }
}

static bool refuse_range(request *self, uint64_t size) {
    char text[CONTENT_RANGE_SIZE];
    snprintf(text, sizeof text, "bytes */%" PRIu64, size);
    fault_set(&self->fault, HTTP_RANGE_NOT_SATISFIABLE,
              "the range is outside the text's %" PRIu64 " bytes", size);
    reply_fault(self);
    reply_field(self, "Content-Range", text);
    return false;
}

static bool reply_small(request *self, http_status status, const content *from,
                        const byte_range *range) {
    uint8_t bytes[SMALL_READ];
    const size_t size = (size_t)(range->end - range->first);
    return content_read(from, range->first, bytes, size, &self->fault) &&
           reply_bytes(self, status, TYPE_BYTES, bytes, size);
}

/* Without `may_block`, this sets neither a reply nor a fault if the work might take long. */
static bool reply_text(request *self, content *from, bool may_block) {
    range_set wanted;
    const bool ranged = self->fields.range &&
                        conditions_allow_range(&self->fields.conditions, &from->file.validators);
    const range_verdict verdict =
        ranged ? range_parse(self->fields.range, from->size, &wanted) : RANGE_WHOLE;
    if (verdict == RANGE_UNSATISFIABLE) {
        return refuse_range(self, from->size);
    }
    if (verdict == RANGE_WHOLE) {
        wanted.count = 1;
        wanted.ranges[0] = (byte_range){0, from->size};
    }
    const http_status status = verdict == RANGE_WHOLE ? HTTP_OK : HTTP_PARTIAL_CONTENT;
    const byte_range *first = &wanted.ranges[0];
    const bool small = wanted.count == 1 && first->end - first->first <= SMALL_READ;
    if (!may_block && !(small && snapshot_is_quick(&from->file))) {
        return false;
    }
    const bool set =
        small ? reply_small(self, status, from, first) : ranges_reply(self, status, from, &wanted);
    if (verdict == RANGE_PARTIAL && wanted.count == 1) {
        char text[CONTENT_RANGE_SIZE];
        ranges_format(first, from->size, text);
        reply_field(self, "Content-Range", text);
    }
    return set;
}

static bool reply_content(request *self, content *from, bool may_block) {
    switch (conditions_evaluate(&self->fields.conditions, &from->file.validators, true)) {
    case CONDITIONS_FAILED:
        return fault_conditions(&self->fault);
    case CONDITIONS_NOT_MODIFIED:
        return reply_size(self, HTTP_NOT_MODIFIED, NULL, from->size);
    default:
        return self->method == METHOD_HEAD ? reply_size(self, HTTP_OK, TYPE_BYTES, from->size)
                                           : reply_text(self, from, may_block);
    }
}

static bool serve(request *self, content *from, bool may_block) {
    const bool set = content_check_whole(&from->file, &self->fault) &&
                     content_select(from, &self->target.query, &self->fault) &&
                     reply_content(self, from, may_block);
    if (set) {
        add_validators(self, &from->file);
    }
    content_release(from);
    return set;
}

static void answer_quickly(request *self) {
    content from;
    from.member = NULL;
    if (!(self->target.query.given & (QUERY_LINES | QUERY_MEMBER)) &&
        store_peek(self->target.name, &from.file) && !serve(self, &from, false) &&
        self->fault.status == HTTP_INTERNAL_ERROR) {
        self->fault.status = 0; /* `answer` finds out why. */
    }
}

/* A read that fails because the file has just been cut is tried again. */
static bool answer(request *self) {
    for (int attempt = 1;; attempt++) {
        snapshot file;
        content from = {0};
        if (!store_open(self->target.name, &file, &self->fault)) {
            return false;
        }
        snapshot_copy(&file, &from.file);
        const bool set = serve(self, &from, true);
        const bool cut = self->fault.status == HTTP_INTERNAL_ERROR && !snapshot_is_intact(&file);
        snapshot_release(&file);
        if (!cut || attempt == ATTEMPTS_MAX) {
            return set;
        }
        self->fault.status = 0;
    }
}

/* HEAD with follow describes the text so far. */
const route read_route = {.parameters = QUERY_RANGE | QUERY_LINES | QUERY_MEMBER | QUERY_FOLLOW,
                          .answer_quickly = answer_quickly,
                          .answer = answer};
