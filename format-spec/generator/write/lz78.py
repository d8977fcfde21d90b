"""Section 8: the codecs `lz78`, `lzw` and `lzw2`."""

from collections.abc import Sequence
from typing import Any

from .container import Chunk
from .fields import Bits, Edits, repeat, sparse_vector, varint

INITIAL = {"lz78": 1, "lzw": 256, "lzw2": 65792}


def lz78(codec: str, codes: Sequence[int], spacing: int = 1, last_bytes: bytes = b"ab\n",
         **changes: Any) -> Chunk:
    """The phrases of `lz78` end in each of `last_bytes` in turn."""
    edit, initial = Edits(changes), INITIAL[codec]
    text, starts, bits = bytearray(), [0], Bits()
    for j, code in enumerate(codes):
        bits.put(code, (initial + j - 1).bit_length())
        if code >= initial + j:
            text.append(0)
        elif code >= initial:
            start, end = starts[code - initial:code - initial + 2]
            repeat(text, start, end - start + (codec != "lz78"))
        elif codec != "lz78":
            text += bytes([code] if code < 256 else divmod(code - 256, 256))
        if codec == "lz78":
            text.append(last_bytes[j % len(last_bytes)])
            bits.put(text[-1], 8)
        starts.append(len(text))
    whole = edit("text", bytes(text))
    marked = edit("marked", [j for j in range(len(codes))
                             if -starts[j] % spacing < starts[j + 1] - starts[j]])
    payload = varint(edit("phrases", len(codes)), edit("spacing_field", spacing),
                     edit("marks", len(marked)))
    payload += sparse_vector("starts", len(whole), [starts[j] for j in marked], edit)
    if spacing != 1:
        payload += sparse_vector("numbers", len(codes), marked, edit)
    return Chunk(codec, whole, payload + bits.padded())


def chain(codec: str, phrases: int) -> list[int]:
    """Codes of which each extends the phrase before, so that phrases are as long as can be."""
    return [0 if codec == "lz78" else ord("a")] + [INITIAL[codec] + j for j in range(phrases - 1)]
