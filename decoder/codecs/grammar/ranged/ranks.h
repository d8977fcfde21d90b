/* What is known of each rank: first its symbol, and in codec `grammar`, once a read has spelt that
 * out, its text.
 *
 * The file has the members of a group in Elias-Fano form, in which finding one takes a scan. So
 * they are unpacked a run at a time, into frames of 32-bit entries:
 *
 *     0                                               nothing yet
 *     | 0 | the symbol, plus 1                    |
 *     | 1 | offset in the text frames | length: 6 |
 *
 * The cache may take back a frame of either kind. An entry whose text has gone is unpacked again.
 */
#ifndef RAX_DECODER_GRAMMAR_RANGED_RANKS_H
#define RAX_DECODER_GRAMMAR_RANGED_RANKS_H

#include "tables.h"

#define RAX_RANKS_PER_FRAME (RAX_PAGE_SIZE / sizeof(atomic_uint))
#define RAX_RANK_HAS_TEXT (1U << 31)
#define RAX_RANK_TEXT_SHIFT 6U

rax_status rax_make_rank_tables(rax_grammar_reader *reader, rax_error *error);

/* Sets the entries of the rank and of its neighbours. May give RAX_PAGE_MISSING. */
rax_status rax_unpack_rank(rax_reading *reading, uint32_t rank, uint32_t *symbol);

/* A rank that a read has spelt out, and where in its window. */
typedef struct rax_spelt_rank {
    uint32_t rank;
    uint16_t at, length;
} rax_spelt_rank;

/* Keeps their text, if there is room and no other thread is at it. */
void rax_keep_ranks(rax_grammar_reader *reader, const rax_spelt_rank *ranks, uint32_t count,
                    const uint8_t *window);

/* NULL if the rank has no frame. */
static inline atomic_uint *rax_rank_entry(const rax_grammar_reader *reader, uint32_t rank) {
    atomic_uint *frame =
        (atomic_uint *)(void *)rax_frame_use(&reader->rank_frames[rank / RAX_RANKS_PER_FRAME]);
    return frame == NULL ? NULL : frame + rank % RAX_RANKS_PER_FRAME;
}

/* The text of an entry that has RAX_RANK_HAS_TEXT, or NULL if it has gone. */
static inline const uint8_t *rax_rank_text(const rax_grammar_reader *reader, uint32_t entry) {
    const uint32_t offset = (entry - RAX_RANK_HAS_TEXT) >> RAX_RANK_TEXT_SHIFT;
    const uint8_t *frame = rax_frame_use(&reader->text_frames[offset >> RAX_PAGE_LOG]);
    return frame == NULL ? NULL : frame + offset % RAX_PAGE_SIZE;
}

#endif
