"""The work of ci/mutate, on a copy of the sources and a build of that copy."""

import argparse
import os
import random
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

# What follows the condition of an `if` that refuses its input.
REFUSAL = re.compile(
    r'\s*\{\s*return (false;|"|\w*(damaged|bad|reject|too_long|too_large|disagree|malformed)\w*\('
    r'|rax_fail\(\w+, RAX_ERROR_(TRUNCATED|UNSUPPORTED|OUTPUT_LIMIT))')
COMPARISON = re.compile(r" [<>]=? (?!0\b)")
# The likeliest to fail come first. The key is the start of a path in decoder/.
TESTS = {
    "codecs/grammar/": ("fuzz/codec_grammar", "unit/grammar_round_trip"),
    "codecs/slp/": ("unit/slp_hostile", "fuzz/codec_slp", "unit/decoder_slp_vectors", "unit/slp"),
    "codecs/lz78/": ("unit/lz78", "fuzz/codec_lz78", "fuzz/codec_lzw", "fuzz/codec_lzw2"),
    "codecs/lz77/": ("unit/lz77_holz", "fuzz/codec_lz77"),
    "codecs/holz/": ("unit/lz77_holz", "fuzz/codec_holz"),
    "codecs/front/": ("unit/front_rules", "fuzz/codec_front", "fuzz/codec_front_huff",
                      "unit/front"),
    "codecs/elias_fano": ("unit/decoder_elias_fano", "unit/front_rules", "unit/slp_hostile"),
    "container/member": ("unit/decoder_member_table", "unit/members", "fuzz/members"),
    "query/member": ("unit/members", "fuzz/members"),
    "memory/": ("unit/decoder_memory",),
    "container/record_order": ("unit/decoder_record_order", "unit/container_rules",
                               "fuzz/stream", "fuzz/ranged"),
    "file/outline": ("unit/hostile_container", "unit/ranged_reads", "fuzz/members"),
    "container/pager": ("unit/decoder_memory", "fuzz/ranged", "unit/ranged_reads"),
    "recover/": ("unit/salvage", "fuzz/recover"),
    "container/tail": ("unit/unfinished", "fuzz/recover"),
}
CONTAINER_TESTS = ("unit/container_rules", "fuzz/ranged", "fuzz/stream", "unit/decode_limits",
                   "unit/hostile_container", "unit/unfinished", "unit/ranged_reads")
# These two take the conformance files from $RAX_CONFORMANCE.
FIRST_TEST, LAST_TEST = "conformance/causes", "fuzz/differential"


class Check(NamedTuple):
    """One alternative of a condition, which compares for size."""
    path: Path
    line: int
    start: int
    end: int
    text: str

    def __str__(self):
        return f"{self.path}:{self.line}: {self.text}"


def alternatives(source, start):
    """Splits the condition that begins at `start` at its outermost ||. Gives (start, end) pairs."""
    spans, depth = [], 0
    for token in re.compile(r"'.'|[()]|\|\|").finditer(source, start):
        depth += (token[0] == "(") - (token[0] == ")")
        if depth < 0 or (depth == 0 and token[0] == "||"):
            spans.append((start, token.start()))
            start = token.end()
        if depth < 0:
            return spans
    raise ValueError("a condition does not end")


def find_checks(decoder):
    for path in sorted(decoder.rglob("*.[ch]")):
        source = path.read_text()
        for opening in re.finditer(r"\bif \(", source):
            spans = alternatives(source, opening.end())
            for start, end in spans if REFUSAL.match(source, spans[-1][1] + 1) else ():
                if COMPARISON.search(text := " ".join(source[start:end].split())):
                    line = source.count("\n", 0, end) + 1
                    yield Check(path.relative_to(decoder), line, start, end, text)


def tests_for(check):
    own = next((tests for start, tests in TESTS.items() if str(check.path).startswith(start)),
               CONTAINER_TESTS)
    return (FIRST_TEST, *own, LAST_TEST)


def passes(build, test):
    kind, name = test.split("/")
    target = {"unit": f"test-{name}", "fuzz": f"fuzz-{name}", "conformance": "rax-dec"}[kind]
    built = subprocess.run(["ninja", "-C", build, target], stdout=subprocess.PIPE, text=True)
    if built.returncode != 0:
        sys.exit(built.stdout)
    return subprocess.run(["ctest", "--test-dir", build, "--no-tests=error", "--timeout", "600",
                           "-R", f"^{test}$"], capture_output=True).returncode == 0


def first_failure(decoder, build, check):
    path = decoder / check.path
    source = path.read_text()
    # The comparison is still made, since it may have side effects.
    path.write_text(f"{source[:check.start]}(({check.text}) & 0){source[check.end:]}")
    try:
        return next((test for test in tests_for(check) if not passes(build, test)), None)
    finally:
        path.write_text(source)


def main():
    parser = argparse.ArgumentParser(prog="ci/mutate", add_help=False, usage="see ci/mutate --help")
    parser.add_argument("source", type=Path)
    parser.add_argument("build", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--list", action="store_true")
    parser.add_argument("places", nargs="*")
    options = parser.parse_intermixed_args()
    decoder = options.source / "decoder"
    checks = list(find_checks(decoder))
    if options.places:
        sample = [check for check in checks if f"{check.path}:{check.line}" in options.places]
    else:
        # Each check draws its own lot, so that a change elsewhere leaves the sample as it was.
        sample = sorted(sorted(checks, key=lambda check: random.Random(
            f"{options.seed} {check.path} {check.text}").random())[:options.count])
    if not sample:
        parser.error("no such check")
    print(f"{len(sample)} of {len(checks)} checks", flush=True)
    if options.list:
        print(*sample, sep="\n")
        return 0

    # A report's stack is not needed, and is slow to make.
    os.environ["ASAN_OPTIONS"] = "symbolize=0"
    failures = []
    for check in sample:
        failures.append(first_failure(decoder, options.build, check))
        print(f"{failures[-1] or 'UNNOTICED':26}{check}", flush=True)
    for test in sorted(set(filter(None, failures))):
        if not passes(options.build, test):
            sys.exit(f"{test} also fails with every check in place")
    print(f"{len(sample) - failures.count(None)} of {len(sample)} noticed")
    return int(None in failures)


if __name__ == "__main__":
    sys.exit(main())
