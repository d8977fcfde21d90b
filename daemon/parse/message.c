#include "parse/message.h"

#include <ctype.h>
#include <string.h>

enum {
    BAD_REQUEST = 400,
    TARGET_TOO_LONG = 414,
    FIELDS_TOO_LARGE = 431,
    VERSION_NOT_SUPPORTED = 505
};

const char *const method_names[METHODS] = {"OTHER", "GET", "HEAD", "PUT", "POST", "DELETE"};

/* The first refusal stands. */
static void refuse(message_parser *self, int status, const char *reason) {
    if (!self->refusal) {
        self->refusal = status;
        self->reason = reason;
    }
}

static void refuse_size(message_parser *self) {
    if (self->part == PART_REQUEST_LINE) {
        refuse(self, TARGET_TOO_LONG, "the request line is over 32 KiB");
    } else if (self->part == PART_CHUNKS) {
        refuse(self, BAD_REQUEST, "the line before a chunk is over 32 KiB");
    } else {
        refuse(self, FIELDS_TOO_LARGE, "the fields are over 32 KiB");
    }
}

static int keep_text(llhttp_t *syntax, const char *text, size_t size) {
    message_parser *self = syntax->data;
    if (size > sizeof self->text - self->text_size) {
        refuse_size(self);
        return -1;
    }
    memcpy(self->text + self->text_size, text, size);
    self->text_size += size;
    return 0;
}

static int end_text(llhttp_t *syntax) {
    return keep_text(syntax, "", 1);
}

static int end_head(llhttp_t *syntax) {
    message_parser *self = syntax->data;
    self->head_is_unreported = true;
    self->keep_alive = llhttp_should_keep_alive(syntax);
    self->head_text_size = self->text_size;
    self->part = PART_CHUNKS;
    self->data_left = syntax->content_length;
    return 0;
}

static int begin_chunk(llhttp_t *syntax) {
    message_parser *self = syntax->data;
    const uint64_t size = syntax->content_length;
    if (size == 0) {
        self->part = PART_TRAILERS;
    } else {
        self->data_left = size < UINT64_MAX - 2 ? size + 2 : UINT64_MAX;
    }
    return 0;
}

static int keep_body(llhttp_t *syntax, const char *data, size_t size) {
    message_parser *self = syntax->data;
    self->body = (block){(const uint8_t *)data, size};
    return 0;
}

static int end_message(llhttp_t *syntax) {
    ((message_parser *)syntax->data)->part = PART_END;
    return 0;
}

void message_start(message_parser *self) {
    static const llhttp_settings_t callbacks = {.on_url = keep_text,
                                                .on_url_complete = end_text,
                                                .on_header_field = keep_text,
                                                .on_header_field_complete = end_text,
                                                .on_header_value = keep_text,
                                                .on_header_value_complete = end_text,
                                                .on_headers_complete = end_head,
                                                .on_chunk_header = begin_chunk,
                                                .on_body = keep_body,
                                                .on_message_complete = end_message};
    memset(self, 0, offsetof(message_parser, text));
    llhttp_init(&self->syntax, HTTP_REQUEST, &callbacks);
    self->syntax.lenient_flags = LENIENT_VERSION;
    self->syntax.data = self;
}

/* An offer to upgrade is declined by answering in HTTP/1.1. */
static void feed(message_parser *self, const char *text, size_t size) {
    if (self->refusal) {
        return;
    }
    const llhttp_errno_t error = llhttp_execute(&self->syntax, text, size);
    if (error != HPE_OK && error != HPE_PAUSED_UPGRADE) {
        refuse(self, BAD_REQUEST, llhttp_get_error_reason(&self->syntax));
    }
}

static size_t token_size(const char *text, size_t size) {
    size_t at = 0;
    while (at < size && (isalnum((unsigned char)text[at]) || strchr("!#$%&'*+-.^_`|~", text[at]))) {
        at++;
    }
    return at;
}

/* llhttp knows a fixed list of methods, and gives some a syntax of their own. */
static void feed_method(message_parser *self, const char *name, size_t size) {
    for (method each = METHOD_GET; each < METHODS; each++) {
        if (strlen(method_names[each]) == size && memcmp(name, method_names[each], size) == 0) {
            self->method = each;
            feed(self, name, size);
            return;
        }
    }
    feed(self, "OPTIONS", strlen("OPTIONS"));
}

static void feed_escaped(message_parser *self, const char *text, size_t size) {
    static const char digits[] = "0123456789ABCDEF";
    size_t fed = 0;
    for (size_t at = 0; at < size; at++) {
        const unsigned char byte = (unsigned char)text[at];
        if (byte >= 0x80) {
            feed(self, text + fed, at - fed);
            feed(self, (const char[]){'%', digits[byte >> 4], digits[byte & 15]}, 3);
            fed = at + 1;
        }
    }
    feed(self, text + fed, size - fed);
}

static void feed_request_line(message_parser *self, const char *line, size_t size) {
    const size_t method_size = token_size(line, size);
    const size_t version_size = strlen(" HTTP/1.1");
    /* llhttp also takes RTSP, and a line without a version. */
    if (method_size == 0 || size < version_size ||
        memcmp(line + size - version_size, " HTTP/", strlen(" HTTP/")) != 0) {
        refuse(self, BAD_REQUEST, "the request line is not METHOD TARGET HTTP/1.1");
        return;
    }
    feed_method(self, line, method_size);
    feed_escaped(self, line + method_size, size - method_size);
    feed(self, "\r\n", 2);
    if (self->syntax.http_major != 1) {
        refuse(self, VERSION_NOT_SUPPORTED, "the version is not HTTP/1.0 or HTTP/1.1");
    }
    if (!self->refusal) {
        self->part = PART_FIELDS;
    }
}

static bool is_white(char c) {
    return c == ' ' || c == '\t';
}

static bool has_control_character(const char *line, size_t size) {
    bool found = false;
    for (size_t at = 0; at < size; at++) {
        found |= ((unsigned char)line[at] < ' ' && line[at] != '\t') || line[at] == 0x7F;
    }
    return found;
}

/* `size` leaves out the LF. */
static void feed_line(message_parser *self, const char *line, size_t size) {
    const bool in_body = self->part >= PART_CHUNKS;
    if (size > 0 && line[size - 1] == '\r') {
        size--;
    } else if (in_body) {
        refuse(self, BAD_REQUEST, "a line in a chunked body ends without CR");
    }
    if (has_control_character(line, size)) {
        refuse(self, BAD_REQUEST, "a line has a control character");
    } else if (size > 0 && is_white(line[0])) {
        refuse(self, BAD_REQUEST, "a line is folded, or starts with white space");
    } else if (size > 0 && line[0] == ':') {
        refuse(self, BAD_REQUEST, "a field has no name");
    }
    const char *extension = self->part == PART_CHUNKS ? memchr(line, ';', size) : NULL;
    size = extension ? (size_t)(extension - line) : size;
    while (size > 0 && is_white(line[size - 1])) {
        size--;
    }
    if (self->part != PART_REQUEST_LINE) {
        feed(self, line, size);
        feed(self, "\r\n", 2);
    } else if (size > 0 && !self->refusal) {
        feed_request_line(self, line, size);
    }
}

static const char *advance(block *input, size_t size) {
    const char *taken = (const char *)input->data;
    *input = (block){input->data + size, input->size - size};
    return taken;
}

/* False if the line has not all arrived. */
static bool take_line(message_parser *self, block *input) {
    const size_t room = HEAD_MAX - self->section_size;
    const uint8_t *end = memchr(input->data, '\n', input->size < room ? input->size : room);
    if (!end) {
        if (input->size >= room) {
            refuse_size(self);
        }
        return self->refusal;
    }
    const size_t size = (size_t)(end - input->data);
    const bool stands_alone = self->part == PART_CHUNKS;
    feed_line(self, advance(input, size + 1), size);
    const bool ends_section = stands_alone || self->head_is_unreported;
    self->section_size = ends_section ? 0 : self->section_size + size + 1;
    return true;
}

static void take_data(message_parser *self, block *input) {
    const size_t size = self->data_left < input->size ? (size_t)self->data_left : input->size;
    self->data_left -= size;
    feed(self, advance(input, size), size);
}

message_event message_parse(message_parser *self, block *input, block *body) {
    for (self->body.size = 0;;) {
        /* A head comes before the refusal of its framing, which its reader can name better. */
        if (self->head_is_unreported) {
            self->head_is_unreported = false;
            return MESSAGE_HEAD;
        }
        if (self->refusal) {
            return MESSAGE_REFUSED;
        }
        if (self->body.size > 0) {
            *body = self->body;
            return MESSAGE_BODY;
        }
        if (self->part == PART_END) {
            return MESSAGE_END;
        }
        if (input->size > 0 && self->data_left > 0) {
            take_data(self, input);
        } else if (input->size == 0 || !take_line(self, input)) {
            return MESSAGE_INCOMPLETE;
        }
    }
}

const char *message_target(const message_parser *self) {
    return self->part == PART_REQUEST_LINE ? "" : self->text;
}

bool message_is_http_1_0(const message_parser *self) {
    return self->syntax.http_major == 1 && self->syntax.http_minor == 0;
}

static bool visit_between(const char *name, const char *end, message_field_fn *visit,
                          void *context) {
    while (name < end) {
        const char *value = name + strlen(name) + 1;
        if (!visit(context, name, value)) {
            return false;
        }
        name = value + strlen(value) + 1;
    }
    return true;
}

bool message_visit_fields(const message_parser *self, message_field_fn *visit, void *context) {
    return visit_between(self->text + strlen(self->text) + 1, self->text + self->head_text_size,
                         visit, context);
}

bool message_visit_trailers(const message_parser *self, message_field_fn *visit, void *context) {
    return visit_between(self->text + self->head_text_size, self->text + self->text_size, visit,
                         context);
}
