/* PUT, POST and DELETE /v1/files/NAME. */
#include "base/encoding.h"
#include "base/json.h"
#include "routes/routes.h"
#include "store/store.h"

#include <inttypes.h>

static bool print_write_result(request *self, FILE *out, const void *context) {
    const write_result *done = context;
    fputs("{\"name\":", out);
    json_write_string(out, self->target.name);
    fprintf(out, ",\"offset\":%" PRIu64 ",\"length\":%" PRIu64 ",\"size\":%" PRIu64 "}\n",
            done->offset, done->length, done->offset + done->length);
    return true;
}

static bool reply_write_result(request *self, const write_result *done) {
    self->committed = true;
    const bool set = reply_printed(self, done->created ? HTTP_CREATED : HTTP_OK, TYPE_JSON,
                                   print_write_result, done);
    if (done->etag[0] != '\0') {
        reply_field(self, "ETag", done->etag);
    }
    return set;
}

/* This spares the client the rest of a large body. */
static bool precheck(request *self) {
    return store_precheck(self->target.name, &self->fields.conditions, &self->fault);
}

typedef struct replace_state {
    bool has_file;
    temp_file temp;
    encoding *encoding;
} replace_state;

static bool begin_replacement(request *self, replace_state *state) {
    state->has_file =
        precheck(self) && temp_file_create(self->target.name, &state->temp, &self->fault);
    if (!state->has_file) {
        return false;
    }
    const rax_encode_options options = routes_encode_options(self);
    state->encoding = encoding_create(&options, temp_file_write, &state->temp);
    return state->encoding || fault_no_memory(&self->fault);
}

static bool take_replacement(request *self, const void *data, size_t size) {
    replace_state *state = self->state;
    return (state->encoding || begin_replacement(self, state)) &&
           encoding_write(state->encoding, data, size, &self->fault);
}

static bool answer_replace(request *self) {
    replace_state *state = self->state;
    write_result done;
    if (!encoding_finish(state->encoding, &self->fault) ||
        !store_replace(self->target.name, &state->temp, &self->fields.conditions, &done,
                       &self->fault)) {
        return false;
    }
    done.length = self->body_received;
    return reply_write_result(self, &done);
}

static void release_replace(request *self) {
    replace_state *state = self->state;
    encoding_destroy(state->encoding);
    if (state->has_file) {
        temp_file_close(&state->temp);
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
    return (text->size > 0 || precheck(self)) && spool_write(text, data, size, &self->fault);
}

static bool answer_append(request *self) {
    const rax_encode_options options = routes_encode_options(self);
    write_result done;
    return store_append(self->target.name, self->state, &options, &self->fields.conditions, &done,
                        &self->fault) &&
           reply_write_result(self, &done);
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
