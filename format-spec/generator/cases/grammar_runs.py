"""Section 4, in chunks long or regular enough that a decoder may take their tokens in bulk."""

from ..case import Cases, bad, good
from ..write.container import Stream, file_of
from ..write.fields import flip, more
from ..write.grammar import FIRST_BACK, FIRST_COPY, FIRST_HOT, Back, Copy, Hot, Open, Segment, Token
from .grammar import AB, A, B, ladder, one

RUN = 8192  # A power of two, at which a decoder may cut the tokens.


def long_chunks() -> Cases:
    across: list[Token] = [*[A] * (RUN - 3), Open(5), *AB, Hot(1, 0), B, Back(2), Copy(9, RUN)]
    yield good("grammar-long", "Nodes and copies across multiples of 8,192 tokens",
               one([*across, *[Hot(1, 0)] * (RUN - 5)] * 2, [257], k=5))
    for gap in (9, RUN):
        yield bad("grammar.unfinished-node", f"A node opened {gap} tokens later",
                  one([Hot(1, 0), *[A] * gap, *AB, *[B] * 600], [256]))
    yield bad("grammar.unfinished-node", "In a node, one that is opened later",
              one([Open(3), A, Hot(1, 0), *AB], [257]))
    yield bad("grammar.sample", "Far from the chunk's end",
              one([A, B] * 120, widths=[8, 8, 8], sample_text=more))
    yield bad("grammar.sample", "Bits just beyond the tokens, in blocks that start inside them",
              one([A] * 520, widths=[8, 15, 8], sample_bits=4750))
    yield bad("grammar.directory", "The text before token 8,192 is more than that before the next",
              one([A] * (3 * RUN), k=8, directory=flip(14)))


def even_codes() -> Cases:
    groups = [range(97 + 4 * group, 101 + 4 * group) for group in range(6)]
    lengths = {**{FIRST_HOT + 1 + group: 3 for group in range(6)},
               0: 4, FIRST_BACK: 4, FIRST_COPY + 2: 4, FIRST_HOT: 4}
    even: list[Token] = [Hot(1 + number % 6, number // 6 % 4) for number in range(37)]
    mixed: list[Token] = [*even, Open(2), *even[:9], Back(1), A, *even[:8], Copy(3, 7)]
    for k in (3, 5):
        yield good("grammar-even", f"Most tokens take 5 bits, in stretches of {2**k}",
                   one(mixed * 20, *groups, k=k, token_lengths=lengths))
    yield bad("grammar.back", "Among tokens that take 5 bits",
              one([*even, Back(1), *even * 9], *groups, token_lengths=lengths))


def node_text(total: int) -> Stream:
    """A segment whose nodes' lengths add up to `total`. It ends with the longest kind of token."""
    segment = Segment()
    chunks = [segment.chunk([Open(47), *[A] * 47], [[256]])]
    nest: list[Token] = [*map(Open, range(63, 47, -1)), Hot(1, 0), *[B] * 16]
    repeats, left = divmod(total - 47, 128 * sum(range(48, 64)))
    chunks += [segment.chunk(nest * 128, k=8)] * repeats
    segment.nodes += segment.nodes[1:] * (repeats - 1)
    rest: list[Token] = [Open(48), Hot(1, 0), B] * (left // 48 - 1)
    rest += [Open(1 + left % 48), *[A] * (1 + left % 48), Open(47), *[B] * 47]
    last: list[Token] = [*[A] * 5, Back(2**19 + 1), *[A] * 2000]
    lengths = {**ladder(11, FIRST_BACK + 38), FIRST_HOT: 1}
    del lengths[2]
    return file_of(*chunks, segment.chunk(rest), segment.chunk(last, token_lengths=lengths))


def cases() -> Cases:
    yield from long_chunks()
    yield from even_codes()
    yield good("grammar-node-text", "3 * 2^24 bytes of nodes", node_text(3 * 2**24))
    yield bad("grammar.node-text", "One byte more", node_text(3 * 2**24 + 1))
