"""The parts that set rax-enc and rax-dec on one thread against bgzip, and against gzip on small
files."""
import filecmp
import statistics
import subprocess
from pathlib import Path

from . import corpus, in_memory
from .commands import Command, scratch
from .in_memory import BGZIP, DEFAULT, FAST, Figures, Trials
from .tables import number, print_row
from .threads import elapsed, warm

LEVELS = {DEFAULT: "-5", FAST: "-1"}
RATIOS = ["encode", "decode", "size", "read64"]
SMALL_SIZES = [10_000, 30_000, 100_000, 300_000]
SMALL_PLACES = 8


def whole_processes(path: Path, runs: int) -> Trials:
    """Each contender's best times, in turns. Timed output is thrown away, and an earlier run's is
    checked."""
    commands: dict[str, tuple[Command, Command]] = {
        BGZIP: (["bgzip", "-c"], ["bgzip", "-dc"]),
        **{name: (["rax-enc", "-T1", "-c", level], ["rax-dec", "-T1", "-c"])
           for name, level in LEVELS.items()}}
    packed = {name: scratch(f"packed-{index}.gz" if name == BGZIP else f"packed-{index}.rax")
              for index, name in enumerate(commands)}
    trials: Trials = {}
    for name, (encode, decode) in commands.items():
        elapsed([*encode, path], packed[name])
        elapsed([*decode, packed[name]], scratch("unpacked"))
        if not filecmp.cmp(scratch("unpacked"), path, shallow=False):
            raise ValueError(f"{name} did not give {path} back")
        trials[name] = {"size": packed[name].stat().st_size}
    scratch("unpacked").unlink()
    for _ in range(runs):
        for name, (encode, decode) in commands.items():
            for measure, command in (("encode", [*encode, warm(path)]),
                                     ("decode", [*decode, warm(packed[name])])):
                seconds = elapsed(command)
                trials[name][measure] = min(seconds, trials[name].get(measure, seconds))
    return trials


def against_bgzip(trials: Trials, name: str) -> Figures:
    """Size as a share of bgzip's, and the rest as multiples of its speed."""
    ratios = {measure: trials[BGZIP][measure] / trials[name][measure] for measure in RATIOS}
    return {**ratios, "size": 1 / ratios["size"]}


def over_grammar(path: Path) -> float:
    """The default's size, over that of --codec grammar."""
    sizes = []
    for codec in ("auto", "grammar"):
        elapsed(["rax-enc", "-c", "--codec", codec, path], scratch("sized"))
        sizes.append(scratch("sized").stat().st_size)
    return sizes[0] / sizes[1]


def processes(paths: list[Path], runs: int) -> Trials:
    """The means over the files, by level. Warm reads are measured in memory."""
    print()
    print_row("Processes, x bgzip", RATIOS)
    ratios: dict[str, list[Figures]] = {name: [] for name in LEVELS}
    for path in paths:
        trials = whole_processes(path, runs)
        for name, figures in in_memory.measure(path, list(trials), ["read64"],
                                               ["--runs", str(runs)]):
            trials[name]["read64"] = figures["read64"]
        for name, level in LEVELS.items():
            ratios[name].append(against_bgzip(trials, name))
            print_row(f"  {path.name} {level}", map(number, ratios[name][-1].values()))
    means = {name: {measure: statistics.geometric_mean(row[measure] for row in rows)
                    for measure in RATIOS} for name, rows in ratios.items()}
    for name, level in LEVELS.items():
        print_row(f"  Mean {level}", map(number, means[name].values()))
    means[DEFAULT]["over_grammar"] = max(map(over_grammar, paths))
    return means


def packed_size(command: list[str], text: bytes) -> int:
    return len(subprocess.run(command, input=text, stdout=subprocess.PIPE, check=True).stdout)


def small_ratio(path: Path, size: int) -> float:
    """Over texts of that size from evenly spread places, each compressed by itself."""
    ours = theirs = 0
    with path.open("rb") as file:
        for place in range(SMALL_PLACES):
            file.seek(max(path.stat().st_size - size, 0) * place // SMALL_PLACES)
            text = file.read(size)
            ours += packed_size(["rax-enc", "-T1"], text)
            theirs += packed_size(["gzip", "-n"], text)
    return ours / theirs


def small_files(paths: list[Path]) -> Trials:
    """By file, and then by size."""
    print()
    print_row("Small files, x gzip", (f"{size // 1000} KB" for size in SMALL_SIZES))
    trials = {}
    for path in paths:
        trials[str(path)] = {str(size): small_ratio(path, size) for size in SMALL_SIZES}
        print_row("  " + path.name, map(number, trials[str(path)].values()))
    return trials


def inputs(names: list[str]) -> list[Path]:
    return [corpus.fetch(name) if name in corpus.TEN else Path(name)
            for name in names or corpus.SIX]
