"""open, compress and decompress, as gzip has them."""

import io
from types import TracebackType
from typing import TYPE_CHECKING, Any, Literal, Protocol, overload

from . import _core
from ._file import RaxFile, Settings
from ._sources import Path, is_path

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Readable(Protocol):
    def read(self, __size: int) -> bytes: ...


class Writable(Protocol):
    def write(self, __data: bytes) -> object: ...


Target = Path | Readable | Writable


class TextReader(io.TextIOWrapper):
    """Adds pickling."""
    _newline: str | None = None

    def reconfigure(self, **changes: Any) -> None:
        super().reconfigure(**changes)
        self._newline = changes.get("newline", self._newline)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_text, (self.buffer, self.encoding, self.errors, self._newline, self.tell())


def read_text(binary: Any, encoding: str, errors: str | None, newline: str | None) -> TextReader:
    text = TextReader(binary, encoding, errors, newline)
    text._newline = newline
    return text


def restore_text(binary: RaxFile, encoding: str, errors: str, newline: str | None,
                 place: int) -> io.TextIOBase | RaxFile:
    try:
        binary.seek(0)
    except OSError:
        return binary  # It raises that error again at any use.
    text = read_text(binary, encoding, errors, newline)
    text.seek(place)
    return text


class TextWriter(io.TextIOWrapper):
    def close(self) -> None:
        binary: Any = self.buffer
        # A flush just before the end would make the encoder take the file for a live log.
        binary._flushes = False
        if binary._encoder.inherited or binary._encoder.failed:
            binary.close()
        else:
            super().close()

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 traceback: TracebackType | None) -> None:
        binary: Any = self.buffer
        if binary._encoder.failed:
            binary.__exit__(kind, error, traceback)
        else:
            self.close()


@overload
def open(filename: Target, mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = ..., *,
         level: int = ..., encoding: None = ..., errors: None = ..., newline: None = ...,
         threads: int = ..., segment_size: int = ..., unfinished: bool = ...,
         cache_size: int = ..., max_memory: int = ...) -> RaxFile: ...


@overload
def open(filename: Target, mode: Literal["rt", "wt", "at", "xt"], *, level: int = ...,
         encoding: str | None = ..., errors: str | None = ..., newline: str | None = ...,
         threads: int = ..., segment_size: int = ..., unfinished: bool = ...,
         cache_size: int = ..., max_memory: int = ...) -> io.TextIOWrapper: ...


@overload
def open(filename: Target, mode: str, *, level: int = ..., encoding: str | None = ...,
         errors: str | None = ..., newline: str | None = ..., threads: int = ...,
         segment_size: int = ..., unfinished: bool = ..., cache_size: int = ...,
         max_memory: int = ...) -> RaxFile | io.TextIOWrapper: ...


def open(filename: Any, mode: str = "rb", *, level: int = 5, encoding: str | None = None,
         errors: str | None = None, newline: str | None = None, threads: int = 1,
         segment_size: int = 0, unfinished: bool = False, cache_size: int = 0,
         max_memory: int = 0) -> RaxFile | io.TextIOWrapper:
    """Opens a path, an http://, https:// or s3:// URL, or a binary file object.

    mode        "r", "w", "a" or "x", and then "b", the default, or "t" for text
    level       From 1, the fastest, to 9, the smallest
    encoding, errors, newline
                For text, as in io.TextIOWrapper
    threads     For encoding. The file is the same with any number
    segment_size
                Bytes of text that are compressed together. 0 is the level's default
    unfinished  Accept a file whose writer is still running, or died
    cache_size  Bytes that are kept between reads. 0 is the default, 512 MiB
    max_memory  Bytes beyond which a read is refused. 0 is the default, 4 GiB
    """
    is_text = "t" in mode
    if is_text and ("b" in mode or mode.count("t") > 1):
        raise ValueError(f"Invalid mode: {mode!r}")
    if is_text:
        encoding = getattr(io, "text_encoding")(encoding)  # Debian's mypy does not know it.
        # Bad arguments are found before a file is emptied.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline).close()
    else:
        for name, value in (("encoding", encoding), ("errors", errors), ("newline", newline)):
            if value is not None:
                raise ValueError(f"Argument '{name}' not supported in binary mode")
    path, file = (filename, None) if is_path(filename) else (None, filename)
    binary: Any = RaxFile(path, mode.replace("t", ""), level, file, threads=threads,
                          segment_size=segment_size, unfinished=unfinished, cache_size=cache_size,
                          max_memory=max_memory)
    if encoding is None:
        assert isinstance(binary, RaxFile)
        return binary
    if binary.readable():
        return read_text(binary, encoding, errors, newline)
    # Text that waited in the wrapper would be lost if the collector closed `binary` first.
    return TextWriter(binary, encoding, errors, newline, write_through=True)


def compress(data: "ReadableBuffer", level: int = 5, *, threads: int = 1,
             segment_size: int = 0) -> bytes:
    """A whole rax file, the same as rax-enc would write."""
    file = io.BytesIO()
    encoder = _core.Encoder(file.write, "", Settings(level, threads, segment_size).checked(), False)
    encoder.write(data)
    encoder.close()
    return file.getvalue()


def decompress(data: "ReadableBuffer") -> bytes:
    """The text of a whole rax file, or of several that were joined."""
    memoryview(data).release()  # BytesIO would take None.
    with RaxFile(fileobj=io.BytesIO(data)) as file:
        return file.read()
