"""--list and --member against GNU tar, on seeded archives.

RAX_TAR_CASES sets the number of archives from each maker, and RAX_TAR_SEED the first seed."""

import io
import os
import random
import re
import shutil
import tarfile

from support import tars
from support.programs import ENVIRONMENT, ProgramTest

FIRST_SEED = int(os.environ.get("RAX_TAR_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("RAX_TAR_CASES", 8)))
IN_UTC = {**ENVIRONMENT, "TZ": "UTC"}
PIECES = [b"a", b".x", b" ", b"\\", b"\\n", b"\n", b"\\351", b"\xe9", b"\xc3\xa9", b"=", b"\t"]
# A line of `tar -tv` or `rax-dec --list -v`: type, permissions, size, time and names.
LINE = re.compile(rb"(.)(\S{9}) (?:\S+/\S+)? *([\d,]+) (\S+ \d\d:\d\d) (.*)")
TAR_NOTES = re.compile(rb"(--Volume Header--| unknown file type .*|--Continued at .*)$")


def some_name(rng, number, longest=250):
    size = min(longest, rng.choice([1, 8, 8, 94, 99, 100, 101, 155, 250]))
    return (b"n%d_" % number + b"".join(rng.choices(PIECES, k=size)))[:max(size, 6)]


def some_content(rng):
    return rng.randbytes(rng.choice([0, 1, 511, 512, 513, 3000]))


def some_regions(rng):
    """A file's size, and its regions as GNU tar would write them."""
    regions, end = [], 0
    for _ in range(rng.choice([0, 1, 3, 4, 5, 24, 25, 26, 90])):
        regions.append((end + rng.choice([0, 512, 4096, 7]), rng.choice([512, 1024])))
        end = sum(regions[-1])
    regions.append((end + rng.choice([0, 9000]), rng.choice([0, 0, 100])))
    return sum(regions[-1]), regions


def fill_folder(rng, root, longest):
    folders, files = [root], []
    for number in range(rng.randrange(1, 9)):
        path = rng.choice(folders) / os.fsdecode(some_name(rng, number, longest))
        kind = rng.choice(["file", "file", "sparse", "folder", "hard", "soft", "fifo"])
        if kind == "folder":
            path.mkdir()
            folders.append(path)
        elif kind == "hard" and files:
            os.link(rng.choice(files), path)
        elif kind == "soft":
            os.symlink(some_name(rng, 99, longest), path)
        elif kind == "fifo" and longest > 8:
            os.mkfifo(path)
        else:
            with open(path, "wb") as file:
                for _ in range(rng.choice([1, 5, 30]) if kind == "sparse" else 0):
                    file.write(some_content(rng))
                    file.seek(12288, os.SEEK_CUR)
                file.write(some_content(rng))
                file.truncate()
            os.utime(path, (0, rng.choice([0, 10 ** 9, *[-86400, 2 ** 33] * (longest > 20)])))
            files.append(path)


def made_by_gnu_tar(rng, test):
    form = rng.choice(["v7", "ustar", "oldgnu", "gnu", "pax", "pax", "pax"])
    fill_folder(rng, test.fresh("tree"), {"v7": 8, "ustar": 10}.get(form, 250))
    flags = [] if form in ("v7", "ustar") else ["--sparse", "--label=a label", "-gstate"]
    flags = [flag for flag in flags if rng.random() < 0.6]
    if form == "pax":
        if "--sparse" in flags:
            flags.append("--sparse-version=" + rng.choice(["0.0", "0.1", "1.0"]))
        flags.append("--pax-option=" + rng.choice(["comment=all", "comment:=each", "mtime=86400"]))
    (test.folder / "state").unlink(missing_ok=True)
    return test.call("tar", "-c", "--format", form, *flags, "tree").stdout


def made_by_bsdtar(rng, test):
    form = rng.choice(["v7", "ustar", "gnutar", "pax", "paxr"])
    fill_folder(rng, test.fresh("tree"), {"v7": 8, "ustar": 10}.get(form, 250))
    return test.call("bsdtar", "-cf", "-", "--format", form, "tree").stdout


def made_by_tarfile(rng, _):
    form = rng.choice([tarfile.USTAR_FORMAT, tarfile.GNU_FORMAT, tarfile.PAX_FORMAT])
    longest = 90 if form == tarfile.USTAR_FORMAT else 250
    shared = rng.choice([{}, {"comment": "c" * 2000}, {"mtime": "77777.5"}])
    output, files = io.BytesIO(), []
    with tarfile.open(fileobj=output, mode="w", format=form, pax_headers=shared) as archive:
        for number in range(rng.randrange(8)):
            name = rng.choice([b"", b"./", b"p" * 120 + b"/"]) + some_name(rng, number, longest)
            info, content = tarfile.TarInfo(os.fsdecode(name)), b""
            info.type = rng.choice([b"0", b"0", b"\0", b"7", b"2", b"5", b"6"])
            info.mode, info.mtime = 0o700 | rng.randrange(64), rng.randrange(2 ** 32) + 0.5
            if files and len(files[-1]) < longest and rng.random() < 0.3:
                info.type, info.linkname = tarfile.LNKTYPE, files[-1]
            elif info.issym():
                info.linkname = os.fsdecode(some_name(rng, 99, longest))
            elif info.isreg():
                info.name = rng.choice([info.name] * 4 + files)
                info.size = len(content := some_content(rng))
                files.append(info.name)
            archive.addfile(info, io.BytesIO(content))
    return output.getvalue()


def odd_member(rng, number):
    """One that no common writer makes, but that has one meaning."""
    name, other, content = some_name(rng, number), some_name(rng, 100 + number), some_content(rng)
    size, regions = some_regions(rng)
    magic = rng.choice([tars.USTAR, tars.GNU, tars.V7, b"ustar\0\0\0", b"ustar 00"])
    stray = {rng.choice([386, 476, 483]): tars.octal(rng.randrange(9000)) * 2, 482: b"\1"}
    sizes = [b"\x80" + len(content).to_bytes(11, "big"), b"%11o " % len(content),
             b"%012o" % len(content), b"\0%010o\0" % len(content)]
    plain = tars.member(name, content, magic=magic, signed=rng.random() < 0.2)
    return rng.choice([
        tars.sparse(rng.choice(tars.SPARSE_FORMS), name, size, regions,
                    rng.randbytes(sum(length for _, length in regions))),
        tars.member(name, content, magic=magic, fields=stray, link=other),
        tars.member(name, content, magic=magic, fields={124: rng.choice(sizes)}),
        tars.member(name, content, magic=magic, fields={345: b"prefix" + rng.choice([b"", b"/"])}),
        tars.member(name, content, magic=magic, kind=rng.choice([b"7", b"A", b"N", b"Z", b"V"])),
        tars.member(name, b"Nfile\0\0", magic=tars.GNU, kind=b"D"),
        tars.header(name, rng.randrange(3000), rng.choice([b"1", b"5"]), magic, link=b"first"),
        tars.header(name[:90] + b"/", magic=magic),
        tars.pax(("size", len(content))) + tars.header(name, 7) + tars.padded(content),
        tars.pax(("path", b"lost"), ("mtime", 5)) + tars.pax(("comment", b"\n9 a=b\n")) + plain,
        tars.pax(("path", b"lost"), ("path", other + b"\0x"), kind=b"X") + plain,
        tars.pax(("mtime", b"-60.5"), ("linkpath", other), ("SCHILY.realsize", 9)) + plain,
        tars.pax(("path", other)) + tars.long_name(b"lost") + plain,
        tars.long_name(b"lost") + tars.long_name(other) + plain,
        tars.long_name(other, b"K") + tars.header(name, kind=b"2", link=b"lost"),
        tars.pax(("path", other), ("path", b"lost"), ("mtime", 86400), kind=b"g") + plain
        + tars.pax(("path", name)) + plain + tars.pax(kind=b"g"),
        tars.pax(("size", len(content)), kind=b"g") + tars.header(name) + tars.padded(content)
        + tars.pax(("comment", b""), kind=b"g"),
    ])


def odd_archive(rng, _):
    members = [odd_member(rng, number) for number in range(rng.randrange(1, 12))]
    return (tars.member(b"first", b"1") + b"".join(members)
            + rng.choice([tars.END, tars.END, b"", bytes(512), tars.END + b"junk"]))


def doubtful_member(rng, number):
    name, content = b"d%d" % number, rng.choice([some_content(rng), tars.member(b"in"), bytes(600)])
    size, regions = some_regions(rng)
    regions[rng.randrange(len(regions))] = (rng.randrange(size + 2), rng.choice([0, 5, 512]))
    keys = ["size", "path", "GNU.sparse.realsize", "GNU.sparse.major", "GNU.sparse.numblocks",
            "GNU.sparse.map", "GNU.sparse.offset", "GNU.sparse.numbytes", "GNU.sparse.name"]
    values = [b"", b"0", b"1", b"512", b"0,512", b"-1", b"1x", b"9" * 20]
    kind = rng.choice([b"0", b"1", b"2", b"5", b"6", b"S", b"M"])
    head = tars.header(name + b"/" * (kind == b"0" and rng.random() < 0.5), len(content), kind,
                       rng.choice([tars.USTAR, tars.GNU]), link=b"first")
    extension = tars.pax(*((rng.choice(keys), rng.choice(values)) for _ in range(2)),
                         kind=rng.choice([b"x", b"x", b"g"]))
    broken = bytearray(tars.pax(("path", name), ("comment", b"c")))
    broken[tars.BLOCK + rng.randrange(25)] = rng.choice(b"\0 \n=19x")
    return rng.choice([
        head, head + tars.padded(content), extension + head + tars.padded(content),
        bytes(broken) + tars.member(name + b"b", content),
        tars.sparse(rng.choice(tars.SPARSE_FORMS), name, size, regions, rng.randbytes(
            max(0, sum(length for _, length in regions) + rng.choice([0, 0, 600, -600])))),
    ])


def doubtful_archive(rng, _):
    return (tars.member(b"first", b"1") + doubtful_member(rng, 1)
            + b"".join(odd_member(rng, number) for number in range(rng.randrange(3))) + tars.END)


def unescaped(name):
    return name.decode("unicode_escape").encode("latin-1")


def parse_listing(listing):
    entries = []
    for line in listing.splitlines():
        kind, permissions, size, time, names = LINE.fullmatch(line).groups()
        kind = {b"C": b"-", b"V": b"?", b"M": b"?"}.get(kind, kind)
        if b" unknown file type " in names:
            kind = b"-"
        names = unescaped(TAR_NOTES.sub(b"", names))
        # A pax label has no time of its own.
        entries.append((kind, names) if kind == b"?" else
                       (kind, names, permissions, time, size if kind == b"-" else None))
    return entries


class AgainstGnuTar(ProgramTest):
    def fresh(self, name):
        shutil.rmtree(path := self.folder / name, ignore_errors=True)
        path.mkdir()
        return path

    def compare(self, tar, flags, may_refuse):
        """Returns whether rax accepted the archive."""
        self.write("a.tar", tar)
        packed = self.call("rax-enc", "--tar", "--codec=stored", "-T1", *flags, input=tar,
                           status=None if may_refuse else 0)
        if packed.returncode != 0:
            self.assertEqual(packed.returncode, 1)
            self.assertRegex(packed.stderr, rb"bad input at offset \d+: .*tar")
            return False
        self.write("a.rax", packed.stdout)
        flags = [flag for flag in flags if flag == "--ignore-zeros"]
        listed = self.call("tar", "-tvf", "a.tar", *flags, env=IN_UTC,
                           status=None if may_refuse else 0)
        out = self.fresh("out")
        extracted = self.call("tar", "-xvvf", "a.tar", "-C", out, *flags, env=IN_UTC, status=None)
        ours = parse_listing(self.call("rax-dec", "--list", "-v", "a.rax", env=IN_UTC).stdout)
        # Where GNU tar fails to list an archive, it may still extract it.
        theirs = listed if listed.returncode == 0 or extracted.returncode != 0 else extracted
        lines = re.sub(rb".* Creating directory: .*\n", b"", theirs.stdout)
        if theirs.returncode == 0:
            self.assertEqual(ours, parse_listing(lines))
        if not may_refuse or extracted.returncode == 0:
            self.compare_files(out)
        return True

    def compare_files(self, out):
        names = self.call("rax-dec", "--list", "a.rax").stdout.splitlines()
        paths = {name: out / os.fsdecode(unescaped(name)).lstrip("/") for name in names}
        files = {name: path for name, path in paths.items()
                 if path.is_file() and not path.is_symlink()}
        self.assertEqual(set(files.values()), {path for path in out.rglob("*")
                                               if path.is_file() and not path.is_symlink()})
        if files:
            printed = self.call("rax-dec", *(b"--member=" + name for name in files), "a.rax")
            self.assert_same(printed.stdout, b"".join(path.read_bytes() for path in files.values()))

    def check(self, maker, may_refuse=False):
        accepted = 0
        for seed in SEEDS:
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                tar = maker(rng, self)
                flags = [f"--flush-bytes={rng.randrange(100, 3000)}"]
                if tar.endswith(tars.END) and rng.random() < 0.4:
                    tar += tars.member(b"joined", b"2") + tars.END
                    flags += rng.choice([[], ["--ignore-zeros"]])
                accepted += self.compare(tar, flags, may_refuse)
        return accepted

    def test_gnu_tar(self):
        self.check(made_by_gnu_tar)

    def test_bsdtar(self):
        self.check(made_by_bsdtar)

    def test_tarfile(self):
        self.check(made_by_tarfile)

    def test_odd_headers(self):
        self.check(odd_archive)

    def test_doubtful_headers_agree_or_are_refused(self):
        self.assertIn(self.check(doubtful_archive, may_refuse=True), range(1, len(SEEDS)))
