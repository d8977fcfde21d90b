"""Writes v1.1/*.hex, the additions of release 1.1, with the programs in $RAX_BIN:
`python3 -m conformance.record_v1_1`, from tests/. Never rewrite one that a release has shipped."""

from conformance.record_v1 import TEXT, record
from conformance.verdicts import V1_1, call
from support import texts

FILES = {
    "rules": ("--codec rules", TEXT),
    "rules-chunks": ("--codec rules --flush-bytes 4000", texts.log(8000) + texts.noise(300)),
    "rules-auto": ("", texts.log(12000) * 100),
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
