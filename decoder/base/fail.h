/* Recording why a parser stopped. */
#ifndef RAX_DECODER_BASE_FAIL_H
#define RAX_DECODER_BASE_FAIL_H

#include <rax/base.h>

static inline rax_status rax_fail(rax_error *error, rax_status status, uint64_t offset,
                                  const char *cause) {
    *error = (rax_error){.status = status, .offset = offset, .cause = cause};
    return status;
}

static inline rax_status rax_damaged(rax_error *error, uint64_t offset, const char *cause) {
    return rax_fail(error, RAX_ERROR_DAMAGED, offset, cause);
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
