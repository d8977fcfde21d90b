/* Reading a range on the compressed form. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_READ_H
#define RAX_DECODER_GRAMMAR_RANGED_READ_H

#include "tables.h"

rax_status rax_grammar_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                            rax_error *error);

#endif
