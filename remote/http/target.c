#include "target.h"

#include "parse/fail.h"
#include "parse/s3.h"
#include "parse/url.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_TIMEOUT_SECONDS 20U
#define DEFAULT_ATTEMPTS 6U
#define DEFAULT_CONNECTIONS 64U
#define VARIABLE_MAX 1000000U
/* SHA-256 of no bytes, which is the body of a GET. */
#define EMPTY_BODY_HASH "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

/* The first that is set and not empty. `second` may be NULL. */
static const char *variable(const char *first, const char *second) {
    const char *value = secure_getenv(first);
    if ((value == NULL || *value == '\0') && second != NULL) {
        value = secure_getenv(second);
    }
    return value != NULL && *value != '\0' ? value : NULL;
}

/* `given` unless it is 0, else `unit` times the variable or the default. 0 if that is no number. */
static uint32_t choose_number(uint32_t given, const char *name, uint32_t usual, uint32_t unit) {
    const char *text = variable(name, NULL);
    if (given > 0 || text == NULL) {
        return given > 0 ? given : usual * unit;
    }
    const unsigned long value = strtoul(text, NULL, 10);
    return text[strspn(text, "0123456789")] == '\0' && value <= VARIABLE_MAX
               ? (uint32_t)value * unit
               : 0;
}

static rax_status choose_limits(rax_target *target, const rax_remote_options *options,
                                rax_error *error) {
    target->timeout_ms =
        choose_number(options->timeout_ms, "RAX_HTTP_TIMEOUT", DEFAULT_TIMEOUT_SECONDS, 1000);
    target->attempts = choose_number(options->attempts, "RAX_HTTP_ATTEMPTS", DEFAULT_ATTEMPTS, 1);
    target->connections =
        choose_number(options->connections, "RAX_HTTP_CONNECTIONS", DEFAULT_CONNECTIONS, 1);
    const char *fault =
        target->timeout_ms == 0    ? "RAX_HTTP_TIMEOUT takes seconds, from 1 to 1000000"
        : target->attempts == 0    ? "RAX_HTTP_ATTEMPTS takes a number from 1 to 1000000"
        : target->connections == 0 ? "RAX_HTTP_CONNECTIONS takes a number from 1 to 1000000"
                                   : NULL;
    return fault == NULL ? RAX_OK : rax_remote_misuse(error, fault);
}

static bool copy_string(char **copy, const char *string) {
    return string == NULL || (*copy = strdup(string)) != NULL;
}

bool rax_add_header(struct curl_slist **list, const char *name, const char *value) {
    char *line;
    if (asprintf(&line, "%s%s%s", name, value != NULL ? ": " : "", value != NULL ? value : "") <
        0) {
        return false;
    }
    struct curl_slist *longer = rax_curl.slist_append(*list, line);
    free(line);
    *list = longer != NULL ? longer : *list;
    return longer != NULL;
}

static CURLU *parse_url(const char *url) {
    CURLU *parsed = rax_curl.url();
    if (parsed != NULL &&
        rax_curl.url_set(parsed, CURLUPART_URL, url, CURLU_PATH_AS_IS) != CURLUE_OK) {
        rax_curl.url_cleanup(parsed);
        return NULL;
    }
    return parsed;
}

/* Leaves *copy NULL if the URL has no such part, which libcurl reports as `absent`. */
static bool copy_part(char **copy, CURLU *parsed, CURLUPart part, unsigned flags,
                      CURLUcode absent) {
    char *text = NULL;
    const CURLUcode code = rax_curl.url_get(parsed, part, &text, flags);
    const bool copied = (code == CURLUE_OK || code == absent) && copy_string(copy, text);
    rax_curl.free(text);
    return copied;
}

char *rax_url_origin(const char *url) {
    CURLU *parsed = parse_url(url);
    char *scheme = NULL, *host = NULL, *port = NULL, *origin = NULL;
    if (parsed == NULL || !copy_part(&scheme, parsed, CURLUPART_SCHEME, 0, CURLUE_OK) ||
        !copy_part(&host, parsed, CURLUPART_HOST, 0, CURLUE_OK) ||
        !copy_part(&port, parsed, CURLUPART_PORT, CURLU_DEFAULT_PORT, CURLUE_OK) ||
        asprintf(&origin, "%s://%s:%s", scheme, host, port) < 0) {
        origin = NULL;
    }
    free(scheme);
    free(host);
    free(port);
    rax_curl.url_cleanup(parsed);
    return origin;
}

/* The user and the password are kept apart, so that no relative redirect can inherit them. */
static rax_status split_url(rax_target *target, const char *url, rax_error *error) {
    CURLU *parsed = strcspn(rax_url_authority(url), "/") > 0 ? parse_url(url) : NULL;
    const bool split =
        parsed != NULL &&
        copy_part(&target->user, parsed, CURLUPART_USER, CURLU_URLDECODE, CURLUE_NO_USER) &&
        copy_part(&target->password, parsed, CURLUPART_PASSWORD, CURLU_URLDECODE,
                  CURLUE_NO_PASSWORD) &&
        rax_curl.url_set(parsed, CURLUPART_USER, NULL, 0) == CURLUE_OK &&
        rax_curl.url_set(parsed, CURLUPART_PASSWORD, NULL, 0) == CURLUE_OK &&
        copy_part(&target->url, parsed, CURLUPART_URL, 0, CURLUE_OK);
    rax_curl.url_cleanup(parsed);
    return split ? RAX_OK : rax_remote_misuse(error, "the URL is malformed");
}

static bool is_one_line(const char *text) {
    return text == NULL || strpbrk(text, "\r\n") == NULL;
}

/* Without keys, requests go unsigned, which suits a public bucket. */
static rax_status take_s3_keys(rax_target *target, const char *region, rax_error *error) {
    const char *id = variable("AWS_ACCESS_KEY_ID", NULL);
    const char *secret = variable("AWS_SECRET_ACCESS_KEY", NULL);
    const char *token = variable("AWS_SESSION_TOKEN", "AWS_SECURITY_TOKEN");
    if (id == NULL && secret == NULL) {
        return RAX_OK;
    }
    if (id == NULL || secret == NULL) {
        return rax_remote_misuse(error,
                                 "only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set");
    }
    if (!is_one_line(id) || !is_one_line(token)) {
        return rax_remote_misuse(error, "AWS_ACCESS_KEY_ID or AWS_SESSION_TOKEN has a line break");
    }
    char signature[sizeof "aws:amz::s3" + RAX_S3_REGION_MAX];
    snprintf(signature, sizeof signature, "aws:amz:%s:s3", region);
    const bool taken =
        copy_string(&target->user, id) && copy_string(&target->password, secret) &&
        copy_string(&target->signature, signature) &&
        rax_add_header(&target->headers, "x-amz-content-sha256", EMPTY_BODY_HASH) &&
        (token == NULL || rax_add_header(&target->headers, "x-amz-security-token", token));
    return taken ? RAX_OK : rax_remote_no_memory(error);
}

static rax_status locate_in_s3(rax_target *target, const char *url, const char *region,
                               rax_error *error) {
    region = region != NULL ? region : variable("AWS_REGION", "AWS_DEFAULT_REGION");
    region = region != NULL ? region : "us-east-1";
    const char *endpoint = variable("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL");
    const rax_status status = rax_s3_locate(url, endpoint, region, &target->url, error);
    return status == RAX_OK ? take_s3_keys(target, region, error) : status;
}

/* Each new connection may open it, and by then the working folder may be another. */
static bool copy_path(char **copy, const char *path) {
    char folder[PATH_MAX];
    if (path == NULL || *path == '/' || getcwd(folder, sizeof folder) == NULL) {
        return copy_string(copy, path);
    }
    if (asprintf(copy, "%s/%s", folder, path) < 0) {
        *copy = NULL;
    }
    return *copy != NULL;
}

static rax_status copy_options(rax_target *target, const rax_remote_options *options,
                               rax_error *error) {
    for (const char *const *line = options->headers; line != NULL && *line != NULL; line++) {
        if (!is_one_line(*line) || strchr(*line, ':') == NULL) {
            return rax_remote_misuse(error, "a header is not one line of the form NAME: VALUE");
        }
        if (!rax_add_header(&target->headers, *line, NULL)) {
            return rax_remote_no_memory(error);
        }
    }
    target->is_interrupted = options->is_interrupted;
    target->context = options->context;
    const char *file = options->ca_file;
    file = file == NULL && target->is_s3 ? variable("AWS_CA_BUNDLE", NULL) : file;
    file = file == NULL ? variable("CURL_CA_BUNDLE", "SSL_CERT_FILE") : file;
    const char *folder = options->ca_file == NULL ? variable("SSL_CERT_DIR", NULL) : NULL;
    return copy_path(&target->ca_file, file) && copy_path(&target->ca_folder, folder)
               ? choose_limits(target, options, error)
               : rax_remote_no_memory(error);
}

rax_status rax_target_init(rax_target *target, const char *url, const rax_remote_options *options,
                           const char *region, rax_error *error) {
    *target = (rax_target){.is_s3 = rax_url_scheme(url) == RAX_SCHEME_S3};
    const rax_status status =
        target->is_s3 ? locate_in_s3(target, url, region, error) : split_url(target, url, error);
    if (status != RAX_OK) {
        return status;
    }
    target->origin = rax_url_origin(target->url);
    return target->origin != NULL ? copy_options(target, options, error)
                                  : rax_remote_misuse(error, "the URL is malformed");
}

void rax_target_release(rax_target *target) {
    if (target->headers != NULL) {
        rax_curl.slist_free_all(target->headers);
    }
    free(target->url);
    free(target->origin);
    free(target->user);
    free(target->password);
    free(target->signature);
    free(target->ca_file);
    free(target->ca_folder);
    *target = (rax_target){0};
}
