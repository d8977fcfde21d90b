"""What the tests of URLs share: one file, and servers that end with the test."""

import functools
import re
import unittest

from support import texts
from support.http_server import HttpServer, environment
from support.programs import BIN, ProgramTest, encode

TEXT = texts.log(200_000) + texts.noise(1_400_000) + texts.log(100_000, seed=2)


@functools.cache
def packed():
    """Many times what an open fetches, and in many chunks."""
    return encode(TEXT, "-1", "--flush-bytes", "100K")


def is_opening(request):
    return bool(re.fullmatch(r"0-4095|-\d+", request.range))


def at_first(count, hook):
    """A hook that applies `hook` to that many requests after those of the open."""
    left = iter(range(count))

    def limited(request, reply):
        if not is_opening(request) and next(left, None) is not None:
            hook(request, reply)

    return limited


def cut_at(size, stall=False):
    def hook(_, reply):
        if len(reply.body) > size:
            reply.cut, reply.stall = size, stall

    return hook


@unittest.skipUnless((BIN / "remote-client").exists(), "rax was built without URLs")
class UrlTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.server = self.serve()
        self.url = self.server.url("/a.rax")

    def serve(self, hook=None, **options):
        server = HttpServer({"/a.rax": packed()}, **options)
        server.hook = hook
        self.addCleanup(server.close)
        return server

    def call(self, *command, variables=None, **options):
        return super().call(*command, env=environment(**(variables or {})), **options)

    def assert_reads(self, url=None, **variables):
        """Decodes the whole file, and returns the messages."""
        result = self.call("rax-dec", "-c", url or self.url, variables=variables)
        self.assert_same(result.stdout, TEXT)
        return result.stderr

    def assert_fails(self, words, url=None, **variables):
        """Requires one clear message, and no wrong byte."""
        result = self.call("rax-dec", "-c", url or self.url, variables=variables, status=1)
        self.assertIn(words, result.stderr.decode())
        self.assertEqual(result.stderr.count(b"\n"), 1)
        self.assertNotIn(b"secret", result.stderr)
        self.assertTrue(TEXT.startswith(result.stdout))
        return result
