/* Ranged reads of `slp`, on F and L as they lie in the file. */
#ifndef RAX_DECODER_SLP_READ_H
#define RAX_DECODER_SLP_READ_H

#include "layout.h"

/* The range is not empty, and lies inside the text. */
rax_status rax_slp_read(const rax_slp_layout *layout, uint32_t offset, uint8_t *dst,
                        uint32_t length, rax_error *error);

#endif
