#include "sparse.h"

void rax_sparse_restart(rax_sparse_map *map, uint64_t regions_max) {
    *map = (rax_sparse_map){.place.extents = map->place.extents, .regions_max = regions_max};
    map->place.extents.size = 0;
}

static void put_extent(rax_sparse_map *map) {
    if (map->length != 0) {
        rax_put_varint(&map->place.extents, map->hole);
        rax_put_varint(&map->place.extents, map->length);
    }
}

const char *rax_sparse_add(rax_sparse_map *map, uint64_t offset, uint64_t size) {
    if (map->regions++ == map->regions_max || offset < map->end || size > INT64_MAX - offset) {
        return RAX_SPARSE_DAMAGED;
    }
    map->end = offset + size;
    if (size == 0) {
        return NULL;
    }
    /* GNU tar starts each region on a new block, and libarchive does not. */
    if (map->place.stored % RAX_TAR_BLOCK != 0) {
        return "a sparse tar member has a piece that ends inside a block, which tars read "
               "differently";
    }
    if (map->length == 0 || offset != map->extent_end) {
        if (++map->place.extent_count > RAX_MEMBER_EXTENTS_MAX) {
            return "a sparse tar member has over 524,288 pieces, the most that a member table "
                   "holds";
        }
        put_extent(map);
        map->hole = offset - map->extent_end;
        map->length = 0;
    }
    map->length += size;
    map->place.stored += size;
    map->extent_end = map->end;
    return NULL;
}

const char *rax_sparse_add_fields(rax_sparse_map *map, const rax_tar_region *fields, size_t count,
                                  bool *more) {
    const char *cause = NULL;
    for (size_t i = 0; i < count && cause == NULL; i++) {
        if (fields[i].size[0] == '\0') {
            *more = false;
            break;
        }
        uint64_t offset = 0;
        uint64_t size = 0;
        cause = rax_tar_size(fields[i].offset, &offset) && rax_tar_size(fields[i].size, &size)
                    ? rax_sparse_add(map, offset, size)
                    : RAX_SPARSE_DAMAGED;
    }
    return cause;
}

const char *rax_sparse_add_text(rax_sparse_map *map, uint8_t byte, uint8_t separator) {
    if (byte != separator || !map->has_digits) {
        map->has_digits = true;
        return rax_tar_add_digit(&map->number, byte) ? NULL : RAX_SPARSE_DAMAGED;
    }
    const uint64_t number = map->number;
    map->number = 0;
    map->has_digits = false;
    map->has_offset = !map->has_offset;
    if (map->has_offset) {
        map->offset = number;
        return NULL;
    }
    return rax_sparse_add(map, map->offset, number);
}

const char *rax_sparse_add_lines(rax_sparse_map *map, const rax_tar_block *block, bool *more) {
    const char *cause = NULL;
    *more = true;
    for (size_t i = 0; i < RAX_TAR_BLOCK && cause == NULL && *more; i++) {
        cause = rax_sparse_add_text(map, block->bytes[i], '\n');
        if (map->has_offset && !map->has_count) {
            map->regions_max = map->offset;
            map->has_offset = false;
            map->has_count = true;
        }
        *more = !map->has_count || map->regions < map->regions_max;
    }
    return cause;
}

const char *rax_sparse_finish(rax_sparse_map *map, uint64_t size, uint64_t stored) {
    put_extent(map);
    if (map->end > size || map->place.stored > stored) {
        return RAX_SPARSE_DAMAGED;
    }
    /* GNU tar would list one size and extract another. Writers end a map with an empty region. */
    return map->end == size ? NULL : "a sparse tar member's map stops short of its size";
}
