"""ci/check_layout.py passes a sound tree, and names each kind of fault."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "ci/check_layout.py"
SOUND = {
    "ci/folders": "# In order.\ndecoder/low\ndecoder/high/inner\ndecoder/high\nencoder/low\n",
    "common/shared.h": "typedef struct opaque opaque;\n",
    "decoder/low/a.h": '#include "common/shared.h"\n#include <math.h>\nstruct opaque { int x; };\n',
    "decoder/high/inner/b.h": '#include "low/a.h"\ntypedef struct pair { int x[2]; } pair;\n',
    "decoder/high/c.h": '#include "inner/b.h"\n// struct pair {\ntypedef struct opaque opaque;\n',
    "encoder/low/d.h": "typedef void (*visit)(pair p);\n",
    **{f"encoder/loose{number}.c": '#include "low/d.h"\n' for number in range(4)},
}


def run(check, changes):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in {**SOUND, **changes}.items():
            path = Path(folder, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        return subprocess.run([sys.executable, SCRIPT, check], cwd=folder, capture_output=True,
                              text=True)


class Layout(unittest.TestCase):
    def assert_fault(self, check, changes, words):
        with self.subTest(changes):
            result = run(check, changes)
            self.assertEqual(result.returncode, 1)
            self.assertIn(words, result.stdout)

    def test_a_sound_tree_passes(self):
        for check in ("includes", "loose", "types"):
            result = run(check, {})
            self.assertEqual((result.returncode, result.stdout, result.stderr), (0, "", ""))

    def test_an_include_from_below_or_from_the_other_library_fails(self):
        for path, header in (("decoder/low/new.c", '"high/c.h"'),
                             ("decoder/low/new.c", "<high/c.h>"),
                             ("decoder/high/inner/new.c", '"../c.h"'),
                             ("decoder/high/new.c", '"encoder/low/d.h"'),
                             ("encoder/low/new.c", '"decoder/low/a.h"'),
                             ("common/new.c", '"decoder/low/a.h"')):
            self.assert_fault("includes", {path: f"#include {header}\n"}, f"{path}: includes ")

    def test_the_list_must_match_the_folders(self):
        self.assert_fault("includes", {"decoder/low/new/e.c": ""}, "is not listed")
        self.assert_fault("includes", {"ci/folders": SOUND["ci/folders"] + "encoder/gone\n"},
                          "there is no encoder/gone")

    def test_a_fifth_loose_source_fails(self):
        self.assert_fault("loose", {"encoder/fifth.h": ""}, "encoder: 5 sources")

    def test_a_second_definition_of_any_form_fails(self):
        for text in ("struct pair {\n int y;\n};", "typedef struct {\n int y;\n} pair;",
                     "void f(void) { typedef enum other { A, B } pair; }", "typedef int pair[2];",
                     "typedef int (*pair)(void);", "typedef int pair(void);",
                     "typedef int pair __attribute__((vector_size(16)));",
                     "typedef struct opaque pair;", "typedef int first, *pair;"):
            self.assert_fault("types", {"tests/new.c": text}, "the type name pair is defined in")
        self.assert_fault("types", {"tests/new.c": "enum visit { A };"}, "the type name visit ")
