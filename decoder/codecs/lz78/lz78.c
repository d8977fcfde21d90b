/* The three codecs differ in their initial entries. */
#include "layout.h"

#define DEFINE_DECODER(codec, initial)                                                             \
    static rax_status decode_##codec(const rax_pass *pass) {                                       \
        return rax_lz78_decode(initial, pass, NULL, 0);                                            \
    }                                                                                              \
    static rax_status walk_##codec(const rax_pass *pass, const rax_visitor *visitor,               \
                                   uint64_t at) {                                                  \
        return rax_lz78_decode(initial, pass, visitor, at);                                        \
    }                                                                                              \
    static rax_status open_##codec(const rax_segment *segment, void **reader, rax_error *error) {  \
        return rax_lz78_open(initial, segment, reader, error);                                     \
    }                                                                                              \
    const rax_codec_decoder rax_##codec##_decoder = {.decode = decode_##codec,                     \
                                                     .walk = walk_##codec,                         \
                                                     .open = open_##codec,                         \
                                                     .read = rax_lz78_read}

DEFINE_DECODER(lz78, RAX_LZ78_INITIAL);
DEFINE_DECODER(lzw, RAX_LZW_INITIAL);
DEFINE_DECODER(lzw2, RAX_LZW2_INITIAL);
