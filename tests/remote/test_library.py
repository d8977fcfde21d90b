"""<rax/remote.h>, through the scenarios of client.c: threads, fork, options and failures."""

import os
import unittest

from remote.served import TEXT, UrlTest, cut_at, is_opening, packed
from support.http_server import environment, make_certificate
from support.programs import PATIENCE


class Library(UrlTest):
    def setUp(self):
        super().setUp()
        self.write("text", TEXT)

    def converse(self, scenario):
        """Yields each step that the client announces, and lets it go on afterwards."""
        client = self.start("remote-client", scenario, self.url, "text", env=environment())
        while step := client.stdout.readline():
            yield step.decode().strip()
            client.stdin.write(b"\n")
        self.assertEqual(client.wait(PATIENCE), 0, client.stderr.read())

    def test_threads_share_a_file_and_closing_it_releases_everything(self):
        self.call("remote-client", "threads", self.url, "text")

    @unittest.skipIf(os.environ.get("RAX_SANITIZE") == "thread", "TSan forbids a child's threads")
    def test_a_child_neither_uses_nor_shuts_the_connection_of_its_parent(self):
        ports = []
        for _ in self.converse("fork"):
            ports.append({request.port for request in self.server.requests})
            self.server.forget()
        before, children = ports
        self.assertEqual((len(before), len(children), len(before | children)), (1, 1, 2))
        self.assertEqual({request.port for request in self.server.requests}, before)

    def test_stored_bytes_are_read_in_any_order(self):
        self.server.files["/text"] = self.write("text", TEXT * 4).read_bytes()
        self.call("remote-client", "bytes", self.server.url("/text"), "text")

    def test_options(self):
        certificate = make_certificate(self.folder)
        other = self.serve(certificate=certificate)

        def hook(request, reply):
            key = request.headers.get("x-key")
            if key == "stall":
                reply.cut, reply.stall = 0, True
            else:
                reply.become(302 if key == "right" else 401, {"Location": other.url("/a.rax")})

        url = self.serve(hook, certificate=certificate).url("/a.rax")
        self.call("remote-client", "options", url, "text", certificate)
        self.assertNotIn("x-key", {name for request in other.requests for name in request.headers})

    def test_a_request_that_waits_its_turn_has_not_stalled(self):
        def hook(request, reply):
            if not is_opening(request):
                reply.wait = 0.6 * int(request.range.split("-")[0]) / len(TEXT)

        self.server.hook, self.server.files["/a.rax"] = hook, TEXT
        self.call("remote-client", "turns", self.url, "text")
        self.assertGreater(len(self.server.requests), 5)

    def test_an_outage_during_a_pause_is_no_error(self):
        def hook(request, reply):
            if len(reply.body) > 65536 and not request.range.startswith("4096-"):
                reply.become(503)

        self.server.hook, self.server.files["/a.rax"] = hook, TEXT
        for _ in self.converse("outage"):
            self.server.hook = None

    def test_an_open_that_waits_for_the_tail_can_be_interrupted(self):
        self.server.hook = cut_at(4096, stall=True)
        self.call("remote-client", "interrupt", self.url, "text")

    def test_a_failure_spoils_nothing_but_a_replaced_file_stays_an_error(self):
        for step in self.converse("failure"):
            self.server.hook = (lambda _, reply: reply.become(503)) if step == "fail" else None
            if step == "replace":
                self.server.files["/a.rax"] = packed()[::-1]
