#include "http/authorize.h"

#include "base/settings.h"
#include "parse/field.h"

static bool hosts_are_checked;

void authorize_start(bool on_loopback) {
    hosts_are_checked = on_loopback || settings.allowed_host_count > 0;
}

static bool is_allowed(const authority *host) {
    for (size_t i = 0; i < settings.allowed_host_count; i++) {
        if (strcmp(host->host, settings.allowed_hosts[i].host) == 0) {
            return true;
        }
    }
    return host_is_loopback(host->host);
}

/* A browser sends no Origin for an image or a script, but it does say which site asked. */
static bool is_from_elsewhere(const fields *given, const authority *known_host) {
    if (given->origin && !(known_host && origin_is_same(given->origin, known_host))) {
        return true;
    }
    return given->fetch_site && !field_equals(given->fetch_site, "none") &&
           !field_equals(given->fetch_site, "same-origin");
}

static bool check_site(request *self) {
    if (!self->fields.host && self->can_chunk) {
        return fault_set(&self->fault, HTTP_BAD_REQUEST, "the Host field is missing");
    }
    const char *named = self->target.authority ? self->target.authority : self->fields.host;
    authority host;
    const bool checked = hosts_are_checked && named;
    if (checked && !(authority_parse(named, &host) && is_allowed(&host))) {
        return fault_set(&self->fault, HTTP_FORBIDDEN, "this host is not allowed (--allow-host)");
    }
    return !is_from_elsewhere(&self->fields, checked ? &host : NULL) ||
           fault_set(&self->fault, HTTP_FORBIDDEN, "requests from web pages are not allowed");
}

static bool check_token(request *self) {
    const char *field = self->fields.authorization;
    return !settings.has_token || self->target.resource == RESOURCE_HEALTH ||
           (field && token_matches(field, &settings.token)) ||
           fault_set(&self->fault, HTTP_UNAUTHORIZED, "the bearer token is missing or wrong");
}

bool authorize_request(request *self) {
    return check_site(self) && check_token(self);
}
