/* The constants of the codecs front and front-huff, named as in SPEC.md. */
#ifndef RAX_FRONT_H
#define RAX_FRONT_H

#define RAX_FRONT_BLOCK_MAX 16384U
#define RAX_FRONT_CODED_BLOCK_MAX 32768U
#define RAX_FRONT_PARAMETERS_MAX 8192U

#define RAX_FRONT_WIDTH_MAX 8U
#define RAX_FRONT_GROUP 8U
#define RAX_FRONT_ENDING_TOP_BIT 0U
#define RAX_FRONT_ENDING_NEWLINE 1U
#define RAX_FRONT_TOP_BIT 0x80U

/* Symbols below RAX_FRONT_HUFF_END are bytes. The rest end a record. */
#define RAX_FRONT_HUFF_END 256U
#define RAX_FRONT_HUFF_SYMBOLS 512U
#define RAX_FRONT_HUFF_TABLES_MIN 2U
#define RAX_FRONT_HUFF_TABLES_MAX 16U
#define RAX_FRONT_HUFF_LENGTH_MAX 10U
#define RAX_FRONT_HUFF_FIELD_BITS 4U

#endif
