import os
import socket
import subprocess
import sys

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import bayes_srgm as srgm
from bayes_srgm.groups import cluster

pytestmark = pytest.mark.filterwarnings("ignore::bayes_srgm.ReliabilityWarning")


@pytest.fixture
def scheduler():
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=quiet) as local:
        yield local


@pytest.fixture
def workers(scheduler, tmp_path):
    """Two processes, which nothing restarts."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address, "--nthreads=1"]
    command += ["--host=127.0.0.1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    processes = [subprocess.Popen([*command, f"--local-directory={tmp_path}"]) for _ in range(2)]
    yield processes
    for process in processes:
        process.kill()
        process.wait()


def test_a_worker_lost_mid_run_changes_nothing(scheduler, workers, fitted, histories, quick, tmp_path):
    doomed = workers[0].pid

    class DieAtWork(WorkerPlugin):
        def transition(self, key, start, finish, **more):
            if finish == "executing" and os.getpid() == doomed:
                os._exit(9)

    with Client(scheduler, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        client.register_plugin(DieAtWork())
    with cluster.dask_executor(scheduler.scheduler_address) as executor:
        result = srgm.fit_groups(histories, executor=executor, folder=tmp_path / "fits", **quick)
    assert workers[0].wait(60) == 9 and workers[1].poll() is None
    assert result.ranking().equals(fitted.ranking()) and result.residual_faults().equals(fitted.residual_faults())
    assert len(list((tmp_path / "fits").glob("*.nc"))) == 3


def refusal(address):
    with pytest.raises(srgm.InputError) as caught, cluster.dask_executor(address):
        pass
    return str(caught.value)


def test_a_scheduler_without_workers(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.2)
    assert "has no workers" in refusal(scheduler.scheduler_address)


@pytest.mark.parametrize("listening", [False, True])
def test_nothing_answers(monkeypatch, listening):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listening:
            silent.listen()
        assert "No Dask scheduler answers" in refusal(f"tcp://127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.parametrize("address", ["", "pigeon://loft", "tcp://127.0.0.1:port"])
def test_a_malformed_address(address):
    assert "tcp://HOST:8786" in refusal(address)


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in refusal("anywhere")
