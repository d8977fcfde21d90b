/* PUT, POST and DELETE /v1/files/NAME. */
#include "base/encoding.h"
#include "base/json.h"
#include "routes/routes.h"
#include "store/store.h"

#include <inttypes.h>

static bool print_receipt(request *self, FILE *out, const void *context) {
    const receipt *done = context;
    fputs("{\"name\":", out);
    json_write_string(out, self->target.name);
    fprintf(out, ",\"offset\":%" PRIu64 ",\"length\":%" PRIu64 ",\"size\":%" PRIu64 "}\n",
            done->offset, done->length, done->offset + done->length);
    return true;
}

static bool reply_receipt(request *self, const receipt *done) {
    self->committed = true;
    const bool set =
        reply_printed(self, done->created ? HTTP_CREATED : HTTP_OK, TYPE_JSON, print_receipt, done);
    if (done->etag[0] != '\0') {
        reply_field(self, "ETag", done->etag);
    }
    return set;
}

/* This spares the client the rest of a large body. */
static bool foresee(request *self) {
    return store_foresee(self->target.name, &self->fields.conditions, &self->fault);
}

typedef struct replace_state {
    bool drafted;
    draft draft;
    encoding *encoding;
} replace_state;

static bool begin_replacement(request *self, replace_state *state) {
    state->drafted = foresee(self) && draft_create(self->target.name, &state->draft, &self->fault);
    if (!state->drafted) {
        return false;
    }
    const rax_encode_options options = routes_encode_options(self);
    state->encoding = encoding_create(&options, draft_write, &state->draft);
    return state->encoding || fault_no_memory(&self->fault);
}

static bool take_replacement(request *self, const void *data, size_t size) {
    replace_state *state = self->state;
    return (state->encoding || begin_replacement(self, state)) &&
           encoding_write(state->encoding, data, size, &self->fault);
}

static bool answer_replace(request *self) {
    replace_state *state = self->state;
    receipt done;
    if (!encoding_finish(state->encoding, &self->fault) ||
        !store_replace(self->target.name, &state->draft, &self->fields.conditions, &done,
                       &self->fault)) {
        return false;
    }
    done.length = self->body_received;
    return reply_receipt(self, &done);
}

static void release_replace(request *self) {
    replace_state *state = self->state;
    encoding_destroy(state->encoding);
    if (state->drafted) {
        draft_close(&state->draft);
    }
}

const route replace_route = {.parameters = QUERY_CODEC | QUERY_LEVEL | QUERY_TAR,
                             .state_size = sizeof(replace_state),
                             .admit = routes_admit_text,
                             .take = take_replacement,
                             .answer = answer_replace,
                             .release = release_replace};

static bool take_addition(request *self, const void *data, size_t size) {
    spool *text = self->state;
    return (text->size > 0 || foresee(self)) && spool_write(text, data, size, &self->fault);
}

static bool answer_append(request *self) {
    const rax_encode_options options = routes_encode_options(self);
    receipt done;
    return store_append(self->target.name, self->state, &options, &self->fields.conditions, &done,
                        &self->fault) &&
           reply_receipt(self, &done);
}

static void release_append(request *self) {
    spool_clear(self->state);
}

const route append_route = {.parameters = QUERY_CODEC | QUERY_LEVEL,
                            .state_size = sizeof(spool),
                            .admit = routes_admit_text,
                            .take = take_addition,
                            .answer = answer_append,
                            .release = release_append};

static bool answer_delete(request *self) {
    self->committed = store_delete(self->target.name, &self->fields.conditions, &self->fault);
    return self->committed && reply_bytes(self, HTTP_NO_CONTENT, NULL, NULL, 0);
}

const route delete_route = {.answer = answer_delete};
