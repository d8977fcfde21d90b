"""Holds rax-enc to --max-memory on the texts that take the most, and measures short texts."""
import itertools
import operator
import random
import re
import subprocess
from pathlib import Path
from typing import Callable, Sequence

from . import corpus
from .commands import as_rax, large_text, pipeline, scratch
from .in_memory import Figures, english
from .tables import number, print_row
from .verdict import MIB

LIBRARIES = 12 * MIB  # Address space that the program and its libraries map, and never fill.
FACTORS = [1, 1.25, 3]  # Of the least limit. The second allows two threads and few chunks.
SEGMENT = 256 * MIB  # At -9.
LEVELS = ["-1", "-5", "-9"]
CODECS = ["stored", "slp", "lz78", "lzw", "lzw2", "lz77", "holz", "front", "front-huff"]


def letters(size: int, count: int, generator: random.Random) -> bytes:
    """Random, but of too few values to be set aside as incompressible."""
    return generator.randbytes(size).translate(bytes(10 + i % count for i in range(256)))


def phrases(length: int, uses: int) -> Callable[[int], bytes]:
    """Ever new phrases, each too short for a copy and used just often enough to become rules."""
    def make(size: int) -> bytes:
        generator = random.Random(1)
        count = min(size, 1 << 18) // (length * uses) + 1
        pick = operator.itemgetter(*generator.sample(list(range(count)) * uses, count * uses))
        text = bytearray()
        while len(text) < size:
            fresh = letters(count * length, 128, generator)
            text += b"".join(pick([fresh[at:at + length] for at in range(0, len(fresh), length)]))
        return bytes(text[:size])

    return make


def numbers(size: int) -> bytes:
    """As many as there can be, in columns that change slowly."""
    line = b"".join(b"%d," % (column % 10) for column in range(39)) + b"0\n"
    lines = (line.translate(bytes.maketrans(b"0123456789", bytes(order)))
             for order in itertools.cycle(itertools.permutations(b"0123456789")))
    return b"".join(itertools.islice(lines, size // len(line) + 1))[:size]


FOR_GRAMMARS: dict[str, Callable[[int], bytes]] = {
    "letters": lambda size: letters(size, 128, random.Random(1)),
    "12 x 4": phrases(12, 4),
    "60 x 4": phrases(60, 4),
    "60 x 12": phrases(60, 12),
}
FOR_OTHERS: dict[str, Callable[[int], bytes]] = {
    "random": lambda size: random.Random(1).randbytes(size),
    "newlines": lambda size: b"\n" * size,
    "twice": lambda size: random.Random(1).randbytes(size // 2) * 2,
}


def run_within(limit: int, arguments: Sequence[str | Path]) -> tuple[int, str]:
    """Resident bytes and messages. The run fails if it maps more than the limit, too."""
    return peak(["prlimit", f"--as={limit + LIBRARIES}", "rax-enc", f"--max-memory={limit}",
                 *arguments])


def peak(command: Sequence[str | Path]) -> tuple[int, str]:
    """GNU time is the parent, so that our memory does not count."""
    messages = subprocess.run(["time", "-qf%M", "-o", scratch("peak"), *command], text=True,
                              stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False).stderr
    return int(scratch("peak").read_text()) << 10, messages


def size_in(message: str, before: str) -> int:
    if not (size := re.search(before + r" (\d+)M", message)):
        raise ValueError(f"rax-enc said: {message}")
    return int(size[1]) * MIB


def share_of_limit(name: str, text: Path, flags: Sequence[str]) -> float:
    """At the least limit that is accepted, and with threads at two higher ones."""
    arguments: list[str | Path] = [*flags, "-T64", "-c", text]
    least = size_in(peak(["rax-enc", "--max-memory=1", *arguments])[1], "may need")
    peaks = {}
    for limit in (int(least * factor) for factor in FACTORS):
        peaks[limit], messages = run_within(limit, arguments)
        if messages:
            raise ValueError(f"{name}: {messages}")
    print_row("  " + name, (number(size / MIB) for size in (least, *peaks.values())))
    return max(used / limit for limit, used in peaks.items())


def mixed(size: int) -> bytes:
    """Each table at its largest, in one segment. If that is full, the text ends with a segment that
    `auto` encodes in two ways, to compare them."""
    makers = [numbers, *FOR_GRAMMARS.values(), phrases(60, 12), phrases(60, 12), phrases(60, 12)]
    text = b"".join(make(size // len(makers)) for make in makers)
    return text + (FOR_GRAMMARS["letters"](4 * MIB - 1) if size >= SEGMENT else b"")


def limits(largest: int) -> Figures:
    text = scratch("worst")
    short = []
    print()
    print_row("--max-memory, MiB", ["least", *(f"peak, x {factor}" for factor in FACTORS)])
    shares = [share_of_limit(f"{name}, {level}", corpus.fetch(name), [level])
              for name in corpus.SEVEN for level in LEVELS]
    for name, make in [*FOR_GRAMMARS.items(), ("numbers", numbers), ("mixed", mixed)]:
        for size in (MIB // 8, MIB, 16 * MIB, *([SEGMENT] if name == "mixed" else [])):
            text.write_bytes(make(min(size, largest)))
            for flag in (*LEVELS, "--codec=grammar", "--codec=numbers"):
                shares.append(share_of_limit(
                    f"{name}, {size // 1024}K, {flag.split('=')[-1]}", text, [flag]))
    for name, make in FOR_OTHERS.items():
        text.write_bytes(make(min(16 * MIB, largest)))
        shares += [share_of_limit(f"{name}, {codec}", text, ["--codec", codec])
                   for codec in CODECS]
    for make in [english, *FOR_GRAMMARS.values(), numbers]:
        for size in (MIB - 1, MIB):
            text.write_bytes(make(size))
            short += [max(peak(["rax-enc", level, "-T64", "-c", text])[0],
                          peak(pipeline(f'cat "$1" | rax-enc {level} -T64', text))[0])
                      for level in LEVELS]
    packed = as_rax(large_text(min(2 * 10**9, 2 * largest)))
    decoding, messages = peak(["rax-dec", "-T64", "-c", packed])
    if messages:
        raise ValueError(messages)
    print(f"Encoding 1 MiB takes {max(short[:6]) / MIB:.1f} MiB for english, and "
          f"{max(short) / MIB:.1f} at worst. rax-dec -T64 takes {decoding / MIB:.0f} MiB.")
    return {"share": max(shares), "short": max(short), "decoding": decoding}
