"""Runs rax-fresh for rax and bgzip in turns, and reduces the runs to figures."""
import json
import math
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from ..in_memory import Figures
from . import inputs
from .inputs import Text

# bgzip keeps nothing that helps a later random read, so more reads would cost it the same each.
BGZIP_READS = 5000
QUICK_DIVISOR, QUICK_COPIES, QUICK_READS = 50, 4, 1500
MOST_ROUNDS, MOST_BYTES = 5, 8 * 10**6  # What a first read from a URL may take.


@dataclass(frozen=True)
class Case:
    large: bool  # Joined copies of the text, or else one.
    reads: int | None  # None for all of the text, in order.
    release: bool = False  # Written by release 1.0.
    lines: bool = False
    cold: bool = False
    threads: int = 1


@dataclass(frozen=True)
class Setup:
    quick: bool = False
    runs: int | None = None
    release_encoder: Path | None = None

    def text(self, large: bool) -> Text:
        copies = QUICK_COPIES if self.quick else 40
        return Text(QUICK_DIVISOR if self.quick else 1, copies if large else 1)

    def reads(self, wanted: int) -> int:
        return min(wanted, QUICK_READS) if self.quick else wanted

    def bgzip(self, text: Text) -> Path:
        return inputs.as_bgzip(text, self.text(large=True).copies)


def rax_fresh(packed: Path, text: Text, flags: Sequence[str]) -> list[Figures]:
    output = subprocess.check_output(["rax-fresh", *flags, str(packed), str(text.plain())])
    return [json.loads(line) for line in output.splitlines()]


def summarise(ours: Sequence[Figures], theirs: Sequence[Figures]) -> Figures:
    """Medians over the turns. `rax` and `peer` are seconds a read, and `least` and `most` are the
    extremes of one turn's multiple of bgzip's speed."""
    rax, peer = ([run["seconds"] / run["reads"] for run in side] for side in (ours, theirs))
    multiples = [slow / fast for fast, slow in zip(rax, peer)]
    return {"rax": statistics.median(rax), "peer": statistics.median(peer),
            "least": min(multiples), "most": max(multiples),
            "faults": statistics.median(run["faults"] / run["reads"] for run in ours),
            "peak_mib": max(run["peak_mib"] for run in ours)}


def take_turns(setup: Setup, text: Text, packed: Path, reads: int | None, runs: int,
               both: Sequence[str] = (), only_rax: Sequence[str] = ()) -> Figures:
    """Each turn has offsets of its own, the same for both sides."""
    def amount(limit: float) -> str:
        return "--in-order" if reads is None else f"--reads={min(setup.reads(reads), limit)}"

    bgzip = setup.bgzip(text)
    ours, theirs = [], []
    for turn in range(setup.runs or (1 if setup.quick else runs)):
        flags = [f"--seed={turn + 1}", *both]
        ours += rax_fresh(packed, text, [amount(math.inf), *flags, *only_rax])
        theirs += rax_fresh(bgzip, text, [amount(BGZIP_READS), *flags])
    return {"text_size": text.size(), "reads": ours[0]["reads"], **summarise(ours, theirs)}


def compare(setup: Setup, case: Case) -> Figures | None:
    """None if the case needs release 1.0, and that is not to be had."""
    text = setup.text(case.large)
    packed = inputs.as_release(text, setup.release_encoder) if case.release else inputs.as_rax(text)
    if packed is None:
        return None
    brief = case.reads is not None and case.reads <= 1000 and not case.cold
    return take_turns(setup, text, packed, case.reads, 7 if brief else 3,
                      [f"--threads={case.threads}"] + ["--cold"] * case.cold,
                      ["--lines"] * case.lines)


def spread(trials: Sequence[Figures]) -> Figures:
    """Percentiles, by nearest rank, of the round trips and bytes, and the share within both
    limits."""
    figures = {"within": statistics.mean(trial["rounds"] <= MOST_ROUNDS and
                                         trial["bytes"] <= MOST_BYTES for trial in trials)}
    for measure in ("rounds", "bytes"):
        values = sorted(trial[measure] for trial in trials)
        for percent in (50, 95, 100):
            figures[f"{measure}{percent}"] = values[math.ceil(len(values) * percent / 100) - 1]
    return figures


def count_rounds(setup: Setup, large: bool, batch: int, opens: int) -> Figures:
    text = setup.text(large)
    flags = [f"--rounds={opens}", f"--reads={batch}"]
    return {"text_size": text.size(), "reads": batch,
            **spread(rax_fresh(inputs.as_rax(text), text, flags))}
