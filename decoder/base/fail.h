/* Recording why a call failed. */
#ifndef RAX_DECODER_BASE_FAIL_H
#define RAX_DECODER_BASE_FAIL_H

#include <rax/base.h>
#include <stdbool.h>

static inline rax_status rax_fail(rax_error *error, rax_status status, uint64_t offset,
                                  const char *cause) {
    *error = (rax_error){.status = status, .offset = offset, .cause = cause};
    return status;
}

static inline rax_status rax_damaged(rax_error *error, uint64_t offset, const char *cause) {
    return rax_fail(error, RAX_ERROR_DAMAGED, offset, cause);
}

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

/* Turns what a caller's callback returned into a status. */
static inline rax_status rax_callback_status(rax_error *error, int result) {
    if (result == 0) {
        return RAX_OK;
    }
    *error = (rax_error){RAX_ERROR_IO, result, RAX_NO_OFFSET, "callback failed"};
    return RAX_ERROR_IO;
}

/* Returns from the calling function unless `call` gives RAX_OK. */
#define RAX_TRY(call)                                                                              \
    do {                                                                                           \
        const rax_status tried = (call);                                                           \
        if (tried != RAX_OK) {                                                                     \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

#endif
