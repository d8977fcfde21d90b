#include "settings.h"

#include "memory/cache.h"

#include <string.h>

#define KNOWN_FLAGS (RAX_DECODE_UNFINISHED | RAX_DECODE_STRICT | RAX_DECODE_MAP)
#define THREADS_MAX 256U
#define STRUCTURE_MAX 4096U

/* Copies a structure that starts with its size. A later release's fields must be left at 0. */
static rax_status copy_sized(void *copy, size_t known, const void *given, size_t size,
                             rax_error *error) {
    if (size < known || size > STRUCTURE_MAX) {
        return rax_fail(error, RAX_ERROR_MISUSE, RAX_NO_OFFSET, "a structure's size is not set");
    }
    for (size_t i = known; i < size; i++) {
        if (((const uint8_t *)given)[i] != 0) {
            return rax_fail(error, RAX_ERROR_MISUSE, RAX_NO_OFFSET,
                            "a field is set that this release does not know");
        }
    }
    memcpy(copy, given, known);
    return RAX_OK;
}

rax_status rax_settings_init(rax_settings *settings, const rax_decode_options *options,
                             rax_error *error) {
    rax_decode_options given = RAX_DECODE_OPTIONS_INIT;
    *settings = (rax_settings){0};
    if (options != NULL) {
        RAX_TRY(copy_sized(&given, sizeof given, options, options->size, error));
    }
    if ((given.flags & ~KNOWN_FLAGS) != 0) {
        return rax_fail(error, RAX_ERROR_MISUSE, RAX_NO_OFFSET, "unknown flag in the options");
    }
    *settings = (rax_settings){
        .cache = given.cache,
        .max_output = given.max_output == 0 ? UINT64_MAX : given.max_output,
        .threads = (uint32_t)rax_min(rax_max(given.threads, 1), THREADS_MAX),
        .owns_cache = given.cache == NULL,
        .unfinished = (given.flags & RAX_DECODE_UNFINISHED) != 0,
        .strict = (given.flags & RAX_DECODE_STRICT) != 0,
        .map = (given.flags & RAX_DECODE_MAP) != 0,
    };
    if (settings->owns_cache) {
        settings->cache = rax_cache_new(given.cache_size, given.max_memory);
    }
    return settings->cache == NULL ? rax_no_memory(error) : RAX_OK;
}

void rax_settings_release(rax_settings *settings) {
    if (settings->owns_cache) {
        rax_cache_destroy(settings->cache);
    }
}

rax_status rax_visitor_copy(rax_visitor *copy, const rax_visitor *visitor, rax_error *error) {
    return copy_sized(copy, sizeof *copy, visitor, visitor->size, error);
}
