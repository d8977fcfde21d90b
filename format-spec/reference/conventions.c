#include "conventions.h"

#include <stdlib.h>
#include <xxhash.h>

void refuse(decoder *owner, reference_answer answer, const char *rule) {
    owner->result.answer = answer;
    owner->result.rule = rule;
    longjmp(owner->refusal, 1);
}

void *reserve(decoder *owner, table_name name, uint64_t count, size_t item_size) {
    size_t old_size = owner->tables[name].size;
    size_t most = old_size + owner->memory_left;
    if (count > most / item_size) {
        refuse(owner, REFERENCE_OVER_LIMIT, NULL);
    }
    size_t size = (size_t)count * item_size;
    if (size > old_size) {
        /* Doubling keeps many small steps linear. */
        if (size / 2 < old_size && old_size < most / 4) {
            size = 2 * old_size;
        }
        void *data = realloc(owner->tables[name].data, size);
        if (!data) {
            refuse(owner, REFERENCE_OVER_LIMIT, NULL);
        }
        owner->tables[name].data = data;
        owner->tables[name].size = size;
        owner->memory_left = most - size;
    }
    return owner->tables[name].data;
}

uint64_t read_bits(input *in, unsigned count) {
    require(in, count <= 8 * in->size - in->bit, in->size_rule);
    uint64_t value = 0;
    for (unsigned i = 0; i < count; i++, in->bit++) {
        value |= (uint64_t)(in->data[in->bit / 8] >> in->bit % 8 & 1) << i;
    }
    return value;
}

uint64_t read_varint(input *in) {
    uint64_t value = 0;
    for (unsigned i = 0;; i++) {
        uint64_t byte = read_bits(in, 8);
        value |= (byte & 0x7F) << 7 * i;
        if (byte < 0x80) {
            require(in, byte != 0 || i == 0, "varint.shortest");
            return value;
        }
        require(in, i < 8, "varint.size");
    }
}

input read_part(input *in, uint64_t size, const char *size_rule) {
    require(in, size <= bytes_left(in), in->size_rule);
    input part = {in->owner, in->data + in->bit / 8, size, 0, size_rule};
    in->bit += 8 * size;
    return part;
}

uint64_t bytes_left(const input *in) {
    return in->size - divide_up(in->bit, 8);
}

uint64_t read_padding(input *in) {
    return read_bits(in, (unsigned)(-in->bit % 8));
}

void require_end(const input *in) {
    require(in, bytes_left(in) == 0, in->size_rule);
}

uint32_t hash(const uint8_t *data, uint64_t size, uint64_t seed) {
    return (uint32_t)XXH3_64bits_withSeed(data, (size_t)size, seed);
}

unsigned bits_in(uint64_t value) {
    unsigned count = 0;
    for (; value > 0; value /= 2) {
        count++;
    }
    return count;
}

uint64_t divide_up(uint64_t value, uint64_t divisor) {
    return value / divisor + (value % divisor != 0);
}

bool make_code(prefix_code *code, const uint8_t *lengths, unsigned count) {
    uint64_t sum = 0;
    *code = (prefix_code){0};
    for (unsigned length = 1; length < 16; length++) {
        for (unsigned symbol = 0; symbol < count; symbol++) {
            if (lengths[symbol] == length) {
                code->symbols[code->used++] = (uint16_t)symbol;
                code->counts[length]++;
                sum += POWER(15 - length);
            }
        }
    }
    return sum == POWER(15) || (code->used == 1 && code->counts[1] == 1);
}

unsigned read_symbol(input *in, const prefix_code *code) {
    uint64_t value = read_bits(in, 1);
    if (code->used == 1) {
        return code->symbols[0];
    }
    uint64_t first_code = 0, shorter_codes = 0;
    for (unsigned length = 1; value >= first_code + code->counts[length]; length++) {
        shorter_codes += code->counts[length];
        first_code = 2 * (first_code + code->counts[length]);
        value = 2 * value + read_bits(in, 1);
    }
    return code->symbols[shorter_codes + value - first_code];
}
