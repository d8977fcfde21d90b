/* POST /v1/encode and POST /v1/decode. The result is spooled until the body has ended, since many
 * clients read nothing before then, and so that bad input gets a status. */
#include "base/encoding.h"
#include "base/phase.h"
#include "base/semaphore.h"
#include "base/settings.h"
#include "routes/routes.h"
#include "store/snapshot.h"

#include <errno.h>
#include <inttypes.h>

typedef struct encode_state {
    encoding *encoding;
    spool file;
} encode_state;

static bool take_text(request *self, const void *data, size_t size) {
    encode_state *state = self->state;
    if (!state->encoding) {
        const rax_encode_options options = routes_encode_options(self);
        state->encoding = encoding_create(&options, spool_write, &state->file);
    }
    return state->encoding ? encoding_write(state->encoding, data, size, &self->fault)
                           : fault_no_memory(&self->fault);
}

static bool answer_encode(request *self) {
    encode_state *state = self->state;
    return encoding_finish(state->encoding, &self->fault) &&
           reply_spool(self, TYPE_BYTES, &state->file);
}

static void release_encode(request *self) {
    encode_state *state = self->state;
    encoding_destroy(state->encoding);
    spool_clear(&state->file);
}

const route encode_route = {.parameters =
                                QUERY_CODEC | QUERY_LEVEL | QUERY_TAR | QUERY_IGNORE_ZEROS,
                            .state_size = sizeof(encode_state),
                            .admit = routes_admit_text,
                            .take = take_text,
                            .answer = answer_encode,
                            .release = release_encode};

typedef struct decode_state {
    spool file, text;
    fault sink_fault;
} decode_state;

static semaphore decoders;

void decoders_start(void) {
    semaphore_init(&decoders, settings.max_decoders, NULL);
}

uint64_t decoders_running(void) {
    return decoders.taken;
}

static bool take_file(request *self, const void *data, size_t size) {
    decode_state *state = self->state;
    return spool_write(&state->file, data, size, &self->fault);
}

static int keep_text(void *context, const void *data, size_t size) {
    decode_state *state = context;
    const bool kept = server_phase == PHASE_STOPPING
                          ? fault_stopping(&state->sink_fault)
                          : spool_write(&state->text, data, size, &state->sink_fault);
    return kept ? 0 : EIO;
}

/* The same body would be refused again, so this is no 503. */
static bool refuse_file(fault *why) {
    const bool too_large = rax_last_error().status == RAX_ERROR_MEMORY_LIMIT;
    fault_library(why, HTTP_UNPROCESSABLE_CONTENT);
    why->status = too_large && decoders.taken == 1 ? HTTP_CONTENT_TOO_LARGE : why->status;
    return false;
}

static bool decode_file(decode_state *state, rax_file *file, fault *why) {
    if (rax_file_size(file) > settings.max_decoded) {
        return fault_set(why, HTTP_CONTENT_TOO_LARGE,
                         "the text is over %" PRIu64 " bytes (--max-decoded)",
                         settings.max_decoded);
    }
    if (rax_file_decode(file, 0, rax_file_size(file), keep_text, state) == RAX_OK) {
        return true;
    }
    *why = state->sink_fault;
    return !why->status && refuse_file(why);
}

static bool decode(decode_state *state, fault *why) {
    const rax_decode_options options = snapshots_options();
    const spool *body = &state->file;
    rax_file *file;
    const void *memory = body->memory ? (const void *)body->memory : "";
    if ((body->on_disk
             ? rax_file_open_fd(body->fd, &options, &file)
             : rax_file_open_memory(memory, (size_t)body->size, &options, &file)) != RAX_OK) {
        return refuse_file(why);
    }
    const bool decoded = decode_file(state, file, why);
    rax_file_close(file);
    return decoded;
}

static bool answer_decode(request *self) {
    decode_state *state = self->state;
    if (!semaphore_acquire(&decoders, clock_now() + settings.queue_timeout)) {
        return fault_set(&self->fault, HTTP_UNAVAILABLE, "all decoders are busy (--max-decoders)");
    }
    const bool decoded = decode(state, &self->fault);
    semaphore_release(&decoders);
    spool_clear(&state->file);
    return decoded && reply_spool(self, TYPE_BYTES, &state->text);
}

static void release_decode(request *self) {
    decode_state *state = self->state;
    spool_clear(&state->file);
    spool_clear(&state->text);
}

/* A client may send the same query to both routes. */
const route decode_route = {.parameters = QUERY_CODEC | QUERY_LEVEL,
                            .state_size = sizeof(decode_state),
                            .take = take_file,
                            .answer = answer_decode,
                            .release = release_decode};
