"""Fails each call of rax-enc and rax-dec in turn. Under ASan, a leak changes the exit status."""

import gzip
import shutil

from faults.plan import MODES, SIGNAL, Plan
from support import texts
from support.programs import ProgramTest, decode, encode, run

# The codecs' own allocations are failed in libraries.c.
STORED = ("--codec=stored", "-T2")
TEXT, OLD = texts.log(40000), texts.prose(300)
PACKED, OLD_PACKED = encode(TEXT, *STORED), encode(OLD, *STORED)
CAUSES = {"read": b"Input/output error", "write": b"No space left", "sync": b"Input/output error",
          "close": b"Input/output error"}


class Commands(ProgramTest):
    def outcomes(self, before, program, *arguments):
        """Yields the result of each run, the kind of call that failed, and the files left."""
        plan, room = Plan(self.folder / "plan"), self.folder / "room"

        def work():
            shutil.rmtree(room, ignore_errors=True)
            room.mkdir()
            for name, data in before.items():
                (room / name).write_bytes(data)
            return run(f"faulty-{program}", *arguments, status=None, cwd=room, env=plan.environment)

        failures = set()
        for mode in MODES:
            for struck, result in plan.fail_each_call(mode, work):
                if result.returncode != 0:
                    self.assertTrue(struck and mode != SIGNAL, result)
                    self.assertEqual(result.returncode, 1, result)
                    self.assertIn(CAUSES.get(struck, b"memory"), result.stderr)
                    self.assertNotIn(b"damaged", result.stderr)
                    failures.add(struck)
                elif mode != SIGNAL:
                    self.assertNotIn(struck, ("write", "sync"), "the failure went unnoticed")
                yield result, struck, {path.name: path.read_bytes() for path in room.iterdir()}
        self.assertLessEqual({"allocate", "read", "write", "close"}, failures)

    def check_replacement(self, before, after, *command):
        """Only the directory's sync comes after the output has its name. The input then stays."""
        for result, struck, left in self.outcomes(before, *command):
            failed = before | after if b"its directory" in result.stderr else before
            self.assertTrue(left == (failed if result.returncode else after), (struck, result))

    def test_encode_over_a_file_and_remove_the_input(self):
        self.check_replacement({"a": TEXT, "a.rax": OLD_PACKED}, {"a.rax": PACKED},
                               "rax-enc", *STORED, "-f", "--rm", "a")

    def test_unpack_and_remove_the_input(self):
        self.check_replacement({"a.gz": gzip.compress(TEXT)}, {"a.rax": PACKED},
                               "rax-enc", *STORED, "--unpack", "--rm", "a.gz")

    def test_decode_over_a_file_and_remove_the_input(self):
        self.check_replacement({"a.rax": PACKED, "a": OLD}, {"a": TEXT},
                               "rax-dec", "-T2", "-f", "--rm", "a.rax")

    def test_ranges(self):
        self.check_replacement({"a.rax": PACKED}, {"a.rax": PACKED, "b": TEXT[9000:9100]},
                               "rax-dec", "--range=9000:100", "-o", "b", "a.rax")

    def check_append(self, target):
        """An append is taken back unless all of it is on the disk."""
        texts_of = {}
        for result, struck, left in self.outcomes(
                {"a": TEXT, "log": target}, "rax-enc", *STORED, "--append", "--rm", "-olog", "a"):
            succeeded, log = result.returncode == 0, left.pop("log")
            synced = succeeded or struck == "close" or b"its directory" in result.stderr
            if log not in texts_of:
                texts_of[log] = decode(log, *([] if succeeded else ["--unfinished"]))
            self.assert_same(texts_of[log], OLD + TEXT if synced else OLD, result)
            self.assertTrue(left == ({} if succeeded else {"a": TEXT}), struck)

    def test_append(self):
        self.check_append(OLD_PACKED)

    def test_append_after_a_crash(self):
        self.check_append(OLD_PACKED[:-3])
