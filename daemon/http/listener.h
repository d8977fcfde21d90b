/* The socket that --listen names. */
#ifndef RAXD_HTTP_LISTENER_H
#define RAXD_HTTP_LISTENER_H

#include <stdbool.h>
#include <sys/stat.h>

typedef struct listener {
    int fd;
    bool on_loopback;
    const char *path; /* Of a Unix socket, or NULL. */
    struct stat file;
    char address[128]; /* For people, with the port that was picked. */
} listener;

/* Exits if the address is malformed, or needs a token that was not given. Reports other failures.
 */
bool listener_open(listener *self);

/* May be called twice. */
void listener_close(listener *self);

#endif
