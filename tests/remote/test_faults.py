"""Servers that fail, stall, lie or change the file."""

import collections
import gzip
import socket

from remote.served import TEXT, UrlTest, at_first, cut_at, is_opening, packed


class Faults(UrlTest):
    def most_tries(self):
        return max(collections.Counter(request.range for request in self.server.requests).values())

    def test_passing_faults_are_retried(self):
        faults = iter([lambda _, reply: reply.become(503),
                       lambda _, reply: reply.become(429, {"Retry-After": "0"}),
                       lambda _, reply: reply.become(500, body=b"x" * 100_000),
                       lambda _, reply: setattr(reply, "raw", b""),
                       lambda _, reply: setattr(reply, "raw", b"HTTP/1.1 206 Partial\r\nET"),
                       cut_at(0), cut_at(999)])
        seen = set()

        def hook(request, reply):
            if (request.target, request.range) not in seen:
                seen.add((request.target, request.range))
                next(faults, lambda *_: None)(request, reply)

        self.server.hook = hook
        urls = [f"{self.url}?{number}" for number in range(3)]
        self.assert_same(self.call("rax-dec", "--range", "9:", *urls).stdout, TEXT[9:] * 3)
        self.assertIsNone(next(faults, None))

    def test_a_cut_reply_is_resumed_where_it_ended(self):
        self.server.hook = at_first(3, cut_at(100_000))
        self.assert_reads(RAX_HTTP_ATTEMPTS=2, RAX_HTTP_CONNECTIONS=1)
        self.assertLessEqual(self.server.sent, len(packed()) + 65536)

    def test_retries_are_bounded(self):
        self.server.hook = lambda _, reply: reply.become(502)
        self.assert_fails("HTTP 502", RAX_HTTP_ATTEMPTS=3)
        self.assertEqual(self.most_tries(), 3)
        self.server.hook = at_first(10**6, cut_at(5))
        self.assert_fails("cut short", RAX_HTTP_ATTEMPTS=2)

    def test_a_refusal_is_not_retried(self):
        self.server.hook = lambda _, reply: reply.become(403)
        self.assert_fails("HTTP 403")
        self.assertEqual(self.most_tries(), 1)

    def test_nobody_listens(self):
        with socket.socket() as reserved:
            reserved.bind(("127.0.0.1", 0))
            url = f"http://127.0.0.1:{reserved.getsockname()[1]}/a"
            self.assert_fails("cannot connect: Connection refused", url, RAX_HTTP_ATTEMPTS=1)

    def test_a_stall_times_out_and_is_tried_once_more(self):
        self.server.hook = cut_at(10, stall=True)
        self.assert_fails("stalled", RAX_HTTP_TIMEOUT=1)
        self.assertEqual(self.most_tries(), 2)

    def test_a_bad_setting_is_named(self):
        self.assert_fails("RAX_HTTP_TIMEOUT", RAX_HTTP_TIMEOUT="soon")

    def test_a_replaced_file_is_never_mixed_in(self):
        """The file is not rax, so that no checksum could catch it. Each sign is tried alone."""
        changes = {"If-Match": lambda reply: reply.become(412),
                   "ETag": lambda reply: reply.headers.update(ETag='W/"new"'),
                   "Last-Modified": lambda reply: reply.headers.update({"Last-Modified": "later"})}
        self.server.files["/plain"] = TEXT
        for way, change in changes.items():
            def hook(request, reply):
                strong = reply.headers["ETag"]
                reply.headers["ETag"] = {"If-Match": strong, "ETag": 'W/"old"'}.get(way)
                if request.range.startswith("4096-"):
                    reply.cut = 50_000
                elif not is_opening(request):
                    reply.body = bytes(len(reply.body))
                    if request.headers.get("if-match") == (strong if way == "If-Match" else None):
                        change(reply)

            self.server.hook = hook
            result = self.call("rax-dec", "-cf", self.server.url("/plain"), status=1)
            self.assertIn(b"was replaced", result.stderr)
            self.assertTrue(TEXT.startswith(result.stdout), way)

    def test_a_tail_of_another_version_is_not_used(self):
        def hook(request, reply):
            if request.range.startswith("-"):
                reply.headers["ETag"], reply.body = '"other"', bytes(len(reply.body))

        self.server.hook = hook
        self.assertEqual(self.call("rax-dec", "--range", "-9:", self.url).stdout, TEXT[-9:])

    def test_a_server_that_takes_a_suffix_for_a_prefix_and_limits_ranges(self):
        def hook(request, reply):
            first = int(request.range.split("-")[0] or 0)
            reply.body = packed()[first:first + min(len(reply.body), 60_000)]
            reply.headers["Content-Range"] = (
                f"bytes {first}-{first + len(reply.body) - 1}/{len(packed())}")
            reply.headers["Content-Length"] = None

        self.server.hook = hook
        self.assert_same(self.call("rax-dec", "--range", "9:", self.url).stdout, TEXT[9:])

    def test_a_server_that_ignores_range_gets_a_plain_download(self):
        cuts = iter([300_000])

        def hook(request, reply):
            reply.become(200, body=packed())
            reply.cut = None if request.range else next(cuts, None)

        self.server.hook = hook
        self.assertIn(b"ignores Range requests; downloading", self.assert_reads(TMPDIR=self.folder))
        result = self.call("rax-dec", "-q", "--range", "-9:", self.url)
        self.assertEqual((result.stdout, result.stderr, self.names()), (TEXT[-9:], b"", []))

    def test_wrong_replies_are_refused(self):
        lies = {
            "Content-Encoding": lambda _, reply: reply.become(
                200, {"Content-Encoding": "gzip"}, gzip.compress(packed(), 1)),
            "another range": at_first(9, lambda _, reply: reply.headers.update(
                {"Content-Range": f"bytes 1-{len(reply.body)}/{len(packed())}"})),
            "longer than its headers say": at_first(9, lambda _, reply: reply.become(
                206, {**reply.headers, "Content-Length": None}, reply.body * 2)),
            "ignores Range": at_first(9, lambda _, reply: reply.become(
                200, {"ETag": reply.headers["ETag"]}, packed())),
            "headers are too long": lambda _, reply: reply.headers.update(
                {f"X-{number}": "x" * 1000 for number in range(200)}),
            "not valid HTTP": lambda _, reply: setattr(reply, "raw", b"220 mail ready\r\n"),
        }
        for words, self.server.hook in lies.items():
            self.assert_fails(words)
