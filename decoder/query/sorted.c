#include "base/fail.h"

#include <rax/sorted.h>
#include <stdbool.h>
#include <string.h>

/* A read costs by the byte, so reads start at about a line and grow. */
enum { FIRST_READ = 128, LARGEST_READ = 16384 };

typedef struct key_search {
    rax_file *file;
    const uint8_t *key;
    size_t key_size;
    uint64_t text_size; /* Taken once, since the file may grow meanwhile. */
} key_search;

static size_t at_most(size_t limit, uint64_t size) {
    return size < limit ? (size_t)size : limit;
}

/* The first line start in [from, limit), or else `limit`. */
static rax_status next_line(const key_search *s, uint64_t from, uint64_t limit, uint64_t *start) {
    uint8_t text[LARGEST_READ];
    *start = from;
    for (size_t step = FIRST_READ; *start > 0 && *start < limit;) {
        size_t got;
        RAX_TRY(rax_file_read(s->file, *start - 1, text, at_most(step, limit - *start), &got));
        const uint8_t *newline = memchr(text, '\n', got);
        if (newline) {
            *start += (size_t)(newline - text);
            break;
        }
        *start = got > 0 ? *start + got : limit;
        step = at_most(LARGEST_READ, 2 * step);
    }
    return RAX_OK;
}

/* The order of the line at `start` against the key, which is 0 if the line starts with it. */
static rax_status compare(const key_search *s, uint64_t start, int *order) {
    uint8_t text[LARGEST_READ];
    *order = 0;
    for (size_t done = 0; *order == 0 && done < s->key_size;) {
        const size_t wanted = at_most(sizeof text, s->key_size - done);
        const size_t present = at_most(wanted, s->text_size - start - done);
        size_t got;
        RAX_TRY(rax_file_read(s->file, start + done, text, present, &got));
        const uint8_t *newline = memchr(text, '\n', got);
        got = newline ? (size_t)(newline - text) : got;
        *order = memcmp(text, s->key + done, got);
        if (*order == 0 && got < wanted) {
            *order = -1;
        }
        done += got;
    }
    return RAX_OK;
}

/* The first line from `low` on that is above the key or, unless `past_equal`, starts with it. */
static rax_status bisect(const key_search *s, uint64_t low, bool past_equal, uint64_t *found) {
    /* The answer is *found unless it starts in [low, high). */
    uint64_t high = s->text_size;
    *found = high;
    while (low < high) {
        const uint64_t middle = low + (high - low) / 2;
        uint64_t start;
        RAX_TRY(next_line(s, middle, high, &start));
        if (start < high) {
            int order;
            RAX_TRY(compare(s, start, &order));
            if (order < 0 || (order == 0 && past_equal)) {
                low = start + 1;
                continue;
            }
            *found = start;
        }
        high = middle;
    }
    return RAX_OK;
}

static rax_status misuse(void) {
    return rax_set_last_error(
        &(rax_error){RAX_ERROR_MISUSE, 0, RAX_NO_OFFSET, "a required argument is NULL"});
}

rax_status rax_file_lower_bound(rax_file *file, const void *key, size_t size, uint64_t *offset) {
    if (!file || (!key && size > 0) || !offset) {
        return misuse();
    }
    return bisect(&(key_search){file, key, size, rax_file_size(file)}, 0, false, offset);
}

rax_status rax_file_find_prefix(rax_file *file, const void *prefix, size_t size, uint64_t *offset,
                                uint64_t *length) {
    if (!file || (!prefix && size > 0) || !offset || !length) {
        return misuse();
    }
    const key_search s = {file, prefix, size, rax_file_size(file)};
    uint64_t end;
    RAX_TRY(bisect(&s, 0, false, offset));
    RAX_TRY(bisect(&s, *offset, true, &end));
    *length = end - *offset;
    return RAX_OK;
}
