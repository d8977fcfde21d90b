"""Each cause of a 503. The request changes nothing, and succeeds once the cause is gone.

test_limits.py has --max-connections and --max-spool, and faults/test_daemon.py a lack of memory."""

import resource
import signal

from support import programs, raxd, texts

FILE = "/v1/files/f"
SPOOLED = texts.noise(300_000)


class Unavailable(raxd.ServerTest):
    def setUp(self):
        super().setUp()
        self.path = self.store("f", b"old")

    def expect_503(self, reply, cause):
        self.assertEqual(self.expect_error(reply, 503, cause).fields["retry-after"], "1")
        self.expect_file("f", b"old")

    def test_encoders(self):
        server = self.serve("--max-encoders", "1", "--queue-timeout", "0.01")
        with self.hold(server, "fsync") as reached:
            busy = self.begin_write(server, "POST", "/v1/files/other?codec=stored", SPOOLED)
            reached()
            for method, target, body in (("PUT", FILE, b"x"), ("POST", "/v1/encode", b"x"),
                                         ("POST", FILE, SPOOLED)):
                self.expect_503(server.ask(method, target, body), "--max-encoders")
        self.expect(raxd.read_reply(busy), 201)
        self.expect(server.ask("PUT", FILE, b"x"), 200)

    def test_a_tar_that_stalls_while_others_wait(self):
        server = self.serve("--max-encoders", "1", "--queue-timeout", "100")
        stalled = self.begin(server, "PUT", FILE + "?tar=1&codec=stored",
                             {"Transfer-Encoding": "chunked"}, raxd.chunk(bytes(5 << 20)))
        server.await_metric("raxd_encoders", 1)
        self.expect(server.ask("POST", "/v1/encode", b"x"), 200)
        stalled.sendall(raxd.chunk(b""))
        self.expect_503(raxd.read_reply(stalled), "too slowly")

    def test_decoders(self):
        server = self.serve("--max-decoders", "1", "--queue-timeout", "0.01")
        small = programs.encode(b"text")
        # The text is large enough for a spool file, which is opened while it is decoded.
        with self.hold(server, "openat", self.folder) as reached:
            busy = self.begin_write(server, "POST", "/v1/decode", programs.encode(bytes(300_000)))
            reached()
            self.expect_503(server.ask("POST", "/v1/decode", small), "--max-decoders")
        self.expect(raxd.read_reply(busy), 200, bytes(300_000))
        self.expect(server.ask("POST", "/v1/decode", small), 200, b"text")

    def test_writers(self):
        server = self.serve("--max-writers", "1", "--queue-timeout", "0.01")
        with self.hold(server, "fsync") as reached:
            busy = self.begin_write(server, "POST", "/v1/files/other", b"x")
            reached()
            self.expect_503(server.ask("POST", FILE, b"x"), "--max-writers")
        self.expect(raxd.read_reply(busy), 201)
        self.expect(server.ask("POST", FILE, b"x"), 200)

    def test_memory_for_reading(self):
        self.store("large", texts.log(300_000), "--codec", "lzw")
        server = self.serve("--max-memory", "16K")
        for query in ("", "?range=200000:1", "?follow=1"):
            self.expect_503(server.ask("GET", "/v1/files/large" + query), "memory")
        self.expect(self.serve().ask("GET", "/v1/files/large"), 200)

    def test_descriptors(self):
        server = self.serve()
        connection = self.begin(server, "GET", "/healthz")
        raxd.read_reply(connection)
        limits = resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        for method in ("GET", "PUT", "POST", "DELETE"):
            connection.sendall(raxd.head(method, FILE))
            self.expect_503(raxd.read_reply(connection), "Too many open files")
        resource.prlimit(server.process.pid, resource.RLIMIT_NOFILE, limits)
        self.expect(server.ask("GET", FILE), 200, b"old")

    def test_stopping(self):
        """What has begun to commit still gets its 2xx."""
        server = self.serve("--drain-timeout", "0.001")
        with self.hold(server, "fsync", self.path) as reached:
            first = self.begin_write(server, "POST", FILE, b" and new")
            reached()
            late = self.begin_write(server, "POST", FILE, SPOOLED)
            unfinished = self.begin(server, "PUT", FILE, {"Content-Length": 2}, b"x")
            server.await_metric("raxd_spool_bytes", len(SPOOLED))
            server.await_metric("raxd_received_bytes_total", len(SPOOLED) + 9)
            server.process.send_signal(signal.SIGTERM)
            self.assertEqual(unfinished.recv(1), b"")
        self.expect(raxd.read_reply(first), 200)
        self.expect_error(raxd.read_reply(late), 503, "stopping")
        server.wait()
        self.expect_file("f", b"old and new")
