/* The fields that say who is asking: Host, Origin and Authorization. */
#ifndef RAXD_PARSE_ACCESS_H
#define RAXD_PARSE_ACCESS_H

#include <stdbool.h>
#include <stddef.h>

#define HOST_SIZE 256
#define TOKEN_MAX 512

typedef struct authority {
    char host[HOST_SIZE]; /* In lower case, without brackets. */
    int port;             /* -1 if there is none. */
} authority;

/* HOST[:PORT], with an IPv6 address in brackets. */
bool authority_parse(const char *text, authority *result);

/* Whether `host` means this machine whatever DNS says: localhost or a loopback address. */
bool host_is_loopback(const char *host);

/* Whether the Origin field is that of a page served from `host`. */
bool origin_is_same(const char *field, const authority *host);

typedef struct token {
    unsigned char bytes[TOKEN_MAX]; /* Padded with zeros. */
} token;

/* Takes visible ASCII with white space around it, and perhaps a byte order mark in front. */
bool token_parse(const char *text, size_t size, token *result);

/* Whether the Authorization field bears `secret`. The time taken does not depend on `secret`. */
bool token_matches(const char *field, const token *secret);

#endif
