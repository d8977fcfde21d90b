/* A codec whose segments are one chunk, as the public calls show it. A call that is given a valid
 * file ends the test if the library refuses it. */
#ifndef RAX_TESTS_PHRASES_H
#define RAX_TESTS_PHRASES_H

#include <rax/encode.h>
#include <rax/walk.h>

typedef struct span {
    const uint8_t *data;
    size_t size;
} span;

#define SPAN(literal)                                                                              \
    { (const uint8_t *)(literal), sizeof(literal) - 1 }

typedef struct listed_phrase {
    uint64_t offset, length;
    int64_t values[2];
} listed_phrase;

typedef struct phrase_list {
    listed_phrase *phrases; /* The caller frees them. */
    size_t count;
    char names[32]; /* Of the phrases' attributes, each followed by a space. */
} phrase_list;

/* The caller frees the data. */
span encode_span(span text, rax_codec codec, uint32_t sample, uint64_t segment_size,
                 uint32_t flags);

void walk_span(span file, const rax_visitor *visitor);

/* Also requires that the phrases tile the text, and that the shares add up to the file. */
phrase_list list_phrases(span file, size_t text_size);

/* Decodes the file, and reads it whole and in `reads` seeded ranges. */
void require_text(span file, span text, size_t reads);

/* The encoder writes this payload, and the decoder refuses it with any one bit flipped or else
 * gives the same text both ways. Returns how many flips were accepted. */
size_t require_example(rax_codec codec, uint32_t sample, span text, span payload);

/* Decoding refuses the payload with `cause`. Returns how many one-byte reads refused it too. */
size_t require_refusal(rax_codec codec, span text, span payload, const char *cause);

/* The payload is valid, and holds the text. */
void require_acceptance(rax_codec codec, span text, span payload);

/* The bytes of the file that opening it and reading one range fetch. */
size_t bytes_fetched(span file, uint64_t offset, size_t length);

#endif
