"""Random small ranges over HTTP: raxd on a rax file, beside nginx on the plain one."""

import argparse
import http.client
import json
import os
import random
import shutil
import socket
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path

TARGET = 0.7
PATH = "/v1/files/text"

# nginx as it would be tuned for this job: no log, files kept open, connections kept alive, and
# small replies sent in one write, which sendfile would split.
NGINX = """
daemon off;
{user}
pid {scratch}/nginx.pid;
worker_processes {cores};
events {{ worker_connections 4096; }}
http {{
    access_log off;
    default_type application/octet-stream;
    keepalive_requests 1000000000;
    open_file_cache max=16;
    sendfile off;
    client_body_temp_path {scratch}/temp;
    proxy_temp_path {scratch}/temp;
    fastcgi_temp_path {scratch}/temp;
    uwsgi_temp_path {scratch}/temp;
    scgi_temp_path {scratch}/temp;
    server {{
        listen 127.0.0.1:{port} reuseport;
        root {scratch}/www;
    }}
}}
"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def start(stack: ExitStack, command: list[str], port: int) -> None:
    process = stack.enter_context(subprocess.Popen(command))
    stack.callback(process.terminate)
    while process.poll() is None:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    sys.exit(f"{command[0]} did not start")


def start_nginx(stack: ExitStack, scratch: Path, cores: int) -> int:
    port = free_port()
    configuration = scratch / "nginx.conf"
    user = "user root;" if os.geteuid() == 0 else ""
    configuration.write_text(NGINX.format(user=user, scratch=scratch, cores=cores, port=port))
    nginx = shutil.which("nginx") or "/usr/sbin/nginx"
    start(stack, [nginx, "-e", "stderr", "-p", str(scratch), "-c", str(configuration)], port)
    return port


def start_raxd(stack: ExitStack, programs: Path, scratch: Path) -> int:
    port = free_port()
    start(stack, [str(programs / "raxd"), "--root", str(scratch), "--listen", f"127.0.0.1:{port}"],
          port)
    return port


def verify(port: int, plain: Path, length: int) -> None:
    """wrk does not look at the bytes, so a sample of replies is compared here."""
    rng = random.Random(1)
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as client, plain.open("rb") as text:
        for _ in range(1000):
            first = text.seek(rng.randrange(os.path.getsize(plain) - length + 1))
            client.request("GET", PATH, headers={"Range": f"bytes={first}-{first + length - 1}"})
            reply = client.getresponse()
            if (reply.status, reply.read()) != (206, text.read(length)):
                sys.exit(f"wrong reply for offset {first} on port {port}")


def load(port: int, size: int, options: argparse.Namespace) -> dict[str, float]:
    output = subprocess.run(
        ["wrk", "-t", str(options.threads), "-c", str(options.connections),
         "-d", f"{options.seconds}s", "-s", str(Path(__file__).with_name("ranges.lua")),
         f"http://127.0.0.1:{port}{PATH}", "--", str(size), str(options.length)],
        check=True, stdout=subprocess.PIPE, text=True).stdout
    result: dict[str, float] = json.loads(output.splitlines()[-1])
    if result["errors"] or not options.length < result["bytes"] < options.length + 1000:
        sys.exit(f"bad replies on port {port}:\n{output}")
    return result


def measure(ports: dict[str, int], size: int,
            options: argparse.Namespace) -> dict[str, dict[str, float]]:
    """The servers take turns. The first round warms them, and the others give medians."""
    rounds = [{name: load(port, size, options) for name, port in ports.items()}
              for _ in range(1 + options.rounds)][1:]
    return {name: {key: statistics.median(each[name][key] for each in rounds)
                   for key in ("rate", "p50", "p99")} for name in ports}


def read_options(cores: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="ci/bench daemon", description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="default: english, from the corpus")
    parser.add_argument("--encoded", type=Path, help="the file as rax-enc wrote it, to save time")
    parser.add_argument("--length", type=int, default=256, help="of a range; default 256")
    parser.add_argument("--connections", type=int, default=64, help="default 64")
    parser.add_argument("--threads", type=int, default=max(1, cores // 2),
                        help="of wrk; default: half the cores")
    parser.add_argument("--seconds", type=int, default=3, help="of a round; default 3")
    parser.add_argument("--rounds", type=int, default=5, help="default 5")
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")
    return parser.parse_args()


def report(results: dict[str, dict[str, float]], as_json: bool) -> None:
    ratio = results["raxd"]["rate"] / results["nginx"]["rate"]
    if as_json:
        print(json.dumps({**results, "ratio": ratio, "target": TARGET}))
        return
    print(f"{'':6}{'requests/s':>12}{'p50, ms':>10}{'p99, ms':>10}")
    for name, each in results.items():
        print(f"{name:6}{each['rate']:12,.0f}{each['p50'] / 1000:10.2f}{each['p99'] / 1000:10.2f}")
    print(f"raxd / nginx: {ratio:.2f}; target {TARGET}: {'met' if ratio >= TARGET else 'MISSED'}")


def main() -> None:
    cores = len(os.sched_getaffinity(0))
    options = read_options(cores)
    programs = Path(os.environ["RAX_BIN"])
    scratch = Path(os.environ["RAX_SCRATCH"]).resolve()
    plain = (options.file or Path(os.environ["RAX_CORPUS"]) / "english").resolve()
    served = scratch / "www" / PATH.lstrip("/")
    served.parent.mkdir(parents=True)
    served.symlink_to(plain)
    if options.encoded:
        shutil.copyfile(options.encoded, scratch / "text.rax")
    else:
        subprocess.run([programs / "rax-enc", "-o", scratch / "text.rax", plain], check=True)
    with ExitStack() as stack:
        ports = {"nginx": start_nginx(stack, scratch, cores),
                 "raxd": start_raxd(stack, programs, scratch)}
        for port in ports.values():
            verify(port, plain, options.length)
        results = measure(ports, os.path.getsize(plain), options)
    report(results, options.json)


if __name__ == "__main__":
    main()
