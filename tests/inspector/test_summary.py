"""rax-inspect's verdicts, summaries, dump and page."""

import json
from html.parser import HTMLParser

from inspector.test_structure import CODECS
from support import programs, texts

TEXT = texts.log(40000)
VIEWS = [[], ["--summary"], ["--phrases"], ["--tree"], ["--dot"], ["--dump"], ["--html"]]
# A stream header of version 2, with its right check.
VERSION_2 = bytes.fromhex("89524158 02000000 00000000 c4db07c7")


def flipped(data, offset):
    return data[:offset] + bytes([data[offset] ^ 1]) + data[offset + 1:]


class Summaries(programs.ProgramTest):
    def report(self, data, *flags, status=0):
        self.write("a.rax", data)
        return json.loads(self.call("rax-inspect", "--json", *flags, "a.rax", status=status).stdout)

    def test_shares_sum_to_the_file_and_to_each_segment(self):
        for codec in CODECS:
            with self.subTest(codec=codec):
                data = programs.encode(TEXT, "--codec", codec, "--segment-size", "17K") * 2
                report = self.report(data)
                self.assertEqual(sum(report["bits"].values()), 8 * len(data))
                self.assertEqual([segment["codec"] for segment in report["segments"]], [codec] * 6)
                for segment in report["segments"]:
                    self.assertEqual(sum(segment["bits"].values()), 8 * segment["compressed_size"])

    def test_the_totals(self):
        data = programs.encode(TEXT, "--segment-size", "16K", "--flush-bytes", "8K")
        report = self.report(data)
        expected = {"version": 1, "size": len(TEXT), "compressed_size": len(data), "chunks": 5,
                    "newlines": TEXT.count(b"\n"), "complete": True, "valid": True}
        self.assertEqual({name: report[name] for name in expected}, expected)
        self.assertEqual([(segment["offset"], segment["size"]) for segment in report["segments"]],
                         [(0, 16384), (16384, 16384), (32768, 7232)])
        for segment in report["segments"]:
            self.assertEqual(data[segment["file_offset"]], 0xF1)

    def test_the_index_alone_gives_the_same_segments(self):
        data = programs.encode(TEXT, "--segment-size", "1K")
        data += programs.encode(b"") + data
        full, quick = self.report(data), self.report(data, "--summary")
        self.assertEqual((full.pop("checked"), quick.pop("checked")), ("all", "index"))
        for holder in [full, *full["segments"]]:
            del holder["bits"]
        self.assertEqual(quick, full)

    def test_the_index_alone_reads_no_payload(self):
        data = flipped(programs.encode(TEXT), 1000)
        self.assertEqual(self.report(data, "--summary")["size"], len(TEXT))
        self.assertFalse(self.report(data, status=1)["valid"])

    def test_a_pipe_gives_what_a_file_does(self):
        data = programs.encode(TEXT, "--segment-size", "16K")
        expected = {**self.report(data), "file": "(standard input)"}
        for flags in ([], ["--summary"]):
            output = self.call("rax-inspect", "--json", *flags, input=data).stdout
            self.assertEqual(json.loads(output), expected)

    def test_the_four_answers(self):
        data = programs.encode(TEXT)
        for kind, bad, complete in [("not-rax", TEXT, False), ("truncated", b"", False),
                                    ("truncated", data[:-1], False),
                                    ("damaged", flipped(data, 1000), True),
                                    ("damaged", data + b"\0" * 20, False),
                                    ("unsupported", VERSION_2, False)]:
            with self.subTest(kind=kind, size=len(bad)):
                report = self.report(bad, status=1)
                self.assertEqual([report["valid"], report["complete"], report["error"]["kind"],
                                  report["compressed_size"]], [False, complete, kind, len(bad)])
                message = self.call("rax-inspect", "a.rax", status=1).stderr.decode()
                self.assertIn("a.rax: " + report["error"]["message"], message)

    def test_an_unfinished_file_is_listed_and_fails(self):
        data = programs.encode(TEXT, "--segment-size", "16K")[:-20]
        for flags in ([], ["--summary"]):
            report = self.report(data, *flags, status=1)
            self.assertEqual([report["size"], len(report["segments"]), report["error"]["kind"]],
                             [len(TEXT), 3, "truncated"])

    def test_json_for_a_missing_file_with_an_awkward_name(self):
        output = self.call("rax-inspect", "--json", b'a"\\\n\xff\xc3\xa9', status=1).stdout
        report = json.loads(output.decode())
        self.assertEqual((report["file"], report["valid"]), ('a"\\\n\ufffdé', False))

    def test_every_file_is_used_or_reported(self):
        self.write("a.rax", programs.encode(TEXT))
        result = self.call("rax-inspect", "--json", "a.rax", "missing", "a.rax", status=1)
        self.assertEqual([json.loads(line)["valid"] for line in result.stdout.splitlines()],
                         [True, False, True])
        self.assertIn(b"missing: cannot open", result.stderr)

    def test_the_text_form(self):
        data = programs.encode(TEXT, "--codec", "grammar")
        output = self.call("rax-inspect", input=data).stdout.decode()
        self.assertRegex(output, r"\n +0 +grammar +0 +40000 +16 ")
        self.assertRegex(output, rf"\ncompressed +{len(data)} bytes")
        self.assertRegex(output, r"\nverdict +valid\n$")

    def test_limits(self):
        data = programs.encode(TEXT)
        for flag in ("--max-output=39999", "--max-memory=1K"):
            self.assertEqual(self.report(data, flag, status=1)["error"]["kind"], "limit")


class EveryView(programs.ProgramTest):
    def test_the_smallest_texts(self):
        for text in (b"", b"a"):
            self.write("a.rax", programs.encode(text))
            for view in VIEWS:
                with self.subTest(text=text, view=view):
                    output = self.call("rax-inspect", *view, "a.rax").stdout
                    self.assertNotRegex(output, rb"\b(nan|inf)\b")

    def test_a_cut_file_and_a_full_disk_fail(self):
        data = programs.encode(TEXT[:3000], "--flush-bytes", "1000")
        for view in VIEWS:
            with self.subTest(view=view), open("/dev/full", "wb") as full:
                result = self.call("rax-inspect", *view, input=data[:-100], status=1)
                self.assertIn(b"truncated", result.stderr)
                result = self.call("rax-inspect", *view, input=data, stdout=full, status=1)
                self.assertIn(b"cannot write", result.stderr)

    def test_mistakes_in_the_command(self):
        for flags in (["--tree", "--dot"], ["--html", "--json"], ["--range=1:2"], ["--nonsense"],
                      ["--tree", "--range=x"], ["--dump", "a", "b"], ["--max-memory"]):
            with self.subTest(flags=flags):
                self.assertIn(b"--help", self.call("rax-inspect", *flags, status=2).stderr)


class Dump(programs.ProgramTest):
    def fields(self, data, status=0):
        output = self.call("rax-inspect", "--dump", "--json", input=data, status=status).stdout
        return [json.loads(line) for line in output.splitlines()]

    def test_fields_cover_the_file(self):
        for codec in CODECS:
            with self.subTest(codec=codec):
                data = programs.encode(TEXT[:17000], "--codec", codec)
                covered = {offset for field in self.fields(data) for offset in
                           range(field["file_offset"], field["file_offset"] + field["size"])}
                self.assertEqual(covered, set(range(len(data))))

    def test_it_goes_as_far_as_the_damage(self):
        data = programs.encode(TEXT, "--flush-bytes", "8K")
        damage = len(data) - 1
        good, bad = self.fields(data), self.fields(flipped(data, damage), status=1)
        self.assertEqual(bad[:len(good) - 3], good[:-3])
        text = self.call("rax-inspect", "--dump", input=flipped(data, damage), status=1).stdout
        self.assertEqual(len(text.splitlines()), 1 + len(bad))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(html.decode())

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.texts.append((self.elements[-1][0] if self.elements else "", data))


class Html(programs.ProgramTest):
    def page(self, text, *flags, name="a.rax", codec="grammar"):
        self.write(name, programs.encode(text, "--codec", codec, *flags))
        return Page(self.call("rax-inspect", "--html", name).stdout)

    def test_text_from_the_file_stays_text(self):
        markup = "<img src=x onerror='a(\"&lt;\")'>"
        text = b"".join(markup.encode() + texts.noise(3, seed) for seed in range(200))
        page = self.page(text, name=markup)
        self.assertIn(("h1", markup), page.texts)
        self.assertTrue(any(markup in data for tag, data in page.texts if tag == "code"))
        for tag, attributes in page.elements:
            self.assertNotIn(tag, ("img", "script", "link"))
            self.assertFalse({"src", "href", "onerror"} & set(attributes))

    def test_the_codec_rules_has_its_shares_and_repeated_strings(self):
        text = b"".join(b"a repeated string" + texts.noise(3, seed) for seed in range(200))
        page = self.page(text, codec="rules")
        self.assertIn("rule table", [data.strip() for _, data in page.texts])
        self.assertTrue(any(tag == "code" and "repeated" in data for tag, data in page.texts))

    def test_the_profile_finds_the_costly_part_and_sums_to_the_file(self):
        page = self.page(b"abc" * 20000 + texts.noise(5536), "--flush-bytes", "10000")
        bars = [float(data.split()[0]) for _, data in page.texts if "bits per byte at" in data]
        self.assertEqual(len(bars), 256)
        self.assertLess(sum(bars[:200]) / 200, 0.2)
        self.assertGreater(min(bars[-15:]), 7)
        self.assertAlmostEqual(sum(bars) * 256 / 8, len(self.read("a.rax")), delta=200)
