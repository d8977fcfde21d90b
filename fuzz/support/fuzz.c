#include "fuzz.h"

#include <rax/base.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void (*take_seed)(const uint8_t *data, size_t size);

void fuzz_seed(const void *data, size_t size) {
    take_seed(data, size);
}

void fuzz_send_seeds(void (*take)(const uint8_t *data, size_t size)) {
    take_seed = take;
    fuzz_seeds();
}

static void write_seed(const uint8_t *data, size_t size) {
    static unsigned count;
    char name[32];
    snprintf(name, sizeof name, "seed-%u", count++);
    FILE *file = fopen(name, "wb");
    FUZZ_CHECK(file != NULL && (size == 0 || fwrite(data, size, 1, file) == 1));
    FUZZ_CHECK(fclose(file) == 0);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    const char *folder = getenv("RAX_FUZZ_SEEDS");
    if (folder != NULL) {
        FUZZ_CHECK(chdir(folder) == 0);
        fuzz_send_seeds(write_seed);
        exit(0);
    }
    return 0;
}

void fuzz_fail(const char *file, int line, const char *condition) {
    const char *cause = rax_last_error().cause;
    fprintf(stderr, "%s:%d: failed: %s\nThe library's latest error: %s\n", file, line, condition,
            cause != NULL ? cause : "none");
    abort();
}

uint8_t *fuzz_copy(const void *data, size_t size, size_t slack) {
    uint8_t *copy = malloc(size + slack + (size + slack == 0));
    FUZZ_CHECK(copy != NULL);
    memset(copy + size, 0xA5, slack);
    return size == 0 ? copy : memcpy(copy, data, size);
}

int fuzz_append(void *context, const void *data, size_t size) {
    fuzz_bytes *bytes = context;
    if (bytes->data == NULL || size > bytes->capacity - bytes->size) {
        bytes->capacity = 2 * (bytes->size + size) + 64;
        uint8_t *grown = realloc(bytes->data, bytes->capacity);
        FUZZ_CHECK(grown != NULL);
        bytes->data = grown;
    }
    if (size != 0) {
        memcpy(bytes->data + bytes->size, data, size);
    }
    bytes->size += size;
    return 0;
}

void fuzz_append_number(fuzz_bytes *bytes, uint64_t value, size_t width) {
    for (size_t i = 0; i < width; i++) {
        fuzz_append(bytes, &(uint8_t){(uint8_t)(value >> 8 * i)}, 1);
    }
}

void fuzz_append_varint(fuzz_bytes *bytes, uint64_t value) {
    for (; value >= 0x80; value >>= 7) {
        fuzz_append_number(bytes, value | 0x80, 1);
    }
    fuzz_append_number(bytes, value, 1);
}

bool fuzz_matches(const fuzz_bytes *text, uint64_t offset, const void *data, size_t size) {
    return size == 0 || (offset <= text->size && size <= text->size - offset &&
                         memcmp(text->data + offset, data, size) == 0);
}

int fuzz_open(const fuzz_bytes *content) {
    int fd = memfd_create("fuzz", 0);
    FUZZ_CHECK(fd >= 0);
    FUZZ_CHECK(content->size == 0 ||
               pwrite(fd, content->data, content->size, 0) == (ssize_t)content->size);
    return fd;
}

fuzz_input fuzz_take(fuzz_input *input, size_t size) {
    fuzz_input slice = {input->data, fuzz_min(size, input->size)};
    if (slice.size != 0) {
        input->data += slice.size;
        input->size -= slice.size;
    }
    return slice;
}

uint64_t fuzz_take_number(fuzz_input *input, size_t width) {
    fuzz_input slice = fuzz_take(input, width);
    uint64_t value = 0;
    for (size_t i = 0; i < slice.size; i++) {
        value |= (uint64_t)slice.data[i] << 8 * i;
    }
    return value;
}

uint64_t fuzz_take_varint(fuzz_input *input) {
    uint64_t value = 0, byte = 0x80;
    for (unsigned shift = 0; shift < 64 && byte >= 0x80; shift += 7) {
        byte = fuzz_take_number(input, 1);
        value |= (byte & 0x7F) << shift;
    }
    return value;
}
