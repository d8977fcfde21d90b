"""The commands give for a URL what they give for a file."""

import io
import json
import tarfile
from pathlib import Path

from remote.served import TEXT, UrlTest, cut_at, packed
from support import texts
from support.http_server import environment
from support.programs import SANITIZED, encode, wait_until


class Commands(UrlTest):
    def assert_like_local(self, data, *command, status=0):
        self.server.files["/x.rax"] = data
        self.write("x.rax", data)
        url = self.server.url("/x.rax")
        remote = self.call(*command, url, status=status)
        local = self.call(*command, "x.rax", status=status)
        self.assert_same(remote.stdout.replace(url.encode(), b"x.rax"), local.stdout, command)
        self.assertEqual(remote.stderr.replace(url.encode(), b"x.rax"), local.stderr)
        self.assertTrue(local.stdout)

    def test_ranges_and_lines(self):
        self.assert_like_local(packed(), "rax-dec", "--range", "1000:1500000", "--range", "-9:",
                               "--lines", "700:702", "--lines", "-3:")

    def test_a_first_read_takes_three_round_trips_of_one_range_a_request(self):
        self.server.delay = 0.1
        self.assertEqual(self.call("rax-dec", "--range", "150000:256", self.url).stdout,
                         TEXT[150000:150256])
        self.assertLessEqual(self.server.trips, 3)
        self.assertLess(self.server.sent, len(packed()) / 4)
        for request in self.server.requests:
            self.assertRegex(request.range, r"^\d*-\d+$")

    def test_a_whole_decode_fetches_each_byte_once_and_writes_to_the_current_folder(self):
        self.call("rax-dec", self.url + "?query=a/b")
        self.assertEqual(self.names(), ["a"])
        self.assert_same(self.read("a"), TEXT)
        self.assertLessEqual(self.server.sent, len(packed()) + 65536)

    def test_members(self):
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w") as tar:
            for number in range(3000):
                member = tarfile.TarInfo(texts.noise(20, number).hex())
                member.size = 300
                tar.addfile(member, io.BytesIO(texts.noise(300, number)))
        data = encode(archive.getvalue(), "-1", "--tar")
        self.assert_like_local(data, "rax-dec", "--member", texts.noise(20, 1500).hex())

    def test_grep(self):
        self.assert_like_local(packed(), "rax-grep", "-an", "ERROR worker-3")
        self.assert_like_local(encode(texts.log(900_000), "--codec", "stored"), "rax-grep", "-n",
                               "--sorted", "2025-01-01T00:10:0")

    def test_inspect(self):
        self.assert_like_local(packed(), "rax-inspect")
        self.assert_like_local(packed(), "rax-inspect", "--summary", "--json")

    def test_cut_and_damaged_files(self):
        self.assert_like_local(packed()[:900_000], "rax-dec", "-c", status=1)
        self.assert_like_local(packed()[:900_000], "rax-dec", "--unfinished", "--range", "-99:")
        self.assert_like_local(packed()[:500_000] + b"?" + packed()[500_001:], "rax-dec", "-c",
                               "--salvage", status=1)

    def test_files_that_are_small_empty_or_not_rax(self):
        self.server.files.update({"/small": encode(b"small\n"), "/empty": b"", "/plain": TEXT})
        urls = map(self.server.url, ("/small", "/empty", "/plain"))
        self.assert_same(self.call("rax-dec", "-cf", *urls).stdout, b"small\n" + TEXT)
        self.assert_fails("not a rax file", self.server.url("/plain"))

    def test_what_cannot_be_done_to_a_url_is_refused_unread(self):
        self.assertIn(b"--rm cannot", self.call("rax-dec", "--rm", self.url, status=1).stderr)
        self.assertIn(b"cannot follow", self.call("rax-dec", "-F", self.url, status=2).stderr)
        self.assertIn(b"cannot encode", self.call("rax-enc", "-c", self.url, status=1).stderr)
        self.assertEqual((self.server.requests, self.names()), ([], []))

    def test_a_local_file_of_the_same_name_is_read_by_its_path(self):
        path = self.folder / self.url
        path.parent.mkdir(parents=True)
        path.write_bytes(encode(b"local"))
        self.assert_same(self.call("rax-dec", "-cr", "./" + self.url, self.url).stdout,
                         b"local" + TEXT)

    def test_no_output_shows_a_password_or_a_query(self):
        url = self.url.replace("//", "//user:secret@") + "?key=secret"
        missing = url.replace("a.rax", "b.rax")
        found = self.call("rax-grep", "-ac", "ERROR", url, missing, status=2)
        self.assertRegex(found.stdout.decode(), rf"^{self.url}:\d+\n$")
        self.assertEqual(found.stderr.count(b"/b.rax: HTTP 404 Not Found"), 1)
        report = self.call("rax-inspect", "--summary", "--json", missing, status=1)
        self.assertEqual(json.loads(report.stdout)["file"], self.server.url("/b.rax"))
        self.assertNotIn(b"secret", found.stderr + report.stdout + report.stderr)
        self.assert_fails("malformed", url.replace("secret@", "secret/x@"))
        as_path = self.call("rax-dec", "-o", url, self.write("a.rax", packed()), status=1)
        self.assertIn(f"{self.url}: cannot create", as_path.stderr.decode())

    def test_other_users_see_no_secret_in_the_command_line(self):
        for command in (["rax-dec", "-c"], ["rax-enc", "-dc"], ["rax-grep", "x"], ["rax-inspect"]):
            server = self.serve(cut_at(0, stall=True))
            given = server.url("/a.rax?key=secret").replace("//", "//user:secret@")
            process = self.start(*command, given, env=environment())
            wait_until(lambda: server.requests)
            line = Path(f"/proc/{process.pid}/cmdline").read_bytes().rstrip(b"\0")
            self.assertEqual(line.split(b"\0")[-1].decode(), server.url("/a.rax"))
            self.assertEqual(server.requests[0].target, "/a.rax?key=secret")
            process.kill()

    def test_a_build_without_urls_says_so(self):
        result = self.call("rax-dec-without-urls", "-c", self.url + "?secret",
                           self.write("a.rax", encode(b"local")), status=1)
        self.assertIn(f"{self.url}: this rax was built without URLs", result.stderr.decode())
        self.assertEqual((result.stdout, self.server.requests), (b"local", []))

    def test_libcurl_is_loaded_only_for_a_url(self):
        if SANITIZED:
            self.skipTest("the build does not change what is loaded")
        self.write("a.rax", packed())
        for name in ("a.rax", self.url):
            log = self.call("rax-dec", "--range", "0:1", name, variables={"LD_DEBUG": "files"})
            self.assertEqual(b"libcurl" in log.stderr, name == self.url)
