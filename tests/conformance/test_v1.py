"""Files that the first release wrote still open."""

import json
import re
from hashlib import sha256

from conformance.verdicts import V1, V1_CODECS, call, read_hex
from support.programs import ProgramTest


class Version1(ProgramTest):
    def restore(self, name):
        return self.write(f"{name}.rax", read_hex(V1 / f"{name}.hex"))

    def test_text(self):
        for name in (*V1_CODECS, "slp-path", "tar", "appended"):
            with self.subTest(name=name):
                path = self.restore(name)
                text = call("rax-dec", input=path.read_bytes()).stdout
                recorded = re.search("SHA-256: (.*)", (V1 / f"{name}.hex").read_text())[1]
                self.assertEqual(sha256(text).hexdigest(), recorded)
                self.assertEqual(call("rax-reference", input=path.read_bytes()).stdout, text)
                self.assertEqual(call("rax-dec", "--range=50:400", path).stdout, text[50:450])
                self.assertEqual(call("rax-dec", "--lines=2:2", path).stdout,
                                 text.splitlines(keepends=True)[1])
                report = json.loads(call("rax-inspect", "--json", path).stdout)
                if name in V1_CODECS:
                    self.assertEqual([segment["codec"] for segment in report["segments"]], [name])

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
