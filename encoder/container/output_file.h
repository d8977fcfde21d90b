/* Writing to the end of a regular file that another program may cut, as logrotate does. */
#ifndef RAX_ENCODER_CONTAINER_OUTPUT_FILE_H
#define RAX_ENCODER_CONTAINER_OUTPUT_FILE_H

#include <rax/encode.h>
#include <rax/recover.h>
#include <stdatomic.h>
#include <stdbool.h>

/* Starts as {0}. One thread at a time may use it, but any may read the atomic fields. */
typedef struct rax_output_file {
    int fd;
    bool added_append_flag; /* O_APPEND is ours to take off again. */

    bool has_end;           /* False until the first write of a stream that may start anywhere. */
    uint64_t end;           /* The size of the file, unless another program has changed it. */
    bool changed;           /* One has. Writes are dropped until rax_output_file_resume. */
    bool has_foreign_bytes; /* The stream had to go on after bytes that are not rax. */

    _Atomic uint64_t written;
    atomic_uint changes; /* RAX_FILE_ bits. */
} rax_output_file;

/* Sets the last error if it fails. */
rax_status rax_output_file_open(rax_output_file *file, int fd);
/* Leaves the descriptor open, with the flags that it had. */
void rax_output_file_release(rax_output_file *file);

/* Finds the end of the good data, and cuts off the torn tail. Sets the last error if it fails. */
rax_status rax_output_file_find_end(rax_output_file *file, rax_tail *tail, uint64_t *dropped);

/* Sets `changed` if the file does not end where it should. Returns 0 or an errno value. */
int rax_output_file_check(rax_output_file *file);
/* A rax_write_fn. */
int rax_output_file_write(void *file, const void *data, size_t size);

/* After a change, says where to go on: in what is left of the stream, or in a new one. Sets the
 * last error if it fails. */
rax_status rax_output_file_resume(rax_output_file *file, rax_tail *tail);

#endif
