"""Opening a path, a URL or a file object for reading by range."""

import errno
import io
import os
import stat
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from . import _core
from ._errors import Refusal, TruncatedFile, system_error

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Fetch = Callable[[list[tuple[int, int]]], list[bytes]]


class Options(NamedTuple):
    """0 is the library's default."""
    unfinished: bool = False
    cache_size: int = 0
    max_memory: int = 0


class Origin(Protocol):
    """Where a file is. It can be pickled, if what it holds can, and opened again."""

    @property
    def name(self) -> str | bytes: ...

    def open(self, options: Options) -> _core.File: ...


def open_empty(name: str | bytes, options: Options) -> _core.File:
    """As in gzip, a file of no bytes has the empty text."""
    pieces: list[bytes] = []
    _core.Encoder(pieces.append, name, (1, 1, 0), False).close()
    return _core.File(memoryview(b"".join(pieces)), name, options)


def open_descriptor(descriptor: int, name: str | bytes, options: Options) -> _core.File:
    status = os.fstat(descriptor)
    if stat.S_ISREG(status.st_mode) and status.st_size == 0:
        return open_empty(name, options)
    return _core.File(descriptor, name, options)


@dataclass(frozen=True)
class LocalPath:
    name: str | bytes
    absolute: bytes

    @classmethod
    def of(cls, path: Path) -> "LocalPath":
        name = os.fspath(path)
        given = os.fsencode(name)
        # Not abspath, which is wrong for a ".." after a symbolic link.
        return cls(name, given if os.path.isabs(given) else os.path.join(os.getcwdb(), given))

    def open(self, options: Options) -> _core.File:
        # A FIFO must not block the call that refuses it.
        descriptor = os.open(os.fsdecode(self.absolute), os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        try:
            return open_descriptor(descriptor, self.name, options)
        finally:
            os.close(descriptor)


@dataclass(frozen=True, repr=False)
class Url:
    url: str
    may_download: bool = True  # The whole file, if the server ignores Range.

    @property
    def name(self) -> str:
        return _core.redact(os.fsencode(self.url))

    def open(self, options: Options) -> _core.File:
        try:
            return _core.File((self.url, self.may_download), self.name, options)
        except TruncatedFile as error:
            if error.offset != 0:
                raise
        return open_empty(self.name, options)


class ObjectRanges:
    """Reads ranges of a file object, which has one position for all threads."""

    def __init__(self, file: Any, start: int) -> None:
        self._file, self._start = file, start
        self._locks: dict[int, threading.Lock] = {}  # By process, since a fork may copy one held.

    def __call__(self, ranges: list[tuple[int, int]]) -> list[bytes]:
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            return [self._read(start, end - start) for start, end in ranges]

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(self._start + offset)
        pieces = []
        while size > 0 and (piece := self._file.read(size)):
            pieces.append(piece)
            size -= len(piece)
        return b"".join(pieces)


@dataclass(frozen=True)
class SeekableObject:
    """The rax file is all that follows `start`."""
    name: str | bytes
    file: Any
    start: int
    size: int

    @classmethod
    def of(cls, file: Any, name: str | bytes) -> "SeekableObject | None":
        """None if the object cannot seek. It is left where it was."""
        try:
            if hasattr(file, "seekable") and not file.seekable():
                return None
            start = file.tell()
            file.seek(0, io.SEEK_END)
        except (AttributeError, NotImplementedError, OSError, ValueError):
            return None
        size = max(file.tell() - start, 0)
        file.seek(start)
        return cls(name, file, start, size)

    def _raw(self) -> io.FileIO | None:
        """Other objects may have a descriptor that holds other bytes, as a GzipFile has."""
        file = self.file
        raw = file.raw if type(file) in (io.BufferedReader, io.BufferedRandom) else file
        if type(raw) is not io.FileIO or not raw.readable():
            return None
        file.flush()
        return raw

    def fetcher(self) -> Fetch:
        """It does not rely on a descriptor's offset, which a forked child shares."""
        if (raw := self._raw()) is None:
            return ObjectRanges(self.file, self.start)
        fileno, start = raw.fileno, self.start
        return lambda ranges: [os.pread(fileno(), end - at, start + at) for at, end in ranges]

    def open(self, options: Options) -> _core.File:
        if self.size == 0:
            return open_empty(self.name, options)
        if type(self.file) is io.BytesIO:  # getvalue shares the bytes until one side changes them.
            return _core.File(memoryview(self.file.getvalue())[self.start:], self.name, options)
        if self.start == 0 and (raw := self._raw()) is not None:
            return _core.File(raw.fileno(), self.name, options)
        return _core.File((self.fetcher(), self.size), self.name, options)


def is_path(source: object) -> bool:
    return isinstance(source, (str, bytes, os.PathLike))


def is_url(source: object) -> bool:
    return isinstance(source, str) and _core.is_url(os.fsencode(source))


def check_object(file: object, method: str) -> str | bytes:
    """Checks that `file` is a binary file object with that method, and returns its name."""
    if isinstance(file, io.TextIOBase):
        raise TypeError("the file object must be in binary mode")
    if not hasattr(file, method):
        raise TypeError(f"expected a path, a URL or a file object with a {method} method, "
                        f"not {type(file).__name__}")
    name = getattr(file, "name", "")
    return name if isinstance(name, (str, bytes)) else ""


@dataclass(frozen=True)
class Version:
    """What a pickle holds of an open file: where it is, and which text it had."""
    origin: Origin
    options: Options
    size: int
    fingerprint: int

    def reopen(self) -> Any:
        """A File, or a Refusal. An exception while unpickling would kill a worker of
        multiprocessing.Pool and leave its parent waiting, so it is kept for the first use."""
        try:
            file = self.origin.open(self.options)
        except OSError as error:
            return Refusal(error)
        if (file.size, file.fingerprint) == (self.size, self.fingerprint):
            return file
        return Refusal(system_error(errno.ESTALE, "file has changed since it was pickled",
                                    self.origin.name))
