/* Searches by key, against a plain scan. The input's first line is the key, and the rest the text.
 * A text that is not sorted may give any line. */
#include "support/oracle.h"
#include "support/segment.h"

#include <rax/records.h>
#include <rax/sorted.h>
#include <rax_format.h>
#include <stdlib.h>
#include <string.h>

enum { KEY_ROOM = 8 };

void fuzz_seeds(void) {
    static const char *const seeds[] = {"b\na\nb\nb\nbb\nc\n", "ab\n\nab", "c\nb\na\n", "\n",
                                        "a long key\na long key\na long key, and more\n"};
    for (size_t i = 0; i < sizeof seeds / sizeof seeds[0]; i++) {
        fuzz_seed(seeds[i], strlen(seeds[i]));
    }
    char long_line[1000] = "a\n";
    memset(long_line + 2, 'b', sizeof long_line - 2);
    fuzz_seed(long_line, sizeof long_line);
}

static fuzz_input take_line(fuzz_input *text) {
    const uint8_t *end = text->size == 0 ? NULL : memchr(text->data, '\n', text->size);
    const fuzz_input line = fuzz_take(text, end ? (size_t)(end - text->data) : text->size);
    fuzz_take(text, 1);
    return line;
}

static int compare(fuzz_input a, fuzz_input b) {
    const size_t common = fuzz_min(a.size, b.size);
    const int order = common == 0 ? 0 : memcmp(a.data, b.data, common);
    return order != 0 ? order : (a.size > b.size) - (a.size < b.size);
}

typedef struct expected {
    bool sorted, present;
    uint64_t lines_below, bytes_below, bytes_with_prefix;
} expected;

static expected scan(fuzz_input text, fuzz_input key) {
    expected found = {.sorted = true};
    for (fuzz_input previous = {0}, line; text.size != 0; previous = line) {
        const size_t left = text.size;
        line = take_line(&text);
        found.sorted &= compare(previous, line) <= 0;
        found.present |= compare(line, key) == 0;
        if (compare(line, key) < 0) {
            found.lines_below++;
            found.bytes_below += left - text.size;
        } else if (compare((fuzz_input){line.data, fuzz_min(line.size, key.size)}, key) == 0) {
            found.bytes_with_prefix += left - text.size;
        }
    }
    return found;
}

static void check_record(rax_file *file, uint64_t number, fuzz_input text) {
    uint8_t start[KEY_ROOM];
    uint64_t size;
    const rax_status status = rax_file_read_record(file, number, start, sizeof start, &size);
    for (; number > 0 && text.size != 0; number--) {
        take_line(&text);
    }
    if (text.size == 0) {
        FUZZ_CHECK(status == RAX_ERROR_NOT_FOUND);
        return;
    }
    const fuzz_input line = take_line(&text);
    FUZZ_CHECK(status == (line.size > sizeof start ? RAX_ERROR_OUTPUT_LIMIT : RAX_OK));
    FUZZ_CHECK(size == line.size && memcmp(start, line.data, fuzz_min(size, sizeof start)) == 0);
}

static void check_searches(rax_file *file, fuzz_input text, fuzz_input key) {
    uint64_t bound, offset, length, record;
    FUZZ_CHECK(rax_file_lower_bound(file, key.data, key.size, &bound) == RAX_OK);
    FUZZ_CHECK(bound == 0 || bound == text.size ||
               (bound < text.size && text.data[bound - 1] == '\n'));
    FUZZ_CHECK(rax_file_find_prefix(file, key.data, key.size, &offset, &length) == RAX_OK);
    FUZZ_CHECK(offset <= text.size && length <= text.size - offset);
    const rax_status status = rax_file_find_record(file, key.data, key.size, &record);
    const expected found = scan(text, key);
    FUZZ_CHECK(status == RAX_OK ? found.present : status == RAX_ERROR_NOT_FOUND);
    check_record(file, record, text);
    if (found.sorted) {
        FUZZ_CHECK(bound == found.bytes_below && offset == bound);
        FUZZ_CHECK(length == found.bytes_with_prefix);
        FUZZ_CHECK(record == found.lines_below && (status == RAX_OK) == found.present);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    fuzz_input text = {data, fuzz_min(size, RAX_LINE_BLOCK)};
    const fuzz_input key = take_line(&text);
    forge maker = {0};
    forge_stream(&maker, 0);
    if (text.size != 0) {
        forge_segment(&maker, RAX_CODEC_STORED);
        forge_stored(&maker, text.data, text.size);
    }
    forge_finish(&maker);
    fuzz_bytes bytes = take_forged(&maker);
    rax_file *file;
    FUZZ_CHECK(rax_file_open_memory(bytes.data, bytes.size, NULL, &file) == RAX_OK);
    check_searches(file, text, key);
    rax_file_close(file);
    free(bytes.data);
    return 0;
}
