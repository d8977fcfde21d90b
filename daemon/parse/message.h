/* Splits the bytes of a connection into requests: RFC 9112.
 *
 * llhttp checks the syntax and finds where each body and chunk ends. It is given the head, the
 * chunk sizes and the trailers one whole line at a time, because a line needs two things first:
 *
 * - A line that two programs could read in two ways is refused: a folded field, or one with a
 *   control character such as NUL or a lone CR. llhttp would join the first, and lets some of the
 *   second through.
 * - Forms that are legal or customary, and that llhttp would refuse, are put in plain form: LF for
 *   CRLF in the head, a tab after a value, any chunk extension, an unknown method, and UTF-8 in the
 *   target.
 *
 * There is no I/O and no allocation here. */
#ifndef RAXD_PARSE_MESSAGE_H
#define RAXD_PARSE_MESSAGE_H

#include <llhttp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The most bytes in a head with its empty line, in the trailers, or in the line before a chunk. */
#define HEAD_MAX ((size_t)32 << 10)

typedef enum method {
    METHOD_OTHER,
    METHOD_GET,
    METHOD_HEAD,
    METHOD_PUT,
    METHOD_POST,
    METHOD_DELETE,
    METHODS
} method;

extern const char *const method_names[METHODS];

typedef struct block {
    const uint8_t *data;
    size_t size;
} block;

typedef enum message_event {
    MESSAGE_INCOMPLETE, /* Call again with more. Under HEAD_MAX bytes of the input are left. */
    MESSAGE_HEAD,
    MESSAGE_BODY,
    MESSAGE_END,
    MESSAGE_REFUSED /* Nothing more can be read from this connection. */
} message_event;

typedef enum message_part {
    PART_REQUEST_LINE,
    PART_FIELDS,
    PART_CHUNKS,
    PART_TRAILERS,
    PART_END
} message_part;

typedef struct message_parser {
    method method;      /* Known from the request line on. */
    bool keep_alive;    /* From MESSAGE_HEAD on: the client may send another request. */
    int refusal;        /* With MESSAGE_REFUSED, an HTTP status. */
    const char *reason; /* And why. */

    llhttp_t syntax;
    message_part part;
    bool head_is_unreported;
    uint64_t data_left; /* Of the body, or of a chunk and its CRLF. They are not lines. */
    size_t section_size;
    block body;

    /* The target, then the name and the value of each field and trailer, each with a NUL. */
    size_t text_size, head_text_size;
    char text[2 * HEAD_MAX];
} message_parser;

/* Call before each request. */
void message_start(message_parser *self);

/* Takes bytes from the front of `input`, up to the next event. With MESSAGE_BODY, `body` is a part
 * of them. MESSAGE_END and MESSAGE_REFUSED repeat until message_start. */
message_event message_parse(message_parser *self, block *input, block *body);

/* The strings below last until message_start. */

/* Empty if the request line was refused. */
const char *message_target(const message_parser *self);

bool message_is_http_1_0(const message_parser *self);

/* A value has no white space around it. Return false to stop. */
typedef bool message_field_fn(void *context, const char *name, const char *value);

/* The first is for after MESSAGE_HEAD, and the second for after MESSAGE_END. */
bool message_visit_fields(const message_parser *self, message_field_fn *visit, void *context);
bool message_visit_trailers(const message_parser *self, message_field_fn *visit, void *context);

#endif
