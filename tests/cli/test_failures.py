"""The exit status stays true when an output fails, or when something happens that nobody foresaw."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from phmeval.cli import main

PACK = """
    [mission]
    duration = 5
    [nodes.a]
    failure_rate = 0.1
    [[rules]]
    id = "stop"
    node = "a"
    when = "life.risk > 0"
    verdict = "no-go"
"""
SWEEP = "sweep . mission.duration=1:9:9 --metrics life.risk"
needs_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")


class Failing(io.RawIOBase):
    def __init__(self, number):
        self.number = number

    def writable(self):
        return True

    def write(self, data):
        raise OSError(self.number, os.strerror(self.number))


class Panic(BaseException):
    pass


def run(arguments, most_bytes=None, **options):
    script = "from phmeval.cli.main import main; main()"
    if most_bytes is not None:
        pytest.importorskip("resource")
        script = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, [{most_bytes}] * 2); {script}"
    command = [sys.executable, "-B", "-c", script, *arguments.split()]
    return subprocess.run(command, text=True, check=False, **{"stderr": subprocess.PIPE} | options)


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"run . --fail-on no-go --format {name}" for name in ("text", "json", "csv", "html")),
        *("check .", "advise .", "explain . a life.risk", "diff . .", SWEEP, f"{SWEEP} --format csv"),
        *("schema", "plugins", "plan --p0 0.95 --p1 0.8", "--version", "--help", "run --help"),
    ],
)
def test_every_command_says_when_standard_output_is_full(write, cli, monkeypatch, arguments):
    write(PACK)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Failing(errno.ENOSPC)))
    outcome = cli(*arguments.split())
    assert outcome.status == 2
    assert "standard output: cannot write all of the output" in outcome.err


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
@pytest.mark.parametrize(
    ("arguments", "status"), [("run .", 0), ("run . --format csv --fail-on no-go", 1), ("--help", 0)]
)
def test_a_closed_pipe_changes_no_status_on_any_system(write, cli, monkeypatch, number, arguments, status):
    write(PACK)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Failing(number)))
    assert cli(*arguments.split()).status == status


@pytest.mark.slow
@needs_full_device
def test_the_status_survives_the_last_flush_of_a_full_stream(write):
    write(PACK)
    with open("/dev/full", "w") as full:
        done = run("run .", stdout=full)
        assert done.returncode == 2
        assert "Exception" not in done.stderr
        assert run("run . --out r.json", stderr=full).returncode == 0
        assert run("run --no-such-option", stderr=full).returncode == 2


def test_a_write_that_is_only_partly_taken_is_a_failure(write):
    write(PACK)
    with open("out.json", "w") as out:
        done = run("schema", most_bytes=100, stdout=out, env=os.environ | {"PYTHONUNBUFFERED": "1"})
    assert done.returncode == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "most_bytes"),
    [
        *((f"run . --out out/r.{kind}", 100) for kind in ("parquet", "xlsx", "csv", "json", "html", "txt")),
        ("run . --out out/r.xlsx", 4000),
        ("run . --fleet f.csv --out out/r.xlsx", 4000),
        ("run . --fleet f.csv --out out/r.parquet", 4000),
        (f"{SWEEP} --plot out/r.png", 100),
        ("init out", 100),
    ],
)
def test_a_file_that_does_not_fit_gives_a_message_and_leaves_nothing(write, arguments, most_bytes):
    write(PACK, {"f.csv": "asset,duration\n" + "".join(f"A{n},{n / 99}\n" for n in range(3000))})
    Path("out").mkdir()
    environment = os.environ | {"TMPDIR": os.path.abspath("out")}
    done = run(arguments, most_bytes, stdout=subprocess.PIPE, env=environment)
    assert done.returncode == 2
    assert "make room" in done.stderr
    assert "Traceback" not in done.stderr
    assert os.listdir("out") == []


def test_a_diagram_that_does_not_fit_in_the_temporary_folder_is_never_used(write):
    nodes = '[nodes]\ntop.children = ["x", "y"]\nx = { children = ["a", "b"], needs = 1 }\n'
    nodes += 'y = { children = ["a", "c"], needs = 1 }\n'
    write(nodes + "".join(f"{part}.failure_rate = 0.1\n" for part in "abc"))
    done = run("run .", most_bytes=150, stdout=subprocess.PIPE)
    assert done.returncode == 2
    assert "a temporary file: cannot write" in done.stderr


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_or_device_is_written_to_and_not_replaced(write, cli):
    write(PACK)
    os.mkfifo("r.csv")
    with open(os.open("r.csv", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        assert cli("run", ".", "--metrics", "life.risk", "--out", "r.csv").status == 0
        assert b"no-go" in reader.read()


@pytest.mark.parametrize("kind", [ZeroDivisionError, EOFError, BrokenPipeError, MemoryError, Panic])
def test_an_unforeseen_error_exits_with_4(cli, monkeypatch, kind):
    def broken():
        raise kind("surprise")

    monkeypatch.setitem(main.COMMANDS, "check", broken)
    outcome = cli("check")
    assert outcome.status == 4
    assert f"{kind.__name__}: surprise (test_failures.py, line" in outcome.err


def test_a_broken_installation_exits_with_4():
    script = "import sys, phmeval_launcher; sys.modules['numpy'] = None; phmeval_launcher.main()"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 4
