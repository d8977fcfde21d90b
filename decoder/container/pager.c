/* A body in memory is checked where it is. Any other is read, a page at a time, into its segment's
 * sparse mirror, where its page checks follow it as in the file. A byte of the mirror is written
 * only before its page's flag is set, and the page checks before any flag of the chunk. */
#include "pager.h"

#include "base/bytes.h"
#include "base/fail.h"
#include "common/array.h"
#include "common/minmax.h"
#include "memory/cache.h"
#include "memory/mapping.h"

#define READ_AHEAD_PAGES 32U
#define WINDOW_LOG_MAX 5U /* In pages. */
/* After its pages' flags, a chunk has one for its page checks, and the size of its window. */
enum { FLAG_CHECKS, FLAG_WINDOW_LOG, MORE_FLAGS };
/* A body of up to this many pages is read with its checks, in one call. */
#define SMALL_BODY_PAGES 2U

struct rax_pager {
    const rax_source *source;
    rax_fetch_locks *locks;
    rax_cache *cache;
    bool in_place, widens;
    rax_sparse mirror;
};

void rax_fetch_locks_init(rax_fetch_locks *locks) {
    for (size_t i = 0; i < RAX_COUNT(locks->locks); i++) {
        locks->locks[i] = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    }
}

void rax_fetch_locks_destroy(rax_fetch_locks *locks) {
    for (size_t i = 0; i < RAX_COUNT(locks->locks); i++) {
        pthread_mutex_destroy(&locks->locks[i]);
    }
}

static size_t pages_of(const rax_chunk *chunk) {
    return (size_t)rax_page_count(chunk->body_size);
}

static size_t extent_of(const rax_chunk *chunk) {
    return (size_t)rax_extent_of(chunk->body_size);
}

/* Returns the chunk's place in the mirror, whose size so far is *size. A large body is aligned, so
 * that one of its pages costs one page of memory. */
static uint64_t place_in_mirror(const rax_chunk *chunk, uint64_t *size) {
    const uint64_t unit = pages_of(chunk) > SMALL_BODY_PAGES ? RAX_PAGE_SIZE : 1;
    const uint64_t place = (*size + unit - 1) & ~(unit - 1);
    *size = place + extent_of(chunk) + RAX_PAYLOAD_SLACK;
    return place;
}

rax_status rax_pager_attach(const rax_segment *segment, const rax_source *source,
                            rax_fetch_locks *locks, bool has_history, rax_error *error) {
    rax_chunk *const end = segment->chunks + segment->chunk_count;
    uint64_t mirror_size = 0;
    size_t flag_count = 0;
    for (const rax_chunk *chunk = segment->chunks; chunk < end; chunk++) {
        place_in_mirror(chunk, &mirror_size);
        flag_count += pages_of(chunk) + MORE_FLAGS;
    }
    void *memory;
    RAX_TRY(rax_arena_alloc(segment->arena, sizeof(rax_pager) + flag_count, &memory, error));
    rax_pager *pager = memory;
    *pager = (rax_pager){
        .source = source,
        .locks = locks,
        .cache = segment->cache,
        .widens = has_history && source->read != NULL,
        .in_place = rax_source_in_place(source, end[-1].file_offset + extent_of(&end[-1]))};
    if (!pager->in_place) {
        RAX_TRY(rax_sparse_create(&pager->mirror, segment->arena,
                                  (size_t)rax_min(mirror_size, SIZE_MAX), error));
    }
    atomic_uchar *flags = (atomic_uchar *)(pager + 1);
    mirror_size = 0;
    for (rax_chunk *chunk = segment->chunks; chunk < end; chunk++) {
        chunk->payload = pager->in_place
                             ? source->data + chunk->file_offset
                             : (uint8_t *)pager->mirror.data + place_in_mirror(chunk, &mirror_size);
        chunk->pager = pager;
        chunk->checked = flags;
        flags += pages_of(chunk) + MORE_FLAGS;
    }
    return RAX_OK;
}

static bool is_checked(const rax_chunk *chunk, size_t page) {
    return atomic_load_explicit(&chunk->checked[page], memory_order_acquire) != 0;
}

static rax_status check_page(const rax_chunk *chunk, size_t page, rax_error *error) {
    const uint32_t expected = rax_load32(chunk->payload + chunk->body_size + RAX_CHECK_SIZE * page);
    RAX_TRY(rax_check_page(chunk->payload + (page << RAX_PAGE_LOG), page, chunk->file_offset,
                           chunk->body_size, chunk->check, expected, error));
    atomic_store_explicit(&chunk->checked[page], 1, memory_order_release);
    return RAX_OK;
}

static rax_status copy_in(const rax_chunk *chunk, size_t start, size_t end, rax_error *error) {
    const rax_pager *pager = chunk->pager;
    uint8_t *mirror = pager->mirror.data;
    const size_t place = (size_t)(chunk->payload - mirror) + start;
    RAX_TRY(rax_sparse_claim(&pager->mirror, place, end - start, error));
    return rax_source_read(pager->source, chunk->file_offset + start, mirror + place, end - start,
                           error);
}

typedef struct pages {
    size_t first, end;
} pages;

/* Checks pages that were just read. Only those that are needed have to be sound. */
static rax_status check_pages(const rax_chunk *chunk, pages read, pages needed, rax_error *error) {
    for (size_t page = read.first; page < read.end; page++) {
        rax_error ignored;
        if (page >= needed.first && page < needed.end) {
            RAX_TRY(check_page(chunk, page, error));
        } else {
            check_page(chunk, page, &ignored);
        }
    }
    return RAX_OK;
}

/* As many pages as are in use directly before this one, so that a scan's reads keep doubling. */
static size_t read_ahead(const rax_chunk *chunk, size_t page) {
    size_t count = 0;
    while (count < READ_AHEAD_PAGES && count < page && is_checked(chunk, page - count - 1)) {
        count++;
    }
    return count;
}

/* The pages around those needed. It doubles with each miss, since a chunk that has had many holds
 * symbols that are used everywhere. */
static pages next_window(const rax_chunk *chunk, pages needed) {
    atomic_uchar *log = &chunk->checked[pages_of(chunk) + FLAG_WINDOW_LOG];
    const size_t size = (size_t)1 << *log;
    *log += *log < WINDOW_LOG_MAX;
    return (pages){needed.first / size * size,
                   (size_t)rax_min(rax_round_up(needed.end, size), pages_of(chunk))};
}

/* A callback may be a round trip to a server, and so gets the window too. For a descriptor, the
 * kernel reads ahead. */
static pages pages_to_read(const rax_chunk *chunk, pages needed) {
    pages wanted = {needed.first,
                    (size_t)rax_min(needed.end + read_ahead(chunk, needed.first), pages_of(chunk))};
    if (chunk->pager->widens) {
        const pages window = next_window(chunk, needed);
        while (wanted.first > window.first && !is_checked(chunk, wanted.first - 1)) {
            wanted.first--;
        }
        wanted.end = (size_t)rax_max(wanted.end, window.end);
    }
    const size_t more = wanted.end - wanted.first - (needed.end - needed.first);
    return rax_cache_has_room(chunk->pager->cache, 2 * (more << RAX_PAGE_LOG)) ? wanted : needed;
}

static rax_status mirror_page_checks(const rax_chunk *chunk, rax_error *error) {
    const size_t count = pages_of(chunk);
    if (is_checked(chunk, count + FLAG_CHECKS)) {
        return RAX_OK;
    }
    const bool small = count <= SMALL_BODY_PAGES;
    RAX_TRY(copy_in(chunk, small ? 0 : chunk->body_size, extent_of(chunk), error));
    chunk->checked[count + FLAG_CHECKS] = 1;
    return check_pages(chunk, (pages){0, small ? count : 0}, (pages){0}, error);
}

static rax_status mirror_pages(const rax_chunk *chunk, pages needed, rax_error *error) {
    RAX_TRY(mirror_page_checks(chunk, error));
    while (needed.first < needed.end && is_checked(chunk, needed.first)) {
        needed.first++;
    }
    if (needed.first == needed.end) {
        return RAX_OK;
    }
    const pages wanted = pages_to_read(chunk, needed);
    for (pages run = {wanted.first, 0}; run.first < needed.end; run.first = run.end + 1) {
        for (run.end = run.first; run.end < wanted.end && !is_checked(chunk, run.end);) {
            run.end++;
        }
        if (run.end > run.first) {
            RAX_TRY(copy_in(chunk, run.first << RAX_PAGE_LOG,
                            (size_t)rax_min(run.end << RAX_PAGE_LOG, chunk->body_size), error));
            RAX_TRY(check_pages(chunk, run, needed, error));
        }
    }
    return RAX_OK;
}

static rax_status fetch_body(const rax_chunk *chunk, uint64_t start, uint64_t end,
                             rax_error *error) {
    if (chunk->checked == NULL || start >= end) {
        return RAX_OK;
    }
    const rax_pager *pager = chunk->pager;
    const size_t needed = (size_t)rax_page_count(end);
    size_t page = (size_t)(start >> RAX_PAGE_LOG);
    for (; page < needed && (pager->in_place || is_checked(chunk, page)); page++) {
        if (!is_checked(chunk, page)) {
            RAX_TRY(check_page(chunk, page, error));
        }
    }
    if (page == needed) {
        return RAX_OK;
    }
    pthread_mutex_t *lock =
        &pager->locks->locks[(chunk->check + chunk->number) % RAX_COUNT(pager->locks->locks)];
    pthread_mutex_lock(lock);
    const rax_status status = mirror_pages(chunk, (pages){page, needed}, error);
    pthread_mutex_unlock(lock);
    return status;
}

rax_status rax_chunk_fetch(const rax_chunk *chunk, uint64_t offset, uint64_t size,
                           rax_error *error) {
    const uint64_t limit = (uint64_t)chunk->payload_size + RAX_PAYLOAD_SLACK;
    if (offset > limit || size > limit - offset) {
        return rax_damaged(error, chunk->file_offset, "data lies outside its chunk's payload");
    }
    if (size == 0 || chunk->body_size == 0) {
        return RAX_OK;
    }
    /* Slack beyond the body is page checks, which are in place once the last page is. */
    return fetch_body(chunk, rax_min(offset, chunk->body_size - 1),
                      rax_min(offset + size, chunk->body_size), error);
}

rax_status rax_chunk_need_notes(const rax_chunk *chunk, rax_error *error) {
    return fetch_body(chunk, chunk->payload_size, chunk->body_size, error);
}
