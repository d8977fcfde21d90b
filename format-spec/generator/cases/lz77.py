"""Section 9."""

from ..case import Cases, bad, good
from ..write.container import file_of
from ..write.fields import flip, longer, more, shorter
from ..write.lz77 import lz77

EXAMPLE = [(1, 1), (3, 1), (4, 2), (3, 2)]


def rules(codec: str) -> Cases:
    example = lz77(codec, b"ab", EXAMPLE)
    yield good(codec, "The example", example)
    yield good(codec, "A factor that runs from the empty prefix through the alphabet and itself",
               lz77(codec, bytes(range(256)), [(256, 600), (856, 1)]))
    yield good(codec, "An alphabet with bytes that do not occur", lz77(codec, b"az", [(1, 9)]))
    for why, rule, file in (
            ("2^26 + 1 bytes", "chunk-size", file_of(example, text_size=2**26 + 1)),
            ("No byte", "alphabet", file_of(lz77(codec, b"a", [(1, 1)]), payload=flip(97))),
            ("31 bytes", "size", file_of(example, payload=b"\xFF" * 31)),
            ("A shorter payload", "size", file_of(example, payload=shorter)),
            ("A longer payload", "size", file_of(example, payload=longer)),
            ("A set bit", "padding", file_of(example, payload=flip(-1))),
            ("27 zeros", "gamma", file_of(lz77(codec, b"a", [(1, 1)], length=2**27))),
            ("26 zeros", "length", file_of(lz77(codec, b"a", [(1, 1)], length=2**26))),
            ("A byte too many", "length", file_of(lz77(codec, b"a", [(1, 5)], length=more)))):
        yield bad(f"lz77.{rule}", f"{why}, in {codec}", file)


def cases() -> Cases:
    yield from rules("lz77")
    yield from rules("holz")
    yield bad("lz77.distance", "A byte before the alphabet", lz77("lz77", b"ab", [(1, 1), (4, 1)]))
    # The prefixes are: empty, ba, b.
    for offset in (2, -2):
        yield bad("holz.offset", f"{offset}, one past the prefixes",
                  lz77("holz", b"ab", [(1, 1)], offset=offset))
