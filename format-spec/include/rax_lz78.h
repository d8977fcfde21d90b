/* The constants of the codecs lz78, lzw and lzw2, named as in SPEC.md. */
#ifndef RAX_LZ78_H
#define RAX_LZ78_H

/* Entries of the dictionary before the first phrase. */
#define RAX_LZ78_INITIAL 1U
#define RAX_LZW_INITIAL 256U
#define RAX_LZW2_INITIAL (256U + 65536U)

#define RAX_LZ78_SAMPLE_MAX 65536U

#endif
