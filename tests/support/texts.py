"""Seeded texts. Each function returns exactly `size` bytes."""

import functools
import random


def _vocabulary(rng):
    return [bytes(rng.choices(b"eeettaaooinshrdlucmfwypgbvk", k=rng.randint(1, 9)))
            for _ in range(500)]


def _fill(size, next_piece):
    text = bytearray()
    while len(text) < size:
        text += next_piece(len(text))
    return bytes(text[:size])


def prose(size, seed=1):
    """Lines of words, a few of them empty."""
    rng = random.Random(seed)
    words = _vocabulary(rng)
    phrases = [b" ".join(rng.choices(words, k=rng.randint(1, 4))) for _ in range(2000)]
    return _fill(size, lambda _: b" ".join(rng.choices(phrases, k=rng.randint(0, 9))) + b"\n")


@functools.lru_cache(maxsize=4)
def log(size, seed=1):
    """Lines that start with increasing timestamps, and so are sorted."""
    rng = random.Random(seed)
    words = _vocabulary(rng)
    levels = [b"INFO"] * 6 + [b"WARN", b"ERROR"]

    def line(at):
        return b"2025-01-01T%02d:%02d:%02d.%03d %s worker-%d GET /%s/%s took %d ms\n" % (
            at // 3600000, at // 60000 % 60, at // 1000 % 60, at % 1000, rng.choice(levels),
            rng.randrange(8), rng.choice(words[:9]), rng.choice(words), rng.randrange(900))

    return _fill(size, line)


def varied_log(size, seed):
    """One log with its letters exchanged by seed. Many of these are quick to make, and no one of
    them repeats another."""
    letters = bytes(range(32, 127))
    return log(size).translate(
        bytes.maketrans(letters, bytes(random.Random(seed).sample(letters, len(letters)))))


def noise(size, seed=1):
    """Incompressible bytes."""
    return random.Random(seed).randbytes(size)


def awkward(size, seed=1):
    """Short lines with CRLF, NULs, high bytes, repeats and runs of empty lines."""
    rng = random.Random(seed)
    pieces = [b"a", b"b", b"ab", b"A", b"B", b"c", b"0", b"12", b" ", b"_", b".", b"*", b"\t",
              b"\0", b"\xe9", b"\xff", b"\r", b"\r\n", b"\n", b"\n", b"\n", b"\n\n"]
    return _fill(size, lambda _: b"".join(rng.choices(pieces, k=64)))
