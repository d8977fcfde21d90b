/* Why a request failed. The calls that set a fault return false, for `return fault_set(...)`. */
#ifndef RAXD_BASE_FAULT_H
#define RAXD_BASE_FAULT_H

#include "common/message.h"

typedef enum http_status {
    HTTP_OK = 200,
    HTTP_CREATED = 201,
    HTTP_NO_CONTENT = 204,
    HTTP_PARTIAL_CONTENT = 206,
    HTTP_NOT_MODIFIED = 304,
    HTTP_BAD_REQUEST = 400,
    HTTP_UNAUTHORIZED = 401,
    HTTP_FORBIDDEN = 403,
    HTTP_NOT_FOUND = 404,
    HTTP_METHOD_NOT_ALLOWED = 405,
    HTTP_REQUEST_TIMEOUT = 408,
    HTTP_CONFLICT = 409,
    HTTP_PRECONDITION_FAILED = 412,
    HTTP_CONTENT_TOO_LARGE = 413,
    HTTP_URI_TOO_LONG = 414,
    HTTP_UNSUPPORTED_MEDIA_TYPE = 415,
    HTTP_RANGE_NOT_SATISFIABLE = 416,
    HTTP_UNPROCESSABLE_CONTENT = 422,
    HTTP_FIELDS_TOO_LARGE = 431,
    HTTP_INTERNAL_ERROR = 500,
    HTTP_NOT_IMPLEMENTED = 501,
    HTTP_UNAVAILABLE = 503,
    HTTP_VERSION_NOT_SUPPORTED = 505,
    HTTP_INSUFFICIENT_STORAGE = 507
} http_status;

typedef struct fault {
    http_status status; /* 0 while nothing has failed. */
    char cause[CLI_DESCRIPTION_SIZE];
} fault;

CLI_PRINTF(3, 4) bool fault_set(fault *why, http_status status, const char *format, ...);

/* `action` is as in "cannot read". */
bool fault_system(fault *why, const char *action, int system_error);

/* From rax_last_error. `bad_data` is the status if the data is to blame. */
bool fault_library(fault *why, http_status bad_data);

bool fault_no_memory(fault *why);
bool fault_conditions(fault *why);
bool fault_stopping(fault *why);

#endif
