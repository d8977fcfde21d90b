"""Section 4."""

from collections.abc import Sequence
from typing import Any

from ..case import Cases, bad, good
from ..write.container import Chunk, Stream, file_of
from ..write.fields import flip, less, longer, more, shorter
from ..write.grammar import FIRST_HOT, Back, Copy, Hot, Open, Segment, Stored, Token, letters

A, B = letters(b"ab")
AB: list[Token] = [Open(2), A, B]
SMALL: list[Token] = [Open(4), *AB, Back(1), Stored(b" and "), Back(2), Copy(9, 9), Copy(3, 2)]
BLOCKS = SMALL * 64


def one(tokens: Sequence[Token], *groups: Sequence[int], **changes: Any) -> Chunk:
    return Segment().chunk(tokens, groups, **changes)


def ladder(longest: int, *symbols: int) -> dict[int, int]:
    """A complete code with the lengths 1, 2 and so on, whose longest codes are for `symbols`."""
    spare = range(2, longest + 3 - len(symbols))
    return {symbol: min(length, longest) for length, symbol in enumerate([*spare, *symbols], 1)}


def summaries() -> Cases:
    segment = Segment()
    yield good("grammar", "Every kind of token", one(SMALL))
    yield good("grammar-chunks", "Nodes, groups, codes and text from before a plain chunk",
               file_of(segment.chunk([*SMALL, Hot(1, 1)], [[256, 257]]), segment.plain(b"plain"),
                       segment.chunk([Hot(1, 0), Back(2), Copy(10, 12)])))
    yield good("grammar-text", "2^23 bytes in a chunk", one([A, Copy(2**23 - 1, 1)]))
    yield bad("grammar.chunk-size", "A text of 2^23 + 1", one([A, Copy(2**23, 1)]))
    yield bad("grammar.chunk-size", "A payload of over 2^23", one([Stored(bytes(2**23 - 8))]))
    for change in (shorter, longer):
        name = change.__name__
        yield bad("grammar.plain-size", f"A {name} payload",
                  file_of(Segment().plain(b"ab"), payload=change))
        yield bad("grammar.summary-size", f"A {name} summary", file_of(one(SMALL), summary=change))
        yield bad("grammar.groups-size", f"A {name} part", one([A], range(4), groups_part=change))
        yield bad("grammar.codes-size", f"A {name} part", one(SMALL, codes_part=change))
        yield bad("grammar.samples-size", f"A {name} part", one(SMALL, samples=change))
        yield bad("grammar.tokens-end", f"A {name} part", one(SMALL, tokens_part=change))
        yield bad("grammar.stored-size", f"A {name} part", one(SMALL, stored=change))
        yield bad("grammar.text-size", f"A {name} text", one(SMALL, text=change))
    yield bad("grammar.tokens-end", "It ends inside a leaf", one([A] * 8, tokens_part=shorter))
    yield bad("grammar.tokens-end", "It ends inside a source",
              one([A, Stored(b"b")], tokens_part=shorter))
    yield bad("grammar.summary-value", "2^24 + 1", one(SMALL, samples_size=2**24 + 1))
    yield good("grammar-stretch", "Stretches of 256", one(BLOCKS, k=8))
    for k in (2, 9):
        yield bad("grammar.stretch", f"k is {k}", one(AB, k=k))
    yield bad("grammar.flags", "Bit 7", one(SMALL, flags=lambda flags: flags | 0x80))
    yield bad("grammar.no-tokens", "0 tokens", one([A], token_count=0))
    yield bad("grammar.no-leaves", "As many nodes as tokens", one(AB, node_count=3))
    yield bad("grammar.empty-part", "No groups", one([A], flags=0x33))
    yield bad("grammar.empty-part", "Groups in no bytes", one([A], [0], groups_part=b""))
    yield bad("grammar.empty-part", "Codes in no bytes", one([A], codes_part=b"", flags=0x13))
    yield bad("grammar.empty-part", "No stored text", one([A], flags=0x53))
    yield bad("grammar.layout", "No room for tokens", one(SMALL, tokens_part=b""))
    yield bad("grammar.layout", "Samples beyond the payload", one(SMALL, samples_size=2**24))
    yield bad("grammar.token-count", "9 tokens in 8 bits",
              one([Hot(1, 0)] * 8, [97], k=4, token_count=9))
    run: list[Token] = [A, Copy(2**20, 1)]
    yield bad("grammar.tokens-size", "2^22 + 1 bytes", one(run, tokens_part=bytes(2**22 + 1)))
    yield bad("grammar.nodes", "2^24 - 255 nodes",
              one(run, k=8, token_count=2**24, node_count=2**24 - 255, tokens_part=bytes(2**22)))
    for step in (less, more):
        yield bad("grammar.node-count", f"One {step.__name__}", one(SMALL, node_count=step))


def groups() -> Cases:
    yield good("grammar-groups", "406 groups", one([Hot(405, 0)], *[[97]] * 405))
    yield bad("grammar.groups", "407 groups", one([A], *[[97]] * 406))
    nodes, full = AB * 768, [range(1024)] * 255 + [range(512), range(256)]
    yield good("grammar-members", "2^18 members", one([*nodes, Hot(255, 1023)], *full))
    yield bad("grammar.members", "2^18 + 1 members", one(nodes, *full, [0]))
    yield good("grammar-group-bits", "A group of 2^14",
               one([*AB * (2**14 - 256), Hot(1, 2**14 - 1)], range(2**14), k=8))
    yield bad("grammar.group-bits", "g is 15", one([*AB * (2**15 - 256)], range(2**15), k=8))
    segment = Segment()
    yield good("grammar-old-codes", "New groups under old codes, and codes for them later",
               file_of(segment.chunk([A]), segment.chunk([B], [[99]]), segment.chunk([Hot(1, 0)])))
    yield bad("grammar.span", "0 for two members", one([A], [97, 97]))
    yield bad("grammar.span", "2 for four members", one([A], range(4), span=2))
    yield good("grammar-last-member", "The chunk's last node", one([*AB, Hot(1, 1)], [0, 256]))
    yield bad("grammar.last-member", "The node after it", one(AB, [0, 257]))
    yield bad("grammar.last-member", "The only member", one([A], [256]))
    spread = [0, 8, 10, 30]  # Four low parts of 2 bits, then the high parts.
    yield bad("grammar.high-parts", "A one too few", one([A], spread, members=flip(8)))
    yield bad("grammar.high-parts", "A one too many", one([A], spread, members=flip(9)))
    yield bad("grammar.group-ends", "The first is not 0", one([A], spread, members=flip(0)))
    yield bad("grammar.group-ends", "The last is over the span", one([A], spread, members=flip(6)))
    yield bad("grammar.group-ends", "The last is under it", one([A], spread, members=flip(7)))
    yield bad("grammar.group-order", "Two are equal", one([A], [0, 8, 8, 30]))
    yield bad("grammar.group-order", "Two are swapped", one([A], [0, 10, 8, 30]))


def codes() -> Cases:
    text: list[Token] = [Stored(b"ab")]
    yield good("grammar-lone-code", "A lone code, with both values of its bit",
               one([Hot(1, 0)] * 8, [97], tokens_part=b"\x5A"))
    yield good("grammar-long-codes", "A token code of 11 bits, and a source code of 8",
               one(text, token_lengths=ladder(11, 61), source_lengths=ladder(8, 0)))
    yield bad("grammar.token-length", "12 bits", one([A], token_lengths=ladder(12, FIRST_HOT)))
    yield bad("grammar.source-length", "9 bits", one(text, source_lengths=ladder(9, 0)))
    for why, lengths in (("A lone code of 2 bits", [2]), ("Too few codes", [1, 2]),
                         ("Too many codes", [1, 1, 8])):
        yield bad("grammar.token-code", why,
                  one([A], token_lengths=dict(zip((FIRST_HOT, 1, 2), lengths))))
        yield bad("grammar.source-code", why, one(text, source_lengths=dict(enumerate(lengths))))
    yield bad("grammar.token-code", "No code", one([A], token_lengths={}))
    yield bad("grammar.no-sources", "A copy with no source code", one(text, source_lengths={}))
    yield bad("grammar.no-codes", "In the first chunk", one([A], new_codes=False))
    yield bad("grammar.no-codes", "Only in the segment before",
              Stream().add(one([A])).add(one([A], new_codes=False)).end())


def nodes() -> Cases:
    nest: list[Token] = [Open(length) for length in range(63, 1, -1)]
    yield good("grammar-nesting", "Nodes 62 deep", one([*nest, *[A, B] * 31, A, Back(62)]))
    yield bad("grammar.open-length", "64", one([Open(64), *[A] * 64]))
    yield bad("grammar.open-length", "In a hot node, which a ranged read meets through its group",
              one([*nest[-6:], Open(64), *[A] * 7, Hot(1, 0)], [256]))
    yield bad("grammar.back", "Before node 0", one([*AB, Back(2)]))
    yield bad("grammar.back", "In a hot node, which a ranged read meets only through its group",
              one([*nest[-7:], Back(9), *[A] * 7, Hot(1, 0)], [256]))
    yield bad("grammar.back", "Into the segment before",
              Stream().add(one(AB)).add(one([Back(1)])).end())
    yield bad("grammar.unfinished-node", "A node inside itself", one([Open(2), A, Back(1)]))
    yield bad("grammar.unfinished-node", "A node not yet opened", one([Hot(1, 0), *AB], [256]))
    yield bad("grammar.child-length", "A node as long as its parent", one([Open(2), *AB]))
    yield bad("grammar.child-length", "A leaf as long as its parent", one([*AB, Open(2), Back(2)]))
    yield bad("grammar.child-end", "A node ends after its parent", one([Open(3), A, A, *AB]))
    yield bad("grammar.child-end", "A leaf ends after its parent",
              one([*AB, Open(3), A, A, Back(2)]))
    yield bad("grammar.child-copy", "A copy in a node", one([Open(3), A, Copy(2, 1)]))
    yield bad("grammar.child-copy", "Stored text in a node", one([Open(3), A, Stored(b"bc")]))
    yield bad("grammar.node-end", "A node ends after its chunk", one([Open(3), A, B]))
    yield bad("grammar.node-end", "A node is the last token", one([A, B, Open(2)]))


def copies() -> Cases:
    yield bad("grammar.distance", "A byte before the text", one([A, B, Copy(2, 3)]))
    yield bad("grammar.distance", "Into the segment before",
              Stream().add(one(AB)).add(one([Copy(1, 1)])).end())
    yield good("grammar-same-distance", "Across stored text, at the end of a stretch",
               one([A, B, Copy(3, 2), Stored(b"cd"), A, B, A, Copy(3)]))
    yield bad("grammar.same-distance", "No copy before", one([A, Stored(b"b"), Copy(1)]))
    yield bad("grammar.same-distance", "The copy is in the stretch before",
              one([*[A] * 7, Copy(1, 1), Copy(1)]))
    yield bad("grammar.stored-offset", "One too many", one(SMALL, stored_offset=more))
    yield bad("grammar.stored-offset", "The same text twice",
              one([Stored(b"ab")] * 2, stored_offset=0))
    deep: list[Token] = [A, *[Copy(3, 1)] * 64]
    yield good("grammar-depth", "Depth 64, beside a copy of shallow bytes",
               one([*deep, B, Copy(5, 1)]))
    yield bad("grammar.depth", "Depth 65", one([*deep, Copy(1, 1)]))
    segment = Segment()
    yield bad("grammar.depth", "Depth 65 in one byte of a later chunk",
              file_of(segment.chunk(deep), segment.chunk([B, Copy(2, 2)])))


def samples() -> Cases:
    for count in (8, 9, 256, 257, 265):
        yield good("grammar-samples", f"{count} tokens in stretches of 8", one([A] * count))
    yield good("grammar-widths", "The widest samples", one(BLOCKS, widths=[24, 15, 15]))
    yield bad("grammar.text-width", "25", one(SMALL, widths=[25, 15, 15]))
    for column in ("text", "bits", "nodes"):
        yield bad("grammar.sample", f"One too many in {column}",
                  one(SMALL, widths=[8, 8, 8], **{f"sample_{column}": more}))
    for number, column in enumerate(("text", "nodes", "bits", "samples")):
        yield bad("grammar.directory", f"The column of {column}",
                  one(SMALL * 32, directory=flip(32 * number)))


def cases() -> Cases:
    for part in (summaries, groups, codes, nodes, copies, samples):
        yield from part()
