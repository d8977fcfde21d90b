"""The examples in docs/daemon.md run as they are written."""

import re

from support import programs, raxd


class Examples(raxd.ServerTest):
    def test_curl_examples(self):
        page = (programs.ROOT / "docs" / "daemon.md").read_text()
        script = re.search(r"```sh\n(url=.*?)```", page, re.DOTALL)[1]
        server = self.serve()
        output = self.shell("export no_proxy='*'\n" +
                            script.replace("http://127.0.0.1:7290", server.url)).stdout
        self.assertIn(self.read("numbers")[100:200] + b"998\n999\n1000\n", output)
        server.stop()
        self.expect_file("logs/app", b"started\n")
