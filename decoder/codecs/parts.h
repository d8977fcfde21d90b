/* A payload that is a row of named parts, as a walk reports it. */
#ifndef RAX_DECODER_CODECS_PARTS_H
#define RAX_DECODER_CODECS_PARTS_H

#include "base/bytes.h"
#include "codec.h"

typedef struct rax_part {
    const char *field;
    const char *share; /* NULL if the codec reports the part's bits itself. */
    uint64_t end;      /* In the payload. The next part starts there. */
    uint64_t value;
} rax_part;

/* Fills in the end and the value of the first `count` parts, which are varints. */
rax_status rax_read_varint_parts(const rax_chunk *chunk, rax_part *parts, size_t count,
                                 rax_error *error);

/* Leaves out the empty ones. */
rax_status rax_report_parts(const rax_pass *pass, const rax_visitor *visitor, const rax_part *parts,
                            size_t count);

#endif
