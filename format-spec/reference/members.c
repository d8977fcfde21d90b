/* Section 10: the member table. No rule looks at a name's bytes, or at the time. */
#include "codecs.h"

#include <string.h>

enum { REGULAR_FILE, HARD_LINK, SYMBOLIC_LINK };
enum { NEW_MODE = 0x08, NEW_TIME = 0x10, NEW_GAP = 0x20, SPARSE = 0x40 };

/* Returns the string's size. */
static uint64_t read_string(input *in) {
    input string = read_part(in, read_varint(in), NULL);
    require(in, !memchr(string.data, 0, (size_t)string.size), "members.nul");
    return string.size;
}

/* Returns the name's size. */
static uint64_t read_name(input *in, uint64_t previous_size) {
    uint64_t shared = read_varint(in);
    require(in, shared <= previous_size && shared <= 1023, "members.shared");
    uint64_t size = shared + read_string(in);
    require(in, size <= 65535, "members.name");
    return size;
}

/* Returns the number of stored bytes. */
static uint64_t read_extents(input *in, uint64_t size) {
    uint64_t count = read_varint(in), stored = 0;
    require(in, count <= POWER(19), "members.extents");
    for (uint64_t i = 0; i < count; i++) {
        uint64_t hole = read_varint(in);
        uint64_t length = read_varint(in);
        require(in, length > 0, "members.empty-extent");
        require(in, hole + length <= size, "members.extent-end");
        size -= hole + length;
        stored += length;
    }
    return stored;
}

void check_member_table(input body, uint64_t text_size) {
    input *in = &body;
    in->size_rule = "members.entry-end";
    uint64_t name_size = 0, gap = 0, end = 0;
    while (bytes_left(in) > 0) {
        uint64_t flags = read_bits(in, 8), type = flags % 8;
        require(in, !(flags & SPARSE) || type == REGULAR_FILE, "members.sparse");
        require(in, flags < 0x80, "members.flags");
        name_size = read_name(in, name_size);
        if (flags & NEW_MODE) {
            require(in, read_varint(in) <= 4095, "members.mode");
        }
        if (flags & NEW_TIME) {
            read_varint(in);
        }
        if (flags & NEW_GAP) {
            gap = read_varint(in);
        }
        if (type == HARD_LINK || type == SYMBOLIC_LINK) {
            require(in, read_string(in) <= 65535, "members.link");
        }
        uint64_t size = type == REGULAR_FILE ? read_varint(in) : 0;
        uint64_t stored = flags & SPARSE ? read_extents(in, size) : size;
        uint64_t start = end + gap;
        require(in, start <= text_size && stored <= text_size - start, "members.beyond-text");
        end = start + 512 * divide_up(stored, 512);
    }
}
