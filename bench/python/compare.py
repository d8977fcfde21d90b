"""Measures the Python package: short reads beside C, whole files beside rax-dec, and what Dask's
workers fetch. Exits with 1 if a read of 256 bytes costs over 2 microseconds more than in C."""

import argparse
import array
import collections
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

PARTS = ["short", "whole", "dask"]
READS = 100_000
READ_SIZE = 256
ROUNDS = 5
TARGET_MICROSECONDS = 2
TABLE_ROWS = 15_000_000
SMALL_SEGMENT = "8M"
BIN = Path(os.environ["RAX_BIN"])
SCRATCH = Path(os.environ["RAX_SCRATCH"])


def encode(text: Path, segment_size: str | None = None) -> Path:
    packed = SCRATCH / (f"{text.name}-{segment_size}.rax" if segment_size else f"{text.name}.rax")
    flags = ["--segment-size", segment_size] if segment_size else []
    subprocess.run([BIN / "rax-enc", *flags, "-f", "-o", packed, text], check=True)
    return packed


def open_text(path: Path, *mode: str, **options: str) -> Any:
    return import_module("raxfile").open(path, *mode, **options)


def read_in_python(path: Path, offsets: list[int]) -> tuple[list[float], int]:
    """Does as main.c does."""
    times, total = [], 0
    with open_text(path) as file:
        for _ in range(2):
            start = time.perf_counter()
            for offset in offsets:
                file.seek(offset)
                total += file.read(READ_SIZE)[READ_SIZE - 1]
            times.append((time.perf_counter() - start) * 1e6 / len(offsets))
    return times, total


def short_reads(files: dict[Path, Path]) -> bool:
    print(f"\nA read of {READ_SIZE} bytes, in microseconds: {READS:,} seeks and reads of a file "
          f"just opened, then the same again.\n{'':12}{'Pass':8}{'C':>8}{'Python':>8}{'More':>8}")
    worst = float("-inf")
    for text, path in files.items():
        offsets = random.Random(1).choices(range(text.stat().st_size - READ_SIZE), k=READS)
        (SCRATCH / "offsets").write_bytes(array.array("Q", offsets))
        in_c, in_python = [], []
        for _ in range(ROUNDS):
            *times, total = subprocess.check_output(
                [BIN / "rax-bench-reads", path, SCRATCH / "offsets"]).split()
            ours, our_total = read_in_python(path, offsets)
            if our_total != int(total):
                sys.exit(f"{text}: C and Python read different bytes")
            in_c.append([float(word) for word in times])
            in_python.append(ours)
        for number, name in enumerate(("first", "second")):
            c, python = (min(row[number] for row in rows) for rows in (in_c, in_python))
            print(f"{text.name:12}{name:8}{c:8.2f}{python:8.2f}{python - c:8.2f}")
            worst = max(worst, python - c)
    met = worst <= TARGET_MICROSECONDS
    print(f"At most {TARGET_MICROSECONDS} more than C: {worst:.2f}, {'met' if met else 'MISSED'}")
    return met


def best_time(work: Callable[[Path], object], path: Path) -> float:
    times = []
    for _ in range(ROUNDS):
        start = time.perf_counter()
        work(path)
        times.append(time.perf_counter() - start)
    return min(times)


def read_in_pieces(path: Path, size: int) -> None:
    with open_text(path) as file:
        while file.read(size):
            pass


def whole_files(files: dict[Path, Path]) -> None:
    ways: dict[str, Callable[[Path], object]] = {
        "rax-dec -T1": lambda path: subprocess.run([BIN / "rax-dec", "-T1", "-c", path], check=True,
                                                   stdout=subprocess.DEVNULL),
        "read()": lambda path: open_text(path).read(),
        "read(1 MiB)": lambda path: read_in_pieces(path, 1 << 20),
        "read(8 KiB)": lambda path: read_in_pieces(path, 8 << 10),
        "lines": lambda path: collections.deque(open_text(path), 0),
    }
    print(f"\nA whole file in order, in MB/s.\n{'':12}" + "".join(f"{way:>13}" for way in ways))
    for text, path in files.items():
        speeds = (text.stat().st_size / best_time(work, path) / 1e6 for work in ways.values())
        print(f"{text.name:12}" + "".join(f"{speed:13.0f}" for speed in speeds))


def dask_shares(paths: list[Path]) -> None:
    cluster, package, dask, _ = map(import_module,
                                    ("support.cluster", "support.package", "dask", "dask.bytes"))
    print("\nWhat two Dask workers fetch from a server on loopback, in percent of the file. In "
          "brackets, the share of the text\nthat each reads.")
    server = package.serve({f"/{path.name}": path.read_bytes() for path in paths})
    measure = dask.delayed(lambda block: (os.getpid(), len(block)))
    with cluster.client(SCRATCH) as client:
        for path in paths:
            print(f"{path.name}, {path.stat().st_size:,} bytes")
            for megabytes in (64, 16):
                for prefix in ("rax://", "rax://::"):
                    # The query keeps a worker from using what an earlier row fetched.
                    url = f"{prefix}{server.url('/' + path.name)}?{megabytes}"
                    sent = cluster.count_by_worker(server, client)
                    _, (blocks,) = dask.bytes.read_bytes(url, b"\n", blocksize=megabytes * 10**6,
                                                         sample=False)
                    read = collections.Counter[int]()
                    for worker, size in dask.compute(*map(measure, blocks)):
                        read[worker] += size
                    shares = (f"{100 * sent[worker] / path.stat().st_size:5.0f} "
                              f"({100 * size / read.total():3.0f})"
                              for worker, size in read.items())
                    print(f"{len(blocks):5} blocks  {prefix + 'http':14}", *shares)
    server.close()


def main() -> None:
    parser = argparse.ArgumentParser(prog="ci/bench python", description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="default: a made-up "
                        "CSV table of 302 MB, and the corpus's english, json and sources joined")
    parser.add_argument("--parts", type=lambda text: text.split(","), default=PARTS,
                        help=f"of {', '.join(PARTS)}; default all")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(unknown)}")
    if not given.files:
        given.files = table, texts = SCRATCH / "table", SCRATCH / "texts"
        table.write_bytes(import_module("support.package").table(TABLE_ROWS)[0])
        texts.write_bytes(b"".join(Path(os.environ["RAX_CORPUS"], name).read_bytes()
                                   for name in ("english", "json", "sources")))
    files = {text: encode(text) for text in given.files}
    met = "short" not in given.parts or short_reads(files)
    if "whole" in given.parts:
        whole_files(files)
    if "dask" in given.parts:
        dask_shares([*files.values(), encode(given.files[-1], SMALL_SEGMENT)])
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
