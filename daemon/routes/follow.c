/* GET /v1/files/NAME?follow=1. The reply ends properly only when the selection is complete or the
 * file is finished. */
#include "base/phase.h"
#include "parse/field.h"
#include "routes/reader.h"
#include "routes/routes.h"
#include "store/store.h"

#include <stdlib.h>

typedef struct follower {
    source source;
    reader reader;
    const char *name;
    query asked; /* Its span does not count from the end. */
    bool final;  /* Nothing will follow what the reader has. */
    size_t last_size;
    uint8_t last[256]; /* The end of what was sent. */
} follower;

/* The content's start is settled once it has a byte, so what was sent is always a prefix of it. */
static bool take_in_growth(follower *self, fault *why) {
    content *now = &self->reader.content;
    if (!content_select(now, &self->asked, why) ||
        !content_is_final(&now->file, &self->asked, &self->final, why)) {
        return false;
    }
    if (now->size < self->reader.position) {
        return fault_set(why, HTTP_CONFLICT, "the file was overwritten");
    }
    self->final |= now->file.finished && !self->asked.forever;
    reader_seek(&self->reader, self->reader.position, now->size);
    return true;
}

static bool check_last_sent(const follower *self, fault *why) {
    uint8_t now[sizeof self->last];
    const uint64_t offset = self->reader.position - self->last_size;
    return content_read(&self->reader.content, offset, now, self->last_size, why) &&
           (memcmp(now, self->last, self->last_size) == 0 ||
            fault_set(why, HTTP_CONFLICT, "the file was overwritten"));
}

/* A file that had to be opened anew may have been emptied, and have outgrown its old size since.
 * Its last bytes prove nothing, because a writer may cut off a torn tail, so the text is compared.
 */
static bool catch_up(follower *self, fault *why) {
    snapshot *known = &self->reader.content.file;
    snapshot now;
    if (!store_open(self->name, &now, why)) {
        return false;
    }
    const bool reopened = now.shared != known->shared;
    const bool same = is_same_file(&known->info, &now.info) && now.size >= known->size &&
                      (known->size == 0 || snapshot_check_text(known, why));
    snapshot_release(known);
    *known = now;
    return same ? take_in_growth(self, why) && (!reopened || check_last_sent(self, why))
                : fault_set(why, HTTP_CONFLICT, "the file was emptied or replaced");
}

static bool may_have_changed(const follower *self) {
    const snapshot *known = &self->reader.content.file;
    snapshot now;
    const bool same = store_peek(self->name, &now) && is_same_file(&now.info, &known->info) &&
                      strcmp(now.validators.etag, known->validators.etag) == 0 &&
                      now.finished == known->finished;
    snapshot_release(&now);
    return !same;
}

static source_state wait_for_more(follower *self, fault *why) {
    /* In this order, a file that raxd finishes meanwhile is seen to have changed. */
    const bool abandoned = server_phase != PHASE_SERVING && !store_is_writing(self->name);
    if (may_have_changed(self)) {
        return SOURCE_SLOW;
    }
    if (abandoned) {
        fault_stopping(why);
        return SOURCE_FAILED;
    }
    return SOURCE_IDLE;
}

static source_state find_block(follower *self, bool may_block, block *result, fault *why) {
    source_state state = reader_next(&self->reader, may_block, result, why);
    if (state != SOURCE_END || self->final) {
        return state;
    }
    if (!may_block) {
        return wait_for_more(self, why);
    }
    if (!catch_up(self, why)) {
        return SOURCE_FAILED;
    }
    state = reader_next(&self->reader, true, result, why);
    return state == SOURCE_END && !self->final ? SOURCE_IDLE : state;
}

static source_state next(source *base, bool may_block, block *result, fault *why) {
    follower *self = (follower *)base;
    const source_state state = find_block(self, may_block, result, why);
    if (state == SOURCE_READY) {
        self->last_size = result->size < sizeof self->last ? result->size : sizeof self->last;
        memcpy(self->last, result->data + result->size - self->last_size, self->last_size);
    }
    return state;
}

static void destroy(source *base) {
    reader_release(&((follower *)base)->reader);
    free(base);
}

static bool fix_start(follower *self, fault *why) {
    cli_place *start = &self->asked.span.start;
    uint64_t total;
    if (!start->from_end) {
        return true;
    }
    if (!content_measure(&self->reader.content.file, &self->asked, &total, why)) {
        return false;
    }
    *start = (cli_place){.count = start->count < total ? total - start->count : 0};
    return true;
}

static bool admit(request *self) {
    const cli_place *end = &self->target.query.span.end;
    if (end->from_end && end->count > 0) {
        return fault_set(&self->fault, HTTP_BAD_REQUEST, "follow cannot stop short of the end");
    }
    /* A 206 must say where its range ends. "bytes=0-" asks for just what a 200 gives. */
    if (self->fields.range && !field_equals(self->fields.range, "bytes=0-")) {
        return fault_set(&self->fault, HTTP_BAD_REQUEST,
                         "follow cannot go with a Range field; use the parameter range");
    }
    /* Without chunks, a reply that was cut short would look complete. */
    return self->can_chunk ||
           fault_set(&self->fault, HTTP_VERSION_NOT_SUPPORTED, "follow needs HTTP/1.1");
}

/* The conditions are about the text so far. False if they have settled the reply. */
static bool meets_conditions(request *self, const content *now) {
    const validators *current = &now->file.validators;
    const conditions_verdict verdict = conditions_evaluate(&self->fields.conditions, current, true);
    if (verdict == CONDITIONS_FAILED) {
        return fault_conditions(&self->fault);
    }
    if (verdict == CONDITIONS_NOT_MODIFIED) {
        reply_size(self, HTTP_NOT_MODIFIED, NULL, now->size);
        reply_field(self, "ETag", current->etag);
        reply_field(self, "Cache-Control", "no-store");
    }
    return verdict == CONDITIONS_MET;
}

static bool answer(request *self) {
    follower *body = malloc(sizeof *body);
    if (!body) {
        return fault_no_memory(&self->fault);
    }
    *body = (follower){
        .source = {next, destroy}, .name = self->target.name, .asked = self->target.query};
    if (!store_open(body->name, &body->reader.content.file, &self->fault) ||
        !fix_start(body, &self->fault) || !take_in_growth(body, &self->fault) ||
        !meets_conditions(self, &body->reader.content)) {
        destroy(&body->source);
        return self->reply.is_set;
    }
    const bool set = reply_source(self, HTTP_OK, TYPE_BYTES, BODY_SIZE_UNKNOWN, &body->source);
    reply_field(self, "Cache-Control", "no-store");
    return set;
}

const route follow_route = {
    .parameters = QUERY_RANGE | QUERY_LINES | QUERY_FOLLOW, .admit = admit, .answer = answer};
