"""URLs through a real mount."""

import errno
import os
import unittest
from pathlib import Path

from support import texts
from support.http_server import HttpServer, environment, make_certificate
from support.mounts import MountTest, mount_line, require_fuse
from support.programs import BIN, encode, run


def setUpModule():
    global TEXT, PACKED
    require_fuse()
    # More than an open fetches.
    TEXT = texts.noise(300_000)
    PACKED = encode(TEXT, "--codec=stored", "--segment-size=64K")


@unittest.skipUnless((BIN / "remote-client").exists(), "rax was built without URLs")
class Urls(MountTest):
    def serve(self, files, **options):
        server = HttpServer(files, **options)
        self.addCleanup(server.close)
        return server

    def test_it_goes_into_the_background_and_still_finds_its_certificates(self):
        certificate = make_certificate(self.folder)
        server = self.serve({"/d/a b.rax": PACKED}, certificate=certificate)
        server.hook = lambda _, reply: reply.headers.update({"Content-Length": None})  # It closes.
        variables = environment(SSL_CERT_FILE=certificate.name, SSL_CERT_DIR=self.source)
        self.call("rax-mount", server.url("/d/a%20b.rax"), "mounted", env=variables)
        self.assertEqual(os.listdir(self.mounted), ["a b"])
        self.assert_same((self.mounted / "a b").read_bytes(), TEXT)

    def test_no_secret_is_shown(self):
        server = self.serve({"/a.rax": PACKED})
        url = server.url("/a.rax?secret=1")
        for arguments, words in (([url.replace("a.rax", "b.rax"), "mounted"], b"b.rax: HTTP 404"),
                                 (["mounted", url], b"a.rax: cannot mount")):
            self.assertIn(words, self.call("rax-mount", *arguments, status=1,
                                           env=environment()).stderr)
        self.mount(url, env=environment())
        self.assertEqual(mount_line(self.mounted)[0].decode(), server.url("/a.rax"))
        self.assertNotIn(b"secret", Path(f"/proc/{self.process.pid}/cmdline").read_bytes())

    def test_each_new_cause_of_failure_is_reported(self):
        server = self.serve({"/a.rax": PACKED})
        path = self.mount(server.url("/a.rax"), env=environment(RAX_HTTP_ATTEMPTS=1)) / "a"
        with open(path, "rb", buffering=0) as file:
            server.hook = lambda _, reply: reply.become(503)
            self.assert_errno(errno.EIO, os.pread, file.fileno(), 9, 100_000)
            server.hook = None
            self.assertEqual(os.pread(file.fileno(), 9, 100_000), TEXT[100_000:100_009])
            server.files["/a.rax"] = PACKED[::-1]
            self.assert_errno(errno.EIO, os.pread, file.fileno(), 9, 170_000)
        self.assertRegex(self.messages(), r"\A.*HTTP 503.*\n.*was replaced.*\n\Z")

    def test_cut_and_empty_files_are_as_on_disk(self):
        server = self.serve({"/cut.rax": PACKED[:200_000], "/empty.rax": b""})
        path = self.mount(server.url("/cut.rax"), env=environment()) / "cut"
        self.assert_same(run("cat", path, status=1).stdout, TEXT[:3 * 65536])
        self.assertIn("--unfinished", self.messages())
        self.unmount()
        path = self.mount(server.url("/empty.rax"), env=environment()) / "empty"
        self.assertEqual(path.read_bytes(), b"")
