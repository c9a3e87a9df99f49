"""Builds that are interrupted, starved, doubled or spread over a cluster."""

import errno
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import filelock
import pytest
import tomli_w
import xarray as xr
from distributed import Client
from helpers import command, config, run_python, span

import tabgen
from tabgen._cli import main
from tabgen._tables import cost, sweep
from tabgen._tables.writing import spool

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
LONG = config(
    ["R32", "R125"],
    temperature=span(250, 400, 200),
    density=span(1, 1400, 300),
    mass_fraction_R32=span(0, 1, 16),
    output={"variables": ["pressure", "viscosity"]},
)


@pytest.fixture(scope="module")
def unbroken():
    return tabgen.build(LONG).compute()


@pytest.fixture
def job(tmp_path):
    """The words of a long build, whose output exists already."""
    (tmp_path / "long.toml").write_text(tomli_w.dumps(LONG))
    (tmp_path / "out.nc").write_bytes(b"previous")
    return "build", tmp_path / "long.toml", "-o", tmp_path / "out.nc"


def wait_for_chunks(folder, process, count=2):
    while len(list(folder.glob(".out.*.partial/*/*.chunk"))) < count:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_stopped_build_resumes(job, tmp_path, unbroken, capsys, stop):
    with subprocess.Popen(
        command(*job, "--workers", 1),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_for_chunks(tmp_path, process, 3)
        process.send_signal(getattr(signal, stop))
        assert "Traceback" not in process.communicate()[1] and process.returncode != 0
    assert (tmp_path / "out.nc").read_bytes() == b"previous"
    torn = next(tmp_path.glob(".out.nc.partial/*/*.chunk"))
    torn.write_bytes(torn.read_bytes()[:1000])
    assert main([str(word) for word in job]) == 0 and "Resuming" in capsys.readouterr().err
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.nc"), unbroken)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["long.toml", "out.nc"]


@pytest.fixture
def full_disk(monkeypatch, tmp_path):
    """Leaves the chunks of a build that ran out of space."""
    put = spool.Spool.put

    def put_two(self, start, chunk):
        if len(list(self.folder.iterdir())) >= 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        put(self, start, chunk)

    with monkeypatch.context() as patch, pytest.raises(tabgen.TableError, match="No space left"):
        patch.setattr(spool.Spool, "put", put_two)
        tabgen.build(config(), tmp_path / "out.nc", chunks=200, workers=1)
    assert not (tmp_path / "out.nc").exists()


@pytest.mark.slow
@pytest.mark.parametrize("change", [None, "config", "version"])
def test_only_the_same_build_resumes(full_disk, tmp_path, monkeypatch, caplog, change):
    settings = config("R1234yf") if change == "config" else config()
    if change == "version":
        monkeypatch.setattr(sweep, "source_digest", lambda: "another")
    with caplog.at_level("INFO", "tabgen"):
        xr.testing.assert_equal(tabgen.build(settings, tmp_path / "out.nc", chunks=200), tabgen.build(settings))
    assert ("Resuming" in caplog.text) == (change is None)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [30_000, 150_000, 260_000])
def test_disk_that_fills_while_the_file_is_written(tmp_path, limit):
    import resource

    (tmp_path / "small.toml").write_text(tomli_w.dumps(config()))
    words = command("build", tmp_path / "small.toml", "-o", tmp_path / "out.nc")
    tabgen.build(config(), tmp_path / "out.nc").close()
    previous = (tmp_path / "out.nc").read_bytes()
    failed = subprocess.run(
        words,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert failed.returncode == 2 and "cannot write" in failed.stderr and "Traceback" not in failed.stderr
    assert (tmp_path / "out.nc").read_bytes() == previous


def test_second_build_to_one_path_is_refused(tmp_path):
    with (
        filelock.FileLock(tmp_path / ".out.nc.partial" / "lock"),
        pytest.raises(tabgen.TableError, match="another build"),
    ):
        tabgen.build(config(), tmp_path / "out.nc")


@pytest.mark.slow
def test_grid_that_cannot_fit_the_disk(cli, job, monkeypatch):
    report = cli(*job, "--dry-run")
    assert "nodes: 960,000" in report and "MB" in report and "time:" in report
    monkeypatch.setattr(cost.shutil, "disk_usage", lambda folder: shutil._ntuple_diskusage(10**6, 0, 10**6))
    assert "MB free" in cli(*job, status=2)
    assert Path("out.nc").read_bytes() == b"previous" and not list(Path().glob(".out*"))


@pytest.fixture
def cluster(tmp_path_factory):
    """A real scheduler and two workers on loopback, in a folder of their own."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        [*dask, "scheduler", "--port", str(port), *local],
        *[[*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2,
    ]
    folder = tmp_path_factory.mktemp("cluster")
    processes = [
        subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for words in commands
    ]
    try:
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_cluster_gives_the_local_table_though_a_worker_dies(cluster, job, tmp_path, unbroken):
    address, workers = cluster
    with subprocess.Popen(command(*job, "--scheduler", address), stderr=subprocess.PIPE, text=True) as process:
        wait_for_chunks(tmp_path, process)
        workers[0].kill()
        assert process.communicate() and process.returncode == 0
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.nc"), unbroken)

    with Client(address) as client:
        written = tabgen.build(config(), tmp_path / "active.nc", chunks=200)
        assert any(
            "chunk_on_worker" in name
            for name in client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.task_prefixes))
        )
        assert not any(client.run(lambda: "CoolProp" in sys.modules).values())
    xr.testing.assert_equal(written, tabgen.build(config()))


@pytest.mark.slow
def test_workers_write_a_store_themselves_though_one_dies(cluster, job, tmp_path, unbroken):
    pytest.importorskip("zarr", reason="zarr is not installed; it comes with the test extra")
    address, workers = cluster
    # The client's own way of writing is taken away.
    code = "import sys, tabgen._tables.writing.zarr_store as z, tabgen._cli as c; "
    code += "z.StoreSpool.put = None; sys.exit(c.main())"
    words = [sys.executable, "-c", code, *job[:-1], tmp_path / "out.zarr", "--scheduler", address]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        wait_for_chunks(tmp_path, process)
        workers[0].kill()
        said = process.communicate()[1]
        assert process.returncode == 0, said
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out.zarr"), unbroken)


@pytest.mark.slow
def test_a_cluster_without_a_worker_says_that_it_waits(tmp_path, caplog):
    with Client(n_workers=0, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None) as client:

        def add_a_worker_once_told():
            while "Waiting for one" not in caplog.text:
                time.sleep(0.05)
            client.cluster.scale(1)

        threading.Thread(target=add_a_worker_once_told, daemon=True).start()
        assert tabgen.build(config(), tmp_path / "out.nc").cp.notnull().any()
    assert caplog.text.count("The cluster has no worker") == 1


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_threads_follow_the_cores_that_are_granted(tmp_path):
    code = f"""
import os, threading
os.sched_setaffinity(0, list(os.sched_getaffinity(0))[:1])
import tabgen
from tabgen._tables.writing import spool
threads, put = set(), spool.Spool.put
spool.Spool.put = lambda *arguments: (threads.add(threading.get_ident()), put(*arguments))
tabgen.build({config()!r}, "out.nc", chunks=40)
print(len(threads))
"""
    assert run_python(code, cwd=tmp_path) == "1\n"


@pytest.mark.slow
@pytest.mark.parametrize("fluid", ["R134a", "R32,R125"])
def test_dry_run_gives_the_size_within_a_factor_of_two(cli, fluid):
    words = "build", "--fluid", fluid, "temperature=250:400:24", "density=1:1400:32", "-o", "out.nc"
    estimate = float(re.search(r"size: about (\S+) MB", cli(*words, "--dry-run"))[1]) * 1e6
    cli(*words)
    assert 0.5 < estimate / Path("out.nc").stat().st_size < 2
