"""Section 4: the codec `grammar`, and what `rules` shares with it."""

from collections.abc import Sequence
from functools import lru_cache
from random import Random
from typing import Any, NamedTuple

from .container import Chunk
from .fields import Bits, Edits, PrefixCode, complete_lengths, repeat, u32, varint

FIRST_BACK, FIRST_COPY, FIRST_HOT, SOURCE_CODES = 12, 60, 106, 62


class Open(NamedTuple):
    length: int


class New(NamedTuple):
    """In `rules` only, which has no Open."""
    nodes: int


class Hot(NamedTuple):
    group: int
    member: int


class Back(NamedTuple):
    distance: int


class Copy(NamedTuple):
    length: int
    distance: int | None = None  # None is source code 1, the same distance.


class Stored(NamedTuple):
    text: bytes


Token = Open | New | Hot | Back | Copy | Stored


class Symbol(NamedTuple):
    """A token code or a source code, and the raw bits after it."""
    code: int
    raw: int = 0
    width: int = 0


class Spelt(NamedTuple):
    token: Symbol
    source: Symbol | None
    text_size: int
    nodes: int


class Boundary(NamedTuple):
    text: int
    bits: int
    nodes: int


def letters(text: bytes) -> list[Token]:
    return [Hot(0, byte) for byte in text]


def bucket(first_code: int, value: int) -> Symbol:
    if value < 4:
        return Symbol(first_code + value)
    width = value.bit_length() - 2
    return Symbol(first_code + 2 * width + (value >> width), value, width)


@lru_cache(maxsize=16)
def _member_fields(members: tuple[int, ...]) -> Bits:
    span = members[-1] - members[0]
    width = (span // (2 * len(members))).bit_length()
    bits = Bits((member - members[0], width) for member in members)
    high = sum(1 << ((member - members[0]) >> width) + i for i, member in enumerate(members))
    bits.put(high, len(members) + (span >> width))
    return bits


def _groups_part(groups: Sequence[Sequence[int]], edit: Edits, rng: Random | None) -> bytes:
    descriptors = members = b""
    for group in groups:
        descriptors += varint(edit("g", len(group).bit_length() - 1), group[0])
        if len(group) > 1:
            descriptors += varint(edit("span", group[-1] - group[0]))
        if len(group) > 2:
            members += edit("members", _member_fields(tuple(group)).padded(rng))
    return descriptors + members


def _put_lengths(bits: Bits, code: PrefixCode, count: int, rng: Random | None) -> None:
    previous = 0
    for symbol in range(count):
        length = code.lengths.get(symbol, 0)
        if length == previous and not (rng and rng.random() < 0.1):
            bits.put(0, 1)
        else:
            bits.put(1 + 2 * length, 5)
        previous = length


def _block_samples(starts: Sequence[Boundary], edit: Edits, rng: Random | None) -> bytes:
    steps = [Boundary(*(y - x for x, y in zip(a, b))) for a, b in zip(starts, starts[1:])]
    if not steps:
        return b""
    base = min(step.bits for step in steps)
    base = rng.randint(0, base) if rng else base
    steps = [step._replace(bits=step.bits - base) for step in steps]
    widths = [max(column).bit_length() for column in zip(*steps)]
    if rng:
        widths = [rng.choice((width, most)) for width, most in zip(widths, (24, 15, 15))]
    widths = edit("widths", widths)
    bits = Bits(zip((*widths, base), (5, 4, 4, 15)))
    for step in steps:
        for name, value, width in zip(Boundary._fields, step, widths):
            bits.put(edit(f"sample_{name}", value), width)
    return bits.padded(rng)


def _directory_and_samples(starts: Sequence[Boundary], edit: Edits,
                           rng: Random | None) -> tuple[bytes, bytes]:
    rows, samples = [], b""
    for first in range(0, len(starts), 32):
        rows.append((starts[first].text, starts[first].nodes, starts[first].bits, len(samples)))
        samples += _block_samples(starts[first:first + 32], edit, rng)
    return b"".join(u32(*column[1:]) for column in zip(*rows)), samples


class Segment:
    """Makes the chunks of one segment in turn. With `rng`, every free choice is made at random."""

    codec = "grammar"

    def __init__(self, rng: Random | None = None) -> None:
        self.text = bytearray()
        self.nodes: list[tuple[int, int]] = []
        self.groups: list[Sequence[int]] = [range(256)]
        self._rng = rng
        self._token_code = self._source_code = PrefixCode({})
        self._stored = bytearray()
        self._distance = 0

    def plain(self, text: bytes) -> Chunk:
        self.text += text
        return Chunk(self.codec, text, text)

    def _spell_symbol(self, symbol: int) -> None:
        if 0 <= symbol < 256:
            self.text.append(symbol)
        elif 256 <= symbol < 256 + len(self.nodes):
            repeat(self.text, *self.nodes[symbol - 256])
        else:
            self.text.append(0)

    def _spell(self, token: Token, edit: Edits) -> Spelt:
        start, nodes, source = len(self.text), len(self.nodes), None
        if isinstance(token, Open):
            self.nodes.append((start, token.length))
            symbol = bucket(0, token.length - 2)
        elif isinstance(token, New):
            self.nodes += [(start, 0)] * token.nodes
            self._spell_symbol(255 + len(self.nodes))
            symbol = bucket(0, token.nodes - 1)
        elif isinstance(token, Hot):
            group = self.groups[token.group]
            self._spell_symbol(group[token.member])
            symbol = Symbol(FIRST_HOT + token.group, token.member, len(group).bit_length() - 1)
        elif isinstance(token, Back):
            self._spell_symbol(256 + len(self.nodes) - token.distance)
            symbol = bucket(FIRST_BACK, token.distance - 1)
        elif isinstance(token, Stored):
            source = Symbol(0, edit("stored_offset", len(self._stored)), 23)
            self._stored += token.text
            self.text += token.text
            symbol = bucket(FIRST_COPY, len(token.text) - 1)
        else:
            self._distance = token.distance or self._distance
            source = bucket(2, token.distance - 1) if token.distance else Symbol(1)
            repeat(self.text, start - self._distance, token.length)
            symbol = bucket(FIRST_COPY, token.length - 1)
        return Spelt(symbol, source, len(self.text) - start, len(self.nodes) - nodes)

    def _rules_part(self, nodes_before: int, edit: Edits) -> tuple[int, bytes]:
        """The chunk's number of nodes, and their records."""
        return len(self.nodes) - nodes_before, b""

    def _group_sizes(self, edit: Edits) -> bytes:
        """What comes before the lengths in the codes part."""
        return b""

    def _choose_code(self, used: set[int], count: int, longest: int) -> dict[int, int]:
        if self._rng:
            used = used.union(self._rng.sample(range(count), self._rng.choice((0, 3, count))))
        return complete_lengths(used, longest, self._rng)

    def _codes_part(self, spelt: Sequence[Spelt], edit: Edits) -> bytes:
        tokens = {each.token.code for each in spelt}
        sources = {each.source.code for each in spelt if each.source}
        covered = (tokens <= self._token_code.lengths.keys()
                   and sources <= self._source_code.lengths.keys())
        if not edit("new_codes", not covered):
            return b""
        count, bits = FIRST_HOT + len(self.groups), Bits()
        self._token_code = PrefixCode(edit("token_lengths", self._choose_code(tokens, count, 11)))
        self._source_code = PrefixCode(
            edit("source_lengths", self._choose_code(sources, SOURCE_CODES, 8)))
        _put_lengths(bits, self._token_code, count, self._rng)
        _put_lengths(bits, self._source_code, SOURCE_CODES, self._rng)
        return self._group_sizes(edit) + bits.padded(self._rng)

    def _tokens_part(self, spelt: Sequence[Spelt], k: int) -> tuple[bytes, list[Boundary]]:
        bits, starts, text_size, nodes = Bits(), [], 0, 0
        for number, (token, source, size, new_nodes) in enumerate(spelt):
            if number % 2**k == 0:
                starts.append(Boundary(text_size, bits.size, nodes))
            self._token_code.put(bits, token.code, self._rng)
            bits.put(token.raw, token.width)
            if source:
                self._source_code.put(bits, source.code, self._rng)
                bits.put(source.raw, source.width)
            text_size += size
            nodes += new_nodes
        return bits.padded(self._rng), starts

    def chunk(self, tokens: Sequence[Token], groups: Sequence[Sequence[int]] = (), k: int = 3,
              **changes: Any) -> Chunk:
        """It has new codes if the latest ones do not cover its tokens."""
        edit = Edits(changes)
        text_start, nodes_before = len(self.text), len(self.nodes)
        self.groups += groups
        self._stored = bytearray()
        spelt = [self._spell(token, edit) for token in tokens]
        groups_part = edit("groups_part", _groups_part(groups, edit, self._rng))
        node_count, rules = self._rules_part(nodes_before, edit)
        codes = edit("codes_part", self._codes_part(spelt, edit))
        tokens_part, starts = self._tokens_part(spelt, k)
        directory, samples = _directory_and_samples(starts, edit, self._rng)
        samples, stored = edit("samples", samples), edit("stored", bytes(self._stored))
        flags = edit("flags", k + 0x10 * bool(codes) + 0x20 * bool(groups) + 0x40 * bool(stored))
        summary = [flags, edit("token_count", len(tokens)), edit("node_count", node_count),
                   edit("samples_size", len(samples))]
        summary += [len(groups), len(groups_part)] if flags & 0x20 else []
        summary += [len(codes)] if flags & 0x10 else []
        summary += [len(stored)] if flags & 0x40 else []
        payload = b"".join((groups_part, rules, codes, edit("directory", directory), samples,
                            edit("tokens_part", tokens_part), stored))
        return Chunk(self.codec, edit("text", bytes(self.text[text_start:])), payload,
                     varint(*summary))
