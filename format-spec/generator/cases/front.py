"""Sections 6 and 7."""

from collections.abc import Callable, Sequence
from typing import Any

from ..case import Cases, bad, good
from ..write.container import Chunk, file_of
from ..write.fields import flip, longer, shorter
from ..write.front import Block, front, front_huff

CARS = Block([(0, b"car"), (3, b"d"), (3, b"e"), (2, b"t")], ending=0)
AA_AB = Block([(0, b"aa"), (1, b"b")])
BYTE = Block([(0, b"x")], last_newline=False)


def line(size: int) -> Block:
    return Block([(0, b"x" * size)], last_newline=False)


def front_3(blocks: Sequence[Block], **changes: Any) -> Chunk:
    return front(blocks, 3, **changes)


def vectors(codec: str, write: Callable[..., Chunk]) -> Cases:
    three = [CARS] * 3  # Text starts 0, 18 and 36 of 54: l is 4, and the high part 1010100.
    for why, rule, chunk in (
            ("A wrong count", "directory", write([BYTE] * 300, text_starts_directory=flip(0))),
            ("A one too few", "ones", write(three, text_starts_high=flip(4))),
            ("A one too many", "ones", write(three, text_starts_high=flip(6))),
            ("In the high part", "padding", write(three, text_starts_high=flip(7))),
            ("In the low part", "padding", write(three, text_starts_low=flip(-1))),
            ("Two equal positions", "order", write(three, text_starts=[0, 18, 18])),
            ("Falling positions", "order", write(three, text_starts=[0, 20, 18])),
            ("Equal coded starts", "order", write(three, coded_starts=[0, 1, 1])),
            ("A position of n", "position", write(three, text_starts=[0, 18, 54]))):
        yield bad(f"sparse.{rule}", f"{why}, in {codec}", chunk)


def blocks(codec: str, write: Callable[..., Chunk]) -> Cases:
    yield good(codec, "Blocks that end inside a line, after a newline, and in shared bytes",
               write([line(3), CARS, Block([(0, b"ab"), (2, b"")], last_newline=False)]))
    yield good(codec, "Empty lines", write([Block([(0, b"")] * count) for count in (1, 8, 9)]))
    for count in (256, 257):
        yield good(codec, f"{count} blocks of a byte", write([BYTE] * count))
    yield good(codec, "A block of 16,384 bytes", write([line(16384)]))
    for why, rule, chunk in (
            ("None", "blocks", write([CARS], block_count=0)),
            ("More than the text size", "blocks", write([BYTE], block_count=2, coded=longer)),
            ("More than the coded size", "blocks", write([CARS], block_count=10)),
            ("0", "parameters-size", write([CARS], parameters=b"")),
            ("8,193", "parameters-size", write([CARS], parameters=bytes(8193))),
            ("A byte too many", "parameters-end", write([CARS], parameters=longer)),
            ("Of the text", "first-start", write([CARS], text_starts=[1])),
            ("Of the coded blocks", "first-start", write([CARS], coded_starts=[1])),
            ("16,385 bytes", "block-text", write([line(16385)])),
            ("32,769 bytes", "block-coded", write([CARS], coded=bytes(32769))),
            ("A byte too many", "block-end", write([CARS], coded=longer)),
            ("A byte too few", "block-end", write([line(40)], coded=shorter)),
            ("A byte too many", "shared", write([Block([(0, b"ab"), (3, b"c")])])),
            ("In shared bytes", "record-end",
             write([Block([(0, b"abc"), (3, b"")], last_newline=False)], block_text=shorter))):
        yield bad(f"front.{rule}", f"{why}, in {codec}", chunk)
    for change in (shorter, longer):
        yield bad("front.size", f"A {change.__name__} payload, in {codec}",
                  file_of(write([CARS]), payload=change))


def groups() -> Cases:
    yield good("front", "The example", front([CARS], 3))
    yield good("front", "Width 1, with both endings",
               front([Block([(0, b"a"), (0, b"b")], ending=ending) for ending in (0, 1)], 1))
    yield good("front", "254 shared bytes", front([Block([(0, b"\xFF" * 254), (254, b"y")])], 8))
    yield good("front", "A block of 32,768 coded bytes", front([Block([(0, b"")] * 16384)], 8))
    for width in (0, 9):
        yield bad("front.width", f"{width}", front([BYTE], width))
    yield bad("front.ending", "2", front([CARS._replace(ending=2)], 3))
    yield bad("front.top-value", "3 shared bytes at width 2", front([CARS], 2))
    yield bad("front.spare-field", "One under the top value", front([CARS], 3, spare_field=6))
    yield bad("front.block-end", "A whole group of spare fields",
              front([Block([(0, b"a")] * 8)], 3, coded=lambda coded: coded + b"\xFF" * 3))
    for ending in (0, 1):
        yield bad("front.record-end", f"In a suffix with ending {ending}",
                  front([line(5)._replace(ending=ending)], 3, block_text=shorter))
    yield good("front", "A newline inside a suffix",
               front([Block([(0, b"a\nb"), (3, b"c")], ending=0)], 3))


def tables() -> Cases:
    yield good("front-huff", "The example", front_huff([AA_AB]))
    yield good("front-huff", "16 tables, and symbols with no code",
               front_huff([CARS], 16, unused_symbols=[0, 255, 511]))
    yield good("front-huff", "255 shared bytes",
               front_huff([Block([(0, b"\xFF" * 255), (255, b"y")])]))
    yield good("front-huff", "Lone codes, with both values of the bit",
               front_huff([line(8)], coded=b"\x5A"))
    for longest in (10, 11):
        lengths = {120 - i: min(longest, longest + 1 - i) for i in range(longest + 1)}
        chunk = front_huff([BYTE], unused_symbols=lengths, first_lengths=lengths)
        yield (good("front-huff", "A code of 10 bits", chunk) if longest == 10
               else bad("huff.length", "11 bits", chunk))
    yield bad("huff.tables", "1", front_huff([BYTE], parameters=flip(0, 1)))
    yield bad("huff.tables", "17", front_huff([BYTE], 17))
    yield bad("huff.newline", "Symbol 10 is in use", front_huff([CARS], unused_symbols=[10]))
    for table in (0, 2):
        yield bad("huff.next-table", f"Table {table} of 2", front_huff([BYTE], next_table=table))
    for why, row in (("A lone code of 2 bits", [2]), ("Too few codes", [1, 2]),
                     ("Too many codes", [1, 1, 10])):
        yield bad("huff.code", why, front_huff([BYTE], unused_symbols=b"yz",
                                               first_lengths=dict(zip(b"xyz", row))))
    yield bad("huff.code", "No code", front_huff([BYTE], first_lengths={}))
    yield bad("huff.parameters-padding", "A set bit", front_huff([BYTE], parameters=flip(-1)))
    yield bad("front.parameters-end", "A byte too few", front_huff([CARS], parameters=shorter))
    yield bad("huff.block-padding", "A set bit", front_huff([AA_AB], coded=flip(-1)))
    yield bad("front.record-end", "Bytes shared after the newline that fills the block",
              front_huff([AA_AB], last_symbol=257))


def cases() -> Cases:
    for part in (vectors, blocks):
        yield from part("front", front_3)
        yield from part("front-huff", front_huff)
    yield from groups()
    yield from tables()
