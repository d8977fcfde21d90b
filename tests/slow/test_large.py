"""A 10 GB stream takes the memory that 1 GB takes, and reads correctly past 4 GiB.

It needs about 3 GB in $TMPDIR. RAX_LARGE_GB sets another size than 10."""

import os
import random
import sys
import zlib

from support import texts
from support.programs import ProgramTest, run

BLOCK = 1_000_000
LARGE_GB = int(os.environ.get("RAX_LARGE_GB", 10))
ALLOWED_GROWTH = 1.1


def block(number):
    return texts.varied_log(BLOCK, number)


def text_at(offset, length):
    first, last = offset // BLOCK, (offset + length - 1) // BLOCK
    return b"".join(map(block, range(first, last + 1)))[offset % BLOCK:][:length]


class Large(ProgramTest):
    def peak_memory(self, process):
        """Waits for the process to succeed, and returns its peak resident size in MiB."""
        _, status, usage = os.wait4(process.pid, 0)
        self.assertEqual(status, 0, process.stderr.read())
        return usage.ru_maxrss / 1024

    def round_trip(self, blocks):
        """Sends the text through pipes, keeping the file. Returns the two programs' peaks."""
        sent = received = 0
        with open(self.folder / "a.rax", "wb") as file:
            encoder = self.start("rax-enc", "-T1", stdout=file)
        for number in range(blocks):
            sent = zlib.crc32(text := block(number), sent)
            encoder.stdin.write(text)
        encoder.stdin.close()
        encoding = self.peak_memory(encoder)
        decoder = self.start("rax-dec", "-T1", stdin=self.start("cat", "a.rax").stdout)
        while text := decoder.stdout.read(BLOCK):
            received = zlib.crc32(text, received)
        decoding = self.peak_memory(decoder)
        self.assertEqual(received, sent)
        print(f"{blocks} MB: encode {encoding:.0f} MiB, decode {decoding:.0f} MiB", file=sys.stderr)
        return encoding, decoding

    def test_memory_is_flat_and_far_ranges_are_right(self):
        small, large = self.round_trip(1000), self.round_trip(LARGE_GB * 1000)
        for before, after in zip(small, large):
            self.assertLessEqual(after, before * ALLOWED_GROWTH)
        size = LARGE_GB * 1000 * BLOCK
        rng = random.Random(1)
        offsets = [2**31 - 500, 2**32 - 500, 2**32 + 12345, 2**33 - 500, size - 1000]
        offsets += [rng.randrange(size - 1000) for _ in range(50)]
        for offset in (offset for offset in offsets if offset + 1000 <= size):
            result = run("rax-dec", "--range", f"{offset}:1000", self.folder / "a.rax")
            self.assert_same(result.stdout, text_at(offset, 1000), offset)
