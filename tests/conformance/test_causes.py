"""A file that breaks a rule is refused by that rule's own check. Later checks would refuse most
such files too, but only after using the bad value.

`python3 -m conformance.test_causes` writes causes.tsv anew, for review."""

import os
import re
import tempfile
from collections import defaultdict
from pathlib import Path

from conformance.verdicts import call, generate, listed_in
from support.programs import ProgramTest

# A line for each rule and reader, with the causes in the order of the rule's files. A ranged reader
# need not notice a fault, and then has "-".
EXPECTED = Path(__file__).with_name("causes.tsv")
READERS = {"validator": "--test", "ranged": "--range=1:4000"}
MESSAGE = re.compile(r"^rax-dec: (.*?\.rax): .* at offset \d+: (.*)$", re.MULTILINE)


def describe(files):
    refused = [file for file in files if file.answer != "good"]
    causes = defaultdict(list)
    for reader, flag in READERS.items():
        result = call("rax-dec", flag, *(file.path for file in refused), status=1)
        found = dict(MESSAGE.findall(result.stderr.decode()))
        for file in refused:
            causes[file.rule, reader].append(found.get(str(file.path), "-"))
    return ["\t".join((*key, *(each[:1] if len(set(each)) == 1 else each)))
            for key, each in sorted(causes.items()) if set(each) != {"-"}]


class Causes(ProgramTest):
    maxDiff = None

    def test_each_rule_has_its_cause(self):
        given = os.environ.get("RAX_CONFORMANCE")
        files = listed_in(given) if given else generate(self.folder)
        self.assertEqual(describe(files), EXPECTED.read_text().splitlines())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        EXPECTED.write_text("".join(f"{line}\n" for line in describe(generate(folder))))
