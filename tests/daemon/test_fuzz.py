"""Sends mutated requests to a raxd through its Unix socket. Every change to a file must be
reported by a 2xx. RAX_FUZZ_ROUNDS and RAX_FUZZ_SEED make a longer or another run."""

import collections
import json
import os
import random
import re
import shutil

from support import programs, raxd

ROUNDS = int(os.environ.get("RAX_FUZZ_ROUNDS", "600"))
SEED = int(os.environ.get("RAX_FUZZ_SEED", "1"))
NAMES = ("a", "b", "c")
QUERIES = ("", "", "", "", "?codec=stored", "?level=1", "?tar=1", "?follow=1", "?info=1",
           "?lines=1")
FIELDS = (b'If-Match: "x"', b"If-Match: *", b"If-None-Match: *", b"Range: bytes=0-1,3-",
          b"If-Unmodified-Since: Sun, 06 Nov 1994 08:49:37 GMT", b"Expect: 100-continue",
          b"Connection: close", b"Connection: upgrade\r\nUpgrade: h2c", b"X: y", b"Cookie: a=b",
          b"Content-Encoding: identity")
INSERTS = (b"\0", b"\r", b"\n", b"\r\n", b"\r\n ", b"\r\n\r\n", b" ", b"\t", b":", b";", b",", b"%",
           b"0", b"9" * 19, b"f" * 16, b"\xff", b"/", b"/../", b"?", b"0\r\n\r\n",
           b"Content-Length: 2\r\n", b"Transfer-Encoding: chunked\r\n")


def make_request(rng, name):
    method = rng.choice(["PUT", "POST", "DELETE"] * 2 + ["GET", "HEAD"])
    name = rng.choice([name, name, name, f"new/{name}"])
    head = raxd.head(method, f"/v1/files/{name}{rng.choice(QUERIES)}")[:-2]
    head += b"".join(field + b"\r\n" for field in rng.sample(FIELDS, rng.randrange(3)))
    body = b"text" * rng.choice([0, 1, 1, 5, 5, 9000])
    if rng.random() < 0.5:
        return head + b"Content-Length: %d\r\n\r\n" % len(body) + body
    chunks = b"".join(b"%x%s\r\n%s\r\n" % (len(part), rng.choice([b"", b";a=b"]), part)
                      for part in (body[:3], body[3:]) if part)
    trailer = rng.choice([b"", b"", rng.choice(FIELDS) + b"\r\n"])
    return head + b"Transfer-Encoding: chunked\r\n\r\n" + chunks + b"0\r\n" + trailer + b"\r\n"


def mutate(rng, data):
    """Most changes are near an end of a line, where the parser decides something."""
    ends = [found.start() for found in re.finditer(b"[\n:]", data)] or [0]
    at = max(0, rng.choice(ends) + rng.choice([-1, 0, 1, rng.randrange(-30, 30)]))
    kind = rng.randrange(10)
    if kind < 5:
        return data[:at] + rng.choice(INSERTS) + data[at:]
    if kind == 5:
        return data[:at] + rng.randbytes(1) + data[at + 1:]
    if kind == 6:
        return data[:at] + data[at + rng.choice([1, 2, 20, len(data)]):]
    if kind == 7:
        return data[:at] + data[rng.choice(ends):]
    near_the_limit = 32768 - data.find(b"\r\n\r\n") + rng.randrange(-600, 30)
    return data[:at] + rng.choice([b"0", b" "]) * near_the_limit + data[at:]


class Fuzz(raxd.ServerTest):
    def restore(self, server, content):
        for path in server.root.iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for name in NAMES:
            self.write(f"root/{name}.rax", content)
        return server.files()

    def check(self, before, after, replies):
        """A PUT or POST names its file in its reply. A DELETE gets a 204."""
        written = {json.loads(result)["name"] + ".rax" for result in re.findall(
            rb'\r\n\r\n({"name":"[^\n]*","offset":\d+,"length":\d+,"size":\d+})\n', replies)}
        deleted = 0
        for path in before.keys() | after.keys():
            if path not in after:
                deleted += 1
            elif before.get(path) != after[path]:
                self.assertTrue(any(f"{name}/".startswith(f"{path}/") for name in written), path)
        self.assertLessEqual(deleted, raxd.statuses(replies).count(204))
        self.assertLess(max(raxd.statuses(replies), default=0), 506)
        self.assertNotIn(500, raxd.statuses(replies))

    def test_no_file_changes_without_a_2xx(self):
        server = self.serve(listen=f"unix:{self.folder}/socket")
        content = programs.encode(b"old text\n")
        before = self.restore(server, content)
        seen = collections.Counter()
        for number in range(ROUNDS):
            rng = random.Random(f"{SEED}.{number}")
            data = b"".join(make_request(rng, name) for name in NAMES[:rng.choice([1, 1, 2, 3])])
            for _ in range(rng.choice([0, 0, 1, 1, 1, 2, 4])):
                data = mutate(rng, data)
            cut = rng.randrange(len(data) + 1)
            with self.subTest(round=number, data=data[:300]):
                replies = server.exchange(data[:cut], data[cut:])
                seen.update(raxd.statuses(replies))
                self.check(before, server.files(), replies)
            if server.files() != before:
                before = self.restore(server, content)
        self.assertLessEqual({200, 201, 204, 400, 412, 431}, seen.keys())
        print(dict(sorted(seen.items())))
