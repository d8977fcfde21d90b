#include "routes/routes.h"

#include "base/settings.h"
#include "parse/field.h"

static const route *const table[][METHODS] = {[RESOURCE_HEALTH] = {[METHOD_GET] = &health_route},
                                              [RESOURCE_METRICS] = {[METHOD_GET] = &metrics_route},
                                              [RESOURCE_ENCODE] = {[METHOD_POST] = &encode_route},
                                              [RESOURCE_DECODE] = {[METHOD_POST] = &decode_route},
                                              [RESOURCE_FILES] = {[METHOD_GET] = &files_route},
                                              [RESOURCE_FILE] = {[METHOD_GET] = &read_route,
                                                                 [METHOD_PUT] = &replace_route,
                                                                 [METHOD_POST] = &append_route,
                                                                 [METHOD_DELETE] = &delete_route}};

static const route *choose_reading(const request *self) {
    const unsigned given = self->target.query.given;
    if (given & (QUERY_INFO | QUERY_LIST)) {
        return given & QUERY_INFO ? &info_route : &members_route;
    }
    return (given & QUERY_FOLLOW) && self->method == METHOD_GET ? &follow_route : &read_route;
}

static bool refuse_method(request *self, const char *cause) {
    const resource where = self->target.resource;
    const char *allowed = table[where][METHOD_GET] ? "GET, HEAD" : "POST";
    if (where == RESOURCE_FILE && settings.writable) {
        allowed = "GET, HEAD, PUT, POST, DELETE";
    }
    fault_set(&self->fault, HTTP_METHOD_NOT_ALLOWED, "%s", cause);
    reply_fault(self);
    reply_field(self, "Allow", allowed);
    return false;
}

/* Ignoring either field would store other bytes than the client means. */
static bool check_body(request *self) {
    const fields *given = &self->fields;
    if (given->content_range) {
        return fault_set(&self->fault, HTTP_BAD_REQUEST, "a body cannot have a Content-Range");
    }
    return !given->content_encoding || field_equals(given->content_encoding, "identity") ||
           fault_set(&self->fault, HTTP_UNSUPPORTED_MEDIA_TYPE,
                     "a body cannot have a Content-Encoding");
}

/* A malformed If-None-Match would match nothing, and so allow the write that it was to prevent. */
static bool check_write(request *self) {
    const char *field = self->fields.conditions.none_match;
    return !field || conditions_is_tag_list(field) ||
           fault_set(&self->fault, HTTP_BAD_REQUEST,
                     "If-None-Match is neither * nor a list of quoted tags");
}

bool routes_find(request *self) {
    const resource where = self->target.resource;
    if (where == RESOURCE_UNKNOWN) {
        return fault_set(&self->fault, HTTP_NOT_FOUND, "no such route");
    }
    const route *found = table[where][self->method == METHOD_HEAD ? METHOD_GET : self->method];
    if (!found) {
        return refuse_method(self, "the route does not take this method");
    }
    if (found == &read_route) {
        found = choose_reading(self);
    } else if (where == RESOURCE_FILE && !settings.writable) {
        return refuse_method(self, "the server is read-only (--writable)");
    } else if (where == RESOURCE_FILE && !check_write(self)) {
        return false;
    }
    const unsigned unwanted = self->target.query.given & ~found->parameters;
    if (unwanted) {
        return fault_set(&self->fault, HTTP_BAD_REQUEST, "the parameter %s does not apply here",
                         query_key_name(unwanted));
    }
    self->route = found;
    return !found->take || check_body(self);
}

rax_encode_options routes_encode_options(const request *self) {
    const query *asked = &self->target.query;
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = asked->codec;
    options.level = asked->level;
    options.threads = (uint32_t)settings.encode_threads;
    options.flags = (asked->given & QUERY_TAR ? RAX_ENCODE_TAR : 0) |
                    (asked->given & QUERY_IGNORE_ZEROS ? RAX_ENCODE_IGNORE_ZEROS : 0);
    return options;
}

bool routes_admit_text(request *self) {
    const rax_encode_options options = routes_encode_options(self);
    return rax_encode_options_check(&options) == RAX_OK ||
           fault_library(&self->fault, HTTP_BAD_REQUEST);
}
