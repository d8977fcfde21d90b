"""Files and folders through a real mount."""

import contextlib
import errno
import mmap
import os
import random
import re
import shutil
import signal
import sqlite3
import stat
import subprocess
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from support import texts
from support.mounts import MountTest, mount_line, require_fuse
from support.programs import PATIENCE, SANITIZED, encode, run, wait_until

MIB = 1 << 20
NOBODY = 65534


def setUpModule():
    global TEXT, PACKED, LARGE
    require_fuse()
    TEXT = texts.log(150000)
    PACKED = encode(TEXT, "--segment-size", "64K")
    # More than the ring of text that is decoded ahead. It is stored, to be quick to make.
    LARGE = texts.noise(12 * MIB + 1234)


class Files(MountTest):
    def test_sqlite_gives_what_it_gives_on_the_plain_file(self):
        rng = random.Random(1)
        with contextlib.closing(sqlite3.connect(self.folder / "t.db")) as database, database:
            database.execute("create table t (id integer primary key, kind, line)")
            database.executemany("insert into t values (null, ?, ?)",
                                 [(rng.randrange(50), line) for line in TEXT.decode().splitlines()])
            database.execute("create index by_kind on t (kind)")
        self.call("rax-enc", "t.db")
        query = ("select kind, count(*), sum(id), max(line) from t where kind % 7 = 3 group by 1;"
                 "select line from t where id = 1234; pragma integrity_check;")
        expected = self.call("sqlite3", "t.db", query).stdout
        self.assertEqual(expected.count(b"\n"), 9)
        mounted = self.mount("t.db.rax")
        self.assertEqual(os.listdir(mounted), ["t.db"])
        self.assertEqual(self.call("sqlite3", mounted / "t.db", query).stdout, expected)
        mapped = self.call("sqlite3", mounted / "t.db", "pragma mmap_size = 10000000;" + query)
        self.assertEqual(mapped.stdout, b"10000000\n" + expected)

    def test_it_goes_into_the_background_and_is_read_only(self):
        os.utime(self.write("a, b.rax", PACKED), ns=(1, 1234567890_000000123))
        (self.folder / "a, b.rax").chmod(0o640)
        self.assertEqual(self.call("rax-mount", "a, b.rax", "mounted").stderr, b"")
        fields = mount_line(self.mounted)
        self.assertEqual(fields[2], b"fuse.rax")
        self.assertLessEqual({b"ro", b"nosuid", b"nodev"}, set(fields[3].split(b",")))
        path = self.mounted / "a, b"
        info = path.stat()
        self.assertEqual((info.st_size, info.st_mode, info.st_mtime_ns),
                         (len(TEXT), stat.S_IFREG | 0o640, 1234567890_000000123))
        self.assertEqual([os.access(path, mode) for mode in (os.R_OK, os.W_OK, os.X_OK)],
                         [True, False, False])
        with open(path, "rb") as file:
            with mmap.mmap(file.fileno(), 0, mmap.MAP_SHARED, mmap.PROT_READ) as memory:
                self.assertEqual(memory[70000:70100], TEXT[70000:70100])
                self.assert_same(memory[:], TEXT)
        self.assert_errno(errno.EROFS, open, path, "ab")
        self.assert_errno(errno.EROFS, os.unlink, path)
        self.assert_errno(errno.ENOENT, os.stat, self.mounted / "source")
        self.call("fusermount3", "-u", "mounted")
        self.assertIsNone(mount_line(self.mounted))

    def test_a_signal_unmounts_it_while_a_file_is_being_read(self):
        mounted = self.mount(self.write("a.rax", encode(LARGE, "--codec=stored")))
        file = os.open(mounted / "a", os.O_RDONLY)
        self.addCleanup(os.closerange, file, file + 1)
        self.assert_same(os.read(file, MIB), LARGE[:MIB])
        self.process.send_signal(signal.SIGTERM)
        self.assertEqual(self.process.wait(PATIENCE), 0, self.messages())
        self.assertIsNone(mount_line(mounted))

    def test_refusals(self):
        self.write("text.rax", TEXT)
        self.write("a.rax", PACKED)
        for arguments, status, message in (
                (["text.rax", "mounted"], 1, b"text.rax: not a rax file"),
                (["gone.rax", "mounted"], 1, b"gone.rax: cannot open: No such file"),
                (["a.rax", "text.rax"], 1, b"text.rax: cannot mount: Not a directory"),
                (["/dev/null", "mounted"], 1, b"not a regular file or a folder"),
                (["a.rax"], 2, b"MOUNTPOINT"),
                (["--max-memory=1K", "a.rax", "mounted"], 2, b"at least"),
                (["--allow-other", "http://127.0.0.1:1/a.rax", "mounted"], 2, b"URL")):
            self.assertIn(message, self.call("rax-mount", *arguments, status=status).stderr)
            self.assertIsNone(mount_line(self.mounted))

    def test_a_folder(self):
        self.mounted = self.source / "inner"
        self.mounted.mkdir()
        (self.source / "d.rax").mkdir()
        many = {f"{'n' * 200}{number}": b"" for number in range(300)}
        for name, data in {"a.rax": PACKED, "a": b"hidden by a.rax", "a.fai": b"index",
                           "d.rax/b.rax.rax": PACKED + bytes(1000), "empty.rax": b"", ".rax": b"1",
                           "bad.rax": TEXT, **many}.items():
            (self.source / name).write_bytes(data)
        (self.source / "latest.rax").symlink_to("a.rax")
        (self.source / "out").symlink_to("/nowhere/x.rax")
        os.mkfifo(self.source / "pipe.rax")
        mounted = self.mount(self.source)
        self.assertEqual(sorted(os.listdir(mounted)),
                         [".rax", "a", "a.fai", "bad", "d.rax", "empty", "latest", *sorted(many),
                          "out"])
        for name, text in {"a": TEXT, "a.fai": b"index", "d.rax/b.rax": TEXT, "empty": b"",
                           "latest": TEXT, ".rax": b"1"}.items():
            self.assert_same((mounted / name).read_bytes(), text, name)
        self.assertEqual(os.readlink(mounted / "out"), "/nowhere/x.rax")
        for name in ("a.rax", "inner", "pipe", "pipe.rax"):
            self.assert_errno(errno.ENOENT, os.lstat, mounted / name)
        self.assert_errno(errno.EIO, open, mounted / "bad")
        self.assertIn("source/bad.rax: not a rax file", self.messages())

        (self.source / "a.rax").rename(self.source / "d.rax" / "c.rax")
        self.assertEqual((mounted / "a").read_bytes(), b"hidden by a.rax")
        self.assert_same((mounted / "d.rax" / "c").read_bytes(), TEXT)

    def test_a_folder_over_itself(self):
        (self.mounted / "a.rax").write_bytes(PACKED)
        self.assertEqual(os.listdir(self.mount(self.mounted)), ["a"])
        self.assert_same((self.mounted / "a").read_bytes(), TEXT)


class Changes(MountTest):
    def test_a_live_file_grows(self):
        writer = self.start("rax-enc", "--append", "--flush-bytes=1000", "-o", "source/log.rax")
        wait_until((self.source / "log.rax").exists)
        path = self.mount(self.source / "log.rax") / "log"
        with open(path, "rb", buffering=0) as file:
            for start, end in ((0, 1000), (1000, 3000), (3000, 20000)):
                writer.stdin.write(TEXT[start:end])
                wait_until(lambda: os.fstat(file.fileno()).st_size == end)
                self.assert_same(file.read(), TEXT[start:end])
            writer.communicate(TEXT[20000:20500])
            # With no fstat in between, and after the file was finished.
            self.assert_same(os.read(file.fileno(), 9999), TEXT[20000:20500])
            self.call("rax-enc", "--append", "-o", "source/log.rax", input=b"more")
            self.assertEqual(os.read(file.fileno(), 9999), b"more")
        self.assert_same(path.read_bytes(), TEXT[:20500] + b"more")

    def test_a_file_is_replaced_overwritten_and_emptied(self):
        first, second, third = (bytes([byte]) * 9000 for byte in b"abc")
        source = self.write("source/a.rax", encode(first, "--codec=stored"))
        path = self.mount(source) / "a"
        with open(path, "rb", buffering=0) as old:
            self.write("new", encode(second, "--codec=stored")).rename(source)
            self.assert_same(path.read_bytes(), second)
            self.assert_same(old.read(), first)
        with open(path, "rb", buffering=0) as file:
            source.write_bytes(encode(third, "--codec=stored"))
            self.assertEqual(os.fstat(file.fileno()).st_size, 9000)
            self.assert_same(file.read(), third)
            source.write_bytes(b"")
            self.assertEqual(os.fstat(file.fileno()).st_size, 0)
            source.write_bytes(PACKED)
            self.assert_same(os.pread(file.fileno(), 200000, 0), TEXT)
        source.unlink()
        self.assertEqual(os.listdir(self.mounted), [])


class Damage(MountTest):
    def test_only_the_damaged_range_fails(self):
        packed = bytearray(encode(LARGE, "--codec=stored"))
        place = 5 * MIB + 2000
        packed[packed.index(LARGE[place:place + 32])] ^= 1
        path = self.mount(self.write("a.rax", packed)) / "a"
        result = run("cat", path, status=1)
        self.assertIn(b"Input/output error", result.stderr)
        self.assert_same(result.stdout, LARGE[:len(result.stdout)])
        self.assertLess(place - len(result.stdout), 8192)
        with open(path, "rb", buffering=0) as file:
            self.assert_errno(errno.EIO, os.pread, file.fileno(), 1, place)
            self.assert_same(os.pread(file.fileno(), 7 * MIB, place + 8192), LARGE[place + 8192:])
        self.assertRegex(self.messages(), r"\Arax-mount: .*a.rax: damaged at offset \d+: .*\n\Z")

    def test_a_file_that_was_cut_ends_in_an_error(self):
        source = self.write("a.rax", PACKED[:len(PACKED) * 2 // 3])
        expected = self.call("rax-dec", "-c", "--unfinished", source).stdout
        self.assertTrue(expected)
        result = run("cat", self.mount(source) / "a", status=1)
        self.assert_same(result.stdout, expected)
        self.assertIn("--unfinished", self.messages())
        self.unmount()
        self.assert_same(run("cat", self.mount(source, "--unfinished") / "a").stdout, expected)


class Memory(MountTest):
    def test_many_readers_at_once(self):
        self.write("source/0.rax", encode(LARGE, "--codec=stored", "--segment-size=3M"))
        for number in (1, 2, 3):
            os.link(self.source / "0.rax", self.source / f"{number}.rax")
        mounted = self.mount(self.source, "-T2")

        def read(number):
            rng = random.Random(number)
            with open(mounted / str(number % 4), "rb", buffering=0) as file:
                for _ in range(3):
                    start, size = rng.randrange(3) * 3 * MIB, rng.choice([100, 4 * MIB, 13 * MIB])
                    self.assert_same(os.pread(file.fileno(), size, start), LARGE[start:][:size])

        with ThreadPoolExecutor(6) as pool:
            list(pool.map(read, range(6)))

    @unittest.skipIf(SANITIZED, "a sanitizer has memory of its own")
    def test_one_cap_covers_all_files(self):
        text = texts.noise(2 * MIB).hex().encode()
        self.write("source/0.rax", encode(text, "-1"))
        for number in range(1, 18):
            os.link(self.source / "0.rax", self.source / f"{number}.rax")

        def peak(*flags):
            mounted = self.mount(self.source, *flags)
            with contextlib.ExitStack() as stack:
                for name in os.listdir(mounted):
                    file = stack.enter_context(open(mounted / name, "rb", buffering=0))
                    for start in range(len(text) - 99999, 0, -99999):
                        self.assert_same(os.pread(file.fileno(), 99999, start),
                                         text[start:start + 99999])
                status = Path(f"/proc/{self.process.pid}/status").read_text()
            self.unmount()
            return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) << 10

        capped, free = peak("--max-memory=16M"), peak()
        # The rest is the program, its libraries and its threads.
        self.assertLess(capped, (16 + 14) * MIB)
        self.assertGreater(free, 48 * MIB)


@unittest.skipUnless(os.geteuid() == 0, "only root can act as another user")
class OtherUsers(MountTest):
    def setUp(self):
        super().setUp()
        for folder in (self.folder, self.source):
            folder.chmod(0o755)

    def can_read(self, path, group=NOBODY):
        result = run("cat", path, user=NOBODY, group=group, extra_groups=[], status=None,
                     stdout=subprocess.DEVNULL)
        self.assertTrue(result.returncode == 0 or b"Permission denied" in result.stderr, result)
        return result.returncode == 0

    def test_they_are_shut_out_by_default(self):
        self.write("source/a.rax", PACKED).chmod(0o644)
        self.assertFalse(self.can_read(self.mount(self.source) / "a"))

    def test_they_get_what_the_source_gives(self):
        (self.source / "closed").mkdir(0o700)
        modes = {"open": 0o644, "private": 0o600, "group": 0o640, "denied": 0o644,
                 "closed/a": 0o644}
        for name, mode in modes.items():
            self.write(f"source/{name}.rax", PACKED).chmod(mode)
        run("setfacl", "-m", f"u:{NOBODY}:-", self.source / "denied.rax")
        mounted = self.mount(self.source, "--allow-other")
        for group, allowed in ((NOBODY, ["open"]), (os.getegid(), ["open", "group"])):
            self.assertEqual([name for name in modes if self.can_read(mounted / name, group)],
                             allowed)
        (self.source / "open.rax").chmod(0o600)
        self.assertFalse(self.can_read(mounted / "open"))

    def test_a_closed_folder_above_the_source_counts(self):
        (self.source / "below").mkdir(0o755)
        source = self.write("source/below/a.rax", PACKED)
        source.chmod(0o644)
        for given in (source, source.parent):
            mounted = self.mount(given, "--allow-other")
            for mode, allowed in ((0o700, False), (0o711, True)):
                self.source.chmod(mode)
                self.assertEqual(self.can_read(mounted / "a"), allowed)
            self.unmount()

    def test_a_source_that_is_moved_behind_a_closed_folder(self):
        (self.folder / "closed").mkdir(0o700)
        (self.source / "below").mkdir(0o755)
        self.write("source/below/a.rax", PACKED).chmod(0o644)
        path = self.mount(self.source / "below", "--allow-other") / "a"
        for folder in (self.source, self.source / "below"):
            moved = folder.rename(self.folder / "closed" / "moved")
            self.assertFalse(self.can_read(path))
            self.assert_same(path.read_bytes(), TEXT)
            moved.rename(folder)
            self.assertTrue(self.can_read(path))

    def test_the_mount_may_cover_a_folder_above_its_source(self):
        self.mounted.chmod(0o755)
        (self.mounted / "below").mkdir(0o755)
        self.write("mounted/below/a.rax", PACKED).chmod(0o644)
        self.assertTrue(self.can_read(self.mount(self.mounted / "below", "--allow-other") / "a"))

    def test_members_are_no_more_open_than_their_tar(self):
        self.write("a", b"text").chmod(0o644)
        self.write("b", b"text").chmod(0o600)
        self.shell("tar -c a b | rax-enc --tar -o t.rax")
        source = Path(shutil.move(self.folder / "t.rax", self.source))
        for given, inside in ((source, "."), (self.source, "t")):
            mounted = self.mount(given, "--allow-other", "--members") / inside
            for mode, allowed in ((0o644, True), (0o600, False)):
                source.chmod(mode)
                self.assertEqual([self.can_read(mounted / name) for name in "ab"], [allowed, False])
            self.unmount()
