"""Reading from front to back: a file object that cannot seek, or a file whose end is bad."""

import copy
import errno
import io
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import _core
from ._errors import CLOSED, BadRaxFile, system_error
from ._sources import Fetch, Options, SeekableObject

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

BLOCK_SIZE = 256 << 10
# A trailer's size, and the bytes that every trailer starts with.
TRAILER_SIZE = 20
TRAILER_START = b"\xf5\x14\x1e\x00"


def read_pipe(file: Any) -> Iterator[bytes]:
    # A buffered object's `read` would wait for a whole block, with text at hand.
    read = file.read1 if isinstance(file, io.BufferedReader) else file.read
    while block := read(BLOCK_SIZE):
        yield block
    if block is None:
        raise BlockingIOError(errno.EAGAIN, "the file object does not block")


def read_from_start(fetch: Fetch) -> Iterator[bytes]:
    offset = 0
    while block := fetch([(offset, offset + BLOCK_SIZE)])[0]:
        offset += len(block)
        yield block


def without_padding(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Holds back the zeros after a trailer until other bytes follow, and so drops those that tar
    adds on a tape. If it was only text that looked like a trailer, the decoder misses the rest."""
    last, held = b"", 0  # The latest bytes that were passed on, and the zeros since.
    for block in blocks:
        if body := block.rstrip(b"\0"):
            yield from (bytes(min(left, BLOCK_SIZE)) for left in range(held, 0, -BLOCK_SIZE))
            last = (last + bytes(min(held, TRAILER_SIZE)) + body[-TRAILER_SIZE:])[-TRAILER_SIZE:]
            held = 0
        held += len(block) - len(body)
        # A trailer may itself end in zeros.
        tail = last + bytes(min(held, TRAILER_SIZE))
        at = tail.find(TRAILER_START)
        zeros = held if at < 0 else min(at + TRAILER_SIZE - len(last), held)
        last, held = (last + bytes(min(zeros, TRAILER_SIZE)))[-TRAILER_SIZE:], held - zeros
        if body or zeros:
            yield body + bytes(zeros)


class Stream(io.RawIOBase):
    """As in gzip, a seek decodes up to its target, and one that goes back starts again. That takes
    `seekable`, which is None if the file cannot seek."""

    def __init__(self, file: Any, name: str | bytes, seekable: SeekableObject | None,
                 options: Options) -> None:
        self._name, self._options = name, options
        self._fetch = None if seekable is None else seekable.fetcher()
        self._interrupted = system_error(errno.EIO, "an earlier read failed", name)
        self._begin(read_pipe(file) if self._fetch is None else read_from_start(self._fetch))

    def _begin(self, blocks: Iterator[bytes]) -> None:
        self._decoder = _core.Decoder(self._name, self._options)
        self._blocks = without_padding(blocks)
        self._rest = memoryview(b"")  # Of the latest block.
        self._position = 0
        self._started = self._ended = False
        self._failure: Exception | None = None

    def close(self) -> None:
        """Frees the decoder, and refuses a thread that was waiting for its turn to read."""
        self._decoder = CLOSED
        self._failure = ValueError("I/O operation on closed file")
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def _feed(self) -> None:
        if not self._rest:
            self._rest = memoryview(next(self._blocks, b""))
            self._ended = not self._rest
            self._started |= not self._ended
        try:
            if self._started:  # A file of no bytes has the empty text.
                self._rest = self._rest[self._decoder.feed(self._rest):]
        except BadRaxFile as error:
            self._failure = copy.copy(error)
            raise

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if self._failure is not None:
            raise copy.copy(self._failure)
        # Any exception may cost some of the text, and the next read must not skip that unseen.
        self._failure = self._interrupted
        while not (size := self._decoder.readinto(buffer)) and not self._ended:
            self._feed()
        self._position += size
        self._failure = None
        return size

    def readall(self) -> bytes:
        return b"".join(iter(lambda: self.read(BLOCK_SIZE) or b"", b""))

    def _skip_to(self, target: int) -> None:
        scratch = memoryview(bytearray(BLOCK_SIZE))
        while self._position < target and self.readinto(scratch[:target - self._position]):
            pass

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        if whence == io.SEEK_END:
            self._skip_to(1 << 63)
        elif whence not in (io.SEEK_SET, io.SEEK_CUR):
            raise ValueError(f"whence value {whence} unsupported")
        target = max(offset + (0 if whence == io.SEEK_SET else self._position), 0)
        if target < self._position or self._failure is not None:
            if self._fetch is None:
                raise io.UnsupportedOperation("the file object cannot seek back")
            self._begin(read_from_start(self._fetch))
        self._skip_to(target)
        return self._position
