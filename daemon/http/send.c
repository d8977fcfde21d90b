#include "http/send.h"

#include "base/phase.h"
#include "http/metrics.h"
#include "http/reply.h"

#include <inttypes.h>
#include <string.h>
#include <sys/socket.h>

static const char *reason_phrase(http_status status) {
    static const char *const phrases[] = {
        [HTTP_OK] = "OK",
        [HTTP_CREATED] = "Created",
        [HTTP_NO_CONTENT] = "No Content",
        [HTTP_PARTIAL_CONTENT] = "Partial Content",
        [HTTP_NOT_MODIFIED] = "Not Modified",
        [HTTP_BAD_REQUEST] = "Bad Request",
        [HTTP_UNAUTHORIZED] = "Unauthorized",
        [HTTP_FORBIDDEN] = "Forbidden",
        [HTTP_NOT_FOUND] = "Not Found",
        [HTTP_METHOD_NOT_ALLOWED] = "Method Not Allowed",
        [HTTP_REQUEST_TIMEOUT] = "Request Timeout",
        [HTTP_CONFLICT] = "Conflict",
        [HTTP_PRECONDITION_FAILED] = "Precondition Failed",
        [HTTP_CONTENT_TOO_LARGE] = "Content Too Large",
        [HTTP_URI_TOO_LONG] = "URI Too Long",
        [HTTP_UNSUPPORTED_MEDIA_TYPE] = "Unsupported Media Type",
        [HTTP_RANGE_NOT_SATISFIABLE] = "Range Not Satisfiable",
        [HTTP_UNPROCESSABLE_CONTENT] = "Unprocessable Content",
        [HTTP_FIELDS_TOO_LARGE] = "Request Header Fields Too Large",
        [HTTP_INTERNAL_ERROR] = "Internal Server Error",
        [HTTP_NOT_IMPLEMENTED] = "Not Implemented",
        [HTTP_UNAVAILABLE] = "Service Unavailable",
        [HTTP_VERSION_NOT_SUPPORTED] = "HTTP Version Not Supported",
        [HTTP_INSUFFICIENT_STORAGE] = "Insufficient Storage"};
    return phrases[status] ? phrases[status] : "";
}

static const char *date_now(void) {
    static _Thread_local time_t formatted;
    static _Thread_local char text[DATE_SIZE];
    const time_t now = time(NULL);
    if (now != formatted) {
        formatted = now;
        date_format(now, text);
    }
    return text;
}

/* `connection_field` is a whole line, or empty. */
static struct iovec format_head(const reply *sent, const char *connection_field,
                                char text[REPLY_HEAD_SIZE]) {
    char *at = text + snprintf(text, REPLY_HEAD_SIZE, "HTTP/1.1 %d %s\r\nDate: %s\r\n%s",
                               (int)sent->status, reason_phrase(sent->status), date_now(),
                               connection_field);
    at = mempcpy(at, sent->fields, sent->fields_size);
    const size_t room = REPLY_HEAD_SIZE - (size_t)(at - text);
    if (sent->size == BODY_SIZE_UNKNOWN) {
        at = stpcpy(at, "Transfer-Encoding: chunked\r\n");
    } else if (sent->status != HTTP_NO_CONTENT) {
        at += snprintf(at, room, "Content-Length: %" PRIu64 "\r\n", sent->size);
    }
    return (struct iovec){text, (size_t)(stpcpy(at, "\r\n") - text)};
}

static struct iovec constant(const char *text) {
    return (struct iovec){(void *)text, strlen(text)};
}

void send_continue(connection *client) {
    client->output[OUTPUT_FRAMING] = constant("HTTP/1.1 100 Continue\r\n\r\n");
}

/* Adds the block that is ready, after whatever framing is there. */
static void add_block(connection *client) {
    reply *sent = &client->request->reply;
    if (sent->size == BODY_SIZE_UNKNOWN) {
        struct iovec *framing = &client->output[OUTPUT_FRAMING];
        framing->iov_base = client->framing;
        framing->iov_len += (size_t)snprintf(client->framing + framing->iov_len,
                                             sizeof client->framing - framing->iov_len, "%zx\r\n",
                                             sent->unsent.size);
        client->output[OUTPUT_ENDING] = constant("\r\n");
    }
    client->output[OUTPUT_BODY] = (struct iovec){(void *)sent->unsent.data, sent->unsent.size};
    metrics.sent_bytes += sent->unsent.size;
    sent->size_sent += sent->unsent.size;
    sent->is_over = sent->size_sent == sent->size;
    sent->unsent.size = 0;
}

void send_begin(connection *client) {
    request *self = client->request;
    reply *sent = &self->reply;
    if (!sent->is_set) {
        reply_fault(self);
    }
    if (!self->received || server_phase != PHASE_SERVING) {
        self->keep_alive = false;
        client->lingers = true;
    }
    /* Stray bytes after a last request must not cost the client the reply to a write. */
    client->lingers |=
        !self->keep_alive && self->method != METHOD_GET && self->method != METHOD_HEAD;
    const char *persistence = self->can_chunk ? "" : "Connection: Keep-Alive\r\n";
    client->output[OUTPUT_FRAMING] = format_head(
        sent, self->keep_alive ? persistence : "Connection: close\r\n", client->framing);
    client->state = CONNECTION_SENDING;
    connection_extend(client);
    sent->is_begun = true;
    sent->is_over =
        self->method == METHOD_HEAD || sent->status == HTTP_NOT_MODIFIED || sent->size == 0;
    if (!sent->is_over && sent->flow == SOURCE_READY) {
        add_block(client);
    }
}

static void end_request(connection *client) {
    client->state = client->request->keep_alive ? CONNECTION_RECEIVING : CONNECTION_CLOSED;
    request_end(client->request);
    client->request = NULL;
    message_start(&client->parser);
}

static void fetch_step(request *self) {
    reply_fetch(self, true);
}

void send_next(connection *client) {
    reply *sent = &client->request->reply;
    if (sent->is_over) {
        end_request(client);
        return;
    }
    if (sent->flow == SOURCE_READY && sent->unsent.size == 0) {
        reply_fetch(client->request, false);
    }
    if (sent->flow == SOURCE_READY) {
        add_block(client);
    } else if (sent->flow == SOURCE_SLOW) {
        connection_defer(client, fetch_step);
    } else if (sent->flow == SOURCE_IDLE) {
        client->state = CONNECTION_WAITING;
    } else if (sent->flow == SOURCE_END && sent->size == BODY_SIZE_UNKNOWN) {
        client->output[OUTPUT_ENDING] = constant("0\r\n\r\n");
        sent->is_over = true;
    } else {
        /* The client sees a body that stops short of its length or of its last chunk. */
        metrics.aborted_replies++;
        client->state = CONNECTION_CLOSED;
    }
}

void send_directly(int fd, method asked, const fault *why) {
    request refused = {.fault = *why};
    reply_fault(&refused);
    char head[REPLY_HEAD_SIZE];
    struct iovec parts[] = {format_head(&refused.reply, "Connection: close\r\n", head),
                            {refused.reply.bytes, refused.reply.unsent.size}};
    const struct msghdr both = {.msg_iov = parts, .msg_iovlen = asked == METHOD_HEAD ? 1 : 2};
    sendmsg(fd, &both, MSG_DONTWAIT | MSG_NOSIGNAL);
}
