/* Encoding to the end of a file: continuing its last stream, or adding a new one. */
#include "base/failure.h"
#include "encoder.h"

#include <fcntl.h>
#include <rax/lock.h>
#include <unistd.h>

static rax_status connect_file(rax_encoder *encoder, const rax_tail *tail) {
    const rax_status status =
        rax_encoder_connect(encoder, tail, rax_output_file_write, &encoder->file);
    encoder->pipeline.writer.file = &encoder->file;
    return status;
}

static rax_status continue_file(rax_encoder *encoder, int fd, uint64_t *dropped) {
    rax_status status = rax_output_file_open(&encoder->file, fd);
    if (status != RAX_OK) {
        return status;
    }
    if ((fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDWR) {
        return rax_refuse(RAX_ERROR_MISUSE, "the file must be open for reading and writing");
    }
    if ((status = rax_writer_lock(fd)) != RAX_OK) {
        return status;
    }
    encoder->appends = true;
    encoder->callers_offset = lseek(fd, 0, SEEK_CUR);
    rax_tail tail = {.size = sizeof tail};
    status = rax_output_file_find_end(&encoder->file, &tail, dropped);
    return status == RAX_OK ? connect_file(encoder, &tail) : status;
}

rax_status rax_encoder_append(int fd, const rax_encode_options *options, uint64_t *dropped,
                              rax_encoder **encoder) {
    uint64_t torn = 0;
    rax_status status = rax_encoder_allocate(options, encoder);
    if (status == RAX_OK && (status = continue_file(*encoder, fd, &torn)) != RAX_OK) {
        rax_encoder_destroy(*encoder);
        *encoder = NULL;
    }
    if (dropped != NULL) {
        *dropped = torn;
    }
    return status;
}

rax_status rax_encoder_create_fd(int fd, const rax_encode_options *options, rax_encoder **encoder) {
    rax_status status = rax_encoder_allocate(options, encoder);
    if (status != RAX_OK) {
        return status;
    }
    if ((status = rax_output_file_open(&(*encoder)->file, fd)) != RAX_OK ||
        (status = connect_file(*encoder, NULL)) != RAX_OK) {
        rax_encoder_destroy(*encoder);
        *encoder = NULL;
    }
    return status;
}

uint64_t rax_encoder_written(const rax_encoder *encoder) {
    return encoder == NULL ? 0 : encoder->file.written;
}

uint32_t rax_encoder_file_changes(rax_encoder *encoder) {
    return encoder == NULL ? 0 : atomic_exchange(&encoder->file.changes, 0);
}

void rax_encoder_release_file(rax_encoder *encoder) {
    rax_output_file_release(&encoder->file);
    if (encoder->appends) {
        lseek(encoder->file.fd, encoder->callers_offset, SEEK_SET);
        rax_writer_unlock(encoder->file.fd);
    }
}
