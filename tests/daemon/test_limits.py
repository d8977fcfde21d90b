"""Each limit has its refusal, and slow clients do not keep others waiting."""

import resource
import select
import socket

from support import programs, raxd, texts

FILE = "/v1/files/f"
CHUNKED = {"Transfer-Encoding": "chunked"}
LARGE = texts.noise(5 << 20)


class Limits(raxd.ServerTest):
    def test_a_client_may_send_everything_before_it_reads(self):
        server = self.serve()
        text = LARGE * 4
        encoded = self.expect(server.ask("POST", "/v1/encode?codec=stored", text), 200).body
        self.expect(server.ask("POST", "/v1/decode", encoded), 200, text)
        damaged = encoded[:-100_000] + b"?" + encoded[-99_999:]
        self.expect_error(server.ask("POST", "/v1/decode", damaged), 422, "offset")
        server.await_metric("raxd_spool_bytes", 0)

    def test_body_size(self):
        server = self.serve("--max-body", "1K")
        self.expect(server.ask("PUT", FILE, LARGE[:1024]), 201)
        self.expect_error(server.ask("PUT", FILE, LARGE[:1025]), 413, "--max-body")
        self.expect_error(server.ask("PUT", FILE, LARGE * 4), 413)
        unsent = self.begin(server, "PUT", FILE, {"Content-Length": 2000, "Expect": "100-continue"})
        self.assertEqual(unsent.recv(12), b"HTTP/1.1 413")
        endless = self.begin(server, "POST", FILE, CHUNKED, raxd.chunk(LARGE * 4))
        self.expect_error(raxd.read_reply(endless), 413, "--max-body")
        self.expect_file("f", LARGE[:1024])

    def test_decoded_size_spool_and_memory(self):
        server = self.serve("--max-decoded", "100K", "--max-spool", "1M")
        self.expect(server.ask("POST", "/v1/decode", programs.encode(bytes(102_400))), 200)
        self.expect_error(server.ask("POST", "/v1/decode", programs.encode(bytes(102_401))), 413,
                          "--max-decoded")
        self.expect_error(server.ask("POST", FILE, LARGE), 413, "--max-spool")
        server.await_metric("raxd_spool_bytes", 0)
        self.begin(server, "POST", FILE, CHUNKED, raxd.chunk(LARGE[:900_000]))
        programs.wait_until(lambda: server.metric("raxd_spool_bytes") > 600_000)
        self.expect_error(server.ask("POST", FILE, LARGE[:500_000]), 503, "--max-spool")
        bomb = programs.encode(bytes(4 << 20), "--codec", "lzw")
        self.expect_error(self.serve("--max-memory", "1M").ask("POST", "/v1/decode", bomb), 413)

    def test_open_files_share_one_cache(self):
        data = programs.encode(LARGE[:1 << 20], "--codec", "stored")
        server = self.serve("--cache-size", "1M", "--max-open", "4")
        for number in range(8):
            self.write(f"root/{number}.rax", data)
            self.expect(server.ask("GET", f"/v1/files/{number}?range=0:900000"), 200,
                        LARGE[:900_000])
        self.assertEqual(server.metric("raxd_open_files"), 4)
        programs.wait_until(lambda: server.metric("raxd_read_memory_bytes") < 1.5 * (1 << 20))

    def test_connections(self):
        server = self.serve("--max-connections", "2")
        held = [self.begin(server, "GET", "/healthz") for _ in range(2)]
        for connection in held:
            self.expect(raxd.read_reply(connection), 200)
        reply = self.expect_error(server.ask("PUT", FILE, LARGE), 503, "--max-connections")
        self.assertEqual(reply.fields["retry-after"], "1")
        held[0].close()
        programs.wait_until(lambda: server.ask("GET", "/healthz").status == 200)

    def test_silence_and_trickles_time_out(self):
        server = self.serve("--idle-timeout", "0.3")
        silent = self.enterContext(server.connect())
        slow_head = self.enterContext(server.connect())
        slow_head.sendall(raxd.head("GET", FILE)[:-2])
        slow_body = self.begin(server, "PUT", FILE, {"Content-Length": 10**6})
        for connection in (slow_head, slow_body):
            programs.wait_until(lambda: self.trickle(connection))
            self.expect_error(raxd.read_reply(connection), 408, "--idle-timeout")
        self.assertEqual(silent.recv(1), b"")

    @staticmethod
    def trickle(connection):
        try:
            connection.send(b"x")
        except ConnectionError:
            pass
        return select.select([connection], [], [], 0.05)[0]

    def stall_an_encoder(self, server):
        stalled = self.begin(server, "PUT", "/v1/files/slow?codec=stored", CHUNKED,
                             raxd.chunk(LARGE))
        server.await_metric("raxd_encoders", 1)
        return stalled

    def test_a_stalled_upload_makes_way_and_still_succeeds(self):
        server = self.serve("--max-encoders", "1", "--queue-timeout", "100")
        stalled = self.stall_an_encoder(server)
        self.expect(server.ask("PUT", FILE, b"quick"), 201)
        stalled.sendall(raxd.chunk(b"the rest") + raxd.chunk(b""))
        self.expect(raxd.read_reply(stalled), 201)
        self.expect_file("slow", LARGE + b"the rest")

    def test_500_idle_or_slow_clients(self):
        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self.store("big", LARGE, "--codec", "stored")
        server = self.serve("--drain-timeout", "0.001", listen=f"unix:{self.folder}/socket")
        for number in range(100):
            self.enterContext(server.connect())
            self.enterContext(server.connect()).sendall(b"GET /v1/fi")
            self.begin(server, ("PUT", "POST")[number % 2], FILE, CHUNKED, raxd.chunk(b"slow"))
            self.begin(server, "GET", "/v1/files/big").recv(1, socket.MSG_PEEK)
            self.begin(server, "GET", "/v1/files/big?follow=forever&range=-0")
        server.await_metric("raxd_connections", 501)
        self.expect(server.ask("PUT", FILE, b"put"), 201)
        self.expect(server.ask("POST", FILE, b", appended"), 200)
        self.expect(server.ask("GET", FILE), 200, b"put, appended")
        self.expect(server.ask("GET", "/v1/files/big"), 200, LARGE)
        server.await_metric("raxd_connections", 501)
        server.stop()
        self.expect_file("f", b"put, appended")
