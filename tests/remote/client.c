/* Uses <rax/remote.h> for test_library.py, which runs the server and looks at what it saw.
 *
 * Usage: remote-client SCENARIO URL TEXT_FILE [ARGUMENT]. A failed check ends it with status 1. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <rax/remote.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__, #condition))

static const char *url, *argument;
static const uint8_t *text;
static size_t text_size;

static _Noreturn void fail(int line, const char *condition) {
    fprintf(stderr, "line %d: %s; the last error is: %s\n", line, condition,
            rax_last_error().cause);
    _exit(1);
}

static rax_file *open_url(const rax_remote_options *remote_options) {
    /* Little is kept, so that most reads go to the server. */
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.cache_size = 256 << 10;
    rax_file *file;
    CHECK(rax_file_open_url(url, remote_options, &options, &file) == RAX_OK);
    CHECK(rax_file_size(file) == text_size);
    return file;
}

static void *read_here_and_there(void *file) {
    unsigned seed = (unsigned)gettid();
    for (int i = 0; i < 8; i++) {
        uint8_t dst[300];
        size_t got;
        const size_t offset = (size_t)rand_r(&seed) % (text_size - sizeof dst);
        CHECK(rax_file_read(file, offset, dst, sizeof dst, &got) == RAX_OK);
        CHECK(got == sizeof dst && memcmp(dst, text + offset, got) == 0);
    }
    return NULL;
}

static int compare_text(void *offset, const void *data, size_t size) {
    CHECK(memcmp(data, text + *(size_t *)offset, size) == 0);
    *(size_t *)offset += size;
    return 0;
}

static void *decode_all(void *file) {
    size_t offset = 0;
    CHECK(rax_file_decode(file, 0, UINT64_MAX, compare_text, &offset) == RAX_OK);
    CHECK(offset == text_size);
    return NULL;
}

static int count_entries(const char *path) {
    DIR *folder = opendir(path);
    CHECK(folder != NULL);
    int count = 0;
    while (readdir(folder) != NULL) {
        count++;
    }
    closedir(folder);
    return count;
}

static void share_among_threads(void) {
    rax_file_close(open_url(NULL));
    const int descriptors = count_entries("/proc/self/fd");
    rax_file *file = open_url(NULL);
    pthread_t threads[6];
    for (size_t i = 0; i < 6; i++) {
        CHECK(pthread_create(threads + i, NULL, i < 2 ? decode_all : read_here_and_there, file) ==
              0);
    }
    for (size_t i = 0; i < 6; i++) {
        pthread_join(threads[i], NULL);
    }
    rax_file_close(file);
    CHECK(count_entries("/proc/self/fd") == descriptors);
}

/* Tells the test which step comes next, and waits for it to take note. */
static void announce(const char *step) {
    char reply;
    CHECK(dprintf(STDOUT_FILENO, "%s\n", step) > 0 && read(STDIN_FILENO, &reply, 1) == 1);
}

static void in_child(rax_file *file, void *(*work)(void *)) {
    const pid_t child = fork();
    if (child == 0) {
        if (work != NULL) {
            work(file);
        }
        rax_file_close(file);
        _exit(0);
    }
    int status;
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

static void go_on_after_fork(void) {
    rax_remote_options options = RAX_REMOTE_OPTIONS_INIT;
    options.connections = 1;
    rax_file *file = open_url(&options);
    announce("children");
    in_child(file, decode_all);
    in_child(file, NULL);
    announce("parent");
    decode_all(file);
    rax_file_close(file);
}

/* The file here is the plain text, not a rax file. */
static void read_bytes(void) {
    rax_remote *remote;
    CHECK(rax_remote_open(url, NULL, &remote) == RAX_OK);
    CHECK(rax_remote_size(remote) == text_size && rax_remote_time(remote) == 1000000000);
    static uint8_t dst[200000];
    unsigned seed = 1;
    /* Mostly onward, with steps back, skips and jumps. */
    for (size_t i = 0, offset = 0, got; i < 150; i++, offset += got) {
        const size_t length = (size_t)rand_r(&seed) % sizeof dst;
        const size_t move = (size_t)rand_r(&seed) % (i % 16 == 15 ? text_size : 40000);
        offset = (offset + (i % 4 != 3 ? 0 : i % 8 == 3 ? text_size - move : move)) % text_size;
        CHECK(rax_remote_read(remote, offset, dst, length, &got) == RAX_OK);
        CHECK(got == (length < text_size - offset ? length : text_size - offset));
        CHECK(memcmp(dst, text + offset, got) == 0);
    }
    size_t got;
    CHECK(rax_remote_read(remote, UINT64_MAX, dst, 9, &got) == RAX_OK && got == 0);
    rax_file *file;
    CHECK(rax_remote_open_file(remote, NULL, &file) == RAX_ERROR_NOT_RAX && file == NULL);
    rax_remote_close(remote);
}

static void expect_refusal(const char *name, const void *options, rax_status status, int number) {
    rax_file *file;
    CHECK(rax_file_open_url(name, options, NULL, &file) == status && file == NULL);
    CHECK(rax_last_error().system_error == number);
}

/* `argument` is the server's certificate. It wants a header, and at first it stalls. */
static void use_options(void) {
    struct {
        rax_remote_options known;
        uint64_t later;
    } grown = {RAX_REMOTE_OPTIONS_INIT, 1};
    rax_remote_options *options = &grown.known;
    options->size = sizeof grown;
    expect_refusal(url, options, RAX_ERROR_MISUSE, 0);
    grown.later = 0;
    expect_refusal(NULL, options, RAX_ERROR_MISUSE, 0);
    expect_refusal("a.rax", options, RAX_ERROR_MISUSE, 0);
    expect_refusal(url, &(rax_remote_options){0}, RAX_ERROR_MISUSE, 0);
    expect_refusal(url, &(rax_remote_options){sizeof *options, .flags = 2}, RAX_ERROR_MISUSE, 0);
    options->headers = (const char *[]){"A: b\r\nC: d", NULL};
    expect_refusal(url, options, RAX_ERROR_MISUSE, 0);
    options->ca_file = argument;
    options->headers = NULL;
    expect_refusal(url, options, RAX_ERROR_IO, EACCES);
    options->headers = (const char *[]){"X-Key: stall", NULL};
    options->timeout_ms = 50;
    options->attempts = 1;
    expect_refusal(url, options, RAX_ERROR_IO, ETIMEDOUT);
    options->headers = (const char *[]){"X-Key: right", NULL};
    options->timeout_ms = 0;
    rax_file *file = open_url(options);
    read_here_and_there(file);
    rax_file_close(file);
}

static void recover_from_failure(void) {
    rax_remote_options options = RAX_REMOTE_OPTIONS_INIT;
    options.attempts = 1;
    rax_file *file = open_url(&options);
    announce("fail");
    CHECK(rax_file_decode(file, 0, UINT64_MAX, NULL, NULL) == RAX_ERROR_IO);
    CHECK(rax_last_error().system_error == EBUSY && rax_last_error().offset != RAX_NO_OFFSET);
    announce("work");
    decode_all(file);
    announce("replace");
    CHECK(rax_file_decode(file, 0, UINT64_MAX, NULL, NULL) == RAX_ERROR_IO);
    CHECK(rax_last_error().system_error == ESTALE);
    rax_file_close(file);
}

/* For a file that is the plain text. One read of its start has the rest fetched ahead. */
static void read_plain(rax_remote *remote, size_t offset, size_t length) {
    uint8_t *dst = malloc(length);
    size_t got;
    CHECK(dst != NULL && rax_remote_read(remote, offset, dst, length, &got) == RAX_OK);
    CHECK(got == length && memcmp(dst, text + offset, got) == 0);
    free(dst);
}

/* The server answers in turn, and takes longer than the timeout to get to the last request. */
static void wait_in_turn(void) {
    rax_remote_options options = RAX_REMOTE_OPTIONS_INIT;
    options.timeout_ms = 400;
    rax_remote *remote;
    CHECK(rax_remote_open(url, &options, &remote) == RAX_OK);
    read_plain(remote, 0, text_size);
    rax_remote_close(remote);
}

static void pause_during_outage(void) {
    rax_remote_options options = RAX_REMOTE_OPTIONS_INIT;
    options.attempts = options.connections = 1;
    rax_remote *remote;
    CHECK(rax_remote_open(url, &options, &remote) == RAX_OK);
    read_plain(remote, 0, 100000);
    /* With one connection, this ends after all that was asked for ahead. */
    read_plain(remote, text_size - 100000, 1);
    announce("work");
    read_plain(remote, 100000, text_size - 100000);
    rax_remote_close(remote);
}

static int is_time_up(void *calls) {
    return ++*(int *)calls > 4;
}

/* The server sends the head, and stalls on the tail. */
static void interrupt_open(void) {
    int calls = 0;
    rax_remote_options options = RAX_REMOTE_OPTIONS_INIT;
    options.is_interrupted = is_time_up;
    options.context = &calls;
    rax_remote *remote;
    CHECK(rax_remote_open(url, &options, &remote) == RAX_ERROR_IO);
    CHECK(rax_last_error().system_error == EINTR);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } scenarios[] = {{"threads", share_among_threads},
                     {"fork", go_on_after_fork},
                     {"bytes", read_bytes},
                     {"options", use_options},
                     {"failure", recover_from_failure},
                     {"turns", wait_in_turn},
                     {"outage", pause_during_outage},
                     {"interrupt", interrupt_open}};
    CHECK(argc >= 4);
    url = argv[2];
    argument = argv[4];
    const int fd = open(argv[3], O_RDONLY);
    text_size = (size_t)lseek(fd, 0, SEEK_END);
    text = mmap(NULL, text_size, PROT_READ, MAP_PRIVATE, fd, 0);
    CHECK(text != MAP_FAILED);
    for (size_t i = 0; i < sizeof scenarios / sizeof *scenarios; i++) {
        if (strcmp(argv[1], scenarios[i].name) == 0) {
            scenarios[i].run();
            return 0;
        }
    }
    return 2;
}
