"""Every route, through curl, on loopback and on a Unix socket."""

import io
import re
import tarfile

from support import programs, raxd, texts

TEXT = texts.log(60_000)


def make_tar(members):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content or b"")
            entry.type = tarfile.DIRTYPE if content is None else tarfile.REGTYPE
            archive.addfile(entry, io.BytesIO(content or b""))
    return data.getvalue()


class OnLoopback(raxd.ServerTest):
    def address(self):
        return "127.0.0.1:0"

    def setUp(self):
        super().setUp()
        self.server = self.serve(listen=self.address())
        self.curl = self.server.curl

    def test_encode_and_decode(self):
        encoded = self.expect(self.curl("/v1/encode", body=TEXT), 200, programs.encode(TEXT)).body
        self.expect(self.curl("/v1/decode", body=encoded), 200, TEXT)
        self.expect(self.curl("/v1/encode?codec=lzw&level=1", body=TEXT), 200,
                    programs.encode(TEXT, "--codec", "lzw", "-1"))
        empty = self.expect(self.curl("/v1/encode", body=b""), 200).body
        self.expect(self.curl("/v1/decode", body=empty), 200, b"")
        self.expect_error(self.curl("/v1/encode?codec=zip", body=TEXT), 400, "codec")
        self.expect_error(self.curl("/v1/decode", body=encoded[:-1]), 422, "truncated")

    def test_replace_read_and_delete(self):
        self.expect(self.curl("/v1/files/a/b", "-X", "PUT", body=b"old"), 201)
        put = self.expect(self.curl("/v1/files/a/b", "-T", self.write("text", TEXT)), 200)
        self.assertEqual(put.json()["size"], len(TEXT))
        self.expect_file("a/b", TEXT)
        got = self.expect(self.curl("/v1/files/a/b"), 200, TEXT)
        self.assertEqual(got.fields["etag"], put.fields["etag"])
        self.assertEqual(self.curl("/v1/files/a/b", "-I").fields["content-length"], str(len(TEXT)))
        self.expect(self.curl("/v1/files/a/b", "-r", "1000-1255"), 206, TEXT[1000:1256])
        self.expect(self.curl("/v1/files/a/b?range=-10:4"), 200, TEXT[-10:-6])
        self.expect(self.curl("/v1/files/a/b?lines=3:5"), 200, b"".join(TEXT.splitlines(True)[2:5]))
        self.expect(self.curl("/v1/files/a/b", "-X", "DELETE"), 204)
        self.expect_error(self.curl("/v1/files/a/b"), 404, "no such file")
        self.expect_error(self.curl("/v1/files/a/b", "-X", "DELETE"), 404)

    def test_chunked_upload_after_100_continue(self):
        text = TEXT * 10
        flags = ["-T", "-", "-H", "Expect: 100-continue", "--expect100-timeout", "100"]
        self.expect(self.curl("/v1/files/big?codec=stored", *flags, body=text), 201)
        self.assertIn(b"100 Continue", self.read("fields"))
        self.expect(self.curl("/v1/files/big?codec=stored", *flags, "-X", "POST", body=text), 200)
        self.server.stop()
        self.expect_file("big", text * 2)

    def test_append_and_follow(self):
        self.expect(self.curl("/v1/files/log", body=b"one\n"), 201)
        follower = self.start(*self.server.curl_command("/v1/files/log?follow=1", "-N"))
        self.assertEqual(follower.stdout.read(4), b"one\n")
        reply = self.expect(self.curl("/v1/files/log", body=b"two\n"), 200)
        self.assertEqual(reply.json(), {"name": "log", "offset": 4, "length": 4, "size": 8})
        self.assertEqual(follower.stdout.read(4), b"two\n")
        self.expect(self.curl("/v1/files/log", body=b""), 200)
        self.assertEqual((follower.stdout.read(), follower.wait()), (b"", 0))
        self.expect_file("log", b"one\ntwo\n")

    def test_members(self):
        tar = make_tar({"docs": None, "docs/a b": TEXT, "docs/\udcff\"": b"odd"})
        self.expect(self.curl("/v1/files/t?tar=1", "-X", "PUT", body=tar), 201)
        self.expect_file("t", tar)
        self.expect(self.curl("/v1/files/t?member=docs/a+b"), 200, TEXT)
        self.expect(self.curl("/v1/files/t?member=docs%2Fa%20b", "-r", "-7"), 206, TEXT[-7:])
        self.expect(self.curl("/v1/files/t?member=docs/%FF%22"), 200, b"odd")
        members = self.curl("/v1/files/t?list=1").json()["members"]
        self.assertEqual([(member["name"].rstrip("/"), member["size"]) for member in members],
                         [("docs", 0), ("docs/a b", len(TEXT)), ("docs/\ufffd\"", 3)])
        self.assertEqual(["encoded_name" in member for member in members], [False, False, True])
        for name in (members[2]["encoded_name"], "docs/%5C377%22"):
            self.expect(self.curl("/v1/files/t?member=" + name), 200, b"odd")
        self.expect_error(self.curl("/v1/files/t?member=docs%5C"), 404)
        self.expect_error(self.curl("/v1/files/t?member=docs"), 404, "not a regular file")
        self.expect_error(self.curl("/v1/files/t?member=none"), 404)

    def test_joined_tars(self):
        tar = make_tar({"a": b"1"}) + make_tar({"b": b"2"})
        self.expect(self.curl("/v1/files/t?tar=1&ignore-zeros=1", "-X", "PUT", body=tar), 201)
        self.expect(self.curl("/v1/files/t?member=b"), 200, b"2")
        self.expect_error(self.curl("/v1/files/u?ignore-zeros=1", "-X", "PUT", body=tar), 400)

    def test_list_and_info(self):
        path = self.store("b/text", TEXT, "--codec", "lzw", "--segment-size", "32K")
        self.store("a", b"")
        self.write("root/bad.rax", b"not a rax file at all")
        self.write("root/other.txt", b"")
        files = self.curl("/v1/files").json()["files"]
        self.assertEqual([(file["name"], file.get("size"), "error" in file) for file in files],
                         [("a", 0, False), ("b/text", len(TEXT), False), ("bad", None, True)])
        self.assertEqual(self.curl("/v1/files?prefix=b/t").json()["files"], files[1:2])
        info = self.curl("/v1/files/b/text?info=1").json()
        self.assertEqual(
            [info[key] for key in ("version", "size", "compressed_size", "complete", "valid")],
            [1, len(TEXT), path.stat().st_size, True, True])
        self.assertEqual(info["segments"],
                         [{"codec": "lzw", "offset": 0, "size": 32768},
                          {"codec": "lzw", "offset": 32768, "size": len(TEXT) - 32768}])

    def test_health_metrics_and_unknown_routes(self):
        self.assertEqual(self.curl("/healthz").json(), {"status": "ok"})
        self.expect_error(self.curl("/v2/files"), 404, "route")
        self.assertEqual(self.expect_error(self.curl("/v1/encode"), 405).fields["allow"], "POST")
        self.expect_error(self.curl("/v1/files?lines=1"), 400, "lines")
        counted = 'raxd_requests_total{route="/healthz",method="GET",status="200"} 1'
        metrics = self.curl("/metrics")
        self.assertIn("version=0.0.4", metrics.fields["content-type"])
        self.assertIn(counted, metrics.body.decode().splitlines())
        for line in metrics.body.decode().splitlines():
            self.assertTrue(re.fullmatch(r"# (HELP|TYPE) raxd_\w+ .+|raxd_\w+({.*})? \d+", line))


class OnUnixSocket(OnLoopback):
    def address(self):
        return f"unix:{self.folder}/socket"
