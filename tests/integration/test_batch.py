"""`jarvet batch` on real clusters, all on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from benchmarks.dask_cluster import LoopbackCluster, scans_of
from jarvet.cli.main import run
from tests.analyzer.cli.support import COMMAND, FIXTURES, SHOP

SMALL = FIXTURES / "jars" / "local-java17.jar"
# Python runs this at its start. It holds up the scan of `stuck.jar` while a file exists.
STALL = """
import os, sys, time
from pathlib import Path
if sys.orig_argv[-1].endswith("stuck.jar") and os.path.exists({flag!r}):
    import jarvet
    jarvet.scan = lambda *_, **__: (Path({flag!r}).write_text("stuck"), time.sleep(60))
"""


@pytest.fixture(autouse=True)
def _work_in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lib").mkdir()
    shutil.copy(SHOP, "lib")
    shutil.copy(SMALL, "lib/stuck.jar")
    Path("tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))


@pytest.fixture
def stall(tmp_path, monkeypatch):
    flag = tmp_path / "stall"
    flag.touch()
    monkeypatch.setenv("PYTHONPATH", startup(tmp_path / "site", STALL.format(flag=str(flag))))
    return flag


@pytest.fixture
def start():
    """Starts a batch as a shell does, in a process group of its own."""
    started = []

    def call(*flags):
        command = [*COMMAND, "batch", "lib", "--out", "out", *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        # A script's background jobs inherit that Ctrl-C is ignored.
        heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
        started.append(psutil.Popen(command, start_new_session=True, preexec_fn=heed, **pipes))
        return started[-1]

    yield call
    for process in started:
        if process.poll() is None:
            process.kill()
            process.communicate()


def startup(folder, code):
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(code)
    return str(folder)


def until(condition):
    deadline = time.monotonic() + 40
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def stuck_scan(stall, *workers):
    """The worker that has it, and its process."""
    until(stall.read_text)
    until(Path("out/shop.sarif").exists)
    ((worker, scan),) = [(each, scan) for each in workers for scan in scans_of(each)]
    return worker, scan


def answer_to_a_stranger(address):
    """Without TLS, a scheduler or a worker would greet whoever connects."""
    with socket.create_connection(address, timeout=10) as connection:
        connection.sendall(b"GET /health HTTP/1.0\r\n\r\n")
        with suppress(ConnectionResetError):
            return connection.recv(12)
    return b""


def assert_as_scan(*flags):
    for artifact in Path("lib").iterdir():
        run(["scan", str(artifact), *flags, "--jobs", "1", "-q", "-o", "expected.sarif"])
        report = Path("out", artifact.stem + ".sarif")
        assert report.read_bytes() == Path("expected.sarif").read_bytes()


def test_a_local_run_is_private_stops_cleanly_and_resumes(start, stall):
    client = start("--jobs", "2")
    _, scan = stuck_scan(stall, client)
    sockets = client.net_connections()
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    ports = [each.laddr for each in sockets if each.status == psutil.CONN_LISTEN]
    assert sorted(map(answer_to_a_stranger, ports)) == [b"", b"", b"HTTP/1.1 404", b"HTTP/1.1 404"]
    os.killpg(client.pid, signal.SIGINT)
    assert client.communicate(timeout=20) == ("", "Found 2 artifacts.\njarvet: interrupted\n")
    assert client.returncode == 130
    assert is_gone(scan)
    assert not os.listdir("tmp")

    stall.unlink()
    client = start()
    assert "Earlier results kept: 1." in client.communicate(timeout=40)[1]
    assert client.returncode == 1
    assert_as_scan()


def test_a_remote_run_outlasts_a_worker_and_leaves_nothing_running(start, stall, tmp_path):
    Path("own.toml").write_text('format = 1\n[[type]]\nname = "a.B"\nsupertypes = ["a.C"]\n')
    flags = ("--rules", "own.toml", "--sources", "local")
    with LoopbackCluster(tmp_path / "cluster") as cluster:
        client = start("--scheduler", cluster.address, *flags)
        workers = [cluster.add_worker(), cluster.add_worker()]
        _, scan = stuck_scan(stall, *workers)
        client.terminate()
        client.communicate(timeout=20)
        assert client.returncode == 143
        until(lambda: is_gone(scan))

        stall.write_text("")
        client = start("--scheduler", cluster.address, *flags, "--format", "json")
        victim, scan = stuck_scan(stall, *workers)
        stall.unlink()
        victim.kill()
        out, err = client.communicate(timeout=40)
        assert (client.returncode, json.loads(out)["statuses"]["scanned"]) == (1, 2)
        assert "jarvet:" not in err
        assert is_gone(scan)
        assert not list(cluster.folder.glob("jarvet-*"))
    assert_as_scan(*flags)


def test_a_worker_needs_this_jarvet_and_the_scheduler_none(tmp_path, monkeypatch, capsys):
    def refusal():
        assert run(["batch", "lib", "--out", "out", "-q", "--scheduler", cluster.address]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    without = startup(tmp_path / "without", "import sys; sys.modules['jarvet'] = None")
    older = startup(tmp_path / "older", "import jarvet; jarvet.__version__ = '0.0.1'")
    monkeypatch.setenv("PYTHONPATH", without)
    with LoopbackCluster(tmp_path / "cluster") as cluster:
        worker = cluster.add_worker()
        assert "cannot import jarvet" in refusal()
        worker.kill()
        worker = cluster.add_worker({"PYTHONPATH": older})
        assert "has jarvet 0.0.1 (build " in refusal()
        worker.kill()
        cluster.add_worker({"PYTHONPATH": ""})
        Path("lib/shop.war").unlink()
        assert run(["batch", "lib", "--out", "out", "--scheduler", cluster.address]) == 1


def test_a_lost_scheduler_ends_the_run_and_keeps_its_results(start, stall, tmp_path):
    with LoopbackCluster(tmp_path / "cluster") as cluster:
        client = start("--scheduler", cluster.address, "--quiet")
        _, scan = stuck_scan(stall, cluster.add_worker(), cluster.add_worker())
        cluster.scheduler.kill()
        cause = "the scheduler no longer answers; run again to resume"
        assert client.communicate(timeout=40) == (
            "",
            f"jarvet: error: {cluster.address}: {cause}\n",
        )
        assert client.returncode == 2
        until(lambda: is_gone(scan))
    assert [each.name for each in Path("out").glob("*.*") if each.name[0] != "."] == ["shop.sarif"]


def test_names_and_limits_hold_in_an_ascii_locale(start, stall, monkeypatch):
    for name, value in {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}.items():
        monkeypatch.setenv(name, value)
    Path("lib/shop.war").unlink()
    Path("lib/stuck.jar").rename("lib/größe-stuck.jar")
    assert start("--time-limit", "1").wait(40) == 2
    (row,) = json.loads(Path("out/overview.json").read_bytes())["artifacts"]
    assert (row["name"], row["status"]) == ("größe-stuck", "time-limit")


def test_an_unreachable_scheduler_is_named(monkeypatch, capsys):
    monkeypatch.setattr("jarvet.batch.cluster._CONNECT_SECONDS", 0.5)
    # Bound but not listening, so nothing else can have the port.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert run(["batch", "lib", "--out", "out", "-q", "--scheduler", address]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"jarvet: error: {address}: cannot reach a dask scheduler: ")


def test_summaries_are_those_of_summarize_and_no_reports(capfd):
    flags = ["--certificate", "full"]
    assert run(["batch", "lib", "--out", "out", "--summarize", *flags]) == 0
    assert "Summarized 2 of 2 artifacts" in capfd.readouterr().out
    for artifact in Path("lib").iterdir():
        run(["summarize", str(artifact), *flags, "-o", "expected"])
        made = Path("out", artifact.stem + ".summaries")
        assert made.read_bytes() == Path("expected").read_bytes()
    rows = json.loads(Path("out/overview.json").read_text())["artifacts"]
    assert [(each["sarif"], each["summaries"]) for each in rows] == [
        (None, "shop.summaries"),
        (None, "stuck.summaries"),
    ]
    assert not list(Path("out").glob("*.sarif"))
