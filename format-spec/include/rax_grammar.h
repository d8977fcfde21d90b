/* The constants of codecs `grammar` and `rules`, named as in SPEC.md. */
#ifndef RAX_GRAMMAR_H
#define RAX_GRAMMAR_H

#define RAX_GRAMMAR_TEXT_MAX (1U << 23)
#define RAX_GRAMMAR_TOKENS_SIZE_MAX (1U << 22)
#define RAX_GRAMMAR_NODES_MAX ((1U << 24) - 256)
#define RAX_GRAMMAR_NODE_TEXT_MAX (3U << 24)
#define RAX_NODE_LENGTH_MIN 2U
#define RAX_NODE_LENGTH_MAX 63U
#define RAX_COPY_DEPTH_MAX 64U

/* A leaf's symbol is a byte, or this plus a node's number. */
#define RAX_FIRST_NODE 256U

/* The token code's alphabet. */
#define RAX_TOKEN_OPEN 0U
#define RAX_TOKEN_BACK 12U
#define RAX_TOKEN_COPY 60U
#define RAX_TOKEN_HOT 106U
#define RAX_TOKEN_CODES 512U
#define RAX_TOKEN_CODE_BITS 11U

/* The source code's alphabet. */
#define RAX_SOURCE_STORED 0U
#define RAX_SOURCE_REPEAT 1U
#define RAX_SOURCE_DISTANCE 2U
#define RAX_SOURCE_CODES 62U
#define RAX_SOURCE_CODE_BITS 8U
#define RAX_STORED_OFFSET_BITS 23U

/* Group 0 is the 256 bytes, and counts towards both limits. */
#define RAX_GROUPS_MAX (RAX_TOKEN_CODES - RAX_TOKEN_HOT)
#define RAX_RANKS_MAX (1U << 18)
#define RAX_GROUP_LOG_MAX 14U

#define RAX_STRETCH_LOG_MIN 3U
#define RAX_STRETCH_LOG_MAX 8U
#define RAX_BLOCK_LOG 5U
#define RAX_BLOCK_STRETCHES (1U << RAX_BLOCK_LOG)

/* The widths of the fields that start a block's samples. */
#define RAX_SAMPLE_TEXT_WIDTH_BITS 5U
#define RAX_SAMPLE_BITS_WIDTH_BITS 4U
#define RAX_SAMPLE_NODES_WIDTH_BITS 4U
#define RAX_SAMPLE_BITS_BASE_BITS 15U
#define RAX_SAMPLE_TEXT_WIDTH_MAX 24U
#define RAX_SAMPLE_BITS_MAX (RAX_SAMPLE_TEXT_WIDTH_MAX + 15 + 15)

/* The summary's first byte. */
#define RAX_SUMMARY_STRETCH_LOG 0x0FU
#define RAX_SUMMARY_CODES 0x10U
#define RAX_SUMMARY_GROUPS 0x20U
#define RAX_SUMMARY_STORED 0x40U

/* Codec `rules` has NEW in place of OPEN, and a table with a record for each node. */
#define RAX_TOKEN_NEW RAX_TOKEN_OPEN
#define RAX_NEW_NODES_MAX 62U
#define RAX_RULE_LENGTH_BITS 6U
#define RAX_RULE_SYMBOL_BITS_MIN 16U
#define RAX_FLAT_LENGTH_MAX 4U
#define RAX_GROUP_LOG_BITS 4U

#endif
