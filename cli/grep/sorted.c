#include "grep/sorted.h"

#include "common/message.h"
#include "files/reader.h"

#include <rax/sorted.h>
#include <stdlib.h>

typedef struct key_range {
    uint64_t offset, length;
} key_range;

bool grep_can_bisect(const grep_settings *settings) {
    return settings->rules.prefixes && !settings->rules.ignore_case && !settings->search.invert;
}

static int by_offset(const void *a, const void *b) {
    const uint64_t first = ((const key_range *)a)->offset, second = ((const key_range *)b)->offset;
    return (first > second) - (first < second);
}

static rax_status search_part(rax_file *file, uint64_t start, uint64_t end, bool numbers,
                              grep_search *search) {
    uint64_t lines = 0;
    const rax_status status = numbers ? rax_file_line_at(file, start, &lines) : RAX_OK;
    grep_search_seek(search, start, lines);
    return status == RAX_OK ? rax_file_decode(file, start, end - start, grep_search_write, search)
                            : status;
}

static rax_status search_parts(const grep_settings *settings, rax_file *file, key_range *parts,
                               grep_search *search) {
    const size_t count = settings->pattern_count;
    rax_status status = RAX_OK;
    for (size_t i = 0; status == RAX_OK && i < count; i++) {
        const grep_pattern *prefix = &settings->patterns[i];
        status = rax_file_find_prefix(file, prefix->text, prefix->size, &parts[i].offset,
                                      &parts[i].length);
    }
    if (status == RAX_OK) {
        qsort(parts, count, sizeof *parts, by_offset);
    }
    uint64_t searched = 0; /* One prefix's lines may be among another's. */
    for (size_t i = 0; status == RAX_OK && i < count; i++) {
        const uint64_t start = parts[i].offset > searched ? parts[i].offset : searched;
        const uint64_t end = parts[i].offset + parts[i].length;
        if (start < end) {
            status = search_part(file, start, end, settings->search.numbers, search);
            searched = end;
        }
    }
    return status;
}

rax_status grep_search_sorted(const grep_settings *settings, cli_input *input,
                              grep_search *search) {
    rax_file *file;
    rax_status status = cli_open_file(input, &settings->library, &file);
    if (status == RAX_OK) {
        key_range *parts = cli_resize(NULL, settings->pattern_count, sizeof *parts);
        status = search_parts(settings, file, parts, search);
        free(parts);
        rax_file_close(file);
    }
    return status;
}
