#include "transfer.h"

#include "common/minmax.h"
#include "parse/fail.h"
#include "parse/url.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/random.h>

#define REDIRECTS_MAX 10U
#define FIRST_DELAY_MS 100U
#define DELAY_MAX_MS 10000U
/* A request that brought this much was no failure, so a long range survives many cuts. */
#define PROGRESS_MIN 16384U

static bool is_own_origin(const rax_target *target, const char *url) {
    char *origin = rax_url_origin(url);
    const bool own = origin != NULL && strcasecmp(origin, target->origin) == 0;
    free(origin);
    return own;
}

bool rax_transfer_prepare(rax_transfer *transfer, const rax_route *route) {
    const rax_target *target = route->target;
    if (transfer->url == NULL && route->shortcut != NULL && !transfer->left_shortcut) {
        transfer->url = strdup(route->shortcut);
        transfer->on_shortcut = true;
    }
    const char *url = transfer->url;
    return rax_request_prepare(&transfer->request, target, url != NULL ? url : target->url,
                               url == NULL || is_own_origin(target, url));
}

/* Returns false, as rax_transfer_advance then does. */
static bool give_up(rax_request *request, int number, const char *cause) {
    rax_remote_fail(&request->error, number, cause);
    request->verdict = RAX_VERDICT_FAIL;
    return false;
}

static bool follow_redirect(rax_transfer *transfer, const rax_target *target) {
    rax_request *request = &transfer->request;
    char *location = NULL;
    if (rax_curl.easy_getinfo(request->handle, CURLINFO_REDIRECT_URL, &location) != CURLE_OK ||
        location == NULL) {
        request->verdict = RAX_VERDICT_FAIL;
        return false;
    }
    const rax_scheme from = rax_url_scheme(transfer->url != NULL ? transfer->url : target->url);
    const rax_scheme to = rax_url_scheme(location);
    if (to != RAX_SCHEME_HTTPS && to != from) {
        return give_up(request, EPROTO,
                       to == RAX_SCHEME_HTTP ? "the server redirects from https to http"
                                             : "the server redirects to a URL that is not HTTP");
    }
    if (++transfer->redirects > REDIRECTS_MAX) {
        return give_up(request, ELOOP, "the server redirects too many times");
    }
    free(transfer->url);
    transfer->url = strdup(location);
    return transfer->url != NULL || give_up(request, ENOMEM, "allocation failed");
}

/* What a redirect gave may be a signed URL that has expired, or a mirror that is down. The target
 * can give another, so the transfer starts again there, once. */
static bool leave_shortcut(rax_transfer *transfer, rax_route *route) {
    if (!transfer->on_shortcut) {
        return false;
    }
    free(route->shortcut);
    free(transfer->url);
    route->shortcut = transfer->url = NULL;
    transfer->on_shortcut = transfer->has_stalled = false;
    transfer->left_shortcut = true;
    transfer->redirects = transfer->failures = 0;
    return true;
}

/* Doubles with each failure. The random part keeps requests that failed together apart. */
static uint64_t choose_delay(const rax_transfer *transfer) {
    uint16_t random = 0;
    if (getrandom(&random, sizeof random, GRND_NONBLOCK) < 0) {
        random = 0;
    }
    const uint64_t delay = (uint64_t)FIRST_DELAY_MS << rax_min(transfer->failures - 1, 16);
    const uint64_t asked = 1000 * rax_min(transfer->request.reply.retry_after, DELAY_MAX_MS);
    return rax_min(rax_max(delay + delay / 2 * random / UINT16_MAX, asked), DELAY_MAX_MS);
}

static bool try_again(rax_transfer *transfer, rax_route *route, bool stalled, uint64_t *delay_ms) {
    rax_request *request = &transfer->request;
    if (request->error.system_error == EBUSY) {
        route->connections = (route->connections + 1) / 2;
    }
    /* A stall has already taken long, so it is tried only once more. */
    if (++transfer->failures >= route->target->attempts || (stalled && transfer->has_stalled)) {
        request->verdict = RAX_VERDICT_FAIL;
        return false;
    }
    transfer->has_stalled |= stalled;
    *delay_ms = choose_delay(transfer);
    return true;
}

/* Bytes may be joined only if all of them are known to be of one version. */
static void keep_progress(rax_transfer *transfer) {
    rax_request *request = &transfer->request;
    if (request->query.version == NULL) {
        return;
    }
    request->query.offset += request->got;
    request->query.length -= request->got;
    request->dst += request->got;
    if (request->got >= PROGRESS_MIN) {
        transfer->failures = 0;
        transfer->has_stalled = false;
    }
}

static void learn_from_success(const rax_transfer *transfer, rax_route *route) {
    route->connections += route->connections < route->target->connections;
    if (transfer->redirects > 0 && transfer->url != NULL) {
        free(route->shortcut);
        route->shortcut = strdup(transfer->url);
    }
}

static bool act_on_verdict(rax_transfer *transfer, rax_route *route, bool stalled,
                           uint64_t *delay_ms) {
    rax_request *request = &transfer->request;
    if (request->verdict == RAX_VERDICT_REDIRECT) {
        return follow_redirect(transfer, route->target);
    }
    if (request->verdict == RAX_VERDICT_FAIL) {
        return false;
    }
    keep_progress(transfer);
    if (request->verdict == RAX_VERDICT_RETRY) {
        return try_again(transfer, route, stalled, delay_ms);
    }
    learn_from_success(transfer, route);
    if (request->query.version == NULL || request->query.length == 0) {
        return false;
    }
    /* Some servers limit the size of a range. */
    return request->got >= PROGRESS_MIN || ++transfer->failures < route->target->attempts ||
           give_up(request, EPROTO, "the server sends too little of each range");
}

bool rax_transfer_advance(rax_transfer *transfer, rax_route *route, CURLcode code,
                          uint64_t *delay_ms) {
    rax_request_conclude(&transfer->request, code);
    *delay_ms = 0;
    return act_on_verdict(transfer, route, code == CURLE_OPERATION_TIMEDOUT, delay_ms) ||
           (transfer->request.verdict == RAX_VERDICT_FAIL && leave_shortcut(transfer, route));
}
