#include "base/memory.h"

#include "common/minmax.h"

#define MIB ((uint64_t)1 << 20)
#define RING_SIZE (8 * MIB)
/* A thread that decodes from front to back holds a segment of the default size, and its tables. */
#define THREAD_MEMORY (192 * MIB)
/* More would only wait for the kernel to take their text. */
#define THREADS_MAX 4U
#define TREES_SHARE 4U

bool mount_memory_init(mount_memory *memory, const mount_settings *settings) {
    const uint64_t tree_bytes = settings->members ? settings->max_memory / TREES_SHARE : 0;
    const uint64_t rest = settings->max_memory - tree_bytes;
    /* Decoding ahead gets half at most, so that it cannot starve the ranged reads. */
    const uint64_t threads_in_all = rest / 2 / THREAD_MEMORY;
    const uint64_t threads =
        rax_max(1, rax_min(rax_min(settings->threads, THREADS_MAX), threads_in_all));
    const uint64_t rings = rax_min(threads_in_all / threads, settings->threads + 1);
    *memory = (mount_memory){RAX_DECODE_OPTIONS_INIT, {tree_bytes}, {rings}, RING_SIZE};
    memory->options.threads = (uint32_t)threads;
    /* A file that was cut short is opened too. Its error comes when its end is read. */
    memory->options.flags = RAX_DECODE_UNFINISHED;
    const uint64_t decoder_bytes = rest - rings * RING_SIZE;
    return rax_cache_create(rax_min(settings->cache_size, decoder_bytes), decoder_bytes,
                            &memory->options.cache) == RAX_OK;
}

void mount_memory_release(mount_memory *memory) {
    rax_cache_destroy(memory->options.cache);
}
