"""Cheng, Higaki and Ikeda: the size of a sorted index, and the time to read and decode it."""
import json
import os
import subprocess
from pathlib import Path

from measure import (BIN, CORPUS, SCRATCH, Figures, bench, check, encode, finish, percent, speed,
                     table)

CODECS = ["front", "front-huff"]
DISK_SPEEDS = [100, 500, 3000]
GZIP = "deflate"


def sorted_web2() -> Path:
    path = SCRATCH / "web2-sorted"
    keys = sorted(set((CORPUS / "web2").read_bytes().lower().splitlines()))
    path.write_bytes(b"".join(key + b"\n" for key in keys))
    return path


def papers_formula(path: Path) -> tuple[int, float]:
    """The best width and its ratio, with the top bit ending every record and no restarts."""
    text = path.read_bytes()
    keys = text.splitlines()
    shared = [len(os.path.commonprefix(pair)) for pair in zip(keys, keys[1:])]
    size, width = min((len(text) - len(keys) + len(keys) * width / 8
                       - sum(min(length, 2**width - 2) for length in shared), width)
                      for width in range(1, 9))
    return width, size / len(text)


def stored_width(path: Path) -> int:
    dump = subprocess.check_output([BIN / "rax-inspect", "--dump", "--json", path])
    fields = map(json.loads, dump.splitlines())
    return [int(field["value"]) for field in fields if field["field"] == "width"][0]


def time_against_plain(figures: Figures, disk_speed: int) -> float:
    """The paper's T = size / disk speed + decode time, over that of the plain file."""
    return percent(figures) / 100 + disk_speed / speed(figures, "decode")


def experiment(path: Path, ratio: float) -> dict[str, Figures]:
    contenders = [f"rax:{codec}" for codec in CODECS] + ["bgzip", GZIP]
    results = bench(path, contenders, "size,encode,decode,read64")
    table(f"Front coding on {path.name}",
          ["Contender", "Size, %", "Encode, MB/s", "Decode, MB/s", "64-byte read, µs",
           *(f"T at {disk} MB/s" for disk in DISK_SPEEDS)],
          ([name, percent(row), speed(row, "encode"), speed(row, "decode"),
            row["read64"] * 1e6 if "read64" in row else "",
            *(time_against_plain(row, disk) for disk in DISK_SPEEDS)]
           for name, row in results.items()))
    width, formula = papers_formula(path)
    check("ratio by the paper's formula", round(formula, 3), "=", ratio)
    check("width by the paper's formula", width, "=", 4)
    check("width that front chose", stored_width(encode(path, "--codec", "front")), "=", 4)
    check("decoding speed of front over bgzip",
          results["bgzip"]["decode"] / results["rax:front"]["decode"], ">=", 2)
    return results


def spacings_and_lookups(path: Path) -> None:
    def row(codec: str, spacing: int) -> list[object]:
        flags = ["--sample", str(spacing)] if spacing else []
        contender = f"rax:{codec}" + (f":sample={spacing}" if spacing else "")
        figures = bench(path, [contender], "size,read64")[contender]
        lookups = json.loads(subprocess.check_output(
            [BIN / "papers-lookups", encode(path, "--codec", codec, *flags)]))
        return [codec, spacing or "default", percent(figures), figures["read64"] * 1e6,
                lookups["find"] * 1e6, lookups["read"] * 1e6]

    table(f"Restart points and look-ups in {path.name}",
          ["Codec", "Records per restart", "Size, %", "64-byte read, µs", "Key to number, µs",
           "Number to key, µs"],
          (row(codec, spacing) for codec in CODECS for spacing in (16, 0, 1024)))


def main() -> None:
    web2 = experiment(sorted_web2(), 0.354)
    check("size of front", percent(web2["rax:front"]) / 100, "<=", 0.37)
    words = experiment(CORPUS / "words", 0.289)
    check("size of front-huff over bgzip",
          words["rax:front-huff"]["size"] / words["bgzip"]["size"], "<=", 0.9)
    spacings_and_lookups(CORPUS / "words")
    finish()


if __name__ == "__main__":
    main()
