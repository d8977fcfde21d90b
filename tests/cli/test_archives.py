"""--unpack, --tar, --list and --member."""

import bz2
import gzip
import io
import lzma
import os
import resource
import struct
import tarfile
import unittest
import zlib

from support import texts
from support.programs import BIN, ENVIRONMENT, SANITIZED, ProgramTest, decode, encode, run

TEXT = texts.prose(3000)
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress,
           "xz": lambda data: lzma.compress(data, preset=0),
           "zst": lambda data: run("zstd", "-c", input=data).stdout}


def unpack(data, status=0):
    """With no other program within reach."""
    return run(BIN / "rax-enc", "--unpack", "--codec", "stored", input=data, status=status,
               env={**ENVIRONMENT, "PATH": "/nonexistent"})


def bgzip_block(text, other_subfields=b""):
    data = zlib.compress(text)[2:-4] + struct.pack("<II", zlib.crc32(text), len(text))
    extra = other_subfields + b"BC\2\0" + struct.pack("<H", len(other_subfields + data) + 17)
    return b"\x1f\x8b\x08\4\0\0\0\0\0\xff" + struct.pack("<H", len(extra)) + extra + data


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

    def test_bgzip_needs_its_end_marker(self):
        block, end = bgzip_block(TEXT), bgzip_block(b"")
        self.assertEqual(decode(unpack(block + end + block + end).stdout), TEXT * 2)
        self.assertEqual(decode(unpack(block + end + gzip.compress(TEXT)).stdout), TEXT * 2)
        for data in (block, block + end + block, block + bytes(28), block + gzip.compress(b""),
                     bgzip_block(TEXT, b"XY\1\0z")):
            self.assertIn(b"end marker", self.assert_refused(data, len(data)).stderr)
        self.write("cut.gz", block)
        self.call("rax-enc", "--unpack", "--rm", "cut.gz", status=1)
        self.assertEqual(self.names(), ["cut.gz"])

    def test_pzstd_needs_the_frame_that_it_announces(self):
        data = run("pzstd", "-c", input=TEXT).stdout
        self.assertEqual(decode(unpack(data * 2).stdout), TEXT * 2)
        for cut in (data[:12], data + data[:12]):
            self.assertIn(b"truncated", self.assert_refused(cut, len(cut)).stderr)
        self.assertEqual(decode(unpack(data[12:] + data[:12]).stdout), TEXT)

    def test_padding_that_the_formats_do_not_allow(self):
        for kind, zeros in (("xz", 3), ("bz2", 4), ("zst", 4)):
            self.assert_refused(PACKERS[kind](TEXT) + bytes(zeros), kind)
        self.assert_refused(PACKERS["gz"](TEXT) + bytes(4) + PACKERS["gz"](TEXT), "gz")
        self.assertEqual(decode(unpack((PACKERS["xz"](TEXT) + bytes(4)) * 2).stdout), TEXT * 2)

    @staticmethod
    def frame_with_window(log):
        """As `zstd --long=LOG` writes for a pipe."""
        return b"\x28\xb5\x2f\xfd\0" + bytes([log - 10 << 3, 5 << 3 | 1, 0, 0]) + b"small"

    def test_zstd_windows_and_dictionaries(self):
        self.assertEqual(decode(unpack(self.frame_with_window(31)).stdout), b"small")
        self.assertIn(b"window", self.assert_refused(self.frame_with_window(32), 32).stderr)
        with_dictionary = b"\x28\xb5\x2f\xfd\1\0\7\1\0\0"
        self.assertIn(b"dictionary", self.assert_refused(with_dictionary, "dictionary").stderr)

    @unittest.skipIf(SANITIZED, "sanitizers need more address space")
    def test_a_window_that_memory_does_not_allow(self):
        result = run("rax-enc", "--unpack", "-T1", input=self.frame_with_window(31), status=1,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30)))
        self.assertIn(b"no memory to unpack", result.stderr)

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

    def test_a_name_is_found_as_listed_and_as_it_stands(self):
        names = ["r\udce9sum\udce9", "data\\x2dold", "a\nb", "a\\nb", "end\\", "c\\101", "cA",
                 "turn\u202e", "only\\n", "caf\u00e9"]
        path = self.write("a.rax", encode(make_tar(*((name, os.fsencode(name)) for name in names)),
                                          "--tar"))
        listed = run("rax-dec", "--list", path).stdout.splitlines()
        for spellings, meant in ((listed, names), (names, [*names[:3], "a\nb", *names[4:]]),
                                 (["caf\\303\\251"], ["caf\u00e9"])):
            flags = [b"--member=" + os.fsencode(name) for name in spellings]
            self.assertEqual(run("rax-dec", *flags, path).stdout, os.fsencode("".join(meant)))
        for absent in ("cA\\000", "c\\501", "c\\10"):
            run("rax-dec", "--member", absent, path, status=1)

    def test_a_hard_link_without_a_target_says_so(self):
        data = encode(make_tar(("a\n", tarfile.LNKTYPE, "gone"), ("a\\n", b"other")), "--tar")
        result = run("rax-dec", "--member", "a\\n", input=data, status=1)
        self.assertIn(b"target is missing", result.stderr)

    def test_joined_tars_are_listed_or_warned_of(self):
        first, second = make_tar(("a", b"1")), make_tar(("b", b"2"))
        result = run("rax-enc", "--tar", input=first + second)
        self.assertRegex(result.stderr, b"offset %d; .*--ignore-zeros" % len(first))
        self.assertEqual(decode(result.stdout, "--list"), b"a\n")
        for data, flags in ((self.TAR, []), (first + TEXT, []), (first + second, ["-q"])):
            self.assertEqual(run("rax-enc", "--tar", *flags, input=data).stderr, b"")
        result = run("rax-enc", "--tar", "--ignore-zeros", input=first + second)
        self.assertEqual((result.stderr, decode(result.stdout, "--member=b")), (b"", b"2"))
        run("rax-enc", "--tar", "--ignore-zeros", input=first + TEXT, status=1)
        run("rax-enc", "--ignore-zeros", input=first, status=2)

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
