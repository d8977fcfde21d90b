/* The command line. It is read once, before any thread starts. */
#ifndef RAXD_BASE_SETTINGS_H
#define RAXD_BASE_SETTINGS_H

#include "parse/access.h"

#include <stdint.h>

#define ALLOWED_HOSTS_MAX 16

typedef struct daemon_settings {
    const char *root, *listen, *spool;
    bool writable, verbose, has_token;
    token token;
    size_t allowed_host_count;
    authority allowed_hosts[ALLOWED_HOSTS_MAX];
    uint64_t threads, encode_threads;
    uint64_t max_connections, max_encoders, max_decoders, max_writers, max_open;
    uint64_t max_body, max_decoded, max_spool, max_memory, cache_size;
    uint64_t idle_timeout, queue_timeout, drain_timeout, finish_after; /* In microseconds. */
} daemon_settings;

extern daemon_settings settings;

/* Exits if the arguments are wrong, or ask only for help. */
void settings_read(int argc, char **argv);

#endif
