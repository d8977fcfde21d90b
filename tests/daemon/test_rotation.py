"""A file is emptied or renamed under raxd, as logrotate does."""

import http.client
import os
import signal
from concurrent.futures import ThreadPoolExecutor

from support import programs, raxd, texts

FILE = "/v1/files/f"
OLD = b"an old line\n" * 50


def live_file(text):
    """An unfinished file, as a writer leaves it."""
    return programs.encode(text, "--codec", "stored", "--flush-bytes", "100")[:-1]


class Rotation(raxd.ServerTest):
    def setUp(self):
        super().setUp()
        self.server = self.serve("--finish-after", "100", listen=f"unix:{self.folder}/socket")
        self.path = self.store("f", b"")
        self.append(OLD)

    def append(self, text):
        reply = self.server.ask("POST", FILE, text)
        self.assertIn(reply.status, (200, 201), reply.body)
        return reply.json()["offset"]

    def expect_text(self, text):
        return self.expect(self.server.ask("GET", FILE), 200, text)

    def expect_cut_off(self, response):
        with self.assertRaises(http.client.IncompleteRead) as caught:
            response.read()
        self.assertEqual(caught.exception.partial, b"")

    def test_an_emptied_file_is_empty_and_starts_anew(self):
        for finished in (False, True):
            if finished:
                self.append(b"")
            etag = self.expect_text(OLD).fields["etag"]
            os.truncate(self.path, 0)
            self.expect_error(self.server.ask("POST", FILE, b"x", {"If-Match": etag}), 412)
            self.assertNotEqual(self.expect_text(b"").fields["etag"], etag)
            self.expect(self.server.ask("GET", FILE + "?lines=-1"), 200, b"")
            self.assertEqual(self.server.ask("GET", "/v1/files").json()["files"][0]["size"], 0)
            self.assertEqual(self.append(OLD), 0)
        self.server.stop()
        self.expect_file("f", OLD)

    def test_emptied_between_the_check_and_the_write(self):
        with self.hold(self.server, "write", self.path) as reached:
            append = self.begin_write(self.server, "POST", FILE, OLD + b"new")
            reached()
            os.truncate(self.path, 0)
        self.assertEqual(self.expect(raxd.read_reply(append), 200).json()["offset"], 0)
        self.expect_text(OLD + b"new")
        self.append(b"")
        self.expect_file("f", OLD + b"new")

    def test_emptied_when_part_of_an_append_is_in(self):
        text = texts.noise(300_000) * 20
        with self.hold(self.server, "write", self.path, first=5):
            append = self.begin_write(self.server, "POST", FILE + "?codec=stored", text)
            programs.wait_until(lambda: self.path.stat().st_size > 10_000)
            self.expect_text(OLD)
            os.truncate(self.path, 0)
            read = self.begin(self.server, "GET", FILE + "?range=0:100")
        self.assertIn(self.expect(raxd.read_reply(read), 200).body, (b"", text[:100]))
        self.assertEqual(self.expect(raxd.read_reply(append), 200).json()["offset"], 0)
        self.append(b"")
        self.expect_file("f", text)

    def test_renamed_and_created_anew_during_an_append(self):
        self.path.rename(self.folder / "rotated")
        with self.hold(self.server, "linkat") as reached:
            append = self.begin_write(self.server, "POST", FILE, b"new")
            reached()
            self.path.touch()
        self.expect(raxd.read_reply(append), 200)
        self.expect_text(b"new")
        self.assertEqual(programs.decode(self.read("rotated")), OLD)

    def test_a_failed_append_does_not_extend_an_emptied_file(self):
        with self.inject(self.server, "fsync:error=EIO:delay_enter=300ms:when=1") as reached:
            append = self.begin_write(self.server, "POST", FILE, b"withdrawn")
            reached()
            os.truncate(self.path, 0)
            self.expect_error(raxd.read_reply(append), 500)
        self.assertEqual(self.append(b"new"), 0)
        self.expect_text(b"new")

    def test_emptied_and_outgrown_between_two_looks(self):
        """Another program writes. The texts differ at their start, or only later."""
        for text in (OLD.upper() * 2, OLD[:300] + OLD.upper() * 2):
            self.server.ask("DELETE", FILE)
            self.path.write_bytes(live_file(OLD))
            os.setxattr(self.path, "user.raxd.open", b"1")
            self.expect_text(OLD)
            follower = self.follow(self.server, FILE + "?follow=forever")
            self.assertEqual(follower.read(len(OLD)), OLD)
            self.server.process.send_signal(signal.SIGSTOP)
            self.path.write_bytes(live_file(text))
            self.server.process.send_signal(signal.SIGCONT)
            self.expect_text(text)
            self.expect_cut_off(follower)

    def test_a_follower_is_cut_off_and_can_start_again(self):
        for rotate in (lambda: os.truncate(self.path, 0),
                       lambda: self.path.rename(self.folder / "rotated")):
            follower = self.follow(self.server, FILE + "?follow=1&range=-0")
            rotate()
            self.append(OLD * 3)
            self.expect_cut_off(follower)
        os.truncate(self.path, 0)
        follower = self.follow(self.server, FILE + "?follow=1")
        self.append(b"new")
        self.append(b"")
        self.assertEqual(follower.read(), b"new")

    def test_a_download_never_mixes_two_texts(self):
        """The two files have the same layout, so the new one's records pass their checks."""
        old = texts.noise(300_000) * 20
        new = programs.encode(old[:1000] + old[:999:-1], "--codec", "stored")
        for query in ("", "?range=1", "?follow=1"):
            self.store("f", old, "--codec", "stored")
            download = self.follow(self.server, FILE + query)
            self.path.write_bytes(new)
            with self.assertRaises(http.client.IncompleteRead) as caught:
                download.read()
            self.assertTrue(old.startswith(caught.exception.partial, query == "?range=1"))

    def test_a_download_outlives_an_append(self):
        """Also one that cuts off a torn tail."""
        text = texts.noise(300_000) * 5
        for cut in (0, 1):
            self.server.ask("DELETE", FILE)
            whole = programs.encode(text, "--codec", "stored")
            self.path.write_bytes(whole[:len(whole) - cut])
            os.setxattr(self.path, "user.raxd.open", b"1")
            download = self.follow(self.server, FILE)
            self.append(OLD)
            self.assert_same(download.read(), text)

    def test_rotations_under_a_steady_stream(self):
        """Renaming loses nothing. Emptying loses only what was written since the copy."""
        lines, may_be_lost, rotating = [], set(), True

        def write():
            while rotating:
                self.append(line := b"%d\n" % len(lines))
                lines.append(line)

        def read():
            while rotating:
                reply = self.server.ask("GET", FILE)
                self.assertIn(reply.status, (200, 404), reply.body)
                numbers = list(map(int, reply.body.split())) if reply.status == 200 else []
                self.assertEqual(numbers[1:], [number + 1 for number in numbers[:-1]])

        self.server.ask("DELETE", FILE)
        with ThreadPoolExecutor() as pool:
            clients = [pool.submit(write), pool.submit(read)]
            try:
                for number in range(20):
                    wanted = len(lines) + 3
                    programs.wait_until(lambda: len(lines) >= wanted or clients[0].done())
                    if number % 2:
                        self.path.rename(self.folder / f"{number}.old")
                    else:
                        first = len(lines)
                        self.write(f"{number}.old", self.path.read_bytes())
                        os.truncate(self.path, 0)
                        may_be_lost.update(range(first, len(lines) + 1))
            finally:
                rotating = False
            for client in clients:
                client.result()
        self.append(b"")
        paths = [*(self.folder / f"{number}.old" for number in range(20)), self.path]
        kept = list(map(int, programs.run("rax-dec", "-c", "--unfinished", *paths).stdout.split()))
        self.assertEqual(kept, sorted(set(kept)))
        self.assertLessEqual(set(range(len(lines))) - set(kept), may_be_lost)
