"""A simulation on other processes has the counts of one on this one."""

import json
import os
import signal
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import polarperm
from polarperm._executor import Assignments

DESIGN = polarperm.Design(n=64, k=32, convolution=0o133, stages=[1, 4], margin=4)


class Lossy(ThreadPoolExecutor):
    """Loses the tasks whose number `is_lost` takes."""

    def __init__(self, is_lost):
        super().__init__(2)
        self.is_lost = is_lost
        self.count = 0

    def submit(self, *task):
        self.count += 1
        if not self.is_lost(self.count):
            return super().submit(*task)
        lost = Future()
        lost.set_exception(ConnectionError("gone"))
        return lost


@pytest.mark.parametrize("end", [dict(errors=500), dict(errors=1e9, max_frames=123_457)])
def test_lost_tasks_change_nothing(end):
    with Lossy(lambda number: number in (1, 3, 4)) as executor:
        assert DESIGN.simulate([2, 4], executor=executor, tasks=3, **end) == DESIGN.simulate([2, 4], **end)
        assert executor.count > 4


def test_an_executor_that_fails_for_good_raises_its_error_and_leaves_the_counts(tmp_path):
    results = tmp_path / "r.json"
    with Lossy(lambda number: number > 1) as executor, pytest.raises(ConnectionError):
        DESIGN.simulate(5, executor=executor, tasks=2, results=results)
    assert json.loads(results.read_text())["points"][0]["chunks"] == 1
    assert DESIGN.simulate(5, results=results) == DESIGN.simulate(5)


def test_a_dask_cluster_that_loses_a_worker_counts_alike():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        executor = client.get_executor()
        victim = next(iter(client.run(os.getpid).values()))
        has_ended = threading.Event()
        killed = []

        def kill_at_work():
            while not (has_ended.is_set() or any(client.processing().values())):
                time.sleep(0.01)
            os.kill(victim, signal.SIGKILL)
            killed.append(not has_ended.is_set())

        killer = threading.Thread(target=kill_at_work)
        killer.start()
        counted = DESIGN.simulate(5.5, errors=300, executor=executor, tasks=8)
        has_ended.set()
        killer.join()
        assert killed == [True] and counted == DESIGN.simulate(5.5, errors=300)
        frame = ("dci", 40, 108, 3.0)
        assert polarperm.nr.simulate(*frame, executor=executor, tasks=4) == polarperm.nr.simulate(*frame)


def test_dask_runs_a_failed_task_again(tmp_path):
    def fails_once(assignment):
        if not (tmp_path / "failed").exists():
            (tmp_path / "failed").touch()
            raise MemoryError
        return assignment

    cluster = LocalCluster(n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        assignments = Assignments(client.get_executor(), fails_once, 1)
        assignments.submit("work")
        assert next(filter(None, iter(assignments.answer, ""))) == "work"


def test_the_results_file_is_the_commands_and_min_fer_ends_a_curve(command):
    Path("d.toml").write_text(DESIGN.pinned())
    curve = DESIGN.simulate([1, 2, 3, 4], errors=50, min_fer=0.05, results="r.json", bounds=["rcu", "union"])
    assert len(curve) < 4 and curve[-1].fer < 0.05 <= curve[-2].fer
    [point] = json.loads(command("simulate d.toml --ebn0 1 --errors 50 --bounds rcu,union -o r.json --json"))["points"]
    assert all(point[key] == curve[0][key] for key in ["frames", "frame_errors", "rcu_fer", "union_fer"])
    assert len(json.loads(Path("r.json").read_text())["points"]) == len(curve)
