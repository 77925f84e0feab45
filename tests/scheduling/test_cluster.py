import logging
import os
import signal
import socket
import threading
from pathlib import Path

import distributed
import pytest

import phmeval

pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.fixture(scope="module")
def client():
    # Without an address of its own, the scheduler takes the port 8787, which may be in use.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_the_command_gives_the_same_bytes_on_a_cluster(client, cli, examples, tmp_path):
    files = [tmp_path / "here.csv", tmp_path / "there.csv"]
    assert cli("run", examples / "aircraft-power", "--out", files[0]).status == 0
    assert (
        cli(
            "run", examples / "aircraft-power", "--out", files[1], "--scheduler", client.scheduler.address
        ).status
        == 0
    )
    assert files[0].read_bytes() == files[1].read_bytes()


@pytest.mark.slow
def test_a_worker_that_is_stopped_midway_changes_nothing(client, examples):
    model = phmeval.load(examples / "aircraft-power")
    fleet = [
        {"asset": f"N{n}", "node": f"alternator{i}", "age": 10 * n + i}
        for n in range(60)
        for i in (1, 2, 3, 4)
    ]
    workers, stopped = client.run(os.getpid), []

    def stop_one(step, done):
        if done and done > 0.1 and not stopped:
            stopped.append(min(workers))
            os.kill(workers[stopped[0]], getattr(signal, "SIGKILL", signal.SIGTERM))

    results = model.evaluate(fleet, executor=client.get_executor(pure=False), chunk_size=1, progress=stop_one)
    assert stopped[0] not in client.nthreads()
    assert results.to_dict() == model.evaluate(fleet).to_dict()


def test_a_scheduler_that_does_not_answer_is_a_clear_error(cli, write, monkeypatch):
    monkeypatch.setattr("phmeval.cli.workers._SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        outcome = cli(
            "run", write("[nodes.a]"), "--out", "r.csv", "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}"
        )
    assert (outcome.status, "no Dask scheduler answers" in outcome.err) == (2, True)
    assert not Path("r.csv").exists()


def test_a_scheduler_without_workers_is_named_and_the_run_goes_on_when_one_comes(cli, write, monkeypatch):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    said = []
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **local) as cluster:

        def start_a_worker_when_told(lines):
            said.extend(lines)
            if any("has no workers" in line for line in said):
                cluster.scale(1)

        monkeypatch.setattr("phmeval.cli.console.complain", start_a_worker_when_told)
        # Without the warning, the test must fail, and not wait for ever.
        rescue = threading.Timer(60, cluster.scale, [1])
        rescue.start()
        outcome = cli("run", write("[nodes.a]"), "--scheduler", cluster.scheduler_address)
        rescue.cancel()
    assert outcome.status == 0
    assert sum("has no workers" in line for line in said) == 1
