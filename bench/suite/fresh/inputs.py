"""The mixed text, and its copies packed by rax, by release 1.0 and by bgzip."""
import hashlib
import os
import shutil
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from .. import commands, corpus

MIXED = ["english", "xml", "json", "sources", "proteins", "binary", "dna", "versions"]
RELEASE_COMMIT = "3a6d94f9711052cdddda6ee7966372246fb0272f"  # Release 1.0.
ROOT = Path(__file__).resolve().parents[3]
INDEX_ENTRY = struct.Struct("<QQ")  # Where a bgzip block starts in the file and in the text.


@dataclass(frozen=True)
class Text:
    """The first 1/`divisor` of each file of the mix, joined, and all that `copies` times."""
    divisor: int
    copies: int = 1

    def plain(self) -> Path:
        """One copy."""
        def write(file: IO[bytes]) -> None:
            for path in map(corpus.fetch, MIXED):
                with path.open("rb") as source:
                    file.write(source.read(path.stat().st_size // self.divisor))

        return corpus.cached(f"derived/mixed-{self.divisor}", write)

    def size(self) -> int:
        return self.plain().stat().st_size * self.copies


def join(packed: Path, copies: int) -> Path:
    """A file of that many copies of `packed`. There is one such file, which is cut or extended to
    suit, because writing gigabytes takes longer than measuring them."""
    if copies == 1:
        return packed
    size = packed.stat().st_size
    path = packed.with_name("joined-" + packed.name)
    with packed.open("rb") as source, path.open("a+b") as file:
        kept = min(path.stat().st_size // size, copies)
        # What is there may be copies of an earlier encoding. Both ends of the last one tell.
        sample = min(size, 1 << 20)
        if kept and any(commands.read_at(file, (kept - 1) * size + start, sample) !=
                        commands.read_at(source, start, sample) for start in (0, size - sample)):
            kept = 0
        file.truncate(kept * size)
        for _ in range(copies - kept):
            source.seek(0)
            shutil.copyfileobj(source, file, sample)
        file.flush()
        os.fsync(file.fileno())  # Or the kernel would write it out during a measurement.
    return path


def join_index(index: bytes, file_size: int, text_size: int, copies: int) -> bytes:
    """The index of joined copies of a bgzip file. Its count and entries omit the first block."""
    starts = [(0, 0), *INDEX_ENTRY.iter_unpack(index[8:])]
    entries = [INDEX_ENTRY.pack(in_file + copy * file_size, in_text + copy * text_size)
               for copy in range(copies) for in_file, in_text in starts][1:]
    return struct.pack("<Q", len(entries)) + b"".join(entries)


def as_bgzip(text: Text, most_copies: int) -> Path:
    """Fewer copies than `most_copies` are the start of the same file, with a shorter index."""
    packed = commands.as_bgzip(text.plain())
    if text.copies == 1:
        return packed
    joined = join(packed, most_copies)
    link = commands.scratch(f"{text.copies}-{packed.name}")
    if not link.exists():
        Path(f"{link}.gzi").write_bytes(join_index(
            Path(f"{packed}.gzi").read_bytes(), packed.stat().st_size,
            text.plain().stat().st_size, text.copies))
        link.symlink_to(joined)
    return link


def as_rax(text: Text) -> Path:
    return join(commands.as_rax(text.plain()), text.copies)


def has_release_source() -> bool:
    try:
        return subprocess.run(["git", "-C", ROOT, "cat-file", "-e", RELEASE_COMMIT],
                              capture_output=True, check=False).returncode == 0
    except FileNotFoundError:
        return False


def build_release_encoder() -> Path:
    folder = commands.scratch("release")
    subprocess.run(["bash", "-c", """set -euo pipefail
        mkdir -p "$2" && git -C "$1" archive "$3" | tar -xC "$2"
        cmake -S "$2" -B "$2/build" -G Ninja -DCMAKE_BUILD_TYPE=Release
        cmake --build "$2/build" --target rax-enc""", "bash", ROOT, folder, RELEASE_COMMIT],
                   stdout=subprocess.DEVNULL, check=True)
    return folder / "build" / "bin" / "rax-enc"


def as_release(text: Text, encoder: Path | None) -> Path | None:
    """As `encoder` writes it, or else rax-enc built from the release's commit. None if there is
    neither, nor a file from an earlier run."""
    plain = text.plain()
    writer = hashlib.sha256(encoder.read_bytes()).hexdigest() if encoder else RELEASE_COMMIT
    name = f"derived/{plain.name}-{writer[:12]}.rax"
    if not (encoder or corpus.location(name).exists() or has_release_source()):
        return None

    def write(file: IO[bytes]) -> None:
        program = encoder.resolve() if encoder else build_release_encoder()
        subprocess.run([program, "-qc", plain], stdout=file, check=True)

    return join(corpus.cached(name, write), text.copies)
