/* What the public calls have in common: their arguments, and their way of failing. */
#ifndef RAX_DECODER_FILE_SETTINGS_H
#define RAX_DECODER_FILE_SETTINGS_H

#include "base/fail.h"
#include "common/minmax.h"

#include <rax/walk.h>
#include <stdbool.h>

#define RAX_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Ends a public call. */
static inline rax_status rax_publish(rax_status status, const rax_error *error) {
    if (status != RAX_OK) {
        rax_set_last_error(error);
    }
    return status;
}

static inline rax_status rax_misuse(const char *cause) {
    return rax_publish(RAX_ERROR_MISUSE, &(rax_error){RAX_ERROR_MISUSE, 0, RAX_NO_OFFSET, cause});
}

static inline rax_status rax_null_argument(void) {
    return rax_misuse("a required argument is NULL");
}

static inline rax_status rax_no_memory(rax_error *error) {
    return rax_fail(error, RAX_ERROR_NO_MEMORY, RAX_NO_OFFSET, "allocation failed");
}

static inline rax_status rax_output_limit(rax_error *error, uint64_t offset) {
    return rax_fail(error, RAX_ERROR_OUTPUT_LIMIT, offset, "text is larger than the output limit");
}

/* Whether the bytes of the file are to blame, and not the system or a limit. */
static inline bool rax_is_verdict(rax_status status) {
    return status == RAX_ERROR_NOT_RAX || status == RAX_ERROR_TRUNCATED ||
           status == RAX_ERROR_DAMAGED || status == RAX_ERROR_UNSUPPORTED;
}

/* Options, checked and with their defaults filled in. */
typedef struct rax_settings {
    rax_cache *cache;
    uint64_t max_output;
    uint32_t threads;
    bool owns_cache, unfinished, strict, map;
} rax_settings;

rax_status rax_settings_init(rax_settings *settings, const rax_decode_options *options,
                             rax_error *error);
void rax_settings_release(rax_settings *settings);

rax_status rax_visitor_copy(rax_visitor *copy, const rax_visitor *visitor, rax_error *error);

#endif
