"""Writes v1/*.hex with the programs in $RAX_BIN: `python3 -m conformance.record_v1`, from tests/.

Those files stand for what users have on their disks. Never rewrite one that a release has shipped.
"""

import io
import json
import tarfile
import tempfile
from hashlib import sha256
from pathlib import Path

from conformance.verdicts import V1, V1_CODECS, call

VERSE = b"".join(b"%d green bottles hanging on the wall\n" % count for count in range(10, 22))
TEXT = VERSE + b"and if one green bottle should accidentally fall\n" + VERSE


def tar():
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w", format=tarfile.USTAR_FORMAT) as out:
        for name, kind, size in (("d", tarfile.DIRTYPE, 0), ("d/a", tarfile.REGTYPE, len(VERSE)),
                                 ("d/b", tarfile.LNKTYPE, 0)):
            member = tarfile.TarInfo(name)
            member.type, member.size, member.mtime = kind, size, 10**9
            member.linkname = "d/a" if member.islnk() else ""
            out.addfile(member, io.BytesIO(VERSE))
    return archive.getvalue()


def annotate(data):
    dump = call("rax-inspect", "--dump", "--json", input=data).stdout
    labels = {0: ""}
    for field in map(json.loads, dump.splitlines()):
        value = f" {field['value']}" if 0 < field["value"] < 2**16 else ""
        if field["size"]:
            labels[field["file_offset"]] = field["field"] + value
    starts = sorted(labels)
    for start, end in zip(starts, starts[1:] + [len(data)]):
        if labels[start].startswith("kind"):
            yield ""
        rows = [data[at:min(at + 16, end)].hex(" ") for at in range(start, end, 16)]
        if len(rows) > 64 and len(set(data[start:end])) == 1:
            rows = [f"{data[start]:02x} * {end - start}"]
        yield f"{rows[0]:47}  # {start}: {labels[start]}"
        yield from rows[1:]


def record(path, command, text, data):
    head = [f"# Format version 1, from {command}", f"# Text SHA-256: {sha256(text).hexdigest()}"]
    path.write_text("\n".join([*head, "", *annotate(data)]) + "\n")


def main():
    flags = {codec: f"--codec {codec}" for codec in V1_CODECS}
    flags["slp-path"] = "--codec slp --index path --sample 64"
    flags["tar"] = "--tar"
    for name, each in flags.items():
        text = {"tar": tar(), "stored": VERSE[:74]}.get(name, TEXT)
        record(V1 / f"{name}.hex", f"rax-enc {each}", text,
               call("rax-enc", *each.split(), input=text).stdout)
    with tempfile.TemporaryDirectory() as folder:
        for text in (TEXT, b"and then there were none\n"):
            call("rax-enc", "--append", "-o", Path(folder, "log"), input=text)
        record(V1 / "appended.hex", "two runs of rax-enc --append", TEXT + text,
               Path(folder, "log").read_bytes())


if __name__ == "__main__":
    main()
