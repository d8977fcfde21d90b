"""What rax-enc and rax-dec do to files, and what they must never do."""

import os
import pty
import re
import signal
import socket
import stat
import tty

from support import texts
from support.programs import (BIN, ENVIRONMENT, PATIENCE, ProgramTest, decode, encode,
                              limit_files_to, receive, run, wait_until)

TEXT = texts.prose(5000)
PACKED = encode(TEXT)


class Usage(ProgramTest):
    def test_help_and_version(self):
        for program in ("rax-enc", "rax-dec", "rax-grep"):
            self.assertIn(b"Usage: " + program.encode(), run(program, "--help").stdout)
            self.assertRegex(run(program, "--version").stdout.decode(), program + r" \d+\.\d+")

    def test_bad_flags_exit_with_2_and_touch_nothing(self):
        self.write("a", TEXT)
        for flags in ("--nonsense", "-z", "-0", "-12", "-o", "-T x", "-T 99999", "--codec zip",
                      "--index tree", "--sample 0", "--sample 5G", "--segment-size 2G",
                      "--segment-size 1X", "--flush-interval -1", "--flush-bytes 0", "--append",
                      "--range 0:1", "-d --append -o b", "--codec lzw --index rrr"):
            self.assertIn(b"--help", self.call("rax-enc", "a", *flags.split(), status=2).stderr)
        for flags in ("--range x", "--range 1:2:3", "--range 1:-1", "--range +1", "--range=",
                      "--range 18446744073709551616", "--range 0:17179869184G", "--lines 0:1",
                      "--lines 1:-0", "--lines 1K", "--test --salvage", "--list --range 1",
                      "--test -o b", "--follow a", "--follow --lines 1:-2", "--follow --list",
                      "--max-memory 0", "-9"):
            self.assertIn(b"--help", self.call("rax-dec", "a", *flags.split(), status=2).stderr)
        self.assertEqual(self.names(), ["a"])

    def test_readers_load_no_encoder_libraries(self):
        for program in ("rax-dec", "rax-grep"):
            self.assertNotRegex(run("ldd", BIN / program).stdout, b"libarchive|divsufsort|librax")

    def test_names_in_messages_are_escaped(self):
        message = self.call("rax-dec", b"caf\xc3\xa9\x1b[2J\n\xff\xc2\x9b", status=1).stderr
        self.assertIn(b"caf\xc3\xa9\\033[2J\\n\\377\\302\\233: No such file", message)


class Naming(ProgramTest):
    def test_files_are_named_and_kept(self):
        name = "n" * 251
        self.write(name, TEXT)
        self.assertIn(b"5000 bytes in", self.call("rax-enc", "-v", name).stderr)
        os.remove(self.folder / name)
        self.assertEqual(self.call("rax-enc", "-d", name + ".rax").stderr, b"")
        self.assertEqual(self.names(), [name, name + ".rax"])
        self.assertEqual(self.read(name), TEXT)

    def test_decoding_needs_a_suffix_or_an_output(self):
        for name in ("a", ".rax"):
            self.write(name, PACKED)
            self.assertIn(b"-c or -o", self.call("rax-dec", name, status=1).stderr)
            self.assertEqual(self.call("rax-dec", "-c", name).stdout, TEXT)

    def test_several_inputs_join_in_one_output(self):
        self.write("a", TEXT)
        self.call("rax-enc", "a", "-", "a", "-o", "all", input=b"middle")
        self.assertEqual(decode(self.read("all")), TEXT + b"middle" + TEXT)

    def test_every_argument_is_used_or_reported(self):
        self.write("a", TEXT)
        self.write("b", TEXT)
        os.mkdir(self.folder / "folder")
        for output in ([], ["-o", "all"]):
            result = self.call("rax-enc", "a", "missing", "folder", "b", *output, status=1)
            self.assertRegex(result.stderr, b"missing: No such file.*\n.*folder: Is a directory")
            self.assertEqual(self.names(), ["a", "a.rax", "b", "b.rax", "folder"])
        result = self.call("rax-dec", "-c", "a.rax", "a", "b.rax", status=1)
        self.assertEqual(result.stdout, TEXT * 2)


class Safety(ProgramTest):
    def start_writing(self, *flags):
        """Leaves rax-enc waiting for input, with its temporary file made."""
        process = self.start("rax-enc", "-o", "out", *flags)
        found = wait_until(lambda: list(self.folder.glob(".rax-*")), "the temporary file")
        return process, found[0]

    def test_only_force_replaces_a_file(self):
        self.write("a", TEXT)
        self.write("a.rax", b"older")
        for flags in ([], ["--flush-bytes", "1K", "-o", "a.rax"]):
            self.assertIn(b"-f", self.call("rax-enc", "a", *flags, status=1).stderr)
            self.assertEqual(self.read("a.rax"), b"older")
        self.call("rax-enc", "-f", "a")
        self.assertEqual(self.read("a.rax"), PACKED)

    def test_a_file_that_appears_meanwhile_is_not_replaced(self):
        process, _ = self.start_writing()
        self.write("out", b"newer")
        self.assertIn(b"already exists", process.communicate(TEXT)[1])
        self.assertEqual((process.returncode, self.names(), self.read("out")),
                         (1, ["out"], b"newer"))

    def test_a_link_is_followed_only_when_it_is_named(self):
        self.write("a", TEXT)
        self.write("target", b"older")
        for link in ("a.rax", "named"):
            os.symlink("target", self.folder / link)
        self.call("rax-enc", "-f", "a")
        self.assertEqual(self.read("target"), b"older")
        self.call("rax-enc", "-f", "a", "-o", "named")
        self.assertEqual(self.read("target"), PACKED)

    def test_signals_leave_no_partial_file_and_keep_the_older_one(self):
        self.write("out", b"older")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            process, temporary = self.start_writing("-f")
            self.assertEqual(stat.S_IMODE(temporary.stat().st_mode), 0o600)
            process.send_signal(number)
            self.assertEqual(process.wait(PATIENCE), -number)
            self.assertEqual((self.names(), self.read("out")), (["out"], b"older"))

    def test_a_full_disk_leaves_no_partial_file_and_keeps_the_older_one(self):
        self.write("out", b"older")
        for program, data in (("rax-enc", TEXT), ("rax-dec", PACKED)):
            result = self.call(program, "-f", "-o", "out", input=data, status=1,
                               preexec_fn=limit_files_to(100))
            self.assertIn(b"out: cannot write", result.stderr)
            self.assertEqual((self.names(), self.read("out")), (["out"], b"older"))

    def test_output_that_cannot_be_written_is_an_error(self):
        self.write("a", TEXT)
        self.write("a.rax", PACKED)
        for command, status in (("rax-enc -c a", 1), ("rax-enc -T1 -c a", 1), ("rax-dec --help", 1),
                                ("rax-dec -c a.rax", 1), ("rax-dec --range 0:1 a.rax", 1),
                                ("rax-grep e a.rax", 2), ("rax-grep -c e a.rax", 2)):
            for redirection in (">/dev/full", ">&-"):
                result = self.shell(f"{command} {redirection}", status=status)
                self.assertIn(b"cannot write", result.stderr)

    def test_a_read_error_gives_no_trailer(self):
        ours, theirs = socket.socketpair()
        with theirs:
            theirs.sendall(b"Closing a socket with this unread resets its peer.")
            ours.sendall(TEXT)
            ours.close()
            result = run("rax-enc", "--flush-bytes", "1K", stdin=theirs, status=1)
        self.assertRegex(result.stderr, b"offset 5000: Connection reset")
        self.assertIn(b"truncated", run("rax-dec", input=result.stdout, status=1).stderr)
        self.assertEqual(decode(result.stdout, "--unfinished"), TEXT)

    def test_the_input_is_never_the_output(self):
        self.write("a", PACKED)
        os.link(self.folder / "a", self.folder / "hard")
        os.symlink("a", self.folder / "a.rax")
        for command in ("rax-enc -f a -o a", "rax-enc -f a -o hard", "rax-enc -f a",
                        "rax-enc -f -o a <a", "rax-enc -c a >>a", "rax-enc --append a -o a",
                        "rax-dec -f --rm a.rax", "rax-enc -f --flush-bytes 1K - a -o a"):
            self.assertIn(b"both the input and the output", self.shell(command, status=1).stderr)
        self.shell("rax-grep e a >>a", status=2)
        self.assertEqual((self.names(), self.read("a")), (["a", "a.rax", "hard"], PACKED))

    def test_force_with_a_missing_source_touches_nothing(self):
        self.write("a.rax", b"older")
        for flags in ([], ["-o", "a.rax"], ["-o", "a.rax", "--flush-interval", "1"]):
            self.call("rax-enc", "-f", "a", *flags, status=1)
        self.assertEqual((self.names(), self.read("a.rax")), (["a.rax"], b"older"))

    def test_mode_and_time_are_carried_over(self):
        path = self.write("a", TEXT)
        path.chmod(0o4640)
        os.utime(path, ns=(10**18, 10**18 + 123))
        self.call("rax-enc", "--rm", "a")
        self.call("rax-dec", "a.rax")
        self.assertEqual((stat.S_IMODE(path.stat().st_mode), path.stat().st_mtime_ns),
                         (0o640, 10**18 + 123))

    def test_new_files_are_no_more_open_than_their_sources(self):
        self.write("private", TEXT).chmod(0o600)
        self.shell("""umask 022
                      echo | rax-enc -o piped
                      rax-enc -o redirected <private
                      rax-enc -o joined piped private
                      rax-enc -o appended --append private
                      cp -p private replaced; echo | rax-enc -f -o replaced""")
        for name in self.names():
            self.assertEqual(stat.S_IMODE((self.folder / name).stat().st_mode),
                             0o644 if name == "piped" else 0o600, name)

    def test_a_fifo_stays_as_it_is(self):
        self.write("a", TEXT).chmod(0o600)
        fifo = self.folder / "fifo"
        os.mkfifo(fifo)
        mode = fifo.stat().st_mode
        writer = self.start("rax-enc", "-f", "--rm", "a", "-o", "fifo")
        self.assertEqual(fifo.read_bytes(), PACKED)
        self.assertEqual(writer.wait(PATIENCE), 0)
        self.assertIn(b"not a regular file", self.call("rax-enc", "fifo", status=1).stderr)
        self.assertEqual((self.names(), fifo.stat().st_mode), (["a", "fifo"], mode))

    def test_a_link_to_standard_output_is_standard_output(self):
        os.symlink("/proc/self/fd/1", self.folder / "stdout")
        self.shell("{ echo first; rax-dec -o stdout; } >out", input=PACKED)
        self.assertEqual(self.read("out"), b"first\n" + TEXT)

    def test_a_closed_pipe_ends_the_program_quietly(self):
        self.write("a", TEXT)
        self.write("a.rax", PACKED)
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        for command in ("rax-enc -c a", "rax-dec -c a.rax", "rax-grep e a.rax"):
            for threads in ("-T1", "-T2"):
                result = self.call(*command.split(), threads, stdout=writer, status=-signal.SIGPIPE)
                self.assertEqual(result.stderr, b"")


class Removal(ProgramTest):
    def traced(self, *options, status=0):
        """Runs `rax-enc --rm a` under strace, and returns the calls that it shows."""
        if run("strace", "true", status=None).returncode != 0:
            self.skipTest("tracing is not permitted here")
        self.write("a", TEXT)
        environment = {**ENVIRONMENT, "LSAN_OPTIONS": "detect_leaks=0"}  # It needs ptrace too.
        return self.call("strace", "-y", *options, "rax-enc", "-T1", "--rm", "a", status=status,
                         env=environment).stderr.decode()

    def test_rm_keeps_what_is_not_safely_elsewhere(self):
        self.write("a", TEXT)
        self.write("a.rax", PACKED)
        os.symlink("a", self.folder / "link")
        for command in ("rax-enc -c a", "rax-enc link", "rax-dec -c a.rax", "rax-dec -t a.rax",
                        "rax-dec --range 0: a.rax -o b", "rax-dec --salvage a.rax -o c",
                        "rax-dec --unfinished a.rax -o d"):
            self.assertIn(b"kept", self.call(*command.split(), "--rm").stderr)
        self.write("cut.rax", PACKED[:-1])
        self.call("rax-dec", "--rm", "cut.rax", status=1)
        self.assertEqual(self.names(),
                         ["a", "a.rax", "b", "c", "cut.rax", "d", "link", "link.rax"])

    def test_rm_keeps_a_file_that_grew_meanwhile(self):
        self.write("a", TEXT)
        process = self.start("rax-enc", "--rm", "a", "-", "-o", "out")
        wait_until(lambda: list(self.folder.glob(".rax-*")), "the temporary file")
        self.write("a", TEXT + b"more")
        self.assertIn(b"changed", process.communicate()[1])
        self.assertEqual((process.returncode, self.names()), (1, ["a", "out"]))

    def test_rm_comes_after_the_file_and_its_directory_are_synced(self):
        calls = self.traced("-e", "trace=/sync|rename|unlink")
        self.assertRegex(calls, r'fsync\(.*/\.rax-.*\nrename.*"a.rax".*\n'
                                rf'fsync\(\d+<{re.escape(str(self.folder.resolve()))}>.*\nunlink')
        self.assertEqual(self.names(), ["a.rax"])

    def test_a_failed_sync_or_close_keeps_the_input(self):
        closes = self.traced("-e", "trace=close").splitlines()
        nth = next(i for i, line in enumerate(closes, 1) if ".rax-" in line)
        os.remove(self.folder / "a.rax")
        for fault, left in ((f"close:error=ENOSPC:when={nth}", ["a"]),
                            ("fsync:error=EIO:when=1", ["a"]),
                            ("fsync:error=EIO:when=2", ["a", "a.rax"])):
            self.traced("-e", "trace=fsync,close", "-e", f"inject={fault}", status=1)
            self.assertEqual(self.names(), left, fault)

    def test_file_systems_without_an_exclusive_rename(self):
        self.traced("-e", "trace=renameat2", "-e", "inject=renameat2:error=EINVAL")
        self.assertEqual((self.names(), self.read("a.rax")), (["a.rax"], PACKED))


class Terminal(ProgramTest):
    def setUp(self):
        super().setUp()
        screen, self.terminal = pty.openpty()
        tty.setraw(self.terminal)
        self.screen = open(screen, "rb", buffering=0)
        self.addCleanup(self.screen.close)
        self.addCleanup(os.close, self.terminal)

    def test_compressed_data_needs_force(self):
        self.assertIn(b"terminal", run("rax-enc", stdout=self.terminal, status=1).stderr)
        self.assertIn(b"terminal", run("rax-dec", stdin=self.terminal, status=1).stderr)
        run("rax-enc", "-f", input=b"text", stdout=self.terminal)
        self.assertEqual(receive(self.screen, 4), b"\x89RAX")

    def test_long_work_shows_progress_and_wipes_it(self):
        process = self.start("rax-enc", "-o", "out", stderr=self.terminal)
        os.set_blocking(self.screen.fileno(), False)
        shown = bytearray()

        def shows(ending):
            shown.extend(self.screen.read() or b"")
            return shown.endswith(ending)

        wait_until(lambda: process.stdin.write(b"x") and shows(b"/s\033[K"), "progress")
        self.assertRegex(shown, rb"\(standard input\): \d+ B")
        process.communicate()
        wait_until(lambda: shows(b"\r\033[K"), "the line to be wiped")
