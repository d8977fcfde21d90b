#include "parse/access.h"

#include "parse/field.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdint.h>

static bool is_name_character(char c) {
    return isalnum((unsigned char)c) || c == '-' || c == '.' || c == '_' || c == '~';
}

static bool take_host(const char **text, char host[HOST_SIZE]) {
    const bool bracketed = field_take(text, "[");
    size_t size = 0;
    for (; is_name_character(**text) || (bracketed && **text == ':'); ++*text) {
        if (size == HOST_SIZE - 1) {
            return false;
        }
        host[size++] = (char)tolower(**text);
    }
    host[size] = '\0';
    struct in6_addr address;
    return bracketed ? field_take(text, "]") && inet_pton(AF_INET6, host, &address) == 1 : size > 0;
}

bool authority_parse(const char *text, authority *result) {
    if (!take_host(&text, result->host)) {
        return false;
    }
    result->port = -1;
    if (field_take(&text, ":") && isdigit((unsigned char)*text)) {
        for (result->port = 0; isdigit((unsigned char)*text); text++) {
            result->port = result->port * 10 + (*text - '0');
            if (result->port > UINT16_MAX) {
                return false;
            }
        }
    }
    return field_is_blank(text);
}

bool host_is_loopback(const char *host) {
    struct in_addr four;
    if (inet_pton(AF_INET, host, &four) == 1) {
        return ntohl(four.s_addr) >> 24 == IN_LOOPBACKNET;
    }
    struct in6_addr six;
    if (inet_pton(AF_INET6, host, &six) == 1) {
        return IN6_IS_ADDR_LOOPBACK(&six);
    }
    return strcmp(host, "localhost") == 0 || strcmp(host, "localhost.") == 0;
}

bool origin_is_same(const char *field, const authority *host) {
    authority origin;
    return field_take(&field, "http://") && authority_parse(field, &origin) &&
           origin.port == host->port && strcmp(origin.host, host->host) == 0;
}

bool token_parse(const char *text, size_t size, token *result) {
    size_t at = size >= 3 && memcmp(text, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    while (at < size && isspace((unsigned char)text[at])) {
        at++;
    }
    while (size > at && isspace((unsigned char)text[size - 1])) {
        size--;
    }
    if (size == at || size - at > TOKEN_MAX) {
        return false;
    }
    *result = (token){0};
    for (size_t i = 0; i < size - at; i++) {
        result->bytes[i] = (unsigned char)text[at + i];
        if (!isgraph(result->bytes[i])) {
            return false;
        }
    }
    return true;
}

bool token_matches(const char *field, const token *secret) {
    token offered;
    if (!field_take(&field, "Bearer ") || !token_parse(field, strlen(field), &offered)) {
        return false;
    }
    /* Volatile, so that the compiler cannot stop at the first difference. */
    volatile unsigned difference = 0;
    for (size_t i = 0; i < TOKEN_MAX; i++) {
        difference |= (unsigned)(offered.bytes[i] ^ secret->bytes[i]);
    }
    return difference == 0;
}
