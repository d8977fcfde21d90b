/* Writing rax files, in one pass and bounded memory.
 *
 * Options may be NULL. After a failure, rax_last_error gives the cause. The output depends on the
 * text, the flushes and the options, but not on the threads, the limits on memory, `input_size`
 * or the sizes of the writes. */
#ifndef RAX_ENCODE_H
#define RAX_ENCODE_H

#include <rax/base.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct rax_encoder rax_encoder;

#define RAX_LEVEL_MIN 1
#define RAX_LEVEL_DEFAULT 5
#define RAX_LEVEL_MAX 9

typedef enum rax_index_kind { RAX_INDEX_DEFAULT, RAX_INDEX_RRR, RAX_INDEX_PATH } rax_index_kind;

/* The text is a tar: add a member table, or fail with RAX_ERROR_BAD_INPUT. An append takes a whole
 * further tar. The table is written between segments and at the end, not by a flush. The offset of
 * such an error is that of the member's header in the input. */
#define RAX_ENCODE_TAR 0x1U
/* After a crash, the text between two flushes is there whole or not at all. */
#define RAX_ENCODE_ATOMIC 0x2U
/* Draw a random salt, as SPEC.md advises for a file that may be read or continued unfinished. */
#define RAX_ENCODE_LIVE 0x4U
/* Keep the dictionary of lz78, lzw and lzw2 in a ternary search tree. The output is the same. */
#define RAX_ENCODE_TERNARY_TREE 0x8U
/* Write many streams, which end where the text's content says, so that an edit of the text changes
 * little of the file. `segment_size` is then the most text in one: 4 MiB by default. Does not go
 * with RAX_ENCODE_TAR or RAX_ENCODE_ATOMIC. */
#define RAX_ENCODE_RSYNCABLE 0x10U
/* With RAX_ENCODE_TAR: read on past end markers, as `tar --ignore-zeros` does for joined tars. */
#define RAX_ENCODE_IGNORE_ZEROS 0x20U

/* Start from RAX_ENCODE_OPTIONS_INIT, not from zeros. A number left at 0 takes its default, but a
 * `codec` of 0 is RAX_CODEC_STORED, which does not compress. The default is RAX_CODEC_AUTO. */
typedef struct rax_encode_options {
    size_t size; /* Of this structure, so that it can grow. */
    rax_codec codec;
    uint32_t level;
    uint32_t threads; /* Default 1: all work is done inside the calls. */
    uint32_t sample;  /* Spacing of access points, in the codec's own unit. */
    rax_index_kind index;
    uint32_t flags;
    uint64_t segment_size; /* Text per segment, at most 1 GiB. */
    uint64_t flush_bytes;  /* End a chunk after this much text. Default: no such limit. */

    /* The encoder uses as many of the threads as keep it within this on any text. If one is too
     * many, it is refused at the start with RAX_ERROR_MEMORY_LIMIT. Default: no limit. */
    uint64_t max_memory;
    /* The same, but one thread is never refused. Default: max_memory, or half of the machine's. */
    uint64_t thread_memory;
    /* The size of a text that is all at hand, as in a file; 0 for any other. A short text then fits
     * less memory, and threads take a long one whole segments ahead of the output. A longer text
     * than this is accepted, if it still fits max_memory. rax_encode sets it itself. */
    uint64_t input_size;
} rax_encode_options;

#define RAX_ENCODE_OPTIONS_INIT                                                                    \
    { sizeof(rax_encode_options), RAX_CODEC_AUTO, 0, 0, 0, RAX_INDEX_DEFAULT, 0, 0, 0, 0, 0, 0 }

/* RAX_ERROR_MISUSE, with a cause for the user, if the options are out of range or conflict. */
RAX_API RAX_MUST_USE rax_status rax_encode_options_check(const rax_encode_options *options);

/* The most memory that an encoder with these options takes, or 0 if they are bad. It is over
 * max_memory only if they would be refused for that. */
RAX_API uint64_t rax_encode_memory(const rax_encode_options *options);

/* One thread at a time may use an encoder, and a failure is final. With several threads, `write` is
 * called from them, one call at a time, as soon as a chunk is ready: also between calls. */
RAX_API RAX_MUST_USE rax_status rax_encoder_create(const rax_encode_options *options,
                                                   rax_write_fn write, void *context,
                                                   rax_encoder **encoder);

/* Continues the regular file `fd`, open for reading and writing: empty, finished or left by a
 * crash. Holds the lock of <rax/lock.h> until rax_encoder_destroy, which does not close the file,
 * and gives RAX_ERROR_LOCKED if another writer has it. Cuts off a torn tail, and sets *dropped, if
 * given, to its size. Implies RAX_ENCODE_LIVE. The caller syncs the file. */
RAX_API RAX_MUST_USE rax_status rax_encoder_append(int fd, const rax_encode_options *options,
                                                   uint64_t *dropped, rax_encoder **encoder);

/* Writes a new stream at the end of the regular file `fd`, as a shell's `>>` does. It need not be
 * open for reading. Takes no lock, and does not look at what the file holds. */
RAX_API RAX_MUST_USE rax_status rax_encoder_create_fd(int fd, const rax_encode_options *options,
                                                      rax_encoder **encoder);

/* An encoder from either of those two calls sets O_APPEND on `fd` until rax_encoder_destroy, and
 * uses its offset. It survives a change to the file's size by another program, which it notices at
 * its next write. No text that it has yet to emit is lost, but it writes no more of a member table.
 * With RAX_ENCODE_ATOMIC, if some of the text since the last flush was emitted before the change,
 * it fails with RAX_ERROR_IO and commits none of that text. */

/* The file was emptied, as by logrotate's copytruncate. A new stream was started. */
#define RAX_FILE_EMPTIED 0x1U
/* Its end was cut off. It was continued from its last good record. */
#define RAX_FILE_SHORTENED 0x2U
/* It holds another program's bytes. A new stream was started after them, which only rax_salvage
 * can read, and rax_encoder_finish will end it but give RAX_ERROR_DAMAGED. */
#define RAX_FILE_OVERWRITTEN 0x4U

/* Which of these changes the encoder has noticed since the last call. Works after a failure too. */
RAX_API uint32_t rax_encoder_file_changes(rax_encoder *encoder);
/* The number of bytes that it has written to `fd`. */
RAX_API uint64_t rax_encoder_written(const rax_encoder *encoder);

RAX_API RAX_MUST_USE rax_status rax_encoder_write(rax_encoder *encoder, const void *data,
                                                  size_t size);
/* Returns once all the text so far has been emitted. What the codec has learnt is kept. */
RAX_API RAX_MUST_USE rax_status rax_encoder_flush(rax_encoder *encoder);
/* Flushes, and emits the index and the trailer. Only rax_encoder_destroy may follow. */
RAX_API RAX_MUST_USE rax_status rax_encoder_finish(rax_encoder *encoder);
/* After rax_encoder_finish with RAX_ENCODE_TAR: the offset in the input of a tar header that
 * follows the end marker, and so is not in the member table. RAX_NO_OFFSET if there is none. */
RAX_API uint64_t rax_encoder_unlisted_offset(const rax_encoder *encoder);
/* Accepts NULL. Without rax_encoder_finish, the output stays unfinished. */
RAX_API void rax_encoder_destroy(rax_encoder *encoder);

/* The most that rax_encode writes for `size` bytes, or 0 if that does not fit a size_t or the
 * options are bad. */
RAX_API size_t rax_encode_bound(size_t size, const rax_encode_options *options);

/* Encodes a whole text in one call. RAX_ERROR_OUTPUT_LIMIT if the file exceeds `capacity`. */
RAX_API RAX_MUST_USE rax_status rax_encode(const void *text, size_t size,
                                           const rax_encode_options *options, void *dst,
                                           size_t capacity, size_t *file_size);

#ifdef __cplusplus
}
#endif

#endif
