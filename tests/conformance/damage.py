"""Every way to flip one bit of a kept file or to cut it, and what the programs must make of it."""

from conformance.verdicts import CODECS, V1, V1_1, V1_CODECS, answer, call, read_hex
from support.programs import ProgramTest


def damaged_copies(data):
    for size in range(len(data)):
        yield f"cut to {size} bytes", data[:size], "truncated"
    for bit in range(8 * len(data)):
        flipped = bytearray(data)
        flipped[bit // 8] ^= 1 << bit % 8
        yield f"bit {bit} flipped", flipped, "damaged"


class DamageTest(ProgramTest):
    def check_damage(self, choose):
        """`choose` picks from the list of one file's damaged copies."""
        for codec in CODECS:
            whole = read_hex((V1 if codec in V1_CODECS else V1_1) / f"{codec}.hex")
            wanted = call("rax-dec", input=whole).stdout[5:-5]
            for what, data, expected in choose(list(damaged_copies(whole))):
                with self.subTest(codec=codec, damage=what):
                    path = self.write("damaged.rax", data)
                    self.assertEqual(answer("rax-dec", "--test", path), expected)
                    self.assertEqual(answer("rax-inspect", path), expected)
                    result = call("rax-dec", f"--range=5:{len(wanted)}", path, status=None)
                    self.assertIn(result.returncode, (0, 1))
                    size = len(result.stdout) if result.returncode else len(wanted)
                    self.assert_same(result.stdout, wanted[:size])
