"""Section 5."""

from ..case import Cases, bad, good
from ..write.container import file_of
from ..write.fields import flip, less, longer, more, shorter
from ..write.slp import INNER, balanced, doubling, node, slp

A, B = b"ab"
EXAMPLE = [INNER] * 4 + [A, B, A, node(4), node(3)]
WIDE = balanced(bytes(range(256)) * 9)  # Three levels of minima, five hints and two groups.


def left_comb(height: int) -> list[int]:
    return [INNER] * height + [A] + [B] * height


def right_comb(height: int) -> list[int]:
    return [INNER, A] * height + [B]


def trees() -> Cases:
    for index, spacing in (("rrr", 0), ("path", 5)):
        yield good(f"slp-{index}", "The example", slp(EXAMPLE, spacing))
        yield good(f"slp-{index}", "One byte", slp([A], spacing))
        yield good(f"slp-{index}", "A leaf for every byte", slp(WIDE, spacing))
        yield good(f"slp-{index}", "Long leaves", slp(doubling(12, [INNER, A, B]), spacing))
        yield good(f"slp-{index}", "Height 128 to the left", slp(left_comb(128), spacing))
        yield good(f"slp-{index}", "Height 128 to the right", slp(right_comb(128), spacing))
        yield good(f"slp-{index}", "Height 128 in a leaf",
                   slp(doubling(1, left_comb(127)), spacing))
        for change in (shorter, longer):
            yield bad("slp.size", f"A {change.__name__} payload with {index}",
                      file_of(slp(EXAMPLE, spacing), payload=change))
        for step in (less, more):
            yield bad("slp.index-bits", f"One {step.__name__} with {index}",
                      slp(EXAMPLE, spacing, index_bits=step))
    yield bad("slp.nodes", "As many nodes as bytes", slp(EXAMPLE, text=b"abaa"))
    yield good("slp-sample", "A spacing of 65,536", slp(doubling(16, [INNER, A, B]), 65536))
    yield bad("slp.sample", "A spacing of 65,537", slp(EXAMPLE, 65537))
    yield bad("slp.root", "A first bit of 0", slp(EXAMPLE, f=flip(0)))
    yield bad("slp.shape", "The tree ends early", slp(balanced(b"abc"), f=flip(3, 4)))
    yield bad("slp.shape", "The tree does not end", slp(EXAMPLE, f=flip(9)))
    yield bad("slp.symbol", "A node inside itself", slp([INNER, A, node(1)]))
    yield bad("slp.symbol", "A later node", slp([INNER, node(2), INNER, A, B]))
    yield bad("slp.symbol", "No such node", slp([INNER, A, node(2)]))
    for change in (shorter, longer):
        yield bad("slp.text-size", f"A {change.__name__} text", slp(EXAMPLE, text=change))
    yield bad("slp.height", "129 to the left", slp(left_comb(129)))
    yield bad("slp.height", "129 to the right", slp(right_comb(129)))
    yield bad("slp.height", "129 in a leaf", slp([INNER, *left_comb(127), INNER, node(2), A]))


def indexes() -> Cases:
    for vector, spacing in (("f", 0), ("leaves", 0), ("offsets", 0), ("b1", 5), ("b2", 5),
                            ("b3", 5)):
        yield bad("slp.filling", f"In {vector}", slp(EXAMPLE, spacing, **{vector: flip(-1)}))
    yield bad("slp.excess", "Of the first word", slp(EXAMPLE, excesses=flip(0)))
    yield bad("slp.excess", "Of the last word", slp(WIDE, excesses=flip(-8)))
    yield bad("slp.minimum", "At level 0", slp(EXAMPLE, minima=flip(0)))
    yield bad("slp.minimum", "At the top level", slp(WIDE, minima=flip(-8)))
    yield bad("slp.group", "Its ones", slp(WIDE, groups=flip(256)))
    yield bad("slp.group", "Its offset bits", slp(EXAMPLE, groups=flip(32)))
    yield bad("slp.class", "Of the first block", slp(EXAMPLE, groups=flip(64)))
    yield bad("slp.class", "Of a block past the text", slp(EXAMPLE, groups=flip(-6)))
    yield bad("slp.hint", "The last one", slp(WIDE, hints=flip(-32)))
    yield bad("slp.offset", "Of the first block", slp(EXAMPLE, offsets=flip(0)))
    yield bad("slp.b1", "A leaf is a 0", slp(EXAMPLE, 5, b1=flip(2)))
    yield bad("slp.b1", "A sample is a 1", slp(EXAMPLE, 5, b1=flip(6)))
    yield bad("slp.b2", "A path starts with 1", slp(EXAMPLE, 5, b2=flip(0)))
    yield bad("slp.b2", "A wrong step", slp(EXAMPLE, 5, b2=flip(3)))
    yield bad("slp.b3", "A start is missing", slp(EXAMPLE, 5, b3=flip(1)))
    yield bad("slp.b3", "A start inside a path", slp(EXAMPLE, 5, b3=flip(2)))
    for marks in ("b1_marks", "b3_marks"):
        yield bad("slp.mark", f"The last of {marks}", slp(WIDE, 5, **{marks: flip(-32)}))


def cases() -> Cases:
    yield from trees()
    yield from indexes()
