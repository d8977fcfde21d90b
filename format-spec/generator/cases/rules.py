"""Section 12, and those rules of section 4 that it applies to other fields."""

from collections.abc import Sequence
from typing import Any

from ..case import Cases, bad, good
from ..write.container import Chunk, Stream, file_of
from ..write.fields import Bits, flip, less, longer, more, shorter
from ..write.grammar import Back, Copy, Hot, New, Stored, Token
from ..write.rules import Flat, Pair, Rule, RulesSegment, chain, record, symbol_width
from .grammar import A, B

AB = Flat(b"ab")
RULES: list[Rule] = [AB, Flat(b"cde"), Pair(256, 257), Pair(258, 256)]
SMALL: list[Token] = [New(4), Back(3), Stored(b" and "), A, Back(1), Copy(9, 9), Copy(3, 2), B, A]
LETTERS = bytes(range(48, 111))


def one(rules: Sequence[Rule], tokens: Sequence[Token], *groups: Sequence[int],
        **changes: Any) -> Chunk:
    return RulesSegment().define(rules).chunk(tokens, groups, **changes)


def fullest(first: int) -> list[Rule]:
    """61 nodes under one of 63 bytes. No node has more."""
    return [AB, Flat(b"cde"), Pair(first, first + 1),
            *(Pair(first + 2 + i, byte) for i, byte in enumerate(LETTERS[:58]))]


def layouts() -> Cases:
    segment = RulesSegment()
    yield good("rules", "Every kind of token", one(RULES, SMALL))
    yield good("rules-no-nodes", "An empty rules part", one([], [A, B, Copy(20, 2)]))
    yield good("rules-chunks", "Children, groups, codes and text from before a plain chunk",
               file_of(segment.plain(b"first"),
                       segment.define(RULES).chunk([*SMALL, Hot(1, 1)], [[256, 259]]),
                       segment.plain(b"plain"),
                       segment.define([Pair(259, 257)]).chunk([Hot(1, 0), New(1), Copy(10, 12)])))
    yield good("rules-node-count", "More nodes than tokens", one(fullest(256), [New(61)]))
    yield bad("rules.node-count", "More nodes than text", one([AB] * 3, [New(3)]))
    for step in (less, more):
        yield bad("grammar.node-count", f"In rules, one {step.__name__} in the tokens",
                  one([AB] * 2, [New(1)] * step(2) + [A] * 4))
    yield bad("grammar.layout", "In rules, records beyond the payload",
              one(RULES, SMALL, node_count=30))
    for change in (shorter, longer):
        yield bad("grammar.text-size", f"In rules, a {change.__name__} text",
                  one(RULES, [A, New(4)], text=change))
    yield bad("grammar.sample", "In rules, NEW tokens counted in place of their nodes",
              one(RULES, SMALL, widths=[8, 8, 8], sample_nodes=1))
    yield bad("grammar.directory", "In rules, the column of nodes",
              one(RULES, SMALL + [A] * 256, directory=flip(32)))


def records() -> Cases:
    flat: list[Rule] = [Flat(text[:length]) for text in (bytes(4), b"\xFF" * 4, b"a\nb\n")
                        for length in (2, 3, 4)]
    yield good("rules-flat", "Of each length, with bytes of all zeros and all ones",
               one(flat, [*[New(1)] * 9, *map(Back, range(1, 10))]))
    yield good("rules-lengths", "Nodes of every length, each under a NEW of its own",
               one([AB, Flat(b"abc"), *chain(258, b"abcd", LETTERS[:59])],
                   [*[New(1)] * 62, *map(Back, range(1, 63))]))
    yield good("rules-chain", "The longest chain, to the left and then to the right",
               one([*chain(256, b"abcd", LETTERS[:59]), Flat(b"wxyz"),
                    *(Pair(byte, 316 + i) for i, byte in enumerate(LETTERS[:59]))],
                   [New(60), New(60), Back(61), Back(1)]))
    yield good("rules-doubling", "Both children are one node",
               one([Flat(b"abc"), *(Pair(symbol, symbol) for symbol in range(256, 260))],
                   [New(5), Back(2)]))
    yield good("rules-padding", "Set bits after the last record",
               one([AB], [New(1)], rules_part=flip(-1, -2)))
    for length in (0, 1):
        yield bad("rules.length", f"{length}", one([Flat(b"a"[:length])], [A, New(1), A]))
    for length, bit in ((2, 16), (2, 31), (3, 24)):
        yield bad("rules.flat-zeros", f"Bit {bit} in a node of {length} bytes",
                  one([Flat(b"abc"[:length])], [A, New(1)], rules_part=flip(6 + bit)))
    four = Flat(b"abcd")
    for why, pair in (("The left child is the node", Pair(257, 256)),
                      ("The right child is the node", Pair(256, 257)),
                      ("The next node", Pair(256, 258)), ("The last symbol", Pair(256, 65535))):
        yield bad("rules.child", why, one([four, pair, four], [A, New(2), New(1)]))
    yield bad("rules.child", "In the segment before", Stream().add(one([four], [New(1)]))
              .add(one([Pair(256, 97, 5)], [New(1)], text=b"abcda")).end())
    for why, pair, text in (("One too long", Pair(256, 97, 6), b"abcda\0"),
                            ("One too short", Pair(256, 256, 7), b"abcdabc"),
                            ("Two bytes make 5", Pair(97, 98, 5), b"ab\0\0\0")):
        yield bad("rules.child-lengths", why, one([four, pair], [New(1)] * 2, text=b"abcd" + text))
    yield bad("rules.child-lengths", "Two of 63 make 62 in the field",
              one([*chain(256, b"abcd", LETTERS[:59]), Pair(315, 315, 62)], [New(60), New(1)],
                  text=lambda text: text[:125]))


def tokens() -> Cases:
    four, five = Flat(b"abcd"), Pair(256, 101)
    yield good("rules-new", "The most nodes under one NEW, in every token of a stretch of 256",
               one([rule for i in range(257) for rule in fullest(256 + 61 * i)],
                   [New(61)] * 257, k=8))
    for count in (63, 64):
        yield bad("rules.new-count", f"{count}",
                  one([AB] * (count - 61) + fullest(195 + count), [A, A, New(count), A]))
    yield bad("rules.order", "62 nodes, which no node of 63 bytes has",
              one([AB, *fullest(257)], [A, New(62)]))
    yield bad("rules.order", "A node that the last does not use", one([AB, AB], [A, New(2)]))
    yield bad("rules.order", "The same, in the middle", one([four, AB, five], [A, New(3)]))
    yield bad("rules.order", "The right child is numbered first",
              one([AB, four, Pair(257, 256)], [A, New(3)]))
    yield good("rules-hot", "A node of the NEW just before, and an inner one",
               one([four, five], [New(2), Hot(1, 1), Hot(1, 0)], [256, 257]))
    yield bad("rules.hot-node", "The next node", one([AB], [A, Hot(1, 0), New(1)], [256]))
    yield bad("rules.hot-node", "A node of a NEW 8,192 tokens later",
              one([AB, four], [New(1), Hot(1, 0), *[A] * 8192, New(1)], [257]))
    yield bad("grammar.back", "In rules, a node whose NEW is to come",
              one([AB, AB], [New(1), Back(2), New(1)]))
    yield bad("grammar.last-member", "In rules, the node after the chunk's last",
              one([AB], [New(1)], [0, 257]))
    deep: list[Token] = [New(1), *[Copy(3, 1)] * 64]
    yield good("rules-depth", "Depth 64, and a node that starts again at 0",
               one([AB, AB], [*deep, New(1), Copy(5, 2)]))
    yield bad("grammar.depth", "In rules, depth 65", one([AB], [*deep, Copy(1, 1)]))


def group_sizes() -> Cases:
    groups = [range(97, 97 + 2**g) for g in (0, 3, 1)]
    hot: list[Token] = [Hot(1, 0), Hot(2, 7), Hot(3, 1)]
    segment = RulesSegment()
    yield good("rules-groups", "Groups under old codes, whose sizes come with later ones",
               file_of(segment.chunk(hot[:1], groups[:1]), segment.chunk(hot[:1], groups[1:]),
                       segment.chunk(hot)))
    yield good("rules-groups", "Set bits after the last size",
               one([], hot, *groups, group_bits=[0, 3, 1, 15]))
    yield good("rules-groups", "406 groups", one([], [Hot(405, 0)], *[[97]] * 405))
    for why, sizes in (("One too few", [0, 2, 1]), ("One too many", [0, 3, 2]), ("15", [15, 3, 1])):
        yield bad("rules.group-bits", why, one([], hot, *groups, group_bits=sizes))
    segment = RulesSegment()
    yield bad("rules.group-bits", "Of an earlier chunk's group, which no token uses",
              file_of(segment.chunk(hot, groups), segment.chunk([A], group_bits=[0, 4, 1])))
    yield bad("grammar.codes-size", "In rules, it ends among the sizes",
              one([], hot, *groups, codes_part=lambda part: part[:1]))


def define_many(segment: RulesSegment, rules: Sequence[Rule], times: int) -> Chunk:
    """A chunk with `times` NEW tokens, each of a copy of `rules`: a chain, whose first node has no
    child in it. Copies differ by a constant, which is much faster than writing each record."""
    first, count = len(segment.texts), len(rules)
    width = symbol_width(first - 256 + count * times)
    segment.define(rules)
    texts, size = segment.texts[first:], 6 + 2 * width
    copy = sum(record(rule, len(text), width) << size * i
               for i, (rule, text) in enumerate(zip(rules, texts)))
    step = sum(count << size * i + 6 for i in range(1, count))
    segment.texts += texts * (times - 1)
    part = Bits((copy + step * i, size * count) for i in range(times)).padded()
    return segment.chunk([New(count)] * times, k=8, rules_part=part)


def widths() -> Cases:
    segment = RulesSegment()
    narrow = define_many(segment, chain(256, b"abcd", LETTERS[:59]), 1088)
    wide = segment.define([Flat(b"\xFF" * 4), Pair(65536, 256), Pair(65537, 65477)]).chunk(
        [New(3), Hot(1, 0), Hot(1, 1), Back(65283)], [[65535, 65538]])
    yield good("rules-width", "Symbols up to 65,535 in 16 bits, and then a chunk with 17",
               file_of(narrow, wide))
    segment.define([Flat(b"abcd")])
    yield bad("rules.flat-zeros", "Bit 33 in a node of 4 bytes",
              file_of(narrow, wide, segment.chunk([New(1)], rules_part=flip(6 + 33))))


def node_text() -> Cases:
    segment = RulesSegment()
    start = chain(256, b"abcd", LETTERS[:43])  # Symbol 256 + i has 4 + i bytes.
    chunks = [segment.define(start).chunk([New(44)])]
    times, left = divmod(3 * 2**24 - sum(range(4, 48)), sum(range(48, 64)))
    links: list[Rule] = [Pair(299 + i, byte) for i, byte in enumerate(LETTERS[:16])]
    chunks.append(define_many(segment, links, times))
    rest: list[Rule] = [Flat(b"abc"[:2 + left % 2]), *[AB] * (left // 2 - 1)]
    last: list[Token] = [*[New(1)] * len(rest), Back(2**19 + 1)]
    chunks.append(segment.define(rest).chunk(last))
    yield good("rules-node-text", "3 * 2^24 bytes of nodes, in symbols of 20 bits",
               file_of(*chunks))
    yield bad("grammar.node-text", "In rules, one node more",
              file_of(*chunks, segment.define([AB]).chunk([New(1)])))


def cases() -> Cases:
    for part in (layouts, records, tokens, group_sizes, widths, node_text):
        yield from part()
