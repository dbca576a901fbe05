import contextlib
import json
import subprocess
import sys
import time

import pytest

import resmodel as rm

LAKE = """
[time]
start = 2004-01-01
step = "month"
steps = 6

[reservoir.lake]
storage = { min = "20 hm3", max = "60 hm3", initial = "40 hm3", final = "initial" }
inflow = { file = "flows.csv" }
level = { polynomial = [140, 0.3], units = ["hm3", "m"] }

[plant.station]
reservoir = "lake"
flow = { max = "40 m3/s" }
efficiency = 0.9
tailwater = "100 m"

[objective.energy]
"""
FLOWS = "inflow [m3/s]\n10\n12\n30\n14\n8\n6\n"


def write_lake(folder):
    (folder / "lake.toml").write_text(LAKE, encoding="utf-8")
    (folder / "flows.csv").write_text(FLOWS, encoding="utf-8")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The working folder, with lake.toml and its flows.csv."""
    monkeypatch.chdir(tmp_path)
    write_lake(tmp_path)
    return tmp_path


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)


@pytest.fixture(scope="session")
def until():
    return wait_for


@contextlib.contextmanager
def dask_cluster(folder, workers):
    """A scheduler and its workers as a user starts them, on loopback and in a folder with no models."""

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))

    def address():
        with contextlib.suppress(OSError, ValueError):
            return json.loads((folder / "scheduler.json").read_text(encoding="utf-8"))["address"]

    processes = []
    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_for(address)
        for _ in range(workers):
            start("worker", address(), "--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
        yield address(), processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture
def own_cluster(tmp_path_factory):
    """One that the test may break."""
    with dask_cluster(tmp_path_factory.mktemp("cluster"), 2) as cluster:
        yield cluster


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """Shared, since new workers take seconds to load the solvers."""
    with dask_cluster(tmp_path_factory.mktemp("cluster"), 2) as (address, _):
        yield address


@pytest.fixture
def study(here, scheduler):
    def run(out="out", report=False, **keys):
        case = {"models": ["lake.toml"], "solvers": ["ipopt", "ga"], "seeds": 2, "evaluations": 300} | keys
        return rm.study(case, out, scheduler=scheduler, report=report)

    return run
