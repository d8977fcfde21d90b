"""Section 7: the codecs `front` and `front-huff`."""

from collections.abc import Sequence
from itertools import accumulate
from random import Random
from typing import Any, NamedTuple

from .container import Chunk
from .fields import Bits, Edits, PrefixCode, bit_set, complete_lengths, sparse_vector, varint


class Block(NamedTuple):
    records: Sequence[tuple[int, bytes]]  # The shared length and the suffix of each.
    last_newline: bool = True
    ending: int = 1

    def text(self) -> bytes:
        lines = [b""]
        for shared, suffix in self.records:
            lines.append(lines[-1][:shared].ljust(shared, b"\n") + suffix)
        return b"\n".join(lines[1:]) + b"\n" * self.last_newline


def _chunk(codec: str, blocks: Sequence[Block], parameters: bytes, coded: Sequence[bytes],
           edit: Edits) -> Chunk:
    texts = [edit("block_text", block.text()) for block in blocks]
    coded = [edit("coded", each) for each in coded]
    parameters = edit("parameters", parameters)
    *text_starts, size = accumulate(map(len, texts), initial=0)
    *coded_starts, coded_size = accumulate(map(len, coded), initial=0)
    payload = (varint(edit("block_count", len(blocks)), coded_size, len(parameters)) + parameters
               + sparse_vector("text_starts", size, text_starts, edit)
               + sparse_vector("coded_starts", coded_size, coded_starts, edit) + b"".join(coded))
    return Chunk(codec, b"".join(texts), payload)


def _suffix(suffix: bytes, ending: int, rng: Random | None) -> bytes:
    if ending:
        return suffix + b"\n"
    if not suffix or rng and rng.random() < 0.2:
        return suffix + b"\x8A"
    return suffix[:-1] + bytes([suffix[-1] | 0x80])


def _groups(block: Block, width: int, edit: Edits, rng: Random | None) -> bytes:
    fields = [block.ending] + [shared for shared, _ in block.records[1:]]
    fields += [edit("spare_field", 2**width - 1)] * (-len(fields) % 8)
    coded = bytearray()
    for first in range(0, len(fields), 8):
        coded += Bits((field, width) for field in fields[first:first + 8]).padded()
        for _, suffix in block.records[first:first + 8]:
            coded += _suffix(suffix, block.ending, rng)
    return bytes(coded)


def front(blocks: Sequence[Block], width: int, rng: Random | None = None, **changes: Any) -> Chunk:
    edit = Edits(changes)
    coded = [_groups(block, width, edit, rng) for block in blocks]
    return _chunk("front", blocks, bytes([width]), coded, edit)


def _tokens(block: Block, next_tables: Sequence[int], edit: Edits) -> list[tuple[int, int]]:
    """The table and the symbol of each token."""
    symbols: list[int] = []
    for shared, suffix in block.records:
        symbols += [256 + shared, *suffix]
    symbols = symbols[1:] + [edit("last_symbol", 256)] * block.last_newline
    return list(zip([0] + [next_tables[s] if s < 256 else 0 for s in symbols], symbols))


def front_huff(blocks: Sequence[Block], tables: int = 2, rng: Random | None = None,
               **changes: Any) -> Chunk:
    edit = Edits(changes)
    next_tables = [rng.randrange(1, tables) if rng else 1 for _ in range(256)]
    tokens = [_tokens(block, next_tables, edit) for block in blocks]
    needed = [set[int]() for _ in range(tables)]
    for table, symbol in (token for block in tokens for token in block):
        needed[table].add(symbol)
    spare = rng.sample(range(11, 512), rng.choice((0, 5, 501))) if rng else []
    in_use = sorted(set(edit("unused_symbols", spare)).union(*needed))
    lengths = [complete_lengths(symbols.union(spare[table::2]) or in_use[:1], 10, rng)
               for table, symbols in enumerate(needed)]
    lengths[0] = edit("first_lengths", lengths[0])
    codes = [PrefixCode(each) for each in lengths]
    nibbles = [edit("next_table", next_tables[symbol]) for symbol in in_use if symbol < 256]
    nibbles += [each.get(symbol, 0) for each in lengths for symbol in in_use]
    parameters = bytes([tables]) + bit_set(in_use, 512) + Bits((n, 4) for n in nibbles).padded()
    coded = [Bits() for _ in blocks]
    for bits, block in zip(coded, tokens):
        for table, symbol in block:
            codes[table].put(bits, symbol, rng)
    return _chunk("front-huff", blocks, parameters, [bits.padded() for bits in coded], edit)
