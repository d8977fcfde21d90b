// Encodes and decodes from C++.
#include <rax/decode.h>
#include <rax/encode.h>
#include <string>

int main() {
    const std::string text(100000, 'a');
    rax_encode_options encoding = RAX_ENCODE_OPTIONS_INIT;
    rax_decode_options decoding = RAX_DECODE_OPTIONS_INIT;
    std::string file(rax_encode_bound(text.size(), &encoding), '\0');
    std::string decoded(text.size(), '\0');
    size_t size = 0;
    if (rax_encode(text.data(), text.size(), &encoding, &file[0], file.size(), &size) != RAX_OK ||
        rax_decode(file.data(), size, &decoding, &decoded[0], decoded.size(), &size) != RAX_OK) {
        return 1;
    }
    return decoded == text ? 0 : 1;
}
