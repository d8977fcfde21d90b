"""Ranges, validators, lines, following, and files that change or are damaged."""

import email
import http.client
import os
import random
import socket

from support import programs, raxd, texts

TEXT = texts.prose(40_000)
LARGE = texts.noise(3_000_001)
FILE = "/v1/files/f"


class Reading(raxd.ServerTest):
    def setUp(self):
        super().setUp()
        self.path = self.store("f", TEXT)
        self.server = self.serve()

    def get(self, query="", **fields):
        return self.server.ask("GET", FILE + query, fields={
            name.replace("_", "-"): value for name, value in fields.items()})

    def etag(self):
        return self.server.ask("HEAD", FILE).fields["etag"]

    def test_random_ranges_on_one_connection(self):
        self.store("f", LARGE, "--codec", "stored")
        rng = random.Random(1)
        with self.server.connect() as connection:
            for length in [1, 256] * 30 + [16384, 16385, 262144, 262145, 1 << 20, 1 << 21, 1 << 22]:
                first = rng.randrange(len(LARGE) // 4)
                last = first + length - 1
                connection.sendall(raxd.head("GET", FILE, {"Range": f"bytes={first}-{last}"}))
                reply = self.expect(raxd.read_reply(connection), 206, LARGE[first:last + 1])
                self.assertEqual(reply.fields["content-range"],
                                 f"bytes {first}-{min(last, len(LARGE) - 1)}/{len(LARGE)}")

    def test_ranges_that_are_refused_or_ignored(self):
        reply = self.expect_error(self.get(Range=f"bytes={len(TEXT)}-"), 416)
        self.assertEqual(reply.fields["content-range"], f"bytes */{len(TEXT)}")
        for field in ("bytes=5-4", "lines=1-2", "bytes=0-,0-"):
            self.expect(self.get(Range=field), 200, TEXT)
        self.expect(self.server.ask("HEAD", FILE, fields={"Range": "bytes=0-0"}), 200)
        self.store("f", b"")
        self.expect(self.get(), 200, b"")
        self.expect_error(self.get(Range="bytes=0-"), 416)

    def test_several_ranges(self):
        self.store("f", LARGE, "--codec", "stored")
        reply = self.expect(self.get(Range="bytes=-3, 9000000-, 7-1100000,0-0"), 206)
        message = email.message_from_bytes(
            f"Content-Type: {reply.fields['content-type']}\r\n\r\n".encode() + reply.body)
        self.assertEqual(message.defects, [])
        spans = ["2999998-3000000", "7-1100000", "0-0"]
        self.assertEqual([part["Content-Range"] for part in message.get_payload()],
                         [f"bytes {span}/3000001" for span in spans])
        for part, text in zip(message.get_payload(), [LARGE[-3:], LARGE[7:1100001], LARGE[:1]]):
            self.assert_same(part.get_payload(decode=True), text)

    def test_conditions(self):
        os.utime(self.path, (784111777, 784111777))
        date, earlier = "Sun, 06 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 08:49:36 GMT"
        etag = self.etag()
        self.assertEqual(self.get().fields["last-modified"], date)
        self.assertEqual(self.expect(self.get(If_None_Match=etag), 304).fields["etag"], etag)
        self.expect(self.get(If_None_Match=f'"x"\r\nIf-None-Match: W/{etag}'), 304)
        self.expect(self.get(If_Modified_Since=date), 304)
        self.expect(self.get(If_Modified_Since=earlier), 200, TEXT)
        self.expect_error(self.get(If_Match='"x"'), 412)
        self.expect_error(self.get(If_Unmodified_Since=earlier), 412)
        for validator, status in {etag: 206, date: 206, '"x"': 200, f"W/{etag}": 200}.items():
            self.expect(self.get(Range="bytes=0-0", If_Range=validator), status)

    def test_etag_changes_exactly_with_the_text(self):
        first = self.etag()
        self.path.touch()
        self.assertEqual(self.etag(), first)
        self.store("f", TEXT.upper())
        self.assertNotEqual(self.expect(self.get(), 200, TEXT.upper()).fields["etag"], first)
        appended = self.server.ask("POST", FILE, b"more").fields["etag"]
        self.assertEqual(self.etag(), appended)
        self.assertNotEqual(self.server.ask("POST", FILE, b"more").fields["etag"], appended)
        last = self.etag()
        self.server.stop()
        self.server = self.serve()
        self.assertEqual(self.etag(), last)

    def test_files_changed_by_other_programs(self):
        for _ in range(20):
            self.expect(self.get(Range="bytes=-1"), 206, TEXT[-1:])
        programs.run("rax-enc", "--append", "-o", self.path, input=b"grown")
        self.expect(self.get(Range="bytes=-5"), 206, b"grown")
        self.store("g", b"replaced").rename(self.path)
        self.expect(self.get(), 200, b"replaced")
        self.path.unlink()
        self.expect_error(self.get(), 404)

    def test_a_download_outlives_its_file_and_a_stall(self):
        text = LARGE * 6
        self.store("f", text, "--codec", "stored")
        stalled = [self.follow(self.server, FILE) for _ in range(5)]
        self.expect(self.server.ask("PUT", FILE, b"new"), 200)
        self.expect(self.get(), 200, b"new")
        for response in stalled:
            self.assert_same(response.read(), text)

    def test_lines_are_those_of_rax_dec(self):
        for text in (texts.awkward(40_000) + b"no newline", b"a\n\n", b""):
            self.store("f", text)
            for span in ("1", "2:2", "5:3", "700:900", "-1", "-3:-2", "2:-1", "999999:", "-999999"):
                lines = programs.run("rax-dec", f"--lines={span}", self.path).stdout
                self.expect(self.get(f"?lines={span}"), 200, lines)
        self.expect_error(self.get("?lines=0:1"), 400, "lines")

    def test_follow_from_a_line_or_offset(self):
        self.server.ask("PUT", FILE, b"")
        self.server.ask("POST", FILE, b"1\n2\n3")
        expected = {"lines=-1": b"3x\n4\n5\n6", "lines=4:5": b"4\n5\n", "range=-1:3": b"3x\n",
                    "range=9": b"5\n6", "lines=9": b""}
        responses = {query: self.follow(self.server, f"{FILE}?follow=1&{query}")
                     for query in expected}
        self.server.ask("POST", FILE, b"x\n4")
        self.server.ask("POST", FILE, b"\n5\n6")
        for query in ("lines=4:5", "range=-1:3"):
            self.assertEqual(responses.pop(query).read(), expected[query])
        self.server.ask("POST", FILE, b"")
        for query, response in responses.items():
            self.assertEqual(response.read(), expected[query], query)

    def test_follow_honours_conditions_and_refuses_a_range(self):
        os.utime(self.path, (784111777, 784111777))
        date, earlier = "Sun, 06 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 08:49:36 GMT"
        etag = self.etag()
        for query in ("?follow=1", "?follow=forever", "?info=1", "?list=1"):
            self.expect_error(self.get(query, If_Match='"x"'), 412)
            self.expect_error(self.get(query, If_Unmodified_Since=earlier), 412)
        for fields in ({"If_None_Match": etag}, {"If_Modified_Since": date}):
            self.assertEqual(self.expect(self.get("?follow=1", **fields), 304).fields["etag"], etag)
            self.expect(self.get("?info=1", **fields), 200)
        for fields in ({"If_Match": etag}, {"If_None_Match": '"x"'}, {"If_Unmodified_Since": date},
                       {"If_Modified_Since": earlier}, {"Range": "bytes=0-"}):
            self.expect(self.get("?follow=1", **fields), 200, TEXT)
        for field in ("bytes=5-", "bytes=0-9", "bytes=-1"):
            self.expect_error(self.get("?follow=1", Range=field), 400, "Range")
            self.expect_error(self.get("?follow=1", Range=field, If_Range=etag), 400, "Range")

    def test_follow_another_writer(self):
        writer = self.start("rax-enc", "--append", "--flush-bytes", "1", "-o", self.path)
        writer.stdin.write(b"a")
        programs.wait_until(lambda: self.get("?range=-1").body == b"a")
        response = self.follow(self.server, f"{FILE}?follow=1&range={len(TEXT)}")
        writer.stdin.write(b"bc")
        self.assertEqual(response.read(3), b"abc")
        writer.stdin.close()
        self.assertEqual(response.read(), b"")

    def test_follow_forever_ends_with_its_file_or_client(self):
        response = self.follow(self.server, FILE + "?follow=forever&range=-0")
        self.server.ask("POST", FILE, b"more")
        self.server.ask("POST", FILE, b"")
        self.assertEqual(response.read(4), b"more")
        self.begin(self.server, "GET", FILE + "?follow=forever&range=-0").close()
        self.server.await_metric("raxd_connections", 2)
        self.server.ask("PUT", FILE, LARGE[:100_000])
        self.assertRaises(http.client.IncompleteRead, response.read)

    def test_damage_never_looks_complete(self):
        good = self.store("f", LARGE * 4, "--codec", "stored").read_bytes()
        offset = 10_000_000
        at = good.rindex((LARGE * 4)[offset:offset + 32])
        self.path.write_bytes(good[:at] + bytes([good[at] ^ 1]) + good[at + 1:])
        for query in ("", "?follow=1"):
            reply = self.server.curl(FILE + query, exit_status=18)
            self.assertTrue((LARGE * 4).startswith(reply.body))
        self.expect_error(self.get(Range=f"bytes={offset}-{offset}"), 500, "offset")
        self.expect(self.get(Range="bytes=0-9"), 206, LARGE[:10])
        self.server.await_metric("raxd_aborted_replies_total", 2)
        self.path.write_bytes(good[:at])
        self.expect_error(self.get(), 500, "truncated")
        self.server.await_log("truncated")

    def test_pipelined_requests_from_a_client_that_closes_its_side(self):
        with self.server.connect() as connection:
            connection.sendall(raxd.head("POST", FILE, {"Content-Length": 3}) + b"end" +
                               raxd.head("HEAD", FILE + "?follow=1") +
                               raxd.head("GET", FILE + "?range=-3"))
            connection.shutdown(socket.SHUT_WR)
            replies = connection.makefile("rb").read()
        self.assertEqual(replies.count(b"HTTP/1.1 200 OK\r\n"), 3)
        self.assertTrue(replies.endswith(b"\r\n\r\nend"))
