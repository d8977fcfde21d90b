"""The tutorial's code is that of examples/, and commands print what the pages say they do."""

import json
import os
import re
import subprocess

from support import pages, programs

EXAMPLES = sorted((programs.ROOT / "examples").glob("*.c"))


def page(name):
    return (programs.ROOT / "docs" / name).read_text()


class Examples(programs.ProgramTest):
    def setUp(self):
        super().setUp()
        for source in EXAMPLES:
            (self.folder / source.stem).symlink_to(programs.BIN / source.stem)

    def replay(self, name):
        """Runs each `$ command` of the page's console blocks, and compares all that it prints."""
        steps = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)",
                           "".join(pages.blocks(page(name), "console")), re.MULTILINE)
        self.assertTrue(steps)
        for command, expected in steps:
            result = self.call("bash", "-c", command, status=None, stderr=subprocess.STDOUT)
            self.assertEqual(result.stdout.decode(), expected, command)

    def test_the_tutorial_quotes_every_example_exactly(self):
        quoted = set()
        for block in pages.blocks(page("tutorial.md"), "c"):
            sources = [source for source in EXAMPLES if block in source.read_text()]
            self.assertTrue(sources, f"not in examples/:\n{block}")
            quoted.update(sources)
        self.assertEqual(sorted(quoted), EXAMPLES)

    def test_the_tutorial(self):
        self.replay("tutorial.md")

    def test_the_inspector(self):
        self.replay("inspect.md")

    def test_the_walk_through(self):
        self.replay("architecture.md")
        dump = self.call("rax-inspect", "--dump", "--json", "small.rax").stdout
        fields = [json.loads(line) for line in dump.splitlines()]
        starts = [field["file_offset"] for field in fields
                  if field["field"] in ("magic", "kind", "codes", "tokens")]
        table = page("architecture.md").split("| File offset | Bytes | Part |")[1].split("\n\n")[0]
        rows = [(int(at), int(size)) for at, size in re.findall(r"\| (\d+) \| (\d+) \|", table)]
        self.assertLessEqual(set(starts), {at for at, _ in rows})
        self.assertEqual([at + size for at, size in rows],
                         [at for at, _ in rows[1:]] + [len(self.read("small.rax"))])

    def test_a_range_longer_than_the_buffer(self):
        text = b"".join(b"%d\n" % (number * number) for number in range(5000))
        self.write("a.rax", self.call("./02_encode_stream", input=text).stdout)
        self.assert_same(self.call("./01_read_range", "a.rax", 7, 10000).stdout, text[7:10007])

    def test_failures_are_not_silent(self):
        self.write("a.rax", programs.encode(b"text"))
        for offset in ("-1", "", "1x", "9" * 20):
            self.call("./01_read_range", "a.rax", offset, 1, status=2)
        self.call("./01_read_range", "missing.rax", 0, 1, status=1)
        self.call("./03_handle_errors", "missing.rax", status=1)
        with open("/dev/full", "wb") as full:
            self.call("./01_read_range", "a.rax", 0, 4, stdout=full, status=1)
            self.call("./02_encode_stream", input=b"text", stdout=full, status=1)
        unreadable = os.open(self.folder, os.O_RDONLY)
        self.addCleanup(os.close, unreadable)
        left = self.call("./02_encode_stream", stdin=unreadable, status=1).stdout
        programs.run("rax-dec", input=left, status=1)
