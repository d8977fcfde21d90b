#include "base/settings.h"

#include "base/clock.h"
#include "common/message.h"
#include "common/parse.h"
#include "common/resources.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MIB (UINT64_C(1) << 20)
#define GIB (UINT64_C(1) << 30)
#define THREADS_MAX 256
#define COUNT_MAX 1000000
#define SECONDS_MAX 1000000

static const char help[] =
    "Usage: raxd --root DIR [OPTION...]\n"
    "Serve the rax files in DIR over HTTP, and encode and decode for clients.\n"
    "\n"
    "      --root DIR            NAME is stored as DIR/NAME.rax\n"
    "      --listen HOST:PORT    default 127.0.0.1:7290; port 0 picks a free one\n"
    "      --listen unix:PATH    listen on a Unix socket\n"
    "      --writable            allow PUT, POST and DELETE on files\n"
    "      --token-file FILE     require this bearer token; needed beyond loopback\n"
    "      --allow-host NAME     accept NAME in the Host field; repeatable\n"
    "      --spool DIR           for bodies that wait; default $TMPDIR or /var/tmp\n"
    "  -v, --verbose             log every request\n"
    "      --threads N           event threads; default: one for each core\n"
    "      --encode-threads N    threads of each PUT or /v1/encode; default 1\n"
    "\n"
    "Limits (sizes take K, M, G or T; times are seconds, with any fraction):\n"
    "      --max-connections N   default 1024\n"
    "      --max-encoders N      bodies encoded at once; default 8\n"
    "      --max-decoders N      bodies decoded at once; default 8\n"
    "      --max-writers N       files with a warm encoder; default 64\n"
    "      --max-open N          files kept open for reading; default 256\n"
    "      --max-body SIZE       of a request; default 64G\n"
    "      --max-decoded SIZE    of a reply to /v1/decode; default 4G\n"
    "      --max-spool SIZE      of all spooled bodies together; default 16G\n"
    "      --max-memory SIZE     for all reading and decoding; default 2G\n"
    "      --cache-size SIZE     the part of that kept between reads; default 512M\n"
    "      --idle-timeout TIME   drop a client that is silent this long; default 60\n"
    "      --queue-timeout TIME  wait this long for an encoder or decoder; default 3\n"
    "      --finish-after TIME   finish a file this long after an append; default 1\n"
    "      --drain-timeout TIME  let requests run this long after SIGTERM; default 10\n"
    "\n"
    "Other options:\n"
    "  -h, --help                show this help\n"
    "  -V, --version             show the version\n"
    "\n"
    "Routes:\n"
    "  GET /v1/files             list the files\n"
    "  GET /v1/files/NAME        read, with Range, or ?range= ?lines= ?member=\n"
    "                            ?list=1 ?follow=1 ?info=1\n"
    "  PUT /v1/files/NAME        replace, with ?codec= ?level= ?tar=1\n"
    "  POST /v1/files/NAME       append, with ?codec= ?level=\n"
    "  DELETE /v1/files/NAME     delete\n"
    "  POST /v1/encode           encode the body, with the parameters of PUT\n"
    "  POST /v1/decode           decode the body\n"
    "  GET /healthz, /metrics    health as JSON; counters for Prometheus\n";

daemon_settings settings = {.listen = "127.0.0.1:7290"};

typedef enum number_kind { THREADS, COUNT, SIZE, TIME } number_kind;

static const struct number {
    const char *name;
    number_kind kind;
    uint64_t *value;
    uint64_t initial;
} numbers[] = {
    {"threads", THREADS, &settings.threads, 0},
    {"encode-threads", THREADS, &settings.encode_threads, 1},
    {"max-connections", COUNT, &settings.max_connections, 1024},
    {"max-encoders", COUNT, &settings.max_encoders, 8},
    {"max-decoders", COUNT, &settings.max_decoders, 8},
    {"max-writers", COUNT, &settings.max_writers, 64},
    {"max-open", COUNT, &settings.max_open, 256},
    {"max-body", SIZE, &settings.max_body, 64 * GIB},
    {"max-decoded", SIZE, &settings.max_decoded, 4 * GIB},
    {"max-spool", SIZE, &settings.max_spool, 16 * GIB},
    {"max-memory", SIZE, &settings.max_memory, 2 * GIB},
    {"cache-size", SIZE, &settings.cache_size, 512 * MIB},
    {"idle-timeout", TIME, &settings.idle_timeout, 60 * SECOND},
    {"queue-timeout", TIME, &settings.queue_timeout, 3 * SECOND},
    {"finish-after", TIME, &settings.finish_after, SECOND},
    {"drain-timeout", TIME, &settings.drain_timeout, 10 * SECOND},
};

enum { ROOT = 256, LISTEN, WRITABLE, TOKEN_FILE, ALLOW_HOST, SPOOL, FIRST_NUMBER };

static const struct option others[] = {{"root", required_argument, NULL, ROOT},
                                       {"listen", required_argument, NULL, LISTEN},
                                       {"writable", no_argument, NULL, WRITABLE},
                                       {"token-file", required_argument, NULL, TOKEN_FILE},
                                       {"allow-host", required_argument, NULL, ALLOW_HOST},
                                       {"spool", required_argument, NULL, SPOOL},
                                       {"verbose", no_argument, NULL, 'v'},
                                       {"help", no_argument, NULL, 'h'},
                                       {"version", no_argument, NULL, 'V'}};

enum { NUMBERS = sizeof numbers / sizeof *numbers, OTHERS = sizeof others / sizeof *others };

static uint64_t read_time(const char *name, const char *text) {
    char *end;
    const double seconds = strtod(text, &end);
    if (*end != '\0' || !(seconds >= 0.001 && seconds <= SECONDS_MAX)) {
        cli_usage_error("--%s takes 0.001 to %d seconds, not '%s'", name, SECONDS_MAX, text);
    }
    return (uint64_t)(seconds * SECOND);
}

static uint64_t read_number(const struct number *number, const char *text) {
    uint64_t value;
    if (number->kind == TIME) {
        return read_time(number->name, text);
    }
    if (number->kind == SIZE) {
        if (!cli_parse_size(text, &value) || value == 0) {
            cli_usage_error("--%s takes a size such as 512M, not '%s'", number->name, text);
        }
        return value;
    }
    const uint64_t most = number->kind == THREADS ? THREADS_MAX : COUNT_MAX;
    if (!cli_parse_number(text, &value) || value == 0 || value > most) {
        cli_usage_error("--%s takes 1 to %" PRIu64 ", not '%s'", number->name, most, text);
    }
    return value;
}

static void read_token(const char *path) {
    char text[2 * TOKEN_MAX];
    FILE *file = fopen(path, "re");
    const size_t size = file ? fread(text, 1, sizeof text, file) : 0;
    if (!file || ferror(file)) {
        cli_fail_system(path, "cannot read the token", errno);
        exit(CLI_EXIT_FAILURE);
    }
    fclose(file);
    if (size == sizeof text || !token_parse(text, size, &settings.token)) {
        cli_fail(path, "the token must be one word of 1 to %d ASCII characters", TOKEN_MAX);
        exit(CLI_EXIT_FAILURE);
    }
    settings.has_token = true;
}

static void allow_host(const char *text) {
    if (settings.allowed_host_count == ALLOWED_HOSTS_MAX) {
        cli_usage_error("--allow-host may be given %d times at most", ALLOWED_HOSTS_MAX);
    }
    authority *allowed = &settings.allowed_hosts[settings.allowed_host_count++];
    if (!authority_parse(text, allowed) || allowed->port >= 0) {
        cli_usage_error("--allow-host takes a host without a port, not '%s'", text);
    }
}

static void read_option(int option, char **argv) {
    switch (option) {
    case ROOT:
        settings.root = optarg;
        break;
    case LISTEN:
        settings.listen = optarg;
        break;
    case WRITABLE:
        settings.writable = true;
        break;
    case TOKEN_FILE:
        read_token(optarg);
        break;
    case ALLOW_HOST:
        allow_host(optarg);
        break;
    case SPOOL:
        settings.spool = optarg;
        break;
    case 'v':
        settings.verbose = true;
        break;
    case 'h':
        cli_exit_with_help(help);
    case 'V':
        cli_exit_with_version();
    default:
        if (option < FIRST_NUMBER) {
            cli_option_error(option, argv);
        }
        const struct number *number = &numbers[option - FIRST_NUMBER];
        *number->value = read_number(number, optarg);
    }
}

/* /tmp comes last, since it is often memory. */
static const char *find_spool(void) {
    const char *folder = getenv("TMPDIR");
    if (folder && *folder) {
        return folder;
    }
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static void fill_defaults(void) {
    if (settings.threads == 0) {
        settings.threads = cli_thread_count(0);
    }
    if (!settings.spool) {
        settings.spool = find_spool();
    }
    if (access(settings.spool, W_OK | X_OK) != 0) {
        cli_fail_system(settings.spool, "warning: large bodies cannot be spooled (--spool)", errno);
    }
    if (settings.cache_size > settings.max_memory) {
        settings.cache_size = settings.max_memory;
    }
}

void settings_read(int argc, char **argv) {
    struct option options[OTHERS + NUMBERS + 1] = {0};
    for (int i = 0; i < OTHERS; i++) {
        options[i] = others[i];
    }
    for (int i = 0; i < NUMBERS; i++) {
        *numbers[i].value = numbers[i].initial;
        options[OTHERS + i] =
            (struct option){numbers[i].name, required_argument, NULL, FIRST_NUMBER + i};
    }
    for (int option; (option = getopt_long(argc, argv, ":vhV", options, NULL)) != -1;) {
        read_option(option, argv);
    }
    if (optind < argc) {
        cli_usage_error("unexpected argument '%s'", argv[optind]);
    }
    if (!settings.root) {
        cli_usage_error("--root DIR is needed");
    }
    fill_defaults();
}
