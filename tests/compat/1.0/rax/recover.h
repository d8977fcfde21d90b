/* Files that are damaged, or were left by a crash. */
#ifndef RAX_RECOVER_H
#define RAX_RECOVER_H

#include <rax/decode.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RAX_UNKNOWN_LENGTH UINT64_MAX

/* Receives a lost range of the text. The length is RAX_UNKNOWN_LENGTH where the file no longer
 * tells, as when the end of a stream is gone. Later offsets count as if it were 0, until the next
 * gap in the same stream makes up for it. Returns 0 or an errno value. */
typedef int (*rax_lost_fn)(void *context, uint64_t offset, uint64_t length, const rax_error *why);

/* Sends every byte that can be proved good to `write`, and the gaps between them to `lost`, in text
 * order. Damage that costs no text is a gap of length 0. `fd` must be seekable. Returns RAX_OK
 * when it reached the end of the file, whatever was lost, and RAX_ERROR_NOT_RAX if it recognised
 * nothing. Pending chunks are sent too. A sector that the disk cannot read counts as damage.
 * max_output covers the chunks that are tried, also if they turn out to be lost. */
RAX_API RAX_MUST_USE rax_status rax_salvage(int fd, const rax_decode_options *options,
                                            rax_write_fn write, rax_lost_fn lost, void *context);

#define RAX_TAIL_ENTRIES_MAX 256

typedef struct rax_index_entry {
    uint64_t position, text_size, newlines;
    uint32_t digest;
} rax_index_entry;

/* What a writer needs to continue a file's last stream. Positions are 0 for "none". */
typedef struct rax_tail {
    size_t size;            /* Of this structure; set by the caller. */
    uint64_t keep;          /* File bytes to keep. The rest is a torn tail. */
    uint64_t stream_offset; /* Equal to `keep` if a new stream must start there. */
    uint32_t salt;
    int finished; /* The kept bytes end in a trailer. */
    uint64_t segments;
    uint64_t index_position, section_position; /* Of the latest such records. */
    uint32_t index_check;
    uint32_t entry_count; /* The list that an index record at `keep` would hold. */
    rax_index_entry entries[RAX_TAIL_ENTRIES_MAX];
} rax_tail;

/* Finds the end of the good data, in time that does not grow with the file. Changes nothing.
 * RAX_ERROR_DAMAGED if a good record follows a bad one there. */
RAX_API RAX_MUST_USE rax_status rax_find_tail(int fd, rax_tail *tail);

#ifdef __cplusplus
}
#endif

#endif
