"""Bad files with a value so far out of range that a reader which went on with it would wrap, or
read outside the file. The files just past each limit are often refused by a later check too."""

from itertools import count

from .case import Cases, bad
from .cases.container import HELLO, begun
from .cases.grammar import AB, SMALL, A, one
from .write.container import SEGMENT, TRAILER, Stream, file_of, stored
from .write.fields import flip
from .write.grammar import FIRST_BACK, FIRST_HOT, Back
from .write.members import entry


def overlapping_header(kind: int) -> Stream:
    """A stream header without its last byte, which a record of this kind then supplies."""
    stream = next(each for each in map(Stream, count()) if each.data[-1] == kind)
    del stream.data[-1]
    return stream


def segment_inside_its_index() -> Stream:
    start = Stream().position
    header_size = Stream().index(body=b"").position - start
    inner = Stream()
    inner.data += bytes(header_size)
    inner.segment("stored", index_distance=header_size)
    return Stream().index(body=bytes(inner.data[start + header_size:]))


def container() -> Cases:
    yield bad("record.kind", "A trailer that starts inside the stream header",
              overlapping_header(TRAILER).trailer())
    yield bad("record.kind", "A segment record that starts inside the stream header",
              overlapping_header(SEGMENT).segment("stored", index_distance=16))
    yield bad("index.entries", "A segment record in the body of the index that it names",
              segment_inside_its_index())
    yield bad("index.text-size", "More than a segment may have", begun().end(text_size=2**30 + 1))
    yield bad("index.text-size", "Two streams of 2^62 bytes each",
              Stream(0, begun().end(text_size=2**62)).add(HELLO).end(text_size=2**62))
    yield bad("segment.text-size", "A chunk of 2^61 bytes, eight times which wraps to 0",
              file_of(stored(bytes(65537)), text_size=2**61))
    yield bad("members.beyond-text", "After a member whose padding ends beyond the text",
              begun().section(1, entry(b"a", size=len(HELLO.text)) + entry(b"b")).end())


def grammar() -> Cases:
    for number, column in enumerate(("text", "nodes", "bits", "samples")):
        yield bad("grammar.directory", f"2^24 too many in the column of {column}",
                  one(SMALL * 32, directory=flip(32 * number + 24)))
    # The first stretch is said to be empty, so that a ranged read starts at a later one.
    for column, value in (("nodes", 200), ("bits", 30000)):
        yield bad("grammar.sample", f"More {column} than the chunk has",
                  one([A] * 16, widths=[8, 15, 8], sample_text=0, **{f"sample_{column}": value}))
    # After 28 bits of widths and 8 of text, this adds 4,096 to the bits of the first stretch.
    yield bad("grammar.sample", "A stretch that starts in a later block, among leaves of its nodes",
              one([*[A] * 256, *AB, *[Back(1)] * 4000], widths=[8, 15, 8], samples=flip(36 + 12),
                  token_lengths={FIRST_BACK: 1, 0: 2, FIRST_HOT: 2}))


def bounds_cases() -> Cases:
    yield from container()
    yield from grammar()
