"""A file's lines as a sequence."""

import errno
import io
import itertools
import operator
import sys
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar, overload

from . import _core
from ._errors import CLOSED, system_error
from ._sources import (LocalPath, Options, Origin, SeekableObject, Url, Version, check_object,
                       is_path, is_url)

AnyLines = TypeVar("AnyLines", bound="Lines")

# Finding a line by its number costs about as much as reading this many in order.
LINES_PER_LOOK_UP = 256
LINES_AT_ONCE = 1024


def without_end(line: bytes) -> bytes:
    return line[:-2] if line.endswith(b"\r\n") else line.removesuffix(b"\n")


def find_origin(source: Any) -> Origin:
    if is_url(source):
        return Url(source)
    if is_path(source):
        return LocalPath.of(source)
    name = check_object(source, "read")
    if (seekable := SeekableObject.of(source, name)) is None:
        raise system_error(errno.ESPIPE, "not a seekable file", name)
    return seekable


class Lines(Sequence[bytes]):
    """The lines of a rax file, by their number from 0. Nothing is scanned or loaded: the file has
    an index of its newlines. Any number of threads may use it.

    Only b"\\n" ends a line. A line includes it, as with readlines. If `keepends` is false, it is
    removed with any b"\\r" just before it. The other arguments are those of raxfile.open.
    """

    __module__ = "raxfile"

    def __init__(self, path: Any, *, keepends: bool = True, unfinished: bool = False,
                 cache_size: int = 0, max_memory: int = 0) -> None:
        origin, options = find_origin(path), Options(unfinished, cache_size, max_memory)
        self._file = origin.open(options)
        self._version = Version(origin, options, self._file.size, self._file.fingerprint)
        self._count = self._file.line_count()
        self._keepends = keepends

    def _check_usable(self) -> None:
        self._file.size  # A Refusal raises its error here.

    def _cursor(self, number: int) -> _core.Cursor:
        file = self._file
        return _core.Cursor(file, file.line_offset(number))

    def _trim(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        return lines if self._keepends else map(without_end, lines)

    def _select(self, numbers: range) -> list[bytes]:
        if numbers.step < 0:
            return self._select(numbers[::-1])[::-1]
        if len(numbers) < 2 or numbers.step > LINES_PER_LOOK_UP:
            return [self[number] for number in numbers]
        if numbers.step > 1:
            return list(self._trim(itertools.islice(
                self._cursor(numbers[0]), 0, numbers[-1] + 1 - numbers[0], numbers.step)))
        # One read, so that the library can choose the cheapest way to all of it.
        file = self._file
        start, end = file.line_offset(numbers.start), file.line_offset(numbers.stop)
        return list(self._trim(io.BytesIO(file.read(start, end - start))))

    def __len__(self) -> int:
        self._check_usable()
        return self._count

    @overload
    def __getitem__(self, index: int) -> bytes: ...

    @overload
    def __getitem__(self, index: slice) -> list[bytes]: ...

    def __getitem__(self, index: int | slice) -> bytes | list[bytes]:
        if isinstance(index, slice):
            return self._select(range(len(self))[index])
        number = operator.index(index)
        if not -self._count <= number < self._count:
            raise IndexError("line number out of range")
        line = self._cursor(number % self._count).readline()
        return line if self._keepends else without_end(line)

    def __iter__(self) -> Iterator[bytes]:
        return self._trim(self._cursor(0))

    def __reversed__(self) -> Iterator[bytes]:
        for end in range(len(self), 0, -LINES_AT_ONCE):
            yield from reversed(self[max(end - LINES_AT_ONCE, 0):end])

    def index(self, value: Any, start: int = 0, stop: int = sys.maxsize) -> int:
        numbers = range(len(self))[start:stop]
        for number, line in zip(numbers, self._trim(self._cursor(numbers.start))):
            if line == value:
                return number
        raise ValueError("no such line")

    def close(self) -> None:
        """The file is released once the iterators over it are gone too."""
        self._file = CLOSED

    def __enter__(self: AnyLines) -> AnyLines:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<raxfile.Lines name={self._version.origin.name!r} lines={self._count}>"

    def __getstate__(self) -> dict[str, Any]:
        self._check_usable()
        return {**self.__dict__, "_file": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._file = self._version.reopen()
