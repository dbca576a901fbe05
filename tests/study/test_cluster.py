"""Real processes: local workers, a scheduler's, and what happens when any of them is stopped."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import threading

import pandas as pd
import psutil
import pytest

import resmodel as rm

pytestmark = pytest.mark.xdist_group("scheduler")
FIGURES = ["model", "solver", "seed", "status", "objective", "gap", "evaluations"]
CASE = 'models = ["lake.toml"]\nsolvers = ["ga", "cuckoo", "auto"]\nseeds = 12\nevaluations = 2000\n'
posix = pytest.mark.skipif(sys.platform == "win32", reason="sends signals to a process group")


@pytest.fixture
def expected(here, scheduler, tmp_path_factory):
    """The figures of a study that nothing has disturbed. It is run once, and found done after that."""
    (here / "case.toml").write_text(CASE, encoding="utf-8")
    whole = tmp_path_factory.getbasetemp() / "undisturbed"
    return rm.study("case.toml", whole, scheduler=scheduler, report=False).runs[FIGURES]


def saved(here):
    return {path.name: path.read_bytes() for path in here.glob("out/runs/*.json")}


@contextlib.contextmanager
def command(*arguments):
    line = [sys.executable, "-m", "resmodel", "study", "case.toml", "--out", "out", "--no-report", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(line, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
@pytest.mark.parametrize(("how", "workers"), [("ctrl-c", "2"), ("kill", "1")])
def test_after_a_stop_only_the_missing_runs_are_done(
    here, expected, scheduler, until, keyboard, how, workers
):
    with command("--workers", workers) as process:
        until(lambda: len(saved(here)) >= 5 and len(pd.read_csv("out/runs.csv")))
        family = psutil.Process(process.pid).children(recursive=True)
        sockets = [each for one in (psutil.Process(process.pid), *family) for each in one.net_connections()]
        os.killpg(process.pid, signal.SIGINT) if how == "ctrl-c" else process.kill()
        _, errors = process.communicate(timeout=60)
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
    until(lambda: all(map(has_ended, family)), 30)
    if how == "ctrl-c":
        assert (
            process.returncode == 130
            and not re.search("Traceback|Warning", errors)
            and "The same command" in errors
        )
        assert "yet to be done" in (here / "out/summary.md").read_text(encoding="utf-8")
    before = saved(here)
    assert 0 < rm.read_study("out").missing < 36
    pd.testing.assert_frame_equal(
        rm.study("case.toml", "out", scheduler=scheduler, report=False).runs[FIGURES], expected
    )
    assert before.items() <= saved(here).items()


def test_a_lost_worker_costs_nothing_and_a_lost_scheduler_no_finished_run(here, expected, own_cluster, until):
    address, (scheduler, worker, _) = own_cluster

    def sabotage():
        until(lambda: len(saved(here)) >= 4)
        worker.kill()
        until(lambda: len(saved(here)) >= 16)
        scheduler.kill()

    (saboteur := threading.Thread(target=sabotage)).start()
    with pytest.raises(rm.ResmodelError, match="The scheduler has gone"):
        rm.study("case.toml", "out", scheduler=address, report=False)
    saboteur.join()
    runs = rm.read_study("out").runs[FIGURES]
    assert 15 <= len(runs) == len(runs.merge(expected)) == len(pd.read_csv("out/runs.csv"))


def test_a_script_needs_no_guard_and_its_own_algorithm_travels(here):
    script = """
import os
import resmodel as rm

class Blind:
    def __init__(self, task):
        self.task = task
    def ask(self):
        return self.task.sample(50)
    def tell(self, scored):
        pass

print("once")
before = dict(os.environ)
case = {"models": ["himmelblau"], "solvers": [Blind], "evaluations": 5000, "reference": "best"}
row = rm.study(case, workers=1).runs.iloc[0]
print(row.solver, row.status, row.evaluations, os.environ == before)
"""
    (here / "script.py").write_text(script, encoding="utf-8")
    ended = subprocess.run([sys.executable, "script.py"], capture_output=True, encoding="utf-8", timeout=200)
    assert (ended.stdout, ended.stderr) == ("once\nBlind feasible 5000 True\n", "")


@pytest.mark.parametrize("listens", [False, True])
def test_an_address_with_no_scheduler(here, monkeypatch, listens):
    monkeypatch.setattr("resmodel.study.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(rm.InputError, match="no Dask scheduler answers"):
            rm.study({"models": ["lake.toml"], "solvers": ["ga"]}, "out", scheduler=address)
    assert not (here / "out").exists()
