import csv
import json
import os
import signal
import socket
import subprocess
import sys

import pytest

from tests.support.command import tebed

SMALL = "sweep", "sparse-beacons", "--beacon-densities", 0.2, "--cell-sizes", 5, "--algorithms", "tp"


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Three networks, swept without a break."""
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    status, out, err = tebed(*SMALL, "--runs", 3, "--out", path, "--json")
    assert status == 0
    return path.read_bytes(), json.loads(out), err


def test_writes_rows_a_summary_and_progress(whole):
    data, summary, err = whole
    rows = list(csv.DictReader(data.decode().splitlines()))
    shares = [int(row["found"]) / 320 for row in rows]
    assert [row["run"] for row in rows] == ["1", "2", "3"]
    assert [float(row["L"]) for row in rows] == pytest.approx(shares, abs=1e-4)
    assert all(0 < float(row["L"]) < float(row["ceiling"]) for row in rows)
    expected = {"mean": sum(shares) / 3, "low": min(shares), "high": max(shares)}
    assert summary["L"]["B = 0.2, N = 5"]["tp"] == pytest.approx(expected)
    assert "3 of 3 networks" in err


def test_resumes_a_file_that_was_cut_in_a_row(whole, tmp_path):
    path = tmp_path / "cut.csv"
    path.write_bytes(whole[0][:-20])
    status, out, err = tebed(*SMALL, "--runs", 3, "--out", path)
    assert (status, path.read_bytes()) == (0, whole[0])
    assert "holds 2 of the 3 networks already" in err
    assert "mean L" in out


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_keeps_its_rows_and_leaves_no_worker(whole, tmp_path, stop):
    path = tmp_path / "stopped.csv"
    command = [
        sys.executable,
        "-m",
        "tebed",
        *map(str, SMALL),
        "--runs",
        "20",
        "--workers",
        "1",
        "--out",
        path,
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        next(line for line in process.stderr if "1 of 20" in line)
        (os.killpg if stop == signal.SIGINT else os.kill)(process.pid, stop)
        err = process.communicate(timeout=60)[1]  # ends only when the workers have closed it too
    if stop == signal.SIGINT:
        assert process.returncode == 130
        assert "run the same command to resume" in err
        assert "Traceback" not in err
    assert path.read_bytes().splitlines()[:2] == whole[0].splitlines()[:2]
    assert len(path.read_bytes().splitlines()) < 21


def test_a_dask_cluster_gives_the_same_file(whole, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=False, scheduler_kwargs={"dashboard": False}, **options
    ) as cluster:
        status, *_ = tebed(
            *SMALL, "--runs", 3, "--out", tmp_path / "d.csv", "--dask", cluster.scheduler_address
        )
        assert cluster.scheduler.n_tasks == 3
    assert (status, (tmp_path / "d.csv").read_bytes()) == (0, whole[0])


def test_a_wrong_dask_address_is_named(tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        silent = f"127.0.0.1:{unheard.getsockname()[1]}"
        for address, expected, cause in ((silent, 1, "no scheduler answers"), ("127.0.0.1", 2, "HOST:PORT")):
            status, _, err = tebed(*SMALL, "--dask", address, "--out", tmp_path / "d.csv")
            assert status == expected
            assert cause in err


def test_dask_without_its_extra_names_the_cure(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = tebed(*SMALL, "--dask", "tcp://127.0.0.1:1", "--out", tmp_path / "d.csv")
    assert status == 2
    assert "tebed[dask]" in err


@pytest.mark.parametrize(
    ("other", "cause"), [(None, "with --seed 0"), (b"id,x,y\n1,0,0", "is not a file as")]
)
def test_another_file_is_left_alone(whole, tmp_path, other, cause):
    path = tmp_path / "other.csv"
    path.write_bytes(other or whole[0])
    status, _, err = tebed(*SMALL, "--seed", 1, "--out", path)
    assert (status, path.read_bytes()) == (2, other or whole[0])
    assert cause in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["all"], "no sweep 'all'"),
        (["grid", "--algorithms", "te,"], "'' is not known"),
        (["grid", "--cell-sizes", "3;4"], "not a list of numbers"),
        (["grid", "--beacon-densities", "0,1"], "out of range"),
        (["grid", "--runs", 1000], "limit of 100,000"),
        (["grid", "--workers", 2, "--dask", "tcp://127.0.0.1:1"], "Give one of them"),
        (["grid", "--out", "no/such/folder.csv"], "cannot be written"),
    ],
)
def test_bad_options_are_refused(monkeypatch, tmp_path, arguments, cause):
    monkeypatch.chdir(tmp_path)
    status, out, err = tebed("sweep", *arguments)
    assert (status, out, list(tmp_path.iterdir())) == (2, "", [])
    assert cause in err
