"""Re-Pair and the greedy parse inside one segment, on texts that make naive versions quadratic."""
import random
from pathlib import Path

from measure import CORPUS, MIB, QUICK, SCRATCH, bench, check, finish, prefix, table

SIZE = (1 if QUICK else 4) * MIB
CODECS = ["slp", "lz77", "holz"]


def fibonacci_word() -> bytes:
    word, before = b"ab", b"a"
    while len(word) < SIZE:
        word, before = word + before, word
    return word


def texts() -> dict[str, Path]:
    noise = random.Random(1).randbytes(SIZE)
    starts = {"zeros": bytes(4096), "period": noise[:7] * 1000, "fibonacci": fibonacci_word(),
              "prefixes": b"".join(noise[:n] for n in range(int((2 * SIZE) ** 0.5) + 2)),
              "random": noise}
    for name, start in starts.items():
        (SCRATCH / name).write_bytes(start)
    return {"english": prefix(CORPUS / "english", SIZE),
            **{name: prefix(SCRATCH / name, SIZE) for name in starts}}


def nanoseconds(text: Path, size: int) -> list[float]:
    """Per byte, to encode with each codec and then to decode holz."""
    results = bench(text, [f"rax:{codec}" for codec in CODECS], "encode,decode", size)
    seconds = [*(figures["encode"] for figures in results.values()), results["rax:holz"]["decode"]]
    return [1e9 * time / size for time in seconds]


if __name__ == "__main__":
    times = {(name, size): nanoseconds(text, size)
             for name, text in texts().items() for size in (SIZE // 10, SIZE)}
    table("slp, lz77 and holz: ns per byte in one segment; the random text ends up stored",
          ["Text", "Bytes", *(f"Encode {codec}" for codec in CODECS), "Decode holz"],
          ([*key, *row] for key, row in times.items()))
    check("the slowest text over english",
          max(time / usual for (_, size), row in times.items()
              for time, usual in zip(row, times["english", size])), "<=", 5)
    finish()
