"""Hiroi: the speed of LZW with a ternary search tree and with a hashed trie."""
import statistics

from measure import BIN, CORPUS, MIB, QUICK, bench, check, cost, finish, prefix, speed, table

FILES = ["english", "xml", "sources", "dna", "binary"]
SIZE = MIB if QUICK else 8 * MIB


def dictionaries() -> None:
    contenders = [f"rax:lzw:segment={size}{kind}"
                  for size in ("128K", "8M") for kind in ("", ":tst")]
    rows = {name: [speed(figures, "encode")
                   for figures in bench(CORPUS / name, contenders, "encode", SIZE).values()]
            for name in FILES}
    table("LZW encoding by dictionary and segment size, MB/s",
          ["File", "Hashed, 128K", "Tree, 128K", "Hashed, 8M", "Tree, 8M"],
          ([name, *row] for name, row in rows.items()))
    check("speed of the default, hashed, over the tree",
          statistics.geometric_mean(row[2] / row[3] for row in rows.values()), ">=", 1)


def against_compress() -> None:
    rows = {}
    for name in FILES:
        text = prefix(CORPUS / name, 2 * SIZE)
        ours = cost([BIN / "rax-enc", "-T1", "--codec", "lzw", "--segment-size", "128K"], text)
        theirs = cost(["compress", "-c", "-f"], text)
        rows[name] = [2 * SIZE / run.seconds / 1e6 for run in (ours, theirs)]
    table("Commands, MB/s", ["File", "lzw, 128K segments", "compress"],
          ([name, *row] for name, row in rows.items()))
    check("speed of lzw over compress, on its worst file",
          min(ours / theirs for ours, theirs in rows.values()), ">=", 0.5)


if __name__ == "__main__":
    dictionaries()
    against_compress()
    finish()
