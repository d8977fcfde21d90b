/* Clearing fresh pages is a quarter of the work of decoding a segment, and it is the one part that
 * needs no turns. So a spare thread can take it and hold nothing up.
 *
 * The owner writes from the start, and the thread touches pages from the end. It stops well before
 * they meet, so the owner does not come to wait for it:
 *
 *     [ the owner's text ->      | gap |      <- touched pages ]
 *                          claimed     lowest
 *
 * Each says how far it will go before it looks where the other is, so no byte is written by both
 * at once. MADV_POPULATE_WRITE would need no such care, but it holds a lock for which the owner's
 * every mremap would wait. */
#include "prefault.h"

#include "base/load.h"
#include "base/placement.h"
#include "common/thread.h"
#include "mapping.h"

#define GAP (2 * RAX_HUGE_PAGE)
#define SIZE_MIN (8 * RAX_HUGE_PAGE)

static void *touch_pages(void *context) {
    rax_prefault *prefault = context;
    const size_t page = (size_t)1 << rax_memory_page_log();
    for (size_t end = prefault->lowest; end >= GAP + RAX_HUGE_PAGE; end -= RAX_HUGE_PAGE) {
        const size_t start = end - RAX_HUGE_PAGE;
        prefault->lowest = start;
        if (prefault->claimed > start - GAP) {
            break;
        }
        for (size_t at = start; at < end; at += page) {
            prefault->data[at] = 0;
        }
    }
    prefault->working = false;
    return NULL;
}

void rax_prefault_start(rax_prefault *prefault, uint8_t *data, size_t claimed, size_t size) {
    if (prefault->data != NULL || size - claimed < SIZE_MIN) {
        return;
    }
    prefault->data = data;
    prefault->claimed = claimed;
    prefault->lowest = size;
    prefault->working = true;
    prefault->has_thread =
        !rax_host_is_overloaded() && rax_start_thread(&prefault->thread, touch_pages, prefault);
    if (prefault->has_thread) {
        rax_move_to_another_core(prefault->thread);
    } else {
        prefault->working = false;
    }
}

void rax_prefault_claim(rax_prefault *prefault, size_t size) {
    prefault->claimed = size;
    if (prefault->has_thread && size > prefault->lowest) {
        pthread_join(prefault->thread, NULL);
        prefault->has_thread = false;
    }
}
