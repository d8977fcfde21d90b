"""The benchmark corpus, cut from Debian 12 packages.

`python3 -m suite.corpus [NAME...]` builds the files that are missing from $RAX_CORPUS.
"""
import gzip
import lzma
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Callable, Iterator

SEVEN = ["english", "xml", "json", "sources", "dna", "proteins", "binary"]
SIX = [name for name in SEVEN if name != "dna"]  # bgzip is so slow on dna that it flatters rax.
TEN = SEVEN + ["versions", "words", "web2"]
LARGE = 64 << 20


@contextmanager
def package(name: str) -> Iterator[IO[bytes]]:
    """The tar of a package's files."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)  # apt downloads as a user of its own.
        subprocess.run(["apt-get", "download", "-qq", name], cwd=folder, check=True)
        (deb,) = Path(folder).glob("*.deb")
        with tempfile.TemporaryFile() as tar:
            subprocess.run(["dpkg-deb", "--fsys-tarfile", deb], stdout=tar, check=True)
            tar.seek(0)
            yield tar


def members(tar: IO[bytes], pattern: str) -> bytes:
    """The regular files whose paths end in `pattern`, joined in the order of their paths."""
    contents = {}
    with tarfile.open(fileobj=tar) as archive:
        for member in archive:
            if (member.isfile() or member.islnk()) and re.search(pattern + "$", member.name):
                content = archive.extractfile(member)
                assert content is not None
                contents[os.fsencode(member.name)] = content.read()
    return b"".join(contents[path] for path in sorted(contents))


def packaged(name: str, pattern: str) -> bytes:
    with package(name) as tar:
        return members(tar, pattern)


@contextmanager
def linux_tar_xz() -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as file:
        file.write(packaged("linux-source-6.1", r"/linux-source-6\.1\.tar\.xz"))
        file.seek(0)
        yield file


def sources() -> bytes:
    with linux_tar_xz() as tar:
        return members(tar, r"^[^/]*/(kernel|mm|fs|net)/.*\.[ch]")[:LARGE]


def versions() -> bytes:
    """The same headers in the eight latest kernel packages."""
    names = subprocess.check_output(["apt-cache", "pkgnames", "linux-headers-6.1.0-"], text=True)
    builds = sorted(map(int, re.findall(r"^linux-headers-6\.1\.0-(\d+)-common$", names, re.M)))
    return b"".join(packaged(f"linux-headers-6.1.0-{build}-common", "/include/linux/.*")
                    for build in builds[-8:])


def words() -> bytes:
    lines = packaged("wamerican-insane", "/dict/american-english-insane").splitlines()
    return b"".join(line + b"\n" for line in sorted(set(lines)))


RECIPES: dict[str, Callable[[], bytes]] = {
    "english": lambda: gzip.decompress(packaged("dict-gcide", r"/gcide\.dict\.dz")),
    "xml": lambda: packaged("unicode-cldr-core", r"/common/main/.*\.xml")[:LARGE],
    "json": lambda: packaged("python3-botocore", r"\.json")[:LARGE],
    "sources": sources,
    "dna": lambda: gzip.decompress(packaged("ragout-examples", r"/references/.*\.fasta\.gz")),
    "proteins": lambda: gzip.decompress(packaged("mmseqs2-examples", r"/DB\.fasta\.gz")),
    "binary": lambda: packaged("libllvm14", r"/libLLVM-14\.so\.1")[:LARGE],
    "versions": versions,
    "words": words,
    "web2": lambda: packaged("miscfiles", "/dict/web2"),
}


def location(name: str) -> Path:
    return Path(os.environ["RAX_CORPUS"]) / name


def cached(name: str, make: Callable[[IO[bytes]], object]) -> Path:
    """A file in the corpus folder, made if it is missing. It appears whole or not at all."""
    path = location(name)
    if not path.exists():
        print(f"making {path}", file=sys.stderr)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(path.name + ".part")
        with partial.open("wb") as file:
            make(file)
        if partial.stat().st_size == 0:
            sys.exit(f"{name} came out empty: is this Debian 12, after apt-get update?")
        partial.rename(path)
    return path


def fetch(name: str) -> Path:
    return cached(name, lambda file: file.write(RECIPES[name]()))


def fetch_linux_tar() -> Path:
    def unpack(file: IO[bytes]) -> None:
        with linux_tar_xz() as packed, lzma.open(packed) as tar:
            shutil.copyfileobj(tar, file)

    return cached("derived/linux.tar", unpack)


if __name__ == "__main__":
    for wanted in sys.argv[1:] or TEN:
        fetch(wanted)
