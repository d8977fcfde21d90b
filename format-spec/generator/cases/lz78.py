"""Section 8."""

from collections.abc import Sequence
from typing import Any

from ..case import Cases, bad, good
from ..write.container import Chunk, file_of
from ..write.fields import flip, longer, shorter
from ..write.lz78 import INITIAL, chain, lz78


def rules(codec: str) -> Cases:
    # Five phrases that start at 0, 1, 3, 6 and 10. A spacing of 4 marks phrases 0, 2, 3 and 4.
    five = chain(codec, 5)

    def write(spacing: int = 4, codes: Sequence[int] = five, **changes: Any) -> Chunk:
        return lz78(codec, codes, spacing, **changes)

    for spacing in (1, 4, 65536):
        yield good(codec, f"The longest phrases, at a spacing of {spacing}",
                   write(spacing, chain(codec, 400)))
    yield good(codec, "One phrase", write(1, [INITIAL[codec] - 1]))
    yield good(codec, "Entries that repeat", write(2, five[:1] * 300 + five[1:]))
    for why, rule, chunk in (
            ("None", "lz78.phrases", write(phrases=0)),
            ("More than the text size", "lz78.phrases", write(phrases=16)),
            ("0", "lz78.spacing", write(spacing_field=0)),
            ("65,537", "lz78.spacing", write(65537)),
            ("None", "lz78.marks", write(marks=0)),
            ("More than the phrases", "lz78.marks", write(marks=6)),
            ("One too few", "lz78.marks", write(marked=[0, 2, 3])),
            ("One too few at a spacing of 1", "lz78.marks", write(1, marked=[0, 1, 2, 3])),
            ("One too many", "lz78.marks", write(16, marked=[0, 4])),
            ("One too far", "lz78.marked-start", write(starts=[0, 3, 7, 10])),
            ("Not 0", "lz78.marked-start", write(1, starts=[1, 2, 3, 6, 10])),
            ("The phrase before", "lz78.marked-number", write(numbers=[0, 1, 3, 4])),
            ("The phrase's own entry", "lz78.code", write(1, [*five[:4], INITIAL[codec] + 4])),
            ("A set bit", "sparse.padding", write(numbers_high=flip(-1))),
            ("A shorter text", "lz78.text-size", write(text=shorter)),
            ("A longer text", "lz78.text-size", write(text=longer))):
        yield bad(rule, f"{why}, in {codec}", chunk)
    for change in (shorter, longer):
        yield bad("lz78.size", f"A {change.__name__} payload, in {codec}",
                  file_of(write(), payload=change))
    yield bad("lz78.padding", f"A set bit, in {codec}",
              file_of(write(1, five[:4]), payload=flip(-1)))


def cases() -> Cases:
    yield good("lz78", "The example", lz78("lz78", [0, 1, 0, 3, 2, 1], 4, b"aabbab"))
    for codec in INITIAL:
        yield from rules(codec)
