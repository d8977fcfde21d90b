"""Sections 1 to 3."""

from copy import deepcopy

from ..case import Cases, bad, good, truncated, unsupported
from ..write.container import CHUNK, LINE_BLOCK, PAGE, Stream, file_of, line_counts, note, stored
from ..write.fields import flip, less, longer, more, shorter
from ..write.lz78 import lz78

HELLO = stored(b"hello\n")
LINES = stored(b"".join(b"line %d\n" % number for number in range(4000)))


def begun() -> Stream:
    return Stream().add(HELLO)


def with_segments(count: int) -> Stream:
    stream = Stream()
    for number in range(count):
        stream.add(stored(b"%d\n" % number))
    return stream


def with_segment_record(**changes: object) -> Stream:
    return begun().index().segment("stored", **changes).chunk(HELLO).end()


def streams() -> Cases:
    whole = file_of(HELLO)
    yield good("empty", "No segment", Stream().end())
    yield good("stored", "One stored chunk", whole)
    yield good("salt", "The largest salt", Stream(2**32 - 1).add(HELLO).end())
    yield good("stream-flags", "Every optional flag", Stream(optional=b"\xFF\xFF").add(HELLO).end())
    yield good("joined", "Three streams, the second empty",
               Stream(7, Stream(0, whole).end()).add(HELLO).end())
    yield good("parts", "Appended parts, some empty", Stream().end().add(HELLO).end().end())
    yield bad("file.magic", "Plain text", b"This is not a rax file.\n", "not-rax")
    yield bad("file.magic", "The start of another magic", b"\x89P", "not-rax")
    yield bad("stream.magic", "A wrong magic under the right check",
              Stream(magic=b"\x89RAY").add(HELLO).end())
    yield bad("stream.check", "A wrong check", Stream(check=more).end())
    yield bad("stream.check", "A later version and a wrong check",
              Stream(version=2, check=more).end())
    for version in (0, 2):
        yield unsupported("stream.version", f"Version {version}", Stream(version=version).end())
    yield unsupported("stream.version", "In the second stream", Stream(0, whole, version=2).end())
    for bit in (0, 7):
        yield unsupported("stream.flags", f"Required flag {bit}", Stream(required=1 << bit).end())
    yield bad("file.after-trailer", "One zero", whole.data + b"\0")
    yield bad("file.after-trailer", "Zero padding", whole.data + bytes(512))
    yield bad("file.after-trailer", "A second stream with a wrong magic",
              Stream(0, whole, magic=b"\x89RAY").end())
    yield truncated("An empty file", b"")
    yield truncated("Half the magic", whole.data[:2])
    yield truncated("A stream header alone", Stream())
    yield truncated("Half a record header", whole.data[:24])
    yield truncated("Half a page check", begun().data[:-2])
    yield truncated("No index", begun())
    yield truncated("No trailer", begun().index())
    yield truncated("All but the last byte", whole.data[:-1])
    yield truncated("Half a second magic", whole.data + whole.data[:2])
    yield truncated("An unfinished second part", begun().end().add(HELLO))


def order() -> Cases:
    yield good("order", "Sections and indexes wherever they may be",
               Stream().index().section(9, b"x").add(HELLO).index().index().section(0, b"").end())
    yield bad("file.order", "A chunk first", Stream().chunk(HELLO).end())
    yield bad("file.order", "A chunk after an index", begun().index().chunk(HELLO).end())
    yield bad("file.order", "A chunk after a section", begun().section(9, b"").chunk(HELLO).end())
    yield bad("file.order", "A chunk after a trailer", begun().end().chunk(HELLO).end())
    yield bad("file.order", "A trailer first", Stream().trailer())
    yield bad("file.order", "A trailer after a chunk", Stream().index().add(HELLO).trailer())
    yield bad("file.order", "A trailer after a section", begun().index().section(9, b"").trailer())
    yield bad("file.order", "Two trailers", begun().end().trailer())
    yield bad("record.kind", "A stream header after a chunk", Stream(0, begun()).end())


def records() -> Cases:
    yield good("record-flags", "Every optional flag without a meaning, in every kind of record",
               Stream().segment("stored", flags=0xE0).chunk(HELLO, flags=0xF0)
               .section(9, b"x", flags=0xF0).index(flags=0xE0).trailer(flags=0xF0))
    yield good("pending", "Pending chunks, the last one too", file_of(HELLO, HELLO, flags=1))
    yield good("pages", "Bodies of a page, and a byte less and more",
               file_of(*(stored(LINES.text[:PAGE + step]) for step in (-1, 0, 1))))
    yield good("varint", "The largest varint", begun().section(2**63 - 1, b"").end())
    yield bad("varint.size", "Ten bytes", begun().section(2**63, b"").end())
    yield bad("varint.shortest", "A last byte of 0",
              with_segment_record(fields=lambda fields: fields[:-1] + b"\x80\0"))
    yield bad("record.kind", "Kind EF", begun().record(0xEF, b"").end())
    for kind, size in ((0xF0, 8), (0xF6, 20), (0xFF, 96)):
        yield unsupported("record.new-kind", f"Kind {kind:X}, of {size} bytes",
                          begun().record(kind, bytes(size - 8)).end())
    yield bad("record.header-size", "7 bytes", begun().record(0xF6, b"", header_size=7).end())
    yield bad("record.header-size", "97 bytes", begun().record(0xF6, bytes(89)).end())
    yield bad("record.guard", "A wrong guard", file_of(HELLO, guard=more))
    for rule, tail in (("kind", b"\xEF"), ("header-size", b"\xF2\x07"), ("guard", b"\xF2\x10\0")):
        yield bad(f"record.{rule}", "In the last byte of the file", begun().data + tail)
    yield bad("record.check", "A wrong check", file_of(HELLO, check=more))
    yield bad("record.check", "In an unknown kind", begun().record(0xF6, b"", check=more).end())
    yield bad("record.check", "With an unknown flag", file_of(HELLO, flags=2, check=more))
    one, start = begun(), Stream().segment("stored").position
    one.data += one.data[start:]
    yield bad("record.check", "A repeated chunk", one.end())
    yield bad("record.page-check", "The only page", file_of(HELLO, page_checks=flip(0)))
    yield bad("record.page-check", "The last page", file_of(LINES, page_checks=flip(-1)))
    yield bad("record.page-check", "Of an index", begun().end(page_checks=flip(0)))
    yield bad("record.page-check", "Of a section",
              begun().section(9, b"x", page_checks=flip(0)).end())
    yield bad("record.content-hash", "Of a chunk", file_of(HELLO, content_hash=more))
    yield bad("record.content-hash", "Of an index", begun().end(content_hash=more))
    yield bad("record.content-hash", "Of an empty section",
              begun().section(9, b"", content_hash=more).end())
    for bit in (1, 3):
        yield unsupported("record.flags", f"Flag {bit} in a chunk", file_of(HELLO, flags=1 << bit))
    for name, file in (("a segment record", with_segment_record(flags=1)),
                       ("a section", begun().section(9, b"", flags=1).end()),
                       ("an index", begun().end(flags=1)),
                       ("a trailer", begun().index().trailer(flags=1))):
        yield unsupported("record.flags", f"Flag 0 in {name}", file)
    yield bad("record.fields", "A chunk with none", Stream().segment("stored").record(CHUNK, b""))
    for change in (shorter, longer):
        for name, file in (("segment record", with_segment_record(fields=change)),
                           ("section", begun().section(9, b"", fields=change).end()),
                           ("index", begun().end(fields=change)),
                           ("trailer", begun().index().trailer(fields=change))):
            yield bad("record.fields", f"A {change.__name__} {name}", file)


def segments() -> Cases:
    for field in ("salt", "position", "text_offset", "index_distance"):
        yield bad(f"segment.{field.replace('_', '-')}", "One too many",
                  with_segment_record(**{field: more}))
    yield bad("segment.index-distance", "0 after an index", with_segment_record(index_distance=0))
    for codec in (127, 2**32):
        yield unsupported("segment.codec", f"Codec {codec}", with_segment_record(id=codec))
    yield bad("segment.no-chunk", "Before an index", Stream().segment("stored").end())
    yield bad("segment.no-chunk", "Before a segment", Stream().segment("stored").add(HELLO).end())
    phrase = lz78("lzw", b"a")
    yield bad("segment.one-chunk", "Two chunks of lzw", file_of(phrase, phrase))
    yield bad("segment.text-size", "A chunk of 2^30 + 1 bytes",
              file_of(phrase, text_size=2**30 + 1))
    yield bad("segment.text-size", "Two chunks of 2^30 + 1 bytes together",
              begun().chunk(HELLO, text_size=2**30 - 5).end())
    full = Stream().add(*[stored(b"x")] * 65536)
    yield good("chunks", "65,536 chunks", deepcopy(full).end())
    yield bad("segment.chunks", "65,537 chunks", full.chunk(HELLO).end())


def chunks() -> Cases:
    yield bad("chunk.text-size", "No text", stored(b""))
    for step in (less, more):
        yield bad("chunk.newlines", f"One {step.__name__}", file_of(HELLO, newlines=step))
    yield bad("chunk.notes-size", "A byte more than the body", file_of(HELLO, notes_size=7))
    yield bad("chunk.summary-size", "33 bytes",
              Stream().segment("grammar").chunk(HELLO, summary=bytes(33)).end())
    yield bad("chunk.no-summary", "In a stored chunk", file_of(HELLO, summary=b"\0"))
    room = 8 * len(HELLO.text) + 65536 - len(HELLO.payload) - 4
    yield good("body", "The largest body for its text", file_of(HELLO, notes=note(9, bytes(room))))
    yield bad("chunk.body-ratio", "A byte over", file_of(HELLO, notes=note(9, bytes(room + 1))))
    yield bad("chunk.body-size", "2^31 + 1 bytes",
              file_of(HELLO, text_size=2**30, body_size=2**31 + 1))
    for change in (shorter, longer):
        yield bad("stored.size", f"A {change.__name__} payload", file_of(HELLO, payload=change))


def notes() -> Cases:
    counts = line_counts(LINES.text)
    yield good("notes", "Line counts between unknown notes",
               file_of(LINES, notes=note(0, b"x") + note(1, counts) + note(2**63 - 1, b"")))
    yield good("no-line-counts", "Three blocks and no note", LINES)
    for size in (LINE_BLOCK, LINE_BLOCK + 1):
        text = b"\n" * size
        yield good("line-counts", f"{size} newlines",
                   file_of(stored(text), notes=note(1, line_counts(text))))
    yield bad("notes.size", "A note that overruns", file_of(HELLO, notes=note(9, b"xy")[:-1]))
    yield bad("notes.size", "A type alone", file_of(HELLO, notes=note(8, b"") + b"\x09"))
    yield bad("notes.order", "A repeated type", file_of(HELLO, notes=note(9, b"") * 2))
    yield bad("notes.order", "A lower type", file_of(HELLO, notes=note(9, b"") + note(8, b"")))
    yield bad("notes.lines-size", "A count too few", file_of(LINES, notes=note(1, counts[:-2])))
    yield bad("notes.lines-size", "A byte too many", file_of(LINES, notes=note(1, longer(counts))))
    yield bad("notes.line-count", "In the second block",
              file_of(LINES, notes=note(1, flip(16)(counts))))


def sections() -> Cases:
    yield good("section", "The largest body", begun().section(9, bytes(2**24)).end())
    yield bad("section.body-size", "2^24 + 1 bytes", begun().section(9, bytes(2**24 + 1)).end())
    yield bad("section.distance", "In the first", begun().section(9, b"", section_distance=1).end())
    yield bad("section.distance", "0 in the second",
              begun().section(9, b"").section(9, b"", section_distance=0).end())


def indexes() -> Cases:
    for count in (16, 17, 256, 257, 273):
        yield good("index", f"{count} segments", with_segments(count).end())
    yield good("index", "A run that points past a trailer to the later of two indexes",
               with_segments(16).index().end().section(9, b"").add(HELLO).end())
    yield bad("index.missing", "None before segment 17",
              with_segments(15).index().add(HELLO).segment("stored").chunk(HELLO).end())
    for field in ("segments", "section_distance", "distance", "text_size", "newlines", "digest"):
        yield bad(f"index.{field.replace('_', '-')}", "One too many", begun().end(**{field: more}))
    yield bad("index.section-distance", "0 after a section",
              begun().section(9, b"").end(section_distance=0))
    yield bad("index.section-distance", "To before the stream", begun().end(section_distance=2**20))
    yield bad("index.digest", "In an index that nothing points to", begun().index(digest=0).end())
    yield bad("index.text-size", "In a run", with_segments(17).end(body=flip(16)))
    yield bad("index.text-size", "Sizes that add up to 2^63", with_segments(2).end(text_size=2**62))
    yield bad("index.entries", "None", begun().end(body=b""))
    yield bad("index.entries", "A byte too many", begun().end(body=longer))
    yield bad("index.body-size", "8,193 bytes", begun().end(body=bytes(8193)))
    yield bad("trailer.position", "One too many", begun().index().trailer(position=more))
    yield bad("trailer.index-distance", "To before the stream",
              begun().index().trailer(index_distance=2**15))
    yield bad("trailer.index-distance", "To an earlier index",
              begun().index().index().trailer(index_distance=lambda distance: 2 * distance))


def cases() -> Cases:
    for part in (streams, order, records, segments, chunks, notes, sections, indexes):
        yield from part()
