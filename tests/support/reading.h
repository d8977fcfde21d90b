/* The library's ways of reading a file, each as one call that keeps what came out. */
#ifndef RAX_TESTS_READING_H
#define RAX_TESTS_READING_H

#include "forge.h"

#include <rax/walk.h>

/* A rax_write_fn whose context is a forge, used as a plain buffer. */
int keep_bytes(void *buffer, const void *data, size_t size);

/* Feeds the decoder in pieces of `step` bytes, finishes it and destroys it. */
rax_status feed_decoder(rax_decoder *decoder, const void *data, size_t size, size_t step);

typedef enum reading {
    READ_PUSH,
    READ_PUSH_BYTEWISE,
    READ_WALK,
    READ_AT_ONCE,
    READ_AT_ONCE_THREADED,
    READ_FILE_DECODE, /* The first that opens the file. */
    READ_FILE_DECODE_THREADED,
    READ_RANGED, /* The only one that need not see all of the file. */
    READINGS
} reading;

/* Reads all the text into `text`, emptied first. The one-call forms stop at `capacity` bytes. */
rax_status read_all(reading way, const void *data, size_t size, uint32_t flags, size_t capacity,
                    forge *text);

/* Requires `text` to be the first `size` bytes of `expected`. */
void require_kept(const forge *text, const void *expected, size_t size);
void require_bytes(const void *got, size_t got_size, const void *expected, size_t size);

/* An unlinked file with this content. */
int temporary_file(const void *data, size_t size);
void rewrite_file(int fd, const void *data, size_t size);

/* Adds `stored` segments of `chunks` chunks of `chunk_size` bytes, until the text is used up. */
void forge_text(forge *file, const uint8_t *text, size_t size, size_t chunk_size, size_t chunks);

#endif
