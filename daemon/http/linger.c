#include "http/linger.h"

#include "base/clock.h"
#include "base/io.h"

#include <errno.h>
#include <sys/epoll.h>
#include <sys/socket.h>

#define LINGER_TIME (10 * SECOND)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int readable = -1;
static struct {
    int fd;
    uint64_t deadline; /* 0 in a free slot. */
} slots[LINGERING_MAX];

int linger_start(void) {
    readable = epoll_create1(EPOLL_CLOEXEC);
    return readable;
}

static void free_slot(uint32_t slot) {
    if (slots[slot].deadline != 0) {
        epoll_ctl(readable, EPOLL_CTL_DEL, slots[slot].fd, NULL);
        io_close(slots[slot].fd);
        slots[slot].deadline = 0;
    }
}

void linger_add(int fd) {
    pthread_mutex_lock(&mutex);
    uint32_t oldest = 0;
    for (uint32_t slot = 1; slot < LINGERING_MAX; slot++) {
        oldest = slots[slot].deadline < slots[oldest].deadline ? slot : oldest;
    }
    free_slot(oldest);
    struct epoll_event event = {.events = EPOLLIN, .data.u32 = oldest};
    if (shutdown(fd, SHUT_WR) == 0 && epoll_ctl(readable, EPOLL_CTL_ADD, fd, &event) == 0) {
        slots[oldest].fd = fd;
        slots[oldest].deadline = clock_now() + LINGER_TIME;
    } else {
        io_close(fd);
    }
    pthread_mutex_unlock(&mutex);
}

static void drop_input(void) {
    static char dropped[1 << 16];
    struct epoll_event events[LINGERING_MAX];
    const int count = epoll_wait(readable, events, LINGERING_MAX, 0);
    for (int i = 0; i < count; i++) {
        const uint32_t slot = events[i].data.u32;
        const ssize_t size = recv(slots[slot].fd, dropped, sizeof dropped, MSG_DONTWAIT);
        if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR)) {
            free_slot(slot);
        }
    }
}

void linger_run(void) {
    pthread_mutex_lock(&mutex);
    drop_input();
    const uint64_t now = clock_now();
    for (uint32_t slot = 0; slot < LINGERING_MAX; slot++) {
        if (slots[slot].deadline <= now) {
            free_slot(slot);
        }
    }
    pthread_mutex_unlock(&mutex);
}
