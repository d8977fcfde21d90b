"""A 5 GB PUT and GET take no more memory than ones of 1 GB."""

import http.client
import sys

from support import raxd, texts

BLOCK = texts.log(1_000_000 - 16)


def block(number):
    return b"%015d\n" % number + BLOCK


class Large(raxd.ServerTest):
    def put_and_get(self, blocks):
        """Returns the server's peak memory for each."""
        server = self.serve()
        upload = self.begin(server, "PUT", "/v1/files/f", {"Content-Length": blocks * 1_000_000})
        for number in range(blocks):
            upload.sendall(block(number))
        self.assertEqual(raxd.read_reply(upload).json()["size"], blocks * 1_000_000)
        put_peak = server.peak_memory()
        server.stop()

        server = self.serve()
        with http.client.HTTPResponse(self.begin(server, "GET", "/v1/files/f")) as response:
            response.begin()
            for number in range(blocks):
                self.assert_same(response.read(1_000_000), block(number), f"block {number}")
            self.assertEqual(response.read(), b"")
        last = (blocks - 1) * 1_000_000
        self.expect(server.ask("GET", "/v1/files/f", fields={"Range": f"bytes={last}-"}), 206,
                    block(blocks - 1))
        peaks = put_peak, server.peak_memory()
        print(f"{blocks} MB: PUT {peaks[0] >> 20} MiB, GET {peaks[1] >> 20} MiB", file=sys.stderr)
        return peaks

    def test_memory_is_flat(self):
        for small, large in zip(self.put_and_get(1000), self.put_and_get(5000)):
            self.assertLess(large, small * 1.2 + (16 << 20))
