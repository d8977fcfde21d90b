"""Appends and replacements: together, beside other programs, and when they fail."""

import os
import resource
import stat
import struct
import time
import zlib
from concurrent.futures import ThreadPoolExecutor

from support import programs, raxd, texts

FILE = "/v1/files/f"
NOISE = texts.noise(600_000)


class Writing(raxd.ServerTest):
    def is_complete(self, server, name="f"):
        return server.ask("GET", f"/v1/files/{name}?info=1").json()["complete"]

    def test_concurrent_appends_are_whole_and_share_syncs(self):
        server = self.serve()
        records = [b"<%d %s>" % (number, b"x" * number) for number in range(48)]
        with self.inject(server, "fsync:delay_exit=100ms"), ThreadPoolExecutor(48) as pool:
            replies = list(pool.map(lambda record: server.ask("POST", FILE, record), records))
        self.assertEqual(sorted(reply.status for reply in replies), [200] * 47 + [201])
        self.assertLess(server.metric("raxd_commits_total"), server.metric("raxd_appends_total"))
        server.stop()
        placed = sorted(zip((reply.json()["offset"] for reply in replies), records))
        self.expect_file("f", b"".join(record for _, record in placed))

    def test_a_failed_fsync_is_never_acknowledged_or_seen(self):
        server = self.serve("--finish-after", "100")
        self.expect(server.ask("POST", FILE, b"kept"), 201)
        with self.inject(server, "fsync:error=EIO:delay_enter=150ms"), ThreadPoolExecutor() as pool:
            append = pool.submit(server.ask, "POST", FILE, b"withdrawn")
            while not append.done():
                self.expect(server.ask("GET", FILE), 200, b"kept")
            self.expect_error(append.result(), 500, "sync")
            self.expect_error(server.ask("PUT", FILE, b"other"), 500, "sync")
            self.expect_error(server.ask("POST", "/v1/files/new", b"other"), 500, "sync")
        self.expect(server.ask("POST", FILE, b" too"), 200)
        server.stop()
        self.expect_file("f", b"kept too")
        self.assertEqual(os.listdir(server.root), ["f.rax"])

    def test_small_records_compress(self):
        server = self.serve("--finish-after", "100")
        text = texts.log(100_000)
        records = [text[at:at + 1000] for at in range(0, len(text), 1000)]
        for record in records:
            server.ask("POST", FILE, record)
        server.stop()
        self.expect_file("f", text)
        self.assertLess((server.root / "f.rax").stat().st_size,
                        sum(len(zlib.compress(record)) for record in records))

    def test_files_are_finished_when_idle_or_evicted(self):
        server = self.serve("--finish-after", "0.05")
        server.ask("POST", FILE, b"idle")
        programs.wait_until(lambda: self.is_complete(server))
        self.expect_file("f", b"idle")
        server = self.serve("--finish-after", "100", "--max-writers", "2", "--max-open", "1")
        for name in "abc":
            server.ask("POST", f"/v1/files/{name}", name.encode())
        self.assertEqual([self.is_complete(server, name) for name in "abc"], [True, False, False])
        self.expect_file("a", b"a")

    def test_a_slow_steady_log_stays_warm(self):
        server = self.serve("--finish-after", "0.02")
        for _ in range(8):
            server.ask("POST", FILE, b"record\n")
            time.sleep(0.1)
        self.assertLess(len(server.ask("GET", FILE + "?info=1").json()["segments"]), 8)

    def test_a_full_disk_leaves_the_old_text(self):
        server = self.serve()
        self.expect(server.ask("POST", FILE, b"old"), 201)
        _, most = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (50_000, most))
        for text in (NOISE[:100_000], NOISE):
            for method in ("POST", "PUT"):
                for target in (FILE, "/v1/files/new"):
                    self.expect_error(server.ask(method, target + "?codec=stored", text), 507)
                self.expect(server.ask("GET", FILE), 200, b"old")
        self.expect(server.ask("POST", FILE, b" and new"), 200)
        size = (server.root / "f.rax").stat().st_size
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (size + 5, most))
        self.expect_error(server.ask("POST", FILE, b""), 507)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (most, most))
        server.stop()
        self.expect_file("f", b"old and new")
        self.assertEqual(os.listdir(server.root), ["f.rax"])

    def test_a_client_that_leaves_midway_changes_nothing(self):
        self.store("f", b"old")
        server = self.serve()
        for method in ("POST", "PUT"):
            for target in (FILE + "?codec=stored", "/v1/files/new/file?codec=stored"):
                for fields, body in (({"Content-Length": 10}, b"123456789"),
                                     ({"Content-Length": 10**8}, NOISE * 8),
                                     ({"Transfer-Encoding": "chunked"}, raxd.chunk(NOISE))):
                    self.begin(server, method, target, fields, body).close()
        for name, value in (("connections", 1), ("encoders", 0), ("spool_bytes", 0)):
            server.await_metric(f"raxd_{name}", value)
        self.expect_file("f", b"old")
        self.assertEqual(os.listdir(server.root), ["f.rax"])

    def test_a_malformed_chunk_changes_nothing(self):
        self.store("f", b"old")
        server = self.serve()
        for size in (1, 262_140, 262_144):
            body = raxd.chunk(NOISE[:size]) + raxd.chunk(b"12345") + b"no size\r\n"
            connection = self.begin(server, "PUT", FILE, {"Transfer-Encoding": "chunked"}, body)
            self.expect(raxd.read_reply(connection), 400)
        self.expect_file("f", b"old")

    def test_conditional_writes(self):
        server = self.serve()
        self.expect_error(server.ask("POST", FILE, b"0", {"If-Match": "*"}), 412)
        etag = server.ask("PUT", FILE, b"1", {"If-None-Match": "*"}).fields["etag"]
        self.expect_error(server.ask("PUT", FILE, NOISE, {"If-None-Match": "*"}), 412)
        with ThreadPoolExecutor(8) as pool:
            replies = pool.map(lambda method: server.ask(method, FILE, b"2", {"If-Match": etag}),
                               ["POST", "PUT"] * 4)
            self.assertEqual(sorted(reply.status for reply in replies), [200] + [412] * 7)
        self.expect_error(server.ask("DELETE", FILE, fields={"If-Match": etag}), 412)
        self.assertIn(server.ask("GET", FILE).body, (b"12", b"2"))

    def test_conditional_delete(self):
        """RFC 9110, sections 13.1 and 13.2."""
        date, earlier = "Sun, 06 Nov 1994 08:49:37 GMT", "Sun, 06 Nov 1994 08:49:36 GMT"
        server = self.serve("--finish-after", "100")

        def renew():
            """The file is unfinished, so a DELETE has to finish it, which changes its date."""
            server.ask("DELETE", FILE)
            etag = server.ask("POST", FILE, b"text").fields["etag"]
            os.utime(server.root / "f.rax", (784111777, 784111777))
            return etag

        for name, value, status in (
                ("If-Match", "TAG", 204), ("If-Match", '"x", TAG', 204), ("If-Match", "*", 204),
                ("If-Match", "W/TAG", 412), ("If-Match", '"x"', 412), ("If-Match", "", 412),
                ("If-None-Match", "*", 412), ("If-None-Match", "W/TAG", 412),
                ("If-None-Match", '"x"', 204), ("If-None-Match", "x", 400),
                ("If-None-Match", "*\r\nIf-None-Match: *", 400),
                ("If-Unmodified-Since", date, 204), ("If-Unmodified-Since", earlier, 412),
                ("If-Unmodified-Since", "no date", 204), ("If-Modified-Since", date, 204),
                ("If-Unmodified-Since", f"{earlier}\r\nIf-Match: TAG", 204)):
            with self.subTest(name=name, value=value):
                fields = {name: value.replace("TAG", renew())}
                before = server.files()
                self.expect(server.ask("DELETE", FILE, fields=fields), status)
                self.assertEqual(server.files(), {} if status == 204 else before)
        for value in ("*", '"x"'):
            self.expect_error(server.ask("DELETE", FILE, fields={"If-Match": value}), 404)

    def test_replacing_and_deleting_amid_appends(self):
        server = self.serve()
        requests = ([("POST", b"<a>")] * 5 + [("PUT", b"[p]"), ("GET", None)] * 2 +
                    [("DELETE", None)]) * 12
        with ThreadPoolExecutor(8) as pool:
            replies = list(pool.map(lambda each: server.ask(each[0], FILE, each[1]), requests))
        for (method, _), reply in zip(requests, replies):
            self.assertIn(reply.status, (200, 201) if method[0] == "P" else (200, 204, 404))
            if method == "GET" and reply.status == 200:
                self.assertRegex(reply.body, rb"\A(\[p\]|<a>)(<a>)*\Z")

    def test_one_writer_at_a_time(self):
        path = self.store("f", b"old")
        server = self.serve("--finish-after", "100")
        writer = self.start("rax-enc", "--append", "--flush-bytes", "1", "-o", path)
        writer.stdin.write(b"!")
        programs.wait_until(lambda: server.ask("GET", FILE).body == b"old!")
        for method in ("POST", "PUT", "DELETE"):
            self.expect_error(server.ask(method, FILE, b"x"), 409, "writer")
        self.expect_error(server.ask("DELETE", FILE, fields={"If-Match": '"x"'}), 409)
        writer.stdin.close()
        writer.wait()
        self.expect(server.ask("POST", FILE, b"?"), 200)
        programs.run("rax-enc", "--append", "-o", path, input=b"x", status=1)
        server.stop()
        self.expect_file("f", b"old!?")

    def test_a_warm_file_is_rotated_or_overwritten(self):
        server = self.serve("--finish-after", "100")
        server.ask("POST", FILE, b"first")
        (server.root / "f.rax").rename(server.root / "rotated.rax")
        self.expect(server.ask("POST", FILE, b"second"), 201)
        self.expect_file("rotated", b"first")
        self.store("f", b"overwritten in place")
        self.expect(server.ask("POST", FILE, b"!"), 200)
        server.stop()
        self.expect_file("f", b"overwritten in place!")

    def test_replacing_keeps_the_mode_and_mends_damage(self):
        path = self.store("f", b"private")
        path.chmod(0o600)
        path.write_bytes(b"no longer a rax file")
        server = self.serve()
        self.expect_error(server.ask("POST", FILE, b"x"), 500)
        self.assertEqual(path.read_bytes(), b"no longer a rax file")
        self.expect(server.ask("PUT", FILE, b"new"), 200)
        self.assertEqual(stat.S_IMODE(path.stat().st_mode), 0o600)

    def test_replacing_keeps_the_acl(self):
        """Without it, the mask would become the rights of the file's group."""
        entries = [(1, 6, -1), (2, 4, 12345), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
        acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
        shared, plain = self.store("f", b"shared"), self.store("g", b"plain")
        try:
            os.setxattr(shared, "system.posix_acl_access", acl)
            os.setxattr(shared.parent, "system.posix_acl_default", acl)
        except OSError as error:
            self.skipTest(f"no ACLs here: {error}")
        server = self.serve()
        for name in "fg":
            self.expect(server.ask("PUT", f"/v1/files/{name}", b"new"), 200)
        self.assertEqual(os.getxattr(shared, "system.posix_acl_access"), acl)
        self.assertNotIn("system.posix_acl_access", os.listxattr(plain))

    def test_folders_that_cannot_be_listed(self):
        for folder in (self.folder / "root/drop", self.folder / "root"):
            folder.mkdir(parents=True, exist_ok=True)
            folder.chmod(0o300)
            self.addCleanup(folder.chmod, 0o700)
        plain = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] * (os.geteuid() == 0)
        server = self.serve(wrapper=plain)
        for name in ("f", "drop/f", "drop/new/f"):
            for method, status in (("POST", 201), ("PUT", 200), ("DELETE", 204), ("PUT", 201),
                                   ("POST", 200)):
                self.expect(server.ask(method, f"/v1/files/{name}", b"x"), status)
            self.expect(server.ask("GET", f"/v1/files/{name}"), 200, b"xx")
        self.expect_error(server.ask("GET", "/v1/files"), 403, "list")
        server.stop()
        self.expect_file("drop/f", b"xx")

    def test_bodies_that_would_be_misread_are_refused(self):
        server = self.serve()
        for fields, status in (({"Content-Encoding": "gzip"}, 415),
                               ({"Content-Range": "bytes 1-1/2"}, 400),
                               ({"Transfer-Encoding": "chunked"}, 400),
                               ({"content-length": "2"}, 400),
                               ({"Transfer-Encoding ": "chunked"}, 400)):
            self.expect_error(server.ask("PUT", FILE, b"x", fields), status)
        self.expect_error(server.ask("PUT", FILE, fields={"Transfer-Encoding": "gzip"}), 501)
        self.expect_error(server.ask("PUT", FILE + "?tar=1", NOISE[:5000]), 422)
        self.assertEqual(os.listdir(server.root), [])
