/* Reads and writes that are never short. They return 0 or an errno value. */
#ifndef RAXD_BASE_IO_H
#define RAXD_BASE_IO_H

#include <stddef.h>
#include <stdint.h>

int io_write(int fd, const void *data, size_t size);
int io_read_at(int fd, uint64_t offset, void *dst, size_t size);

/* Accepts -1, and leaves errno as it is. */
void io_close(int fd);

#endif
