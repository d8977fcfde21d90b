/* Encoding a body as it arrives, under --max-encoders.
 *
 * A slow client cannot keep an encoder from others. It gets none until it has sent a batch, and
 * loses it if it then stalls while others wait. Its stream is finished at that point, and the rest
 * of its body becomes another: streams that are joined are a file. */
#ifndef RAXD_BASE_ENCODING_H
#define RAXD_BASE_ENCODING_H

#include "base/spool.h"

#include <rax/encode.h>

typedef struct encoding encoding;

void encodings_start(void);
uint64_t encodings_running(void);

/* For encoders that are made elsewhere. Waits for room, up to --queue-timeout. */
bool encodings_acquire(fault *why);
void encodings_release(void);

/* `sink` gets the file, from any thread but one call at a time. NULL if out of memory. */
encoding *encoding_create(const rax_encode_options *options, sink_fn *sink, void *context);
bool encoding_write(encoding *self, const void *data, size_t size, fault *why);
bool encoding_finish(encoding *self, fault *why);

/* Accepts NULL. */
void encoding_destroy(encoding *self);

#endif
