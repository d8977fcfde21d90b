"""A real raxd for a test, on a free loopback port or on a Unix socket, and clients for it."""

import http.client
import json
import re
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from support import programs


@dataclass
class Reply:
    status: int
    fields: dict  # Names in lower case.
    body: bytes

    def json(self):
        assert self.fields["content-type"] == "application/json", self
        return json.loads(self.body)


def read_reply(connection, method="GET"):
    """Reads one reply from a socket."""
    with http.client.HTTPResponse(connection, method=method) as response:
        response.begin()
        fields = {name.lower(): value for name, value in response.getheaders()}
        return Reply(response.status, fields, response.read())


def head(method, target, fields=None):
    lines = [f"{method} {target} HTTP/1.1"]
    lines += [f"{name}: {value}" for name, value in {"Host": "localhost", **(fields or {})}.items()]
    return "\r\n".join([*lines, "", ""]).encode()


def statuses(replies):
    """Those of the final replies in `replies`, none of whose bodies looks like one."""
    return [int(status) for status in re.findall(rb"HTTP/1\.1 ([2-5]\d\d) [A-Z]", replies)]


def chunk(data):
    return b"%x\r\n%s\r\n" % (len(data), data)


class Server:
    def __init__(self, folder, *flags, listen="127.0.0.1:0", program="raxd", env=None,
                 wrapper=()):
        self.root = folder / "root"
        self.root.mkdir(exist_ok=True)
        self.folder = folder
        descriptor, path = tempfile.mkstemp(dir=folder, prefix="log-")
        self.log_path = Path(path)
        with open(descriptor, "wb") as log:
            self.process = subprocess.Popen(
                [*wrapper, *programs.words([program, "--root", self.root, "--spool", folder,
                                            "--listen", listen, *flags])],
                env=env or programs.ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            self.address = programs.wait_until(self._find_address, "raxd to listen")
        except BaseException:
            self.kill()
            raise
        self.path = self.address[5:] if self.address.startswith("unix:") else None
        self.url = "http://localhost" if self.path else self.address

    def _find_address(self):
        assert self.process.poll() is None, self.log()
        found = re.search(r"listening on (.*), ", self.log())
        return found and found[1]

    def log(self):
        return self.log_path.read_text(errors="replace")

    def stop(self, status=0):
        """Ends the server with SIGTERM. A sanitizer's report shows in its exit status."""
        if self.process.returncode is None:
            self.process.send_signal(signal.SIGTERM)
            self.wait(status)

    def wait(self, status=0):
        assert self.process.wait(programs.PATIENCE) == status, self.log()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def connect(self):
        connection = socket.socket(socket.AF_UNIX if self.path else socket.AF_INET)
        try:
            connection.connect(self.path or ("127.0.0.1", int(self.url.rpartition(":")[2])))
        except OSError:
            connection.close()
            raise
        connection.settimeout(programs.PATIENCE)
        return connection

    def ask(self, method, target, body=None, fields=None):
        """Sends the whole request, and only then reads."""
        length = {} if body is None else {"Content-Length": len(body)}
        with self.connect() as connection:
            connection.sendall(head(method, target, {**length, **(fields or {})}) + (body or b""))
            return read_reply(connection, method)

    def exchange(self, *pieces):
        """Sends any bytes, closes the sending side, and returns all that comes back."""
        received = b""
        with self.connect() as connection:
            with suppress(BrokenPipeError):
                for piece in pieces:
                    connection.sendall(piece)
            connection.shutdown(socket.SHUT_WR)
            with suppress(ConnectionResetError):
                while data := connection.recv(1 << 16):
                    received += data
        return received

    def files(self):
        """What is under the root, in a form that any write changes."""
        return {path.relative_to(self.root).as_posix():
                path.is_file() and (path.stat().st_ino, path.stat().st_mtime_ns, path.read_bytes())
                for path in self.root.rglob("*")}

    def curl_command(self, target, *flags):
        through = ["--unix-socket", self.path] if self.path else []
        return ["curl", "-q", "-sS", "--noproxy", "*", "--path-as-is", "--globoff", *through,
                *flags, self.url + target]

    def curl(self, target, *flags, body=None, exit_status=0):
        dump = self.folder / "fields"
        upload = [] if body is None or "-T" in flags else ["--data-binary", "@-"]
        result = programs.run(*self.curl_command(target, "-D", dump, *upload, *flags),
                              input=body or b"", status=exit_status)
        first, *lines = dump.read_bytes().decode().strip().split("\r\n\r\n")[-1].split("\r\n")
        fields = {name.lower(): value for name, value in (line.split(": ", 1) for line in lines)}
        return Reply(int(first.split()[1]), fields, result.stdout)

    def metric(self, name):
        text = self.ask("GET", "/metrics").body.decode()
        return int(re.search(rf"^{name} (\d+)$", text, re.MULTILINE)[1])

    def await_metric(self, name, value):
        programs.wait_until(lambda: self.metric(name) == value, f"{name} to be {value}")

    def await_log(self, words):
        """A request is logged once its reply has gone."""
        programs.wait_until(lambda: words in self.log(), f"{words} in the log")

    def peak_memory(self):
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1]) * 1024


class ServerTest(programs.ProgramTest):
    """Each server is stopped at the end of the test, and must then exit cleanly."""

    def serve(self, *flags, writable=True, **options):
        server = Server(self.folder, *(["--writable"] if writable else []), *flags, **options)
        self.addCleanup(server.kill)
        self.addCleanup(server.stop)
        return server

    def store(self, name, text, *flags):
        """Makes a file as another program would."""
        path = self.folder / "root" / f"{name}.rax"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(programs.encode(text, *flags))
        return path

    def begin(self, server, method, target, fields=None, body=b""):
        """Sends the start of a request, and returns the socket."""
        connection = server.connect()
        self.addCleanup(connection.close)
        connection.sendall(head(method, target, fields) + body)
        return connection

    @contextmanager
    def inject(self, server, fault, path=None):
        """Has strace make a system call of the server slow or fail, as in "fsync:error=EIO", if it
        is on `path`. Yields a function that waits for the first such call."""
        call = fault.partition(":")[0]
        trace = self.folder / "trace"
        tracer = self.start("strace", "-f", "-o", trace, "-p", server.process.pid,
                            "-e", f"trace={call}", "-e", f"inject={fault}",
                            *(["-P", path.resolve()] if path else []))
        greeting = tracer.stderr.readline()
        if b"attached" not in greeting:
            self.skipTest(f"strace cannot attach here: {greeting!r}")
        try:
            yield lambda: programs.wait_until(lambda: f" {call}(" in trace.read_text(), call)
        finally:
            tracer.send_signal(signal.SIGINT)
            tracer.wait()

    def hold(self, server, call, path=None, first=1):
        """Like inject: from its `first` time on, the call does not start until the block ends."""
        return self.inject(server, f"{call}:delay_enter=1000s:when={first}+", path)

    def begin_write(self, server, method, target, body):
        """Sends a whole request, and returns the socket."""
        return self.begin(server, method, target, {"Content-Length": len(body)}, body)

    def follow(self, server, target):
        """Returns a reply whose body is still to be read."""
        response = http.client.HTTPResponse(self.begin(server, "GET", target))
        self.addCleanup(response.close)
        response.begin()
        return response

    def expect(self, reply, status, body=None):
        self.assertEqual(reply.status, status, reply.body[:300])
        if body is not None:
            self.assert_same(reply.body, body)
        return reply

    def expect_error(self, reply, status, cause=""):
        self.assertEqual(self.expect(reply, status).json()["status"], status)
        self.assertIn(cause, reply.json()["error"])
        return reply

    def expect_file(self, name, text):
        """The stored file is finished and valid, and holds `text`."""
        path = self.folder / "root" / f"{name}.rax"
        programs.run("rax-inspect", path)
        self.assert_same(programs.run("rax-dec", "-c", path).stdout, text, name)
