"""Section 10."""

from ..case import Cases, bad, good
from ..write.container import Stream, stored
from ..write.fields import flip, varint
from ..write.members import DIRECTORY, HARD_LINK, SYMBOLIC_LINK, entry

TEXT = stored(bytes(range(256)) * 8)
LONG = b"n" * 65535


def table(*entries: bytes) -> Stream:
    return Stream().add(TEXT).section(1, b"".join(entries)).end()


def with_extents(count: int) -> Stream:
    # An entry with no extents ends in their count, which this replaces.
    body = entry(b"a", size=2**62, extents=[])[:-1] + varint(count) + varint(1, 1) * count
    return Stream().add(stored(bytes(count))).section(1, body).end()


def cases() -> Cases:
    yield good("members", "The example",
               table(entry(b"d/", DIRECTORY, mode=0o755, time_step=200, gap=512),
                     entry(b"a", shared=2, mode=0o644, size=5)))
    yield good("members", "No members", table())
    yield good("members", "Every type, with no name and the largest mode and time step",
               table(*(entry(b"", each, mode=4095, time_step=2**63 - 1) for each in range(8))))
    yield good("members", "The longest name, link and shared part",
               table(entry(LONG, SYMBOLIC_LINK, link=LONG), entry(LONG[1023:], shared=1023)))
    yield good("members", "Stored bytes that end with the text",
               table(entry(b"a", size=1), entry(b"b", gap=1000, size=536)))
    yield good("members", "Extents that fill a file, and a file of no extents",
               table(entry(b"a", size=10, extents=[(0, 4), (2, 4)]),
                     entry(b"b", size=2**63 - 1, extents=[])))
    yield good("members", "2^19 extents", with_extents(2**19))
    yield bad("members.extents", "2^19 + 1", with_extents(2**19 + 1))
    yield bad("members.flags", "Bit 7", table(flip(7)(entry(b"a"))))
    yield bad("members.sparse", "A sparse directory", table(entry(b"d", DIRECTORY, extents=[])))
    yield bad("members.shared", "A byte too many", table(entry(b"a"), entry(b"", shared=2)))
    yield bad("members.shared", "1,024 bytes", table(entry(LONG), entry(b"", shared=1024)))
    yield bad("members.shared", "With the section before",
              table(entry(b"a")).section(1, entry(b"", shared=1)).end())
    yield bad("members.name", "65,536 bytes", table(entry(b"a"), entry(LONG, shared=1)))
    yield bad("members.link", "65,536 bytes", table(entry(b"a", HARD_LINK, link=LONG + b"n")))
    yield bad("members.nul", "In a name", table(entry(b"a\0")))
    yield bad("members.nul", "In a link", table(entry(b"a", SYMBOLIC_LINK, link=b"\0")))
    yield bad("members.mode", "4,096", table(entry(b"a", mode=4096)))
    yield bad("members.empty-extent", "Length 0", table(entry(b"a", size=9, extents=[(1, 0)])))
    yield bad("members.extent-end", "A byte over the size",
              table(entry(b"a", size=9, extents=[(0, 4), (2, 4)])))
    yield bad("members.extent-end", "A sum that wraps at 2^64",
              table(entry(b"a", size=9, extents=[(2**63 - 1, 1)] * 2)))
    yield bad("members.entry-end", "No size", table(entry(b"a")[:-1]))
    yield bad("members.entry-end", "Half a name", table(entry(b"ab", DIRECTORY)[:-1]))
    yield bad("members.beyond-text", "By a byte",
              table(entry(b"a", size=1), entry(b"b", gap=1000, size=537)))
    yield bad("members.beyond-text", "With no stored bytes",
              table(entry(b"d", DIRECTORY, gap=2049)))
    yield bad("members.beyond-text", "A sum that wraps at 2^64",
              table(entry(b"a", size=2), entry(b"b", gap=2**63 - 1, size=2**63 - 1)))
    yield bad("members.beyond-text", "In text after the section",
              Stream().section(1, entry(b"a", size=1)).add(TEXT).end())
    yield bad("members.beyond-text", "In the stream before",
              Stream(0, table()).section(1, entry(b"a", size=1)).end())
