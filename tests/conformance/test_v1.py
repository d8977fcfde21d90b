"""Files that each release wrote still open."""

import json
import re
from hashlib import sha256

from conformance.verdicts import V1, V1_1, V1_CODECS, call, read_hex
from support.programs import ProgramTest


class Version1(ProgramTest):
    def restore(self, name):
        return self.write(f"{name}.rax", read_hex(V1 / f"{name}.hex"))

    def check_text(self, kept):
        """Returns rax-inspect's report."""
        path = self.write("kept.rax", read_hex(kept))
        text = call("rax-dec", input=path.read_bytes()).stdout
        self.assertEqual(sha256(text).hexdigest(), re.search("SHA-256: (.*)", kept.read_text())[1])
        self.assert_same(call("rax-reference", input=path.read_bytes()).stdout, text)
        for at in (50, len(text) // 2, len(text) - 30):
            self.assertEqual(call("rax-dec", f"--range={at}:400", path).stdout, text[at:at + 400])
        self.assert_same(call("rax-dec", "--lines=2:2", path).stdout,
                         text.split(b"\n")[1] + b"\n")
        return json.loads(call("rax-inspect", "--json", path).stdout)

    def test_text(self):
        for name in (*V1_CODECS, "slp-path", "tar", "appended"):
            with self.subTest(name=name):
                report = self.check_text(V1 / f"{name}.hex")
                if name in V1_CODECS:
                    self.assertEqual([segment["codec"] for segment in report["segments"]], [name])

    def test_the_additions_of_release_1_1(self):
        for name, share in (("rules", "rule table"), ("rules-chunks", "rule table"),
                            ("rules-long", "rule table"), ("chunk-table", "chunk tables"),
                            ("numbers", "times of day"), ("numbers-long", "repeats"),
                            ("numbers-chunks", "repeats")):
            with self.subTest(name=name):
                self.assertIn(share, self.check_text(V1_1 / f"{name}.hex")["bits"])

    def test_members(self):
        path = self.restore("tar")
        self.assertEqual(call("rax-dec", "--list", path).stdout, b"d/\nd/a\nd/b\n")
        self.assertEqual(call("rax-dec", "--member=d/b", path).stdout, b"".join(
            b"%d green bottles hanging on the wall\n" % count for count in range(10, 22)))

    def test_append(self):
        path = self.restore("appended")
        text = call("rax-dec", "-c", path).stdout
        call("rax-enc", "--append", "-o", path, input=b"more\n")
        self.assertEqual(call("rax-reference", input=path.read_bytes()).stdout, text + b"more\n")
