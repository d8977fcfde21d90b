"""Goto, Ono, Sadakane and Yamashita: size against the time to read 32 bytes."""
from pathlib import Path

from measure import (CANTERBURY, CORPUS, MIB, QUICK, bench, check, encode, finish, percent,
                     phrases, table)

CODECS = ["lz78", "lzw", "lzw2"]
SPACINGS = [1, 32, 1024] if QUICK else [1, 16, 32, 64, 256, 1024]
BLOCKS = [32, 256, 1024, 4096, 65536]
PHRASE_COUNTS = {"kennedy.xls": {"lz78": 91430, "lzw": 156979},
                 "plrabn12.txt": {"lz78": 84710, "lzw": 100954}}


def size_against_time(path: Path) -> None:
    contenders = [f"rax:{codec}:sample={spacing}" for codec in CODECS for spacing in SPACINGS]
    contenders += [f"deflate:block={block}" for block in BLOCKS]
    results = bench(path, contenders, "size,read32", MIB if QUICK else 8 * MIB)
    table(f"LZ78 and LZW on {path.name}", ["Contender", "Size, %", "32-byte read, µs"],
          ([name, percent(row), row["read32"] * 1e6] for name, row in results.items()))


def main() -> None:
    size_against_time(CORPUS / "xml")
    size_against_time(CORPUS / "english")
    if CANTERBURY is not None:
        for name, counts in PHRASE_COUNTS.items():
            size_against_time(CANTERBURY / name)
            for codec, count in counts.items():
                found = len(phrases(encode(CANTERBURY / name, "--codec", codec)))
                check(f"{codec} phrases in {name}", found, "=", count)
    finish()


if __name__ == "__main__":
    main()
