"""A malformed request is refused before any effect, and an odd but legal one is served."""

import json

from support import raxd

HEAD_MAX = 32768
HOST = b"Host: localhost\r\n"
PUT = b"PUT /v1/files/f HTTP/1.1\r\n" + HOST
CHUNKED = PUT + b"Transfer-Encoding: chunked\r\n\r\n"
SIZED = b"Content-Length: 3\r\n\r\nnew"
CHUNKS = b"3\r\nnew\r\n0\r\n\r\n"
DELETE = b"DELETE /v1/files/f HTTP/1.1\r\n" + HOST + b"\r\n"
HEALTH = b"GET /healthz HTTP/1.1\r\n" + HOST + b"\r\n"


def padded(start, size, end):
    """A request whose head has `size` bytes."""
    room = size - len(start) - len(b"X: \r\n") - (end.index(b"\r\n\r\n") + 4)
    return start + b"X: " + b"0" * room + b"\r\n" + end


class Syntax(raxd.ServerTest):
    def setUp(self):
        super().setUp()
        self.store("f", b"old")
        self.server = self.serve(listen=f"unix:{self.folder}/socket")

    def refused(self, request, status=400):
        """Nor is anything after it taken for a request, though one before it is answered."""
        before = self.server.files()
        replies = self.server.exchange(HEALTH + request + DELETE)
        self.assertEqual(raxd.statuses(replies), [200, status], request[:200])
        self.assertEqual(json.loads(replies.rpartition(b"\r\n\r\n")[2])["status"], status)
        self.assertEqual(self.server.files(), before, request[:200])

    def served(self, *pieces):
        self.store("f", b"old")
        replies = self.server.exchange(*pieces, raxd.head("GET", "/v1/files/f"))
        self.assertEqual(raxd.statuses(replies), [200, 200], pieces[0][:200])
        self.assertTrue(replies.endswith(b"\r\n\r\nnew"), pieces[0][:200])

    def test_folded_fields(self):
        for fold in (b"\r\n ", b"\r\n\t", b"\n "):
            for field in (b'If-Match: "x",~"y"', b"If-None-Match:~*", b"X: a~b", b"X: a~",
                          b'If-Mat: "x"~ch', b"Content-Type: a~b", b"Connection: a,~close"):
                self.refused(PUT + field.replace(b"~", fold) + b"\r\n" + SIZED)
            self.refused(PUT + b"Content-Length:" + fold + b"3\r\n\r\nnew")
            self.refused(PUT + b"Transfer-Encoding:" + fold + b"chunked\r\n\r\n" + CHUNKS)
            self.refused(PUT.replace(b"\r\nHost", fold + b"Host") + SIZED)
            self.refused(CHUNKED + b"3\r\nnew\r\n0\r\nX: a" + fold + b"b\r\n\r\n")

    def test_a_control_character_anywhere(self):
        request = (b"PUT /v1/files/f?level=1 HTTP/1.1\r\n" + HOST + b"X:\r\n" +
                   b'Transfer-Encoding: chunked\r\n\r\n3;a="b"\r\nnew\r\n0\r\nY: z\r\n\r\n')
        self.served(request)
        for at in range(len(request)):
            for byte in (b"\0", b"\r", b"\x7f"):
                self.refused(request[:at] + byte + request[at:])

    def test_request_lines(self):
        for line in (b"DELETE /v1/files/f", b"DELETE /v1/files/f x HTTP/1.1", b"DELETE HTTP/1.1",
                     b"DELETE\t/v1/files/f HTTP/1.1", b"DELETE /v1/files/f\tHTTP/1.1",
                     b" DELETE /v1/files/f HTTP/1.1", b"POST /v1/files/f RTSP/1.0", b"DELETE",
                     b"DELETE /v1/files/f http/1.1", b"DELETE /v1/files/f HTTP/1.10",
                     b"DELETE/v1/files/f HTTP/1.1", b"DELETE v1/files/f HTTP/1.1", b" HTTP/1.1"):
            self.refused(line + b"\r\n" + HOST + b"\r\n")
        for version in (b"2.0", b"0.9"):
            self.refused(DELETE.replace(b"1.1", version), 505)
        for method in ("delete", "BREW", "CONNECT", "PRI", "DELETED"):
            self.expect_error(self.server.ask(method, "/v1/files/f"), 405)

    def test_fields(self):
        for field in (b"X : a", b"X\t: a", b": a", b"no colon", b"X(: a", b"\xc3\xa9: a",
                      b'If-Match : "x"', b"Host: localhost"):
            self.refused(PUT + field + b"\r\n" + SIZED)

    def test_lengths_and_codings(self):
        for length in (b"", b"+3", b"-3", b"0x3", b"3,3", b"3 3", b"3.0", b"3K", b"3;", b"\xb3",
                       b"3\r\nContent-Length: 3", b"18446744073709551619"):
            self.refused(PUT + b"Content-Length: " + length + b"\r\n\r\nnew")
        self.refused(PUT + b"Content-Length: 18446744073709551615\r\n\r\nnew", 413)
        for coding, status in ((b"", 501), (b"identity", 501), (b"gzip, chunked", 501),
                               (b'"chunked"', 501), (b"chunked;q=1", 501), (b"chunked, gzip", 400),
                               (b"chunked\r\nTransfer-Encoding: chunked", 400),
                               (b"gzip\r\nTransfer-Encoding: chunked", 400),
                               (b"chunked\r\nContent-Length: 0", 400),
                               (b"\r\nContent-Length: 3", 400)):
            self.refused(PUT + b"Transfer-Encoding: " + coding + b"\r\n\r\n" + CHUNKS, status)
        self.refused(CHUNKED.replace(b"1.1", b"1.0") + CHUNKS)

    def test_chunks_and_trailers(self):
        for size in (b"", b";a", b" 3", b"+3", b"0x3", b"3 3", b"2", b"4", b"3;a\nb",
                     b"10000000000000003", b"3;" + b"0" * 40000):
            self.refused(CHUNKED + size + b"\r\nnew\r\n0\r\n\r\n")
        for body in (b"3\nnew\r\n0\r\n\r\n", b"3\r\nnew\n0\r\n\r\n", b"3\r\nnew \r\n0\r\n\r\n",
                     b"3\r\nnewxx0\r\n\r\n", b"3\r\nnew\r\n0\r\n\n", b"3\r\nnew\r\n0\r\n"):
            self.refused(CHUNKED + body)
        self.refused(CHUNKED + b"0\r\n" + b"X: 0123456789\r\n" * 3000 + b"\r\n", 431)
        self.refused(DELETE[:-2] + b"Transfer-Encoding: chunked\r\n\r\nx\r\n")
        for trailer in (b'If-Match: "x"', b"Content-Length: 3", b"Content-Encoding: gzip"):
            replies = self.server.exchange(CHUNKED + CHUNKS[:-2] + trailer + b"\r\n\r\n")
            self.assertEqual(raxd.statuses(replies), [400])
        self.expect_file("f", b"old")

    def test_a_request_that_is_cut_short(self):
        before = self.server.files()
        for request in (PUT + SIZED, CHUNKED + CHUNKS, DELETE):
            for size in range(len(request)):
                self.assertEqual(self.server.exchange(request[:size]), b"")
        self.assertEqual(self.server.files(), before)

    def test_heads_near_the_limit(self):
        for size in (*range(HEAD_MAX - 1000, HEAD_MAX, 111), HEAD_MAX):
            self.served(padded(PUT, size, SIZED))
        self.served(padded(PUT, HEAD_MAX, CHUNKED[len(PUT):] + CHUNKS))
        self.served(PUT + b"X:\r\n" * 8000 + SIZED)
        for size in (*range(HEAD_MAX + 1, HEAD_MAX + 30), 3 * HEAD_MAX):
            self.refused(padded(PUT, size, SIZED), 431)
        for query in (b"a" * HEAD_MAX, b"\xff" * (HEAD_MAX - 100)):
            self.refused(DELETE.replace(b"/f ", b"/f?" + query + b" "), 414)

    def test_odd_forms_that_are_served(self):
        for length in (b"3 ", b"3\t", b"\t 003 \t "):
            self.served(PUT + b"Content-Length:" + length + b"\r\n\r\nnew")
        self.served(PUT + b"transfer-encoding:\tChunked \t\r\n\r\n" + CHUNKS)
        for size in (b"003", b"3;a=b;c=d", b'3 ; a = "b\\"; c"', b"3;" + b"0" * 30000):
            self.served(CHUNKED + size + b"\r\nnew\r\n0;last\r\nX-Sum: 1\r\nY:\r\n\r\n")
        self.served(b"\r\n\n" + (PUT + SIZED).replace(b"\r\n", b"\n"))
        self.served(PUT.replace(b"1.1", b"1.2") + b"X: \xff\r\nEmpty:\r\n" + SIZED)
        self.served(PUT.replace(b"1.1", b"1.0") + b"Connection: keep-alive\r\n" + SIZED)
        self.served(PUT + b"Connection: Upgrade\r\nUpgrade: h2c\r\n" + SIZED)
        self.served(*(bytes([byte]) for byte in CHUNKED + CHUNKS))
        self.assertEqual(self.server.ask("PUT", "/v1/files/é", b"").json()["name"], "é")

    def test_every_pipelined_write_gets_its_reply(self):
        append = PUT.replace(b"PUT", b"POST") + SIZED
        last = append.replace(HOST, HOST + b"Connection: close\r\n")
        replies = self.server.exchange(append * 20 + last + append * 1000)
        self.assertEqual(raxd.statuses(replies), [200] * 21)
        self.expect(self.server.ask("GET", "/v1/files/f"), 200, b"old" + b"new" * 21)

    def test_stray_bytes_after_a_last_write_are_dropped(self):
        connection = self.begin(self.server, "DELETE", "/v1/files/f", {"Connection": "close"})
        self.expect(raxd.read_reply(connection), 204)
        self.assertEqual(connection.recv(1), b"")
        connection.sendall(PUT + SIZED)
        self.expect(self.server.ask("GET", "/v1/files/f"), 404)

    def test_a_refused_body_is_not_taken_for_a_request(self):
        fields = b"Content-Length: %d\r\n\r\n" % len(DELETE)
        self.refused(b"PUT /nowhere HTTP/1.1\r\n" + HOST + fields, 404)
        replies = self.server.exchange(HEALTH[:-2] + fields + DELETE + HEALTH)
        self.assertEqual(raxd.statuses(replies), [200, 200])
        self.expect_file("f", b"old")
