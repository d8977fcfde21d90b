"""rax://, an fsspec filesystem that shows the rax files of another filesystem as their text.

Dask refuses to split a file whose compression it knows. Here it sees a plain file with a size, and
so gives each worker a range of it.

    rax:///data/t.csv.rax                       a local file
    rax://https://example.org/t.csv.rax         a URL, read as raxfile.open reads it
    rax://t.csv.rax::s3://bucket/t.csv.rax      a file of another fsspec filesystem
    rax://*.csv.rax::s3://bucket/folder         the files in a folder of one
"""

import errno
import io
import os
import posixpath
import shutil
from typing import Any

import fsspec  # type: ignore[import]
from fsspec.implementations.local import LocalFileSystem  # type: ignore[import]

from ._distant import Kept, StoredFile
from ._errors import BadRaxFile
from ._file import RaxFile, Settings
from ._sources import LocalPath, Options, Origin, Url, is_url

SUFFIX = ".rax"


def last_part(path: str) -> str:
    return posixpath.basename(path.rstrip("/"))


class ShownFile(RaxFile):
    """What the filesystem's `open` returns. As is usual in fsspec, `flush` promises nothing: it is
    called before every close, and would make the encoder take the file for a live log."""

    _flushes = False
    _stored: Any = None  # The file of the other filesystem that is being written.

    @classmethod
    def reading(cls, origin: Origin, options: Options) -> "ShownFile":
        self = cls.__new__(cls)
        self._read_by_range(origin, options)
        self._closed = False
        return self

    @classmethod
    def writing(cls, stored: Any, settings: Settings) -> "ShownFile":
        self = cls(mode="w", fileobj=stored, **settings._asdict())
        self._stored, self._owns_object = stored, True
        return self

    def fileno(self) -> int:
        """A caller that is given the descriptor would take the compressed bytes for the text."""
        raise io.UnsupportedOperation("fileno")

    def commit(self) -> None:
        self._stored.commit()

    def discard(self) -> None:
        self._stored.discard()


class RaxFileSystem(fsspec.AbstractFileSystem):  # type: ignore[misc]
    """`fo`, `target_protocol` and `target_options` are what fsspec makes of a chained URL. Without
    them the files are local, and relative paths start at `cwd`. The other arguments are those of
    raxfile.open."""

    protocol = "rax"

    def __init__(self, fo: str = "", target_protocol: str | None = None,
                 target_options: dict[str, Any] | None = None, *, cwd: str = "", level: int = 5,
                 threads: int = 1, segment_size: int = 0, unfinished: bool = False,
                 cache_size: int = 0, max_memory: int = 0, **others: Any) -> None:
        super().__init__(**others)
        if not isinstance(fo, str):
            raise ValueError("rax:// takes one chained location: name the files' folder there")
        self._settings = Settings(level, threads, segment_size).checked()
        self._options = Options(unfinished, cache_size, max_memory)
        if fo and target_protocol is None:
            self._target, fo = fsspec.core.url_to_fs(fo, **(target_options or {}))
        else:
            self._target = fsspec.filesystem(target_protocol or "file", **(target_options or {}))
        self._is_chained = bool(fo or target_protocol)
        self._base, self._cwd = fo, cwd

    @staticmethod
    def _get_kwargs_from_urls(url: str) -> dict[str, str]:
        """A relative path must mean the same to a worker in another folder."""
        path = RaxFileSystem._strip_protocol(url)
        return {} if path.startswith(("/", "~")) or is_url(path) else {"cwd": os.getcwd()}

    def _own_names(self) -> tuple[str, ...]:
        name = last_part(self._base)
        return "", name, name.removesuffix(SUFFIX)

    def _base_type(self) -> str | None:
        """Not by `isdir`, for which HTTP's filesystem downloads the file."""
        if self._base.endswith("/"):
            return "directory"
        try:
            return str(self._target.info(self._base)["type"])
        except FileNotFoundError:
            return None

    def _locate(self, path: str) -> str:
        """The path in the other filesystem. If the chained location is a file, every name is that
        file's. If it does not exist yet, it is a file if it is named as one."""
        path = self._strip_protocol(path)
        if not self._is_chained:
            return path if is_url(path) or path.startswith("~") else os.path.join(self._cwd, path)
        if not self._base:  # The root.
            return path
        first, _, rest = path.lstrip("/").partition("/")
        if not first or (first == last_part(self._base) and first.endswith(SUFFIX)):
            return posixpath.join(self._base, rest) if rest else self._base
        kind = self._base_type()
        if kind is None:
            is_file = path in self._own_names() or self._base.endswith(SUFFIX)
            kind = "file" if is_file else "directory"
        return posixpath.join(self._base, path.lstrip("/")) if kind == "directory" else self._base

    def _is_alias(self, path: str, located: str) -> bool:
        """Whether it leads to the chained file by another name than that file's own."""
        return located == self._base and self._strip_protocol(path) not in self._own_names()

    def _locate_to_remove(self, path: str) -> str:
        if self._is_alias(path, located := self._locate(path)):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
        return located

    def _is_direct_url(self, located: str) -> bool:
        return not self._is_chained and is_url(located)

    def _origin(self, located: str) -> LocalPath | Url | StoredFile:
        if self._is_direct_url(located):
            return Url(located, may_download=False)  # Every task would download all of it.
        if type(self._target) is LocalFileSystem:
            return LocalPath.of(self._target._strip_protocol(located))
        return StoredFile(self._target, located)

    def _open(self, path: str, mode: str = "rb", autocommit: bool = True, level: int | None = None,
              **ignored: Any) -> ShownFile:
        located = self._locate(path)
        if mode == "rb":
            origin = self._origin(located)
            if isinstance(origin, LocalPath):
                return ShownFile.reading(origin, self._options)
            return ShownFile.reading(Kept(origin), self._options)
        if mode not in ("wb", "ab", "xb"):
            raise ValueError(f"Invalid mode: {mode!r}")
        settings = self._settings if level is None else self._settings._replace(level=level)
        settings.checked()
        # Two parts of one output, each under a name of its own, must not overwrite each other.
        must_be_new = mode == "wb" and self._is_alias(path, located)
        if must_be_new and self._target.exists(located):
            raise FileExistsError(errno.EEXIST, f"to replace this file, call it "
                                  f"{posixpath.basename(located)!r} and not {path!r}", located)
        if self._is_direct_url(located):
            return ShownFile(located, mode)
        if self._base:
            self._target.makedirs(self._target._parent(located), exist_ok=True)
        if type(self._target) is LocalFileSystem and autocommit:
            return ShownFile(self._target._strip_protocol(located), "xb" if must_be_new else mode,
                             **settings._asdict())
        return ShownFile.writing(self._target.open(located, mode, autocommit=autocommit), settings)

    def _stored_info(self, path: str) -> dict[str, Any]:
        located = self._locate(path)
        info = {"type": "file"} if self._is_direct_url(located) else self._target.info(located)
        return {**info, "name": self._strip_protocol(path)}

    def _with_text_size(self, info: dict[str, Any]) -> dict[str, Any]:
        """The fingerprint makes Dask's keys change with the text."""
        if info["type"] == "directory":
            return info
        file = self._origin(self._locate(info["name"])).open(self._options)
        return {**info, "size": file.size, "fingerprint": file.fingerprint}

    def info(self, path: str, **ignored: Any) -> dict[str, Any]:
        return self._with_text_size(self._stored_info(path))

    def _listed(self, info: dict[str, Any], text_sizes: bool) -> dict[str, Any]:
        try:
            if text_sizes and info["type"] != "other":
                return self._with_text_size(info)
        except (BadRaxFile, FileNotFoundError, PermissionError):
            pass
        return {**info, "size": None}

    def ls(self, path: str, detail: bool = True, text_sizes: bool = True,
           **ignored: Any) -> list[Any]:
        """A size takes opening the file. It is None for one that does not open as rax."""
        own = self._stored_info(path)
        if own["type"] != "directory":
            entries = [{**own, "name": own["name"] or last_part(self._base)}]
        else:
            folder = "/" if path == "/" and not self._base else own["name"]
            entries = [{**entry, "name": posixpath.join(folder, last_part(entry["name"]))}
                       for entry in self._target.ls(self._locate(path), detail=True)]
        if not detail:
            return sorted(entry["name"] for entry in entries)
        return [self._listed(entry, text_sizes) for entry in entries]

    def find(self, path: str, maxdepth: int | None = None, withdirs: bool = False,
             detail: bool = False, **options: Any) -> Any:
        return super().find(path, maxdepth, withdirs, detail, **{"text_sizes": detail, **options})

    def glob(self, path: str, **options: Any) -> Any:
        if is_url(url := self._strip_protocol(path)):  # Its "?" starts a query.
            return {url: self.info(url)} if options.get("detail") else [url]
        return super().glob(path, text_sizes=options.get("detail", False), **options)

    def _type(self, path: str) -> str | None:
        try:
            located = self._locate(path)
            if self._is_direct_url(located):
                self._origin(located).open(self._options)
            return str(self._stored_info(path)["type"])
        except (FileNotFoundError, NotADirectoryError):
            return None

    def exists(self, path: str, **ignored: Any) -> bool:
        return self._type(path) is not None

    def isfile(self, path: str) -> bool:
        return self._type(path) == "file"

    def isdir(self, path: str) -> bool:
        return self._type(path) == "directory"

    def mkdir(self, path: str, create_parents: bool = True, **options: Any) -> None:
        self._target.mkdir(self._locate(path), create_parents=create_parents, **options)

    def makedirs(self, path: str, exist_ok: bool = False) -> None:
        """Whether a chained location is to be a folder shows only when a file is opened."""
        if self._strip_protocol(path) and not self._is_direct_url(path):
            self._target.makedirs(self._locate(path), exist_ok=exist_ok)

    def rmdir(self, path: str) -> None:
        self._target.rmdir(self._locate(path))

    def rm_file(self, path: str) -> None:
        self._target.rm_file(self._locate_to_remove(path))

    def rm(self, path: str | list[str], recursive: bool = False,
           maxdepth: int | None = None) -> None:
        for name in self.expand_path(path):
            self._target.rm(self._locate_to_remove(name), recursive=recursive, maxdepth=maxdepth)

    def cp_file(self, path1: str, path2: str, **options: Any) -> None:
        """Copies the compressed bytes."""
        source, target = self._locate(path1), self._locate(path2)
        if source == target:  # `mv` would go on to remove it.
            raise shutil.SameFileError(f"{path1!r} and {path2!r} are the same file")
        self._target.cp_file(source, target, **options)

    def created(self, path: str) -> Any:
        return self._target.created(self._locate(path))

    def modified(self, path: str) -> Any:
        return self._target.modified(self._locate(path))
