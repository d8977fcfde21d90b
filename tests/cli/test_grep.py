"""rax-grep against `LC_ALL=C grep -a`, in output and exit status."""

import os
import random

from support import texts
from support.programs import SANITIZED, ProgramTest, encode, run

# Each is read both as a basic and as an extended expression. Many are errors in one or both.
PIECES = (rb"a b a b A 1 _ . . * * + ? \+ \? ^ $ | \| ( \( \) { } {1} {,2} {2,} \{1,2\} \{0\} \{ "
          rb"\< \> \b \B \w \W \s \S \` \' [ab] [^a] [A-b] []a] [^]-] [[:upper:]] [^[:lower:]_] [ "
          rb"[[.a.]] [:a:] \. \a (a|b) \(a\|b\) (.)\1 \(.\)\1 \1 ()").split()
PIECES += [b" ", b"\r", b"\n", b"\xe9", b"[\x80-\xff]"]
TEXT = texts.awkward(3000) + b"\n{\na{1\n(a)\na|b\n^a$\n-\n]\n+a?\nabab"
SLOWNESS = 2 if SANITIZED else 1


class GrepTest(ProgramTest):
    def add(self, name, text, *flags):
        """The text goes in plain/, and its encoding under the same name in packed/."""
        for folder in ("plain", "packed"):
            os.makedirs(self.folder / folder, exist_ok=True)
        self.write(f"plain/{name}", text)
        self.write(f"packed/{name}", encode(text, *flags))

    def compare(self, *arguments, ours=None):
        expected = run("grep", "-a", *arguments, cwd=self.folder / "plain", status=None)
        result = run("rax-grep", *(ours or arguments), cwd=self.folder / "packed",
                     status=expected.returncode)
        self.assert_same(result.stdout, expected.stdout, arguments)
        self.assertTrue(result.stderr or result.returncode != 2)
        return result


class Differential(GrepTest):
    def test_random_patterns(self):
        self.add("a", TEXT, "--flush-bytes", "100")
        rng = random.Random(1)
        statuses = set()
        for _ in range(300 // SLOWNESS):
            flags = [rng.choice(["-G", "-E", "-G", "-E", "-F"])]
            flags += rng.choice([[], [], [], ["-i"], ["-w"], ["-x"]])
            pattern = b"".join(rng.choices(PIECES, k=rng.randint(1, 4)))
            statuses.add(self.compare("-n", *flags, "-e", pattern, "a").returncode)
        self.assertEqual(statuses, {0, 1, 2})

    def test_random_flags(self):
        self.add("a", TEXT, "--flush-bytes", "7", "--segment-size", "1K")
        self.add("b", texts.prose(40000) + b"\n", "--flush-bytes", "5000")
        self.add("empty", b"")
        self.add("newline", b"\n")
        rng = random.Random(2)
        flags = "-i -v -v -c -n -b -l -L -q -H -h -x -m0 -m1 -m3 -m-1".split()
        for _ in range(150 // SLOWNESS):
            patterns = rng.choices(["", "a", "ab", "^$", "b$", "nowhere", "e.*t", "A\n0"], k=2)
            files = rng.choices(["a", "a", "b", "b", "empty", "newline", "missing"], k=3)
            self.compare(*rng.sample(flags, rng.randint(0, 4)),
                         *(f"--regexp={pattern}" for pattern in patterns[:rng.randint(1, 2)]),
                         *files[:rng.randint(1, 3)])

    def test_pattern_files(self):
        self.add("a", TEXT + texts.prose(9000))
        many = b"\n".join(word + b" " for word in sorted(set(texts.prose(9000).split()))[::2])
        for patterns in (b"", b"\n", b"a\0\n\0b", b"\\(a\\)\\1\n\\(b\\)\\1\n", many):
            path = self.write("patterns", patterns)
            for flags in ("-n", "-cv", "-Fc", "-c"):
                self.compare(flags, "-f", path, "a")

    def test_long_lines_and_patterns_that_make_backtracking_explode(self):
        rng = random.Random(3)
        line = bytes(rng.choices(b"ab _", k=17000))
        self.add("a", b"a" * 60 + b"\n" + line + b"]x\nb\n\n" + line + b"\xe9-\0\n" + b"a" * 300000)
        for pattern in ("(a*)*[bc]", "^(a|aa)+$", "a.*[yz]", r"_+.?[]^-]+x\>", "b.*\xe9-.$",
                        r"^[^x]*$", "(^| )+b*$", "x{0}a{2,}"):
            for flags in ("-Ec", "-Eic", "-Ewc", "-Exc"):
                self.compare(flags, pattern.encode("latin-1"), "a")

    def test_a_line_of_100_megabytes(self):
        text = b"first\r\n" + b"0123\0" * (20_000_000 // SLOWNESS**2) + b"needle\r\nlast needle"
        self.add("a", text, "--codec", "stored")
        self.compare("-nb", "-F", "needle", "a")
        self.compare("-nbv", "n[e]\\{2\\}d", "a")
        self.assertEqual(self.call("rax-dec", "--lines", "3:", "packed/a").stdout, b"last needle")

    def test_standard_input(self):
        for arguments in (["-H", "ab"], ["-c", "ab", "-"], ["-l", "ab", "-"]):
            self.assertEqual(run("rax-grep", *arguments, input=encode(TEXT)).stdout,
                             run("grep", "-a", *arguments, input=TEXT).stdout)


class Errors(GrepTest):
    def test_usage(self):
        for flags in ("", "-E -F a", "-m x a", "--sorted -E a", "--nonsense a", "-f missing"):
            self.assertTrue(self.call("rax-grep", *flags.split(), status=2).stderr)

    def test_an_error_never_looks_like_no_match(self):
        data = encode(TEXT)
        self.write("good", data)
        self.write("cut", data[:-1])
        self.write("damaged", data[:200] + bytes([data[200] ^ 1]) + data[201:])
        self.write("plain", TEXT)
        for name in ("cut", "damaged", "plain", "missing", "."):
            result = self.call("rax-grep", "-c", "nowhere", name, "good", status=2)
            self.assertEqual(result.stdout, b"good:0\n")
            self.assertIn(f"rax-grep: {name}: ".encode(), result.stderr)

    def test_a_line_beyond_the_memory_limit(self):
        data = encode(bytes(9 << 20), "--codec", "stored", "--flush-bytes", "64K")
        result = run("rax-grep", "--max-memory", "8M", "x", input=data, status=2)
        self.assertIn(b"line is too long", result.stderr)


class Sorted(GrepTest):
    def test_prefixes_with_every_flag(self):
        rng = random.Random(4)
        lines = sorted(bytes(rng.choices(b"\tAab\xe9", k=rng.randint(0, 6))) for _ in range(3000))
        self.add("a", b"\n".join(lines), "--segment-size", "4K")
        self.add("b", b"\n".join(lines[::50]) + b"\n", "--codec", "front")
        flags = "-n -b -c -l -q -H -h -m2 -v -i -x".split()
        for _ in range(60):
            prefixes = [bytes(rng.choices(b"\tAab\xe9c", k=rng.randint(0, 4)))
                        for _ in range(rng.randint(1, 3))]
            rest = rng.sample(flags, rng.randint(0, 3)) + rng.choice([["a"], ["b", "a"]])
            self.compare(*(b"--regexp=^" + prefix for prefix in prefixes), *rest,
                         ours=["--sorted", *(b"--regexp=" + prefix for prefix in prefixes), *rest])

    def test_bisection_does_not_read_the_rest(self):
        text = texts.log(300000)
        data = bytearray(encode(text, "--codec", "stored", "--flush-bytes", "4K"))
        expected = run("grep", "^2025-01-01T00:00:10", input=text).stdout
        arguments = ["rax-grep", "--sorted", "2025-01-01T00:00:10"]
        self.assertEqual(run(*arguments, input=data).stdout, expected)
        data[data.index(text[280000:280040])] ^= 1
        self.assertEqual(run(*arguments, self.write("a", data)).stdout, expected)
        run("rax-grep", "x", self.folder / "a", status=2)
