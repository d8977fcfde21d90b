"""RaxFile, the counterpart of gzip.GzipFile."""

import errno
import functools
import io
import operator
import os
import stat
import warnings
from types import TracebackType
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from . import _core
from ._errors import CLOSED, BadRaxFile, Refusal
from ._sources import (LocalPath, Options, Origin, Path, SeekableObject, Url, Version, check_object,
                       is_path, is_url)
from ._stream import Stream

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

AnyRaxFile = TypeVar("AnyRaxFile", bound="RaxFile")

STREAM_BUFFER_SIZE = 64 << 10
ZEROS_AT_ONCE = 1 << 20
WRITE_ONLY: Any = Refusal(io.UnsupportedOperation(errno.EBADF, "the file is open for writing"))
IN_ORDER: Any = Refusal(io.UnsupportedOperation("the file can only be read in order"))


class Settings(NamedTuple):
    """For encoding."""
    level: int
    threads: int
    segment_size: int

    def checked(self) -> "Settings":
        """The library would refuse them only once the file had been emptied."""
        if not 1 <= operator.index(self.level) <= 9:
            raise ValueError(f"the level must be from 1 to 9, not {self.level}")
        if not 1 <= operator.index(self.threads) < 1 << 31:
            raise ValueError(f"the number of threads must be positive, not {self.threads}")
        if not 0 <= operator.index(self.segment_size) <= 1 << 30:
            raise ValueError(f"the segment size must be from 0 to 1 GiB, not {self.segment_size}")
        return self


def write_all(file: Any, data: bytes) -> None:
    while data:
        done = file.write(data)
        if isinstance(file, io.RawIOBase) and not done:
            raise BlockingIOError(errno.EAGAIN, "the file object took no bytes")
        # Only a raw file may take less. Other objects return all sorts of things.
        data = data[done:] if isinstance(file, io.RawIOBase) else b""
    # What stayed in the buffer, a forked child would write a second time.
    if isinstance(file, (io.BufferedWriter, io.BufferedRandom)):
        file.flush()


def open_to_append(path: str, flags: int) -> int:
    """A regular file is opened for reading too, since the library must find its end."""
    if not os.path.exists(path) or os.path.isfile(path):
        flags = flags & ~os.O_ACCMODE | os.O_RDWR
    return os.open(path, flags, 0o666)


class RaxFile(io.BufferedIOBase):
    """A binary file object that decodes or encodes. raxfile.open describes the arguments. If
    `fileobj` is given, `filename` is not used."""

    __module__ = "raxfile"
    name: str | bytes = ""
    mode = "rb"

    # A file for reading has the first two. One that is decoded in order has only a reader.
    _file: _core.File = CLOSED
    _reader: _core.Cursor | io.BufferedReader = CLOSED
    _version: Version | None = None
    _encoder: _core.Encoder | None = None
    _object: Any = None  # The file object underneath, if there is one.
    _owns_object = False
    _flushes = True
    _closed = True

    def __init__(self, filename: Path | None = None, mode: str | None = None, level: int = 5,
                 fileobj: Any = None, *, threads: int = 1, segment_size: int = 0,
                 unfinished: bool = False, cache_size: int = 0, max_memory: int = 0) -> None:
        if mode is None:
            inherited = getattr(fileobj, "mode", "r")
            mode = inherited[:1] if isinstance(inherited, str) else "r"
        if mode not in ("r", "w", "a", "x", "rb", "wb", "ab", "xb"):
            raise ValueError(f"Invalid mode: {mode!r}")
        if fileobj is None and not is_path(filename):
            raise TypeError(f"expected a path or a URL, not {type(filename).__name__}")
        self.mode = "rb" if mode[0] == "r" else "wb"
        try:
            if mode[0] == "r":
                self._open_reader(filename, fileobj, Options(unfinished, cache_size, max_memory))
            else:
                settings = Settings(level, threads, segment_size).checked()
                self._open_writer(filename, fileobj, mode[0], settings)
        except BaseException:
            self._release_object()
            raise
        self._closed = False

    def _open_reader(self, path: Any, file: Any, options: Options) -> None:
        if file is None and is_url(path):
            self._read_by_range(Url(path), options)
            return
        if file is None:
            self.name = os.fspath(path)
            self._object, self._owns_object = io.FileIO(self.name), True
        else:
            self.name, self._object = check_object(file, "read"), file
        seekable = SeekableObject.of(self._object, self.name)
        if seekable is not None:
            try:
                self._read_by_range(seekable, options, LocalPath.of(path) if file is None else None)
                if self._file.descriptor >= 0:
                    self._release_object()
                return
            except BadRaxFile:
                pass  # As with gzip, the good start can be read, and the error comes after it.
        self._file = IN_ORDER
        self._reader = io.BufferedReader(Stream(self._object, self.name, seekable, options),
                                         STREAM_BUFFER_SIZE)

    def _read_by_range(self, origin: Origin, options: Options,
                       lasting: Origin | None = None) -> None:
        """A pickle holds `lasting`, if that is given, in place of `origin`."""
        self.name = origin.name
        self._file = origin.open(options)
        self._reader = _core.Cursor(self._file)
        self._version = Version(lasting or origin, options, self._file.size, self._file.fingerprint)

    def _open_writer(self, path: Any, file: Any, mode: str, settings: Settings) -> None:
        self._file = self._reader = WRITE_ONLY
        if file is not None:
            self.name, self._object = check_object(file, "write"), file
        elif is_url(path):
            raise io.UnsupportedOperation(f"{Url(path).name}: a URL can only be read")
        else:
            self.name = os.fspath(path)
            opener = open_to_append if mode == "a" else None
            self._object, self._owns_object = io.FileIO(self.name, mode, opener=opener), True
        if file is not None or not stat.S_ISREG(os.fstat(self._object.fileno()).st_mode):
            self._encoder = _core.Encoder(functools.partial(write_all, self._object), self.name,
                                          settings, False)
            return
        self._encoder = _core.Encoder(self._object.fileno(), self.name, settings, mode == "a")
        self._release_object()
        if self._encoder.dropped:
            warnings.warn(f"{os.fsdecode(self.name)}: cut off {self._encoder.dropped} bytes that "
                          "an earlier writer left incomplete", RuntimeWarning, stacklevel=4)

    def _release_object(self) -> None:
        file, self._object = self._object, None
        if file is not None and self._owns_object:
            file.close()

    @property
    def closed(self) -> bool:
        return self._closed

    def close(self) -> None:
        """Finishes a file that is being written. A file object that was given stays open."""
        try:
            if self._encoder is not None:
                self._encoder.close()
        finally:
            if self._encoder is None or self._encoder.closed:
                self._closed = True
                self._reader.close()
                self._file = CLOSED
                self._version = None
                self._release_object()

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        # After a failed write, `close` fails too. That must not hide the first exception.
        reported = error is not None and self._encoder is not None and self._encoder.failed
        try:
            self.close()
        except OSError:
            if not reported:
                raise

    def _check_open(self) -> None:
        if self._closed:
            raise ValueError("I/O operation on closed file")

    def readable(self) -> bool:
        return self._encoder is None

    def writable(self) -> bool:
        return self._encoder is not None

    def seekable(self) -> bool:
        return True

    def fileno(self) -> int:
        """The descriptor of the compressed file."""
        self._check_open()
        descriptor: int
        if self._object is not None:
            descriptor = self._object.fileno()
        elif (descriptor := (self._encoder or self._file).descriptor) < 0:
            raise io.UnsupportedOperation("fileno")
        return descriptor

    @property
    def size(self) -> int:
        """The size of the text, of a file that is read by range."""
        if self._version is None:
            raise AttributeError("only an open file that is read by range has a size")
        return self._version.size

    def read(self, size: int | None = -1) -> bytes:
        return self._reader.read(size)

    def read1(self, size: int = -1) -> bytes:
        return self._reader.read1(size)

    def readinto(self, buffer: "WriteableBuffer") -> int:
        return self._reader.readinto(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._reader.readline(size)

    def peek(self, n: int = 0) -> bytes:
        return self._reader.peek(n)

    def pread(self, size: int, offset: int) -> bytes:
        """Reads at an offset in the text, as os.pread does. The position is neither used nor
        changed, so threads can share the file."""
        return self._file.read(offset, size)

    def write(self, data: "ReadableBuffer") -> int:
        if self._encoder is None:
            self._check_open()
            raise io.UnsupportedOperation(errno.EBADF, "the file is open for reading")
        return self._encoder.write(data)

    def flush(self) -> None:
        """Ends a chunk and hands it to the system, so that it survives this process."""
        self._check_open()
        if self._encoder is not None and self._flushes:
            self._encoder.flush()
            if flush := getattr(self._object, "flush", None):
                flush()

    def tell(self) -> int:
        if self._encoder is None:
            return self._reader.tell()
        self._check_open()
        return self._encoder.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """A reader stops at the ends of the text. A writer can only go forward, and adds zeros."""
        if self._encoder is None:
            return self._reader.seek(offset, whence)
        if whence not in (io.SEEK_SET, io.SEEK_CUR):
            raise ValueError("Seek from end not supported")
        gap = operator.index(offset) - (self.tell() if whence == io.SEEK_SET else 0)
        if gap < 0:
            raise OSError("Negative seek in write mode")
        for left in range(gap, 0, -ZEROS_AT_ONCE):
            self.write(bytes(min(left, ZEROS_AT_ONCE)))
        return self.tell()

    def rewind(self) -> None:
        self._reader.seek(0)

    def __repr__(self) -> str:
        return f"<raxfile.RaxFile name={self.name!r} mode={self.mode!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        self._check_open()
        if self._version is None:
            raise TypeError("cannot pickle a RaxFile that is being written, or read in order")
        return restore, (type(self), self._version, self.tell())


def restore(kind: type[AnyRaxFile], version: Version, position: int) -> AnyRaxFile:
    self = kind.__new__(kind)
    self.name, self._version, self._closed = version.origin.name, version, False
    self._file = file = version.reopen()
    self._reader = _core.Cursor(file, position) if isinstance(file, _core.File) else file
    return self
