/* Driving the push encoder, and looking at what it wrote. */
#ifndef RAX_TESTS_ENCODING_H
#define RAX_TESTS_ENCODING_H

#include <rax/encode.h>
#include <stdbool.h>

/* Starts as {0}. The caller frees `data`. */
typedef struct collected {
    uint8_t *data;
    size_t size, capacity;
    size_t calls;
    size_t failing_call; /* This call, counted from 1, fails with ENOSPC. */
} collected;

/* A rax_write_fn for a `collected`. */
int collect_output(void *context, const void *data, size_t size);

rax_encode_options options_for(rax_codec codec, uint64_t segment_size, uint32_t threads);

/* Pushes the text in writes of `step` bytes and finishes. Returns the first failure. */
rax_status try_pushing(const rax_encode_options *options, const void *text, size_t size,
                       size_t step, collected *file);
collected push_text(const rax_encode_options *options, const void *text, size_t size, size_t step);

#define LAYOUT_KEPT 64

/* The first LAYOUT_KEPT segments and chunks of a file, and how many it has. */
typedef struct file_layout {
    size_t segments, chunks;
    rax_codec codecs[LAYOUT_KEPT];
    uint64_t segment_sizes[LAYOUT_KEPT], chunk_sizes[LAYOUT_KEPT];
} file_layout;

/* Asserts that the file passes every rule and holds exactly `text`. */
file_layout assert_file_holds(const collected *file, const void *text, size_t size);

#endif
