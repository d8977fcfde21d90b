"""Files that are read while they are written: flushes, appends, signals and --follow."""

import fcntl
import os
import signal
import struct
import time

from support import texts
from support.programs import (PATIENCE, ProgramTest, decode, encode, limit_files_to, receive, run,
                              wait_until)

TEXT = texts.log(20000)
AN_HOUR = 3600000


class LiveTest(ProgramTest):
    def start_writer(self, *flags):
        process = self.start("rax-enc", "-o", "log", *flags)
        wait_until((self.folder / "log").exists, "the file")
        return process

    def text_so_far(self):
        return self.call("rax-dec", "--unfinished", "log", status=None).stdout

    def send(self, writer, text):
        """Writes a line or so, and waits until it can be read back."""
        writer.stdin.write(text)
        wait_until(lambda: self.text_so_far().endswith(text), text)

    def assert_ends(self, process, status, message=b""):
        self.assertEqual(process.wait(PATIENCE), status)
        self.assertIn(message, process.stderr.read())


class Flushing(LiveTest):
    def test_idle_input_is_flushed(self):
        for flags in ("--flush-interval 5 -T1", "--flush-interval 0 -T2", "--flush-bytes 4 -T1",
                      "--flush-bytes 4 -T2"):
            writer = self.start_writer(*flags.split())
            self.send(writer, b"one\n")
            self.send(writer, b"two\n")
            self.assertIn(b"--unfinished", self.call("rax-grep", "x", "log", status=2).stderr)
            self.assertEqual(self.call("rax-grep", "--unfinished", "w", "log").stdout, b"two\n")
            writer.stdin.close()
            self.assert_ends(writer, 0)
            self.assertEqual(decode(self.read("log")), b"one\ntwo\n")
            os.remove(self.folder / "log")

    def test_input_that_never_pauses_is_flushed(self):
        writer = self.start_writer("--flush-interval", "200", "--codec", "stored")
        sent = 0
        while (self.folder / "log").stat().st_size < 100:
            sent += writer.stdin.write(b"a line\n")
            self.assertLess(sent, 100000)
            time.sleep(0.001)
        self.assertTrue(self.text_so_far().startswith(b"a line\n"))

    def test_flushes_pass_through_pipes(self):
        writer = self.start("rax-enc", "--flush-interval", "1")
        reader = self.start("rax-grep", "-n", "w", stdin=writer.stdout)
        writer.stdin.write(b"one\ntwo\n")
        self.assertEqual(receive(reader.stdout, 6), b"2:two\n")

    def test_only_timed_flushes_draw_a_salt(self):
        self.assertEqual(*(encode(TEXT, "--flush-bytes", "4K") for _ in range(2)))
        self.assertNotEqual(*(encode(b"", "--flush-interval", "9") for _ in range(2)))

    def test_a_signal_finishes_the_file_with_all_that_was_sent(self):
        for number, flags in ((signal.SIGTERM, ["--flush-interval", AN_HOUR]),
                              (signal.SIGINT, ["--flush-bytes", "1M"]),
                              (signal.SIGTERM, ["--append"])):
            writer = self.start_writer(*flags)
            writer.send_signal(signal.SIGSTOP)  # So that the text is still in the pipe.
            writer.stdin.write(TEXT[:4000])
            writer.send_signal(number)
            writer.send_signal(signal.SIGCONT)
            self.assert_ends(writer, 0)
            self.assertEqual(decode(self.read("log")), TEXT[:4000])
            os.remove(self.folder / "log")

    def test_a_signal_does_not_pass_off_part_of_a_file_as_all(self):
        self.write("a", TEXT)
        writer = self.start_writer("--append", "--rm", "-", "a")
        writer.terminate()
        self.assert_ends(writer, 1, b"a: interrupted")
        self.assertEqual((self.names(), decode(self.read("log"))), (["a", "log"], b""))


class Appending(LiveTest):
    def test_append_creates_and_continues(self):
        self.write("a", TEXT)
        self.call("rax-enc", "--append", "-o", "log", input=b"first\n")
        before = self.read("log")
        self.call("rax-enc", "--append", "-o", "log", "--rm", "a", "-", input=b"last\n")
        self.assertTrue(self.read("log").startswith(before))
        self.assertEqual(decode(self.read("log")), b"first\n" + TEXT + b"last\n")
        self.assertEqual(self.names(), ["log"])

    def test_append_after_a_kill_says_what_it_dropped(self):
        writer = self.start_writer("--append", "--flush-interval", "1")
        self.send(writer, b"one\n")
        kept = len(self.read("log"))
        self.send(writer, b"torn\n")
        writer.kill()
        writer.wait()
        os.truncate(self.folder / "log", kept + 9)
        result = self.call("rax-enc", "--append", "-o", "log", input=b"two\n")
        self.assertIn(b"torn tail of 9 bytes at offset %d" % kept, result.stderr)
        self.assertEqual(decode(self.read("log")), b"one\ntwo\n")

    def test_a_second_writer_is_locked_out(self):
        for first in ([], ["--append"]):
            writer = self.start_writer("--flush-interval", "1", *first)
            self.send(writer, b"mine\n")
            for second in (["--append"], ["-f"], ["-f", "--flush-bytes", "1"]):
                result = self.call("rax-enc", "-o", "log", *second, input=b"theirs\n", status=1)
                self.assertIn(b"another writer", result.stderr)
            writer.communicate()
            self.assertEqual(decode(self.read("log")), b"mine\n")
            os.remove(self.folder / "log")

    def test_append_leaves_other_files_alone(self):
        for content in (TEXT, b"short"):
            self.write("log", content)
            self.call("rax-enc", "--append", "-o", "log", input=b"more", status=1)
            self.assertEqual(self.read("log"), content)

    def test_a_failed_append_of_a_file_is_taken_back(self):
        before = encode(b"first\n")
        self.write("log", before)
        self.write("a", texts.noise(20000))
        result = self.call("rax-enc", "--append", "--flush-bytes", "1K", "-o", "log", "a", status=1,
                           preexec_fn=limit_files_to(9000))
        self.assertRegex(result.stderr, b"log: .*File too large")
        self.assertEqual(self.read("log"), before)


class Following(LiveTest):
    def follow(self, *flags):
        return self.start("rax-dec", "--follow", *flags, "log")

    def follow_a_dead_writer(self):
        writer = self.start_writer("--flush-interval", "1")
        self.send(writer, b"one\n")
        writer.kill()
        writer.wait()
        follower = self.follow()
        self.assertEqual(receive(follower.stdout, 4), b"one\n")
        return follower

    def test_from_an_empty_file_to_its_end(self):
        self.write("log", b"")
        follower = self.follow()
        writer = self.start_writer("--append", "--flush-interval", "1")
        for piece in (TEXT[:1], TEXT[1:9000], TEXT[9000:]):
            writer.stdin.write(piece)
            self.assertEqual(receive(follower.stdout, len(piece)), piece)
        writer.terminate()
        self.assert_ends(follower, 0)
        self.assertEqual(follower.stdout.read(), b"")

    def test_from_a_range_or_a_line(self):
        writer = self.start_writer("--flush-interval", "1")
        self.send(writer, b"1\n2\n3")
        cases = [("--range=2:", b"2\n3", b"3\n4\n5\n"), ("--range=-1:4", b"3", b"3\n4"),
                 ("--range=7:", b"", b"4\n5\n"), ("--lines=-2:", b"2\n3", b"3\n4\n5\n"),
                 ("--lines=3:4", b"3", b"3\n4\n"), ("--lines=4:", b"", b"4\n5\n"),
                 ("--lines=5:5", b"", b"5\n"), ("--range=0:1", b"1", b"")]
        followers = [self.follow(flag) for flag, _, _ in cases]
        for follower, (flag, early, _) in zip(followers, cases):
            self.assertEqual(receive(follower.stdout, len(early)), early, flag)
        self.send(writer, b"3\n4\n5\n")
        self.assert_ends(followers[4], 0)  # Its lines are complete, though the file is not.
        writer.stdin.close()
        for follower, (flag, _, late) in zip(followers, cases):
            self.assert_ends(follower, 0)
            self.assertEqual(follower.stdout.read(), late, flag)

    def test_a_finished_file_and_a_pipe(self):
        data = encode(b"one\ntwo\n")
        self.assertEqual(run("rax-dec", "--follow", self.write("log", data)).stdout, b"one\ntwo\n")
        self.assertEqual(decode(data, "--follow", "--lines", "2:"), b"two\n")

    def test_a_finished_file_that_a_writer_is_continuing(self):
        self.write("log", encode(b"one\n"))
        writer = self.start_writer("--append")
        with open(self.folder / "log", "r+b") as file:
            query = struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, 0, 0)
            wait_until(lambda: fcntl.fcntl(file, fcntl.F_OFD_GETLK, query)[0] != fcntl.F_UNLCK)
        follower = self.follow()
        self.assertEqual(receive(follower.stdout, 4), b"one\n")
        writer.communicate(b"two\n")
        self.assert_ends(follower, 0)
        self.assertEqual(follower.stdout.read(), b"two\n")

    def test_across_a_crash_and_an_append(self):
        follower = self.follow_a_dead_writer()
        with open(self.folder / "log", "ab") as file:
            file.write(b"\xf2")
        self.call("rax-enc", "--append", "-o", "log", input=b"two\n")
        self.assert_ends(follower, 0)
        self.assertEqual(follower.stdout.read(), b"two\n")

    def test_replacement_is_noticed(self):
        follower = self.follow_a_dead_writer()
        self.call("rax-enc", "-f", "-o", "log", input=b"other\n")
        self.assert_ends(follower, 1, b"replaced")

    def test_shrinking_is_noticed(self):
        follower = self.follow_a_dead_writer()
        os.truncate(self.folder / "log", 20)
        self.assert_ends(follower, 1, b"shrank")

    def test_a_rotated_log_is_followed_to_its_end(self):
        writer = self.start_writer("--flush-interval", "1")
        follower = self.follow()
        writer.stdin.write(b"one\n")
        self.assertEqual(receive(follower.stdout, 4), b"one\n")
        os.rename(self.folder / "log", self.folder / "older")
        self.write("log", b"")
        time.sleep(0.1)
        writer.communicate(b"two\n")
        self.assert_ends(follower, 0)
        self.assertEqual(follower.stdout.read(), b"two\n")

    def test_an_idle_follower_ends_with_its_reader(self):
        follower = self.follow_a_dead_writer()
        follower.stdout.close()
        self.assert_ends(follower, -signal.SIGPIPE)
