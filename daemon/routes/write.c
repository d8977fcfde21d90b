/* PUT, POST and DELETE /v1/files/NAME. */
#include "base/encoding.h"
#include "base/json.h"
#include "routes/routes.h"
#include "store/store.h"

#include <inttypes.h>
#include <string.h>

#define RESULT_JSON_SIZE (6 * NAME_SIZE_MAX + 128)

/* The part of the reply that needs memory is made before the write, so that a write that was made
 * always gets its reply. */
static bool begin_result(request *self, char json[RESULT_JSON_SIZE]) {
    FILE *out = fmemopen(json, RESULT_JSON_SIZE, "w");
    if (!out) {
        return fault_no_memory(&self->fault);
    }
    fputs("{\"name\":", out);
    json_write_string(out, self->target.name);
    return fclose(out) == 0 || fault_no_memory(&self->fault);
}

static bool reply_result(request *self, char json[RESULT_JSON_SIZE], const write_result *done) {
    const size_t begun = strlen(json);
    snprintf(json + begun, RESULT_JSON_SIZE - begun,
             ",\"offset\":%" PRIu64 ",\"length\":%" PRIu64 ",\"size\":%" PRIu64 "}\n", done->offset,
             done->length, done->offset + done->length);
    reply_bytes(self, done->created ? HTTP_CREATED : HTTP_OK, TYPE_JSON, json, strlen(json));
    if (done->etag[0] != '\0') {
        reply_field(self, "ETag", done->etag);
    }
    return true;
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
    char json[RESULT_JSON_SIZE];
    if (!begin_result(self, json) || !encoding_finish(state->encoding, &self->fault) ||
        !store_replace(self->target.name, &state->temp, &self->fields.conditions, &done,
                       &self->fault)) {
        return false;
    }
    done.length = self->body_received;
    return reply_result(self, json, &done);
}

static void release_replace(request *self) {
    replace_state *state = self->state;
    encoding_destroy(state->encoding);
    if (state->has_file) {
        temp_file_close(&state->temp);
    }
}

const route replace_route = {.parameters =
                                 QUERY_CODEC | QUERY_LEVEL | QUERY_TAR | QUERY_IGNORE_ZEROS,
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
    char json[RESULT_JSON_SIZE];
    return begin_result(self, json) &&
           store_append(self->target.name, self->state, &options, &self->fields.conditions, &done,
                        &self->fault) &&
           reply_result(self, json, &done);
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
    return store_delete(self->target.name, &self->fields.conditions, &self->fault) &&
           reply_bytes(self, HTTP_NO_CONTENT, NULL, NULL, 0);
}

const route delete_route = {.answer = answer_delete};
