"""Time and memory for ten times the input. The smaller input already fills two segments."""
from measure import BIN, CORPUS, MIB, QUICK, Cost, check, cost, encode, finish, prefix, table

# The text and the segment size of each codec. The slow ones get small segments.
TRIALS = {"lz78": ("english", 4 * MIB), "lzw": ("english", 4 * MIB), "lzw2": ("english", 4 * MIB),
          "front": ("words", 4 * MIB), "front-huff": ("words", 4 * MIB),
          "slp": ("english", MIB // 2), "lz77": ("english", MIB // 2),
          "holz": ("english", MIB // 2)}


def both_ways(codec: str, segments: int) -> list[Cost]:
    name, segment_size = TRIALS[codec]
    segment_size //= 8 if QUICK else 1
    text = prefix(CORPUS / name, segments * segment_size)
    flags = ["-T1", "--codec", codec, "--segment-size", str(segment_size)]
    return [cost([BIN / "rax-enc", *flags], text, 2),
            cost([BIN / "rax-dec", "-T1"], encode(text, *flags), 2)]


def main() -> None:
    pairs = {}
    for codec in TRIALS:
        costs = zip(both_ways(codec, 2), both_ways(codec, 20))
        pairs[f"{codec}, encode"], pairs[f"{codec}, decode"] = costs
    table("2 segments against 20",
          ["Command", "Time, larger over smaller", "Peak MiB, smaller", "Peak MiB, larger"],
          ([name, large.seconds / small.seconds, small.peak_mib, large.peak_mib]
           for name, (small, large) in pairs.items()))
    check("largest growth in time",
          max(large.seconds / small.seconds for small, large in pairs.values()), "<=", 13)
    check("largest growth in memory",
          max(large.peak_mib / small.peak_mib for small, large in pairs.values()), "<=", 1.5)
    finish()


if __name__ == "__main__":
    main()
