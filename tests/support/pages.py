"""The project's Markdown pages, and the parts of them that tests hold to the truth."""

import os
import re
from pathlib import Path

from .programs import ROOT

FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)


def tree():
    """The project's own files and folders, from its root. A folder's path ends in a slash."""
    paths = []
    for folder, folders, files in os.walk(ROOT):
        folders[:] = [name for name in folders if name not in (".git", ".mypy_cache")
                      and not Path(folder, name, "CMakeCache.txt").exists()
                      and not (Path(folder) == ROOT and name.startswith("build"))]
        for names, ending in ((folders, "/"), (files, "")):
            paths += [f"{Path(folder, name).relative_to(ROOT)}{ending}" for name in names]
    return sorted(paths)


def blocks(page, language):
    """The content of the page's fenced blocks in that language."""
    return [text for name, text in FENCED.findall(page) if name == language]


def prose(page):
    """The page without its fenced blocks."""
    return FENCED.sub("", page)
