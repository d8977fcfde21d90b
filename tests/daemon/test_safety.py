"""What a default server refuses: writes, other sites, other hosts, and ways out of the root."""

import os
import socket
from urllib.parse import quote

from support import programs, raxd

FILE = "/v1/files/f"
METHODS = ("GET", "PUT", "POST", "DELETE")


class Safety(raxd.ServerTest):
    def refused_start(self, *flags, status):
        return self.call("raxd", "--root", ".", *flags, status=status).stderr.decode()

    def test_read_only_by_default(self):
        self.store("f", b"<script>alert(1)</script>")
        server = self.serve(writable=False)
        for method in METHODS[1:]:
            reply = self.expect_error(server.ask(method, FILE, b"x"), 405, "--writable")
            self.assertEqual(reply.fields["allow"], "GET, HEAD")
        self.expect(server.ask("POST", "/v1/encode", b"x"), 200)
        fields = self.expect(server.ask("GET", FILE), 200, b"<script>alert(1)</script>").fields
        self.assertEqual((fields["content-type"], fields["x-content-type-options"]),
                         ("application/octet-stream", "nosniff"))

    def test_bad_flags_stop_it_before_it_listens(self):
        for address in ("0.0.0.0:0", "[::]:0"):
            self.assertIn("--token-file", self.refused_start("--listen", address, status=2))
        for flags in (["--listen", "7290"], ["--listen", "unix:"], ["--max-body", "1X"],
                      ["--threads", "0"], ["--idle-timeout", "nan"], ["--wat"], ["extra"]):
            self.assertIn("--help", self.refused_start(*flags, status=2))
        for content in (b"", b" \n", b"two words\n", b"x" * 513):
            self.assertIn("token", self.refused_start("--token-file", self.write("t", content),
                                                      status=1))
        self.assertIn("root", self.refused_start("--root", "no", "--listen", "unix:s", status=1))
        self.assertEqual(self.names(), ["t"])
        self.assertIn(b"--root", programs.run("raxd", status=2).stderr)
        self.assertIn(b"--writable", programs.run("raxd", "--help").stdout)

    def test_token(self):
        server = self.serve("--token-file", self.write("token", b"s3cret\r\n"), "--verbose")
        for target in (FILE, "/v1/files", "/v1/encode", "/metrics", "/nowhere", "/v1/files/.."):
            reply = self.expect_error(server.ask("GET", target), 401)
            self.assertIn("Bearer", reply.fields["www-authenticate"])
        for field in ("Bearer s3cre", "Bearer s3cret2", "Basic s3cret", "Bearer "):
            self.expect_error(server.ask("PUT", FILE, b"x", {"Authorization": field}), 401)
        self.expect(server.curl(FILE, "--oauth2-bearer", "s3cret", body=b"x"), 201)
        self.expect(server.ask("GET", "/healthz"), 200)
        server.stop()
        self.assertNotIn("s3cre", server.log())

    def test_web_pages_are_refused(self):
        self.store("f", b"text")
        server = self.serve("--allow-host", "rax.test")
        for fields in ({"Host": "rebound.test"}, {"Host": "localhost.rebound.test"},
                       {"Origin": "http://page.test"}, {"Origin": "null"},
                       {"Origin": "http://localhost:8000"}, {"Sec-Fetch-Site": "cross-site"},
                       {"Sec-Fetch-Site": "same-site"}):
            for method in (*METHODS, "OPTIONS"):
                reply = self.expect_error(server.ask(method, FILE, b"x", fields), 403)
                self.assertNotIn("access-control-allow-origin", reply.fields)
        self.expect_error(server.ask("GET", "http://rebound.test" + FILE), 403)
        self.expect_error(server.ask("GET", FILE, fields={"host": "rebound.test"}), 400)
        for fields in ({"Host": "RAX.test:443"}, {"Host": "[::1]:1"}, {"Sec-Fetch-Site": "none"}):
            self.expect(server.ask("GET", FILE, fields=fields), 200, b"text")

    def test_a_unix_socket_takes_any_host_but_no_origin(self):
        server = self.serve(listen=f"unix:{self.folder}/socket")
        self.expect(server.ask("GET", "/v1/files", fields={"Host": "raxd"}), 200)
        self.expect(server.ask("GET", "/v1/files", fields={"Origin": "http://localhost"}), 403)

    def test_no_name_leads_out_of_the_root(self):
        secret = self.write("secret.rax", programs.encode(b"secret"))
        server = self.serve()
        for name in ("../secret", "%2e%2e/secret", "..%2Fsecret", "a/../../secret", "a//b", "a/",
                     str(self.folder / "secret"), "%c0%ae%c0%ae/secret", "f%00", "f%0a", "f%",
                     ".hidden", "x" * 252):
            for method in METHODS:
                self.expect_error(server.ask(method, f"/v1/files/{name}", b"x"), 400, "name")
        self.expect(server.ask("GET", "/v1/files/%252e%252e/secret"), 404)
        self.assertEqual(programs.decode(secret.read_bytes()), b"secret")
        self.assertEqual(os.listdir(server.root), [])

    def test_only_regular_files_are_touched(self):
        (self.folder / "outside").mkdir()
        secret = self.write("outside/f.rax", programs.encode(b"secret"))
        server = self.serve()
        (server.root / "link.rax").symlink_to(secret)
        (server.root / "dangling.rax").symlink_to(self.folder / "outside/new.rax")
        (server.root / "way").symlink_to(self.folder / "outside")
        (server.root / "folder.rax").mkdir()
        os.mkfifo(server.root / "fifo.rax")
        os.mkfifo(server.root / "pipe")
        for name in ("link", "dangling", "way/f", "way/new/f", "folder", "fifo", "pipe/f"):
            for method, status in zip(METHODS, (404, 409, 409, 404)):
                self.expect_error(server.ask(method, f"/v1/files/{name}", b"x"), status)
        self.assertEqual(self.serve().ask("GET", "/v1/files").json(), {"files": []})
        self.assertEqual(os.listdir(self.folder / "outside"), ["f.rax"])
        self.assertEqual(programs.decode(secret.read_bytes()), b"secret")

    def test_an_open_file_is_not_served_through_a_link(self):
        self.store("in/f", b"text")
        server = self.serve()
        self.expect(server.ask("GET", "/v1/files/in/f"), 200)
        (server.root / "in").rename(self.folder / "out")
        (server.root / "in").symlink_to(self.folder / "out")
        self.expect(server.ask("GET", "/v1/files/in/f"), 404)

    def test_user_text_stays_text(self):
        name = 'a"b\\c<i>{x="1"} é\u202e+?#%'
        server = self.serve("--verbose")
        self.assertEqual(server.ask("PUT", "/v1/files/" + quote(name), b"x").json()["name"], name)
        self.expect_file(name, b"x")
        listing = server.ask("GET", "/v1/files")
        self.assertEqual(listing.json()["files"][0]["name"], name)
        self.assertNotIn(b"<", listing.body)
        self.expect_error(server.ask("BREW", "/\x9b2J"), 404)
        self.expect_error(server.ask("GET\033", "/\033[2J\b"), 400)
        self.assertNotIn(b"<i>", server.ask("GET", "/metrics").body)
        server.stop()
        self.assertIn("OTHER /%C2%9B2J 404", server.log())
        self.assertNotIn("\033", server.log())

    def test_only_an_abandoned_socket_is_replaced(self):
        address = f"unix:{self.folder}/socket"
        server = self.serve(listen=address)
        self.assertIn("in use", self.refused_start("--listen", address, status=1))
        self.expect(server.ask("GET", "/healthz"), 200)
        server.stop()
        self.assertNotIn("socket", self.names())
        with socket.socket(socket.AF_UNIX) as abandoned:
            abandoned.bind(f"{self.folder}/socket")
        self.serve(listen=address).stop()
        self.write("socket", b"a file")
        self.refused_start("--listen", address, status=1)
        self.assertEqual(self.read("socket"), b"a file")
