"""Section 12: the codec `rules`, as far as it differs from `grammar`."""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple, Self

from .fields import Bits, Edits
from .grammar import Segment


class Flat(NamedTuple):
    text: bytes
    length: int | None = None  # To write in place of the right one.


class Pair(NamedTuple):
    left: int
    right: int
    length: int | None = None


Rule = Flat | Pair


def symbol_width(nodes: int) -> int:
    return max(16, (255 + nodes).bit_length())


def record(rule: Rule, length: int, width: int) -> int:
    rest = (int.from_bytes(rule.text, "little") if isinstance(rule, Flat)
            else rule.left | rule.right << width)
    return (length if rule.length is None else rule.length) | rest << 6


def chain(first: int, start: bytes, rest: bytes) -> list[Rule]:
    """A flat node with the symbol `first`, and nodes that each add a byte to the one before."""
    return [Flat(start), *(Pair(first + i, byte) for i, byte in enumerate(rest))]


class RulesSegment(Segment):
    codec = "rules"

    def __init__(self, rng: Random | None = None) -> None:
        super().__init__(rng)
        self.texts = [bytes([byte]) for byte in range(256)]  # Of each symbol.
        self._rules: list[tuple[Rule, int]] = []

    def _text_of(self, symbol: int) -> bytes:
        return self.texts[symbol] if 0 <= symbol < len(self.texts) else b"\0"

    def define(self, rules: Sequence[Rule]) -> Self:
        """Adds records to the next chunk."""
        for rule in rules:
            self.texts.append(rule.text if isinstance(rule, Flat)
                              else self._text_of(rule.left) + self._text_of(rule.right))
            self._rules.append((rule, len(self.texts[-1])))
        return self

    def _spell_symbol(self, symbol: int) -> None:
        self.text += self._text_of(symbol)

    def _rules_part(self, nodes_before: int, edit: Edits) -> tuple[int, bytes]:
        rules, self._rules = self._rules, []
        width = edit("symbol_width", symbol_width(len(self.texts) - 256))
        bits = Bits((record(rule, length, width), 6 + 2 * width) for rule, length in rules)
        return len(self.texts) - 256 - nodes_before, edit("rules_part", bits.padded(self._rng))

    def _group_sizes(self, edit: Edits) -> bytes:
        sizes = edit("group_bits", [len(group).bit_length() - 1 for group in self.groups[1:]])
        return Bits((g, 4) for g in sizes).padded(self._rng)
