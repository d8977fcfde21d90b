#include "grep/search.h"

#include "common/message.h"
#include "common/progress.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct grep_search {
    grep_matcher *matcher;
    grep_search_options options;
    size_t label_size;
    rax_write_fn write;
    void *context;
    int error;
    uint64_t count;
    uint64_t offset, lines; /* Before the next line. `lines` is kept only if it is printed. */
    char *partial;          /* The start of a line that the next buffer continues. */
    size_t partial_size, partial_capacity;
    size_t printed_size;
    char printed[1 << 16];
};

grep_search *grep_search_create(grep_matcher *matcher, const grep_search_options *options,
                                rax_write_fn write, void *context) {
    grep_search *s = cli_resize(NULL, 1, sizeof *s);
    *s = (grep_search){.matcher = matcher,
                       .options = *options,
                       .label_size = options->label ? strlen(options->label) : 0,
                       .write = write,
                       .context = context,
                       .error = options->max_count == 0 ? ECANCELED : 0};
    return s;
}

void grep_search_destroy(grep_search *search) {
    free(search->partial);
    free(search);
}

void grep_search_seek(grep_search *search, uint64_t offset, uint64_t lines) {
    search->offset = offset;
    search->lines = lines;
}

int grep_search_error(const grep_search *search) {
    return search->error;
}

uint64_t grep_search_count(const grep_search *search) {
    return search->count;
}

/* Printing. */

static void send(grep_search *s, const void *data, size_t size) {
    const int error = size > 0 ? s->write(s->context, data, size) : 0;
    s->error = error != 0 ? error : s->error;
}

static void flush(grep_search *s) {
    send(s, s->printed, s->printed_size);
    s->printed_size = 0;
}

static void print(grep_search *s, const char *data, size_t size) {
    if (size > sizeof s->printed - s->printed_size) {
        flush(s);
    }
    if (size > sizeof s->printed) {
        send(s, data, size);
    } else {
        memcpy(s->printed + s->printed_size, data, size);
        s->printed_size += size;
    }
}

static void print_number(grep_search *s, uint64_t number) {
    char text[24];
    char *const end = text + sizeof text;
    char *at = end;
    *--at = ':';
    do {
        *--at = (char)('0' + number % 10);
        number /= 10;
    } while (number > 0);
    print(s, at, (size_t)(end - at));
}

static void print_line(grep_search *s, const char *line, size_t size) {
    if (s->options.label) {
        print(s, s->options.label, s->label_size);
        print(s, ":", 1);
    }
    if (s->options.numbers) {
        print_number(s, s->lines + 1);
    }
    if (s->options.offsets) {
        print_number(s, s->offset);
    }
    print(s, line, size);
}

/* Whole lines. */

static uint64_t count_newlines(const char *text, size_t size) {
    enum { STRIDE = 128 }; /* A count that fits a byte lets the compiler use byte vectors. */
    uint64_t total = 0;
    for (; size >= STRIDE; size -= STRIDE, text += STRIDE) {
        uint8_t count = 0;
        for (size_t i = 0; i < STRIDE; i++) {
            count = (uint8_t)(count + (text[i] == '\n'));
        }
        total += count;
    }
    for (size_t i = 0; i < size; i++) {
        total += text[i] == '\n';
    }
    return total;
}

static void pass_lines(grep_search *s, const char *text, const char *end, bool selected) {
    if (!selected) {
        s->offset += (size_t)(end - text);
        s->lines += s->options.numbers ? count_newlines(text, (size_t)(end - text)) : 0;
        return;
    }
    while (text < end && s->error == 0) {
        const size_t size = (size_t)((const char *)rawmemchr(text, '\n') - text) + 1;
        if (!s->options.silent) {
            print_line(s, text, size);
        }
        text += size;
        s->offset += size;
        s->lines++;
        if (++s->count == s->options.max_count && s->error == 0) {
            s->error = ECANCELED;
        }
    }
}

static void search_lines(grep_search *s, const char *text, const char *end) {
    while (text < end && s->error == 0) {
        grep_line match;
        s->error = grep_matcher_find(s->matcher, text, end, &match);
        pass_lines(s, text, match.start, s->options.invert);
        text = match.start == end ? end : match.end + 1;
        pass_lines(s, match.start, text, !s->options.invert);
    }
}

/* Buffers. */

static void extend_partial(grep_search *s, const char *data, size_t size) {
    if (s->error != 0 || size == 0) {
        return;
    }
    const size_t needed = s->partial_size + size;
    if (needed > s->options.max_line) {
        s->error = EOVERFLOW;
        return;
    }
    if (needed > s->partial_capacity) {
        char *larger = reallocarray(s->partial, 2, needed);
        if (!larger) {
            s->error = ENOMEM;
            return;
        }
        s->partial = larger;
        s->partial_capacity = 2 * needed;
    }
    memcpy(s->partial + s->partial_size, data, size);
    s->partial_size = needed;
}

static void take_buffer(grep_search *s, const char *text, size_t size) {
    const char *const end = text + size;
    const char *last = memrchr(text, '\n', size);
    if (last && s->partial_size > 0) {
        const char *rest = (const char *)rawmemchr(text, '\n') + 1;
        extend_partial(s, text, (size_t)(rest - text));
        search_lines(s, s->partial, s->partial + s->partial_size);
        s->partial_size = 0;
        text = rest;
    }
    if (last) {
        search_lines(s, text, last + 1);
        text = last + 1;
    }
    extend_partial(s, text, (size_t)(end - text));
    flush(s);
}

int grep_search_write(void *search, const void *data, size_t size) {
    grep_search *s = search;
    if (size > 0) {
        cli_progress_add(size);
        take_buffer(s, data, size);
    }
    return s->error;
}

void grep_search_finish(grep_search *search) {
    if (search->partial_size > 0) {
        take_buffer(search, "\n", 1);
    }
}
