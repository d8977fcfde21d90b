"""Lines against a list."""

import collections.abc
import io
import os
import random
import re

from support import package, programs, texts
from support.package import TEXT, raxfile


class Lines(package.PackageTest):
    def compare(self, lines, expected):
        self.assertEqual(len(lines), len(expected))
        self.assertTrue(list(lines) == expected)
        self.assertTrue(list(reversed(lines)) == expected[::-1])
        rng, count = random.Random(1), len(expected)
        for number in (count, -count - 1, 1 << 70):
            self.assertRaises(IndexError, lambda: lines[number])
        for number in [0, -1, -count, *rng.choices(range(-count, count), k=50)] if count else []:
            self.assertEqual(lines[number], expected[number])
        ends = [None, 0, 1, -1, count // 2, count // 2 + 1, count, count + 5, -count - 5]
        for _ in range(20):
            part = slice(rng.choice(ends), rng.choice(ends), rng.choice([None, 2, -1, -7, 999]))
            self.assertTrue(lines[part] == expected[part], part)

    def test_any_text(self):
        for text in (b"", b"\n", b"a", b"\n\r\r\na\r\nb\rc\r", b"\xef\xbb\xbfid\r\n1\r\n",
                     texts.awkward(20_000), b"a\n" + b"long " * 100_000 + b"\nb\n"):
            path = self.write("a.rax", programs.encode(text))
            expected = io.BytesIO(text).readlines()
            self.compare(raxfile.Lines(path), expected)
            self.compare(raxfile.Lines(path, keepends=False),
                         [re.sub(rb"\r?\n", b"", line) for line in expected])

    def test_any_source(self):
        joined = self.data + raxfile.compress(b"joined\nlast")
        expected = (TEXT + b"joined\nlast").splitlines(keepends=True)
        self.compare(raxfile.Lines(io.BytesIO(joined)), expected)
        lines = raxfile.Lines(self.serve({"/a": joined}).url("/a"))
        self.assertEqual((lines[-2], lines[9000:9003]), (expected[-2], expected[9000:9003]))
        self.assertEqual(len(raxfile.Lines(self.write("empty", b""))), 0)

    def test_it_is_a_sequence(self):
        lines = raxfile.Lines(io.BytesIO(raxfile.compress(b"a\nb\na\n")))
        self.assertIsInstance(lines, collections.abc.Sequence)
        self.assertEqual((lines.index(b"a\n", 1), lines.count(b"a\n")), (2, 2))
        self.assertIn(b"b\n", lines)
        self.assertRaises(ValueError, lines.index, b"a\n", 1, -1)
        self.assertEqual(sorted(random.sample(lines, 3)), [b"a\n", b"a\n", b"b\n"])
        self.assertRaises(TypeError, lambda: lines[1.0])

    def test_closing(self):
        with raxfile.Lines(self.path) as lines:
            pass
        for use in (len, list, lambda lines: lines[0]):
            self.assertRaises(ValueError, use, lines)

    def test_what_does_not_open(self):
        os.mkfifo(self.folder / "fifo")
        self.assertRaises(FileNotFoundError, raxfile.Lines, self.folder / "missing")
        self.assertRaises(IsADirectoryError, raxfile.Lines, self.folder)
        self.assertRaisesRegex(OSError, "fifo: not a seekable", raxfile.Lines, self.folder / "fifo")
        self.assertRaises(raxfile.BadRaxFile, raxfile.Lines, self.write("plain", b"text\n" * 9))
        self.assertRaises(TypeError, raxfile.Lines, 5)
