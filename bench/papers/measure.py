"""What the experiments share: inputs, measurements, tables and verdicts."""
import json
import operator
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Callable, Iterable, NamedTuple, NoReturn

BIN = Path(os.environ["RAX_BIN"])
CORPUS = Path(os.environ["RAX_CORPUS"])
SCRATCH = Path(os.environ["RAX_SCRATCH"])
QUICK = "RAX_QUICK" in os.environ
CANTERBURY = Path(os.environ["RAX_CANTERBURY"]) if "RAX_CANTERBURY" in os.environ else None
MIB = 1 << 20

Figures = dict[str, float]
RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge}
_missed: list[str] = []


def bench(path: Path, contenders: Iterable[str], measures: str,
          limit: int | None = None) -> dict[str, Figures]:
    """The figures of rax-bench for each contender: sizes in bytes and times in seconds."""
    command = [str(BIN / "rax-bench"), "--measures", measures]
    command += ["--limit", str(limit)] if limit else []
    lines = subprocess.check_output([*command, str(path), *contenders]).splitlines()
    return {row.pop("contender"): row for row in map(json.loads, lines)}


def percent(figures: Figures) -> float:
    return 100 * figures["size"] / figures["text_size"]


def speed(figures: Figures, measure: str) -> float:
    """In MB/s."""
    return figures["text_size"] / figures[measure] / 1e6


def prefix(path: Path, size: int) -> Path:
    """A scratch file with the first `size` bytes of `path`, repeated if it is shorter."""
    with path.open("rb") as source:
        text = source.read(size)
    result = SCRATCH / f"{path.name}-{size}"
    with result.open("wb") as file:
        for start in range(0, size, len(text)):
            file.write(text[:size - start])
    return result


def encode(path: Path, *flags: str) -> Path:
    """A scratch file, which the next call replaces."""
    result = SCRATCH / "encoded.rax"
    subprocess.run([BIN / "rax-enc", "-q", "-f", *flags, "-o", result, path], check=True)
    return result


def phrases(path: Path) -> list[dict[str, Any]]:
    lines = subprocess.check_output([BIN / "rax-inspect", "--phrases", "--json", path])
    return [json.loads(line) for line in lines.splitlines()]


class Cost(NamedTuple):
    seconds: float
    peak_mib: float


def cost(command: list[str | Path], source: Path, runs: int = 3) -> Cost:
    """The best of several runs of a filter whose output is dropped."""
    def once() -> Cost:
        report = SCRATCH / "peak"
        with source.open("rb") as stdin:
            start = time.perf_counter()
            subprocess.run(["/usr/bin/time", "-f", "%M", "-o", report, *command], stdin=stdin,
                           stdout=subprocess.DEVNULL, check=True)
            return Cost(time.perf_counter() - start, int(report.read_text()) / 1024)

    return min(once() for _ in range(runs))


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 1000 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else str(value)


def table(title: str, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Prints Markdown."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)
    print()


def check(claim: str, figure: float, relation: str, bound: float) -> None:
    met = RELATIONS[relation](figure, bound)
    print(f"- {claim}: {_cell(figure)} {relation} {bound:,}: {'met' if met else 'MISSED'}",
          flush=True)
    if not met:
        _missed.append(claim)


def finish() -> NoReturn:
    sys.exit(f"missed: {'; '.join(_missed)}" if _missed else 0)
