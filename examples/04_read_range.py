#!/usr/bin/env python3
"""Prints a range of a rax file, through ctypes. Usage: 04_read_range.py FILE OFFSET LENGTH"""

import ctypes
import os
import sys
from ctypes import POINTER, byref, c_char_p, c_int, c_size_t, c_uint64, c_void_p

rax = ctypes.CDLL("librax-decode.so.1")
rax.rax_file_open.argtypes = [c_char_p, c_void_p, POINTER(c_void_p)]
rax.rax_file_read.argtypes = [c_void_p, c_uint64, c_void_p, c_size_t, POINTER(c_size_t)]
rax.rax_file_close.argtypes = [c_void_p]
rax.rax_strerror.argtypes = [c_int]
rax.rax_strerror.restype = c_char_p


def check(status: int) -> None:
    if status != 0:
        raise OSError(rax.rax_strerror(status).decode())


def read_range(path: str, offset: int, length: int) -> bytes:
    file, got, text = c_void_p(), c_size_t(), ctypes.create_string_buffer(length)
    check(rax.rax_file_open(os.fsencode(path), None, byref(file)))
    try:
        check(rax.rax_file_read(file, offset, text, length, byref(got)))
    finally:
        rax.rax_file_close(file)
    return text.raw[:got.value]


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    sys.stdout.buffer.write(read_range(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])))
