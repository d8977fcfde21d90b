"""The pages link to files and headings that exist, and name sources that exist."""

import fnmatch
import os
import re
import unittest

from support import pages, programs

TREE = pages.tree()
TEXTS = {path: (programs.ROOT / path).read_text() for path in TREE if path.endswith(".md")}
TOP_FOLDERS = tuple(path for path in TREE if re.fullmatch(r"[^/]+/", path))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", pages.prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(name, page):
    """The file and the anchor of each link that stays in the project."""
    text = re.sub(r"`[^`\n]*`", "", pages.prose(page))
    for target in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", text):
        path, _, anchor = target.partition("#")
        yield os.path.normpath(os.path.join(os.path.dirname(name), path)) if path else name, anchor


def broken_links(name, page):
    return [(path, anchor) for path, anchor in links(name, page)
            if (path not in TREE and path + "/" not in TREE)
            or (anchor and anchor not in anchors(TEXTS.get(path, "")))]


def is_source(word):
    """Whether a word in backquotes claims to be a path of the project, or the end of one."""
    return (re.fullmatch(r"[\w.*-]+(/[\w.*-]+)*/?", word) and not word.startswith(("build", "."))
            and (word.startswith((*TOP_FOLDERS, "unit/")) or word.endswith((".c", ".h"))))


def exists(word):
    """A word in capitals, as in `fuzz/NAME.c`, stands for any. `unit/NAME` is a unit test."""
    if re.search(r"(^|[/_])(NAME|FOLDER|TARGET)\b", word):
        return exists(re.split(r"[^/]*(?:NAME|FOLDER|TARGET)", word)[0])
    pattern = re.sub(r"^unit/(\w+)$", r"tests/unit/*/\1.c", word)
    return any(fnmatch.filter(TREE, start + pattern + end)
               for start in ("", "*/") for end in ("", "/"))


def missing_sources(page):
    spans = re.findall(r"`([^`\n]+)`", pages.prose(page))
    words = {word.strip("<>") for span in spans for word in span.split()[:1]}
    return sorted(word for word in words if is_source(word) and not exists(word))


class Pages(unittest.TestCase):
    def test_links_lead_somewhere(self):
        for name, page in TEXTS.items():
            with self.subTest(name):
                self.assertEqual(broken_links(name, page), [])

    def test_named_sources_exist(self):
        for name, page in TEXTS.items():
            with self.subTest(name):
                self.assertEqual(missing_sources(page), [])

    def test_the_readme_links_to_every_page(self):
        linked = {path for path, _ in links("README.md", TEXTS["README.md"])}
        self.assertEqual({name for name in TEXTS if name.startswith("docs/")} - linked, set())

    def test_faults_are_found(self):
        page = ("[a](../SPEC.md#1-conventions) [b](../SPEC.md#gone) [c](gone.md) `ci/test lint` "
                "`ci/gone --help` `<rax/decode.h>` `<rax/gone.h>` `gone.c` `fuzz/NAME.c` "
                "`fuzz/gone/NAME.c` `unit/gone`")
        self.assertEqual(broken_links("docs/page.md", page),
                         [("SPEC.md", "gone"), ("docs/gone.md", "")])
        self.assertEqual(missing_sources(page),
                         ["ci/gone", "fuzz/gone/NAME.c", "gone.c", "rax/gone.h", "unit/gone"])
