/* raxd: the codec, and a store of rax files, over HTTP. See docs/daemon.md. */
#include "base/encoding.h"
#include "base/settings.h"
#include "http/server.h"
#include "routes/prefetcher.h"
#include "routes/routes.h"
#include "store/store.h"

static bool serve(listener *listening) {
    if (!workers_start()) {
        return cli_fail(NULL, "cannot start a thread");
    }
    encodings_start();
    decoders_start();
    prefetchers_start();
    if (!store_start() || !server_run(listening, routes_find)) {
        return false;
    }
    const bool finished = store_stop();
    workers_stop();
    snapshots_stop();
    root_detach();
    return finished;
}

int main(int argc, char **argv) {
    cli_start("raxd");
    settings_read(argc, argv);
    server_block_signals();
    /* Binding comes first, so that a second server stops before it touches any file. */
    listener listening;
    const bool served = listener_open(&listening) && serve(&listening);
    listener_close(&listening);
    return served ? CLI_EXIT_OK : CLI_EXIT_FAILURE;
}
