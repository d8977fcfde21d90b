/* The map of a sparse member: the regions of the file that are stored, in order.
 *
 * | Form            | Where the map is                                              |
 * |-----------------|---------------------------------------------------------------|
 * | Old GNU, star   | Binary fields in the header, and in blocks after it           |
 * | pax 0.0         | A pair of pax records for each region                         |
 * | pax 0.1         | One pax record: "offset,size,offset,size"                     |
 * | pax 1.0         | Lines of text before the content: a count, then those numbers |
 *
 * All are turned at once into the member table's extents, so a map takes no more memory than the
 * table allows it. Functions that return a string return the cause of a refusal, or NULL. */
#ifndef RAX_ENCODER_TAR_SPARSE_H
#define RAX_ENCODER_TAR_SPARSE_H

#include "header.h"
#include "table.h"

#define RAX_SPARSE_DAMAGED "a sparse tar member's map is damaged"

/* Starts as {0}. The owner releases `place.extents`. */
typedef struct rax_sparse_map {
    rax_placement place;
    uint64_t regions, regions_max; /* Seen so far, and announced. */
    uint64_t end;                  /* Of the last region, which may be empty. */
    uint64_t hole, length;         /* The last extent, which may still grow. */
    uint64_t extent_end;
    uint64_t offset; /* Of the region whose size comes next. */
    bool has_offset;
    uint64_t number; /* The digits so far of a map in text. */
    bool has_digits, has_count;
} rax_sparse_map;

/* Empties the map, which may then take that many regions. */
void rax_sparse_restart(rax_sparse_map *map, uint64_t regions_max);

const char *rax_sparse_add(rax_sparse_map *map, uint64_t offset, uint64_t size);
/* Clears `*more` at an unused field, which ends the map. */
const char *rax_sparse_add_fields(rax_sparse_map *map, const rax_tar_region *fields, size_t count,
                                  bool *more);
/* Takes a byte of offsets and sizes in decimal, each of which `separator` ends. */
const char *rax_sparse_add_text(rax_sparse_map *map, uint8_t byte, uint8_t separator);
/* Takes a block of a pax 1.0 map, and clears `*more` if it is the last. */
const char *rax_sparse_add_lines(rax_sparse_map *map, const rax_tar_block *block, bool *more);

/* Completes `place`, but for its start. The tar holds `stored` bytes for a file of `size`. */
const char *rax_sparse_finish(rax_sparse_map *map, uint64_t size, uint64_t stored);

#endif
