"""Writes the conformance files into a folder, with a list of them in index.tsv."""

import argparse
from collections import Counter
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from .bounds import bounds_cases
from .case import ANSWERS, Case
from .cases import all_cases
from .hostile import hostile_cases
from .odd import odd_file
from .write.container import CODECS


def write_folder(folder: Path, cases: Iterable[Case]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    numbers = Counter[str]()
    with open(folder / "index.tsv", "w", encoding="ascii") as index:
        for case in cases:
            stem = f"{case.kind}-{case.topic}"
            numbers[stem] += 1
            name = f"{stem}-{numbers[stem]}"
            (folder / f"{name}.rax").write_bytes(case.data)
            if case.kind == "good":
                (folder / f"{name}.txt").write_bytes(case.text)
            rule = "-" if case.kind == "good" else case.topic
            print(f"{name}.rax", ANSWERS[case.kind], rule, case.why, sep="\t", file=index)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m generator", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=10, metavar="N",
                        help="the number of random valid files for each codec (default 10)")
    parser.add_argument("--hostile", type=int, choices=(1, 2, 4, 8, 16), metavar="SCALE",
                        help="write the hostile but valid files instead, at scale 1, 2, 4, 8 or 16")
    arguments = parser.parse_args()
    odd = (odd_file(codec, seed) for codec in CODECS for seed in range(arguments.seeds))
    usual = chain(all_cases(), bounds_cases(), odd)
    write_folder(arguments.folder, hostile_cases(arguments.hostile) if arguments.hostile else usual)


if __name__ == "__main__":
    main()
