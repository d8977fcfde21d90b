"""Sections 1 and 6: fields, prefix codes and sparse vectors, and a way to write them wrongly."""

import ctypes
from collections.abc import Callable, Collection, Iterable, Sequence
from random import Random
from typing import Any, TypeVar, cast

T = TypeVar("T")

_XXH3 = ctypes.CDLL("libxxhash.so.0").XXH3_64bits_withSeed
_XXH3.argtypes = (ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64)
_XXH3.restype = ctypes.c_uint64


class Edits:
    """Changes to named fields. Each is a value to write, or a function of the right value."""

    def __init__(self, changes: dict[str, Any]) -> None:
        self.changes = changes

    def __call__(self, field: str, value: T) -> T:
        if field not in self.changes:
            return value
        change = self.changes[field]
        return cast(T, change(value) if callable(change) else change)


def more(value: int) -> int:
    return value + 1


def less(value: int) -> int:
    return value - 1


def longer(data: bytes) -> bytes:
    return data + b"\0"


def shorter(data: bytes) -> bytes:
    return data[:-1]


def flip(*bits: int) -> Callable[[bytes], bytes]:
    """Bit -1 is the top bit of the last byte."""
    def flipped(data: bytes) -> bytes:
        result = bytearray(data)
        for bit in bits:
            result[bit // 8] ^= 1 << bit % 8
        return bytes(result)
    return flipped


def u32(*values: int) -> bytes:
    return b"".join(value.to_bytes(4, "little") for value in values)


def varint(*values: int) -> bytes:
    data = bytearray()
    for value in values:
        while value >= 0x80:
            data.append(value & 0x7F | 0x80)
            value >>= 7
        data.append(value)
    return bytes(data)


def hash32(data: bytes, seed: int = 0) -> int:
    return int(_XXH3(data, len(data), seed % 2**64)) % 2**32


def divide_up(value: int, divisor: int) -> int:
    return -(-value // divisor)


def repeat(text: bytearray, start: int, length: int) -> None:
    """Appends a copy that may overlap its source. One with no source is written as zeros."""
    source = text[start:start + length] if 0 <= start < len(text) else b"\0"
    text += (source * divide_up(length, len(source)))[:length]


class Bits:
    """A run of bit fields."""

    def __init__(self, fields: Iterable[tuple[int, int]] = ()) -> None:
        self.size = 0
        self._bytes = bytearray()
        self._rest = 0
        for value, width in fields:
            self.put(value, width)

    def put(self, value: int, width: int) -> None:
        used = self.size % 8
        self._rest |= (value & (1 << width) - 1) << used
        self.size += width
        if whole := (used + width) // 8:
            self._bytes += self._rest.to_bytes(whole + 1, "little")[:whole]
            self._rest >>= 8 * whole

    def padded(self, noise: Random | None = None) -> bytes:
        """The padding is zeros, or random."""
        if self.size % 8 == 0:
            return bytes(self._bytes)
        padding = noise.getrandbits(8) << self.size % 8 & 0xFF if noise else 0
        return bytes(self._bytes) + bytes([self._rest | padding])


def bit_set(ones: Iterable[int], size: int) -> bytes:
    data = bytearray(divide_up(size, 8))
    for bit in ones:
        data[bit // 8] |= 1 << bit % 8
    return bytes(data)


def complete_lengths(symbols: Collection[int], longest: int, rng: Random | None) -> dict[int, int]:
    """The lengths of a complete code: an even one, or one of random shape."""
    if len(symbols) < 2:
        return dict.fromkeys(symbols, 1)
    growing, finished = [1, 1], list[int]()
    while len(growing) + len(finished) < len(symbols):
        length = growing.pop(rng.choice((-1, rng.randrange(len(growing)))) if rng else 0)
        if length < longest:
            growing += [length + 1] * 2
        else:
            finished.append(length)
    lengths = growing + finished
    if rng:
        rng.shuffle(lengths)
    return dict(zip(sorted(symbols), lengths))


class PrefixCode:
    def __init__(self, lengths: dict[int, int]) -> None:
        self.lengths = lengths
        self._fields: dict[int, int] = {}
        code = previous = 0
        for length, symbol in sorted((length, symbol) for symbol, length in lengths.items()):
            code <<= length - previous
            self._fields[symbol] = int(f"{code:0{length}b}"[::-1], 2)
            code, previous = code + 1, length

    def put(self, bits: Bits, symbol: int, rng: Random | None) -> None:
        """A lone code is written as a random bit. So is a symbol that has no code."""
        if len(self.lengths) > 1 and symbol in self.lengths:
            bits.put(self._fields[symbol], self.lengths[symbol])
        else:
            bits.put(rng.getrandbits(1) if rng else 0, 1)


def sparse_vector(name: str, n: int, positions: Sequence[int], edit: Edits) -> bytes:
    """The fields are `name`, which is the positions, and its _directory, _high and _low."""
    m = len(positions)
    width = max((n // m).bit_length() - 1, 0)
    size = m + ((n - 1) >> width) + 1
    positions = edit(name, positions)
    high = bit_set(((p >> width) + i for i, p in enumerate(positions)), size)
    directory, ones = [], 0
    for end in range(64, len(high), 64):
        ones += int.from_bytes(high[end - 64:end], "little").bit_count()
        directory.append(ones)
    low = Bits((p, width) for p in positions).padded()
    return (edit(f"{name}_directory", u32(*directory)) + edit(f"{name}_high", high)
            + edit(f"{name}_low", low))
