"""SIGTERM and SIGKILL."""

import http.client
import os
import random
import signal
import threading
import time

from support import programs, raxd, texts

FILE = "/v1/files/f"
FILLING = texts.log(300_000)


def is_refused(server):
    try:
        server.connect().close()
    except OSError:
        return True
    return False


class Stopping(raxd.ServerTest):
    def test_sigterm_drains_and_finishes(self):
        server = self.serve("--finish-after", "100", "--drain-timeout", "100")
        server.ask("POST", FILE, b"one ")
        idle = self.begin(server, "GET", "/healthz")
        raxd.read_reply(idle)
        follower = self.begin(server, "GET", FILE + "?follow=1")
        upload = self.begin(server, "POST", FILE, {"Content-Length": 3}, b"tw")
        server.await_metric("raxd_received_bytes_total", 6)
        server.process.send_signal(signal.SIGTERM)
        programs.wait_until(lambda: is_refused(server))
        self.assertEqual(idle.recv(1), b"")
        self.expect(raxd.read_reply(follower), 200, b"one ")
        upload.sendall(b"o")
        self.assertEqual(self.expect(raxd.read_reply(upload), 200).fields["connection"], "close")
        server.wait()
        self.expect_file("f", b"one two")

    def test_a_second_signal_ends_the_drain(self):
        server = self.serve("--drain-timeout", "1000", "--idle-timeout", "1000")
        server.ask("POST", FILE, b"kept")
        self.begin(server, "POST", FILE, {"Content-Length": 9}, b"lost")
        server.await_metric("raxd_received_bytes_total", 8)
        server.process.send_signal(signal.SIGINT)
        programs.wait_until(lambda: is_refused(server))
        server.stop()
        self.expect_file("f", b"kept")

    def test_a_restart_finishes_only_its_own_files(self):
        server = self.serve("--finish-after", "100")
        server.ask("POST", "/v1/files/a/log", b"acknowledged")
        held = self.begin(server, "GET", "/healthz")
        raxd.read_reply(held)
        server.kill()
        self.write("root/a/.raxd-draft-0123456789abcdef", b"left by a crash")
        half_copied = programs.encode(FILLING, "--codec", "stored", "--flush-bytes", "1K")[:-5000]
        self.write("root/copy.rax", half_copied)
        reader = self.serve(writable=False)
        self.expect(reader.ask("GET", "/v1/files/a/log"), 200, b"acknowledged")
        self.serve(listen=server.address.removeprefix("http://"))
        self.expect_file("a/log", b"acknowledged")
        self.assertEqual(os.listdir(server.root / "a"), ["log.rax"])
        self.assertEqual(self.read("root/copy.rax"), half_copied)


class Client(threading.Thread):
    """Writes numbered bodies to one file until the server dies."""

    def __init__(self, server, method, name, seed):
        super().__init__()
        self.server, self.method, self.name, self.seed = server, method, name, seed
        self.acknowledged = []
        self.in_flight = None
        self.failure = None

    def make_body(self, rng):
        size = rng.choice([0, 30, 30, 30, 500, 500, 5000, 5000, 20_000, 270_000])
        return b"<%s %d %s>" % (self.seed.encode(), len(self.acknowledged), FILLING[:size])

    def run(self):
        rng = random.Random(self.seed)
        try:
            while not self.failure:
                body = self.in_flight = self.make_body(rng)
                codec = "stored" if len(body) > 100_000 else "auto"
                reply = self.server.ask(self.method, f"/v1/files/{self.name}?codec={codec}", body)
                if reply.status in (200, 201):
                    self.acknowledged.append((reply.json()["offset"], body))
                else:
                    self.failure = reply
        except (OSError, http.client.HTTPException):
            pass


class Killing(raxd.ServerTest):
    def fetch(self, server, name):
        reply = server.ask("GET", f"/v1/files/{name}")
        self.assertIn(reply.status, (200, 404), reply.body)
        return reply.body if reply.status == 200 else b""

    def check_appends(self, text, before, clients):
        """The text is the old one, then each acknowledged body where its reply said, and whole
        bodies that were in flight."""
        self.assertTrue(text.startswith(before))
        placed = dict(pair for client in clients for pair in client.acknowledged)
        in_flight = {client.in_flight for client in clients}
        at = len(before)
        while at < len(text):
            body = placed.pop(at, None)
            if body is None:
                body = text[at:text.index(b">", at) + 1]
                in_flight.remove(body)
            self.assertTrue(text.startswith(body, at))
            at += len(body)
        self.assertEqual(placed, {})

    def test_100_kills(self):
        flags = ["--finish-after", "0.005", "--threads", "2"]
        address = f"unix:{self.folder}/socket"
        server = self.serve(*flags, listen=address)
        log = whole = b""
        appends = 0
        for seed in range(100):
            rng = random.Random(seed)
            name = f"log{seed // 5}"
            log = log if seed % 5 else b""
            appenders = [Client(server, "POST", name, f"{seed}.{number}") for number in range(3)]
            replacer = Client(server, "PUT", "whole", f"{seed}")
            clients = [*appenders, replacer]
            for client in clients:
                client.start()
            wanted = rng.randrange(8)
            programs.wait_until(lambda: any(client.failure for client in clients) or
                                sum(len(client.acknowledged) for client in clients) >= wanted)
            time.sleep(rng.random() / 200)
            server.kill()
            for client in clients:
                client.join()
                self.assertIsNone(client.failure)
            self.assertEqual(server.process.returncode, -signal.SIGKILL, server.log())
            server = self.serve(*flags, listen=address)
            before, log = log, self.fetch(server, name)
            self.check_appends(log, before, appenders)
            last = replacer.acknowledged[-1][1] if replacer.acknowledged else whole
            whole = self.fetch(server, "whole")
            self.assertTrue(whole in (last, replacer.in_flight), seed)
            appends += sum(len(client.acknowledged) for client in appenders)
            self.assertEqual([entry for entry in os.listdir(server.root) if entry[0] == "."], [])
        self.assertGreater(appends, 100)
        for path in server.root.iterdir():
            programs.run("rax-inspect", path)
