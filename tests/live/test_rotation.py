"""Logs that are rotated under their writer and their reader, by hand and by the real logrotate."""

import itertools
import os
import re
import shutil
import signal
import threading

from support.programs import (ENVIRONMENT, PATIENCE, ROOT, ProgramTest, decode, encode, receive,
                              wait_until)

LOGROTATE = shutil.which("logrotate", path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
ROTATIONS = int(os.environ.get("RAX_ROTATIONS", 20))
LIVE = ["rax-enc", "--flush-interval", "1"]


class RotationTest(ProgramTest):
    def text_of(self, name):
        return self.call("rax-dec", "--unfinished", name, status=None).stdout

    def send(self, writer, text, name="log"):
        writer.stdin.write(text)
        wait_until(lambda: self.text_of(name).endswith(text), text)

    def finish(self, writer, status=0):
        """Returns the writer's messages."""
        messages = writer.communicate(timeout=PATIENCE)[1]
        self.assertEqual(writer.returncode, status, messages)
        return messages

    def rename(self, writer, name):
        os.rename(self.folder / "log", self.folder / name)
        writer.send_signal(signal.SIGUSR1)

    def copy_and_truncate(self, name):
        self.write(name, self.read("log"))
        os.truncate(self.folder / "log", 0)

    def assert_holds(self, name, text):
        self.call("rax-dec", "--test", name)
        self.assert_same(decode(self.read(name)), text, name)

    def writers(self):
        """A live writer of a new log for each way to open it."""
        for flags in (["-o", "log"], ["--append", "-o", "log"]):
            yield self.start(*LIVE, *flags)
            os.remove(self.folder / "log")
        for mode in (os.O_APPEND, os.O_TRUNC):
            fd = os.open(self.folder / "log", os.O_WRONLY | os.O_CREAT | mode)
            writer = self.start(*LIVE, stdout=fd)
            os.close(fd)
            yield writer
            os.remove(self.folder / "log")


class Truncating(RotationTest):
    def test_an_emptied_file_starts_again(self):
        for writer in self.writers():
            self.send(writer, b"the same line\n")
            self.copy_and_truncate("copy")
            self.send(writer, b"the same line\nand another\n")
            self.assertEqual(self.finish(writer), b"")
            self.assert_holds("log", b"the same line\nand another\n")
            self.assertEqual(self.text_of("copy"), b"the same line\n")

    def test_a_shortened_file_is_continued_with_a_message(self):
        for writer in self.writers():
            self.send(writer, b"kept\n")
            self.send(writer, b"cut\n")
            os.truncate(self.folder / "log", len(self.read("log")) - 3)
            writer.stdin.write(b"later\n")
            self.assertIn(b"cut short", self.finish(writer))
            self.assert_holds("log", b"kept\nlater\n")

    def test_an_overwritten_file_is_a_failure_that_loses_nothing_more(self):
        for writer in self.writers():
            self.send(writer, b"gone\n")
            self.write("log", b"a note\n")
            writer.stdin.write(b"later\n")
            self.assertIn(b"written to by another program", self.finish(writer, 1))
            self.assertEqual(self.call("rax-dec", "--salvage", "log", status=1).stdout, b"later\n")

    def test_rm_keeps_inputs_that_may_have_been_cut_out(self):
        self.write("a", b"first\n")
        writer = self.start(*LIVE, "--rm", "-o", "log", "a", "-")
        self.send(writer, b"second\n")
        os.truncate(self.folder / "log", 0)
        self.assertIn(b"may no longer be in the output", self.finish(writer, 1))
        self.assertEqual(self.read("a"), b"first\n")

    def test_a_redirection_is_left_as_the_shell_made_it(self):
        self.shell("{ echo a | rax-enc; echo b | rax-enc; } >log; echo c | rax-enc >>log")
        self.assert_holds("log", b"a\nb\nc\n")
        self.write("log", b"x" * 500)
        self.shell("echo a | rax-enc 1<>log")
        self.assertEqual(self.read("log"), encode(b"a\n").ljust(500, b"x"))


class Reopening(RotationTest):
    def test_the_old_file_is_finished_and_the_new_one_takes_after_it(self):
        for flags, made_by_rotation in itertools.product(([], ["--append"]), (False, True)):
            writer = self.start(*LIVE, "-o", "log", *flags)
            self.send(writer, b"old\n")
            os.chmod(self.folder / "log", 0o640)
            os.rename(self.folder / "log", self.folder / "old")
            if made_by_rotation:
                self.write("log", b"").chmod(0o604)
            writer.send_signal(signal.SIGUSR1)
            self.send(writer, b"new\n")
            self.assert_holds("old", b"old\n")
            self.call("rax-enc", "--append", "-o", "log", status=1)  # It is locked,
            self.call("rax-enc", "--append", "-o", "old")  # and the old one is not.
            self.assertEqual(self.finish(writer), b"")
            self.assert_holds("log", b"new\n")
            self.assertEqual((self.folder / "log").stat().st_mode & 0o777,
                             0o604 if made_by_rotation else 0o640)
            os.remove(self.folder / "log")

    def test_a_file_that_was_not_renamed_is_continued(self):
        writer = self.start(*LIVE, "-o", "log")
        self.send(writer, b"one\n")
        writer.send_signal(signal.SIGUSR1)
        wait_until(lambda: self.call("rax-dec", "--test", "log", status=None).returncode == 0)
        writer.stdin.write(b"two\n")
        self.finish(writer)
        self.assert_holds("log", b"one\ntwo\n")

    def test_a_line_stays_in_one_file_unless_its_end_is_late(self):
        writer = self.start(*LIVE, "-o", "log")
        self.send(writer, b"one\ntw")
        writer.send_signal(signal.SIGSTOP)
        self.rename(writer, "first")
        writer.stdin.write(b"o\nthr")
        writer.send_signal(signal.SIGCONT)
        wait_until(lambda: self.text_of("log") == b"thr")
        self.rename(writer, "second")
        wait_until((self.folder / "log").exists)
        self.finish(writer)
        for name, text in (("first", b"one\ntwo\n"), ("second", b"thr"), ("log", b"")):
            self.assert_holds(name, text)

    def test_the_old_file_goes_on_if_the_name_cannot_be_used(self):
        for obstruct in (os.mkdir, lambda path: path.write_bytes(b"a plain file\n")):
            writer = self.start(*LIVE, "-o", "log")
            self.send(writer, b"one\n")
            os.rename(self.folder / "log", self.folder / "old")
            obstruct(self.folder / "log")
            writer.send_signal(signal.SIGUSR1)
            self.send(writer, b"two\n", "old")
            self.assertIn(b"not reopened", self.finish(writer))
            self.assert_holds("old", b"one\ntwo\n")
            self.shell("rm -r log")

    def test_a_links_target_is_made_again(self):
        self.write("log", b"")
        os.symlink("log", self.folder / "link")
        writer = self.start(*LIVE, "--append", "-o", "link")
        self.send(writer, b"old\n")
        self.rename(writer, "old")
        self.send(writer, b"new\n", "link")

    def test_with_no_name_the_signal_is_ignored(self):
        with open(self.folder / "log", "wb") as file:
            writer = self.start(*LIVE, stdout=file)
        self.send(writer, b"one\n")
        writer.send_signal(signal.SIGUSR1)
        self.send(writer, b"two\n")
        self.assertIn(b"SIGUSR1 is ignored", self.finish(writer))


class Following(RotationTest):
    def expect(self, follower, text):
        self.assertEqual(receive(follower.stdout, len(text)), text)

    def test_by_name_from_before_the_file_to_a_later_writer(self):
        follower = self.start("rax-dec", "-F", "--lines", "2:5", "log")
        self.assertIn(b"waiting", follower.stderr.readline())
        writer = self.start(*LIVE, "-o", "log")
        self.send(writer, b"1\n2\n")
        self.expect(follower, b"2\n")
        self.rename(writer, "old")
        self.send(writer, b"3\n")
        self.expect(follower, b"3\n")
        os.truncate(self.folder / "log", 0)
        self.send(writer, b"4\n")
        self.expect(follower, b"4\n")
        self.finish(writer)
        self.call("rax-enc", "-f", "-o", "log", input=b"5\n6\n")
        self.assertEqual((follower.stdout.read(), follower.wait()), (b"5\n", 0))

    def test_what_was_missed_is_read_from_the_copy(self):
        writer = self.start(*LIVE, "-o", "log")
        self.send(writer, b"seen\n")
        by_name, plain = (self.start("rax-dec", flag, "log")
                          for flag in ("--follow=name", "--follow"))
        for follower in (by_name, plain):
            self.expect(follower, b"seen\n")
            follower.send_signal(signal.SIGSTOP)
            os.waitpid(follower.pid, os.WUNTRACED)
        self.write("log.early", self.read("log"))
        self.send(writer, b"missed\n")
        self.copy_and_truncate("log.1")
        longer = bytes(range(32, 127)) * 9 + b"\n"
        self.send(writer, longer)
        self.assertGreater(len(self.read("log")), len(self.read("log.1")))
        for follower in (by_name, plain):
            follower.send_signal(signal.SIGCONT)
        self.expect(by_name, b"missed\n" + longer)
        self.assertIn(b"shrank", self.finish(plain, 1))


class Logrotate(RotationTest):
    """Runs the configurations of docs/recipes.md under a steady stream of numbered lines."""

    def rotate_often(self, directive):
        """Returns the files' texts, oldest first, and the number of lines that were sent."""
        page = (ROOT / "docs" / "recipes.md").read_text()
        recipe, = (block for block in re.findall(r"^/var/log/app/.*?^}\n", page, re.M | re.S)
                   if directive in block)
        recipe = recipe.replace("/var/log/app", str(self.folder))
        recipe = recipe.replace("/run/app-log.pid", str(self.folder / "pid"))
        recipe = re.sub(r"rotate \d+", f"rotate {ROTATIONS}", recipe)
        self.write("conf", recipe.encode()).chmod(0o644)
        writer = self.start("rax-enc", "--append", "--flush-interval", "2", "-o", "app.rax")
        self.write("pid", b"%d\n" % writer.pid)
        with open(self.folder / "followed", "wb") as followed:
            self.start("rax-dec", "-F", "app.rax", stdout=followed)
        numbers, done = itertools.count(), threading.Event()

        def produce():
            while not done.wait(0.0005):
                writer.stdin.write(b"".join(b"line %d\n" % next(numbers) for _ in range(5)))

        producer = threading.Thread(target=produce)
        producer.start()
        try:
            for _ in range(ROTATIONS):
                # A follower that falls a whole rotation behind may miss a file.
                first = wait_until(lambda: self.text_of("app.rax")).split(b"\n")[0] + b"\n"
                wait_until(lambda: first in self.read("followed"), first)
                result = self.call(LOGROTATE, "--force", "--state", "state", "conf",
                                   env={**ENVIRONMENT, "TMPDIR": str(self.folder)})
                self.assertNotIn(b"error", result.stderr)
            wait_until(lambda: self.text_of("app.rax"))
        finally:
            done.set()
            producer.join()
        self.assertEqual(self.finish(writer), b"")
        names = [f"app.{age}.rax" for age in range(ROTATIONS, 0, -1)] + ["app.rax"]
        self.call("rax-dec", "--test", *names)
        texts = [decode(self.read(name)) for name in names]
        wait_until(lambda: self.read("followed").endswith(texts[-1]), "the follower")
        return texts, next(numbers)

    def test_by_rename_every_line_is_there_once(self):
        texts, count = self.rotate_often("USR1")
        lines = b"".join(b"line %d\n" % number for number in range(count))
        self.assert_same(b"".join(texts), lines)
        self.assertTrue(all(text.endswith(b"\n") for text in texts))
        self.assert_same(self.read("followed"), lines)

    def test_by_copytruncate_lines_are_missing_only_between_files(self):
        texts, count = self.rotate_often("copytruncate")
        runs = [[int(line.split()[1]) for line in text.splitlines()] for text in texts]
        for run in runs:
            self.assertEqual(run, list(range(run[0], run[-1] + 1)))
        kept = list(itertools.chain(*runs))
        followed = [int(line.split()[1]) for line in self.read("followed").splitlines()]
        for numbers in (kept, followed):
            self.assertEqual(numbers, sorted(set(numbers)))
            self.assertEqual((numbers[0], numbers[-1]), (0, count - 1))
        self.assertLessEqual(set(kept), set(followed))
