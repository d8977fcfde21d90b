"""The targets for size, speed and memory, and a run's verdict on each."""
import operator
import statistics
from typing import Callable

from .corpus import SEVEN, SIX
from .fresh.measure import MOST_BYTES, MOST_ROUNDS, Case
from .in_memory import (BGZIP, DEFAULT, FAST, READS, SEEKABLE_PEERS, SMALL, ZSTD_BEST,
                        ZSTD_DICTIONARY, Figures, per_byte)
from .results import Results
from .search import SEARCHES
from .verdict import MIB, Verdict

# OnPair with 16-bit codes and 512-byte rows, in percent. Debian does not package it, so these sizes
# were recorded once on this corpus, and are the only figures that a run does not measure.
ONPAIR = dict(zip(SEVEN, [34.7, 24.0, 21.4, 33.8, 34.3, 64.5, 54.4]))

LINK_SHARE = 0.8  # Of a plain download's speed, for a decode or a search of a URL.

# Reads from a newly opened file, and the multiple of bgzip's speed that each must reach.
FRESH = {
    "20 GB, 100,000 reads": (Case(large=True, reads=100_000), 3),
    "20 GB, the first 100": (Case(large=True, reads=100), 0.5),
    "20 GB by release 1.0, 100,000 reads": (Case(large=True, reads=100_000, release=True), 1),
    "500 MB, the first 1,000": (Case(large=False, reads=1000), 2),
    "500 MB, 100,000 reads": (Case(large=False, reads=100_000), 15),
    "500 MB in order, 128 KiB a read": (Case(large=False, reads=None), 0.8),
}

RELATIONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge}

Figure = Callable[[Results], float]  # Raises KeyError if the run lacks something that it needs.


def present(results: Results) -> list[str]:
    if not results.files:
        raise KeyError("files")
    return results.group()


def size(contender: str) -> Figure:
    return lambda results: results.ratio("size", contender, BGZIP)


def speed(contender: str, measure: str, peer: str = BGZIP) -> Figure:
    return lambda results: results.ratio(measure, peer, contender)


def percent(contender: str, name: str) -> Figure:
    return lambda results: 100 * per_byte(results.files[name][contender], "size")


def words_size(results: Results) -> float:
    return results.files["words"][DEFAULT]["size"] / results.files["words"][BGZIP]["size"]


def against_onpair(results: Results, contender: str) -> list[float]:
    return [percent(contender, name)(results) / ONPAIR[name] for name in present(results)]


def against_seekable(results: Results) -> float:
    return max(against_onpair(results, SMALL) +
               [max(results.ratios("size", SMALL, peer)) for peer in SEEKABLE_PEERS])


def default_level(results: Results) -> list[Figures]:
    return [results.files[name][DEFAULT] for name in present(results)]


def two_threads(*names: str) -> Figure:
    return lambda results: min(results.threads[name]["one"] / results.threads[name]["two"]
                               for name in names)


def process(contender: str, measure: str) -> Figure:
    return lambda results: results.processes[contender][measure]


def worst_small_file(results: Results) -> float:
    if not results.small:
        raise KeyError("small")
    return max(max(ratios.values()) for ratios in results.small.values())


def runnable_threads(results: Results) -> float:
    return results.threads["runnable"]["rax"] / results.threads["runnable"]["peer"]


def limit(name: str, unit: int = 1) -> Figure:
    return lambda results: results.memory["limits"][name] / unit


def reader_memory(above: str, below: str, scale: int = 1) -> Figure:
    return lambda results: scale * max(figures[above] / figures[below]
                                       for figures in default_level(results))


def peak_memory(step: str) -> Figure:
    return lambda results: max(results.memory[run][step] for run in ("1x", "10x")) / MIB


def memory_growth(results: Results) -> float:
    return max(results.memory["10x"][step] / results.memory["1x"][step]
               for step in ("encode", "decode"))


def multiple(times: Figures) -> float:
    """rax's speed over its peer's."""
    return times["peer"] / times["rax"]


def command(name: str) -> Figure:
    return lambda results: multiple(results.commands[name])


def fresh(name: str) -> Figure:
    return lambda results: multiple(results.fresh["targets"][name])


def first_read(measure: str, unit: float = 1) -> Figure:
    return lambda results: results.fresh["urls"]["first read"][measure] / unit


def share_of_link(results: Results) -> float:
    return min(multiple(times) for times in results.fresh["urls"].values() if "peer" in times)


def worst(measure: str) -> Figure:
    def figure(results: Results) -> float:
        yardstick = results.worst["english"][measure]
        return max(figures[measure] for name, figures in results.worst.items()
                   if name != "english") / yardstick

    return figure


def worst_growth(results: Results) -> float:
    return max(results.worst["english"]["growth"],
               *(figures["growth"] for figures in results.worst.values()))


TARGETS: list[tuple[str, Figure, str, float | None, float]] = [
    *((f"Fresh: {name}, x bgzip", fresh(name), ">=", None, bound)
      for name, (_, bound) in FRESH.items()),
    ("URL: round trips of the worst first read", first_read("rounds100"), "<=", None, MOST_ROUNDS),
    ("URL: MB of the worst first read", first_read("bytes100", 1e6), "<=", None, MOST_BYTES / 1e6),
    ("URL: slowest decode or search, x a download", share_of_link, ">=", None, LINK_SHARE),
    ("The six: size, x bgzip",
     lambda results: results.ratio("size", DEFAULT, BGZIP, SIX), "<=", 0.85, 0.76),
    ("The six: warm 64-byte read, x bgzip",
     lambda results: results.ratio("read64", BGZIP, DEFAULT, SIX), ">=", 30, 50),
    ("Size of the worst file, x bgzip",
     lambda results: max(results.ratios("size", DEFAULT, BGZIP)), "<=", None, 1.05),
    ("Size of versions, %", percent(DEFAULT, "versions"), "<=", 5.5, 4.5),
    ("Size of words, x bgzip", words_size, "<=", None, 0.9),
    ("64-byte read, x zstd with a dictionary",
     speed(DEFAULT, "read64", ZSTD_DICTIONARY), ">=", None, 3),
    ("4 KiB read, x bgzip", speed(DEFAULT, "read4K"), ">=", 2, 4),
    ("1 MiB read, x bgzip", speed(DEFAULT, "read1M"), ">=", None, 0.5),
    ("Processes: encode, x bgzip", process(DEFAULT, "encode"), ">=", None, 0.75),
    ("Processes: decode, x bgzip", process(DEFAULT, "decode"), ">=", None, 1.2),
    ("Processes: size, x bgzip", process(DEFAULT, "size"), "<=", None, 0.76),
    ("Processes: size, x --codec grammar, worst file",
     process(DEFAULT, "over_grammar"), "<=", None, 1.01),
    ("Processes: warm 64-byte read, x bgzip", process(DEFAULT, "read64"), ">=", None, 50),
    ("Processes, -1: encode, x bgzip", process(FAST, "encode"), ">=", None, 2),
    ("Processes, -1: decode, x bgzip", process(FAST, "decode"), ">=", None, 2),
    ("Processes, -1: size, x bgzip", process(FAST, "size"), "<=", None, 1.15),
    ("Processes, -1: warm 64-byte read, x bgzip", process(FAST, "read64"), ">=", None, 80),
    ("Small files from 10 KB, x gzip, worst case", worst_small_file, "<=", None, 1.1),
    ("-1: size, x OnPair as recorded",
     lambda results: statistics.geometric_mean(against_onpair(results, FAST)), "<", None, 1),
    ("-9: size, x bgzip", size(SMALL), "<=", None, 0.72),
    ("-9: size, x the best seekable peer, worst file", against_seekable, "<", None, 1),
    ("-9: size of versions, %", percent(SMALL, "versions"), "<=", None, 3),
    ("-9: encode, x zstd -19", speed(SMALL, "encode", ZSTD_BEST), ">=", None, 2),
    ("Two threads x one, encoding 500 MB", two_threads("encode, file"), ">=", None, 1.8),
    ("Two threads x one, decoding a file", two_threads("decode, file"), ">=", None, 1.6),
    ("Two threads x one, decoding a pipe", two_threads("decode, pipe"), ">=", None, 1),
    ("Two threads x one on a busy host, the worst",
     two_threads(*(f"{verb}, {source}, busy" for verb in ("encode", "decode")
                   for source in ("file", "pipe"))), ">=", None, 1),
    ("Runnable threads at -T16, x bgzip -@16", runnable_threads, ">=", None, 1),
    ("rax-dec --range, x the time of bgzip -b -s",
     lambda results: 1 / command("range")(results), "<=", 5, 2),
    ("Peak memory to encode, MiB", peak_memory("encode"), "<=", 800, 512),
    ("Peak memory to decode, MiB", peak_memory("decode"), "<=", 256, 192),
    ("Peak memory, 10 GB x 1 GB", memory_growth, "<=", 1.1, 1.1),
    ("rax-enc's memory, x --max-memory, worst input", limit("share"), "<=", None, 1),
    ("Peak memory to encode 1 MiB, worst input, MiB", limit("short", MIB), "<=", None, 32),
    ("Peak memory of rax-dec -T64, MiB", limit("decoding", MIB), "<=", None, 1024),
    ("Reader's memory, x its cap, worst file",
     reader_memory("memory_capped", "memory_cap"), "<=", 1, 1),
    ("Reader's memory, % of the text, worst file",
     reader_memory("memory", "text_size", 100), "<=", None, 15),
    ("Worst inputs: encode time a byte, at 8 x the size", worst_growth, "<=", 2, 2),
    *((f"Worst inputs: {measure} time, x english", worst(measure), "<=", None, 5)
      for measure in ["encode", *READS]),
    ("Line by number, x zstd -dc | sed -n", command("line"), ">=", 100, 100),
    ("rax-grep -F, x bgzip -dc | grep -F", command("grep"), ">=", 1, 1),
    *((f"Search for {name}, x zstd -dc | rg", command(f"search, {name}"), ">=", None, 2.5)
      for name in SEARCHES),
    *((f"Search for {name}, x rg on plain text", command(f"plain search, {name}"), ">=", None, 1)
      for name in SEARCHES),
    ("Tar member, x zstd -dc | tar -xO", command("member"), ">=", 100, 100),
    ("The same, with tar --occurrence=1", command("first-member"), ">=", 100, 100),
]


def judge(results: Results) -> list[Verdict]:
    verdicts = []
    for name, figure, relation, first, tuned in TARGETS:
        try:
            value = figure(results)
        except KeyError:
            verdicts.append(Verdict(name, None, relation, first, tuned))
            continue
        holds = RELATIONS[relation]
        first_met = None if first is None else holds(value, first)
        verdicts.append(Verdict(name, value, relation, first, tuned, first_met,
                                holds(value, tuned)))
    return verdicts
