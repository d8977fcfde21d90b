#include "base/fault.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool fault_set(fault *why, http_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why->cause, sizeof why->cause, format, arguments);
    va_end(arguments);
    why->status = status;
    return false;
}

static http_status status_of_errno(int system_error) {
    switch (system_error) {
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return HTTP_INSUFFICIENT_STORAGE;
    case EMFILE:
    case ENFILE:
    case ENOMEM:
    case ECANCELED:
        return HTTP_UNAVAILABLE;
    case EACCES:
    case EPERM:
    case EROFS:
        return HTTP_FORBIDDEN;
    case EEXIST:
        return HTTP_CONFLICT;
    default:
        return HTTP_INTERNAL_ERROR;
    }
}

bool fault_system(fault *why, const char *action, int system_error) {
    return fault_set(why, status_of_errno(system_error), "%s: %s", action, strerror(system_error));
}

static http_status status_of_error(const rax_error *error, http_status bad_data) {
    switch (error->status) {
    case RAX_ERROR_IO:
        return status_of_errno(error->system_error);
    case RAX_ERROR_MEMORY_LIMIT:
    case RAX_ERROR_NO_MEMORY:
        return HTTP_UNAVAILABLE;
    case RAX_ERROR_NOT_FOUND:
        return HTTP_NOT_FOUND;
    case RAX_ERROR_LOCKED:
        return HTTP_CONFLICT;
    default:
        return bad_data;
    }
}

bool fault_library(fault *why, http_status bad_data) {
    const rax_error error = rax_last_error();
    why->status = status_of_error(&error, bad_data);
    cli_describe(&error, why->cause);
    return false;
}

bool fault_no_memory(fault *why) {
    return fault_set(why, HTTP_UNAVAILABLE, "out of memory");
}

bool fault_conditions(fault *why) {
    return fault_set(why, HTTP_PRECONDITION_FAILED, "the file does not meet the conditions");
}

bool fault_stopping(fault *why) {
    return fault_set(why, HTTP_UNAVAILABLE, "the server is stopping");
}
