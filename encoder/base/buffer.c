#include "buffer.h"

#include <rax_format.h>
#include <stdlib.h>

bool rax_buffer_reserve(rax_buffer *buffer, size_t more) {
    if (buffer->failed) {
        return false;
    }
    if (more <= buffer->capacity - buffer->size) {
        return true;
    }
    uint8_t *data = NULL;
    const size_t capacity = buffer->size + more + buffer->size / 2 + 64;
    if (more < SIZE_MAX / 4 && buffer->size < SIZE_MAX / 4) {
        data = realloc(buffer->data, capacity);
    }
    if (data == NULL) {
        buffer->failed = true;
        return false;
    }
    buffer->data = data;
    buffer->capacity = capacity;
    return true;
}

void rax_buffer_release(rax_buffer *buffer) {
    free(buffer->data);
    *buffer = (rax_buffer){0};
}

void rax_put_bytes(rax_buffer *buffer, const void *data, size_t size) {
    if (size != 0 && rax_buffer_reserve(buffer, size)) {
        memcpy(buffer->data + buffer->size, data, size);
        buffer->size += size;
    }
}

void rax_put_uint(rax_buffer *buffer, uint64_t value, size_t size) {
    const uint64_t word = htole64(value);
    rax_put_bytes(buffer, &word, size);
}

size_t rax_store_varint(uint8_t *at, uint64_t value) {
    size_t size = 0;
    for (; value >= 0x80; value >>= 7) {
        at[size++] = (uint8_t)(value | 0x80);
    }
    at[size++] = (uint8_t)value;
    return size;
}

void rax_put_varint(rax_buffer *buffer, uint64_t value) {
    uint8_t bytes[RAX_VARINT_MAX + 1];
    rax_put_bytes(buffer, bytes, rax_store_varint(bytes, value));
}
