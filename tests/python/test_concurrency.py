"""Threads, forks, pickles and signals."""

import copy
import faulthandler
import io
import multiprocessing
import operator
import os
import pickle
import random
import signal
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor

from support import package, programs, texts
from support.package import TEXT, raxfile

LINES = TEXT.splitlines(keepends=True)


def on_threads(work, count=4):
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, range(count)))


class Gate(io.BytesIO):
    """Once armed, it holds the next thread that reads or writes, until it is opened."""

    def __init__(self, *data):
        super().__init__(*data)
        self.armed, self.reached, self.opened = False, threading.Event(), threading.Event()

    def _wait(self):
        if self.armed:
            self.armed = False
            self.reached.set()
            self.opened.wait(programs.PATIENCE)

    def read(self, size):
        self._wait()
        return super().read(size)

    def write(self, data):
        self._wait()
        return super().write(data)


class Case(package.PackageTest):
    def hold(self, gate, call, *arguments):
        """Returns the future of a call that is now waiting inside the library."""
        pool = self.enterContext(ThreadPoolExecutor(1))
        self.addCleanup(gate.opened.set)
        gate.armed = True
        future = pool.submit(call, *arguments)
        self.assertTrue(gate.reached.wait(programs.PATIENCE))
        return future

    def fork(self, work):
        """Starts a child, and returns a function that checks how it ended."""
        if (child := os.fork()) == 0:
            try:
                signal.alarm(programs.PATIENCE)
                faulthandler.register(signal.SIGALRM, chain=True)
                work()
                os._exit(0)
            except BaseException:
                traceback.print_exc()
                os._exit(1)
        return lambda: self.assertEqual(os.waitpid(child, 0)[1], 0)

    def check_reads(self, file, seed=0, text=TEXT):
        for offset in random.Random(seed).choices(range(len(text)), k=50):
            self.assertEqual(file.pread(300, offset), text[offset:offset + 300])


class Threads(Case):
    def test_the_gil_is_released(self):
        """With no switching by time, the counter runs only while a call has let go."""
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        ticks, stop = [0], threading.Event()

        def count():
            while not stop.wait(0.0001):
                ticks[0] += 1

        (counter := threading.Thread(target=count)).start()
        self.addCleanup(counter.join)
        self.addCleanup(stop.set)
        file, lines = self.open(self.path), raxfile.Lines(self.path)
        for call in (lambda: raxfile.compress(TEXT[:300_000]), lambda: lines[9000],
                     lambda: raxfile.decompress(self.data), lambda: file.pread(256, 1000)):
            before = ticks[0]
            self.assertTrue(any(call() and ticks[0] > before for _ in range(20_000)))

    def test_each_thread_gets_whole_pieces_of_its_own(self):
        for source in (lambda: self.path, lambda: Gate(self.data)):
            file = self.open(source())
            self.assertTrue(sorted(sum(on_threads(lambda _: list(file)), [])) == sorted(LINES))
            file = self.open(source())
            pieces = on_threads(lambda _: list(iter(lambda: file.read(5000), b"")))
            self.assertTrue(sorted(sum(pieces, [])) ==
                            sorted(TEXT[at:at + 5000] for at in range(0, len(TEXT), 5000)))
            file = self.open(source())
            on_threads(lambda seed: self.check_reads(file, seed))
            self.assertEqual(file.tell(), 0)

    def test_writes_stay_whole(self):
        with raxfile.open(stored := io.BytesIO(), "w", level=1) as file:
            on_threads(lambda first: [file.write(line) for line in LINES[first:-1:4]])
        lines = raxfile.decompress(stored.getvalue()).splitlines(keepends=True)
        self.assertTrue(sorted(lines) == sorted(LINES[:-1]))

    def test_a_close_lets_a_read_end(self):
        for name, expected in (("read", TEXT), ("readline", LINES[0])):
            file = raxfile.open(gate := Gate(self.data))
            future = self.hold(gate, getattr(file, name))
            file.close()
            self.assertRaises(ValueError, file.read)
            gate.opened.set()
            self.assert_same(future.result(), expected)

    def test_a_read_in_order_whose_turn_comes_after_a_close(self):
        """io.BufferedReader looks whether it is closed before it waits for its lock."""
        file = raxfile.open(self.write("padded", self.data + bytes(9)))
        stream = file._reader.raw
        file.close()
        for call in (lambda: stream.read(1), lambda: stream.seek(0), lambda: stream.read(1)):
            self.assertRaisesRegex(ValueError, "closed", call)

    def test_a_close_waits_for_a_write(self):
        file = raxfile.open(gate := Gate(), "w")
        file.write(b"text")
        self.hold(gate, file.flush)
        threading.Timer(0.02, gate.opened.set).start()
        file.close()
        self.assertEqual(raxfile.decompress(gate.getvalue()), b"text")


class Forks(Case):
    def test_children_read_with_their_parent(self):
        with self.path.open("rb") as stored:
            files = [self.open(source) for source in
                     (self.path, stored, self.serve({"/a": self.data}).url("/a"))]
            for file in files:
                file.read(10)

            def read():
                for file in files:
                    self.check_reads(file, os.getpid())
                    self.assert_same(file.read(), TEXT[10:])
                    file.close()

            children = [self.fork(read) for _ in range(2)]
            read()
            for check in children:
                check()

    def test_a_file_that_is_decoded_in_order(self):
        text = texts.noise(2 << 20)
        file = self.open(self.write("padded", raxfile.compress(text, 1) + bytes(100)))
        file.read(10)
        self.fork(lambda: self.assert_same(file.read(), text[10:]))()
        self.assert_same(file.read(), text[10:])

    def test_while_a_thread_holds_a_lock_of_the_library(self):
        """A page of codec `stored` is fetched under a lock."""
        text = texts.noise(100_000)
        file = self.open(gate := Gate(programs.encode(text, "--codec", "stored")))
        file.read(1)
        future = self.hold(gate, file.pread, 10, 50_000)
        self.fork(lambda: (self.check_reads(file, 0, text), file.close()))()
        self.fork(file.close)()

        def read_another_file():
            gate.seek(0)
            gate.truncate()
            gate.write(programs.encode(text[::-1], "--codec", "stored"))
            self.assertRaises(raxfile.FileChanged, file.pread, 1, 1)

        self.fork(read_another_file)()
        gate.opened.set()
        self.assertEqual(future.result(), text[50_000:50_010])

    def test_while_threads_are_busy(self):
        files = [self.open(source, cache_size=1 << 20)
                 for source in (self.path, self.serve({"/a": self.data}).url("/a"))]
        stop = threading.Event()

        def keep_reading(file):
            while not stop.is_set():
                self.check_reads(file)

        with ThreadPoolExecutor(2) as pool:
            futures = [pool.submit(keep_reading, file) for file in files]
            try:
                for _ in range(3):
                    self.fork(lambda: [self.check_reads(file) for file in files])()
            finally:
                stop.set()
        for future in futures:
            future.result()

    def test_a_child_that_exits_leaves_the_writers_alone(self):
        printed = self.python("""if 1:
            import os, sys, raxfile
            stored = open("object", "wb")
            with (raxfile.open("w", "w", threads=2) as new, raxfile.open("a", "a") as old,
                  raxfile.open(stored, "w") as given, raxfile.open("t", "wt") as text):
                dropped = raxfile.open("dropped", "w")
                files = [new, old, given, text.buffer, dropped]
                for file in files:
                    file.write(os.urandom(16).hex().encode() * 140_000)
                text.write("pending ")
                if os.fork() == 0:
                    try:
                        new.write(b"child")
                    except raxfile.Error as error:
                        print(error)
                    sys.exit()
                assert os.wait()[1] == 0
                try:
                    raxfile.open("a", "a")
                except raxfile.Error:
                    print("still locked")
                text.flush()
                for file in files:
                    file.write(b"end")
            dropped.close()
            stored.close()""")
        self.assertEqual(printed,
                         "w: a forked child cannot write to its parent's file "
                         "(Bad file descriptor)\nstill locked\n")
        for name in ("w", "a", "object", "t", "dropped"):
            self.assertEqual(raxfile.decompress(self.read(name))[32 * 140_000:],
                             b"pending end" if name == "t" else b"end")


class Pickles(Case):
    def test_a_reader_keeps_its_place(self):
        url = self.serve({"/a": self.data}).url("/a")
        for source in (self.path, url, io.BytesIO(self.data)):
            file = self.open(source)
            file.readline()
            for protocol in (2, pickle.HIGHEST_PROTOCOL):
                with pickle.loads(pickle.dumps(file, protocol)) as twin:
                    self.assertEqual((twin.readline(), twin.name), (LINES[1], file.name))
            self.assertEqual(copy.copy(file).readline(), file.readline())

    def test_a_text_reader(self):
        path = self.write("a", raxfile.compress("é\r\nü\r\n".encode("utf-16")))
        file = self.open(path, "rt", encoding="utf-16")
        file.reconfigure(newline="")
        file.readline()
        pickled = pickle.dumps(file)
        self.assertEqual(pickle.loads(pickled).read(), "ü\r\n")
        path.unlink()
        self.assertRaises(FileNotFoundError, pickle.loads(pickled).read)

    def test_a_relative_path_in_another_process_and_folder(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        self.write("pickle", pickle.dumps((self.open("text.rax"), raxfile.Lines("text.rax"))))
        printed = self.python("""if 1:
            import os, pickle
            with open("pickle", "rb") as stored:
                os.chdir("/")
                file, lines = pickle.load(stored)
            print(file.readline(), lines[-2])""")
        self.assertEqual(printed, f"{LINES[0]} {LINES[-2]}\n")

    def test_a_file_that_was_replaced(self):
        file, lines = self.open(self.path), raxfile.Lines(self.path)
        pickled = pickle.dumps((file, lines))
        self.write("new", raxfile.compress(TEXT.replace(b"0", b"1"), 1)).rename(self.path)
        self.assertEqual((file.readline(), lines[0]), (LINES[0],) * 2)
        stale_file, stale_lines = pickle.loads(pickled)
        for use in (stale_file.read, lambda: stale_file.pread(1, 0), lambda: stale_lines[0],
                    lambda: len(stale_lines), lambda: list(stale_lines)):
            self.assertRaises(raxfile.FileChanged, use)
        stale_file.close()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            self.assertRaises(raxfile.FileChanged,
                              pool.apply_async(operator.getitem, (lines, 0)).get, programs.PATIENCE)

    def test_what_cannot_be_pickled(self):
        with self.path.open("rb") as stored:
            for file in (self.open(self.folder / "new", "w"), self.open(self.folder / "new2", "wt"),
                         self.open(stored), self.open(io.BytesIO(self.data[:-1]))):
                self.assertRaises(TypeError, pickle.dumps, file)


class Signals(Case):
    def interrupt(self, call, started):
        """Raises KeyboardInterrupt from the first tick at which `started()` is true."""
        def tick(*_):
            if started():
                signal.setitimer(signal.ITIMER_REAL, 0)
                raise KeyboardInterrupt

        self.addCleanup(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, tick))
        self.addCleanup(signal.setitimer, signal.ITIMER_REAL, 0)
        signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
        self.assertRaises(KeyboardInterrupt, call)

    def test_a_long_read_stops_and_moves_nothing(self):
        """The text is 1 GiB with no newline. A handler that ran only at the end would be too late
        to keep the position."""
        file = self.open(self.write("long", raxfile.compress(b"abcd" * (1 << 20), 1) * 256))
        self.interrupt(file.read, lambda: file.tell() > 0)
        self.assertEqual(file.tell(), 0)
        frames = []
        self.interrupt(file.readline, lambda: frames.append(None) or len(frames) > 3)
        self.assertEqual((file.tell(), file.read(4)), (0, b"abcd"))

    def test_a_wait_for_a_stalled_server(self):
        """A call that ended for any other reason would have tried again first."""
        server = self.serve({"/a": self.data})
        file = self.open(server.url("/a"))

        def stall(request, reply):
            reply.cut, reply.stall = 1, True

        for call in (lambda: raxfile.open(server.url("/a")), lambda: file.read(100), file.read):
            server.forget()
            server.hook = stall
            self.interrupt(call, lambda: server.requests)
            ranges = [request.range for request in server.requests]
            self.assertEqual(len(ranges), len(set(ranges)))
        server.hook = None
        self.assert_same(file.read(), TEXT)

    def test_a_long_write_stops_and_leaves_a_whole_file(self):
        data = b"abcdefg\n" * (8 << 20)
        with raxfile.open(self.path, "w", level=1) as file:
            self.interrupt(lambda: file.write(data), lambda: file.tell() > 0)
            size = file.tell()
        self.assertLess(size, len(data))
        self.assert_same(self.open(self.path).read(), data[:size])

    def test_a_signal_during_the_encoding_does_not_fail_a_file_object(self):
        """Its handler would otherwise run, and raise, inside the object's `write`."""
        for name, arguments in (("write", [TEXT * 2]), ("flush", []), ("close", [])):
            with raxfile.open(stored := io.BytesIO(), "w") as file:
                file.write(TEXT[:1_000_000])
                self.interrupt(lambda: getattr(file, name)(*arguments),
                               lambda: sys._getframe(2).f_code.co_name in (name, "write_all"))
                size = 1_000_000 if file.closed else file.tell()
            self.assert_same(raxfile.decompress(stored.getvalue()),
                             (TEXT[:1_000_000] + TEXT * 2)[:size], name)
