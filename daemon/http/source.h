/* The body of a reply, a block at a time. A client that reads slowly holds no thread. */
#ifndef RAXD_HTTP_SOURCE_H
#define RAXD_HTTP_SOURCE_H

#include "base/spool.h"
#include "parse/message.h"

typedef enum source_state {
    SOURCE_READY, /* Here is a block. It is not empty, and lasts until the next call. */
    SOURCE_SLOW,  /* Call again with `may_block`. */
    SOURCE_IDLE,  /* There is nothing yet. Call again in a while. */
    SOURCE_END,
    SOURCE_FAILED
} source_state;

/* The first member of each kind of source. `destroy` may block. */
typedef struct source {
    source_state (*next)(struct source *self, bool may_block, block *result, fault *why);
    void (*destroy)(struct source *self);
} source;

/* Takes over the spool's bytes, and leaves it empty. NULL if out of memory. */
source *source_from_spool(spool *bytes);

#endif
