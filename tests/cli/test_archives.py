"""--unpack, --tar, --list and --member."""

import bz2
import gzip
import io
import lzma
import os
import tarfile

from support import texts
from support.programs import BIN, ENVIRONMENT, ProgramTest, decode, encode, run

TEXT = texts.prose(3000)
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress,
           "xz": lambda data: lzma.compress(data, preset=0),
           "zst": lambda data: run("zstd", "-c", input=data).stdout}


def unpack(data, status=0):
    """With no other program within reach."""
    return run(BIN / "rax-enc", "--unpack", "--codec", "stored", input=data, status=status,
               env={**ENVIRONMENT, "PATH": "/nonexistent"})


def make_tar(*members):
    """Each member is (name, content), or (name, type, link target)."""
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as archive:
        for name, *rest in members:
            info = tarfile.TarInfo(name)
            if len(rest) == 2:
                info.type, info.linkname = rest
            else:
                info.size = len(rest[0])
            archive.addfile(info, io.BytesIO(rest[0]))
    return data.getvalue()


class Unpacking(ProgramTest):
    def assert_refused(self, data, context):
        result = unpack(data, status=None)
        self.assertEqual(result.returncode, 1, context)
        self.assertRegex(result.stderr, rb"\(standard input\): .* offset \d+: \w", context)
        return result

    def test_content_of_one_or_several_members(self):
        large = texts.noise(150000) + bytes(300000)
        for kind, pack in PACKERS.items():
            for parts in ([b""], [TEXT, b"", large], [pack(TEXT)]):
                result = unpack(b"".join(map(pack, parts)))
                self.assert_same(decode(result.stdout), b"".join(parts), kind)

    def test_padding_and_frames_that_the_formats_allow(self):
        for data in (PACKERS["gz"](TEXT) + bytes(1000), PACKERS["xz"](TEXT) + bytes(8),
                     b"\x50\x2a\x4d\x18\1\0\0\0x" + PACKERS["zst"](TEXT)):
            self.assertEqual(decode(unpack(data).stdout), TEXT)

    def test_truncation_is_refused(self):
        for kind, pack in PACKERS.items():
            size = len(data := pack(TEXT))
            for cut in (4, 9, size // 2, size - 4, size - 1, size + 1, size + 5, 2 * size - 1):
                result = self.assert_refused((data * 2)[:cut], (kind, cut))
            self.assertIn(b"truncated", result.stderr)
            run("rax-dec", input=result.stdout, status=1)

    def test_corruption_is_refused_in_every_member(self):
        for kind, pack in PACKERS.items():
            data = pack(texts.noise(2000))
            for at in (1, len(data) // 2, -8, -3):
                bad = bytearray(data)
                bad[at] ^= 4
                self.assert_refused(bad + data, (kind, at))
                self.assert_refused(data + bad, (kind, at))

    def test_other_data_is_refused(self):
        for kind, pack in PACKERS.items():
            self.assert_refused(pack(TEXT) + b"trailing garbage", kind)
            self.assert_refused(pack(b"") + b"\0\0\0\0x", kind)
        for data in (TEXT, b"", b"BZh, said nobody", b"\x1f\x9d\x90compress"):
            self.assert_refused(data, data[:20])

    def test_a_refused_append_is_taken_back(self):
        self.write("all", before := encode(b"older"))
        self.call("rax-enc", "--unpack", "--append", "-o", "all", status=1,
                  input=gzip.compress(TEXT)[:-8] + bytes(8))
        self.assertEqual(self.read("all"), before)

    def test_names(self):
        for name in ("a.gz", "b.tgz", "c"):
            self.write(name, gzip.compress(TEXT))
        self.write("d.gz", gzip.compress(TEXT)[:-1])
        self.call("rax-enc", "--unpack", "--rm", *self.names(), status=1)
        self.assertEqual(self.names(), ["a.rax", "b.tar.rax", "c.rax", "d.gz"])


class Tars(ProgramTest):
    LONG_NAME = "long/" * 40 + "name"
    TAR = make_tar(("dir", tarfile.DIRTYPE, ""), ("dir/a", b"older"), (LONG_NAME, TEXT),
                   ("dir/a", b"newer"), ("hard", tarfile.LNKTYPE, LONG_NAME),
                   ("soft", tarfile.SYMTYPE, "dir/a"), ("bell\a\n\033[m", b"")) + b"after the end"

    def test_the_tar_stays_exact_and_is_listed_as_tar_lists_it(self):
        data = encode(gzip.compress(self.TAR), "--unpack", "--tar")
        self.assert_same(decode(data), self.TAR)
        self.assertEqual(decode(data, "--list"), run("tar", "t", input=self.TAR).stdout)
        self.assertRegex(decode(data, "--list", "-v"),
                         rb"\n-rw-r--r-- +3000 19\d\d-.* long/(.*\n){3}l.* soft -> dir/a\n")

    def test_members_are_what_tar_would_extract(self):
        path = self.write("a.rax", encode(self.TAR, "--tar"))
        flags = ["--member", "./dir/a", "--member", self.LONG_NAME, "--member", "hard"]
        self.assertEqual(run("rax-dec", *flags, path).stdout, b"newer" + TEXT * 2)
        self.assertEqual(decode(path.read_bytes(), *flags), b"newer" + TEXT * 2)
        for name, cause in (("dir", b"not a regular file"), ("soft", b"link to 'dir/a'"),
                            ("missing", b"no member 'missing'")):
            result = run("rax-dec", "--member", name, "--member", "dir/a", path, status=1)
            self.assertEqual(result.stdout, b"newer")
            self.assertIn(cause, result.stderr)

    def test_a_sparse_member(self):
        with open(self.folder / "sparse", "wb") as file:
            file.seek(300000)
            file.write(b"middle")
            file.truncate(500000)
        result = self.shell("tar -cSf - sparse | rax-enc --tar | rax-dec --member sparse")
        self.assert_same(result.stdout, self.read("sparse"))

    def test_what_is_no_tar_or_has_no_table(self):
        self.assertIn(b"tar", run("rax-enc", "--tar", input=TEXT, status=1).stderr)
        for flag in ("--list", "--member=hard"):
            self.assertIn(b"--tar", run("rax-dec", flag, input=encode(self.TAR), status=1).stderr)

    def test_tar_drives_rax_enc_both_ways(self):
        for program in ("rax-enc", "rax-enc -1 --tar"):
            self.write("file", TEXT)
            self.call("tar", "-I", program, "-cf", "a.rax", "file")
            os.remove(self.folder / "file")
            self.call("tar", "-I", program, "-xf", "a.rax")
            self.assertEqual(self.read("file"), TEXT)
        self.assertEqual(self.call("rax-dec", "--list", "a.rax").stdout, b"file\n")
