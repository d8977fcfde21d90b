"""Threads, under --max-memory and under a limit on the address space."""

import lzma
import random
import re
import resource
import tarfile
import unittest
import zlib

from support import texts
from support.programs import SANITIZED, ProgramTest, encode, receive

MIB = 1 << 20
UNPACK = ("rax-enc", "--unpack", "--codec", "grammar", "--segment-size", "64K", "--max-memory")


def xz_with_a_window_of_128_mib():
    packed = lzma.compress(b"text", filters=[{"id": lzma.FILTER_LZMA2, "preset": 0}])
    # The byte after the filter's id and size gives the window. A check covers the header.
    header = packed[12:20].replace(b"\x21\x01\x0c", b"\x21\x01\x1e")
    return packed[:12] + header + zlib.crc32(header).to_bytes(4, "little") + packed[24:]


def address_space(size):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size))


class MaxMemory(ProgramTest):
    def test_the_refusal_names_what_would_fit_and_that_does(self):
        text = texts.log(300_000)
        self.write("kept.rax", b"old")
        refusal = self.call("rax-enc", "-9", "--max-memory", "90M", "--flush-bytes", "1G", "-fo",
                            "kept.rax", input=text, status=1).stderr.decode()
        self.assertEqual(self.read("kept.rax"), b"old")
        advice = re.search(r"(--segment-size \w+) would fit", refusal)[1].split()
        self.assert_same(encode(text, "-9", "-T8", "--max-memory", "90M", *advice),
                         encode(text, "-9", "-T1", *advice))

    def test_a_lower_level_is_named_if_it_would_fit(self):
        refusal = self.call("rax-enc", "-9", "--max-memory", "1K", status=1).stderr.decode()
        self.assertIn("no level or segment size fits", refusal)
        needed = int(re.search(r"may need (\d+)M", refusal)[1])
        self.assertIn(b"level -8 or ",
                      self.call("rax-enc", "-9", "--max-memory", f"{needed - 1}M", status=1).stderr)

    def test_a_short_file_fits_where_a_pipe_does_not(self):
        self.write("short", b"text\n")
        self.call("rax-enc", "--max-memory", "24M", "short")
        self.assertEqual(self.call("rax-enc", "--max-memory", "24M", input=b"text\n",
                                   status=1).stdout, b"")

    def test_the_window_of_packed_input_counts(self):
        packed = xz_with_a_window_of_128_mib()
        self.assertIn(b"larger window", self.call(*UNPACK, "100M", input=packed, status=1).stderr)
        self.call(*UNPACK, "200M", input=packed)

    @unittest.skipIf(SANITIZED, "a sanitizer reserves terabytes")
    def test_the_least_limit_that_is_accepted_holds_for_a_text_that_fills_the_tables(self):
        rng = random.Random(1)
        phrases = [bytes(rng.choices(range(10, 138), k=60)) for _ in range(4400)]
        text = b"".join(b"".join(rng.sample(phrases[at:at + 1100] * 4, 4400))
                        for at in range(0, len(phrases), 1100)) + b"".join(phrases)
        self.write("text", text)
        command = ("rax-enc", "--codec", "grammar", "-c", "text", "--max-memory")
        refusal = self.call(*command, "1K", status=1).stderr.decode()
        least = int(re.search(r"may need (\d+)M", refusal)[1])
        self.assertEqual(self.call(*command, f"{least - 1}M", status=1).stdout, b"")
        packed = self.call(*command, f"{least}M", preexec_fn=address_space((least + 12) * MIB))
        self.assert_same(self.call("rax-dec", input=packed.stdout).stdout, text)


class SameOutput(ProgramTest):
    def test_parts_of_a_member_table_keep_their_places_among_the_segments(self):
        with tarfile.open(self.folder / "tar", "w", format=tarfile.GNU_FORMAT) as archive:
            for member in range(60):
                archive.addfile(tarfile.TarInfo(texts.noise(8000, member).hex()))
        command = ("rax-enc", "--tar", "-1", "--segment-size", "100K", "-c", "tar")
        self.assert_same(self.call(*command, "-T16").stdout, self.call(*command, "-T1").stdout)


@unittest.skipIf(SANITIZED, "a sanitizer reserves terabytes")
class AddressSpace(ProgramTest):
    def least_that_does(self, *command, **options):
        low, high = 4 * MIB, 132 * MIB
        while high - low > MIB // 2:
            middle = (low + high) // 2
            fits = self.call(*command, status=None, preexec_fn=address_space(middle),
                             **options).returncode == 0
            low, high = (low, middle) if fits else (middle, high)
        return high

    def test_three_bytes_need_little(self):
        packed = self.call("rax-enc", "-9", "-T64", input=b"hi\n",
                           preexec_fn=address_space(24 * MIB)).stdout
        self.assertEqual(self.call("rax-dec", "-T64", input=packed,
                                   preexec_fn=address_space(24 * MIB)).stdout, b"hi\n")

    def test_what_fits_one_thread_fits_many(self):
        text = texts.log(100_000) * 43
        self.write("text", text)
        packed = self.write("text.rax", encode(text, "--segment-size", "2M")).read_bytes()
        for command, given, expected in [
                (["rax-enc", "--segment-size", "2M", "-c", "text"], b"", packed),
                (["rax-enc", "--segment-size", "2M"], text, packed),
                (["rax-dec", "-c", "text.rax"], b"", text),
                (["rax-dec"], packed, text)]:
            least = self.least_that_does(*command, "-T1", input=given)
            for size in (least, 5 * least, 900 * MIB):
                result = self.call(*command, "-T64", input=given, preexec_fn=address_space(size))
                self.assert_same(result.stdout, expected, f"{command} in {size} bytes")


class Pipes(ProgramTest):
    def test_text_is_not_held_back_while_the_input_pauses(self):
        text = texts.log(100_000)
        packed = encode(text + b"more", "--segment-size", len(text))
        decoder = self.start("rax-dec", "-T4")
        decoder.stdin.write(packed[:-1])
        self.assert_same(receive(decoder.stdout, len(text) + 4), text + b"more")
