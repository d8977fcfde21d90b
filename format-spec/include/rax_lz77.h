/* The constants of codecs `lz77` and `holz`, named as in SPEC.md. */
#ifndef RAX_LZ77_H
#define RAX_LZ77_H

#define RAX_LZ77_TEXT_MAX (1U << 26)
#define RAX_LZ77_ALPHABET_SIZE 32U
#define RAX_GAMMA_ZEROS_MAX 26U

#endif
