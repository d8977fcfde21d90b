#include "background.h"
#include "session.h"

#include "common/message.h"
#include "files/reader.h"
#include "files/url.h"

#include <errno.h>
#include <getopt.h>
#include <rax/remote.h>
#include <stdlib.h>
#include <sys/resource.h>

static const char help[] =
    "Usage: rax-mount [OPTION]... SOURCE MOUNTPOINT\n"
    "Show rax files as their text, read-only: X.rax appears as X.\n"
    "SOURCE is a file, a folder, or an http, https or s3 URL.\n"
    "It returns once mounted. End it with: fusermount3 -u MOUNTPOINT\n"
    "\n"
    "  -f, --foreground       stay in the foreground, and report on standard error\n"
    "      --members          show a tar that has a member table as its tree\n"
    "      --unfinished       give no error at the end of a file that was cut short\n"
    "      --allow-other      let in other users, as far as the source does\n"
    "      --max-memory SIZE  for all files together (default 2G)\n"
    "      --cache-size SIZE  the part of that kept between reads (default 512M)\n"
    "  -T, --threads N        decode a file ahead of its reader with up to N threads\n"
    "                         (default, or 0: all cores)\n"
    "  -h, --help             show this help\n"
    "  -V, --version          show the version\n"
    "\n"
    "Exit status: 0 for success, 1 for a failure, 2 for bad usage.\n";

enum { MEMBERS = 256, UNFINISHED, ALLOW_OTHER, MAX_MEMORY, CACHE_SIZE };

/* Returns whether to stay in the foreground. */
static bool take_options(int argc, char **argv, mount_settings *settings) {
    static const struct option options[] = {{"foreground", no_argument, NULL, 'f'},
                                            {"members", no_argument, NULL, MEMBERS},
                                            {"unfinished", no_argument, NULL, UNFINISHED},
                                            {"allow-other", no_argument, NULL, ALLOW_OTHER},
                                            {"max-memory", required_argument, NULL, MAX_MEMORY},
                                            {"cache-size", required_argument, NULL, CACHE_SIZE},
                                            {"threads", required_argument, NULL, 'T'},
                                            {"help", no_argument, NULL, 'h'},
                                            {"version", no_argument, NULL, 'V'},
                                            {0}};
    bool foreground = false;
    for (int option; (option = getopt_long(argc, argv, ":fT:hV", options, NULL)) != -1;) {
        switch (option) {
        case 'f':
            foreground = true;
            break;
        case MEMBERS:
            settings->members = true;
            break;
        case UNFINISHED:
            settings->unfinished = true;
            break;
        case ALLOW_OTHER:
            settings->allow_other = true;
            break;
        case MAX_MEMORY:
            settings->max_memory = cli_size_flag("--max-memory", optarg, MOUNT_MEMORY_MIN);
            break;
        case CACHE_SIZE:
            settings->cache_size = cli_size_flag("--cache-size", optarg, 1);
            break;
        case 'T':
            settings->threads = (uint32_t)cli_number_flag("-T", optarg, 0, CLI_THREADS_MAX);
            break;
        case 'h':
            cli_exit_with_help(help);
        case 'V':
            cli_exit_with_version();
        default:
            cli_option_error(option, argv);
        }
    }
    return foreground;
}

/* libfuse needs the path again to unmount, when the working folder has changed. */
static bool resolve_mount_point(const char *given, char path[PATH_MAX]) {
    struct stat info;
    if (!realpath(given, path) || stat(path, &info) != 0) {
        return cli_fail_system(given, "cannot mount", errno);
    }
    return S_ISDIR(info.st_mode) || cli_fail_system(given, "cannot mount", ENOTDIR);
}

/* Each file that any program has open through the mount takes a descriptor here. */
static void allow_many_files(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

int main(int argc, char **argv) {
    cli_start("rax-mount");
    cli_hide_secrets(argv);
    mount_settings settings = {.max_memory = (uint64_t)2 << 30, .cache_size = (uint64_t)512 << 20};
    const bool foreground = take_options(argc, argv, &settings);
    if (argc - optind != 2) {
        cli_usage_error("give a SOURCE and a MOUNTPOINT");
    }
    settings.source = argv[optind];
    settings.threads = cli_thread_count(settings.threads);
    if (settings.allow_other && rax_is_url(settings.source)) {
        cli_usage_error(
            "--allow-other does not go with a URL, since it cannot tell who may read it");
    }
    char mount_point[PATH_MAX];
    if (!resolve_mount_point(argv[optind + 1], mount_point)) {
        return CLI_EXIT_FAILURE;
    }
    allow_many_files();
    if (!foreground) {
        mount_fork();
    }
    mount_fs *fs = mount_fs_create(&settings);
    if (!fs) {
        return CLI_EXIT_FAILURE;
    }
    const bool served = mount_serve(fs, mount_point, settings.allow_other, mount_detach);
    mount_fs_destroy(fs);
    return served ? CLI_EXIT_OK : CLI_EXIT_FAILURE;
}
