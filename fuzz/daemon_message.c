/* The bytes of a connection. How they are cut into reads must not change what they mean. */
#include "parse/message.h"
#include "support/fuzz.h"

#include <stdlib.h>
#include <string.h>

static bool note_field(void *context, const char *name, const char *value) {
    FUZZ_CHECK(name[0] != '\0' && !strpbrk(name, " \t\r\n:") && !strpbrk(value, "\r\n"));
    FUZZ_CHECK(value[0] == '\0' ||
               (!strchr(" \t", value[0]) && !strchr(" \t", value[strlen(value) - 1])));
    fuzz_append(context, name, strlen(name) + 1);
    fuzz_append(context, value, strlen(value) + 1);
    return true;
}

/* Writes down every request, with `step` more bytes arriving at a time. */
static fuzz_bytes transcribe(const uint8_t *data, size_t size, size_t step) {
    static message_parser parser;
    fuzz_bytes result = {0};
    size_t whole = 0; /* The body of a request that is refused does not count. */
    block input = {data, 0};
    message_start(&parser);
    for (block body;;) {
        const message_event event = message_parse(&parser, &input, &body);
        const size_t to_come = size - (size_t)(input.data - data) - input.size;
        if (event == MESSAGE_HEAD) {
            const char *target = message_target(&parser);
            FUZZ_CHECK(target[0] != '\0' && !strpbrk(target, " \t\r\n"));
            fuzz_append_number(&result, parser.method, 1);
            fuzz_append(&result, target, strlen(target) + 1);
            message_visit_fields(&parser, note_field, &result);
        } else if (event == MESSAGE_BODY) {
            fuzz_append(&result, body.data, body.size);
        } else if (event == MESSAGE_END) {
            message_visit_trailers(&parser, note_field, &result);
            whole = result.size;
            message_start(&parser);
        } else if (event == MESSAGE_INCOMPLETE && to_come > 0) {
            FUZZ_CHECK(input.size < HEAD_MAX);
            input.size += fuzz_min(step, to_come);
        } else {
            FUZZ_CHECK(event == MESSAGE_INCOMPLETE || parser.reason);
            result.size = whole;
            fuzz_append_number(&result, (uint64_t)parser.refusal, 2);
            return result;
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size > 0) {
        const fuzz_bytes at_once = transcribe(data, size, size);
        const fuzz_bytes in_steps = transcribe(data, size, 1 + size % 7);
        FUZZ_CHECK(at_once.size == in_steps.size &&
                   fuzz_matches(&at_once, 0, in_steps.data, in_steps.size));
        free(at_once.data);
        free(in_steps.data);
    }
    return 0;
}

void fuzz_seeds(void) {
    static const char *const seeds[] = {
        "GET /v1/files/\xC3\xA9?a=b HTTP/1.0\nHost: x\nConnection: keep-alive\n\n",
        "PUT http://x/a HTTP/1.1\r\nContent-Length: 3 \r\nX:\r\n\r\nnewBREW * HTTP/1.1\r\n\r\n",
        "POST /a HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n3;a=b\r\nnew\r\n0\r\nX: y\r\n\r\n",
        "GET / HTTP/1.1\r\nConnection: upgrade\r\nUpgrade: h2c\r\n\r\n",
        "DELETE /a HTTP/1.1\r\nIf-Match: \"x\",\r\n \"y\"\r\n\r\n"};
    for (size_t i = 0; i < sizeof seeds / sizeof *seeds; i++) {
        fuzz_seed(seeds[i], strlen(seeds[i]));
    }
}
