"""The commands on a file in which rax-enc wrote chunk tables."""

import io
import json
import tarfile

from conformance.verdicts import call
from support import texts
from support.programs import ProgramTest

TEXT = texts.noise(1 << 20)
FLAGS = ("--codec=stored", "--flush-bytes=160K", "--segment-size=480K")


class Tables(ProgramTest):
    def encoded(self, text, *flags):
        data = call("rax-enc", *FLAGS, *flags, input=text).stdout
        self.assert_same(call("rax-reference", input=data).stdout, text)
        path = self.write("a.rax", data)
        dump = call("rax-inspect", "--dump", "--json", path).stdout
        names = [json.loads(line)["field"] for line in dump.splitlines()]
        self.assertEqual((names.count("chunk table"), names.count("table distance")), (2, 2))
        return path

    def test_shares_and_outline(self):
        path = self.encoded(TEXT)
        report = json.loads(call("rax-inspect", "--json", path).stdout)
        self.assertEqual(sum(report["bits"].values()), 8 * path.stat().st_size)
        self.assertIn("chunk tables", report["bits"])
        self.assertNotIn("sections", report["bits"])
        outline = json.loads(call("rax-inspect", "--json", "--summary", path).stdout)
        for segment in report["segments"]:
            del segment["bits"]
        self.assertEqual(outline["segments"], report["segments"])

    def test_a_chunk_table_is_no_member_table(self):
        result = call("rax-dec", "--list", self.encoded(TEXT), status=1)
        self.assertIn(b"no member table", result.stderr)

    def test_members_are_found_past_the_tables(self):
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w") as tar:
            member = tarfile.TarInfo("a")
            member.size = 960 << 10
            tar.addfile(member, io.BytesIO(TEXT))
        path = self.encoded(archive.getvalue(), "--tar")
        self.assert_same(call("rax-dec", "--member=a", path).stdout, TEXT[:member.size])
