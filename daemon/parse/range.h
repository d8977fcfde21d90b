/* The Range field: RFC 9110, section 14. */
#ifndef RAXD_PARSE_RANGE_H
#define RAXD_PARSE_RANGE_H

#include <stddef.h>
#include <stdint.h>

#define RANGES_MAX 64

typedef struct byte_range {
    uint64_t first, end;
} byte_range;

typedef struct range_set {
    size_t count;
    byte_range ranges[RANGES_MAX];
} range_set;

typedef enum range_verdict { RANGE_WHOLE, RANGE_PARTIAL, RANGE_UNSATISFIABLE } range_verdict;

/* Places `field` in a text of `size` bytes. With RANGE_PARTIAL, `set` holds the ranges that are not
 * empty, in the order asked, and they add up to `size` at most. A field that is malformed, has
 * another unit, or asks for more than that or for too many ranges is ignored: RANGE_WHOLE. */
range_verdict range_parse(const char *field, uint64_t size, range_set *set);

#endif
