/* Ranged reads of a file that bgzip wrote, as cheaply as its format allows: one pread for each
 * block that a read touches, then libdeflate and the block's CRC. */
#ifndef RAX_BENCH_FRESH_BGZF_H
#define RAX_BENCH_FRESH_BGZF_H

#include "util.h"

typedef struct bgzf_file bgzf_file;

/* Loads the index PATH.gzi and prepares a decoder for each thread. The file is left closed. */
bgzf_file *bgzf_prepare(const char *path, size_t threads);
void bgzf_open(bgzf_file *file, const char *path);
uint64_t bgzf_text_size(const bgzf_file *file);
/* The range must lie within the text. */
void bgzf_read(bgzf_file *file, size_t thread, uint64_t offset, uint8_t *dst, size_t length);
void bgzf_close(bgzf_file *file);

#endif
