"""Members come out as GNU tar extracts them, and the tar stays byte-exact."""

import io
import os
import random
import shutil
import tarfile

from support import texts
from support.programs import ENVIRONMENT, ProgramTest, decode, encode, run

LONG = "deep/" + "d" * 120 + "/" + "n" * 200
ODD_NAMES = [b"caf\xc3\xa9", b"cafe\xcc\x81", b"latin\xe9", b"two words", b"new\nline", b"._fork"]


def make_tar(*members, form=tarfile.PAX_FORMAT):
    """Each member is a name and its content, or a name and the name of its hard link's target."""
    output = io.BytesIO()
    with tarfile.open(fileobj=output, mode="w", format=form) as archive:
        for name, content in members:
            info = tarfile.TarInfo(name)
            if isinstance(content, str):
                info.type, info.linkname = tarfile.LNKTYPE, content
                archive.addfile(info)
            else:
                info.size = len(content)
                archive.addfile(info, io.BytesIO(content))
    return output.getvalue()


class MemberTable(ProgramTest):
    def pack(self, tar, *flags):
        packed = self.write("a.rax", encode(tar, "--tar", *flags))
        self.assert_same(decode(packed.read_bytes()), tar)
        run("rax-inspect", packed)

    def member(self, name, status=0):
        return self.call("rax-dec", "--member", name, "a.rax", status=status).stdout

    def assert_like_tar(self, tar, *flags):
        self.pack(tar, *flags)
        out = self.folder / "out"
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()
        self.write("a.tar", tar)
        self.call("tar", "-C", out, "-xf", "a.tar")
        files = [path for path in out.rglob("*") if path.is_file() and not path.is_symlink()]
        self.assertTrue(files)
        for path in files:
            self.assert_same(self.member(path.relative_to(out)), path.read_bytes(), path)
        self.assertEqual(self.call("rax-dec", "--list", "a.rax").stdout.count(b"\n"),
                         self.call("tar", "-tf", "a.tar").stdout.count(b"\n"))

    def tar_of_tree(self, *flags):
        return self.call("tar", "-C", "tree", "-c", *flags, ".").stdout

    def test_each_format_with_long_and_odd_names(self):
        (self.folder / "tree").mkdir()
        for size in (0, 1, 511, 512, 513, 70000):
            self.write(f"tree/{size}", texts.prose(size))
        for name in ODD_NAMES:
            self.write("tree/" + os.fsdecode(name), name)
        os.link(self.folder / "tree/513", self.folder / "tree/hard")
        os.symlink("512", self.folder / "tree/soft")
        for form in ("v7", "ustar"):
            self.assert_like_tar(self.tar_of_tree("--format", form))
        (self.folder / "tree" / LONG).parent.mkdir(parents=True)
        os.link(self.write("tree/" + LONG, b"long"), self.folder / ("tree/" + LONG + "2"))
        os.mkfifo(self.folder / "tree/fifo")
        os.utime(self.folder / "tree/1", (-86400, -86400))
        for form in ("oldgnu", "gnu", "posix"):
            self.assert_like_tar(self.tar_of_tree("--format", form), "--flush-bytes", 333)

    def test_the_locale_does_not_change_names(self):
        tar = make_tar(("caf\u00e9", b"composed"), ("cafe\u0301", b"decomposed"))
        in_utf8 = run("rax-enc", "--tar", input=tar, env={**ENVIRONMENT, "LC_ALL": "C.UTF-8"})
        self.assert_same(in_utf8.stdout, encode(tar, "--tar"))

    def test_sparse_members(self):
        (self.folder / "tree").mkdir()
        layouts = {"all-hole": [], "starts": [0], "ends": [999000], "many": range(9, 990000, 20000)}
        for name, offsets in layouts.items():
            with open(self.folder / "tree" / name, "wb") as file:
                file.truncate(1000000)
                for offset in offsets:
                    file.seek(offset)
                    file.write(texts.noise(1000, offset))
        for flags in (["--format=gnu"], *(["--format=posix", f"--sparse-version={version}"]
                                          for version in ("0.0", "0.1", "1.0"))):
            tar = self.tar_of_tree("--sparse", "--hole-detection=raw", *flags)
            self.assertLess(len(tar), 1000000)
            self.assert_like_tar(tar, "--flush-bytes", 700)

    def test_repeated_names_and_hard_links(self):
        self.assert_like_tar(make_tar(
            ("./a", b"first"), ("link", "a"), ("a", b"second"), *[("a", "a")] * 20,
            ("/d//b", b"old"), ("d/./b", b"new"), ("chain", "./link"), ("xd/b", b"other")))
        self.assertEqual(self.member("/./d//b"), b"new")
        for absent in ("b", "d/b/c", "", "../a"):
            self.member(absent, status=1)

    def test_hard_links_that_lead_nowhere(self):
        self.pack(make_tar(("a", "b"), ("b", "a")))
        self.member("a", status=1)
        self.member("b", status=1)

    def test_data_after_the_end_marker_is_kept_but_not_listed(self):
        for more in (b"x", make_tar(("hidden", b"2")), texts.noise(20000)):
            self.assert_like_tar(make_tar(("a", b"1")) + more)
            self.member("hidden", status=1)

    def test_no_end_marker_and_no_members(self):
        self.assert_like_tar(make_tar(("a", b"1"))[:1024])
        self.pack(make_tar())
        self.assertEqual(self.call("rax-dec", "--list", "a.rax").stdout, b"")

    def test_joined_and_appended_archives(self):
        tars = [make_tar(("same", b"%d" % i), (f"only{i}", b"own %d" % i)) for i in range(3)]
        self.write("a.rax", encode(tars[0], "--tar") + encode(b"") + encode(tars[1], "--tar"))
        self.call("rax-enc", "--append", "-o", "a.rax", input=b"odd")
        self.call("rax-enc", "--append", "--tar", "-o", "a.rax", input=tars[2])
        self.call("rax-inspect", "a.rax")
        self.assertEqual(self.member("same"), b"2")
        for i in range(3):
            self.assertEqual(self.member(f"only{i}"), b"own %d" % i)

    def test_a_table_of_many_sections(self):
        rng = random.Random(1)
        members = [(rng.randbytes(20000).hex(), b"%d" % i) for i in range(150)]
        tar = make_tar(*members, form=tarfile.GNU_FORMAT)
        for flags in (["--segment-size", "700K"], []):
            self.pack(tar, "--codec", "stored", "-T2", *flags)
            self.assert_same(encode(tar, "--tar", "--codec", "stored", "-T1", *flags),
                             self.read("a.rax"))
            for name, content in members[::13]:
                self.assertEqual(self.member(name), content)

    def test_bad_input_is_refused_with_its_cause(self):
        tar = make_tar(("a", b"1" * 600), (LONG, b"2"))
        cases = [(b"", b"not a tar"), (texts.prose(5000), b"not a tar"),
                 (tar[:1536] + b"?" + tar[1537:], b"damaged"),
                 (make_tar(("n" * 65536, b"")), b"65,535"),
                 *((tar[:size], b"truncated") for size in (512, 700, 1200, 1600, 2048, 3073))]
        for data, cause in cases:
            result = run("rax-enc", "--tar", input=data, status=1)
            self.assertIn(cause, result.stderr, len(data))
            self.assertEqual(result.stdout, b"")
