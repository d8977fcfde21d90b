#include "files/url.h"

#include "common/message.h"

#include <errno.h>
#include <stdatomic.h>
#include <string.h>

typedef struct kept_name {
    struct kept_name *earlier;
    char text[];
} kept_name;

/* Memory that lasts as long as the program, and is no leak to a sanitizer. */
static char *keep(size_t size) {
    static _Atomic(kept_name *) latest;
    kept_name *name = cli_resize(NULL, sizeof *name + size, 1);
    name->earlier = atomic_exchange(&latest, name);
    return name->text;
}

const char *cli_shown_name(const char *argument) {
    return rax_is_url(argument) ? rax_url_redact(argument, keep(strlen(argument) + 1)) : argument;
}

void cli_hide_secrets(char **argv) {
    for (; *argv; argv++) {
        if (rax_is_url(*argv)) {
            char *visible = *argv;
            const size_t size = strlen(visible) + 1;
            *argv = memcpy(keep(size), visible, size);
            rax_url_redact(*argv, memset(visible, 0, size));
        }
    }
}

rax_status cli_open_url(const char *url, bool quiet, rax_remote **remote) {
    rax_remote_options options = RAX_REMOTE_OPTIONS_INIT;
    const rax_status status = rax_remote_open(url, &options, remote);
    if (status != RAX_ERROR_IO || rax_last_error().system_error != EOPNOTSUPP) {
        return status;
    }
    if (!quiet) {
        cli_message(url, "%s; downloading the whole file", rax_last_error().cause);
    }
    options.flags = RAX_REMOTE_DOWNLOAD;
    return rax_remote_open(url, &options, remote);
}
