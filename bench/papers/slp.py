"""Maruyama, Baba, Kishiue and Sakamoto: (F, L) against the plain rule list, and both indexes."""
import json
import subprocess
from pathlib import Path

from measure import (BIN, CORPUS, MIB, QUICK, Figures, bench, check, encode, finish, percent,
                     prefix, speed, table)

SEGMENT = (1 if QUICK else 8) * MIB
TEXTS = ["english", "xml", "json", "sources", "dna", "proteins", "binary"]
SPACINGS = [16, 128, 2048] if QUICK else [16, 32, 64, 128, 256, 512, 1024, 2048]


def grammar(text: Path) -> Figures:
    """The figures of the text's grammar, with sizes in percent of the text."""
    file = encode(text, "--codec", "slp")
    figures: Figures = json.loads(subprocess.check_output([BIN / "papers-slp_list", file]))
    size, nodes = int(figures["text_size"]), int(figures["nodes"])
    scale = 100 / 8 / size
    figures["list"] = scale * 2 * nodes * (nodes + int(figures["alphabet"]) - 1).bit_length()
    figures["lengths"] = scale * nodes * (size - 1).bit_length()
    figures["tree"] = scale * figures["tree_bits"]
    figures["searchable"] = scale * (figures["tree_bits"] + figures["directory_bits"])
    figures["file"] = scale * 8 * file.stat().st_size
    return figures


def sizes() -> None:
    grammars = {name: grammar(prefix(CORPUS / name, SEGMENT)) for name in TEXTS}
    table(f"slp: sizes in % of the first {SEGMENT // MIB} MiB",
          ["Text", "Rules", "Height", "Plain list", "F and L", "Ratio", "With F's directory",
           "File, with rrr"],
          ([name, g["nodes"], g["height"], g["list"], g["tree"], g["tree"] / g["list"],
            g["searchable"], g["file"]] for name, g in grammars.items()))
    check("slp without its index, over the plain list, at worst",
          max(g["searchable"] / g["list"] for g in grammars.values()), "<=", 0.58)


def reads(name: str) -> None:
    text = prefix(CORPUS / name, SEGMENT)
    plain = grammar(text)
    indexes = {"rrr": "rax:slp:index=rrr"}
    indexes |= {f"path, {s}": f"rax:slp:index=path:sample={s}" for s in SPACINGS}
    results = bench(text, indexes.values(), "size,read1,read512")
    rows = {"Plain list and lengths": (plain["list"] + plain["lengths"], plain)}
    rows |= {label: (percent(results[key]), results[key]) for label, key in indexes.items()}
    table(f"slp: reads of {name}", ["Index", "Size, %", "1 byte, µs", "512 bytes, µs", "× list"],
          ([label, size, 1e6 * times["read1"], 1e6 * times["read512"],
            times["read512"] / plain["read512"]] for label, (size, times) in rows.items()))


def speeds() -> None:
    rows = []
    for name in ("english", "xml", "sources"):
        ours, zstd = bench(CORPUS / name, ["rax:slp", "zstd:19"], "encode,decode", SEGMENT).values()
        rows.append((name, speed(ours, "encode"), zstd["encode"] / ours["encode"],
                     speed(ours, "decode")))
    table("slp: speed", ["Text", "Encode, MB/s", "× zstd -19", "Decode, MB/s"], rows)
    check("slp encodes, in MB/s, at worst", min(row[1] for row in rows), ">=", 3)


if __name__ == "__main__":
    sizes()
    reads("english")
    reads("xml")
    speeds()
    finish()
