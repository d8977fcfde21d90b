/* A fuzzer's input, read as instructions for the forge. Any bytes are a script. */
#ifndef RAX_FUZZ_SCRIPT_H
#define RAX_FUZZ_SCRIPT_H

#include "segment.h"

/* A step is one of these bytes, then its arguments. A slice is a varint size and the bytes.
 * The steps from segment to trailer are in the order of those records' kinds. */
typedef enum script_step {
    STEP_STREAM,  /* u32 salt */
    STEP_SEGMENT, /* varint codec */
    STEP_CHUNK,   /* u8 flags, varint text size; slices: summary, notes, payload */
    STEP_SECTION, /* varint type, slice */
    STEP_INDEX,
    STEP_TRAILER,
    STEP_RECORD,      /* u8 kind; slices: fields, body */
    STEP_BYTES,       /* slice, written as it is */
    STEP_MANY,        /* u8 count: that many one-byte segments */
    STEP_FLAGS,       /* u8: the next record's flags */
    STEP_SKEW,        /* u8 field, signed varint: added to that field of the next record */
    STEP_SKEW_ENTRY,  /* u8 entry and field, signed varint: added to it in later index records */
    STEP_SKEW_STREAM, /* u8 offset, u8: XORed into the stream header */
    STEP_KINDS
} script_step;

/* The caller frees the file. */
fuzz_bytes script_run(fuzz_input script);

/* The arguments of STEP_CHUNK. */
fuzzed_chunk script_take_chunk(fuzz_input *script);

/* Appends the script of a valid stream. With `chunks_only`, just the arguments of its chunks. */
void script_from_file(fuzz_bytes *script, const fuzz_bytes *file, bool chunks_only);

#endif
