"""URLs in raxfile.open, and rax:// under fsspec and pandas."""

import os
import pickle
from unittest import mock

from support import package, programs
from support.package import TEXT, raxfile

import fsspec
import pandas

TABLE, TOTAL = package.table(2000)


def ignore_range(server):
    server.hook = lambda request, reply: reply.become(200, body=server.files["/a"])


class Urls(package.PackageTest):
    def test_errors_keep_their_class_and_hide_secrets(self):
        server = self.serve({"/a": self.data})
        url = server.url("/none?token=secret").replace("//", "//user:secret@")
        with self.assertRaises(FileNotFoundError) as caught:
            raxfile.open(url)
        self.assertIn("404", caught.exception.cause)
        self.assertEqual(caught.exception.filename, server.url("/none"))
        file = self.open(url.replace("none", "a"))
        self.assertNotIn("secret", f"{caught.exception} {file!r} {file.name}")
        self.assertRaisesRegex(OSError, "can only be read", raxfile.open, server.url("/a"), "w")

    def test_a_file_that_is_replaced_under_a_reader(self):
        server = self.serve({"/a": self.data})
        file = self.open(server.url("/a"))
        server.files["/a"] = raxfile.compress(TEXT[::-1], 1)
        self.assertRaises(raxfile.FileChanged, file.read)

    def test_an_empty_file_and_a_cut_one(self):
        server = self.serve({"/empty": b"", "/cut": self.data[:1]})
        self.assertEqual(self.open(server.url("/empty")).read(), b"")
        self.assertEqual(fsspec.filesystem("rax").cat_file(server.url("/empty")), b"")
        self.assertRaises(raxfile.TruncatedFile, raxfile.open, server.url("/cut"))

    def test_s3(self):
        server = self.serve({"/bucket/a.rax": self.data})
        os.environ["AWS_ENDPOINT_URL"] = server.origin
        self.addCleanup(os.environ.pop, "AWS_ENDPOINT_URL")
        self.assertEqual(self.open("s3://bucket/a.rax").pread(9, 99), TEXT[99:108])
        with fsspec.open("rax://s3://bucket/a.rax") as file:
            self.assert_same(file.read(), TEXT)

    def test_a_server_that_ignores_range(self):
        ignore_range(server := self.serve({"/a": self.data}))
        self.assert_same(self.open(server.url("/a")).read(), TEXT)
        for url in (f"rax://{server.url('/a')}", f"rax://a::{server.url('/a')}"):
            self.assertRaisesRegex(OSError, "(?i)range", fsspec.open(url).open)


class Filesystem(package.PackageTest):
    def setUp(self):
        super().setUp()
        self.memory = fsspec.filesystem("memory")
        self.addCleanup(self.memory.store.clear)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)

    def test_every_form_of_url_reads(self):
        self.memory.pipe("/folder/text.rax", self.data)
        url = self.serve({"/text.rax": self.data}).url("/text.rax")
        for name in (f"rax://{self.path}", "rax://text.rax", f"rax://{url}", f"rax://{url}?a=b",
                     f"rax://text.rax::{url}", f"rax://::{url}", f"rax://any::file://{self.path}",
                     "rax://text::memory://folder/text.rax", "rax://text.rax::memory://folder",
                     "rax://*.rax::memory://folder", "rax://*::memory://folder/text.rax",
                     "rax://text.rax::simplecache::memory://folder/text.rax"):
            with self.subTest(name):
                opened = pickle.loads(pickle.dumps(fsspec.open(name)))
                filesystem, path = opened.fs, opened.path
                self.assertEqual(filesystem.size(path), len(TEXT))
                self.assertEqual(filesystem.cat_file(path, -20, -5), TEXT[-20:-5])
                self.assertEqual((filesystem.isfile(path), filesystem.isdir(path)), (True, False))
                with opened as file:
                    file.seek(5)
                    self.assert_same(pickle.loads(pickle.dumps(file)).read(), TEXT[5:])

    def test_pandas_writes_and_reads(self):
        frame = pandas.read_csv(self.write("t.csv", TABLE))
        for name, stored in (("rax://new/t.csv.rax", lambda: self.read("new/t.csv.rax")),
                             ("rax://t.csv.rax::memory://t.csv.rax",
                              lambda: self.memory.cat("/t.csv.rax")),
                             ("rax://v.rax::memory://", lambda: self.memory.cat("/v.rax")),
                             ("rax://u.rax::memory://new", lambda: self.memory.cat("/new/u.rax"))):
            frame[:9].to_csv(name, index=False)
            self.assertEqual(len(pandas.read_csv(name)), 9)
            frame.to_csv(name, index=False)
            self.assert_same(stored(), programs.encode(TABLE))
            self.assertEqual(pandas.read_csv(name).amount.sum(), TOTAL)
            frame.to_csv(name, index=False, header=False, mode="a")
            self.assertEqual(pandas.read_csv(name).amount.sum(), 2 * TOTAL)

    def test_the_settings(self):
        settings = {"level": 1, "segment_size": 2 << 20}
        for name, options in (("rax://a", settings), ("rax://::file://a", {"rax": settings})):
            with fsspec.open(name, "wb", **options) as file:
                file.write(TEXT)
            self.assert_same(self.read("a"), raxfile.compress(TEXT, **settings))

    def test_two_names_do_not_overwrite_one_file(self):
        first, second = fsspec.open_files("rax://part-*::memory://all.rax", "wb", num=2)
        with first as file:
            file.write(b"first")
        self.assertRaises(FileExistsError, second.open)
        self.assertEqual(raxfile.decompress(self.memory.cat("/all.rax")), b"first")

    def test_two_workers_that_both_find_no_file(self):
        opened = fsspec.open(f"rax://part::file://{self.path}", "wb")
        with mock.patch.object(fsspec.implementations.local.LocalFileSystem, "exists",
                               return_value=False):
            self.assertRaises(FileExistsError, opened.open)
        self.assert_same(self.path.read_bytes(), self.data)

    def test_another_name_does_not_remove_the_chained_file(self):
        self.memory.pipe("/t.rax", self.data)
        filesystem, path = fsspec.core.url_to_fs("rax://t.rax::memory://t.rax")
        self.assertRaises(FileNotFoundError, filesystem.rm, "other.rax")
        self.assertRaises(FileNotFoundError, filesystem.rm_file, "other.rax")
        for name in ("other.rax", "t"):
            self.assertRaisesRegex(OSError, "same file", filesystem.mv, path, name)
        self.assertTrue(self.memory.exists("/t.rax"))
        filesystem.rm(path)
        self.assertFalse(self.memory.exists("/t.rax"))

    def test_a_relative_path_keeps_its_folder(self):
        opened = fsspec.open("rax://text.rax")
        os.chdir("/")
        with pickle.loads(pickle.dumps(opened)) as file:
            self.assertEqual(file.read(9), TEXT[:9])

    def test_listing_and_changing(self):
        for url in (f"rax://{self.folder}/top", "rax://relative", "rax://top::memory://base"):
            filesystem, top = fsspec.core.url_to_fs(url)
            filesystem.makedirs(f"{top}/sub", exist_ok=True)
            filesystem.pipe({f"{top}/a.rax": b"12345", f"{top}/sub/b.rax": b""})
            filesystem.cp_file(f"{top}/a.rax", f"{top}/c.rax")
            self.assertEqual(filesystem.glob(f"{top}/*.rax"), [f"{top}/a.rax", f"{top}/c.rax"])
            self.assertEqual(filesystem.du(top), 10)
            self.assertEqual({entry["name"]: entry["size"] for entry in filesystem.ls(top)
                              if entry["type"] == "file"}, {f"{top}/a.rax": 5, f"{top}/c.rax": 5})
            key = filesystem.ukey(f"{top}/a.rax")
            filesystem.pipe(f"{top}/a.rax", b"54321")
            self.assertNotEqual(filesystem.ukey(f"{top}/a.rax"), key)
            filesystem.mv(f"{top}/a.rax", f"{top}/d.rax")
            filesystem.rm(f"{top}/c.rax")
            self.assertEqual(filesystem.find(top), [f"{top}/d.rax", f"{top}/sub/b.rax"])
            self.assertEqual(filesystem.cat(f"{top}/d.rax"), b"54321")
            self.assertFalse(filesystem.exists(f"{top}/a.rax"))
            self.assertRaises(FileNotFoundError, filesystem.open, f"{top}/a.rax")
            self.assertRaises(IsADirectoryError, filesystem.open, f"{top}/sub")

    def test_a_file_of_another_format(self):
        self.write("plain", b"text" * 9)
        filesystem = fsspec.filesystem("rax")
        self.assertTrue(filesystem.exists("plain"))
        self.assertRaises(raxfile.BadRaxFile, filesystem.info, "plain")
        self.assertEqual({entry["name"]: entry["size"] for entry in filesystem.ls("")},
                         {"plain": None, "text.rax": len(TEXT)})

    def test_a_transaction(self):
        filesystem = fsspec.filesystem("rax")
        with self.assertRaises(KeyError), filesystem.transaction:
            filesystem.pipe("dropped.rax", b"text")
            raise KeyError
        with filesystem.transaction:
            filesystem.pipe("kept.rax", b"text")
            self.assertEqual(self.names(), ["text.rax"])
        self.assertEqual(self.names(), ["kept.rax", "text.rax"])
        self.assertEqual(filesystem.cat("kept.rax"), b"text")

    def test_a_distant_file_is_kept_while_it_is_the_same(self):
        server = self.serve({"/a": self.data})
        for url in (f"rax://{server.url('/a')}", f"rax://::{server.url('/a')}"):
            filesystem, path = fsspec.core.url_to_fs(url)
            server.files["/a"] = self.data
            sent = []
            for _ in range(2):
                server.forget()
                self.assertEqual(filesystem.cat_file(path, 2_000_000, 2_000_009),
                                 TEXT[2_000_000:2_000_009])
                sent.append(server.sent)
            self.assertLess(sent[1], sent[0] / 2)
            server.files["/a"] = raxfile.compress(TEXT[::-1], 1)
            self.assertEqual(filesystem.cat_file(path, 0, 9), TEXT[::-1][:9])

    def test_a_failed_fetch(self):
        server = self.serve({"/a": self.data})
        with fsspec.open(f"rax://::{server.url('/a')}") as file:
            del server.files["/a"]
            self.assertRaises(FileNotFoundError, file.read)
