"""Has CMake build raxfile's extension, with the libraries in it. The rest is in pyproject.toml.

CMAKE_ARGS holds further arguments for CMake, such as -DRAX_REMOTE=OFF.
"""

# Whether setuptools has types depends on a package that need not be there.
# mypy: no-warn-unused-ignores, allow-subclassing-any, allow-untyped-calls

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup  # type: ignore[import]
from setuptools.command.build_ext import build_ext  # type: ignore[import]

ROOT = Path(__file__).resolve().parent


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as folder:
            try:
                subprocess.run(
                    ["cmake", "-S", ROOT, "-B", folder, "-DRAX_PYTHON=ON", "-DRAX_TOOLS=OFF",
                     "-DRAX_REMOTE=ON",
                     f"-DPython3_EXECUTABLE={sys.executable}", "-DCMAKE_MODULE_LINKER_FLAGS=-s",
                     *(["-GNinja"] if shutil.which("ninja") else []),
                     *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
            except (FileNotFoundError, subprocess.CalledProcessError) as error:
                sys.exit(f"CMake failed: {error}\n"
                         "docs/python.md lists the Debian packages that the build needs.")
            jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
            subprocess.run(["cmake", "--build", folder, "--target", "raxfile", "--parallel", jobs],
                           check=True)
            shutil.copy(Path(folder, "python/raxfile/_core.abi3.so"), target)


setup(
    version=re.findall(r"project\(rax VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0],
    ext_modules=[Extension("raxfile._core", [], py_limited_api=True)],
    cmdclass={"build_ext": BuildWithCMake},
    # `build` is CMake's usual folder.
    options={"build": {"build_base": "build-python"}, "bdist_wheel": {"py_limited_api": "cp311"}},
)
