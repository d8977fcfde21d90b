/* Decodes a long range from front to back on a worker, a few blocks ahead of its reader.
 *
 * That is the fastest way, but it holds a thread and a segment's memory. So there are few
 * prefetchers, and one gives up when its reader stalls or memory is short. The reader then goes on
 * by ranged reads. */
#ifndef RAXD_ROUTES_PREFETCHER_H
#define RAXD_ROUTES_PREFETCHER_H

#include "http/source.h"
#include "routes/content.h"

typedef struct prefetcher prefetcher;

void prefetchers_start(void);

/* NULL if there is no room for another. `from` must outlive the prefetcher. */
prefetcher *prefetcher_create(const content *from, uint64_t offset, uint64_t size);

/* As a source's `next`. SOURCE_END comes early if the prefetcher gave up. */
source_state prefetcher_next(prefetcher *self, bool may_block, block *result, fault *why);

/* Accepts NULL. May block. */
void prefetcher_destroy(prefetcher *self);

#endif
