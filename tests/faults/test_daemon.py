"""Fails each call that raxd makes for a request, in turn, and keeps the same server running."""

import http.client
import itertools
import os

from faults.plan import MODES, SIGNAL, Plan
from support import texts
from support.programs import wait_until
from support.raxd import ServerTest

FILE = "/v1/files/a"


class Daemon(ServerTest):
    def setUp(self):
        super().setUp()
        self.plan = Plan(self.folder / "plan")
        self.server = self.serve(program="faulty-raxd", env=self.plan.environment)
        self.bodies = (b"%d " % number + texts.log(300) for number in itertools.count())

    def outcomes(self, method, request):
        """`request` gives the target and the body. Yields the body, the failed call, and the reply
        if it is a success."""
        def work():
            target, body = request()
            try:
                return body, self.server.ask(method, target, body)
            except (ConnectionError, http.client.HTTPException):
                return body, None

        failures = set()
        for mode in MODES:
            for struck, (body, reply) in self.plan.fail_each_call(mode, work):
                if reply is None or reply.status >= 300:
                    self.assertTrue(struck and mode != SIGNAL, reply)
                    if reply:
                        self.assertIn(reply.status, (500, 503, 507), reply)
                        if struck == "allocate":
                            self.expect_error(reply, 503, "memory")
                            self.assertEqual(reply.fields["retry-after"], "1")
                    else:
                        self.assertEqual(method, "GET", struck)
                    failures.add(struck)
                yield body, struck, reply
        self.assertLessEqual({"allocate", "read"} if method == "GET" else
                             {"allocate", "write", "sync"}, failures)

    def content(self, target=FILE):
        reply = self.server.ask("GET", target)
        return None if reply.status == 404 else self.expect(reply, 200).body

    def allowed(self, reply, before, after):
        return [after if reply.status < 300 else before]

    def check_no_leftovers(self, names):
        def open_files():
            folder = f"/proc/{self.server.process.pid}/fd"
            paths = [os.path.realpath(f"{folder}/{fd}") for fd in os.listdir(folder)]
            return [path for path in paths if path.startswith(f"{self.server.root.resolve()}/")]
        self.assertEqual(sorted(os.listdir(self.server.root)), [f"{name}.rax" for name in names])
        for name in names:
            self.expect(self.server.ask("DELETE", f"/v1/files/{name}"), 204)
        wait_until(lambda: not open_files(), "every file to be closed")

    def test_put(self):
        self.store("a", text := b"old")
        for body, struck, reply in self.outcomes(
                "PUT", lambda: (FILE + "?codec=stored", next(self.bodies))):
            # A rename cannot be taken back when the directory's sync fails.
            allowed = self.allowed(reply, text, body) + [body] * (struck == "sync")
            self.assertIn(text := self.content(), allowed, struck)
        self.check_no_leftovers("a")

    def test_append(self):
        self.store("a", text := b"old")
        for body, struck, reply in self.outcomes(
                "POST", lambda: (FILE + "?codec=stored", next(self.bodies))):
            allowed = self.allowed(reply, text, text + body)
            self.assertIn(text := self.content(), allowed, struck)
        self.server.stop()
        self.expect_file("a", text)

    def test_append_that_starts_a_writer(self):
        """The file is first missing, and then made by another program."""
        for before in (None, b"old"):
            self.server.ask("DELETE", FILE)
            if before:
                stored = self.store("a", before).read_bytes()
            for body, struck, reply in self.outcomes(
                    "POST", lambda: (FILE + "?codec=stored", next(self.bodies))):
                allowed = self.allowed(reply, before, (before or b"") + body)
                self.assertIn(self.content(), allowed, struck)
                self.server.ask("DELETE", FILE)
                if before:
                    self.write("root/a.rax", stored)
        self.check_no_leftovers("a")

    def test_get(self):
        text = texts.log(20000)
        stored = self.store("a", text, "--codec=stored").read_bytes()
        for _, _, reply in self.outcomes("GET", lambda: (FILE, None)):
            if reply and reply.status < 300:
                self.expect(reply, 200, text)
            self.assert_same(self.content(), text)
            self.expect(self.server.ask("DELETE", FILE), 204)
            self.write("root/a.rax", stored)
        self.check_no_leftovers("a")
