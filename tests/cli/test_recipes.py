"""Runs docs/recipes.md, and holds docs/commands.md to --help."""

import re

from support.programs import ROOT, ProgramTest, run

LOG = b"""\
2025-03-01T09:00:00.000 INFO started
2025-03-01T09:30:12.250 WARN disk 91% full
2025-03-01T10:02:45.031 ERROR write failed
2025-03-01T11:15:00.900 INFO stopped
"""


class Docs(ProgramTest):
    def test_recipes_print_what_they_show(self):
        self.write("app.log", LOG)
        (self.folder / "project").mkdir()
        self.write("project/README", b"Hello.\n")
        page = (ROOT / "docs" / "recipes.md").read_text()
        steps = re.findall(r"^\$ (.*)\n((?:[^$`].*\n)*)", page, re.MULTILINE)
        self.assertGreater(len(steps), 15)
        for command, output in steps:
            self.assertEqual(self.shell(command).stdout.decode(), output, command)
        self.assertEqual(self.read("copy/project/README"), b"Hello.\n")

    def test_every_flag_is_documented(self):
        for program, page in (("rax-enc", "commands.md"), ("rax-dec", "commands.md"),
                              ("rax-grep", "search.md")):
            documented = set(re.findall(r"-[\w-]+", (ROOT / "docs" / page).read_text()))
            usage = run(program, "--help").stdout.decode()
            for names in re.findall(r"^ +(?:(-\w), )?(--[\w-]+)", usage, re.MULTILINE):
                self.assertTrue(documented.intersection(names), names)

    def test_help_suits_the_manual_pages(self):
        """help2man finds a flag's description only after two spaces, or on the next line."""
        for program in ("rax-enc", "rax-dec", "rax-grep", "rax-inspect"):
            self.assertNotRegex(run(program, "--help").stdout.decode(),
                                r"(?m)^ {2,6}(-\w, )?--[\w-]+( [A-Z:]+)? [a-z]")
