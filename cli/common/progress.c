#include "common/progress.h"

#include "common/escape.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { FIRST_DELAY_MS = 1000, UPDATE_MS = 200, NAME_COLUMNS = 36 };

static struct {
    const char *name; /* NULL when nothing is to be shown. */
    uint64_t done, total;
    uint64_t started, next_update;
    bool visible;
} progress;

uint64_t cli_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

const char *cli_format_size(uint64_t size, char text[CLI_SIZE_TEXT]) {
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
    double value = (double)size;
    size_t unit = 0;
    for (; value >= 1024; unit++) {
        value /= 1024;
    }
    snprintf(text, CLI_SIZE_TEXT, "%.*f %s", unit > 0, value, units[unit]);
    return text;
}

void cli_progress_start(const char *name, uint64_t total) {
    progress.name = isatty(STDERR_FILENO) ? name : NULL;
    progress.done = 0;
    progress.total = total;
    progress.started = cli_now();
    progress.next_update = progress.started + FIRST_DELAY_MS;
}

void cli_progress_set_total(uint64_t total) {
    progress.total = total;
}

static void draw(uint64_t elapsed) {
    const size_t length = strlen(progress.name);
    const size_t cut = length > NAME_COLUMNS ? length - NAME_COLUMNS : 0;
    char size[CLI_SIZE_TEXT];
    fputs(cut ? "\r..." : "\r", stderr);
    cli_write_escaped(stderr, progress.name + cut, length - cut);
    fprintf(stderr, ": %s", cli_format_size(progress.done, size));
    if (progress.total > 0 && progress.done <= progress.total) {
        fprintf(stderr, ", %.0f%%", 100 * (double)progress.done / (double)progress.total);
    }
    fprintf(stderr, ", %s/s\033[K", cli_format_size(progress.done / elapsed * 1000, size));
    fflush(stderr);
    progress.visible = true;
}

void cli_progress_add(uint64_t bytes) {
    if (!progress.name) {
        return;
    }
    progress.done += bytes;
    const uint64_t now = cli_now();
    if (now >= progress.next_update) {
        progress.next_update = now + UPDATE_MS;
        draw(now - progress.started);
    }
}

void cli_progress_clear(void) {
    if (progress.visible) {
        fputs("\r\033[K", stderr);
        fflush(stderr);
        progress.visible = false;
    }
}

void cli_progress_end(void) {
    cli_progress_clear();
    progress.name = NULL;
}
