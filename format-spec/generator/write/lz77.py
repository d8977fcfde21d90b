"""Section 9: the codecs `lz77` and `holz`."""

from collections.abc import Sequence
from typing import Any

from .container import Chunk
from .fields import Bits, Edits, bit_set, repeat


def _put_gamma(bits: Bits, value: int) -> None:
    z = value.bit_length() - 1
    bits.put(1 << z, z + 1)
    bits.put(value, z)


def _offset(extended: bytearray, source: int) -> int:
    """The number of the whole among the prefixes, less that of the prefix of length `source`."""
    backward = extended[::-1]
    whole, wanted = backward, backward[len(backward) - source:]
    prefixes = (backward[start:] for start in range(len(backward) + 1))
    return sum((prefix < whole) - (prefix < wanted) for prefix in prefixes)


def lz77(codec: str, alphabet: bytes, factors: Sequence[tuple[int, int]], **changes: Any) -> Chunk:
    """Each factor is a distance and a length, for `holz` too."""
    edit, bits = Edits(changes), Bits()
    extended = bytearray(sorted(alphabet, reverse=True))
    for distance, length in factors:
        source = len(extended) - distance
        if codec == "holz":
            offset = edit("offset", _offset(extended, source))
            bits.put(offset < 0, 1)
            _put_gamma(bits, abs(offset))
        else:
            _put_gamma(bits, distance)
        _put_gamma(bits, edit("length", length))
        repeat(extended, source, length)
    return Chunk(codec, bytes(extended[len(alphabet):]), bit_set(alphabet, 256) + bits.padded())
