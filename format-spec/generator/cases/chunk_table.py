"""Section 2.10."""

from ..case import Cases, bad, good
from ..write.container import AFTER_TABLE, PAGE, Stream, stored
from ..write.fields import flip, less, longer, more, shorter
from ..write.grammar import Back, Copy, Segment
from ..write.lz78 import lz78
from .container import HELLO, LINES, begun, with_segments
from .grammar import SMALL

THREE = (HELLO, stored(LINES.text[:PAGE + 1]), stored(b"bye\n"))


def three() -> Stream:
    return Stream().add(*THREE)


def used_tables() -> Cases:
    yield good("table", "Before a segment record and before an index",
               three().table().locator().add(*THREE).table().locator().end())
    yield good("table", "For one chunk, of a codec that allows no more",
               Stream().add(lz78("lzw", b"abc")).table().locator().end())
    segment = Segment()
    yield good("table", "For chunks with summaries and a plain one, which are pending",
               Stream(9).add(segment.chunk(SMALL), segment.plain(b"plain"),
                             segment.chunk([Back(2), Copy(10, 12)]), flags=1)
               .table().locator().end())
    yield good("table", "Of several pages",
               Stream().add(*(stored(b"%d\n" % n) for n in range(900))).table().locator().end())
    yield good("table", "After another section, in a second stream",
               Stream(5, begun().end()).add(*THREE).section(9, b"x").table().locator().end())
    yield good("table", "In each of two parts",
               three().table().locator().end().add(*THREE).table().locator().end())
    yield good("table", "Before the index that closes a run",
               with_segments(16).table().locator().add(*THREE).table().locator().end())


def unusual_tables() -> Cases:
    yield good("table-late", "After an index, and again in a later part",
               three().index().table().locator().end().table().locator().end())
    yield good("table-unused", "With no flag after it", three().table().locator().end(flags=0))
    yield good("table-unused", "With no locator, as a crash leaves it",
               three().table().add(HELLO).end())
    yield good("table-unused", "With a section between the locator and the index",
               three().table().locator().section(9, b"").end())
    yield good("table-twice", "The locator is the second's",
               three().table().table().locator().end())
    inner = three().table().locator().data[-120:]
    yield good("table-in-text", "Text that ends as a table and a locator do",
               Stream().add(HELLO, stored(bytes(inner))).end())


def wrong_tables() -> Cases:
    yield bad("table.segment", "In an empty stream", Stream().table().locator().end())
    yield bad("table.segment", "The segment is in the stream before",
              Stream(0, three().end()).table(body=three().chunk_copies).locator().end())
    for why, change in (("An empty body", b""), ("A byte short", shorter), ("A byte over", longer),
                        ("The first header's kind", flip(0)),
                        ("The first header's text size", flip(8 * 9)),
                        ("The last page check", flip(-1)),
                        ("Only the first chunk", begun().chunk_copies),
                        ("A chunk too many", three().chunk(HELLO).chunk_copies)):
        yield bad("table.content", why, three().table(body=change).locator().end())
    yield bad("table.content", "With no locator", three().table(body=flip(-1)).end())
    yield bad("table.content", "Of the segment before",
              three().add(*THREE).table(body=three().chunk_copies).locator().end())


def wrong_pairs() -> Cases:
    yield bad("table.locator", "After a chunk", three().locator().end())
    yield bad("table.locator", "After another section",
              three().table().section(9, b"").locator().end())
    yield bad("table.locator", "After a locator", three().table().locator().locator().end())
    for why, change in (("An empty body", b""), ("3 bytes", shorter), ("5 bytes", longer)):
        yield bad("table.locator", why, three().table().locator(body=change).end())
    for why, distance in (("One less", less), ("One more", more), ("0", 0),
                          ("To before the stream", 2**32 - 1)):
        yield bad("table.distance", why, three().table().locator(distance=distance).end())
    twice = three().table()
    between = twice.position - three().position
    yield bad("table.distance", "To the earlier of two tables",
              twice.table().locator(distance=lambda distance: distance + between).end())
    yield bad("table.flag", "On the first segment record",
              Stream().segment("stored", flags=AFTER_TABLE).chunk(HELLO).end())
    yield bad("table.flag", "On a segment record after a chunk",
              three().segment("stored", flags=AFTER_TABLE).chunk(HELLO).end())
    for why, stream in (("a chunk", three()), ("a table alone", three().table()),
                        ("a section that follows a locator",
                         three().table().locator().section(9, b"four")),
                        ("an index that follows a locator", three().table().locator().index())):
        yield bad("table.flag", f"On an index after {why}", stream.end(flags=AFTER_TABLE))


def cases() -> Cases:
    for part in (used_tables, unusual_tables, wrong_tables, wrong_pairs):
        yield from part()
