"""Valid files that take the most work decode, and are read by range, in bounded memory."""

from conformance.verdicts import call, generate
from support.programs import ProgramTest

LIMIT = "--max-memory=64M"


class Hostile(ProgramTest):
    def test_every_file(self):
        files = generate(self.folder, "--hostile", 1)
        self.assertTrue(files)
        for file in files:
            with self.subTest(file=file.path.name, why=file.why):
                text, data = file.text(), file.path.read_bytes()
                self.assert_same(call("rax-reference", input=data).stdout, text, "reference")
                self.assert_same(call("rax-dec", LIMIT, input=data).stdout, text, "pipe")
                self.assert_same(call("rax-dec", LIMIT, "-cT2", file.path).stdout, text, "threads")
                call("rax-inspect", LIMIT, file.path)
                starts = (len(text) - 200, len(text) // 2, 1)
                result = call("rax-dec", LIMIT, *(f"--range={at}:200" for at in starts), file.path)
                self.assert_same(result.stdout, b"".join(text[at:at + 200] for at in starts))
