#include "common/message.h"

#include "common/escape.h"
#include "common/io.h"
#include "common/parse.h"
#include "common/progress.h"

#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <rax/remote.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int cli_failure_status = CLI_EXIT_FAILURE;
static const char *program_name = "rax";
static _Thread_local bool silenced;

void cli_start(const char *program) {
    program_name = program;
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        /* Opened the wrong way round, so that using it still fails. */
        const int access = fd == STDIN_FILENO ? O_WRONLY : O_RDONLY;
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", access) != fd) {
            exit(cli_failure_status);
        }
    }
    cli_make_stdio_wait();
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_IGN);
}

void cli_silence_thread(bool silent) {
    silenced = silent;
}

/* A URL may have been given where only a path is taken, and has its secrets there too. */
static void print_name(const char *file) {
    char *redacted = NULL;
    if (rax_is_url(file)) {
        redacted = malloc(strlen(file) + 1);
        file = redacted ? rax_url_redact(file, redacted) : "a URL";
    }
    cli_write_escaped(stderr, file, strlen(file));
    fputs(": ", stderr);
    free(redacted);
}

CLI_PRINTF(2, 0) static void print(const char *file, const char *format, va_list arguments) {
    if (silenced) {
        return;
    }
    char text[1024];
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): misfires when given several files. */
    vsnprintf(text, sizeof text, format, arguments);
    flockfile(stderr);
    cli_progress_clear();
    fprintf(stderr, "%s: ", program_name);
    if (file) {
        print_name(file);
    }
    cli_write_escaped(stderr, text, strlen(text));
    fputc('\n', stderr);
    funlockfile(stderr);
}

void cli_message(const char *file, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print(file, format, arguments);
    va_end(arguments);
}

bool cli_fail(const char *file, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print(file, format, arguments);
    va_end(arguments);
    return false;
}

bool cli_fail_system(const char *file, const char *action, int system_error) {
    return cli_fail(file, "%s%s%s", action ? action : "", action ? ": " : "",
                    strerror(system_error));
}

const char *cli_describe(const rax_error *error, char text[CLI_DESCRIPTION_SIZE]) {
    const char *kind = rax_strerror(error->status);
    const char *cause = error->cause;
    if (error->system_error != 0) {
        kind = cause ? cause : kind;
        cause = strerror(error->system_error);
    }
    char place[40] = "";
    if (error->offset != RAX_NO_OFFSET) {
        snprintf(place, sizeof place, " at offset %" PRIu64, error->offset);
    }
    snprintf(text, CLI_DESCRIPTION_SIZE, "%s%s%s%s", kind, place, cause ? ": " : "",
             cause ? cause : "");
    return text;
}

bool cli_fail_library(const char *file) {
    const rax_error error = rax_last_error();
    char text[CLI_DESCRIPTION_SIZE];
    cli_message(file, "%s", cli_describe(&error, text));
    if (error.status == RAX_ERROR_TRUNCATED) {
        cli_message(file, "rax-dec --salvage recovers what is left; if the file is still being "
                          "written, rax-dec and rax-grep read it with --unfinished");
    } else if (error.status == RAX_ERROR_DAMAGED) {
        cli_message(file, "rax-dec --salvage recovers what is left");
    }
    return false;
}

void cli_usage_error(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print(NULL, format, arguments);
    va_end(arguments);
    fprintf(stderr, "Try '%s --help'.\n", program_name);
    exit(CLI_EXIT_USAGE);
}

void cli_option_error(int option, char *const *argv) {
    const char *word = argv[optind - 1];
    if (option == ':') {
        cli_usage_error("%s needs a value", word);
    }
    if (optopt > 0 && optopt < 256 && strncmp(word, "--", 2) != 0) {
        cli_usage_error("unknown option -%c", optopt);
    }
    cli_usage_error("unknown or ambiguous option %s", word);
}

uint64_t cli_number_flag(const char *flag, const char *text, uint64_t min, uint64_t max) {
    uint64_t value;
    if (!cli_parse_number(text, &value) || value < min || value > max) {
        cli_usage_error("%s takes a number from %" PRIu64 " to %" PRIu64 ", not '%s'", flag, min,
                        max, text);
    }
    return value;
}

uint64_t cli_size_flag(const char *flag, const char *text, uint64_t min) {
    uint64_t value;
    if (!cli_parse_size(text, &value) || value < min) {
        cli_usage_error("%s takes a size of at least %" PRIu64 ", such as 4096 or 64M, not '%s'",
                        flag, min, text);
    }
    return value;
}

void *cli_resize(void *memory, size_t count, size_t size) {
    memory = reallocarray(memory, count > 0 ? count : 1, size);
    if (!memory) {
        cli_fail_system(NULL, NULL, ENOMEM);
        exit(cli_failure_status);
    }
    return memory;
}

void cli_exit_with_help(const char *help) {
    fputs(help, stdout);
    exit(cli_close_stdout() ? CLI_EXIT_OK : cli_failure_status);
}

void cli_exit_with_version(void) {
    printf("%s %s (format %d)\n", program_name, RAX_VERSION, RAX_FORMAT_VERSION);
    exit(cli_close_stdout() ? CLI_EXIT_OK : cli_failure_status);
}

bool cli_close_stdout(void) {
    const bool failed_before = ferror(stdout);
    if (fclose(stdout) != 0) {
        return cli_fail_system(CLI_STANDARD_OUTPUT, "cannot write", errno);
    }
    return !failed_before || cli_fail(CLI_STANDARD_OUTPUT, "cannot write");
}
