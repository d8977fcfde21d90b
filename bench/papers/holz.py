"""Köppl, Navarro and Prezza: colexicographic offsets against rightmost distances."""
from measure import (CANTERBURY, CORPUS, MIB, QUICK, bench, check, encode, finish, percent,
                     phrases, prefix, speed, table)

PREFIX = 2_000_000 if QUICK else 20_000_000
SEGMENT = (1 if QUICK else 8) * MIB
LOW_ENTROPY = ["english", "xml", "sources"]
TEXTS = [*LOW_ENTROPY, "json", "dna", "proteins", "binary", "versions"]


def counts() -> None:
    if CANTERBURY is None:
        print("- holz: the counts of plrabn12.txt need --canterbury")
        return
    text = prefix(CANTERBURY / "plrabn12.txt", 10_000)
    for codec, sign, total, bits in (("lz77", 0, 3_546_687, 50_316),
                                     ("holz", 1, 1_562_080, 43_412)):
        distances = [abs(phrase["distance"]) for phrase in phrases(encode(text, "--codec", codec))]
        check(f"{codec}: factors in 10,000 bytes of plrabn12.txt", len(distances), "=", 2894)
        check(f"{codec}: their absolute distances", sum(distances), "=", total)
        check(f"{codec}: the distances' bits",
              sum(sign + 2 * distance.bit_length() - 1 for distance in distances), "=", bits)


def sizes() -> None:
    contenders = [f"rax:{codec}:segment={PREFIX}" for codec in ("lz77", "holz")]
    results = {name: list(bench(CORPUS / name, contenders, "size", PREFIX).values())
               for name in TEXTS}
    ratios = {name: holz["size"] / lz77["size"] for name, (lz77, holz) in results.items()}
    table(f"lz77 and holz: sizes in % of the first {PREFIX // 10**6} MB, as one segment",
          ["Text", "lz77", "holz", "Ratio"],
          ([name, *map(percent, pair), ratios[name]] for name, pair in results.items()))
    for name in LOW_ENTROPY:
        check(f"holz over lz77 on {name}", ratios[name], "<", 1)


def speeds() -> None:
    rows = []
    for name in LOW_ENTROPY:
        lz77, holz, zstd = bench(CORPUS / name, ["rax:lz77", "rax:holz", "zstd:19"],
                                 "encode,decode", SEGMENT).values()
        for codec, ours in (("lz77", lz77), ("holz", holz)):
            rows.append((name, codec, speed(ours, "encode"), zstd["encode"] / ours["encode"],
                         speed(ours, "decode"), zstd["encode"] / ours["decode"]))
    table("lz77 and holz: speed", ["Text", "Codec", "Encode, MB/s", "× zstd -19", "Decode, MB/s",
                                   "× zstd -19's encoding"], rows)
    check("holz runs, in MB/s, at worst",
          min(min(row[2], row[4]) for row in rows if row[1] == "holz"), ">=", 1)


if __name__ == "__main__":
    counts()
    sizes()
    speeds()
    finish()
