"""The parts that time whole commands on large files. All output is checked."""
import os
import random
import shlex
import signal
import statistics
import subprocess
import sys
import tarfile
import time
from functools import cache
from pathlib import Path
from typing import IO, Sequence

from . import corpus
from .in_memory import Figures

GIGABYTE = 10**9
TEXTS = ["english", "xml", "json", "sources"]
PLACES = [0.25, 0.5, 0.75]  # Of the line or member that is looked for.
PATTERNS = ["Zoroastrian", "spin_lock_irqsave", "no such text anywhere"]
RANGE_READS = 200
CORES = len(os.sched_getaffinity(0))

Command = Sequence[str | Path]


def scratch(name: str) -> Path:
    return Path(os.environ["RAX_SCRATCH"]) / name


def use_built_programs() -> None:
    os.environ.update(PATH=os.environ["RAX_BIN"] + os.pathsep + os.environ["PATH"], LC_ALL="C")


def pipeline(script: str, *arguments: str | Path) -> Command:
    return ["sh", "-c", script, "sh", *arguments]


def run(command: Command) -> tuple[float, bytes]:
    """The time from start to exit, and the output. posix_spawn adds the least time of its own."""
    with open(os.memfd_create("output"), "w+b") as output:
        actions = [(os.POSIX_SPAWN_DUP2, output.fileno(), 1)]
        environment = dict(os.environb)
        start = time.perf_counter()
        child = os.posix_spawnp(command[0], tuple(command), environment, file_actions=actions,
                                setsigdef=[signal.SIGPIPE])
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        seconds = time.perf_counter() - start
        output.seek(0)
        result = output.read()
    if status != 0 and (status != 1 or result):  # grep gives 1 when it finds nothing.
        raise subprocess.CalledProcessError(status, command)
    return seconds, result


def best_time(command: Command, expected: bytes, runs: int) -> float:
    times = []
    for _ in range(runs):
        seconds, output = run(command)
        if output != expected:
            raise ValueError(f"wrong output from {shlex.join(map(str, command))}")
        times.append(seconds)
    return min(times)


def repeated_texts(size: int) -> str:
    """A shell command that prints `size` bytes of text. It repeats only after several segments."""
    paths = shlex.join(str(corpus.fetch(name)) for name in TEXTS)
    return f"{{ while cat {paths}; do :; done; }} | head -c {size}"


def derive(name: str, command: Command) -> Path:
    return corpus.cached(f"derived/{name}",
                         lambda file: subprocess.run(command, stdout=file, check=True))


def large_text(size: int) -> Path:
    return derive(f"text-{size}", pipeline(repeated_texts(size)))


def as_zstd(path: Path) -> Path:
    return derive(f"{path.name}-{path.stat().st_size}.zst", ["zstd", "-qc", "-T0", path])


def as_bgzip(path: Path) -> Path:
    index = f"{path}.gz.gzi"
    return derive(f"{path.name}.gz", ["bgzip", "-ci", "-I", index, f"-@{CORES}", path])


@cache
def as_rax(path: Path, *flags: str) -> Path:
    folder = Path(os.environ.get("RAX_REUSE") or os.environ["RAX_SCRATCH"]).resolve()
    packed = folder / f"{path.name}-{path.stat().st_size}.rax"
    if packed.exists():
        print(f"reusing {packed}, which an earlier rax-enc wrote", file=sys.stderr)
    else:
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["rax-enc", "-q", *flags, "-o", packed, path], check=True)
    return packed


def read_at(file: IO[bytes], offset: int, length: int) -> bytes:
    return os.pread(file.fileno(), length, offset)


def evict(*paths: Path) -> None:
    """Drops files from the page cache."""
    for path in paths:
        with path.open("rb") as file:
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def byte_range(size: int, cold: bool = False) -> Figures:
    """The median time of a new process that reads 64 bytes."""
    text = large_text(size)
    rax, bgzip = as_rax(text), as_bgzip(text)
    runs = 1 if cold else 2
    ours, theirs = [], []
    with text.open("rb") as file:
        for offset in random.Random(1).sample(range(size - 64), RANGE_READS):
            expected = read_at(file, offset, 64)
            if cold:
                evict(rax, bgzip, Path(f"{bgzip}.gzi"))
            ours.append(best_time(["rax-dec", "--range", f"{offset}:64", rax], expected, runs))
            theirs.append(best_time(["bgzip", "-b", f"{offset}", "-s64", bgzip], expected, runs))
    return {"rax": statistics.median(ours), "peer": statistics.median(theirs)}


def compare(cases: Sequence[tuple[Command, Command, Command]]) -> Figures:
    """Mean times of rax's and the peer's commands, which must print what a third one does."""
    ours, theirs = [], []
    for rax, peer, plain in cases:
        expected = run(plain)[1]
        ours.append(best_time(rax, expected, 2))
        theirs.append(best_time(peer, expected, 2))
    return {"rax": statistics.mean(ours), "peer": statistics.mean(theirs)}


def line(size: int) -> Figures:
    """sed stops at the line."""
    text = large_text(size)
    lines = int(run(["wc", "-l", text])[1].split()[0])
    numbers = [int(lines * place) for place in PLACES]
    return compare([(["rax-dec", "--lines", f"{n}:{n}", as_rax(text)],
                     pipeline(f'zstd -dc "$1" | sed -n "{n}{{p;q}}"', as_zstd(text)),
                     ["sed", "-n", f"{n}{{p;q}}", text]) for n in numbers])


def grep(size: int) -> Figures:
    """Both sides have all the cores."""
    text = large_text(size)
    peer = f'bgzip -dc -@{CORES} "$1" | grep -aF "$2"'
    return compare([(["rax-grep", "-F", pattern, as_rax(text)],
                     pipeline(peer, as_bgzip(text), pattern),
                     ["grep", "-aF", pattern, text]) for pattern in PATTERNS])


def member(tar: Path, stop: bool) -> Figures:
    """With `stop`, tar ends at the first match, and so misses a later member of that name.
    Picking members by their place favours large ones."""
    with tarfile.open(tar) as archive:
        files = [entry for entry in archive if entry.isfile() and entry.size > 0]
    size = tar.stat().st_size
    names = [min(files, key=lambda entry: abs(entry.offset - size * place)).name
             for place in PLACES]
    peer = f'zstd -dc "$1" | tar -xO {"--occurrence=1" if stop else ""} "$2"'
    return compare([(["rax-dec", "--member", name, as_rax(tar, "--tar")],
                     pipeline(peer, as_zstd(tar), name),
                     ["tar", "-xOf", tar, name]) for name in names])


def peak_memory(size: int) -> Figures:
    """Peak resident bytes of one thread, encoding and decoding `size` bytes through pipes."""
    packed, encode, decode = scratch("stream.rax"), scratch("encode"), scratch("decode")
    text = repeated_texts(size)
    subprocess.run(["bash", "-c", f"""set -o pipefail
        command time -f %M -o "$2" rax-enc -T1 < <({text}) | tee "$1" |
            command time -f %M -o "$3" rax-dec -T1 | cmp - <({text})""",
                    "bash", packed, encode, decode], check=True)
    last = run(pipeline(f"{text} | tail -c 64"))[1]
    best_time(["rax-dec", "--range", f"{size - 64}:64", packed], last, 1)
    packed.unlink()
    return {"text_size": size, "encode": int(encode.read_text()) << 10,
            "decode": int(decode.read_text()) << 10}
