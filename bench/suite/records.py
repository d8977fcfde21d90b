"""Logs and tables: rax beside bgzip, zstd and xz, and the targets for them.

The files trace, sam and vcf are cut from Debian 12 packages. The targets are set for those three
with four logs that are not in Debian; docs/benchmarks.md says where to get them.
"""
import argparse
import filecmp
import gzip
import lzma
import statistics
import subprocess
from pathlib import Path
from typing import Callable

from . import corpus, in_memory
from .commands import Command, scratch
from .fresh.inputs import build_release_encoder, has_release_source
from .in_memory import BGZIP, DEFAULT, SMALL, Figures, Trials
from .one_thread import over_grammar
from .tables import number, print_row
from .threads import elapsed, warm

# An encoding and a decoding command. Those of the second table are slow, and are run once.
COMMANDS: dict[str, tuple[Command, Command]] = {
    BGZIP: (["bgzip", "-c"], ["bgzip", "-dc"]),
    DEFAULT: (["rax-enc", "-T1", "-c"], ["rax-dec", "-T1", "-c"]),
    "zstd -3": (["zstd", "-qc", "-3", "--single-thread"], ["zstd", "-qdc"]),
    SMALL: (["rax-enc", "-T1", "-9", "-c"], ["rax-dec", "-T1", "-c"]),
}
SLOW_COMMANDS: dict[str, tuple[Command, Command]] = {
    "zstd -19": (["zstd", "-qc", "-19", "--single-thread"], ["zstd", "-qdc"]),
    "xz -6": (["xz", "-c", "-T1"], ["xz", "-dc", "-T1"]),
}
MEASURES = ["size", "encode", "decode", "read64"]
FLUSH = ["-T1", "-c", "--flush-bytes", "4K"]


def unpacked(package: str, pattern: str) -> bytes:
    return gzip.decompress(corpus.packaged(package, pattern))


def sam() -> bytes:
    bam = unpacked("drop-seq-testdata", r"/human_mouse_smaller\.bam\.gz")
    return subprocess.run(["samtools", "view", "--no-PG", "-h", "-"], input=bam,
                          stdout=subprocess.PIPE, check=True).stdout


TABLES: dict[str, Callable[[], bytes]] = {
    "trace": lambda: unpacked("blkreplay-examples", r"/linux-webserver-1\.load\.gz"),
    "sam": sam,
    "vcf": lambda: unpacked("shapeit4-example", r"/reference\.vcf\.gz"),
}
# More kinds, for which no target is set.
OTHERS: dict[str, Callable[[], bytes]] = {
    "bed": lambda: unpacked("bedtools-test", r"/gerp\.chr1\.bed\.gz"),
    "csv": lambda: corpus.packaged("tor-geoipdb", "/geoip"),
    "fastq": lambda: unpacked("seqkit-examples", r"/Illimina1\.8\.fq\.gz"),
    "test-log": lambda: lzma.decompress(
        corpus.packaged("gcc-12-test-results", r"/gcc\.log\.xz"))[:corpus.LARGE],
    "ipv6-csv": lambda: corpus.packaged("tor-geoipdb", "/geoip6"),
    "fortran-log": lambda: lzma.decompress(
        corpus.packaged("gcc-12-test-results", r"/gfortran\.log\.xz"))[:corpus.LARGE],
    "genes-bed": lambda: unpacked("bedtools-test", r"/refseq\.chr1\.exons\.bed\.gz"),
}


def locate(name: str) -> Path:
    recipes = {**TABLES, **OTHERS}
    if name not in recipes:
        return Path(name)
    return corpus.cached(name, lambda file: file.write(recipes[name]()))


def measure(path: Path, commands: dict[str, tuple[Command, Command]], runs: int) -> Trials:
    """Each contender's best times, in turns. The first run's output is kept and checked."""
    packed = {name: scratch(f"records-{index}.{'gz' if name == BGZIP else 'packed'}")
              for index, name in enumerate(commands)}
    trials: Trials = {}
    for name, (encode, decode) in commands.items():
        seconds = elapsed([*encode, warm(path)], packed[name])
        elapsed([*decode, packed[name]], scratch("unpacked"))
        if not filecmp.cmp(scratch("unpacked"), path, shallow=False):
            raise ValueError(f"{name} did not give {path} back")
        trials[name] = {"size": packed[name].stat().st_size, "encode": seconds}
    for _ in range(runs):
        for name, (encode, decode) in commands.items():
            figures = trials[name]
            if name not in SLOW_COMMANDS:
                figures["encode"] = min(figures["encode"], elapsed([*encode, warm(path)]))
            seconds = elapsed([*decode, warm(packed[name])])
            figures["decode"] = min(seconds, figures.get("decode", seconds))
    for name, figures in in_memory.measure(path, [BGZIP, DEFAULT, SMALL], ["size", "read64"],
                                           ["--runs", str(runs)]):
        trials[name].update(read64=figures["read64"], size=figures["size"])
    return trials


def against_bgzip(trials: Trials, name: str) -> Figures:
    return {measure: (trials[name][measure] / trials[BGZIP][measure]) ** (
        1 if measure == "size" else -1) for measure in MEASURES if measure in trials[name]}


def flushed_size(encoder: Path | str, path: Path) -> int:
    elapsed([encoder, *FLUSH, path], scratch("flushed"))
    return scratch("flushed").stat().st_size


def judge(target: str, figure: float, bound: float, is_least: bool) -> None:
    met = figure >= bound if is_least else figure <= bound
    print_row(target, [number(figure), f"{'>=' if is_least else '<='} {bound}",
                       "met" if met else "MISSED"])


def print_targets(ratios: dict[str, list[Figures]], flushed: list[float],
                  paths: list[Path]) -> None:
    def mean(name: str, measure: str) -> float:
        return statistics.geometric_mean(row[measure] for row in ratios[name])

    print()
    print_row("Targets, x bgzip", ["measured", "target"])
    judge("  Size", mean(DEFAULT, "size"), 0.62, False)
    judge("  Size, worst file", max(row["size"] for row in ratios[DEFAULT]), 0.9, False)
    judge("  Worst size, x grammar", max(map(over_grammar, paths)), 1.01, False)
    judge("  Warm 64-byte read", mean(DEFAULT, "read64"), 20, True)
    judge("  Decode", mean(DEFAULT, "decode"), 1, True)
    judge("  Encode", mean(DEFAULT, "encode"), 1, True)
    judge("  Size at -9", mean(SMALL, "size"), 0.56, False)
    if flushed:
        judge("  Flushed size, x 1.0", statistics.geometric_mean(flushed), 0.85, False)
    else:
        print("  The flushed size needs release 1.0: give --release-encoder, or a git checkout.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="ci/bench records", description=__doc__)
    parser.add_argument("logs", nargs="*", metavar="FILE", help="more logs or tables")
    parser.add_argument("--others", action="store_true",
                        help=f"take {', '.join(OTHERS)} in place of the three, with no targets")
    parser.add_argument("--quick", action="store_true", help="leave out zstd -19 and xz")
    parser.add_argument("--runs", type=int, default=3, help="take the best of so many")
    parser.add_argument("--release-encoder", type=Path, metavar="PROGRAM",
                        help="rax-enc of release 1.0; by default it is built from its commit")
    options = parser.parse_args()
    paths = [locate(name) for name in [*(OTHERS if options.others else TABLES), *options.logs]]
    release = options.release_encoder or (build_release_encoder() if has_release_source() else None)
    commands = COMMANDS if options.quick else {**COMMANDS, **SLOW_COMMANDS}
    ratios: dict[str, list[Figures]] = {name: [] for name in commands if name != BGZIP}
    flushed = []
    for path in paths:
        trials = measure(path, commands, max(options.runs, 1))
        print_row(f"{path.name}, x bgzip", MEASURES)
        for name, rows in ratios.items():
            rows.append(against_bgzip(trials, name))
            print_row(f"  {name}", map(number, rows[-1].values()))
        if release is not None:
            flushed.append(flushed_size("rax-enc", path) / flushed_size(release, path))
            print_row("  Flushed each 4 KiB, x 1.0", [number(flushed[-1])])
    print()
    print_row("Mean, x bgzip", MEASURES)
    for name, rows in ratios.items():
        print_row(f"  {name}", (number(statistics.geometric_mean(row[measure] for row in rows))
                                for measure in rows[0]))
    if not options.others:
        print_targets(ratios, flushed, paths)


if __name__ == "__main__":
    main()
