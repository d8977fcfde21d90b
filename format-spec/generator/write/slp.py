"""Section 5: the codec `slp`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from math import comb
from typing import Any

from .container import Chunk
from .fields import Bits, Edits, divide_up, repeat, u32

# A tree in preorder is a list of INNER and of leaves' symbols.
INNER = -1


def node(number: int) -> int:
    """The symbol of a node, counted from 1."""
    return 255 + number


@dataclass
class Node:
    start: int = 0
    length: int = 0
    children: list[int] = field(default_factory=list)


class Tree:
    def __init__(self, preorder: Sequence[int]) -> None:
        self.text = bytearray()
        self.nodes = {byte: Node(length=1) for byte in range(256)}
        self.leaves: list[tuple[int, int]] = []
        open_nodes: list[Node] = []
        for item in preorder:
            symbol = len(self.nodes) if item == INNER else item
            for parent in open_nodes[-1:]:
                parent.children.append(symbol)
            if item == INNER:
                self.nodes[symbol] = Node(len(self.text))
                open_nodes.append(self.nodes[symbol])
                continue
            self._add_leaf(symbol)
            while open_nodes and len(open_nodes[-1].children) == 2:
                finished = open_nodes.pop()
                finished.length = len(self.text) - finished.start

    def _add_leaf(self, symbol: int) -> None:
        self.leaves.append((len(self.text), symbol))
        if symbol >= 256 and symbol in self.nodes and self.nodes[symbol].length:
            repeat(self.text, self.nodes[symbol].start, self.nodes[symbol].length)
        else:
            self.text.append(symbol % 256)

    def path(self, symbol: int, offset: int) -> list[int]:
        steps = [0]
        while symbol >= 256:
            left, right = self.nodes[symbol].children
            steps.append(int(offset >= self.nodes[left].length))
            offset -= steps[-1] * self.nodes[left].length
            symbol = right if steps[-1] else left
        return steps


def _vector(bits: Bits) -> bytes:
    return bits.padded().ljust(8 * divide_up(bits.size, 64), b"\0")


def _vector_of(bits: Sequence[int]) -> bytes:
    return _vector(Bits((bit, 1) for bit in bits))


def _directory(f: Sequence[int], edit: Edits) -> bytes:
    after = list(accumulate(2 * bit - 1 for bit in f))
    excesses = bytes([0, *after[63:-1:64]])
    level = minima = bytes(min(after[first:first + 64]) for first in range(0, len(f), 64))
    while len(level) > 8:
        level = bytes(min(level[first:first + 8]) for first in range(0, len(level), 8))
        minima += level
    return edit("excesses", excesses) + edit("minima", minima)


def _rrr(tree: Tree, edit: Edits) -> tuple[int, bytes]:
    starts = [start for start, _ in tree.leaves]
    blocks = {number: [start % 63 for start in inside]
              for number, inside in groupby(starts, lambda start: start // 63)}
    groups, offsets, ones = bytearray(), Bits(), 0
    for group in range(divide_up(len(tree.text), 2016)):
        groups += u32(ones, offsets.size)
        classes = 0
        for i in range(32):
            if block := blocks.get(32 * group + i):
                classes += len(block) << 6 * i
                ones += len(block)
                offsets.put(sum(comb(p, c) for c, p in enumerate(block, 1)),
                            (comb(63, len(block)) - 1).bit_length())
        groups += classes.to_bytes(24, "little")
    hints = u32(*(start // 2016 for start in starts[::512]))
    return offsets.size, (edit("groups", bytes(groups)) + edit("hints", hints)
                          + edit("offsets", _vector(offsets)))


def _paths(tree: Tree, spacing: int, edit: Edits) -> tuple[int, bytes]:
    b1, b2, b3 = list[int](), list[int](), list[int]()
    b1_marks, b3_marks = [], []
    for start, symbol in tree.leaves:
        b1.append(1)
        for offset in range(-start % spacing, tree.nodes[symbol].length, spacing):
            b1_marks.append(len(b1))
            b3_marks.append(len(b3))
            path = tree.path(symbol, offset)
            b1.append(0)
            b2 += path
            b3 += [1] + [0] * (len(path) - 1)
    return len(b2), (edit("b1", _vector_of(b1)) + edit("b1_marks", u32(*b1_marks[::32]))
                     + edit("b2", _vector_of(b2)) + edit("b3", _vector_of(b3))
                     + edit("b3_marks", u32(*b3_marks[::32])))


def slp(preorder: Sequence[int], spacing: int = 0, **changes: Any) -> Chunk:
    """A spacing of 0 takes the index `rrr`."""
    edit, tree = Edits(changes), Tree(preorder)
    k = len(tree.leaves) - 1
    f = [1] + [int(item == INNER) for item in preorder]
    leaves = Bits((symbol, node(k).bit_length()) for _, symbol in tree.leaves)
    index_bits, index = _paths(tree, spacing, edit) if spacing else _rrr(tree, edit)
    payload = (u32(edit("nodes", k), spacing, edit("index_bits", index_bits))
               + edit("f", _vector_of(f)) + _directory(f, edit)
               + edit("leaves", _vector(leaves)) + index)
    return Chunk("slp", edit("text", bytes(tree.text)), payload)


def balanced(text: bytes) -> list[int]:
    """A tree that repeats no node."""
    half = len(text) // 2
    return [INNER, *balanced(text[:half]), *balanced(text[half:])] if half else list(text)


def doubling(times: int, preorder: Sequence[int]) -> list[int]:
    """The tree's text, 2^times times over. Its first node becomes node times + 1."""
    return [INNER] * times + list(preorder) + [node(j) for j in range(times + 1, 1, -1)]
