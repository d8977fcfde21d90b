/* Encoder: writing to a regular file by its descriptor, or to a Python function.
 *
 * The library's threads never call Python. What they emit waits in `output`, and the next method
 * passes it on. If that fails, nobody knows how much arrived, so the encoder takes no more and the
 * file is never finished: a reader is told that it is truncated.
 *
 * An encoder belongs to the process that made it. In a forked child its threads are gone, and the
 * descriptor's offset and lock are still the parent's. So the child may close it, which does
 * nothing to the file, and may not write. */
#include "module.h"
#include "output.h"

#include "common/minmax.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <rax/encode.h>
#include <stdlib.h>
#include <unistd.h>

/* Short writes gather up to this size, since releasing the GIL for each would be slow. */
#define GATHERED_MAX ((size_t)64 << 10)
/* A long write looks for signals after each piece. */
#define PIECE_SIZE ((size_t)4 << 20)

typedef struct py_encoder {
    PyObject ob_base;
    PyObject *name;
    PyObject *write; /* Or NULL, for `fd`. */
    int fd;          /* Its own duplicate, or -1. */
    unsigned long forks;
    uint64_t position, dropped;

    PyThread_type_lock lock; /* For the next four. */
    unsigned long owner;     /* The thread that holds it, or 0. */
    rax_encoder *handle;     /* NULL once closed. */
    py_output gathered;
    bool failed;

    pthread_mutex_t output_lock;
    py_output output;
} py_encoder;

static int collect_output(void *context, const void *data, size_t size) {
    py_encoder *encoder = context;
    pthread_mutex_lock(&encoder->output_lock);
    const int error = py_output_append(&encoder->output, data, size);
    pthread_mutex_unlock(&encoder->output_lock);
    return error;
}

/* A signal that came during the encoding would raise its exception inside `write`, and so cost the
 * file. Its handler runs first, and the exception waits until the output has been passed on. */
static bool call_write(py_encoder *encoder, const py_output *output) {
    PyObject *type, *value, *traceback;
    const bool interrupted = PyErr_CheckSignals() != 0;
    PyErr_Fetch(&type, &value, &traceback);
    PyObject *result =
        PyObject_CallFunction(encoder->write, "y#", output->data, (Py_ssize_t)output->size);
    encoder->failed = result == NULL;
    Py_XDECREF(result);
    if (interrupted) {
        PyErr_Restore(type, value, traceback);
    }
    return !interrupted && !encoder->failed;
}

static bool pass_output_on(py_encoder *encoder) {
    pthread_mutex_lock(&encoder->output_lock);
    const py_output output = encoder->output;
    encoder->output = (py_output){0};
    pthread_mutex_unlock(&encoder->output_lock);
    const bool passed = output.size == 0 || call_write(encoder, &output);
    free(output.data);
    return passed;
}

/* Gives the library what has gathered and then `data`, and calls `then`, if there is one. */
static bool encode(py_encoder *encoder, const char *data, size_t size,
                   rax_status (*then)(rax_encoder *)) {
    PyThreadState *thread = PyEval_SaveThread();
    rax_status status =
        rax_encoder_write(encoder->handle, encoder->gathered.data, encoder->gathered.size);
    if (status == RAX_OK) {
        status = rax_encoder_write(encoder->handle, data, size);
    }
    if (status == RAX_OK && then != NULL) {
        status = then(encoder->handle);
    }
    PyEval_RestoreThread(thread);
    encoder->gathered.size = 0;
    encoder->failed = !py_check(status, encoder->name);
    encoder->position += encoder->failed ? 0 : size;
    return !encoder->failed && pass_output_on(encoder);
}

static bool refuse(const py_encoder *encoder, int number, const char *cause) {
    return py_check(rax_set_last_error(&(rax_error){RAX_ERROR_IO, number, RAX_NO_OFFSET, cause}),
                    encoder->name);
}

static bool lock(py_encoder *encoder) {
    if (encoder->forks != py_forks) {
        return refuse(encoder, EBADF, "a forked child cannot write to its parent's file");
    }
    if (encoder->owner == PyThread_get_thread_ident()) {
        PyErr_SetString(PyExc_RuntimeError, "reentrant call on a rax file that is being written");
        return false;
    }
    if (!PyThread_acquire_lock(encoder->lock, NOWAIT_LOCK)) {
        PyThreadState *thread = PyEval_SaveThread();
        PyThread_acquire_lock(encoder->lock, WAIT_LOCK);
        PyEval_RestoreThread(thread);
    }
    encoder->owner = PyThread_get_thread_ident();
    return true;
}

/* Returns None if the method is `done`, and otherwise NULL. */
static PyObject *unlock(py_encoder *encoder, bool done) {
    encoder->owner = 0;
    PyThread_release_lock(encoder->lock);
    return done ? Py_NewRef(Py_None) : NULL;
}

static bool is_usable(const py_encoder *encoder) {
    if (encoder->handle == NULL) {
        PyErr_SetString(PyExc_ValueError, "I/O operation on closed file");
        return false;
    }
    return !encoder->failed ||
           refuse(encoder, EIO, "the file is incomplete, as an earlier write failed");
}

static bool take_data(py_encoder *encoder, const char *data, size_t size) {
    if (size <= GATHERED_MAX - encoder->gathered.size) {
        if (py_output_append(&encoder->gathered, data, size) != 0) {
            PyErr_NoMemory();
            return false;
        }
        encoder->position += size;
        return true;
    }
    for (size_t done = 0, piece; done < size; done += piece) {
        piece = (size_t)rax_min(size - done, PIECE_SIZE);
        if ((done > 0 && PyErr_CheckSignals() != 0) || !encode(encoder, data + done, piece, NULL)) {
            return false;
        }
    }
    return true;
}

static PyObject *encoder_write(py_encoder *encoder, PyObject *data) {
    Py_buffer view;
    if (PyObject_GetBuffer(data, &view, PyBUF_SIMPLE) != 0) {
        return NULL;
    }
    PyObject *done =
        lock(encoder)
            ? unlock(encoder, is_usable(encoder) && take_data(encoder, view.buf, (size_t)view.len))
            : NULL;
    const Py_ssize_t size = view.len;
    PyBuffer_Release(&view);
    Py_XDECREF(done);
    return done != NULL ? PyLong_FromSsize_t(size) : NULL;
}

static PyObject *encoder_flush(py_encoder *encoder, PyObject *Py_UNUSED(none)) {
    return lock(encoder)
               ? unlock(encoder, is_usable(encoder) && encode(encoder, NULL, 0, rax_encoder_flush))
               : NULL;
}

static void release(py_encoder *encoder) {
    rax_encoder *handle = encoder->handle;
    const int fd = encoder->fd;
    encoder->handle = NULL;
    encoder->fd = -1;
    if (encoder->forks == py_forks) {
        PyThreadState *thread = PyEval_SaveThread();
        rax_encoder_destroy(handle);
        PyEval_RestoreThread(thread);
    }
    if (fd >= 0) {
        close(fd);
    }
}

/* Some file systems report a failed write only when a descriptor is closed. Any one will do. */
static bool check_closing(const py_encoder *encoder) {
    const int fd = encoder->fd >= 0 ? fcntl(encoder->fd, F_DUPFD_CLOEXEC, 0) : -1;
    return fd < 0 || close(fd) == 0 || errno == EINTR ||
           refuse(encoder, errno, "cannot close the file");
}

static PyObject *encoder_close(py_encoder *encoder, PyObject *Py_UNUSED(none)) {
    if (encoder->forks != py_forks) {
        release(encoder);
        Py_RETURN_NONE;
    }
    if (!lock(encoder)) {
        return NULL;
    }
    const bool finished = encoder->handle == NULL ||
                          (is_usable(encoder) && encode(encoder, NULL, 0, rax_encoder_finish) &&
                           check_closing(encoder));
    release(encoder);
    return unlock(encoder, finished);
}

static PyObject *encoder_tell(py_encoder *encoder, PyObject *Py_UNUSED(none)) {
    return PyLong_FromUnsignedLongLong(encoder->position);
}

static bool start(py_encoder *encoder, PyObject *target, const rax_encode_options *options,
                  bool continues) {
    if (!PyLong_Check(target)) {
        encoder->write = Py_NewRef(target);
        return py_check(rax_encoder_create(options, collect_output, encoder, &encoder->handle),
                        encoder->name);
    }
    const int fd = PyObject_AsFileDescriptor(target);
    if (fd < 0) {
        return false;
    }
    if ((encoder->fd = fcntl(fd, F_DUPFD_CLOEXEC, 0)) < 0) {
        return refuse(encoder, errno, "cannot open the file");
    }
    PyThreadState *thread = PyEval_SaveThread();
    const rax_status status =
        continues ? rax_encoder_append(encoder->fd, options, &encoder->dropped, &encoder->handle)
                  : rax_encoder_create_fd(encoder->fd, options, &encoder->handle);
    PyEval_RestoreThread(thread);
    return py_check(status, encoder->name);
}

static PyObject *encoder_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords)) {
    PyObject *target, *name;
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    unsigned long long segment_size;
    int continues;
    py_encoder *encoder;
    if (!PyArg_ParseTuple(args, "OO(IIK)p", &target, &name, &options.level, &options.threads,
                          &segment_size, &continues) ||
        (encoder = py_allocate(type)) == NULL) {
        return NULL;
    }
    options.segment_size = segment_size;
    encoder->name = Py_NewRef(name);
    encoder->fd = -1;
    encoder->forks = py_forks;
    encoder->output_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    if ((encoder->lock = PyThread_allocate_lock()) == NULL) {
        PyErr_NoMemory();
    }
    if (encoder->lock == NULL || !start(encoder, target, &options, continues)) {
        Py_CLEAR(encoder);
    }
    return (PyObject *)encoder;
}

static int encoder_traverse(py_encoder *encoder, visitproc visit, void *arg) {
    Py_VISIT(encoder->write);
    Py_VISIT(Py_TYPE((PyObject *)encoder));
    return 0;
}

static void encoder_dealloc(py_encoder *encoder) {
    PyObject_GC_UnTrack(encoder);
    release(encoder);
    /* At a fork, one of the library's threads may have been moving the output. */
    if (encoder->forks == py_forks) {
        free(encoder->output.data);
    }
    free(encoder->gathered.data);
    if (encoder->lock != NULL) {
        PyThread_free_lock(encoder->lock);
    }
    Py_XDECREF(encoder->write);
    Py_DECREF(encoder->name);
    py_free(encoder);
}

static PyObject *encoder_descriptor(py_encoder *encoder, void *Py_UNUSED(closure)) {
    return PyLong_FromLong(encoder->fd);
}

static PyObject *encoder_dropped(py_encoder *encoder, void *Py_UNUSED(closure)) {
    return PyLong_FromUnsignedLongLong(encoder->dropped);
}

static PyObject *encoder_failed(py_encoder *encoder, void *Py_UNUSED(closure)) {
    return PyBool_FromLong(encoder->failed);
}

static PyObject *encoder_inherited(py_encoder *encoder, void *Py_UNUSED(closure)) {
    return PyBool_FromLong(encoder->forks != py_forks);
}

static PyObject *encoder_closed(py_encoder *encoder, void *Py_UNUSED(closure)) {
    return PyBool_FromLong(encoder->handle == NULL);
}

static PyMethodDef encoder_methods[] = {
    {"write", PY_METHOD(encoder_write), METH_O, NULL},
    {"flush", PY_METHOD(encoder_flush), METH_NOARGS, NULL},
    {"close", PY_METHOD(encoder_close), METH_NOARGS, NULL},
    {"tell", PY_METHOD(encoder_tell), METH_NOARGS, NULL},
    {0},
};

static PyGetSetDef encoder_properties[] = {
    {.name = "descriptor", .get = (getter)encoder_descriptor},
    {.name = "dropped", .get = (getter)encoder_dropped},
    {.name = "failed", .get = (getter)encoder_failed},
    {.name = "inherited", .get = (getter)encoder_inherited},
    {.name = "closed", .get = (getter)encoder_closed},
    {0},
};

static PyType_Slot encoder_slots[] = {
    {Py_tp_new, encoder_new},           {Py_tp_traverse, encoder_traverse},
    {Py_tp_dealloc, encoder_dealloc},   {Py_tp_methods, encoder_methods},
    {Py_tp_getset, encoder_properties}, {0},
};

PyType_Spec py_encoder_spec = {"raxfile._core.Encoder", sizeof(py_encoder), 0,
                               Py_TPFLAGS_IMMUTABLETYPE | Py_TPFLAGS_HAVE_GC, encoder_slots};
