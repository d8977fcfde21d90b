"""What ci/cross runs. The programs in $RAX_BIN are another host's, and those in $RAX_NATIVE_BIN are
this one's. An emulator is slow to start, so one command takes many files."""

import io
import os
import tarfile
from pathlib import Path

from conformance.verdicts import ANSWER, CODECS, call, generate
from support import texts
from support.programs import ProgramTest, run

NATIVE = Path(os.environ["RAX_NATIVE_BIN"])
RANGES = [(0, 1), (5, 70), (300, 3000), (9000, 20), (30000, 9000)]
RANGE_FLAGS = [f"--range={at}:{size}" for at, size in RANGES]
SORTED = b"".join(sorted(texts.prose(12000).replace(b" ", b"\n").splitlines(keepends=True)))
MIXED = texts.log(20000) + texts.awkward(9000) + texts.noise(2000) + bytes(3000) + SORTED


def ranges_of(text):
    return b"".join(text[at:at + size] for at, size in RANGES)


class OtherHost(ProgramTest):
    def test_conformance_files(self):
        files = generate(self.folder)
        errors = call("rax-dec", "--test", *(file.path for file in files), status=1).stderr
        answers = {line.split(b": ")[1].decode(): found[1].decode()
                   for line in errors.splitlines() if (found := ANSWER.search(line))}
        for file in files:
            answer = answers.get(str(file.path), "good").replace("not a rax file", "not-rax")
            self.assertEqual(answer, file.answer, file)

        good = [file for file in files if file.answer == "good"]
        paths, expected = [file.path for file in good], [file.text() for file in good]
        self.assert_same(call("rax-dec", "-c", "-T2", *paths).stdout, b"".join(expected))
        self.assert_same(call("rax-dec", *RANGE_FLAGS, *paths).stdout,
                         b"".join(map(ranges_of, expected)))

    def round_trip(self, text, *flags):
        with self.subTest(flags=flags):
            data = call("rax-enc", *flags, input=text).stdout
            self.assert_same(data, run(NATIVE / "rax-enc", *flags, input=text).stdout, "the file")
            path = self.write("a.rax", data)
            self.assert_same(call("rax-dec", input=data).stdout, text, "the text")
            self.assert_same(call("rax-dec", *RANGE_FLAGS, path).stdout, ranges_of(text), "ranges")
            call("rax-inspect", path)

    def test_every_codec(self):
        for codec in CODECS:
            self.round_trip(MIXED, "--codec", codec)
        self.round_trip(MIXED, "--codec=slp", "--index=path")

    def test_the_choice_of_codec(self):
        for text in (SORTED, texts.noise(70000)):
            self.round_trip(text)

    def test_levels_threads_and_several_chunks(self):
        text = texts.log(200000) + MIXED + texts.prose(200000) + MIXED
        for flags in (["-1"], ["-5", "-T2", "--flush-bytes=150000"], ["-9"]):
            self.round_trip(text, "--codec=grammar", *flags)

    def test_member_table(self):
        archive = io.BytesIO()
        with tarfile.open(fileobj=archive, mode="w") as tar:
            member = tarfile.TarInfo("a")
            member.size = len(MIXED)
            tar.addfile(member, io.BytesIO(MIXED))
        self.round_trip(archive.getvalue(), "--tar")
        self.assert_same(call("rax-dec", "--member=a", self.folder / "a.rax").stdout, MIXED)
