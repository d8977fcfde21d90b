#include "read_ahead.h"

#include "common/minmax.h"

#include <stdlib.h>
#include <string.h>

#define BLOCK_MIN (UINT64_C(256) << 10)
#define BLOCK_MAX (UINT64_C(2) << 20)
#define WINDOW_MIN (UINT64_C(512) << 10)
#define WINDOW_MAX (RAX_AHEAD_BLOCKS * BLOCK_MAX)
/* A decoder reads a header again, or passes over one. In a stream, it may pass over a table. */
#define RUN_GAP (UINT64_C(32) << 10)
#define STREAM_GAP (UINT64_C(1) << 20)
#define RUN_READS 3U
#define RUN_SIZE (UINT64_C(32) << 10)

void rax_read_ahead_init(rax_read_ahead *ahead, rax_session *session,
                         const rax_validator *version) {
    *ahead =
        (rax_read_ahead){.session = session, .version = version, .lock = PTHREAD_MUTEX_INITIALIZER};
}

static void drop_first_block(rax_read_ahead *ahead) {
    rax_ahead_block *block = &ahead->blocks[ahead->first];
    if (!rax_session_is_done(ahead->session, &block->transfer)) {
        rax_session_cancel(ahead->session, &block->transfer, 1);
    }
    ahead->spare[ahead->spare_count++] = block->data;
    ahead->first = (ahead->first + 1) % RAX_AHEAD_BLOCKS;
    ahead->count--;
}

static void end_stream(rax_read_ahead *ahead) {
    while (ahead->count > 0) {
        drop_first_block(ahead);
    }
    while (ahead->spare_count > 0) {
        free(ahead->spare[--ahead->spare_count]);
    }
    ahead->window = 0;
}

void rax_read_ahead_release(rax_read_ahead *ahead) {
    end_stream(ahead);
    pthread_mutex_destroy(&ahead->lock);
}

/* Asks for blocks until they reach the window's end, or there is no room for more. */
static void request_blocks(rax_read_ahead *ahead, uint64_t read_end) {
    const uint64_t end = rax_min(read_end + ahead->window, ahead->version->size);
    const uint64_t size = rax_min(rax_max((end - ahead->position) / 4, BLOCK_MIN), BLOCK_MAX);
    while (ahead->requested < end && ahead->count < RAX_AHEAD_BLOCKS) {
        uint8_t *data =
            ahead->spare_count > 0 ? ahead->spare[--ahead->spare_count] : malloc(BLOCK_MAX);
        if (data == NULL) {
            return;
        }
        const uint64_t offset = ahead->requested;
        const size_t length = (size_t)rax_min(size, ahead->version->size - offset);
        rax_ahead_block *block = &ahead->blocks[(ahead->first + ahead->count++) % RAX_AHEAD_BLOCKS];
        *block = (rax_ahead_block){
            offset,
            length,
            data,
            {.request = {.query = {RAX_QUERY_RANGE, offset, length, ahead->version}, .dst = data}}};
        rax_session_submit(ahead->session, &block->transfer, 1);
        ahead->requested += length;
    }
}

static void widen_window(rax_read_ahead *ahead, bool to_the_end) {
    const uint64_t share = to_the_end ? WINDOW_MAX : ahead->streamed / 2;
    ahead->window = rax_max(ahead->window, rax_min(2 * ahead->window, rax_min(share, WINDOW_MAX)));
}

static rax_status read_from_stream(rax_read_ahead *ahead, rax_range *range, bool to_the_end,
                                   rax_error *error) {
    while (range->got < range->length) {
        const uint64_t offset = ahead->position = range->offset + range->got;
        rax_ahead_block *block;
        while (block = &ahead->blocks[ahead->first],
               ahead->count > 0 && block->offset + block->size <= offset) {
            drop_first_block(ahead);
        }
        ahead->requested = ahead->count > 0 ? ahead->requested : offset;
        const bool ended =
            ahead->count > 0 && rax_session_is_done(ahead->session, &block->transfer);
        if (ahead->count > 0 && !ended) {
            widen_window(ahead, to_the_end);
        }
        request_blocks(ahead, range->offset + range->length);
        if (ahead->count == 0) {
            return RAX_OK;
        }
        if (rax_session_wait(ahead->session, &block->transfer, 1, error) != RAX_OK) {
            end_stream(ahead);
            /* A reader that has paused must not get the error of an outage that is long over. */
            return ended ? RAX_OK : error->status;
        }
        const size_t skip = (size_t)(offset - block->offset);
        const size_t size = (size_t)rax_min(block->size - skip, range->length - range->got);
        memcpy((uint8_t *)range->dst + range->got, block->data + skip, size);
        range->got += size;
        ahead->streamed += size;
        ahead->position += size;
    }
    if (ahead->position == ahead->version->size) {
        end_stream(ahead);
    }
    return RAX_OK;
}

static bool continues_stream(const rax_read_ahead *ahead, uint64_t offset) {
    return ahead->count > 0 && offset >= ahead->blocks[ahead->first].offset &&
           offset <= ahead->position + STREAM_GAP;
}

static bool starts_stream(rax_read_ahead *ahead, const rax_range *range, bool to_the_end) {
    if (range->offset + RUN_GAP < ahead->run_end || range->offset > ahead->run_end + RUN_GAP) {
        ahead->run_size = ahead->run_reads = 0;
    }
    const bool at_once = to_the_end && range->offset <= RUN_GAP && range->length >= RUN_SIZE;
    ahead->run_end = range->offset + range->length;
    ahead->run_size += range->length;
    if (!at_once && (++ahead->run_reads < RUN_READS || ahead->run_size < RUN_SIZE)) {
        return false;
    }
    end_stream(ahead);
    ahead->window = at_once ? 2 * BLOCK_MAX : WINDOW_MIN;
    ahead->streamed = ahead->run_size - range->length;
    ahead->run_size = ahead->run_reads = 0;
    return true;
}

rax_status rax_read_ahead_serve(rax_read_ahead *ahead, rax_range *range, bool to_the_end,
                                rax_error *error) {
    range->got = 0;
    if (pthread_mutex_trylock(&ahead->lock) != 0) {
        return RAX_OK;
    }
    const rax_status status =
        continues_stream(ahead, range->offset) || starts_stream(ahead, range, to_the_end)
            ? read_from_stream(ahead, range, to_the_end, error)
            : RAX_OK;
    pthread_mutex_unlock(&ahead->lock);
    return status;
}
