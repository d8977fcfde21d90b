"""Standard descriptors that a parent has made non-blocking."""

import fcntl
import os
import select
import subprocess

from support import texts
from support.programs import PATIENCE, ProgramTest, encode, run, wait_until

TEXT = texts.log(20000)


class NonBlockingPipes(ProgramTest):
    def pipe(self):
        ends = os.pipe()
        fcntl.fcntl(ends[0], fcntl.F_SETPIPE_SZ, 4096)
        return (self.enterContext(open(fd, mode, 0)) for fd, mode in zip(ends, ("rb", "wb")))

    def assert_waits(self, process):
        with self.assertRaises(subprocess.TimeoutExpired):
            process.wait(0.1)

    def test_output_and_messages_wait_for_a_slow_reader(self):
        self.write("a", encode(TEXT))
        for stream, command in (("stdout", ["rax-inspect", "--phrases", "a"]),
                                ("stdout", ["rax-grep", "", "a"]),
                                ("stderr", ["rax-dec", *["missing"] * 200])):
            expected = self.call(*command, status=None)
            source, sink = self.pipe()
            os.set_blocking(sink.fileno(), False)
            process = self.start(*command, **{stream: sink})
            sink.close()
            select.select([source], [], [], PATIENCE)
            self.assert_waits(process)
            self.assert_same(source.readall(), getattr(expected, stream), command[0])
            self.assertEqual(process.wait(PATIENCE), expected.returncode)

    def test_input_waits_for_a_slow_writer(self):
        data = encode(b"text\n")
        for command in (["rax-inspect"], ["rax-dec", "-cf"]):
            source, sink = self.pipe()
            os.set_blocking(source.fileno(), False)
            process = self.start(*command, stdin=source)
            sink.write(data[:2])
            wait_until(lambda: process.poll() or not select.select([source], [], [], 0)[0])
            self.assert_waits(process)
            sink.write(data[2:])
            sink.close()
            self.assertEqual(process.communicate()[0], run(*command, input=data).stdout)
            self.assertEqual(process.returncode, 0)
