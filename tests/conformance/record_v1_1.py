"""Writes v1.1/*.hex, the additions of release 1.1, with the programs in $RAX_BIN:
`python3 -m conformance.record_v1_1`, from tests/. Never rewrite one that a release has shipped."""

from conformance.record_v1 import TEXT, record
from conformance.verdicts import V1_1, call
from support import texts


def timed_lines(count):
    """Each kind of number, with a counter that is predicted from another."""
    return b"".join(
        b"%02d:%02d:%02d,%03d worker-%d wrote %d to %d at 0x%08x in %6.2f ms\n" % (
            9 + at // 3600000, at // 60000 % 60, at // 1000 % 60, at % 1000, i * i % 7 % 3,
            start, start + 100 + i % 2, 0x7F3A0000 + 64 * i, i * 7919 % 9973 / 100)
        for i in range(count) for at, start in [(3590000 + 37 * i + i * i % 29, 1000 + i * i)])


LINES = timed_lines(600)
FILES = {
    "rules": ("--codec rules", TEXT),
    "rules-chunks": ("--codec rules --flush-bytes 4000", texts.log(8000) + texts.noise(300)),
    "rules-long": ("--codec rules", texts.log(12000) * 100),
    "numbers": ("--codec numbers", timed_lines(20)),
    "numbers-long": ("--codec numbers", LINES + b"again\n" + LINES * 30),
    "numbers-chunks": ("--codec numbers --flush-bytes 6000",
                       LINES[:18000] + texts.noise(300) + b"again\n" + LINES[:18000]),
    # A table takes a large segment, and a run of one byte is short in hex.
    "chunk-table": ("--codec stored --flush-bytes 160K --segment-size 480K",
                    b"".join(bytes([byte]) * (160 << 10) for byte in b"ab\ncd\n")),
}


def main():
    V1_1.mkdir(exist_ok=True)
    for name, (flags, text) in FILES.items():
        record(V1_1 / f"{name}.hex", f"rax-enc {flags}".strip(), text,
               call("rax-enc", *flags.split(), input=text).stdout)


if __name__ == "__main__":
    main()
