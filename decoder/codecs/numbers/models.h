/* The models of the slots, as tables for decoding. */
#ifndef RAX_DECODER_NUMBERS_MODELS_H
#define RAX_DECODER_NUMBERS_MODELS_H

#include "base/bytes.h"
#include "common/cpu.h"

#include <rax_numbers.h>

/* A code's table is indexed by its next bits. An entry is:
 *
 *     15  14 13    10 9      6 5      0
 *     | run |  head  | length |  total |
 *
 * The total counts the raw bits with the code's. The magnitude is the head, and then the raw bits.
 * The run of the escape is RAX_RUNS. */
#define RAX_ENTRY_LENGTH_SHIFT 6U
#define RAX_ENTRY_HEAD_SHIFT 10U
#define RAX_ENTRY_RUN_SHIFT 14U

/* Stands for a source that never has a number. */
#define RAX_NO_SLOT RAX_SLOTS_MAX

/* Each pair is for a number that is predicted from the base, and from the source. */
typedef struct rax_slot_model {
    const uint16_t *tables[2];
    uint64_t offsets[2]; /* The base and the bias. */
    uint64_t stride;
    uint16_t masks[2];
    uint16_t to_source; /* The source is the slot XOR this. */
} rax_slot_model;

typedef struct rax_slot_models {
    uint32_t count;
    rax_slot_model list[];
} rax_slot_models;

extern const rax_slot_model rax_default_model;
extern const rax_slot_models rax_no_models;

/* Checks a models part, after which 8 bytes may be loaded, and sets *memory to the size of its
 * tables. If `models` is not NULL it has that size, and is filled in. Returns what is wrong, or
 * NULL. */
const char *rax_parse_models(const uint8_t *part, uint32_t size, uint32_t slots,
                             rax_slot_models *models, size_t *memory);

/* Reads a `long` at *bit. It loads no byte beyond the 8 at bit `end`, and leaves *bit beyond that
 * end if the long does not fit. */
uint64_t rax_take_long(const uint8_t *bits, uint32_t *bit, uint32_t end);

#endif
