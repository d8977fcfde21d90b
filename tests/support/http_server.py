"""A server of ranges on loopback, which can delay, misbehave and check S3 signatures.

    server = HttpServer({"/a.rax": data})       # then server.url("/a.rax"), and server.close()
    server.hook = lambda request, reply: ...    # changes the Reply that is about to be sent

As a program, with the arguments FILE COMMAND..., it serves FILE at $URL while COMMAND runs.
"""

import http.server
import os
import re
import socket
import ssl
import subprocess
import sys
import threading
import time
import zlib
from dataclasses import dataclass, field
from urllib.parse import unquote

from .programs import ENVIRONMENT, PATIENCE

SETTINGS = re.compile(r"AWS_.*|RAX_HTTP_.*|.*_proxy|CURL_CA_BUNDLE|SSL_CERT_.*", re.IGNORECASE)


def environment(**variables):
    """That of the programs, without the proxies, keys and certificates of whoever runs the test."""
    return {**{name: value for name, value in ENVIRONMENT.items() if not SETTINGS.fullmatch(name)},
            **{name: str(value) for name, value in variables.items()}}


def clear_environment():
    """The same for this process."""
    for name in [name for name in os.environ if SETTINGS.fullmatch(name)]:
        del os.environ[name]


def make_certificate(folder, name="IP:127.0.0.1"):
    """The path of a file with a self-signed certificate and its key."""
    path = folder / f"{name}.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:prime256v1", "-nodes", "-subj", "/CN=test", "-days", "2",
                    "-addext", f"subjectAltName={name}", "-keyout", path, "-out", f"{path}.crt"],
                   check=True, capture_output=True)
    path.write_bytes(path.read_bytes() + (folder / f"{name}.pem.crt").read_bytes())
    return path


@dataclass
class Request:
    target: str
    headers: dict  # With names in lower case.
    port: int  # The client's, which tells connections apart.
    trip: int  # One more than that of any request whose reply had begun when this one came.
    sent: int = 0  # Bytes of the reply's body.

    @property
    def range(self):
        return self.headers.get("range", "").removeprefix("bytes=")


@dataclass
class Reply:
    status: int
    headers: dict = field(default_factory=dict)  # Content-Length is added, unless it is None here.
    body: bytes = b""
    cut: int = None  # Close after this much of the body.
    stall: bool = False  # At the cut, fall silent instead.
    raw: bytes = None  # Send only this, and close.
    wait: float = 0  # Seconds before it is sent, during which others are.

    def become(self, status, headers=None, body=b""):
        self.status, self.headers, self.body = status, dict(headers or {}), body


def s3_signature_holds(request, key_id, secret, region, token):
    """Signs the request again with botocore, as S3 does."""
    from botocore.auth import S3SigV4Auth
    from botocore.awsrequest import AWSRequest
    from botocore.credentials import Credentials
    from botocore.utils import percent_encode

    given = re.fullmatch(rf"AWS4-HMAC-SHA256 Credential={key_id}/\d{{8}}/{region}/s3/aws4_request, "
                         r"SignedHeaders=(\S+), Signature=(\w+)",
                         request.headers.get("authorization", ""))
    if not given or request.headers.get("x-amz-security-token") != token:
        return False
    signed = given[1].split(";")
    needed = {"host", "x-amz-content-sha256", "x-amz-date",
              *(name for name in request.headers if name.startswith("x-amz-"))}
    if not needed <= set(signed) <= set(request.headers):
        return False
    path = percent_encode(unquote(request.target), safe="/~")
    again = AWSRequest("GET", f"http://{request.headers['host']}{path}",
                       {name: request.headers[name] for name in signed})
    again.context["timestamp"] = request.headers["x-amz-date"]
    signer = S3SigV4Auth(Credentials(key_id, secret), "s3", region)
    text = signer.string_to_sign(again, signer.canonical_request(again))
    return signer.signature(text, again) == given[2]


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = PATIENCE

    def log_message(self, *_):
        pass

    def do_GET(self):
        server = self.server
        with server.lock:
            fields = {name.lower(): value for name, value in self.headers.items()}
            request = Request(self.path, fields, self.client_address[1], server.answered + 1)
            server.requests.append(request)
        time.sleep(server.delay)
        with server.lock:
            reply = server.answer(request)
            if server.hook:
                server.hook(request, reply)
            server.answered = max(server.answered, request.trip)
            body = reply.body[:reply.cut]
            request.sent = len(body)
        time.sleep(reply.wait)
        headers = {"Content-Length": len(reply.body), **reply.headers}
        self.close_connection = (reply.raw is not None or reply.cut is not None
                                 or headers["Content-Length"] is None)
        if reply.raw is None:
            lines = [f"HTTP/1.1 {reply.status} Any",
                     *(f"{name}: {value}" for name, value in headers.items() if value is not None)]
            self.wfile.write("\r\n".join([*lines, "", ""]).encode("latin-1"))
        self.wfile.write(body if reply.raw is None else reply.raw)
        if reply.stall:
            self.rfile.read(1)

    do_CONNECT = do_GET  # It makes no tunnel, so it can only refuse.


class HttpServer(http.server.ThreadingHTTPServer):
    """`files` maps paths to bytes, and may be changed. With `s3`, which is a key's id, its secret,
    the region and the session token or None, a request must be signed. It also serves as a proxy
    for its own files, whatever host is asked for."""

    request_queue_size = 256

    def __init__(self, files=None, delay=0, certificate=None, s3=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.delay, self.s3 = dict(files or {}), delay, s3
        self.hook, self.requests, self.answered, self.etags = None, [], 0, {}
        self.lock = threading.Lock()
        self.origin = f"{'https' if certificate else 'http'}://127.0.0.1:{self.server_address[1]}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True,
                                              do_handshake_on_connect=False)
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def server_bind(self):
        """The usual one asks DNS for the host's name."""
        self.socket.bind(self.server_address)
        self.server_address = self.socket.getsockname()

    def handle_error(self, request, client_address):
        """A client may leave at any time."""
        try:
            raise
        except OSError:
            pass
        except Exception:
            super().handle_error(request, client_address)

    def close(self):
        self.socket.shutdown(socket.SHUT_RDWR)  # Wakes the loop at once.
        self.shutdown()
        self.server_close()

    def url(self, path):
        return self.origin + path

    def forget(self):
        """Starts the counts again."""
        with self.lock:
            self.requests, self.answered = [], 0

    @property
    def trips(self):
        """The round trips so far. It is exact only with a delay, and never too few."""
        return max((request.trip for request in self.requests), default=0)

    @property
    def sent(self):
        return sum(request.sent for request in self.requests)

    def etag(self, data):
        if id(data) not in self.etags:
            self.etags[id(data)] = (data, f'"{zlib.crc32(data):x}"')
        return self.etags[id(data)][1]

    def answer(self, request):
        if self.s3 and not s3_signature_holds(request, *self.s3):
            return Reply(403, body=b"<Error><Code>SignatureDoesNotMatch</Code></Error>")
        path = unquote(re.sub(r"^http://[^/]*", "", request.target).partition("?")[0])
        if (data := self.files.get(path)) is None:
            return Reply(404, body=b"no such file")
        size = len(data)
        headers = {"ETag": self.etag(data), "Last-Modified": "Sun, 09 Sep 2001 01:46:40 GMT"}
        if request.headers.get("if-match", headers["ETag"]) != headers["ETag"]:
            return Reply(412)
        if not request.range:
            return Reply(200, headers, data)
        first, last = request.range.split("-")
        start = int(first) if first else max(size - int(last), 0)
        end = min(int(last) + 1, size) if first and last else size
        if start >= size:
            return Reply(416, {"Content-Range": f"bytes */{size}"})
        return Reply(206, {**headers, "Content-Range": f"bytes {start}-{end - 1}/{size}"},
                     data[start:end])


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        served = HttpServer({"/file": file.read()})
    sys.exit(subprocess.run(sys.argv[2:], env=environment(URL=served.url("/file"))).returncode)
