"""What users of gzip, xz and zstd expect: their flags, folders, padding and permissions."""

import errno
import itertools
import os
import re
import unittest

from support import texts
from support.programs import ProgramTest, decode, encode, run, wait_until

TEXT = texts.log(20000)


class Flags(ProgramTest):
    def test_levels_by_name(self):
        text = texts.log(200000)
        fast, best = encode(text, "--fast", "-n"), encode(text, "--best", "--no-name")
        self.assertEqual((fast, best), (encode(text, "-1"), encode(text, "-9")))
        self.assertNotEqual(fast, best)
        self.assertEqual(decode(best, "-n"), text)

    def test_other_input_passes_through_only_with_c_and_f(self):
        data = encode(TEXT)
        for plain in (b"", b"a", b"\x89RA", b"\x89PNG" + TEXT, TEXT * 20):
            self.write("plain", plain)
            self.write("a.rax", data)
            self.assertEqual(decode(plain, "-cf"), plain)
            self.assertEqual(self.call("rax-enc", "-dcf", "plain", "a.rax", "-", input=data).stdout,
                             plain + TEXT + TEXT)
            for flags in ("-c", "-f", "-tcf"):
                run("rax-dec", flags, input=plain, status=1)
        for damaged in (data[:4], data[:-1], b"x" + data[1:]):
            run("rax-dec", "-cf", input=damaged, status=1)
        run("rax-dec", "-cf", "--max-output", "10", input=TEXT, status=1)

    def test_rsync_sends_little_after_an_insertion(self):
        text = texts.log(600000)
        flags = ["--rsyncable", "--segment-size", "32K"]
        self.write("theirs", encode(text, *flags))
        ours = self.write("ours", encode(text[:500] + b"inserted" + text[500:], *flags))
        stats = self.call("rsync", "-I", "--no-whole-file", "--stats", "ours", "theirs").stdout
        sent = int(re.search(rb"Literal data: ([\d,]+)", stats)[1].replace(b",", b""))
        self.assertLess(sent, ours.stat().st_size / 10)
        run("rax-enc", "--rsyncable", "--tar", status=2)


class Folders(ProgramTest):
    def tree(self):
        return sorted(str(path.relative_to(self.folder)) for path in self.folder.rglob("*")
                      if not path.is_dir())

    def test_rax_is_skipped_among_several_and_encoded_alone(self):
        data = encode(TEXT)
        kept = {"a.rax": data, "a.rax.1": data[:-30], "live.rax": b""}
        for name, content in {**kept, "b": TEXT, "empty": b""}.items():
            self.write(name, content)
        result = self.call("rax-enc", "-f", "--rm", *self.names())
        self.assertEqual(result.stderr.count(b"already rax"), 3)
        self.assertEqual(self.names(), sorted([*kept, "b.rax", "empty.rax"]))
        self.assertEqual(self.call("rax-enc", "-q", *self.names()).stderr, b"")
        self.assertEqual(decode(self.call("rax-enc", "-c", "a.rax", "a.rax").stdout), data * 2)
        self.call("rax-enc", "a.rax")
        self.assertEqual(decode(self.read("a.rax.rax")), data)

    def test_a_tree_goes_there_and_back(self):
        self.shell("mkdir -p top/sub/deep other; echo 1 >top/b; echo 2 >top/sub/deep/.a; "
                   "echo 3 >other/c; ln -s ../other top/link; mkfifo top/fifo; ln -s top start; "
                   ": >top/.rax-a1b2c3")
        before = self.tree()
        self.call("rax-enc", "top", status=1)
        for _ in range(2):
            result = self.call("rax-enc", "-r", "--rm", "start")
            self.assertEqual(result.stderr.count(b"not a regular file"), 2)
            self.assertEqual(self.tree(), ["other/c", "top/.rax-a1b2c3", "top/b.rax", "top/fifo",
                                           "top/sub/deep/.a.rax"])
        self.write("top/plain", b"plain\n")
        self.write("top/rotated.rax.1", encode(b"old\n"))
        self.assertEqual(self.call("rax-dec", "-rc", "top").stdout, b"1\nold\n2\n")
        self.assertEqual(self.call("rax-dec", "-rcf", "top").stdout, b"1\nplain\nold\n2\n")
        self.call("rax-dec", "-r", "--rm", "top")
        self.assertEqual(self.tree(), sorted([*before, "top/plain", "top/rotated.rax.1"]))

    def test_rm_keeps_a_file_that_a_writer_has(self):
        writer = self.start("rax-enc", "--flush-interval", "1", "-o", "log")
        wait_until((self.folder / "log").exists)
        self.assertIn(b"writer", self.call("rax-enc", "--rm", "log", status=1).stderr)
        writer.communicate(b"late\n")
        self.assertEqual(decode(self.read("log")), b"late\n")

    def test_a_folder_that_cannot_be_listed(self):
        (self.folder / "drop").mkdir(0o300)
        self.addCleanup(os.chmod, self.folder / "drop", 0o700)
        plain = [] if os.geteuid() else ["setpriv", "--bounding-set=-dac_override,-dac_read_search"]
        self.write("drop/c", b"c\n")
        self.call(*plain, "rax-enc", "--append", "-o", "drop/a.rax", input=b"a\n")
        self.call(*plain, "rax-enc", "--flush-bytes", "1K", "-o", "drop/b.rax", input=b"b\n")
        self.call(*plain, "rax-enc", "--rm", "drop/c")
        self.assertEqual(self.shell("rax-dec -c drop/{a,b,c}.rax").stdout, b"a\nb\nc\n")
        self.write("d", b"d\n")
        self.assertIn(b"drop", self.call(*plain, "rax-enc", "-r", ".", status=1).stderr)
        self.assertEqual(decode(self.read("d.rax")), b"d\n")


class Padding(ProgramTest):
    def test_every_reader_accepts_it_with_one_warning(self):
        self.write("note", b"hello\n")
        tar = self.call("tar", "-c", "note").stdout
        self.write("a", encode(tar, "--tar") + bytes(40000))
        for command, output in (("rax-dec -c", tar), ("rax-dec --range 512:5", b"hello"),
                                ("rax-dec --range -2:", tar[-2:]), ("rax-dec --list", b"note\n"),
                                ("rax-dec --member note", b"hello\n"), ("rax-dec --salvage", tar),
                                ("rax-grep -c hello", b"1\n"),
                                ("rax-grep -c --sorted note", b"1\n")):
            if "--sorted" in command:
                self.write("a", encode(b"a\nnote\nz\n") + bytes(9))
            for script in (f"{command} a", f"cat a | {command}"):
                result = self.shell(script)
                self.assert_same(result.stdout, output, script)
                self.assertEqual(result.stderr.count(b"zero padding"), 1, script)
        self.assertEqual(self.call("rax-dec", "-qc", "a").stderr, b"")
        self.call("rax-enc", "--append", "-o", "a", input=b"more\n")
        self.assertEqual(decode(self.read("a")), b"a\nnote\nz\nmore\n")

    def test_a_trailer_that_ends_in_a_zero(self):
        """It is found among many short streams, which each end in a trailer."""
        many = encode(texts.noise(1 << 20), "--rsyncable", "--segment-size", "2K", "--codec=stored")
        data = next(b"\x89RAX" + rest for rest in many.split(b"\x89RAX") if rest.endswith(b"\0"))
        for count in (0, 1, 19, 20, 21):
            for result in (self.call("rax-dec", "-c", self.write("a", data + bytes(count))),
                           self.shell("cat a | rax-dec")):
                self.assertEqual(re.findall(rb"ignored (\d+)", result.stderr),
                                 [b"%d" % count] if count else [])

    def test_nothing_else_is_forgiven(self):
        data = encode(TEXT)
        self.write("a", data + bytes(100))
        for script in ("rax-dec -t a", "cat a | rax-dec -t", "rax-inspect a"):
            self.shell(script, status=1)
        inner = encode(data + bytes(100), "--codec", "stored")
        for bad in (data + bytes(100) + b"x", data + bytes(100) + data + bytes(9), bytes(100),
                    data[:-20] + bytes(100), data[:-5] + bytes(100),
                    inner[:inner.index(data) + len(data) + 50]):
            self.write("a", bad)
            for script in ("rax-dec -c a", "cat a | rax-dec", "rax-dec --range 0:1 a"):
                self.assertNotIn(b"ignored", self.shell(script, status=1).stderr)


class Permissions(ProgramTest):
    def setUp(self):
        super().setUp()
        try:
            os.getxattr(self.folder, "system.posix_acl_default")
        except OSError as error:
            if error.errno == errno.ENOTSUP:
                self.skipTest("the file system has no ACLs")
        self.write("a", TEXT).chmod(0o640)
        self.shell("mkdir shared && setfacl -d -m u:12345:rw shared")

    def acl(self, name):
        return self.call("getfacl", "-cn", name).stdout.decode().split()

    def test_the_acl_is_copied_both_ways_and_the_folders_is_not(self):
        for change in ("u::rw", "u:23456:r,g::-", "u:23456:-,g::r,o::r"):
            self.shell(f"setfacl -m {change} a; rax-enc -f a -o shared/b.rax; "
                       "rax-dec -f shared/b.rax")
            self.assertEqual([self.acl("shared/b.rax"), self.acl("shared/b")], [self.acl("a")] * 2)

    def test_joined_live_and_replacing_outputs_show_nobody_more(self):
        scripts = ("rax-enc a a -o shared/b", "rax-enc -o shared/b <a",
                   "rax-enc --append a -o shared/b",
                   "cp -p a shared/b; echo | rax-enc -f -o shared/b")
        for change, group in (("u::rw", "r--"), ("u:23456:r,g::-", "---"),
                              ("u:23456:-,g::r,o::r", "---")):
            for script in scripts:
                self.shell(f"umask 022; setfacl -m {change} a; rm -f shared/b; {script}")
                self.assertEqual(self.acl("shared/b"),
                                 ["user::rw-", f"group::{group}", "other::---"], (change, script))

    @unittest.skipUnless(os.geteuid() == 0, "only root can give a file to another group")
    def test_a_group_that_cannot_be_set(self):
        os.chown(self.folder / "a", -1, 34567)
        for change, inputs in itertools.product(("g::r,o::-", "g::-,o::r", "g::r,o::-,u:23456:r"),
                                                ("a", "a a")):
            self.shell(f"setfacl -m {change} a; rm -f b; "
                       f"setpriv --bounding-set=-chown rax-enc {inputs} -o b")
            self.assertEqual(self.acl("b"), ["user::rw-", "group::---", "other::---"], change)
