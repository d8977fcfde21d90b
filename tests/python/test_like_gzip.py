"""raxfile and gzip are given the same calls, and must give the same answers."""

import array
import gzip
import io
import os
import random
import tarfile
import threading

from support import package, programs, texts
from support.package import TEXT, raxfile

SHORT = texts.awkward(30_000) + b"x" * 70_000 + b"\nlast line"
SIZES = [0, 1, 7, 255, 256, 257, 5000, 70_000, 300_000]
KINDS = (EOFError, FileExistsError, FileNotFoundError, IsADirectoryError, OSError, ValueError,
         TypeError)


def outcome(call, *arguments, **options):
    """The result, or the kind of exception."""
    try:
        return call(*arguments, **options)
    except KINDS as error:
        return next(kind for kind in KINDS if isinstance(error, kind))


def read_into(file, size):
    buffer = bytearray(size)
    return file.readinto(buffer), buffer


def read_some(file, size):
    """How much read1 and peek give is their own choice."""
    peeked, data = file.peek(n=size), file.read1(size)
    assert len(data) <= size and data[:len(peeked)] == peeked[:len(data)]
    assert size == 0 or bool(data) == bool(peeked)
    return data + file.read(size - len(data))


class OnlyReads:
    """Gives a few bytes at a time, and has no other method."""

    def __init__(self, data, most=997):
        self._file, self._most = io.BytesIO(data), most

    def read(self, size):
        return self._file.read(min(size, self._most))


class AlsoSeeks(OnlyReads):
    def seek(self, *arguments):
        self._file.seek(*arguments)

    def tell(self):
        return self._file.tell()


class ShortWrites(io.RawIOBase):
    def __init__(self):
        self.data = b""

    def write(self, data):
        self.data += data[:100]
        return len(data[:100])


class Reading(package.PackageTest):
    def compare(self, ours, text, seed, steps=300, backward=True):
        rng = random.Random(seed)
        theirs = gzip.open(io.BytesIO(gzip.compress(text, 0)))
        for _ in range(steps):
            size = rng.choice(SIZES)
            place = rng.randrange(-50, len(text) + 50)
            calls = [lambda f: f.read(size), lambda f: f.readline(), lambda f: f.readline(size),
                     lambda f: next(f, None), lambda f: read_into(f, size),
                     lambda f: read_some(f, size), lambda f: f.readlines(size % 600 + 1),
                     lambda f: f.seek(size // 9, io.SEEK_CUR)]
            if backward:
                calls += [lambda f: f.seek(place), lambda f: f.seek(-size, io.SEEK_CUR),
                          lambda f: f.seek(9 - size, io.SEEK_END)]
            call = rng.choice(calls)
            self.assertTrue(call(ours) == call(theirs), f"seed {seed}, call {calls.index(call)}")
            self.assertEqual(ours.tell(), theirs.tell())
        self.assert_same(ours.read(), theirs.read())
        self.assertEqual((ours.read(), ours.readline(), ours.peek(1), ours.read1()), (b"",) * 4)

    def test_any_calls_on_any_source(self):
        data = programs.encode(SHORT, "--flush-bytes", "9000")
        path, later = self.write("a.rax", data), self.write("later", b"head" + data)

        def after_head(file):
            file.read(4)
            return file

        sources = [path, str(path), bytes(path), io.BytesIO(data), AlsoSeeks(data),
                   self.enterContext(path.open("rb")), self.enterContext(path.open("r+b", 0)),
                   after_head(self.enterContext(later.open("rb"))),
                   after_head(io.BytesIO(b"head" + data)), after_head(AlsoSeeks(b"head" + data)),
                   self.enterContext(gzip.open(self.write("a.gz", gzip.compress(data)))),
                   self.serve({"/a.rax": data}).url("/a.rax"),
                   io.BytesIO(data + bytes(1000))]
        for seed, source in enumerate(sources):
            with self.subTest(source=source):
                self.compare(self.open(source), SHORT, seed)
        for seed in range(10):
            self.compare(self.open(OnlyReads(data)), SHORT, seed, 20, backward=False)

    def test_a_long_text(self):
        self.compare(self.open(self.path), TEXT, 1, steps=100)
        for size in (100, 8191, 65536, 400_000, 2_500_000):
            for source in (self.path, AlsoSeeks(self.data, 1 << 20)):
                file = self.open(source)
                self.assert_same(b"".join(iter(lambda: file.read(size), b"")), TEXT, size)
        self.assertTrue(list(self.open(self.path)) == TEXT.splitlines(keepends=True))

    def test_joined_and_empty_files(self):
        parts = [b"one\ntw", b"", b"o\n", b""]
        for count in range(len(parts) + 1):
            data = b"".join(map(programs.encode, parts[:count]))
            text = b"".join(parts[:count])
            self.assertEqual(raxfile.decompress(data), text)
            self.compare(self.open(self.write("a.rax", data)), text, count, 30)
            self.assertEqual(self.open(OnlyReads(data, 3)).read(), text)

    def test_zeros_at_the_end(self):
        for module in (gzip, raxfile):
            data = module.compress(b"text")
            for most in (2, 7, 128, 1000):
                for zeros in (1, 2, 3, 19, 3000):
                    padded = data + bytes(zeros)
                    self.assertEqual(module.open(OnlyReads(padded, most)).read(), b"text")
                    self.assertRaises((OSError, EOFError),
                                      module.open(OnlyReads(padded + b"junk", most)).read)

    def test_a_truncated_file_gives_its_start(self):
        for module, data in ((gzip, gzip.compress(SHORT)),
                             (raxfile, programs.encode(SHORT, "--flush-bytes", "9000"))):
            for size in (len(data) // 2, len(data) - 1):
                for source in (self.write("cut", data[:size]), OnlyReads(data[:size])):
                    with module.open(source) as file:
                        self.assertEqual(file.read(100), SHORT[:100])
                        self.assertRaises(EOFError, file.read)
                self.assertRaises(EOFError, module.decompress, data[:size])

    def test_no_cut_goes_unnoticed(self):
        data = raxfile.compress(b"some text\n")
        for size in range(1, len(data)):
            self.assertRaises(raxfile.TruncatedFile, raxfile.decompress, data[:size])

    def test_a_rax_file_in_the_text_is_not_taken_for_the_end(self):
        inner = raxfile.compress(b"inner")
        text = inner + bytes(50) + inner
        data = programs.encode(text, "--codec", "stored")
        for most in (1, 7, 1000):
            self.assertEqual(self.open(OnlyReads(data, most)).read(), text)
            for size in range(data.index(inner), len(data)):
                self.assertRaises(raxfile.TruncatedFile,
                                  raxfile.open(OnlyReads(data[:size], most)).read)

    def test_another_format_fails_at_the_first_read(self):
        for module, error in ((gzip, gzip.BadGzipFile), (raxfile, raxfile.BadRaxFile)):
            with module.open(self.write("plain", SHORT)) as file:
                self.assertRaises(error, file.read, 1)

    def test_text_modes(self):
        text = "a\r\nb\rç\n€\u2028 end"
        for encoding in ("utf-8", "utf-16", "utf-8-sig", "latin-1"):
            for newline in (None, "", "\n", "\r\n"):
                def use(module):
                    options = {"encoding": encoding, "errors": "replace", "newline": newline}
                    with module.open(self.folder / "t", "wt", **options) as file:
                        file.write(text)
                    with module.open(self.folder / "t", "rt", **options) as file:
                        first, place = file.readline(), file.tell()
                        rest = list(file)
                        file.seek(place)
                        return first, rest, file.read(), module.decompress(self.read("t"))
                self.assertEqual(use(raxfile), use(gzip))

    def test_a_pipe_gives_what_was_flushed_without_waiting(self):
        os.mkfifo(fifo := self.folder / "fifo")
        seen = threading.Event()

        def write():
            with raxfile.open(fifo, "a") as file:
                file.write(b"first\n")
                file.flush()
                seen.wait(programs.PATIENCE)
                file.write(b"second\n" if seen.is_set() else b"late\n")

        (writer := threading.Thread(target=write)).start()
        file = self.open(fifo)
        self.assertEqual(file.readline(), b"first\n")
        seen.set()
        self.assertEqual(file.read(), b"second\n")
        self.assertRaises(io.UnsupportedOperation, file.seek, 0)
        writer.join()

    def test_tarfile(self):
        self.write("member", SHORT)
        with raxfile.open(self.folder / "t", "w") as file, tarfile.open("", "w", file) as tar:
            tar.add(self.folder / "member", "member")
        with tarfile.open(fileobj=self.open(self.folder / "t")) as tar:
            self.assert_same(tar.extractfile("member").read(), SHORT)


class Writing(package.PackageTest):
    def test_the_file_is_that_of_rax_enc(self):
        self.assert_same(raxfile.compress(TEXT, threads=2), self.data)
        self.assert_same(raxfile.compress(SHORT, 9), programs.encode(SHORT, "-9"))
        with raxfile.open(self.folder / "lines", "w", threads=2) as file:
            file.writelines(TEXT.splitlines(keepends=True))
        self.assert_same(self.read("lines"), self.data)
        with raxfile.open(self.folder / "text", "wt", encoding="latin-1", newline="") as file:
            file.write(TEXT.decode("latin-1"))
        self.assert_same(self.read("text"), self.data)

    def test_the_segment_size(self):
        expected = programs.encode(SHORT, "--segment-size", "40K")
        self.assert_same(raxfile.compress(SHORT, segment_size=40 << 10), expected)
        with raxfile.open(self.path, "w", segment_size=40 << 10) as file:
            file.write(SHORT)
        self.assert_same(self.path.read_bytes(), expected)

    def test_modes_and_calls(self):
        def use(module, mode, exists):
            path = self.folder / module.__name__
            path.unlink(missing_ok=True)
            if exists:
                path.write_bytes(module.compress(b"old "))
            if isinstance(file := outcome(module.open, path, mode), type):
                return file, exists and module.decompress(path.read_bytes())
            with file:
                results = [outcome(file.write, data) for data in
                           (b"ab", "text", bytearray(b"c"), array.array("I", [1, 2]), b"", 5)]
                results += [outcome(file.seek, *at) for at in ((20,), (3, 1), (1,), (0, 2))
                            if "t" not in mode]
                results += [file.tell(), file.readable(), file.writable(), file.seekable(),
                            outcome(file.read, 1), file.flush(), file.closed, file.isatty(),
                            os.path.samestat(os.fstat(file.fileno()), path.stat()),
                            file.name == str(path), outcome(file.truncate)]
            return results, file.closed, module.decompress(path.read_bytes())

        for mode in (*(kind + suffix for kind in "rwax" for suffix in ("", "b", "t")),
                     "rbt", "z", "rw", "wU"):
            for exists in (False, True):
                self.assertEqual(use(raxfile, mode, exists), use(gzip, mode, exists), mode)

    def test_closed_files(self):
        for module in (gzip, raxfile):
            path = self.write("a", module.compress(b"text"))
            for mode in ("rb", "wb"):
                (file := module.open(path, mode)).close()
                file.close()
                for name, *arguments in (["read"], ["read1"], ["peek", 1], ["readline"], ["flush"],
                                         ["readinto", bytearray(1)], ["write", b"a"], ["__next__"],
                                         ["__enter__"], ["__iter__"], ["seek", 1], ["readlines"]):
                    with self.assertRaises(ValueError, msg=(module, mode, name)):
                        getattr(file, name)(*arguments)

    def test_bad_arguments(self):
        for arguments, options in (((self.folder,), {}), ((1.5,), {}), ((None,), {}), ((0,), {}),
                                   ((self.path,), {"encoding": "ascii"}),
                                   ((self.path,), {"errors": "strict"}),
                                   ((self.path,), {"newline": ""}),
                                   ((self.folder / "no" / "file", "w"), {})):
            self.assertEqual(outcome(raxfile.open, *arguments, **options),
                             outcome(gzip.open, *arguments, **options))
        ours, theirs = self.open(self.path), gzip.open(io.BytesIO(gzip.compress(b"text")))
        for name, *arguments in (["read", -2], ["read", 1.0], ["read", "1"], ["seek", 0, 7],
                                 ["seek", 1.0], ["readinto", b"fixed"], ["readline", "1"]):
            self.assertEqual(outcome(getattr(ours, name), *arguments),
                             outcome(getattr(theirs, name), *arguments), name)
        for call in (raxfile.compress, raxfile.decompress):
            for data in ("text", None, 3):
                self.assertRaises(TypeError, call, data)

    def test_bad_arguments_leave_the_file_alone(self):
        for mode, options in (("w", {"level": 0}), ("w", {"level": 10}), ("w", {"level": 1.5}),
                              ("w", {"segment_size": -1}), ("w", {"segment_size": 2 << 30}),
                              ("w", {"threads": 0}), ("wt", {"encoding": "none"}),
                              ("wt", {"newline": "x"}), ("w+", {})):
            self.assertRaises((ValueError, TypeError, LookupError), raxfile.open, self.path, mode,
                              **options)
            self.assert_same(self.path.read_bytes(), self.data)

    def test_file_objects_stay_open(self):
        for module in (gzip, raxfile):
            stored = io.BytesIO()
            for mode in "wax":
                with module.open(stored, mode) as file:
                    file.write(mode.encode())
            stored.seek(0)
            with module.open(stored) as file:
                self.assertEqual(file.read(), b"wax")
            self.assertFalse(stored.closed)

    def test_a_raw_file_that_takes_little(self):
        with raxfile.open(stored := ShortWrites(), "w") as file:
            file.write(SHORT)
        self.assert_same(programs.decode(stored.data), SHORT)

    def test_a_flush_makes_the_text_readable(self):
        for module in (gzip, raxfile):
            with open(self.folder / "a", "wb") as stored, module.open(stored, "w") as file:
                file.write(b"so far\n")
                file.flush()
                with module.open(self.folder / "a") as reader:
                    self.assertEqual(reader.readline(), b"so far\n")
                    self.assertRaises(EOFError, reader.readline)
