#include "http/listener.h"

#include "base/io.h"
#include "base/settings.h"
#include "common/message.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define UNIX_PREFIX "unix:"

typedef union address {
    struct sockaddr any;
    struct sockaddr_in four;
    struct sockaddr_in6 six;
    struct sockaddr_un local;
} address;

static int open_socket(const address *where) {
    return socket(where->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static bool is_abandoned(const address *where) {
    struct stat info;
    if (lstat(where->local.sun_path, &info) != 0 || !S_ISSOCK(info.st_mode)) {
        return false;
    }
    const int probe = open_socket(where);
    const bool refused = probe >= 0 && connect(probe, &where->any, sizeof where->local) != 0 &&
                         errno == ECONNREFUSED;
    io_close(probe);
    return refused;
}

static bool bind_unix(listener *self, const char *path) {
    address where = {.local.sun_family = AF_UNIX};
    if (*path == '\0' || strlen(path) >= sizeof where.local.sun_path) {
        cli_usage_error("a socket's path takes 1 to %zu bytes", sizeof where.local.sun_path - 1);
    }
    memcpy(where.local.sun_path, path, strlen(path));
    if (is_abandoned(&where)) {
        unlink(path);
    }
    self->fd = open_socket(&where);
    if (self->fd < 0 || bind(self->fd, &where.any, sizeof where.local) != 0 ||
        lstat(path, &self->file) != 0) {
        return false;
    }
    self->path = path;
    snprintf(self->address, sizeof self->address, UNIX_PREFIX "%s", path);
    return true;
}

/* No name is looked up, so what is checked for loopback is what is bound. */
static bool parse_address(const char *text, authority *named, address *where) {
    if (!authority_parse(text, named) || named->port < 0) {
        return false;
    }
    if (strcmp(named->host, "localhost") == 0) {
        memcpy(named->host, "127.0.0.1", sizeof "127.0.0.1");
    }
    const in_port_t port = htons((uint16_t)named->port);
    where->four = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = port};
    if (inet_pton(AF_INET, named->host, &where->four.sin_addr) == 1) {
        return true;
    }
    where->six = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = port};
    return inet_pton(AF_INET6, named->host, &where->six.sin6_addr) == 1;
}

static bool bind_tcp(listener *self, const char *text) {
    authority named;
    address where;
    if (!parse_address(text, &named, &where)) {
        cli_usage_error("--listen takes unix:PATH or HOST:PORT, where HOST is localhost or an IP "
                        "address, not '%s'",
                        text);
    }
    self->on_loopback = host_is_loopback(named.host);
    if (!self->on_loopback && !settings.has_token) {
        cli_usage_error("%s is not a loopback address, so it needs --token-file", named.host);
    }
    const bool six = where.any.sa_family == AF_INET6;
    socklen_t size = six ? sizeof where.six : sizeof where.four;
    const int on = 1;
    self->fd = open_socket(&where);
    if (self->fd < 0 || setsockopt(self->fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        setsockopt(self->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0 ||
        bind(self->fd, &where.any, size) != 0 || getsockname(self->fd, &where.any, &size) != 0) {
        return false;
    }
    snprintf(self->address, sizeof self->address, six ? "http://[%.64s]:%d" : "http://%.64s:%d",
             named.host, ntohs(six ? where.six.sin6_port : where.four.sin_port));
    return true;
}

bool listener_open(listener *self) {
    const char *text = settings.listen;
    *self = (listener){.fd = -1};
    const bool bound = strncmp(text, UNIX_PREFIX, strlen(UNIX_PREFIX)) == 0
                           ? bind_unix(self, text + strlen(UNIX_PREFIX))
                           : bind_tcp(self, text);
    return (bound && listen(self->fd, SOMAXCONN) == 0) ||
           cli_fail_system(text, "cannot listen", errno);
}

void listener_close(listener *self) {
    /* Another server may have taken the path. */
    struct stat now;
    if (self->path && lstat(self->path, &now) == 0 && now.st_dev == self->file.st_dev &&
        now.st_ino == self->file.st_ino) {
        unlink(self->path);
    }
    io_close(self->fd);
    self->fd = -1;
    self->path = NULL;
}
