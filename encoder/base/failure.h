/* The encoder's errors. */
#ifndef RAX_ENCODER_BASE_FAILURE_H
#define RAX_ENCODER_BASE_FAILURE_H

#include <rax/base.h>

#define RAX_OUT_OF_MEMORY ((rax_error){RAX_ERROR_NO_MEMORY, 0, RAX_NO_OFFSET, "allocation failed"})

/* Sets this thread's last error, and returns its status. */
static inline rax_status rax_report(rax_error error) {
    rax_set_last_error(&error);
    return error.status;
}

static inline rax_status rax_refuse(rax_status status, const char *cause) {
    return rax_report((rax_error){status, 0, RAX_NO_OFFSET, cause});
}

static inline rax_status rax_report_system(int system_error, const char *cause) {
    return rax_report((rax_error){RAX_ERROR_IO, system_error, RAX_NO_OFFSET, cause});
}

#endif
